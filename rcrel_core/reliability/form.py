"""The first-order reliability method."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from rcrel_core._arrays import Array, chunks, positive, unflatten, whole
from rcrel_core._progress import Progress
from rcrel_core._results import Tabular, warn_of_failures
from rcrel_core.errors import InputError
from rcrel_core.reliability import _design_points as points
from rcrel_core.reliability import _nataf
from rcrel_core.reliability._search import MESSAGES, Found, Status, dot
from rcrel_core.reliability._space import Space
from rcrel_core.reliability.problem import Problem

_CHUNK = 40_000  # numbers in one array of u: enough to hide numpy's overhead, and cache-sized


@dataclass(frozen=True, repr=False, eq=False)
class DesignPoint(Tabular):
    """One design point of each case. All is NaN where a case has no such point.

    Attributes:
        beta: The distance from the origin of standard normal space; negative if the origin fails.
    """

    beta: Array
    _space: Space
    _u: Array
    _normal: Array

    @cached_property
    def pf(self) -> Array:
        """The first-order probability of failure, Φ(−β)."""
        return special.ndtr(-self.beta)

    @cached_property
    def alpha(self) -> dict[str, Array]:
        """The direction cosine of each random variable: positive for a resistance."""
        space, normal = self._space, self._normal
        if space.factor is not None:  # cosines by z do not depend on the order of the variables
            inverse = np.linalg.inv(space.factor)
            normal = np.einsum("...ji,j...->i...", inverse, normal)
            normal = normal / np.maximum(np.sqrt(dot(normal, normal)), 1e-300)
        used = dict(zip(space.names, normal, strict=True))
        return self._by_name({name: used.get(name, 0.0) for name in space.problem._random})

    @cached_property
    def design_point(self) -> dict[str, Array]:
        """The most likely failure, in the variables' own units."""
        space, problem = self._space, self._space.problem
        with np.errstate(all="ignore"):
            point = space.physical(self._u)
        # A variable that g does not use takes its median, given those that it is correlated with.
        unused, n = [name for name in problem._random if name not in point], space.dimension
        z = np.zeros((*space.shape, len(unused)))
        if unused and problem._correlation:
            matrix = _nataf.matrix(problem._normal_correlation, [*space.names, *unused])
            u = self._u.T.reshape(*space.shape, n, 1)
            z = (np.linalg.cholesky(matrix)[..., n:, :n] @ u)[..., 0]
        for i, name in enumerate(unused):
            point[name] = np.ravel(problem._random[name].from_standard(z[..., i]))
        return self._by_name({name: point[name] for name in problem._random})

    def _by_name(self, rows: dict[str, Any]) -> dict[str, Array]:
        exists, shape = np.isfinite(self.beta).ravel(), self._space.shape
        return {k: unflatten(np.where(exists, row, np.nan), shape) for k, row in rows.items()}

    def _columns(self) -> dict[str, Any]:
        alpha = {f"alpha_{name}": x for name, x in self.alpha.items()}
        point = {f"{name}*": x for name, x in self.design_point.items()}
        return {"beta": self.beta, "pf": self.pf} | alpha | point


@dataclass(frozen=True, repr=False, eq=False)
class FormResult(DesignPoint):
    """The nearest design point found, and how the search went. Arrays have the batch's shape.

    Attributes:
        converged: Where False, `beta` is NaN and `status` says why.
        iterations: Steps taken to the design point.
        evaluations: Runs of g, or of its costliest numerical model, over all starts.
        design_points: With multistart, all the distinct ones, nearest first.
        beta_from_median: What the start at the median point gave. Above `beta`, it shows that
            plain FORM misses the point that governs.
    """

    converged: Array
    iterations: Array
    evaluations: Array
    design_points: tuple[DesignPoint, ...]
    beta_from_median: Array
    _status: Array
    _slope: Array

    @cached_property
    def status(self) -> Array:
        """For each case, "converged" or the reason that it did not."""
        return unflatten(MESSAGES[self._status], self._space.shape)

    def _columns(self) -> dict[str, Any]:
        columns = super()._columns()
        first = {"beta": self.beta, "pf": self.pf, "converged": self.converged}
        return first | columns | {"status": self.status}


def form(
    problem: Problem,
    *,
    multistart: bool | points.Starts = False,
    tolerance: float = 1e-5,
    max_iterations: int = 100,
) -> FormResult:
    """Find β for every case of a problem, by iHLRF from the median point.

    Args:
        problem: One case or a batch.
        multistart: True adds starts all around the median point and returns the nearest design
            point found. A list of points in standard normal space, such as `[{"fc": -4}]`, adds
            just those, which is cheaper where the rival mode of failure is known.
        tolerance: How far, in standard normal space, the point may be from the limit state and
            from the line of its normal.
        max_iterations: The most steps that one search may take.

    Warns:
        ConvergenceWarning: Once, if any case does not converge. Its `beta` is NaN.
    """
    result = _solve(Space(problem), multistart, tolerance, max_iterations)
    if not result.converged.all():
        warn_of_failures("FORM", result.converged, result.status)
    return result


@np.errstate(all="ignore")
def _solve(
    space: Space,
    multistart: bool | points.Starts,
    tolerance: float = 1e-5,
    max_iterations: int = 100,
) -> FormResult:
    """Do the work of `form`, with no warning."""
    tolerance = positive("tolerance", tolerance, most=0.1)
    max_iterations = whole("max_iterations", max_iterations)
    multistart = bool(multistart) if isinstance(multistart, np.bool_) else multistart
    points_given = points.starting_points(space, multistart)
    n, size, shape = space.dimension, space.size, space.shape

    def empty(*rows: int) -> Array:
        return np.full((*rows, size), np.nan)

    best = Found(empty(n), empty(n), empty(), empty(), *np.zeros((3, size), int))
    others: list[Array] = []  # for each further design point: the rows of u, the normal and β
    from_median = empty()
    with Progress("FORM", size) as progress:
        for cases in chunks(size, _CHUNK // (n * points_given.shape[1])):
            part = space if len(cases) == size else space.take(cases)
            starts = points_given.take(cases, axis=2, mode="clip")
            if multistart is True:
                branches = [u[:, None] for u in points.branch_starts(part, max_iterations)]
                starts = np.concatenate([starts, *branches], axis=1)
            chosen = found = points.explore(part, starts, tolerance, max_iterations)
            beta = np.where(found.status <= Status.CORNER, found.beta, np.nan)
            from_median[cases] = beta[: len(cases)]
            if starts.shape[1] > 1:
                first, *rest = points.distinct(found, len(cases))
                chosen, rows = (
                    points.nearest(found, first),
                    np.vstack([found.u, found.normal, beta]),
                )
                others += [empty(2 * n + 1) for _ in rest[len(others) :]]
                for other, columns in zip(others, rest, strict=False):
                    other[:, cases] = np.where(columns < 0, np.nan, rows[:, columns])
            if chosen.status.any():
                points.settle_certain(space, cases, chosen)
            if len(cases) == size:
                best = chosen
            else:
                best.put(cases, chosen)
            progress.advance(len(cases))

    converged = best.status <= Status.ALWAYS_FAILS
    beta = unflatten(np.where(converged, best.beta, np.nan), shape)
    further = (
        DesignPoint(unflatten(np.where(converged, x[-1], np.nan), shape), space, x[:n], x[n:-1])
        for x in others
    )
    return FormResult(
        beta=beta,
        converged=unflatten(converged, shape),
        iterations=unflatten(best.iterations, shape),
        evaluations=unflatten(best.evaluations, shape),
        design_points=(DesignPoint(beta, space, best.u, best.normal), *further),
        beta_from_median=unflatten(from_median, shape),
        _space=space,
        _u=best.u,
        _normal=best.normal,
        _status=best.status,
        _slope=best.slope,
    )


def _given_or_solved(problem: Problem, form_result: FormResult | None) -> FormResult:
    """Return the FORM result that another method builds on: the user's, or one by multistart."""
    if form_result is None:
        return _solve(Space(problem), multistart=True)
    if not isinstance(form_result, FormResult) or form_result._space.problem is not problem:
        raise InputError(
            "form_result must be what form() returned for this very problem; "
            f"got a {type(form_result).__name__} of something else"
        )
    return form_result
