"""Keeps a second sweep out of a folder.

The lock is the operating system's, on an open file, so it ends with its process however that
ends. The file itself means nothing, and stays: removing it would let two sweeps lock two files.
"""

import contextlib
import errno
import sys
from collections.abc import Iterator
from pathlib import Path

from rcrel_core.errors import InputError

_TAKEN = (errno.EACCES, errno.EAGAIN)  # as Windows and POSIX say it


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold `folder`, which is made if need be, or refuse if another sweep holds it."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / ".lock").open("ab") as file:
        try:
            _set_lock(file.fileno(), held=True)
        except OSError as error:
            if error.errno in _TAKEN:
                raise InputError(
                    f"another sweep is running in {folder}; wait for it, or choose another --out"
                ) from None
            print(f"Note: this disk has no locks. Run no other sweep in {folder}.", file=sys.stderr)
        try:
            yield
        finally:
            with contextlib.suppress(OSError):  # Windows may be slow to free it on closing alone
                _set_lock(file.fileno(), held=False)


def _set_lock(descriptor: int, held: bool) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK if held else msvcrt.LK_UNLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB if held else fcntl.LOCK_UN)
