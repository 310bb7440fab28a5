"""Reads a table of members from a text file or a workbook, as people save them."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from rcrel_core import _text
from rcrel_core.errors import InputError
from rcrel_core.workbench._sheets import grid, prose, remarks
from rcrel_core.workbench._sheets.columns import Naming, how_to_ignore
from rcrel_core.workbench._sheets.frames import other_table, to_frame
from rcrel_core.workbench._sheets.grid import Row, Sheet, Text
from rcrel_core.workbench._sheets.layout import find_header
from rcrel_core.workbench._sheets.suspects import given_by_member

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_BYTES = 50_000_000


def read_beams(
    path: str | Path,
    *,
    columns: Mapping[str, str] | None = None,
    ignore: Iterable[str] | None = None,
) -> pd.DataFrame:
    """Return the table in a CSV, xlsx, xls or ods file, for `assess`. See docs/sheets.md.

    Its index is the file's own row number. What the file says outside the table's cells is written
    into the headers, the cells and a column "sheet notes", so the rows may be filtered or joined.

    Args:
        path: The file.
        columns: Headers of your own, by the input that each gives: {"As": "HEADER"}.
        ignore: Headers, sheets, or cells of text such as "A1", that do not matter.
    """
    naming = Naming(columns, ignore)
    if not isinstance(path, str) and not hasattr(path, "__fspath__"):
        raise InputError(f"path must name a file; got {path!r}")
    raw = _text.read_bytes(path := Path(path))
    try:
        is_workbook = raw.startswith((_ZIP, _OLE))
        table = _from_workbook(raw, naming) if is_workbook else _from_text(raw, naming)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    # So that `assess` need not be told again. Without these it reads the table by its usual rules.
    table.attrs["columns"] = {str(name): str(header) for name, header in (columns or {}).items()}
    table.attrs["ignore"] = naming.ignored
    return table


def _top(rows: Iterable[Row]) -> list[Row]:
    return list(itertools.islice(rows, grid.PREAMBLE))


def _text_rows(text: str, separator: str, strict: bool) -> Iterator[Row]:
    text = re.sub(f'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    lines = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    number = 0
    try:
        for row in grid.filled(lines):
            number = row.number
            yield row
    except csv.Error as error:
        raise InputError(f"a quotation mark after row {number} is out of place: {error}") from None


def _from_text(raw: bytes, naming: Naming) -> pd.DataFrame:
    text = _text.decode(raw).rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("it is neither text nor a workbook")
    if len(re.findall(r"^[^\w\n]*\w", text, re.MULTILINE)) > grid.MOST_ROWS + grid.PREAMBLE:
        raise InputError(grid.TOO_LONG)

    def inputs_found(separator: str) -> int:
        return find_header(_top(_text_rows(text[:100_000], separator, False)), naming).inputs

    separator = max(",;\t|", key=inputs_found)
    return to_frame(Sheet(rows=_text_rows(text, separator, True), separator=separator), [], naming)


def _from_workbook(raw: bytes, naming: Naming) -> pd.DataFrame:
    kind = "xls" if raw.startswith(_OLE) else "ods" if b"opendocument" in raw[:200] else "xlsx"
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that we never use
            sheets = _sheets(raw, kind)
            dismissed = [x.name for x in sheets if naming.ignores(x.name)]
            sheet, others = _choose([x for x in sheets if x.name not in dismissed], naming)
            sheet.rows = list(sheet.rows)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook can raise nearly anything
        cause = "it may have a password, or be damaged" if kind == "xls" else error
        raise InputError(f"it is not a readable {kind} workbook ({cause})") from None
    table = to_frame(sheet, [x for other in others for x in _remarks_on(other, naming)], naming)
    table.attrs["dismissed"] += dismissed
    table.attrs["other sheets"] = [x.sheet.name for x in others if x.top]
    return table


def _sheets(raw: bytes, kind: str) -> list[Sheet]:
    """Return a workbook's sheets. Each library is slow to import, so only one is."""
    if kind == "xls":
        from rcrel_core.workbench._sheets import xls

        return xls.sheets(raw)
    if sum(x.file_size for x in zipfile.ZipFile(io.BytesIO(raw)).infolist()) > _MOST_BYTES:
        raise InputError("it unpacks to more than 50 MB, the most that is read; split it")
    if kind == "ods":
        from rcrel_core.workbench._sheets import ods

        return ods.sheets(raw)
    from rcrel_core.workbench._sheets import xlsx

    return xlsx.sheets(raw)


class _Glance(NamedTuple):
    """What the first rows of a sheet show."""

    sheet: Sheet
    top: list[Row]
    inputs: int  # how many its header names
    holds_members: bool


def _glance(sheet: Sheet, naming: Naming) -> _Glance:
    rest = iter(sheet.rows)
    top = _top(rest)
    sheet.rows = itertools.chain(top, rest)
    header = find_header(top, naming)
    return _Glance(sheet, top, header.inputs, header.is_whole and len(top) > header.start + 1)


def _choose(sheets: list[Sheet], naming: Naming) -> tuple[Sheet, list[_Glance]]:
    """Return the sheet that holds the members, and a glance at each of the others."""
    glances = [_glance(x, naming) for x in sheets]
    visible = [x for x in glances if not x.sheet.hidden]
    if not visible:
        raise InputError("it has no sheet to read that is not hidden or ignored")
    if len(tables := [x.sheet.name for x in visible if x.holds_members]) > 1:
        raise InputError(
            f"the sheets {', '.join(tables)} all hold beams; keep one a file, or leave out each "
            f"other one with {how_to_ignore(tables[-1])}"
        )
    best = max(visible, key=lambda x: (x.holds_members, x.inputs))
    return best.sheet, [x for x in glances if x is not best]


def _remarks_on(other: _Glance, naming: Naming) -> list[str]:
    """Return what another sheet says that bears on the members."""
    name = other.sheet.name
    if other.holds_members:
        return [f"the hidden sheet {name} holds members too, and was not read"]
    found = []
    for row in other.top:
        if header := given_by_member(row.cells):
            return [other_table(Text(name, header), "the sheet")]
        words = prose.sentence(row.cells)
        signs = prose.signs(words)
        if (signs.tonnes and prose.statements(words)) or signs.not_characteristic:
            found.append(remarks.quote(Text(name, words)))
    return found[:3]
