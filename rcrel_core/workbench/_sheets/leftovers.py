"""Searches the columns that gave no input for anything that could change a β, and names it."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rcrel_core._arrays import Array
from rcrel_core.errors import InputError
from rcrel_core.workbench._sheets import cells, suspects
from rcrel_core.workbench._sheets.columns import Columns, how_to_ignore, how_to_map
from rcrel_core.workbench._sheets.findings import Findings
from rcrel_core.workbench._sheets.members import Members
from rcrel_core.workbench._sheets.names import read_header, usual_unit
from rcrel_core.workbench._sheets.steel import ROUNDING
from rcrel_core.workbench._sheets.units import fold
from rcrel_core.workbench._sheets.values import differ

_NO_HEADER = re.compile(r"column \d+|unnamed: \d+.*|\d*|none|nan")
_YES = ("sim", "s", "yes", "y", "x", "true", "verdadeiro")
_BARS = ("As", "As_bottom", "As_top", "bars")
_GAMMA_S = 1.15
_MARKS = frozenset(",")  # any will do: these numbers are compared, and never assessed


def heed_unknown_columns(
    table: pd.DataFrame, columns: Columns, members: Members, findings: Findings
) -> None:
    for position in columns.unknown:
        column = _Unknown(columns.headers[position], position, table.iloc[:, position].tolist())
        if kind := suspects.another_value_of(column.header):
            _heed_other_value(column, kind, members, findings)
        if suspects.could_be_load_case(column.header) and columns.names:
            _heed_load_cases(column, table.iloc[:, columns.names], findings)
        is_effect = suspects.could_be_effect(column.header) and not column.is_counter()
        if is_effect or suspects.could_be_eccentricity(column.header):
            mend = f"if it does not matter, give {how_to_ignore(column.header)}"
            words = f"the column {column.header} looks like a load effect, and was not assessed"
            where = column.holds_value() & (is_effect | members.is_column)
            findings.doubt(where, f"{words}: {mend}")
        if suspects.could_be_length(column.header):
            longer = column.numbers("le") > 1.01 * members.numbers("le")
            findings.doubt(longer, f"the column {column.header} gives a greater length than le")
        _heed_steel(column, columns, members, findings)


def require_steel_of_earlier_result(table: pd.DataFrame, columns: Columns) -> None:
    """Refuse a stored result whose steel came from a header that the user named at the time."""
    if columns.giving(*_BARS) or not {"As_used", "notes"} <= set(columns.headers):
        return
    used, notes = (table.iloc[:, columns.headers.index(x)] for x in ("As_used", "notes"))
    was_given = used.notna() & ~notes.map(str).str.contains("As is designed")
    if was_given.any() and columns.headers.index("As_used") not in columns.ignored:
        mend = how_to_map("As", "HEADER")
        raise InputError(f"this result had its steel from a column of your own: give {mend}")


class _Unknown(NamedTuple):
    header: str
    position: int
    cells: list[Any]

    def holds_value(self) -> Array:
        """Return where a cell is a number other than 0, bars, a formula, or a "yes"."""

        def holds(cell: Any) -> bool:
            if not isinstance(cell, str):
                return not cells.is_empty(cell) and bool(np.any(cell != 0))
            text = fold(cell).lstrip("'±+~<>( ")
            is_number = cells.starts_with_number(text) and re.search("[1-9]", text) is not None
            return is_number or text.startswith(("=", "#", "ø")) or text in _YES

        return np.array([holds(x) for x in self.cells], bool)

    def numbers(self, name: str) -> Array:
        """Return the cells as they would be read, if the column gave that input."""
        size = (read_header(self.header).unit or usual_unit(name)).size
        readings = (cells.read_cell(x, name, _MARKS) for x in self.cells)
        return np.array([x.number * (x.unit.size if x.unit else size) for x in readings], float)

    def is_counter(self) -> bool:
        """Return whether the column only numbers or counts things, as one headed N may."""
        if read_header(self.header).words != ("n",) and not _NO_HEADER.fullmatch(fold(self.header)):
            return False
        numbers = self.numbers("legs")
        numbers = numbers[~np.isnan(numbers)]
        is_first = self.position == 0 and (self.header != "N" or np.all(np.diff(numbers) == 1))
        is_small = self.header == "n" and np.all(numbers <= 30)
        return bool((is_first or is_small) and np.all(numbers % 1 == 0))


def _heed_other_value(column: _Unknown, kind: str, members: Members, findings: Findings) -> None:
    """Pass no member of which a second column gives a smaller size or a lower strength."""
    name = "fyk" if kind.startswith("fy") else kind
    theirs, ours = column.numbers(name) * (_GAMMA_S if kind == "fyd" else 1), members.numbers(name)
    theirs[theirs < (200 if name == "fyk" else 10)] = np.nan  # a factor, or a class of exposure
    where = members.has_shear if kind == "fywk" else True
    is_assumed = (members.values[name].positions < 0) & (kind in ("fyk", "fyd"))
    other = (theirs < (1 - ROUNDING) * ours) | (is_assumed & differ(theirs, ours, ROUNDING))
    mend = f"mend {name}, or give {how_to_ignore(column.header)}"
    findings.doubt(where & other, f"the column {column.header} gives another {name}: {mend}")
    if kind == "fywk":
        stronger = where & (theirs > (1 + ROUNDING) * ours)
        findings.note(stronger, f"the stirrups are taken at fyk, which is below {column.header}")


def _heed_load_cases(column: _Unknown, names: pd.DataFrame, findings: Findings) -> None:
    """Pass no member that has a row for each of its loads, since their effects add up."""
    keys = names.map(str).set_axis(range(names.shape[1]), axis=1)
    cases = pd.Series(list(map(str, column.cells)), keys.index)
    several = cases.groupby([keys[i].to_numpy() for i in keys]).transform("nunique") > 1
    findings.doubt(
        several.to_numpy() & names.notna().any(axis=1).to_numpy(),
        f"the member has a row for each {column.header}, and each was assessed alone: add up its "
        f"loads in one row, or give {how_to_ignore(column.header)}",
    )


def _heed_steel(column: _Unknown, columns: Columns, members: Members, findings: Findings) -> None:
    """Design no steel that the column may hold, and pass no member whose steel it contradicts."""
    header = column.header
    is_nameless = bool(_NO_HEADER.fullmatch(fold(header))) and not column.is_counter()
    lacks_bars, lacks_stirrups = not columns.giving(*_BARS), not columns.giving("Asw", "spacing")
    may_be_bars = suspects.could_be_steel(header) or (is_nameless and lacks_bars)
    may_be_stirrups = suspects.could_be_stirrups(header) or (is_nameless and lacks_stirrups)
    if not (may_be_bars or may_be_stirrups):
        return
    holds = column.holds_value()
    if suspects.another_value_of(header):  # a grade of steel is no amount of it
        holds &= ~(column.numbers("fyk") >= 200)
    for name, what, may_be, needs in [
        ("As", "steel", may_be_bars, members.needs_bars),
        ("Asw", "stirrups", may_be_stirrups, members.has_shear),
    ]:
        if not may_be or name not in members.values:
            continue
        mend = f"If so, give {how_to_map(name, header)}; if not, give {how_to_ignore(header)}"
        designed = holds & needs & ~members.values[name].filled
        if designed.any() and name == "As" and lacks_bars:
            raise InputError(f"is {header!r} the beam's steel? {mend}")
        for i in np.flatnonzero(designed):
            findings.blame_cell(i, column.position, f"may be the {what}. {mend}")
        if suspects.could_be_area(header):
            other = differ(column.numbers(name), members.numbers(name), ROUNDING)
            words = f"is the column {header} the {what} that was placed? {mend}"
            findings.doubt(holds & needs & other, words)
