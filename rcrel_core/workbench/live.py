"""The one helper that builds every live panel."""

import base64
import html
import itertools
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import pandas as pd
from matplotlib.figure import Figure

from rcrel_core.errors import ConvergenceWarning, InputError
from rcrel_core.workbench import _files
from rcrel_core.workbench._pen import Pen

__all__ = ["Panel", "Pen", "menu", "slider"]


def _look() -> dict[str, Any]:
    return {"layout": {"width": "226px"}, "style": {"description_width": "70px"}}


def slider(label: str, value: float, low: float, high: float, step: float) -> widgets.FloatSlider:
    """Return a slider that reports while it is dragged. Its range widens to hold `value`."""
    decimals = len(f"{step:g}".partition(".")[2])
    return widgets.FloatSlider(
        value,
        min=min(low, value),
        max=max(high, value),
        step=step,
        description=label,
        readout_format=f".{decimals}f",
        continuous_update=True,
        **_look(),
    )


def menu(label: str, options: Mapping[str, Any] | Sequence[Any]) -> widgets.Dropdown:
    """Return a drop-down list, set to its first entry. A dict maps what is shown to its value."""
    entries = list(options.items() if isinstance(options, Mapping) else options)
    return widgets.Dropdown(options=entries, description=label, **_look())


class Panel(widgets.VBox):
    """Controls, a figure that follows them, a line of text, and buttons to pin, reset and save.

    Args:
        figure: From `plots.figure`, with its labels and limits set. They do not change.
        update: Called as `update(pen, **values)` at each change. It draws with the `Pen` and
            returns the text to show. What it raises or warns of is said in the panel.
        **controls: Widgets, by the name under which `update` gets their values.

    Attributes:
        controls: As given.
        figure: As given.
        image: The widget that holds the picture, as PNG.
        text: What the panel says now.
    """

    def __init__(
        self, figure: Figure, update: Callable[..., str | None], /, **controls: widgets.Widget
    ) -> None:
        self.controls, self.figure, self.text = controls, figure, ""
        self.image = widgets.Image(format="png", layout={"max_width": "100%"})
        self.image.layout.width = f"{figure.get_figwidth() * 100:.0f}px"
        self._update, self._pen = update, Pen(figure)
        self._message, self._saved = widgets.HTML(), widgets.HTML()
        self._defaults = self._values()
        self._shown: dict[str, Any] | None = None
        self._drawing, self._held = threading.Lock(), False

        buttons = []
        for label, action in {"Pin": self.pin, "Reset": self.reset, "Save": self._save}.items():
            buttons.append(widgets.Button(description=label, layout={"width": "72px"}))
            buttons[-1].on_click(lambda _, action=action: action())
        wrapped = {"flex_flow": "row wrap", "max_width": "1010px"}
        bar = widgets.Box([*controls.values(), widgets.HBox(buttons)], layout=wrapped)
        # A slider's readout is 72 px wide by default, which would leave little of its track.
        css = widgets.HTML(
            "<style>.rcrel-panel .widget-readout {min-width: 34px; max-width: 36px}"
            ".rcrel-panel .widget-html-content {line-height: 1.45}</style>",
            layout={"display": "none"},
        )
        super().__init__([css, bar, self.image, self._message, self._saved])
        self.add_class("rcrel-panel")

        self._draw(self._defaults, first=True)
        for control in controls.values():
            control.observe(self._refresh, "value")

    def _values(self) -> dict[str, Any]:
        return {name: control.value for name, control in self.controls.items()}

    def _refresh(self, _: object = None) -> None:
        """Draw until the picture is current. A change made meanwhile is left to whoever draws."""
        while not self._held and self._values() != self._shown:
            if not self._drawing.acquire(blocking=False):
                return
            try:
                self._draw(self._values())
            finally:
                self._drawing.release()

    def _draw(self, values: dict[str, Any], first: bool = False) -> None:
        self._pen._clear()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ConvergenceWarning)
            try:
                lines = (self._update(self._pen, **values) or "").splitlines()
            except Exception as error:
                if first and not isinstance(error, InputError):
                    raise  # a broken panel must fail its notebook
                self._pen._clear()
                lines = [f"This cannot be computed: {error}"]
        lines += dict.fromkeys(str(w.message) for w in caught if w.category is ConvergenceWarning)
        if self._pen._out_of_view():
            lines.append("Some results lie outside the axes.")
        self.image.value = self._pen._render()
        self.text, self._shown = "\n".join(lines), values
        first_line, *others = [html.escape(line) for line in lines] or [""]
        self._message.value = "<br>".join([f"<b>{first_line}</b>", *others])

    def pin(self) -> None:
        """Keep the present curves on view, pale, for comparison."""
        with self._drawing:
            self._pen._pin(keep=True)
            self.image.value = self._pen._render()
        self._refresh()

    def reset(self) -> None:
        """Return every control to its first value, and drop the pinned curves."""
        self._held = True
        try:
            for name, value in self._defaults.items():
                self.controls[name].value = value
            with self._drawing:
                self._pen._pin(keep=False)
                self._shown, self._saved.value = None, ""
        finally:
            self._held = False
        self._refresh()

    def to_frame(self) -> pd.DataFrame:
        """Return the points of every labelled curve, with the settings that gave them."""
        with self._drawing:
            data, shown = self._pen._data(), self._shown or {}
        self._refresh()
        settings = pd.DataFrame([{name: str(x) for name, x in shown.items()}] * len(data))
        if len(data):  # pinned curves came from other settings
            settings[data.curve.str.startswith("pinned: ")] = ""
        return pd.concat([data, settings], axis=1)

    def save(self, folder: str | Path = ".") -> tuple[Path, Path]:
        """Write the picture and its data as panel-N.png and panel-N.csv, over no other file."""
        stems = (Path(folder) / f"panel-{n}" for n in itertools.count(1))
        pairs = ((stem.with_suffix(".png"), stem.with_suffix(".csv")) for stem in stems)
        picture, table = next(pair for pair in pairs if not any(path.exists() for path in pair))
        _files.write(table, self.to_frame().to_csv(index=False).encode("utf-8-sig"))
        _files.write(picture, bytes(self.image.value))
        return picture, table

    def _save(self) -> None:
        try:
            message = "Saved {} and {} beside this notebook.".format(*self.save())
        except InputError as error:
            message = str(error)
        self._saved.value = html.escape(message)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Offer a still picture too, for the reader of a saved notebook."""
        still = base64.b64encode(self.image.value).decode("ascii")
        text = "A live panel: run this cell to move its controls."
        return super()._repr_mimebundle_(**options) | {"image/png": still, "text/plain": text}
