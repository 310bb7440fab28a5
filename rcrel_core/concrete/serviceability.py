"""NBR 6118's service checks of a rectangular beam: deflection and crack width. N, mm and MPa."""

import numpy as np

from rcrel_core._arrays import Array, ArrayLike, number, require, shape_of
from rcrel_core.concrete import nbr6118
from rcrel_core.concrete.nbr6118 import STEEL_MODULUS

__all__ = [
    "crack_width",
    "cracked_section",
    "cracking_moment",
    "equivalent_stiffness",
    "long_term_deflection",
]


def cracking_moment(b: ArrayLike, h: ArrayLike, fck: ArrayLike, edition: ArrayLike = 2023) -> Array:
    """Return M_r = 1.5 f_ctm I_c/y_t, as used for deflections. 17.3.1."""
    modulus = number("b", b, above=0) * number("h", h, above=0) ** 2 / 6
    return 1.5 * nbr6118.tensile_strength(fck, edition) * modulus


def cracked_section(
    As: ArrayLike,
    b: ArrayLike,
    d: ArrayLike,
    modular_ratio: ArrayLike,
    *,
    As2: ArrayLike = 0.0,
    d2: ArrayLike = 0.0,
) -> tuple[Array, Array]:
    """Return the depth of the neutral axis and the second moment of area in stage II."""
    shape_of(As=As, b=b, d=d, modular_ratio=modular_ratio, As2=As2, d2=d2)
    n = number("modular_ratio", modular_ratio, above=0)
    b, d, d2 = number("b", b, above=0), number("d", d, above=0), number("d2", d2, least=0)
    require(d2 < d, "d2", d2, "less than d")
    bottom, top = n * number("As", As, above=0), n * number("As2", As2, least=0)
    x = (np.sqrt((bottom + top) ** 2 + 2 * b * (bottom * d + top * d2)) - bottom - top) / b
    return x, b * x**3 / 3 + bottom * (d - x) ** 2 + top * (x - d2) ** 2


def _cover(h: ArrayLike, d: ArrayLike) -> Array:
    cover = number("h", h) - number("d", d, above=0)
    require(cover > 0, "h", h, "greater than d")
    return cover


def equivalent_stiffness(
    moment: ArrayLike,
    As: ArrayLike,
    b: ArrayLike,
    h: ArrayLike,
    d: ArrayLike,
    fck: ArrayLike,
    *,
    As2: ArrayLike = 0.0,
    d2: ArrayLike = None,
    edition: ArrayLike = 2023,
    aggregate: str = "granite",
) -> Array:
    """Return Branson's (EI)_eq under a span's greatest service moment. 17.3.2.1.1.

    `d2` is the depth of the compression steel `As2`; by default h − d.
    """
    shape_of(moment=moment, As=As, b=b, h=h, d=d, fck=fck, As2=As2, d2=d2, edition=edition)
    modulus, cover = nbr6118.secant_modulus(fck, aggregate), _cover(h, d)
    d2 = cover if d2 is None else d2
    cracked = cracked_section(As, b, d, STEEL_MODULUS / modulus, As2=As2, d2=d2)[1]
    first, gross = cracking_moment(b, h, fck, edition), np.multiply(b, np.power(h, 3.0)) / 12
    intact = (first / np.maximum(number("moment", moment, least=0), first)) ** 3
    return modulus * np.minimum(intact * gross + (1 - intact) * cracked, gross)


def long_term_deflection(
    immediate: ArrayLike, compression_ratio: ArrayLike = 0.0, *, delta_xi: ArrayLike = 1.32
) -> Array:
    """Return the final deflection, δ_0 [1 + Δξ/(1 + 50ρ′)], with ρ′ = A_s′/(b d). 17.3.2.1.2.

    Δξ = 1.32 is for a load that is applied at one month and stays.
    """
    ratio = number("compression_ratio", compression_ratio, least=0, most=0.1)
    creep = number("delta_xi", delta_xi, least=0, most=2) / (1 + 50 * ratio)
    return number("immediate", immediate) * (1 + creep)


def crack_width(
    moment: ArrayLike,
    As: ArrayLike,
    b: ArrayLike,
    h: ArrayLike,
    d: ArrayLike,
    fck: ArrayLike,
    diameter: ArrayLike,
    *,
    As2: ArrayLike = 0.0,
    d2: ArrayLike = None,
    edition: ArrayLike = 2023,
    modular_ratio: ArrayLike = 15.0,
    bond: ArrayLike = 2.25,
) -> Array:
    """Return w_k, the lesser of the code's two estimates, under the frequent moment. 17.3.3.2.

    The section is taken as cracked. Assumed: one layer of ribbed bars (`bond` is η_1), whose
    surrounding concrete is the whole width, to 7.5 diameters above them.
    """
    shape_of(moment=moment, As=As, b=b, h=h, d=d, fck=fck, diameter=diameter, As2=As2, d2=d2)
    cover, diameter = _cover(h, d), number("diameter", diameter, above=0)
    d2 = cover if d2 is None else d2
    x, inertia = cracked_section(As, b, d, modular_ratio, As2=As2, d2=d2)
    stress = number("moment", moment, least=0) * modular_ratio * (d - x) / inertia
    ratio = As / (np.minimum(cover + 7.5 * diameter, h) * np.asarray(b))
    spacing = np.minimum(3 * stress / nbr6118.tensile_strength(fck, edition), 4 / ratio + 45)
    return diameter / (12.5 * number("bond", bond, above=0)) * stress / STEEL_MODULUS * spacing
