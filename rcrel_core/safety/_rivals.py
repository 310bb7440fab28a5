"""FORM on a member, whose rival design points are known beforehand.

Each `min` or `max` in its formula parts rivals: two load cases, ties or strut, two axes. Each
rival is searched apart, from the median point and from weak concrete, and the nearest governs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from rcrel_core._arrays import Array, ArrayLike
from rcrel_core.errors import InputError
from rcrel_core.reliability._solver import beta_slope, rivals, solve, standard_point
from rcrel_core.reliability.distributions import Distribution
from rcrel_core.reliability.form import FormResult
from rcrel_core.reliability.problem import Problem

TOLERANCE = 1e-3  # of the design point; the error in β is about its square
# Starts at these shares of the mean strength find failure by weak concrete.
_WEAK = (0.4, 0.1)
# The median point usually leads to failure by yielding under a great load. Where the steel only
# just yields, it may not, and this start does.
_DUCTILE = {"fc": 1.0, "Mq": 3.5, "Mw": 3.5}
Start = dict[str, Array]  # a point in standard normal space; NaN for a case that skips it


@dataclass(frozen=True)
class Rivals:
    """What FORM found for each rival of a problem. Arrays have the batch's shape."""

    problem: Problem
    problems: Sequence[Problem]
    results: Sequence[FormResult]

    @cached_property
    def governing(self) -> Array:
        """Which rival is nearest. One that did not converge might be, so it counts as that."""
        return np.argmin([result.beta for result in self.results], axis=0)

    def of_governing(self, values: Sequence[ArrayLike]) -> Array:
        """Return, for each case, that one of the rivals' `values` which governs it."""
        stacked = np.array([np.broadcast_to(x, self.problem.shape) for x in values])
        return np.take_along_axis(stacked, np.asarray(self.governing)[None], axis=0)[0]

    @cached_property
    def beta(self) -> Array:
        return self.of_governing([result.beta for result in self.results])

    @property
    def beta_together(self) -> Array:
        """β if the rivals' probabilities are added, which takes their failures as all apart."""
        return -special.ndtri(np.minimum(sum(result.pf for result in self.results), 1.0))

    @cached_property
    def alpha(self) -> dict[str, Array]:
        return {
            name: self.of_governing([result.alpha[name] for result in self.results])
            for name in self.results[0].alpha
        }

    @property
    def status(self) -> Array:
        return self.of_governing([np.asarray(result.status, object) for result in self.results])

    @property
    def missed_from_median(self) -> Array:
        """Where a second design point governs, which plain FORM would not have found."""
        from_median = self.of_governing([result.beta_from_median for result in self.results])
        return self.beta < from_median - 0.005

    def governed_by(self, name: str) -> Array:
        """Return where the governing rival's formula has this name in it."""
        return self.of_governing([name in rival.limit_state.terms for rival in self.problems])

    def slope(self, name: str) -> Array:
        """Return the derivative of β by a variable."""
        return self.of_governing([beta_slope(result, name) for result in self.results])

    def points(self) -> list[list[Start]]:
        """Return every design point of each rival, as starts for a similar problem."""
        return [[standard_point(x) for x in result.design_points] for result in self.results]

    def joined(self) -> FormResult:
        """Return one result for the whole problem, with the design points of all its rivals."""
        if len(self.results) == 1:
            return self.results[0]
        return solve(self.problem, [x for points in self.points() for x in points], TOLERANCE)


def search_rivals(
    problem: Problem,
    warm: Sequence[Sequence[Start]] | None = None,
    afresh: ArrayLike = True,
) -> Rivals:
    """Search each rival of a problem.

    Args:
        problem: Of a member.
        warm: The `points` of a similar problem, which take the place of the median point.
        afresh: With `warm`, the cases that also take the other starts.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem; got {problem!r}")
    problems = rivals(problem)
    others = other_starts(problem, afresh)
    if warm is None:
        results = [solve(rival, others or False, TOLERANCE) for rival in problems]
    else:
        results = [
            solve(rival, [*own, *others], TOLERANCE, median=False)
            for rival, own in zip(problems, warm, strict=True)
        ]
    return Rivals(problem, problems, results)


def other_starts(problem: Problem, wanted: ArrayLike) -> list[Start]:
    """Return the starts besides the median point, for the cases where they are `wanted`."""
    fc = problem.variables.get("fc")
    if not isinstance(fc, Distribution) or not np.any(wanted):
        return []
    starts = [{"fc": np.clip(fc.to_standard(share * fc.mean), -10, 0)} for share in _WEAK]
    if "Mq" in problem.parts.laws:
        starts.append(_DUCTILE)
    return [{name: np.where(wanted, u, np.nan) for name, u in start.items()} for start in starts]


_other_starts = other_starts
