"""Makes Jupyter's "python3" kernel this very interpreter, whatever kernels the user has."""

import json
import os
import sys
from pathlib import Path


def environment(scratch: Path) -> dict[str, str]:
    """Return environment variables under which Jupyter finds our kernel first, in `scratch`."""
    folder = scratch / "jupyter" / "kernels" / "python3"
    folder.mkdir(parents=True, exist_ok=True)
    spec = {
        "argv": [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"],
        "display_name": "Python 3 (rcrel)",
        "language": "python",
    }
    (folder / "kernel.json").write_text(json.dumps(spec), encoding="utf-8")
    search = filter(None, [str(scratch / "jupyter"), os.environ.get("JUPYTER_PATH")])
    return os.environ | {"JUPYTER_PATH": os.pathsep.join(search)}
