"""A section's ultimate state, and the true peak of its moment-curvature curve before that."""

from typing import Any

import numpy as np

from rcrel_core._arrays import Array
from rcrel_core.concrete._integrator import Cut, E, K, balance, excess, integrate, moment, slope
from rcrel_core.concrete.materials import _sargin

_PEAK_TOLERANCE = 1e-10
_JUST = 1e-10


def plane(e: Any, k: Any, size: int) -> Array:
    result = np.empty((2, size))
    result[0], result[1] = e, k
    return result


def pivots(cut: Cut, size: int) -> list[Array]:
    """Return the four planes between which NBR 6118's pivots A, B and C turn the section.

    They are uniform tension; steel and concrete both spent; the bottom at zero strain; and
    uniform compression.
    """
    curvature, stretch = np.full(size, np.inf), np.zeros(size)
    for bar in cut.bars:
        own = (cut.ultimate_strain + bar.failure_strain) / bar.depth
        own = own * np.where(bar.area > 0, 1.0, 1e3)  # a layer with no steel cannot break
        stretch = np.where(own < curvature, bar.failure_strain, stretch)
        curvature = np.minimum(own, curvature)
    return [
        plane(-stretch, 0.0, size),
        plane(cut.ultimate_strain, curvature, size),
        plane(cut.ultimate_strain, cut.ultimate_strain / cut.height, size),
        plane(cut.squash_strain, 0.0, size),
    ]


def ultimate(cut: Cut, size: int) -> Array:
    """Return the state at which the concrete crushes or a bar breaks; NaN if there is none."""
    stretched, both, decompressed, squashed = pivots(cut, size)
    state = integrate(cut, *both)
    breaks = excess(cut, state)[0] > 0
    low, high = np.where(breaks, stretched, both), np.where(breaks, both, decompressed)
    if np.any(cut.axial) or np.any(cut.tilt):
        other = integrate(cut, *decompressed)
        deep = ~breaks & (excess(cut, other)[0] < 0)
        low, high = np.where(deep, decompressed, low), np.where(deep, squashed, high)
        state = np.where(deep, other, state)
    return balance(cut, low, high, 1.0 * breaks, state)


def at_curvature(cut: Cut, k: Array, guess: Array) -> Array:
    """Return the state on the load path at curvature κ, from a guess of the top strain."""
    low, high = plane(-0.05, k, len(k)), plane(cut.ultimate_strain, k, len(k))
    return balance(cut, low, high, np.clip((guess - low[0]) / (high[0] - low[0]), 0, 1))


def _knots(cut: Cut, end: Array) -> Array:
    """Return states along the path, in order, such that each peak has one on either side.

    The result has the shape (7, knots, cases). The last knot, and any that is not needed or not
    reached, is `end`.
    """
    softens = cut.regions[0].stress is _sargin and ~(slope(cut, end) >= 0)
    events: list[Any] = [(0.0, cut.peak_strain, softens)]  # depth, strain, and where it is needed
    if cut.regions[0].stress is _sargin and len(cut.strips) > 1:  # a flange may give two peaks
        strains = (
            cut.peak_strain + t * (cut.ultimate_strain - cut.peak_strain) for t in (0, 0.3, 0.6)
        )
        events = [
            (0.0, strain, True)
            for strain in (*strains, 0.4 * cut.peak_strain, 0.7 * cut.peak_strain)
        ]
    if tension := [region for region in cut.regions if np.all(region.low < 0)]:
        # Concrete in tension fades as the section bends, so M may fall once a layer yields;
        events[0] = (0.0, cut.peak_strain, True)
        events += [(x.depth, -(1 + _JUST) * x.fy / x.modulus, x.area > 0) for x in cut.bars]
        # and with little steel, it may be greatest as the section cracks.
        steel = sum(x.area * x.fy * x.depth * (x.depth > cut.height / 2) for x in cut.bars)
        if (
            light := np.minimum(moment(cut, end), steel) < 0.5 * cut.fct * cut.area * cut.height
        ).any():
            events += [(cut.height, (1 - _JUST) * x.low, light) for x in tension]
            inner = [x.high + t * (x.low - x.high) for x in tension[1:] for t in (1e-6, 0.1, 0.4)]
            events += [(cut.height, strain, light) for strain in inner]
    table = np.empty((3, len(events), end.shape[1]))
    for i, event in enumerate(events):
        table[0, i], table[1, i], table[2, i] = event
    reached = (end[E] - end[K] * table[0]) / table[1] > 1
    rows, cases = np.nonzero(reached & (table[2] > 0))
    knots = np.repeat(end[:, None], len(events) + 1, axis=1)
    if cases.size:
        part, (depth, strain, _), (e, k) = cut.take(cases), table[:, rows, cases], end[:2, cases]
        top = strain > 0
        most = np.where(top, 2 * k, np.minimum(k, (part.ultimate_strain - strain) / depth))
        flat, bent = plane(strain, 0.0, cases.size), plane(strain + most * depth, most, cases.size)
        guess = np.minimum(k * strain / (e - k * depth) / most, 1.0)
        low, high = np.where(top, bent, flat), np.where(top, flat, bent)
        found = balance(part, low, high, np.where(top, 1 - guess, guess))
        knots[:, rows, cases] = np.where(np.isnan(found[E]), end[:, cases], found)
    if len(events) > 1:
        # κ may turn back once the top softens, and the top strain may as the bottom cracks.
        order = np.where(knots[E] > 0.999 * cut.peak_strain, 1 + knots[E], knots[K])
        knots = np.take_along_axis(knots, np.argsort(order, axis=0)[None], axis=1)
    return knots


def peak(cut: Cut, end: Array) -> Array:
    """Return the state of greatest moment on the path that leads to `end`."""
    knots = _knots(cut, end)
    moments, slopes = moment(cut, knots), slope(cut, knots)
    high = np.maximum(moments[:-1], moments[1:]) > 0.7 * moments.max(axis=0)
    rows, cases = np.nonzero((slopes[:-1] > 0) & (slopes[1:] < 0) & high)
    if cases.size:
        part = cut.take(cases)
        knots[:, rows, cases] = top = _summit(
            part, knots[:, rows, cases], knots[:, rows + 1, cases]
        )
        moments[rows, cases] = moment(part, top)
    return knots[:, moments.argmax(axis=0), np.arange(end.shape[1])]


def _summit(cut: Cut, left: Array, right: Array) -> Array:
    """Close in on the peak between a rising state and a falling one. It may be a kink."""

    def described(state: Array) -> Array:
        return np.concatenate([state, [moment(cut, state), slope(cut, state)]])

    left, right = described(left), described(right)
    best, active = np.empty((7, left.shape[1])), np.arange(left.shape[1])
    smooth = np.ones(len(active), bool)
    for count in range(60):
        rise, fall, width = left[-1], right[-1], right[K] - left[K]
        chord = (right[-2] - left[-2]) / width
        # A kink lies where the two tangents cross; for a parabola, they cross in the middle.
        crossing = (chord - fall) / (rise - fall)
        bend = rise + fall - 3 * chord
        root = np.sqrt(bend * bend - rise * fall)
        cubic = 1 - (root + bend - fall) / (rise - fall + 2 * root)
        t = np.where(smooth & (np.abs(crossing - 0.5) < 0.2), cubic, crossing)
        stray = ~((t > 0) & (t < 1))
        t = np.where(stray, 0.5 if count % 2 else np.where(t > 0, 0.999, 0.001), t)
        gain = width * np.where(stray, rise - fall, np.minimum(rise * t, fall * (t - 1)))
        going = (gain > _PEAK_TOLERANCE * np.abs(left[-2])) & (count < 59)
        if not going.all():
            done, kept = (~going).nonzero()[0], going.nonzero()[0]
            a, b = left.take(done, axis=1), right.take(done, axis=1)
            best[:, active[done]] = np.where(a[-2] > b[-2], a, b)[:7]  # NaN in b comes through
            if not kept.size:
                break
            left, right = left.take(kept, axis=1), right.take(kept, axis=1)
            cut, active, t = cut.take(kept), active[kept], t[kept]
        e, k = left[:2] + t * (right[:2] - left[:2])
        new = described(at_curvature(cut, k, e))
        rising = new[-1] > 0
        smooth = np.abs(new[-1]) < 0.25 * np.minimum(left[-1], -right[-1])
        left, right = np.where(rising, new, left), np.where(rising, right, new)
    return best
