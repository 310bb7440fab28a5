"""Every mode of failure. A new one is a file of its own, and an entry here."""

from rcrel_core.safety._mode import Mode
from rcrel_core.safety.beams import Bending
from rcrel_core.safety.columns import Column
from rcrel_core.safety.shear import Shear

MODES: tuple[Mode, ...] = (Bending(), Shear(), Column())
