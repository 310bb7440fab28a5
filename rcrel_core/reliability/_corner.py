"""Design points at a corner of the limit state, as a parallel system has, where iHLRF jams.

The limit state is linearised at a cloud of points around the current one. The next point is the
nearest to the origin that lies beyond all those planes, and the cloud shrinks with the moves.
"""

import numpy as np

from rcrel_core._arrays import Array
from rcrel_core.reliability._search import Found, Status, dot, scatter
from rcrel_core.reliability._space import Space

_PASSES, _SWEEPS, _CLOSE = 40, 300, 1e-4


def settle(space: Space, found: Found, side: Array) -> Found:
    """Continue jammed searches. `side` is the sign of g at the origin."""
    n, size = found.u.shape
    cloud = scatter(n, 2 * min(n, 12) + 12)[:, :, None] / np.sqrt(n)
    u, reach, active = found.u.copy(), np.full(size, 0.05), np.arange(size)
    for _ in range(_PASSES):
        part, points = space.take(active), u[:, None, active] + reach[active] * cloud
        g, gradient = part.linearise(points)
        found.evaluations[active] += cloud.shape[1] * space.runs_per_gradient
        slope = np.sqrt(dot(gradient, gradient))
        normals = gradient / slope * side[active]
        new = _nearest_beyond(normals, g / slope * side[active] - dot(normals, points))
        move = np.linalg.norm(new - u[:, active], axis=0)
        u[:, active] = new
        # At a jump of g the planes settle too, but g is not zero there.
        settled = (np.maximum(move, reach[active]) < _CLOSE) & (
            np.abs(part.value(new)) < _CLOSE * slope.min(axis=0)
        )
        done = active[settled]
        found.u[:, done], found.gap[done], found.status[done] = u[:, done], 0.0, Status.CORNER
        found.normal[:, done] = -side[done] * u[:, done] / np.linalg.norm(u[:, done], axis=0)
        found.slope[done] = np.nan
        reach[active] = np.clip(np.maximum(2 * move, reach[active] / 4), 1e-5, 1.0)
        active = active[~settled & (move < 20)]
        if not active.size:
            break
    return found


def _nearest_beyond(normals: Array, offsets: Array) -> Array:
    """Minimise |u| subject to normal·u + offset ≤ 0, by greedy ascent of the dual problem."""
    cases = np.arange(offsets.shape[1])
    u, weights = np.zeros(normals[:, 0].shape), np.zeros(offsets.shape)
    for _ in range(_SWEEPS):
        wanted = np.maximum(dot(normals, u[:, None]) + offsets, -weights)
        worst = np.abs(wanted).argmax(axis=0)
        change = wanted[worst, cases]
        change = np.where(np.abs(change) < 1e-9, 0.0, change)
        if not (np.abs(change) > 0).any():
            break
        weights[worst, cases] += change
        u -= change * normals[:, worst, cases]
    return u
