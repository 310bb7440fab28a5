"""A limit state g as a sympy expression, with its exact derivatives. Failure is g < 0."""

import functools
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import sympy

from rcrel_core._arrays import Array, ArrayLike
from rcrel_core.errors import InputError
from rcrel_core.reliability import _compiler, _reader


@contextmanager
def _room_to_recurse() -> Iterator[None]:
    """sympy spends a dozen Python frames on each level of a formula."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, 40 * _reader.MAX_DEPTH))
    try:
        yield
    except RecursionError:
        raise InputError("the formula is nested too deeply for sympy; simplify it") from None
    finally:
        sys.setrecursionlimit(limit)


def _latex(expression: sympy.Expr) -> str:
    """Write fy as f with a subscript, and set factors apart, so that names do not run together."""
    names = {
        symbol: f"{symbol.name[0]}_{{{symbol.name[1:]}}}"
        for symbol in expression.free_symbols
        if re.fullmatch("[A-Za-z][a-z]{1,2}", sympy.latex(symbol))
    }
    return sympy.latex(expression, symbol_names=names, mul_symbol=r"\,")


class Gradient(dict[str, sympy.Expr]):
    """∂g/∂x by the name of x. It renders as LaTeX in a notebook."""

    def _repr_latex_(self) -> str:
        rows = (
            rf"\frac{{\partial g}}{{\partial {_latex(sympy.Symbol(name))}}} &= "
            + _latex(derivative)
            for name, derivative in self.items()
        )
        return r"$$\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$$"


class LimitState:
    """A formula or a sympy expression for g. It renders as LaTeX, and is called by keyword.

    Attributes:
        expression: The sympy expression that the solvers differentiate and compile.
        names: Its symbols' names, sorted.
    """

    def __init__(self, formula: str | sympy.Expr) -> None:
        if not isinstance(formula, str | sympy.Expr):
            raise InputError(
                f"limit_state must be a formula, a sympy expression or a function; got {formula!r}"
            )
        with _room_to_recurse():
            self.expression = _reader.read(formula) if isinstance(formula, str) else formula
            plain = {s: sympy.Symbol(s.name) for s in self.expression.free_symbols}
            self._lowered = _compiler.lower(self.expression).xreplace(plain)
        self.names: tuple[str, ...] = tuple(sorted({symbol.name for symbol in plain}))
        self._functions: dict[tuple[tuple[str, ...], int], Callable[..., list[Array]]] = {}

    def gradient(self, *names: str) -> Gradient:
        """Return the exact derivatives with respect to `names`; by default, to all."""
        with _room_to_recurse():
            return Gradient(
                (name, _compiler.restore(self._lowered.diff(sympy.Symbol(name))))
                for name in names or self.names
            )

    def __call__(self, /, **values: ArrayLike) -> Array:
        """Return g at the given values, which broadcast."""
        if missing := [name for name in self.names if name not in values]:
            raise InputError(f"the limit state needs a value for {', '.join(missing)}")
        return self._compiled((), 0)(*(np.asarray(values[n], float) for n in self.names))[0]

    def _compiled(self, names: tuple[str, ...], order: int) -> Callable[..., list[Array]]:
        """Return a function of all `self.names` that gives g, then its derivatives by `names`.

        Order 1 adds the gradient; order 2 also the Hessian's lower triangle, row by row.
        """
        if (names, order) not in self._functions:
            with _room_to_recurse():
                symbols = [sympy.Symbol(name) for name in names]
                first = [self._lowered.diff(x) for x in symbols] if order else []
                rows = enumerate(first if order == 2 else [])
                second = [row.diff(x) for i, row in rows for x in symbols[: i + 1]]
                self._functions[names, order] = _compiler.compile_to_numpy(
                    [sympy.Symbol(name) for name in self.names], [self._lowered, *first, *second]
                )
        return self._functions[names, order]

    def __reduce__(self) -> tuple[Any, ...]:
        return LimitState, (self.expression,)  # compiled functions cannot be pickled

    def __repr__(self) -> str:
        return f"g = {self.expression}"

    def _repr_latex_(self) -> str:
        return f"$$g = {_latex(self.expression)}$$"


_cached = functools.lru_cache(maxsize=256)(LimitState)
