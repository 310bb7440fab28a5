"""Pictures of a section: its shape and strains, moment-curvature, and the interaction diagram."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from rcrel_core._arrays import Array, batch_shape
from rcrel_core.concrete.section import Capacity, Section, SectionCurve
from rcrel_core.errors import InputError
from rcrel_core.units import cm, cm2, kN, kNm, m
from rcrel_core.workbench._plots import cases, look
from rcrel_core.workbench._plots.cases import Case, Labels

_COMPRESSED = "#8FC3E4"
_MOST_LABELS = 5  # of layers of bars; more would overlap


def moment_curvature(
    result: SectionCurve | Section,
    ax: Axes | None = None,
    *,
    case: Case = None,
    labels: Labels = None,
) -> Axes:
    """Draw moment against curvature, with a dot at the peak.

    It takes `section.moment_curvature(axial)`, or the section itself for no axial force. Up to six
    cases are drawn together, and `labels` names them.
    """
    cases.require_kind(result, SectionCurve | Section, "a Section, or its moment_curvature()")
    curve = result.moment_curvature() if isinstance(result, Section) else result
    if _is_interaction(curve):
        raise InputError("this curve is an interaction diagram: draw it with plots.interaction")
    chosen = _curves(curve, case, labels)

    ax = look.given_or_new(ax)
    for row, label in chosen.items():
        curvature = cases.points(curve.curvature, row) * m
        moment = cases.points(curve.moment, row) / kNm
        peak = [int(np.nanargmax(moment))]
        ax.plot(curvature, moment, "o", markevery=peak, label=label, **look.next_curve(ax))
    ax.set(xlabel="curvature, 1/m", ylabel="moment M, kN·m")
    look.inner_legend(ax)
    return ax


def interaction(
    result: SectionCurve | Section,
    ax: Axes | None = None,
    *,
    case: Case = None,
    labels: Labels = None,
) -> Axes:
    """Draw the moments and axial forces at which a section fails.

    It takes `section.interaction()`, or the section itself. Up to six cases are drawn together,
    and `labels` names them.
    """
    cases.require_kind(result, SectionCurve | Section, "a Section, or its interaction()")
    curve = result.interaction() if isinstance(result, Section) else result
    if not _is_interaction(curve):
        raise InputError("this curve has one axial force: draw it with plots.moment_curvature")
    chosen = _curves(curve, case, labels)

    ax = look.given_or_new(ax)
    for row, label in chosen.items():
        axial, moment = cases.points(curve.axial, row), cases.points(curve.moment, row)
        ax.plot(axial / kN, moment / kNm, label=label, **look.next_curve(ax))
    ax.set(xlabel="axial force N, kN (compression +)", ylabel="moment M, kN·m")
    look.inner_legend(ax)
    return ax


def _is_interaction(curve: SectionCurve) -> bool:
    """Whether the curve ends, as an interaction diagram does, with less curvature than it had."""
    return bool(np.any(curve.curvature[..., -1:] < curve.curvature))


def _curves(curve: SectionCurve, case: Case, labels: Labels) -> dict[int, str]:
    chosen = cases.few(curve.moment.shape[:-1], case, labels, most=look.MOST_CURVES)
    for row in chosen:
        if np.isnan(cases.points(curve.moment, row)).all():
            raise InputError(f"case {row} has no curve: it cannot carry its axial force")
    return chosen


def section(
    section: Section, ax: Axes | None = None, *, state: Capacity | None = None, case: Case = None
) -> Axes:
    """Draw a section to scale, with its compressed zone, and its strains beside it.

    `state` is what `section.capacity(...)` returned; by default, that under no axial force.
    A layer of bars has no place across the width, so it is drawn as a line.
    """
    cases.require_kind(section, Section, "a Section")
    state = section.capacity() if state is None else state
    cases.require_kind(state, Capacity, "as its state what section.capacity() returned")
    shape = batch_shape({"section": section.shape, "state": np.shape(state.moment)})
    row = cases.one(shape, case)

    def own(values: Any) -> Any:
        return cases.value(values, shape, row)

    if np.isnan(own(state.moment)):
        raise InputError(f"case {row} has no strains to draw: {own(state.mode)}")
    outline, *holes = (
        np.array([(own(x), own(depth)) for x, depth in ring]) / cm
        for ring in (section.outline, *section.holes)
    )
    layers = [(own(bar.area) / cm2, own(bar.depth) / cm) for bar in section.bars if own(bar.area)]

    ax = look.given_or_new(ax)
    _draw_concrete(ax, outline, holes, own(state.neutral_axis) / cm)
    for area, depth in layers:
        _draw_layer(ax, [outline, *holes], depth, f"{area:.2f} cm²" * (len(layers) <= _MOST_LABELS))
    deepest = max((depth for _, depth in layers), default=own(section.height) / cm)
    _draw_strains(ax, outline, own(state.top_strain), own(state.curvature) * cm, deepest)
    title = f"M = {own(state.moment) / kNm:z.1f} kN·m, N = {own(state.axial) / kN:z.0f} kN"
    if 0 < own(state.neutral_axis) < own(section.height):
        title += f", x = {own(state.neutral_axis) / cm:.1f} cm"
    ax.set(xlabel="width, cm; and strain, ‰ (compression +)", ylabel="depth, cm", aspect="equal")
    ax.set_title(title, fontsize=10)
    ax.grid(False)
    return ax


def _draw_concrete(ax: Axes, outline: Array, holes: list[Array], neutral_axis: float) -> None:
    (left, _), (right, height) = outline.min(axis=0), outline.max(axis=0)
    (concrete,) = ax.fill(*outline.T, facecolor="#F2F2F2")
    depth = float(np.clip(neutral_axis, 0, height))
    compressed = ax.add_patch(Rectangle((left, 0), right - left, depth, facecolor=_COMPRESSED))
    compressed.set_clip_path(concrete)
    ax.fill(*outline.T, facecolor="none", edgecolor="black")
    for hole in holes:
        ax.fill(*hole.T, facecolor="white", edgecolor="black")
    ax.set_xticks([left, right], ["0", f"{right - left:.3g}"])
    ax.set_ylim(1.06 * height, -0.1 * height)


def _draw_layer(ax: Axes, rings: list[Array], depth: float, label: str) -> None:
    """Draw a thick line across each stretch of concrete at this depth."""
    edges = sorted(
        x0 + (x1 - x0) * (depth - y0) / (y1 - y0)
        for ring in rings
        for (x0, y0), (x1, y1) in zip(ring, np.roll(ring, -1, axis=0), strict=True)
        if (y0 <= depth) != (y1 <= depth)
    )
    for left, right in zip(edges[::2], edges[1::2], strict=True):
        cover = 0.15 * (right - left)
        ax.plot([left + cover, right - cover], [depth, depth], color="black", linewidth=3)
    _write(ax, rings[0][:, 0].max(), depth, label)


def _draw_strains(
    ax: Axes, outline: Array, top_strain: float, curvature: float, deepest: float
) -> None:
    """Draw the plane of strains to the section's right. Lengths are in cm."""
    (left, _), (right, height) = outline.min(axis=0), outline.max(axis=0)
    depths = np.array([0, deepest, height])
    strains = top_strain - curvature * depths
    size = max(height, 0.6 * (right - left))  # of the diagram, and of the room for its labels
    scale = 0.5 * size / np.ptp([0, *strains])
    zero = right + 0.65 * size - scale * min(0, *strains)
    places = zero + scale * strains
    ax.fill_betweenx(depths, zero, places, facecolor=look.LIGHT_GREY, edgecolor="black")
    _write(ax, max(zero, places[0]), 0, f"{1000 * strains[0]:+.2f} ‰")
    _write(ax, max(zero, places[1]), deepest, f"{1000 * strains[1]:+.2f} ‰")
    ax.plot(places[:2], depths[:2], "o", color="black", markersize=4)
    if strains[0] > 0 > strains[-1]:
        neutral_axis = top_strain / curvature
        ax.plot([left, zero], [neutral_axis] * 2, "-.", color=look.GREY, linewidth=1)
    ax.set_xlim(left - 0.08 * size, max(zero, *places) + 0.38 * size)


def _write(ax: Axes, x: float, depth: float, text: str) -> None:
    """Write just to the right of a point."""
    note = ax.annotate(text, (x, depth), (5, 0), textcoords="offset points", va="center", size=9)
    note.set_bbox({"color": "white", "pad": 0})  # the neutral axis may pass behind it
