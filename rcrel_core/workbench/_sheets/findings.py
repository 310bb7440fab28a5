"""What reading finds: faults that stop a row, doubts that leave it with no verdict, and notes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rcrel_core._arrays import Array
from rcrel_core.workbench._sheets import cells
from rcrel_core.workbench._sheets.columns import Columns


def no_causes(size: int) -> Array:
    return np.full(size, "")  # not of objects, which are far slower to compare


class Values(NamedTuple):
    """One input for all rows."""

    numbers: Array  # in N and mm; NaN where the cell is empty or cannot be read
    positions: Array  # the column that gives each, or would; −1 if there is none
    causes: Array  # why a cell cannot be read, or ""

    @staticmethod
    def absent(size: int) -> "Values":
        return Values(np.full(size, np.nan), np.full(size, -1, np.int16), no_causes(size))

    @property
    def filled(self) -> Array:
        return ~np.isnan(self.numbers) | (self.causes != "")

    @property
    def nonzero(self) -> Array:
        """Where the cell holds anything but 0."""
        return self.filled & (self.numbers != 0)

    def only(self, where: Array) -> "Values":
        """Return these values with the cells of the other rows taken as empty."""
        numbers = np.where(where, self.numbers, np.nan)
        return Values(numbers, self.positions, np.where(where, self.causes, ""))

    def otherwise(self, other: "Values") -> "Values":
        """Return these values, with the other's where they are empty."""
        own = self.filled | (~other.filled & (self.positions >= 0))
        return Values(*(np.where(own, x, y) for x, y in zip(self, other, strict=True)))


def _rows(where: Array | Sequence[int]) -> Array:
    where = np.asarray(where)
    return np.flatnonzero(where) if where.dtype == bool else where.astype(int)


def _append(texts: Array, rows: Array, words: str) -> None:
    # Like rows share one string, which matters when there are 200,000 of them.
    longer = {x: f"{x}; {words}" if x else words for x in set(texts[rows]) if words not in x}
    texts[rows] = [longer.get(x, x) for x in texts[rows]]


class Findings:
    def __init__(self, table: pd.DataFrame, columns: Columns) -> None:
        self.faults = np.full(len(table), "", object)
        self.notes = np.full(len(table), "", object)
        self.doubts = np.full(len(table), "", object)
        self._table, self._columns = table, columns
        self._blamed: set[tuple[int, int]] = set()
        self._cells: dict[int, list[Any]] = {}

    @property
    def sound(self) -> Array:
        return self.faults == ""

    def note(self, where: Array | Sequence[int], words: str) -> None:
        _append(self.notes, _rows(where), words)

    def doubt(self, where: Array | Sequence[int], words: str) -> None:
        """Leave these rows with their β, but with no verdict."""
        _append(self.doubts, _rows(where), words)

    def refuse(self, where: Array, cause: str) -> None:
        """Stop whole rows, for a cause that takes the place of any other."""
        for i in _rows(where):
            self.faults[i] = f"row {self._table.index[i]} {cause}"

    def blame(self, values: Values, where: Array, cause: str, with_unit: bool = False) -> None:
        """Stop rows for their cells of one input. A cell is blamed for its first fault only."""
        for i in _rows(where):
            self.blame_cell(i, values.positions[i], cause, with_unit)

    def blame_unread(self, values: Values) -> None:
        for i in _rows(values.causes != ""):
            self.blame_cell(i, values.positions[i], values.causes[i])

    def blame_cell(self, i: Any, position: int, cause: str, with_unit: bool = False) -> None:
        if (i, position) in self._blamed:
            return
        self._blamed.add((i, position))
        fault = f"row {self._table.index[i]}: {cause}"
        if position >= 0:
            shown = self._shown(i, position, with_unit)
            header = self._columns.headers[position]
            fault = f"row {self._table.index[i]}, column {header}: {shown} {cause}"
        self.faults[i] = f"{self.faults[i]}; {fault}".removeprefix("; ")

    def _shown(self, i: int, position: int, with_unit: bool) -> str:
        if position not in self._cells:
            self._cells[position] = self._table.iloc[:, position].tolist()
        cell = self._cells[position][i]
        if cells.is_empty(cell):
            return "the cell"
        shown = cells.as_typed(cell)
        if with_unit and cells.PLAIN.fullmatch(shown):
            unit = next(x.unit for x in self._columns.inputs if x.position == position)
            return f"{shown} {unit.name}".strip()
        return shown
