"""A section's curves, as states of the shape (points, cases)."""

import numpy as np

from rcrel_core.concrete._capacity import pivots
from rcrel_core.concrete._cut import Cut, Plane, State
from rcrel_core.concrete._equilibrium import at_curvature
from rcrel_core.concrete._integrator import integrate


def _repeated(cut: Cut, times: int) -> Cut:
    return cut.take(np.tile(np.arange(cut.size), times))


def moment_curvature(cut: Cut, end: State, peak: State, points: int) -> State:
    """Return states from no curvature to `end`, in order, with the `peak` among them."""
    shares = np.linspace(0, 1, points - 1)[:-1, None] ** 2  # closer together early, where it bends
    curvature, guess = shares * end.curvature, shares * end.strain
    found = at_curvature(_repeated(cut, len(shares)), curvature.ravel(), guess.ravel())
    states = State.filled(np.nan, points, cut.size)
    states[:-2], states[-2], states[-1] = found.reshape(*curvature.shape), peak, end
    return states[states.curvature.argsort(axis=0), np.arange(cut.size)]


def interaction(cut: Cut, points: int) -> State:
    """Return the ultimate states, as the plane turns about the pivots A, B and C in turn."""
    stretched, both_spent, decompressed, squashed = pivots(cut)
    quarter = points // 4
    about_a = np.linspace(0, 1, quarter, endpoint=False)[:, None] ** 0.4
    about_b = np.linspace(0, 1, points - 2 * quarter, endpoint=False)[:, None]
    about_c = np.linspace(0, 1, quarter)[:, None]
    # Even steps of the radius, 1/κ, are even steps of the neutral axis.
    radius = (1 - about_b) / both_spent.curvature + about_b / decompressed.curvature

    planes = np.empty((2, points, cut.size))
    strain, curvature = planes
    a, b, c = slice(quarter), slice(quarter, -quarter), slice(-quarter, None)
    strain[a], curvature[a] = stretched.toward(both_spent, about_a)
    strain[b], curvature[b] = both_spent.strain, 1 / radius
    strain[c], curvature[c] = decompressed.toward(squashed, about_c)
    states = integrate(_repeated(cut, points), Plane(strain.ravel(), curvature.ravel()))
    return states.reshape(points, cut.size)
