import numpy as np
import pytest

import rcrel_core as rc
from rcrel_core.units import cm, cm2, kNm

V25_40 = {"b": 20 * cm, "h": 40 * cm, "d": 36 * cm, "fck": 25, "As": 8.39 * cm2}
LOADS = {"Mg": np.array([52.08, 39.06]) * kNm, "Mq": np.array([26.04, 39.06]) * kNm}


@pytest.mark.parametrize("model", ["section", "block"])
def test_matches_scherer2021_table_3(model):
    beta = rc.beam_form(rc.beam_problem(**V25_40, **LOADS, model=model)).beta
    assert beta == pytest.approx([4.23, 3.63], abs=0.1)


def test_eq15_matches_nogueira2016_table_2():
    section = {"b": 14 * cm, "h": 50 * cm, "d": 45 * cm, "fck": 20}
    design = rc.design_from_neutral_axis(0.167, **section)
    Mg, Mq = rc.nbr6118.characteristic_moments(design.moment, np.array([0.1 / 1.1, 1.5 / 2.5]))
    options = {"statistics": "nogueira2016", "model": "eq15", "beta_x": 0.167}
    problem = rc.beam_problem(**section, As=design.tension_steel, Mg=Mg, Mq=Mq, **options)
    assert rc.beam_form(problem).beta == pytest.approx([6.04, 3.21], abs=0.01)


@pytest.mark.parametrize("statistics", ["scherer2021", "machado2025", "nogueira2016"])
def test_three_starts_find_what_fifty_do(statistics):
    beta_x, fck, chi = np.ix_([0.15, 0.3, 0.45, 0.6], [20, 30, 70], [0, 0.2, 0.6])
    design = rc.design_from_neutral_axis(beta_x, 200, 450, fck)
    Mg, Mq = rc.nbr6118.characteristic_moments(design.moment, chi)
    beam = {"b": 200, "h": 500, "d": 450, "fck": fck, "As": design.tension_steel}
    problem = rc.beam_problem(**beam, Mg=Mg, Mq=Mq, statistics=statistics)
    few, many = rc.beam_form(problem), rc.form(problem, multistart=True, tolerance=1e-3)
    assert few.beta == pytest.approx(many.beta, abs=1e-3)
    assert statistics != "machado2025" or (few.beta < few.beta_from_median - 0.3).any()


def test_a_model_is_spared_infinite_values():
    def strict(x):
        assert np.isfinite(x).all()
        return 1e6 - x

    problem = rc.Problem(strict, {"x": rc.Lognormal(mean=1, cov=1)})
    assert rc.form(problem, multistart=[{"x": 1000}]).converged


def test_own_statistics(tmp_path):
    text = '# ação\r\n[fc]\r\ndistribution = "Normal"\r\nbias = 1.2\r\ncov = 0.1\r\n'
    (tmp_path / "mine.toml").write_text(text, encoding="utf-16")
    statistics = rc.Statistics.load(tmp_path / "mine.toml")
    assert (statistics.name, statistics.variable("fy", 500)) == ("mine", 500)
    assert statistics.variable("fc", 30).std == pytest.approx(3.6)
    machado = rc.Statistics.load("machado2025")
    assert machado.variable("fc", 35).mean == pytest.approx(35 * 1.19)
    assert machado.variable("b", 200).mean == 204


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[fc]\ndistribution = "normal"\ncov = 15', "fc.cov"),
        ('[fc]\ndistribution = "normal"\ncov = 0,15', "line 3"),
        ('[fck]\ndistribution = "normal"\ncov = 0.1', "fck"),
        ('[fc]\ndistribution = "normal"\ncv = 0.1', "cv"),
        ("", "at least one"),
    ],
)
def test_bad_statistics(tmp_path, text, words):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(rc.InputError, match=f"bad.toml.*{words}"):
        rc.Statistics.load(tmp_path / "bad.toml")
