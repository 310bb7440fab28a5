"""The second mode of failure: shear, by the yield of the stirrups or the crushing of the strut."""

from pathlib import Path

import numpy as np
import sympy

from rcrel_core._arrays import Array, ArrayLike, number, shape_of
from rcrel_core.concrete import shear
from rcrel_core.concrete._checks import concrete_class
from rcrel_core.reliability.problem import Problem
from rcrel_core.safety import _example, _loads, _sketch
from rcrel_core.safety._loads import Effects
from rcrel_core.safety._mode import (
    ROUNDING,
    Check,
    Code,
    Design,
    Example,
    Members,
    Mode,
    Slider,
    Trial,
)
from rcrel_core.safety._section import at_least_nothing, section_variables
from rcrel_core.safety._sketch import Area, Line, Sketch
from rcrel_core.safety.statistics import Statistics
from rcrel_core.units import cm, cm2, kN, kNm, m

_CM2_PER_M = cm2 / m
_MOST_STIRRUPS = 0.04  # A_sw/(s·b). The code has no such limit: the strut crushes long before.


def _real_resistance() -> dict[str, sympy.Expr]:
    """Return NBR 6118's Model I at the real strengths (our assumption), as named quantities."""
    fc, fy, fck, b, h, d1, Asw = sympy.symbols("fc fy fck b h d1 Asw")
    d, fct, fctm = sympy.symbols("d fct fctm")
    strength = at_least_nothing(fc)
    usual = 0.3 * strength ** sympy.Rational(2, 3)
    above_c50 = 2.12 * sympy.log(1 + 0.1 * (strength + 8))
    return {
        "d": at_least_nothing(h - d1),
        "fctm": sympy.Piecewise((usual, fck <= 50), (above_c50, True)),
        # Only where fc is next to nothing, and the strut long crushed, does this cap matter. It
        # spares FORM a cusp.
        "fct": sympy.Min(fctm, fc, evaluate=False),
        "V_ties": 0.42 * fct * b * d + 0.9 * d * Asw * fy,
        "V_strut": 0.27 * (1 - fck / 250) * fc * b * d,
    }


_RESISTANCE = _real_resistance()


def shear_problem(
    *,
    b: ArrayLike,
    h: ArrayLike,
    d: ArrayLike,
    fck: ArrayLike,
    Asw: ArrayLike,
    Vg: ArrayLike,
    Vq: ArrayLike,
    Vw: ArrayLike = 0.0,
    fyk: ArrayLike = 500.0,
    statistics: str | Path | Statistics = "scherer2021",
) -> Problem:
    """Return g = θ_R·min(V_ties, V_strut) − θ_S·(V_g + V_q), for any solver. N, mm and MPa.

    The resistance is Model I at the real strengths, whichever model designed the stirrups.
    `beam_form` searches both the ties and the strut. θ_R follows the table `theta_R_shear`.

    Args:
        Asw: The vertical stirrups, A_sw/s over all legs, in mm²/mm.
        Vg: Characteristic dead shear.
        Vq: Characteristic live shear, of the same sign.
        Vw: Characteristic wind shear, which joins them by Turkstra's rule.
        fyk: Characteristic yield stress of the stirrups.

    The other arguments are those of `beam_problem`.
    """
    statistics, fck = Statistics.load(statistics), concrete_class(fck)
    shape_of(b=b, h=h, d=d, fck=fck, Asw=Asw, Vg=Vg, Vq=Vq, Vw=Vw)
    shears = _loads.sizes("V", Effects(Vg, Vq, Vw))
    windy = bool(shears.wind.any())
    variables = {
        **section_variables(statistics, b, h, d, fck, fyk),
        "Asw": number("Asw", Asw, least=0),
        **_loads.variables(_loads.names("V"), shears, statistics, fck, windy),
        "theta_R": statistics.variable("theta_R_shear", 1.0, fck=fck),
        "theta_S": statistics.variable("theta_S", 1.0, fck=fck),
        "fck": fck,
        **_RESISTANCE,
    }
    load = _loads.total(_loads.names("V"), windy)
    return Problem(f"theta_R*min(V_ties, V_strut) - theta_S*{load}", variables)


class _Web(Example):
    """The beam of bending's example, with the stirrups that its M_d calls for over a shear span."""

    noun = "beam"
    sliders = {"shear_span": Slider("span a/d", 2.0, 1.0, 5.0, 0.1)}
    _TWO_LEGS = 2 * np.pi * 8**2 / 4  # mm², of the ø8 stirrup that is drawn

    def trial(self, sliders: Members, code: Code, model: str) -> Trial:
        beam = _example.beam_design(sliders, code)
        b, d = _example.BEAM["b"], _example.BEAM["d"]
        span = sliders.shear_span * d
        force = beam.moment / span
        design = shear.design_shear(force, b, d, sliders.fck, **code.materials)
        members = Members(
            **_example.BEAM,
            **_example.loads("V", force, sliders, code),
            fck=sliders.fck,
            fyk=500.0,
            Asw=design.stirrups,
            span=span,
            Vd=force,
            greatest_spacing=design.greatest_spacing,
        ).in_a_row()
        remarks = {
            "the least stirrups govern, so it is stronger than it need be": (
                design.stirrups <= design.least_stirrups
            ),
            "with a/d below 2, arching carries load too, which Model I leaves out": (
                sliders.shear_span < 2
            ),
        }
        status = np.where(design.ok, beam.status, design.status)
        return Trial(members, design.ok, design.ok & beam.ok, status, remarks)

    def sketch(self, member: Members) -> Sketch:
        """From the side: the shear span, a strut at 45°, and the stirrups."""
        a, h, d, end = member.span, member.h, member.d, 12 * cm
        cover = h - d
        strut = [-end, end, d + end, d - end], [d, d, 0, 0]
        areas = [Area("concrete", *_sketch.rectangle(-end, a + end, 0, h))]
        areas.append(Area("compressed", *strut))
        lines = [_sketch.arrow(0, 1.5 * h, h), _sketch.arrow(a, -0.5 * h, 0)]
        lines.append(Line("steel", [-end, a + end], [d, d]))
        stirrups = ""
        if np.isfinite(member.Asw):
            spacing = min(self._TWO_LEGS / member.Asw, member.greatest_spacing)
            places = np.arange(0, a + end, spacing)
            heights = np.tile([cover, d, np.nan], len(places))
            lines.append(Line("steel", np.repeat(places, 3), heights))
            stirrups = f"ø8 at {spacing / cm:.1f} cm"
        return Sketch(areas, lines, f"a = {a / cm:.0f} cm", stirrups)

    def explain(self, member: Members) -> str:
        moment = member.Vd * member.span
        return (
            f"βx gives the beam Md = {moment / kNm:.0f} kN·m. Over the assumed shear span a, "
            f"that is Vd = Md/a = {member.Vd / kN:.0f} kN, for which Model I designs the stirrups."
        )


class Shear(Mode):
    name = "shear"
    effects = "V"
    defaults = {**_loads.defaults("V"), "Asw": np.nan}
    steel = "Asw"
    steel_unit = _CM2_PER_M
    steel_unit_name = "cm²/m"
    no_steel_helps = "no Asw meets the target: the strut needs a larger section or a higher fck"
    columns = ("Asw_used", "VRd_over_VSd")
    model_error = "theta_R_shear"
    rival_words = {"V_strut": "the strut governs shear"}
    searched_from_median = ("V_ties",)  # weak concrete fails by the strut
    example = _Web()

    def applies(self, members: Members) -> Array:
        return _loads.is_loaded(members, "V")

    def design(self, members: Members, code: Code) -> Design:
        found = _designed(members, code)
        empty = np.isnan(members.Asw)
        designed = members.replace(Asw=np.where(empty, found.stirrups, members.Asw))
        return Design(designed, ok=found.ok | ~empty, status=found.status)

    def check(self, members: Members, code: Code) -> Check:
        section = members.pick("b", "d", "fck", "fyk")
        resisted = shear.shear_resistance(members.Asw, **section, **code.materials)
        ratio = resisted / _loads.design_effect(members, "V", code)
        least = _designed(members, code).least_stirrups
        remarks = {
            "V_Rd is below V_Sd": ratio < ROUNDING,
            "Asw is below the least stirrups": members.Asw < ROUNDING * least,
        }
        return Check({"Asw_used": members.Asw / _CM2_PER_M, "VRd_over_VSd": ratio}, remarks)

    def problem(self, members: Members, statistics: Statistics, model: str) -> Problem:
        given = members.pick("b", "h", "d", "fck", "fyk", "Asw", "Vg", "Vq", "Vw")
        return shear_problem(**given, statistics=statistics)

    def resistance_in_words(self, model: str) -> str:
        return "the lesser of the ties and the strut of NBR 6118's Model I, at the real strengths"

    def steel_range(self, members: Members, code: Code) -> tuple[Array, Array]:
        # The model's error is that of beams with at least the least stirrups.
        return _designed(members, code).least_stirrups, _MOST_STIRRUPS * members.b


def _designed(members: Members, code: Code) -> shear.ShearDesign:
    force = _loads.design_effect(members, "V", code)
    return shear.design_shear(force, **members.pick("b", "d", "fck", "fyk"), **code.materials)
