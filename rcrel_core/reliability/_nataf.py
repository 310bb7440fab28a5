"""Nataf's model: the correlation of normal variables that gives the one asked of the real ones."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.polynomial import hermite_e
from scipy import special

from rcrel_core._arrays import Array, number, require
from rcrel_core.errors import InputError
from rcrel_core.reliability.distributions import Distribution

Pairs = dict[tuple[str, str], Array]
_NODES, _TERMS = 48, 36


def read(correlation: Mapping[tuple[str, str], Any], random: Mapping[str, Distribution]) -> Pairs:
    """Return the user's coefficients, checked."""
    if not isinstance(correlation, Mapping):
        raise InputError(
            f"correlation must be a dict such as {{('G', 'Q'): 0.3}}; got {correlation!r}"
        )
    pairs: Pairs = {}
    for pair, value in correlation.items():
        if not (isinstance(pair, tuple) and len(pair) == len(set(pair) & set(random)) == 2):
            raise InputError(
                f"a key of correlation must be two different names among {', '.join(random)}; "
                f"got {pair!r}"
            )
        name = f"the correlation of {pair[0]} and {pair[1]}"
        pairs[pair] = rho = number(name, value)
        require(np.abs(rho) < 1, name, rho, "strictly between -1 and 1")
        if pair[::-1] in pairs:
            raise InputError(f"{name} must be given once; got it in both orders")
    return pairs


def to_normal(pairs: Pairs, random: Mapping[str, Distribution]) -> Pairs:
    """Return the coefficients of the underlying normal variables, which must be consistent."""
    normal = {pair: _solve(pair, rho, random) for pair, rho in pairs.items()}
    names = list(dict.fromkeys(name for pair in pairs for name in pair))
    for count in range(3, len(names) + 1):
        if (np.linalg.eigvalsh(matrix(normal, names[:count]))[..., 0] < 1e-14).any():
            listed = [f"({a}, {b})" for a, b in pairs if {a, b} <= set(names[:count])]
            raise InputError(
                f"the correlations of {', '.join(listed)} contradict each other: their matrix "
                "must be positive definite"
            )
    return normal


def matrix(pairs: Pairs, names: Sequence[str]) -> Array:
    """Return the correlation matrix of `names`, with the batch's axes first."""
    shape = np.broadcast_shapes(*(rho.shape for rho in pairs.values()))
    result = np.tile(np.eye(len(names)), (*shape, 1, 1))
    for (a, b), rho in pairs.items():
        if a in names and b in names:
            i, j = names.index(a), names.index(b)
            result[..., i, j] = result[..., j, i] = rho
    return result


def _solve(pair: tuple[str, str], rho: Array, random: Mapping[str, Distribution]) -> Array:
    """By Mehler's formula, ρ = Σ a_k b_k r^k, where a and b are the Hermite coefficients."""
    name = f"the correlation of {pair[0]} and {pair[1]}"
    a, b = (random[x] for x in pair)
    if not (np.isfinite(a.std).all() and np.isfinite(b.std).all()):
        raise InputError(f"{name} needs both to have a finite standard deviation")
    series = np.moveaxis(_hermite(a) * _hermite(b), -1, 0)

    def reached(r: Any) -> Array:
        return r * np.polynomial.polynomial.polyval(r, series, tensor=False)

    rho = np.where((a.std == 0) | (b.std == 0), 0.0, rho)
    least, most = np.broadcast_arrays(reached(-1.0), reached(1.0), rho)[:2]
    within = (rho == 0) | ((least < rho) & (rho < most))
    if not within.all():
        limits = f"between {least[~within][0]:.4f} and {most[~within][0]:.4f}"
        require(within, name, rho, f"{limits}, all that their distributions can reach")
    r = np.zeros(rho.shape)
    for halving in range(1, 50):
        r = r + np.sign(rho - reached(r)) * 0.5**halving
    return np.asarray(r)


def _hermite(variable: Distribution) -> Array:
    """Return the coefficients of x(u) in orthonormal Hermite polynomials, scaled to length 1."""
    nodes, weights = hermite_e.hermegauss(_NODES)
    basis = hermite_e.hermevander(nodes, _TERMS) / np.sqrt(special.factorial(range(_TERMS + 1)))
    x = variable.from_standard(nodes.reshape(-1, *[1] * len(variable.shape))) - variable.mean
    x = np.where(np.isfinite(x), x, 0.0)  # some of scipy's quantiles give up in the far tails
    coefficients = np.moveaxis(x, 0, -1) @ (weights[:, None] * basis[:, 1:])
    length = np.linalg.norm(coefficients, axis=-1, keepdims=True)
    return coefficients / np.where(length > 0, length, 1.0)
