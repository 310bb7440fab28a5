"""Random variables. Each is a map from a standard normal u to its own x."""

import copy
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from scipy import special

from rcrel_core._arrays import Array, ArrayLike, number, require, shape_of
from rcrel_core.errors import InputError
from rcrel_core.reliability import _transforms
from rcrel_core.reliability._transforms import Transform


class Distribution:
    """A random variable, given by its own `mean` with either `std` or `cov`.

    Each may be an array. With `cov`, std = cov·|mean|. Zero spread makes a constant.
    """

    mean: Array
    std: Array
    transform: Transform
    needs_positive_mean = False

    def __init__(self, *, mean: ArrayLike, std: ArrayLike = None, cov: ArrayLike = None) -> None:
        kind = type(self).__name__
        if (std is None) == (cov is None):
            raise InputError(f"{kind} needs either std or cov; got std={std!r} and cov={cov!r}")
        self.mean = number(f"{kind} mean", mean)
        name, given = ("std", std) if cov is None else ("cov", cov)
        spread = number(f"{kind} {name}", given, least=0)
        if spread.ndim and self.mean.ndim:
            shape_of(mean=self.mean, **{name: spread})
        self.std = spread if cov is None else spread * np.abs(self.mean)
        if self.needs_positive_mean and not (self.mean > 0).all():
            allowed = (self.mean > 0) | ((self.mean == 0) & (self.std == 0))
            require(allowed, f"{kind} mean", self.mean, "above 0 (or 0, with no spread)")
        self.transform = self._fit()

    def _fit(self) -> Transform:
        """Return the transform that has this mean and standard deviation."""
        raise NotImplementedError

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the batch."""
        if self.mean.shape == self.std.shape:
            return self.mean.shape
        return shape_of(mean=self.mean, std=self.std)

    @property
    def cov(self) -> Array:
        """The coefficient of variation, std/|mean|."""
        with np.errstate(divide="ignore"):
            return self.std / np.where(self.std == 0, 1.0, np.abs(self.mean))

    def from_standard(self, u: ArrayLike) -> Array:
        """Return the x that has the same probability of not being exceeded as u has."""
        with np.errstate(all="ignore"):
            return self.transform.value(np.asarray(u, float))

    def to_standard(self, x: ArrayLike) -> Array:
        """Return the standard normal u of x: the inverse of `from_standard`."""
        with np.errstate(all="ignore"):
            u = self.transform.standard(np.asarray(x, float))
        return np.where(self.std == 0, np.where(x < self.mean, -np.inf, np.inf), u)[()]

    def cdf(self, x: ArrayLike) -> Array:
        """Return the probability of a value at or below x."""
        return special.ndtr(self.to_standard(x))

    def ppf(self, probability: ArrayLike) -> Array:
        """Return the quantile: the inverse of `cdf`."""
        probability = number("probability", probability, least=0, most=1)
        return self.from_standard(special.ndtri(probability))

    def pdf(self, x: ArrayLike) -> Array:
        """Return the probability density at x."""
        u = self.to_standard(x)
        with np.errstate(all="ignore"):
            _, slope = self.transform.value_and_slope(u)
            density = np.exp(_transforms.log_phi(u)) / slope
        return np.where(np.isinf(u), 0.0, density)[()]

    def with_moments(self, mean: Array, std: Array) -> Self:
        """Return the law of the same kind that has another mean and standard deviation."""
        return type(self)(mean=mean, std=std)

    def map_arrays(self, change: Callable[[Array], Array]) -> Self:
        """Return the law with `change` applied to each of its arrays, as to pick some cases."""
        law = copy.copy(self)
        law.mean, law.std = change(self.mean), change(self.std)
        law.transform = self.transform.map_arrays(change)
        return law

    def _kind(self) -> str:
        return type(self).__name__

    def __repr__(self) -> str:
        mean, std = (f"array{x.shape}" if x.ndim else f"{x:.6g}" for x in (self.mean, self.std))
        return f"{self._kind()}(mean={mean}, std={std})"


class Normal(Distribution):
    """The normal law: `Normal(mean=100, std=10)` or `Normal(mean=100, cov=0.1)`."""

    def _fit(self) -> Transform:
        return _transforms.Normal(self.mean, self.std)


class Lognormal(Distribution):
    """The lognormal law. `mean` and `std` are those of the variable, not of its logarithm."""

    needs_positive_mean = True

    def _fit(self) -> Transform:
        cov_squared = (self.std / (self.mean + (self.mean == 0))) ** 2
        median = self.mean / np.sqrt(1 + cov_squared)
        return _transforms.Lognormal(median, zeta=np.sqrt(np.log1p(cov_squared)))


class Gumbel(Distribution):
    """The Gumbel law of largest values (extreme type I), usual for live loads and wind."""

    def _fit(self) -> Transform:
        scale = self.std * (6**0.5 / np.pi)
        return _transforms.Gumbel(mode=self.mean - np.euler_gamma * scale, scale=scale)


class Weibull(Distribution):
    """The two-parameter Weibull law of smallest values, with its lower bound at zero."""

    needs_positive_mean = True

    def _fit(self) -> Transform:
        # Newton's method for c = 1/shape in ln Γ(1 + 2c) − 2 ln Γ(1 + c) = ln(1 + cov²). The
        # left side cancels for a tiny cov, where c is proportional to it anyway.
        cov = np.maximum(self.cov, 1e-4)
        goal, c = np.log1p(cov**2), np.minimum(cov, 1.0)
        for _ in range(30):
            excess = special.gammaln(1 + 2 * c) - 2 * special.gammaln(1 + c) - goal
            c = c - excess / (2 * special.digamma(1 + 2 * c) - 2 * special.digamma(1 + c))
        c = c * self.cov / cov
        return _transforms.Weibull(scale=self.mean / special.gamma(1 + c), power=c)


class Gamma(Distribution):
    """The gamma law, with its lower bound at zero. `cov=1` is the exponential law."""

    needs_positive_mean = True

    def _fit(self) -> Transform:
        is_random = self.std > 0
        shape = np.where(is_random, self.cov, 1.0) ** -2.0
        return _transforms.Gamma(self.mean, shape, 1.0 * is_random)


class Uniform(Distribution):
    """The uniform law: `Uniform(lower=2, upper=3)`, or by its `mean` with `std` or `cov`."""

    def __init__(
        self,
        *,
        lower: ArrayLike = None,
        upper: ArrayLike = None,
        mean: ArrayLike = None,
        std: ArrayLike = None,
        cov: ArrayLike = None,
    ) -> None:
        if lower is None and upper is None and mean is not None:
            super().__init__(mean=mean, std=std, cov=cov)
            return
        if not (mean is None and std is None and cov is None):
            raise InputError("Uniform takes lower and upper, or mean with std or cov; got a mix")
        lower, upper = number("Uniform lower", lower), number("Uniform upper", upper)
        shape_of(lower=lower, upper=upper)
        require(upper >= lower, "Uniform upper", upper, "at least lower")
        super().__init__(mean=(lower + upper) / 2, std=(upper - lower) / 12**0.5)
        self.transform = _transforms.Uniform(lower, upper)

    def _fit(self) -> Transform:
        half = 3**0.5 * self.std
        return _transforms.Uniform(self.mean - half, self.mean + half)


class _Shaped(Distribution):
    """A law whose shape its moments do not fix. To change them is to shift and stretch it."""

    def __init__(self, kind: str, transform: Transform, mean: Array, std: Array) -> None:
        self._name, self.transform = kind, transform
        self.mean, self.std = np.asarray(mean), np.asarray(std)

    def with_moments(self, mean: Array, std: Array) -> Self:
        stretch = std / np.where(self.std > 0, self.std, np.inf)
        transform = _transforms.Stretched(self.transform, mean - stretch * self.mean, stretch)
        return type(self)(self._name, transform, mean, std)

    def _kind(self) -> str:
        return self._name


def from_scipy(frozen: Any) -> Distribution:
    """Return a frozen continuous distribution of scipy.stats as one of ours."""
    parameters = tuple(np.asarray(x, float) for x in (*frozen.args, *frozen.kwds.values()))
    transform = _transforms.Scipy(frozen.dist, list(frozen.kwds), parameters)
    with np.errstate(all="ignore"):
        return _Shaped(frozen.dist.name, transform, frozen.mean(), frozen.std())
