"""A notebook and its parameters, with the checks of names and types that papermill leaves out."""

import ast
import difflib
import hashlib
import json
import math
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rcrel_core import _text
from rcrel_core._resources import NOTEBOOKS
from rcrel_core.errors import InputError

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def shipped(folder: str = "**") -> dict[str, Path]:
    """Return our own notebooks by name."""
    paths = sorted(NOTEBOOKS.glob(f"{folder}/*.ipynb"))
    return {path.stem: path for path in paths if ".ipynb_checkpoints" not in path.parts}


def unknown(kind: str, name: str, allowed: Collection[str]) -> InputError:
    """Return the error for a misspelt name, which lists the right ones."""
    close = difflib.get_close_matches(name, allowed, n=1)
    hint = f" Did you mean {close[0]}?" if close else ""
    return InputError(f"there is no {kind} {name!r}.{hint} Choose from: {', '.join(allowed)}")


@dataclass(frozen=True)
class Notebook:
    path: Path
    text: str
    fingerprint: str  # of the cells' text, so that running or saving again does not change it
    defaults: dict[str, Any]  # None where the default is no plain literal

    @staticmethod
    def load(name: str | Path) -> "Notebook":
        """Read the file of that name, or else our own notebook of that name."""
        path, ours = Path(name), shipped()
        if not path.is_file():
            if path.parent != Path() or path.stem not in ours:
                raise unknown("file or notebook", str(name), ours)
            path = ours[path.stem]
        text = _text.decode(_text.read_bytes(path))
        try:
            cells = json.loads(text)["cells"]
            written = json.dumps([[cell["cell_type"], "".join(cell["source"])] for cell in cells])
            cells = [cell for cell in cells if cell["cell_type"] == "code"]
            code = ["".join(cell["source"]) for cell in cells]
            tagged = ["parameters" in cell["metadata"].get("tags", []) for cell in cells]
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{path} is not a Jupyter notebook") from None
        defaults = _defaults(path, code[tagged.index(True)]) if any(tagged) else {}
        return Notebook(
            path.resolve(), text, hashlib.sha256(written.encode()).hexdigest(), defaults
        )

    @property
    def settable(self) -> list[str]:
        """The parameters that a user may set. `output_dir` is the runner's."""
        return [name for name in self.defaults if name != "output_dir"]

    def parse(self, name: str, text: str) -> Any:
        """Return a value from the command line in the type of the parameter's default."""
        if not self.settable:
            raise InputError(f"{self.path.name} has no cell tagged 'parameters' that sets a value")
        if name not in self.settable:
            raise unknown(f"parameter of {self.path.stem} named", name, self.settable)
        default, text = self.defaults[name], text.strip()
        if isinstance(default, str):
            return text
        value: Any = _TRUTH.get(text.lower()) if isinstance(default, bool) else _literal(text)
        if isinstance(default, bool):
            kind, good = "true or false", value is not None
        elif isinstance(default, int | float):
            kind, good = "a number", type(value) in (int, float) and math.isfinite(value)
            if good and (isinstance(default, float) or value == int(value)):
                value = type(default)(value)
        elif isinstance(default, list | tuple):
            value = list(value) if isinstance(value, list | tuple) else [value]
            numeric = all(type(x) in (int, float) for x in default)
            kind = f"a list such as {list(default)}"
            good = bool(value) and all(type(x) in (int, float) or not numeric for x in value)
        else:
            kind, good = "a dict", default is None or isinstance(value, dict)
        if not good:
            raise InputError(f"{name} must be {kind}; got {text!r}")
        return value


def _literal(text: str) -> Any:
    """Return what `text` spells, if JSON can hold that, or else the text itself."""
    try:
        return json.loads(json.dumps(ast.literal_eval(text), allow_nan=False))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return text


def _defaults(path: Path, cell: str) -> dict[str, Any]:
    plain = "\n".join(line for line in cell.splitlines() if not line.startswith(("%", "!")))
    try:
        statements = ast.parse(plain).body
    except SyntaxError as error:
        raise InputError(f"{path.name}: cannot read the parameters cell: {error.msg}") from None
    defaults = {}
    for statement in statements:
        match statement:
            case (
                ast.Assign(targets=[ast.Name(id=name)], value=value)
                | ast.AnnAssign(target=ast.Name(id=name), value=ast.expr() as value)
            ):
                try:
                    defaults[name] = ast.literal_eval(value)
                except (ValueError, TypeError):
                    defaults[name] = None
    return defaults
