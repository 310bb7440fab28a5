"""Checks computed values against those that a paper prints. One mechanism serves all papers.

The printed numbers, their tolerances and the known differences are in data/<paper>/.
"""

import html
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import Markdown

from rcrel_core._arrays import choice
from rcrel_core._resources import DATA
from rcrel_core.errors import InputError
from rcrel_core.workbench.output import Output

__all__ = ["Comparison", "Paper", "ReproductionError"]

_COLUMNS = ["paper", "table", "item", "published", "computed", "tolerance", "verdict", "reason"]
_VERDICTS = ["reproduced", "differs", "failed"]
_MARKS = {"reproduced": "", "differs": " (differs)", "failed": " FAILED"}


class ReproductionError(AssertionError):
    """A computed value is outside its tolerance, for no known reason."""


class Comparison:
    """A table shown as published | computed | difference, with a line of verdicts."""

    def __init__(self, title: str, table: pd.DataFrame, notes: list[str]) -> None:
        self._title, self._table, self._notes = title, table, notes

    def _blocks(self) -> list[pd.DataFrame]:
        """Return the table three quantities at a time, which is what fits a page."""
        width = 9 if self._table.columns.nlevels > 1 else self._table.shape[1]
        return [self._table.iloc[:, i : i + width] for i in range(0, self._table.shape[1], width)]

    def __repr__(self) -> str:
        return "\n".join([self._title, *(x.to_string() for x in self._blocks()), *self._notes])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self._notes)
        table = "".join(block.to_html(border=0) for block in self._blocks())
        table = table.replace("FAILED", '<b style="color:#B00020">FAILED</b>')
        return f"<p><b>{html.escape(self._title)}</b></p>{table}{notes}"


class Paper(Output):
    """A paper's printed numbers, and the record of how a notebook's results compare with them.

    Args:
        name: The paper's folder in data/.
        output_dir: Where tables, figures and checks.csv go.
        **parameters: The notebook's parameters that the paper fixes. If one is not the paper's,
            results are shown and saved, but not compared.
    """

    def __init__(self, name: str, output_dir: str | Path, /, **parameters: Any) -> None:
        super().__init__(output_dir)
        choice("name", name, sorted(path.parent.name for path in DATA.glob("*/paper.toml")))
        self._name = name
        self._about = tomllib.loads((DATA / name / "paper.toml").read_text(encoding="utf-8"))
        own = self._about.get("parameters", {})
        if set(parameters) != set(own):
            raise InputError(f"{name} fixes {', '.join(own)}; got {', '.join(parameters)}")
        self._changed = [
            f"{key} = {value} (the paper has {own[key]})"
            for key, value in parameters.items()
            if value != own[key]
        ]
        self._checks: dict[str, list[tuple[Any, ...]]] = {}

    @property
    def applies(self) -> bool:
        """Whether the parameters are the paper's."""
        return not self._changed

    def published(self, table: str) -> pd.DataFrame:
        """Return a table as printed, indexed by the columns that name its rows."""
        return self._read(table).apply(pd.to_numeric)

    def _read(self, table: str) -> pd.DataFrame:
        """Return the values as text, which keeps the number of digits printed."""
        choice("table", table, self._about["tables"])
        path, keys = DATA / self._name / f"{table}.csv", self._about["tables"][table]["keys"]
        values = dict.fromkeys(pd.read_csv(path, nrows=0).columns.difference(keys), str)
        return pd.read_csv(path, dtype=values, encoding="utf-8").set_index(keys)

    def compare(
        self,
        table: str,
        computed: pd.DataFrame | Mapping[str, Any],
        published: pd.DataFrame | None = None,
    ) -> Comparison:
        """Give a verdict on every value of a printed table, and save ours as TABLE.csv.

        Args:
            table: Its name in paper.toml.
            computed: Our values, under the printed table's index and column names. For a table
                of single statements, a dict by statement.
            published: Only where the paper prints a formula: its values, in place of a file's.
        """
        choice("table", table, self._about["tables"])
        about = self._about["tables"][table]
        printed = self._read(table) if published is None else published.map("{:.4f}".format)
        printed = printed.drop(columns=about.get("inputs", []))
        if not isinstance(computed, pd.DataFrame):
            values = pd.Series({key: float(x) for key, x in computed.items()})
            computed = values.rename_axis(printed.index.names).to_frame("value")
        shown = self.table(table, computed)
        if not self.applies:
            return Comparison(about["title"], shown, [self._why_not()])

        ours = computed.reindex(index=printed.index, columns=printed.columns).astype(float)
        cells: dict[tuple[str, str], dict[Any, str]] = {}
        checks = self._checks[table] = []
        for (row, column), text in _cells(printed):
            label = _label(printed.index.names, row)
            item = label if column == "value" else f"{label}: {column}"
            theirs, value = float(text), ours.loc[row, column]
            tolerance = _tolerance(about["tolerance"], (item, column), theirs)
            verdict, reason = _judge(theirs, value, tolerance, about.get("differs", {}).get(item))
            checks.append((self._name, table, item, theirs, value, tolerance, verdict, reason))
            heading = column + (f", {unit}" if (unit := about.get("units", {}).get(column)) else "")
            parts = text, _like(text, value), _like(text, value - theirs, "+") + _MARKS[verdict]
            for part, entry in zip(("published", "computed", "difference"), parts, strict=True):
                cells.setdefault((heading, part), {})[row] = entry
        frame = pd.DataFrame(cells).reindex(printed.index).fillna("")
        frame = frame.droplevel(0, axis=1) if list(printed) == ["value"] else frame
        reasons = dict.fromkeys(check[-1] for check in checks if check[-1])
        notes = [
            f"{'; '.join(check[2] for check in checks if check[-1] == reason)}. {reason}"
            for reason in reasons
        ]
        return Comparison(about["title"], frame, [_tally([check[6] for check in checks]), *notes])

    def _why_not(self) -> str:
        return f"The comparison with the paper does not apply: {', '.join(self._changed)}."

    def finish(self) -> Markdown:
        """Write checks.csv, and raise a ReproductionError if any check failed or was left out."""
        rows = [check for checks in self._checks.values() for check in checks]
        for table, about in self._about["tables"].items():
            if self.applies and "tolerance" in about and table not in self._checks:
                nothing = [np.nan] * 3
                rows.append((self._name, table, "all", *nothing, "failed", "Never compared."))
        checks = pd.DataFrame(rows, columns=_COLUMNS)
        self.table("checks", checks)
        failed = checks[checks.verdict == "failed"]
        if len(failed):
            listed = failed[_COLUMNS[1:6]].to_string(index=False, max_rows=20)
            raise ReproductionError(f"{len(failed)} of {len(checks)} checks failed:\n{listed}")
        return Markdown(f"**{_tally(list(checks.verdict)) if self.applies else self._why_not()}**")

    def _repr_markdown_(self) -> str:
        return self._about["source"] + ("" if self.applies else f"\n\n**{self._why_not()}**")

    def __repr__(self) -> str:
        return f"Paper({self._name!r})"


def _cells(table: pd.DataFrame) -> list[tuple[tuple[Any, str], str]]:
    """Return the cells in which something is printed."""
    rows = table.to_dict("index").items()
    return [((row, k), text) for row, cells in rows for k, text in cells.items() if pd.notna(text)]


def _label(keys: list[str], row: Any) -> str:
    values = zip(keys, row if isinstance(row, tuple) else (row,), strict=True)
    return ", ".join(x if isinstance(x, str) else f"{key} = {x:g}" for key, x in values)


def _tolerance(given: Any, names: tuple[str, ...], published: float) -> float:
    """Return the absolute tolerance, given for a whole table, a column or an item."""
    if isinstance(given, dict):
        given = next(given[name] for name in (*names, "default") if name in given)
    return abs(published) * float(given.rstrip(" %")) / 100 if isinstance(given, str) else given


def _judge(published: float, computed: float, tolerance: float, known: Any) -> tuple[str, str]:
    if known and not abs(computed - known["pinned"]) <= known["within"]:
        return "failed", f"Our value was pinned at {known['pinned']} ± {known['within']}."
    if abs(computed - published) <= tolerance * (1 + 1e-9):
        return "reproduced", ""
    if known:
        return "differs", known["reason"]
    return "failed", "Not computed." if np.isnan(computed) else "Outside the tolerance."


def _like(printed: str, value: float, sign: str = "") -> str:
    """Format `value` as the paper prints its own, with one digit more."""
    digits = len(printed.lower().partition("e")[0].partition(".")[2])
    if "e" in printed.lower():
        return f"{value:{sign}.{1 if sign else digits}e}"
    return f"{value:{sign}z.{digits + (not float(value).is_integer() or digits > 0)}f}"


def _tally(verdicts: list[str]) -> str:
    counts = (f"{verdict}: {verdicts.count(verdict)}" for verdict in _VERDICTS)
    return f"Of {len(verdicts)}, {', '.join(counts)}."
