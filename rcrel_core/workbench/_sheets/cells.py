"""One cell's number: plain, with a unit, or in an engineer's notation such as 3ø16 or C30."""

import datetime
import math
import numbers
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from rcrel_core.workbench._sheets.names import DIMENSIONS, STEEL
from rcrel_core.workbench._sheets.units import Unit, fold, unit_named

PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)  # a decimal mark, or thousands?
_GROUPED = re.compile(r"[+-]?\d{1,3}([., '])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?", re.ASCII)
_WITH_UNIT = re.compile(r"([+-]?[\d.,][\d., ']*(?:e[+-]?\d+)?) ?([a-z%(\[].*)", re.ASCII)
_START = re.compile(r"\s*[+−-]?[.,]?\d")
_GRADES = {"fck": (re.compile(r"c[- ]?(\d\d)"), 1), "fyk": (re.compile(r"ca[- ]?(\d\d)"), 10)}
_SIZE = r"\d{1,4}(?:[.,]\d{1,2})?"
_BARS = re.compile(rf"(\d{{1,3}}) ?(?:ø|phi|fi|f|barras de) ?({_SIZE})(?: ?mm)?")
_LEGS = re.compile(r"\(?(?<![\d.,/])(\d) ?(?:ramos|r|pernas|legs)\b\.?\)?")
_STIRRUPS = re.compile(
    rf"(?:ø|phi|fi)? ?({_SIZE}) ?(?:mm)? ?(?:c ?/|c\.?|@|/|a cada|cada) ?({_SIZE}) ?(cm|mm)?"
)
_SECTION = re.compile(r"([\d.,]+) ?([a-z]*?) ?[x/*] ?([\d.,]+) ?([a-z]*)")
_QUERIED = re.compile(r"(.*?) ?\[\? (.*)\]", re.DOTALL)
_LONGEST = 300  # characters of a cell that can hold a number

# The unit of a notation such as 3ø16, whose value is in N and mm whatever the header says.
OWN_UNIT = Unit("", "", 1.0)


class Reading(NamedTuple):
    number: float = math.nan  # NaN for an empty cell, and for one with a cause
    unit: Unit | None = None  # the cell's own
    cause: str = ""  # why the cell cannot be read


_NO_NUMBER = Reading(cause="is not a number")


def queried(cell: Any, cause: str) -> str:
    """Return a cell that `read_cell` refuses for `cause`, wherever its row is taken."""
    return f"{'' if cell is None else cell} [? {cause}]".strip()


def as_typed(cell: Any) -> str:
    """Return a cell as a message should show it."""
    if isinstance(cell, float):
        return f"{cell:g}"
    return " ".join(str(cell).partition("[? ")[0].split())[:40] or "the cell"


def unambiguous(number: str) -> str:
    """Return a decimal number so written that its mark cannot be a thousands one."""
    return number + "0" if _EITHER.fullmatch(number) else number


def _tidy(cell: str) -> str:
    return fold(cell[:_LONGEST]).removeprefix("'")  # the apostrophe that guards text in a CSV


def is_empty(cell: Any) -> bool:
    if isinstance(cell, str):
        return len(cell) < _LONGEST and not _tidy(cell).strip("-")
    return pd.isna(cell) is True


def starts_with_number(cell: Any) -> bool:
    if isinstance(cell, str):
        return _START.match(cell) is not None
    if isinstance(cell, float):
        return not math.isnan(cell)
    return isinstance(cell, numbers.Number)


def number_and_rest(cell: str) -> tuple[str, str]:
    """Return the number with which a cell starts, and what follows it."""
    text = _tidy(cell)
    match = None if PLAIN.fullmatch(text) else _WITH_UNIT.fullmatch(text)
    return (match[1].strip(), match[2]) if match else (text, "")


def distinct_texts(cells: Sequence[Any]) -> list[str]:
    try:
        distinct = set(cells)
    except TypeError:  # a frame's cell may be a list
        distinct = {x for x in cells if isinstance(x, str)}
    return [x for x in distinct if isinstance(x, str)]


def decimal_marks(columns: Iterable[Sequence[Any]]) -> frozenset[str]:
    """Return the marks that some cell can only have used as a decimal one."""
    marks = set()
    for cell in (x for cells in columns for x in distinct_texts(cells) if "." in x or "," in x):
        number = cell if PLAIN.fullmatch(cell) else number_and_rest(cell)[0]
        if PLAIN.fullmatch(number) and not _EITHER.fullmatch(number):
            marks.add("." if "." in number else ",")
    return frozenset(marks)


def settled(cell: str, marks: frozenset[str], separator: str) -> str:
    """Return a cell such as 1.250 with what its file shows of the mark written into it."""
    number, rest = number_and_rest(cell)
    if not (match := _EITHER.fullmatch(number)):
        return cell
    # Semicolons go with decimal commas. A program that writes commas drops a decimal's last zero.
    usual = (match[1], separator) == (",", ";")
    usual |= (match[1], separator) == (".", ",") and not number.endswith("0")
    if marks == {match[1]} or (usual and not marks):
        return f"{unambiguous(number)} {rest}".strip()
    return queried(cell, _plain(number, frozenset()).cause)


def read_cell(cell: Any, name: str, marks: frozenset[str] = frozenset()) -> Reading:
    """Return what a cell gives for the input `name`. `marks` are the table's decimal marks."""
    if isinstance(cell, float):
        return Reading(cell)
    if not isinstance(cell, str):
        return _not_text(cell)
    if PLAIN.fullmatch(cell):
        return _plain(cell, marks)
    if match := _QUERIED.fullmatch(cell[-_LONGEST:]):
        return Reading(cause=match[2])
    text = _tidy(cell)
    if len(cell) >= _LONGEST:
        return _NO_NUMBER
    if not text.strip("-"):
        return Reading()
    if text.startswith("="):
        mend = "open the file in a spreadsheet, recalculate it and save it"
        return Reading(cause=f"is a formula with no saved value; {mend}")
    if text.startswith(("#", "err:")):
        return Reading(cause="is a formula's error")
    return _notation(text, name) or _with_unit(text, name, marks)


def _not_text(cell: Any) -> Reading:
    if isinstance(cell, numbers.Number) and not isinstance(cell, bool | complex):
        try:
            return Reading(float(cell))  # type: ignore[arg-type]
        except (OverflowError, ValueError):
            return _NO_NUMBER
    if is_empty(cell):
        return Reading()
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        return Reading(cause="is a date; format the cell as a number, and type it again")
    return _NO_NUMBER


def _plain(number: str, marks: frozenset[str]) -> Reading:
    if (match := _EITHER.fullmatch(number)) and marks != {match[1]}:
        whole = number.replace(match[1], "")
        return Reading(
            cause=f"is ambiguous: write {whole}, or {number}0 if the mark is a decimal one"
        )
    if PLAIN.fullmatch(number):
        return Reading(_float(number))
    if match := _GROUPED.fullmatch(number):
        return Reading(_float(number.replace(match[1], "")))
    return _NO_NUMBER


def _float(number: str) -> float:
    return float(number.replace(",", "."))


def _with_unit(text: str, name: str, marks: frozenset[str]) -> Reading:
    number, rest = number_and_rest(text)
    reading = _plain(number, marks)
    if reading.cause or not rest:
        return reading
    if (unit := unit_named(rest)) is None:
        return _NO_NUMBER
    if unit.dimension != DIMENSIONS[name]:
        return Reading(cause=f"is in {unit.name}, which is no unit of {name}")
    return reading._replace(unit=unit)


def _notation(text: str, name: str) -> Reading | None:
    if name in _GRADES:
        pattern, factor = _GRADES[name]
        match = pattern.fullmatch(text)
        return Reading(float(match[1]) * factor, OWN_UNIT) if match else None
    if name in (*STEEL, "bars") and re.search("ø|f|phi|barras", text):
        return _bars(text)
    if name == "Asw" and re.search(r"ø|@|c ?/|\d ?(mm)? ?(/|c\b|c\d|a cada|cada)", text):
        return _stirrups(text)
    if name.endswith("_diameter") and (match := re.fullmatch(rf"ø ?({_SIZE})( ?mm)?", text)):
        return Reading(_float(match[1]), OWN_UNIT)
    return None


def bar_area(diameter: Any) -> Any:
    return math.pi * diameter**2 / 4


def _bars(text: str) -> Reading:
    area = 0.0
    for group in text.split("+"):
        match = _BARS.fullmatch(group.strip())
        if not match or not 4 <= _float(match[2]) <= 40:
            return Reading(cause="is not bars as in 3ø16 or 2ø10 + 3ø12,5, with diameters in mm")
        area += int(match[1]) * bar_area(_float(match[2]))
    return Reading(area, OWN_UNIT)


def _stirrups(text: str) -> Reading:
    legs = _LEGS.findall(text)
    match = _STIRRUPS.fullmatch(_LEGS.sub("", text).strip(" ,-"))
    if not match or len(legs) > 1:
        return Reading(cause="is not stirrups as in ø6,3 c/15, or ø8 c/10 4R for four legs")
    diameter, spacing = _float(match[1]), _float(match[2]) * (1 if match[3] == "mm" else 10)
    if not (4 <= diameter <= 20 and 30 <= spacing <= 500):
        return Reading(cause="is implausible: the diameter is in mm, and the spacing in cm")
    return Reading(int(legs[0] if legs else 2) * bar_area(diameter) / spacing, OWN_UNIT)


def sides(cell: Any) -> tuple[str, str] | None:
    """Return b and h of a section written as 20x50, each as a cell of its own would hold it."""
    match = _SECTION.fullmatch(_tidy(cell)) if isinstance(cell, str) else None
    if not match:
        return None
    b, b_unit, h, h_unit = match.groups()
    return f"{b} {b_unit or h_unit}".strip(), f"{h} {h_unit or b_unit}".strip()
