"""The second-order reliability method: FORM, corrected for the curvature at the design point."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from rcrel_core._arrays import Array, choice, chunks, unflatten
from rcrel_core._progress import Progress
from rcrel_core._results import Tabular, warn_of_failures
from rcrel_core.reliability._found import Status
from rcrel_core.reliability._solver import given_or_solved
from rcrel_core.reliability._space import Space
from rcrel_core.reliability.form import FormResult
from rcrel_core.reliability.problem import Problem

_FORMULAS = ("breitung", "hohenbichler", "tvedt")
_SINGULAR = 0.05  # each formula divides by the root of 1 + βκ or the like


@dataclass(frozen=True, repr=False, eq=False)
class SormResult(Tabular):
    """Second-order estimates. Arrays have the batch's shape.

    Attributes:
        beta: −Φ⁻¹(P_f) by the formula chosen; NaN where that does not apply.
        pf: The probability of failure by that formula.
        betas: β by each of "breitung", "hohenbichler" and "tvedt"; NaN where it does not apply.
        curvatures: The principal ones, rising along a last axis. A positive one lowers P_f.
        form: The FORM result that this corrects.
        converged: Where False, `beta` is NaN and `status` says why.
        status: It also says where another design point matters, which SORM leaves out.
    """

    beta: Array
    pf: Array
    betas: dict[str, Array]
    curvatures: Array
    form: FormResult
    converged: Array
    status: Array

    def table_columns(self) -> dict[str, Any]:
        first = {"beta": self.beta, "pf": self.pf, "beta_form": self.form.beta}
        betas = {f"beta_{name}": x for name, x in self.betas.items()}
        return first | betas | {"converged": self.converged, "status": self.status}


@np.errstate(all="ignore")
def sorm(
    problem: Problem, *, formula: str = "hohenbichler", form_result: FormResult | None = None
) -> SormResult:
    """Correct FORM by the curvatures of the limit state at the nearest design point.

    Args:
        problem: One case or a batch.
        formula: The one that gives `beta` and `pf`: "breitung", "hohenbichler" or "tvedt".
        form_result: What `form` gave for this problem. By default it runs with multistart.

    Warns:
        ConvergenceWarning: Once, if FORM failed or the formula does not apply in any case.
    """
    choice("formula", formula, _FORMULAS)
    form = given_or_solved(problem, form_result)
    space, beta = form.space, np.ravel(form.beta)
    curvatures = np.full((space.size, space.dimension - 1), np.nan)
    parabolic = np.zeros(space.size, bool)
    smooth = np.flatnonzero(form.found.status == Status.CONVERGED)
    with Progress("SORM", len(smooth)) as progress:
        for part in chunks(len(smooth), 200_000 // space.dimension**2):
            cases = smooth[part]
            curvatures[cases], parabolic[cases] = _curvatures(space.take(cases), form, cases)
            progress.advance(len(part))

    certain = np.isinf(beta)
    betas = {
        name: np.where(certain, beta, np.where(parabolic, x, np.nan))
        for name, x in _corrected(beta, curvatures).items()
    }
    converged = ~np.isnan(betas[formula])
    status = np.full(space.size, "converged", object)
    for other in form.design_points[1:2]:
        rival = np.ravel(other.pf > 0.05 * form.pf) & (beta > 0)
        status[rival] = "converged, but another design point adds to P_f: use sampling"
    status[~converged] = f"{formula.title()}'s formula does not apply: the curvature is too strong"
    status[~parabolic & ~certain] = "no formula applies: the limit state is far from a parabola"
    status[form.found.status == Status.CORNER] = "no formula applies at a corner of the limit state"
    lost = ~np.ravel(form.converged)
    status[lost] = "FORM did not converge: " + np.ravel(form.status)[lost]
    warn_of_failures("SORM", converged, status)

    betas = {name: unflatten(x, space.shape) for name, x in betas.items()}
    return SormResult(
        beta=betas[formula],
        pf=special.ndtr(-betas[formula]),
        betas=betas,
        curvatures=curvatures.reshape(*space.shape, space.dimension - 1),
        form=form,
        converged=unflatten(converged, space.shape),
        status=unflatten(status, space.shape),
    )


def _curvatures(space: Space, form: FormResult, cases: Array) -> tuple[Array, Array]:
    """Return the principal curvatures, and whether their parabola follows g one unit away."""
    u, normal, slope = form.found.u[:, cases], form.found.normal[:, cases], form.found.slope[cases]
    tangents = np.linalg.qr(normal.T[:, :, None], mode="complete").Q[:, :, 1:]
    bending = tangents.mT @ np.moveaxis(space.hessian(u) / slope, 2, 0) @ tangents
    finite = np.isfinite(bending).all(axis=(1, 2))
    curvatures, directions = np.linalg.eigh(np.where(finite[:, None, None], bending, 0.0))
    reach = 1 / np.sqrt(1 + np.abs(curvatures.T))
    along = (tangents @ directions).transpose(1, 2, 0) * reach
    middle = u[:, None] - curvatures.T * reach**2 / 2 * normal[:, None]
    g = space.value(np.concatenate([middle + along, middle - along], axis=1))
    close = ~(np.abs(g) > 0.5 * slope).any(axis=0)
    return np.where(finite[:, None], curvatures, np.nan), finite & close


def _corrected(beta: Array, curvatures: Array) -> dict[str, Array]:
    """Return β by each formula. Where the origin fails, they give the probability of safety."""
    side = np.where(beta < 0, -1.0, 1.0)
    b, kappa = np.abs(beta), side[:, None] * curvatures
    log_tail = special.log_ndtr(-b)
    hazard = np.exp(-b * b / 2 - log_tail) / np.sqrt(2 * np.pi)

    def product(factor: Array) -> Array:
        terms = 1 + factor[:, None] * kappa
        return np.prod(np.where(terms.real > _SINGULAR, terms, np.nan) ** -0.5, axis=1)

    first = product(b)
    rest = first - product(b + 1) + (b + 1) * (first - product(b + 1j).real)
    ratios = first, product(hazard), first + (b - hazard) * rest
    return {
        name: -side * special.ndtri_exp(log_tail + np.log(np.where(ratio > 0, ratio, np.nan)))
        for name, ratio in zip(_FORMULAS, ratios, strict=True)
    }
