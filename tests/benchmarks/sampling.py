"""Crude Monte Carlo on one of Nogueira and Pinto's beams, beside OpenTURNS."""

import numpy as np
import openturns as ot

import rcrel_core as rc
from tests.benchmarks import form
from tests.benchmarks.timing import Row, agree, race
from tests.oracles import openturns_event

SAMPLES = 1_000_000


def run():
    a, c, dead, live = map(float, form.beams()[:, 91])
    formula = f"{a}*fc + {c}*fy - Mg - Mq"
    variables = form.variables(dead, live)
    event, _ = openturns_event(formula, variables)

    def openturns():
        ot.RandomGenerator.SetSeed(1)
        analysis = ot.ProbabilitySimulationAlgorithm(event, ot.MonteCarloExperiment())
        analysis.setBlockSize(50_000)
        analysis.setMaximumOuterSampling(SAMPLES // 50_000)
        analysis.setMaximumCoefficientOfVariation(0)
        analysis.run()
        return analysis.getResult().getProbabilityEstimate()

    def ours():
        return rc.monte_carlo(rc.Problem(formula, variables), samples=SAMPLES, seed=1).pf

    times, (pf, theirs) = race(ours, openturns, rounds=4)
    errors = abs(pf - theirs) / np.sqrt(2 * pf / SAMPLES)
    same = agree(errors, 3, "P_f, in standard errors,")
    return [Row("Monte Carlo, per sample", "OpenTURNS", *np.array(times) / SAMPLES, 4, same)]
