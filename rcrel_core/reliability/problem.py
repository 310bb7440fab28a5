"""A reliability problem: a limit state and its variables, for one case or a whole batch."""

import copy
import dataclasses
import html
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy

from rcrel_core._arrays import Array
from rcrel_core.errors import InputError
from rcrel_core.reliability import _parts
from rcrel_core.reliability.limit_state import Gradient, LimitState
from rcrel_core.reliability.model import Model


class Problem:
    """A limit state g, whose negative values are failure, and the variables that it depends on.

    Args:
        limit_state: A formula, a sympy expression, or a vectorised function of the names.
        variables: By name, each one of: a distribution (ours, or a frozen continuous one from
            scipy.stats); a number or an array, which is a constant; a sympy expression of other
            names, which is a named quantity; or a function or `Model` of the distributions and
            constants, whose value stands in the formula under this name.
        correlation: Pearson's coefficient by pair of names, such as `{("G", "Q"): 0.3}`; or
            their matrix, as a labelled DataFrame or an array in the order of the random variables.

    Attributes:
        shape: The shape to which all arrays broadcast: that of every result.
        limit_state: A `LimitState`, with the named quantities that it needs.
        variables: As given, read-only.
        correlation: By pair of names, read-only.
    """

    def __init__(
        self,
        limit_state: str | sympy.Expr | LimitState | Model | Callable[..., Any],
        variables: Mapping[str, Any],
        correlation: Any = None,
    ) -> None:
        if not isinstance(variables, Mapping) or not all(isinstance(k, str) for k in variables):
            raise InputError(f"variables must be a dict whose keys are names; got {variables!r}")
        self._given = limit_state
        self._variables = {name: _parts.read_variable(name, x) for name, x in variables.items()}
        self.parts = _parts.sort(limit_state, self._variables, correlation)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.parts.shape

    @property
    def limit_state(self) -> LimitState:
        return self.parts.limit_state

    @property
    def variables(self) -> Mapping[str, Any]:
        return MappingProxyType(self._variables)

    @property
    def correlation(self) -> Mapping[tuple[str, str], Any]:
        return MappingProxyType(self.parts.correlation)

    @property
    def gradient(self) -> Gradient:
        """The exact derivatives of g by its random variables and models; renders as LaTeX."""
        varying = [*self.parts.calls, *self.parts.laws]
        return self.limit_state.gradient(*(x for x in varying if x in self.limit_state.names))

    def replace(self, /, **variables: Any) -> "Problem":
        """Return the same problem with some of its variables changed."""
        if unknown := [name for name in variables if name not in self._variables]:
            raise InputError(
                f"a name to replace must be one of {', '.join(self._variables)}; got {unknown[0]!r}"
            )
        kept = {name: _parts.Checked(x) for name, x in self._variables.items()}
        return Problem(self._given, kept | variables, self.correlation)

    def take(self, cases: Array) -> "Problem":
        """Return the problem of some cases, by their rows in a result's `to_frame`."""
        cases, whole = np.asarray(cases), self.parts
        if cases.dtype == bool:
            cases = np.flatnonzero(cases)

        def some(x: Array) -> Array:
            if not np.ndim(x):
                return x
            spread = x if x.shape == self.shape else np.broadcast_to(x, self.shape)
            return np.asarray(spread.ravel()[cases])

        part = copy.copy(self)
        part.parts = dataclasses.replace(
            whole,
            laws={name: law.map_arrays(some) for name, law in whole.laws.items()},
            constants={name: some(x) for name, x in whole.constants.items()},
            correlation={pair: some(x) for pair, x in whole.correlation.items()},
            normal_correlation={pair: some(x) for pair, x in whole.normal_correlation.items()},
            shape=cases.shape,
        )
        part._variables = self._variables | part.parts.laws | part.parts.constants
        return part

    def _described(self) -> dict[str, str]:
        """Return a few words on each variable; the limit state shows the named quantities."""
        words = {}
        for name, x in self._variables.items():
            if isinstance(x, np.ndarray):
                words[name] = f"array{x.shape}" if x.ndim else f"{x:.6g}"
            elif not isinstance(x, sympy.Expr):
                words[name] = repr(x)
        return words

    def __repr__(self) -> str:
        lines = (f"  {name}: {text}" for name, text in self._described().items())
        return "\n".join([f"Problem of shape {self.shape}: {self.limit_state}", *lines])

    def _repr_markdown_(self) -> str:
        rows = (f"| `{k}` | {html.escape(text)} |" for k, text in self._described().items())
        head = f"| Variable | Batch of shape {self.shape} |\n|:--|:--|"
        return "\n".join([self.limit_state._repr_latex_(), "", head, *rows])
