"""The search for a design point by iHLRF, for many starts at once. See docs/theory.md.

Each pass of the loop tries one step of every unfinished case. A case whose step is refused halves
it for the next pass while its neighbours move on, so no case waits for another's line search.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from rcrel_core._arrays import Array
from rcrel_core.reliability._space import Space

_ARMIJO = 1e-4
_SHORTEST_STEP = 2.0**-24
_LONGEST_MOVE = 10.0


class Status(IntEnum):
    CONVERGED = 0
    CORNER = 1
    CONSTANT = 2
    ALWAYS_FAILS = 3  # up to here, a case has an answer
    LIMIT = 4
    STALLED = 5
    UNDEFINED = 6
    FLAT = 7
    NO_CROSSING = 8
    FAR_SIDE = 9
    NEARER = 10


MESSAGES = np.array(
    [
        "converged",
        "converged at a corner of the limit state, where Φ(−β) is only a bound",
        "no variable has any spread",
        "every point tried fails",
        "the iteration limit was reached",
        "no step improves the point: failure may be impossible, or g has a jump or noise",
        "g is not a number at the starting point",
        "g has no slope around the starting point",
        "g reaches zero without changing sign",
        "the search ended on the far side of the failure region",
        "a nearer part of the limit state was met, where the search did not converge",
    ],
    dtype=object,
)


@dataclass
class Found:
    """Where each search ended. `u` and `normal` have one row a variable."""

    u: Array
    normal: Array  # ∇g/|∇g|
    slope: Array  # |∇g|
    gap: Array  # g/|∇g|: the distance to the linearised limit state
    status: Array
    iterations: Array
    evaluations: Array

    @property
    def beta(self) -> Array:
        return self.gap - dot(self.normal, self.u)

    def take(self, cases: Array) -> "Found":
        return Found(*(rows[..., cases] for rows in vars(self).values()))

    def put(self, cases: Array, other: "Found") -> None:
        for rows, new in zip(vars(self).values(), vars(other).values(), strict=True):
            rows[..., cases] = new


def dot(a: Array, b: Array) -> Array:
    return np.add.reduce(a * b)  # a shorter call than einsum, and small batches are all calls


def scatter(dimension: int, count: int) -> Array:
    """Return fixed, evenly spread standard normal points, in opposite pairs. They are no sample."""
    half = np.random.default_rng(6118).standard_normal((dimension, (count + 1) // 2))
    return np.concatenate([half, -half], axis=1)[:, :count]


# A point is one array, so that one operation keeps, drops or replaces all that is known of it:
# three blocks of one row a variable (u, the normal, and u's part across the normal), then these.
_SLOPE, _GAP, _ALONG, _ERROR, _RADIUS2, _STRETCH, _STEP, _MOVES = range(-8, 0)


def _probe(space: Space, u: Array) -> Array:
    n = len(u)
    g, gradient = space.linearise(u)
    point = np.empty((3 * n + 8, u.shape[1]))
    point[:n] = u
    slope = np.sqrt(dot(gradient, gradient), out=point[_SLOPE])
    normal = np.divide(gradient, slope, out=point[n : 2 * n])
    gap = np.divide(g, slope, out=point[_GAP])
    point[_ALONG] = along = dot(normal, u)
    across = np.subtract(u, along * normal, out=point[2 * n : 3 * n])
    off = dot(across, across)
    np.add(gap * gap, off, out=point[_ERROR])
    np.add(along * along, off, out=point[_RADIUS2])
    point[_STRETCH:_MOVES] = 1.0
    point[_MOVES] = 0.0
    return point


def _projected(point: Array) -> Array:
    """Return |u|² after a step along the normal to the linearised limit state."""
    return point[_RADIUS2] + point[_GAP] * (point[_GAP] - 2 * point[_ALONG])


def _advance(space: Space, here: Array) -> Array:
    """Try one step of each case; return the new point, or the old one with its step halved."""
    n = space.dimension
    u, normal, across = here[:n], here[n : 2 * n], here[2 * n : 3 * n]
    slope, gap, along, error, radius2, stretch, step, moves = here[_SLOPE:]

    # The HLRF direction, its part along the limit state stretched by the last secant.
    back = gap * normal + stretch * across
    radius = np.sqrt(radius2)
    length = step * np.minimum(1.0, (_LONGEST_MOVE + radius) / np.sqrt(dot(back, back)))
    trial = _probe(space, u - length * back)

    # Close to the answer the merit is lost in rounding, or in the bias of a finite difference.
    accept, off = (error < 0.01) & (trial[_ERROR] < 0.25 * error), error - gap * gap
    if not (accepted := accept.all()):
        # Armijo's rule on Zhang and Der Kiureghian's merit, |u|²/2 + c|g|.
        penalty, distance = 2 * np.maximum(radius, np.abs(along - gap)), np.abs(gap)
        left = np.abs(trial[_GAP]) * trial[_SLOPE] / slope
        change = 0.5 * (trial[_RADIUS2] - radius2) + penalty * (left - distance)
        finite = trial[_ERROR] < np.inf
        accept |= finite & (change <= -_ARMIJO * length * (dot(u, back) + penalty * distance))
        if not (accepted := accept.all()):
            # Along a curved limit state the merit refuses good steps (Maratos). Close to it,
            # compare the two points as they would be once put back on it.
            close = finite & (np.maximum(distance, np.abs(trial[_GAP])) < 0.05)
            accept |= close & (_projected(trial) < _projected(here) - 0.1 * length * off)

    # The secant estimates 1/(1 + βκ), but only from a move that ran mostly along the limit state.
    taken = length * stretch
    secant = taken * off / dot(across, across - trial[2 * n : 3 * n])
    secant = np.where(secant > 0, secant, 2 * taken)  # downhill from a saddle
    np.minimum(np.maximum(secant, 0.01), 30.0, out=trial[_STRETCH], where=3 * off > 2 * error)
    np.add(moves, 1, out=trial[_MOVES])
    if not accepted:
        step *= 0.5
        np.copyto(trial, here, where=~accept)
    return trial


def search(space: Space, start: Array, tolerance: float, max_iterations: int) -> Found:
    """Run iHLRF from each column of `start`."""
    n, size = start.shape
    here = _probe(space, start)
    probes, passes = np.zeros(size, int), 1
    if (flat := np.flatnonzero(here[_SLOPE] == 0)).size:  # as for 3 − x1·x2 at the origin
        here[:, flat] = _probe(space.take(flat), start[:, flat] + 0.3 * scatter(n, 1))
        probes[flat] += 1
    end, active = np.empty_like(here), np.arange(size)
    while True:
        going = here[_ERROR] > tolerance**2
        if passes == 1:
            going &= here[_ERROR] < np.inf
        if passes > min(max_iterations, 20):
            going &= (here[_MOVES] < max_iterations) & (here[_STEP] > _SHORTEST_STEP)
        if not going.all():
            kept, done = going.nonzero()[0], (~going).nonzero()[0]
            end[:, active[done]] = here.take(done, axis=1)
            probes[active[done]] += passes
            if not kept.size:
                break
            here, active, space = here.take(kept, axis=1), active[kept], space.take(kept)
        here = _advance(space, here)
        passes += 1

    status = np.zeros(size, int)
    if (failed := ~(end[_ERROR] <= tolerance**2)).any():
        status[failed] = Status.STALLED
        status[failed & (end[_MOVES] >= max_iterations)] = Status.LIMIT
        status[~np.isfinite(end[_ERROR])] = Status.UNDEFINED
        status[end[_SLOPE] == 0] = Status.FLAT
    moves, runs = end[_MOVES].astype(int), probes * space.runs_per_gradient
    return Found(end[:n], end[n : 2 * n], end[_SLOPE], end[_GAP], status, moves, runs)
