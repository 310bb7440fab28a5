"""One call for P_f: it explores the problem, and then picks the sampling method that suits it."""

import numpy as np

from rcrel_core._arrays import Array, chunks
from rcrel_core._progress import Progress
from rcrel_core.reliability import _mixture, _subset
from rcrel_core.reliability._estimate import Estimate, SamplingResult
from rcrel_core.reliability._mixture import Mixture
from rcrel_core.reliability._solver import solve
from rcrel_core.reliability._space import Space
from rcrel_core.reliability.problem import Problem
from rcrel_core.reliability.sampling import counting

_CENTRES, _TRIAL = 48, 10_000
_COMMON = 0.005  # above this P_f, counting is as cheap as anything
_POOR = 100.0  # the relative variance of one weight, above which weights cannot be trusted


def failure_probability(
    problem: Problem,
    *,
    target_cov: float = 0.05,
    max_samples: int = 20_000_000,
    seed: int | None = None,
) -> SamplingResult:
    """Estimate P_f by the method that suits each case; the result's `method` says which.

    It allows for several design points, separate regions of failure, kinks and jumps, and does
    not need FORM to converge. See docs/methods.md. The arguments and the warning are those of
    `monte_carlo`.
    """
    estimate = Estimate(space := Space(problem), target_cov, max_samples, seed)
    with Progress("failure_probability", space.size) as progress, np.errstate(all="ignore"):
        for cases in chunks(space.size, min(16, 400 // space.dimension)):
            _settle(estimate, cases)
            progress.advance(len(cases))
    return estimate.result("failure_probability")


def _settle(estimate: Estimate, cases: Array) -> None:
    """Pilot runs choose the method. Their samples are then dropped, so the choice adds no bias."""
    space, rng = estimate.space, estimate.generator(1)
    scout = _subset.simulate(space, cases, rng)
    estimate.before[cases] += scout.evaluations
    estimate.run(counting(space), cases[scout.pf > _COMMON])
    if not (rare := np.flatnonzero(scout.pf <= _COMMON)).size:
        return
    cases = cases[rare]
    judge = _subset.simulate(space, cases, rng)
    mixture, trial_pf = _fitted(estimate, cases, scout.u[:, rare], scout.g[rare] < 0, rng)
    estimate.before[cases] += judge.evaluations

    # Weights that are too rare to be drawn would not show in their own scatter. Points that
    # another run took from the failure region do show them: E[w²] = P_f·E[w | failure].
    failing = judge.g < 0
    mean_weight = np.where(failing, mixture.weight(judge.u), 0).sum(1) / failing.sum(1).clip(1)
    pf = np.maximum(trial_pf, judge.pf)
    variance = judge.pf / pf * mean_weight / pf - 1
    weighed = variance < _POOR
    estimate.least_variance[cases[weighed]] = variance[weighed].clip(0)
    counted = ~weighed & (
        (pf == 0) | (pf * (estimate.target or 0) ** 2 * min(4e6, estimate.budget / 2) > 1)
    )
    chosen = np.flatnonzero(weighed)
    estimate.run(mixture.take(chosen).sampler(space, cases[chosen], _TRIAL), cases[chosen])
    estimate.run(counting(space), cases[counted])
    estimate.run(_subset.sampler(space), cases[~weighed & ~counted])


def _fitted(
    estimate: Estimate, cases: Array, u: Array, failing: Array, rng: np.random.Generator
) -> tuple[Mixture, Array]:
    """Return a density that covers the design points and the failing u, and a rough P_f."""
    space = estimate.space

    def some(points: Array, chances: Array) -> Array:
        tickets = (np.arange(_CENTRES) + 0.5) / _CENTRES
        chosen = _mixture.choose(chances + ~chances.any(axis=1, keepdims=True), tickets)
        return np.take_along_axis(points, chosen[None], axis=2)

    form = solve(space.problem.take(cases), starts=True)
    base = _mixture.about_design_points(form)
    distance = np.where(failing, np.linalg.norm(u, axis=0), np.inf).min(axis=1)
    beta = np.fmin(np.where(form.beta > 0, form.beta, np.nan), np.minimum(distance, 6.0))
    base = Mixture(base.centres, base.shares, _mixture.width_for(beta, space.dimension))

    first = base.joined(some(u, failing), failing.any(axis=1), 0.5)
    points, score, _ = first.scores(space.take(cases[:, None]), rng, _TRIAL)
    estimate.before[cases] += form.evaluations + _TRIAL
    return first.joined(some(points, score), score.any(axis=1), 0.4), score.mean(axis=1)
