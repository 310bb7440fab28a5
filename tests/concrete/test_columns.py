import numpy as np
import pytest

import rcrel_core as rc
from rcrel_core.concrete.columns import check_column, second_order_moment
from rcrel_core.units import cm, kN, kNm


def test_centred_load_closed_form_and_limits():
    stress = 0.85 * 30 / 1.4
    axial = 160_000 * stress + np.array([-1000, 3000, 13_000]) * 420
    design = rc.design_column(axial, 0, 400, 400, 30, cover=40)
    least = 0.15 * axial[0] * 1.15 / 500
    assert design.steel == pytest.approx([least, 3000, np.nan], rel=2e-3, nan_ok=True)
    assert design.ok.tolist() == [True, True, False]


def test_the_design_lies_on_the_interaction_curve():
    edition = np.array([2014, 2023])
    steel = rc.design_column(3e6, 400e6, 400, 400, 60, cover=40, edition=edition).steel
    laws = rc.Concrete.nbr6118(60, edition=edition), rc.Steel(500 / 1.15)
    section = rc.Section.rectangle(400, 400, [(steel / 2, 40), (steel / 2, 360)], *laws)
    assert section.capacity(3e6).moment == pytest.approx([400e6] * 2)
    assert steel[1] > steel[0]


@pytest.mark.parametrize(
    ("b", "h", "length", "fck", "axial", "printed"),
    [
        pytest.param(50, 20, 280, 30, 1400, (53.20, 44.53), id="Bastos"),
        pytest.param(210, 30, 600, 35, 8400, (689, 523), id="Kimura"),
    ],
)
def test_worked_examples_at_the_least_moment(b, h, length, fck, axial, printed):
    column = axial * kN, 0, b * cm, h * cm, fck
    methods = "curvature", "stiffness"
    found = [second_order_moment(*column, length=length * cm, method=x) / kNm for x in methods]
    assert found == pytest.approx(printed, rel=0.01)


def test_bastos_column_with_unequal_end_moments_listed_in_any_way():
    one, other = np.array([[35, -35, 20], [20, -20, 35]]) * kNm
    found = second_order_moment(840 * kN, one, 400, 150, 30, length=2800, other_moment=other)
    assert found == pytest.approx([48.05 * kNm] * 3, rel=0.01)


def test_second_order_is_left_out_below_lambda_1():
    # With e_1 = 1.2 h, λ_1 is 40; in double curvature α_b = 0.4, which takes it to 90.
    column, length = (1e6, 360e6, 300, 300, 30), np.array([39.9, 40.1, 89]) * 300 / 12**0.5
    found = second_order_moment(*column, length=length)
    assert (found > 360e6).tolist() == [False, True, True]
    assert second_order_moment(*column, length=length, other_moment=-360e6) == pytest.approx(360e6)
    assert second_order_moment(1e6, 0, 300, 300, 30, length=3000) == pytest.approx(24e6)


def test_beyond_lambda_90_is_refused_and_spoils_no_neighbour():
    with pytest.raises(rc.InputError, match="creep"):
        second_order_moment(1e6, 0, 400, 200, 30, length=5300)
    b, h = [500, 500, 200, 500, 150], [200, 200, 500, 130, 200]
    length = [2800, 5300, 5300, 2800, 2800]
    design = rc.design_column(1400 * kN, 0, b, h, 30, cover=40, length=length)
    alone = rc.design_column(1400 * kN, 53.20 * kNm, 500, 200, 30, cover=40).steel
    assert design.steel == pytest.approx([alone] + [np.nan] * 4, rel=0.01, nan_ok=True)
    for status, words in zip(design.status, ["ok", "creep", "creep", "14 cm", "360"], strict=True):
        assert words in status


def test_a_thin_column_has_its_forces_raised():
    # Bastos's column of 15 cm: γ_n = 1.2 makes the 840 kN and the 48.05 kN·m of his example.
    ends = {"moment": 35 * kNm / 1.2, "other_moment": 20 * kNm / 1.2}
    thin = rc.design_column(700 * kN, b=400, h=150, fck=30, cover=35, length=2800, **ends)
    bare = rc.design_column(840 * kN, 48.05 * kNm, 400, 150, 30, cover=35)
    assert thin.steel == pytest.approx(bare.steel, rel=0.002)


def test_the_other_axis_may_govern_with_its_bars_spread():
    steel = rc.design_column(1400 * kN, 0, 200, 500, 30, cover=40, length=2800).steel
    bars = [(steel / 40, depth) for depth in 40 + 120 * (np.arange(40) + 0.5) / 40]
    section = rc.Section.rectangle(500, 200, bars, rc.Concrete.nbr6118(30), rc.Steel(500 / 1.15))
    assert section.capacity(1400 * kN).moment == pytest.approx(53.20 * kNm, rel=0.01)


def test_a_design_passes_its_check_exactly():
    rng, n = np.random.default_rng(2), 60
    b, h, fck = rng.uniform(160, 500, n), rng.uniform(230, 600, n), rng.uniform(20, 90, n)
    axial = rng.uniform(0.3, 0.9, n) * b * h * fck / 1.4
    column = axial, axial * h * rng.uniform(0, 0.3, n), b, h, fck
    options = {"cover": 40, "length": rng.uniform(2000, 4000, n), "edition": 2026}
    design = rc.design_column(*column, **options)
    check = check_column(np.nan_to_num(design.steel), *column, **options)
    sized = design.status == "ok"
    assert sized.sum() > 20
    assert check.resistance_ratio[sized] == pytest.approx(1)
    assert check.ok.tolist() == design.ok.tolist()
    assert check.other_slenderness == pytest.approx(options["length"] / (b / 12**0.5))
