"""The same problems put to other tools."""

import numpy as np
import openturns as ot

ot.Log.Show(ot.Log.NONE)


def openturns_law(kind, mean, std):
    mean, std = float(mean), float(std)
    if kind == "Normal":
        return ot.Normal(mean, std)
    parameters = {
        "Lognormal": ot.LogNormalMuSigma,
        "Gumbel": ot.GumbelMuSigma,
        "Weibull": ot.WeibullMinMuSigma,
        "Gamma": ot.GammaMuSigma,
        "Uniform": ot.UniformMuSigma,
    }
    return parameters[kind](mean, std).getDistribution()


def openturns_event(formula, variables, copula=None):
    """The variables are laws of ours, or of OpenTURNS."""
    laws = [
        x if hasattr(x, "computeCDF") else openturns_law(type(x).__name__, x.mean, x.std)
        for x in variables.values()
    ]
    joint = ot.JointDistribution(laws, copula) if copula else ot.JointDistribution(laws)
    g = ot.CompositeRandomVector(
        ot.SymbolicFunction(list(variables), [formula]), ot.RandomVector(joint)
    )
    return ot.ThresholdEvent(g, ot.Less(), 0.0), joint


def openturns_form(formula, variables, copula=None, method=ot.FORM):
    event, joint = openturns_event(formula, variables, copula)
    solver = ot.AbdoRackwitz()
    solver.setMaximumIterationNumber(1000)
    solver.setMaximumCallsNumber(100_000)
    solver.setMaximumAbsoluteError(1e-8)
    solver.setMaximumRelativeError(1e-8)
    solver.setMaximumResidualError(1e-8)
    solver.setMaximumConstraintError(1e-8)
    solver.setStartingPoint(np.array(joint.getMean()))
    analysis = method(solver, event)
    analysis.run()
    return analysis.getResult()
