"""The map of each law from a standard normal u to its own x, which is all that a solver needs.

A transform holds its law's natural parameters, each a number or an array over the batch. Each
works from the smaller tail's probability, or its logarithm, so as to keep its digits far out.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import special

from rcrel_core._arrays import Array

_LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


def log_phi(u: Array) -> Array:
    """Return the logarithm of the standard normal density."""
    return -0.5 * u * u - _LOG_ROOT_2PI


def _from_tails(below: Array, above: Array) -> Array:
    """Return u, given the probability on each side of it."""
    return np.where(below < above, special.ndtri(below), -special.ndtri(above))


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
