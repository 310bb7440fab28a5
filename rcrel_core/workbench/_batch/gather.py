"""Brings the tables at the top of a sweep's folder up to date, and loses no file of the user's."""

import contextlib
import hashlib
import itertools
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from rcrel_core.errors import InputError
from rcrel_core.workbench import _files
from rcrel_core.workbench._batch import tables
from rcrel_core.workbench._batch.folder import RunFolder, SweepFolder
from rcrel_core.workbench._batch.grid import shown
from rcrel_core.workbench._batch.tables import Part, Table

_FAILED_RUNS = "failed_runs.csv"


@dataclass(frozen=True)
class Failure:
    """A run that is missing from the joined tables, or from one of them."""

    run: RunFolder
    reason: str


@dataclass
class Gathered:
    joined: dict[str, Table] = field(default_factory=dict)  # by the file's name
    failures: list[Failure] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    writer: _files.Writer = field(default_factory=_files.Writer)

    @property
    def list_of_failures(self) -> str:
        """The name of that file, which gives way to a notebook's own table."""
        name = _FAILED_RUNS
        while name in map(str.lower, self.joined):
            name = f"_{name}"
        return name


def gather(folder: SweepFolder, runs: Sequence[RunFolder]) -> Gathered:
    """Join the tables of `runs`, list what is missing from them, and remove outdated tables."""
    gathered = _join(runs)
    wanted = dict(gathered.joined)
    if gathered.failures:
        wanted[gathered.list_of_failures] = _list(gathered.failures)

    record = folder.recorded_tables()
    finished = folder.finished_runs()
    once_joined = {name for run in [*finished, *runs] for name in run.tables()}
    for name in sorted({*wanted, *record, *once_joined}):
        path = folder.path / name
        is_ours = (
            _digest(path) == record[name] if name in record else _is_join_of(finished, name, path)
        )
        is_users = path.is_file() and not is_ours
        if is_users and name not in wanted:
            gathered.notes.append(f"{path} is not of this grid. It stays, as it may be your work.")
        elif is_users and not _move_aside(path):
            gathered.writer.write_beside(path, wanted[name].to_bytes(), f"cannot move {path} aside")
        else:
            _update(path, wanted.get(name), gathered.writer)
            record[name] = _digest(path)
    folder.record_tables({name: digest for name, digest in record.items() if digest})
    return gathered


def _join(runs: Sequence[RunFolder]) -> Gathered:
    gathered = Gathered()
    parts: dict[str, list[Part]] = {}
    for run in runs:
        if error := run.error:
            gathered.failures.append(Failure(run, error))
            continue
        for name, path in run.tables().items():
            try:
                part = Part(run.parameters, tables.read(path.read_bytes()))
            except (InputError, OSError) as problem:
                gathered.failures.append(Failure(run, f"{name} is left out: {problem}"))
            else:
                parts.setdefault(name, []).append(part)
    for name, its_parts in parts.items():
        gathered.joined[name] = tables.join(its_parts)
        gathered.notes += _doubts(name, [part.table for part in its_parts])
    return gathered


def _doubts(name: str, parts: Sequence[Table]) -> list[str]:
    doubts = []
    if len({table.separator for table in parts if len(table.header) > 1}) > 1:
        doubts.append(f"the runs wrote {name} with different separators; check its decimal marks.")
    if any(table.seems_headless for table in parts):
        doubts.append(f"the first line of {name} holds only numbers, and was taken as its header.")
    return doubts


def _list(failures: Sequence[Failure]) -> Table:
    parts = [
        Part(
            failure.run.parameters,
            Table(["run", "error"], [[failure.run.path.name, failure.reason]]),
        )
        for failure in failures
    ]
    return tables.join(parts)


def _digest(path: Path) -> str:
    """Return nothing for a file that is not there, or cannot be read."""
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError:
        return ""


def _is_join_of(runs: Sequence[RunFolder], name: str, path: Path) -> bool:
    """Tell a joined table that is on no record: it holds nothing that the runs do not."""
    try:
        table = tables.read(path.read_bytes())
    except (InputError, OSError):
        return False
    parameters: set[str] = set()
    known = {""}
    for run in runs:
        if source := run.tables().get(name):
            parameters.update(run.parameters, (f"{key}_parameter" for key in run.parameters))
            known.update(shown(value, mark) for value in run.parameters.values() for mark in ".,")
            with contextlib.suppress(InputError, OSError):
                own = tables.read(source.read_bytes())
                known.update(own.header, own.cells())
    return table.header[0] in parameters and {*table.header, *table.cells()} <= known | parameters


def _move_aside(path: Path) -> bool:
    """Keep a file of the user's that stands where a table goes. Return whether the way is clear."""
    places = (path.with_name(f"{path.stem}.kept-{n}{path.suffix}") for n in itertools.count(1))
    place = next(place for place in places if not place.exists())
    try:
        path.rename(place)
    except OSError:
        return False
    print(f"Note: {path} may hold your work, so it is kept as {place.name}.", file=sys.stderr)
    return True


def _update(path: Path, table: Table | None, writer: _files.Writer) -> None:
    if table is None:
        writer.remove(path)
        return
    content = table.to_bytes()
    is_current = _digest(path) == hashlib.sha256(content).hexdigest()  # then it may stay open
    if not is_current or _files.stand_in(path).exists():
        writer.write(path, content)
