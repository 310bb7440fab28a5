"""`rcrel reproduce`: reruns the papers and gathers their verdicts."""

import argparse
import io
import sys
import tomllib
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import pandas as pd

from rcrel_core._progress import Progress
from rcrel_core._resources import DATA
from rcrel_core.errors import InputError
from rcrel_core.workbench import _files
from rcrel_core.workbench._batch import notebook as _notebook
from rcrel_core.workbench._batch import runner as _runner
from rcrel_core.workbench._batch.runner import Job, Run
from rcrel_core.workbench._commands import report as _report
from rcrel_core.workbench.published import _COLUMNS, _VERDICTS


def add_options(reproduce: argparse.ArgumentParser) -> None:
    reproduce.add_argument("papers", nargs="*", metavar="PAPER", help="default: all")
    reproduce.add_argument(
        "--out", type=Path, default=Path("results"), metavar="DIR", help="default: results"
    )


def main(given: argparse.Namespace) -> int:
    return reproduce(given.papers, given.settings, given.out, given.jobs, given.timeout)


def reproduce(
    names: Sequence[str], settings: Sequence[Sequence[str]], out: Path, jobs: int, timeout: float
) -> int:
    """Run the papers named, or all; return the exit status."""
    work = _plan(names, settings)
    _files.write(out / "checks.csv", ",".join(_COLUMNS) + "\n")  # no old verdict outlives this run
    (out / "report.html").unlink(missing_ok=True)
    papers, runs = [job.notebook.path.stem for job in work], {}
    print(f"Running {', '.join(papers)}", file=sys.stderr)
    with (
        Progress("papers", len(work), delay=0) as progress,
        closing(_runner.run_here(work, jobs, timeout)) as finished,
    ):
        for i, run in finished:
            runs[papers[i]] = run
            run.write(out / papers[i])
            if run.notebook:
                _files.write(out / f"{papers[i]}.ipynb", run.notebook)
            progress.advance(1)

    checks = {paper: _checks(paper, runs[paper]) for paper in papers}
    gathered = pd.concat(checks.values())
    _files.write(out / "checks.csv", gathered.to_csv(index=False, lineterminator="\n"))
    summary = pd.DataFrame([_summary(paper, checks[paper]) for paper in papers])
    parts = [_report.table(summary)]
    for paper, job in zip(papers, work, strict=True):
        parts += _section(paper, job, runs[paper], checks[paper])
    _files.write(out / "report.html", _report.page("Published results, recomputed", parts))

    print(summary.to_string(index=False))
    print(f"\nReport: {out / 'report.html'}")
    errors = {paper: run.error for paper, run in runs.items() if run.error}
    for paper, error in errors.items():
        print(f"\n{paper}: {error}", file=sys.stderr)
    return 2 if any(e.startswith("InputError") for e in errors.values()) else int(bool(errors))


def _plan(names: Sequence[str], settings: Sequence[Sequence[str]]) -> list[Job]:
    """Return one job a paper. A parameter goes to each of the papers that have it."""
    papers = _notebook.shipped("papers")
    for name in names:
        if name not in papers:
            raise _notebook.unknown("paper", name, papers)
    notebooks = [_notebook.Notebook.load(papers[name]) for name in dict.fromkeys(names or papers)]
    known = sorted({name for notebook in notebooks for name in notebook.settable})
    for name, _ in settings:
        if name == "output_dir":
            raise InputError("give the folder with --out, in place of -p output_dir")
        if name not in known:
            raise _notebook.unknown("parameter", name, known)
    return [
        Job(
            book, {name: book.parse(name, text) for name, text in settings if name in book.settable}
        )
        for book in notebooks
    ]


def _checks(paper: str, run: Run) -> pd.DataFrame:
    if "checks.csv" in run.files:
        checks = pd.read_csv(io.BytesIO(run.files["checks.csv"]))
        if not run.error or (checks.verdict == "failed").any():
            return checks
    stopped = {"paper": paper, "table": "notebook", "item": "all", "verdict": "failed"}
    return pd.DataFrame(
        [stopped | {"reason": run.error or "It wrote no checks."}], columns=_COLUMNS
    )


def _summary(paper: str, checks: pd.DataFrame) -> dict[str, object]:
    counts = {verdict: int((checks.verdict == verdict).sum()) for verdict in _VERDICTS}
    result = "FAILED" if counts["failed"] else "ok"
    other = "other parameters: the comparison does not apply"
    return {"paper": paper, **counts, "result": result if len(checks) else other}


def _section(paper: str, job: Job, run: Run, checks: pd.DataFrame) -> list[str]:
    about = tomllib.loads((DATA / paper / "paper.toml").read_text(encoding="utf-8"))
    parts = [_report.element("h2", paper), _report.element("p", about["source"])]
    if job.parameters:
        listed = ", ".join(f"{name} = {value}" for name, value in job.parameters.items())
        parts.append(_report.element("p", f"Run with {listed}."))
    if run.error:
        parts.append(_report.element("p", run.error, bad=True))
    shown = checks.assign(difference=checks.computed - checks.published)
    shown = shown[[*_COLUMNS[1:5], "difference", *_COLUMNS[5:]]]
    if len(notable := shown[shown.verdict != "reproduced"]):
        parts.append(_report.table(notable))
    for name, rows in shown.groupby("table", sort=False):
        title = about["tables"].get(name, {}).get("title", name)
        parts.append(_report.folded(f"{title} (values: {len(rows)})", _report.table(rows)))
    pictures = {name: png for name, png in run.files.items() if name.endswith(".png")}
    return parts + [_report.picture(Path(k).stem.replace("_", " "), x) for k, x in pictures.items()]
