import numpy as np
import pytest
from scipy import integrate, stats

import rcrel_core as rc
from tests.oracles import openturns_law

KINDS = ["Normal", "Lognormal", "Gumbel", "Weibull", "Gamma", "Uniform"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("cov", [1e-6, 0.02, 0.3, 1.5])
def test_mean_and_std_are_those_of_the_variable_itself(kind, cov):
    u = np.linspace(-10, 10, 4001)
    x, weight = getattr(rc, kind)(mean=40, cov=cov).from_standard(u), stats.norm.pdf(u)
    assert integrate.trapezoid(x * weight, u) == pytest.approx(40, rel=1e-9)
    assert integrate.trapezoid((x - 40) ** 2 * weight, u) ** 0.5 == pytest.approx(
        40 * cov, rel=1e-3
    )


@pytest.mark.parametrize("kind", KINDS)
def test_density_and_probability_match_openturns(kind):
    ours, theirs = getattr(rc, kind)(mean=40, std=8), openturns_law(kind, 40, 8)
    x = [20.0, 33.0, 47.0, 60.0]
    assert ours.pdf(x) == pytest.approx([theirs.computePDF(v) for v in x])
    assert ours.cdf(x) == pytest.approx([theirs.computeCDF(v) for v in x])
    assert ours.ppf(0.05) == pytest.approx(theirs.computeQuantile(0.05)[0])


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (rc.Gumbel(mean=np.euler_gamma, std=np.pi / 6**0.5), stats.gumbel_r()),
        (rc.Weibull(mean=1, cov=1), stats.expon()),
        (rc.Gamma(mean=4, std=2), stats.gamma(4)),
        (rc.Uniform(lower=0, upper=1), stats.uniform()),
    ],
)
def test_tails_are_accurate_to_ten_standard_deviations(ours, theirs):
    tail = stats.norm.sf(10)
    expected = [theirs.ppf(tail), theirs.isf(tail)]
    assert ours.from_standard([-10, 10]) == pytest.approx(expected, rel=1e-10, abs=0)
    assert ours.to_standard(expected[0]) == pytest.approx(-10)


@pytest.mark.parametrize("kind", KINDS)
def test_zero_spread_in_part_of_a_batch_is_a_constant(kind):
    load = getattr(rc, kind)(mean=[0, 2, 2], cov=[0.2, 0, 0.2])
    result = rc.form(rc.Problem("R - S", {"R": rc.Normal(mean=5, std=1), "S": load}))
    assert result.beta[:2] == pytest.approx([5, 3])
    assert result.alpha["S"][:2] == pytest.approx([0, 0])
    assert result.beta[2] < 3


def test_negative_mean_with_a_cov():
    assert rc.Normal(mean=-10, cov=0.1).std == 1
    with pytest.raises(rc.InputError, match="Lognormal mean.*-10"):
        rc.Lognormal(mean=-10, cov=0.1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"mean": 1}, "either std or cov"),
        ({"mean": 1, "std": 1, "cov": 1}, "either std or cov"),
        ({"mean": 1, "std": [1, -2]}, "std must be at least 0; got -2 at index 1"),
        ({"mean": np.nan, "std": 1}, "mean must be finite"),
        ({"mean": "3", "std": 1}, "mean must be a number"),
        ({"mean": [1, 2], "std": [1, 2, 3]}, r"mean \(2,\), std \(3,\)"),
    ],
)
def test_bad_parameters_are_named(arguments, message):
    with pytest.raises(rc.InputError, match=message):
        rc.Normal(**arguments)


def test_frozen_scipy_distributions_broadcast():
    load = stats.genextreme(-0.1, loc=[1, 2], scale=0.5)
    result = rc.form(rc.Problem("9 - S", {"S": load}))
    assert result.pf == pytest.approx(load.sf(9), rel=1e-5)
    for bad in (stats.poisson(3), stats.norm, stats.norm(0, -1)):
        with pytest.raises(rc.InputError, match="frozen continuous"):
            rc.Problem("9 - S", {"S": bad})
