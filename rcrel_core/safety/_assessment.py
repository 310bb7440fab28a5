"""Assesses a batch of members: every mode of each, and then the least safe.

Each step adds rows to one of two tables. `checks` has a row for each member and mode: the steel
and the code's verdict. `verdicts` has one for each member, mode and set of statistics.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from rcrel_core._arrays import Array, chunks
from rcrel_core._progress import Progress
from rcrel_core.safety import _loads
from rcrel_core.safety._mode import Code, Members, Mode, Remarks
from rcrel_core.safety._modes import MODES
from rcrel_core.safety._verdict import Question, judge
from rcrel_core.safety.statistics import Statistics

_CHUNK = 2500  # members at a time, which bounds the memory
_VERDICT_COLUMNS = {
    "member": int,
    "mode": object,
    "statistics": int,
    "beta": float,
    "beta_sampled": float,
    "meets_target": float,
    "steel_for_target": float,
    "dominant": object,
}


class Choices(NamedTuple):
    edition: int
    model: str
    target: float
    statistics: Sequence[Statistics]
    confirm: bool = True


class _Record:
    """What has been found so far, by the member's place in the batch."""

    def __init__(self, count: int, modes: Sequence[Mode]) -> None:
        self.checks = {name: np.full(count, np.nan) for mode in modes for name in mode.columns}
        self.status = np.full(count, "ok", object)
        self.complete = np.ones(count, bool)  # whether each of its modes could be assessed
        self._remarks: Remarks = {}
        self.notes = np.full(count, "", object)
        self._verdicts = [pd.DataFrame(columns=list(_VERDICT_COLUMNS)).astype(_VERDICT_COLUMNS)]

    def add_status(self, rows: Array, status: Array) -> None:
        """Keep the first thing that went wrong with each member."""
        self.status[rows] = np.where(self.status[rows] == "ok", status, self.status[rows])

    def add_remarks(self, rows: Array, remarks: Remarks) -> None:
        for words, where in remarks.items():
            said = self._remarks.setdefault(words, np.zeros(len(self.status), bool))
            new = rows[where & ~said[rows]]
            said[new] = True
            self.notes[new] += np.where(self.notes[new] == "", words, f"; {words}").astype(object)

    def add_verdicts(self, **columns: object) -> None:
        self._verdicts.append(pd.DataFrame(columns).astype(_VERDICT_COLUMNS))

    @property
    def verdicts(self) -> pd.DataFrame:
        return pd.concat(self._verdicts, ignore_index=True)


def assess_members(given: Mapping[str, Array], choices: Choices) -> dict[str, Array]:
    """Return the result's columns, in its units.

    `given` holds a sheet's columns in N, mm and MPa, with NaN for an empty cell. The columns that
    it has decide which modes the result has columns for.
    """
    members = Members(**given)
    modes = [mode for mode in MODES if given.keys() & set(_loads.names(mode.effects[0]))]
    record = _Record(len(members.b), modes)
    applies = np.array([mode.applies(members) for mode in modes])
    record.status[~applies.any(axis=0)] = "it has no load effect"

    with Progress("members", applies.sum()) as progress:
        for mode, where in zip(modes, applies, strict=True):
            whole = members.with_defaults(mode.defaults)
            for rows in _alike(whole, mode, where):
                _assess_mode(mode, whole.take(rows), rows, choices, record)
                progress.advance(len(rows))
    return _result(record, modes, choices.statistics)


def _alike(members: Members, mode: Mode, where: Array) -> Iterator[Array]:
    """Yield batches whose problems have the same variables: those with wind, and those without."""
    windy = _loads.is_windy(members, mode.effects)
    for kind in (where & ~windy, where & windy):
        rows = np.flatnonzero(kind)
        for part in chunks(len(rows), _CHUNK):
            yield rows[part]


def _assess_mode(
    mode: Mode, members: Members, rows: Array, choices: Choices, record: _Record
) -> None:
    code = Code(choices.edition)
    design = mode.design(members, code)
    record.add_status(rows, np.where(design.ok, "ok", design.status))
    record.complete[rows] &= design.ok
    if not design.ok.any():
        return
    was_empty = np.isnan(getattr(members, mode.steel))[design.ok]
    members, rows = design.members.take(design.ok), rows[design.ok]

    check = mode.check(members, code)
    for name, values in check.columns.items():
        record.checks[name][rows] = values
    record.add_remarks(rows, {f"{mode.steel} is designed": was_empty, **check.remarks})
    record.add_remarks(rows, check.left_out)
    is_open = np.any([np.zeros(len(rows), bool), *check.left_out.values()], axis=0)

    for place, statistics in enumerate(choices.statistics):
        question = Question(code, choices.model, choices.target, statistics, choices.confirm)
        verdict = judge(mode, members, question)
        record.add_status(rows, verdict.status)
        record.add_remarks(rows, verdict.remarks)
        record.add_verdicts(
            member=rows,
            mode=mode.name,
            statistics=place,
            beta=verdict.beta,
            beta_sampled=verdict.beta_sampled,
            meets_target=np.where(
                is_open & (verdict.meets_target == 1), np.nan, verdict.meets_target
            ),
            steel_for_target=verdict.steel_for_target / mode.steel_unit,
            dominant=verdict.dominant,
        )


def _result(record: _Record, modes: Sequence[Mode], sets: Sequence[Statistics]) -> dict[str, Array]:
    """Return the least safe of all verdicts; and, if there are several sets, that of each."""
    verdicts, complete = record.verdicts, record.complete
    columns = {**record.checks, **_least_safe(verdicts, modes, complete)}
    if len(sets) > 1:
        for place, statistics in enumerate(sets):
            own = _least_safe(verdicts[verdicts.statistics == place], modes, complete)
            del own["beta_sampled"]
            for name, values in own.items():
                columns[f"{name}_{statistics.name}"] = values
    return {**columns, "notes": record.notes, "status": record.status}


def _least_safe(verdicts: pd.DataFrame, modes: Sequence[Mode], complete: Array) -> dict[str, Array]:
    """Return one verdict a member. One with a mode that has no β gets no β of its own."""
    everyone = pd.RangeIndex(len(complete))

    def extreme(column: str, among: pd.DataFrame, least: bool = True) -> pd.DataFrame:
        """Return each member's row with the least or greatest value; with NaN, if any has."""
        ordered = among.sort_values(column, ascending=least, na_position="first", kind="stable")
        return ordered.drop_duplicates("member").set_index("member").reindex(everyone)

    worst = extreme("beta", verdicts)
    beta = np.where(complete, worst.beta, np.nan)
    solved, blank = ~np.isnan(beta), np.array(None)
    # One certain miss decides. Short of that, a verdict that is not known leaves it open.
    misses = everyone.isin(verdicts.member[verdicts.meets_target == 0])
    is_known = solved & (misses | extreme("meets_target", verdicts).meets_target.notna())
    columns = {
        "beta": beta,
        "pf": special.ndtr(-beta),
        "meets_target": np.where(is_known, ~misses, blank),
    }
    for steel in dict.fromkeys(mode.steel for mode in modes):
        own = verdicts["mode"].isin([mode.name for mode in modes if mode.steel == steel])
        needed = extreme("steel_for_target", verdicts[own], least=False).steel_for_target
        columns[f"{steel}_for_target"] = needed.to_numpy()
    columns["dominant"] = np.where(solved, worst.dominant.to_numpy(object), blank)
    sampled = extreme("beta_sampled", verdicts.dropna(subset="beta_sampled")).beta_sampled
    columns["beta_sampled"] = np.where(solved & worst.beta_sampled.notna(), sampled, np.nan)

    if list(modes) != [MODES[0]]:  # a sheet of the first mode alone has no need to name it
        for mode in modes:
            own = verdicts[verdicts["mode"] == mode.name]
            columns[f"beta_{mode.name}"] = extreme("beta", own).beta.to_numpy()
        columns["governs"] = np.where(solved, worst["mode"].to_numpy(object), blank)
    return columns
