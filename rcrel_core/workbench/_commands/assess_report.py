"""The HTML report of an assessment: who falls short, every β, and what these rest on."""

import html
import re
import warnings
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rcrel_core._arrays import Array
from rcrel_core.safety._mode import Mode
from rcrel_core.safety._modes import MODES
from rcrel_core.safety.statistics import LENDER, PAPERS, Statistics
from rcrel_core.workbench import plots
from rcrel_core.workbench._commands import assess_summary as summary
from rcrel_core.workbench._commands import report
from rcrel_core.workbench._sheets import writing
from rcrel_core.workbench._sheets.results import Assessment
from rcrel_core.workbench.output import Output

_FEW = 40  # members, up to which a figure names each one
_OPEN = 15  # rows of a long list that show before its fold
_MEND = (
    "The mended steel just meets the target by FORM. Sampling may ask for a little more, and so "
    "may the code where Rd/Sd is below 1: round it up, and assess the member again."
)
_CAUTIONS = ("not assessed", "_Rd is below", "least steel", "above 4 %", "beyond the ductility")
_STYLE = """<style>
h2 {margin-top: 1.8em; border-bottom: 2px solid #ddd}
.lead {font-size: 20px; margin: 0.5em 0}
.members td:not(:last-child), .members th, .wide td {white-space: nowrap}
.members td {font-variant-numeric: tabular-nums}
.members td:first-child {max-width: 18em; overflow: hidden; text-overflow: ellipsis}
.members td.bad {white-space: nowrap}
</style>"""
_MARKERS = "o^sDvP"


class _Members(NamedTuple):
    """The members that have a β, from the least safe to the most."""

    results: pd.DataFrame  # with a column "member", and a β for each of `modes`
    modes: list[Mode]
    target: float


def page(file_name: str, assessment: Assessment, about: list[str]) -> str:
    members = _members(assessment)
    parts = [_STYLE, *_shortfalls(members, assessment)]
    parts += _listed("No verdict", summary.doubts(assessment))
    parts += _listed("Not assessed", summary.faults(assessment))
    parts += _listed("What a verdict of “met” does not cover", _cautions(members))
    if len(members.results):
        parts += _every_beta(members)
    parts += _grounds(assessment, members, about)
    return report.page(f"Reliability of the members in {file_name}", parts)


def _members(assessment: Assessment) -> _Members:
    results, reading = assessment.results.copy(), assessment.reading
    names = np.array([f"row {x}" for x in results.index], object)
    for position in reversed(reading.columns.names):
        own = reading.table.iloc[:, position].to_numpy(object)
        names = np.where(pd.isna(own), names, own)
    results["member"] = list(map(str, names))
    if "governs" not in results:
        results = results.assign(beta_bending=results.beta, governs="bending")
    results = results[results.status == "ok"].sort_values("beta", kind="stable")
    modes = [x for x in MODES if results.get(f"beta_{x.name}", pd.Series()).notna().any()]
    return _Members(results, modes, assessment.choices.target)


def _table(columns: dict[str, Any], bad: dict[str, Array] | None = None) -> str:
    """Return a table of text, with the cells that are `bad` in red, and folded if it is long."""
    head = "".join(report.element("th", x) for x in columns)
    plain = np.zeros(len(next(iter(columns.values()))), bool)
    cells = [
        [report.element("td", str(x), bool(y)) for x, y in zip(texts, marks, strict=True)]
        for name, texts in columns.items()
        for marks in [(bad or {}).get(name, plain)]
    ]
    rows = [f"<tr>{''.join(row)}</tr>" for row in zip(*cells, strict=True)]

    def table(some: list[str]) -> str:
        return "\n".join([f"<table class=members><tr>{head}</tr>", *some, "</table>"])

    if len(rows) <= _FEW:
        return table(rows)
    return table(rows[:_OPEN]) + report.folded(
        f"The other {len(rows) - _OPEN}", table(rows[_OPEN:])
    )


def _betas(values: pd.Series, target: float) -> list[str]:
    rounded = writing.rounded_beta(values.to_numpy(float), target, 2)
    return ["" if np.isnan(x) else f"{x:.2f}" for x in rounded]


def _headline(members: _Members, short: int, total: int) -> str:
    met, target = int(members.results.meets_target.sum()), f"the target, β = {members.target:g}."
    words = f"{met} of {total} members meet {target}"
    if short:
        words = f"{short} of {total} members {'falls' if short == 1 else 'fall'} short of {target}"
    if rest := total - met - short:
        words += f" Another {rest} could not be judged."
    return f"<p class='lead{' bad' * (met < total)}'>{html.escape(words)}</p>"


def _shortfalls(members: _Members, assessment: Assessment) -> list[str]:
    results, target = members.results, members.target
    # A member with no verdict falls short all the same, if it does so under what was assessed.
    short = results[results.meets_target.eq(False).fillna(results.beta < target)]
    parts = [_headline(members, len(short), len(assessment.results))]
    parts.append(report.element("p", summary.counts(assessment)))
    if not len(short):
        return parts

    rows = [row for _, row in short.iterrows()]
    failing = [_failing(row, members) for row in rows]
    tally = [(x.name, sum(x in modes for modes in failing)) for x in members.modes]
    by_mode = ", ".join(f"{name} {count}" for name, count in tally if count)
    columns = {
        "member": short.member,
        "row": short.index,
        "β": _betas(short.beta, target),
        "falls short in": [" and ".join(x.name for x in modes) for modes in failing],
        "code's Rd/Sd": [
            " and ".join(f"{row[x.columns[-1]]:.2f}" for x in modes)
            for row, modes in zip(rows, failing, strict=True)
        ],
        "what would mend it": [
            "; ".join(_mend(row, x, target) for x in modes)
            for row, modes in zip(rows, failing, strict=True)
        ],
    }
    parts.append(report.element("h2", "Members that fall short"))
    parts.append(report.element("p", f"The least safe come first. By mode: {by_mode}. {_MEND}"))
    return [*parts, _table(columns)]


def _failing(row: pd.Series, members: _Members) -> list[Mode]:
    """Return the modes whose β is below the target, or that need more steel after sampling."""
    modes = [x for x in members.modes if pd.notna(row[f"beta_{x.name}"])]
    failing = [
        x
        for x in modes
        if row[f"beta_{x.name}"] < members.target
        or row[f"{x.steel}_for_target"] > 1.0001 * row[f"{x.steel}_used"]
    ]
    failing = failing or [x for x in modes if x.name == row.governs]
    return sorted(failing, key=lambda x: row[f"beta_{x.name}"])


def _mend(row: pd.Series, mode: Mode, target: float) -> str:
    used, needed = row[f"{mode.steel}_used"], row[f"{mode.steel}_for_target"]
    if np.isnan(needed):
        return f"a larger section or stronger concrete, since no {mode.steel} is enough"
    enough = writing.rounded_up(needed, 2)
    words = f"{mode.steel} from {used:.2f} to {enough:.2f} {mode.steel_unit_name}"
    if f"{mode.steel} is designed" in row.notes:
        words += " (the first is the code's design)"
    if row[f"beta_{mode.name}"] >= target:
        words += ", since sampling puts β below the target"
    if pd.isna(row.meets_target):
        words += ", before what was not assessed"
    if f"{mode.steel}_for_target breaks the ductility limit" in row.notes:
        words += ", which is not ductile: add compression steel or depth"
    return words


def _cautions(members: _Members) -> list[str]:
    """Return what is unassessed, or against the code, in the members that meet the target."""
    met, names = members.results[members.results.meets_target.fillna(False)], defaultdict(list)
    for member, notes in zip(met.member, met.notes, strict=True):
        for note in notes.split("; "):
            if any(x in note for x in _CAUTIONS):
                names[note].append(member)
    return [f"{summary.some_of(some)}: {note}." for note, some in names.items()]


def _items(lines: list[str]) -> str:
    return f"<ul>{''.join(report.element('li', x) for x in lines)}</ul>"


def _listed(title: str, lines: list[str]) -> list[str]:
    if not lines:
        return []
    rest = lines[_OPEN:]
    folded = [report.folded(f"The other {len(rest)}", _items(rest))] if rest else []
    return [report.element("h2", title), _items(lines[:_OPEN]), *folded]


def _every_beta(members: _Members) -> list[str]:
    results, target = members.results, members.target
    verdicts = results.meets_target.map({True: "met", False: "MISSED"}).astype(object)
    columns = {
        "member": results.member,
        "row": results.index,
        "target": verdicts.fillna("no verdict"),
    }
    bad = {"target": (verdicts != "met").to_numpy()}
    betas = {x.name: results[f"beta_{x.name}"] for x in members.modes}
    betas.update({x: results[f"beta_{x}"] for x in PAPERS if f"beta_{x}" in results})
    if results.beta_sampled.notna().any():
        betas["sampled"] = results.beta_sampled
    for name, values in betas.items():
        columns[f"β, {name}"], bad[f"β, {name}"] = _betas(values, target), values < target
    columns["dominant"] = results.dominant
    columns["notes"] = [  # what is borrowed is said once, with the statistics
        "; ".join(x for x in notes.split("; ") if " borrows " not in x) for notes in results.notes
    ]
    caption = (
        "β of each member in each of its modes, by FORM. A mark to the left of the dashed line is "
        "below the target."
        if len(results) <= _FEW
        else "Left: β in each mode by FORM, with the members in order of their least β. "
        "Right: how many lie at each β. All that is under the dashed line is below the target."
    )
    heading = report.element("h2", "β by member and mode")
    return [heading, report.picture(caption, _figure(members)), _table(columns, bad)]


def _figure(members: _Members) -> bytes:
    figure = _named_figure(members) if len(members.results) <= _FEW else _ranked_figure(members)
    plots.legend(figure)
    with warnings.catch_warnings(action="ignore"):  # of a name's letters that the font lacks
        return Output("").figure("members", figure).data


def _style(mode: Mode) -> dict[str, Any]:
    place = MODES.index(mode)
    marker, colour = _MARKERS[place], plots.COLOURS[place]
    return {"marker": marker, "color": colour, "linestyle": "", "label": mode.name}


def _named_figure(members: _Members) -> Any:
    results, places = members.results, np.arange(len(members.results))
    figure, ax = plots.figure(size=(9, 1.0 + 0.24 * max(len(places), 4)))
    for mode in members.modes:
        ax.plot(results[f"beta_{mode.name}"], places, **_style(mode))
    label = f"target β = {members.target:g}"
    ax.axvline(members.target, color=plots.GREY, linestyle="--", linewidth=1.2, label=label)
    ax.set_yticks(places, [x[:30] for x in results.member], parse_math=False)
    ax.set(xlabel="reliability index β", ylim=(len(places) - 0.4, -0.6))
    return figure


def _ranked_figure(members: _Members) -> Any:
    results = members.results
    figure, (left, right) = plots.figure(2, size=(10, 4), sharey=True, width_ratios=[3, 1])
    betas = results[[f"beta_{x.name}" for x in members.modes]]
    bins = np.linspace(betas.min().min() - 0.05, betas.max().max() + 0.05, 40)
    for mode, (_, beta) in zip(members.modes, betas.items(), strict=True):
        style = _style(mode)
        left.plot(np.arange(1, len(beta) + 1), beta, markersize=3, alpha=0.7, **style)
        right.hist(
            beta.dropna(), bins, orientation="horizontal", histtype="step", color=style["color"]
        )
    left.set(xlabel="members, from the least safe", ylabel="reliability index β")
    right.set(xlabel="number of members")
    for ax in (left, right):
        plots.target(ax, members.target)
    return figure


def _grounds(assessment: Assessment, members: _Members, about: list[str]) -> list[str]:
    choices = assessment.choices
    confirmed = (
        "A β that meets the target by less than 0.25 is checked by importance sampling."
        if choices.confirm
        else "Close verdicts were not checked by sampling, and FORM's β may be 0.2 too high."
    )
    models = [
        f"{x.name.capitalize()}: {x.resistance_in_words(choices.model)}." for x in members.modes
    ]
    parts = [report.element("h2", "What the β rests on"), report.element("h3", "Method and models")]
    lines = [
        summary.choices(assessment),
        f"Each β is that of one mode of one section, by FORM. {confirmed}",
        "Each real resistance is this program's assumption, and no provision of the code.",
        *models,
        "Torsion, bending about both axes at once, prestress and service states are not assessed.",
    ]
    parts.append(_items(lines))
    parts.append(report.element("h3", "Statistics"))
    for statistics in choices.statistics:
        parts.append(report.element("p", f"{statistics.name}: {statistics.source}"))
        notes = [f"{name}: {note}" for name, note in statistics.notes.items()]
        notes += _borrowings(statistics, assessment.results.notes)
        parts.append(_items(notes))
    parts += [report.element("h3", "The sheet"), *(report.element("p", x) for x in about)]
    cells = assessment.table.to_numpy(object, na_value=np.nan)
    everything = report.table(pd.DataFrame(cells, columns=assessment.table.columns))
    return [*parts, report.folded("All columns", f"<div class=wide>{everything}</div>")]


def _borrowings(statistics: Statistics, notes: pd.Series) -> list[str]:
    """Return the tables that a set borrowed for these members, as their notes name them."""
    each = {x for joined in set(notes) for x in joined.split("; ")}
    said = " ".join(x for x in each if x.startswith(f"{statistics.name} borrows"))
    lines = []
    for name in statistics.borrowed:
        if re.search(rf"\b{name}\b", said):
            law = statistics.variable(name, 1.0)
            spread = f"{type(law).__name__}, mean {law.mean:.4g} × nominal, COV {law.cov:.3g}"
            lines.append(f"{name} is borrowed from {LENDER}: {spread}.")
    return lines
