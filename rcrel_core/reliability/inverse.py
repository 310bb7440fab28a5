"""The inverse problem: the value of a design parameter that gives a target β."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from rcrel_core._arrays import (
    Array,
    ArrayLike,
    batch_shape,
    choice,
    flatten,
    number,
    pick,
    require,
    unflatten,
)
from rcrel_core._progress import Progress
from rcrel_core._results import Tabular, warn_of_failures
from rcrel_core.errors import InputError
from rcrel_core.reliability._solver import solve
from rcrel_core.reliability._space import Space
from rcrel_core.reliability._starts import Starts, checked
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
        beta_target: A number, or an array that broadcasts with the batch.
        bounds: The least and greatest value allowed; either may be None.
        multistart: As in `form`.

    Warns:
        ConvergenceWarning: Once, if the target is out of any case's reach.
    """
    result = _invert(problem, name, beta_target, bounds, multistart)
    warn_of_failures("inverse FORM", result.converged, result.status)
    return result


@np.errstate(all="ignore")
def _invert(
    problem: Problem,
    name: str,
    beta_target: ArrayLike,
    bounds: Any,
    multistart: bool | Starts,
    tolerance: float = 1e-5,
) -> InverseResult:
    """Do the work of `inverse_form`, with no warning."""
    from scipy.optimize import elementwise  # slow to import

    space = Space(problem)
    multistart = checked(problem, multistart)
    choice("name", name, [*space.constants, *space.names])
    own, random = problem.variables[name], name in space.names
    start = own.mean if random else own
    low, high = np.where(random & (start > 0), 1e-9 * start, -np.inf), np.array(np.inf)
    if bounds is not None:
        if not isinstance(bounds, tuple | list) or len(bounds) != 2:
            raise InputError(f"bounds must be a pair, (least, greatest); got {bounds!r}")
        pairs = zip(bounds, (low, high), strict=True)
        low, high = (x if y is None or np.isinf(y).all() else number("bounds", y) for y, x in pairs)
        if getattr(own, "needs_positive_mean", False):
            low = np.maximum(low, 1e-9 * start)
        require(high > low, "the upper bound", high, "above the lower")
    given = {"beta_target": number("beta_target", beta_target), "start": start}
    given |= {"the lower bound": low, "the upper bound": high}
    shape = batch_shape({"problem": problem.shape} | {k: x.shape for k, x in given.items()})
    target, start, low, high = (np.broadcast_to(x, shape).ravel() for x in given.values())
    origin = np.broadcast_to(np.arange(space.size).reshape(space.shape), shape).ravel()

    def excess(value: Array, cases: Array) -> Array:
        some = origin[cases.astype(int)].ravel()
        part, x = problem.take(some), value.ravel()
        if random:
            x = part.variables[name].with_mean(x)
        starts = multistart
        if isinstance(multistart, list | tuple):  # whose entries may vary over the batch
            starts = [
                {key: pick(flatten(u, problem.shape), some) for key, u in point.items()}
                for point in multistart
            ]
        beta = solve(part.replace(**{name: x}), starts, tolerance).beta
        progress.advance(value.size)
        return np.clip(beta, -50, 50).reshape(value.shape) - target[cases.astype(int)]

    cases = np.arange(math.prod(shape), dtype=float)
    reach = np.minimum(0.1 * (np.abs(start) + (start == 0)), (high - low) / 4)
    start = np.clip(start, low + 1.5 * reach, high - 1.5 * reach)
    with Progress("inverse FORM", 10 * len(cases)) as progress:
        around = elementwise.bracket_root(
            excess,
            start - reach,
            start + reach,
            xmin=low,
            xmax=high,
            args=(cases,),
            factor=4,
            maxiter=20,
        )
        root = elementwise.find_root(
            excess, around.bracket, args=(cases,), tolerances={"fatol": _CLOSE, "xrtol": 1e-10}
        )
    converged = np.abs(root.f_x) <= 10 * _CLOSE
    status = np.full(len(cases), "converged", object)
    status[~converged] = "β jumps past the target, or FORM did not converge near it"
    status[~converged & ~around.success] = f"no value of {name} that was tried reaches the target"
    value, beta = (np.where(converged, x, np.nan) for x in (root.x, root.f_x + target))
    return InverseResult(*(unflatten(x, shape) for x in (value, beta, converged, status)))
