"""Shows a notebook's tables and figures, and saves them in its `output_dir`."""

import io
from pathlib import Path

import pandas as pd
from IPython.display import Image
from matplotlib.figure import Figure

from rcrel_core.workbench import _files

__all__ = ["Output"]


class Output:
    """The folder that a notebook's results go to. With an empty name, nothing is written."""

    def __init__(self, output_dir: str | Path) -> None:
        self._folder = Path(output_dir) if output_dir else None

    def _save(self, name: str, content: bytes | str) -> None:
        if self._folder is not None:
            _files.write(self._folder / name, content)

    def table(self, name: str, table: pd.DataFrame, decimals: int = 3) -> pd.DataFrame:
        """Save `table` as NAME.csv, with its index if that is named; return it rounded."""
        indexed = any(level is not None for level in table.index.names)
        self._save(f"{name}.csv", table.to_csv(index=indexed, lineterminator="\n"))
        return table.round(decimals)

    def figure(self, name: str, figure: Figure) -> Image:
        """Save `figure` as NAME.png; return the picture."""
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=100, metadata={"Software": None})
        self._save(f"{name}.png", picture.getvalue())
        return Image(picture.getvalue(), format="png", alt=name.replace("_", " "))
