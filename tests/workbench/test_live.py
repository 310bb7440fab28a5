import base64
import io
import threading

import numpy as np
import pandas as pd
from IPython.core.formatters import DisplayFormatter
from PIL import Image

from rcrel_core.workbench import live, plots


def panel_of(update):
    figure, ax = plots.figure()
    ax.set(xlim=(0, 1), ylim=(0, 10))

    def draw(pen, x):
        pen.line(ax, [0, 0.5, 1], [x, x, x], "curve")
        pen.text(ax, 0.45, 8.5, "low" if x < 3 else "high", zorder=0)
        return update(x)

    return live.Panel(figure, draw, x=live.slider("x", 1, 0, 100, 1))


def test_an_error_is_said_and_leaves_no_stale_curve():
    panel = panel_of(lambda x: f"{1 / (x - 2)}")
    panel.controls["x"].value = 2
    assert "cannot be computed" in panel.text
    assert panel.to_frame().empty
    panel.controls["x"].value = 12
    assert panel.text == "0.1\nSome results lie outside the axes."


def test_moves_during_a_draw_build_no_backlog():
    drawn, busy, go = [], threading.Event(), threading.Event()

    def update(x):
        drawn.append(x)
        if x == 2:
            busy.set()
            go.wait(10)

    slider = panel_of(update).controls["x"]
    (thread := threading.Thread(target=setattr, args=(slider, "value", 2))).start()
    busy.wait(10)
    for value in range(3, 53):
        slider.value = value
    go.set()
    thread.join()
    assert drawn == [1, 2, 52]


def test_pin_reset_and_save(tmp_path):
    panel = panel_of(str)
    first = bytes(panel.image.value)
    panel.pin()
    panel.controls["x"].value = 5
    picture, table = panel.save(tmp_path)
    assert picture.read_bytes() == bytes(panel.image.value) != first
    assert pd.read_csv(table).groupby("curve").y.mean().to_dict() == {
        "curve": 5,
        "pinned: curve": 1,
    }
    assert panel.save(tmp_path)[0] != picture
    panel.reset()
    assert bytes(panel.image.value) == first


def test_the_picture_is_what_matplotlib_would_draw():
    panel = panel_of(str)
    panel.controls["x"].value = 5
    shown = np.asarray(Image.open(io.BytesIO(panel.image.value)))
    panel.figure.canvas.draw()
    differs = (shown != np.asarray(panel.figure.canvas.buffer_rgba())).any(axis=2)
    assert differs.mean() < 1e-4  # where the curve meets an axis, which a whole draw puts on top


def test_a_notebook_gets_the_widget_and_a_still_picture():
    panel = panel_of(str)
    shown, _ = DisplayFormatter().format(panel)
    assert shown["application/vnd.jupyter.widget-view+json"]["model_id"] == panel.model_id
    assert base64.b64decode(shown["image/png"]) == bytes(panel.image.value)
