"""Makes members of a table's numbers, and says what is wrong with each row that is not one."""

from typing import NamedTuple

import numpy as np

from rcrel_core._arrays import Array
from rcrel_core.errors import InputError
from rcrel_core.units import cm
from rcrel_core.workbench._sheets import steel
from rcrel_core.workbench._sheets.effects import Effect, check_parts, read_effect
from rcrel_core.workbench._sheets.findings import Findings, Values
from rcrel_core.workbench._sheets.names import KINDS, STEEL, usual_unit
from rcrel_core.workbench._sheets.values import Inputs, differ

_CA_50 = 500.0
_RANGES = {
    "b": (50, 3000),
    "h": (80, 3000),
    "d": (50, 3000),
    "fck": (20, 90),
    "fyk": (200, 700),
    "bf": (50, 6000),
    "hf": (30, 1000),
    "le": (500, 30_000),
    "psi0": (0, 1),
}


class Supplied(NamedTuple):
    """What the user gives in place of a column."""

    cover: float | None  # h − d, in cm
    live_share: float | None


class Members(NamedTuple):
    values: dict[str, Values]  # by the name of each input that the table has
    effects: dict[str, Effect]  # M, V and N
    face_matters: Array  # where β would change if the moment were hogging

    @property
    def is_column(self) -> Array:
        return self.effects["N"].acts

    @property
    def has_shear(self) -> Array:
        return self.effects["V"].acts

    @property
    def needs_bars(self) -> Array:
        return self.is_column | self.effects["M"].acts

    def numbers(self, name: str) -> Array:
        absent = np.full(len(self.face_matters), np.nan)
        return self.values[name].numbers if name in self.values else absent


def read_members(inputs: Inputs, supplied: Supplied, findings: Findings) -> Members:
    values = _section(inputs, supplied.cover, findings) | _materials(inputs, findings)
    effects = {x: read_effect(x, inputs, supplied.live_share, findings) for x in KINDS}
    check_parts(effects, inputs, findings)
    moment, shear, axial = effects.values()
    for kind, effect in effects.items():
        if any((part.positions >= 0).any() for part in effect):
            values[kind + "g"], values[kind + "q"] = effect.dead, effect.live
        if inputs.has(kind + "w"):
            values[kind + "w"] = effect.wind
    if inputs.has("psi0"):
        values["psi0"] = inputs.get("psi0")

    hogging = (moment.gravity < 0) & ~axial.acts
    bars = steel.main_bars(inputs, hogging, moment.acts | axial.acts, findings)
    values["As"], values["As2"] = bars.tension, bars.compression
    if "Vg" in values:
        values["Asw"] = steel.stirrups(inputs, shear.acts, findings)
    if inputs.has("bf", "hf"):
        values["bf"], values["hf"] = _flange(inputs, values["b"], findings)
    if "Ng" in values:
        values["le"] = _length(inputs.get("le"), axial, findings)

    has_flange = values["bf"].filled if "bf" in values else False
    members = Members(values, effects, (bars.by_face | has_flange) & ~hogging & ~axial.acts)
    _check_cells(members, findings)
    _check_kind(members, findings)
    with np.errstate(all="ignore"):
        _check_proportions(members, findings)
        _check_loads(members, findings)
    _check_depth_of_top_bars(members, inputs.get("d1"), findings)
    return members


def _section(inputs: Inputs, cover: float | None, findings: Findings) -> dict[str, Values]:
    found = {}
    for name, side in zip("bh", inputs.sides(), strict=True):
        own = inputs.get(name)
        findings.blame(side, differ(own.numbers, side.numbers), f"does not agree with {name}")
        found[name] = own.otherwise(side)

    if cover is None and not inputs.has("d", "d1"):
        raise InputError(
            "the table needs a column for d; or give h − d, in cm, with --cover (cover= in Python)"
        )
    h, d, d1 = found["h"].numbers, inputs.get("d"), inputs.get("d1")
    findings.note(~d.filled & d1.filled, "d is taken as h − d′")
    d = d.otherwise(d1._replace(numbers=h - d1.numbers))
    if cover is not None:
        findings.note(~d.filled, f"d is taken as h − {cover:g} cm")
        findings.blame(found["h"], ~d.filled & (h <= 2 * cover * cm), "is too small for the cover")
        d = d._replace(numbers=np.where(d.filled, d.numbers, h - cover * cm))
    return found | {"d": d}


def _materials(inputs: Inputs, findings: Findings) -> dict[str, Values]:
    fck, fyk = inputs.get("fck"), inputs.get("fyk")
    if not inputs.has("fyk"):
        fyk = fyk._replace(numbers=np.full(inputs.size, _CA_50))
        findings.note(np.ones(inputs.size, bool), "the table has no fyk, so CA-50 is taken")
    with np.errstate(all="ignore"):  # a converted C50 must not become C50.0000001
        return {"fck": fck._replace(numbers=fck.numbers.round(6)), "fyk": fyk}


def _flange(inputs: Inputs, b: Values, findings: Findings) -> tuple[Values, Values]:
    bf, hf = inputs.get("bf"), inputs.get("hf")
    # A rectangle is written with no flange, with one of size 0, or with one as wide as the web.
    is_wide = bf.nonzero & ~np.isclose(bf.numbers, b.numbers)
    findings.blame(bf, is_wide & ~hf.nonzero, "is half a flange: give its thickness hf too")
    findings.blame(hf, hf.nonzero & ~bf.filled, "is half a flange: give its width bf too")
    findings.blame(bf, is_wide & (bf.numbers < b.numbers), "must be at least b")
    return bf.only(is_wide), hf.only(is_wide)


def _length(le: Values, axial: Effect, findings: Findings) -> Values:
    for part in axial:
        first = part.nonzero & ~le.filled & findings.sound
        findings.blame(part, first, "is an axial force, which needs the column's length le")
    unstated = le.nonzero & ~np.any([part.filled for part in axial], axis=0)
    findings.blame(le, unstated, "is a column's length, with no axial force: write 0 for a beam's")
    return le.only(axial.acts)


def _check_cells(members: Members, findings: Findings) -> None:
    for name, values in members.values.items():
        findings.blame_unread(values)
        if name in ("b", "h", "d", "fck", "fyk"):
            findings.blame(values, ~values.filled & (values.positions >= 0), "is empty")
        if name[0] not in KINDS:
            findings.blame(values, values.numbers < 0, "is negative; give its size")
        if name in _RANGES:
            (low, high), unit = _RANGES[name], usual_unit(name)
            span = f"{low / unit.size:g} to {high / unit.size:g} {unit.name}".strip()
            cause = f"is implausible ({span}); check the unit"
            cause = f"is outside NBR 6118's classes ({span})" if name == "fck" else cause
            odd = (values.numbers < low - 1e-6) | (values.numbers > high + 1e-6)
            findings.blame(values, odd, cause, with_unit=True)


def _check_kind(members: Members, findings: Findings) -> None:
    """Refuse a row that is neither a beam nor a column that we can assess."""
    values, moment = members.values, members.effects["M"]
    for name, what in [("bf", "a flange"), ("As2", "compression steel")]:
        if name in values:
            mend = "As is all its steel" if name == "As2" else "it must be a rectangle"
            cause = f"is {what}, but the row is a column: {mend}"
            findings.blame(values[name], members.is_column & values[name].nonzero, cause)

    is_idle = ~members.needs_bars & ~members.has_shear & findings.sound
    lacks_moment = ~members.needs_bars & ~moment.dead.filled & ~moment.live.filled
    lacks_moment &= (is_idle | values["As"].filled) & (moment.dead.positions >= 0)
    findings.blame(moment.dead, lacks_moment, "is empty; write 0 if there is none")
    findings.refuse(is_idle & findings.sound, "has no moment, shear or axial force to assess")
    findings.note(~members.needs_bars, "no moment is given, so only shear is assessed")
    if "Vg" in values:
        is_empty = ~np.any([part.filled for part in members.effects["V"]], axis=0)
        findings.note(is_empty & ~members.is_column, "no shear is given, so none is assessed")


def _check_proportions(members: Members, findings: Findings) -> None:
    values, sound = members.values, findings.sound
    b, h, d = map(members.numbers, "bhd")
    findings.blame(values["d"], sound & (d >= h), "must be less than h")
    findings.blame(
        values["d"], sound & (d <= h / 2), "is implausible: it is no more than half of h"
    )
    if "hf" in values:
        findings.blame(values["hf"], sound & (members.numbers("hf") >= d), "must be less than d")

    cause = "is implausible for this section; check the unit, or leave it empty"
    for name in sorted(values.keys() & set(STEEL)):
        share = members.numbers(name) / (b * h)
        odd = (share > 0.1) | ((share < 1e-4) & ((name == "As") | (share > 0)))
        findings.blame(values[name], sound & odd & members.needs_bars, cause, with_unit=True)
    if "Asw" in values:
        share = members.numbers("Asw") / b
        findings.blame(values["Asw"], sound & ((share < 1e-4) | (share > 0.04)), cause, True)


def _check_loads(members: Members, findings: Findings) -> None:
    """Refuse a load that no such section would be given, since its unit must be wrong."""
    b, h, d, fck = map(members.numbers, ("b", "h", "d", "fck"))
    sound, is_beam = findings.sound, ~members.is_column
    width = np.fmax(b, members.numbers("bf"))
    # The least and the most of each effect. A column's moment and shear may be next to nothing.
    limits = {
        "M": (5e-4 * b * d**2 * fck * is_beam, 1.5 * width * d**2 * fck),
        "V": (2e-4 * b * d * fck * is_beam, 1.0 * b * d * fck),
        "N": (2e-3 * b * h * fck, 3.0 * b * h * fck),
    }
    for kind, effect in members.effects.items():
        least, most = limits[kind]
        greatest = np.argmax([np.abs(np.nan_to_num(x.numbers)) for x in effect], axis=0)
        for i, part in enumerate(effect):
            for word, odd in [("small", effect.size < least), ("large", effect.size > most)]:
                cause = f"is implausibly {word} for this section; check the units"
                findings.blame(part, sound & effect.acts & odd & (greatest == i), cause, True)


def _check_depth_of_top_bars(members: Members, d1: Values, findings: Findings) -> None:
    deeper = d1.numbers > 1.1 * (members.numbers("h") - members.numbers("d"))
    findings.doubt(
        deeper & (members.values["As2"].nonzero | members.is_column),
        "the compressed bars are taken at the depth h − d, but d′ is greater",
    )
