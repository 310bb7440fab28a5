"""Calling a user's model: its arguments matched by name, and what it returns checked."""

import inspect
import reprlib
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rcrel_core._arrays import Array
from rcrel_core.errors import InputError
from rcrel_core.reliability.model import Model

_RULE = (
    "It must work element by element on numpy arrays of any shape, and any array that varies "
    "over the batch must reach it as one of the problem's variables"
)


@dataclass(frozen=True)
class Exact:
    """What a model's own gradient gave."""

    value: Array | None
    derivatives: dict[str, Array]


class Call:
    """A model within a problem. `arguments` are the names of the variables that it takes."""

    def __init__(self, model: Model, offered: Collection[str]) -> None:
        self.model = model
        parameters = inspect.signature(model.function).parameters.values()
        named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        if missing := [p.name for p in named if p.name not in offered and p.default is p.empty]:
            raise InputError(
                f"the function {_name(model.function)} takes {', '.join(missing)}, which "
                f"variables must give as a distribution or a number; got {', '.join(offered)}"
            )
        takes_all = any(p.kind is p.VAR_KEYWORD for p in parameters)
        own = [p.name for p in named]
        self.arguments = tuple(offered if takes_all else (x for x in own if x in offered))
        self._known = dict.fromkeys([*self.arguments, *own])

    def value(self, variables: Mapping[str, Any]) -> Array:
        """Return the model's value, given at least its arguments."""
        function, given = self.model.function, _Arguments(self.arguments, variables)
        if given.all_wild:
            return np.full(given.shape, np.nan)
        return given.checked(function, given.run(function))

    def around(
        self, variables: Mapping[str, Any], moves: Sequence[tuple[str, Array]], value: Array | None
    ) -> tuple[Array, list[Array]]:
        """Return the value, unless it is known, and the value after each move, in one call.

        A move is the name of one argument, and another value for it.
        """
        if not moves:
            return self.value(variables) if value is None else value, []
        first = 1 if value is None else 0
        shape = np.broadcast_shapes(
            *{np.shape(variables[name]) for name in self.arguments},
            *{np.shape(moved) for _, moved in moves},
        )
        stacks: dict[str, Array] = {}
        for row, (name, moved) in enumerate(moves, start=first):
            if name not in stacks:
                stacks[name] = np.empty((first + len(moves), *shape))
                stacks[name][...] = variables[name]
            stacks[name][row] = moved
        runs = self.value({**variables, **stacks})
        return runs[0] if value is None else value, list(runs[first:])

    def exact(self, variables: Mapping[str, Any]) -> Exact:
        """Return the derivatives that the model gives itself, if any."""
        gradient = self.model.gradient
        if gradient is None:
            return Exact(None, {})
        given = _Arguments(self.arguments, variables)
        if given.all_wild:
            nothing = np.full(given.shape, np.nan)
            return Exact(nothing, dict.fromkeys(self.arguments, nothing))
        returned = given.run(gradient)
        is_pair = isinstance(returned, tuple) and len(returned) == 2
        derivatives = returned[1] if is_pair else returned
        if not isinstance(derivatives, Mapping):
            raise InputError(
                f"the gradient {_name(gradient)} must return a dict of derivatives by name, or "
                f"the pair (value, dict); got {reprlib.repr(returned)}"
            )
        if unknown := [name for name in derivatives if name not in self._known]:
            raise InputError(
                f"the gradient {_name(gradient)} must name its derivatives among "
                f"{', '.join(self._known)}; got {unknown[0]!r}"
            )
        return Exact(
            given.checked(gradient, returned[0]) if is_pair else None,
            {name: given.checked(gradient, x, by=name) for name, x in derivatives.items()},
        )


class _Arguments:
    """The arguments of one call: copies, so that a function that works in place does no harm.

    A search that runs wild may reach infinity. The function is spared those points, for which
    it would refuse the whole batch, and its result there is NaN.
    """

    def __init__(self, names: tuple[str, ...], variables: Mapping[str, Any]) -> None:
        self._values = {name: variables[name] for name in names}
        arrays = {name: x for name, x in self._values.items() if np.ndim(x)}
        self.shape = np.broadcast_shapes(*{x.shape for x in arrays.values()})
        copies = np.empty((len(arrays), *self.shape))
        for (name, x), copy in zip(arrays.items(), copies, strict=True):
            copy[...] = x
            self._values[name] = copy
        self._wild = ~np.isfinite(copies).all(axis=0)
        self._any_wild = self._wild.any()
        self.all_wild = self._any_wild and self._wild.all()
        if self._any_wild and not self.all_wild:
            copies[:, self._wild] = copies[:, ~self._wild][:, :1]

    def run(self, function: Callable[..., Any]) -> Any:
        try:
            return function(**self._values)
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(f"the function {_name(function)} failed: {error}. {_RULE}") from error

    def checked(self, function: Callable[..., Any], returned: Any, by: str = "") -> Array:
        """Return a value as an array; or the derivative `by` a name, which may be one number."""
        what = f" as the derivative by {by}" if by else ""
        try:
            if returned is None:
                raise TypeError
            result = np.asarray(returned, float)
        except (TypeError, ValueError):
            raise InputError(
                f"the function {_name(function)} must return numbers{what}; "
                f"got {reprlib.repr(returned)}. {_RULE}"
            ) from None
        if result.shape != self.shape and (result.ndim or not by):
            raise InputError(
                f"the function {_name(function)} got arrays of shape {self.shape} and returned "
                f"{result.shape}{what}. {_RULE}"
            )
        return np.where(self._wild, np.nan, result) if self._any_wild else result


def _name(function: Callable[..., Any]) -> str:
    return getattr(function, "__name__", type(function).__name__)
