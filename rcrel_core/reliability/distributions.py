"""Random variables. Each is a map from a standard normal u to its own x."""

import copy
import functools
import inspect
from collections.abc import Callable
from typing import Any, Self, TypeVar, cast

import numpy as np
from scipy import special

from rcrel_core._arrays import Array, ArrayLike, number, require, shape_of
from rcrel_core.errors import InputError
from rcrel_core.reliability import _transforms
from rcrel_core.reliability._transforms import Transform

_Init = TypeVar("_Init", bound=Callable[..., None])


def _showing_the_way(init: _Init) -> _Init:
    """Make a law answer the parameters of scipy, or of a textbook, with how to convert them."""
    names = set(inspect.signature(init).parameters)

    @functools.wraps(init)
    def checked(law: "Distribution", /, *unnamed: Any, **named: Any) -> None:
        if unnamed or not named.keys() <= names or ("mean" not in named and "lower" not in names):
            foreign = [name for name in named if name not in names]
            got = "values with no names" if unnamed else ", ".join(foreign) or "no mean"
            raise InputError(
                f"{type(law).__name__} takes {law._takes}; got {got}. A frozen law of scipy.stats "
                f"will also do as a variable. {law._others}"
            )
        init(law, **named)

    return cast(_Init, checked)


class Distribution:
    """A random variable, given by its own `mean` with either `std` or `cov`.

    Each may be an array. With `cov`, std = cov·|mean|. Zero spread makes a constant.
    """

    mean: Array
    std: Array
    transform: Transform
    needs_positive_mean = False
    _takes = "the variable's own mean, with std or cov, by name"
    _others = ""  # how to convert the parameters that others use

    @_showing_the_way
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

    def truncated(self, lower: ArrayLike = None, upper: ArrayLike = None) -> "Distribution":
        """Return the law of those values that lie between the bounds, of which one may be left out.

        Its `mean` and `std` are its own, and no longer those of this law.
        """
        if lower is None and upper is None:
            raise InputError("truncated needs lower, upper or both; got neither")
        lower, upper = _bound("lower", lower, -np.inf), _bound("upper", upper, np.inf)
        shape_of(law=self.mean + self.std, lower=lower, upper=upper)
        fixed = self.std == 0
        require((upper > lower) | fixed, "upper", upper, "above lower")
        # A law with no spread keeps all of its one value, if that lies within the bounds.
        keeps_all = fixed & (lower <= self.mean) & (self.mean <= upper)
        z_lower = np.where(keeps_all, -np.inf, self.to_standard(lower))
        z_upper = np.where(keeps_all, np.inf, self.to_standard(upper))
        with np.errstate(all="ignore"):
            log_mass = _transforms.log_between(z_lower, z_upper)
        mass = np.exp(log_mass)
        require(mass > 0, "the probability between lower and upper", mass, "above 0")
        transform = _transforms.Truncated(self.transform, lower, upper, z_lower, z_upper, log_mass)
        return _Shaped(f"truncated {self._kind()}", transform, *_transforms.moments(transform))

    def maximum(self, n: ArrayLike) -> "Distribution":
        """Return the law of the greatest of n independent values, whose cdf is this one's ** n.

        n need not be whole: from the greatest load in 50 years, n = 1/50 gives that of one year.
        """
        n = number("n", n, above=0)
        shape_of(law=self.mean + self.std, n=n)
        return self._maximum(n)

    def _maximum(self, n: Array) -> "Distribution":
        transform = _transforms.Maximum(self.transform, n)
        return _Shaped(f"maximum of {self._kind()}", transform, *_transforms.moments(transform))

    def with_mean(self, mean: Array) -> Self:
        """Return the law scaled to another mean, which keeps its COV; from zero, it is shifted."""
        return self.with_moments(mean, self.std * _ratio(mean, self.mean))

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


def _ratio(new: Array, old: Array) -> Array:
    """Return |new/old|; or 1, where the old is zero or has not changed."""
    with np.errstate(all="ignore"):
        return np.where((old == 0) | (new == old), 1.0, np.abs(new / old))


def _bound(name: str, value: ArrayLike, none: float) -> Array:
    """Return a bound of a law, which may be infinite on its own side."""
    if value is None:
        return np.array(none)
    try:
        absent = np.equal(value, none)
        finite = np.where(absent, 0.0, value)
    except (TypeError, ValueError):
        absent, finite = False, value
    return np.where(absent, none, number(name, finite))


class Normal(Distribution):
    """The normal law: `Normal(mean=100, std=10)` or `Normal(mean=100, cov=0.1)`."""

    _others = "From mu and sigma, which are scipy's loc and scale: mean=mu, std=sigma"

    def _fit(self) -> Transform:
        return _transforms.Normal(self.mean, self.std)


class Lognormal(Distribution):
    """The lognormal law. `mean` and `std` are those of the variable, not of its logarithm."""

    needs_positive_mean = True
    _others = (
        "From the mu and sigma of its logarithm (or lambda and zeta; scipy's log(scale) and s): "
        "mean=exp(mu + sigma**2/2), cov=sqrt(exp(sigma**2) - 1)"
    )

    def _fit(self) -> Transform:
        cov_squared = (self.std / (self.mean + (self.mean == 0))) ** 2
        median = self.mean / np.sqrt(1 + cov_squared)
        return _transforms.Lognormal(median, zeta=np.sqrt(np.log1p(cov_squared)))


class Gumbel(Distribution):
    """The Gumbel law of largest values (extreme type I), usual for live loads and wind."""

    _others = (
        "From scipy's loc and scale (the mode, u or mu; and beta, or 1/alpha): "
        "mean=loc + 0.5772*scale, std=1.2825*scale"
    )

    def _fit(self) -> Transform:
        scale = self.std * (6**0.5 / np.pi)
        return _transforms.Gumbel(mode=self.mean - np.euler_gamma * scale, scale=scale)

    def _maximum(self, n: Array) -> Distribution:
        return Gumbel(mean=self.mean + self.std * (6**0.5 / np.pi) * np.log(n), std=self.std)


class Frechet(Distribution):
    """The Fréchet law of largest values (extreme type II), with its lower bound at zero."""

    needs_positive_mean = True
    _others = (
        "From the scale (u) and a shape k above 2 (alpha; the c of scipy's invweibull): "
        "mean=scale*gamma(1 - 1/k), cov=sqrt(gamma(1 - 2/k)/gamma(1 - 1/k)**2 - 1)"
    )

    def _fit(self) -> Transform:
        power = -_power_of_exponential(self.cov, negative=True)
        return _transforms.Frechet(self.mean / special.gamma(1 - power), power)

    def _maximum(self, n: Array) -> Distribution:
        return self.with_mean(self.mean * n ** -_power_of_exponential(self.cov, negative=True))


class Weibull(Distribution):
    """The two-parameter Weibull law of smallest values, with its lower bound at zero."""

    needs_positive_mean = True
    _others = (
        "From the scale (lambda or eta) and the shape k (beta or m; the c of scipy's weibull_min): "
        "mean=scale*gamma(1 + 1/k), cov=sqrt(gamma(1 + 2/k)/gamma(1 + 1/k)**2 - 1)"
    )

    def _fit(self) -> Transform:
        power = _power_of_exponential(self.cov, negative=False)
        return _transforms.Weibull(self.mean / special.gamma(1 + power), power)


def _power_of_exponential(cov: Array, negative: bool) -> Array:
    """Return the power c of an exponential variable that has this COV: ±1/shape.

    It solves ln Γ(1 + 2c) − 2 ln Γ(1 + c) = ln(1 + cov²) by Newton's method. The left side
    cancels for a tiny COV, where c is proportional to it anyway.
    """
    sound = np.maximum(cov, 1e-4)
    goal = np.log1p(sound**2)
    # Below zero the left side has a pole at −1/2. From a start on that side, no step crosses it.
    c = -0.5 * sound / np.sqrt(sound**2 + 0.3) if negative else np.minimum(sound, 1.0)
    for _ in range(30):
        excess = special.gammaln(1 + 2 * c) - 2 * special.gammaln(1 + c) - goal
        c = c - excess / (2 * special.digamma(1 + 2 * c) - 2 * special.digamma(1 + c))
    return c * (cov / sound)


class Gamma(Distribution):
    """The gamma law, with its lower bound at zero. `cov=1` is the exponential law."""

    needs_positive_mean = True
    _others = (
        "From the shape k (alpha; scipy's a) and the scale (theta; or 1/rate, 1/lambda): "
        "mean=k*scale, std=sqrt(k)*scale"
    )

    def _fit(self) -> Transform:
        is_random = self.std > 0
        shape = np.where(is_random, self.cov, 1.0) ** -2.0
        return _transforms.Gamma(self.mean, shape, 1.0 * is_random)


class Beta(Distribution):
    """The beta law between two bounds: `Beta(mean=30, std=5, lower=10, upper=45)`."""

    _takes = "the variable's own mean, with std or cov, and lower and upper, by name"
    _others = (
        "From the shapes a and b (alpha and beta, or q and r), where lower is scipy's loc and "
        "upper - lower its scale: mean=lower + (upper - lower)*a/(a + b), "
        "std=(upper - lower)*sqrt(a*b/(a + b + 1))/(a + b)"
    )

    @_showing_the_way
    def __init__(
        self,
        *,
        mean: ArrayLike = None,
        std: ArrayLike = None,
        cov: ArrayLike = None,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = 1.0,
    ) -> None:
        self._lower, self._upper = number("Beta lower", lower), number("Beta upper", upper)
        super().__init__(mean=mean, std=std, cov=cov)

    def _fit(self) -> Transform:
        shape = shape_of(mean=self.mean, std=self.std, lower=self._lower, upper=self._upper)
        self.mean = np.broadcast_to(self.mean, shape)  # a bound alone may make the batch
        below, above = self.mean - self._lower, self._upper - self.mean
        require((below >= 0) & (above >= 0), "Beta mean", self.mean, "between lower and upper")
        fixed = self.std == 0
        allowed = "less than the root of (mean - lower)·(upper - mean)"
        require(fixed | (self.std**2 < below * above), "Beta std", self.std, allowed)
        with np.errstate(all="ignore"):
            per_length = (below * above / self.std**2 - 1) / (below + above)  # (a + b)/width
            a, b = (np.where(fixed, 1.0, per_length * side) for side in (below, above))
        lower, upper = (np.where(fixed, self.mean, x) for x in (self._lower, self._upper))
        return _transforms.Beta(lower, upper, a, b)

    def with_mean(self, mean: Array) -> Self:
        stretch = _ratio(mean, self.mean)
        lower, upper = (mean + stretch * (x - self.mean) for x in (self._lower, self._upper))
        return type(self)(mean=mean, std=stretch * self.std, lower=lower, upper=upper)

    def with_moments(self, mean: Array, std: Array) -> Self:
        """The bounds stay, unless they leave no room for these moments."""
        fits = (mean - self._lower) * (self._upper - mean) > std**2
        lower = np.where(fits, self._lower, np.minimum(self._lower, mean - 2 * std))
        upper = np.where(fits, self._upper, np.maximum(self._upper, mean + 2 * std))
        return type(self)(mean=mean, std=std, lower=lower, upper=upper)

    def map_arrays(self, change: Callable[[Array], Array]) -> Self:
        law = super().map_arrays(change)
        law._lower, law._upper = change(self._lower), change(self._upper)
        return law


class Uniform(Distribution):
    """The uniform law: `Uniform(lower=2, upper=3)`, or by its `mean` with `std` or `cov`."""

    _takes = "lower and upper, or its mean with std or cov, by name"
    _others = (
        "Its bounds are the a and b, or low and high, of others. "
        "From scipy's loc and scale: lower=loc, upper=loc + scale"
    )

    @_showing_the_way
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

    def with_mean(self, mean: Array) -> Self:
        return self._stretched(mean, _ratio(mean, self.mean))

    def with_moments(self, mean: Array, std: Array) -> Self:
        """With no spread there is no shape to stretch, and so the law stays a constant."""
        return self._stretched(mean, _ratio(std, self.std))

    def _stretched(self, mean: Array, stretch: Array) -> Self:
        transform = _transforms.Stretched(self.transform, mean - stretch * self.mean, stretch)
        return type(self)(self._name, transform, mean, stretch * self.std)

    def _kind(self) -> str:
        return self._name


def from_scipy(frozen: Any) -> Distribution:
    """Return a frozen continuous distribution of scipy.stats as one of ours."""
    parameters = tuple(np.asarray(x, float) for x in (*frozen.args, *frozen.kwds.values()))
    transform = _transforms.Scipy(frozen.dist, list(frozen.kwds), parameters)
    with np.errstate(all="ignore"):
        return _Shaped(frozen.dist.name, transform, frozen.mean(), frozen.std())
