"""Runs notebooks on a Dask cluster, which reruns the job of a worker that dies."""

import queue
import sys
import threading
import time
from collections.abc import Sequence
from typing import Any

from rcrel_core.errors import InputError
from rcrel_core.workbench._batch.runner import Job, Run, Runs, Task, execute


def run_on_cluster(jobs: Sequence[Job], address: str, timeout: float) -> Runs:
    """Yield each job's position and its run, as they finish. Closing it stops every kernel."""
    with _connect(address) as client:
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        positions = {}
        for position, job in enumerate(jobs):
            future = client.submit(_execute_on_worker, job.task(local=False), timeout, pure=False)
            future.add_done_callback(finished.put)
            positions[future] = position
        while positions:
            try:
                future = finished.get(timeout=1)
            except queue.Empty:
                _await_a_worker(client, address, timeout)
            else:
                yield positions.pop(future), _result(future)
                future.release()


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install ".[cluster]"') from None
    try:
        return distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _await_a_worker(client: Any, address: str, timeout: float) -> None:
    """Return once the cluster has a worker. One may be on its way, in the queue of a machine."""
    if _has_workers(client, address):
        return
    print(
        f"The cluster has no workers. Waiting up to {timeout:g} s for one: dask worker {address}",
        file=sys.stderr,
    )
    deadline = time.monotonic() + timeout
    while not _has_workers(client, address):
        if time.monotonic() > deadline:
            raise InputError(f"no worker joined {address}; start one, and give this command again")
        time.sleep(0.5)


def _has_workers(client: Any, address: str) -> bool:
    try:
        return bool(client.nthreads())
    except Exception:  # which one depends on how far Dask has got in closing
        raise InputError(f"lost the Dask scheduler at {address}; finished runs are kept") from None


def _result(future: Any) -> Run:
    try:
        return future.result()
    except Exception as error:
        return Run(f"the cluster could not run it: {type(error).__name__}: {error}")


class _Cancelled(threading.Event):
    """On a Dask worker: set once the client has given up the present task."""

    def wait(self, timeout: float | None = None) -> bool:
        import distributed

        worker = distributed.get_worker()
        task = worker.state.tasks[worker.get_current_task()]
        return super().wait(timeout) or task.state == "cancelled"


def _execute_on_worker(task: Task, timeout: float) -> Run:
    return execute(task, timeout, _Cancelled())
