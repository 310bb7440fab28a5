"""Assesses the members that a table holds, and sets the results beside it."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from rcrel_core._arrays import Array, choice, positive
from rcrel_core.concrete.nbr6118 import ULTIMATE_EDITIONS
from rcrel_core.errors import InputError
from rcrel_core.safety._assessment import Choices, assess_members
from rcrel_core.safety.statistics import PAPERS, Statistics
from rcrel_core.workbench._sheets.reading import Reading

MODELS = ("section", "block")


class Assessment(NamedTuple):
    table: pd.DataFrame  # the user's columns, and then ours
    results: pd.DataFrame  # ours alone
    reading: Reading
    choices: Choices


def checked_choices(
    edition: int,
    model: str,
    target: float | None,
    statistics: str | Path | Statistics,
    confirm: bool,
) -> Choices:
    choice("edition", edition, ULTIMATE_EDITIONS)
    choice("model", model, MODELS)
    if not isinstance(confirm, bool | np.bool_):
        raise InputError(f"confirm must be True or False; got {confirm!r}")
    sets = [Statistics.load(x) for x in (PAPERS if statistics == "all" else [statistics])]
    target = sets[0].target if target is None else positive("target", target, most=8)
    return Choices(edition, model, target, sets, bool(confirm))


def assess_reading(reading: Reading, choices: Choices, index: pd.Index) -> Assessment:
    findings = reading.findings
    found = pd.DataFrame(assess_members(reading.given(), choices), np.flatnonzero(findings.sound))
    results = found.reindex(range(len(index)))
    status = np.where(findings.sound, results.pop("status").to_numpy(object), findings.faults)
    notes = _joined(
        findings.doubts, results.pop("notes").fillna("").to_numpy(object), findings.notes
    )

    for name in results.filter(regex="^meets_target"):
        results[name] = results[name].astype("boolean").mask(findings.doubts != "")
    sets = choices.statistics
    results = results.assign(
        status=status,
        notes=np.where(findings.sound, notes, ""),
        edition=choices.edition,
        model=choices.model,
        statistics="all" if len(sets) > 1 else sets[0].name,
        target=choices.target,
    )
    table = pd.concat([_own_columns(reading, results), results], axis=1)
    return Assessment(table.set_axis(index), results.set_axis(index), reading, choices)


def _joined(*parts: Array) -> Array:
    """Return each row's notes from every source, with none of them twice."""

    def once(notes: tuple[str, ...]) -> str:
        return "; ".join(dict.fromkeys(x for joined in notes for x in joined.split("; ") if x))

    whole = {x: once(x) for x in set(zip(*parts, strict=True))}
    return np.array([whole[x] for x in zip(*parts, strict=True)], object)


def _own_columns(reading: Reading, results: pd.DataFrame) -> pd.DataFrame:
    """Return the user's columns, with a mark on each whose name is one of ours."""
    idle = [] if reading.heeded_remarks else reading.columns.remarks
    own = reading.table.iloc[:, [i for i in range(reading.table.shape[1]) if i not in idle]]
    names = list(own.columns)
    for i, name in enumerate(names):
        while name in results and (names[i] == name or names.count(names[i]) > 1):
            names[i] = f"{names[i]} (input)"
    own = own.set_axis(pd.Index(names, tupleize_cols=False), axis=1)
    own.attrs = {}
    return own
