"""Stress-strain laws. Compression is positive, stresses are in MPa, and all may be arrays.

A law has no memory: the stress depends on the present strain alone.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rcrel_core._arrays import Array, ArrayLike, choice, number, require, shape_of
from rcrel_core.concrete import nbr6118
from rcrel_core.errors import InputError

# fib Model Code 2010, Table 5.1-8: f_ck, ε_c1 and ε_c,lim in ‰, and 100 k.
_CLASSES = (12, 16, 20, 25, 30, 35, 40, 45, 50, 55, 60, 70, 80, 90, 100, 110, 120)
_PEAK = (1.9, 2.0, 2.1, 2.2, 2.3, 2.3, 2.4, 2.5, 2.6, 2.6, 2.7, 2.7, 2.8, 2.9, 3.0, 3.0, 3.0)
_LIMIT = (3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.5, 3.4, 3.4, 3.3, 3.2, 3.1, 3.0, 3.0, 3.0, 3.0)
_K = (244, 236, 228, 215, 204, 192, 182, 174, 166, 161, 155, 147, 141, 136, 132, 124, 118)
_BEYOND = 1.01  # a law runs on past its last strain, so that rounding there changes nothing


def _strength(name: str, value: ArrayLike) -> Array:
    """A normal variable goes below zero far in its tail. That is taken as next to no strength."""
    return np.maximum(number(name, value), 1e-3)


def _line(strain: Array, offset: Array, slope: Array) -> Array:
    return offset + slope * strain


def _parabola(strain: Array, stress: Array, peak: Array, exponent: Array) -> Array:
    return stress * (1 - np.maximum(1 - strain / peak, 0) ** exponent)


def _sargin(strain: Array, stress: Array, peak: Array, k: Array) -> Array:
    return strain * (k * peak - strain) / (peak**2 / stress + (k - 2) * peak / stress * strain)


class _Region(NamedTuple):
    """A range of strain over which the stress is one smooth function."""

    stress: Callable[..., Array]
    low: Any
    high: Any
    parameters: tuple[Any, ...]


def _tension(start: Array, end: Array, first: ArrayLike, last: ArrayLike) -> _Region:
    """Return a straight piece of a tension law, from its strains and stresses as magnitudes."""
    slope = (last - first) / np.maximum(end - start, 1e-12)
    return _Region(_line, -end, -start, (slope * start - first, slope))


@dataclass(frozen=True, repr=False, eq=False)
class Concrete:
    """A law for concrete. Make one with `Concrete.nbr6118` or `Concrete.fib`.

    Attributes:
        strength: The peak stress.
        tensile_strength: Zero for a law that leaves tension out.
        modulus: The slope at zero strain.
        peak_strain: Where the peak stress is first reached.
        ultimate_strain: Where the concrete crushes in bending.
    """

    strength: Array
    tensile_strength: Array
    modulus: Array
    peak_strain: Array
    ultimate_strain: Array
    _squash_strain: Array  # where it crushes under uniform compression
    _regions: tuple[_Region, ...]

    @staticmethod
    def nbr6118(
        fck: ArrayLike,
        *,
        edition: ArrayLike = 2023,
        gamma_c: ArrayLike = 1.4,
        fc: ArrayLike = None,
    ) -> "Concrete":
        """The parabola and rectangle of NBR 6118, 8.2.10.1, with a peak of 0.85 η_c f_ck/γ_c.

        For a mean or a real strength, give it as `fc`: it takes the place of f_ck/γ_c, while
        `fck` still sets the curve's shape and η_c.
        """
        shape_of(fck=fck, edition=edition, gamma_c=gamma_c, fc=fc)
        peak, ultimate = nbr6118.peak_strain(fck), nbr6118.ultimate_strain(fck)
        fc = number("fck", fck) / number("gamma_c", gamma_c, above=0) if fc is None else fc
        stress = 0.85 * nbr6118.brittleness_factor(fck, edition) * _strength("fc", fc)
        exponent = nbr6118.parabola_exponent(fck)
        regions = (
            _Region(_parabola, 0.0, peak, (stress, peak, exponent)),
            _Region(_line, peak, _BEYOND * ultimate, (stress, 0.0)),
        )
        modulus = exponent * stress / peak
        return Concrete(stress, np.zeros(()), modulus, peak, ultimate, peak, regions)

    @staticmethod
    def fib(
        fc: ArrayLike,
        *,
        fck: ArrayLike = None,
        tension: str = "none",
        fct: ArrayLike = None,
        modulus: ArrayLike = None,
        crack_length: ArrayLike = None,
    ) -> "Concrete":
        """The real behaviour of concrete, by fib Model Code 2010, 5.1.8.

        Args:
            fc: The real compressive strength. At or below zero it counts as next to none.
            fck: The class, C12 to C120, which sets the curve's shape; by default fc − 8. Give it
                in a reliability analysis, so that the capacity is smooth in `fc`.
            tension: "none"; "stiffening", which drops to 0.6 f_ct at the crack and to nothing at
                1 ‰ (Scherer et al.); or "crack_opening", the Model Code's law (Machado et al.).
            fct: The tensile strength. By default the class's mean, times (fc/f_cm)^(2/3).
            modulus: The modulus in tension. By default 21,500 (fc/10)^(1/3), as for granite.
            crack_length: For "crack_opening": 2 l_s,max in mm, over which an opening is spread.
        """
        choice("tension", tension, ("none", "stiffening", "crack_opening"))
        shape_of(fc=fc, fck=fck, fct=fct, modulus=modulus, crack_length=crack_length)
        fc = _strength("fc", fc)
        fck = np.clip(fc - 8, 12, 120) if fck is None else number("fck", fck, least=12, most=120)
        peak, ultimate = (
            np.asarray(np.interp(fck, _CLASSES, row)) / 1000 for row in (_PEAK, _LIMIT)
        )
        k = np.interp(fck, _CLASSES, _K) / 100
        regions = [_Region(_sargin, 0.0, _BEYOND * ultimate, (fc, peak, k))]
        if tension == "none":
            fct = np.zeros(())
        else:
            mean = np.where(fck <= 50, 0.3 * fck ** (2 / 3), 2.12 * np.log1p(0.1 * (fck + 8)))
            fct = _strength("fct", mean * (fc / (fck + 8)) ** (2 / 3) if fct is None else fct)
            modulus = 21500 * np.cbrt(fc / 10) if modulus is None else modulus
            regions += _cracking(tension, fc, fct, _strength("modulus", modulus), crack_length)
        return Concrete(fc, fct, k * fc / peak, peak, ultimate, ultimate, tuple(regions))

    def stress(self, strain: ArrayLike) -> Array:
        """Return the stress at a strain; NaN beyond crushing."""
        strain = number("strain", strain)
        total = sum(
            np.where((low < strain) & (strain <= high), law(np.clip(strain, low, high), *x), 0.0)
            for law, low, high, x in self._regions
        )
        return np.where(strain <= self.ultimate_strain, total, np.nan)[()]

    def __repr__(self) -> str:
        return f"Concrete(strength={np.round(self.strength, 2)})"


def _cracking(law: str, fc: Array, fct: Array, modulus: Array, length: ArrayLike) -> list[_Region]:
    zero = np.zeros(())
    if law == "stiffening":
        crack = np.minimum(fct / modulus, 0.999e-3)
        after = 0.6 * fct * (1 - crack / 1e-3)
        return [_tension(zero, crack, 0, modulus * crack), _tension(crack, zero + 1e-3, after, 0)]
    if length is None:
        raise InputError('tension="crack_opening" needs crack_length, 2 l_s,max in mm; got None')
    linear, crack = np.minimum(0.9 * fct / modulus, 0.149e-3), zero + 0.15e-3
    # w_1 = G_F/f_ct and w_c = 5 w_1 (assumed), with G_F = 73 f_cm^0.18 N/m.
    opening = 0.073 * fc**0.18 / fct / number("crack_length", length, above=0)
    return [
        _tension(zero, linear, 0, modulus * linear),
        _tension(linear, crack, modulus * linear, fct),
        _tension(crack, crack + opening, fct, 0.2 * fct),
        _tension(crack + opening, crack + 5 * opening, 0.2 * fct, 0),
    ]


class Steel:
    """Elastic, then perfectly plastic, alike in tension and in compression.

    Args:
        fy: The yield stress; for design, f_yk/γ_s. At or below zero it counts as next to none.
        modulus: E_s.
        failure_strain: Where a bar in tension is spent. NBR 6118 allows 10 ‰.
    """

    def __init__(
        self,
        fy: ArrayLike,
        *,
        modulus: ArrayLike = nbr6118.STEEL_MODULUS,
        failure_strain: ArrayLike = nbr6118.STEEL_STRAIN_LIMIT,
    ) -> None:
        self.fy, self.modulus = _strength("fy", fy), number("modulus", modulus, above=0)
        self.failure_strain = strain = number("failure_strain", failure_strain, above=0)
        require(strain < 1, "failure_strain", strain, "a plain number, such as 0.01 for 10 ‰")

    def stress(self, strain: ArrayLike) -> Array:
        """Return the stress at a strain; NaN beyond rupture."""
        strain = number("strain", strain)
        stress = np.clip(self.modulus * strain, -self.fy, self.fy)
        return np.where(strain >= -self.failure_strain, stress, np.nan)[()]

    def __repr__(self) -> str:
        return f"Steel(fy={np.round(self.fy, 1)})"
