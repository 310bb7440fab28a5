"""Writing files whole or not at all."""

import os
from pathlib import Path

from rcrel_core.errors import InputError


def write(path: Path, content: bytes | str) -> None:
    """Write beside `path` and then rename, so that no reader ever meets half a file."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(content.encode("utf-8") if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
