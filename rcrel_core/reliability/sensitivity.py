"""The derivatives of FORM's β by the means, standard deviations and constants of a problem."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rcrel_core._arrays import Array, choice, unflatten
from rcrel_core._results import Tabular, warn_of_failures
from rcrel_core.errors import InputError
from rcrel_core.reliability._search import Status
from rcrel_core.reliability._space import Space
from rcrel_core.reliability.form import FormResult, _given_or_solved
from rcrel_core.reliability.problem import Problem


@dataclass(frozen=True, repr=False, eq=False)
class Sensitivity(Tabular):
    """Derivatives of β by name, each with all else fixed. Arrays have the batch's shape.

    Attributes:
        mean: ∂β/∂mean, at a fixed standard deviation.
        std: ∂β/∂std, at a fixed mean.
        constant: ∂β/∂constant.
    """

    mean: dict[str, Array]
    std: dict[str, Array]
    constant: dict[str, Array]

    def _columns(self) -> dict[str, Any]:
        return {f"{kind}_{k}": x for kind, group in vars(self).items() for k, x in group.items()}


@np.errstate(all="ignore")
def sensitivity(
    problem: Problem, names: Sequence[str] | None = None, *, form_result: FormResult | None = None
) -> Sensitivity:
    """Return ∂β/∂θ = (∂g/∂θ)/|∇g| at the design point, which needs no further search.

    Args:
        problem: One case or a batch.
        names: The variables and constants wanted; by default, all.
        form_result: What `form` gave for this problem. By default it runs with multistart.

    Warns:
        ConvergenceWarning: Once, if any case has no smooth design point. Its derivatives are NaN.
    """
    form = _given_or_solved(problem, form_result)
    inputs = [k for k, x in problem.variables.items() if hasattr(x, "shape")]
    names = inputs if names is None else [names] if isinstance(names, str) else names
    if not isinstance(names, Sequence):
        raise InputError(f"names must be a list of some of {', '.join(inputs)}; got {names!r}")
    smooth = form._status == Status.CONVERGED
    u, slope = np.where(smooth, form._u, 0.0), np.where(smooth, form._slope, np.nan)

    def rate(name: str, low: Any, high: Any, change: Array) -> Array:
        before, after = (Space(problem.replace(**{name: x})).value(u) for x in (low, high))
        return unflatten((after - before) / slope, problem.shape) / change

    result = Sensitivity({}, {}, {})
    for name in names:
        choice("a name", name, inputs)
        x = problem.variables[name]
        if isinstance(x, np.ndarray):
            step = 1e-5 * (np.abs(x) + (x == 0))
            result.constant[name] = rate(name, x - step, x + step, 2 * step)
            continue
        step = 1e-4 * np.where(x.std > 0, x.std, 0.01 * (np.abs(x.mean) + (x.mean == 0)))
        empty = x._positive & (x.mean == 0)  # such a law has no room below, nor for a spread
        low, high = x.mean - step * ~empty, x.mean + step
        laws = x._with_moments(low, x.std), x._with_moments(high, x.std)
        result.mean[name] = rate(name, *laws, high - low)
        low, high = np.maximum(x.std - step, 0), x.std + step
        laws = x._with_moments(x.mean, low), x._with_moments(x.mean, high * ~empty)
        result.std[name] = rate(name, *laws, high - low)
    warn_of_failures("sensitivity", smooth, np.ravel(form.status))
    return result
