"""The moving part of a live figure: artists that are made once and then updated in place."""

import io
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from PIL import Image

from rcrel_core._arrays import ArrayLike

_LEGEND_HEIGHT = 0.42  # inches


class Pen:
    """What a panel's `update` draws with. Whatever it does not draw again disappears."""

    def __init__(self, figure: Figure) -> None:
        self._figure = figure
        self._artists: dict[Any, Artist] = {}
        self._drawn: dict[Any, Any] = {}
        self._uses: Counter[Any] = Counter()
        self._pinned: list[Line2D] = []
        self._background: Any = None
        self._labels: list[str] = []
        # The layout is worked out once and frozen, so that the axes never move.
        room = _LEGEND_HEIGHT / figure.get_figheight()
        figure.set_layout_engine("constrained", rect=(0, room, 1, 1 - room))
        figure.draw_without_rendering()
        figure.set_layout_engine("none")
        for ax in figure.axes:
            ax.set_autoscale_on(False)

    def line(self, ax: Axes, x: ArrayLike, y: ArrayLike, label: str = "", **style: Any) -> None:
        """Draw a curve, or markers. Labelled ones are in the legend, and are pinned and saved."""
        style = {"linewidth": 2.0, "color": "#0072B2", **style}
        line = self._artist(ax, style, lambda: ax.add_line(Line2D([], [], **style)))
        line.set_data(np.ravel(x), np.ravel(y))
        line.set_label(label)

    def point(self, ax: Axes, x: ArrayLike, y: ArrayLike, label: str = "", **style: Any) -> None:
        """Draw markers with no line."""
        dots: dict[str, Any] = {
            "marker": "o",
            "markersize": 8,
            "color": "black",
            "linestyle": "none",
            "zorder": 3,
        }
        self.line(ax, x, y, label, **dots | style)

    def area(self, ax: Axes, x: ArrayLike, y: ArrayLike, **style: Any) -> None:
        """Fill the polygon with these corners."""
        style = {"linewidth": 0, "zorder": 1} | style
        polygon = self._artist(ax, style, lambda: ax.add_patch(Polygon([(0, 0)], **style)))
        polygon.set_xy(np.column_stack([x, y]))

    def text(self, ax: Axes, x: float, y: float, text: str, **style: Any) -> None:
        """Write at a point."""
        style = {"fontsize": 9, "zorder": 4} | style
        artist = self._artist(ax, style, lambda: ax.text(0, 0, "", **style))
        artist.set_position((x, y))
        artist.set_text(text)

    def _artist(self, ax: Axes, style: dict[str, Any], make: Callable[[], Artist]) -> Any:
        kind = (ax, make.__code__, repr(style))
        key = (kind, self._uses[kind])
        self._uses[kind] += 1
        if key not in self._artists:
            self._artists[key] = make()
        self._drawn[key] = self._artists[key]
        return self._drawn[key]

    def _clear(self) -> None:
        self._drawn, self._uses = {}, Counter()

    def _lines(self) -> list[Line2D]:
        return [x for x in self._drawn.values() if isinstance(x, Line2D) and x.get_label()]

    def _pin(self, keep: bool) -> None:
        """Replace the pinned curves by pale copies of the present ones, or by nothing."""
        for line in self._pinned:
            line.remove()
        self._pinned, self._background = [], None
        for line in self._lines() if keep else []:
            if line.get_linestyle() != "None" and line.axes and np.size(line.get_xdata()) > 2:
                style: dict[str, Any] = {"color": line.get_color(), "linewidth": 4, "alpha": 0.25}
                copy = Line2D(*line.get_data(), label=f"pinned: {line.get_label()}", **style)
                self._pinned.append(line.axes.add_line(copy))

    def _out_of_view(self) -> bool:
        """Whether a labelled curve or marker lies wholly outside its axes."""
        for line in self._lines():
            y = np.asarray(line.get_ydata(), float)
            low, high = sorted(line.axes.get_ylim())  # type: ignore[union-attr]
            if (~np.isnan(y)).any() and not ((y >= low) & (y <= high)).any():
                return True
        return False

    def _data(self) -> pd.DataFrame:
        curves = [
            pd.DataFrame(
                {
                    "curve": line.get_label(),
                    "x_axis": line.axes.get_xlabel(),
                    "y_axis": line.axes.get_ylabel(),
                    "x": line.get_xdata(),
                    "y": line.get_ydata(),
                }
            )
            for line in (*self._lines(), *self._pinned)
            if line.axes
        ]
        return pd.concat(curves, ignore_index=True) if curves else pd.DataFrame()

    def _render(self) -> bytes:
        """Return a PNG. Axes, text and legend are reused as a bitmap until the legend changes."""
        canvas: Any = self._figure.canvas
        entries = {str(line.get_label()): line for line in self._lines()}
        entries = {label: line for label, line in entries.items() if not label.startswith("_")}
        if self._pinned:
            entries["pinned"] = self._pinned[0]
        stale = self._background is None or list(entries) != self._labels
        if stale:
            for artist in self._drawn.values():
                artist.set_visible(True)  # the legend copies its handles as they are now
            self._labels, self._figure.legends = list(entries), []
            options: dict[str, Any] = {"frameon": False, "fontsize": 9, "borderaxespad": 0}
            options |= {"ncols": max(5, (len(entries) + 1) // 2), "labelspacing": 0.2}
            self._figure.legend(entries.values(), entries, loc="lower center", **options)
            for artist in self._artists.values():
                artist.set_visible(False)
            canvas.draw()
            self._background = canvas.copy_from_bbox(self._figure.bbox)
        canvas.restore_region(self._background)
        for key, artist in self._artists.items():
            artist.set_visible(key in self._drawn)
        for artist in sorted(self._drawn.values(), key=lambda artist: artist.get_zorder()):
            self._figure.draw_artist(artist)
        picture = io.BytesIO()
        pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        pixels.save(picture, format="png", compress_level=1)
        return picture.getvalue()
