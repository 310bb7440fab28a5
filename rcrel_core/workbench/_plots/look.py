"""One look for every figure: colours that colour-blind readers can tell apart, on a plain grid."""

import reprlib
from typing import Any

import matplotlib
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from rcrel_core.errors import InputError

# Okabe and Ito's palette, without its yellow, which a projector washes out.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#666666"
LIGHT_GREY = "#DDDDDD"
_DASHES = ("-", "--", ":", "-.", (0, (7, 2, 1, 2, 1, 2)), (0, (9, 3)))
MOST_CURVES = len(_DASHES)

_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=COLOURS),
    "grid.color": "#E4E4E4",
}


def figure(
    columns: int = 1, rows: int = 1, *, size: tuple[float, float] | None = None, **options: Any
) -> tuple[Figure, Any]:
    """Return a Figure and its axes, without pyplot. `options` go to `Figure.subplots`."""
    size = size or (min(10.0, 2.6 + 3.7 * columns), 0.7 + 2.9 * rows)
    with matplotlib.rc_context(_STYLE):
        canvas = FigureCanvasAgg(Figure(figsize=size, dpi=100, layout="constrained"))
        axes = canvas.figure.subplots(rows, columns, **options)
    for ax in np.ravel(axes):
        _dress(ax)
    return canvas.figure, axes


def given_or_new(ax: Axes | None) -> Axes:
    """Return `ax`, or new axes. Those are pyplot's, so that a notebook shows them unasked."""
    if ax is not None:
        if not isinstance(ax, Axes):
            raise InputError(f"ax must be one matplotlib Axes; got {reprlib.repr(ax)}")
        return ax
    from matplotlib import pyplot  # it picks a backend, which nothing else here needs

    with matplotlib.rc_context(_STYLE):
        ax = pyplot.figure(figsize=(6.3, 4.0), layout="compressed").subplots()
    _dress(ax)
    return ax


def _dress(ax: Axes) -> None:
    ax.set_prop_cycle(color=COLOURS)
    ax.tick_params(labelsize=9, grid_color=_STYLE["grid.color"])


def next_curve(ax: Axes) -> dict[str, Any]:
    """Return the style of one more curve. Its dashes tell it from the others, in grey too."""
    drawn = sum(line.get_gid() == "curve" for line in ax.lines) % MOST_CURVES
    return {"color": COLOURS[drawn], "linestyle": _DASHES[drawn], "gid": "curve"}


def inner_legend(ax: Axes) -> None:
    """Put a legend where it hides least, if anything has a label."""
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize=9, edgecolor=LIGHT_GREY)


def shades(count: int) -> list[Any]:
    """Return `count` colours from dark to light, for curves that follow an ordered parameter."""
    return list(matplotlib.colormaps["viridis"](np.linspace(0, 0.85, count)))


def target(ax: Axes, beta: float) -> None:
    """Draw the target β."""
    ax.axhline(beta, color=GREY, linestyle="--", linewidth=1.2, label=f"target β = {beta:g}")


def legend(figure: Figure, title: str | None = None) -> None:
    """Put one legend beside the axes, in place of their own, with each label once."""
    for ax in figure.axes:
        if own := ax.get_legend():
            own.remove()
    entries = {
        label: handle
        for ax in figure.axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    options: dict[str, Any] = {"frameon": False, "fontsize": 9, "title": title}
    figure.legend(entries.values(), entries, loc="outside right center", **options)
