"""How well `beam_form`'s few starts do on random members: beside multistart, and sampling."""

import warnings

import numpy as np

import rcrel_core as rc
from tests import random_members

SETS = ["scherer2021", "nogueira2016", "machado2025", "santiago2020"]
EACH = 40  # members for each set, with wind and without
SAMPLED_BELOW = 4.5  # the β that matter for a verdict


def compare(problem):
    """Return how far β is above that of multistart; and, where it is low, above sampling's."""
    with warnings.catch_warnings(action="ignore", category=rc.ConvergenceWarning):
        few = rc.beam_form(problem)
        many = rc.form(problem, multistart=True, tolerance=1e-3)
        low = problem.take(np.flatnonzero(few.beta < SAMPLED_BELOW))
        found = rc.beam_form(low)
        sampled = rc.importance_sampling(low, form_result=found, seed=1)
    return few.beta, many.beta, found.beta - sampled.beta


def table():
    yield "| Members | Count | No β | Nearer by multistart | Sampled | Gap: median | Greatest |"
    yield "|:--|--:|--:|--:|--:|--:|--:|"
    for kind in random_members.KINDS:
        cases = [(name, windy) for name in SETS for windy in (False, True)]
        problems = (random_members.problem(kind, i, EACH, *case) for i, case in enumerate(cases))
        few, many, gap = map(np.concatenate, zip(*map(compare, problems), strict=True))
        counts = len(few), np.isnan(few).sum(), (few > many + 0.005).sum(), np.isfinite(gap).sum()
        gaps = f"{np.nanmedian(gap):.2f} | {np.nanmax(gap):.2f}"
        yield f"| {kind} | {' | '.join(map(str, counts))} | {gaps} |"
