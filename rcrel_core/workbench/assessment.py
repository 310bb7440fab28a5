"""β of a user's own members, from one table to another."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from rcrel_core._results import warn_of_failures
from rcrel_core.errors import InputError
from rcrel_core.safety.statistics import Statistics
from rcrel_core.workbench._sheets.reading import read_table
from rcrel_core.workbench._sheets.results import assess_reading, checked_choices


def assess(
    beams: pd.DataFrame,
    *,
    edition: int = 2023,
    model: str = "section",
    target: float | None = None,
    statistics: str | Path | Statistics = "scherer2021",
    confirm: bool = True,
    columns: Mapping[str, str] | None = None,
    ignore: Iterable[str] | None = None,
    cover: float | None = None,
    live_share: float | None = None,
) -> pd.DataFrame:
    """Return the table of members with their steel, β and `status` added. See docs/assess.md.

    A bad row gets its reason in `status`, and the others are still computed. A row that holds
    something which was not assessed gets its β, a blank `meets_target`, and the reason in `notes`.

    Args:
        beams: One beam or column a row: name, b, h, d, fck, fyk, Mg, Mq and As; and, where they
            apply, As2, bf, hf, Mw, psi0, Vg, Vq, Vw, Asw, Ng, Nq, Nw and le. The units are cm, MPa,
            kN, kN·m, cm² and cm²/m, unless the table says otherwise, as in "b (mm)".
        edition: Of NBR 6118, for the design of empty steel and for the code's check.
        model: The real resistance in bending: "section" or "block", as in `beam_problem`.
        target: The β wanted. By default that of the statistics: 3.8, or 3.0 for santiago2020.
        statistics: A set's name, "all" for the three papers side by side, or a TOML file.
        confirm: Whether to check by sampling a β that only just meets the target.
        columns: Headers of your own, by the input that each gives: {"As": "HEADER"}.
        ignore: Headers of columns that do not matter.
        cover: h − d in cm, from the face to the centre of the bars, for rows with no d.
        live_share: The live load's share of a total Mk, Vk or Nk, from 0 to 1.

    Warns:
        ConvergenceWarning: Once, if FORM does not converge for any row.
    """
    if not isinstance(beams, pd.DataFrame):
        raise InputError(f"beams must be a DataFrame, as read_beams gives; got {beams!r}")
    choices = checked_choices(edition, model, target, statistics, confirm)
    reading = read_table(beams, columns, ignore, cover, live_share)
    assessment = assess_reading(reading, choices, beams.index)
    status = assessment.results.status.to_numpy(object)
    warn_of_failures("assess", np.array([not x.startswith("FORM") for x in status], bool), status)
    return assessment.table
