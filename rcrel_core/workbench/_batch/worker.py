"""Runs one notebook through papermill, in a process of its own: `python worker.py FOLDER`.

It imports nothing of rcrel, so that a run starts soon.

The parent holds our standard input open. When that closes, because the parent gave up, was
interrupted or was killed, we kill the kernel and leave.
"""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

if __name__ == "__main__":
    # jsonschema does without this checker of web addresses, which takes seconds to load.
    sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]

import nbformat
import papermill
from jupyter_client.manager import AsyncKernelManager

_WIDGET = "application/vnd.jupyter.widget-view+json"
_managers: list[AsyncKernelManager] = []


class _Manager(AsyncKernelManager):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        _managers.append(self)


def _kill_tree(pid: int) -> None:
    """End a kernel, and every program that its notebook started."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True)
    else:
        os.killpg(pid, signal.SIGKILL)  # the kernel leads its own group
        os.waitpid(pid, 0)


def _take_input() -> int:
    """Move the parent's pipe away from standard input, and return its new descriptor.

    On Windows a thread that waits on standard input blocks whatever else touches it, as loading
    a library or starting a process does.
    """
    pipe = os.dup(sys.stdin.fileno())
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    return pipe


def _leave_with_parent(pipe: int, folder: Path) -> None:
    os.read(pipe, 1)
    for manager in _managers:
        with contextlib.suppress(OSError, AttributeError, TypeError):  # not started, or gone
            _kill_tree(manager.provisioner.pid)  # type: ignore[union-attr]
    os.chdir(folder.parent)  # Windows cannot remove a folder that a process stands in
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def _execute(folder: Path, job: dict[str, Any], retry: bool = True) -> str:
    """Return the error that stopped the notebook, or an empty string."""
    try:
        papermill.execute_notebook(
            str(folder / "in.ipynb"),
            str(folder / "out.ipynb"),
            job["parameters"],
            kernel_name="python3",
            language="python",
            cwd=job["cwd"],
            progress_bar=False,
            request_save_on_cell_execute=False,
            kernel_manager_class=_Manager,
        )
    except papermill.PapermillExecutionError as error:
        return f"{error.ename}: {error.evalue}"
    except Exception as error:
        if retry and "kernel_info" in str(error):  # two kernels started at once on one port
            return _execute(folder, job, retry=False)
        return f"{type(error).__name__}: {error}"
    return ""


def _keep_still_pictures(path: Path) -> None:
    """Drop the widgets, which are dead without their kernel, so that each panel's picture shows."""
    notebook = nbformat.read(path, as_version=4)
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(_WIDGET, None)
    nbformat.write(notebook, path)


def main(folder: Path) -> None:
    threading.Thread(target=_leave_with_parent, args=[_take_input(), folder], daemon=True).start()
    error = _execute(folder, json.loads((folder / "job.json").read_text(encoding="utf-8")))
    if (folder / "out.ipynb").exists():
        _keep_still_pictures(folder / "out.ipynb")
    (folder / "error.txt").write_text(error, encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
