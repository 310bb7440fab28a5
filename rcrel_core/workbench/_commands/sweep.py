"""`rcrel sweep`: one run of a notebook for each combination of parameters. See docs/sweep.md."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from rcrel_core._progress import Progress
from rcrel_core.workbench._batch import grid as grids
from rcrel_core.workbench._batch.cluster import run_on_cluster
from rcrel_core.workbench._batch.folder import RunFolder, SweepFolder
from rcrel_core.workbench._batch.gather import Gathered, gather
from rcrel_core.workbench._batch.lock import locked
from rcrel_core.workbench._batch.notebook import Notebook
from rcrel_core.workbench._batch.runner import Job, run_here


def add_options(sweep: argparse.ArgumentParser) -> None:
    sweep.add_argument("notebook", metavar="NOTEBOOK", help="a file, or the name of one of ours")
    sweep.add_argument(
        "--grid", action="append", required=True, metavar="NAME=V1,V2", help="a parameter's values"
    )
    sweep.add_argument("--out", type=Path, required=True, metavar="DIR", help="the sweep's folder")
    sweep.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def main(given: argparse.Namespace) -> int:
    """Run what is not yet finished, and gather the tables; return the exit status."""
    folder = SweepFolder(given.out)
    named = Notebook.load(given.notebook)
    # Bad input is refused before the folder is touched. What counts is read under the lock.
    grids.parse(folder.notebook_to_run(named), given.grid, given.settings)
    with locked(folder.path):
        notebook = folder.notebook_to_run(named)
        if notebook is not named:
            print(
                f"Note: an earlier release of {named.path.name} made these runs, so its cells make "
                "the rest too. For the present notebook, choose another --out.",
                file=sys.stderr,
            )
        grid = grids.parse(notebook, given.grid, given.settings)
        runs = [folder.run(parameters) for parameters in grids.combinations(grid)]
        folder.begin(notebook, grid, runs)
        unfinished = [run for run in runs if run.error]
        _announce(grid, len(runs), len(unfinished))
        if unfinished:
            gather(folder, runs)  # so that an interruption leaves no table of another grid
            _run(notebook, unfinished, given)
        return _conclude(folder, runs, gather(folder, runs))


def _announce(grid: grids.Grid, total: int, unfinished: int) -> None:
    values = [f"{name} = {' | '.join(map(grids.shown, grid[name]))}" for name in grid]
    print("; ".join(values), file=sys.stderr)
    print(f"Runs: {total}. Already finished: {total - unfinished}.", file=sys.stderr)


def _run(notebook: Notebook, runs: Sequence[RunFolder], given: argparse.Namespace) -> None:
    jobs = [Job(notebook, run.parameters) for run in runs]
    if given.scheduler:
        results = run_on_cluster(jobs, given.scheduler, given.timeout)
    else:
        results = run_here(jobs, given.jobs, given.timeout)
    with Progress("runs", len(jobs), delay=0) as progress, closing(results):
        for position, result in results:
            runs[position].store(result)
            progress.advance(1)


def _conclude(folder: SweepFolder, runs: Sequence[RunFolder], gathered: Gathered) -> int:
    for failure in gathered.failures:
        parameters = ", ".join(f"{name}={x}" for name, x in failure.run.parameters.items())
        verb = " failed" if failure.run.error else ""
        print(f"{parameters}{verb}: {failure.reason.splitlines()[0]}", file=sys.stderr)
    for note in gathered.notes:
        print(f"Note: {note}", file=sys.stderr)
    finished = sum(not run.error for run in runs)
    print(f"Finished: {finished} of {len(runs)}. Tables in {folder.path}: {len(gathered.joined)}.")
    if gathered.failures:
        print(f"What they lack is listed in {gathered.list_of_failures}.")
    if gathered.writer.report():
        return 2
    return 0 if finished == len(runs) else 1
