"""Tells, by its header, what a column that we do not know might hold."""

import re

from rcrel_core.workbench._sheets.names import EFFECTS, STEEL, TOTALS, read_header
from rcrel_core.workbench._sheets.units import (
    AREA,
    AREA_PER_LENGTH,
    FORCE,
    LINE_LOAD,
    MOMENT,
    STRESS,
)

_SUFFIX = (
    "s?[kd]|[gqwvtxyz]|e[dq]?|u|[abp]|sc|cp|pp|m[ai][xn]|pos|neg|tot(al)?|perm|var|acid|vento"
    "|alv|rev|laje|ext|int|esq|dir|sup|inf|topo?|base|apoio|vao|ser|serv|ad|adic|f|ii|\\d"
)
_EFFECT_SYMBOL = re.compile(rf"[mvnt]({_SUFFIX}){{0,4}}|[fhpqw]([gqwxyz]?s?[kd]?|0|inf)\d?|r[gqkd]")
_NOT_A_SYMBOL = {
    "h",
    "p",
    "q",
    "f",
    "hx",
    "hy",
    "fy",
    "fyk",
    "fyd",
    "fywk",
    "fywd",
    "na",
    "ne",
    "te",
}
_EFFECT_WORD = re.compile(
    r"moment\w*|fletor\w*|cortantes?|cisalhamento|shear|normal|normais|axia\w+|tor(c|s)\w+|torque"
    r"|ventos?|wind|proten\w+|prestress\w*|sism\w+|seismic|earthquake|temperatura|thermal|retracao"
    r"|recalques?|empuxos?|esforcos?|solicitac\w+|sobrecargas?|acidenta\w+|permanentes?|variave\w+"
    r"|live|dead|imposed|neve|snow|impacto|tracao|compressao|tension|compression|forcas?|forces?"
    r"|excentricidades?|eccentricity"
)
_RESISTANCE = re.compile(
    r"[mvnt](r[dk]?\d?|lim|c[0-1]?|sw|cr|fiss|d?lim|dmin|1dmin)|resist\w+|capacidade|capacity"
    r"|fissura\w*|cracking|lim\w*|peso|weight|massa|mass|consumo"
)
_STEEL_WORD = re.compile(
    r"as(\d|[tlbexycpn]|tot|long|ef\w*|ad\w*|ob\w*|ex\w*|pro\w*|fin\w*|inf|sup|vao|ap\w*|d)?'?\d?"
    r"|armad\w*|arma[cg]\w*|arm|ferr\w*|acos?|steel|rebars?|reinf\w*|barras?|bars?|bitolas?|ø\w*"
    r"|vergalh\w+|diametros?|diam|diameter|phi|fi|taxa|rho\w?|ro|camadas?|layers?|reforco"
)
_STIRRUP_WORD = re.compile(
    r"asw\w*|a90|as90|estrib\w*|estr|stirrups?|links?|ties|transv\w*|ramos|legs|espac\w*|spacing"
    r"|ø[twe]|rhow|cisalhamento|s"
)
_LIMIT = re.compile(r"(\w{0,3})(min|max)(im\w+)?|pele|skin|porta|montagem|kg|peso|custo|preco|cost")
_OTHER_AREA = {"ac", "concreto", "concrete", "secao", "bruta", "gross", "forma", "formas", "laje"}
_STRENGTH = re.compile(r"f(c[kj]?|yw?k?)(\d+|est|ef|real|obra)?|concreto|concrete|aco|steel|classe")


def _has(pattern: re.Pattern[str], words: tuple[str, ...]) -> bool:
    return any(map(pattern.fullmatch, words))


def could_be_effect(text: str) -> bool:
    """Return whether a header may be that of a moment, a shear or an axial force."""
    header = read_header(text)
    dimension = header.unit.dimension if header.unit else None
    if header.input in EFFECTS + TOTALS:
        return True
    if header.input or dimension in (LINE_LOAD, STRESS, AREA, AREA_PER_LENGTH):
        return False  # a load along a beam is what its moments were found from
    words = (*header.words, "".join(header.words))
    is_own_weight = "proprio" in words or "self" in words
    if _has(_RESISTANCE, words) and not is_own_weight:
        return False
    if dimension in (FORCE, MOMENT) or _has(_EFFECT_WORD, words):
        return not _has(_STEEL_WORD, header.words[:1])
    symbols = [x for x in header.words[:1] + words[-1:] if x not in _NOT_A_SYMBOL]
    symbols += [x for x in header.words if re.fullmatch(r"(\d|gama|psi|delta)*[mvnt][gqwkd]k?", x)]
    is_counted = len(header.words) > 1 and header.words[0] == "n" and len(header.words[1]) > 2
    return dimension is None and not is_counted and _has(_EFFECT_SYMBOL, _bare(symbols))


def _bare(symbols: list[str]) -> tuple[str, ...]:
    return tuple(re.sub(r"^(\d|gama|psi|delta)+", "", x) for x in symbols)


def _is_amount(text: str) -> bool:
    """Return whether a header may be that of an amount of steel, and not of a limit or a weight."""
    header = read_header(text)
    is_weight = header.unit is not None and header.unit.dimension in (FORCE, LINE_LOAD, STRESS)
    return not is_weight and not _has(_LIMIT, header.words)


def could_be_stirrups(text: str) -> bool:
    header = read_header(text)
    by_unit = header.unit is not None and header.unit.dimension == AREA_PER_LENGTH
    return _is_amount(text) and (by_unit or _has(_STIRRUP_WORD, header.words))


def is_named_as_steel(text: str) -> bool:
    header = read_header(text)
    words = (*header.words, "".join(header.words))
    by_name = header.input in STEEL or _has(_STEEL_WORD, words)
    return by_name and _is_amount(text) and not _has(_STIRRUP_WORD, header.words[:3] + words[-1:])


def could_be_steel(text: str) -> bool:
    """Return whether a header may be that of the main bars, by its name or by its unit."""
    header = read_header(text)
    if is_named_as_steel(text):
        return header.input != "fyk"
    by_unit = header.unit is not None and header.unit.name in ("cm²", "mm²")
    is_other = _OTHER_AREA.intersection(header.words) or _has(_STIRRUP_WORD, header.words)
    return (by_unit and _is_amount(text) and not is_other) or header.words == ("a",)


def strength_named(text: str) -> str | None:
    """Return "fck", "fyk" or "fywk", if a header may be that of another such strength."""
    words = read_header(text).words
    first = next(filter(_STRENGTH.fullmatch, words), None)
    if first is None or first.startswith("fcj"):
        return None
    if first.startswith("fyw") or _has(_STIRRUP_WORD, words):
        return "fywk"
    return "fyk" if first.startswith(("fy", "aco", "steel")) else "fck"


def could_be_length(text: str) -> bool:
    """Return whether a header may be that of a column's length about its other axis."""
    return _has(re.compile(r"l(e|fl)[xy\d]?|flambagem|buckling"), read_header(text).words)
