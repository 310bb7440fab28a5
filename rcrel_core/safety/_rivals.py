"""FORM on a member, whose rival design points are known beforehand.

Each `min` or `max` in its formula parts rivals: two load cases, ties or strut, two axes. Each
rival is searched apart, from the median point and from weak concrete, and the nearest governs.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from scipy import special

from rcrel_core._arrays import Array, ArrayLike
from rcrel_core.errors import InputError
from rcrel_core.reliability._solver import beta_slope, rivals, solve, standard_point
from rcrel_core.reliability.distributions import Distribution
from rcrel_core.reliability.form import FormResult
from rcrel_core.reliability.problem import Problem

TOLERANCE = 1e-3  # of the design point; the error in β is about its square
# These find failure by weak concrete: its share of the mean strength, and the steel's u. Two close
# design points may lie on the two sides of the top bars' yield, so the two steels differ.
_WEAK = ((0.5, 3.0), (0.1, -3.0))
# The median point usually leads to failure by yielding under a great load. Where the steel only
# just yields, it may not, and this start does.
_DUCTILE: dict[str, ArrayLike] = {"fc": 1.0, "Mq": 3.5, "Mw": 3.5}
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

    def using(self, name: str) -> "Rivals":
        """Return those rivals alone that depend on this input."""
        kept = [place for place, rival in enumerate(self.problems) if _uses(rival, name)]
        problems, results = [self.problems[i] for i in kept], [self.results[i] for i in kept]
        return Rivals(self.problem, problems, results)

    def beta_without(self, name: str) -> Array:
        """Return the least β of the rivals that do not depend on this input; ∞ if all do."""
        pairs = zip(self.problems, self.results, strict=True)
        betas = [result.beta for rival, result in pairs if not _uses(rival, name)]
        return np.min([np.full(self.problem.shape, np.inf), *betas], axis=0)

    def points(self, cases: Any = ...) -> list[list[Start]]:
        """Return every design point of each rival, to start some cases of a similar problem."""
        return [
            [
                {name: u[cases] for name, u in standard_point(point).items()}
                for point in result.design_points
            ]
            for result in self.results
        ]

    def joined(self) -> FormResult:
        """Return one result for the whole problem, with the design points of all its rivals."""
        if len(self.results) == 1:
            return self.results[0]
        return solve(self.problem, list(chain(*self.points())), TOLERANCE)

    def joined_for(self, problem: Problem, cases: Array) -> FormResult:
        """Return the same for some cases alone, whose `problem` is given."""
        return solve(problem, list(chain(*self.points(cases))), TOLERANCE, median=False)


def search_rivals(
    problem: Problem,
    warm: Sequence[Sequence[Start]] | None = None,
    afresh: ArrayLike = True,
    *,
    median_only: Collection[str] = (),
    using: str | None = None,
) -> Rivals:
    """Search each rival of a problem.

    Args:
        problem: Of a member.
        warm: The `points` of a similar problem, which take the place of the median point.
        afresh: With `warm`, the cases that also take the other starts.
        median_only: A rival with one of these names in its formula takes no other starts.
        using: If given, the rivals that do not depend on this input are left out.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem; got {problem!r}")
    problems = [rival for rival in rivals(problem) if using is None or _uses(rival, using)]
    others = other_starts(problem, afresh)
    results = []
    for place, rival in enumerate(problems):
        starts = [] if set(median_only) & set(rival.limit_state.terms) else others
        if warm is None:
            results.append(solve(rival, starts or False, TOLERANCE))
        else:
            results.append(solve(rival, [*warm[place], *starts], TOLERANCE, median=False))
    return Rivals(problem, problems, results)


def _uses(rival: Problem, name: str) -> bool:
    of_models = (call.arguments for call in rival.parts.calls.values())
    return name in set(rival.limit_state.names).union(*of_models)


def other_starts(problem: Problem, wanted: ArrayLike) -> list[Start]:
    """Return the starts besides the median point, for the cases where they are `wanted`."""
    fc = problem.variables.get("fc")
    if not isinstance(fc, Distribution) or not np.any(wanted):
        return []
    starts: list[dict[str, ArrayLike]] = [
        {"fc": np.clip(fc.to_standard(share * fc.mean), -10, 0), "fy": steel}
        for share, steel in _WEAK
    ]
    if "Mq" in problem.parts.laws:
        starts.append(_DUCTILE)
    return [{name: np.where(wanted, u, np.nan) for name, u in start.items()} for start in starts]
