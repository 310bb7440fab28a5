"""Section capacity beside structuralcodes, and the beam model beside OpenSeesPy."""

import importlib.util

import numpy as np
from structuralcodes.materials.constitutive_laws import ElasticPlastic, Sargin

import rcrel_core as rc
from rcrel_core.concrete._real import beam_moment, beam_moment_and_gradient
from tests.benchmarks.timing import Row, agree, race
from tests.concrete_oracles import opensees_beam, rectangle, structuralcodes_section

SPAN = 5000.0


def inputs(count):
    rng = np.random.default_rng(1)
    return rng.uniform(600, 1200, count), rng.normal(38, 4, count), rng.normal(550, 25, count)


def sections(area, fc, fy):
    laws = rc.Concrete.fib(fc, fck=30), rc.Steel(fy, failure_strain=0.05)
    return rc.Section.rectangle(200, 400, [(area, 360), (100, 40)], *laws)


def capacity():
    many = inputs(10_000)

    def peer(area, fc, fy):
        laws = Sargin(fc, -0.0023, -0.0035, 2.04), ElasticPlastic(210e3, fy, eps_su=0.05)
        return structuralcodes_section(
            rectangle(200, 400), [(area, 360), (100, 40)], *laws, "fiber", mesh_size=0.002
        )

    # The peer's sections are built and meshed outside the timing; ours are built inside it.
    built = [peer(*case) for case in np.transpose(many)[:20]]
    times, (ours, theirs) = race(
        lambda: sections(*many).capacity().moment,
        lambda: [-x.calculate_bending_strength().m_y for x in built],
    )
    same = agree(100 * np.abs(ours[:20] / theirs - 1).max(), 1, "M, in %,")
    work = "Section capacity, per section in a batch of 10,000"
    return Row(work, "structuralcodes", times[0] / 1e4, times[1] / 20, 1000, same)


def beam():
    many = inputs(400)

    def ours():
        return rc.analyse_beam(sections(*many), SPAN, distributed=1, elements=12, steps=50)

    found = ours()

    def peer(i):
        area, fc, fy = (float(x[i]) for x in many)
        common = 200, 400, [(area, 360), (100, 40)], laws[i], fy
        return opensees_beam(
            *common, SPAN * found.nodes, [0, 12], found.deflections[i], 6, 20, True
        )

    laws = [rc.Concrete.fib(fc, fck=30) for fc in many[1][:10]]
    times, (_, theirs) = race(ours, lambda: [peer(i).max() for i in range(10)], rounds=4)
    same = agree(100 * np.abs(found.failure_load[:10] / theirs - 1).max(), 1, "the load, in %,")
    work = "Beam model, per beam in a batch of 400"
    return Row(work, "OpenSeesPy", times[0] / 400, times[1] / 10, 4, same)


def derivatives():
    """The exact gradient that a reliability analysis uses, against the same by differences."""
    area, fc, fy = inputs(3000)
    beam = {"fc": fc, "fy": fy, "b": 200, "h": 400, "d": 360, "d2": 40, "As": area, "As2": 100}

    def by_differences():
        value = beam_moment(**beam, fck=30)
        moved = {k: beam_moment(**beam | {k: x * (1 + 1e-5)}, fck=30) for k, x in beam.items()}
        return {k: (x - value) / (1e-5 * beam[k]) for k, x in moved.items()}

    times, ((moment, ours), theirs) = race(
        lambda: beam_moment_and_gradient(**beam, fck=30), by_differences
    )
    gaps = [np.abs((ours[k] - theirs[k]) * x / moment).max() for k, x in beam.items()]
    same = agree(max(gaps), 1e-3, "each elasticity")
    work = "Section capacity with its 8 derivatives, per section in a batch of 3,000"
    return Row(work, "our forward differences", times[0] / 3000, times[1] / 3000, 6, same)


def run():
    rows = [capacity(), derivatives()]
    return [*rows, beam()] if importlib.util.find_spec("openseespy") else rows
