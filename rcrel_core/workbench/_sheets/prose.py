"""What free text says that could change a β: a title, a footnote, a comment or a remark."""

import functools
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from rcrel_core.workbench._sheets.cells import distinct_texts, is_empty, starts_with_number
from rcrel_core.workbench._sheets.names import DIMENSIONS, EFFECTS, STEEL, TOTALS, read_header
from rcrel_core.workbench._sheets.units import FORCE, MOMENT, Unit, fold, is_heavy, unit_named

_FORCE = (
    r"(?:toneladas?(?:[ -]forca)?|tonnes?|tonf|tnf|tons?|tf|t|(?:quilo|kilo)newtons?|kgf?|dan"
    r"|[km]?n)"
)
_LENGTH = r"(?:(?:mill?i|centi)?met(?:ro|re|er)s?|[mc]?m)"
_TIMES = r" ?[.·*x⋅∙•_-]? ?"
_FOREIGN = r"kips?|lbf?s?|ksi|psi(?! ?_?[0-2])|ft|polegadas?|inch(?:es)?|in2"
_UNIT = re.compile(
    rf"(?<![a-z])(?:{_FORCE}{_TIMES}{_LENGTH}(?: ?/ ?m)?|m{_TIMES}(?:kn|tf|t|kgf)"
    rf"|(?:{_FORCE}|{_LENGTH}\^?2) ?/ ?{_LENGTH}(?:\^?[23])?|{_LENGTH}(?:\^?2)?|{_FORCE}|[mgk]pa"
    rf"|(?P<foreign>{_FOREIGN}))(?![a-z0-9])"
)
_ALSO_WORDS = re.compile(r"[tnm]|m\W*[nt]|[nt] ?m|kg|ton.*|dan")  # MT is a state, and T a shape
_SCALE = re.compile(r"(x|\*|/|por|by|em|in) ?\(?10(0*|\^?-?\d)\)?(?![\d.,])|milhar|thousand|dezena")
_STRANGE_UNIT = re.compile(  # as in "momentos em Mp.m", or "esforços (x10)"
    r"\b(momentos?|moments?|esforcos?)( \w+){0,2}( (em|in) [a-z]{1,4}[.·*][cm]?m\b"
    r"| ?\(?(x|\*|/|por |by ) ?10+\b)"
)
_DENIED_UNIT = re.compile(  # just before a unit, as in "moments are not in kN·m"
    r"(\b(nao|nunca|nem|not|never|nor|no longer|em vez de|ao inves de|instead of|rather than)"
    r"|n['’]t)"
    r"( (esta\w*|sao|e|se[rj]\w*|fo[ir]\w*|dev\w+|mais|us\w+|dad\w+|express\w+|be|given|em|in))*"
    r"[ :(]+$"
)
_SECTION = ("b", "h", "d", "d1", "section", "bf", "hf")
_SUBJECTS = {
    r"unidades?|unid|units?|valores|values|tudo|todos|all|vigas?|beams?|dados": tuple(DIMENSIONS),
    r"dimens\w+|medidas?|geometr\w+|lengths": (*_SECTION, "le"),
    r"secao|secoes|sections?": _SECTION,
    r"flambagem|buckling": ("le",),
    r"resistencias?|tensoes|strengths?|stresses|materia\w+": ("fck", "fyk"),
    r"areas|armaduras?|aco|steel|reinforcement": (*STEEL, "Asw"),
    r"momentos?|moments?|esforcos?|solicitac\w+|forcas?|forces?|cargas?|loads?": EFFECTS + TOTALS,
    r"cortantes?|shears?": tuple(x for x in EFFECTS + TOTALS if x[0] == "V"),
    r"normal|normais|axial|axiais": tuple(x for x in EFFECTS + TOTALS if x[0] == "N"),
}
_LINKS = {"e", "em", "in", "and", "ou", "or"}
_LONGEST = 5000  # characters of one text that are looked at


class Statement(NamedTuple):
    """A text's word that some inputs are in a unit."""

    unit: Unit | None  # None for one that is not read, such as kip·ft or 10³ N·m, or is denied
    inputs: frozenset[str]
    by_name: bool  # as in "Mg in tf·m", which outranks "moments in kN·m"


def _subject(words: list[str], dimension: str | None) -> tuple[frozenset[str], bool]:
    """Return the inputs that the words before a unit speak of, and whether they name them."""

    def fitting(names: tuple[str, ...]) -> frozenset[str]:
        return frozenset(x for x in names if dimension in (None, DIMENSIONS[x]))

    symbols = [x for x in words if len(x) < 5 and x not in ("aco", "s")]
    named = fitting(tuple(filter(None, (read_header(x).input for x in symbols))))
    if named - {"name"}:
        return named, True
    groups = [
        fitting(names)
        for pattern, names in _SUBJECTS.items()
        if any(re.fullmatch(pattern, word) for word in words)
    ]
    return min(filter(None, groups), key=len, default=frozenset()), False


@functools.lru_cache(maxsize=4096)
def statements(text: str) -> tuple[Statement, ...]:
    """Return the units that a text states. A quantity, as in "span of 5 m", states none."""
    text = fold(text[:_LONGEST])
    found, words, start = [], ["units"], 0
    for match in _UNIT.finditer(text):
        before, short = text[start : match.start()], _ALSO_WORDS.fullmatch(match[0])
        if short and not re.search(r"(\b(em|in|e|and) |[:(\[,;=] ?)$", before):
            continue
        start, unit = match.end(), unit_named(match[0])
        scaled = _SCALE.search(before[-20:]) or _SCALE.match(text[start:].lstrip(" )]("))
        if re.search(r"\d ?$", before) and not scaled:
            continue
        words = [x for x in re.findall(r"[a-z]\w*", before) if x not in _LINKS] or words
        inputs, by_name = _subject(words[-8:], unit and unit.dimension)
        if not inputs and not short and unit and unit.dimension in (MOMENT, FORCE):
            inputs = _subject(["units"], unit.dimension)[0]  # nothing else is in such a unit
        if inputs and (unit or match["foreign"]):
            unreadable = scaled or _DENIED_UNIT.search(before[-60:])
            found.append(Statement(None if unreadable else unit, inputs, by_name))
    if not found and _STRANGE_UNIT.search(text):
        found.append(Statement(None, frozenset(EFFECTS + TOTALS), by_name=False))
    return tuple(found)


_LOADS = r"momentos?|esforcos?|valores|solicitac\w+|cargas?|acoes|combinac\w+|moments?|loads?"
_NOT_CHARACTERISTIC = re.compile(
    rf"\bmajorad|\bponderad|\bfatorad|\bfactored|({_LOADS})( (?!modelo|memori|planilha)\w+){{0,2}}"
    r" \(?(de calculo|elu|uls)\b"
    r"|\bdesign (moments?|values?|loads?|forces?|effects?)|\bultimate (moments?|loads?)"
    r"|(ja|com|inclu\w+|multiplicad\w+)( \w+){0,2} (gama|psi|1[.,]4\b)"
    r"|combinac\w+ (ultima|frequente|quase)|quasi.permanent"
)
_SYMBOL = r"[mvn]s?[gqwkdxyt]k?\d?|ts?[kd]"
_NOT_ASSESSED = re.compile(
    r"\btorc(ao|or)|\btorsor|\btorsion|\bprotend|\bprotens|\bprestress|post.tension|\bbiaxial"
    r"|flexao (composta|obliqua)|\bflexo|\btirante|\bcircular\b|\bvazada|\bhollow"
    rf"|\b({_LOADS}|[mvn][gq])( \w+)? (nao inclu|sem o? ?peso|(does|do) not include|exclu)"
    rf"|\b({_SYMBOL}) ?[=:] ?(?!1[.,]40? ?[(x*.·mvn])-?[0.,]*[1-9]"
    r"|\b[nvt] ?= ?-?[1-9]\d+\b(?! ?[a-z])"
    r"|\b(vento|wind|cortante|shear|normal|axial|momento|moment)( de| of)? ?[=:] ?-?[0.,]*[1-9]"
    r"|\d ?(kn|tf)(?![a-z]* ?/)(\b|c?m\b)|(somar|acrescentar|falta|add)( \w+){0,2} (vento|wind)"
)
_DENIED_BEFORE = re.compile(r"\b(sem|nao|no|not|non|without|nem|serem)\b( \w+){0,2}[ -]$")
_BARS = re.compile(r"\d ?(ø|phi|fi) ?\d(?![\d., m]*(c|/|@))|\d ?[cm]m2(?! ?/)|\bas ?[=:] ?\d")
_STIRRUPS = re.compile(r"\d ?(mm)? ?(c ?/|@|a cada) ?\d|ø ?[\d.,]+ ?[c/]|\d ?[cm]m2 ?/|\basw ?=")
_HOGGING = re.compile(r"\bnegativ|\bhogging|\bapoio\b|\bbalanco\b|\bsupport\b|\bcantilever|\bm-")
_TENSION_POSITIVE = re.compile(
    r"compress\w+\W+(\w+ ){0,2}negativ|(tracao|tension)\W+(\w+ ){0,2}positiv|compress\w+ ?\(?-\)"
    r"|negativ\w+\W+(\w+ ){0,2}compress|positiv\w+\W+(\w+ ){0,2}(tracao|tension)"
)
_FYK = re.compile(r"\bca[- ]?([2-7]\d)\b|\bfyk? ?[=:]? ?([2-7]\d)0\b")
_FCK = re.compile(r"\b(?:fck|concreto|concrete)(?: [a-z]+)? ?[=:]? ?c?-?([1-9]\d)\b")
_LONG_NUMBER = re.compile(r"(?<![\d.,])(?!10+\b)\d{3,}")


class Signs(NamedTuple):
    """What a text speaks of."""

    tonnes: bool = False
    not_characteristic: bool = False  # effects that are already factored or combined
    not_assessed: bool = False  # torsion, prestress, a shape, or a force with its value
    bars: bool = False
    stirrups: bool = False
    hogging: bool = False
    column: bool = False
    tension_is_positive: bool = False
    fyk: tuple[float, ...] = ()  # of the main bars
    fck: tuple[float, ...] = ()


NOTHING = Signs()


def _affirmed(pattern: re.Pattern[str], text: str) -> bool:
    return any(
        not _DENIED_BEFORE.search(text[max(0, x.start() - 40) : x.start()])
        for x in pattern.finditer(text)
    )


def _speaks_of_tonnes(text: str) -> bool:
    heavy = (x[0] for x in _UNIT.finditer(text) if is_heavy(unit_named(x[0].partition("/m")[0])))
    if any(not _ALSO_WORDS.fullmatch(x) for x in heavy):
        return True
    loads = re.search(rf"\b({_LOADS}|unidades?|units?)\b", text)
    return bool(loads and re.search(r"(\b(em|in) |[:(\[] ?)(t|ton\w*|mn|mt|tm)\b", text))


@functools.lru_cache(maxsize=4096)
def signs(text: str) -> Signs:
    text = fold(text[:_LONGEST])
    main_bars = re.sub(
        r"(estribos?|stirrups?)[^,;]{0,20}60|60\W+(\w+ )?(estribo|stirrup)", "", text
    )
    return Signs(
        tonnes=_speaks_of_tonnes(text),
        not_characteristic=_affirmed(_NOT_CHARACTERISTIC, text),
        not_assessed=_affirmed(_NOT_ASSESSED, text),
        bars=bool(_BARS.search(text)),
        stirrups=bool(_STIRRUPS.search(text)),
        hogging=bool(_HOGGING.search(text)),
        column=text in ("pilar", "column", "coluna"),
        tension_is_positive=bool(_TENSION_POSITIVE.search(text)),
        fyk=tuple(10.0 * int(x or y) for x, y in _FYK.findall(main_bars)),
        fck=tuple(map(float, _FCK.findall(text))),
    )


def worded(cells: Sequence[Any]) -> dict[str, list[int]]:
    """Return the texts among a column's cells that say anything, each with its rows."""
    # Labels differ mostly by a long number, so with that made alike most are already known.
    texts = distinct_texts(cells)
    alike = _LONG_NUMBER.sub("550", "\0".join(x.replace("\0", " ") for x in texts)).split("\0")
    speaking = set(filter(_says_anything, set(alike)))
    telling = {text for text, x in zip(texts, alike, strict=False) if x in speaking}
    rows = defaultdict(list)
    for i, cell in enumerate(cells if telling else []):
        if isinstance(cell, str) and cell in telling:
            rows[cell].append(i)
    return rows


@functools.lru_cache(maxsize=16384)
def _says_anything(text: str) -> bool:
    return any(map(str.isalpha, text)) and (signs(text) != NOTHING or bool(statements(text)))


def sentence(cells: Sequence[Any]) -> str:
    """Return a row's cells as one text: a label and the number beside it become "Mw = 80"."""
    words, previous = "", None
    for cell in cells:
        if not is_empty(cell) and cell is not previous:  # a merged cell repeats itself
            is_value = starts_with_number(cell) and not starts_with_number(previous)
            joint = " = " if is_value and not words.endswith((":", "=")) else " "
            words, previous = words + (joint if words else "") + str(cell), cell
    return words
