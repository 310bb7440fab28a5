"""The inputs of a member, and the names that a header may give them in English or Portuguese."""

import functools
import itertools
import re
from enum import IntEnum
from typing import NamedTuple

from rcrel_core.workbench._sheets.units import (
    AREA,
    AREA_PER_LENGTH,
    FORCE,
    LENGTH,
    MOMENT,
    NUMBER,
    STRESS,
    Unit,
    default_unit,
    fold,
    unit_named,
)

KINDS = {"M": MOMENT, "V": FORCE, "N": FORCE}  # of load effect
EFFECTS = tuple(kind + action for kind in KINDS for action in "gqw")
TOTALS = tuple(kind + level for kind in KINDS for level in "kd")  # characteristic, and design
STEEL = ("As", "As2", "As_bottom", "As_top")
DIMENSIONS = {
    "name": "",
    **dict.fromkeys(["b", "h", "d", "d1", "section", "bf", "hf", "le"], LENGTH),
    **dict.fromkeys(["fck", "fyk"], STRESS),
    **{name: KINDS[name[0]] for name in EFFECTS + TOTALS},
    **dict.fromkeys(STEEL, AREA),
    "Asw": AREA_PER_LENGTH,
    **dict.fromkeys(["bar_diameter", "stirrup_diameter", "spacing"], LENGTH),
    **dict.fromkeys(["bars", "legs", "psi0"], NUMBER),
}

# Names are compared with no spaces, accents or punctuation, and with no "de", "da" or "of".
_OTHER_NAMES = {
    "name": "nome viga beam id elemento identificacao nomeviga nomedaviga member pilar peca",
    "b": "bw base largura width larguraalma webwidth",
    "h": "altura alturatotal height",
    "d": "alturautil effectivedepth dutil",
    "d1": "d' dlinha",
    "section": "secao seccao bxh bwxh b/h secaobxh secaotransversal dimensoes size crosssection",
    "bf": "larguramesa larguracolaborante mesacolaborante flangewidth",
    "hf": "espessuramesa alturamesa flangethickness flangedepth",
    "le": "lfl comprimentoflambagem comprimentoequivalente comprimentoefetivo effectivelength "
    "bucklinglength",
    "fck": "concreto concrete classeconcreto concreteclass",
    "fyk": "fy aco steel tipoaco classeaco categoriaaco steelgrade",
    "Mg": "permanente",
    "Mq": "variavel acidental",
    "Mk": "msk momentocaracteristico momentofletorcaracteristico characteristicmoment mktotal "
    "mtot mtotal momentototal totalmoment",
    "Vk": "vsk cortantecaracteristico cortantecaracteristica characteristicshear",
    "Nk": "nsk normalcaracteristica normalcaracteristico characteristicaxialforce",
    "Md": "msd med mu momentocalculo designmoment",
    "Vd": "vsd ved vu cortantecalculo designshear",
    "Nd": "nsd ned nu normalcalculo designaxialforce",
    "psi0": "psio fatorcombinacao combinationfactor",
    "bars": "barras ferros nbarras nobarras numbarras numerobarras qtdbarras qtdebarras "
    "quantidadebarras nb nbars nobars numberbars",
    "bar_diameter": "ø øl fi phi bitola diametrobarra diametrobarras øbarra øbarras ølong barsize",
    "stirrup_diameter": "øt øw øe øest øestribo øestribos bitolaestribo diametroestribo "
    "diametroestribos bitolaestribos estriboø estribosø estribobitola estribosbitola stirrupsø",
    "spacing": "s esp espacamento espacamentoestribos espacamentoestribo estribosespacamento "
    "estriboespacamento estribos/s stirrupspacing stirrupsspacing",
    "legs": "ramos nramos noramos numeroramos pernas estribosramos stirruplegs",
}
_KIND_WORDS = {
    "M": "m momento momentos moment moments",
    "V": "v cortante cortantes cisalhamento shear",
    "N": "n normal normais axial",
}
_ACTION_WORDS = {
    "g": "g gk kg perm permanente permanentes cp dead permanent",
    "q": "q qk kq var variavel variaveis acid acidental acidentais sobrecarga sc live imposed",
    "w": "w wk kw vento wind",
}
_LINKS = {"de", "da", "do", "das", "dos", "of", "the"}
_FILLERS = re.compile(
    r"cargas?|acao|acoes|fletor(es)?|caracteristic[oa]s?|forcas?|esforcos?|devid[oa]|ao?"
    r"|loads?|forces?|bending|characteristic"
)
_STEEL_STEMS = {
    "As": "as as1 ast asl aslong astot astotal armadura armaduras armaduralongitudinal armacao "
    "armaduratotal armaduraprincipal armaduratracao armaduradetracao armaduratracionada ferragem "
    "areaaco areadeaco areaarmadura reinforcement rebar steelarea areasteel tensionsteel",
    "As2": "as2 as' a's aslinha armaduracompressao armaduradecompressao armaduracomprimida "
    "compressionsteel compressionreinforcement",
    "Asw": "asw asw/s asws estribo estribos armaduratransversal armaduracisalhamento stirrup "
    "stirrups links shearreinforcement",
}
_ADOPTED = (
    "efetiv[oa]s?|efet|efe|ef|adotad[oa]s?|adot|adt|existentes?|exist|real|executad[oa]s?|exec"
    "|detalhad[oa]s?|usad[oa]s?|utilizad[oa]s?|provided|prov|adopted|actual|existing"
)
_NEEDED = "necessari[oa]s?|necess|nec|calculad[oa]s?|calculo|calc|requerid[oa]|required|req|needed"
_BOTTOM, _TOP = "inferior|inf|positiv[oa]|pos|bottom|bot", "superior|sup|negativ[oa]|neg|top"
_QUALIFIERS = f"(?:{_ADOPTED}|{_NEEDED}|{_BOTTOM}|{_TOP})*"


class Rank(IntEnum):
    """Of the columns that give one input, the first rank with a filled cell is taken."""

    ADOPTED = 0
    PLAIN = 1
    NEEDED = 2


class Header(NamedTuple):
    """What a header says."""

    input: str | None = None
    unit: Unit | None = None
    words: tuple[str, ...] = ()  # folded, without the unit
    rank: Rank = Rank.PLAIN
    unknown_unit: str = ""  # what stands in brackets, if it is no unit that we know


def _all_names() -> dict[str, str]:
    names = {name.lower(): name for name in DIMENSIONS if name not in STEEL}
    names.update({x: name for name, others in _OTHER_NAMES.items() for x in others.split()})
    return names


def _effect_names() -> dict[str, str]:
    names = {}
    for kind, action in itertools.product(_KIND_WORDS, _ACTION_WORDS):
        for one, other in itertools.product(
            _KIND_WORDS[kind].split(), _ACTION_WORDS[action].split()
        ):
            names[one + other] = kind + action
            if len(other) > 3:  # as in "dead moment"
                names[other + one] = kind + action
    return names


_NAMES, _EFFECT_NAMES = _all_names(), _effect_names()
_STEEL_NAMES = {
    name: re.compile(f"({_QUALIFIERS})(?:{'|'.join(stems.split())})({_QUALIFIERS})")
    for name, stems in _STEEL_STEMS.items()
}


def _steel(key: str) -> Header | None:
    for name, pattern in _STEEL_NAMES.items():
        if match := pattern.fullmatch(key):
            qualifiers = "".join(match.groups())
            rank = Rank.NEEDED if re.search(_NEEDED, qualifiers) else Rank.PLAIN
            rank = Rank.ADOPTED if re.search(_ADOPTED, qualifiers) else rank
            if name == "As" and re.search(_TOP, qualifiers):
                name = "As_top"
            elif name == "As" and re.search(_BOTTOM, qualifiers):
                name = "As_bottom"
            return Header(name, rank=rank)
    return None


def _named(text: str) -> Header:
    """Return what a folded name with no unit stands for."""
    words = re.findall(r"[^\W_]+'?|['/%]", text)
    linked = [x for x in words if x not in _LINKS]
    key = "".join(linked)
    sign = re.search(r"([+-])\)?$", text)
    face = {"+": "pos", "-": "neg"}[sign[1]] if sign else ""
    effect = "".join(x for x in linked if not _FILLERS.fullmatch(x))
    found = _steel(key + face) or Header(_NAMES.get(key) or _EFFECT_NAMES.get(effect))
    is_footnoted = found.input == "As2" and re.search(r"[(\[*]\W*2", text)  # as in "As (2)"
    return (Header() if is_footnoted else found)._replace(words=tuple(words))


def _splits(text: str) -> list[tuple[str, Unit]]:
    """Return each way to part a header into a name and a unit."""
    ways = [
        (f"{text[: x.start()]} {text[x.end() :]}".strip(), x[2])
        for x in re.finditer(r"[(\[{](em |in )?([^()\[\]]*)[)\]}]", text)
    ]
    for gap in re.finditer(r"[\s_,:/-]+(em |in )?", text):
        name, rest = text[: gap.start()], text[gap.end() :]
        if len(rest) > 1 or _named(name).input:  # the N of "axial N" is no unit
            ways.append((name, rest))
    return [(name, unit) for name, rest in ways if (unit := unit_named(rest))]


@functools.lru_cache(maxsize=4096)
def read_header(header: str) -> Header:
    """Return the input that a header names, if any, and the unit that it states, if any."""
    text = fold(header[:200])
    whole = _named(text)
    if len(text) > 80:
        return Header(words=whole.words)
    if whole.input:
        return whole
    found = [_named(name)._replace(unit=unit) for name, unit in _splits(text)]
    if found:
        return _told_by_unit(next((x for x in found if x.input), found[0]))
    if match := re.fullmatch(r"([^(\[]+)[(\[](.*)[)\]][\s:*]*", header.strip(), re.DOTALL):
        before = _named(fold(match[1]))
        if before.input:
            return before._replace(unknown_unit=match[2])
    return whole


def _told_by_unit(header: Header) -> Header:
    """Settle the names that mean two things: "aço (cm²)" is no grade, "estribo (mm)" no area."""
    assert header.unit is not None
    if header.unit.dimension == AREA and header.words in (("aco",), ("steel",), ("barras",)):
        return header._replace(input="As")
    if header.unit.dimension == LENGTH and header.input == "Asw" and header.words[0] != "asw":
        return header._replace(input="stirrup_diameter")
    return header


def usual_unit(name: str) -> Unit:
    """Return the unit of an input for which the sheet states none."""
    if name.endswith("_diameter"):
        return Unit("mm", LENGTH, 1.0)
    return default_unit(DIMENSIONS[name])
