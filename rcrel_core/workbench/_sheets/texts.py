"""Heeds what a table says in words: its comments, its stray rows, and the remarks of its file."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rcrel_core._arrays import Array
from rcrel_core.errors import InputError
from rcrel_core.workbench._sheets import cells, prose, remarks
from rcrel_core.workbench._sheets.columns import Columns, how_to_ignore
from rcrel_core.workbench._sheets.findings import Findings
from rcrel_core.workbench._sheets.members import Members
from rcrel_core.workbench._sheets.names import read_header
from rcrel_core.workbench._sheets.steel import ROUNDING
from rcrel_core.workbench._sheets.units import fold
from rcrel_core.workbench._sheets.values import differ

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
    for column in columns.giving("Mg", "Mq", "Mk"):
        if re.search(r"-\)?( [(\[].*)?$", fold(column.header)):  # as in "Mg (-)"
            found.append(Saying(f"the header {column.header}", "", "negative", every))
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
        mend = mend if saying.name else "if it does not matter, delete that text"
        for what, is_named, designs in [
            ("steel is", signs.bars, designs_bars),
            ("stirrups are", signs.stirrups, designs_stirrups),
        ]:
            for i in rows[designs[rows]] if is_named else ():
                findings.blame_cell(i, -1, f"{quoted}, so no {what} designed; {mend}")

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
