"""From searches to design points: where to start, which ends to believe, which are distinct."""

import copy
import functools
from collections.abc import Mapping, Sequence

import numpy as np
import sympy
from scipy import special

from rcrel_core._arrays import Array, ArrayLike, batch_shape, flatten, number
from rcrel_core.errors import InputError
from rcrel_core.reliability import _corner
from rcrel_core.reliability._search import Found, Status, dot, scatter, search
from rcrel_core.reliability._space import Space
from rcrel_core.reliability.limit_state import LimitState

Starts = Sequence[Mapping[str, ArrayLike]]
_RADIUS, _SCATTERED, _MOST_BRANCHES = 3.5, 32, 32


def starting_points(space: Space, multistart: bool | Starts) -> Array:
    """Return the starts, as (variables, starts, cases or 1). The first is the median point."""
    n = space.dimension
    if multistart is False:
        return np.zeros((n, 1, 1))
    if multistart is True:
        others = _RADIUS * np.hstack([np.eye(n), -np.eye(n), scatter(n, _SCATTERED)])[:, :, None]
    else:
        allowed = space.problem._random
        if not isinstance(multistart, Sequence) or not all(
            isinstance(start, Mapping) and set(start) <= set(allowed) for start in multistart
        ):
            raise InputError(
                "multistart must be True, False, or a list of points in standard normal space "
                f"such as [{{'{space.names[0]}': -4}}], with names among {', '.join(allowed)}; "
                f"got {multistart!r}"
            )
        others = np.zeros((n, len(multistart), space.size))
        for column, start in enumerate(multistart):
            for name in start.keys() & space.names:
                u = number("multistart", start[name])
                if batch_shape({"problem": space.shape, "multistart": u.shape}) != space.shape:
                    raise InputError(f"multistart must fit the batch {space.shape}; got {u.shape}")
                others[space.names.index(name), column] = flatten(u, space.shape)
    starts = np.concatenate([np.zeros((n, 1, others.shape[2])), others], axis=1)
    # A start on a line of symmetry could end on a saddle; a nudge lets it roll off.
    return starts + 1e-3 * scatter(n, starts.shape[1])[:, :, None]


@functools.lru_cache(maxsize=64)
def _branches(limit_state: LimitState) -> list[LimitState]:
    """Return g with each argument of each min, max or `if` in turn put in that call's place."""
    g, branches = limit_state.expression, []
    for node in sympy.ordered(g.atoms(sympy.Min, sympy.Max, sympy.Piecewise)):
        parts = [a for a, _ in node.args] if isinstance(node, sympy.Piecewise) else node.args
        branches += [(node, part) for part in parts]
    return [LimitState(g.xreplace({node: part})) for node, part in branches[:_MOST_BRANCHES]]


def branch_starts(space: Space, max_iterations: int) -> list[Array]:
    """Return the design point of each branch of g, which larger terms may hide from any start."""
    starts = []
    for branch in _branches(space.limit_state):
        part = copy.copy(space)
        part.limit_state = branch
        origin = np.zeros((space.dimension, space.size))
        starts.append(search(part, origin, 1e-3, min(max_iterations, 20)).u)
    return starts


def explore(space: Space, starts: Array, tolerance: float, max_iterations: int) -> Found:
    """Search from `starts`, of shape (variables, starts, cases), and vet where each one ends."""
    n, count, size = starts.shape
    side = np.tile(np.sign(space.value(np.zeros((n, size)))), count)
    wide = space.take(np.tile(np.arange(size), count)) if count > 1 else space
    found = search(wide, starts.reshape(n, -1), tolerance, max_iterations)

    if found.status.any():
        # Where g only fades to zero, as R − S does if both shrink together, try the other way.
        radius = np.sqrt(dot(found.u, found.u))
        if (cases := np.flatnonzero((found.status[:size] > 0) & (radius[:size] > 40))).size:
            behind = -2 * _RADIUS * found.u[:, cases] / radius[cases]
            again = search(wide.take(cases), behind, tolerance, max_iterations)
            again.evaluations += found.evaluations[cases]
            found.put(cases, again)
        # A jam next to the limit state, or a long zigzag along it, suggests a corner.
        long = found.iterations >= 50
        jammed = (found.status == Status.STALLED) | ((found.status == Status.LIMIT) & long)
        radius = np.sqrt(dot(found.u, found.u))
        best = np.where(found.status == Status.CONVERGED, radius, np.inf).reshape(count, size)
        jammed &= radius < np.tile(best.min(axis=0), count) + 1.5  # or else it cannot matter
        if (cases := np.flatnonzero(jammed & (np.abs(found.gap) < 10))).size:
            found.put(cases, _corner.settle(wide.take(cases), found.take(cases), side[cases]))

    ended, sign = found.status <= Status.CORNER, np.where(side < 0, -1.0, 1.0)
    beyond = wide.value(found.u - (sign * (1e-3 + 10 * tolerance)) * found.normal)
    found.status[ended & (sign * beyond >= 0)] = Status.NO_CROSSING
    found.status[ended & (sign * found.beta < -10 * tolerance)] = Status.FAR_SIDE
    found.status[np.isnan(side)] = Status.UNDEFINED
    if count > 1:
        # A start that lies beyond the limit state disproves any design point further out.
        points = starts.reshape(n, -1)
        radius = np.where(sign * wide.value(points) < 0, np.sqrt(dot(points, points)), np.inf)
        nearest_start = np.tile(radius.reshape(count, size).min(axis=0), count)
        ends = np.where(found.status <= Status.CORNER, np.abs(found.beta), np.inf)
        wrong = np.tile(ends.reshape(count, size).min(axis=0), count) > nearest_start + 0.02
        found.status[wrong & np.isfinite(ends)] = Status.NEARER
        found.evaluations += 1
    found.evaluations += 1
    found.evaluations[:size] += 1
    return found


def distinct(found: Found, size: int) -> Array:
    """Return the columns of each case's distinct design points: nearest first, then −1."""
    n, cases = len(found.u), np.arange(size)
    u, radius = found.u.reshape(n, -1, size), np.sqrt(dot(found.u, found.u)).reshape(-1, size)
    left = (found.status <= Status.CORNER).reshape(-1, size)
    rows: list[Array] = []
    while left.any() or not rows:
        best = np.where(left, radius, np.inf).argmin(axis=0)
        rows.append(np.where(left[best, cases], best * size + cases, -1))
        apart = u - u[:, None, best, cases]
        left &= dot(apart, apart) > (0.03 * (1 + radius[best, cases])) ** 2
    return np.array(rows)


def nearest(found: Found, columns: Array) -> Found:
    """Return each case's answer: its nearest design point, or else its failed first search."""
    size = len(columns)
    best = found.take(np.where(columns < 0, np.arange(size), columns))
    radius = np.sqrt(dot(found.u, found.u)).reshape(-1, size)
    unsettled = ((found.status >= Status.LIMIT) & (np.abs(found.gap) < 0.01)).reshape(-1, size)
    doubt = (unsettled & (radius < np.abs(best.beta) - 0.02)).any(axis=0)
    best.status[doubt & (columns >= 0)] = Status.NEARER
    best.evaluations = found.evaluations.reshape(-1, size).sum(axis=0)
    return best


def settle_certain(space: Space, cases: Array, best: Found) -> None:
    """Give β = ±∞ to those of the failed `cases` whose outcome is certain."""
    lost = np.flatnonzero((best.status > Status.LIMIT) & (best.status != Status.UNDEFINED))
    if not lost.size:
        return
    part = space.take(cases[lost])
    spread = sum(flatten(law.std, space.shape) + np.zeros(space.size) for law in space.laws)
    constant = np.asarray(spread)[cases[lost]] == 0
    fails = part.value(np.zeros((space.dimension, lost.size))) < 0
    certain = constant | fails
    for points in np.split(scatter(space.dimension, 1024) * np.linspace(1, 4, 1024), 16, axis=1):
        if (open_ := np.flatnonzero(certain & ~constant)).size:
            g = part.take(open_).value(points[:, :, None] + np.zeros(open_.size))
            certain[open_] = (g < 0).all(axis=0)
    sure = lost[certain]
    best.status[sure] = np.where(constant, Status.CONSTANT, Status.ALWAYS_FAILS)[certain]
    best.gap[sure] = special.ndtri(np.where(fails, 0.0, 1.0))[certain]
    best.u[:, sure] = best.normal[:, sure] = 0.0
