"""`rcrel lab`: opens JupyterLab on the notebooks."""

import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from rcrel_core._resources import IN_CHECKOUT, NOTEBOOKS
from rcrel_core.workbench import _files
from rcrel_core.workbench._batch import kernel as _kernel


def copy_notebooks(folder: Path) -> None:
    """Copy our notebooks and their sample files into `folder`, over no file that is there."""
    for source in NOTEBOOKS.rglob("*"):
        relative = source.relative_to(NOTEBOOKS)
        litter = any(part.startswith((".", "__")) or part == "results" for part in relative.parts)
        if source.is_file() and not litter and not os.path.lexists(folder / relative):
            _files.write(folder / relative, source.read_bytes())


def lab(folder: Path | None, options: Sequence[str]) -> int:
    """Run JupyterLab until it is stopped; return its exit status."""
    if folder is None and IN_CHECKOUT:
        folder = NOTEBOOKS
    else:
        folder = (folder or Path("rcrel-notebooks")).resolve()
        copy_notebooks(folder)
        print(f"The notebooks are in {folder}", file=sys.stderr)
    command = [sys.executable, "-m", "jupyterlab", f"--ServerApp.root_dir={folder}"]
    command += ["--LabApp.default_url=/lab/tree/start_here.ipynb", *options]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in a container
        command.append("--allow-root")
    with tempfile.TemporaryDirectory(prefix="rcrel-") as scratch:
        server = subprocess.Popen(command, env=_kernel.environment(Path(scratch)))
        signal.signal(signal.SIGINT, lambda *_: None)  # the terminal sends it to Jupyter too
        signal.signal(signal.SIGTERM, lambda *_: server.terminate())
        return server.wait()
