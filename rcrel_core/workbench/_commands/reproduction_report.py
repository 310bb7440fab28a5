"""What came of each paper's run, as a summary and as the page report.html."""

import io
import json
import math
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from rcrel_core.workbench._batch.runner import Job, Run
from rcrel_core.workbench._commands import report as html
from rcrel_core.workbench._evidence import checks, papers
from rcrel_core.workbench.output import CAPTIONS

_FIGURE_NUMBER = re.compile(r"Figures? (\d+(?:\.\d+)*)")
_SHOWN = ["item", "kind", "expected", "computed", "difference", "tolerance", "verdict", "reason"]
_KEY = (
    "A value that a paper prints is reproduced, differs for a stated reason, or failed. A further "
    "check holds or failed. The papers' own figures were not available to compare with."
)


@dataclass(frozen=True)
class Outcome:
    """One paper's run."""

    job: Job
    run: Run

    @property
    def paper(self) -> str:
        return self.job.notebook.path.stem

    @cached_property
    def checks(self) -> pd.DataFrame:
        """The run's verdicts. One that stopped for any other cause than a check has failed."""
        if "checks.csv" in self.run.files:
            written = pd.read_csv(io.BytesIO(self.run.files["checks.csv"]))
            if further := self.run.files.get("further_checks.csv"):
                holding = pd.read_csv(io.BytesIO(further))
                written = pd.concat([written, holding]) if len(holding) else written
            if not self.run.error or (written.verdict == "failed").any():
                return written
        reason = self.run.error or "It wrote no checks."
        return checks.to_frame([checks.Check(self.paper, "notebook", "all", reason=reason)])

    @property
    def failed(self) -> bool:
        return bool((self.checks.verdict == "failed").any())


def gathered(outcomes: list[Outcome]) -> pd.DataFrame:
    tables = [outcome.checks for outcome in outcomes if len(outcome.checks)]
    return pd.concat(tables) if tables else checks.to_frame([])


def summary(outcomes: list[Outcome]) -> pd.DataFrame:
    rows = []
    for outcome in outcomes:
        verdicts = outcome.checks.verdict
        counts = {x: sum(verdicts == x) for x in ("reproduced", "differs", "holds", "failed")}
        result = "FAILED" if outcome.failed else "ok"
        if verdicts.empty:
            result = "other parameters: the comparison does not apply"
        rows.append({"paper": outcome.paper, **counts, "result": result})
    return pd.DataFrame(rows)


def page(outcomes: list[Outcome], notes: list[str]) -> str:
    sentences = [*checks.by_kind(gathered(outcomes)), *notes, _KEY]
    parts = [html.table(summary(outcomes)), *(html.element("p", text) for text in sentences)]
    for outcome in outcomes:
        parts += _section(outcome) + _pictures(outcome.run)
    return html.page("Published results, recomputed", parts)


def _section(outcome: Outcome) -> list[str]:
    source = papers.load(outcome.paper)
    parts = [html.element("h2", outcome.paper), html.element("p", source.reference)]
    if parameters := outcome.job.parameters:
        listed = ", ".join(f"{name} = {value}" for name, value in parameters.items())
        parts.append(html.element("p", f"Run with {listed}."))
    if outcome.run.error:
        parts.append(html.element("p", outcome.run.error, bad=True))
    parts += [html.element("p", text) for text in checks.by_kind(outcome.checks)]

    shown = outcome.checks.assign(difference=outcome.checks.computed - outcome.checks.expected)
    notable = shown[shown.verdict.isin(["differs", "failed"])]
    if len(notable):
        parts.append(html.table(notable[["table", *_SHOWN]]))
    for name, rows in shown.groupby("table", sort=False):
        title = source.tables[name].title if name in source.tables else name
        counts = ", ".join(f"{verdict}: {n}" for verdict, n in rows.verdict.value_counts().items())
        parts.append(html.folded(f"{title} ({counts})", html.table(rows[_SHOWN])))
    return parts


def _pictures(run: Run) -> list[str]:
    """Return the figures in the paper's order, and then our own in the notebook's."""
    captions = json.loads(run.files.get(CAPTIONS, b"{}"))
    for file in map(Path, run.files):
        if file.suffix == ".png":
            captions.setdefault(file.with_suffix("").as_posix(), file.stem.replace("_", " "))
    names = sorted(captions, key=lambda name: _place(captions[name]))
    return [html.picture(captions[name], run.files[f"{name}.png"]) for name in names]


def _place(caption: str) -> list[float]:
    number = _FIGURE_NUMBER.match(caption)
    return [int(part) for part in number[1].split(".")] if number else [math.inf]
