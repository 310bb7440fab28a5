"""A frame's collapse, with hinges at the members' ends and within those that carry a load.

A hinge within a member starts at its middle. If the collapse then leaves a greater moment elsewhere
in that member, the hinge moves there and the frame is pushed again. What comes out is a mechanism
with no moment beyond its limit anywhere, so by the uniqueness theorem its load is the true one.
"""

from typing import NamedTuple

import numpy as np

from rcrel_core._arrays import Array
from rcrel_core.concrete import _hinges
from rcrel_core.concrete._cut import taken
from rcrel_core.concrete._force_method import ENDS, Response
from rcrel_core.concrete._hinges import COLLAPSES_EARLY, CONSTANT, CONVERGED, RISING, Hinges, Path

_TOLERANCE = 1e-7  # the share by which a moment within a member may pass its limit
_MOST_MOVES = 60


class Collapse(NamedTuple):
    path: Path
    members: Array  # of each hinge: first both ends of every member, and then those within
    positions: Array  # of each hinge along its member, from 0 to 1, as (cases, hinges)
    end_rotations: Array  # what the hinges' rotations amount to, at the members' ends


class _Members(NamedTuple):
    """What the hinges of a frame's members need. Arrays are (cases, members), or have more axes."""

    end_moments: Array  # (cases, both ends of every member, causes)
    sag: Array
    positive_limit: Array
    negative_limit: Array
    stiffness: Array


def collapse(response: Response, positive_limit: Array, negative_limit: Array) -> Collapse:
    size, count, _, causes = response.forces.shape
    end_moments = response.forces[:, :, ENDS].reshape(size, 2 * count, causes)
    frame = _Members(end_moments, response.sag, positive_limit, negative_limit, response.stiffness)
    found = _push(frame)
    if response.sag[..., CONSTANT].any():
        # The rising loads may relieve a span that the constant ones alone would have broken.
        alone = _push(_constant_loads_rising(frame)).path
        broken = (alone.status == CONVERGED) & (alone.factors[:, RISING] < 1 - _TOLERANCE)
        found.path.status[broken] = COLLAPSES_EARLY
    return found


def _constant_loads_rising(frame: _Members) -> _Members:
    end_moments, sag = frame.end_moments.copy(), frame.sag.copy()
    for by_set in (end_moments, sag):
        by_set[..., RISING], by_set[..., CONSTANT] = by_set[..., CONSTANT], 0.0
    return frame._replace(end_moments=end_moments, sag=sag)


def _push(frame: _Members) -> Collapse:
    size, count = frame.stiffness.shape
    loaded = frame.sag.any(axis=(0, 2)) & np.isfinite(frame.positive_limit).any(axis=0)
    members = np.r_[np.repeat(np.arange(count), 2), loaded.nonzero()[0]]
    positions = np.tile(np.r_[[0.0, 1.0] * count, [0.5] * loaded.sum()], (size, 1))
    within = slice(2 * count, None)

    path = _hinges.push(_hinges_at(frame, members, positions))
    cases = np.arange(size)
    for move in range(_MOST_MOVES + 1):
        place, overloaded = _peaks(taken(frame, cases), taken(path, cases), members[within])
        overloaded &= np.abs(place - positions[cases, within]) > 1e-5  # else it is rounding
        again = overloaded.any(axis=1) & (path.status[cases] == CONVERGED)
        cases, place, overloaded = cases[again], place[again], overloaded[again]
        if not cases.size or move == _MOST_MOVES:
            break
        share = 1.0 if move < 6 else 0.5  # a hinge that jumps to and fro is slowed
        positions[cases, within] += share * np.where(
            overloaded, place - positions[cases, within], 0
        )
        moved = _hinges_at(taken(frame, cases), members, positions[cases])
        _hinges.put(path, cases, _hinges.push(moved))
    path.status[cases] = "a hinge within a member did not settle: add a node there"

    end_rotations = path.rotations[:, None] @ _shares(members, positions, count)
    return Collapse(path, members, positions, end_rotations[:, 0])


def _shares(members: Array, positions: Array, count: int) -> Array:
    """Return the share of each end's moment at each hinge, as (cases, hinges, ends).

    By virtual work, a hinge's rotation turns the ends in the same shares.
    """
    shares = np.zeros((*positions.shape, 2 * count))
    hinges = np.arange(len(members))
    shares[:, hinges, 2 * members] = 1 - positions
    shares[:, hinges, 2 * members + 1] = positions
    return shares


def _hinges_at(frame: _Members, members: Array, positions: Array) -> Hinges:
    shares = _shares(members, positions, frame.stiffness.shape[1])
    of_loads, of_turns = np.split(shares @ frame.end_moments, [2], axis=2)
    parabola = 4 * positions * (1 - positions)
    # A case with no load on a member has no hinge within it, whatever its neighbours have.
    absent = (parabola > 0) & ~frame.sag[:, members].any(axis=2)
    return Hinges(
        elastic=of_loads + parabola[..., None] * frame.sag[:, members],
        relief=-of_turns @ shares.mT,
        positive_limit=np.where(absent, np.inf, frame.positive_limit[:, members]),
        negative_limit=np.where(absent, np.inf, frame.negative_limit[:, members]),
        stiffness=frame.stiffness[:, members],
    )


@np.errstate(all="ignore")
def _peaks(frame: _Members, path: Path, members: Array) -> tuple[Array, Array]:
    """Return where along these members the moment peaks, and whether it passes its limit there."""
    sag = (frame.sag[:, members] * path.factors[:, None]).sum(axis=2)
    start, end = path.moments[:, 2 * members], path.moments[:, 2 * members + 1]
    place = 0.5 + (end - start) / (8 * sag)
    peak = start + place * (end - start) + 4 * sag * place * (1 - place)
    limit = np.where(sag > 0, frame.positive_limit[:, members], -frame.negative_limit[:, members])
    return place, (place > 0) & (place < 1) & (peak / limit > 1 + _TOLERANCE)
