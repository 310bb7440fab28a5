"""A frame's influence coefficients, and plastic analysis on them from event to event."""

from dataclasses import dataclass

import numpy as np

from rcrel_core._arrays import Array
from rcrel_core.errors import InputError

# A trace of hardening keeps the equations solvable. When it takes most of the work that the loads
# do, nothing else resists them: the hinges make a mechanism.
_HARDENING = 1e-10


@dataclass(frozen=True)
class Path:
    """Where each case ended. The last axis runs over the hinges, but for `factors`."""

    factors: Array  # of the constant loads, and of the rising ones
    moments: Array
    rotations: Array
    formed: Array  # λ when each hinge first formed; NaN if it never did
    order: Array
    turns: Array
    status: Array


def respond(
    strains: Array, flexibility: Array, loads: Array, imposed: Array, length: Array
) -> tuple[Array, Array]:
    """Return the basic forces and the movements, by the force method.

    Its states of self-stress depend on geometry alone, so a mechanism stays exactly one however
    stiff the members are.
    """
    unit = np.ones((*strains.shape[:2], 1))
    unit[:, ::3] = length[:, None, None]  # a tension times a length compares with a moment
    strains, flexibility, imposed = strains / unit, flexibility / unit / unit.mT, imposed / unit
    size = np.linalg.norm(strains, axis=1, keepdims=True) + 1e-300
    left, values, right = np.linalg.svd(strains / size)
    if (free := strains.shape[2]) > values.shape[1] or (values < 1e-9).any():
        raise InputError("supports must hold every part of the frame; it is a mechanism as given")
    inverse, stresses = (left[..., :free] / values[:, None]) @ right / size, left[..., free:]
    forces = inverse @ loads
    gaps = stresses.mT @ (flexibility @ forces + imposed)
    forces -= stresses @ np.linalg.solve(stresses.mT @ flexibility @ stresses, gaps)
    movements = inverse.mT @ (flexibility @ forces + imposed)
    forces[np.abs(forces) < 1e-13 * np.abs(forces).max(axis=1, keepdims=True)] = 0.0
    return forces / unit, movements


@np.errstate(all="ignore")
def push(elastic: Array, relief: Array, limits: Array, stiffness: Array) -> Path:
    """Raise the first set of loads to 1, and then the second to collapse.

    The moments are `elastic @ factors − relief @ rotations`, between −limits[1] and limits[0].
    """
    size, count, _ = elastic.shape
    hardening = _HARDENING * np.maximum(stiffness, 1e-3 * stiffness.max(axis=1, keepdims=True))
    moments, rotations, order, sign = np.zeros((4, size, count))
    formed, turns = np.full((size, count), np.nan), np.zeros((size, count), bool)
    factors, stage = np.zeros((size, 2)), np.zeros(size, int)
    status = np.full(size, "the hinges kept opening and closing", object)
    cases = np.arange(size)
    for event in range(20 * count + 20):
        if not cases.size:
            break
        load, open_ = elastic[cases, :, stage[cases]], sign[cases] != 0
        matrix = relief[cases] * open_[:, None] * open_[:, :, None]
        matrix += np.where(open_, hardening[cases], 1.0)[:, None] * np.eye(count)
        spin = np.linalg.solve(matrix, (load * open_)[..., None])[..., 0]
        rate = np.where(open_, 0.0, load - (relief[cases] @ spin[..., None])[..., 0])

        fastest = np.abs(spin).max(axis=1, keepdims=True)
        closing = spin * sign[cases] < -1e-6 * fastest
        unloads = closing.any(axis=1)
        sign[cases[unloads], closing.argmax(axis=1)[unloads]] = 0
        absorbed = (hardening[cases] * spin * spin).sum(axis=1)
        collapses = ~unloads & (absorbed > 0.5 * (spin * load).sum(axis=1)) & (absorbed > 0)
        turns[cases[collapses]] = (np.abs(spin) > 1e-3 * fastest)[collapses]

        room = np.where(rate > 0, limits[0, cases], -limits[1, cases]) - moments[cases]
        moving = np.abs(rate) > 1e-6 * np.abs(load).max(axis=1, keepdims=True)
        reach = np.where(moving, np.maximum(room / rate, 0), np.inf)
        left = np.where(stage[cases] == 0, 1 - factors[cases, 0], np.inf)
        step = np.where(unloads | collapses, 0.0, np.minimum(reach.min(axis=1), left))
        endless = np.isinf(step)
        step[endless] = 0.0
        factors[cases, stage[cases]] += step
        moments[cases] += step[:, None] * rate
        rotations[cases] += step[:, None] * spin

        forms = ~(unloads | collapses | endless) & (step < left)
        where = cases[forms], reach.argmin(axis=1)[forms]
        sign[where], new = np.sign(moments[where]), np.isnan(formed[where])
        formed[where] = np.where(new, factors[where[0], 1], formed[where])
        order[where] = np.where(new, event, order[where])
        early = stage[cases] == 0
        status[cases[collapses]] = "converged"
        status[cases[collapses & early]] = "the frame collapses under the constant loads"
        status[cases[endless]] = "these loads never bring the frame to collapse"
        stage[cases[step == left]] = 1
        cases = cases[~collapses & ~endless]
    return Path(factors, moments, rotations, formed, order, turns, status)
