"""The inverse problem: the value of a design parameter that gives a target β."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rcrel_core._arrays import Array, ArrayLike, batch_shape, choice, number, require, unflatten
from rcrel_core._progress import Progress
from rcrel_core._results import Tabular, warn_of_failures
from rcrel_core.errors import InputError
from rcrel_core.reliability import _starts
from rcrel_core.reliability._solver import solve
from rcrel_core.reliability._space import Space
from rcrel_core.reliability._starts import Starts
from rcrel_core.reliability.distributions import Distribution
from rcrel_core.reliability.problem import Problem

_CLOSE = 1e-5  # in β


@dataclass(frozen=True, repr=False, eq=False)
class InverseResult(Tabular):
    """The `value` that meets the target, and the `beta` that FORM gives with it.

    Where `converged` is False both are NaN, and `status` says why.
    """

    value: Array
    beta: Array
    converged: Array
    status: Array


@np.errstate(all="ignore")
def inverse_form(
    problem: Problem,
    name: str,
    beta_target: ArrayLike,
    *,
    bounds: tuple[ArrayLike, ArrayLike] | None = None,
    multistart: bool | Starts = False,
) -> InverseResult:
    """Find the value of `name` at which FORM gives `beta_target`, searching out from its own.

    Args:
        problem: One case or a batch.
        name: A constant; or a random variable, whose mean is sought while its COV is kept.
            Any bounds of its law are scaled with it.
        beta_target: A number, or an array that broadcasts with the batch.
        bounds: The least and greatest value allowed; either may be None.
        multistart: As in `form`.

    Warns:
        ConvergenceWarning: Once, if the target is out of any case's reach.
    """
    space, starts = Space(problem), _starts.checked(problem, multistart)
    choice("name", name, [*space.constants, *space.names])
    variable, target = problem.variables[name], number("beta_target", beta_target)
    own = variable.mean if isinstance(variable, Distribution) else variable
    low, high = _limits(variable, bounds)

    # The targets and the bounds may make the batch larger than the problem's own.
    shapes = {"problem": problem.shape, "beta_target": target.shape}
    shape = batch_shape(shapes | {"the lower bound": low.shape, "the upper bound": high.shape})
    own_case = np.arange(space.size).reshape(space.shape)
    target, own, low, high, own_case = (
        np.broadcast_to(x, shape).ravel() for x in (target, own, low, high, own_case)
    )

    def excess(values: Array, rows: Array) -> Array:
        cases = own_case[rows]
        part = problem.take(cases)
        new = values if name in space.constants else part.variables[name].with_mean(values)
        part_starts = _starts.of_cases(starts, problem.shape, cases)
        beta = solve(part.replace(**{name: new}), part_starts).beta
        return np.clip(beta, -50, 50) - target[rows]

    root = _root(excess, own, low, high)
    converged = np.abs(root.excess) <= 10 * _CLOSE
    status = np.full(len(target), "converged", object)
    status[~converged] = "β jumps past the target, or FORM did not converge near it"
    status[~converged & ~root.bracketed] = f"no value of {name} that was tried reaches the target"
    warn_of_failures("inverse FORM", converged, status)
    return InverseResult(
        value=unflatten(np.where(converged, root.value, np.nan), shape),
        beta=unflatten(np.where(converged, target + root.excess, np.nan), shape),
        converged=unflatten(converged, shape),
        status=unflatten(status, shape),
    )


def _limits(variable: Distribution | Array, bounds: Any) -> tuple[Array, Array]:
    """Return the least and the greatest value to try. By default a positive mean stays so."""
    low, high = np.array(-np.inf), np.array(np.inf)
    if isinstance(variable, Distribution):
        low = np.where(variable.mean > 0, 1e-9 * variable.mean, low)
    if bounds is None:
        return low, high
    if not isinstance(bounds, tuple | list) or len(bounds) != 2:
        raise InputError(f"bounds must be a pair, (least, greatest); got {bounds!r}")

    def read(bound: ArrayLike, default: Array) -> Array:
        return default if bound is None or np.isinf(bound).all() else number("bounds", bound)

    low, high = read(bounds[0], low), read(bounds[1], high)
    if isinstance(variable, Distribution) and variable.needs_positive_mean:
        low = np.maximum(low, 1e-9 * variable.mean)
    require(high > low, "the upper bound", high, "above the lower")
    return low, high


class _Root(NamedTuple):
    value: Array
    excess: Array
    bracketed: Array


def _root(excess: Callable[[Array, Array], Array], start: Array, low: Array, high: Array) -> _Root:
    """Widen a bracket about `start` until `excess(values, rows)` changes sign, and close it."""
    from scipy.optimize import elementwise  # slow to import

    def function(values: Array, rows: Array) -> Array:
        progress.advance(values.size)
        return excess(values.ravel(), rows.ravel().astype(int)).reshape(values.shape)

    rows = (np.arange(len(start), dtype=float),)
    reach = np.minimum(0.1 * (np.abs(start) + (start == 0)), (high - low) / 4)
    middle = np.clip(start, low + 1.5 * reach, high - 1.5 * reach)
    first = middle - reach, middle + reach
    with Progress("inverse FORM", 10 * len(start)) as progress:
        around = elementwise.bracket_root(
            function, *first, xmin=low, xmax=high, args=rows, factor=4, maxiter=20
        )
        root = elementwise.find_root(
            function, around.bracket, args=rows, tolerances={"fatol": _CLOSE, "xrtol": 1e-10}
        )
    return _Root(root.x, root.f_x, around.success)
