"""Reads the input columns of a table into numbers, in N and mm."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from rcrel_core._arrays import Array
from rcrel_core.errors import InputError
from rcrel_core.workbench._sheets import cells
from rcrel_core.workbench._sheets.columns import Column, Columns, how_to_ignore
from rcrel_core.workbench._sheets.findings import Values, no_causes
from rcrel_core.workbench._sheets.names import EFFECTS, TOTALS, Rank, read_header
from rcrel_core.workbench._sheets.row_units import RowUnits, units_by_row
from rcrel_core.workbench._sheets.units import is_heavy, unit_named

# A bare number under one of these could as well be a diameter or a spacing.
_VAGUE = {("estribo",), ("estribos",), ("stirrup",), ("stirrups",), ("links",)}


def differ(one: Array, other: Array | float, tolerance: float = 0.01) -> Array:
    """Return where two numbers are both there, and further apart than rounding explains."""
    with np.errstate(all="ignore"):
        return np.abs(one - other) > tolerance * np.maximum(np.abs(one), np.abs(other))


class Inputs:
    """The numbers of a table's input columns."""

    def __init__(self, table: pd.DataFrame, columns: Columns, tonnes: Array) -> None:
        """`tonnes` says, for each row, which text speaks of tonnes, if any does."""
        self.columns, self.size = columns, len(table)
        self.typed: dict[int, Array] = {}  # each column's bare numbers, in its own unit
        self.counts: dict[int, Array] = {}  # where a cell is a bare number, and no notation
        self._table, self._tonnes = table, tonnes.copy()
        texts = (table.iloc[:, x.position] for x in columns.inputs)
        self._marks = cells.decimal_marks(x.tolist() for x in texts if x.dtype.kind not in "fiu")
        self.by_row = units_by_row(table, columns)
        self._find_tonnes()
        self._read = {
            x: self._values(x, table.iloc[:, x.position].tolist(), x.input)
            for x in columns.inputs
            if x.input != "section"
        }

    def has(self, *names: str) -> bool:
        return bool(self.columns.giving(*names))

    def get(self, name: str, ranks: Iterable[Rank] = Rank) -> Values:
        """Return an input: in each row, from the best column that is filled there."""
        found = Values.absent(self.size)
        for rank in ranks:
            alike = Values.absent(self.size)
            for column in self.columns.giving(name):
                if column.rank == rank:
                    self._require_alike(alike, column)
                    alike = alike.otherwise(self._read[column])
                    found = found.otherwise(self._read[column])
        return found

    def sides(self) -> tuple[Values, Values]:
        """Return b and h, from the cells that are written as 20x50."""
        b, h = Values.absent(self.size), Values.absent(self.size)
        for column in self.columns.giving("section"):
            own = self._table.iloc[:, column.position].tolist()
            unread = cells.queried("", "is not a section as in 20x50")
            pairs = [cells.sides(x) or [None if cells.is_empty(x) else unread] * 2 for x in own]
            first, second = (self._values(column, [x[i] for x in pairs], "b") for i in (0, 1))
            b, h = _readable_first(b, first), _readable_first(h, second)
            del self.typed[column.position]
        return b, h

    def _require_alike(self, earlier: Values, column: Column) -> None:
        """Refuse a second column for an input, unless it repeats the first or fills its gaps."""
        own = self._read[column]
        unread = np.isnan(earlier.numbers) | np.isnan(own.numbers)
        clash = earlier.filled & own.filled & (unread | differ(earlier.numbers, own.numbers))
        if clash.any():
            i = clash.argmax()
            raise InputError(
                f"the columns {self.columns.headers[earlier.positions[i]]!r} and {column.header!r} "
                f"both give {column.input}, and differ in row {self._table.index[i]}. Make one "
                f"column of them, or leave one out with {how_to_ignore(column.header)}"
            )

    def _find_tonnes(self) -> None:
        """Add the rows in which a header or a cell is in tonnes."""
        for position in self.columns.unknown + [x.position for x in self.columns.inputs]:
            header = self.columns.headers[position]
            if is_heavy(read_header(header).unit) and "peso" not in header.lower():
                self._tonnes[self._table.iloc[:, position].notna().to_numpy()] = f"column {header}"
        for column in self.columns.giving(*EFFECTS, *TOTALS):
            if column.position in self.by_row:
                for i, cell in enumerate(self._table.iloc[:, column.position].tolist()):
                    if is_heavy(unit_named(cells.number_and_rest(str(cell))[1])):
                        self._tonnes[i] = f"column {column.header}"

    def _values(self, column: Column, own: list[Any], name: str) -> Values:
        numbers, sizes, causes = self._parsed(own, name)
        is_bare = np.isnan(sizes)
        self.counts[column.position] = is_bare
        self.typed[column.position] = np.where(
            is_bare | (sizes == column.unit.size), numbers, np.nan
        )
        self.typed[column.position][sizes == 1.0] = np.nan  # a notation stays as it was written
        by_row = self.by_row.get(column.position) or RowUnits(sizes, causes)
        sizes = np.where(is_bare, by_row.sizes, sizes)
        causes = np.where(causes == "", by_row.causes, causes)

        if not column.states_unit:
            unitless = np.isnan(sizes) & (np.abs(numbers) > 0) & (causes == "")
            for i in np.flatnonzero(unitless & (self._tonnes != "") & (name in EFFECTS + TOTALS)):
                causes[i] = (
                    f"has no unit, while {self._tonnes[i]} is in tonnes or MN; write its unit"
                )
            if read_header(column.header).words in _VAGUE and column.rank != Rank.ADOPTED:
                causes[unitless] = "has no unit: write it as in ø6,3 c/15, or head it Asw (cm²/m)"
        with np.errstate(over="ignore"):
            numbers = numbers * np.where(np.isnan(sizes), column.unit.size, sizes)
        causes[np.isinf(numbers)] = "is not a finite number"
        unread = causes != ""
        numbers[unread] = np.nan
        causes = causes if unread.any() else no_causes(self.size)
        return Values(numbers, np.full(self.size, column.position, np.int16), causes)

    def _parsed(self, own: list[Any], name: str) -> tuple[Array, Array, Array]:
        """Return each cell's number, the size of its own unit or NaN, and why it has none."""
        kinds = set(map(type, own))
        if kinds <= {float, type(None)}:
            return np.array(own, float), np.full(self.size, np.nan), np.full(self.size, "", object)
        places, distinct = np.arange(self.size), own
        if kinds <= {str, int, float, type(None)}:  # each distinct cell is read once
            places, distinct = pd.factorize(np.array(own, object), use_na_sentinel=False)
        readings = [cells.read_cell(x, name, self._marks) for x in distinct]
        numbers = np.array([x.number for x in readings], float)
        sizes = np.array([x.unit.size if x.unit else np.nan for x in readings], float)
        causes = np.array([x.cause for x in readings], object)
        return numbers[places], sizes[places], causes[places]


def _readable_first(one: Values, other: Values) -> Values:
    return one.only(one.causes == "").otherwise(other.only(other.causes == "")).otherwise(other)
