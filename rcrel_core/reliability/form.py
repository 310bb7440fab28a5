"""The first-order reliability method. The iteration itself is in `_search.py`."""

from rcrel_core._arrays import positive, whole
from rcrel_core._results import warn_of_failures
from rcrel_core.reliability import _starts
from rcrel_core.reliability._form_result import DesignPoint, FormResult
from rcrel_core.reliability._solver import solve
from rcrel_core.reliability._starts import Starts
from rcrel_core.reliability.problem import Problem

__all__ = ["DesignPoint", "FormResult", "form"]


def form(
    problem: Problem,
    *,
    multistart: bool | Starts = False,
    tolerance: float = 1e-5,
    max_iterations: int = 100,
) -> FormResult:
    """Find β for every case of a problem, by iHLRF from the median point.

    Args:
        problem: One case or a batch.
        multistart: True adds starts all around the median point and returns the nearest design
            point found. A list of points in standard normal space, such as `[{"fc": -4}]`, adds
            just those, which is cheaper where the rival mode of failure is known.
        tolerance: How far, in standard normal space, the point may be from the limit state and
            from the line of its normal.
        max_iterations: The most steps that one search may take.

    Warns:
        ConvergenceWarning: Once, if any case does not converge. Its `beta` is NaN.
    """
    tolerance = positive("tolerance", tolerance, most=0.1)
    max_iterations = whole("max_iterations", max_iterations)
    result = solve(problem, _starts.checked(problem, multistart), tolerance, max_iterations)
    if not result.converged.all():
        warn_of_failures("FORM", result.converged, result.status)
    return result
