"""A numerical model: a vectorised Python function, with its own derivatives or by steps."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from rcrel_core._arrays import positive
from rcrel_core.errors import InputError


@dataclass(frozen=True)
class Model:
    """A function of some of a problem's variables, and how to differentiate it.

    A bare function does as well wherever a Model is accepted, with these defaults.

    Attributes:
        function: Its arguments are matched to the variables by name.
        gradient: If given, it takes the same arguments and returns a dict of exact derivatives
            by name. If it finds the value on the way, it may return the pair `(value, dict)`,
            which spares a run of `function`. What the dict leaves out is found by steps.
        step: The finite-difference step in standard normal space. Raise it for a noisy model.
        central: Central differences; forward ones take half the runs.
        relative_step: If given, each step is instead this fraction of the variable's mean.
    """

    function: Callable[..., Any]
    gradient: Callable[..., Any] | None = None
    _: KW_ONLY
    step: float = 1e-3
    central: bool = True
    relative_step: float | None = None

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputError(f"function must be callable; got {self.function!r}")
        if self.gradient is not None and not callable(self.gradient):
            raise InputError(f"gradient must be callable, or None; got {self.gradient!r}")
        positive("step", self.step)
        if self.relative_step is not None:
            positive("relative_step", self.relative_step)

    def __repr__(self) -> str:
        return f"Model({getattr(self.function, '__name__', type(self.function).__name__)})"
