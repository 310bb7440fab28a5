"""A sweep's folder: its manifest and its runs. docs/sweep.md gives the format."""

import hashlib
import importlib.metadata
import json
import platform
import re
import shutil
import sys
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

from rcrel_core import _text
from rcrel_core.errors import InputError
from rcrel_core.workbench import _files
from rcrel_core.workbench._batch import released
from rcrel_core.workbench._batch.grid import Grid, Parameters
from rcrel_core.workbench._batch.notebook import Notebook
from rcrel_core.workbench._batch.runner import Run

_FORMAT_VERSION = 1
_PACKAGES = ("rcrel", "numpy", "scipy", "sympy", "pandas", "matplotlib", "papermill")
# How much of its parameters a run's name spells out. Windows allows a path 259 characters.
_SPELT, _SPELT_IN_FIRST_RELEASE = 24, 50


@cache
def versions() -> dict[str, str]:
    packages = {package: importlib.metadata.version(package) for package in _PACKAGES}
    return {"python": platform.python_version(), **packages}


@dataclass(frozen=True)
class RunFolder:
    path: Path
    parameters: Parameters

    @property
    def error(self) -> str:
        """Why the run has no results. It is empty if the run finished."""
        return str(_read_json(self.path / "run.json").get("error", "not run yet"))

    def tables(self) -> dict[str, Path]:
        """Return the CSV files that it wrote, by name."""
        results = self.path / "results"
        paths = sorted(path for path in results.rglob("*") if path.suffix.lower() == ".csv")
        return {path.relative_to(results).as_posix(): path for path in paths if path.is_file()}

    def store(self, run: Run) -> None:
        """Keep a run. If it cannot be kept whole it counts as failed, and the others go on."""
        error = run.error
        try:
            if self.path.exists():
                shutil.rmtree(self.path)  # what a failed or broken-off run left
            for name, content in run.files.items():
                _files.write(self.path / "results" / name, content)
            if run.notebook:
                _files.write(self.path / "notebook.ipynb", run.notebook)
        except (OSError, InputError) as problem:
            error = error or f"its results could not be saved: {problem}"
        record = {"parameters": self.parameters, "error": error, "versions": versions()}
        _write_json(self.path / "run.json", record)  # last, since it marks the run as finished


@dataclass(frozen=True)
class _Manifest:
    format_version: int
    notebook: str
    notebook_sha256: str
    parameters: Grid
    versions: dict[str, str]
    runs: dict[str, Parameters]
    tables: dict[str, str]  # the SHA-256 of each table that the sweep wrote


class SweepFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._manifest_path = path / "manifest.json"

    def run(self, parameters: Parameters) -> RunFolder:
        """Return a run's place. It depends on the parameters alone, so a wider grid reuses it."""
        words = "_".join(f"{name}={value}" for name, value in sorted(parameters.items()))
        words = re.sub(r"[^A-Za-z0-9_.=-]", "", words)
        digest = hashlib.sha256(json.dumps(parameters, sort_keys=True).encode()).hexdigest()[:10]
        long = self.path / "runs" / f"{words[:_SPELT_IN_FIRST_RELEASE]}_{digest}"
        short = self.path / "runs" / f"{words[:_SPELT]}_{digest}"
        is_long = long.exists() and not short.exists()
        return RunFolder(long if is_long else short, parameters)

    def finished_runs(self) -> list[RunFolder]:
        """Return the finished runs of every grid that the folder has seen."""
        records = {path.parent: _read_json(path) for path in self.path.glob("runs/*/run.json")}
        return [
            RunFolder(path, record.get("parameters", {}))
            for path, record in sorted(records.items())
            if record.get("error") == ""
        ]

    def notebook_to_run(self, named: Notebook) -> Notebook:
        """Return the version of a notebook that may add to this folder, or refuse the folder.

        After an upgrade, one of our notebooks goes on in the version that made the finished runs.
        """
        manifest = self._checked_manifest()
        fingerprint = manifest.get("notebook_sha256")
        if fingerprint == named.fingerprint or not self.finished_runs():
            return named
        is_ours = named.is_shipped and manifest.get("notebook") == named.path.name
        if is_ours and str(fingerprint) in released.FINGERPRINTS:
            for executed in self.path.glob("runs/*/notebook.ipynb"):
                earlier = named.as_executed_in(executed)
                if earlier and earlier.fingerprint == fingerprint:
                    return earlier
        raise InputError(
            f"{named.path.name} has changed since the runs in {self.path} were made; choose "
            "another --out, or delete that folder to start again"
        )

    def _checked_manifest(self) -> dict[str, Any]:
        """Refuse a folder whose contents a sweep would spoil, or be mixed with."""
        path = self._manifest_path
        if not path.exists():
            if any(self.path.glob("*.csv")) or (self.path / "runs").exists():
                raise InputError(
                    f"{self.path} holds tables or runs of something else; choose another --out"
                )
            return {}
        manifest = _read_json(path)
        version = manifest.get("format_version")
        if type(version) is not int:
            raise InputError(f"{path} is not a sweep's manifest; choose another --out")
        if version > _FORMAT_VERSION:
            raise InputError(
                f"{path} has format {version}, from a newer rcrel; upgrade to resume it"
            )
        return manifest

    def begin(self, notebook: Notebook, grid: Grid, runs: list[RunFolder]) -> None:
        """Write the manifest of the present grid."""
        records = (_read_json(run.path / "run.json") for run in runs if not run.error)
        if any(record.get("versions") != versions() for record in records):
            print("Note: package versions differ from those of the finished runs.", file=sys.stderr)
        manifest = _Manifest(
            format_version=_FORMAT_VERSION,
            notebook=notebook.path.name,
            notebook_sha256=notebook.fingerprint,
            parameters=grid,
            versions=versions(),
            runs={run.path.name: run.parameters for run in runs},
            tables=self.recorded_tables(),
        )
        _write_json(self._manifest_path, asdict(manifest))

    def recorded_tables(self) -> dict[str, str]:
        """Return the SHA-256 of each table that the sweep wrote. The first release kept none."""
        tables = _read_json(self._manifest_path).get("tables")
        if not isinstance(tables, dict):
            return {}
        here = self.path.resolve()
        return {name: tables[name] for name in tables if here in (here / name).resolve().parents}

    def record_tables(self, tables: dict[str, str]) -> None:
        _write_json(self._manifest_path, _read_json(self._manifest_path) | {"tables": tables})


def _write_json(path: Path, content: dict[str, Any]) -> None:
    _files.write(path, json.dumps(content, indent=1) + "\n")


def _read_json(path: Path) -> dict[str, Any]:
    """Return nothing for a file that is missing or damaged."""
    try:
        content = json.loads(_text.decode(path.read_bytes()))
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}
