"""The real resistance of beams and columns, with exact derivatives, for a reliability analysis.

The concrete is fib's at the real `fc`, in the shape of its class `fck`, with no tension. The steel
does not harden, and breaks at 5 %. Units are N, mm and MPa, and all arguments broadcast.

The values come from far in the tails, so nothing is checked, raised or warned of. The geometry is
kept possible, the derivatives are those of the geometry so kept, and no answer is NaN.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rcrel_core._arrays import Array, ArrayLike, batch_shape, flatten, unflatten
from rcrel_core.concrete import _capacity, _laws
from rcrel_core.concrete._cut import Bar, Cut, Load, Strip, make_cut, mapped
from rcrel_core.concrete._derivatives import Derivatives, derivatives
from rcrel_core.concrete._equilibrium import carried
from rcrel_core.concrete._layouts import column_layers
from rcrel_core.concrete.nbr6118 import STEEL_MODULUS

_FAILURE_STRAIN = 0.05  # fib Model Code 2010, as in Machado et al.
_LEAST_SIZE = 1e-3  # mm, or mm²
_LEAST_HEIGHT = 1.0  # mm
_EDGE = 1e-3  # a bar stays this share of the height inside the section
_LEAST_ECCENTRICITY = 1e-4  # of the height

Gradient = dict[str, Array]


def beam_moment(
    fc: ArrayLike,
    fy: ArrayLike,
    b: ArrayLike,
    h: ArrayLike,
    d: ArrayLike,
    d2: ArrayLike,
    As: ArrayLike,
    As2: ArrayLike,
    fck: ArrayLike,
    bf: ArrayLike = None,
    hf: ArrayLike = None,
) -> Array:
    """Return the peak moment of a rectangle, or of a T if `bf` is given.

    Where `bf` is at most `b`, or `hf` is 0, the section is a rectangle.
    """
    return _in_chunks(_beam, _Beam(fc, fy, b, h, d, d2, As, As2, fck, bf, hf), False)[0]


def beam_moment_and_gradient(
    fc: ArrayLike,
    fy: ArrayLike,
    b: ArrayLike,
    h: ArrayLike,
    d: ArrayLike,
    d2: ArrayLike,
    As: ArrayLike,
    As2: ArrayLike,
    fck: ArrayLike,
    bf: ArrayLike = None,
    hf: ArrayLike = None,
) -> tuple[Array, Gradient]:
    """Return `beam_moment`, and its derivatives by the name of each argument but `fck`."""
    return _in_chunks(_beam, _Beam(fc, fy, b, h, d, d2, As, As2, fck, bf, hf), True)


def column_force(
    fc: ArrayLike,
    fy: ArrayLike,
    b: ArrayLike,
    h: ArrayLike,
    d: ArrayLike,
    d2: ArrayLike,
    As: ArrayLike,
    fck: ArrayLike,
    eccentricity: ArrayLike,
    length: ArrayLike,
    spread: ArrayLike = False,
) -> Array:
    """Return N_R of a pinned column: the greatest N for which M(N, κ) = N (e + κ l_e²/π²).

    Args:
        h: The side in the plane of bending.
        As: All the steel: half at `d2` and half at `d`; or, where `spread`, evenly between them.
        eccentricity: From the middle of `h`, toward the bars at `d2`.
        length: l_e. With 0 the column is short.
    """
    column = _Column(fc, fy, b, h, d, d2, As, fck, eccentricity, length, spread)
    return _in_chunks(_column, column, False)[0]


def column_force_and_gradient(
    fc: ArrayLike,
    fy: ArrayLike,
    b: ArrayLike,
    h: ArrayLike,
    d: ArrayLike,
    d2: ArrayLike,
    As: ArrayLike,
    fck: ArrayLike,
    eccentricity: ArrayLike,
    length: ArrayLike,
    spread: ArrayLike = False,
) -> tuple[Array, Gradient]:
    """Return `column_force`, and its derivatives by each argument but `fck` and `spread`."""
    column = _Column(fc, fy, b, h, d, d2, As, fck, eccentricity, length, spread)
    return _in_chunks(_column, column, True)


class _Beam(NamedTuple):
    fc: Any
    fy: Any
    b: Any
    h: Any
    d: Any
    d2: Any
    As: Any
    As2: Any
    fck: Any
    bf: Any
    hf: Any


class _Column(NamedTuple):
    fc: Any
    fy: Any
    b: Any
    h: Any
    d: Any
    d2: Any
    As: Any
    fck: Any
    eccentricity: Any
    length: Any
    spread: Any


@np.errstate(all="ignore")
def _in_chunks(
    solve: Callable[..., tuple[Array, Gradient]], member: Any, with_gradient: bool
) -> tuple[Array, Gradient]:
    """Put the cases in a row, solve them a chunk at a time, and give them their shape again."""
    given = {name: np.asarray(x, float) for name, x in member._asdict().items() if x is not None}
    shape = batch_shape({name: x.shape for name, x in given.items()})
    member = member._replace(**{name: flatten(x, shape) for name, x in given.items()})
    size = math.prod(shape)
    values, gradients = [], []
    for start in range(0, max(size, 1), _capacity.CHUNK):
        stop = min(start + _capacity.CHUNK, size)
        part = mapped(member, lambda x, start=start, stop=stop: x[start:stop])  # type: ignore[misc]
        value, gradient = solve(part, stop - start, with_gradient)
        values.append(value)
        gradients.append(gradient)

    def joined(rows: list[Array]) -> Array:
        return unflatten(np.concatenate(rows), shape)

    return joined(values), {name: joined([x[name] for x in gradients]) for name in gradients[0]}


def _possible(member: Any) -> Any:
    """Return a beam or a column whose strengths and sizes are possible."""
    h = np.maximum(member.h, _LEAST_HEIGHT)
    shallowest, deepest = _EDGE * h, (1 - _EDGE) * h
    return member._replace(
        fc=np.maximum(member.fc, _laws.LEAST_STRENGTH),
        fy=np.maximum(member.fy, _laws.LEAST_STRENGTH),
        b=np.maximum(member.b, _LEAST_SIZE),
        h=h,
        d=np.minimum(np.maximum(member.d, shallowest), deepest),
        d2=np.minimum(np.maximum(member.d2, shallowest), deepest),
        As=np.maximum(member.As, _LEAST_SIZE),
    )


def _by_given(gradient: Gradient, given: Any, kept: Any) -> Gradient:
    """Turn derivatives by the values that were kept possible into those by the values given."""
    held = {name: getattr(given, name) != getattr(kept, name) for name in gradient}
    for name in ("d", "d2", "hf", "eccentricity"):  # these are held at a share of the height
        if name in gradient and np.any(held[name]):
            share = getattr(kept, name) / kept.h
            gradient["h"] = gradient["h"] + held[name] * share * gradient[name]
    return {name: x * np.logical_not(held[name]) for name, x in gradient.items()}


def _bar(area: Any, depth: Any, fy: Any) -> Bar:
    return Bar(area, depth, fy, STEEL_MODULUS, _FAILURE_STRAIN)


def _beam(given: _Beam, size: int, with_gradient: bool) -> tuple[Array, Gradient]:
    beam = _possible(given)._replace(As2=np.maximum(given.As2, 0.0))
    strips = [Strip(0.0, beam.h, beam.b)]
    if given.bf is not None:
        beam = beam._replace(bf=np.maximum(given.bf, beam.b), hf=np.clip(given.hf, 0.0, beam.h))
        flanged = (beam.bf > beam.b) & (beam.hf > 0)
        if np.any(flanged):
            strips.append(Strip(0.0, beam.hf, beam.bf - beam.b))  # the wings
    bars = _bar(beam.As, beam.d, beam.fy), _bar(beam.As2, beam.d2, beam.fy)
    cut = make_cut(size, tuple(strips), bars, _laws.sargin(beam.fc, beam.fck), Load())

    present = cut if np.any(beam.As2) else cut._replace(bars=bars[:1])
    peak = _capacity.solve(present).peak
    moment = carried(cut, peak.state)
    if not with_gradient:
        return moment, {}

    by = derivatives(cut, peak)
    gradient = {"fc": by.strength, "fy": by.fy.sum(axis=0), "b": by.width[0], "h": by.bottom[0]}
    gradient["d"], gradient["d2"] = by.depth
    gradient["As"], gradient["As2"] = by.area
    if given.bf is not None:
        gradient["bf"], gradient["hf"] = flanged * by.width[-1], flanged * by.bottom[-1]
        gradient["b"] = gradient["b"] - gradient["bf"]  # a wider web leaves less for the wings
    return moment, _by_given(gradient, given, beam)


def _column(given: _Column, size: int, with_gradient: bool) -> tuple[Array, Gradient]:
    column = _possible(given)
    least = _LEAST_ECCENTRICITY * column.h
    column = column._replace(eccentricity=np.maximum(given.eccentricity, least))
    places = column_layers(column.spread)
    cut, backwards, peak, _ = _capacity.solve(_column_cut(column, size, places))
    force = carried(cut, peak.state)
    if not with_gradient:
        return force, {}
    side = np.where(backwards, -1.0, 1.0)
    gradient = _column_gradient(derivatives(cut, peak), column, places, side)
    return force, _by_given(gradient, given, column)


def _column_cut(column: _Column, size: int, places: list[Any]) -> Cut:
    depths = [column.d2 + place * (column.d - column.d2) for place in places]
    bars = tuple(_bar(column.As / len(places), depth, column.fy) for depth in depths)
    load = Load(eccentricity=column.eccentricity, bow=(column.length / np.pi) ** 2)
    law = _laws.sargin(column.fc, column.fck)
    return make_cut(size, (Strip(0.0, column.h, column.b),), bars, law, load)


def _column_gradient(by: Derivatives, column: _Column, places: list[Any], side: Any) -> Gradient:
    """Return the derivatives by a column's numbers. It was solved upside down if `side` is −1."""
    by_all_depths = by.depth.sum(axis=0)
    by_d = sum(place * by_depth for place, by_depth in zip(places, by.depth, strict=True))
    return {
        "fc": by.strength,
        "fy": by.fy.sum(axis=0),
        "b": by.width[0],
        "h": by.bottom[0] + by.centroid / 2 + by_all_depths * (1 - side) / 2,
        "d": side * by_d,
        "d2": side * (by_all_depths - by_d),
        "As": by.area.sum(axis=0) / len(places),
        "eccentricity": side * by.eccentricity,
        "length": by.bow * 2 * column.length / np.pi**2,
    }
