"""`rcrel sweep`: one run of a notebook for each combination of parameters. See docs/sweep.md."""

import hashlib
import importlib.metadata
import itertools
import json
import math
import platform
import re
import shutil
import sys
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import pandas as pd

from rcrel_core import _text
from rcrel_core._progress import Progress
from rcrel_core.errors import InputError
from rcrel_core.workbench import _files
from rcrel_core.workbench._batch import runner as _runner
from rcrel_core.workbench._batch.notebook import Notebook

FORMAT_VERSION = 1
_PACKAGES = ("rcrel", "numpy", "scipy", "sympy", "pandas", "matplotlib", "papermill")
_MOST_RUNS = 100_000


def sweep(
    name: str,
    grids: Sequence[str],
    settings: Sequence[Sequence[str]],
    out: Path,
    jobs: int,
    timeout: float,
    scheduler: str | None,
) -> int:
    """Run what is not yet finished in `out`, and gather the tables; return the exit status."""
    notebook = Notebook.load(name)
    grid = _grid(notebook, grids, settings)
    combinations = (dict(zip(grid, x, strict=True)) for x in itertools.product(*grid.values()))
    runs = {_folder_name(parameters): parameters for parameters in combinations}
    versions = {"python": platform.python_version()}
    versions |= {package: importlib.metadata.version(package) for package in _PACKAGES}
    manifest = {
        "format_version": FORMAT_VERSION,
        "notebook": notebook.path.name,
        "notebook_sha256": notebook.fingerprint,
        "parameters": grid,
        "versions": versions,
        "runs": runs,
    }
    _check_folder(out, manifest)
    _write_json(out / "manifest.json", manifest)

    todo = [key for key in runs if _error(out, key) != ""]
    listed = "; ".join(f"{key} = {' | '.join(map(_shown, x))}" for key, x in grid.items())
    print(
        f"{listed}\nRuns: {len(runs)}. Already finished: {len(runs) - len(todo)}.", file=sys.stderr
    )
    work = [_runner.Job(notebook, runs[key]) for key in todo]
    if scheduler and work:
        results = _runner.run_on_cluster(work, scheduler, timeout)
    else:
        results = _runner.run_here(work, jobs, timeout)
    with Progress("runs", len(work), delay=0) as progress, closing(results):
        for i, run in results:
            folder = out / "runs" / todo[i]
            shutil.rmtree(folder, ignore_errors=True)  # what a failed or broken-off run left
            run.write(folder / "results")
            if run.notebook:
                _files.write(folder / "notebook.ipynb", run.notebook)
            record = {"parameters": runs[todo[i]], "error": run.error, "versions": versions}
            _write_json(folder / "run.json", record)  # last, since it marks the run as finished
            progress.advance(1)

    errors = {key: error for key in runs if (error := _error(out, key)) != ""}
    tables = _gather(out, {key: x for key, x in runs.items() if key not in errors})
    for key, error in errors.items():
        listed = ", ".join(f"{k}={x}" for k, x in runs[key].items())
        print(f"{listed} failed: {str(error).splitlines()[0]}", file=sys.stderr)
    print(f"Finished: {len(runs) - len(errors)} of {len(runs)}. Tables in {out}: {tables}.")
    return int(bool(errors))


def _grid(
    notebook: Notebook, grids: Sequence[str], settings: Sequence[Sequence[str]]
) -> dict[str, list[Any]]:
    given = [(name, [text]) for name, text in settings]
    for entry in grids:
        name, equals, values = entry.partition("=")
        texts = re.split(r",(?![^\[]*\])", values)  # a comma within brackets belongs to a list
        if not equals or not all(text.strip() for text in texts):
            raise InputError(f"--grid must be NAME=V1,V2…; got {entry!r}")
        given.append((name.strip(), texts))
    grid: dict[str, list[Any]] = {}
    for name, texts in given:
        if name in grid:
            raise InputError(f"each parameter must be given once; got {name} twice")
        grid[name] = list({repr(x): x for x in (notebook.parse(name, t) for t in texts)}.values())
    if (count := math.prod(map(len, grid.values()))) > _MOST_RUNS:
        raise InputError(f"a sweep has at most {_MOST_RUNS:,} runs; got {count:,}")
    return grid


def _folder_name(parameters: dict[str, Any]) -> str:
    """Return a name that depends on the parameters alone, so that a wider grid reuses the run."""
    words = "_".join(f"{key}={value}" for key, value in sorted(parameters.items()))
    digest = hashlib.sha256(json.dumps(parameters, sort_keys=True).encode()).hexdigest()
    return f"{re.sub(r'[^A-Za-z0-9_.=-]', '', words)[:50]}_{digest[:10]}"


def _write_json(path: Path, content: dict[str, Any]) -> None:
    _files.write(path, json.dumps(content, indent=1) + "\n")


def _read_json(path: Path) -> dict[str, Any]:
    """Return nothing for a file that is missing or damaged."""
    try:
        content = json.loads(_text.decode(path.read_bytes()))
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def _error(out: Path, key: str) -> str | None:
    """Return a run's error: "" if it finished, and None if it has not been run."""
    return _read_json(out / "runs" / key / "run.json").get("error")


def _check_folder(out: Path, manifest: dict[str, Any]) -> None:
    """Refuse a folder whose contents this sweep would spoil, or be mixed with."""
    if not (path := out / "manifest.json").exists():
        if any(out.glob("*.csv")) or (out / "runs").exists():
            raise InputError(f"{out} holds tables or runs of something else; choose another --out")
        return
    old = _read_json(path)
    if type(version := old.get("format_version")) is not int:
        raise InputError(f"{path} is not a sweep's manifest; choose another --out")
    if version > FORMAT_VERSION:
        raise InputError(f"{path} has format {version}, from a newer rcrel; upgrade to resume it")
    finished = any(_error(out, run.name) == "" for run in out.glob("runs/*"))
    if finished and old.get("notebook_sha256") != manifest["notebook_sha256"]:
        raise InputError(
            f"{manifest['notebook']} has changed since the runs in {out} were made; choose another "
            "--out, or delete that folder to start again"
        )
    if finished and old.get("versions") != manifest["versions"]:
        print("Note: package versions differ from those of the finished runs.", file=sys.stderr)


def _shown(value: Any) -> str:
    return str(value[0] if isinstance(value, list) and len(value) == 1 else value)


def _gather(out: Path, runs: dict[str, dict[str, Any]]) -> int:
    """Join the runs' tables by name, as text, so that no digit changes; return how many."""
    paths: dict[Path, dict[str, Path]] = {}
    for key in runs:
        for path in (folder := out / "runs" / key / "results").rglob("*.csv"):
            paths.setdefault(path.relative_to(folder), {})[key] = path
    for name, sources in paths.items():
        parts = {}
        for key, path in sources.items():
            try:
                parts[key] = pd.read_csv(path, dtype=str, keep_default_na=False)
            except ValueError as error:
                print(f"{path} is left out: {error}".strip(), file=sys.stderr)
        if parts:
            table = pd.concat(parts).droplevel(1)
            rows = [{k: _shown(x) for k, x in runs[key].items()} for key in parts]
            own = pd.DataFrame(rows, list(parts))
            own = own.rename(columns={k: f"{k}_parameter" for k in own if k in table})
            joined = [x.reset_index(drop=True) for x in (own.loc[table.index], table)]
            _files.write(
                out / name, pd.concat(joined, axis=1).to_csv(index=False, lineterminator="\n")
            )
    return len(paths)
