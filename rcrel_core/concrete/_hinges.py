"""Plastic analysis from event to event, with hinges at given places.

The moments at the hinges are `elastic @ factors − relief @ rotations`. The constant loads are
raised to a factor of 1, and then the rising ones until the hinges make a mechanism. Arrays are
(cases, hinges).
"""

from typing import NamedTuple

import numpy as np

from rcrel_core._arrays import Array
from rcrel_core.concrete._cut import taken

CONSTANT, RISING = range(2)  # the two sets of loads, and the two stages
CONVERGED = "converged"
COLLAPSES_EARLY = "the frame collapses under the constant loads"

# A trace of hardening keeps the equations solvable. When it takes most of the work that the loads
# do, nothing else resists them: the hinges make a mechanism.
_HARDENING = 1e-10


class Hinges(NamedTuple):
    elastic: Array  # with a last axis for the two sets of loads
    relief: Array  # with a last axis for the hinge that turns
    positive_limit: Array
    negative_limit: Array  # a size
    stiffness: Array  # EI/L of each one's member


class Path(NamedTuple):
    """Where each case has got to."""

    factors: Array  # (cases, 2)
    stage: Array  # (cases,)
    status: Array  # (cases,)
    moments: Array
    rotations: Array
    sign: Array  # of the moment at a hinge that is open; 0 at one that is closed
    formed: Array  # λ when each hinge first formed; NaN if it never did
    order: Array
    turns: Array  # whether it turns in the mechanism


class _Rates(NamedTuple):
    """Changes for a unit rise of the factor."""

    elastic: Array  # of the moments, if no hinge were open
    moment: Array
    rotation: Array
    mechanism: Array  # (cases,): whether nothing but the hardening resists


@np.errstate(all="ignore")
def push(hinges: Hinges) -> Path:
    """Follow each case to its collapse."""
    size, count = hinges.stiffness.shape
    path = Path(
        factors=np.zeros((size, 2)),
        stage=np.full(size, CONSTANT),
        status=np.full(size, "the hinges kept opening and closing", object),
        moments=np.zeros((size, count)),
        rotations=np.zeros((size, count)),
        sign=np.zeros((size, count)),
        formed=np.full((size, count), np.nan),
        order=np.zeros((size, count), int),
        turns=np.zeros((size, count), bool),
    )
    cases = np.arange(size)
    for event in range(20 * count + 20):
        if not cases.size:
            break
        part = taken(path, cases)
        ended = _advance(taken(hinges, cases), part, event)
        put(path, cases, part)
        cases = cases[~ended]
    return path


def put(path: Path, cases: Array, part: Path) -> None:
    """Write the path of some cases into that of all."""
    for whole, some in zip(path, part, strict=True):
        whole[cases] = some


def _advance(hinges: Hinges, path: Path, event: int) -> Array:
    """Move `path` on to its next event, and return which cases have ended."""
    cases, early = np.arange(len(path.stage)), path.stage == CONSTANT
    rates = _rates(hinges, path)
    fastest = np.abs(rates.rotation).max(axis=1, keepdims=True)

    # A hinge that would turn against its moment closes, one at a time, before the load rises.
    closing = rates.rotation * path.sign < -1e-6 * fastest
    unloads = closing.any(axis=1)
    path.sign[unloads, closing.argmax(axis=1)[unloads]] = 0
    collapses = rates.mechanism & ~unloads
    path.turns[collapses] = (np.abs(rates.rotation) > 1e-3 * fastest)[collapses]

    to_hinge = _rise_to_each_hinge(hinges, path, rates)
    to_next_stage = np.where(early, 1 - path.factors[:, CONSTANT], np.inf)
    rise = np.where(unloads | collapses, 0.0, np.minimum(to_hinge.min(axis=1), to_next_stage))
    endless = np.isinf(rise)
    rise[endless] = 0.0
    path.factors[cases, path.stage] += rise
    path.moments[:] += rise[:, None] * rates.moment
    path.rotations[:] += rise[:, None] * rates.rotation

    forms = ~(unloads | collapses | endless) & (rise < to_next_stage)
    _open(path, cases[forms], to_hinge.argmin(axis=1)[forms], event)
    path.status[collapses] = CONVERGED
    path.status[collapses & early] = COLLAPSES_EARLY
    path.status[endless] = "these loads never bring the frame to collapse"
    path.stage[rise == to_next_stage] = RISING
    return collapses | endless


def _rates(hinges: Hinges, path: Path) -> _Rates:
    """Return the rotations that hold the open hinges' moments still, and what the others do."""
    size, count = path.sign.shape
    elastic = hinges.elastic[np.arange(size), :, path.stage]
    is_open = path.sign != 0
    stiffest = hinges.stiffness.max(axis=1, keepdims=True)
    hardening = _HARDENING * np.maximum(hinges.stiffness, 1e-3 * stiffest)

    matrix = hinges.relief * is_open[:, None] * is_open[:, :, None]
    matrix += np.where(is_open, hardening, 1.0)[:, None] * np.eye(count)
    rotation = np.linalg.solve(matrix, (elastic * is_open)[..., None])[..., 0]
    relieved = (hinges.relief @ rotation[..., None])[..., 0]
    absorbed = (hardening * rotation**2).sum(axis=1)
    work = (rotation * elastic).sum(axis=1)
    mechanism = (absorbed > 0.5 * work) & (absorbed > 0)
    return _Rates(elastic, np.where(is_open, 0.0, elastic - relieved), rotation, mechanism)


def _rise_to_each_hinge(hinges: Hinges, path: Path, rates: _Rates) -> Array:
    limit = np.where(rates.moment > 0, hinges.positive_limit, -hinges.negative_limit)
    moving = np.abs(rates.moment) > 1e-6 * np.abs(rates.elastic).max(axis=1, keepdims=True)
    return np.where(moving, np.maximum((limit - path.moments) / rates.moment, 0), np.inf)


def _open(path: Path, cases: Array, hinges: Array, event: int) -> None:
    path.sign[cases, hinges] = np.sign(path.moments[cases, hinges])
    first_time = np.isnan(path.formed[cases, hinges])
    cases, hinges = cases[first_time], hinges[first_time]
    path.formed[cases, hinges] = path.factors[cases, RISING]
    path.order[cases, hinges] = event
