"""Dead load, live load and wind: how the code combines them, and how they really combine."""

from typing import Any, NamedTuple

import numpy as np

from rcrel_core._arrays import Array, number, require, shape_of
from rcrel_core.safety._mode import Code, Members
from rcrel_core.safety.statistics import Statistics

USUAL_PSI_0 = 0.7  # of the live load in offices and shops
WIND_TABLES = ("Mq_any_time", "Mw", "Mw_annual")  # of statistics, which only wind calls for


class Effects(NamedTuple):
    """One thing for each load: its characteristic moment, shear or force; or its factor."""

    dead: Any
    live: Any
    wind: Any

    def times(self, factors: "Effects") -> Array:
        """Return the sum of the effects, each times its factor."""
        return self.dead * factors.dead + self.live * factors.live + self.wind * factors.wind


def names(letter: str) -> Effects:
    """Return the columns that hold an effect, such as Mg, Mq and Mw."""
    return Effects(f"{letter}g", f"{letter}q", f"{letter}w")


def defaults(*letters: str) -> dict[str, float]:
    """Return the defaults of a mode's loads: an effect that is not given is zero."""
    return {"psi0": USUAL_PSI_0, **{name: 0.0 for x in letters for name in names(x)}}


def _signed(members: Members, letter: str) -> Effects:
    """Return an effect of each load, as given."""
    return Effects(*(getattr(members, name) for name in names(letter)))


def is_loaded(members: Members, letter: str) -> Array:
    """Return which members have any of this effect."""
    effects = _signed(members.with_defaults(defaults(letter)), letter)
    return (effects.dead != 0) | (effects.live != 0) | (effects.wind != 0)


def is_windy(members: Members, letters: str) -> Array:
    """Return which members have wind in any of these effects."""
    return np.any([_signed(members, letter).wind != 0 for letter in letters], axis=0)


def sizes(letter: str, effects: Effects) -> Effects:
    """Return the size of each effect. Wind blows both ways, so its size adds to gravity's."""
    dead, live, wind = (number(name, x) for name, x in zip(names(letter), effects, strict=True))
    shape_of(**dict(zip(names(letter), (dead, live, wind), strict=True)))
    require(dead * live >= 0, f"{letter}q", live, f"of the same sign as {letter}g")
    return Effects(np.abs(dead), np.abs(live), np.abs(wind))


def sizes_of(members: Members, letter: str) -> Effects:
    return sizes(letter, _signed(members, letter))


def combinations(members: Members, code: Code) -> tuple[Effects, ...]:
    """Return the code's factors when the live load leads, and when wind does."""
    live_leads = Effects(code.gamma_g, code.gamma_q, code.gamma_w * code.psi_w)
    wind_leads = Effects(code.gamma_g, code.gamma_q * members.psi0, code.gamma_w)
    return live_leads, wind_leads


def design_effect(members: Members, letter: str, code: Code) -> Array:
    """Return the greater of the code's two combinations."""
    effects = sizes_of(members, letter)
    live_leads, wind_leads = combinations(members, code)
    return np.maximum(effects.times(live_leads), effects.times(wind_leads))


def is_reversed(members: Members, letter: str, code: Code) -> Array:
    """Return where the design wind overcomes the dead load, taken at its favourable 1.0."""
    effects = _signed(members, letter)
    return code.gamma_w * np.abs(effects.wind) > np.abs(effects.dead)


def turkstra_cases(loads: Effects) -> tuple[Effects, Effects]:
    """Return the names of the variables that act together, by Turkstra's rule.

    One variable load is at its greatest in 50 years, while the other has an everyday value.
    """
    live_leads = Effects(loads.dead, loads.live, f"{loads.wind}_annual")
    wind_leads = Effects(loads.dead, f"{loads.live}_any_time", loads.wind)
    return live_leads, wind_leads


def variables(
    loads: Effects, nominal: Effects, statistics: Statistics, fck: Array, windy: bool
) -> dict[str, Any]:
    """Return the law of each load by name: two with no wind, and five with it."""
    if windy:
        pairs = [x for case in turkstra_cases(loads) for x in zip(case, nominal, strict=True)]
    else:
        pairs = [(loads.dead, nominal.dead), (loads.live, nominal.live)]
    return {name: statistics.variable(name, value, fck=fck) for name, value in pairs}


def total(loads: Effects, windy: bool) -> str:
    """Return the formula of the greatest effect in 50 years."""
    if not windy:
        return f"({loads.dead} + {loads.live})"
    cases = (f"{case.live} + {case.wind}" for case in turkstra_cases(loads))
    return f"({loads.dead} + max({', '.join(cases)}))"
