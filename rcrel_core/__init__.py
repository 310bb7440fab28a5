"""The reliability of reinforced concrete designed to NBR 6118.

The public interface is the names below, and the modules that docs/interface.md lists.
"""

from rcrel_core import units
from rcrel_core.concrete import nbr6118
from rcrel_core.concrete.bending import (
    bending_resistance,
    design_bending,
    design_from_neutral_axis,
    maximum_steel,
    minimum_steel,
)
from rcrel_core.errors import ConvergenceWarning, InputError
from rcrel_core.reliability.distributions import (
    Distribution,
    Gamma,
    Gumbel,
    Lognormal,
    Normal,
    Uniform,
    Weibull,
)
from rcrel_core.reliability.form import FormResult, form
from rcrel_core.reliability.limit_state import LimitState
from rcrel_core.reliability.model import Model
from rcrel_core.reliability.problem import Problem
from rcrel_core.safety.statistics import Statistics

__all__ = [
    "ConvergenceWarning",
    "Distribution",
    "FormResult",
    "Gamma",
    "Gumbel",
    "InputError",
    "LimitState",
    "Lognormal",
    "Model",
    "Normal",
    "Problem",
    "Statistics",
    "Uniform",
    "Weibull",
    "bending_resistance",
    "design_bending",
    "design_from_neutral_axis",
    "form",
    "maximum_steel",
    "minimum_steel",
    "nbr6118",
    "units",
]
