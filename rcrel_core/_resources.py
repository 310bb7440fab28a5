"""Where data/ and notebooks/ are: inside the package in a wheel, beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
IN_CHECKOUT = not (_PACKAGE / "data").is_dir()
_ROOT = _PACKAGE.parent if IN_CHECKOUT else _PACKAGE
DATA = _ROOT / "data"
NOTEBOOKS = _ROOT / "notebooks"
