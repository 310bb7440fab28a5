"""Tells, by its header, what a column that we do not know might hold."""

import re
from collections.abc import Iterable
from typing import Any

from rcrel_core.workbench._sheets.names import EFFECTS, STEEL, TOTALS, read_header
from rcrel_core.workbench._sheets.units import (
    AREA,
    AREA_PER_LENGTH,
    FORCE,
    LINE_LOAD,
    MOMENT,
    STRESS,
)

_EFFECTS = (
    r"moment\w*|fletor\w*|cortantes?|cisalhamento|shear|normal|normais|axia\w+|tor[cs]\w+|torque"
    r"|ventos?|wind|proten\w+|prestress\w*|sism\w+|seismic|earthquake|temp(eratura)?|thermal"
    r"|retracao|recalques?|empuxos?|esforcos?|solicitac\w+|sobrecargas?|acidenta\w+|permanentes?"
    r"|variave\w+|live|dead|imposed|neve|snow|impacto|tracao|compressao|tension|compression"
    r"|forcas?|forces?|concentrada|pontual|excentricidades?|eccentricity"
)
_EFFECT_WORD = re.compile(rf"[mvn]?({_EFFECTS})\d?")
_SUBSCRIPT = (
    r"s?[kd]|[gqwvtxyz]|e[dq]|sc|cp|pp|m[ai][xn]|pos|neg|tot(al)?|perm|var|acid|alv|imp|ext(ra)?"
    r"|int|esq|dir|sup|inf|topo?|base|apoio|vao|serv?|adic|\d"
)
_EFFECT_SYMBOL = re.compile(
    rf"[mvn]({_SUBSCRIPT}){{0,4}}|m[aeu]\d?|m[b-df-hj-np-tv-z]\w*"  # no word starts as Mrev does
    r"|t(s?[kd]|[gqw]k?|ed)|[fhpqx]s?[kdgqw]k?|f[xz]|[gq]k?\d|p0|pinf|r[gqkd]|s?[dlw]l|sc|cp"
)
_CAPITAL_SYMBOL = re.compile(r"(T|P|F|Q|Wk|Ap)\b")  # t, p, q and wk are other things
_RESISTANCE = re.compile(
    r"[mvnt](r[dk]?\d?|d?lim|c[01]?|sw|cr|fiss|1?dmin)|resist\w+|capacidade|capacity|fissura\w*"
    r"|cracking|lim\w*|peso|weight|massa|mass|consumo|mm\d?|mpa"
)
_STEEL_WORD = re.compile(
    r"a'?s(\w{0,3}|long|ef\w*|ad\w*|ob\w*|ex\w*|pro\w*|fin\w*|ap\w*|real)'?\d?"
    r"|a(ef\w*|adot\w*|prov|real|aco)|armad\w*|armac\w*|arm|ferr\w*|acos?|steel|rebars?|reinf\w*"
    r"|barras|bars?|bitolas?|ø\w*|vergalh\w+|diametros?|diam|diameter|phi|fi|taxa|rho\w?|ro"
    r"|camadas?|layers?|reforco|detalhamento"
)
_STEEL_ALONE = re.compile(  # as a whole header
    r"a|area|s[af]|fe|adotad[oa]|existente|provided|positiv[oa]|negativ[oa]|long|longitudinal|inferior"
    r"|superior|inf|sup|bottom|top"
)
_STIRRUP_WORD = re.compile(
    r"asw\w*|as?90|estrib\w*|estr?|stirrups?|links?|ties|transv\w*|ramos|legs|espac\w*|spacing"
    r"|ø[twe]|rhow|cisalhamento"
)
_LIMIT = re.compile(r"\w{0,3}(min|max)(im\w+)?|\w{0,2}pele|skin|porta|montagem|kg|peso|custo|cost")
_NO_AREA = re.compile(
    r"taxa|rho\w?|ro|ratio|/|%|ø\w*|phi|fi|bitolas?|diam\w*|camadas?|layers?|no?|num\w*|qtde?"
    r"|quant\w*|espac\w*|spacing|ramos|legs|compr\w*|length|tipo|type|used|target"
)
_OTHER_AREA = {"ac", "concreto", "concrete", "secao", "bruta", "gross", "forma", "formas", "laje"}
_AS_BUILT = re.compile(
    r"([bhd])w?(real|ef|efetiv[oa]|medid[oa]|obra|adot\w*|exec\w*|exist\w*|actual|measured|asbuilt)"
)
_STRENGTH = re.compile(r"f(ck?|yw?[kd]?)(\d+|est|ef|real|obra)?|concreto|concrete|aco|steel")
_LOAD_CASE = re.compile(r"casos?|cases?|carregamentos?|acao|acoes|action|origem|parcela|hipotese")


def _has(pattern: re.Pattern[str], words: Iterable[str]) -> bool:
    return any(map(pattern.fullmatch, words))


def could_be_effect(text: str) -> bool:
    """Return whether a header may be that of a moment, a shear or an axial force."""
    header = read_header(text)
    dimension = header.unit.dimension if header.unit else None
    if header.input in EFFECTS + TOTALS or re.match(r"Ap\b", text):
        return True
    if header.input or dimension in (LINE_LOAD, STRESS, AREA, AREA_PER_LENGTH):
        return False  # a load along a beam is what its moments were found from
    words = [x.rstrip("'") for x in (*header.words, "".join(header.words))]
    if _has(_RESISTANCE, words) and not {"proprio", "self"} & set(words):
        return False
    if dimension in (FORCE, MOMENT) or _has(_EFFECT_WORD, words):
        return not _has(_STEEL_WORD, words[:1])
    if dimension or (len(words) > 2 and words[0] == "n" and len(words[1]) > 2):  # "n barras"
        return False
    symbols = [words[0], words[-1], *(x for x in words if re.search(r"[mvnt][gqwkd]k?$", x))]
    unfactored = [re.sub(r"^(\d|gamaf?|psi|delta)+(?=[mvnt])", "", x) for x in symbols]
    return _has(_EFFECT_SYMBOL, unfactored) or _CAPITAL_SYMBOL.match(text) is not None


def _is_amount(text: str) -> bool:
    """Return whether a header may be that of an amount of steel, and not of a limit or a weight."""
    header = read_header(text)
    is_weight = header.unit is not None and header.unit.dimension in (FORCE, LINE_LOAD, STRESS)
    return not is_weight and not _has(_LIMIT, header.words)


def could_be_stirrups(text: str) -> bool:
    header = read_header(text)
    by_unit = header.unit is not None and header.unit.dimension == AREA_PER_LENGTH
    return _is_amount(text) and (by_unit or _has(_STIRRUP_WORD, header.words))


def _is_named_as_steel(text: str) -> bool:
    header = read_header(text)
    words = (*header.words, "".join(header.words))
    by_name = header.input in STEEL or (header.input != "fyk" and _has(_STEEL_WORD, words))
    return by_name and _is_amount(text) and not _has(_STIRRUP_WORD, words)


def could_be_steel(text: str) -> bool:
    """Return whether a header may be that of the main bars, by its name or by its unit."""
    header = read_header(text)
    if _is_named_as_steel(text):
        return True
    if header.unit is None:
        return _has(_STEEL_ALONE, ["".join(header.words)])
    is_other = _OTHER_AREA.intersection(header.words) or _has(_STIRRUP_WORD, header.words)
    return header.unit.name in ("cm²", "mm²") and _is_amount(text) and not is_other


def could_be_area(text: str) -> bool:
    """Return whether a header of steel may give its area, and not a ratio, a size or a count."""
    header = read_header(text)
    if header.unit and header.unit.dimension not in (AREA, AREA_PER_LENGTH):
        return False
    alone = "".join(header.words)
    by_name = _is_named_as_steel(text) or could_be_stirrups(text) or _has(_STEEL_ALONE, [alone])
    return by_name and alone not in ("a", "area") and not _has(_NO_AREA, header.words)


def given_by_member(cells: Iterable[Any]) -> str | None:
    """Return a header of steel or of a load effect, from a row that heads members' names too."""
    headers = [x for x in cells if isinstance(x, str) and len(x) < 40]
    if not any(read_header(x).input == "name" for x in headers):
        return None
    telling = (could_be_effect, could_be_steel, could_be_stirrups)
    others = [x for x in headers if not re.fullmatch(r"[A-Z]{1,2} ?\d+", x)]  # V1 is a name
    return next((x for x in others if any(could_be(x) for could_be in telling)), None)


def another_value_of(text: str) -> str | None:
    """Return b, h, d, fck, fyk, fyd or fywk, if a header may be that of a second value for it."""
    words = read_header(text).words
    if match := _AS_BUILT.fullmatch("".join(words)):
        return match[1]
    first = next(filter(_STRENGTH.fullmatch, words), None)
    if first is None or first == "fywd":
        return None
    if first.startswith("fyw") or _has(_STIRRUP_WORD, words):
        return "fywk"
    if first.startswith("fyd"):
        return "fyd"
    return "fyk" if first.startswith(("fy", "aco", "steel")) else "fck"


def could_be_length(text: str) -> bool:
    """Return whether a header may be that of a column's length about its other axis."""
    return _has(re.compile(r"l(e|fl)[xy\d]?|flambagem|buckling"), read_header(text).words)


def could_be_eccentricity(text: str) -> bool:
    return _has(re.compile(r"e[01i]?[xy]?|exc"), ["".join(read_header(text).words)])


def could_be_load_case(text: str) -> bool:
    return _has(_LOAD_CASE, read_header(text).words)
