"""Runs notebooks, here or on a Dask cluster. A run takes text and gives back its files as bytes,
so it needs no shared disk, and one that is cut short leaves nothing half-written.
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

from rcrel_core.errors import InputError
from rcrel_core.workbench import _files
from rcrel_core.workbench._batch import kernel as _kernel
from rcrel_core.workbench._batch.notebook import Notebook

TIMEOUT = 3600.0  # seconds a run
# A run has one core to itself, and its progress bars would only litter the saved notebook.
_QUIET = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "RCREL_PROGRESS": "0"}


@dataclass(frozen=True)
class Job:
    notebook: Notebook
    parameters: dict[str, Any]


@dataclass(frozen=True)
class Run:
    error: str = ""
    notebook: bytes = b""
    files: dict[str, bytes] = field(default_factory=dict)

    def write(self, folder: Path) -> None:
        for name, content in self.files.items():
            _files.write(folder / name, content)


Runs = Generator[tuple[int, Run], None, None]


def execute(
    text: str,
    parameters: dict[str, Any],
    has_output_dir: bool,
    home: str | None,
    timeout: float,
    stop: threading.Event | None = None,
) -> Run:
    """Run a notebook and return what it wrote in its `output_dir`.

    It runs in `home`, where its input files are. With no `output_dir` to keep runs apart, or no
    `home`, it runs in an empty folder, which is then its output.
    """
    with tempfile.TemporaryDirectory(prefix="rcrel-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        (results := folder / "results").mkdir()
        cwd = home if home and has_output_dir else str(results)
        if has_output_dir:
            parameters = parameters | {"output_dir": str(results) if cwd == home else "."}
        job = json.dumps({"parameters": parameters, "cwd": cwd})
        (folder / "job.json").write_text(job, encoding="utf-8")
        (folder / "in.ipynb").write_text(text, encoding="utf-8")
        with (folder / "log.txt").open("wb") as log:
            worker = subprocess.Popen(
                [sys.executable, "-m", "rcrel_core.workbench._batch.worker", scratch],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=_kernel.environment(folder) | _QUIET,
                start_new_session=True,  # Ctrl-C is ours to handle, by closing its input
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        deadline, stop = time.monotonic() + timeout, stop or threading.Event()
        with worker:  # leaving closes its input and waits for it
            while worker.poll() is None:
                if stop.wait(0.05) or time.monotonic() > deadline:
                    return Run(f"stopped at the time limit of {timeout:g} s")
        if not (folder / "error.txt").exists():
            said = (folder / "log.txt").read_text(encoding="utf-8", errors="replace").strip()
            return Run(f"the run's process died. {said[-300:]}")
        executed, written = folder / "out.ipynb", sorted(results.rglob("*"))
        return Run(
            (folder / "error.txt").read_text(encoding="utf-8"),
            executed.read_bytes() if executed.exists() else b"",
            {p.relative_to(results).as_posix(): p.read_bytes() for p in written if p.is_file()},
        )


def default_jobs() -> int:
    """One run a core, but no more than four, since each may take 2 GB."""
    return min(4, os.cpu_count() or 1)


def _arguments(job: Job, local: bool) -> tuple[str, dict[str, Any], bool, str | None]:
    notebook = job.notebook
    home = str(notebook.path.parent) if local else None
    return notebook.text, job.parameters, "output_dir" in notebook.defaults, home


def run_here(jobs: Sequence[Job], processes: int, timeout: float) -> Runs:
    """Yield each job's position and its run, as they finish. Closing it stops every kernel."""
    stop, pool = threading.Event(), concurrent.futures.ThreadPoolExecutor(processes)
    try:
        futures = {
            pool.submit(execute, *_arguments(job, local=True), timeout, stop): i
            for i, job in enumerate(jobs)
        }
        while futures:  # a wait with no time limit would be deaf to Ctrl-C on Windows
            for future in concurrent.futures.wait(futures, 0.5, "FIRST_COMPLETED").done:
                yield futures.pop(future), future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        stop.set()
        pool.shutdown()


class _Cancelled(threading.Event):
    """On a Dask worker: set once the client has given up the present task."""

    def wait(self, timeout: float | None = None) -> bool:
        import distributed

        worker = distributed.get_worker()
        return (
            super().wait(timeout)
            or worker.state.tasks[worker.get_current_task()].state == "cancelled"
        )


def _execute_on_worker(*arguments: Any) -> Run:
    return execute(*arguments, _Cancelled())  # type: ignore[call-arg]


def run_on_cluster(jobs: Sequence[Job], address: str, timeout: float) -> Runs:
    """As `run_here`, on a Dask cluster, which reruns the job of a worker that dies."""
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install ".[cluster]"') from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        futures = {
            client.submit(_execute_on_worker, *_arguments(job, local=False), timeout, pure=False): i
            for i, job in enumerate(jobs)
        }
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                run = future.result()
            except Exception as error:
                run = Run(f"the cluster could not run it: {type(error).__name__}: {error}")
            yield futures.pop(future), run
            future.release()
