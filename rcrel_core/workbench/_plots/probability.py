"""Pictures of what the solvers find: importance, the design point, convergence and a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, LogLocator

from rcrel_core._arrays import Array, ArrayLike, choice
from rcrel_core.errors import InputError
from rcrel_core.reliability._estimate import SamplingResult
from rcrel_core.reliability._space import Space
from rcrel_core.reliability.distributions import Distribution
from rcrel_core.reliability.fitting import Fit
from rcrel_core.reliability.form import FormResult
from rcrel_core.reliability.sorm import SormResult
from rcrel_core.workbench._plots import cases, look
from rcrel_core.workbench._plots.cases import Case, Labels

Unit = str | tuple[str, float]  # its name, or its name and size, as ("kN·m", kNm)

_BARS = (("#0072B2", ""), ("#F5C9A8", "////"), ("#FFFFFF", ""), ("#7FCEB9", "...."))
_MOST_NUMBERS = 16  # beside bars; more would overlap
_GREEK = ("alpha", "beta", "gamma", "delta", "eta", "theta", "lambda", "mu", "rho", "sigma")
_GRID = 81  # values of each variable at which the limit state is evaluated
_MARGIN = 2.0  # in standard normal space, around the median and the design points


def importance(
    result: FormResult | SormResult,
    ax: Axes | None = None,
    *,
    case: Case = None,
    labels: Labels = None,
) -> Axes:
    """Draw each variable's share α² of the uncertainty, the greatest on top.

    Up to four cases stand side by side, and `labels` names them.
    """
    form = _form_of(result)
    shape = np.shape(form.beta)
    chosen = cases.few(shape, case, labels, most=len(_BARS))
    for row in chosen:
        _require_design_point(form, row)
    shares = {
        name: [100 * cases.value(alpha, shape, row) ** 2 for row in chosen]
        for name, alpha in form.alpha.items()
    }
    names = sorted(shares, key=lambda name: sum(shares[name]), reverse=True)

    ax = look.given_or_new(ax)
    thickness = 0.8 / len(chosen)
    for i, label in enumerate(chosen.values()):
        colour, hatch = _BARS[i]
        places = np.arange(len(names)) - 0.4 + (i + 0.5) * thickness
        widths = [shares[name][i] for name in names]
        bars = ax.barh(
            places, widths, thickness, label=label, color=colour, hatch=hatch, ec="black", lw=0.6
        )
        if len(names) * len(chosen) <= _MOST_NUMBERS:
            ax.bar_label(bars, fmt="%.1f", padding=3, fontsize=8)
    ax.set_yticks(range(len(names)), [_symbol(name) for name in names])
    ax.set(xlabel="importance α², %", ylim=(len(names) - 0.5, -0.5), xmargin=0.1)
    ax.grid(False, axis="y")
    look.inner_legend(ax)
    return ax


def _form_of(result: FormResult | SormResult) -> FormResult:
    cases.require_kind(result, FormResult | SormResult, "what form() or sorm() returned")
    return result.form if isinstance(result, SormResult) else result


def _require_design_point(form: FormResult, row: int) -> None:
    if not np.isfinite(np.ravel(form.beta)[row]):
        raise InputError(f"case {row} has no design point to draw: {np.ravel(form.status)[row]}")


@dataclass(frozen=True)
class _Scale:
    """One axis of `design_point`: a variable of one case, as its u or in a unit of its own."""

    name: str
    law: Distribution
    unit: Unit | None
    shape: tuple[int, ...]
    row: int

    def own_values(self, u: ArrayLike) -> Array:
        return np.array([cases.value(self.law.from_standard(x), self.shape, self.row) for x in u])

    def standard(self, point: Mapping[str, Array]) -> float:
        return cases.value(self.law.to_standard(point[self.name]), self.shape, self.row)

    def places(self, u: ArrayLike) -> Array:
        if self.unit is None:
            return np.asarray(u)
        return self.own_values(u) / (1.0 if isinstance(self.unit, str) else self.unit[1])

    @property
    def label(self) -> str:
        if self.unit is None:
            return f"{_symbol(self.name)}, as standard normal u"
        unit = self.unit if isinstance(self.unit, str) else self.unit[0]
        return _with_unit(_symbol(self.name), unit)


def design_point(
    result: FormResult | SormResult,
    x: str | None = None,
    y: str | None = None,
    ax: Axes | None = None,
    *,
    case: Case = None,
    units: Mapping[str, Unit] | None = None,
) -> Axes:
    """Draw the limit state in the plane of two variables, with the others at the design point.

    Args:
        result: Of `form` or `sorm`.
        x, y: The variables' names. By default, those that matter most.
        units: Draws the variables' own values, in place of standard normal space. It gives the
            unit of each: {"fy": "MPa", "Mq": ("kN·m", kNm)}, where kNm divides the values.
    """
    form = _form_of(result)
    shape = np.shape(form.beta)
    row = cases.one(shape, case)
    _require_design_point(form, row)
    space = Space(form.problem).take(np.array([row]))
    x, y = _two_variables(form, row, space.names, x, y)
    if units is not None and not (isinstance(units, Mapping) and {x, y} <= set(units)):
        raise InputError(f"units must be a dict with the units of {x} and {y}; got {units!r}")
    across, up = (
        _Scale(name, form.problem.variables[name], units[name] if units else None, shape, row)
        for name in (x, y)
    )

    # With more than two variables, any further design point lies outside this plane.
    whole_space = len(space.names) == 2
    points = form.design_points if whole_space else form.design_points[:1]
    points = tuple(point for point in points if np.isfinite(np.ravel(point.beta)[row]))
    u_x = [across.standard(point.design_point) for point in points]
    u_y = [up.standard(point.design_point) for point in points]
    grid_x, grid_y = _window(u_x, u_y)

    values = {name: cases.value(form.design_point[name], shape, row) for name in space.names}
    mesh = np.meshgrid(across.own_values(grid_x), up.own_values(grid_y))
    values[x], values[y] = mesh[0].ravel(), mesh[1].ravel()
    with np.errstate(all="ignore"):
        g = np.broadcast_to(space.evaluate(values), _GRID**2).reshape(_GRID, _GRID)

    ax = look.given_or_new(ax)
    _draw_failure(ax, across.places(grid_x), up.places(grid_y), g)
    ax.plot(across.places([0]), up.places([0]), "+", color="black", markersize=9, label="median")
    for i, point in enumerate(points):
        label = f"design point, β = {np.ravel(point.beta)[row]:.2f}"
        place = across.places([u_x[i]]), up.places([u_y[i]])
        ax.plot(*place, "o", color="black", mfc="white" if i else "black", zorder=4, label=label)
    ax.set(xlabel=across.label, ylabel=up.label, autoscale_on=False)
    if units is None:
        ax.set_aspect("equal")
    if not whole_space:
        ax.set_title("the other variables are at the design point", fontsize=9)
    look.inner_legend(ax)
    return ax


def _two_variables(
    form: FormResult, row: int, names: Sequence[str], x: str | None, y: str | None
) -> tuple[str, str]:
    """Return the two variables asked for, with the most important in place of any left out."""
    varying = [
        name
        for name in names
        if cases.value(form.problem.variables[name].std, np.shape(form.beta), row) != 0
    ]
    if len(varying) < 2:
        raise InputError(f"this picture needs two random variables; g has {', '.join(varying)}")
    ranked = sorted(varying, key=lambda name: abs(np.ravel(form.alpha[name])[row]))
    spare = [name for name in ranked if name not in (x, y)]
    y = spare.pop() if y is None else y
    x = spare.pop() if x is None else x
    choice("x", x, varying)
    choice("y", y, [name for name in varying if name != x])
    return x, y


def _window(u_x: list[float], u_y: list[float]) -> Array:
    """Return the u along each side of a square that holds the median and the design points."""
    corners = np.array([[0, *u_x], [0, *u_y]])
    low, high = corners.min(axis=1), corners.max(axis=1)
    middle, half = (low + high) / 2, (high - low).max() / 2 + _MARGIN
    return np.linspace(middle - half, middle + half, _GRID, axis=1)


def _draw_failure(ax: Axes, x: Array, y: Array, g: Array) -> None:
    shade = "#F3CDB0"
    ax.contourf(x, y, g, [-np.inf, 0], colors=shade, zorder=0)
    ax.contour(x, y, g, [0], colors=look.COLOURS[1])
    ax.fill([], [], facecolor=shade, edgecolor=look.COLOURS[1], label="failure, g < 0")


def convergence(result: SamplingResult, ax: Axes | None = None, *, case: Case = None) -> Axes:
    """Draw a sampling run's estimate of P_f as it grew, with its 95 % interval."""
    cases.require_kind(result, SamplingResult, "what a sampling method returned")
    row = cases.one(np.shape(result.pf), case)
    pf, beta, status = (np.ravel(x)[row] for x in (result.pf, result.beta, result.status))
    if not pf > 0:
        raise InputError(f"case {row} has no estimate to draw: {status}")
    history = result.history
    history = history[(history.case == row) & (history.pf > 0)]
    spread = np.exp(1.96 * history["cov"])  # on the logarithm, since P_f cannot be negative
    runs, lower, upper = history.evaluations, history.pf / spread, history.pf * spread

    ax = look.given_or_new(ax)
    ax.fill_between(runs, lower, upper.clip(upper=1), color=look.LIGHT_GREY, label="95 % interval")
    ax.plot(runs, history.pf, ".-", markersize=4, color=look.COLOURS[0], label="estimate")
    low, high = (np.ravel(end)[row] for end in result.interval)
    outcome = f"β = {beta:.2f}" if np.isfinite(beta) else "not converged"
    ends = [[pf - low], [high - pf]]
    label = f"$P_f$ = {pf:.2e}, {outcome}"
    ax.errorbar(runs.iloc[-1], pf, ends, fmt="o", color="black", capsize=4, label=label)
    ax.set(xscale="log", xlabel="evaluations of g", ylabel="probability of failure $P_f$")
    ax.set_xlim(0.8 * min(runs.iloc[0], runs.iloc[-1] / 10), 1.25 * runs.iloc[-1])
    ax.tick_params(axis="x", which="minor", labelbottom=False)
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 3), numticks=12))
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    ax.set_ylim(0, min(3 * pf, 1.15 * max(upper.max(), high)))  # the first intervals may be huge
    look.inner_legend(ax)
    return ax


def fit(
    result: Fit | Sequence[Fit],
    ax: Axes | None = None,
    *,
    case: Case = None,
    quantity: str = "value",
    unit: str = "",
    cumulative: bool = False,
) -> Axes:
    """Draw a fitted law on its sample's histogram, or on its cumulative probabilities.

    Args:
        result: Of `fit_distribution`; or a list of fits to one sample.
        quantity, unit: What the sample holds, for the labels of the axes.
    """
    fits: list[Any] = list(result) if isinstance(result, list | tuple) and result else [result]
    for each in fits:
        cases.require_kind(each, Fit, "what fit_distribution() returned, or a list of such")
    if not all(np.array_equal(each.sample, fits[0].sample) for each in fits):
        raise InputError("the fits in one picture must be to the same sample")
    shape = fits[0].sample.shape[:-1]
    row = cases.one(shape, case)
    sample = cases.points(fits[0].sample, row)
    beyond = 0.05 * np.ptp(sample)
    x = np.linspace(sample.min() - beyond, sample.max() + beyond, 200)

    ax = look.given_or_new(ax)
    if cumulative:
        ax.ecdf(sample, color="#C4C4C4", linewidth=5, label="sample")
        ax.set(ylabel="cumulative probability")
    else:
        ax.hist(sample, "rice", density=True, color=look.LIGHT_GREY, ec="white", label="sample")
        ax.set(ylabel=_with_unit("probability density", unit and f"per {unit}"))
    for each in fits:
        law = each.distribution
        curve = law.cdf if cumulative else law.pdf
        y = [cases.value(curve(value), shape, row) for value in x]
        ax.plot(x, y, label=type(law).__name__, **look.next_curve(ax))
    ax.set(xlabel=_with_unit(quantity, unit))
    look.inner_legend(ax)
    return ax


def _symbol(name: str) -> str:
    """Return a name such as f_c or theta_R as it is written by hand, and any other as it is."""
    letter, _, index = name.partition("_")
    if not (name.isascii() and index.isalnum() and (len(letter) == 1 or letter in _GREEK)):
        return name
    return ("$\\" if letter in _GREEK else "$") + letter + "_{" + index + "}$"


def _with_unit(quantity: str, unit: str) -> str:
    return f"{quantity}, {unit}" if unit else quantity
