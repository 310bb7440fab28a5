"""Fitting a law to a sample, with tests of fit that allow for the estimated parameters."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from rcrel_core._arrays import Array, ArrayLike, choice, number, require, whole
from rcrel_core._results import Tabular
from rcrel_core.errors import InputError
from rcrel_core.reliability.distributions import Distribution, Lognormal, Normal, Weibull

_TESTS = ("ks", "ad", "chi2")
_TRIALS, _LARGE = 1999, 1000  # from _LARGE values on, a statistic's law no longer changes


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Tabular):
    """A fitted law, and how well it fits.

    Attributes:
        distribution: Ready to be a variable of a `Problem`.
        statistic: By test: "ks" (Kolmogorov-Smirnov), "ad" (Anderson-Darling) and "chi2".
        p_value: By test. Below 0.05, the law is rejected at the 5 % level. The least is 0.0005.
    """

    distribution: Distribution
    statistic: dict[str, Array]
    p_value: dict[str, Array]

    def table_columns(self) -> dict[str, Any]:
        law = self.distribution
        first = {"law": type(law).__name__.lower(), "mean": law.mean, "std": law.std}
        return first | self.statistic | {f"p_{test}": p for test, p in self.p_value.items()}


def fit_distribution(sample: ArrayLike, law: str = "normal", *, seed: int = 0) -> Fit:
    """Fit a "normal", "lognormal" or "weibull" law to the values along the last axis.

    The first two take the mean and the unbiased variance, of the values or of their logarithms;
    Weibull's is by maximum likelihood. Tables for known parameters would accept a wrong law far
    too often, so the p-values come from simulated samples that are fitted in the same way.
    """
    choice("law", law, ("normal", "lognormal", "weibull"))
    x = number("sample", sample, above=None if law == "normal" else 0)
    if x.ndim == 0 or x.shape[-1] < 8:
        raise InputError(f"sample must have at least 8 values on its last axis; got {x.shape}")
    require(np.ptp(x, axis=-1) > 0, "the range of sample", np.ptp(x, axis=-1), "above 0")
    size, extreme = x.shape[-1], law == "weibull"
    place, scale, statistics = _fit_and_test(x if law == "normal" else np.log(x), extreme)

    distribution: Distribution
    if law == "normal":
        distribution = Normal(mean=place, std=scale)
    elif law == "lognormal":
        distribution = Lognormal(mean=np.exp(place + scale**2 / 2), cov=np.expm1(scale**2) ** 0.5)
    else:
        first, second = special.gammaln(1 + scale), special.gammaln(1 + 2 * scale)
        distribution = Weibull(mean=np.exp(place + first), cov=np.expm1(second - 2 * first) ** 0.5)

    null = _null(min(size, _LARGE), extreme, whole("seed", seed, least=0))
    p_values = [
        (1 + _TRIALS - np.searchsorted(values, ours - 1e-9)) / (1 + _TRIALS)
        for values, ours in zip(null, statistics, strict=True)
    ]
    statistics[0] = statistics[0] / np.sqrt(size)
    return Fit(distribution, *(dict(zip(_TESTS, y, strict=True)) for y in (statistics, p_values)))


@functools.lru_cache(maxsize=16)
def _null(size: int, extreme: bool, seed: int) -> Array:
    """Return each statistic's simulated values, sorted. Place and scale do not affect them."""
    rng, shape = np.random.default_rng(seed), (_TRIALS, size)
    samples = -rng.gumbel(size=shape) if extreme else rng.standard_normal(shape)
    return np.sort(_fit_and_test(samples, extreme)[2])


def _fit_and_test(y: Array, extreme: bool) -> tuple[Array, Array, list[Array]]:
    """Return the place and scale of a normal or smallest-extreme law, and √n·D, A² and χ²."""
    from scipy import stats  # slow to import

    y, n = np.sort(y), y.shape[-1]
    place, scale = _extreme_fit(y) if extreme else (y.mean(axis=-1), y.std(axis=-1, ddof=1))
    law, z = stats.gumbel_l if extreme else stats.norm, (y - place[..., None]) / scale[..., None]
    p, rank = law.cdf(z), np.arange(1, n + 1)
    ks = np.maximum(rank / n - p, p - (rank - 1) / n).max(axis=-1)
    ad = -n - ((2 * rank - 1) * (law.logcdf(z) + law.logsf(z)[..., ::-1])).mean(axis=-1)
    bins = max(4, min(n // 5, int(2 * min(n, _LARGE) ** 0.4)))  # of equal probability
    below = [(p <= edge).sum(axis=-1) for edge in np.linspace(0, 1, bins + 1)[1:]]
    chi2 = stats.chisquare(np.diff(below, axis=0, prepend=0), axis=0).statistic
    return place, scale, [ks * np.sqrt(n), ad, chi2]


def _extreme_fit(y: Array) -> tuple[Array, Array]:
    """Solve the likelihood equations of the smallest-extreme law, for sorted values."""
    from scipy.optimize import elementwise

    rows = (y - y[..., -1:]).reshape(-1, y.shape[-1])

    def excess(scale: Array, cases: Array) -> Array:
        own = rows[cases.astype(int)]
        weights = np.exp(own / scale[..., None])
        return (own * weights).sum(axis=-1) / weights.sum(axis=-1) - own.mean(axis=-1) - scale

    most, cases = -rows.mean(axis=-1), np.arange(len(rows), dtype=float)
    root = elementwise.find_root(
        excess, (1e-6 * most, 1.01 * most), args=(cases,), tolerances={"xrtol": 1e-10}
    )
    scale = root.x.reshape(y.shape[:-1])
    return scale * (special.logsumexp(y / scale[..., None], axis=-1) - np.log(y.shape[-1])), scale
