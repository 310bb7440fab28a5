"""A reinforced concrete section of any polygonal shape, bent about its horizontal axis.

Depths run down from the top. Compression is positive, and so is a moment that compresses the top.
Moments are about the centroid of the concrete.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rcrel_core._arrays import (
    Array,
    ArrayLike,
    batch_shape,
    chunks,
    flatten,
    number,
    require,
    unflatten,
    whole,
)
from rcrel_core._progress import Progress
from rcrel_core._results import Tabular, warn_of_failures
from rcrel_core.concrete import _capacity
from rcrel_core.concrete._integrator import Bar, Cut, E, K, N, Strip, integrate, mapped, moment
from rcrel_core.concrete.materials import Concrete, Steel
from rcrel_core.errors import InputError

_CHUNK = 4000  # sections whose arrays fit in the cache together
_MODES = np.array(
    [
        "the steel yields, then the concrete crushes",
        "the concrete crushes before the steel yields",
        "the steel reaches its failure strain",
        "the concrete cracks, and the steel cannot take over",
        "no capacity: the axial force is beyond what the section can carry at failure",
        "no capacity: the search did not converge",
    ],
    dtype=object,
)
Bars = Sequence[tuple[Any, ...]]


@dataclass(frozen=True, repr=False, eq=False)
class Capacity(Tabular):
    """The state of greatest moment, in equilibrium to 1e-7 of its forces. NaN where there is none.

    Attributes:
        moment: N·mm.
        axial: The axial force with it, N.
        curvature: 1/mm.
        neutral_axis: Its depth, mm.
        top_strain: Positive in compression.
        steel_strain: Of the deepest bars; negative in tension.
        mode: How the section fails, in words, or why it has no capacity.
    """

    moment: Array
    axial: Array
    curvature: Array
    neutral_axis: Array
    top_strain: Array
    steel_strain: Array
    mode: Array


@dataclass(frozen=True, repr=False, eq=False)
class SectionCurve(Tabular):
    """States of a section, along a last axis added to the batch's shape. Units as in Capacity."""

    moment: Array
    axial: Array
    curvature: Array
    top_strain: Array


class Section:
    """A polygon of concrete with layers of bars. Every number may be an array.

    Args:
        outline: The corners (x, depth) in order, in mm, with the top at depth 0. The sides must
            not cross. `Section.rectangle` and `Section.tee` make the usual shapes.
        bars: One (area, depth) a layer, or (area, depth, steel) for a steel of its own.
        concrete: The concrete's law.
        steel: The bars' law.

    Attributes:
        shape: The shape of the batch.
        area: Of the concrete, mm².
        centroid: Its depth, mm.
        height: mm.
    """

    def __init__(
        self, outline: Sequence[tuple[Any, Any]], bars: Bars, concrete: Concrete, steel: Steel
    ) -> None:
        if len(outline) < 3 or any(len(corner) != 2 for corner in outline):
            raise InputError(f"outline must be three or more (x, depth) corners; got {outline!r}")
        corners = [(number("outline", x), number("outline depth", y, least=0)) for x, y in outline]
        batch_shape({f"corner {i}": np.broadcast(*x).shape for i, x in enumerate(corners)})
        sides = list(zip(corners, corners[1:] + corners[:1], strict=True))
        twice_area = sum((x0 + x1) * (y1 - y0) for (x0, y0), (x1, y1) in sides)
        require(np.abs(twice_area) > 0, "the outline's area", twice_area, "above 0")
        top = np.minimum.reduce(np.broadcast_arrays(*(y for _, y in corners)))
        require(top == 0, "the outline's least depth", top, "0")
        for one, other in itertools.combinations(sides, 2):
            if np.any(_straddles(one, other) & _straddles(other, one)):
                raise InputError(f"the outline's sides must not cross; got {outline!r}")
        # By Green's theorem, each side bounds a strip that is added or taken away.
        strips = []
        for (x0, y0), (x1, y1) in sides:
            if np.any(y0 != y1):
                sign = np.sign(twice_area * (y1 - y0))
                taper = sign * (x1 - x0) / np.where(y0 == y1, 1.0, y1 - y0)
                depths = np.minimum(y0, y1), np.maximum(y0, y1)
                strips.append(
                    Strip(*depths, sign * x0 - taper * y0, taper if taper.any() else None)
                )
        self._fill(strips, bars, concrete, steel)

    @staticmethod
    def rectangle(
        b: ArrayLike, h: ArrayLike, bars: Bars, concrete: Concrete, steel: Steel
    ) -> "Section":
        """Return a rectangle of width `b` and height `h`."""
        section = object.__new__(Section)
        strip = Strip(0.0, number("h", h, above=0), number("b", b, above=0), None)
        section._fill([strip], bars, concrete, steel)
        return section

    @staticmethod
    def tee(
        b: ArrayLike,
        h: ArrayLike,
        bf: ArrayLike,
        hf: ArrayLike,
        bars: Bars,
        concrete: Concrete,
        steel: Steel,
    ) -> "Section":
        """Return a T: a web `b` wide and `h` high in all, under a flange `bf` by `hf`."""
        section, h, hf = object.__new__(Section), number("h", h), number("hf", hf, above=0)
        flange = Strip(0.0, hf, number("bf", bf, above=0), None)
        section._fill([flange, Strip(hf, h, number("b", b, above=0), None)], bars, concrete, steel)
        require(hf <= h, "hf", hf, "at most h")
        return section

    def _fill(self, strips: list[Strip], bars: Bars, concrete: Concrete, steel: Steel) -> None:
        if not isinstance(concrete, Concrete):
            raise InputError(f"concrete must be a Concrete, as Concrete.fib(30); got {concrete!r}")
        if (
            not isinstance(bars, Sequence)
            or not bars
            or not all(isinstance(x, tuple | list) and len(x) in (2, 3) for x in bars)
        ):
            raise InputError(f"bars must list one or more (area, depth) layers; got {bars!r}")
        layers = []
        for area, depth, own in ((*layer, steel)[:3] for layer in bars):
            if not isinstance(own, Steel):
                raise InputError(f"steel must be a Steel, such as Steel(500); got {own!r}")
            area, depth = number("a bar's area", area, least=0), number("a bar's depth", depth)
            layers.append(Bar(area, depth, own.fy, own.modulus, own.failure_strain))
        parts = {"outline": tuple(strips), "bars": tuple(layers), "concrete": concrete._regions}
        self.shape = batch_shape({name: _shape(name, part) for name, part in parts.items()})

        self._strips, self._bars, self._concrete = tuple(strips), tuple(layers), concrete
        self.area = self._moment_of_area(0)
        self.centroid = self._moment_of_area(1) / self.area
        self.height = np.maximum.reduce(np.broadcast_arrays(*(x.bottom for x in strips)))
        for bar in layers:
            inside = (bar.depth > 0) & (bar.depth < self.height)
            require(inside, "a bar's depth", bar.depth, "within the section's height")

    def _moment_of_area(self, order: int) -> Array:
        def power(strip: Strip, n: int) -> Array:
            return (strip.bottom**n - strip.top**n) / n

        return sum(  # type: ignore[return-value]
            x.width * power(x, order + 1)
            + (0 if x.taper is None else x.taper * power(x, order + 2))
            for x in self._strips
        )

    def flipped(self) -> "Section":
        """Return the section upside down, whose capacity is this one's under a hogging moment."""
        other, h = object.__new__(Section), self.height
        vars(other).update(vars(self), centroid=h - self.centroid)
        other._bars = tuple(bar._replace(depth=h - bar.depth) for bar in self._bars)
        other._strips = tuple(
            Strip(h - bottom, h - top, *((width, None) if s is None else (width + s * h, -s)))
            for top, bottom, width, s in self._strips
        )
        return other

    def _cut(self, shape: tuple[int, ...], axial: Any = 0.0, tilt: Any = 0.0) -> Cut:
        law = self._concrete
        force = sum(bar.area * bar.fy for bar in self._bars) + 1e-3 * self.area * law.strength
        cut = Cut(
            *(self._strips, self._bars, law._regions, self.height, self.centroid, self.area),
            *(law.tensile_strength, law.peak_strain, law.ultimate_strain, law._squash_strain),
            *(force, axial, tilt),
        )
        return mapped(cut, lambda x: flatten(x, shape))

    def _solve(self, axial: Array, tilt: Array) -> tuple[tuple[int, ...], Cut, Array, Array]:
        """Return the batch's shape, its sections in a row, and their ultimate and peak states."""
        shape = batch_shape(
            {"section": self.shape, "axial": axial.shape, "eccentricity": tilt.shape}
        )
        cut, size = self._cut(shape, axial, tilt), math.prod(shape)
        end, top = np.empty((2, 7, size))
        with Progress("sections", size) as progress:
            for cases in chunks(size, _CHUNK):
                some = slice(cases[0], cases[-1] + 1)
                part = cut if len(cases) == size else cut.take(some)
                end[:, some] = last = _capacity.ultimate(part, len(cases))
                top[:, some] = _capacity.peak(part, last)
                progress.advance(len(cases))
        if not shape and np.isnan(end[E, 0]) and (axial or tilt):
            carried = self.interaction().axial
            raise InputError(
                f"axial must be what the section can carry as it fails, from {carried[0]:.6g} to "
                f"{carried.max():.6g} N (the squash load), and act above its plastic centre; "
                f"got {axial:g} N" + (f" and an eccentricity of {1 / tilt:g} mm" if tilt else "")
            )
        return shape, cut, end, top

    @np.errstate(all="ignore")
    def capacity(self, axial: ArrayLike = 0.0, *, eccentricity: ArrayLike = None) -> Capacity:
        """Return the true peak of the moment-curvature curve.

        Args:
            axial: A constant axial force, N. Above the squash load it is an error, or NaN in a
                batch. With `Concrete.fib`, so is one that the softened concrete cannot carry.
            eccentricity: If given, in mm, the axial force instead grows with the moment.
        """
        axial, tilt = number("axial", axial), np.zeros(())
        if eccentricity is not None:
            require(axial == 0, "axial", axial, "left out when eccentricity is given")
            tilt = np.asarray(1 / number("eccentricity", eccentricity, above=0))
        shape, cut, end, top = self._solve(axial, tilt)

        depth, yielding = np.zeros(top.shape[1]), np.zeros(top.shape[1])
        for bar in cut.bars:
            deeper = (bar.depth > depth) & ((bar.area > 0) | (depth == 0))
            depth = np.where(deeper, bar.depth, depth)
            yielding = np.where(deeper, -bar.fy / bar.modulus * (1 - 1e-6), yielding)
        strain, loaded = top[E] - top[K] * depth, (cut.axial != 0) | (cut.tilt != 0)
        elastic = strain > yielding
        mode = np.where(end[E] < cut.ultimate_strain * (1 - 1e-9), 2, elastic)
        mode[elastic & (top[E] < cut.peak_strain) & (top[K] < end[K])] = 3
        mode[np.isnan(top[E])] = 5
        mode[np.isnan(end[E]) & loaded] = 4
        warn_of_failures("section capacity", mode != 5, words := _MODES[mode])
        columns = moment(cut, top), top[N], top[K], top[E] / top[K], top[E], strain, words
        return Capacity(*(unflatten(x, shape) for x in columns))

    @np.errstate(all="ignore")
    def moment_curvature(self, axial: ArrayLike = 0.0, *, points: int = 100) -> SectionCurve:
        """Return the curve from no curvature to failure, with its exact peak among the points."""
        steps = np.linspace(0, 1, whole("points", points, least=3) - 1)[:-1] ** 2
        shape, cut, end, top = self._solve(number("axial", axial), np.zeros(()))
        cases = np.repeat(np.arange(end.shape[1]), len(steps))
        e, k = (end[:2, :, None] * steps).reshape(2, -1)
        states = _capacity.at_curvature(cut.take(cases), k, e).reshape(7, -1, len(steps))
        states = np.concatenate([states, top[:, :, None], end[:, :, None]], axis=2)
        return _curve(cut, np.take_along_axis(states, states[K].argsort()[None], axis=2), shape)

    @np.errstate(all="ignore")
    def interaction(self, *, points: int = 120) -> SectionCurve:
        """Return N and M at failure, through all of NBR 6118's strain domains.

        The curve runs from pure tension to pure compression, for moments that compress the top.
        `flipped` gives the other half. With `Concrete.fib`, `capacity` may lie outside it.
        """
        size = math.prod(self.shape)
        cut, count = self._cut(self.shape), whole("points", points, least=12)
        stretched, both, decompressed, squashed = (
            x[..., None] for x in _capacity.pivots(cut, size)
        )
        about_a = np.linspace(0, 1, count // 4, endpoint=False) ** 0.4
        about_c = np.linspace(0, 1, count // 4)
        about_b = np.linspace(0, 1, count - 2 * (count // 4), endpoint=False)
        even_depths = 1 / (1 / both[1] + about_b * (1 / decompressed[1] - 1 / both[1]))
        planes = [
            stretched + about_a * (both - stretched),
            np.array([both[0] + 0 * even_depths, even_depths]),
            decompressed + about_c * (squashed - decompressed),
        ]
        e, k = np.concatenate(planes, axis=2).reshape(2, -1)
        states = integrate(cut.take(np.repeat(np.arange(size), count)), e, k)
        return _curve(cut, states.reshape(7, size, count), self.shape)

    def __repr__(self) -> str:
        return f"Section of shape {self.shape}, with {len(self._bars)} layers of bars"


def _straddles(side: Any, line: Any) -> Array:
    """Return whether a side's ends lie on opposite sides of another's line."""
    (x0, y0), (x1, y1) = line
    first, last = ((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0) for x, y in side)
    return first * last < 0


def _shape(name: str, tree: tuple[Any, ...]) -> tuple[int, ...]:
    arrays: list[Array] = []
    mapped(tree, arrays.append)
    return batch_shape({f"{name} number {i + 1}": x.shape for i, x in enumerate(arrays)})


def _curve(cut: Cut, states: Array, shape: tuple[int, ...]) -> SectionCurve:
    columns = moment(cut, states.swapaxes(1, 2)).T, states[N], states[K], states[E]
    return SectionCurve(*(x.reshape(*shape, states.shape[2]) for x in columns))
