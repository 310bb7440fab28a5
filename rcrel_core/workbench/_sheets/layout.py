"""Finds a sheet's parts: its headers, its members, and the titles, totals and notes among them."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rcrel_core.errors import InputError
from rcrel_core.workbench._sheets import grid, headings, prose
from rcrel_core.workbench._sheets.cells import PLAIN, read_cell, starts_with_number
from rcrel_core.workbench._sheets.columns import Naming, how_to_map
from rcrel_core.workbench._sheets.grid import Place, Row, Text
from rcrel_core.workbench._sheets.headings import Block
from rcrel_core.workbench._sheets.names import EFFECTS, STEEL, TOTALS
from rcrel_core.workbench._sheets.suspects import given_by_member
from rcrel_core.workbench._sheets.units import fold

_TELLING = {"b", "h", "d", "section", "fck", "fyk", "Asw", *EFFECTS, *TOTALS, *STEEL}
_GEOMETRY = ("b", "h", "d", "section")
_TOTAL = re.compile(
    r"(sub[ -]?)?(tota(l|is|ls)|soma\w*|sum|m[eé]dias?|mean|average|m[aáií][xn]im\w+)\b|σ", re.I
)
_MEMBER_NAME = re.compile(r"[a-z]{1,2} ?-?\d+\w?")
_HEADER_ROWS = 3  # the most that one header may take on either side of its main row


@dataclass
class Layout:
    blocks: list[Block] = field(default_factory=list)
    footnotes: list[Text] = field(default_factory=list)
    asides: list[Text] = field(default_factory=list)  # labelled values, and remarks beside totals
    other_tables: list[Text] = field(default_factory=list)  # each with a header that matters
    skipped: list[int] = field(default_factory=list)  # the rows of totals, subtitles and footnotes
    continued: dict[int, int] = field(default_factory=dict)  # a member's row: the stray one below


def _inputs_named(cells: Iterable[Any], naming: Naming) -> set[str]:
    return {x for cell in cells if isinstance(cell, str) and (x := naming.read(cell).input)}


def _score(cells: Iterable[Any], naming: Naming) -> int:
    return len(_inputs_named(cells, naming) & _TELLING)


def _is_whole(header: Sequence[str], naming: Naming) -> bool:
    named = _inputs_named(header, naming)
    return (named >= {"b", "h"} or "section" in named) and bool(named & {*EFFECTS, *TOTALS})


def _header_at(rows: list[Row], first: int, start: int, naming: Naming) -> tuple[Block, int]:
    """Return the block whose header's main row is `rows[start]`, and where that header ends.

    The rows from `first` on stand above it, and may add to it.
    """
    end = start + 1
    while end < min(len(rows), start + 1 + _HEADER_ROWS):
        width = max(len(rows[start].cells), len(rows[end].cells))
        main = rows[start].cells + [None] * (width - len(rows[start].cells))
        if not headings.continues(main, rows[end], naming):
            break
        end += 1
    block = Block(["" if x is None else str(x) for x in rows[end - 1].cells])
    for i in reversed(range(first, end - 1)):
        touches = rows[start].number - rows[i].number == start - i < _HEADER_ROWS
        is_next = i >= start or (touches and not any(map(starts_with_number, rows[i].cells)))
        block.header, texts = headings.joined(rows[i], block.header, is_next, naming)
        block.titles += texts
    for i, row in itertools.product(range(len(block.header)), rows[start + 1 : end]):
        words = row.cells[i] if i < len(row.cells) else None
        if words and words.strip("()[]") not in block.header[i] and not prose.statements(words):
            block.titles.append(Text(str(Place(row.number, i)), words))
    return block, end


class FoundHeader(NamedTuple):
    inputs: int = 0  # how many it names
    start: int = 0  # its main row's place in the list
    is_whole: bool = False  # it names a section and a load


def find_header(rows: list[Row], naming: Naming) -> FoundHeader:
    """Return the first whole header, or else the row that is most like one."""
    best = FoundHeader()
    for i, row in enumerate(rows[: grid.PREAMBLE]):
        if _score(row.cells, naming) >= 2:
            header = _header_at(rows, max(0, i - _HEADER_ROWS), i, naming)[0].header
            found = FoundHeader(_score(header, naming), i, _is_whole(header, naming))
            if found.is_whole:
                return found
            best = found if found.inputs > best.inputs else best
    return best


def _is_value(cell: Any) -> bool:
    """Return whether a cell holds a number, and not words that start with one."""
    if not isinstance(cell, str):
        return cell is not None
    if PLAIN.fullmatch(cell) or cell.startswith(("=", "#")):
        return True
    return starts_with_number(cell) and not re.search(r"[^\W\d_]{6}|^\d+ ?[ºª°o)]", cell)


class _Places:
    """Where a block's inputs stand in a row."""

    def __init__(self, header: list[str], naming: Naming) -> None:
        inputs = [naming.read(x).input for x in header]
        self.inputs = [i for i, x in enumerate(inputs) if x not in (None, "name")]
        self.geometry = [i for i, x in enumerate(inputs) if x in _GEOMETRY]
        self.names = [i for i, x in enumerate(inputs) if x == "name"]
        self.headed = {i for i, x in enumerate(header) if x}
        self.width = len(header) if all(header) else None  # of a header with no gaps


def _at(row: Row, positions: Iterable[int]) -> list[Any]:
    return [row.cells[i] for i in positions if i < len(row.cells) and row.cells[i] is not None]


def _is_total(cells: list[Any]) -> bool:
    return any(isinstance(x, str) and _TOTAL.match(x) for x in cells)


def _is_ordinary(row: Row, places: _Places) -> bool:
    """Return whether a row is a well-filled member with a plain size, and nothing beside it."""
    if len(row.cells) != places.width or not places.geometry or row.cells.count(None) > 1:
        return False
    size, label = row.cells[places.geometry[0]], row.cells[places.names[0] if places.names else 0]
    is_plain = type(size) in (int, float) or (isinstance(size, str) and PLAIN.fullmatch(size))
    return bool(is_plain) and not _is_total([label])


def _is_words(row: Row, places: _Places) -> bool:
    """Return whether a row is a subtitle or a note, and no member that was left unfinished."""
    cells = _at(row, places.inputs)
    if any(map(_is_value, cells)) or len(set(map(str, cells)) - {"-"}) > 2:
        return False
    return not _names_a_member(row, places)


def lay_out(rows: list[Row], naming: Naming) -> Layout:
    """Return the parts of a sheet, every filled row being in one of them."""
    first = find_header(rows, naming)
    if first.inputs < 2:
        raise InputError(
            "no row is a header that names b, h, d, fck, Mg and Mq. To name a column in your own "
            f"way, give {how_to_map('b', 'HEADER')}"
        )
    block, i = _header_at(rows, 0, first.start, naming)
    walk = _Walk(block, naming)
    walk.look_above(rows[: first.start])
    while i < len(rows):
        i += walk.take(rows, i)
    return walk.finish()


class _Walk:
    """Goes down the rows under the first header, and puts each in its part of the layout."""

    def __init__(self, block: Block, naming: Naming) -> None:
        self._layout, self._naming = Layout([block]), naming
        self._places = _Places(block.header, naming)
        self._sums = _Sums(self._places)
        self._words: list[Row] = []  # the rows of words since the last member
        self._in_other_table = False

    def look_above(self, rows: list[Row]) -> None:
        for row, below in itertools.pairwise(rows):
            if any(map(_is_value, below.cells)):
                self._note_other_table(row)
        for row in rows:
            values = [str(x) for x in _at(row, self._places.inputs) if _is_value(x)]
            are_small = all(x.isdecimal() and len(x) < 3 for x in values)
            counts_columns = are_small and values == sorted(set(values), key=int)
            if len(values) >= 5 and not counts_columns:
                raise InputError(f"row {row.number} looks like a member, but is above the header")

    def take(self, rows: list[Row], i: int) -> int:
        """Place `rows[i]`, and return how many rows that took."""
        row, places = rows[i], self._places
        if _is_ordinary(row, places) and not self._words:  # most are, and this is fast
            self._layout.blocks[-1].rows.append(row)
            return 1
        has_size = any(map(_is_value, _at(row, places.geometry)))
        if not has_size and (taken := self._take_header(rows[i : i + 2 + _HEADER_ROWS])):
            return taken
        if not has_size and _is_words(row, places):
            self._words.append(row)
        elif not has_size and _is_total(row.cells) and not _names_a_member(row, places):
            words = [x if isinstance(x, str) and not _is_value(x) else None for x in row.cells]
            self._words.append(Row(row.number, words))
        elif self._in_other_table and len(_at(row, places.inputs)) < min(5, len(places.inputs)):
            self._layout.skipped.append(row.number)
        else:
            self._take_subtitles()
            self._take_member(row, has_size)
        return 1

    def finish(self) -> Layout:
        layout = self._layout
        layout.skipped += [row.number for row in self._words]
        layout.footnotes = _texts(self._words)
        layout.footnotes += [
            text for x in layout.blocks if not x.rows for text in x.titles + x.source
        ]
        layout.blocks = [x for x in layout.blocks if x.rows]
        if not layout.blocks:
            raise InputError("there is no beam under the header")
        return layout

    def _take_header(self, rows: list[Row]) -> int:
        """Take a second header, a row that changes the first, or the header of another table."""
        row, above, last = rows[0], self._words, self._layout.blocks[-1]
        if sum(map(_is_value, row.cells)) >= max(1, _score(row.cells, self._naming) - 1):
            return 0
        if _score(row.cells, self._naming) >= 2:
            near = above[-_HEADER_ROWS:]
            block, end = _header_at(near + rows, 0, len(near), self._naming)
            if _is_whole(block.header, self._naming):
                block.titles += _texts(above[:-_HEADER_ROWS])
                self._start(block, row)
                return end - len(near)
        if _score(row.cells, self._naming) >= 5:
            raise InputError(
                f"row {row.number} is a second header, but names no section or no load"
            )
        if self._note_other_table(row):
            self._in_other_table = True
            self._layout.skipped.append(row.number)
            return 1
        if header := headings.amended(last.header, row, self._naming):
            self._start(Block(header, _texts(above)), row)
            return 1
        return 0

    def _start(self, block: Block, header: Row) -> None:
        block.source = headings.texts_of(header)
        self._layout.skipped += [row.number for row in self._words]
        self._layout.blocks.append(block)
        self._places = _Places(block.header, self._naming)
        self._sums = _Sums(self._places)
        self._words, self._in_other_table = [], False

    def _note_other_table(self, row: Row) -> bool:
        header = given_by_member(row.cells)
        if header:
            self._layout.other_tables.append(Text(headings.texts_of(row)[0].where, header))
        return header is not None

    def _take_subtitles(self) -> None:
        if not self._words:
            return
        texts = _texts(self._words)
        block = self._layout.blocks[-1]
        if not block.rows:
            block.titles += texts
        elif any(prose.statements(x.words) for x in texts):  # the units may change here
            self._layout.blocks.append(Block(list(block.header), texts))
            self._sums = _Sums(self._places)
        else:
            self._layout.asides += texts
        self._layout.skipped += [row.number for row in self._words]
        self._words = []

    def _take_member(self, row: Row, has_size: bool) -> None:
        layout, places, block = self._layout, self._places, self._layout.blocks[-1]
        if len(_at(row, places.inputs)) < 3:  # such as "Mw | 80" under the table
            layout.asides += headings.texts_of(row)
        is_stray = not has_size and not _at(row, places.names) and bool(block.rows)
        may_be_sum = is_stray or _is_total(_at(row, places.names or [0]))
        if may_be_sum and self._sums.match(row, block.rows):
            layout.skipped.append(row.number)
            return
        if is_stray and _at(row, places.inputs):
            layout.continued[block.rows[-1].number] = row.number
        if len(row.cells) > len(places.headed):
            _look_beside(layout, row, places, self._naming)
        block.rows.append(row)


def _texts(rows: list[Row]) -> list[Text]:
    return [text for row in rows for text in headings.texts_of(row)]


def _names_a_member(row: Row, places: _Places) -> bool:
    return any(_MEMBER_NAME.fullmatch(fold(str(x))) for x in _at(row, places.names))


class _Sums:
    """The sum of each input over a block's rows, brought up to date only when it is asked for."""

    def __init__(self, places: _Places) -> None:
        self._columns, self._rows_done = places.inputs, 0
        self._sums: dict[int, float] = defaultdict(float)

    def _numbers(self, row: Row) -> dict[int, float]:
        cells = {i: cell for i in self._columns for cell in _at(row, [i])}
        numbers = {i: read_cell(cell, "Mg", frozenset(",")).number for i, cell in cells.items()}
        return {i: x for i, x in numbers.items() if not math.isnan(x)}

    def match(self, row: Row, above: list[Row]) -> bool:
        """Return whether a row's first numbers are the sums of those above, as no member's are."""
        for earlier in above[self._rows_done :]:
            for i, number in self._numbers(earlier).items():
                self._sums[i] += number
        self._rows_done = len(above)
        first = list(self._numbers(row).items())[:3]
        are_sums = all(math.isclose(self._sums[i], x, rel_tol=0.005) for i, x in first)
        return len(above) > 1 and bool(first) and are_sums


def _look_beside(layout: Layout, row: Row, places: _Places, naming: Naming) -> None:
    """Look at the cells that have no header, for another table or a labelled value."""
    beside = [None if i in places.headed else x for i, x in enumerate(row.cells)]
    if not any(isinstance(x, str) and not PLAIN.fullmatch(x) for x in beside):
        return
    score, values = _score(beside, naming), sum(map(_is_value, beside))
    if (score >= 3 and values < score) or (not values and given_by_member(beside)):
        where = headings.texts_of(Row(row.number, beside))[0].where
        raise InputError(f"another table starts at {where}; put it under this one, or in a file")
    if score and values:
        layout.asides += headings.texts_of(Row(row.number, beside))
