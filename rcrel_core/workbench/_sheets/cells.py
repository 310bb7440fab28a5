"""Turns the cells of a table of beams into numbers, and says what is wrong with each bad row."""

import math
import numbers
import re
from typing import Any

import numpy as np
import pandas as pd

from rcrel_core._arrays import Array
from rcrel_core.workbench._sheets.headers import REQUIRED, Column

_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # a decimal mark, or a thousands one?
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?\d{1,3}([., '])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?", re.ASCII)
_GRADES = {
    "fck": (re.compile(r"C[- ]?(\d\d)", re.I), 1),
    "fyk": (re.compile(r"CA[- ]?(\d\d)", re.I), 10),
}
_EMPTY = ("", "-", "–", "—")
_RANGES = {"b": (50, 3000), "h": (80, 3000), "d": (50, 3000), "fck": (20, 90), "fyk": (200, 700)}


def _tidy(cell: Any) -> Any:
    return " ".join(cell.split()).replace("−", "-") if isinstance(cell, str) else cell


def _decimal_marks(cells: list[list[Any]]) -> set[str]:
    """Return the marks that some cell can only have used as a decimal one."""
    texts = {x for column in cells for x in column if isinstance(x, str)}
    clear = (x for x in texts if _PLAIN.fullmatch(x) and not _EITHER.fullmatch(x))
    return {mark for x in clear for mark in ".," if mark in x}


def _number(cell: Any, field: str, size: float, marks: set[str], separator: str) -> float | str:
    """Return the cell's number, NaN if it is empty, or the reason that it has none."""
    if not isinstance(cell, str):
        if isinstance(cell, numbers.Number) and not isinstance(cell, bool | complex):
            return float(cell)  # type: ignore[arg-type]
        return math.nan if pd.isna(cell) is True else "is not a number"
    if cell in _EMPTY:
        return math.nan
    if match := _EITHER.fullmatch(cell):
        mark = match[1]
        usual = separator == ";" if mark == "," else separator == "," and not cell.endswith("0")
        if marks != {mark} and (marks or not usual):
            whole, part = cell.split(mark)
            return f"is ambiguous: write {whole}{part}, or {cell}0 if the mark is a decimal one"
    if _PLAIN.fullmatch(cell):
        return float(cell.replace(",", "."))
    if match := _GROUPED.fullmatch(cell):
        return float(cell.replace(match[1], "").replace(",", "."))
    if field in _GRADES and (match := _GRADES[field][0].fullmatch(cell)):
        return int(match[1]) * _GRADES[field][1] / size
    return "is a formula with no saved value" if cell.startswith("=") else "is not a number"


def read(table: pd.DataFrame, columns: dict[str, Column]) -> tuple[dict[str, Array], Array]:
    """Return each field in its column's unit, and each row's faults ("" if it has none)."""
    cells = {k: list(map(_tidy, table.iloc[:, x.position].tolist())) for k, x in columns.items()}
    marks, separator = _decimal_marks(list(cells.values())), table.attrs.get("separator", "")
    faults, rows = np.full(len(table), "", object), table.index.tolist()
    blamed = {field: np.zeros(len(table), bool) for field in columns}

    def blame(field: str, where: Any, cause: str) -> None:
        for i in np.flatnonzero(where & ~blamed[field]):
            say(field, i, cause)

    def say(field: str, i: Any, cause: str) -> None:
        cell = cells[field][i]
        shown = "the cell" if cause == "is empty" else f"{cell:g}" if type(cell) is float else cell
        text = f"row {rows[i]}, column {columns[field].header}: {str(shown)[:40]} {cause}"
        faults[i], blamed[field][i] = f"{faults[i]}; {text}".removeprefix("; "), True

    values = {}
    for field, column in columns.items():
        parsed = [_number(x, field, column.size, marks, separator) for x in cells[field]]
        for i, cause in enumerate(parsed):
            if isinstance(cause, str):
                say(field, i, cause)
        values[field] = np.array([math.nan if isinstance(x, str) else x for x in parsed], float)
        blame(field, np.isnan(values[field]) & (field in REQUIRED), "is empty")
        blame(field, values[field] < 0, "is negative; give its size")

    with np.errstate(all="ignore"):
        x = {field: values[field] * column.size for field, column in columns.items()}
        for field, (low, high) in _RANGES.items():
            _, _, unit, size = columns[field]
            span = f"({low / size:g} to {high / size:g} {unit})"
            cause = f"{unit} is implausible {span}; check the unit"
            cause = f"{unit} is outside NBR 6118's classes {span}" if field == "fck" else cause
            blame(field, (x[field] < low - 1e-6) | (x[field] > high + 1e-6), cause)
        sound = faults == ""
        blame("d", sound & (x["d"] >= x["h"]), "must be less than h")
        blame("d", sound & (x["d"] <= x["h"] / 2), "is implausible: it is no more than half of h")
        sound = faults == ""
        load = (x["Mg"] + x["Mq"]) / (x["b"] * x["d"] ** 2 * x["fck"])
        for field, greater in [("Mg", x["Mg"] >= x["Mq"]), ("Mq", x["Mg"] < x["Mq"])]:
            for word, where in [("small", load < 5e-4), ("large", load > 1.5)]:
                cause = f"{columns[field].unit} is implausibly {word} for this section"
                blame(field, sound & greater & where, f"{cause}; check the units")
        for field in sorted(columns.keys() & {"As", "As2"}):
            share = x[field] / (x["b"] * x["h"])
            odd = (share > 0.1) | ((share < 1e-4) & ((field == "As") | (share > 0)))
            cause = f"{columns[field].unit} is implausible for this section; check the unit"
            blame(field, sound & odd, cause + ", or leave it empty")

    for i in np.flatnonzero(np.all([np.isnan(x) for x in values.values()], axis=0)).tolist():
        faults[i] = f"row {rows[i]} has no numbers; if it is a heading, delete it"
    for i in np.flatnonzero(table.index.isin(table.attrs.get("overlong", ()))).tolist():
        faults[i] = (
            f"row {rows[i]} has more cells than the header: is a decimal comma splitting one?"
        )
    return values, faults
