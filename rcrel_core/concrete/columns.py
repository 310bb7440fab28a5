"""Design of a short rectangular column, with equal steel on two faces."""

import math
from dataclasses import dataclass

import numpy as np

from rcrel_core._arrays import Array, ArrayLike, number, require, shape_of, unflatten
from rcrel_core._results import Tabular
from rcrel_core.concrete.bending import _design_yield
from rcrel_core.concrete.materials import Concrete, Steel
from rcrel_core.concrete.section import Section


@dataclass(frozen=True, repr=False, eq=False)
class ColumnDesign(Tabular):
    """`steel`, in mm² over both faces; NaN where `ok` is False, and `status` says why."""

    steel: Array
    ok: Array
    status: Array


def design_column(
    axial: ArrayLike,
    moment: ArrayLike,
    b: ArrayLike,
    h: ArrayLike,
    fck: ArrayLike,
    *,
    cover: ArrayLike,
    fyk: ArrayLike = 500.0,
    edition: ArrayLike = 2023,
    gamma_c: ArrayLike = 1.4,
    gamma_s: ArrayLike = 1.15,
) -> ColumnDesign:
    """Return the steel that puts the design forces on NBR 6118's interaction curve.

    Slenderness and the least eccentricity are left to the caller. The steel is at least
    0.15 N_d/f_yd and 0.4 % of b·h, and at most 8 % (17.3.5.3; assumed, as no source confirmed it).

    Args:
        axial: N_Sd, a compression, in N.
        moment: M_Sd, N·mm, in the plane of `h`.
        cover: From each face to the centre of its bars, mm.

    The other arguments are those of `design_bending`.
    """
    from scipy.optimize import elementwise  # slow to import

    given = {"axial": number("axial", axial, above=0), "moment": np.abs(number("moment", moment))}
    sizes = {"b": b, "h": h, "cover": cover, "fck": fck, "edition": edition, "gamma_c": gamma_c}
    given |= {name: number(name, x, above=0) for name, x in sizes.items()}
    given["fyd"] = _design_yield(fyk, gamma_s)
    shape = shape_of(**given)
    x = {name: np.broadcast_to(value, shape).ravel() for name, value in given.items()}
    require(x["cover"] < x["h"] / 2, "cover", x["cover"], "less than half of h")

    def excess(steel: Array, cases: Array) -> Array:
        own = {name: value[cases.astype(int)] for name, value in x.items()}
        concrete = Concrete.nbr6118(own["fck"], edition=own["edition"], gamma_c=own["gamma_c"])
        bars = [(steel / 2, own["cover"]), (steel / 2, own["h"] - own["cover"])]
        section = Section.rectangle(own["b"], own["h"], bars, concrete, Steel(own["fyd"]))
        eccentricity = np.maximum(own["moment"] / own["axial"], 1e-4 * own["h"])
        return section.capacity(eccentricity=eccentricity).axial / own["axial"] - 1

    area, cases = x["b"] * x["h"], np.arange(math.prod(shape), dtype=float)
    least = np.minimum(np.maximum(0.15 * x["axial"] / x["fyd"], 0.004 * area), 0.079 * area)
    enough = excess(least, cases) >= 0
    root = elementwise.find_root(
        excess, (least, 0.08 * area), args=(cases,), tolerances={"xrtol": 1e-8}
    )
    steel = np.where(enough, least, np.where(root.success, root.x, np.nan))
    words = "ok: the least steel governs", "cannot be designed: it needs more steel than 8 %"
    status = np.select([enough, np.isnan(steel)], words, "ok").astype(object)
    return ColumnDesign(*(unflatten(row, shape) for row in (steel, ~np.isnan(steel), status)))
