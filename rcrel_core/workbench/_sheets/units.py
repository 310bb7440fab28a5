"""The units that a sheet may use, however they are spelt."""

import functools
import re
import unicodedata
from typing import NamedTuple

from rcrel_core import units

LENGTH, STRESS, AREA, FORCE, MOMENT = "length", "stress", "area", "force", "moment"
AREA_PER_LENGTH, LINE_LOAD, NUMBER = "area per length", "line load", "number"


class Unit(NamedTuple):
    name: str
    dimension: str
    size: float  # in N and mm


_KGF = units.tf / 1000
_LENGTHS = {"cm": units.cm, "mm": units.mm, "m": units.m}
_FORCES = {"kN": units.kN, "N": 1.0, "daN": 10.0, "MN": 1e6, "tf": units.tf, "t": units.tf}
_FORCES["kgf"] = _KGF
_SIZES = {  # the default of each dimension comes first
    LENGTH: _LENGTHS,
    STRESS: {
        "MPa": 1.0,
        "N/mm²": 1.0,
        "kN/cm²": 10.0,
        "kgf/cm²": _KGF / 100,
        "GPa": 1e3,
        "kPa": 1e-3,
        "kN/m²": 1e-3,
        "tf/m²": _KGF / 1e3,
        "kgf/m²": _KGF / 1e6,
        "tf/cm²": 10 * _KGF,
    },
    AREA: {"cm²": units.cm2, "mm²": units.mm2, "m²": units.m2},
    FORCE: _FORCES,
    MOMENT: {f"{f}·{x}": _FORCES[f] * _LENGTHS[x] for f in _FORCES for x in ("m", "cm", "mm")},
    AREA_PER_LENGTH: {"cm²/m": 0.1, "mm²/m": 1e-3, "mm²/mm": 1.0, "cm²/cm": 10.0, "m²/m": 1e3},
    LINE_LOAD: {f"{f}/{x}": _FORCES[f] / _LENGTHS[x] for f in _FORCES for x in ("m", "cm")},
    NUMBER: {"": 1.0, "%": 0.01},
}
_SYMBOLS = str.maketrans(
    dict.fromkeys("φϕ⌀∅ф", "ø")
    | dict.fromkeys("′’´`", "'")
    | dict.fromkeys("−–—", "-")
    | {"°": "o", "×": "x", "ψ": "psi", "γ": "gama", "ρ": "rho", "δ": "delta", "ℓ": "l"}
)
_IN_WORDS = {
    r"toneladas?[ -]?(forca)?|tonnes?|tonf|tnf|tons?": "tf",
    r"(quilo|kilo)newtons?": "kn",
    r"kg(?!f)": "kgf",
    r"milimetros?|millimet(re|er)s?": "mm",
    r"centimetros?|centimet(re|er)s?": "cm",
    r"metros?|met(re|er)s?": "m",
}


def fold(text: str) -> str:
    """Return text in lower case, with no accents, and with one spelling of each symbol."""
    text = text.lower()
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.translate(_SYMBOLS))
        text = "".join(x for x in letters if not unicodedata.combining(x))
    return " ".join(text.split())


def _key(text: str) -> str:
    text = fold(text)
    for words, symbol in _IN_WORDS.items():
        text = re.sub(words, symbol, text)
    return re.sub(r"[\W_x](?<![/%])", "", text)


_UNITS = {
    _key(name): Unit(name, dimension, size)
    for dimension, sizes in _SIZES.items()
    for name, size in sizes.items()
    if name
}
_UNITS.update({"m" + force: _UNITS[force + "m"] for force in ("kn", "tf", "t", "kgf")})


@functools.lru_cache(maxsize=4096)
def unit_named(text: str) -> Unit | None:
    """Return the unit that `text` spells, if it spells one and no more."""
    return _UNITS.get(_key(text)) if len(text) < 30 else None


def default_unit(dimension: str) -> Unit:
    name, size = next(iter(_SIZES[dimension].items()))
    return Unit(name, dimension, size)


def unit_names(dimension: str) -> str:
    return ", ".join(name or "none" for name in _SIZES[dimension])


def is_heavy(unit: Unit | None) -> bool:
    """Return whether a unit counts in tonnes or MN.

    Every other mistake of unit is a factor of 100 or more, which no plausible member survives. To
    read tonnes as kN is a factor of 10, and makes a weak member look safe.
    """
    return unit is not None and unit.name.startswith(("t", "MN"))
