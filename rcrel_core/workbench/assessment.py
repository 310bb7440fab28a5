"""β of a user's own beams, from one table to another."""

from pathlib import Path

import numpy as np
import pandas as pd

from rcrel_core._arrays import choice, chunks, positive
from rcrel_core._progress import Progress
from rcrel_core._results import warn_of_failures
from rcrel_core.concrete.nbr6118 import EDITIONS
from rcrel_core.errors import InputError
from rcrel_core.safety._assessment import assess_batch
from rcrel_core.safety.statistics import _PAPERS, Statistics
from rcrel_core.workbench._sheets import cells as _cells
from rcrel_core.workbench._sheets import headers as _headers

_CHUNKS = {"section": 1000, "block": 5000}  # rows at a time, which bounds the memory


def assess(
    beams: pd.DataFrame,
    *,
    edition: int = 2023,
    model: str = "section",
    target: float = 3.8,
    statistics: str | Path | Statistics = "scherer2021",
) -> pd.DataFrame:
    """Return the table of beams with their steel, β and `status` added. See docs/assess.md.

    A bad row gets its reason in `status`, and the others are still computed.

    Args:
        beams: One beam a row: name, b, h, d, fck, fyk, Mg, Mq, and optionally As and As2. The
            units are cm, MPa, kN·m and cm², unless a header says otherwise, as in "b (mm)".
        edition: 2014 or 2023, for the design of an empty As and for M_Rd.
        model: The real resistance: "section" or "block", as in `beam_problem`.
        target: The β wanted.
        statistics: A paper's name, "all" for the three side by side, or a TOML file.

    Warns:
        ConvergenceWarning: Once, if FORM does not converge for any row.
    """
    if not isinstance(beams, pd.DataFrame):
        raise InputError(f"beams must be a DataFrame, as read_beams gives; got {beams!r}")
    choice("edition", edition, EDITIONS)
    choice("model", model, _CHUNKS)
    target = positive("target", target, most=8)
    sets = [Statistics.load(x) for x in (_PAPERS if statistics == "all" else [statistics])]
    columns = _headers.columns(list(beams.columns))
    values, faults = _cells.read(beams, columns)

    good, parts = np.flatnonzero(faults == ""), []
    with Progress("beams", len(good)) as progress:
        for part in list(chunks(len(good), _CHUNKS[model])) or [good]:
            rows = good[part]
            given = {key: np.full(len(rows), np.nan) for key in ("As", "As2")}
            given |= {key: values[key][rows] * column.size for key, column in columns.items()}
            given["fck"] = given["fck"].round(6)  # a converted C50 must not become C50.0000001
            parts.append(pd.DataFrame(assess_batch(given, edition, model, target, sets), rows))
            progress.advance(len(rows))
    added = pd.concat(parts).reindex(range(len(beams)))
    status = np.where(faults == "", added.pop("status").to_numpy(object), faults)
    added = added.astype({key: "boolean" for key in added if key.startswith("meets_target")})
    added = added.assign(status=status, notes=added.pop("notes").fillna(""))
    name = "all" if len(sets) > 1 else sets[0].name
    added = added.assign(edition=edition, model=model, statistics=name, target=target)
    warn_of_failures("assess", np.array([not x.startswith("FORM") for x in status], bool), status)

    own = beams.reset_index(drop=True)
    for key, column in columns.items():  # as numbers, but for cells that could not be read
        cells, numbers = own.iloc[:, column.position], pd.Series(values[key])
        unread = numbers.isna() & cells.notna() & (faults != "")
        own.isetitem(
            column.position, numbers.astype(object).mask(unread, cells) if unread.any() else numbers
        )
    own.columns = [f"{key} (input)" if key in added else key for key in own.columns]
    return pd.concat([own, added], axis=1).set_axis(beams.index)
