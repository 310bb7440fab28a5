"""How a section fails, in words."""

from typing import NamedTuple

import numpy as np

from rcrel_core._arrays import Array
from rcrel_core.concrete._cut import Cut, State


class Failure(NamedTuple):
    mode: Array
    converged: Array


def describe(cut: Cut, end: State, peak: State) -> Failure:
    """Describe the peak of a load path whose ultimate state is `end`."""
    depth, yield_strain = deepest_layer(cut)
    elastic = peak.strain_at(depth) > -yield_strain * (1 - 1e-6)
    early = peak.curvature < end.curvature
    overloaded = np.isnan(end.strain) & (cut.load.axial != 0)
    lost = np.isnan(peak.strain) & ~overloaded
    buckles = early & (cut.load.bow > 0)
    cracks = early & elastic & (peak.strain < cut.law.peak_strain)
    breaks = end.strain < cut.law.ultimate_strain * (1 - 1e-9)
    breaks &= end.strain_at(depth) < 0  # about pivot C the top is short of crushing too

    modes = {  # the first that holds
        "no capacity: the axial force is beyond what the section can carry at failure": overloaded,
        "no capacity: the search did not converge": lost,
        "the column loses its stability before the concrete crushes": buckles,
        "the concrete cracks, and the steel cannot take over": cracks,
        "the steel reaches its failure strain": breaks,
        "the concrete crushes before the steel yields": elastic,
        "the steel yields, then the concrete crushes": np.ones(cut.size, bool),
    }
    mode = np.array(list(modes), object)[np.argmax(list(modes.values()), axis=0)]
    return Failure(mode, converged=~lost)


class Layer(NamedTuple):
    depth: Array
    yield_strain: Array


def deepest_layer(cut: Cut) -> Layer:
    """Return the deepest bars; with none, the first layer."""
    first = cut.bars[0]
    depth, yield_strain = first.depth, first.fy / first.modulus
    found = first.area > 0
    for bar in cut.bars[1:]:
        deeper = (bar.area > 0) & ((bar.depth > depth) | ~found)
        depth = np.where(deeper, bar.depth, depth)
        yield_strain = np.where(deeper, bar.fy / bar.modulus, yield_strain)
        found = found | deeper
    return Layer(depth, yield_strain)
