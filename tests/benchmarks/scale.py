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
ASSESS = """
import numpy as np, pandas as pd, pathlib, tempfile
from rcrel_core.workbench._commands.cli import main
rng, n, scratch = np.random.default_rng(1), {size}, tempfile.TemporaryDirectory()
h, fck, chi = rng.uniform(40, 80, n), rng.choice([25, 30, 40, 50], n), rng.uniform(0.1, 0.7, n)
total = rng.uniform(0.03, 0.15, n) * 20 * (h - 4) ** 2 * fck / 1400
columns = dict(name="V", b=20, h=h, d=h - 4, fck=fck, fyk=500, Mg=total * (1 - chi), Mq=total * chi)
file = pathlib.Path(scratch.name, "beams.csv")
pd.DataFrame(columns).round(2).to_csv(file, index=False)
command = ["assess", str(file), "--model", "MODEL", "--out", str(file.with_stem("out"))]
def work(): assert main(command) == 0
"""
MIXED = """
import numpy as np, pandas as pd, pathlib, tempfile
from rcrel_core._resources import NOTEBOOKS
from rcrel_core.workbench._commands.cli import main
rng, n, scratch = np.random.default_rng(1), {size}, tempfile.TemporaryDirectory()
building = pd.read_csv(NOTEBOOKS / "building.csv", skiprows=1)
members = building.sample(n, replace=True, random_state=1)
loads = members.filter(regex="^[MVN][gqw]$")
members[loads.columns] = loads.mul(rng.uniform(0.7, 1.1, n), axis=0).round(2)
file = pathlib.Path(scratch.name, "members.csv")
members.to_csv(file, index=False)
def work(): assert main(["assess", str(file), "--out", str(file.with_stem("out"))]) == 0
"""
JOBS = {
    "FORM": (FORM, [10_000, 100_000, 1_000_000]),
    "assess, section": (ASSESS.replace("MODEL", "section"), [100, 1000, 10_000]),
    "assess, block": (ASSESS.replace("MODEL", "block"), [1000, 10_000, 100_000]),
    "assess, mixed members": (MIXED, [1000, 10_000]),
}


def table():
    yield "| Work | Cases | Time, s | Per case, µs | Peak memory, MB |\n|:--|--:|--:|--:|--:|"
    for name, (code, sizes) in JOBS.items():
        for size in sizes:
            printed = subprocess.run(
                [sys.executable, "-c", code.format(size=size) + MEASURE],
                capture_output=True,
                check=True,
            ).stdout
            seconds, peak = map(float, printed.split())
            peak /= 2**20 if sys.platform == "darwin" else 2**10
            each = seconds / size * 1e6
            yield f"| {name} | {size:,} | {seconds:.2f} | {each:,.1f} | {peak:.0f} |"
