"""The first mode of failure: a rectangular or T beam in bending."""

import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rcrel_core._arrays import Array, ArrayLike, choice, number, require, shape_of
from rcrel_core._results import warn_of_failures
from rcrel_core.concrete import _real, bending, nbr6118
from rcrel_core.concrete._checks import concrete_class
from rcrel_core.errors import InputError
from rcrel_core.reliability.form import FormResult
from rcrel_core.reliability.model import Model
from rcrel_core.reliability.problem import Problem
from rcrel_core.safety import _example, _loads, _sketch
from rcrel_core.safety._block import block_formulas
from rcrel_core.safety._loads import Effects
from rcrel_core.safety._mode import (
    ROUNDING,
    Check,
    Code,
    Design,
    Example,
    Members,
    Mode,
    Remarks,
    Slider,
    Trial,
)
from rcrel_core.safety._models import composed
from rcrel_core.safety._rivals import search_rivals
from rcrel_core.safety._section import section_variables
from rcrel_core.safety._sketch import Area, Line, Sketch
from rcrel_core.safety.statistics import Statistics
from rcrel_core.units import cm, cm2

# Nogueira and Pinto's eq. 15, in which k_c = 0.408 up to C50.
_EQ15 = "(k_c*b*fc*(beta_x*(h - d1))^2 + As*fy*(h - d1)*(1 - beta_x))"
_REVERSED = "wind reverses the moment: the other face needs steel too, and is not assessed"


def beam_problem(
    *,
    b: ArrayLike,
    h: ArrayLike,
    d: ArrayLike,
    fck: ArrayLike,
    As: ArrayLike,
    Mg: ArrayLike,
    Mq: ArrayLike,
    Mw: ArrayLike = 0.0,
    As2: ArrayLike = 0.0,
    d2: ArrayLike = None,
    bf: ArrayLike = None,
    hf: ArrayLike = None,
    fyk: ArrayLike = 500.0,
    statistics: str | Path | Statistics = "scherer2021",
    model: str | Model | Callable[..., Any] = "section",
    beta_x: ArrayLike = None,
) -> Problem:
    """Return the problem g = θ_R·R − θ_S·(M_g + M_q), for any solver. Units are N, mm and MPa.

    Its variables are fc, fy, b, h, d1 (which is h − d), As, Mg, Mq, theta_R and theta_S. Those
    that the statistics leave out stay at their nominal values, as do As2, d2, bf, hf and fck.
    With wind, the load is Mg + max(Mq + Mw_annual, Mq_any_time + Mw), by Turkstra's rule.

    Args:
        b: Width, of the web if there is a flange.
        h: Height.
        d: Effective depth.
        fck: The concrete's class, C20 to C90.
        As: Tension steel.
        Mg: Characteristic dead moment. Negative is hogging, which puts a flange in tension.
        Mq: Characteristic live moment, of the same sign.
        Mw: Characteristic wind moment. Wind blows both ways, so its size adds to the others.
        As2: Compression steel.
        d2: Its depth. By default h − d.
        bf: The effective width of a flange on top.
        hf: Its thickness.
        fyk: Characteristic yield stress.
        statistics: A published set's name, a TOML file, or a `Statistics`.
        model: For R. "section" is the nonlinear section with `Concrete.fib`, no tension, and
            steel that breaks at 5 %. "block" is the code's stress block at α_c·fc, with no η_c.
            "eq15" is Nogueira and Pinto's. Or give your own function of the variables above.
        beta_x: For "eq15" only: the design x/d, at which it holds the neutral axis.
    """
    statistics, fck = Statistics.load(statistics), concrete_class(fck)
    As, As2 = number("As", As, above=0), number("As2", As2, least=0)
    shape_of(b=b, h=h, d=d, fck=fck, As=As, As2=As2, d2=d2, bf=bf, hf=hf, Mg=Mg, Mq=Mq, Mw=Mw)
    section = section_variables(statistics, b, h, d, fck, fyk)
    d2 = number("h", h) - number("d", d) if d2 is None else number("d2", d2, above=0)
    require((d2 < d) | (As2 == 0), "d2", d2, "less than d")
    moments = _loads.sizes("M", Effects(Mg, Mq, Mw))
    windy = bool(moments.wind.any())

    variables = {
        **section,
        "As": statistics.variable("As", As, fck=fck),
        **_loads.variables(_loads.names("M"), moments, statistics, fck, windy),
        "theta_R": statistics.variable("theta_R", 1.0, fck=fck),
        "theta_S": statistics.variable("theta_S", 1.0, fck=fck),
        "As2": As2,
        "d2": d2,
        "fck": fck,
        **_flange(b, h, bf, hf, sagging=np.add(Mg, Mq) > 0),
    }
    resistance, parts = _resistance(model, variables, beta_x)
    load = _loads.total(_loads.names("M"), windy)
    return Problem(f"theta_R*{resistance} - theta_S*{load}", {**variables, **parts})


def _flange(
    b: ArrayLike, h: ArrayLike, bf: ArrayLike, hf: ArrayLike, sagging: Array
) -> dict[str, Array]:
    """Return bf and hf, if there is a flange. One in tension counts as having no thickness."""
    if bf is None and hf is None:
        return {}
    if bf is None or hf is None:
        raise InputError(f"a flange needs both bf and hf; got {bf=} and {hf=}")
    bf, hf = number("bf", bf), number("hf", hf, least=0)
    require(bf >= b, "bf", bf, "at least b")
    require(hf < h, "hf", hf, "less than h")
    return {"bf": bf, "hf": np.where(sagging & (bf > b), hf, 0.0)}


def _resistance(
    model: str | Model | Callable[..., Any], variables: dict[str, Any], beta_x: ArrayLike
) -> tuple[str, dict[str, Any]]:
    """Return what stands for R in the formula, and the variables that it adds."""
    if not isinstance(model, str):
        return "R", {"R": model}
    choice("model", model, ("block", "section", "eq15"))
    flanged = "bf" in variables
    if model == "block":
        return "R", block_formulas(flanged)
    if model == "section":
        return "R", {"R": _nonlinear_section(flanged)}
    if beta_x is None or variables["As2"].any() or flanged:
        raise InputError(f'model "eq15" needs beta_x, and no As2 or flange; got {beta_x=}')
    lam = nbr6118.block_depth_factor(variables["fck"])
    k_c = nbr6118.block_stress_factor(variables["fck"]) * lam * (1 - lam / 2)
    return _EQ15, {"k_c": k_c, "beta_x": number("beta_x", beta_x, above=0)}


@functools.cache
def _nonlinear_section(flanged: bool) -> Model:
    same = ["fc", "fy", "b", "h", "d2", "As", "As2", "fck", *(["bf", "hf"] if flanged else [])]
    formulas = {name: name for name in same}
    return composed(_real.beam_moment, _real.beam_moment_and_gradient, d="h - d1", **formulas)


def beam_form(problem: Problem) -> FormResult:
    """Run FORM on a `beam_problem`, `shear_problem` or `column_problem`, from all rival starts.

    It searches each load case, each way to fail and weak concrete. These few starts, which know
    how members fail, do the work of the fifty of `multistart=True`.
    """
    result = search_rivals(problem).joined()
    warn_of_failures("FORM", result.converged, result.status)
    return result


class _Beam(Example):
    """A beam with its neutral axis at β_x, and just the load that the code lets it carry."""

    noun = "beam"
    sliders = {"bf": Slider("flange, cm", 20, 20, 100, 5)}
    models = {"stress block": "block", "eq. 15": "eq15", "nonlinear section": "section"}
    _FLANGE_THICKNESS = 10 * cm

    def trial(self, sliders: Members, code: Code, model: str) -> Trial:
        flange = {"bf": sliders.bf * cm, "hf": self._FLANGE_THICKNESS}
        design = _example.beam_design(sliders, code, **flange)
        members = Members(
            **_example.BEAM,
            **flange,
            **_example.loads("M", design.moment, sliders, code),
            **sliders.pick("fck", "beta_x"),
            fyk=500.0,
            As=design.tension_steel,
            As2=0.0,
        ).in_a_row()
        ok = ~(_has_flange(members) & (model == "eq15"))
        status = np.where(ok, design.status, "eq. 15 is for rectangles: choose another model")
        remarks = {_REVERSED: _loads.is_reversed(members, "M", code)}
        return Trial(members, ok, ok & design.ok, status, remarks)

    def sketch(self, member: Members) -> Sketch:
        web, flange, x = member.b / 2, member.bf / 2, member.beta_x * member.d
        across = [-flange, flange, flange, web, web, -web, -web, -flange]
        down = np.array([0, 0, member.hf, member.hf, member.h, member.h, member.hf, member.hf])
        areas = [
            Area("concrete", across, down),
            Area("compressed", across, np.minimum(down, x)),
            *_sketch.bars(member.As, [-0.6 * web, 0, 0.6 * web], [member.d] * 3),
        ]
        neutral_axis = Line("axis", [-flange - 3 * cm, flange + 3 * cm], [x, x])
        size = f"{member.b / cm:g} × {member.h / cm:g} cm"
        return Sketch(areas, [neutral_axis], size, f"x = {x / cm:.1f} cm")

    def explain(self, member: Members) -> str:
        if not _has_flange(member):
            return ""
        flange = f"{member.bf / cm:g} × {member.hf / cm:g} cm"
        return f"With a flange of {flange}, the same x/d takes more steel and more load."

    def is_second_point(self, alpha: Mapping[str, Array], model: str) -> Array:
        before_yield = np.abs(alpha["fy"]) < 1e-3
        return (before_yield | (alpha["fc"] ** 2 > 0.5)) & (model != "eq15")  # its x/d is fixed


class Bending(Mode):
    name = "bending"
    effects = "M"
    defaults = {**_loads.defaults("M"), "As": np.nan, "As2": 0.0, "bf": 0.0, "hf": 0.0}
    steel = "As"
    steel_unit = cm2
    no_steel_helps = "no As up to 4 % meets the target"
    columns = ("As_used", "As2_used", "beta_x", "MRd_over_MSd")
    model_error = "theta_R"
    example = _Beam()

    def applies(self, members: Members) -> Array:
        return _loads.is_loaded(members, "M") & ~_loads.is_loaded(members, "N")

    def design(self, members: Members, code: Code) -> Design:
        moment = _loads.design_effect(members, "M", code)
        found = bending.design_bending(moment, **_section(members, code))
        needed = np.maximum(found.tension_steel, _least_steel(members, code))
        empty = np.isnan(members.As)
        designed = members.replace(
            As=np.where(empty, needed, members.As),
            As2=np.fmax(np.where(empty, found.compression_steel, 0.0), members.As2),
        )
        return Design(designed, ok=found.ok | ~empty, status=found.status)

    def check(self, members: Members, code: Code) -> Check:
        resisted = _resisted(members, code)
        ratio = resisted.moment / _loads.design_effect(members, "M", code)
        columns = {
            "As_used": members.As / cm2,
            "As2_used": members.As2 / cm2,
            "beta_x": resisted.beta_x,
            "MRd_over_MSd": ratio,
        }
        remarks = {
            "M_Rd is below M_Sd": ratio < ROUNDING,
            "x/d is beyond the ductility limit": _is_brittle(members, resisted.beta_x),
            "As is below the least steel": members.As < ROUNDING * _least_steel(members, code),
            "the steel is above 4 %": members.As + members.As2 > _most_steel(members),
            "the flange is in tension, and does not count": _has_flange(members)
            & ~_is_sagging(members),
            _REVERSED: _loads.is_reversed(members, "M", code),
        }
        return Check(columns, remarks)

    def problem(self, members: Members, statistics: Statistics, model: str) -> Problem:
        given = members.pick("b", "h", "d", "fck", "fyk", "As", "As2", "Mg", "Mq", "Mw")
        flange = _flange_of(members, counts=_is_sagging(members))
        beta_x = getattr(members, "beta_x", None)  # which only the example has, for eq. 15
        return beam_problem(**given, **flange, statistics=statistics, model=model, beta_x=beta_x)

    def resistance_in_words(self, model: str) -> str:
        kind = "the rectangular stress block" if model == "block" else "the nonlinear section"
        return f"{kind}, at the real strengths"

    def steel_range(self, members: Members, code: Code) -> tuple[Array, Array]:
        most = np.maximum(_most_steel(members) - members.As2, 1e-3 * members.b * members.h)
        moment = np.abs(members.Mg + members.Mq) + np.abs(members.Mw)
        hopeless = 0.2 * moment / (members.fyk * members.d)  # it resists a fifth of the load
        return np.minimum(hopeless, most / 2), most

    def remarks_on_target(self, members: Members, code: Code) -> Remarks:
        brittle = _is_brittle(members, _resisted(members, code).beta_x)
        return {"As_for_target breaks the ductility limit": brittle}


def _is_sagging(members: Members) -> Array:
    return members.Mg + members.Mq > 0


def _has_flange(members: Members) -> Array:
    return (members.bf > members.b) & (members.hf > 0)


def _flange_of(members: Members, counts: ArrayLike = True) -> dict[str, Array]:
    """Return the keywords bf and hf, which are a rectangle's where no flange counts."""
    flanged = _has_flange(members) & counts
    if not flanged.any():
        return {}
    return {"bf": np.where(flanged, members.bf, members.b), "hf": flanged * members.hf}


def _section(members: Members, code: Code) -> dict[str, Any]:
    """Return the keywords that describe the section to the code's rules."""
    size = members.pick("b", "h", "d", "fck", "fyk")
    return {**size, **_flange_of(members, counts=_is_sagging(members)), **code.materials}


def _resisted(members: Members, code: Code) -> bending.BendingResistance:
    return bending.bending_resistance(members.As, As2=members.As2, **_section(members, code))


def _is_brittle(members: Members, beta_x: Array) -> Array:
    return beta_x > nbr6118.ductility_limit(members.fck) + 1e-6


def _least_steel(members: Members, code: Code) -> Array:
    """A flange in tension resists nothing, yet it raises the moment at which the beam cracks."""
    whole_section = {**_section(members, code), **_flange_of(members)}
    return bending.minimum_steel(**whole_section, hogging=~_is_sagging(members))


def _most_steel(members: Members) -> Array:
    return bending.maximum_steel(members.b, members.h, **_flange_of(members))
