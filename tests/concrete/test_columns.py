import numpy as np
import pytest

import rcrel_core as rc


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
