"""What the headers of a table of beams mean, in English or Portuguese, and in which units."""

import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

from rcrel_core import units
from rcrel_core.errors import InputError

_KGF = units.tf / 1000
_LENGTHS = {"cm": units.cm, "mm": units.mm, "m": units.m}
_STRESSES = {"MPa": 1.0, "N/mm²": 1.0, "kN/cm²": 10.0, "kgf/cm²": _KGF / 100, "GPa": 1e3}
_STRESSES |= {"kPa": 1e-3, "kN/m²": 1e-3, "tf/m²": _KGF / 1e3, "tf/cm²": 10 * _KGF}
_AREAS = {"cm²": units.cm2, "mm²": units.mm2, "m²": units.m2}
_FORCES = {"kN": units.kN, "N": 1.0, "MN": 1e6, "tf": units.tf, "t": units.tf, "kgf": _KGF}
_MOMENTS = {f"{f}·{x}": _FORCES[f] * _LENGTHS[x] for f in _FORCES for x in ("m", "cm", "mm")}
_PROVIDED = "asinf asef asefetiva asefetivo asadotada asadotado asexistente asprov asprovided"
# For each field: its units, the default first; and its other names, without spaces or accents.
_FIELDS = {
    "name": ({}, "nome viga beam id elemento identificacao nomedaviga"),
    "b": (_LENGTHS, "bw base largura width"),
    "h": (_LENGTHS, "altura alturatotal height"),
    "d": (_LENGTHS, "alturautil effectivedepth"),
    "fck": (_STRESSES, "concreto concrete"),
    "fyk": (_STRESSES, "aco steel"),
    "Mg": (_MOMENTS, "mgk permanente momentopermanente deadmoment"),
    "Mq": (_MOMENTS, "mqk variavel acidental momentovariavel momentoacidental livemoment"),
    "As": (_AREAS, "as1 armadura areadeaco armaduradetracao armaduratracionada " + _PROVIDED),
    "As2": (_AREAS, "as' a's aslinha armaduradecompressao armaduracomprimida assup"),
}
REQUIRED = ("b", "h", "d", "fck", "fyk", "Mg", "Mq")


class Column(NamedTuple):
    position: int
    header: str
    unit: str
    size: float  # of that unit, in N and mm


def _plain(text: str) -> str:
    text = re.sub("[′’´`]", "'", text)
    return re.sub(r"[^a-z0-9'/]", "", unicodedata.normalize("NFKD", text).lower())


_NAMES = {x: key for key, (_, others) in _FIELDS.items() for x in [key.lower(), *others.split()]}
_UNITS = {key: {_plain(unit): unit for unit in known} for key, (known, _) in _FIELDS.items()}


@functools.lru_cache(maxsize=4096)
def _split(header: str) -> tuple[str | None, str]:
    """Return the field that a header names, if any, and the unit written after it."""
    if len(header) > 60:
        return None, ""
    if field := _NAMES.get(_plain(header)):
        return field, ""
    if match := re.fullmatch(r"([^(\[]+)[(\[](.*)[)\]][\s:*]*", header, re.DOTALL):
        return _NAMES.get(_plain(match[1])), match[2]
    for gap in re.finditer(r"[\s_,/-]+(em |in )?", header):
        field, unit = _NAMES.get(_plain(header[: gap.start()])), header[gap.end() :]
        if field and _plain(unit) in _UNITS[field]:
            return field, unit
    return None, ""


def recognised(cells: Sequence[Any]) -> int:
    """Return how many of the required fields a row names."""
    return len({_split(x)[0] for x in cells if isinstance(x, str)} & set(REQUIRED))


def is_unit_row(header: Sequence[str], row: Sequence[Any]) -> bool:
    """Return whether a row holds units under the numeric columns, and nothing else there."""
    cells = [
        x for name, x in zip(header, row, strict=False) if _split(name)[0] not in (None, "name")
    ]
    known = {unit for field in _UNITS.values() for unit in field}
    found = [_plain(str(x)) in known for x in cells if x not in (None, "-")]
    return bool(found) and all(found)


def with_units(header: Sequence[str], row: Sequence[Any]) -> list[str]:
    """Return the header, with the units that another row gives to columns that have none.

    A bare unit serves its own column. One in a heading, such as "Momentos (tf.m)", also serves the
    empty cells to its right.
    """
    result, heading = list(header), []
    for i, (name, cell) in enumerate(zip(header, [*row, *[None] * len(header)], strict=False)):
        if cell is not None:
            heading = re.findall(r"(?:[(\[]|\b(?:em|in) )([^\s,;)\]]+)", str(cell))
        field, own = _split(name)
        known = {} if field is None or own else _UNITS[field]
        for unit in map(_plain, [str(cell), *heading]):
            if unit in known:
                result[i] = f"{name} ({known[unit]})"
    return result


def columns(headers: Sequence[Any]) -> dict[str, Column]:
    """Return where each numeric field is, and its unit."""
    found: dict[str, Column] = {}
    for position, header in enumerate(map(str, headers)):
        field, written = _split(header)
        if field is None or field == "name":
            continue
        if field in found:
            raise InputError(
                f"the columns {found[field].header!r} and {header!r} both give {field}"
            )
        sizes = _FIELDS[field][0]
        unit = _UNITS[field].get(_plain(written)) if _plain(written) else next(iter(sizes))
        if unit is None:
            raise InputError(
                f"the unit of column {header!r} must be one of {', '.join(sizes)}; got {written!r}"
            )
        found[field] = Column(position, header, unit, sizes[unit])
    if missing := [field for field in REQUIRED if field not in found]:
        listed = ", ".join(repr(str(x)[:30]) for x in headers[:20])
        raise InputError(f"the table needs a column for {', '.join(missing)}; it has {listed}")
    # Steel under an unknown name must not be passed over, and the beam designed in its place.
    steel = re.compile(r"\s*(a_?s|armadura)(?![a-z])(?!.*(min|max|used|target))", re.IGNORECASE)
    unknown = [x for x in map(str, headers) if steel.match(x) and _split(x)[0] is None]
    if unknown and "As" not in found:
        raise InputError(
            f"is {unknown[0]!r} the beam's steel? If so, name it As; if not, add an empty column As"
        )
    return found


def name_column(headers: Sequence[Any]) -> int | None:
    return next((i for i, x in enumerate(headers) if _split(str(x))[0] == "name"), None)
