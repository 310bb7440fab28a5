"""Searches all that gave no input for anything that could change a β, and names it."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rcrel_core._arrays import Array
from rcrel_core.errors import InputError
from rcrel_core.workbench._sheets import cells, prose, remarks, suspects
from rcrel_core.workbench._sheets.columns import Columns, how_to_ignore, how_to_map
from rcrel_core.workbench._sheets.findings import Findings
from rcrel_core.workbench._sheets.members import Members
from rcrel_core.workbench._sheets.names import STEEL, read_header, usual_unit
from rcrel_core.workbench._sheets.steel import ROUNDING
from rcrel_core.workbench._sheets.units import AREA, fold
from rcrel_core.workbench._sheets.values import differ

_NO_HEADER = re.compile(r"column \d+|unnamed: \d+.*|\d*|none|nan")
_YES = ("sim", "s", "yes", "y", "x", "true", "verdadeiro")
_MARKS = frozenset(",")  # any will do: these numbers are compared, and never assessed


class Saying(NamedTuple):
    """A text, and the rows of which it speaks."""

    where: str  # what a message calls it
    name: str  # what the user would ignore
    words: str
    rows: Array


def sayings(table: pd.DataFrame, columns: Columns, has_numbers: Array) -> list[Saying]:
    """Return every text that says something."""
    found, every = [], np.arange(len(table))
    for position in columns.unknown + columns.names:
        header = columns.headers[position]
        for words, where in prose.worded(table.iloc[:, position].tolist()).items():
            found.append(Saying(f"column {header}", header, words, np.array(where)))
    for rows, said in _remarks(table, columns):
        found += [Saying(x.where, x.where, x.words, rows) for x in said.quotes]
    kept = [i for i in range(table.shape[1]) if i not in columns.ignored + columns.remarks]
    loose = {}  # a frame that read_beams did not make may hold titles and footnotes as rows
    for i, row in zip(
        every[~has_numbers], table.iloc[~has_numbers, kept].to_numpy(object), strict=True
    ):
        _require_same_header(table.index[i], dict(zip(kept, row, strict=True)), columns)
        words = prose.sentence(row.tolist())
        loose[prose.signs(words)] = Saying(f"row {table.index[i]}", "", words, every)
    return found + list(loose.values())


def _require_same_header(label: Any, row: dict[int, Any], columns: Columns) -> None:
    """Refuse a row that is a second header, or a row of units, unless it changes nothing."""
    for column in columns.inputs:
        cell = row[column.position]
        if not isinstance(cell, str):
            continue
        header, said = read_header(cell), prose.statements(cell)
        units = [x.unit for x in said if column.input in x.inputs] + [header.unit or column.unit]
        is_header = sum(isinstance(x, str) and bool(read_header(x).input) for x in row.values()) > 2
        own = read_header(column.header)
        moved = is_header and (header.input, header.rank) != (own.input, own.rank)
        if moved or any(unit != column.unit for unit in units):
            raise InputError(
                f"row {label}, column {column.header}: {cell[:40]!r} is a second header or a unit, "
                "which changes what the cells mean. Read the file with read_beams, which applies it"
            )


def _remarks(table: pd.DataFrame, columns: Columns) -> Iterator[tuple[Array, remarks.Remarks]]:
    for position in columns.remarks:
        rows: dict[str, list[int]] = {}
        for i, cell in enumerate(table.iloc[:, position].tolist()):
            if isinstance(cell, str) and cell:
                rows.setdefault(cell, []).append(i)
        yield from ((np.array(where), remarks.parted(cell)) for cell, where in rows.items())


def tonnes_by_row(said: list[Saying], size: int) -> Array:
    """Return, for each row, which text speaks of tonnes, or ""."""
    found = np.full(size, "", object)
    for saying in said:
        if prose.signs(saying.words).tonnes:
            found[saying.rows] = f"{saying.where} ({saying.words[:40]!r})"
    return found


def heed_remarks(table: pd.DataFrame, columns: Columns, findings: Findings) -> None:
    for rows, said in _remarks(table, columns):
        for words in said.doubts:
            findings.doubt(rows, words)
        for words in said.notes:
            findings.note(rows, words)


def remarks_were_heeded(table: pd.DataFrame, columns: Columns, findings: Findings) -> bool:
    return any(
        said.doubts or said.notes or any(findings.doubts[rows]) or any(findings.faults[rows])
        for rows, said in _remarks(table, columns)
    )


def heed_sayings(said: list[Saying], members: Members, findings: Findings) -> None:
    """Leave with no verdict the rows of which a text says what their β does not allow for."""
    designs_bars = members.needs_bars & ~members.values["As"].filled
    has_stirrups = ~np.isnan(members.numbers("Asw"))
    designs_stirrups = members.has_shear & ~has_stirrups
    is_column, assumed = members.is_column, members.values["fyk"].positions < 0
    As, Asw, fck, fyk = map(members.numbers, ("As", "Asw", "fck", "fyk"))
    for saying in said:
        signs, rows = prose.signs(saying.words), saying.rows
        quoted = f"{saying.where} says {saying.words[:60]!r}"
        mend = f"if it does not matter, give {how_to_ignore(saying.name)}"
        mend = mend if saying.name else "if it does not matter, delete that row"
        for what, is_named, designs in [
            ("steel", signs.bars, designs_bars),
            ("stirrups", signs.stirrups, designs_stirrups),
        ]:
            for i in rows[designs[rows]] if is_named else ():
                findings.blame_cell(i, -1, f"{quoted}, so no {what} is designed; {mend}")

        other_grade = assumed[rows] & (set(signs.fyk) == {600})
        weaker = fyk[rows] > 1.03 * max(signs.fyk, default=np.inf)
        weaker |= fck[rows] > 1.03 * max(signs.fck, default=np.inf)
        other_bars = signs.bars and differ(As[rows], _amount(saying.words, "As"), ROUNDING)
        other_links = signs.stirrups and differ(Asw[rows], _amount(saying.words, "Asw"), ROUNDING)
        doubts: dict[str, Any] = {
            "but β needs characteristic effects": signs.not_characteristic,
            "which was not assessed": signs.not_assessed,
            "which is not the strength that was used": weaker | other_grade,
            "which is not the steel that was used": other_bars | other_links,
            "but the moments are not negative": signs.hogging & members.face_matters[rows],
            "but the row has no axial force": signs.column & ~is_column[rows],
            "but compression is read as positive": signs.tension_is_positive & is_column[rows],
        }
        for cause, where in doubts.items():
            if np.any(where):
                findings.doubt(
                    rows[np.broadcast_to(where, rows.shape)], f"{quoted}, {cause}: {mend}"
                )


def _amount(words: str, name: str) -> float:
    """Return the bars or the stirrups that a text ends with, as in "executada com 2ø16", or NaN."""
    pattern = (
        r"\d+ ?(ø|phi|fi).*|[\d.,]+ ?[cm]m2$" if name == "As" else r"ø.*|[\d.,]+ ?[cm]m2 ?/ ?m$"
    )
    match = (
        None if re.search("pele|skin|porta|min", fold(words)) else re.search(pattern, fold(words))
    )
    reading = cells.read_cell(match[0].rstrip(".)") if match else "", name, _MARKS)
    return reading.number * (reading.unit.size if reading.unit else np.nan)


def heed_unknown_columns(
    table: pd.DataFrame, columns: Columns, members: Members, findings: Findings
) -> None:
    for position in columns.unknown:
        column = _Unknown(columns.headers[position], position, table.iloc[:, position].tolist())
        if strength := suspects.strength_named(column.header):
            _heed_strength(column, strength, members, findings)
        if suspects.could_be_effect(column.header) and not column.is_counter():
            mend = f"if it does not matter, give {how_to_ignore(column.header)}"
            words = f"the column {column.header} looks like a load effect, and was not assessed"
            findings.doubt(column.holds_value(), f"{words}: {mend}")
        if suspects.could_be_length(column.header):
            longer = column.numbers("le") > 1.01 * members.numbers("le")
            findings.doubt(longer, f"the column {column.header} gives a greater length than le")
        _heed_steel(column, columns, members, findings)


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
        """Return whether the column only numbers the rows, as one headed N may."""
        if read_header(self.header).words != ("n",) and not _NO_HEADER.fullmatch(fold(self.header)):
            return False
        numbers = self.numbers("legs")
        return self.position == 0 and bool(np.all(numbers[~np.isnan(numbers)] % 1 == 0))


def _heed_strength(column: _Unknown, strength: str, members: Members, findings: Findings) -> None:
    name = "fck" if strength == "fck" else "fyk"
    theirs, ours = column.numbers(name), members.numbers(name)
    theirs[theirs < (10 if name == "fck" else 200)] = np.nan  # a factor, a class of exposure
    where = members.has_shear if strength == "fywk" else True
    assumed = (members.values[name].positions < 0) & (strength == "fyk")
    other = (theirs < 0.97 * ours) | (assumed & differ(theirs, ours))
    mend = f"give {how_to_map(name, column.header)} or {how_to_ignore(column.header)}"
    findings.doubt(where & other, f"the column {column.header} gives another {name}: {mend}")
    if strength == "fywk":
        stronger = where & (theirs > 1.03 * ours)
        findings.note(stronger, f"the stirrups are taken at fyk, which is below {column.header}")


def _heed_steel(column: _Unknown, columns: Columns, members: Members, findings: Findings) -> None:
    """Design no steel that the column may hold, and pass no member whose steel it contradicts."""
    header = column.header
    is_nameless = bool(_NO_HEADER.fullmatch(fold(header))) and not column.is_counter()
    may_be_bars = suspects.could_be_steel(header) or is_nameless
    may_be_stirrups = suspects.could_be_stirrups(header) or is_nameless
    if not (may_be_bars or may_be_stirrups):
        return
    holds = column.holds_value()
    if strength := suspects.strength_named(header):
        holds &= ~(column.numbers("fck" if strength == "fck" else "fyk") >= 200)
    for name, what, may_be, needs in [
        ("As", "steel", may_be_bars, members.needs_bars),
        ("Asw", "stirrups", may_be_stirrups, members.has_shear),
    ]:
        if not may_be or name not in members.values:
            continue
        mend = f"If so, give {how_to_map(name, header)}; if not, give {how_to_ignore(header)}"
        designed = holds & needs & ~members.values[name].filled
        if designed.any() and name == "As" and not columns.giving(*set(STEEL) - {"As2"}, "bars"):
            raise InputError(f"is {header!r} the beam's steel? {mend}")
        for i in np.flatnonzero(designed):
            findings.blame_cell(i, column.position, f"may be the {what}. {mend}")
        if name == "Asw" or suspects.is_named_as_steel(header):
            other = holds & needs & _contradicts(column, name, members)
            findings.doubt(other, f"is the column {header} the {what} that was placed? {mend}")


def _contradicts(column: _Unknown, name: str, members: Members) -> Array:
    header = read_header(column.header)
    is_amount = re.match(
        r"a'?s|armad|armac|ferrag|area|reinf|rebar|estrib|stirrup|refor", fold(column.header)
    )
    has_unit = header.unit is not None and header.unit.dimension.startswith(AREA)
    if not has_unit and (header.unit or not is_amount or {"taxa", "/", "%"} & set(header.words)):
        return np.zeros(len(column.cells), bool)  # a ratio, a diameter or a count
    return differ(column.numbers(name), members.numbers(name), ROUNDING)
