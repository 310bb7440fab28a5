"""Reads the CSV files that notebooks write, and joins them. Cells stay text: no digit changes."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rcrel_core import _text
from rcrel_core.errors import InputError
from rcrel_core.workbench._batch.grid import Parameters, shown

_SEPARATORS = ";\t,|"  # where two fit equally well, the first is meant
_NUMBER = re.compile(r"\s*[-+]?\d[\d.,]*\s*")
_DECIMAL_COMMA = re.compile(r"[-+]?[\d.]*\d,\d+(e[-+]?\d+)?", re.IGNORECASE)
_DECIMAL_POINT = re.compile(r"[-+]?\d*\.\d+(e[-+]?\d+)?", re.IGNORECASE)
Rows = list[list[str]]


@dataclass(frozen=True)
class Table:
    header: list[str]  # no name twice
    rows: Rows  # each as long as the header
    separator: str = ","
    plain_utf8: bool = True  # if not, it is meant for Excel, which needs a byte-order mark

    def cells(self) -> Iterator[str]:
        return (cell for row in self.rows for cell in row)

    @property
    def seems_headless(self) -> bool:
        return all(
            _DECIMAL_POINT.fullmatch(name) or _DECIMAL_COMMA.fullmatch(name) for name in self.header
        )

    def to_bytes(self) -> bytes:
        text = io.StringIO()
        writer = csv.writer(text, delimiter=self.separator, lineterminator="\n")
        writer.writerows([self.header, *self.rows])
        return text.getvalue().encode("utf-8" if self.plain_utf8 else "utf-8-sig")


@dataclass(frozen=True)
class Part:
    """One run's share of a joined table."""

    parameters: Parameters
    table: Table


def read(raw: bytes) -> Table:
    """Return the table in a CSV file, or raise the reason why it cannot be read whole."""
    text = _text.decode(raw).rstrip("\x1a")  # the end mark of DOS
    if "\x00" in text or text.count("\ufffd") > raw.count("\ufffd".encode()):
        raise InputError("it is not text in UTF-8, UTF-16 or Windows-1252")
    separators = _SEPARATORS
    if stated := re.match(r"sep=(.)\n", text):  # Excel's way to say it
        separators, text = stated[1], text[stated.end() :]
    if not text.strip():
        raise InputError("it is empty")

    readings = {separator: _split(text, separator) for separator in separators}
    separator = _best_separator({key: rows for key, rows in readings.items() if rows})
    header, *rows = readings[separator]
    width = len(header)
    if any(any(row[width:]) for row in rows):
        raise InputError(f"a row has more cells than the {width} of its first line, the header")
    rows = [(row + [""] * width)[:width] for row in rows]
    return Table(_distinct(header), rows, separator, _is_plain_utf8(raw))


def _is_plain_utf8(raw: bytes) -> bool:
    text = raw.decode("utf-8", errors="replace")
    return not any(sign in text for sign in "\ufeff\ufffd\x00")


def _split(text: str, separator: str) -> Rows:
    """Return the rows that are not blank, or none if the quotes do not suit this separator."""
    usual_limit = csv.field_size_limit(len(text))
    try:
        rows = csv.reader(io.StringIO(text), delimiter=separator, strict=True)
        return [row for row in rows if row and not (len(row) == 1 and row[0].isspace())]
    except csv.Error:
        return []
    finally:
        csv.field_size_limit(usual_limit)


def _best_separator(readings: dict[str, Rows]) -> str:
    """Return the separator that makes a rectangle of the file, or else most columns."""
    if not readings:
        raise InputError("a quotation mark is out of place")
    widths = {separator: len(rows[0]) for separator, rows in readings.items()}
    rectangles = [
        separator
        for separator, rows in readings.items()
        if widths[separator] > 1 and all(len(row) == widths[separator] for row in rows)
    ]
    if rectangles:
        return min(rectangles, key=lambda separator: _oddness(readings[separator]))
    if max(widths.values()) > 1:
        return max(widths, key=lambda separator: widths[separator])
    return _separator_under_one_name(readings)


def _oddness(rows: Rows) -> tuple[int, float]:
    """A wrong separator leaves quotation marks in the cells, and fewer of them are numbers."""
    cells = [cell for row in rows for cell in row]
    quotes = sum(cell.count('"') for cell in cells)
    share_of_text = sum(not _NUMBER.fullmatch(cell) for cell in cells) / len(cells)
    return quotes, share_of_text


def _separator_under_one_name(readings: dict[str, Rows]) -> str:
    """Tell a single column, perhaps of decimal commas, from a wider table under a title."""
    bodies = {separator: rows[1:] for separator, rows in readings.items()}
    cut_by_commas = [",".join(row).strip() for row in bodies.get(",", []) if len(row) > 1]
    if cut_by_commas and ";" in bodies and all(map(_DECIMAL_COMMA.fullmatch, cut_by_commas)):
        return ";"
    for separator, body in bodies.items():
        if len(body) > 1 and all(len(row) > 1 for row in body):
            return separator
    return "," if "," in bodies else next(iter(bodies))


def _distinct(header: list[str]) -> list[str]:
    """Name the columns that have no name, or the name of another, as pandas does."""
    names: list[str] = []
    for position, written in enumerate(header):
        name, copies = written or f"Unnamed: {position}", 0
        while name in names or (copies and name in header):
            copies += 1
            name = f"{written}.{copies}"
        names.append(name)
    return names


def join(parts: Sequence[Part]) -> Table:
    """Return the rows of all parts, each after its parameters, with the parts' own separator."""
    tables = [part.table for part in parts]
    columns = list(dict.fromkeys(name for table in tables for name in table.header))
    separator = next((table.separator for table in tables if table.separator != ","), ",")
    decimal = _decimal_mark(tables, separator)

    rows = []
    for part in parts:
        values = [shown(value, decimal) for value in part.parameters.values()]
        for row in part.table.rows:
            cells = dict(zip(part.table.header, row, strict=True))
            rows.append(values + [cells.get(name, "") for name in columns])
    names = [f"{name}_parameter" if name in columns else name for name in parts[0].parameters]
    return Table(names + columns, rows, separator, all(table.plain_utf8 for table in tables))


def _decimal_mark(tables: Sequence[Table], separator: str) -> str:
    """Return the tables' mark, for the parameters: Brazilian Excel reads 1.125 as 1125."""
    if separator == ",":
        return "."
    for mark, number in ((",", _DECIMAL_COMMA), (".", _DECIMAL_POINT)):
        if any(number.fullmatch(cell.strip()) for table in tables for cell in table.cells()):
            return mark
    return "," if separator == ";" else "."
