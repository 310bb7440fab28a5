"""A slider's change, beside a bare matplotlib redraw of the same figure to a PNG."""

import io

import numpy as np
from PIL import Image

import rcrel_core as rc
from tests.benchmarks.timing import Row, race

DRAG = [
    *(("beta_x", x) for x in (0.15, 0.45, 0.55, 0.3)),
    *(("R", x) for x in (0.1, 2, 0.5)),
    *(("fck", x) for x in (20, 50, 80, 30)),
    *(("chi", x) for x in (0, 0.7, 1 / 3)),
]


def run():
    rows = []
    for model, goal in [("eq15", 1 / 1.25), ("block", 1 / 1.25), ("section", 1 / 4)]:
        panel = rc.explore()
        panel.controls["model"].value = model

        def drag(panel=panel):
            for name, value in DRAG:
                panel.controls[name].value = value

        def redraw(canvas=panel.figure.canvas):
            for _ in DRAG:
                canvas.draw()
                pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
                pixels.save(io.BytesIO(), format="png", compress_level=1)

        times = np.array(race(drag, redraw, rounds=3)[0]) / len(DRAG)
        rows.append(
            Row(f"Explorer, a slider's change, {model}", "a bare redraw", *times, goal, "–")
        )
    return rows
