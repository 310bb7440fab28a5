"""Joins a numerical model of the section, with its own derivatives, to a member's variables."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from rcrel_core._arrays import Array
from rcrel_core.reliability.limit_state import LimitState
from rcrel_core.reliability.model import Model

Derivatives = dict[str, Array]


class _Composed:
    """A function whose arguments are formulas of the variables, such as d = h - d1."""

    def __init__(
        self,
        function: Callable[..., Array],
        with_gradient: Callable[..., tuple[Array, Derivatives]],
        formulas: Mapping[str, str],
    ) -> None:
        self._function, self._with_gradient = function, with_gradient
        self._formulas = {name: LimitState(formula) for name, formula in formulas.items()}
        self._slopes = {
            (argument, variable): LimitState(slope)
            for argument, formula in self._formulas.items()
            for variable, slope in formula.gradient().items()
        }
        # A Model finds its variables by these.
        variables = sorted({variable for _, variable in self._slopes})
        keywords = [inspect.Parameter(x, inspect.Parameter.KEYWORD_ONLY) for x in variables]
        self.__signature__ = inspect.Signature(keywords)
        self.__name__ = getattr(function, "__name__", "section")

    def _arguments(self, variables: Mapping[str, Any]) -> dict[str, Array]:
        return {name: formula(**variables) for name, formula in self._formulas.items()}

    def __call__(self, **variables: Any) -> Array:
        return self._function(**self._arguments(variables))

    def gradient(self, **variables: Any) -> tuple[Array, Derivatives]:
        """Return the value, and its derivatives by the chain rule."""
        value, by_argument = self._with_gradient(**self._arguments(variables))
        by_variable: Derivatives = {}
        for (argument, variable), slope in self._slopes.items():
            if argument in by_argument:
                share = by_argument[argument] * slope(**variables)
                by_variable[variable] = by_variable.get(variable, np.zeros(())) + share
        return value, by_variable


def composed(
    function: Callable[..., Array],
    with_gradient: Callable[..., tuple[Array, Derivatives]],
    **formulas: str,
) -> Model:
    """Return `function` as a Model of the variables in `formulas`, one for each argument.

    `with_gradient` takes the same arguments, and returns the value and its derivatives by them.
    """
    joined = _Composed(function, with_gradient, formulas)
    return Model(joined, gradient=joined.gradient, step=1e-4, central=False)
