"""Run the benchmarks named, or all, and print the tables of docs/performance.md."""

import importlib
import os
import sys

os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "RCREL_PROGRESS": "0"}
RACES = ["form", "sampling", "concrete", "members", "explorer"]
TABLES = ["scale", "rivals"]  # scale first, since a child's peak memory starts at its parent's


def duration(seconds):
    units = [("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 0)]
    unit, size = next(x for x in units if seconds > x[1] * 0.999)
    return f"{seconds / (size or 1e-9):.3g} {unit}"


def main(names):
    if unknown := set(names) - {*RACES, *TABLES}:
        sys.exit(f"there is no benchmark {unknown.pop()}; choose from {', '.join(RACES + TABLES)}")
    for name in [name for name in TABLES if name in names]:
        for line in importlib.import_module(f"tests.benchmarks.{name}").table():
            print(line, flush=True)
    if races := [name for name in RACES if name in names]:
        print("\n| Work | Peer | Ours | Peer's | Ratio | Goal | Agreement |")
        print("|:--|:--|--:|--:|--:|--:|:--|")
    for name in races:
        for row in importlib.import_module(f"tests.benchmarks.{name}").run():
            ratio = f"{row.ratio:,.{0 if row.ratio > 20 else 2}f}"
            goal = f"{row.goal:,g}" + " (short)" * int(row.ratio < row.goal)
            times = duration(row.ours), duration(row.theirs)
            print("|", " | ".join([row.work, row.peer, *times, ratio, goal, row.agreement]), "|")


main(sys.argv[1:] or [*RACES, "scale"])
