"""Subset simulation (Au and Beck, 2001), for many independent runs at once.

The chains move by adaptive conditional sampling (Papaioannou et al., 2015), in any dimension.
"""

from dataclasses import dataclass

import numpy as np

from rcrel_core._arrays import Array
from rcrel_core.reliability._estimate import SUBSET, Sampler
from rcrel_core.reliability._space import Space

_CHAINS, _LENGTH, _LEVELS = 200, 10, 16  # each level keeps a tenth of its points
POINTS = _CHAINS * _LENGTH


@dataclass(frozen=True)
class Runs:
    pf: Array
    g: Array  # (runs, points) at the last level; −∞ stands for NaN
    u: Array  # (variables, runs, points)
    evaluations: Array


def simulate(space: Space, cases: Array, rng: np.random.Generator) -> Runs:
    """Make one run for each entry of `cases`."""

    def value(rows: Array, u: Array) -> Array:
        g = space.take(cases[rows, None]).value(u[:-1])
        return np.where(np.isnan(g), -np.inf, np.maximum(g, -1e308))

    # One more variable, which g ignores, breaks the ties where g is flat.
    u = rng.standard_normal((space.dimension + 1, len(cases), POINTS))
    active = np.arange(len(cases))
    g, levels, stride = value(active, u), np.zeros(len(cases), int), np.full(len(cases), 0.6)
    for _ in range(_LEVELS):
        active = active[(g[active] < 0).sum(axis=1) <= _CHAINS]
        if not active.size:
            break
        rows = active[:, None]
        order = np.lexsort((u[-1, active], g[active]))
        seeds, edge = order[:, :_CHAINS], order[:, _CHAINS, None]
        limit, tie = g[rows, edge], u[-1, rows, edge]
        here, g_here = u[:, rows, seeds], g[rows, seeds]
        for link in range(_LENGTH):
            step = stride[rows]
            trial = np.sqrt(1 - step**2) * here + step * rng.standard_normal(here.shape)
            g_trial = value(active, trial)
            inside = (g_trial < limit) | ((g_trial == limit) & (trial[-1] < tie))
            here, g_here = np.where(inside, trial, here), np.where(inside, g_trial, g_here)
            place = slice(link * _CHAINS, (link + 1) * _CHAINS)
            u[:, active, place], g[active, place] = here, g_here
            stride[active] = np.minimum(step[:, 0] * np.exp(inside.mean(axis=1) - 0.4), 1.0)
        levels[active] += 1
    pf = (g < 0).mean(axis=1) * float(_LENGTH) ** -levels
    return Runs(pf, g, u[:-1], POINTS * (1 + levels))


def sampler(space: Space) -> Sampler:
    """Each score is a whole run, so that their scatter allows for all correlation within one."""

    def draw(cases: Array, rng: np.random.Generator, count: int) -> tuple[Array, ...]:
        runs = simulate(space, np.repeat(cases, count), rng)
        nan = (runs.g == -np.inf).sum(axis=1)
        doubtful = runs.pf * nan / np.maximum((runs.g < 0).sum(axis=1), 1)
        parts = runs.pf, runs.pf**2, doubtful, nan, runs.evaluations
        return tuple(x.reshape(-1, count).sum(axis=1) for x in parts)

    return Sampler(SUBSET, draw, 20, 1000 // space.dimension, 1 / POINTS, gives_up=True)
