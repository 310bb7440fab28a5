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

Bounds = tuple[float, float]
_USUAL_BOUNDS = (0.5, 4.0)
_NUDGE = 1e-4  # of a factor, to find the slopes of β
_SETTLED = 1e-5  # a step that changes no factor by this much ends the search
_MOST_STEPS, _MOST_CORRECTIONS = 80, 4
_FLOOR_MARGIN = 1e-4  # a step aims this far over the floor, so that it seldom ends just under


@dataclass(frozen=True, repr=False, eq=False)
class Calibration(Tabular):
    """The best factors found. Where `converged` is False every free one is NaN.

    Attributes:
        factors: By name, the fixed ones too.
        beta: Of each design, with those factors.
        rms_error: The root of the weighted mean of (β − target)².
        status: "converged", or why not. It also says what rests on a bound or on the floor.
    """

    factors: dict[str, float]
    beta: Array
    rms_error: float
    converged: bool
    status: str

    def table_columns(self) -> dict[str, Any]:
        spread = {"beta_min": np.min(self.beta), "beta_max": np.max(self.beta)}
        return {**self.factors, **spread, "rms_error": self.rms_error, "status": self.status}


class _NoAnswer(Exception):
    """Ends the search. Its message is the status."""


def calibrate(
    beta_of: Callable[..., ArrayLike],
    factors: Mapping[str, float],
    beta_target: ArrayLike,
    *,
    weights: ArrayLike = 1.0,
    fixed: Collection[str] = (),
    bounds: Bounds | Mapping[str, Bounds] = _USUAL_BOUNDS,
    beta_floor: ArrayLike = None,
) -> Calibration:
    """Minimise the weighted sum of (β − target)² over a design space, by least squares.

    Args:
        beta_of: Given the factors by keyword, it designs every case and returns their β.
        factors: Where the search starts, by name.
        beta_target: One target, or one a case.
        weights: How common each case is.
        fixed: The names that keep their value. Fix enough: a factor on every load does just what
            one on every material does, and the search cannot choose between them.
        bounds: The least and the greatest value of any free factor; or such a pair by name.
        beta_floor: What no design's β may fall below, however small its weight. Least squares
            alone may buy a better fit with a weaker worst case. "start" means the least β under
            `factors`, which for the present code's factors is the present code's least.

    Warns:
        ConvergenceWarning: If any case has no finite β, the floor is out of reach, or the search
            does not settle.
    """
    start = {name: positive(name, x) for name, x in factors.items()}
    limits = _free_factors(start, fixed, bounds)
    beta_at = _as_function_of_free(beta_of, start, limits)
    values = np.array([start[name] for name in limits])
    first = beta_at(values)
    if isinstance(beta_floor, str):
        choice("beta_floor", beta_floor, ["start"])
        beta_floor = np.min(first, initial=np.inf, where=np.isfinite(first)).clip(-40, 40)
    goal = _Goal.fitting(first.shape, beta_target, weights, beta_floor)

    try:
        values, beta = _search(beta_at, goal, values, first, list(limits.values()))
        best = dict(zip(limits, values.tolist(), strict=True))
        if goal.shortfall(beta):
            raise _NoAnswer("no factors were found within the bounds that keep β above the floor")
    except _NoAnswer as reason:
        warn(f"calibration: {reason}")
        lost = {**start, **dict.fromkeys(limits, np.nan)}
        return Calibration(lost, np.full(first.shape, np.nan), np.nan, False, str(reason))

    status = "converged"
    held = [name for name, x in best.items() if np.abs(x - np.array(limits[name])).min() < 1e-3]
    if held:
        status += f", with {' and '.join(held)} on a bound"
    if (beta < goal.floor + 10 * _FLOOR_MARGIN).any():
        status += ", and the least β on the floor" if held else ", with the least β on the floor"
    return Calibration({**start, **best}, beta, goal.rms_error(beta), True, status)


@dataclass(frozen=True)
class _Goal:
    target: Array
    shares: Array  # the weights, which here sum to 1
    floor: Array

    @staticmethod
    def fitting(
        shape: tuple[int, ...], target: ArrayLike, weights: ArrayLike, floor: ArrayLike
    ) -> "_Goal":
        """Return the goal, checked against the shape of the designs."""
        target, weights = number("beta_target", target), number("weights", weights, least=0)
        floor = np.array(-np.inf) if floor is None else number("beta_floor", floor)
        require(weights.sum() > 0, "the sum of the weights", weights.sum(), "above 0")
        together = shape_of(beta=np.empty(shape), weights=weights, beta_target=target, floor=floor)
        if together != shape:
            raise InputError(
                f"weights, beta_target and beta_floor must fit the designs {shape}; "
                f"got {weights.shape}, {target.shape} and {floor.shape}"
            )
        return _Goal(target, weights / np.broadcast_to(weights, shape).sum(), floor)

    def rms_error(self, beta: Array) -> float:
        return float(np.sqrt(np.sum(self.shares * (beta - self.target) ** 2)))

    def shortfall(self, beta: Array) -> float:
        """Return how far the worst design is under the floor, or 0."""
        return float(np.max(self.floor - beta, initial=0.0))

    def standing(self, beta: Array) -> tuple[float, float]:
        """Return what the search lowers: first the shortfall, and then the error."""
        return self.shortfall(beta), self.rms_error(beta)


def _free_factors(
    start: dict[str, float], fixed: Collection[str], bounds: Bounds | Mapping[str, Bounds]
) -> dict[str, Bounds]:
    """Return the bounds of each factor that may change."""
    fixed = [fixed] if isinstance(fixed, str) else fixed
    for name in fixed:
        choice("a fixed factor", name, start)
    by_name = bounds if isinstance(bounds, Mapping) else dict.fromkeys(start, bounds)
    for name in by_name:
        choice("a factor with bounds", name, start)

    limits = {}
    for name in start:
        given = by_name.get(name, _USUAL_BOUNDS)
        pair = number("bounds", given)
        if pair.shape != (2,) or pair[0] >= pair[1]:
            raise InputError(f"bounds must be a pair, (least, greatest); got {given!r}")
        if name not in fixed:
            number(name, start[name], least=pair[0], most=pair[1])
            limits[name] = pair[0], pair[1]
    return limits


def _as_function_of_free(
    beta_of: Callable[..., ArrayLike], start: dict[str, float], free: Collection[str]
) -> Callable[[ArrayLike], Array]:
    """Return `beta_of` as a quiet function of the free factors' values, in order."""
    try:
        inspect.signature(beta_of).bind(**start)
    except TypeError as error:
        raise InputError(f"beta_of must take the factors {', '.join(start)}: {error}") from None

    def beta_at(values: ArrayLike) -> Array:
        factors = {**start, **dict(zip(free, values, strict=True))}
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            beta = np.asarray(beta_of(**factors))
        if beta.dtype.kind not in "if" or not beta.size:
            raise InputError(f"beta_of must return β for one or more designs; got {beta!r}")
        return beta

    return beta_at


def _finite(beta: Array) -> Array:
    if not np.isfinite(beta).all():
        raise _NoAnswer("some designs have no finite β")
    return beta


def _search(
    beta_at: Callable[[ArrayLike], Array],
    goal: _Goal,
    values: Array,
    beta: Array,
    limits: list[Bounds],
) -> tuple[Array, Array]:
    """Return the best values of the free factors, and the β that they give.

    This is Levenberg and Marquardt's method. Each step takes β as linear in the factors, so that
    keeping to the bounds and the floor costs no further design.
    """
    _finite(beta)
    if not limits:
        return values, beta
    low, high = np.transpose(limits)
    slopes = _slopes(beta_at, values, beta, high)
    if not slopes.reshape(-1, len(values)).any(axis=0).all():
        raise _NoAnswer("β does not follow a small change in some factor: is the steel rounded?")

    damping = 0.1 * np.abs(slopes).mean()
    for _ in range(_MOST_STEPS):
        line = beta
        for _ in range(_MOST_CORRECTIONS):
            step = _best_step(goal, line, slopes, damping, low - values, high - values)
            trial = np.clip(values + step, low, high)
            trial_beta = _finite(beta_at(trial))
            if not goal.shortfall(trial_beta):
                break
            # β is curved, so the step dipped under the floor. Move the line by what it missed.
            line = trial_beta - slopes @ step

        is_better = goal.standing(trial_beta) < goal.standing(beta)
        is_same = np.allclose(goal.standing(trial_beta), goal.standing(beta), rtol=1e-6, atol=0)
        if is_better:
            values, beta = trial, trial_beta
        if is_same or np.abs(step).max() < _SETTLED:
            return values, beta
        if is_better:
            slopes = _slopes(beta_at, values, beta, high)
        damping *= 0.4 if is_better else 4
    raise _NoAnswer("the search did not settle")


def _slopes(
    beta_at: Callable[[ArrayLike], Array], values: Array, beta: Array, high: Array
) -> Array:
    """Return the derivative of each β by each factor, along a last axis."""
    nudges = np.where(values + _NUDGE > high, -_NUDGE, _NUDGE)
    nudged = [_finite(beta_at(values + change)) - beta for change in np.diag(nudges)]
    return np.stack(nudged, axis=-1) / nudges


def _best_step(
    goal: _Goal, beta: Array, slopes: Array, damping: float, least: Array, most: Array
) -> Array:
    """Return the best step from `least` to `most`, if β + slopes·step holds.

    `damping` makes length an error too, which keeps a step short where β cannot tell factors apart.
    """
    from scipy import optimize  # slow to import

    def flat(x: Array) -> Array:
        return np.broadcast_to(x, beta.shape).ravel()

    slopes, root = slopes.reshape(beta.size, -1), np.sqrt(flat(goal.shares))
    matrix = np.vstack([root[:, None] * slopes, damping * np.eye(len(least))])
    wanted = np.append(root * flat(goal.target - beta), np.zeros(len(least)))
    step = optimize.lsq_linear(matrix, wanted, bounds=(least, most), method="bvls").x
    under = flat(goal.floor - beta)
    # A design that is on the floor, or within the margin of it, need not rise.
    lack = np.where(under > 0, under + _FLOOR_MARGIN, np.minimum(under + _FLOOR_MARGIN, 0))
    if (slopes @ step >= lack).all():
        return step

    # The last unknown of this linear program is what the worst design would still lack.
    limits = list(zip(least, most, strict=True))
    *highest, still_lacking = optimize.linprog(
        c=[*np.zeros_like(step), 1],
        A_ub=-np.column_stack([slopes, np.ones(beta.size)]),
        b_ub=-lack,
        bounds=[*limits, (0, None)],
    ).x
    if still_lacking > 0:
        return np.array(highest) / max(1, damping)
    scaled, aim = matrix / np.linalg.norm(matrix), wanted / np.linalg.norm(matrix)
    return optimize.minimize(
        lambda x: np.sum((scaled @ x - aim) ** 2),
        step,
        jac=lambda x: 2 * scaled.T @ (scaled @ x - aim),
        bounds=limits,
        constraints=optimize.LinearConstraint(slopes, lb=lack),
        method="SLSQP",
        options={"ftol": 1e-14},
    ).x
