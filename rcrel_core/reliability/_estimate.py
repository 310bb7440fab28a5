"""What the sampling methods share: the loop that draws until a target is met, and its result."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from rcrel_core._arrays import Array, ArrayLike, chunks, positive, unflatten, whole
from rcrel_core._progress import Progress
from rcrel_core._results import Tabular, warn, warn_of_failures
from rcrel_core.reliability._space import Space

if TYPE_CHECKING:
    import pandas as pd

MONTE_CARLO, IMPORTANCE, SUBSET = "monte_carlo", "importance_sampling", "subset_simulation"
_NOT_A_NUMBER = "g is not a number in some samples"


@dataclass(frozen=True, repr=False, eq=False)
class SamplingResult(Tabular):
    """An estimate of P_f by sampling. Arrays have the batch's shape.

    Attributes:
        beta: −Φ⁻¹(P_f); NaN where `converged` is False.
        pf: The estimate. Where the samples ran out it is still given, with its larger `cov`.
        cov: The estimate's own coefficient of variation.
        interval: The lower and upper ends of a 95 % confidence interval of P_f.
        evaluations: Runs of g, with those of any FORM search and pilot run behind the estimate.
        undefined: Samples at which g is not a number. They count as failures; where they make
            more than 1 % of P_f, there is no estimate.
        method: The name of the function whose method gave the estimate.
        converged: Whether the target was met.
        status: "converged", or what went wrong.
    """

    beta: Array
    pf: Array
    cov: Array
    interval: tuple[Array, Array]
    evaluations: Array
    undefined: Array
    method: Array
    converged: Array
    status: Array
    _history: list[Array]

    @cached_property
    def history(self) -> "pd.DataFrame":
        """The estimate as it grew. `case` is the row of `to_frame`."""
        import pandas as pd

        rows = np.concatenate([np.empty((4, 0)), *self._history], axis=1).T
        frame = pd.DataFrame(rows, columns=["case", "evaluations", "pf", "cov"])
        frame = frame.astype({"case": int, "evaluations": int})
        return frame.sort_values(["case", "evaluations"], ignore_index=True)

    def table_columns(self) -> dict[str, Any]:
        first = {"beta": self.beta, "pf": self.pf, "cov": self.cov}
        first |= {"pf_low": self.interval[0], "pf_high": self.interval[1]}
        return first | {k: vars(self)[k] for k in ("evaluations", "method", "converged", "status")}


@dataclass(frozen=True)
class Sampler:
    """A source of independent, unbiased estimates of P_f: "scores".

    `draw(cases, rng, count)` returns, for each case, the sum of `count` scores, the sum of their
    squares, the part of the first sum that is owed to NaN, the number of NaN, and the runs of g.
    """

    method: str
    draw: Callable[[Array, np.random.Generator, int], tuple[ArrayLike, ...]]
    first: int  # scores in the first block
    room: int  # scores that one call may make, over all its cases
    ceiling: ArrayLike = 1.0  # with no failure in N scores, P_f < 3.7·ceiling/N
    gives_up: bool = False  # whether to stop if the first block has no failure


class Estimate:
    """The running sums of every case. Different cases may be run by different samplers."""

    def __init__(
        self, space: Space, target_cov: float | None, max_samples: int, seed: int | None
    ) -> None:
        self.space, self.budget = space, whole("max_samples", max_samples, least=2)
        self.target = None if target_cov is None else positive("target_cov", target_cov, most=1)
        if seed is not None and not (type(seed) is int and seed >= 0):
            seed = whole("seed", seed, least=0)
        self._entropy = np.random.SeedSequence(seed).entropy
        self.sums, self.count = np.zeros((5, space.size)), np.zeros(space.size)
        self.before = np.zeros(space.size)  # runs of g spent in preparation
        self.ceiling = np.ones(space.size)
        self.least_variance = np.zeros(space.size)  # of one score, over P_f², if known beforehand
        self.method = np.full(space.size, "", object)
        self.refusal = np.full(space.size, "", object)
        self._history: list[Array] = []

    def generator(self, *stream: int) -> np.random.Generator:
        seed = np.random.SeedSequence(self._entropy, spawn_key=stream)
        return np.random.Generator(np.random.SFC64(seed))

    def _moments(self, cases: Any) -> tuple[Array, Array]:
        total, squares = self.sums[:2, cases]
        count = self.count[cases]
        seen = squares / total * count / total - 1
        variance = np.maximum(seen, self.least_variance[cases]) / (count - 1)
        return total / count, np.where(total > 0, np.sqrt(variance), np.inf)

    @np.errstate(all="ignore")
    def run(self, sampler: Sampler, cases: Array) -> None:
        """Draw in growing blocks. A block's random numbers are the same for every case."""
        self.method[cases], self.ceiling[cases] = sampler.method, sampler.ceiling
        done, block, noted, everyone = 0, 0, 0, len(cases)
        with Progress(sampler.method, everyone) as progress:
            while cases.size:
                count = min(max(sampler.first, done // 4), max(sampler.first, sampler.room // 4))
                count = min(count, self.budget - done)
                for part in chunks(len(cases), sampler.room // count):
                    sums = sampler.draw(cases[part], self.generator(0, block), count)
                    for row, value in zip(self.sums, sums, strict=True):
                        row[cases[part]] += value
                done, block = done + count, block + 1
                self.count[cases] = done
                pf, cov = self._moments(cases)
                spent = self.sums[4, cases]
                going = (spent < self.budget) & ((pf > 0) | (not sampler.gives_up))
                share = spent / self.budget
                if self.target is not None:
                    going &= cov > self.target
                    share = np.maximum(share, (self.target / cov) ** 2)
                note = ~going | (done > 1.03 * noted)
                noted = done if done > 1.03 * noted else noted
                if note.any():
                    rows = [cases, spent + self.before[cases], pf, cov]
                    self._history.append(np.array(rows)[:, note])
                cases = cases[going]
                progress.reach(everyone - (1 - share[going]).sum())

    def _interval(self, pf: Array, cov: Array) -> tuple[Array, Array]:
        """Clopper and Pearson's for counted failures; else Student's, on the logarithm."""
        failures, count = self.sums[0], self.count
        counted = self.method == MONTE_CARLO
        exact_low = special.betaincinv(failures, count - failures + 1, 0.025)
        exact_high = special.betaincinv(failures + 1, count - failures, 0.975)
        spread = np.exp(special.stdtrit(count - 1, 0.975) * cov)
        low = np.where(counted, exact_low, pf / spread)
        high = np.where(counted, np.where(failures < count, exact_high, 1.0), pf * spread)
        unseen = -np.expm1(np.log(0.025) / count) * self.ceiling
        return np.where(pf == 0, 0.0, low), np.minimum(np.where(pf == 0, unseen, high), 1.0)

    @np.errstate(all="ignore")
    def result(self, caller: str) -> SamplingResult:
        pf, cov = self._moments(slice(None))
        pf = np.minimum(pf, 1.0)
        low, high = self._interval(pf, cov)
        doubtful = np.where(pf > 0, self.sums[2] / self.sums[0], 0.0)
        status = np.full(self.space.size, "converged", object)
        short = cov > (np.inf if self.target is None else self.target)
        status[short] = "the samples ran out before the target COV was met"
        status[pf == 0] = "no failure was seen, so the interval's upper end is all that is known"
        status[doubtful > 0.01] = _NOT_A_NUMBER
        status = np.where(self.refusal == "", status, self.refusal)
        converged = status == "converged"
        tainted = converged & (doubtful > 1e-6)
        status[tainted] = f"converged, but {_NOT_A_NUMBER}, which count as failures"
        warn_of_failures(caller, converged, status)
        if tainted.any() and converged.all():
            warn(f"{caller}: {tainted.sum()} of {tainted.size} cases {status[tainted][0]}")

        def shaped(row: Array) -> Array:
            return unflatten(row, self.space.shape)

        known = (doubtful <= 0.01) & (self.refusal == "")
        return SamplingResult(
            beta=shaped(np.where(converged, -special.ndtri(pf), np.nan)),
            pf=shaped(np.where(known, pf, np.nan)),
            cov=shaped(np.where(known, cov, np.nan)),
            interval=(shaped(low * (1 - doubtful)), shaped(high)),
            evaluations=shaped((self.sums[4] + self.before).astype(int)),
            undefined=shaped(self.sums[3].astype(int)),
            method=shaped(self.method),
            converged=shaped(converged),
            status=shaped(status),
            _history=self._history,
        )
