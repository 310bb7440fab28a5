"""Runs notebooks. A run takes text and gives back its files as bytes, so it needs no shared disk,
and one that is cut short leaves nothing half-written.
"""

import concurrent.futures
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rcrel_core.workbench._batch import kernel
from rcrel_core.workbench._batch.notebook import Notebook

TIMEOUT = 3600.0  # seconds a run
_WORKER = Path(__file__).with_name("worker.py")
_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",  # a run has one core to itself
    "OPENBLAS_NUM_THREADS": "1",
    "RCREL_PROGRESS": "0",  # bars would only litter the saved notebook
    "PYTHONIOENCODING": "utf-8",  # of the worker's log
}


@dataclass(frozen=True)
class Job:
    notebook: Notebook
    parameters: dict[str, Any]

    def task(self, local: bool) -> "Task":
        """Return the job as a worker needs it. Only a local one can reach the notebook's folder."""
        has_output_dir = "output_dir" in self.notebook.defaults
        if has_output_dir and local:
            # Ours have no files beside them, and a parameter may name one of the user's.
            home = Path.cwd() if self.notebook.is_shipped else self.notebook.path.parent
            return Task(self.notebook.text, self.parameters, home=str(home))
        here = {"output_dir": "."} if has_output_dir else {}
        return Task(self.notebook.text, self.parameters | here)


@dataclass(frozen=True)
class Task:
    """A notebook's text and its parameters, as plain data that can go to another machine.

    With a `home` it runs there, beside its input files, and is given an empty `output_dir`.
    With none it runs in an empty folder, which is then its output.
    """

    text: str
    parameters: dict[str, Any]
    home: str | None = None


@dataclass(frozen=True)
class Run:
    error: str = ""
    notebook: bytes = b""
    files: dict[str, bytes] = field(default_factory=dict)


Runs = Generator[tuple[int, Run], None, None]


def execute(task: Task, timeout: float, stop: threading.Event | None = None) -> Run:
    """Run a notebook until it ends, its time is up or `stop` is set; return what it wrote."""
    stop = stop or threading.Event()
    deadline = time.monotonic() + timeout
    with tempfile.TemporaryDirectory(prefix="rcrel-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        _lay_out(task, folder)
        with _start_worker(folder) as worker:  # leaving closes its input and waits for it
            while worker.poll() is None:
                if stop.wait(0.05) or time.monotonic() > deadline:
                    return Run(f"stopped at the time limit of {timeout:g} s")
        return _collect(folder)


def _lay_out(task: Task, folder: Path) -> None:
    results = folder / "results"
    results.mkdir()
    output = {"output_dir": str(results)} if task.home else {}
    job = {"parameters": task.parameters | output, "cwd": task.home or str(results)}
    (folder / "job.json").write_text(json.dumps(job), encoding="utf-8")
    (folder / "in.ipynb").write_text(task.text, encoding="utf-8")


def _start_worker(folder: Path) -> "subprocess.Popen[bytes]":
    with (folder / "log.txt").open("wb") as log:
        return subprocess.Popen(
            [sys.executable, "-P", str(_WORKER), str(folder)],  # -P: its folder is no library
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            env=kernel.environment(folder) | _ENVIRONMENT,
            start_new_session=True,  # Ctrl-C is ours to handle, by closing its input
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # so on Windows
        )


def _collect(folder: Path) -> Run:
    error, executed, results = folder / "error.txt", folder / "out.ipynb", folder / "results"
    if not error.exists():
        said = (folder / "log.txt").read_text(encoding="utf-8", errors="replace").strip()
        return Run(f"the run's process died. {said[-300:]}")
    written = [path for path in sorted(results.rglob("*")) if path.is_file()]
    return Run(
        error=error.read_text(encoding="utf-8"),
        notebook=executed.read_bytes() if executed.exists() else b"",
        files={path.relative_to(results).as_posix(): path.read_bytes() for path in written},
    )


def default_jobs() -> int:
    """One run a core, but no more than four, since each may take 2 GB."""
    return min(4, os.cpu_count() or 1)


def run_here(jobs: Sequence[Job], processes: int, timeout: float) -> Runs:
    """Yield each job's position and its run, as they finish. Closing it stops every kernel."""
    stop = threading.Event()
    pool = concurrent.futures.ThreadPoolExecutor(processes)
    try:
        positions = {
            pool.submit(execute, job.task(local=True), timeout, stop): position
            for position, job in enumerate(jobs)
        }
        while positions:  # a wait with no time limit would be deaf to Ctrl-C on Windows
            for future in concurrent.futures.wait(positions, 0.5, "FIRST_COMPLETED").done:
                yield positions.pop(future), future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        stop.set()
        pool.shutdown()
