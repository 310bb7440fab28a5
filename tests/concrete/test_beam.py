import warnings

import numpy as np
import pytest

import rcrel_core as rc
from rcrel_core import serviceability
from tests.concrete_oracles import opensees_beam

L, STEEL = 5000.0, rc.Steel(550, failure_strain=0.1)
TWO_SPANS = {0: "pinned", 0.5: "pinned", 1: "pinned"}


def section(area=800, tension="none", top=200):
    concrete = rc.Concrete.fib(38, tension=tension, crack_length=200)
    return rc.Section.rectangle(200, 400, [(area, 360), (top, 40)], concrete, STEEL)


@pytest.mark.parametrize(
    ("options", "bending", "shear"),
    [
        ({"distributed": 1}, 5 * L**4 / 384, L**2 / 8),
        ({"point_loads": {0.5: 1}}, L**3 / 48, L / 4),
        ({"point_loads": {1 / 3: 1, 2 / 3: 1}}, 23 * L**3 / 648, L / 3),
        ({"point_loads": {1: 1}, "supports": {0: "fixed"}}, L**3 / 3, L),
        ({"distributed": 1, "supports": {0: "fixed", 1: "fixed"}}, L**4 / 384, L**2 / 8),
    ],
)
def test_first_step_is_timoshenkos_elastic_beam(options, bending, shear):
    beam, modulus = section(top=800), rc.Concrete.fib(38).modulus
    inertia = serviceability.cracked_section(800, 200, 360, 210e3 / modulus, As2=800, d2=40)[1]
    result = rc.analyse_beam(beam, L, steps=200, **options)
    exact = bending / (modulus * inertia) + shear / (5 / 6 * 80_000 * modulus / 2.4)
    assert result.deflections[4] / result.loads[4] == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("tension", ["none", "stiffening", "crack_opening"])
def test_simple_spans_fail_at_the_sections_capacity(tension):
    beams = section(np.geomspace(40, 4000, 25), tension)
    result = rc.analyse_beam(beams, L, point_loads={1 / 3: 1, 2 / 3: 1}, steps=20)
    assert result.failure_load * L / 3 == pytest.approx(beams.capacity().moment, rel=1e-6)
    assert result.loads.shape == (25, 21)


@pytest.mark.parametrize(
    ("options", "lever"), [({"distributed": 1}, L**2 / 8), ({"point_loads": {0.5: 1}}, L / 4)]
)
def test_mesh_refinement(options, lever):
    exact = section().capacity().moment / lever
    results = [rc.analyse_beam(section(), L, elements=n, **options) for n in (6, 12, 24, 48)]
    errors = np.array([x.failure_load / exact - 1 for x in results])
    assert errors[:-1] / errors[1:] == pytest.approx(4, rel=0.03)
    assert errors[-1] < 5e-4
    middle = [np.interp(0.8 * exact, x.loads, x.deflections) for x in results]
    assert middle == pytest.approx([middle[-1]] * 4, rel=0.003)


def test_a_ductile_two_span_beam_nears_its_plastic_mechanism():
    beam = section(200, top=200)
    hinge = beam.capacity().moment
    result = rc.analyse_beam(beam, 2 * L, distributed=1, supports=TWO_SPANS, elements=16)
    assert 1.15 * 8 * hinge / L**2 < result.failure_load < 1.005 * 11.657 * hinge / L**2


def test_matches_opensees(needs):
    needs("openseespy.opensees")
    ours = rc.analyse_beam(section(), L, distributed=1, steps=100)
    common = 200, 400, [(800, 360), (200, 40)], rc.Concrete.fib(38), 550
    theirs = opensees_beam(*common, L * ours.nodes, [0, 12], ours.deflections, 6, 100)
    assert ours.loads == pytest.approx(theirs, rel=0.01)


def test_two_spans_match_opensees(needs):
    needs("openseespy.opensees")
    beam = section(top=700)
    ours = rc.analyse_beam(beam, 2 * L, distributed=1, supports=TWO_SPANS, elements=16, steps=100)
    common = 200, 400, [(800, 360), (700, 40)], rc.Concrete.fib(38), 550
    watch = int(np.abs(ours.nodes - 0.21).argmin())
    theirs = opensees_beam(*common, 2 * L * ours.nodes, [0, 8, 16], ours.deflections, watch, 100)
    assert ours.loads == pytest.approx(theirs, rel=0.01)


def test_a_beam_that_does_not_converge_has_no_failure_load():
    beams = section(np.array([800, 800]), "stiffening")
    with pytest.warns(rc.ConvergenceWarning, match="2 of 2"):
        result = rc.analyse_beam(beams, L, distributed=1, steps=5, max_iterations=2)
    assert np.isnan(result.failure_load).all()
    assert not result.converged.any()


def test_a_beam_in_a_batch_equals_the_beam_alone():
    areas, lengths = np.array([300, 900, 2500]), np.array([[3000], [7000]])
    batch = rc.analyse_beam(section(areas, "stiffening"), lengths, distributed=1)
    alone = rc.analyse_beam(section(900, "stiffening"), 7000, distributed=1)
    assert batch.deflections[1, 1] == pytest.approx(alone.deflections, rel=1e-5)


@pytest.mark.parametrize(
    "options", [{}, {"distributed": 1, "supports": {0: "pinned"}}, {"point_loads": {2500: 1}}]
)
def test_bad_layouts(options):
    with pytest.raises(rc.InputError):
        rc.analyse_beam(section(), L, **options)


def test_service_checks_by_hand():
    # C25: E_cs = 24,150 and f_ctm = 2.565 MPa. With n = 8.696: x = 127.9 mm, I_II = 5.325e8 mm⁴.
    beam = 839, 200, 400, 360, 25
    assert serviceability.cracking_moment(200, 400, 25) == pytest.approx(20.52e6, rel=1e-3)
    stiffness = serviceability.equivalent_stiffness([0, 20e6, 41.04e6], *beam) / 24150
    assert stiffness == pytest.approx([1.0667e9, 1.0667e9, (1.0667e9 + 7 * 5.325e8) / 8], rel=1e-3)
    assert serviceability.long_term_deflection(10, [0, 0.02]) == pytest.approx([23.2, 16.6])
    # With n = 15: x = 159.0 mm, so σ_s = M/(839 × 307.0). The 4.17 bars are 37.8 mm apart, so
    # an edge bar has ρ_r = 201.1/(58.9 × 160), and 4/ρ_r + 45 = 232.5.
    widths = [16 / 28.125 * s / 210e3 * x for s, x in [(100, 300 / 2.565), (250, 232.5)]]
    found = serviceability.crack_width(np.array([100, 250]) * 839 * 307.0, *beam, 16)
    assert found == pytest.approx(widths, rel=2e-3)


def test_the_edge_bar_sets_the_crack_width():
    found = serviceability.crack_width(62.5e6, 5 * 201.06, 200, 500, 450, 20, 16)
    assert found == pytest.approx(0.096, abs=5e-4)


@pytest.mark.parametrize(
    ("count", "b", "h", "side_cover", "concrete"),
    [
        pytest.param(3, 400, 500, 50, 150 * 170, id="an inner bar has the most"),
        pytest.param(2, 800, 500, 50, 170 * 170, id="bars more than 15 diameters apart"),
        pytest.param(1, 150, 500, 50, 150 * 170, id="a lone bar"),
        pytest.param(4, 200, 650, 40, 60 * 240, id="a cover of more than 7.5 diameters"),
    ],
)
def test_each_bar_has_the_concrete_within_its_reach(count, b, h, side_cover, concrete):
    area = count * 201.06
    x, inertia = serviceability.cracked_section(area, b, 450, 15)
    moment = 420 * inertia / (15 * (450 - x))
    found = serviceability.crack_width(moment, area, b, h, 450, 20, 16, side_cover=side_cover)
    spacing = min(4 * concrete / 201.06 + 45, 3 * 420 / 2.2104)
    assert found == pytest.approx(16 / 28.125 * 420 / 210e3 * spacing, rel=1e-3)


def test_deflection_refuses_the_2026_edition_and_says_why():
    with pytest.raises(rc.InputError, match="changes the stiffness"):
        serviceability.equivalent_stiffness(40e6, 839, 200, 400, 360, 25, edition=[2023, 2026])


@pytest.mark.parametrize("spans", [2, 5])
def test_the_default_mesh_of_a_continuous_beam_is_fine_enough(spans):
    options = {"distributed": 1, "supports": {i / spans: "pinned" for i in range(spans + 1)}}
    beams = section(np.array([400, 800, 1600]), top=800)
    fine = rc.analyse_beam(beams, spans * L, elements=200 * spans, steps=20, **options).failure_load
    assert rc.analyse_beam(beams, spans * L, **options).failure_load == pytest.approx(
        fine, rel=0.01
    )


def test_a_beam_whose_bars_harden_fails_at_their_ultimate_strength():
    steel = rc.Steel(500, fu=650, failure_strain=0.05)
    beam = rc.Section.rectangle(200, 400, [(100, 360)], rc.Concrete.fib(38), steel)
    result = rc.analyse_beam(beam, L, point_loads={1 / 3: 1, 2 / 3: 1}, steps=20)
    assert 0.97 < result.failure_load * L / 3 / (100 * 650 * 360) < 1


def test_a_beam_that_snaps_back_as_it_cracks_goes_on_or_says_that_it_did_not():
    beams = section(np.geomspace(280, 650, 12), "crack_opening")
    with warnings.catch_warnings(action="ignore", category=rc.ConvergenceWarning):
        result = rc.analyse_beam(beams, L, distributed=1, supports=TWO_SPANS, elements=24, steps=20)
    assert result.converged.sum() >= 10
    first_hinge = 8 * beams.flipped().capacity().moment / (L / 2) ** 2
    assert (result.failure_load > first_hinge)[result.converged].all()
    assert (result.loads[result.converged, 1:] > 0).all()
