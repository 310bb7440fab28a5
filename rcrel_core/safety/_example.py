"""What the modes' examples share: one beam that β_x designs, and one way to part a load."""

from rcrel_core._arrays import Array, ArrayLike
from rcrel_core.concrete import bending
from rcrel_core.safety import _loads
from rcrel_core.safety._loads import Effects
from rcrel_core.safety._mode import Code, Members

BEAM = {"b": 200.0, "h": 500.0, "d": 450.0}


def beam_design(
    sliders: Members, code: Code, bf: ArrayLike = None, hf: ArrayLike = None
) -> bending.BendingDesign:
    """Return the beam whose neutral axis is at the sliders' β_x: its steel, and its M_d."""
    section = {**BEAM, "fck": sliders.fck, "bf": bf, "hf": hf}
    return bending.design_from_neutral_axis(sliders.beta_x, **section, **code.materials)


def loads(letter: str, design_effect: Array, sliders: Members, code: Code) -> dict[str, Array]:
    """Return the characteristic effects, such as Mg, Mq and Mw, that combine to the design one.

    Wind has the share `wind` of their sum, and the live load has the share `chi` of the rest.
    """
    gravity = 1 - sliders.wind
    shares = Effects(gravity * (1 - sliders.chi), gravity * sliders.chi, sliders.wind)
    by_name = dict(zip(_loads.names(letter), shares, strict=True))
    of_unit_sum = _loads.design_effect(Members(**by_name, psi0=_loads.USUAL_PSI_0), letter, code)
    return {name: share * design_effect / of_unit_sum for name, share in by_name.items()}
