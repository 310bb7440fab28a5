"""Code calibration: the partial factors that bring a family of designs nearest to a target β."""

import inspect
import warnings
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rcrel_core._arrays import Array, ArrayLike, choice, number, positive, require, shape_of
from rcrel_core._results import Tabular, warn
from rcrel_core.errors import ConvergenceWarning, InputError


@dataclass(frozen=True, repr=False, eq=False)
class Calibration(Tabular):
    """The best factors found. Where `converged` is False every free one is NaN.

    Attributes:
        factors: By name, the fixed ones too.
        beta: Of each design, with those factors.
        rms_error: The root of the weighted mean of (β − target)².
        status: "converged", or why not. It also says if a factor rests on a bound.
    """

    factors: dict[str, float]
    beta: Array
    rms_error: float
    converged: bool
    status: str

    def _columns(self) -> dict[str, Any]:
        spread = {"beta_min": np.min(self.beta), "beta_max": np.max(self.beta)}
        return self.factors | spread | {"rms_error": self.rms_error, "status": self.status}


class _NoBeta(Exception):
    pass


def calibrate(
    beta_of: Callable[..., ArrayLike],
    factors: Mapping[str, float],
    beta_target: ArrayLike,
    *,
    weights: ArrayLike = 1.0,
    fixed: Collection[str] = (),
    bounds: tuple[float, float] = (0.5, 4.0),
) -> Calibration:
    """Minimise the weighted sum of (β − target)² over a design space, by least squares.

    Args:
        beta_of: Given the factors by keyword, it designs every case and returns their β.
        factors: Where the search starts, by name.
        beta_target: One target, or one a case.
        weights: How common each case is.
        fixed: The names that keep their value. Fix enough: a factor on every load does just what
            one on every material does, and the search cannot choose between them.
        bounds: The least and the greatest value of any free factor.

    Warns:
        ConvergenceWarning: If any case has no finite β, or the search does not settle.
    """
    from scipy import optimize  # slow to import

    values = {name: positive(name, x) for name, x in factors.items()}
    fixed = [fixed] if isinstance(fixed, str) else fixed
    for name in fixed:
        choice("a fixed factor", name, values)
    free, limits = [name for name in values if name not in fixed], number("bounds", bounds)
    if limits.shape != (2,) or limits[0] >= limits[1]:
        raise InputError(f"bounds must be a pair, (least, greatest); got {bounds!r}")
    low, high = limits
    try:
        inspect.signature(beta_of).bind(**values)
    except TypeError as error:
        raise InputError(f"beta_of must take the factors {', '.join(values)}: {error}") from None
    for name in free:
        number(name, values[name], least=low, most=high)
    target, weights = number("beta_target", beta_target), number("weights", weights, least=0)
    require(weights.sum() > 0, "the sum of the weights", weights.sum(), "above 0")

    def betas(x: Any) -> Array:
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            beta = np.asarray(beta_of(**values | dict(zip(free, x, strict=True))))
        if beta.dtype.kind not in "if" or not beta.size:
            raise InputError(f"beta_of must return β for one or more designs; got {beta!r}")
        return beta

    def errors(x: Any) -> Array:
        if not np.isfinite(beta := betas(x)).all():
            raise _NoBeta
        return (np.sqrt(shares) * (beta - target)).ravel()

    best = np.array([values[name] for name in free])
    shape = betas(best).shape
    if shape_of(beta=np.empty(shape), weights=weights, beta_target=target) != shape:
        raise InputError(
            f"weights and beta_target must fit the designs {shape}; "
            f"got {weights.shape} and {target.shape}"
        )
    shares, status = weights / np.broadcast_to(weights, shape).sum(), "converged"
    try:
        if free:
            found = optimize.least_squares(
                errors, best, bounds=(low, high), diff_step=1e-4, xtol=1e-5, ftol=1e-8, max_nfev=60
            )
            best, status = found.x, status if found.success else "the search did not settle"
            if not found.jac.any(axis=0).all():
                status = "β does not follow a small change in some factor: is the steel rounded?"
        rms_error = float(np.linalg.norm(errors(best)))
    except _NoBeta:
        status = "some designs have no finite β"
    if status != "converged":
        warn(f"calibration: {status}")
        lost = values | dict.fromkeys(free, np.nan)
        return Calibration(lost, np.full(shape, np.nan), np.nan, False, status)
    if held := [k for k, x in zip(free, best, strict=True) if min(x - low, high - x) < 1e-3]:
        status = f"converged, with {' and '.join(held)} on a bound"
    values |= dict(zip(free, best.tolist(), strict=True))
    return Calibration(values, betas(best), rms_error, True, status)
