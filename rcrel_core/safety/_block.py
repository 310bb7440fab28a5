"""The code's stress block at the real strengths, as formulas: R, and the quantities behind it.

The top of the section is at the strain ε_cu, so a bar at depth y that is still elastic has the
stress E_u (1 − y/x), with E_u = E_s ε_cu. Equilibrium is then a quadratic in x.
"""

import functools

import sympy
from sympy import Expr, Piecewise, Symbol

from rcrel_core.concrete.nbr6118 import STEEL_MODULUS
from rcrel_core.safety._section import at_least_nothing

fc, fy, fck, b, h, d1, As, As2, d2, bf, hf = sympy.symbols("fc fy fck b h d1 As As2 d2 bf hf")
d, x, sigma_c, E_u, lam = sympy.symbols("d x sigma_c E_u lambda")


def _least(*terms: Expr | float) -> Expr:
    return sympy.Min(*terms, evaluate=False)


def _greatest(*terms: Expr | float) -> Expr:
    return sympy.Max(*terms, evaluate=False)


def _root(k: Expr, linear: Expr, constant: Expr) -> Expr:
    """Return the positive x at which k·x² + linear·x = constant."""
    return (sympy.sqrt(linear**2 + 4 * k * constant) - linear) / (2 * k)


def _top_force(depth: Expr) -> Expr:
    """Return the compression in the top bars when the neutral axis is at this depth."""
    return As2 * _greatest(-fy, _least(fy, E_u * (1 - d2 / depth)))


def _neutral_axis(name: str, width: Expr, wings: Expr | int = 0) -> dict[str, Expr]:
    """Return the formulas for x, where the block is this wide and `wings` is a further force."""
    k = Symbol(name.replace("x", "k"))
    trial_y, x_y, trial_e, x_e = (Symbol(f"{name}_{end}") for end in ("y0", "y", "e0", "e"))
    top = name.replace("x", "C")  # the force in the top bars
    top_y, top_e = Symbol(f"{top}_y"), Symbol(f"{top}_e")
    above_zero = 0.001 if wings else 0  # wings alone may balance the steel
    # Each x is first tried with elastic top bars. Their stress there, capped at f_y, is right.
    return {
        k.name: lam * sigma_c * at_least_nothing(width),
        trial_y.name: _root(k, wings + As2 * E_u - As * fy, As2 * E_u * d2 + above_zero),
        top_y.name: _top_force(trial_y),
        x_y.name: (As * fy - top_y - wings) / k,
        trial_e.name: _root(k, wings + (As + As2) * E_u, (As * d + As2 * d2) * E_u),
        top_e.name: _top_force(trial_e),
        x_e.name: _root(k, wings + As * E_u + top_e, As * E_u * d),
        name: _least(x_y, x_e),  # the bottom bars yield, or else are elastic
    }


@functools.cache
def block_formulas(flanged: bool) -> dict[str, Expr]:
    """Return R and each named quantity that it rests on, for a Problem's variables."""
    above_c50 = _greatest(fck - 50, 0)
    high_strength = 2.6 + 35 * (90 - fck) ** 4 / 100**4
    ultimate_strain = Piecewise((3.5, fck <= 50), (high_strength, True)) / 1000
    formulas = {
        "d": at_least_nothing(h - d1),
        "lambda": 0.8 - above_c50 / 400,
        "sigma_c": 0.85 * (1 - above_c50 / 200) * at_least_nothing(fc),
        "E_u": int(STEEL_MODULUS) * ultimate_strain,
    }
    top_bars = _top_force(x) * (d - d2)
    if not flanged:
        web = Symbol("k") * x * (d - lam * x / 2)
        return {**formulas, **_neutral_axis("x", b), "R": web + top_bars}

    # The block either stays within the flange or fills it. The true x is the deeper of the two.
    overhang, filled = sympy.symbols("b_o t")
    web = Symbol("kw") * x * (d - lam * x / 2)
    return {
        **formulas,
        "b_o": _greatest(bf - b, 0),
        **_neutral_axis("xf", b + overhang),
        **_neutral_axis("xw", b, wings=sigma_c * overhang * hf),
        "x": _greatest(Symbol("xf"), Symbol("xw")),
        "t": _least(lam * x, hf),
        "R": web + sigma_c * overhang * filled * (d - filled / 2) + top_bars,
    }
