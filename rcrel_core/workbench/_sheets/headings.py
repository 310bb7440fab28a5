"""Makes one header of several rows, and gives it the units that titles and footnotes state."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rcrel_core.errors import InputError
from rcrel_core.workbench._sheets import prose
from rcrel_core.workbench._sheets.cells import starts_with_number
from rcrel_core.workbench._sheets.columns import Naming, how_to_ignore
from rcrel_core.workbench._sheets.grid import Place, Row, Text
from rcrel_core.workbench._sheets.names import DIMENSIONS, STEEL, TOTALS, read_header, usual_unit
from rcrel_core.workbench._sheets.suspects import could_be_effect, could_be_steel
from rcrel_core.workbench._sheets.units import FORCE, MOMENT, Unit, fold, unit_named

_PART_OF_A_NAME = re.compile(r"[a-km-z]\w?|perm\w*|var\w*|acid\w*|dead|live|m[ai][xn]\w*")


@dataclass
class Block:
    """Rows that share one header."""

    header: list[str]
    titles: list[Text] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    source: list[Text] = field(default_factory=list)  # a later header's row: a footnote, if last


def _with_unit(name: str, unit: Unit) -> str:
    return f"{name} ({unit.name})"


def _takes(name: str, unit: Unit | None, naming: Naming) -> bool:
    """Return whether a header names an input that has no unit yet, and could have this one."""
    header = naming.read(name)
    if header.input is None or header.unit or header.unknown_unit or unit is None:
        return False
    return DIMENSIONS[header.input] == unit.dimension


class _Above(NamedTuple):
    """The heading over one column."""

    words: str
    start: int  # the column in which it is written
    is_spread: bool  # over an empty cell, as a merged cell is when it is saved as text
    is_title: bool


def _headings(row: Row, header: Sequence[str]) -> list[_Above]:
    cells = ["" if x is None else str(x) for x in row.cells]
    cells += [""] * (len(header) - len(cells))
    first = next((i for i, x in enumerate(header) if x), 0)
    is_title = len(set(cells) - {""}) == 1 and any(cells[: first + 1])
    found, start = [], 0
    for i, words in enumerate(cells):
        start = i if words and words != cells[start] else start
        found.append(_Above(cells[start], start, not words, is_title))
    return found


def _joined_name(above: _Above, lower: str, naming: Naming) -> str:
    """Return the name that a heading and the header under it give to a column together."""
    upper = above.words
    if not upper or upper == lower or (above.is_spread and not lower):
        return lower
    if lower in ("", "-"):
        return "" if above.is_title and not naming.read(upper).input else upper
    both = f"{upper} {lower}"
    top, bottom, whole = naming.read(upper), naming.read(lower), naming.read(both)
    if unit_named(lower) and not (whole.input and not whole.unit):
        written = lower.strip("()[]")
        same = top.unit == unit_named(lower)
        return lower if above.is_spread else upper if same else f"{upper} ({written})"
    adds_nothing = (whole.input, whole.rank) == (bottom.input, bottom.rank)
    if whole.input and not adds_nothing:
        return both
    if bottom.input == "As" and bottom.words == ("as",) and not above.is_spread:
        if top.input in (*STEEL, "Asw"):  # "Armadura adotada" says more than the "As" under it
            return _with_unit(upper, bottom.unit) if bottom.unit and not top.unit else upper
        if re.search(r"\b(min|max|pele)", fold(upper)):
            return both
    if bottom.input or above.is_title:
        return lower
    if above.is_spread and not _PART_OF_A_NAME.fullmatch(fold(lower)):
        return lower
    if top.input not in (None, "section", "Asw", *STEEL, *TOTALS) and not above.is_spread:
        is_unit = re.search(r"^[(\[]|\d", lower) or prose.statements(lower)
        return f"{upper} ({lower.strip('()[]')})" if is_unit else upper
    return both if top.input or could_be_effect(upper) or could_be_steel(upper) else lower


def _unit_over(above: _Above, name: str, is_next: bool, naming: Naming) -> Unit | None:
    """Return the unit that a heading such as "Momentos (tf.m)" gives to a column under it."""
    if unit := unit_named(above.words):
        return None if above.is_spread else unit
    if above.is_title:
        return None
    stated = [x for x in prose.statements(above.words) if naming.read(name).input in x.inputs]
    if stated:
        return stated[0].unit if len(stated) == 1 else None
    own = read_header(above.words)
    is_group = own.input is None or not above.is_spread
    return own.unit if is_next and is_group and "(" in above.words.replace("[", "(") else None


def joined(
    row: Row, header: list[str], is_next: bool, naming: Naming
) -> tuple[list[str], list[Text]]:
    """Return a header with what a row above it adds, and the words of that row that are left over.

    Only a row that is next to the header can add to its names.
    """
    if any(map(starts_with_number, row.cells)) and not is_next:
        return header, texts_of(row)
    headings = _headings(row, header)
    header = header + [""] * (len(headings) - len(header))
    result, taken = [], set()
    for above, lower in zip(headings, header, strict=True):
        name = _joined_name(above, lower, naming) if is_next else lower
        unit = _unit_over(above, name, is_next, naming) if above.words else None
        if unit and _takes(name, unit, naming):
            name = _with_unit(name, unit)
        # A heading has had its say if it is part of a name, or its unit stands in the header.
        is_name = above.words in name and bool(lower or naming.read(name).input)
        if is_name or (unit and naming.read(name).unit == unit):
            taken.add(above.start)
        result.append(name)
    rest = [None if x.start in taken or x.is_spread else x.words for x in headings]
    spoken = [Text(str(Place(row.number, i)), headings[i].words) for i in sorted(taken)]
    warnings = [x for x in spoken if prose.signs(x.words)._replace(tonnes=False) != prose.NOTHING]
    return result, texts_of(Row(row.number, rest)) + [_without_units(x) for x in warnings]


def _without_units(text: Text) -> Text:
    return text._replace(words=" ".join(read_header(text.words).words))


def texts_of(row: Row) -> list[Text]:
    """Return a row's words as one text, or none if it has no words."""
    first = next((i for i, x in enumerate(row.cells) if x not in (None, "")), None)
    if first is None:
        return []
    return [Text(str(Place(row.number, first)), prose.sentence(row.cells))]


def continues(header: Sequence[Any], row: Row, naming: Naming) -> bool:
    """Return whether a row is the lower part of a header: units, or names under a heading."""
    if any(starts_with_number(x) or not isinstance(x, str | None) for x in row.cells):
        return False
    upper = _headings(Row(0, list(header)), row.cells)
    for above, cell in zip(upper, row.cells, strict=False):
        if cell is None or naming.read(above.words).input == "name" and cell != above.words:
            continue
        own, both = naming.read(cell), naming.read(f"{above.words} {cell}")
        if unit_named(cell) or own.input not in (None, "name") or both.input:
            return len(set(row.cells) - {None}) > 1 or row.cells[0] is None
    return False


def amended(header: list[str], row: Row, naming: Naming) -> list[str] | None:
    """Return the header as a row changes it, if that row holds only units or names of inputs."""
    result = list(header)
    for i, cell in enumerate(row.cells):
        if cell in (None, "-") or (i == 0 and naming.read(header[0]).input in (None, "name")):
            continue
        old = naming.read(header[i]) if i < len(header) else None
        if old is None or not isinstance(cell, str) or naming.read(cell).input == "name":
            return None
        if old.input and (unit := unit_named(cell)):
            if unit.dimension != DIMENSIONS[old.input]:
                return None
            name = " ".join(old.words) if old.unit else header[i]
            result[i] = header[i] if unit == old.unit else _with_unit(name, unit)
        elif naming.read(cell).input or (old.input and could_be_effect(cell)):
            result[i] = cell
        elif old.input:
            return None
    return result if result != header else None


class _Said(NamedTuple):
    text: Text
    statement: prose.Statement


def _refusal(text: Text, cause: str) -> InputError:
    return InputError(
        f"{text.where} says {text.words[:80]!r}, {cause}. Write each unit in its column's header, "
        f"and delete that text or give {how_to_ignore(text.where)}"
    )


def _stated_for(name: str, texts: list[Text]) -> _Said | None:
    """Return the statement that gives an input's unit, if there is one."""
    said = [_Said(x, y) for x in texts for y in prose.statements(x.words) if name in y.inputs]
    if not said:
        return None
    for text, statement in said:
        if statement.unit is None:
            raise _refusal(text, "which is a unit, a multiple or a denial that is not read")
    narrowest = min(len(x.statement.inputs) for x in said)
    said = [x for x in said if x.statement.by_name] or said
    if DIMENSIONS[name] not in (MOMENT, FORCE):  # a wrong choice gives an implausible member
        said = [x for x in said if len(x.statement.inputs) == narrowest] or said
        return next((x for x in said if x.statement.unit == usual_unit(name)), said[0])
    if other := [x for x in said if x.statement.unit != said[0].statement.unit]:
        raise _refusal(other[0].text, f"but {said[0].text.where} gives {name} another unit")
    return said[0]


def apply_stated_units(blocks: list[Block], footnotes: list[Text], naming: Naming) -> None:
    """Give each column that has no unit the one that the titles or footnotes state for it."""
    earlier: dict[str, Unit | None] = {}  # each input's unit in the block before
    titles: list[Text] = []
    for block in blocks:
        for i, words in enumerate(block.header):
            header = naming.read(words)
            name = header.input
            if name is None or name == "name" or header.unknown_unit:
                continue
            if header.unit is None:
                unit = _unit_of(name, block, titles, footnotes, earlier)
                block.header[i] = words if unit is None else _with_unit(words, unit)
        earlier = {x.input: x.unit for x in map(naming.read, block.header) if x.input}
        titles = block.titles if any(prose.statements(x.words) for x in block.titles) else titles
        _require_agreement(block.titles, [block], naming)
    _require_agreement(footnotes, blocks, naming)


def _unit_of(
    name: str,
    block: Block,
    titles: list[Text],
    footnotes: list[Text],
    earlier: dict[str, Unit | None],
) -> Unit | None:
    usual = usual_unit(name)
    own = _stated_for(name, block.titles)
    said = _stated_for(name, (block.titles if own else titles) + footnotes)
    unit = said and said.statement.unit
    if own and name in earlier and earlier[name] is None and unit != usual:
        raise _refusal(own.text, "which may be meant for the rows above it, or for those below")
    if not own and earlier.get(name) not in (None, unit or usual):
        raise InputError(
            f"from row {block.rows[0].number}, {name} has no unit in its header, and above it is "
            f"in another unit than {(unit or usual).name}; write its unit in both headers"
        )
    return unit


def _require_agreement(texts: list[Text], blocks: list[Block], naming: Naming) -> None:
    """Refuse a stated unit of load that every column which it speaks of contradicts."""
    headers = [naming.read(x) for block in blocks for x in block.header]
    for text in texts:
        for unit, inputs, _ in prose.statements(text.words):
            units = {x.unit for x in headers if x.input in inputs}
            if unit and unit.dimension in (MOMENT, FORCE) and units and unit not in units:
                raise _refusal(text, "but the header gives another unit")
