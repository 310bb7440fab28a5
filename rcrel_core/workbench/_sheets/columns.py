"""Which column of a table gives which input, by its header or by the user's word."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from rcrel_core.errors import InputError
from rcrel_core.workbench._sheets import prose
from rcrel_core.workbench._sheets.names import (
    DIMENSIONS,
    EFFECTS,
    STEEL,
    Header,
    Rank,
    read_header,
    usual_unit,
)
from rcrel_core.workbench._sheets.units import Unit, fold, unit_names

REMARKS = "sheet notes"  # the column in which read_beams keeps what stood outside the cells
_RESULT = re.compile(
    r"((beta|pf|meets_target|dominant|governs|Asw?_for_target)(_\w+)?|As[2w]?_used|\w+_over_\w+"
    r"|status|notes|edition|model|statistics|target)( \(input\))*(\.\d+)?"
)
_COUNTS = ("n", "no", "num", "qtd", "qtde", "quant", "quantidade", "qty", "number")
# A header that names one of these in a strange unit is a mistake. Any other may mean another thing.
_UNMISTAKABLE = ("b", "h", "d", "fck", "fyk", "Mg", "Mq", "bf", "hf", *STEEL)


class Naming:
    """What the user has said of a table's headers."""

    def __init__(self, columns: Mapping[str, Any] | None, ignore: Iterable[Any] | None) -> None:
        if not isinstance(columns, Mapping | None):
            raise InputError(f'columns must be as in {{"As": "HEADER"}}; got {columns!r}')
        if not isinstance(ignore, Iterable | None):
            raise InputError(f"ignore must be a list of headers; got {ignore!r}")
        names = [ignore] if isinstance(ignore, str) else [] if ignore is None else ignore
        self.ignored = [str(x) for x in names]
        self.mapped: dict[str, Header] = {}
        for name, header in (columns or {}).items():
            meaning = read_header(str(name))
            if meaning.input is None or meaning.unknown_unit:
                raise InputError(f"a column must give one of {', '.join(DIMENSIONS)}; got {name!r}")
            if str(header) in (*self.mapped, *self.ignored):
                raise InputError(f"the column {header!r} is given two meanings; give it one")
            self.mapped[str(header)] = meaning

    def inherit(self, earlier: "Naming", headers: Sequence[str]) -> None:
        """Add what was said earlier of the headers that are still there, unless it is unsaid."""
        inputs = {x.input for x in self.mapped.values()}
        for header, meaning in earlier.mapped.items():
            is_unsaid = meaning.input in inputs or header in self.ignored
            if matching(header, headers) and not is_unsaid:
                self.mapped.setdefault(header, meaning)
        self.ignored += [x for x in earlier.ignored if x not in self.mapped]

    def ignores(self, name: str) -> bool:
        return any(fold(x) == fold(name) for x in self.ignored)

    def read(self, header: str) -> Header:
        """Return what a header says, once the user's word is allowed for."""
        if self.ignored and self.ignores(header):
            return Header()
        for given, meaning in self.mapped.items():
            if matching(given, [header]):
                return _as_told(header, meaning)
        return read_header(header)


def matching(given: str, headers: Sequence[str]) -> list[int]:
    """Return the headers that the user means: as typed, else in any case, else with any unit."""
    wanted = read_header(given)
    likenesses = [
        lambda x: x == given,
        lambda x: fold(x) == fold(given),
        lambda x: wanted.words and not wanted.unit and read_header(x).words == wanted.words,
    ]
    found = ([i for i, x in enumerate(headers) if alike(x)] for alike in likenesses)
    return next(filter(None, found), [])


def _as_told(header: str, meaning: Header) -> Header:
    own = read_header(header)
    told = own._replace(input=meaning.input, rank=Rank.ADOPTED, unknown_unit="")
    if meaning.unit or own.unit:
        return told._replace(unit=meaning.unit or own.unit)
    for statement in prose.statements(f"units {header}"):
        if meaning.input in statement.inputs:
            return told._replace(unit=statement.unit, unknown_unit="" if statement.unit else header)
    return told


class Column(NamedTuple):
    position: int
    header: str
    input: str
    unit: Unit
    states_unit: bool
    rank: Rank


class Columns(NamedTuple):
    """Every column of a table, by what is done with it."""

    headers: list[str]
    inputs: list[Column]
    names: list[int]
    unknown: list[int]  # searched for anything that could change a β
    ignored: list[int]  # at the user's word
    remarks: list[int]

    def giving(self, *names: str) -> list[Column]:
        return [x for x in self.inputs if x.input in names]


def header_text(label: Any) -> str:
    """Return a DataFrame's label as a header. That of a MultiIndex has several parts."""
    parts = label if isinstance(label, tuple) else [label]
    named = [str(x) for x in parts if not str(x).startswith("Unnamed: ")] or [str(parts[-1])]
    whole = " ".join(named)
    if read_header(whole).input or not read_header(named[-1]).input:
        return whole
    unit = read_header(named[0]).unit
    return f"{named[-1]} ({unit.name})" if unit and not read_header(named[-1]).unit else named[-1]


def identify(labels: Iterable[Any], naming: Naming) -> Columns:
    """Return what each column is. Refuse a unit that does not suit its input."""
    headers = [header_text(x) for x in labels]
    found = Columns(headers, [], [], [], [], [])
    ignored = {i for x in naming.ignored for i in matching(x, headers)}
    told = {}
    for given, meaning in naming.mapped.items():
        if not (positions := matching(given, headers)):
            raise InputError(f"no column is named {given!r}; the table has {listed(headers)}")
        told.update({i: _as_told(headers[i], meaning) for i in positions})
    replaced = {x.input for x in told.values()}
    ours = _earlier_results(headers)

    for i, text in enumerate(headers):
        header = told.get(i) or _in_context(headers, i)
        if i not in told and (i in ignored or header.input in replaced - set(EFFECTS)):
            found.ignored.append(i)
        elif i not in told and i in ours:
            continue
        elif text == REMARKS:
            found.remarks.append(i)
        elif header.input == "name":
            found.names.append(i)
        elif (i in told or header.input not in replaced) and _suits(text, header, i in told):
            assert header.input is not None
            unit = header.unit or usual_unit(header.input)
            found.inputs.append(Column(i, text, header.input, unit, bool(header.unit), header.rank))
        else:
            found.unknown.append(i)
    return found


def _in_context(headers: list[str], i: int) -> Header:
    """Return what a header says, where its neighbour or pandas gives it a meaning."""
    header = read_header(headers[i])
    beside = [read_header(x).input for x in headers[max(0, i - 1) : i + 2]]
    if "bar_diameter" in beside and "".join(header.words) in _COUNTS:
        return header._replace(input="bars")
    if header.words == ("fy",) and any(read_header(x).words == ("fyk",) for x in headers):
        return header._replace(input=None)  # a measured strength, beside the nominal one
    is_repeated_name = read_header(re.sub(r"\.\d+$", "", headers[i])).input == "name"
    return header._replace(input="name") if is_repeated_name else header


def _earlier_results(headers: list[str]) -> set[int]:
    """Return the columns that `assess` itself wrote, if the table is a stored result."""
    ours = [i for i, x in enumerate(headers) if _RESULT.fullmatch(x)]
    if not any(headers[i].startswith(("beta", "meets_target")) for i in ours):
        return set()
    first = min(i for i in ours if headers[i].startswith(("As", "beta", "meets_target")))
    return {i for i in ours if i >= first}  # before these, "notes" is the user's own


def _suits(text: str, header: Header, told: bool) -> bool:
    if header.input is None:
        return False
    dimension = DIMENSIONS[header.input]
    if not header.unknown_unit and (header.unit is None or header.unit.dimension == dimension):
        return True
    is_weight = header.unit is not None and header.unit.name == "kgf" and header.input[0] != "M"
    if told or (header.input in _UNMISTAKABLE and not is_weight):
        written = header.unit.name if header.unit else header.unknown_unit
        raise InputError(
            f"the unit of column {text!r} must be one of {unit_names(dimension)}; got {written!r}"
        )
    return False


def listed(headers: Sequence[str]) -> str:
    return ", ".join(repr(x[:30]) for x in headers[:20])


def require_inputs(columns: Columns) -> None:
    """Refuse a table that lacks an input which no option can supply."""
    given = {x.input for x in columns.inputs}
    needed = ["fck"] if "section" in given else ["b", "h", "fck"]
    if not given & {"Mk", "Vg", "Vq", "Vk", "Ng", "Nq", "Nk"}:
        needed += ["Mg", "Mq"]
    if missing := [x for x in needed if x not in given]:
        hint = f"If one of them is {missing[0]}, say so: {how_to_map(missing[0], 'HEADER')}"
        if "Md" in given and "Mg" in missing:
            hint = "A design moment will not do: β needs the characteristic ones"
        raise InputError(
            f"the table needs a column for {', '.join(missing)}; "
            f"it has {listed(columns.headers)}. {hint}"
        )


def require_one_table(table: pd.DataFrame, columns: Columns) -> None:
    """Refuse two tables side by side, which a second column of names gives away."""
    for one, other in itertools.combinations(columns.names[:20], 2):
        first, second = (fold(columns.headers[i]).partition(".")[0] for i in (one, other))
        between = any(one < x.position < other for x in columns.inputs)
        if first == second and between and any(x.position > other for x in columns.inputs):
            left, right = (table.iloc[:, i].map(str).to_numpy() for i in (one, other))
            if (left != right).any():
                raise InputError(
                    f"two tables stand side by side, each with a column {columns.headers[one]!r}; "
                    "give each member one row"
                )


def how_to_map(name: str, header: str) -> str:
    return f'--column "{name}={header}" (columns= in Python)'


def how_to_ignore(header: str) -> str:
    return f'--ignore "{header}" (ignore= in Python)'
