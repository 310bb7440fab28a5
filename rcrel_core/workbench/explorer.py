"""The explorer: β of a beam designed to NBR 6118, redrawn while the sliders are dragged."""

from typing import Any

import numpy as np

from rcrel_core._arrays import Array, number, positive
from rcrel_core.concrete import nbr6118
from rcrel_core.concrete._checks import concrete_class
from rcrel_core.concrete.bending import BendingDesign, design_from_neutral_axis
from rcrel_core.reliability.form import FormResult
from rcrel_core.safety.beams import beam_form, beam_problem
from rcrel_core.safety.statistics import Statistics
from rcrel_core.units import cm, cm2
from rcrel_core.workbench import plots
from rcrel_core.workbench.live import Panel, Pen, menu, slider

_BEAM = {"b": 20 * cm, "h": 50 * cm, "d": 45 * cm}
_SOURCES = {
    "scherer2021": "Scherer",
    "nogueira2016": "Nogueira and Pinto",
    "machado2025": "Machado",
}
_MODELS = {"stress block": "block", "eq. 15": "eq15", "nonlinear section": "section"}
_SYMBOLS = {"fc": "$f_c$", "fy": "$f_y$", "b": "b", "h": "h", "d1": "d′", "Mg": "G", "Mq": "Q"}
_SYMBOLS |= {"theta_R": "$θ_R$", "theta_S": "$θ_S$"}
_SWEEPS = {
    "beta_x": np.linspace(0.1, 0.6, 11),
    "chi": np.linspace(0, 0.75, 16),
    "fck": np.array([20, 25, 30, 35, 40, 45, 50, 50.01, 60, 70, 80, 90]),  # the code jumps at C50
}
_WORDS = {
    "fc": "the concrete's strength",
    "fy": "the steel's strength",
    "b": "the width",
    "h": "the height",
    "d1": "the cover",
    "As": "the steel's area",
    "Mg": "the dead load",
    "Mq": "the live load",
    "theta_R": "the error of the resistance model",
    "theta_S": "the error of the load model",
}
_BETAS = (1.5, 7.5)


def explore(*, beta_x: float = 0.3, R: float = 0.5, fck: float = 30) -> Panel:
    """Return the explorer, with its sliders at these values. Display it in a notebook."""
    R = float(number("R", R, least=0, most=3))
    beta_x = positive("beta_x", number("beta_x", beta_x, least=0.1, most=0.6))
    ratio, share = slider("R = Q/G", R, 0, 3, 0.05), slider("χ", R / (1 + R), 0, 0.75, 0.01)
    # These observers come before the panel's, so that it never sees the two disagree.
    _link(ratio, share)
    sources = {label: (name,) for name, label in _SOURCES.items()} | {"all three": tuple(_SOURCES)}
    figure, axes = _figure()
    return Panel(
        figure,
        lambda pen, **values: _update(pen, axes, **values),
        beta_x=slider("βx = x/d", beta_x, 0.1, 0.6, 0.01),
        R=ratio,
        chi=share,
        fck=slider("fck, MPa", float(concrete_class(fck)), 20, 90, 5),
        gamma_c=slider("γc", 1.4, 1, 1.8, 0.05),
        gamma_s=slider("γs", 1.15, 1, 1.4, 0.05),
        gamma_g=slider("γg", 1.4, 1, 1.8, 0.05),
        gamma_q=slider("γq", 1.4, 1, 2.4, 0.05),
        editions=menu("edition", {"2023": (2023,), "2014": (2014,), "both": (2023, 2014)}),
        statistics=menu("statistics", sources),
        model=menu("model", _MODELS),
        beta_target=slider("target β", 3.8, 2.5, 5, 0.1),
    )


def _link(ratio: Any, share: Any) -> None:
    """Keep χ = R/(1 + R). A browser would round either to its step, and send that back."""

    def put(control: Any, value: float) -> None:
        if abs(control.value - value) > 1e-9:
            control.continuous_update = False  # so that the browser does not answer
            control.value = value
            control.continuous_update = True

    def moved(change: Any) -> None:
        control = change.owner
        if not control.continuous_update:
            return
        # A slider is rounded all the same when it is first shown.
        from_browser = "value" in getattr(control, "_property_lock", ())
        if from_browser and 1e-9 < abs(change.new - change.old) < 0.501 * control.step:
            put(control, change.old)
        elif control is ratio:
            put(share, change.new / (1 + change.new))
        else:
            put(ratio, change.new / (1 - change.new))

    ratio.observe(moved, "value")
    share.observe(moved, "value")


def _figure() -> tuple[Any, Any]:
    figure, axes = plots.figure(5, size=(10, 3.5), width_ratios=[1, 1, 1, 0.75, 0.45])
    labels = "$β_x = x/d$", "χ = Q/(G + Q)", "$f_{ck}$, MPa"
    for ax, label, values in zip(axes, labels, _SWEEPS.values(), strict=False):
        ax.set(
            xlabel=label, xlim=(values[0], values[-1]), ylim=_BETAS, ylabel="reliability index β"
        )
        ax.yaxis.label.set_visible(ax is axes[0])
        ax.tick_params(labelleft=ax is axes[0])
    ratios = np.array([0, 0.25, 0.5, 1, 2, 3])
    top = axes[1].secondary_xaxis("top", xlabel="R = Q/G")
    top.set_xticks(ratios / (1 + ratios), [f"{x:g}" for x in ratios], fontsize=9)
    axes[3].set(xlabel="importance α², %", xlim=(0, 100), ylim=(len(_SYMBOLS) - 0.5, -0.5))
    axes[3].set_yticks(range(len(_SYMBOLS)), _SYMBOLS.values())
    axes[4].set(xlim=(-13, 13), ylim=(52, -2), aspect="equal", ylabel="depth, cm")
    axes[4].set(xlabel="width 20 cm", xticks=[])
    axes[4].grid(False)
    return figure, axes


def _update(
    pen: Pen,
    axes: Any,
    editions: tuple[int, ...],
    statistics: tuple[str, ...],
    model: str,
    beta_target: float,
    **settings: float,
) -> str:
    # One batch holds the three curves end to end, and then the present beam.
    cases = {
        name: np.concatenate(
            [
                x if name == swept else np.full(len(x), settings[name])
                for swept, x in _SWEEPS.items()
            ]
            + [np.array([settings[name]])]
        )
        for name in _SWEEPS
    }
    factors: dict[str, Any] = {k: settings[k] for k in ("gamma_c", "gamma_s")}
    design = design_from_neutral_axis(
        cases["beta_x"], fck=cases["fck"], edition=np.array(editions)[:, None], **_BEAM, **factors
    )
    Mg, Mq = nbr6118.characteristic_moments(
        design.moment, cases["chi"], gamma_g=settings["gamma_g"], gamma_q=settings["gamma_q"]
    )
    beam: dict[str, Any] = {"As": design.tension_steel, "Mg": Mg, "Mq": Mq, "model": model}
    beam |= {"fck": cases["fck"], "beta_x": cases["beta_x"], **_BEAM}
    results = {name: beam_form(beam_problem(**beam, statistics=name)) for name in statistics}

    for name, result in results.items():
        _draw_curves(pen, axes, name, result, editions, settings, _weak(result, model))
    for ax in axes[:3]:
        style = {"color": plots.GREY, "linestyle": "--", "linewidth": 1.2}
        pen.line(ax, ax.get_xlim(), [beta_target] * 2, "target", **style)
    _draw_limits(pen, axes, settings["beta_x"], settings["fck"])
    _draw_importance(pen, axes[3], results)
    _draw_section(pen, axes[4], settings["beta_x"], design.tension_steel[0, -1])
    return _words(results, design, editions, model, beta_target, settings["fck"])


def _colour(name: str) -> str:
    return plots.COLOURS[list(_SOURCES).index(name)]


def _weak(result: FormResult, model: str) -> Array:
    """Return where the weak-concrete design point governs. The median start may end on it too."""
    dominant = (result.alpha["fc"] ** 2 > 0.5) & (model != "eq15")
    return dominant | (result.beta < result.beta_from_median - 0.005)


def _draw_curves(
    pen: Pen,
    axes: Any,
    name: str,
    result: FormResult,
    editions: tuple[int, ...],
    settings: dict[str, float],
    weak: Array,
) -> None:
    start = 0
    for ax, (swept, x) in zip(axes, _SWEEPS.items(), strict=False):
        part, start = slice(start, start + len(x)), start + len(x)
        for beta, marked, year in zip(result.beta, weak, editions, strict=True):
            style = {"color": _colour(name), "linestyle": "-" if year == editions[0] else ":"}
            pen.line(ax, x, beta[part], f"{_SOURCES[name]}, NBR {year}", **style)
            if (where := marked[part]).any():
                label = "second design point"
                pen.point(ax, x[where], beta[part][where], label, marker="x", markersize=5)
        now = result.beta[:, -1]
        pen.point(ax, np.full(len(now), settings[swept]), now, "this beam")


def _draw_limits(pen: Pen, axes: Any, beta_x: float, fck: float) -> None:
    """Shade where x/d is beyond the ductility limit."""
    limit = float(nbr6118.ductility_limit(fck))
    beyond = _SWEEPS["fck"][beta_x > nbr6118.ductility_limit(_SWEEPS["fck"]) + 1e-9]
    starts = limit, 0 if beta_x > limit + 1e-9 else None, beyond[0] if beyond.size else None
    for ax, start in zip(axes, starts, strict=False):
        if start is not None:
            pen.area(ax, [start, 100, 100, start], np.repeat(_BETAS, 2), color="black", alpha=0.08)
    pen.text(axes[0], 0.59, 1.65, "not ductile", horizontalalignment="right", color=plots.GREY)


def _draw_importance(pen: Pen, ax: Any, results: dict[str, FormResult]) -> None:
    count = len(results)
    for i, (name, result) in enumerate(results.items()):
        style = {"color": _colour(name), "linewidth": 11 / count, "solid_capstyle": "butt"}
        for row, variable in enumerate(_SYMBOLS):
            if variable in result.alpha:
                share, y = 100 * result.alpha[variable][0, -1] ** 2, row + (i - count / 2 + 0.5) / 4
                pen.line(ax, [0, share], [y, y], f"_importance of {variable}, {name}", **style)


def _draw_section(pen: Pen, ax: Any, beta_x: float, steel: float) -> None:
    half, h, d = _BEAM["b"] / 2 / cm, _BEAM["h"] / cm, _BEAM["d"] / cm
    sides, x = [-half, half, half, -half], beta_x * d
    pen.area(ax, sides, [0, 0, h, h], color="#DDDDDD")
    pen.area(ax, sides, [0, 0, x, x], color=plots.COLOURS[5])
    pen.line(ax, [-13, 13], [x, x], color="black", linestyle="-.", linewidth=1)
    pen.text(ax, 0, x + 1, f"x = {x:.1f}", horizontalalignment="center", verticalalignment="top")
    radius, turn = np.sqrt(steel / cm2 / 3 / np.pi), np.linspace(0, 2 * np.pi, 20)
    for centre in (-6, 0, 6):  # three bars, to scale
        pen.area(ax, centre + radius * np.cos(turn), d + radius * np.sin(turn), color="black")


def _words(
    results: dict[str, FormResult],
    design: BendingDesign,
    editions: tuple[int, ...],
    model: str,
    target: float,
    fck: float,
) -> str:
    lines, notes = [], []
    for name, result in results.items():
        parts = []
        for i, year in enumerate(editions):
            beta, pf = result.beta[i, -1], result.pf[i, -1]
            verdict = "meets" if beta >= target else "misses"
            odds = f"β = {beta:.2f}, Pf = {pf:.1e} (1 in {_rounded(1 / pf)}), {verdict} the target"
            parts.append(
                f"NBR {year}: " + (odds if np.isfinite(beta) else "β could not be computed")
            )
        lines.append(f"{_SOURCES[name]}, {'; '.join(parts)}.")
        if _weak(result, model)[:, -1].any():
            notes.append(f"By {_SOURCES[name]}, a second design point governs: weak concrete.")
        if Statistics.load(name).lacks_class(fck):
            notes.append(
                f"{_SOURCES[name]} has no statistics for this class; the nearest stand in."
            )
    steel = (
        f"{x / cm2:.2f} cm² ({y})"
        for x, y in zip(design.tension_steel[:, -1], editions, strict=True)
    )
    summary = f"It has As = {' or '.join(steel)}"
    if len(results) == 1 and np.isfinite(result.beta[0, -1]):
        most = max(result.alpha, key=lambda variable: abs(result.alpha[variable][0, -1]))
        summary += f", and {_WORDS[most]} matters most"
    faults = [f"Not allowed: {x}." for x in dict.fromkeys(design.status[:, -1]) if x != "ok"]
    return "\n".join([*lines, " ".join([summary + ".", *faults, *notes])])


def _rounded(x: float) -> str:
    return f"{float(f'{x:.2g}'):,.0f}" if x < 1e12 else f"{x:.0e}"
