"""Where the searches for a design point start, as an array (variables, starts, cases or 1)."""

import functools
from collections.abc import Mapping, Sequence

import numpy as np
import sympy

from rcrel_core._arrays import Array, ArrayLike, batch_shape, flatten, number, pick
from rcrel_core.errors import InputError
from rcrel_core.reliability._found import scatter
from rcrel_core.reliability._search import search
from rcrel_core.reliability._space import Space
from rcrel_core.reliability.limit_state import LimitState
from rcrel_core.reliability.problem import Problem

Starts = Sequence[Mapping[str, ArrayLike]]
RADIUS = 3.5
_SCATTERED, _MOST_BRANCHES = 32, 32


def checked(problem: Problem, multistart: bool | Starts) -> bool | Starts:
    """Return a user's `multistart`, whose names and values must suit the problem."""
    if isinstance(multistart, bool | np.bool_):
        return bool(multistart)
    space = Space(problem)
    allowed = problem.parts.laws
    if not isinstance(multistart, Sequence) or not all(
        isinstance(start, Mapping) and set(start) <= set(allowed) for start in multistart
    ):
        raise InputError(
            "multistart must be True, False, or a list of points in standard normal space "
            f"such as [{{'{space.names[0]}': -4}}], with names among {', '.join(allowed)}; "
            f"got {multistart!r}"
        )
    starts = [
        {name: number("multistart", u) for name, u in start.items() if name in space.names}
        for start in multistart
    ]
    for shape in {u.shape for start in starts for u in start.values()}:
        if batch_shape({"problem": space.shape, "multistart": shape}) != space.shape:
            raise InputError(f"multistart must fit the batch {space.shape}; got {shape}")
    return starts


def of_cases(starts: bool | Starts, shape: tuple[int, ...], cases: Array) -> bool | Starts:
    """Return the starts of some cases, from a batch of this shape."""
    if isinstance(starts, bool):
        return starts
    return [{k: pick(flatten(u, shape), cases) for k, u in start.items()} for start in starts]


def as_array(space: Space, starts: bool | Starts, median: bool) -> Array:
    """Return the starts; the median point, if it is wanted, is the first."""
    n = space.dimension
    if starts is False:
        points = np.zeros((n, 0, 1))
    elif starts is True:
        points = RADIUS * np.hstack([np.eye(n), -np.eye(n), scatter(n, _SCATTERED)])[:, :, None]
    else:
        points = _given(space, starts)
    if not median:
        return points if points.shape[1] else np.full((n, 1, 1), np.nan)
    if starts is False:
        return np.zeros((n, 1, 1))
    points = np.concatenate([np.zeros((n, 1, points.shape[2])), points], axis=1)
    # A start on a line of symmetry could end on a saddle; a nudge lets it roll off.
    return points + 1e-3 * scatter(n, points.shape[1])[:, :, None]


def _given(space: Space, starts: Starts) -> Array:
    points = np.zeros((space.dimension, len(starts), space.size))
    for column, start in enumerate(starts):
        for row, name in enumerate(space.names):
            if name in start:
                points[row, column] = flatten(start[name], space.shape)
    points[:, ~np.isfinite(points).all(axis=0)] = np.nan
    return points


@functools.lru_cache(maxsize=64)
def _branches(limit_state: LimitState) -> list[LimitState]:
    """Return g with each argument of each min, max or `if` in turn put in that call's place."""
    g, choices = limit_state.formula, []
    for call in sympy.ordered(g.atoms(sympy.Min, sympy.Max, sympy.Piecewise)):
        parts = [a for a, _ in call.args] if isinstance(call, sympy.Piecewise) else call.args
        choices += [{call: part} for part in parts]
    return [LimitState(g.xreplace(x), limit_state.where) for x in choices[:_MOST_BRANCHES]]


def of_branches(space: Space, max_iterations: int) -> Array:
    """Return the design point of each branch of g, which larger terms may hide from any start."""
    branches = _branches(space.problem.limit_state)
    starts = np.empty((space.dimension, len(branches), space.size))
    for column, branch in enumerate(branches):
        part = space.running(branch.program)
        origin = np.zeros((space.dimension, space.size))
        starts[:, column] = search(part, origin, 1e-3, min(max_iterations, 20)).found.u
    return starts
