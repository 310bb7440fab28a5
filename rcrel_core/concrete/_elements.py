"""Three-node Timoshenko beam elements with two Gauss points, for many beams of one layout.

The middle node is condensed out. What is left of it is δ, half the difference between the
curvatures at the two Gauss points. Arrays are (beams, elements) or (beams, nodes), with a last
axis for the two Gauss points, or for a node's deflection w and rotation φ. κ = φ′ and γ = w′ + φ.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from rcrel_core._arrays import Array

_ARM = 1 / (2 * np.sqrt(3))  # from an element's middle to a Gauss point, over its length


class Mesh(NamedTuple):
    lengths: Array
    shear: Array  # κ_s·G·A, as (beams, 1)
    loads: Array  # at λ = 1


class Motion(NamedTuple):
    nodal: Array
    delta: Array


def consistent_loads(lengths: Array, distributed: Array) -> Array:
    force, couple = distributed * lengths / 2, distributed * lengths**2 / 12
    return _assembled(force, -couple, force, couple)


def _assembled(w1: Array, phi1: Array, w2: Array, phi2: Array) -> Array:
    total = np.zeros((len(w1), w1.shape[1] + 1, 2))
    total[:, :-1, 0], total[:, :-1, 1] = w1, phi1
    total[:, 1:, 0] += w2
    total[:, 1:, 1] += phi2
    return total


def _strains(nodal: Array, lengths: Array) -> tuple[Array, Array]:
    """Return each element's mean curvature, and its shear strain but for δ's part."""
    w, phi = nodal[..., 0], nodal[..., 1]
    chord = (w[..., 1:] - w[..., :-1]) / lengths
    return (phi[..., 1:] - phi[..., :-1]) / lengths, chord + (phi[..., 1:] + phi[..., :-1]) / 2


def curvatures(mesh: Mesh, motion: Motion) -> Array:
    mean = _strains(motion.nodal, mesh.lengths)[0]
    return np.stack([mean - motion.delta, mean + motion.delta], axis=-1)


def corrections(
    mesh: Mesh, free: Array, motion: Motion, factor: Array, moments: Array, tangents: Array
) -> Motion:
    """Solve Newton's equations: first for the unbalanced forces, then for a unit rise of λ."""
    lengths, shear, arm = mesh.lengths, mesh.shear, _ARM * mesh.lengths
    force = shear * (_strains(motion.nodal, lengths)[1] - arm * motion.delta)
    mean, tilt = (
        (tangents[..., 1] + tangents[..., 0]) / 2,
        (tangents[..., 1] - tangents[..., 0]) / 2,
    )
    inner = mean + arm * arm * shear
    by_bending, by_shear = tilt / inner, arm * shear / inner
    unbalanced = (moments[..., 1] - moments[..., 0]) / 2 - arm * force
    moment = (moments[..., 1] + moments[..., 0]) / 2 - by_bending * unbalanced
    force += by_shear * unbalanced
    couple = force * lengths / 2

    bending, coupling = (mean - tilt * by_bending) / lengths, tilt * by_shear
    sliding = shear * mean / inner
    ww, quarter = sliding / lengths, sliding * lengths / 4
    near, far = sliding / 2 - coupling / lengths, sliding / 2 + coupling / lengths
    band = np.zeros((*mesh.loads.shape, 4))  # each column of the matrix, from its diagonal down
    first = [[ww, -near, -ww, -far], [bending - coupling + quarter, near, quarter - bending]]
    for dof, column in enumerate(first):
        for offset, entry in enumerate(column):
            band[:, :-1, dof, offset] = entry
    band[:, 1:, 0, 0] += ww
    band[:, 1:, 0, 1] += far
    band[:, 1:, 1, 0] += bending + coupling + quarter
    band = band.reshape(len(band), -1, 4)
    for held in np.flatnonzero(~free).tolist():
        band[:, held] = [1, 0, 0, 0]
        for offset in range(1, min(held, 3) + 1):
            band[:, held - offset, offset] = 0

    internal = _assembled(-force, couple - moment, force, couple + moment)
    sides = np.stack([factor[:, None, None] * mesh.loads - internal, mesh.loads]) * free
    nodal = _solve(band, sides.reshape(2, -1)).reshape(sides.shape)
    curvature, slide = _strains(nodal, lengths)
    delta = by_shear * slide - by_bending * curvature
    delta[0] -= unbalanced / inner
    return Motion(nodal, delta)


def _solve(band: Array, sides: Array) -> Array:
    """Solve all beams as one banded system. One that has no solution gets NaN, and alone."""
    own = sides.reshape(2, len(band), -1)
    broken = ~np.isfinite(band.sum(axis=(1, 2)) + own.sum(axis=(0, 2)))
    while True:
        band[broken], own[:, broken] = [1, 0, 0, 0], 0.0
        _, solution, info = linalg.lapack.dpbsv(band.reshape(-1, 4).T, sides.T, lower=1)
        if info <= 0:
            solution = solution.T.reshape(own.shape)
            solution[:, broken] = np.nan
            return solution
        broken[(info - 1) // band.shape[1]] = True
