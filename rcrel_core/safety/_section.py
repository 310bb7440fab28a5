"""The variables that every mode shares: the materials and the size of the section."""

from typing import Any

import sympy

from rcrel_core._arrays import Array, ArrayLike, number, require, shape_of
from rcrel_core.safety.statistics import Statistics


def at_least_nothing(size: sympy.Expr) -> sympy.Expr:
    """Far in a normal tail a strength or a size goes below zero. It counts as next to nothing."""
    return sympy.Max(size, 0.001, evaluate=False)


def section_variables(
    statistics: Statistics, b: ArrayLike, h: ArrayLike, d: ArrayLike, fck: Array, fyk: ArrayLike
) -> dict[str, Any]:
    """Return the laws of fc, fy, b, h and d1, which is h − d."""
    b, h, d = number("b", b, above=0), number("h", h, above=0), number("d", d, above=0)
    shape_of(b=b, h=h, d=d, fck=fck, fyk=fyk)
    require(h > d, "h", h, "greater than d")
    nominal = {"fc": fck, "fy": number("fyk", fyk, above=0), "b": b, "h": h, "d1": h - d}
    return {name: statistics.variable(name, value, fck=fck) for name, value in nominal.items()}
