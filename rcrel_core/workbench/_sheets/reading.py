"""Reads a DataFrame of members, and accounts for every cell of it."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from rcrel_core._arrays import Array, number
from rcrel_core.errors import InputError
from rcrel_core.workbench._sheets import cells, leftovers, remarks, texts
from rcrel_core.workbench._sheets.columns import (
    REMARKS,
    Columns,
    Naming,
    header_text,
    identify,
    listed,
    matching,
    require_inputs,
    require_one_table,
)
from rcrel_core.workbench._sheets.findings import Findings
from rcrel_core.workbench._sheets.members import Members, Supplied, read_members
from rcrel_core.workbench._sheets.names import read_header
from rcrel_core.workbench._sheets.row_units import is_units_column
from rcrel_core.workbench._sheets.suspects import could_be_effect, could_be_steel
from rcrel_core.workbench._sheets.units import fold
from rcrel_core.workbench._sheets.values import Inputs


class Reading(NamedTuple):
    """All that a table was found to say."""

    table: pd.DataFrame  # the user's own, with numbers in the place of their text
    columns: Columns
    members: Members
    findings: Findings
    units: dict[str, str]  # for each column that was used, by its header: its input and unit
    unused: list[str]
    heeded_remarks: bool  # whether the column of read_beams's remarks bore on any row

    def given(self) -> dict[str, Array]:
        """Return the inputs of the sound rows, in N, mm and MPa."""
        sound = self.findings.sound
        return {name: values.numbers[sound] for name, values in self.members.values.items()}


def read_table(
    table: pd.DataFrame,
    columns: Mapping[str, str] | None = None,
    ignore: Iterable[str] | None = None,
    cover: float | None = None,
    live_share: float | None = None,
) -> Reading:
    """Return a table's members, each with its faults, doubts and notes. See `assess`."""
    supplied = Supplied(
        _one_number("cover", cover, least=1, most=30, unit="cm"),
        _one_number("live_share", live_share, least=0, most=1),
    )
    table = _with_telling_index(table)
    table, found = _identify(table, Naming(columns, ignore))
    require_inputs(found)
    require_one_table(table, found)
    leftovers.require_steel_of_earlier_result(table, found)
    findings = Findings(table, found)

    has_numbers = _has_numbers(table, found)
    said = texts.sayings(table, found, has_numbers)
    with np.errstate(over="ignore", invalid="ignore"):  # of absurd cells, whose rows are refused
        inputs = Inputs(table, found, texts.tonnes_by_row(said, len(table)))
        members = read_members(inputs, supplied, findings)
        leftovers.heed_unknown_columns(table, found, members, findings)
        texts.heed_sayings(said, members, findings)
    texts.heed_remarks(table, found, findings)
    is_heading = ~np.any([np.isfinite(x) for x in inputs.typed.values()], axis=0) & ~has_numbers
    findings.refuse(is_heading, "has no numbers; if it is a heading, delete it")

    units, unused = _use_of_columns(inputs, members)
    heeded = texts.remarks_were_heeded(table, found, findings)
    return Reading(_with_numbers(table, inputs), found, members, findings, units, unused, heeded)


def _one_number(name: str, value: float | None, unit: str = "", **limits: float) -> float | None:
    if value is None:
        return None
    checked = number(name, value, unit=unit, **limits)
    if checked.ndim:
        raise InputError(f"{name} must be one number; got {value!r}")
    return float(checked)


def _with_telling_index(table: pd.DataFrame) -> pd.DataFrame:
    """Return the table with each level of its index that is an input, or like one, as a column."""
    for level, name in enumerate(table.index.names):
        is_input = read_header(str(name)).input not in (None, "name")
        is_telling = is_input or could_be_effect(str(name)) or could_be_steel(str(name))
        if is_telling and name not in table.columns:
            table = table.assign(**{str(name): table.index.get_level_values(level)})
    return table


def _without_remarks(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """Return the table without the remarks on a cell or a sheet that the user ignores."""
    said = table[REMARKS].tolist() if list(table.columns).count(REMARKS) == 1 else []
    rest = {x: remarks.without(x, name) for x in cells.distinct_texts(said)}
    if any(before != after for before, after in rest.items()):
        return table.assign(**{REMARKS: [rest.get(x) for x in said]})
    if fold(name) in map(fold, table.attrs.get("dismissed", [])):  # by read_beams
        return table
    headers = listed([header_text(x) for x in table.columns])
    raise InputError(f"no column is named {name!r}, so none is ignored; the table has {headers}")


def _identify(table: pd.DataFrame, naming: Naming) -> tuple[pd.DataFrame, Columns]:
    """Return what each column is, by what `assess` is told now and `read_beams` was before."""
    headers = [header_text(x) for x in table.columns]
    for name in naming.ignored:
        if not matching(name, headers):
            table = _without_remarks(table, name)
    naming.inherit(Naming(table.attrs.get("columns"), table.attrs.get("ignore")), headers)
    return table, identify(table.columns, naming)


def _has_numbers(table: pd.DataFrame, columns: Columns) -> Array:
    """Return the rows that have numbers for two inputs at least, as no title or footnote has."""
    count = np.zeros(len(table), int)
    for column in columns.inputs:
        open_rows = np.flatnonzero(count < 2)
        own = table.iloc[open_rows, column.position].tolist()
        count[open_rows] += np.array([cells.starts_with_number(x) for x in own], bool)
    return count >= 2


def _use_of_columns(inputs: Inputs, members: Members) -> tuple[dict[str, str], list[str]]:
    columns = inputs.columns
    used = {int(i) for x in members.values.values() for i in np.unique(x.positions)}
    used |= {x.position for x in columns.giving("bar_diameter") if used & _at(columns, "bars")}
    if used & _at(columns, "stirrup_diameter"):
        used |= _at(columns, "spacing") | _at(columns, "legs")
    units = {}
    for column in columns.inputs:
        if column.position in used:
            unit = "each row's unit" if column.position in inputs.by_row else column.unit.name
            is_plain = read_header(column.header).words == (column.input.lower(),)
            name = column.input if is_plain else f"{column.input} from {column.header!r}"
            units[column.header] = f"{name} in {unit}" if unit else name
    rest = [x.position for x in columns.inputs if x.position not in used]
    rest += [
        i for i in columns.unknown if not (inputs.by_row and is_units_column(columns.headers[i]))
    ]
    return units, [columns.headers[i] for i in sorted(rest + columns.ignored)]


def _at(columns: Columns, name: str) -> set[int]:
    return {x.position for x in columns.giving(name)}


def _with_numbers(table: pd.DataFrame, inputs: Inputs) -> pd.DataFrame:
    """Return the table with each bare number as a number, and any other cell as it is."""
    result = table.reset_index(drop=True)
    for position, typed in inputs.typed.items():
        own = result.iloc[:, position]
        kept = np.flatnonzero(np.isnan(typed) & own.notna().to_numpy()).tolist()
        kept = [i for i, x in zip(kept, own.iloc[kept], strict=True) if not cells.is_empty(x)]
        column = typed.astype(object) if kept else typed
        column[kept] = own.to_numpy(object)[kept]
        result.isetitem(position, pd.Series(column, dtype=column.dtype))
    return result
