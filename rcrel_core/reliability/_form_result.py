"""What FORM returns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from rcrel_core._arrays import Array, unflatten
from rcrel_core._results import Tabular
from rcrel_core.reliability import _nataf
from rcrel_core.reliability._found import MESSAGES, Found, norm
from rcrel_core.reliability._space import Space
from rcrel_core.reliability.problem import Problem


@dataclass(frozen=True, repr=False, eq=False)
class DesignPoint(Tabular):
    """One design point of each case. All is NaN where a case has no such point.

    Attributes:
        beta: The distance from the origin of standard normal space; negative if the origin fails.
    """

    beta: Array
    space: Space  # this and the next are for the methods that build on FORM
    found: Found

    @property
    def problem(self) -> Problem:
        """The problem that was solved."""
        return self.space.problem

    @cached_property
    def pf(self) -> Array:
        """The first-order probability of failure, Φ(−β)."""
        return special.ndtr(-self.beta)

    @cached_property
    def alpha(self) -> dict[str, Array]:
        """The direction cosine of each random variable: positive for a resistance."""
        space, normal = self.space, self.found.normal
        if space.factor is not None:  # cosines by z do not depend on the order of the variables
            normal = space.by_correlated(normal)
            normal = normal / np.maximum(norm(normal), 1e-300)
        used = dict(zip(space.names, normal, strict=True))
        return self._by_name({name: used.get(name, 0.0) for name in self.problem.parts.laws})

    @cached_property
    def design_point(self) -> dict[str, Array]:
        """The most likely failure, in the variables' own units."""
        with np.errstate(all="ignore"):
            point = self.space.physical(self.found.u) | self._unused_variables()
        return self._by_name({name: point[name] for name in self.problem.parts.laws})

    def _unused_variables(self) -> dict[str, Array]:
        """Each variable that g does not use takes its median, given those correlated with it."""
        space, parts, n = self.space, self.problem.parts, self.space.dimension
        unused = [name for name in parts.laws if name not in space.names]
        z = np.zeros((*space.shape, len(unused)))
        if unused and parts.correlation:
            matrix = _nataf.matrix(parts.normal_correlation, [*space.names, *unused])
            u = self.found.u.T.reshape(*space.shape, n, 1)
            z = (np.linalg.cholesky(matrix)[..., n:, :n] @ u)[..., 0]
        return {
            name: np.ravel(parts.laws[name].from_standard(z[..., i]))
            for i, name in enumerate(unused)
        }

    def _by_name(self, rows: dict[str, Any]) -> dict[str, Array]:
        exists, shape = np.isfinite(self.beta).ravel(), self.space.shape
        return {k: unflatten(np.where(exists, row, np.nan), shape) for k, row in rows.items()}

    def table_columns(self) -> dict[str, Any]:
        alpha = {f"alpha_{name}": x for name, x in self.alpha.items()}
        point = {f"{name}*": x for name, x in self.design_point.items()}
        return {"beta": self.beta, "pf": self.pf, **alpha, **point}


@dataclass(frozen=True, repr=False, eq=False)
class FormResult(DesignPoint):
    """The nearest design point found, and how the search went. Arrays have the batch's shape.

    Attributes:
        converged: Where False, `beta` is NaN and `status` says why.
        iterations: Steps taken to the design point.
        evaluations: Runs of g, or of its costliest numerical model, over all starts.
        design_points: With multistart, all the distinct ones, nearest first.
        beta_from_median: What the start at the median point gave. Above `beta`, it shows that
            plain FORM misses the point that governs.
    """

    converged: Array
    iterations: Array
    evaluations: Array
    design_points: tuple[DesignPoint, ...]
    beta_from_median: Array

    @cached_property
    def status(self) -> Array:
        """For each case, "converged" or the reason that it did not."""
        return unflatten(MESSAGES[self.found.status], self.space.shape)

    def table_columns(self) -> dict[str, Any]:
        first = {"beta": self.beta, "pf": self.pf, "converged": self.converged}
        return {**first, **super().table_columns(), "status": self.status}
