"""The reliability of a rectangular beam in bending, from its nominal values and statistics."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from rcrel_core._arrays import Array, ArrayLike, choice, number, require, shape_of
from rcrel_core.concrete import nbr6118
from rcrel_core.concrete.bending import _stress_block
from rcrel_core.concrete.materials import Concrete, Steel
from rcrel_core.concrete.section import Section
from rcrel_core.errors import InputError
from rcrel_core.reliability.form import FormResult, form
from rcrel_core.reliability.model import Model
from rcrel_core.reliability.problem import Problem
from rcrel_core.safety.statistics import Statistics

_LIMIT_STATE = "theta_R*R - theta_S*(Mg + Mq)"
# Nogueira and Pinto's eq. 15, in which k_c = 0.408 up to C50.
_EQ15 = _LIMIT_STATE.replace("*R", "*(k_c*b*fc*(beta_x*(h - d1))^2 + As*fy*(h - d1)*(1 - beta_x))")
_FAILURE_STRAIN = 0.05  # fib Model Code 2010, as in Machado et al.
# A beam has two ways to fail: under a great load, and with weak concrete. FORM from the median
# point finds the first; starts at these shares of the mean strength find the second.
_WEAK = (0.4, 0.1)
_WORDS = {
    "fc": "the concrete's strength",
    "fy": "the steel's strength",
    "b": "the width",
    "h": "the height",
    "d1": "the cover",
    "As": "the steel's area",
    "Mg": "the dead load",
    "Mq": "the live load",
    "theta_R": "the error of the resistance model",
    "theta_S": "the error of the load model",
}
_TOLERANCE = 1e-3  # of the design point; the error in β is about its square


def _geometry(b: Array, h: Array, d1: Array, d2: Array, As: Array) -> tuple[Array, ...]:
    """Return b, h, d, d2 and As, kept possible however far into a normal tail they are drawn."""
    h = np.maximum(h, 1.0)
    d, d2 = (np.clip(depth, 1e-3 * h, 0.999 * h) for depth in (h - d1, d2))
    return np.maximum(b, 1e-3), h, d, d2, np.maximum(As, 1e-3)


def _block(
    fc: Array,
    fy: Array,
    b: Array,
    h: Array,
    d1: Array,
    As: Array,
    As2: Array,
    d2: Array,
    fck: Array,
) -> Array:
    b, h, d, d2, As = _geometry(b, h, d1, d2, As)
    shape = nbr6118.block_depth_factor(fck), nbr6118.ultimate_strain(fck)
    stress = nbr6118.block_stress_factor(fck) * fc
    return _stress_block(b, d, d2, As, As2, stress, np.maximum(fy, 1e-3), *shape)[0]


def _real_section(
    fc: Array,
    fy: Array,
    b: Array,
    h: Array,
    d1: Array,
    As: Array,
    As2: Array,
    d2: Array,
    fck: Array,
) -> Array:
    b, h, d, d2, As = _geometry(b, h, d1, d2, As)
    bars = [(As, d), (As2, d2)] if np.any(As2) else [(As, d)]
    laws = Concrete.fib(fc, fck=fck), Steel(fy, failure_strain=_FAILURE_STRAIN)
    return Section.rectangle(b, h, bars, *laws).capacity().moment


_MODELS = {
    "block": Model(_block, step=1e-5, central=False),
    "section": Model(_real_section, step=1e-4, central=False),
}


def beam_problem(
    *,
    b: ArrayLike,
    h: ArrayLike,
    d: ArrayLike,
    fck: ArrayLike,
    As: ArrayLike,
    Mg: ArrayLike,
    Mq: ArrayLike,
    As2: ArrayLike = 0.0,
    d2: ArrayLike = None,
    fyk: ArrayLike = 500.0,
    statistics: str | Path | Statistics = "scherer2021",
    model: str | Model | Callable[..., Any] = "section",
    beta_x: ArrayLike = None,
) -> Problem:
    """Return the problem g = θ_R·R − θ_S·(M_g + M_q), for any solver. Units are N, mm and MPa.

    Its variables are fc, fy, b, h, d1 (which is h − d), As, Mg, Mq, theta_R and theta_S. Those
    that the statistics leave out stay at their nominal values, as do As2, d2 and fck.

    Args:
        b: Width.
        h: Height.
        d: Effective depth.
        fck: The concrete's class, C20 to C90.
        As: Tension steel.
        Mg: Characteristic dead moment.
        Mq: Characteristic live moment.
        As2: Compression steel.
        d2: Its depth. By default h − d.
        fyk: Characteristic yield stress.
        statistics: A paper's name, a TOML file, or a `Statistics`.
        model: For R. "section" is the nonlinear section with `Concrete.fib`, no tension, and
            steel that breaks at 5 %. "block" is the code's stress block at α_c·fc, with no η_c.
            "eq15" is Nogueira and Pinto's. Or give your own function of the variables above.
        beta_x: For "eq15" only: the design x/d, at which it holds the neutral axis.
    """
    statistics = Statistics.load(statistics)
    sizes = {"b": b, "h": h, "d": d, "As": As, "fyk": fyk}
    x = {name: number(name, value, above=0) for name, value in sizes.items()}
    x |= {name: number(name, v, least=0) for name, v in {"Mg": Mg, "Mq": Mq, "As2": As2}.items()}
    shape_of(**x, fck=fck, d2=d2)
    require(x["h"] > x["d"], "h", x["h"], "greater than d")
    fck, cover = nbr6118._class(fck), x["h"] - x["d"]
    nominal = {"fc": fck, "fy": x["fyk"], "b": x["b"], "h": x["h"], "d1": cover}
    nominal |= {key: x[key] for key in ("As", "Mg", "Mq")}
    nominal |= {"theta_R": np.ones(()), "theta_S": np.ones(())}
    variables = {name: statistics.variable(name, v, fck=fck) for name, v in nominal.items()}
    variables |= {"As2": x["As2"], "d2": cover if d2 is None else number("d2", d2, above=0)}
    require((variables["d2"] < x["d"]) | (x["As2"] == 0), "d2", variables["d2"], "less than d")
    variables["fck"] = fck
    if not isinstance(model, str):
        return Problem(_LIMIT_STATE, variables | {"R": model})
    choice("model", model, [*_MODELS, "eq15"])
    if model != "eq15":
        return Problem(_LIMIT_STATE, variables | {"R": _MODELS[model]})
    if beta_x is None or x["As2"].any():
        raise InputError(f'model "eq15" needs beta_x and no As2; got {beta_x=} and {As2=}')
    lam = nbr6118.block_depth_factor(fck)
    k_c = nbr6118.block_stress_factor(fck) * lam * (1 - lam / 2)
    return Problem(_EQ15, variables | {"k_c": k_c, "beta_x": number("beta_x", beta_x, above=0)})


def beam_form(problem: Problem) -> FormResult:
    """Run FORM on a `beam_problem` from the median point and from weak concrete.

    Three starts that know how beams fail do the work of the fifty of `multistart=True`.
    """
    return form(problem, multistart=_starts(problem), tolerance=_TOLERANCE)


def _starts(problem: Problem) -> Any:
    if (fc := getattr(problem, "_random", {}).get("fc")) is None:
        return False
    return [{"fc": np.clip(fc.to_standard(share * fc.mean), -10, 0)} for share in _WEAK]
