"""Benchmarks from the RPRepo collection of TNO's reliability challenge, as otbenchmark lists them.

Each P_f is exact or comes from a very large Monte Carlo run.
"""

import numpy as np
from scipy import integrate, stats

import rcrel_core as rc


def standard(formula, **others):
    """A problem whose variables are N(0, 1) unless given."""
    names = rc.LimitState(formula).names
    return rc.Problem(formula, {name: rc.Normal(mean=0, std=1) for name in names} | others)


def total(count, first=1, power=""):
    return " + ".join(f"x{i}{power}" for i in range(first, count + 1))


def N(mean, std):
    return rc.Normal(mean=mean, std=std)


def LN(mean, std):
    return rc.Lognormal(mean=mean, std=std)


T, S = "(x1 - x2)", "(x1 + x2)/sqrt(2)"
BENCHMARKS = {
    "axial bar": (standard("R - F/(100*pi)", R=LN(300, 30), F=N(75000, 5000)), 2.91982e-2),
    "RP8": (
        standard(
            "x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6",
            **{f"x{i}": LN(120, 12) for i in range(1, 5)},
            x5=LN(50, 10),
            x6=LN(40, 8),
        ),
        7.908e-4,
    ),
    "RP22": (standard(f"2.5 - {S} + 0.1*{T}^2"), 4.2073e-3),
    "RP25": (standard("max(x1^2 - 8*x2 + 16, -16*x1 + x2 + 32)"), 4.149e-5),
    "RP31": (standard("2 - x2 + 256*x1^4"), 3.2267e-3),
    "RP33": (standard("min(3*sqrt(3) - x1 - x2 - x3, 3 - x3)"), 2.575e-3),
    "RP53": (
        standard("sin(5*x1/2) + 2 - (x1^2 + 4)*(x2 - 1)/20", x1=N(1.5, 1), x2=N(2.5, 1)),
        3.132e-2,
    ),
    "RP54": (
        standard(
            f"{total(20)} - 8.951", **{f"x{i}": rc.Gamma(mean=1, cov=1) for i in range(1, 21)}
        ),
        9.906e-4,
    ),
    "RP63": (standard(f"0.1*({total(100, 2, '^2')}) - 4.5 - x1"), 3.769e-4),
    "RP75": (standard("3 - x1*x2"), 9.8193e-3),
    "RP77": (standard("x1 - x2 - x3 if x3 <= 5 else x3 - x2", x1=N(10, 0.5), x3=N(4, 1)), 2.691e-7),
    "RP107": (standard(f"5*sqrt(10) - ({total(10)})"), 2.8665e-7),
    "four branches": (
        standard(
            f"min(3 + 0.1*{T}^2 - {S}, 3 + 0.1*{T}^2 + {S}, 7/sqrt(2) + {T}, 7/sqrt(2) - {T})"
        ),
        2.2228e-3,
    ),
}

# Problems of the same kinds that are on no list, with exact answers.
tail = stats.norm.sf
U = rc.Uniform(lower=0, upper=1)


def over_normal(function):
    return integrate.quad(lambda x: stats.norm.pdf(x) * function(x), -12, 12, points=[0])[0]


def hidden_branch(a, b, c):
    return np.minimum(0.001 * (5.5 - a), 50 * np.maximum(3 - b, 3 + c))


def union(*chances):
    return -np.expm1(np.log1p(-np.array(chances)).sum())


OTHERS = {
    "even odds": (standard("x + y"), 0.5),
    "two sides": (standard("5.2 - abs(x + y)/sqrt(2)"), 2 * tail(5.2)),
    "eight sides": (
        standard("4.5 - max(abs(a), abs(b), abs(c), abs(d))"),
        union(*[2 * tail(4.5)] * 4),
    ),
    "sphere": (standard(f"40 - ({total(5, 1, '^2')})"), stats.chi2.sf(40, 5)),
    "wide sphere": (standard(f"80 - ({total(30, 1, '^2')})"), stats.chi2.sf(80, 30)),
    "three in parallel": (standard("max(2.5 - a, 2.5 - b, 2.5 + c)"), tail(2.5) ** 3),
    "islands": (
        standard("min((x - 4)^2 + y^2 - 0.25, (x + 3)^2 + (y - 3.5)^2 - 1)"),
        stats.ncx2.cdf(0.25, 2, 16) + stats.ncx2.cdf(1, 2, 21.25),
    ),
    "thin band": (standard("abs(x - 4) - 0.02"), tail(3.98) - tail(4.02)),
    "bounded corner": (standard("2.99 - a - b - c", a=U, b=U, c=U), 0.01**3 / 6),
    "a step": (standard("-1 if x + y > 6 else 1"), tail(6 / 2**0.5)),
    "hyperbola": (
        standard("12 - x*y"),
        over_normal(lambda x: tail(12 / abs(x)) if x else 0),
    ),
    "concave": (
        standard(f"6 - x1 - 0.1*({total(10, 2, '^2')})"),
        integrate.quad(lambda r: stats.chi2.pdf(r, 9) * tail(6 - 0.1 * r), 0, 200)[0],
    ),
    "hidden branch": (
        rc.Problem(hidden_branch, dict.fromkeys("abc", N(0, 1))),
        union(tail(5.5), tail(3) ** 2),
    ),
}
