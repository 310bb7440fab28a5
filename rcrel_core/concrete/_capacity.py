"""A section's ultimate state, and the true peak of its load path before that."""

import itertools
from typing import Any, NamedTuple

import numpy as np

from rcrel_core._arrays import Array
from rcrel_core.concrete._cut import Cut, Plane, State, taken
from rcrel_core.concrete._equilibrium import at_strain, balance, excess, stability
from rcrel_core.concrete._integrator import integrate
from rcrel_core.concrete._summit import Point, gauge, on_path, summit

CHUNK = 5000  # sections whose arrays fit in the cache together
_JUST = 1e-10  # a share of a strain: just enough to be on one side of it


class Peak(NamedTuple):
    """The state of greatest load.

    At a kink the load has two tangents, and its derivatives are a mean of those of both sides:
    `other_side` has the weight `share`. Elsewhere that share is 0, or next to it.
    """

    state: State
    other_side: State
    share: Array


class Solution(NamedTuple):
    """Where a load path peaks and where it ends; NaN if the section cannot carry the load."""

    cut: Cut  # as it was solved: upside down where it bends backwards
    backwards: Array
    peak: Peak
    end: State


def solve(cut: Cut) -> Solution:
    """Follow each section's load path until its concrete crushes or a bar breaks."""
    if cut.load.eccentricity is None:
        return _solve_bent(cut, np.zeros(cut.size, bool))
    backwards = _bends_backwards(cut)
    solution = _solve_bent(cut, backwards)
    # A load at the very centre of the section's resistance may turn it the other way after all.
    lost = np.isnan(solution.peak.state.strain) & np.isfinite(cut.force + cut.load.eccentricity)
    return _solve_bent(cut, backwards ^ lost) if lost.any() else solution


def _solve_bent(cut: Cut, backwards: Array) -> Solution:
    if backwards.any():
        cut = cut.upside_down(backwards)
    end = _ultimate(cut)
    return Solution(cut, backwards, _peak(cut, end), end)


class Pivots(NamedTuple):
    """The four planes between which NBR 6118's pivots A, B and C turn the section."""

    stretched: Plane  # uniform tension
    both_spent: Plane  # the steel breaks as the concrete crushes
    decompressed: Plane  # the bottom is at zero strain
    squashed: Plane  # uniform compression


def pivots(cut: Cut) -> Pivots:
    crushing = cut.law.ultimate_strain
    curvature, stretch = np.full(cut.size, np.inf), np.zeros(cut.size)
    for bar in cut.bars:
        breaks_at = (crushing + bar.failure_strain) / bar.depth
        breaks_at = np.where(bar.area > 0, breaks_at, 1e3 * breaks_at)  # no steel cannot break
        stretch = np.where(breaks_at < curvature, bar.failure_strain, stretch)
        curvature = np.minimum(breaks_at, curvature)
    return Pivots(
        stretched=Plane(-stretch, 0.0),
        both_spent=Plane(crushing, curvature),
        decompressed=Plane(crushing, crushing / cut.height),
        squashed=Plane(cut.law.squash_strain, 0.0),
    )


def _ultimate(cut: Cut) -> State:
    """Return the state at which the concrete crushes or a bar breaks; NaN if there is none."""
    stretched, both_spent, decompressed, squashed = pivots(cut)
    if cut.load.eccentricity is None:
        planes = [stretched, both_spent, decompressed]
        return _first_balance(cut, [*planes, squashed] if np.any(cut.load.axial) else planes, True)
    # An eccentric force is a compression, so the top cannot be in tension.
    cracked = stretched.toward(both_spent, 1 / (1 - both_spent.strain / stretched.strain))
    planes = [squashed, decompressed, _first_crushing(cut, both_spent), both_spent, cracked]
    return _first_balance(cut, planes, False)


def _first_balance(cut: Cut, planes: list[Plane], toward_compression: bool) -> State:
    """Return the first state in equilibrium on the way from one of these planes to the next."""
    start = state = integrate(cut, planes[1])
    near, far = planes[1], planes[0]
    passing = np.ones(cut.size, bool)
    for plane, following in itertools.pairwise(planes[1:]):
        if plane is not planes[1]:
            cases = passing.nonzero()[0]
            state = start.copy()
            state[cases] = integrate(cut.take(cases), taken(plane, cases))
        passing &= (excess(cut, state).force <= 0) == toward_compression
        if not passing.any():
            break
        near, far = plane.where(passing, near), following.where(passing, far)
        start = state.where(passing, start)
    at_low = excess(cut, start).force <= 0
    return balance(cut, near.where(at_low, far), far.where(at_low, near), 1.0 - at_low, start)


def _first_crushing(cut: Cut, both_spent: Plane) -> Plane:
    """Return the crushing plane that is likeliest to lie just past a column's first crushing.

    A slender column with little steel may crush, unload as it bows, and reach a limit again. Its
    concrete's force acts about 0.4 x below the top, and so gains most on the bow at this curvature.
    """
    crushing = cut.law.ultimate_strain
    curvature = np.maximum(np.sqrt(np.divide(0.4 * crushing, cut.load.bow)), crushing / cut.height)
    return Plane(crushing, np.minimum(curvature, both_spent.curvature))


def _peak(cut: Cut, end: State) -> Peak:
    """Return the greatest load on the path that leads to `end`."""
    knots = _knots(cut, end)
    other_sides = knots.copy()
    matters = np.maximum(knots.load[:-1], knots.load[1:]) > 0.7 * knots.load.max(axis=0)
    rows, cases = np.nonzero((knots.slope[:-1] > 0) & (knots.slope[1:] < 0) & matters)
    if cases.size:
        left, right = summit(cut.take(cases), knots[rows, cases], knots[rows + 1, cases])
        left_is_best = left.load > right.load  # NaN on the right comes through
        knots[rows, cases] = left.where(left_is_best, right)
        other_sides[rows, cases] = right.where(left_is_best, left)
    highest = knots.load.argmax(axis=0), np.arange(cut.size)
    best, other = knots[highest], other_sides[highest]
    straddles = best.slope * other.slope < 0
    share = np.where(straddles, best.slope / (best.slope - other.slope), 0.0)
    return Peak(best, other, share)


class _Event(NamedTuple):
    """The fibre at `depth` reaches `strain`. It is looked for only where it is `needed`."""

    depth: Any
    strain: Any
    needed: Any


def _knots(cut: Cut, end: State) -> Point:
    """Return points along the path, in order, such that each peak has one on either side.

    The result has the shape (knots, cases). The last knot, and any that is not needed or not
    reached, is `end`.
    """
    events = _softening(cut, end) + _cracking(cut, end)
    table = np.empty((len(_Event._fields), len(events), cut.size))
    for i, event in enumerate(events):
        table[0, i], table[1, i], table[2, i] = event
    depths, strains, needed = table
    overshoot = end.strain_at(depths) / strains
    rows, cases = np.nonzero((overshoot > 1) & (needed > 0))

    states = State.stacked([end] * (len(events) + 1))
    if cases.size:
        depth, strain, last = depths[rows, cases], strains[rows, cases], end.take(cases)
        part, compressed = cut.take(cases), strain > 0
        most = np.where(compressed, 2 * last.curvature + strain / part.height, last.curvature)
        guess = last.curvature / overshoot[rows, cases]
        if part.load.eccentricity is not None:
            guess = np.where(depth < 0, _bowed_guess(part, strain, guess), guess)
        found = at_strain(part, depth, strain, compressed, most, guess)
        states[rows, cases] = last.where(np.isnan(found.strain), found)
    if len(events) > 1:
        states = states[_order(cut, states), np.arange(cut.size)]
    knots = on_path(cut, states)
    return _with_origin(knots) if np.any(cut.load.bow) else knots


def _bowed_guess(cut: Cut, progress: Array, curvature: Array) -> Array:
    """Return a better guess of a slender column's curvature, from one that is too great.

    An elastic rectangle has κh = 12 (e/h) ε at its middle, which lies two heights below the gauge.
    """
    for _ in range(2):
        eccentricity = np.abs(cut.load.eccentricity) + cut.load.bow * curvature
        elastic = progress / cut.height / (2 + cut.height / (12 * eccentricity))
        curvature = np.minimum(curvature, 1.05 * elastic)  # cracking adds a little
    return curvature


def _order(cut: Cut, states: State) -> Array:
    """κ may turn back once the top softens, and the top strain may as the bottom cracks."""
    if not cut.law.tension:
        return np.argsort(states.strain_at(gauge(cut)), axis=0)
    softened = (states.strain > 0.999 * cut.law.peak_strain) & (cut.load.bow == 0)
    return np.argsort(np.where(softened, 1 + states.strain, states.curvature), axis=0)


def _softening(cut: Cut, end: State) -> list[_Event]:
    """Return the events that fence in a peak due to softening, or to a column's bowing."""
    law, slender = cut.law, cut.load.bow > 0
    falls = (law.softens | slender) & ~(stability(cut, end) > 0)
    depth = gauge(cut)
    events = [_Event(depth, law.peak_strain, falls | bool(law.tension))]
    if np.any(slender):
        events += [_Event(depth, 3 * law.peak_strain, slender & falls)]
    if law.softens and len(cut.strips) > 1:
        # A flange may give two peaks: one as it softens, and one after the web has taken over.
        in_web = (end.strain_at(_flange_depth(cut)) > 0) | bool(law.tension)
        if in_web.any():
            softening = law.ultimate_strain - law.peak_strain
            strains = [share * law.peak_strain for share in (0.4, 0.7)]
            strains += [law.peak_strain + share * softening for share in (0.3, 0.6)]
            events[0] = _Event(depth, law.peak_strain, falls | in_web)
            events += [_Event(0.0, strain, in_web) for strain in strains]
    return events


def _flange_depth(cut: Cut) -> Array:
    """Return the depth down to which the section's width does not change."""
    depth: Any = np.inf
    for strip in cut.strips:
        if strip.taper is not None:
            edge = strip.top
        else:
            edge = np.where(strip.top > 0, strip.top, strip.bottom)
            edge = np.where((strip.width != 0) & (edge > 0) & (edge < cut.height), edge, np.inf)
        depth = np.minimum(depth, edge)
    return depth


def _cracking(cut: Cut, end: State) -> list[_Event]:
    """Return the events that fence in a peak due to the concrete's tension."""
    if not cut.law.tension:
        return []
    # Concrete in tension fades as the section bends, so M may fall once a layer yields.
    events = [
        _Event(bar.depth, -(1 + _JUST) * bar.fy / bar.modulus, bar.area > 0) for bar in cut.bars
    ]
    # With little steel, or in a slender column, the load may be greatest as the section cracks.
    lower_bars = sum(x.area * x.fy * x.depth * (x.depth > cut.height / 2) for x in cut.bars)
    cracked_moment = np.minimum(end.moment_about(cut.centroid), lower_bars)
    light = cracked_moment < 0.5 * cut.law.tensile_strength * cut.area * cut.height
    needed = light | (cut.load.bow > 0)
    if needed.any():
        strains = [(1 - _JUST) * region.low for region in cut.law.tension]
        for region in cut.law.tension[1:]:
            strains += [region.high + t * (region.low - region.high) for t in (1e-6, 0.1, 0.4)]
        events += [_Event(cut.height, strain, needed) for strain in strains]
    return events


def _with_origin(knots: Point) -> Point:
    """Put the unloaded state first, since a very slender column peaks before any other knot."""
    first, origin = knots[0], Point.filled(0.0, knots.load.shape[1])
    origin.slope = first.load / first.progress  # only its sign is used
    origin.drift = first.curvature / first.progress
    return Point(np.concatenate([origin.rows[:, None], knots.rows], axis=1))


def _bends_backwards(cut: Cut) -> Array:
    """Return where an eccentric load compresses the bottom more than the top, at its peak.

    That takes a load near the centroid, and more steel above the load's line than below it. The
    side is the one to which the column leans just before it would buckle if it were kept straight.
    """
    eccentricity = cut.load.eccentricity
    steel = sum(bar.area * bar.fy for bar in cut.bars)
    steel_centre = sum(bar.area * bar.fy * bar.depth for bar in cut.bars) / steel
    doubtful = np.broadcast_to(cut.centroid - steel_centre > 0.8 * eccentricity, cut.size)
    backwards, cases = np.zeros(cut.size, bool), doubtful.nonzero()[0]
    if cases.size:
        steps = 60
        part = cut.take(np.tile(cases, steps))
        shares = np.repeat(np.arange(1, steps + 1) / steps, cases.size)
        straight = integrate(part, Plane(shares * part.law.squash_strain, 0.0))
        stable = ((stability(part, straight) > 0) & (straight.EA > 0)).reshape(steps, -1)
        last_stable = np.maximum(np.cumprod(stable, axis=0).sum(axis=0) - 1, 0)
        leans = excess(part, straight).force.reshape(steps, -1)
        backwards[cases] = leans[last_stable, np.arange(cases.size)] < 0
    return backwards
