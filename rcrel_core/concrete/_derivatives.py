"""The derivatives of a section's capacity, from the equilibrium that has already been found.

The capacity R (a moment, or an eccentric force) is taken at a plane of strain that keeps the
excess force G at zero. So its derivatives are those of R − λG with the plane held still, where λ
makes R − λG stationary along the planes that still fail in the same way:

- as the concrete crushes, those with the same top strain;
- as a bar breaks, those with the same strain in that bar;
- at a smooth peak, all planes (the envelope theorem), so any one strain may be held;
- at a kink, a mean is taken of the two sides, weighted so that their slopes cancel.

R − λG is linear in the stresses, so a force at depth y counts with a weight that is linear in y.
This serves strips of constant width that start at the top, and concrete with no tension.
"""

from typing import Any, NamedTuple

import numpy as np

from rcrel_core._arrays import Array
from rcrel_core.concrete._capacity import Peak
from rcrel_core.concrete._cut import Cut, State
from rcrel_core.concrete._integrator import bar_response, strip_stresses
from rcrel_core.concrete._summit import gauge

_NO_KINK = 1e-4  # a smaller share of the other side changes no derivative by more than about that


class Derivatives(NamedTuple):
    """The capacity's derivatives. Those by a strip's or a bar's numbers have a row for each."""

    strength: Array
    centroid: Array  # the depth about which M, or the eccentricity, is measured
    eccentricity: Array
    bow: Array
    width: Array
    bottom: Array
    area: Array
    depth: Array
    fy: Array  # with the slope after yield held


def derivatives(cut: Cut, peak: Peak) -> Derivatives:
    found = _one_side(cut, peak.state)
    kinks = (peak.share > _NO_KINK).nonzero()[0]
    if kinks.size:
        other = _one_side(cut.take(kinks), peak.other_side.take(kinks))
        share = peak.share[kinks]
        for own, others in zip(found, other, strict=True):
            own[..., kinks] += share * (others - own[..., kinks])
    return found


class _Weight(NamedTuple):
    """What a unit force at depth y adds to the capacity: `at_top + slope·y`."""

    at_top: Array
    slope: Array

    def at(self, depth: Any) -> Array:
        return self.at_top + self.slope * depth


def _weight(cut: Cut, state: State, pivot: Any) -> _Weight:
    """Return the weight for which turning the plane about the depth `pivot` gains nothing."""
    axial_change = state.EA * pivot - state.ES
    moment_change = state.ES * pivot - state.EI
    load = cut.load
    if load.eccentricity is None:
        return _Weight(moment_change / axial_change, np.full(cut.size, -1.0))
    overhang = load.eccentricity + load.bow * state.curvature - cut.centroid
    multiplier = axial_change / (overhang * axial_change + moment_change + load.bow * state.axial)
    return _Weight(1 - multiplier * overhang, -multiplier)


def _one_side(cut: Cut, state: State) -> Derivatives:
    breaking = [
        (state.strain_at(bar.depth) < -(1 - 1e-9) * bar.failure_strain) & (bar.area > 0)
        for bar in cut.bars
    ]
    crushes = state.strain > (1 - 1e-9) * cut.law.ultimate_strain
    pivot = np.where(crushes, 0.0, gauge(cut))
    for bar, breaks in zip(cut.bars, breaking, strict=True):
        pivot = np.where(breaks, bar.depth, pivot)
    weight = _weight(cut, state, pivot)

    by_width, by_bottom = np.empty((2, len(cut.strips), cut.size))
    by_strength: Any = 0.0
    for i, (strip, stresses) in enumerate(zip(cut.strips, strip_stresses(cut, state), strict=True)):
        by_width[i] = weight.at_top * stresses.force + weight.slope * stresses.moment
        by_bottom[i] = strip.width * stresses.at_bottom * weight.at(strip.bottom)
        by_strength = by_strength + strip.width * by_width[i] / cut.law.strength

    # A bar that breaks keeps its strain as it is moved down, which strains all other fibres more.
    by_pivot = state.curvature * (weight.at_top * state.EA + weight.slope * state.ES)
    by_pivot = by_pivot / np.maximum(sum(breaking), 1)  # layers at one depth share it
    by_area, by_depth, by_fy = np.empty((3, len(cut.bars), cut.size))
    for i, (bar, breaks) in enumerate(zip(cut.bars, breaking, strict=True)):
        stress, tangent = bar_response(bar, state)
        own_weight = weight.at(bar.depth)
        stress_by_depth = -state.curvature * bar.modulus * tangent
        by_area[i] = stress * own_weight
        by_depth[i] = bar.area * (stress_by_depth * own_weight + stress * weight.slope)
        by_depth[i] += breaks * by_pivot
        by_fy[i] = bar.area * np.copysign(1.0 - tangent, stress) * own_weight

    by_eccentricity = weight.slope * state.axial
    return Derivatives(
        strength=by_strength,
        centroid=-by_eccentricity,
        eccentricity=by_eccentricity,
        bow=by_eccentricity * state.curvature,
        width=by_width,
        bottom=by_bottom,
        area=by_area,
        depth=by_depth,
        fy=by_fy,
    )
