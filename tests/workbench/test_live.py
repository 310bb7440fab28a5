import threading

import numpy as np
import pandas as pd
import pytest

import rcrel_core as rc
from rcrel_core.workbench import live, plots


def panel_of(update):
    figure, ax = plots.figure()
    ax.set(xlim=(0, 1), ylim=(0, 10))

    def draw(pen, x):
        pen.line(ax, [0, 0.5, 1], [x, x, x], "curve")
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


def test_r_and_chi_move_together_and_the_axes_do_not():
    panel = rc.explore()

    def frames():
        return [
            (*ax.get_position().bounds, *ax.get_xlim(), *ax.get_ylim()) for ax in panel.figure.axes
        ]

    before = frames()
    panel.controls["R"].value = 3
    assert panel.controls["chi"].value == 0.75
    panel.controls["chi"].value = 0.2
    assert panel.controls["R"].value == pytest.approx(0.25)
    panel.controls["statistics"].label, panel.controls["beta_x"].value = "all three", 0.5
    assert "beyond the ductility limit" in panel.text
    assert "By Machado, a second design point governs" in panel.text
    assert "second design point" in set(panel.to_frame().curve)
    assert frames() == before
    panel.reset()
    assert (panel.controls["R"].value, panel.text) == (0.5, rc.explore().text)


def test_no_setting_breaks_the_explorer():
    panel, rng = rc.explore(), np.random.default_rng(1)
    for _ in range(4):
        for control in panel.controls.values():
            if hasattr(control, "options"):
                control.index = int(rng.integers(len(control.options)))
            else:
                control.value = rng.choice([control.min, control.max])
            assert "computed" not in panel.text
            assert "converge" not in panel.text
        assert np.isfinite(panel.to_frame().y).all()
