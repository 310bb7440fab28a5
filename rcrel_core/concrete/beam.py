"""A reinforced concrete beam by nonlinear finite elements, loaded until it fails."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rcrel_core._arrays import (
    Array,
    ArrayLike,
    batch_shape,
    choice,
    chunks,
    number,
    require,
    unflatten,
    whole,
)
from rcrel_core._progress import Progress
from rcrel_core._results import Tabular, warn_of_failures
from rcrel_core.concrete import _capacity, _elements, _loading
from rcrel_core.concrete._cut import Load
from rcrel_core.concrete.section import Section, cut_of
from rcrel_core.errors import InputError

_POINTS = 5000  # Gauss points whose arrays fit in the cache together


@dataclass(frozen=True, repr=False, eq=False)
class BeamResult(Tabular):
    """A beam's response to λ times its loads. Arrays have the batch's shape.

    Attributes:
        failure_load: The greatest λ. Where `converged` is False it is NaN, and `status` says why.
        loads: λ at each step, along a last axis; NaN after the last step that converged.
        deflections: The greatest deflection of any node at each step, mm.
        nodes: The mesh, as fractions of the length.
    """

    failure_load: Array
    converged: Array
    status: Array
    loads: Array
    deflections: Array
    nodes: Array

    def table_columns(self) -> dict[str, Any]:
        first = {"failure_load": self.failure_load, "last_deflection": self.deflections[..., -1]}
        return first | {"converged": self.converged, "status": self.status}


@np.errstate(all="ignore")
def analyse_beam(
    section: Section,
    length: ArrayLike,
    *,
    distributed: ArrayLike = 0.0,
    point_loads: Mapping[float, ArrayLike] | None = None,
    supports: Mapping[float, str] | None = None,
    elements: int | None = None,
    steps: int = 50,
    max_iterations: int = 200,
) -> BeamResult:
    """Raise all loads together until the beam fails in bending. Shear is elastic and never fails.

    It fails when any section reaches the peak of its moment-curvature curve. Until then an
    indeterminate beam redistributes its moments, as far as its ductility allows.

    Args:
        section: The same along the whole beam.
        length: mm.
        distributed: A uniform downward load at λ = 1, N/mm. Give 1 for λ in kN/m.
        point_loads: Downward forces at λ = 1, in N, by position as a fraction of the length.
        supports: "pinned" or "fixed" by position, likewise. By default {0: "pinned", 1: "pinned"}.
            They slide, so the beam has no axial force.
        elements: Shared among the stretches between loads and supports, toward which they shrink.
            By default 12; or 48 a span if the beam is indeterminate, since a coarse mesh lets a
            hinge turn too far, and so overstates the failure load.
        steps: Points on the curve. The failure load does not depend on them.
        max_iterations: The most Newton iterations in one step.

    Warns:
        ConvergenceWarning: Once, if any beam does not converge.
    """
    if not isinstance(section, Section):
        raise InputError(f"section must be a Section; got {section!r}")
    supports = {0: "pinned", 1: "pinned"} if supports is None else supports
    given = {"length": number("length", length, above=0)}
    given["distributed"] = number("distributed", distributed)
    point_loads = {} if point_loads is None else point_loads
    places = _places("point_loads", point_loads)
    given |= {f"the load at {at}": number("a point load", x) for at, x in point_loads.items()}
    shape = batch_shape({"section": section.shape} | {k: x.shape for k, x in given.items()})
    nodes, free = _layout(supports, places, elements)
    steps, max_iterations = whole("steps", steps), whole("max_iterations", max_iterations)

    def row(x: ArrayLike) -> Array:
        return np.broadcast_to(x, shape).ravel()

    length, distributed, *forces = map(row, given.values())
    law, size = section.concrete, math.prod(shape)
    shear = row(5 / 6 * section.area * law.modulus / 2.4)  # Poisson's ratio is 0.2
    height, crushing = row(section.height), row(1.005 * law.ultimate_strain)
    cuts = cut_of(section, shape, Load()), cut_of(section.flipped(), shape, Load())

    loads, deflections = np.empty((2, size, steps + 1))
    with Progress("beams", size) as progress:
        for cases in chunks(size, _POINTS // (2 * len(nodes) - 2)):
            lengths = length[cases, None] * np.diff(nodes)
            pattern = _elements.consistent_loads(lengths, distributed[cases, None])
            for at, force in zip(places, forces, strict=True):
                pattern[:, np.abs(nodes - at).argmin(), 0] += force[cases]
            loaded = np.abs(pattern * free).sum(axis=(1, 2))
            require(loaded > 0, "the loads away from the supports", loaded, "other than 0")

            ends, capacity = [], np.zeros(len(cases))
            for cut in (x.take(cases) for x in cuts):
                top = _capacity.solve(cut).peak.state
                ends.append(top.curvature)
                capacity = np.maximum(capacity, top.moment_about(cut.centroid))
            limits = (x[:, None, None] for x in (*ends, capacity, height[cases], crushing[cases]))
            mesh = _elements.Mesh(lengths, shear[cases, None], pattern)
            loads[cases], deflections[cases] = _loading.load(
                cuts[0].take(cases), mesh, free, _loading.Limits(*limits), steps, max_iterations
            )
            progress.advance(len(cases))

    converged = np.isfinite(loads[:, -1])
    status = np.where(converged, "converged", "a step did not converge").astype(object)
    warn_of_failures("beam model", converged, status)
    return BeamResult(
        failure_load=unflatten(loads.max(axis=1), shape),
        converged=unflatten(converged, shape),
        status=unflatten(status, shape),
        loads=loads.reshape(*shape, steps + 1),
        deflections=deflections.reshape(*shape, steps + 1),
        nodes=nodes,
    )


def _places(name: str, given: Any) -> Array:
    if not isinstance(given, Mapping):
        raise InputError(f"{name} must be a dict by fraction of the length; got {given!r}")
    return number(f"a position in {name}", list(given), least=0, most=1).round(9)


def _layout(
    supports: Mapping[float, str], loaded: Array, elements: int | None
) -> tuple[Array, Array]:
    """Return the nodes, and which of each node's deflection and rotation are free."""
    held = _places("supports", supports)
    for kind in supports.values():
        choice("a support", kind, ("pinned", "fixed"))
    fixed = held[[kind == "fixed" for kind in supports.values()]]
    if len(set(held)) + len(fixed) < 2:
        raise InputError(f"supports must be two, or one that is fixed; got {dict(supports)}")
    redundant = len(set(held)) + len(fixed) > 2
    if elements is None:
        elements = 48 * (len(set(held)) - 1) if redundant else 12
    marks = np.unique([0, 1, *held, *loaded])
    # Sections are checked at Gauss points, so one must lie close to each peak of the moment.
    sharp = ((marks > 0) & (marks < 1)) | np.isin(marks, fixed)
    counts = np.maximum(np.round(whole("elements", elements) * np.diff(marks)), 2).astype(int)
    pieces = [marks[:1]]
    for i, count in enumerate(counts):
        t = np.arange(1, count + 1) / count
        rise, fall = t ** (1 + sharp[i]), (1 - t) ** (1 + sharp[i + 1])
        t = rise / (rise + fall) if sharp[i] == sharp[i + 1] else rise if sharp[i] else 1 - fall
        pieces.append(marks[i] + t * (marks[i + 1] - marks[i]))
    nodes = np.concatenate(pieces)
    free = np.ones((len(nodes), 2), bool)
    for dof, positions in enumerate([held, fixed]):
        free[np.abs(nodes[:, None] - positions).argmin(axis=0), dof] = False
    return nodes, free
