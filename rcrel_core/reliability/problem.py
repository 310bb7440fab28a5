"""A reliability problem: a limit state and its variables, for one case or a whole batch."""

import copy
import html
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
import sympy

from rcrel_core._arrays import Array, batch_shape, number
from rcrel_core.errors import InputError
from rcrel_core.reliability import _nataf
from rcrel_core.reliability.distributions import Distribution, _Scipy
from rcrel_core.reliability.limit_state import Gradient, LimitState, _cached
from rcrel_core.reliability.model import Model


class Problem:
    """A limit state g, whose negative values are failure, and the variables that it depends on.

    Args:
        limit_state: A formula, a sympy expression, or a vectorised function of the names.
        variables: By name, each one of: a distribution (ours, or a frozen continuous one from
            scipy.stats); a number or an array, which is a constant; or a function or `Model`
            of other names, whose value stands in the formula under this name.
        correlation: Pearson's coefficient by pair of names, such as `{("G", "Q"): 0.3}`.

    Attributes:
        shape: The shape to which all arrays broadcast: that of every result.
        limit_state: A `LimitState`.
        variables: As given, read-only.
        correlation: As given, read-only.
    """

    def __init__(
        self,
        limit_state: str | sympy.Expr | LimitState | Model | Callable[..., Any],
        variables: Mapping[str, Any],
        correlation: Mapping[tuple[str, str], Any] | None = None,
    ) -> None:
        if not isinstance(variables, Mapping) or not all(isinstance(k, str) for k in variables):
            raise InputError(f"variables must be a dict whose keys are names; got {variables!r}")
        self._given = limit_state
        self._variables = {name: _read_variable(name, x) for name, x in variables.items()}
        self._models = {k: x for k, x in self._variables.items() if isinstance(x, Model)}
        self._random = {k: x for k, x in self._variables.items() if isinstance(x, Distribution)}
        inputs = {k: x for k, x in self._variables.items() if k not in self._models}

        if isinstance(limit_state, LimitState):
            self.limit_state = limit_state
        elif isinstance(limit_state, str | sympy.Expr):
            if "pi" in variables and isinstance(limit_state, str):
                raise InputError("pi is 3.14159… in a formula; give the variable another name")
            self.limit_state = _cached(limit_state)
        elif isinstance(limit_state, Model) or callable(limit_state):
            name = "model" + "_" * max(map(len, variables), default=0) * ("model" in variables)
            self._models[name] = _read_variable(name, limit_state)
            self.limit_state = _cached(name)
        else:
            self.limit_state = LimitState(limit_state)  # which refuses it

        names = self.limit_state.names
        if missing := [name for name in names if name not in inputs and name not in self._models]:
            raise InputError(
                f"the limit state uses {', '.join(missing)}, which variables must give; "
                f"got {', '.join(variables) or 'none'}"
            )
        self._models = {k: x for k, x in self._models.items() if k in names}
        self._arguments = {k: x._arguments(inputs) for k, x in self._models.items()}
        self._used = set(names).union(*self._arguments.values())
        if self._used.isdisjoint(self._random):
            raise InputError(
                f"the limit state must use a random variable; it uses {', '.join(names) or 'none'}"
            )

        self._correlation = _nataf.read({} if correlation is None else correlation, self._random)
        shapes = {name: x.shape for name, x in inputs.items()}
        shapes |= {f"correlation{pair}": rho.shape for pair, rho in self._correlation.items()}
        self.shape = batch_shape(shapes)
        self._normal_correlation = _nataf.to_normal(self._correlation, self._random)

    @property
    def variables(self) -> Mapping[str, Any]:
        return MappingProxyType(self._variables)

    @property
    def correlation(self) -> Mapping[tuple[str, str], Any]:
        return MappingProxyType(self._correlation)

    @property
    def gradient(self) -> Gradient:
        """The exact derivatives of g by its random variables and models; renders as LaTeX."""
        varying = [x for x in (*self._models, *self._random) if x in self.limit_state.names]
        return self.limit_state.gradient(*varying)

    def replace(self, /, **variables: Any) -> "Problem":
        """Return the same problem with some of its variables changed."""
        if unknown := [name for name in variables if name not in self._variables]:
            raise InputError(
                f"a name to replace must be one of {', '.join(self._variables)}; got {unknown[0]!r}"
            )
        lost = {  # as a failed response surface leaves; a user's own NaN is refused
            name: x
            for name, x in self._variables.items()
            if name not in variables and isinstance(x, np.ndarray) and np.isnan(x).any()
        }
        stand_ins = {name: np.nan_to_num(x) for name, x in lost.items()}
        result = Problem(self._given, self._variables | stand_ins | variables, self._correlation)
        result._variables |= lost
        return result

    def _take(self, cases: Array) -> "Problem":
        """Return the problem of some cases, in a row."""

        def some(x: Array) -> Array:
            return np.broadcast_to(x, self.shape).ravel()[cases] if np.ndim(x) else x

        part = copy.copy(self)
        part.shape, part._random = cases.shape, {k: copy.copy(x) for k, x in self._random.items()}
        for law in part._random.values():
            law.mean, law.std = some(law.mean), some(law.std)
            law._parameters = tuple(map(some, law._parameters))
        part._variables = {
            k: some(x) if isinstance(x, np.ndarray) else part._random.get(k, x)
            for k, x in self._variables.items()
        }
        part._correlation = {k: some(x) for k, x in self._correlation.items()}
        part._normal_correlation = {k: some(x) for k, x in self._normal_correlation.items()}
        return part

    def _described(self) -> dict[str, str]:
        return {
            name: (f"array{x.shape}" if x.ndim else f"{x:.6g}")
            if isinstance(x, np.ndarray)
            else repr(x)
            for name, x in self._variables.items()
        }

    def __repr__(self) -> str:
        lines = (f"  {name}: {text}" for name, text in self._described().items())
        return "\n".join([f"Problem of shape {self.shape}: {self.limit_state}", *lines])

    def _repr_markdown_(self) -> str:
        rows = (f"| `{k}` | {html.escape(text)} |" for k, text in self._described().items())
        head = f"| Variable | Batch of shape {self.shape} |\n|:--|:--|"
        return "\n".join([self.limit_state._repr_latex_(), "", head, *rows])


def _read_variable(name: str, value: Any) -> Any:
    if isinstance(value, Distribution | Model):
        return value
    if type(value).__module__.startswith("scipy.stats"):
        if not hasattr(getattr(value, "dist", None), "pdf") or np.isnan(value.median()).any():
            raise InputError(
                f"{name} must be a frozen continuous scipy.stats distribution with valid "
                f"parameters, such as norm(10, 2); got {value!r}"
            )
        return _Scipy(value)
    if isinstance(value, type):
        raise InputError(f"{name} must be a distribution with its parameters; got {value!r}")
    if callable(value) and not isinstance(value, sympy.Basic):
        return Model(value)
    return number(name, value)
