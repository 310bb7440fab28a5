"""Random variables. Each is a map from a standard normal u to its own x."""

import copy
from typing import Any, Self

import numpy as np
from scipy import special

from rcrel_core._arrays import Array, ArrayLike, number, require, shape_of
from rcrel_core.errors import InputError

_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


def _log_phi(u: Array) -> Array:
    return -0.5 * u * u - _LOG_ROOT_2PI


class Distribution:
    """A random variable, given by its own `mean` with either `std` or `cov`.

    Each may be an array. With `cov`, std = cov·|mean|. Zero spread makes a constant.
    """

    mean: Array
    std: Array
    _parameters: tuple[Array, ...]
    _positive = False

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
        if self._positive and not (self.mean > 0).all():
            allowed = (self.mean > 0) | ((self.mean == 0) & (self.std == 0))
            require(allowed, f"{kind} mean", self.mean, "above 0 (or 0, with no spread)")
        self._parameters = self._fit()

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the batch."""
        return shape_of(mean=self.mean, std=self.std)

    @property
    def cov(self) -> Array:
        """The coefficient of variation, std/|mean|."""
        with np.errstate(divide="ignore"):
            return self.std / np.where(self.std == 0, 1.0, np.abs(self.mean))

    def from_standard(self, u: ArrayLike) -> Array:
        """Return the x that has the same probability of not being exceeded as u has."""
        with np.errstate(all="ignore"):
            return self._value(np.asarray(u, float), *self._parameters)

    def to_standard(self, x: ArrayLike) -> Array:
        """Return the standard normal u of x: the inverse of `from_standard`."""
        with np.errstate(all="ignore"):
            u = self._standard(np.asarray(x, float), *self._parameters)
        return np.where(self.std == 0, np.where(x < self.mean, -np.inf, np.inf), u)[()]

    def cdf(self, x: ArrayLike) -> Array:
        """Return the probability of a value at or below x."""
        return special.ndtr(self.to_standard(x))

    def ppf(self, probability: ArrayLike) -> Array:
        """Return the quantile: the inverse of `cdf`."""
        return self.from_standard(
            special.ndtri(number("probability", probability, least=0, most=1))
        )

    def pdf(self, x: ArrayLike) -> Array:
        """Return the probability density at x."""
        u = self.to_standard(x)
        with np.errstate(all="ignore"):
            density = np.exp(_log_phi(u)) / self._value_and_slope(u, *self._parameters)[1]
        return np.where(np.isinf(u), 0.0, density)[()]

    def __repr__(self) -> str:
        mean, std = (f"array{x.shape}" if x.ndim else f"{x:.6g}" for x in (self.mean, self.std))
        return f"{type(self).__name__}(mean={mean}, std={std})"

    def _with_moments(self, mean: Array, std: Array) -> Self:
        return type(self)(mean=mean, std=std)

    # The maps below take their parameters as arguments, so that a solver can pass those of the
    # cases that it is still working on.

    def _fit(self) -> tuple[Array, ...]:
        raise NotImplementedError

    def _value_and_slope(self, u: Array, *parameters: Any) -> tuple[Array, Array]:
        raise NotImplementedError

    def _value(self, u: Array, *parameters: Any) -> Array:
        return self._value_and_slope(u, *parameters)[0]

    def _standard(self, x: Array, *parameters: Any) -> Array:
        raise NotImplementedError

    def _draw(self, rng: np.random.Generator, size: int, *parameters: Any) -> Array:
        return self._value(rng.standard_normal(size), *parameters)


class Normal(Distribution):
    """The normal law: `Normal(mean=100, std=10)` or `Normal(mean=100, cov=0.1)`."""

    def _fit(self) -> tuple[Array, ...]:
        return self.mean, self.std

    def _value_and_slope(self, u: Array, *parameters: Any) -> tuple[Array, Array]:
        mean, std = parameters
        return mean + std * u, std

    def _standard(self, x: Array, *parameters: Any) -> Array:
        mean, std = parameters
        return (x - mean) / std


class Lognormal(Distribution):
    """The lognormal law. `mean` and `std` are those of the variable, not of its logarithm."""

    _positive = True

    def _fit(self) -> tuple[Array, ...]:
        squared = (self.std / (self.mean + (self.mean == 0))) ** 2
        return self.mean / np.sqrt(1 + squared), np.sqrt(np.log1p(squared))

    def _value(self, u: Array, *parameters: Any) -> Array:
        median, zeta = parameters
        return median * np.exp(zeta * u)

    def _value_and_slope(self, u: Array, *parameters: Any) -> tuple[Array, Array]:
        x = self._value(u, *parameters)
        return x, parameters[1] * x

    def _standard(self, x: Array, *parameters: Any) -> Array:
        median, zeta = parameters
        return np.log(np.maximum(x, 0) / median) / zeta


class Gumbel(Distribution):
    """The Gumbel law of largest values (extreme type I), usual for live loads and wind."""

    def _fit(self) -> tuple[Array, ...]:
        scale = self.std * (6**0.5 / np.pi)
        return self.mean - np.euler_gamma * scale, scale

    def _value(self, u: Array, *parameters: Any) -> Array:
        mode, scale = parameters
        return mode - scale * np.log(-special.log_ndtr(u))

    def _value_and_slope(self, u: Array, *parameters: Any) -> tuple[Array, Array]:
        mode, scale = parameters
        tail = -special.log_ndtr(u)
        reduced = np.log(tail)
        return mode - scale * reduced, scale * np.exp(_log_phi(u) + tail - reduced)

    def _standard(self, x: Array, *parameters: Any) -> Array:
        mode, scale = parameters
        return special.ndtri_exp(-np.exp((mode - x) / scale))

    def _draw(self, rng: np.random.Generator, size: int, *parameters: Any) -> Array:
        mode, scale = parameters
        return mode - scale * np.log(rng.standard_exponential(size))


class Weibull(Distribution):
    """The two-parameter Weibull law of smallest values, with its lower bound at zero."""

    _positive = True

    def _fit(self) -> tuple[Array, ...]:
        # Newton's method for c = 1/shape in ln Γ(1 + 2c) − 2 ln Γ(1 + c) = ln(1 + cov²). The
        # left side cancels for a tiny cov, where c is proportional to it anyway.
        cov = np.maximum(self.cov, 1e-4)
        goal, c = np.log1p(cov**2), np.minimum(cov, 1.0)
        for _ in range(30):
            excess = special.gammaln(1 + 2 * c) - 2 * special.gammaln(1 + c) - goal
            c = c - excess / (2 * special.digamma(1 + 2 * c) - 2 * special.digamma(1 + c))
        c = c * self.cov / cov
        return self.mean / special.gamma(1 + c), c

    def _value_and_slope(self, u: Array, *parameters: Any) -> tuple[Array, Array]:
        scale, c = parameters
        tail = -special.log_ndtr(-u)
        x = scale * tail**c
        return x, c * x / tail * np.exp(_log_phi(u) + tail)

    def _standard(self, x: Array, *parameters: Any) -> Array:
        scale, c = parameters
        return -special.ndtri_exp(-((np.maximum(x, 0) / scale) ** (1 / c)))


class Gamma(Distribution):
    """The gamma law, with its lower bound at zero. `cov=1` is the exponential law."""

    _positive = True

    def _fit(self) -> tuple[Array, ...]:
        return self.mean, np.where(self.std > 0, self.cov, 1.0) ** -2.0, 1.0 * (self.std > 0)

    def _value_and_slope(self, u: Array, *parameters: Any) -> tuple[Array, Array]:
        mean, k, random = parameters
        k, u = np.broadcast_arrays(k, u)
        tail, low = special.ndtr(-np.abs(u)), u < 0
        y = np.empty(u.shape)
        y[low] = special.gammaincinv(k[low], tail[low])
        y[~low] = special.gammainccinv(k[~low], tail[~low])
        slope = np.exp(_log_phi(u) + y - special.xlogy(k - 1, y) + special.gammaln(k))
        return mean * np.where(random, y / k, 1.0)[()], random * mean / k * slope

    def _standard(self, x: Array, *parameters: Any) -> Array:
        mean, k, _ = parameters
        y = np.maximum(x, 0) * k / mean
        return _from_tails(special.gammainc(k, y), special.gammaincc(k, y))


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
        self._parameters = lower, upper

    def _fit(self) -> tuple[Array, ...]:
        return self.mean - 3**0.5 * self.std, self.mean + 3**0.5 * self.std

    def _value_and_slope(self, u: Array, *parameters: Any) -> tuple[Array, Array]:
        lower, upper = parameters
        tail = (upper - lower) * special.ndtr(-np.abs(u))
        x = np.where(u < 0, lower + tail, upper - tail)[()]
        return x, (upper - lower) * np.exp(_log_phi(u))

    def _standard(self, x: Array, *parameters: Any) -> Array:
        lower, upper = parameters
        x = np.clip(x, lower, upper)
        return _from_tails((x - lower) / (upper - lower), (upper - x) / (upper - lower))


class _Scipy(Distribution):
    """A frozen continuous scipy.stats distribution. Its first parameters shift and stretch it."""

    def __init__(self, frozen: Any) -> None:
        self._frozen = frozen
        given = [np.asarray(x, float) for x in (*frozen.args, *frozen.kwds.values())]
        self._parameters = (np.array(0.0), np.array(1.0), *given)
        with np.errstate(all="ignore"):
            self.mean = np.asarray(frozen.mean())
            self.std = np.asarray(frozen.std())

    def _with_moments(self, mean: Array, std: Array) -> Self:
        law, (shift, stretch, *given) = copy.copy(self), self._parameters
        ratio = std / self.std
        law.mean, law.std = np.asarray(mean), np.asarray(std)
        law._parameters = (mean + ratio * (shift - self.mean), ratio * stretch, *given)
        return law

    def _call(self, method: str, at: Array, given: Any) -> Array:
        split = len(self._frozen.args)
        keywords = dict(zip(self._frozen.kwds, given[split:], strict=True))
        return getattr(self._frozen.dist, method)(at, *given[:split], **keywords)

    def _value(self, u: Array, *parameters: Any) -> Array:
        shift, stretch, *given = parameters
        tail = special.ndtr(-np.abs(u))
        lower, upper = self._call("ppf", tail, given), self._call("isf", tail, given)
        return shift + stretch * np.where(u < 0, lower, upper)

    def _value_and_slope(self, u: Array, *parameters: Any) -> tuple[Array, Array]:
        shift, stretch, *given = parameters
        y = self._value(u, 0.0, 1.0, *given)
        return shift + stretch * y, stretch * np.exp(_log_phi(u) - self._call("logpdf", y, given))

    def _standard(self, x: Array, *parameters: Any) -> Array:
        shift, stretch, *given = parameters
        y = (x - shift) / stretch
        return _from_tails(self._call("cdf", y, given), self._call("sf", y, given))

    def __repr__(self) -> str:
        return super().__repr__().replace("_Scipy", self._frozen.dist.name)


def _from_tails(below: Array, above: Array) -> Array:
    """Return u from the smaller tail's probability, which is the one that keeps its digits."""
    return np.where(below < above, special.ndtri(below), -special.ndtri(above))
