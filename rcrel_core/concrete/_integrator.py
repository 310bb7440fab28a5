"""The one section integrator: forces and stiffness of a plane of strain, for any law.

The strain at depth y is e − κy, positive in compression. Each region of the law is integrated by
Gauss points between its own exact limits, so the forces are smooth in every input.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rcrel_core._arrays import Array
from rcrel_core.concrete.materials import _line, _Region

# The rows of a state: the plane; N and its moment Q about the top; and the tangents
# A = ∂N/∂e, B = ∂Q/∂e = −∂N/∂κ and C = −∂Q/∂κ.
E, K, N, Q, A, B, C = range(7)
TOLERANCE = 1e-7  # of equilibrium, relative to the forces in the section
_FLATTEST = 1e-13  # 1/mm: the tangents divide by κ


def _rule(points: int) -> tuple[Array, Array]:
    """Return Gauss nodes on [0, 1] with both ends added, and weights for 1, ξ and ξ²."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    nodes, weights = np.r_[0, (nodes + 1) / 2, 1], np.r_[0, weights / 2, 0]
    return nodes[:, None], weights * nodes ** np.arange(3)[:, None]


_CURVED, _STRAIGHT = _rule(5), _rule(2)


class Strip(NamedTuple):
    """Concrete between two depths, whose width at y is `width + taper·y`. It may be negative."""

    top: Any
    bottom: Any
    width: Any
    taper: Any  # None for a constant width


class Bar(NamedTuple):
    area: Any
    depth: Any
    fy: Any
    modulus: Any
    failure_strain: Any


class Cut(NamedTuple):
    """Sections in a row, each with its load path: N = axial + tilt·M.

    Every number is an array with one entry a case, or a float that all share.
    """

    strips: tuple[Strip, ...]
    bars: tuple[Bar, ...]
    regions: tuple[_Region, ...]
    height: Any
    centroid: Any
    area: Any
    fct: Any
    peak_strain: Any
    ultimate_strain: Any
    squash_strain: Any
    force: Any  # a measure of the forces in the section
    axial: Any = 0.0
    tilt: Any = 0.0

    def take(self, cases: Any) -> "Cut":
        return mapped(self, lambda x: x[cases])


def mapped(tree: Any, function: Callable[[Any], Any]) -> Any:
    """Return nested tuples with `function` applied to each array in them."""
    if isinstance(tree, tuple):
        return tuple.__new__(type(tree), [mapped(x, function) for x in tree])
    return function(tree) if isinstance(tree, np.ndarray) else tree


def integrate(cut: Cut, e: Array, k: Array) -> Array:
    """Return the state of each section under the strain e − κy. Bars displace no concrete."""
    state = np.zeros((7, len(e)))
    state[E], state[K] = e, k
    n, q, a, b, c = state[N:]
    for area, depth, fy, modulus, _ in cut.bars:
        elastic = modulus * (e - k * depth)
        stress = np.minimum(np.maximum(elastic, -fy), fy)
        force, stiffness = area * stress, (stress == elastic) * (area * modulus)
        n += force
        q += force * depth
        a += stiffness
        b += (stiffness := stiffness * depth)
        c += stiffness * depth

    k = np.copysign(np.maximum(np.abs(k), _FLATTEST), k)
    radius = 1 / k
    spans = []
    for region in cut.regions:
        one, other = (e - region.high) * radius, (e - region.low) * radius
        spans.append((np.minimum(one, other), np.maximum(one, other)))
    for strip in cut.strips:
        top, bottom, width, taper = strip
        s0, s1, s2, upper, lower = _stresses(cut.regions, spans, strip, e, k)
        # Integrating by parts gives the tangents from stresses alone, jumps in the law included.
        force, moment = width * s0, width * s1
        if taper is None:
            upper, lower = upper * width, lower * width
        else:
            upper, lower = upper * (width + taper * top), lower * (width + taper * bottom)
            n += taper * s1
            q += taper * s2
            a += taper * s0 * radius
            b += 2 * taper * s1 * radius
            c += 3 * taper * s2 * radius
        n += force
        q += moment
        a += (upper - lower) * radius
        upper, lower = upper * top, lower * bottom
        b += (upper - lower + force) * radius
        c += (upper * top - lower * bottom + 2 * moment) * radius
    return state


def _stresses(
    regions: tuple[_Region, ...], spans: list[tuple[Array, Array]], strip: Strip, e: Array, k: Array
) -> list[Any]:
    """Return ∫σ, ∫σy and ∫σy² over a strip's depth, and σ at its top and its bottom."""
    totals: list[Any] = []
    for region, (first, last) in zip(regions, spans, strict=True):
        nodes, weights = _STRAIGHT if region.stress is _line else _CURVED
        start = np.minimum(np.maximum(first, strip.top), strip.bottom)
        length = np.maximum(np.minimum(last, strip.bottom) - start, 0.0)
        stress = region.stress((e - k * start) - (k * length) * nodes, *region.parameters)
        m0, m1, m2 = weights @ stress
        s0, arm = length * m0, length * length * m1
        s1 = start * s0 + arm
        s2 = 0.0 if strip.taper is None else start * (s1 + arm) + length**3 * m2
        upper = stress[0] * ((first <= strip.top) & (strip.top < last))
        lower = stress[-1] * ((first < strip.bottom) & (strip.bottom <= last))
        parts = [s0, s1, s2, upper, lower]
        totals = [x + y for x, y in zip(totals, parts, strict=True)] if totals else parts
    return totals


def moment(cut: Cut, state: Array) -> Array:
    """Return M about the concrete's centroid, positive when it compresses the top."""
    return state[N] * cut.centroid - state[Q]


def excess(cut: Cut, state: Array) -> tuple[Array, Array, Array]:
    """Return how far N is above the load path, and that gap's derivatives by e and by κ."""
    if isinstance(cut.tilt, float) and not cut.tilt:
        return state[N] - cut.axial, state[A], -state[B]
    p, q = 1 - cut.tilt * cut.centroid, cut.tilt
    gap = p * state[N] + q * state[Q] - cut.axial
    return gap, p * state[A] + q * state[B], -p * state[B] - q * state[C]


def slope(cut: Cut, state: Array) -> Array:
    """Return dM/dκ along the load path."""
    return (state[A] * state[C] - state[B] ** 2) / np.abs(excess(cut, state)[1])


def balance(cut: Cut, low: Array, high: Array, t: Array, state: Array | None = None) -> Array:
    """Return the state in equilibrium between two planes (e, κ), or NaN where there is none.

    N must be below the load path at `low` and above it at `high`. Newton's method starts the
    fraction `t` of the way along, whose `state` may be given, and is kept within the bracket.
    """
    size = len(t)
    result, active = np.full((7, size), np.nan), np.arange(size)
    line = np.empty((7, size))
    line[:2], line[2:4], line[4], line[5], line[6] = low, high - low, t, 0.0, 1.0
    for count in range(70):
        e, k, de, dk, t, below, above = line
        if state is None:
            state = integrate(cut, e + t * de, k + t * dk)
        gap, by_e, by_k = excess(cut, state)
        rate = by_e * de + by_k * dk
        done = np.abs(gap) <= TOLERANCE * (cut.force + np.abs(state[N]))
        if count:  # the first point is a guess, which seldom leaves enough cases to drop
            finished = done.nonzero()[0]
            if finished.size == len(active):
                result[:, active] = _polished(state, gap, rate, de, dk)
                break
        # κN is linear in κ while the top strain is fixed and the steel yields.
        step = gap / (rate + gap * dk / np.maximum(state[K], _FLATTEST))
        np.copyto(below, t, where=gap < 0)
        np.copyto(above, t, where=gap > 0)
        new = t - step
        good = (new > below) & (new < above) & (count < 8 or count % 2 == 1)
        np.copyto(t, np.where(good, new, (below + above) / 2), where=~done)
        if count and finished.size > len(active) / 8:
            result[:, active[finished]] = _polished(state, gap, rate, de, dk)[:, finished]
            kept = (~done).nonzero()[0]
            cut, line, active = cut.take(kept), line.take(kept, axis=1), active[kept]
        elif count == 69:
            result[:, active[finished]] = state[:, finished]
        state = None
    return result


def _polished(state: Array, gap: Array, rate: Array, de: Array, dk: Array) -> Array:
    """Take Newton's last, tiny step on the tangent, which squares the error for nothing."""
    step = -gap / rate
    step = np.where(np.abs(step) < 1e-5, step, 0.0)
    de, dk, state = de * step, dk * step, state.copy()
    state[E] += de
    state[K] += dk
    state[N] += state[A] * de - state[B] * dk
    state[Q] += state[B] * de - state[C] * dk
    return state
