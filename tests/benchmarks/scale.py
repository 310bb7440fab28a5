"""Time and peak memory as the work grows, each size in a process of its own."""

import subprocess
import sys

FORM = """
import numpy as np
from tests.benchmarks.form import beams, ours
cases = beams(np.linspace(0.167, 0.628, {size} // 8))
ours(*beams())
def work(): assert np.isfinite(ours(*cases)).all()
"""
MEASURE = """
import resource, time
start = time.perf_counter()
work()
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
JOBS = {"FORM": (FORM, [10_000, 100_000, 1_000_000])}


def table():
    yield "| Work | Cases | Time, s | Per case, µs | Peak memory, MB |\n|:--|--:|--:|--:|--:|"
    for name, (code, sizes) in JOBS.items():
        for size in sizes:
            printed = subprocess.check_output(
                [sys.executable, "-c", code.format(size=size) + MEASURE]
            )
            seconds, peak = map(float, printed.split())
            peak /= 2**20 if sys.platform == "darwin" else 2**10
            each = seconds / size * 1e6
            yield f"| {name} | {size:,} | {seconds:.2f} | {each:,.1f} | {peak:.0f} |"
