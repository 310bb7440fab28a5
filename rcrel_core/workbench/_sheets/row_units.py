"""Units that are stated row by row: in the cell itself, in a column of units, or in a comment."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from rcrel_core._arrays import Array
from rcrel_core.workbench._sheets import cells, prose
from rcrel_core.workbench._sheets.columns import Column, Columns
from rcrel_core.workbench._sheets.names import DIMENSIONS, read_header
from rcrel_core.workbench._sheets.units import FORCE, MOMENT, Unit, fold, unit_named

_UNITS_HEADER = re.compile(r"\b(un|und|unid|unidades?|units?)\b")
_SELF_EVIDENT = ("b", "h", "d", "fck", "fyk", "psi0")  # implausible in any other unit


class RowUnits(NamedTuple):
    sizes: Array  # of each row's unit, or NaN where the row states none
    causes: Array  # why a row's unit is in doubt, or ""


class _Claim(NamedTuple):
    unit: Unit | None  # None for one that is not read
    rows: list[int]
    source: str  # the header of the column that states it


def is_units_column(header: str) -> bool:
    return _UNITS_HEADER.search(fold(header).replace("_", " ")) is not None


def units_by_row(table: pd.DataFrame, columns: Columns) -> dict[int, RowUnits]:
    """Return, by position, the units of those inputs for which any row states one."""
    claims: dict[Column, list[_Claim]] = defaultdict(list)
    for column in columns.inputs:
        claims[column] += _in_own_cells(table, column)
    for position in columns.unknown + columns.names:
        for column, claim in _in_other_cells(table, columns, position):
            claims[column].append(claim)
    return {x.position: _reconciled(table, x, found) for x, found in claims.items() if found}


def _in_own_cells(table: pd.DataFrame, column: Column) -> list[_Claim]:
    own = table.iloc[:, column.position].tolist()
    worded = (x for x in cells.distinct_texts(own) if not cells.PLAIN.fullmatch(x))
    units = {x: unit_named(cells.number_and_rest(x)[1]) for x in worded}
    units = {x: y for x, y in units.items() if y and y.dimension == DIMENSIONS[column.input]}
    rows = defaultdict(list)
    for i, cell in enumerate(own if units else []):
        if isinstance(cell, str) and cell in units:
            rows[units[cell]].append(i)
    return [_Claim(unit, where, column.header) for unit, where in rows.items()]


def _in_other_cells(
    table: pd.DataFrame, columns: Columns, position: int
) -> Iterator[tuple[Column, _Claim]]:
    header, texts = columns.headers[position], table.iloc[:, position].tolist()
    of_units = is_units_column(header)
    if of_units:  # here even a lone "t" or "m" is a unit
        texts = [f"units: {x}" if isinstance(x, str) else x for x in texts]
    for text, rows in prose.worded(texts).items():
        for unit, inputs, _ in prose.statements(text):
            spoken_of = columns.giving(*inputs)
            if unit_named(text.removeprefix("units: ")):
                spoken_of = _served(spoken_of, columns, position, unit)
            yield from ((column, _Claim(unit, rows, header)) for column in spoken_of)


def _served(
    fitting: list[Column], columns: Columns, position: int, unit: Unit | None
) -> list[Column]:
    """Return those of the fitting columns to which the column of units at `position` belongs."""
    words = read_header(columns.headers[position]).words
    if named := [x for x in fitting if x.input in (read_header(word).input for word in words)]:
        return named
    is_load = unit is None or unit.dimension in (FORCE, MOMENT)
    if position - 1 in columns.unknown and not is_load:
        return []  # it is the unit of its neighbour, such as a span
    others = [i for i in columns.unknown if i != position and is_units_column(columns.headers[i])]
    before = max((i for i in others if i < position), default=-1)
    return [x for x in fitting if before < x.position < position or not others] or fitting


def _reconciled(table: pd.DataFrame, column: Column, claims: list[_Claim]) -> RowUnits:
    found = RowUnits(np.full(len(table), np.nan), np.full(len(table), "", object))
    for unit, where, source in claims:
        rows = np.array(where)
        if unit is None:
            found.causes[rows] = f"has a unit in column {source} that is not read"
            continue
        earlier = column.unit.size if column.states_unit else found.sizes[rows]
        other = "its header" if column.states_unit else "another cell"
        differs = np.broadcast_to(~np.isnan(earlier) & (earlier != unit.size), rows.shape)
        by = "" if source == column.header else f" by column {source}"
        found.causes[rows[differs]] = f"is in {unit.name}{by}, but {other} gives another unit"
        found.sizes[rows] = unit.size
    unusual = next((x for x in claims if x.unit and x.unit != column.unit), None)
    if unusual and unusual.unit and not column.states_unit and column.input not in _SELF_EVIDENT:
        found.causes[np.isnan(found.sizes) & (found.causes == "")] = (
            f"has no unit, while row {table.index[unusual.rows[0]]}, column {unusual.source}, "
            f"has {unusual.unit.name}; write the unit in the header, or in every row"
        )
    own = table.iloc[:, column.position].tolist()
    for i in np.flatnonzero(found.causes != ""):
        reading = cells.read_cell(own[i], column.input)
        is_bare = reading.unit != cells.OWN_UNIT and (abs(reading.number) > 0 or _either(reading))
        found.causes[i] = found.causes[i] if is_bare else ""
    return found


def _either(reading: cells.Reading) -> bool:
    """Return whether a cell such as 1.250 is a number, once its decimal mark is known."""
    return reading.cause.startswith("is ambiguous")
