"""Differentiates sympy expressions, kinks included, and compiles them to numpy."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy
from sympy.printing.numpy import SciPyPrinter

from rcrel_core._arrays import Array
from rcrel_core.errors import InputError

# sympy's own Min, Max, Abs and Piecewise differentiate to Heaviside and Dirac terms, which carry
# the NaN of a branch not taken into the result, and they are slow to simplify. These do neither.


class _IfNegative(sympy.Function):
    """`a` where `test` < 0, else `b`."""

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        test, a, b = self.args
        return _either(test, a.diff(symbol), b.diff(symbol))


class _Least(sympy.Function):
    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        a, b = self.args
        return _either(a - b, a.diff(symbol), b.diff(symbol))


class _Size(sympy.Function):
    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return _IfNegative(self.args[0], -1, 1) * self.args[0].diff(symbol)


def _either(test: sympy.Expr, a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    return a if a == b else _IfNegative(test, a, b)


def _choose(test: Any, a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    if test in (sympy.true, sympy.false):
        return a if test else b
    if isinstance(test, sympy.And):
        return functools.reduce(lambda inner, part: _choose(part, inner, b), test.args, a)
    if isinstance(test, sympy.Or):
        return functools.reduce(lambda inner, part: _choose(part, a, inner), test.args, b)
    if isinstance(test, sympy.ITE | sympy.Not):
        return _choose(test.to_nnf(), a, b)
    if isinstance(test, sympy.Lt | sympy.Gt):
        return _IfNegative(lower(test.lts - test.gts), a, b)
    if isinstance(test, sympy.Le | sympy.Ge):
        return _IfNegative(lower(test.gts - test.lts), b, a)
    raise InputError(f"a test in a limit state compares with <, <=, > or >=; got {test}")


def _least(terms: list[sympy.Expr]) -> sympy.Expr:
    half = len(terms) // 2
    return _Least(_least(terms[:half]), _least(terms[half:])) if half else terms[0]


def lower(expression: sympy.Expr) -> sympy.Expr:
    """Return the expression with its kinks in the form that is differentiated and compiled."""
    if not expression.args:
        return expression
    if isinstance(expression, sympy.Piecewise):
        result = sympy.nan
        for value, test in reversed(expression.args):
            result = _choose(test, lower(value), result)
        return result
    parts = [lower(part) for part in expression.args]
    if isinstance(expression, sympy.Min):
        return _least(parts)
    if isinstance(expression, sympy.Max):
        return -_least([-part for part in parts])
    if isinstance(expression, sympy.Abs):
        return _Size(*parts)
    return expression if tuple(parts) == expression.args else expression.func(*parts)


def restore(expression: sympy.Expr) -> sympy.Expr:
    """Return a lowered expression in sympy's ordinary functions, for a reader."""
    return (
        expression.replace(_Size, lambda x: sympy.Abs(x, evaluate=False))
        .replace(_Least, lambda a, b: sympy.Min(a, b, evaluate=False))
        .replace(_IfNegative, lambda t, a, b: sympy.Piecewise((a, t < 0), (b, True)))
    )


def _if_negative(test: Array, a: Array, b: Array) -> Array:
    return np.where(test < 0, a, np.where(test >= 0, b, np.nan))


class _Printer(SciPyPrinter):
    def _print_Float(self, value: sympy.Float) -> str:
        return repr(float(value))  # sympy's default drops the last two digits

    def _print_Integer(self, value: sympy.Integer) -> str:
        return str(value) if abs(value) < 2**53 else repr(float(value))


def compile_to_numpy(
    symbols: Sequence[sympy.Symbol], expressions: Sequence[sympy.Expr]
) -> Callable[..., list[Array]]:
    """Return one function of `symbols` that gives all the lowered `expressions`."""
    # The user's names never reach the generated code, so any name is safe.
    plain = {symbol: sympy.Symbol(f"v{i}") for i, symbol in enumerate(symbols)}
    kinks = {"_IfNegative": _if_negative, "_Least": np.minimum, "_Size": np.abs}
    settings = {"fully_qualified_modules": False, "user_functions": {k: k for k in kinks}}
    try:
        return sympy.lambdify(
            list(plain.values()),
            [expression.xreplace(plain) for expression in expressions],
            modules=[kinks, "scipy", "numpy"],
            printer=_Printer(settings),
            cse=lambda terms: sympy.cse(terms, order="none"),
            docstring_limit=0,
        )
    except NotImplementedError as error:
        raise InputError(
            "the limit state has a sympy function that cannot be differentiated and compiled; "
            f"give it as a Python function instead. {str(error).splitlines()[0]}"
        ) from None
