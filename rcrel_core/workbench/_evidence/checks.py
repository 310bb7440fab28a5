"""The verdict on each value of a table, and on the table as a whole."""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rcrel_core._arrays import choice
from rcrel_core.workbench._evidence.papers import Difference, Table, WholeCheck, setting_for

# What a paper prints, from the results that are the point of it to those that a calculator gives.
PRINTED_KINDS = {
    "beta": "β",
    "pf": "P_f",
    "reliability": "other results of reliability",
    "resistance": "results of a resistance model",
    "arithmetic": "design arithmetic",
    "other": "other",
}
FURTHER_KINDS = {"whole table": "of tables as a whole", "ours": "of our own pinned values"}
# A sampled value strays further than this many standard errors for about one seed in 15,000.
_STANDARD_ERRORS = 4


@dataclass(frozen=True)
class Check:
    """A row of checks.csv. Only a number that the paper prints has a `published` value."""

    paper: str
    table: str
    item: str
    published: float = math.nan
    computed: float = math.nan
    tolerance: float = math.nan
    verdict: str = "failed"  # or "reproduced" or "differs" if printed, and else "holds"
    reason: str = ""
    kind: str = ""
    expected: float = math.nan  # what `computed` is held to


COLUMNS = [field.name for field in dataclasses.fields(Check)]


def to_frame(checks: Iterable[Check]) -> pd.DataFrame:
    return pd.DataFrame(map(dataclasses.asdict, checks), columns=COLUMNS)


FILES = ("checks", "further_checks")


def by_file(record: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Part the verdicts, so that every row of checks.csv is a printed value or a failure."""
    holds = record.verdict == "holds"
    return dict(zip(FILES, (record[~holds], record[holds]), strict=True))


@dataclass(frozen=True)
class Cell:
    """One value of a table: its place, how it is printed, and its check."""

    row: Any
    column: str
    text: str
    check: Check


@dataclass(frozen=True)
class Judge:
    """Gives the verdicts on one table of one paper."""

    paper: str
    table: Table
    any_seed: bool  # whether to allow for the sampling error that paper.toml states
    allowance: float = 0.0  # for this run's sampling error, where only the notebook knows it

    def cells(self, printed: pd.DataFrame, ours: pd.DataFrame) -> list[Cell]:
        """Check each cell in which something is printed."""
        found = []
        for row, texts in printed.to_dict("index").items():
            label = _label(printed.index.names, row)
            for column, text in texts.items():
                if pd.notna(text):
                    item = label if column == "value" else f"{label}: {column}"
                    check = self._one(item, column, float(text), ours.loc[row, column])
                    found.append(Cell(row, column, text, check))
        return found

    def _one(self, item: str, column: str, expected: float, computed: float) -> Check:
        table = self.table
        kind = setting_for(table.kind, item, column)
        choice(f"the kind of {item}", kind, [*PRINTED_KINDS, "ours"])
        tolerance = _absolute(setting_for(table.tolerance, item, column), expected)
        error = setting_for(table.sampling_error, item, column)
        check = self._held(item, kind, expected, computed, tolerance, error)
        known = table.differs.get(item)
        return _with_known_difference(check, known) if known else check

    def whole(self, printed: pd.DataFrame, ours: pd.DataFrame) -> list[Check]:
        """Check what single values cannot show: that the table agrees throughout, and in shape."""
        return [self._as_a_whole(check, printed.astype(float), ours) for check in self.table.whole]

    def _as_a_whole(self, check: WholeCheck, theirs: pd.DataFrame, ours: pd.DataFrame) -> Check:
        choice("measure", check.measure, ("rms", "trend"))
        columns = check.columns or list(theirs)
        theirs, ours = theirs[columns], ours[columns]
        if check.measure == "trend":
            choice("along", check.along, theirs.index.names)
            item = f"trend along {check.along}"
            expected, computed = _trend(theirs, ours, check.along)
            tolerance = _absolute(check.tolerance, expected)
        elif isinstance(check.tolerance, str):
            item, expected = "RMS of the relative differences", 0.0
            computed, tolerance = _rms(ours / theirs - 1, theirs), _absolute(check.tolerance, 1.0)
        else:
            item, expected = "RMS of the differences", 0.0
            computed, tolerance = _rms(ours - theirs, theirs), check.tolerance
        if check.columns:
            item += f" in {', '.join(check.columns)}"
        return self._held(item, "whole table", expected, computed, tolerance, check.sampling_error)

    def _held(
        self, item: str, kind: str, expected: float, computed: float, tolerance: float, error: float
    ) -> Check:
        """Hold `computed` to `expected`. `error` is its standard deviation from seed to seed."""
        widening = self.allowance + (_STANDARD_ERRORS * error if self.any_seed else 0.0)
        tolerance += widening
        printed = kind in PRINTED_KINDS
        if abs(computed - expected) <= tolerance * (1 + 1e-9):
            verdict = "reproduced" if printed else "holds"
            reason = f"The tolerance includes {widening:g} for sampling error." if widening else ""
        else:
            verdict = "failed"
            reason = "Not computed." if np.isnan(computed) else "Outside the tolerance."
        return Check(
            self.paper,
            self.table.name,
            item,
            published=expected if printed else math.nan,
            computed=computed,
            tolerance=tolerance,
            verdict=verdict,
            reason=reason,
            kind=kind,
            expected=expected,
        )


def _with_known_difference(check: Check, known: Difference) -> Check:
    if not abs(check.computed - known.pinned) <= known.within:
        reason = f"Our value was pinned at {known.pinned} ± {known.within}."
        return dataclasses.replace(check, verdict="failed", reason=reason)
    if check.verdict == "failed":
        return dataclasses.replace(check, verdict="differs", reason=known.reason)
    return check


def _label(keys: list[str], row: Any) -> str:
    values = zip(keys, row if isinstance(row, tuple) else (row,), strict=True)
    return ", ".join(x if isinstance(x, str) else f"{key} = {x:g}" for key, x in values)


def _absolute(tolerance: float | str, expected: float) -> float:
    """Return a tolerance, which may be given as "0.5%", in the value's own unit."""
    if isinstance(tolerance, str):
        return abs(expected) * float(tolerance.rstrip(" %")) / 100
    return tolerance


def _where_printed(values: pd.DataFrame, printed: pd.DataFrame) -> Any:
    """Return the values that have a printed fellow. A NaN among them stays, and fails the check."""
    return values.to_numpy()[printed.notna().to_numpy()]


def _rms(differences: pd.DataFrame, printed: pd.DataFrame) -> float:
    return float(np.sqrt(np.mean(_where_printed(differences, printed) ** 2)))


def _trend(theirs: pd.DataFrame, ours: pd.DataFrame, key: str) -> tuple[float, float]:
    """Return how much the mean of each table rises from the key's first value to its last."""
    levels = theirs.index.get_level_values(key)
    first, last = levels == levels[0], levels == levels[-1]

    def rise(table: pd.DataFrame) -> float:
        start, end = (_where_printed(table[rows], theirs[rows]).mean() for rows in (first, last))
        return float(end - start)

    return rise(theirs), rise(ours)


def tally(checks: pd.DataFrame) -> str:
    """Return the verdicts in a sentence, with the printed values apart from all else."""
    is_printed = checks.kind.isin(PRINTED_KINDS)
    groups = [
        ("printed values", checks[is_printed], ("reproduced", "differs", "failed")),
        ("further checks", checks[~is_printed], ("holds", "failed")),
    ]
    sentences = []
    for name, group, verdicts in groups:
        if len(group):
            counts = (f"{verdict}: {sum(group.verdict == verdict)}" for verdict in verdicts)
            sentences.append(f"{name.capitalize()}: {len(group)} ({', '.join(counts)}).")
    return " ".join(sentences)


def by_kind(checks: pd.DataFrame) -> list[str]:
    """Return sentences that count the checks by kind, since a β says more than a steel area."""
    counts = checks.kind.value_counts()
    sentences = []
    for name, kinds in [
        ("Printed values", PRINTED_KINDS),
        ("Further checks, which are not printed values", FURTHER_KINDS),
    ]:
        present = {words: counts[kind] for kind, words in kinds.items() if kind in counts}
        if present:
            listed = ", ".join(f"{count} {words}" for words, count in present.items())
            sentences.append(f"{name}: {sum(present.values())}. By kind: {listed}.")
    return sentences
