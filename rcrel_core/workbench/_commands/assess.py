"""`rcrel assess`: reads a file of beams, and writes the result as CSV, xlsx or an HTML report."""

import argparse
import io
import re
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rcrel_core._progress import Progress
from rcrel_core.errors import ConvergenceWarning, InputError
from rcrel_core.safety.statistics import _PAPERS, Statistics
from rcrel_core.workbench import _files
from rcrel_core.workbench._commands import report as _report
from rcrel_core.workbench._sheets import cells as _cells
from rcrel_core.workbench._sheets import headers as _headers
from rcrel_core.workbench._sheets.files import read_beams
from rcrel_core.workbench.assessment import assess

_SHOWN = 10  # bad rows listed on the screen


def _decimal(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a number; got {text!r}") from None


def add_options(assess: argparse.ArgumentParser) -> None:
    assess.add_argument(
        "file", type=Path, metavar="FILE", help="name, b, h, d, fck, fyk, Mg, Mq, As"
    )
    assess.add_argument("--out", type=Path, metavar="FILE", help=".csv, .xlsx or .html")
    assess.add_argument(
        "--edition", type=int, choices=[2014, 2023], default=2023, help="default: 2023"
    )
    assess.add_argument(
        "--model", choices=["block", "section"], default="section", help="default: section"
    )
    assess.add_argument("--target", type=_decimal, default=3.8, metavar="BETA", help="default: 3.8")
    assess.add_argument(
        "--statistics",
        default="scherer2021",
        metavar="NAME",
        help="scherer2021 (default), nogueira2016, machado2025, all, or a TOML file",
    )


def main(given: argparse.Namespace) -> int:
    choices = {k: vars(given)[k] for k in ("edition", "model", "statistics", "target")}
    return run(given.file, given.out, **choices)


def run(file: Path, out: Path | None, **choices: Any) -> int:
    """Assess the beams in `file`; return the exit status."""
    if out is not None:
        if out.suffix.lower() not in (".csv", ".xlsx", ".html") or out.is_dir():
            raise InputError(f"--out must be a file that ends in .csv, .xlsx or .html; got {out}")
        if out.exists() and file.exists() and out.samefile(file):
            raise InputError(f"--out must not be the input file; got {out}")
    beams = read_beams(file)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # it is in status
        result = assess(beams, **choices)

    bad, met = result[result.status != "ok"], int(result.meets_target.sum())
    made = ", ".join(f"{key} {result[key].iloc[0]}" for key in choices)
    read = ", ".join(f"{k} in {x.unit}" for k, x in _headers.columns(list(beams.columns)).items())
    designed = result.notes.str.contains("As is designed").sum()
    summary = (
        f"Beams: {len(result)}. Meet the target: {met}. Miss it: {len(result) - len(bad) - met}. "
        f"Not assessed: {len(bad)}. Steel designed here: {designed}.\n"
        f"Read: {read}.\nChoices: {made}."
    )
    if out is None:
        sys.stdout.write(_csv(result))
    elif out.suffix.lower() == ".csv":
        _files.write(out, _csv(result).encode("utf-8-sig"))  # the mark tells Excel the encoding
    elif out.suffix.lower() == ".xlsx":
        _files.write(out, _workbook(result))
    else:
        _files.write(out, _page(file.name, summary, result, choices["statistics"]))
    for line in _faults(bad.head(_SHOWN)):
        print(line, file=sys.stderr)
    if len(bad) > _SHOWN:
        print(f"… and {len(bad) - _SHOWN} more; see the column status.", file=sys.stderr)
    print(summary + ("" if out is None else f"\nWritten to {out}"), file=sys.stderr)
    return int(len(bad) > 0)


def _faults(bad: pd.DataFrame) -> list[str]:
    return [x if x.startswith("row") else f"row {row}: {x}" for row, x in bad.status.items()]


def _csv(result: pd.DataFrame) -> str:
    def inert(cell: Any) -> Any:
        """A spreadsheet would run text that starts so as a formula."""
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell

    table = result.rename(columns=inert)
    for i, kind in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            table.isetitem(i, table.iloc[:, i].map(inert))
    return table.to_csv(index=False, lineterminator="\n", float_format="%.10g")


def _workbook(result: pd.DataFrame) -> bytes:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("beams")
    sheet.freeze_panes = "B2"
    for i, header in enumerate(result.columns, start=1):
        sheet.column_dimensions[get_column_letter(i)].width = max(12, len(header) + 2)

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return str(value) if value in (np.inf, -np.inf) else value
        text = WriteOnlyCell(sheet, re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", value))
        text.data_type = "s"  # never a formula
        return text

    rows = result.astype(object).where(result.notna(), None).itertuples(index=False, name=None)
    sheet.append(list(map(cell, result.columns)))
    with Progress("writing", len(result)) as progress:
        for row in rows:
            sheet.append(list(map(cell, row)))
            progress.advance(1)
    book.save(content := io.BytesIO())
    return content.getvalue()


def _page(name: str, summary: str, result: pd.DataFrame, statistics: str) -> str:
    parts, done = (
        [_report.element("p", line) for line in summary.splitlines()],
        result.status == "ok",
    )
    parts += [_report.element("p", line, bad=True) for line in _faults(result[~done])]
    if done.any():
        shown = result[done]
        position = _headers.name_column(list(result.columns))
        brief = {"beam": shown.index if position is None else shown.iloc[:, position].fillna("")}
        brief |= {"target": np.where(shown.meets_target, "met", "MISSED"), "β": shown.beta.round(2)}
        brief |= {f"β, {x}": shown[f"beta_{x}"].round(2) for x in _PAPERS if statistics == "all"}
        brief |= {"As, cm²": shown.As_used.round(2), "for the target": shown.As_for_target.round(2)}
        brief |= {
            "MRd/MSd": shown.MRd_over_MSd.round(2),
            "dominant": shown.dominant,
            "notes": shown.notes,
        }
        parts.append(_report.table(pd.DataFrame(brief)))
        parts.append(_report.picture("β of each beam that was assessed, by FORM", _plots(result)))
    everything = result.drop(columns="status")
    parts.append(
        _report.folded("All columns", _report.table(everything.astype(object).fillna(np.nan)))
    )
    for source in map(Statistics.load, _PAPERS if statistics == "all" else [statistics]):
        notes = " ".join(f"{key}: {note}" for key, note in source.notes.items())
        parts.append(_report.element("p", f"Statistics: {source.source} {notes}"))
    return _report.page(f"Reliability of the beams in {name}", parts)


def _plots(result: pd.DataFrame) -> bytes:
    from rcrel_core.workbench import plots
    from rcrel_core.workbench.output import Output

    done, headers = result[result.beta.notna()], list(result.columns)
    columns = _headers.columns(headers)
    values = _cells.read(done, columns)[0]
    dead, live = (values[key] * columns[key].size for key in ("Mg", "Mq"))
    sets = [f"beta_{x}" for x in _PAPERS if f"beta_{x}" in done] or ["beta"]
    figure, (left, right) = plots.figure(2, size=(10, 4), sharey=True)
    few = len(done) <= 30
    for key, marker in zip(sets, "o+x", strict=False):
        label = key.removeprefix("beta_") if len(sets) > 1 else done.statistics.iloc[0]
        style = {"markersize": 6 if few else 2, "label": label.replace("$", "")}
        left.plot(np.arange(len(done)) if few else done.index, done[key], marker, **style)
        right.plot(live / (dead + live), done[key], marker, **style)
    if few and (position := _headers.name_column(headers)) is not None:
        names = [str(x)[:20] for x in done.iloc[:, position].fillna("")]
        left.set_xticks(range(len(done)), names, rotation=45, ha="right", parse_math=False)
    else:
        left.set(xlabel="beam" if few else "row")
    left.set(ylabel="reliability index β")
    right.set(xlabel="live share of the load, χ = Mq/(Mg + Mq)")
    for ax in (left, right):
        plots.target(ax, done.target.iloc[0])
    plots.legend(figure)
    with warnings.catch_warnings(action="ignore"):  # of a name's letters that the font lacks
        return Output("").figure("beams", figure).data
