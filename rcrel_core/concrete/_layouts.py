"""Where a rectangular column's bars lie, seen in each of its two planes of bending."""

from typing import Any

import numpy as np

from rcrel_core._arrays import ArrayLike

# Assumed: four equal layers stand for bars spread evenly along a face. At these places
# (Chebyshev's) they have its stiffness exactly, and its plastic moment within 2 %.
_SPREAD = (0.102673, 0.406204, 0.593796, 0.897327)
_TWO_FACES = (0.0, 0.0, 1.0, 1.0)


def column_layers(spread: ArrayLike) -> list[Any]:
    """Return the place of each of some equal layers: 0 at the top bars, and 1 at the bottom ones.

    The bars lie on the two faces; or, where `spread`, evenly between them.
    """
    if not np.any(spread):
        return [0.0, 1.0]
    return [np.where(spread, a, b) for a, b in zip(_SPREAD, _TWO_FACES, strict=True)]
