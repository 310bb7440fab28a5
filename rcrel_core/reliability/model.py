"""A numerical model: a vectorised Python function whose derivatives are finite differences."""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from rcrel_core._arrays import Array, positive
from rcrel_core.errors import InputError

_RULE = (
    "It must work element by element on numpy arrays of any shape, and any array that varies "
    "over the batch must reach it as one of the problem's variables"
)


@dataclass(frozen=True)
class Model:
    """A function of some of a problem's variables, and how to differentiate it.

    A bare function does as well wherever a Model is accepted, with these defaults.

    Attributes:
        function: Its arguments are matched to the variables by name.
        step: The finite-difference step in standard normal space. Raise it for a noisy model.
        central: Central differences; forward ones take half the runs.
        relative_step: If given, each step is instead this fraction of the variable's mean.
    """

    function: Callable[..., Any]
    _: KW_ONLY
    step: float = 1e-3
    central: bool = True
    relative_step: float | None = None

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"function must be callable; got {self.function!r}")
        positive("step", self.step)
        if self.relative_step is not None:
            positive("relative_step", self.relative_step)

    @property
    def _name(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)

    def _arguments(self, offered: Collection[str]) -> tuple[str, ...]:
        """Return those of the offered names that the function takes."""
        parameters = inspect.signature(self.function).parameters.values()
        named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        if missing := [p.name for p in named if p.name not in offered and p.default is p.empty]:
            raise InputError(
                f"the function {self._name} takes {', '.join(missing)}, which variables must "
                f"give as a distribution or a number; got {', '.join(offered)}"
            )
        if any(p.kind is p.VAR_KEYWORD for p in parameters):
            return tuple(offered)
        return tuple(p.name for p in named if p.name in offered)

    def _run(self, values: Mapping[str, Any]) -> Array:
        shape = np.broadcast_shapes(*map(np.shape, values.values()))
        # Copies, so that a function that works in place cannot change the problem.
        given = {
            k: np.array(np.broadcast_to(x, shape)) if np.ndim(x) else x for k, x in values.items()
        }
        # A search that runs wild may reach infinity. The function is spared that: it would refuse
        # the whole batch.
        wild = np.zeros(shape, bool)
        for x in given.values():
            if np.ndim(x) and not np.isfinite(x.sum()):
                wild |= ~np.isfinite(x)
        if spared := wild.any():
            if wild.all():
                return np.full(shape, np.nan)
            for x in given.values():
                if np.ndim(x):
                    x[wild] = x.flat[wild.argmin()]
        try:
            result = np.asarray(self.function(**given), float)
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(f"the function {self._name} failed: {error}. {_RULE}") from error
        if result.shape != shape:
            raise InputError(
                f"the function {self._name} got arrays of shape {shape} and returned "
                f"{result.shape}. {_RULE}"
            )
        return np.where(wild, np.nan, result) if spared else result

    def __repr__(self) -> str:
        return f"Model({self._name})"
