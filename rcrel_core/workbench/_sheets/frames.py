"""Turns a sheet into a DataFrame that carries, in its cells and headers, all that the sheet said.

Nothing that bears on a verdict is kept in `attrs`, so the frame may be filtered, sorted and joined.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from rcrel_core.errors import InputError
from rcrel_core.workbench._sheets import cells, grid, prose, remarks
from rcrel_core.workbench._sheets.columns import (
    REMARKS,
    Columns,
    Naming,
    how_to_ignore,
    identify,
    require_inputs,
    require_one_table,
)
from rcrel_core.workbench._sheets.grid import Formatted, Place, Sheet, Text
from rcrel_core.workbench._sheets.headings import Block, apply_stated_units
from rcrel_core.workbench._sheets.layout import Layout, lay_out
from rcrel_core.workbench._sheets.names import usual_unit
from rcrel_core.workbench._sheets.row_units import units_by_row
from rcrel_core.workbench._sheets.units import (
    AREA,
    AREA_PER_LENGTH,
    FORCE,
    MOMENT,
    fold,
    unit_named,
)

_DECIMALS = {f"0{digit}" for digit in range(10)}


def to_frame(sheet: Sheet, elsewhere: list[str], naming: Naming) -> pd.DataFrame:
    """Return a sheet's members. `elsewhere` are remarks on the workbook's other sheets."""
    layout = lay_out(list(sheet.rows), naming)
    count = sum(len(block.rows) for block in layout.blocks)
    if count > grid.MOST_ROWS:
        raise InputError(grid.TOO_LONG)
    members = {row.number for block in layout.blocks for row in block.rows}
    dismissed = [str(x) for x in sheet.comments if naming.ignores(str(x))]
    sheet.comments = {x: words for x, words in sheet.comments.items() if str(x) not in dismissed}
    layout.footnotes += sheet.floating
    if prose.signs(sheet.name).tonnes or prose.signs(sheet.name).not_characteristic:
        layout.footnotes.append(Text("the sheet's name", sheet.name))
    layout.footnotes += [Text(str(x), y) for x, y in sheet.comments.items() if x.row not in members]
    dismissed += _drop_ignored_texts(layout, naming)
    apply_stated_units(layout.blocks, layout.footnotes, naming)

    by_row: dict[int, list[str]] = defaultdict(list)
    for block in layout.blocks:
        _remark_on_rows(block, sheet, layout, naming, by_row)
    table = _stacked(layout.blocks, sheet, naming)
    columns = identify(table.columns, naming)
    require_inputs(columns)
    require_one_table(table, columns)
    _settle_cells(table, columns, sheet.separator)

    common = elsewhere + [other_table(x, "the table at") for x in layout.other_tables[:3]]
    common += _quotes(layout, sheet, members)
    if common or by_row:
        shared = remarks.joined(common)
        said = [remarks.joined(common + by_row[x]) if x in by_row else shared for x in table.index]
        _add_remarks(table, said)
    table.attrs["skipped"] = len(layout.skipped)
    table.attrs["dismissed"] = dismissed
    return table


def other_table(header: Text, kind: str) -> str:
    """Return the remark on a table that gives steel or a load by member, and was not read."""
    mend = f"bring it into the members' table, or give {how_to_ignore(header.where)}"
    return remarks.doubt(f"{kind} {header.where} gives {header.words!r} by member: {mend}")


def _drop_ignored_texts(layout: Layout, naming: Naming) -> list[str]:
    """Remove the texts whose cells the user has said to ignore, and return these cells."""
    dismissed, titles = [], [block.titles for block in layout.blocks]
    for texts in [layout.footnotes, layout.asides, layout.other_tables, *titles]:
        dismissed += [x.where for x in texts if naming.ignores(x.where)]
        texts[:] = [x for x in texts if not naming.ignores(x.where)]
    return dismissed


def _quotes(layout: Layout, sheet: Sheet, members: set[int]) -> list[str]:
    """Return the texts that may bear on every member."""
    texts = [*(x for block in layout.blocks for x in block.titles), *layout.footnotes]
    texts += layout.asides
    for place, words in sheet.comments.items():  # a unit is often noted on a column's first cell
        if place.row in members and prose.signs(words).tonnes:
            texts.append(Text(str(place), words))
    # One text for each thing that is said, so that a thousand like subtitles make one remark.
    telling = {prose.signs(x.words): x for x in reversed(texts)}
    return [remarks.quote(text) for signs, text in telling.items() if signs != prose.NOTHING]


def _remark_on_rows(
    block: Block, sheet: Sheet, layout: Layout, naming: Naming, by_row: dict[int, list[str]]
) -> None:
    inputs = [i for i, x in enumerate(block.header) if naming.read(x).input not in (None, "name")]
    hidden = [
        f"the column {block.header[i]} is hidden" for i in inputs if i in sheet.hidden_columns
    ]
    if not (hidden or sheet.hidden_rows or sheet.stale or sheet.comments or layout.continued):
        return
    for row in block.rows:
        said = hidden + ["the row is hidden"] * (row.number in sheet.hidden_rows)
        if stale := [x for i in inputs if (x := Place(row.number, i)) in sheet.stale]:
            mend = "recalculate the file in a spreadsheet and save it, or paste the values"
            said.append(remarks.doubt(f"the formula in {stale[0]} may be out of date; {mend}"))
        if below := layout.continued.get(row.number):
            said.append(remarks.doubt(f"row {below} has no name or size, and may add to this one"))
        for i in range(max(len(row.cells), len(block.header))) if sheet.comments else ():
            place = Place(row.number, i)
            if words := sheet.comments.get(place):
                said += _on_comment(Text(str(place), words), block.header[i : i + 1], naming)
        if said:
            by_row[row.number] += said


def _on_comment(comment: Text, headers: list[str], naming: Naming) -> list[str]:
    for header in map(naming.read, headers):
        for unit, inputs, _ in prose.statements(comment.words):
            if header.input in inputs and unit != (header.unit or usual_unit(header.input)):
                return [remarks.doubt(f"the comment on {comment.where} gives another unit")]
    return [remarks.quote(comment)] if prose.signs(comment.words) != prose.NOTHING else []


def _stacked(blocks: list[Block], sheet: Sheet, naming: Naming) -> pd.DataFrame:
    """Return one table of all blocks. Headers that differ, if only by a unit, are two columns."""
    parts: dict[tuple[str, int], list[Any]] = {}
    index: list[int] = []
    for block in blocks:
        seen: Counter[str] = Counter()
        for header, column in _columns_of(block, sheet, naming):
            seen[header] += 1
            above = parts.setdefault((header, seen[header]), [])
            above += [None] * (len(index) - len(above)) + column
        index += [row.number for row in block.rows]
        grid.require_room(len(parts) * len(index))
    table = np.full((len(index), len(parts)), None)
    for i, column in enumerate(parts.values()):
        table[: len(column), i] = column
    labels = [header for header, _ in parts]
    return pd.DataFrame(table, pd.Index(index, name="row"), labels, dtype=object, copy=False)


def _columns_of(block: Block, sheet: Sheet, naming: Naming) -> Iterator[tuple[str, list[Any]]]:
    lengths = {len(row.cells) for row in block.rows}
    width = max(len(block.header), *lengths)
    grid.require_room(width * len(block.rows))
    if sheet.separator == ",":
        _query_split_rows(block, len(lengths) > 1, naming)
    for i, header in enumerate(block.header + [""] * (width - len(block.header))):
        column = [row.cells[i] if i < len(row.cells) else None for row in block.rows]
        if not sheet.separator:
            column = [
                _unformatted(x, header, naming) if type(x) is Formatted else x for x in column
            ]
        if header or column.count(None) < len(column):
            yield header or f"column {i + 1}", column


def _query_split_rows(block: Block, ragged: bool, naming: Naming) -> None:
    """In a file with commas, 52,08 is two cells, and moves the rest of its row to the right."""
    last = max(i for i, x in enumerate(block.header) if x)
    inputs = [i for i, x in enumerate(block.header) if naming.read(x).input not in (None, "name")]
    for row in block.rows:
        if any(row.cells[last + 1 :]) or (ragged and len(row.cells) > len(block.header)):
            cause = "is in a row with more cells than the header: is a decimal comma splitting one?"
            row.cells[inputs[0]] = cells.queried(row.cells[inputs[0]], cause)
        elif not _DECIMALS.isdisjoint(row.cells):
            for i in (i for i in inputs if i < len(row.cells) and row.cells[i] in _DECIMALS):
                row.cells[i] = cells.queried(row.cells[i], "may be split off by a decimal comma")


def _unformatted(cell: Formatted, words: str, naming: Naming) -> Any:
    """Return the bare number, unless its format says what the header does not."""
    header, rest = naming.read(words), cells.number_and_rest(cell.shown)[1]
    unit = unit_named(rest)
    if header.input in (None, "name"):
        is_telling = unit and unit.dimension in (AREA, AREA_PER_LENGTH, FORCE, MOMENT)
        return cell.shown if is_telling or "ø" in fold(cell.shown) else cell.number
    is_usual = header.unit is None and unit == usual_unit(header.input)
    if unit and (unit == header.unit or (is_usual and unit.dimension not in (FORCE, MOMENT))):
        return cell.number
    return cell.shown


def _settle_cells(table: pd.DataFrame, columns: Columns, separator: str) -> None:
    """Write into a cell what only other rows show: its decimal mark, or a doubt of its unit."""
    texts = {x.position: table.iloc[:, x.position].tolist() for x in columns.inputs}
    marks = cells.decimal_marks(texts.values())
    by_row = units_by_row(table, columns)
    for position, column in texts.items():
        distinct = [x for x in cells.distinct_texts(column) if "." in x or "," in x]
        changes = {x: y for x in distinct if (y := cells.settled(x, marks, separator)) != x}
        causes = by_row[position].causes if position in by_row else np.array([], object)
        doubted = np.flatnonzero(causes != "")
        if changes or len(doubted):
            column = [changes.get(x, x) for x in column]
            for i in doubted:
                column[i] = cells.queried(column[i], causes[i])
            table.isetitem(position, pd.Series(column, table.index, dtype=object))


def _add_remarks(table: pd.DataFrame, said: list[str | None]) -> None:
    if REMARKS in table:  # a stored result has its own
        kept = table.iloc[:, list(table.columns).index(REMARKS)].tolist()
        said = [
            remarks.joined([str(x) for x in pair if x]) for pair in zip(kept, said, strict=True)
        ]
        del table[REMARKS]
    table[REMARKS] = pd.Series(said, table.index, dtype=object)
