"""A mode of failure: what assessment, design for a target and the explorer need to know of one.

They are written against `Mode`, and name none. docs/architecture.md says how to add one.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from rcrel_core._arrays import Array, ArrayLike
from rcrel_core.reliability.problem import Problem
from rcrel_core.safety._sketch import Sketch
from rcrel_core.safety.statistics import Statistics

ROUNDING = 0.995  # steel and loads on drawings are rounded, so this share counts as enough


class Members(SimpleNamespace):
    """A batch of members: one array for each column of a sheet, in N, mm and MPa.

    Steel that is NaN is yet to be designed.
    """

    def replace(self, **changes: ArrayLike) -> "Members":
        return Members(**{**vars(self), **changes})

    def pick(self, *names: str) -> dict[str, Any]:
        """Return some inputs, to pass as keywords."""
        return {name: getattr(self, name) for name in names}

    def take(self, rows: Array | int) -> "Members":
        return Members(**{name: values[rows] for name, values in vars(self).items()})

    def in_a_row(self) -> "Members":
        """Return the members with every input as an array of the same length."""
        arrays = np.broadcast_arrays(*vars(self).values())
        return Members(**{name: x.ravel() for name, x in zip(vars(self), arrays, strict=True)})

    def with_defaults(self, defaults: Mapping[str, float]) -> "Members":
        """Return the members with each absent or empty input at its default."""
        filled = {}
        for name, default in defaults.items():
            given = getattr(self, name, np.full(np.shape(self.b), np.nan))
            filled[name] = np.where(np.isnan(given), default, given)
        return self.replace(**filled)


@dataclass(frozen=True)
class Code:
    """The edition of NBR 6118, and its factors or others in their place."""

    edition: ArrayLike = 2023
    gamma_c: ArrayLike = 1.4
    gamma_s: ArrayLike = 1.15
    gamma_g: ArrayLike = 1.4
    gamma_q: ArrayLike = 1.4
    gamma_w: ArrayLike = 1.4
    psi_w: ArrayLike = 0.6

    def take(self, where: Array) -> "Code":
        """Return the code of the members where a mask is true. Its numbers may vary over them."""
        return Code(**{k: np.broadcast_to(x, where.shape)[where] for k, x in vars(self).items()})

    @property
    def materials(self) -> dict[str, Any]:
        """The keywords that every design function takes."""
        return {"edition": self.edition, "gamma_c": self.gamma_c, "gamma_s": self.gamma_s}


class Design(NamedTuple):
    """Members with their steel; where not `ok`, `status` says why they cannot be assessed."""

    members: Members
    ok: Array
    status: Array


Remarks = dict[str, Array]  # words for the notes, and the members of which they are true


class Check(NamedTuple):
    """The code's own verdict: columns of the result, in its units, and the limits broken."""

    columns: dict[str, Array]
    remarks: Remarks
    left_out: Remarks = {}  # what could govern and has no β, so that no target counts as met


class Slider(NamedTuple):
    label: str
    value: float
    low: float
    high: float
    step: float


class Trial(NamedTuple):
    """The members that the explorer's sliders stand for."""

    members: Members
    ok: Array  # whether each could be designed, and so has a β
    allowed: Array  # whether it also keeps to the code's limits
    status: Array  # why not
    remarks: Remarks
    left_out: Remarks = {}  # as in a Check


class Example(ABC):
    """The member by which the explorer shows a mode."""

    noun: str
    sliders: Mapping[str, Slider] = {}  # its own, under names that no other mode uses
    models: Mapping[str, str] = {}  # its choice of models, by what the menu calls them
    never_governs: tuple[str, ...] = ()  # names in the formulas of rivals that need no search

    @abstractmethod
    def trial(self, sliders: Members, code: Code, model: str) -> Trial:
        """Design a member for each setting of beta_x, chi, fck, wind and its own sliders."""

    @abstractmethod
    def sketch(self, member: Members) -> Sketch:
        """Return what to draw of one member of a trial."""

    @abstractmethod
    def explain(self, member: Members) -> str:
        """Say what the sliders have made of one member."""

    def is_second_point(self, alpha: Mapping[str, Array], model: str) -> Array:
        """Return where these direction cosines tell of weak concrete, as a way to fail apart."""
        return np.zeros(np.shape(alpha["fc"]), bool)


class Mode(ABC):
    """One way in which a member fails. All arguments and results are batches."""

    name: str
    effects: str  # a letter for each that loads it, its own first: "M" is Mg, Mq and Mw
    defaults: Mapping[str, float]  # its optional inputs
    steel: str  # the input that is designed, and that is changed to meet a target
    steel_unit: float  # in which results give that
    steel_unit_name = "cm²"
    no_steel_helps: str  # what to say where none of it meets the target
    columns: tuple[str, ...]  # those of `check`; the last is design resistance over design effect
    model_error: str  # its table in a statistics file
    rival_words: Mapping[str, str] = {}  # what to say where this name is in the governing formula
    # Rivals, by a name in their formula, that need no other start.
    searched_from_median: tuple[str, ...] = ()
    example: Example | None = None  # with none, the explorer does not offer this mode

    @abstractmethod
    def applies(self, members: Members) -> Array:
        """Return which members can fail in this way."""

    @abstractmethod
    def design(self, members: Members, code: Code) -> Design:
        """Give the code's steel to those members that have none."""

    @abstractmethod
    def check(self, members: Members, code: Code) -> Check:
        """Compare the design resistance with the design effect, and the steel with its limits."""

    @abstractmethod
    def problem(self, members: Members, statistics: Statistics, model: str) -> Problem:
        """Return the limit state, with the real resistance.

        Each `min` or `max` in its formula parts rival ways to fail, and each is searched.
        """

    @abstractmethod
    def resistance_in_words(self, model: str) -> str:
        """Say what the real resistance is taken as."""

    @abstractmethod
    def steel_range(self, members: Members, code: Code) -> tuple[Array, Array]:
        """Return the least and the most steel to consider for a target."""

    def remarks_on_target(self, members: Members, code: Code) -> Remarks:
        """Return what is wrong with members that hold the steel for the target."""
        return {}
