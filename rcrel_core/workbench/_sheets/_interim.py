"""Assesses rectangles in bending, and refuses a member with anything more."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from rcrel_core._arrays import Array, chunks
from rcrel_core.safety._assessment import assess_batch
from rcrel_core.safety.statistics import _PAPERS as PAPERS
from rcrel_core.safety.statistics import Statistics

__all__ = ["PAPERS", "Choices", "Statistics", "assess_members"]
_BENDING = ("b", "h", "d", "fck", "fyk", "Mg", "Mq", "As", "As2")


class Choices(NamedTuple):
    edition: int
    model: str
    target: float
    statistics: Sequence[Statistics]
    confirm: bool


def assess_members(given: dict[str, Array], choices: Choices) -> dict[str, Array]:
    plain = np.full(len(given["b"]), "Mg" in given)
    for name in given.keys() - {*_BENDING, "psi0"}:
        plain &= np.nan_to_num(given[name]) == 0
    rows, parts = np.flatnonzero(plain), []
    for part in list(chunks(len(rows), 1000)) or [rows]:
        beams = {x: np.abs(given.get(x, given["b"])[rows[part]]) for x in _BENDING}
        parts.append(pd.DataFrame(assess_batch(beams, *choices[:4]), rows[part]))
    found = pd.concat(parts).reindex(range(len(plain)))
    found["status"] = np.where(plain, found.status, "only a rectangle in bending is assessed")
    return {name: found[name].to_numpy() for name in found}
