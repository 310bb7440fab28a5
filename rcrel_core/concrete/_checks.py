"""Checks of the arguments that several of the code's rules share."""

from rcrel_core._arrays import Array, ArrayLike, number


def concrete_class(fck: ArrayLike) -> Array:
    """Return f_ck as an array. It must be within NBR 6118's classes, C20 to C90."""
    return number("fck", fck, least=20, most=90, unit="MPa")


def design_yield(fyk: ArrayLike, gamma_s: ArrayLike) -> Array:
    """Return f_yd = f_yk/γ_s."""
    return number("fyk", fyk, above=0) / number("gamma_s", gamma_s, above=0)
