"""Assesses a batch of beams: their steel, the code's verdict, β, and the steel for a target."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rcrel_core._arrays import Array
from rcrel_core.concrete import bending, nbr6118
from rcrel_core.reliability._space import Space
from rcrel_core.reliability.form import _solve
from rcrel_core.reliability.inverse import _invert
from rcrel_core.reliability.problem import Problem
from rcrel_core.safety.beams import _TOLERANCE, _starts, beam_problem
from rcrel_core.safety.statistics import Statistics
from rcrel_core.units import cm2

_GEOMETRY = ("b", "h", "d", "fck", "fyk")


def assess_batch(
    given: dict[str, Array], edition: int, model: str, target: float, sets: Sequence[Statistics]
) -> dict[str, Array]:
    """Return the result's columns. `given` is in N, mm and MPa, with NaN for steel not given."""
    section: dict[str, Any] = {key: given[key] for key in _GEOMETRY} | {"edition": edition}
    moment = nbr6118.ultimate_combination(given["Mg"], given["Mq"])
    design, designed = bending.design_bending(moment, **section), np.isnan(given["As"])
    top = np.fmax(np.where(designed, design.compression_steel, 0.0), given["As2"])
    status = np.where(designed & ~design.ok, design.status, "ok").astype(object)
    good = np.flatnonzero(status == "ok")
    beam = {key: x[good] for key, x in given.items()}
    beam |= {"As": np.where(designed, design.tension_steel, given["As"])[good], "As2": top[good]}
    section |= {key: beam[key] for key in _GEOMETRY}

    resisted = bending.bending_resistance(beam["As"], As2=beam["As2"], **section)
    found: dict[str, Any] = {"As_used": beam["As"] / cm2, "As2_used": beam["As2"] / cm2}
    found |= {"beta_x": resisted.beta_x, "MRd_over_MSd": resisted.moment / moment[good]}
    each = [_reliability(beam, model, target, statistics) for statistics in sets]
    worst = np.argmin([x["beta"] for x in each], axis=0)  # a NaN counts as the worst
    found |= {key: np.array([x[key] for x in each])[worst, np.arange(len(good))] for key in each[0]}
    found["As_for_target"] = np.max([x["As_for_target"] for x in each], axis=0)
    status[good] = found.pop("status")
    weak = found.pop("weak")
    for statistics, own in zip(sets, each, strict=True):
        for key in ("beta", "pf", "meets_target", "As_for_target", "dominant") * (len(sets) > 1):
            found[f"{key}_{statistics.name}"] = own[key]

    limit, needed = nbr6118.ductility_limit(beam["fck"]) + 1e-6, found["As_for_target"] * cm2
    with_needed = bending.bending_resistance(np.fmax(needed, 1.0), As2=beam["As2"], **section)
    most = bending.maximum_steel(beam["b"], beam["h"])
    remarks = {
        "As is designed": designed[good],
        "M_Rd is below M_Sd": found["MRd_over_MSd"] < 0.995,
        "x/d is beyond the ductility limit": resisted.beta_x > limit,
        "As is below the least steel": beam["As"] < 0.995 * bending.minimum_steel(**section),
        "the steel is above 4 %": beam["As"] + beam["As2"] > most,
        "a second design point governs": weak,
        "no As up to 4 % meets the target": np.isnan(needed) & (status[good] == "ok"),
        "As_for_target breaks the ductility limit": with_needed.beta_x > limit,
    }
    for statistics in sets:
        words = f"{statistics.name} lacks this class, so the nearest stands in"
        remarks[words] = statistics._outside_classes(beam["fck"])
    notes = np.full(len(good), "", object)
    for words, where in remarks.items():
        notes[where] += np.where(notes[where] == "", words, "; " + words).astype(object)

    columns = {}
    for key, values in (found | {"notes": notes}).items():
        columns[key] = np.full(len(status), np.nan if values.dtype == float else None)
        columns[key][good] = values
    return columns | {"status": status}


def _reliability(
    beam: dict[str, Any], model: str, target: float, statistics: Statistics
) -> dict[str, Array]:
    problem = beam_problem(**beam, statistics=statistics, model=model)
    result = _solve(Space(problem), _starts(problem), _TOLERANCE)
    importance = np.nan_to_num(np.abs(list(result.alpha.values())))
    names, solved = np.array(list(result.alpha), object), result.converged
    blank = np.array(None)
    return {
        "beta": result.beta,
        "pf": result.pf,
        "meets_target": np.where(solved, result.beta >= target, blank),
        "As_for_target": _steel_for(beam, model, target, statistics, result.beta) / cm2,
        "dominant": np.where(solved, names[importance.argmax(axis=0)], blank),
        "status": np.where(solved, "ok", "FORM did not converge: " + result.status),
        "weak": result.beta < result.beta_from_median - 0.005,
    }


def _steel_for(
    beam: dict[str, Any], model: str, target: float, statistics: Statistics, beta: Array
) -> Array:
    """Return the A_s at which β meets the target, or NaN."""

    def mean(steel: Array) -> Array:  # the search is on the mean, if A_s is random
        variable = statistics.variable("As", steel, fck=beam["fck"])
        return steel if isinstance(variable, np.ndarray) else variable.mean

    def problem_with(steel: Array) -> Problem:
        return beam_problem(**beam | {"As": steel}, statistics=statistics, model=model)

    def solved(problem: Problem) -> Array:
        return _solve(Space(problem), _starts(problem), _TOLERANCE).beta

    area = beam["b"] * beam["h"]
    most = np.maximum(0.04 * area - beam["As2"], 1e-3 * area)
    least = np.minimum(0.2 * (beam["Mg"] + beam["Mq"]) / (beam["fyk"] * beam["d"]), most / 2)
    guess = beam["As"] * np.exp(0.2 * np.nan_to_num(target - beta).clip(-10, 5))
    steel, low, high = guess.clip(least, most), mean(least), mean(most)
    open_ = beta >= target
    if (short := np.flatnonzero(~open_)).size:
        open_[short] = solved(problem_with(most)._take(short)) >= target
    # From the median point first, which is cheap; then with all starts, where that was not enough.
    found = np.full(len(beta), np.nan)
    for thorough in (False, True):
        if not (cases := np.flatnonzero(open_)).size:
            break
        part, bounds = problem_with(steel)._take(cases), (low[cases], high[cases])
        value = _invert(part, "As", target, bounds, thorough and _starts(part), _TOLERANCE).value
        share = (value - low[cases]) / (high - low)[cases]
        found[cases] = least[cases] + (most - least)[cases] * share
        if not thorough:
            steel = np.where(np.isnan(found), steel, found)
            open_[cases] = ~(np.abs(solved(problem_with(steel)._take(cases)) - target) < 1e-3)
            open_[cases] |= np.isnan(value)
    return found
