"""The map of each law from a standard normal u to its own x, which is all that a solver needs.

A transform holds its law's natural parameters, each a number or an array over the batch. Each
works from the smaller tail's probability, or its logarithm, so as to keep its digits far out.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import special

from rcrel_core._arrays import Array, chunks

_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)
_BESIDE = 1e-8  # a distance in z, below which the density is as good as constant


def log_phi(u: Array) -> Array:
    """Return the logarithm of the standard normal density."""
    return -0.5 * u * u - _LOG_ROOT_2PI


def _from_tails(below: Array, above: Array) -> Array:
    """Return u, given the probability on each side of it."""
    return np.where(below < above, special.ndtri(below), -special.ndtri(above))


def _from_log_tails(below: Array, above: Array) -> Array:
    """Return u, given the logarithm of the probability on each side of it."""
    return np.where(below < above, 1, -1) * special.ndtri_exp(np.minimum(below, above))


class Transform:
    def value_and_slope(self, u: Array) -> tuple[Array, Array]:
        """Return x and dx/du."""
        raise NotImplementedError

    def standard(self, x: Array) -> Array:
        """Return u."""
        raise NotImplementedError

    def value(self, u: Array) -> Array:
        """Return x."""
        return self.value_and_slope(u)[0]

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return self.value(rng.standard_normal(size))

    def map_arrays(self, change: Callable[[Array], Any]) -> Self:
        """Return the transform with `change` applied to each array, as to pick some cases."""
        fields = []
        for field in vars(self).values():
            if isinstance(field, np.ndarray):
                field = change(field)
            elif isinstance(field, Transform):
                field = field.map_arrays(change)
            elif isinstance(field, tuple):
                field = tuple(change(x) if isinstance(x, np.ndarray) else x for x in field)
            fields.append(field)
        return type(self)(*fields)


@dataclass
class Normal(Transform):
    mean: Array
    std: Array

    def value_and_slope(self, u: Array) -> tuple[Array, Array]:
        return self.mean + self.std * u, self.std

    def standard(self, x: Array) -> Array:
        return (x - self.mean) / self.std


@dataclass
class Lognormal(Transform):
    median: Array
    zeta: Array  # the standard deviation of the logarithm

    def value(self, u: Array) -> Array:
        return self.median * np.exp(self.zeta * u)

    def value_and_slope(self, u: Array) -> tuple[Array, Array]:
        x = self.value(u)
        return x, self.zeta * x

    def standard(self, x: Array) -> Array:
        return np.log(np.maximum(x, 0) / self.median) / self.zeta


@dataclass
class Gumbel(Transform):
    """F(x) = exp(−exp(−(x − mode)/scale))."""

    mode: Array
    scale: Array

    def value(self, u: Array) -> Array:
        return self.mode - self.scale * np.log(-special.log_ndtr(u))

    def value_and_slope(self, u: Array) -> tuple[Array, Array]:
        tail = -special.log_ndtr(u)
        reduced = np.log(tail)
        return self.mode - self.scale * reduced, self.scale * np.exp(log_phi(u) + tail - reduced)

    def standard(self, x: Array) -> Array:
        return special.ndtri_exp(-np.exp((self.mode - x) / self.scale))

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return self.mode - self.scale * np.log(rng.standard_exponential(size))


@dataclass
class Weibull(Transform):
    """F(x) = 1 − exp(−(x/scale)^(1/power))."""

    scale: Array
    power: Array

    def value_and_slope(self, u: Array) -> tuple[Array, Array]:
        tail = -special.log_ndtr(-u)
        x = self.scale * tail**self.power
        return x, self.power * x / tail * np.exp(log_phi(u) + tail)

    def standard(self, x: Array) -> Array:
        return -special.ndtri_exp(-((np.maximum(x, 0) / self.scale) ** (1 / self.power)))


@dataclass
class Frechet(Transform):
    """F(x) = exp(−(x/scale)^(−1/power))."""

    scale: Array
    power: Array

    def value_and_slope(self, u: Array) -> tuple[Array, Array]:
        tail = -special.log_ndtr(u)
        x = self.scale * tail**-self.power
        return x, self.power * x * np.exp(log_phi(u) + tail - np.log(tail))

    def standard(self, x: Array) -> Array:
        return special.ndtri_exp(-((np.maximum(x, 0) / self.scale) ** (-1 / self.power)))


@dataclass
class Gamma(Transform):
    mean: Array
    shape: Array
    is_random: Array  # 1, or 0 where the law has no spread

    def value_and_slope(self, u: Array) -> tuple[Array, Array]:
        k, u = np.broadcast_arrays(self.shape, u)
        tail, low = special.ndtr(-np.abs(u)), u < 0
        y = np.empty(u.shape)
        y[low] = special.gammaincinv(k[low], tail[low])
        y[~low] = special.gammainccinv(k[~low], tail[~low])
        log_density = special.xlogy(k - 1, y) - y - special.gammaln(k)
        slope = self.is_random * self.mean / k * np.exp(log_phi(u) - log_density)
        return self.mean * np.where(self.is_random, y / k, 1.0)[()], slope

    def standard(self, x: Array) -> Array:
        y = np.maximum(x, 0) * self.shape / self.mean
        return _from_tails(special.gammainc(self.shape, y), special.gammaincc(self.shape, y))


@dataclass
class Uniform(Transform):
    lower: Array
    upper: Array

    def value_and_slope(self, u: Array) -> tuple[Array, Array]:
        width = self.upper - self.lower
        tail = width * special.ndtr(-np.abs(u))
        x = np.where(u < 0, self.lower + tail, self.upper - tail)[()]
        return x, width * np.exp(log_phi(u))

    def standard(self, x: Array) -> Array:
        x, width = np.clip(x, self.lower, self.upper), self.upper - self.lower
        return _from_tails((x - self.lower) / width, (self.upper - x) / width)


@dataclass
class Beta(Transform):
    lower: Array
    upper: Array
    a: Array
    b: Array

    def value_and_slope(self, u: Array) -> tuple[Array, Array]:
        # y is the share of the width, from the bound on u's own side.
        low, width = u < 0, self.upper - self.lower
        near, far = np.where(low, self.a, self.b), np.where(low, self.b, self.a)
        y = special.betaincinv(near, far, special.ndtr(-np.abs(u)))
        x = np.where(low, self.lower + width * y, self.upper - width * y)[()]
        log_density = special.xlogy(near - 1, y) + special.xlog1py(far - 1, -y)
        log_density -= special.betaln(self.a, self.b)
        return x, width * np.where(y > 0, np.exp(log_phi(u) - log_density), 0.0)

    def standard(self, x: Array) -> Array:
        x, width = np.clip(x, self.lower, self.upper), self.upper - self.lower
        below = special.betainc(self.a, self.b, (x - self.lower) / width)
        return _from_tails(below, special.betainc(self.b, self.a, (self.upper - x) / width))


@dataclass
class Scipy(Transform):
    """A continuous law of scipy.stats. The last of its `parameters` are passed by `keywords`."""

    family: Any
    keywords: list[str]
    parameters: tuple[Array, ...]

    def _call(self, method: Callable[..., Array], at: Array) -> Array:
        split = len(self.parameters) - len(self.keywords)
        named = dict(zip(self.keywords, self.parameters[split:], strict=True))
        return method(at, *self.parameters[:split], **named)

    def value(self, u: Array) -> Array:
        tail = special.ndtr(-np.abs(u))
        low, high = self._call(self.family.ppf, tail), self._call(self.family.isf, tail)
        return np.where(u < 0, low, high)[()]

    def value_and_slope(self, u: Array) -> tuple[Array, Array]:
        x = self.value(u)
        return x, np.exp(log_phi(u) - self._call(self.family.logpdf, x))

    def standard(self, x: Array) -> Array:
        return _from_tails(self._call(self.family.cdf, x), self._call(self.family.sf, x))


@dataclass
class Stretched(Transform):
    """shift + stretch·y, where y follows the `inner` law."""

    inner: Transform
    shift: Array
    stretch: Array

    def value(self, u: Array) -> Array:
        return self.shift + self.stretch * self.inner.value(u)

    def value_and_slope(self, u: Array) -> tuple[Array, Array]:
        y, slope = self.inner.value_and_slope(u)
        return self.shift + self.stretch * y, self.stretch * slope

    def standard(self, x: Array) -> Array:
        return self.inner.standard((x - self.shift) / self.stretch)


@dataclass
class Maximum(Transform):
    """The greatest of `count` values of the `inner` law: Φ(u) = Φ(z)^count, at its own z."""

    inner: Transform
    count: Array

    def value(self, u: Array) -> Array:
        return self.inner.value(special.ndtri_exp(special.log_ndtr(u) / self.count))

    def value_and_slope(self, u: Array) -> tuple[Array, Array]:
        log_below = special.log_ndtr(u)
        z = special.ndtri_exp(log_below / self.count)
        x, dx_dz = self.inner.value_and_slope(z)
        dz_du = np.exp(log_phi(u) - log_phi(z) + log_below / self.count - log_below) / self.count
        return x, dx_dz * dz_du

    def standard(self, x: Array) -> Array:
        return special.ndtri_exp(self.count * special.log_ndtr(self.inner.standard(x)))


@dataclass
class Truncated(Transform):
    """The `inner` law between two bounds: Φ(z) = Φ(z_lower) + mass·Φ(u), at its own z.

    Next to a bound, z has too few digits to tell how far off it x is. There the distance comes
    from the density instead.
    """

    inner: Transform
    lower: Array
    upper: Array
    z_lower: Array
    z_upper: Array
    log_mass: Array  # of the inner law, between the bounds

    def value_and_slope(self, u: Array) -> tuple[Array, Array]:
        to_lower = self.log_mass + special.log_ndtr(u)  # each is the logarithm of a probability
        to_upper = self.log_mass + special.log_ndtr(-u)
        below = np.logaddexp(special.log_ndtr(self.z_lower), to_lower)
        above = np.logaddexp(special.log_ndtr(-self.z_upper), to_upper)
        z = _from_log_tails(below, above)
        x, dx_dz = self.inner.value_and_slope(z)

        dz = np.exp(np.minimum(to_lower, to_upper) - log_phi(z))  # to the nearer bound
        beside_bound = np.where(u < 0, self.lower + dx_dz * dz, self.upper - dx_dz * dz)
        x = np.clip(np.where(dz < _BESIDE, beside_bound, x), self.lower, self.upper)
        return x, dx_dz * np.exp(self.log_mass + log_phi(u) - log_phi(z))

    def standard(self, x: Array) -> Array:
        x = np.clip(x, self.lower, self.upper)
        z = self.inner.standard(x)
        _, dx_dz = self.inner.value_and_slope(z)

        def share(distance: Array, z_from: Array, z_to: Array) -> Array:
            dz = distance / dx_dz
            between = np.where(dz < _BESIDE, np.log(dz) + log_phi(z), log_between(z_from, z_to))
            return between - self.log_mass

        below = share(x - self.lower, self.z_lower, z)
        above = share(self.upper - x, z, self.z_upper)
        return _from_log_tails(below, above)


def log_between(a: Array, b: Array) -> Array:
    """Return the logarithm of Φ(b) − Φ(a)."""
    mirrored = a > 0  # the lower tail is the one that keeps its digits
    low = special.log_ndtr(np.where(mirrored, -b, a))
    high = special.log_ndtr(np.where(mirrored, -a, b))
    return np.where(b <= a, -np.inf, high + np.log(-np.expm1(low - high)))


@np.errstate(all="ignore")
def moments(transform: Transform) -> tuple[Array, Array]:
    """Return the mean and the standard deviation, by the trapezoidal rule over u.

    The points lie close in the middle, and reach as far as a heavy tail can be computed. A moment
    whose sum is still growing there is infinite.
    """
    median = transform.value(np.zeros(()))
    t = np.linspace(-2.9, 2.9, 97)
    nodes = 4 * np.sinh(t)
    weights = np.cosh(t) * np.exp(log_phi(nodes))
    weights /= weights.sum()

    first, second, first_at_ends, second_at_ends = np.zeros((4, *np.shape(median)))
    for some in chunks(len(nodes), 100_000 // max(np.size(median), 1)):
        u, weight = (x[some].reshape(-1, *[1] * np.ndim(median)) for x in (nodes, weights))
        x = transform.value(u) - median
        x = np.where(np.isfinite(x), x, 0.0)  # some of scipy's quantiles give up in the far tails
        is_far = np.abs(u) > 34
        first = first + (weight * x).sum(axis=0)
        second = second + (weight * x * x).sum(axis=0)
        first_at_ends = first_at_ends + (is_far * weight * np.abs(x)).sum(axis=0)
        second_at_ends = second_at_ends + (is_far * weight * x * x).sum(axis=0)
    mean = np.where(first_at_ends > 1e-3 * (np.abs(first) + np.abs(median)), np.nan, median + first)
    std = np.where(second_at_ends <= 1e-3 * second, np.sqrt(second - first**2), np.inf)
    return mean, std
