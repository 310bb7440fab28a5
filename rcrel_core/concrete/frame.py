"""A plane frame with rigid joints: first-order elastic analysis, and pushover to collapse.

x runs to the right, y upward, and a load's moment anticlockwise. A bending moment is positive
when it stretches the right-hand side, looking from a member's start to its end: sagging, for a
beam drawn from left to right. An axial force is positive in compression.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rcrel_core._arrays import Array, ArrayLike, batch_shape, choice, number, unflatten
from rcrel_core._results import Tabular, warn_of_failures
from rcrel_core.concrete import _hinges
from rcrel_core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_HELD = {"fixed": (0, 1, 2), "pinned": (0, 1), "roller": (1,)}
Loads = Mapping[Any, Any]


@dataclass(frozen=True)
class Member:
    """A straight member between two nodes. Its numbers may be arrays.

    Attributes:
        plastic_moment: For a pushover: its size, or a tuple (positive, negative) of sizes. It
            does not change with the axial force. With None, the member stays elastic.
    """

    start: Hashable
    end: Hashable
    EA: ArrayLike
    EI: ArrayLike
    plastic_moment: ArrayLike = None


@dataclass(frozen=True, repr=False, eq=False)
class FrameState(Tabular):
    """Forces by member and movements by node. Each has the batch's shape, then its own axis.

    Attributes:
        moments: At the member's start and end.
        axial: One value a member.
        displacements: x, y and rotation.
    """

    moments: dict[Any, Array]
    axial: dict[Any, Array]
    displacements: dict[Any, Array]

    def table_columns(self) -> dict[str, Any]:
        moments = np.stack(list(self.moments.values()), axis=-2)
        columns = {"member": np.array([str(name) for name in self.moments], object)}
        columns |= {"axial": np.stack(list(self.axial.values()), axis=-1)}
        return columns | {"moment_start": moments[..., 0], "moment_end": moments[..., 1]}


@dataclass(frozen=True, repr=False, eq=False)
class Pushover(Tabular):
    """A frame's collapse. Arrays have the batch's shape.

    Attributes:
        load_factor: λ at collapse; NaN where `converged` is False, and `status` says why.
        state: The forces and movements at collapse.
        hinges: One row a hinge, in the order in which they form: `case`, `member`, `node`,
            `load_factor`, and whether it `turns` in the mechanism.
    """

    load_factor: Array
    converged: Array
    status: Array
    state: FrameState
    hinges: "pd.DataFrame"

    def table_columns(self) -> dict[str, Any]:
        return {k: vars(self)[k] for k in ("load_factor", "converged", "status")}


class Frame:
    """Nodes, members and supports, in any consistent units.

    Args:
        nodes: (x, y) by name.
        members: A `Member` by name. No member may share a node's name.
        supports: "fixed", "pinned" or "roller" (free along x), by node.

    Loads are a dict: (F_x, F_y) or (F_x, F_y, M) by node, and by member a uniform load toward its
    right-hand side, which is downward for a beam drawn from left to right.
    """

    def __init__(
        self,
        nodes: Mapping[Any, tuple[ArrayLike, ArrayLike]],
        members: Mapping[Any, Member],
        supports: Mapping[Any, str],
    ) -> None:
        self.nodes, self.members, self.supports = dict(nodes), dict(members), dict(supports)
        if not members or (set(nodes) & set(members)):
            raise InputError(f"members must have names that no node has; got {list(members)}")
        self._first = {name: 3 * i for i, name in enumerate(nodes)}
        for member in members.values():
            if not isinstance(member, Member):
                raise InputError(f"each member must be a Member; got {member!r}")
            choice("a member's start", member.start, nodes)
            choice("a member's end", member.end, nodes)
        self._free = np.ones(3 * len(nodes), bool)
        for node, kind in supports.items():
            choice("a support's node", node, nodes)
            choice(f"the support at {node}", kind, _HELD)
            self._free[self._first[node] + np.array(_HELD[kind])] = False

    def elastic(self, loads: Loads) -> FrameState:
        """Return the elastic forces and movements under `loads`."""
        system = _System(self, [loads])
        return system.state(np.ones((system.size, 1)), np.zeros((system.size, 2 * system.count)))

    def pushover(self, loads: Loads, constant: Loads | None = None) -> Pushover:
        """Apply the `constant` loads, then raise λ·`loads` until hinges make a mechanism.

        Hinges form at the members' ends, may unload, and rotate without limit.

        Warns:
            ConvergenceWarning: Once, if any case has no collapse load.
        """
        import pandas as pd

        system = _System(self, [constant or {}, loads])
        moments = np.delete(system.forces, np.s_[::3], axis=1)
        path = _hinges.push(moments[..., :2], -moments[..., 2:], system.limits, system.stiffness)
        state, status = system.state(path.factors, path.rotations), path.status.copy()
        status[(status == "converged") & system.yields_within(path.factors, path.moments)] = (
            "a moment within a member passes its plastic moment: add a node there"
        )
        converged = status == "converged"
        warn_of_failures("pushover", converged, status)

        ends = [(name, node) for name, x in self.members.items() for node in (x.start, x.end)]
        cases, hinges = np.nonzero(np.isfinite(path.formed))
        order = np.lexsort((path.order[cases, hinges], cases))
        cases, hinges = cases[order], hinges[order]
        table = pd.DataFrame([ends[i] for i in hinges], columns=["member", "node"])
        table.insert(0, "case", cases)
        table = table.assign(
            load_factor=path.formed[cases, hinges], turns=path.turns[cases, hinges]
        )
        rows = np.where(converged, path.factors[:, 1], np.nan), converged, status
        return Pushover(*(unflatten(x, system.shape) for x in rows), state=state, hinges=table)  # type: ignore[misc]


class _System:
    """A frame's linear response to each set of loads, and to a unit turn of each possible hinge."""

    def __init__(self, frame: Frame, sets: list[Loads]) -> None:
        self.frame, self.count = frame, len(frame.members)
        given = _numbers(frame, sets)
        self.shape = batch_shape({" ".join(map(str, key)): x.shape for key, x in given.items()})
        x = {key: np.broadcast_to(value, self.shape).ravel() for key, value in given.items()}
        self.size, count = int(np.prod(self.shape)), self.count

        # A member has three basic forces: its tension, and the moments at its two ends.
        strains = np.zeros((self.size, count, 3, len(frame._free)))
        flexibility = np.zeros((self.size, 3 * count, 3 * count))
        lengths, self.stiffness = np.zeros((self.size, count)), np.zeros((self.size, 2 * count))
        nodal = np.zeros((self.size, len(frame._free), len(sets) + 2 * count))
        clamped = np.zeros((self.size, count, 3, len(sets)))
        self.limits = np.full((2, self.size, 2 * count), np.inf)
        for m, (name, member) in enumerate(frame.members.items()):
            dx, dy = (x[axis, member.end] - x[axis, member.start] for axis in "xy")
            length = number(f"the length of {name}", np.hypot(dx, dy), above=0)
            along, right = np.c_[dx, dy] / length[:, None], np.c_[dy, -dx] / length[:, None]
            for side, node in [(-1, member.start), (1, member.end)]:
                i = frame._first[node]
                strains[:, m, 0, i : i + 2] = side * along
                strains[:, m, 1, i : i + 2] = -side * right / length[:, None]
                strains[:, m, 2, i : i + 2] = side * right / length[:, None]
                strains[:, m, 1 + (side > 0), i + 2] = side
                for s in range(len(sets)):
                    load = x.get(("load", s, name), 0.0) * length
                    nodal[:, i : i + 2, s] += right * load[:, None] / 2
                    clamped[:, m, 1 + (side > 0), s] = -load * length / 12
            lengths[:, m], bending = length, (x["EI", name] / length)[:, None]
            self.stiffness[:, 2 * m : 2 * m + 2], ends = bending, slice(3 * m + 1, 3 * m + 3)
            flexibility[:, 3 * m, 3 * m] = length / x["EA", name]
            flexibility[:, ends, ends] = np.array([[2, 1], [1, 2]]) / (6 * bending[..., None])
            if member.plastic_moment is not None:
                for sign in (0, 1):
                    self.limits[sign, :, 2 * m : 2 * m + 2] = x["Mp", sign, name][:, None]
        for key, value in x.items():
            if key[0] == "force":
                nodal[:, frame._first[key[3]] + key[2], key[1]] += value

        self.sag = -1.5 * clamped[:, :, 1]  # wL²/8
        imposed = np.zeros((self.size, 3 * count, nodal.shape[2]))
        imposed[..., : len(sets)] = -flexibility @ clamped.reshape(self.size, 3 * count, len(sets))
        imposed[..., len(sets) :] = np.delete(np.eye(3 * count), np.s_[::3], axis=1)
        strains = strains.reshape(self.size, 3 * count, len(frame._free))[:, :, frame._free]
        self.movements = np.zeros(nodal.shape)
        self.forces, self.movements[:, frame._free] = _hinges.respond(
            strains, flexibility, nodal[:, frame._free], imposed, lengths.mean(axis=1)
        )

    def state(self, factors: Array, rotations: Array) -> FrameState:
        causes = np.hstack([factors, rotations])[..., None]
        forces, moved = (
            np.moveaxis((x @ causes).reshape(*self.shape, x.shape[1] // 3, 3), -2, 0)
            for x in (self.forces, self.movements)
        )
        return FrameState(
            {name: x[..., 1:] for name, x in zip(self.frame.members, forces, strict=True)},
            {name: -x[..., 0] for name, x in zip(self.frame.members, forces, strict=True)},
            dict(zip(self.frame.nodes, moved, strict=True)),
        )

    @np.errstate(all="ignore")
    def yields_within(self, factors: Array, moments: Array) -> Array:
        """Return where a uniform load takes a member past its plastic moment between its ends."""
        sag, start, end = (self.sag * factors[:, None]).sum(2), moments[:, ::2], moments[:, 1::2]
        t = np.clip(0.5 + (end - start) / (8 * sag), 0, 1)
        top = start + t * (end - start) + 4 * sag * t * (1 - t)
        return (np.fmax(top / self.limits[0, :, ::2], -top / self.limits[1, :, ::2]) > 1.01).any(1)


def _numbers(frame: Frame, sets: list[Loads]) -> dict[tuple[Any, ...], Array]:
    """Return every number of a frame and of its loads, checked."""
    given: dict[tuple[Any, ...], Array] = {}
    for name, point in frame.nodes.items():
        if not hasattr(point, "__len__") or len(point) != 2:
            raise InputError(f"the node {name} must be (x, y); got {point!r}")
        for axis, value in zip("xy", point, strict=True):
            given[axis, name] = number(f"{axis} of {name}", value)
    for name, member in frame.members.items():
        for key in ("EA", "EI"):
            given[key, name] = number(f"{key} of {name}", getattr(member, key), above=0)
        if (limit := member.plastic_moment) is not None:
            if isinstance(limit, tuple) and len(limit) != 2:
                raise InputError(f"plastic_moment of {name} must be one size or two; got {limit}")
            for sign, size in enumerate(limit if isinstance(limit, tuple) else (limit, limit)):
                given["Mp", sign, name] = number(f"plastic_moment of {name}", size, above=0)
    for s, loads in enumerate(sets):
        if not isinstance(loads, Mapping):
            raise InputError(f"loads must be a dict by node or member; got {loads!r}")
        for name, load in loads.items():
            choice("a load's place", name, [*frame.nodes, *frame.members])
            if name in frame.members:
                given["load", s, name] = number(f"the load on {name}", load)
            elif not isinstance(load, tuple | list) or len(load) not in (2, 3):
                raise InputError(f"the load at {name} must be (Fx, Fy) or (Fx, Fy, M); got {load}")
            else:
                for i, value in enumerate(load):
                    given["force", s, i, name] = number(f"the load at {name}", value)
    return given
