"""Newton's method under displacement control, for beams that each advance at their own pace.

The displacement that is controlled is the curvature of the most strained Gauss point. Unlike a
deflection it keeps rising when cracks make the beam snap back, and it ends exactly at failure.
"""

from typing import NamedTuple

import numpy as np

from rcrel_core._arrays import Array
from rcrel_core.concrete import _elements
from rcrel_core.concrete._cut import Cut, Plane, mapped
from rcrel_core.concrete._elements import Mesh, Motion
from rcrel_core.concrete._integrator import integrate

_TOLERANCE, _LAST_TOLERANCE = 1e-4, 1e-7  # of the section's capacity, at each Gauss point
_FLOOR = 1e-4  # the least tangent, over capacity/curvature: it keeps the matrix positive definite


class Limits(NamedTuple):
    """The curvatures at which loading ends, as sizes, and the greater capacity: (beams, 1, 1)."""

    sagging: Array
    hogging: Array
    moment: Array
    height: Array
    crushing: Array


class _Points(NamedTuple):
    """The plane at which each Gauss point's section is linearised, and how it came there."""

    e: Array
    k: Array
    expected: Array  # the moment that equilibrium asks of it
    move: Array
    trust: Array


def load(
    cut: Cut, mesh: Mesh, free: Array, limits: Limits, steps: int, max_iterations: int
) -> tuple[Array, Array]:
    """Return λ and the greatest deflection at each step; NaN once a step fails to converge."""
    size, count = mesh.lengths.shape
    curve = np.full((2, size, steps + 1), np.nan)
    curve[:, :, 0] = 0.0
    cut = cut.take(np.repeat(np.arange(size), 2 * count))
    zero = np.zeros((size, count, 2))
    k = zero + 1e-6 * limits.sagging
    points = _Points(k * limits.height / 3, k, zero, zero, zero + 1)
    motion = Motion(np.zeros(mesh.loads.shape), np.zeros((size, count)))
    curvature, factor, active = zero, np.zeros(size), np.arange(size)
    step, tries = np.zeros((2, size), int)

    while True:
        state = integrate(cut, Plane(points.e.ravel(), points.k.ravel())).reshape(*points.k.shape)
        # The supports slide, so each section finds its own axial strain, with N = 0.
        give = 1 / np.maximum(state.EA, 1e-9)
        lift, turn = -state.axial * give, state.ES * give
        moments = -state.first_moment - state.ES * lift
        tangents = np.maximum(state.EI - state.ES * turn, _FLOOR * limits.moment / limits.sagging)

        reach = np.where(points.k > 0, limits.sagging, limits.hogging)
        error = np.abs(moments - points.expected) + np.abs(state.axial) * (0.1 * limits.height)
        error = error / limits.moment + 1e-3 * np.abs(curvature - points.k) / reach
        tolerance = _TOLERANCE * np.minimum(10 * step / steps, 1) ** 2  # early moments are small
        tolerance[step == steps] = _LAST_TOLERANCE
        settled = (error.reshape(len(step), -1).max(axis=1) < tolerance) | (step == 0)
        deflections = np.abs(motion.nodal[settled, :, 0]).max(axis=1)
        curve[:, active[settled], step[settled]] = factor[settled], deflections
        step, tries = step + settled, np.where(settled, 0, tries + 1)
        going = (step <= steps) & (tries < max_iterations) & np.isfinite(factor)
        if not going.all():
            if not (kept := going.nonzero()[0]).size:
                return curve[0], curve[1]
            cut = cut.take(np.repeat(going, 2 * count).nonzero()[0])
            beams = mesh, limits, points, motion, curvature, factor, active, step, tries
            sections = lift, turn, moments, tangents, reach, settled
            beams, sections = mapped((beams, sections), lambda x, kept=kept: x[kept])  # type: ignore[misc]
            mesh, limits, points, motion, curvature, factor, active, step, tries = beams
            lift, turn, moments, tangents, reach, settled = sections

        linear = moments + tangents * (curvature - points.k)
        both = _elements.corrections(mesh, free, motion, factor, linear, tangents)
        fixed, unit = _elements.curvatures(mesh, both)
        share = ((step / steps) ** 2)[:, None, None]
        lowest, highest = -share * limits.hogging, share * limits.sagging
        # The points that lead are held to this step's curvature. The others only get there by
        # moves that their linearisation can be trusted for.
        strained = np.abs(points.k) / reach
        leads = strained >= 0.999 * strained.max(axis=(1, 2), keepdims=True)
        leads &= (unit * points.k > 0) | (settled & (step == 1))[:, None, None]
        rises = (np.where(unit > 0, highest, lowest) - curvature - fixed) / unit
        rise = np.where(leads, rises, np.inf).min(axis=(1, 2))
        rise[np.isinf(rise)] = 0.0
        factor = factor + rise
        motion = Motion(
            motion.nodal + both.nodal[0] + rise[:, None, None] * both.nodal[1],
            motion.delta + both.delta[0] + rise[:, None] * both.delta[1],
        )
        change = fixed + rise[:, None, None] * unit
        curvature = curvature + change

        wanted = np.clip(curvature, lowest, highest) - points.k
        shrunk = np.where(wanted * points.move < 0, points.trust / 2, points.trust * 1.2)
        trust = np.where((tries < 3)[:, None, None], 1.0, np.minimum(shrunk, 1.0))
        most = trust * (np.abs(points.k) + highest / steps)
        move = np.where(leads & settled[:, None, None], wanted, np.clip(wanted, -most, most))
        k = points.k + move
        e = _kept_sound(points.e + lift + turn * move, k, limits)
        points = _Points(e, k, linear + tangents * change, move, trust)


def _kept_sound(e: Array, k: Array, limits: Limits) -> Array:
    """Keep the neutral axis within the section, and the compressed face short of crushing."""
    span, below = np.abs(k) * limits.height, np.minimum(k, 0) * limits.height
    return below + np.minimum(np.maximum(e - below, 1e-3 * span), np.minimum(span, limits.crushing))
