"""One call for P_f: it explores the problem, and then picks the sampling method that suits it."""

import numpy as np

from rcrel_core.reliability._choice import choose_and_run
from rcrel_core.reliability._estimate import Estimate, SamplingResult
from rcrel_core.reliability._space import Space
from rcrel_core.reliability.problem import Problem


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
    space = Space(problem)
    estimate = Estimate(space, target_cov, max_samples, seed)
    choose_and_run(estimate, np.arange(space.size), "failure_probability")
    return estimate.result("failure_probability")
