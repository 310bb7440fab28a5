"""Benchmarks from the RPRepo collection of TNO's reliability challenge, as otbenchmark lists them.

Each P_f is exact or comes from a very large Monte Carlo run.
"""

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
