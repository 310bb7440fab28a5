"""Reads a table of beams from CSV or xlsx, as people save them."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from rcrel_core import _text
from rcrel_core.errors import InputError
from rcrel_core.workbench._sheets import headers as _headers

MOST_ROWS, _MOST_CELLS, _MOST_BYTES = 200_000, 20_000_000, 50_000_000
_PREAMBLE = 200  # rows that may stand above the header
_TOO_LONG = f"it has more than {MOST_ROWS:,} rows, the most that is read; split it"
Rows = Iterator[tuple[int, list[Any]]]


def read_beams(path: str | Path) -> pd.DataFrame:
    """Return the table in a CSV or xlsx file, for `assess`. See docs/assess.md.

    Its cells are as the file has them, and its index is the file's own row number.
    """
    raw = _text.read_bytes(path := Path(path))
    try:
        if raw.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("it is an old .xls, or has a password; save it as plain .xlsx or CSV")
        return _from_workbook(raw) if raw.startswith(b"PK\x03\x04") else _from_text(raw)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def _filled(rows: Iterable[Sequence[Any]]) -> Rows:
    """Yield the rows that hold anything, with their numbers."""
    cells = 0
    for number, row in enumerate(rows, start=1):
        if (cells := cells + len(row)) > _MOST_CELLS:
            raise InputError(
                f"it has more than {_MOST_CELLS:,} cells; keep the beams' columns only"
            )
        row = [(x.strip() or None) if isinstance(x, str) else x for x in row]
        if row.count(None) + row.count("-") < len(row):
            yield number, row


def _best_header(rows: Rows) -> tuple[int, int]:
    """Return the score and the number of the first row that looks most like a header."""
    top = itertools.islice(rows, _PREAMBLE)
    score, number = max(((_headers.recognised(row), -i) for i, row in top), default=(0, 0))
    return score, -number


def _from_text(raw: bytes) -> pd.DataFrame:
    text = _text.decode(raw).rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("it is neither text nor an xlsx workbook")
    if len(re.findall(r"^[^\w\n]*\w", text, re.MULTILINE)) > MOST_ROWS + _PREAMBLE:
        raise InputError(_TOO_LONG)

    def rows(source: str, separator: str, strict: bool) -> Rows:
        source = re.sub(f'" +(?={re.escape(separator)}|$)', '"', source, flags=re.MULTILINE)
        reader = csv.reader(
            io.StringIO(source), delimiter=separator, skipinitialspace=True, strict=strict
        )
        number = 0
        try:
            for number, row in _filled(reader):
                yield number, row
        except csv.Error as error:
            raise InputError(
                f"a quotation mark after row {number} is out of place: {error}"
            ) from None

    scores = {x: _best_header(rows(text[:100_000], x, strict=False)) for x in ",;\t|"}
    separator = max(scores, key=lambda x: scores[x][0])
    return _table(rows(text, separator, strict=True), *scores[separator], separator)


def _from_workbook(raw: bytes) -> pd.DataFrame:
    import openpyxl

    def sheets(values: bool) -> list[Any]:
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=values)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some writers state them wrongly
        return [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]

    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that we never use
            unsaved = _inspect(zipfile.ZipFile(io.BytesIO(raw)))
            found = sheets(values=True)
            scores = [_best_header(_filled(sheet.values)) for sheet in found]
            best = max(range(len(found)), key=lambda i: scores[i][0])
            if (
                len(
                    tables := [
                        x.title
                        for x, s in zip(found, scores, strict=True)
                        if s[0] == len(_headers.REQUIRED)
                    ]
                )
                > 1
            ):
                raise InputError(f"the sheets {', '.join(tables)} all hold beams; keep one a file")
            rows = found[best].values
            if unsaved:  # show such a formula, so that it is not taken for an empty cell
                pairs = zip(rows, sheets(values=False)[best].values, strict=True)
                rows = ([f if x is None else x for x, f in zip(*p, strict=True)] for p in pairs)
            return _table(_filled(rows), *scores[best], "")
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything
        raise InputError(f"it is not a readable xlsx workbook ({error})") from None


def _inspect(archive: zipfile.ZipFile) -> bool:
    """Refuse a workbook that is too large; return whether it has a formula with no saved value."""
    if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
        raise InputError("it unpacks to more than 50 MB, the most that is read; split it")
    unsaved = False
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            xml = archive.read(name)
            filled = sum(b"</v>" in row or b"</is>" in row for row in xml.split(b"</row>"))
            if filled > MOST_ROWS + _PREAMBLE:
                raise InputError(_TOO_LONG)
            empty = rb'<c (?![^>]*t="str")[^>]*><f[^<]*(</f>)?(<v ?/>|<v></v>|</c>)'
            unsaved |= b"<f" in xml and re.search(empty, xml) is not None
    return unsaved


def _table(rows: Rows, score: int, header_row: int, separator: str) -> pd.DataFrame:
    if score < 2:
        raise InputError(f"no row is a header that names {', '.join(_headers.REQUIRED)}")
    body = list(rows)
    above = [row for number, row in body[:_PREAMBLE] if number < header_row]
    header, body = (
        ["" if x is None else str(x) for x in body[len(above)][1]],
        body[len(above) + 1 :],
    )
    if body and _headers.is_unit_row(header, body[0][1]):
        above.append(body.pop(0)[1])
    for row in reversed(above):
        header = _headers.with_units(header, row)
    if not body or len(body) > MOST_ROWS:
        raise InputError(_TOO_LONG if body else "there is no beam under the header")
    _headers.columns(header)  # which refuses what is missing
    width, lengths = len(header), {len(row) for _, row in body}
    if max(lengths) * len(body) > _MOST_CELLS:
        raise InputError(f"it has more than {_MOST_CELLS:,} cells; keep the beams' columns only")

    widest = max(width, *lengths)
    table = pd.DataFrame([row + [None] * (widest - len(row)) for _, row in body], dtype=object)
    table.index = pd.Index([number for number, _ in body], name="row")
    named = {
        i: header[i] if i < width else ""
        for i in table
        if table[i].notna().any() or (i < width and header[i])
    }
    table = table[list(named)].set_axis([x or f"column {i + 1}" for i, x in named.items()], axis=1)
    table.attrs["separator"] = separator
    if separator == ",":
        last = max(i for i, x in enumerate(header) if x)
        table.attrs["overlong"] = [
            number
            for number, row in body
            if any(row[last + 1 :]) or (len(row) > width and len(lengths) > 1)
        ]
    return table
