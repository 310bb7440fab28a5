import numpy as np
import pytest

import rcrel_core as rc

CHI, WEIGHTS = np.array([0.1, 0.3, 0.6]), np.array([1, 2, 5])


def beta_of(g, q, k=1.0):
    resistance = k * (g * (1 - CHI) + q * CHI)
    return rc.form(
        rc.Problem("R - S", {"R": resistance, "S": rc.Normal(mean=1, std=CHI / 4 + 0.05)})
    ).beta


def test_a_linear_problem_has_the_least_squares_answer():
    std, root = CHI / 4 + 0.05, np.sqrt(WEIGHTS / 8)
    matrix = np.c_[1 - CHI, CHI] * (1.1 * root / std)[:, None]
    exact = np.linalg.lstsq(matrix, root * (3.8 + 1 / std))[0]
    found = rc.calibrate(beta_of, {"g": 1.4, "q": 1.4, "k": 1.1}, 3.8, weights=WEIGHTS, fixed=["k"])
    assert list(found.factors.values()) == pytest.approx([*exact, 1.1], abs=1e-4)
    kept = rc.calibrate(beta_of, {"g": 1.4, "q": 1.4}, 3.8, weights=WEIGHTS, fixed=["g", "q"])
    assert kept.rms_error == pytest.approx(np.linalg.norm(root * (0.4 / std - 3.8)))


def test_a_bound_is_reported():
    found = rc.calibrate(beta_of, {"g": 1.4, "q": 1.4}, 3.8, bounds=(1, 1.5))
    assert found.factors["q"] == pytest.approx(1.5, abs=1e-3)
    assert "q on a bound" in found.status


def test_a_beta_that_did_not_converge_gives_no_factors():
    def partly(g):
        return rc.form(
            rc.Problem("g*sqrt(x) - 1", {"g": g, "x": rc.Normal(mean=[4, -1], std=1)})
        ).beta

    with pytest.warns(rc.ConvergenceWarning, match="no finite β") as caught:
        found = rc.calibrate(partly, {"g": 1.4}, 3.8)
    assert len(caught) == 1
    assert np.isnan([found.factors["g"], found.rms_error]).all()


def test_a_stepped_beta_is_not_taken_for_an_optimum():
    with pytest.warns(rc.ConvergenceWarning, match="rounded"):
        assert not rc.calibrate(
            lambda a: np.ceil(a * np.array([20, 23])) / 8, {"a": 1.01}, 3.8
        ).converged
