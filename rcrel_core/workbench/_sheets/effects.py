"""Each member's moments, shears and axial forces, by the load that causes them."""

from typing import NamedTuple

import numpy as np

from rcrel_core._arrays import Array
from rcrel_core.errors import InputError
from rcrel_core.workbench._sheets.columns import how_to_ignore
from rcrel_core.workbench._sheets.findings import Findings, Values
from rcrel_core.workbench._sheets.values import Inputs

_LIVE_SHARE = "--live-share (live_share= in Python)"
_GAMMA_F = 1.4
_ROUNDING = 1.02


class Effect(NamedTuple):
    """One kind of effect: M, V or N."""

    dead: Values
    live: Values
    wind: Values

    @property
    def acts(self) -> Array:
        return self.dead.nonzero | self.live.nonzero | self.wind.nonzero

    @property
    def gravity(self) -> Array:
        """The sum of the dead and the live effect, with its sign."""
        return np.nan_to_num(self.dead.numbers) + np.nan_to_num(self.live.numbers)

    @property
    def size(self) -> Array:
        return np.abs(self.gravity) + np.abs(np.nan_to_num(self.wind.numbers))


def read_effect(kind: str, inputs: Inputs, live_share: float | None, findings: Findings) -> Effect:
    """Return the effect of one kind, from its parts or from their total."""
    effect = Effect(*(inputs.get(kind + action) for action in "gqw"))
    total = inputs.get(kind + "k")
    lone = total.only(~effect.dead.filled & ~effect.live.filled)
    if live_share is not None:
        dead = effect.dead.otherwise(lone._replace(numbers=(1 - live_share) * lone.numbers))
        live = effect.live.otherwise(lone._replace(numbers=live_share * lone.numbers))
        effect = Effect(dead, live, effect.wind)
        findings.note(lone.nonzero, f"{live_share:g} of {kind}k is taken as live load")
    elif kind == "M":
        if lone.nonzero.any() and not inputs.has("Mg", "Mq"):
            raise InputError(
                f"the table has one total Mk, and β needs its parts: give the columns Mg and Mq, "
                f"or the live load's share of it with {_LIVE_SHARE}"
            )
        findings.blame(lone, lone.nonzero, f"is a total: give Mg and Mq, or {_LIVE_SHARE}")
    else:
        mend = f"give {kind}g and {kind}q, or {_LIVE_SHARE}"
        _doubt(lone, lone.nonzero, f"is a total, and was not assessed: {mend}", inputs, findings)

    for part in effect:
        findings.blame_unread(part)
    design = _GAMMA_F * effect.size  # the most that any combination gives
    for whole, most in [(total.only(~lone.filled), effect.size), (inputs.get(kind + "d"), design)]:
        beyond = whole.nonzero & ~(np.abs(whole.numbers) <= _ROUNDING * most)
        cause = f"was not assessed, and {kind}g, {kind}q and {kind}w do not account for it"
        _doubt(whole, beyond, cause + ": mend them, or give {ignore}", inputs, findings)
    return effect


def _doubt(values: Values, where: Array, cause: str, inputs: Inputs, findings: Findings) -> None:
    for position in np.unique(values.positions[where]):
        header = inputs.columns.headers[position]
        words = f"the column {header} " + cause.format(ignore=how_to_ignore(header))
        findings.doubt(where & (values.positions == position), words)


def check_parts(effects: dict[str, Effect], inputs: Inputs, findings: Findings) -> None:
    """Refuse an empty cell that may not mean "none", and parts that act against each other."""
    is_column = effects["N"].acts
    for kind, effect in effects.items():
        dead, live, wind = effect
        # A column often has no moment but the wind's. Elsewhere, a gap beside a number is unclear.
        begun = dead.nonzero | live.nonzero | (wind.nonzero & ~(is_column & (kind != "N")))
        for action, part in [("dead", dead), ("live", live)]:
            name, gap = kind + {"dead": "g", "live": "q"}[action], begun & ~part.filled
            findings.blame(part, gap & (part.positions >= 0), "is empty; write 0 if there is none")
            has_load = np.any([getattr(x, action).nonzero for x in effects.values()], axis=0)
            words = f"the table has no column {name}"
            absent = gap & (part.positions < 0)
            findings.doubt(absent & has_load, f"{words}, though the row has {action} load: add it")
            findings.note(absent & ~has_load, f"{words}, which is taken as 0")
        if kind != "N":
            for one, other, name in [(dead, live, "q"), (live, dead, "g")]:
                cause = f"is negative and {kind}{name} is not: opposite signs are not assessed"
                findings.blame(one, (one.numbers < 0) & (other.numbers > 0), cause)

    axial = effects["N"]
    for part in (axial.dead, axial.live):
        cause = "is tension, which is not assessed; if it is a compression, write it as positive"
        findings.blame(part, part.numbers < 0, cause)
