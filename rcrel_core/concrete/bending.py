"""Rectangular sections in bending by the stress block of NBR 6118: design and resistance."""

from dataclasses import dataclass

import numpy as np

from rcrel_core._arrays import Array, ArrayLike, number, require, shape_of
from rcrel_core._results import Tabular
from rcrel_core.concrete import nbr6118
from rcrel_core.concrete.nbr6118 import STEEL_MODULUS

_MESSAGES = np.array(
    [
        "ok",
        "ok: the least steel governs",
        "x/d is beyond the ductility limit",
        "the steel is less than the least allowed",
        "the steel is more than 4 % of the section",
        "cannot be designed: it needs more steel than 4 % of the section",
        "cannot be designed: the compression steel would lie below the neutral axis",
    ],
    dtype=object,
)


@dataclass(frozen=True, repr=False, eq=False)
class BendingDesign(Tabular):
    """A designed section. Arrays have the batch's shape.

    Attributes:
        tension_steel: A_s, mm². It is given even above the most allowed; NaN where no steel helps.
        compression_steel: A_s′, mm².
        beta_x: x/d under the design moment.
        moment: The design moment, N·mm.
        ok: Whether the section meets the code's limits on x/d and on steel.
        status: Why not, where it does not.
    """

    tension_steel: Array
    compression_steel: Array
    beta_x: Array
    moment: Array
    ok: Array
    status: Array


def _design(
    steel: Array, steel2: ArrayLike, beta_x: Array, moment: Array, code: Array
) -> BendingDesign:
    steel, steel2, beta_x, moment, code = np.broadcast_arrays(steel, steel2, beta_x, moment, code)
    refused = np.where(code == 6, np.nan, 0.0)
    return BendingDesign(
        tension_steel=steel + refused,
        compression_steel=steel2 + refused,
        beta_x=beta_x + refused,
        moment=moment + 0.0,
        ok=code <= 1,
        status=_MESSAGES[code],
    )


def _geometry(b: ArrayLike, d: ArrayLike, h: ArrayLike, d2: ArrayLike = None) -> tuple[Array, ...]:
    b, d = number("b", b, above=0), number("d", d, above=0)
    h = d / 0.9 if h is None else number("h", h, above=0)
    shape_of(b=b, d=d, h=h, d2=d2)
    require(h > d, "h", h, "greater than d")
    if d2 is not None:
        require(number("d2", d2) < d, "d2", d2, "less than d")
    return b, d, h, h - d if d2 is None else number("d2", d2, above=0)


def _design_yield(fyk: ArrayLike, gamma_s: ArrayLike) -> Array:
    return number("fyk", fyk, above=0) / number("gamma_s", gamma_s, above=0)


def _steel_stress(depth: ArrayLike, x: Array, fck: ArrayLike, fy: Array) -> Array:
    """Return the tension in a bar when the top of the section crushes."""
    return np.clip(STEEL_MODULUS * nbr6118.ultimate_strain(fck) * (depth - x) / x, -fy, fy)


def minimum_steel(
    b: ArrayLike,
    h: ArrayLike,
    d: ArrayLike,
    fck: ArrayLike,
    *,
    fyk: ArrayLike = 500.0,
    edition: ArrayLike = 2023,
    gamma_c: ArrayLike = 1.4,
    gamma_s: ArrayLike = 1.15,
) -> Array:
    """Return the least A_s: that for M_d = 0.8 W_0 f_ctk,sup, and no less than 0.15 % of b·h.

    NBR 6118, 17.3.5.2.1, with f_ctk,sup = 1.3 f_ctm (assumed).
    """
    b, d, h, _ = _geometry(b, d, h)
    stress = nbr6118.block_stress(fck, edition, gamma_c)
    moment = 0.8 * b * h**2 / 6 * 1.3 * nbr6118.tensile_strength(fck, edition)
    depth = d - np.sqrt(np.maximum(d**2 - 2 * moment / (b * stress), 0))
    return np.maximum(depth * b * stress / _design_yield(fyk, gamma_s), 0.0015 * b * h)


def maximum_steel(b: ArrayLike, h: ArrayLike) -> Array:
    """Return the most steel, 4 % of b·h, for A_s and A_s′ together (assumed). 17.3.5.2.4."""
    return 0.04 * number("b", b, above=0) * number("h", h, above=0)


def design_bending(
    moment: ArrayLike,
    b: ArrayLike,
    d: ArrayLike,
    fck: ArrayLike,
    *,
    h: ArrayLike = None,
    d2: ArrayLike = None,
    fyk: ArrayLike = 500.0,
    edition: ArrayLike = 2023,
    gamma_c: ArrayLike = 1.4,
    gamma_s: ArrayLike = 1.15,
) -> BendingDesign:
    """Return the steel for a design moment; doubly reinforced where x/d would pass its limit.

    Args:
        moment: M_Sd, N·mm.
        b: Width, mm.
        d: Effective depth, mm.
        fck: Characteristic strength of the concrete, MPa.
        h: Height, mm, which sets the least and most steel. By default d/0.9 (assumed).
        d2: Depth of the compression steel, mm. By default h − d.
        fyk: Characteristic yield stress, MPa.
        edition: 2014 or 2023.
        gamma_c: Partial factor of the concrete.
        gamma_s: Partial factor of the steel.
    """
    shape_of(moment=moment, b=b, d=d, fck=fck, h=h, d2=d2, fyk=fyk, edition=edition)
    moment = number("moment", moment, least=0)
    b, d, h, d2 = _geometry(b, d, h, d2)
    stress, fyd = nbr6118.block_stress(fck, edition, gamma_c), _design_yield(fyk, gamma_s)
    lam, limit = nbr6118.block_depth_factor(fck), nbr6118.ductility_limit(fck)

    mu = moment / (b * d**2 * stress)
    mu_single = np.minimum(mu, lam * limit * (1 - lam * limit / 2))
    beta_x, doubly = (1 - np.sqrt(1 - 2 * mu_single)) / lam, mu > mu_single
    with np.errstate(divide="ignore", invalid="ignore"):
        couple = np.where(doubly, (mu - mu_single) * b * d**2 * stress / (d - d2), 0.0)
        steel2 = np.where(doubly, couple / -_steel_stress(d2, limit * d, fck, fyd), 0.0)
        steel = (lam * beta_x * b * d * stress + couple) / _steel_stress(d, beta_x * d, fck, fyd)
    least = minimum_steel(b, h, d, fck, fyk=fyk, edition=edition, gamma_c=gamma_c, gamma_s=gamma_s)

    code = np.select(
        [doubly & (d2 >= limit * d), steel + steel2 > maximum_steel(b, h), steel < least], [6, 5, 1]
    )
    return _design(np.maximum(steel, least), steel2, beta_x, moment, code)


def design_from_neutral_axis(
    beta_x: ArrayLike,
    b: ArrayLike,
    d: ArrayLike,
    fck: ArrayLike,
    *,
    h: ArrayLike = None,
    fyk: ArrayLike = 500.0,
    edition: ArrayLike = 2023,
    gamma_c: ArrayLike = 1.4,
    gamma_s: ArrayLike = 1.15,
) -> BendingDesign:
    """Return the singly reinforced section with a chosen x/d, and the moment that it resists.

    The choice is kept even where it breaks a limit of the code; `ok` and `status` then say so.
    The other arguments are those of `design_bending`.
    """
    shape_of(beta_x=beta_x, b=b, d=d, fck=fck, h=h, fyk=fyk, edition=edition)
    beta_x = number("beta_x", beta_x, above=0)
    require(beta_x < 1, "beta_x", beta_x, "below 1")
    b, d, h, _ = _geometry(b, d, h)
    depth = nbr6118.block_depth_factor(fck) * beta_x * d
    force = depth * b * nbr6118.block_stress(fck, edition, gamma_c)
    steel = force / _steel_stress(d, beta_x * d, fck, _design_yield(fyk, gamma_s))
    least = minimum_steel(b, h, d, fck, fyk=fyk, edition=edition, gamma_c=gamma_c, gamma_s=gamma_s)
    brittle = beta_x > nbr6118.ductility_limit(fck) + 1e-12
    code = np.select([brittle, steel < least, steel > maximum_steel(b, h)], [2, 3, 4])
    return _design(steel, 0.0, beta_x, force * (d - depth / 2), code)


@dataclass(frozen=True, repr=False, eq=False)
class BendingResistance(Tabular):
    """What a given section resists by design: `moment`, M_Rd in N·mm, and `beta_x`, its x/d."""

    moment: Array
    beta_x: Array


def bending_resistance(
    As: ArrayLike,
    b: ArrayLike,
    d: ArrayLike,
    fck: ArrayLike,
    *,
    As2: ArrayLike = 0.0,
    h: ArrayLike = None,
    d2: ArrayLike = None,
    fyk: ArrayLike = 500.0,
    edition: ArrayLike = 2023,
    gamma_c: ArrayLike = 1.4,
    gamma_s: ArrayLike = 1.15,
) -> BendingResistance:
    """Return M_Rd and x/d for the steel `As` and `As2`, in mm²: `design_bending` in reverse."""
    shape_of(As=As, As2=As2, b=b, d=d, fck=fck, h=h, d2=d2, fyk=fyk, edition=edition)
    b, d, h, d2 = _geometry(b, d, h, d2)
    As, As2 = number("As", As, above=0), number("As2", As2, least=0)
    stress, fyd = nbr6118.block_stress(fck, edition, gamma_c), _design_yield(fyk, gamma_s)
    lam, strain = nbr6118.block_depth_factor(fck), nbr6118.ultimate_strain(fck)
    moment, x = _stress_block(b, d, d2, As, As2, stress, fyd, lam, strain)
    return BendingResistance(moment, x / d)


def _stress_block(
    b: Array,
    d: Array,
    d2: Array,
    As: Array,
    As2: Array,
    stress: Array,
    fy: Array,
    lam: Array,
    strain: Array,
) -> tuple[Array, Array]:
    """Return the moment and x of a block in equilibrium with bars that may or may not yield.

    Unchecked, since a reliability analysis passes values from far in the tails.
    """
    block, elastic = lam * b * np.maximum(stress, 1e-6), STEEL_MODULUS * strain

    def balance(linear: Array, constant: ArrayLike) -> Array:
        """The positive root of block·x² + linear·x = constant."""
        root = np.sqrt(linear**2 + 4 * block * constant)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(linear > 0, 2 * constant / (root + linear), (root - linear) / 2 / block)

    # The net force rises with x, and a bar's stress is its elastic one clipped at ±fy. So the
    # true x is the same clipping of the roots that each state of the bars would give.
    def with_top_bars(linear: Array, constant: ArrayLike) -> Array:
        if not np.any(As2):
            return balance(linear, constant)
        x = balance(linear + As2 * elastic, constant + As2 * elastic * d2)
        return np.clip(
            x, balance(linear + As2 * fy, constant), balance(linear - As2 * fy, constant)
        )

    x = np.minimum(with_top_bars(-As * fy, 0.0), with_top_bars(As * elastic, As * elastic * d))
    top = As2 * np.clip(elastic * (x - d2) / x, -fy, fy)
    return block * x * (d - lam * x / 2) + top * (d - d2), x
