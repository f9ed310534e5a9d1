"""What `region` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import cached_property
from typing import Any, Literal

import numpy as np

from sewpoly.files import PathLike
from sewpoly.kinematics.rotations import Array
from sewpoly.plots.figures import Figure
from sewpoly.plots.paving import plot_paving
from sewpoly.proof.document import Certificate
from sewpoly.proof.region.certificate import make_certificate
from sewpoly.proof.region.query import RegionQuery
from sewpoly.proof.region.tree import Cell, Refuted
from sewpoly.workspace.regions.room import deepest

_VERDICTS = "all", "none", "open"
_WHY_PARTIAL = {
    "time": "The time budget ran out before the resolution; allow more.",
    "memory": "The memory budget ran out before the resolution; allow more.",
    "stop_early": "The paving stopped there, as asked.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Region:
    """A box of offsets, paved with cells. Lengths are in the robot's unit. Collisions are not considered."""

    status: Literal["complete", "partial"]  # complete: every open cell is within the resolution
    everywhere: bool | None  # whether every goal is reachable at every offset; None is undecided
    counterexample: Array | None  # an offset at which `counterexample_goal` is proved unreachable
    counterexample_goal: int | None
    cells: Array  # n × 3 × 2
    verdicts: Any  # for each cell: "all", "none" or "open"
    failing: Any  # for each cell: the index of a goal that is met nowhere in it, or -1
    stopped_by: str | None  # why it is partial: "time", "memory" or "stop_early"
    query: RegionQuery
    _proof: tuple[Cell, Refuted | None] = field(kw_only=True)

    @classmethod
    def of(cls, query: RegionQuery, root: Cell, refuted: Refuted | None, stopped_by: str | None) -> "Region":
        leaves = list(root.leaves())
        rows = [(cell.box, cell.verdict, cell.failing) for cell in leaves]
        cells, verdicts, failing = map(np.array, zip(*rows, strict=True))
        cells.flags.writeable = verdicts.flags.writeable = failing.flags.writeable = False
        if all(cell.verdict != "open" or cell.is_within(query.resolution) for cell in leaves):
            stopped_by = None
        if (verdicts == "none").any():  # the middle of the largest is clear of the edge of what is reached
            largest = leaves[np.where(failing >= 0, np.ptp(cells, axis=2).sum(axis=1), -1.0).argmax()]
            refuted = Refuted(largest.failing, largest.box)
        return cls(
            "complete" if stopped_by is None else "partial",
            False if refuted else bool((verdicts == "all").all()) or None,
            None if refuted is None else np.array(refuted.centre),
            None if refuted is None else refuted.goal,
            *(cells, verdicts, failing, stopped_by, query),
            _proof=(root, refuted),
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """What was changed in the input, or looks like a slip of units."""
        return self.query.notes

    @cached_property
    def shares(self) -> dict[str, float]:
        """Each verdict's share of the box's volume, or of a plane's area or a line's length."""
        sides = np.ptp(self.query.box, axis=1)
        sizes = (np.ptp(self.cells, axis=2)[:, sides > 0] / sides[sides > 0]).prod(axis=1)
        return {key: float(sizes[self.verdicts == key].sum() / sizes.sum()) for key in _VERDICTS}

    @cached_property
    def _deepest(self) -> tuple[Array, float] | tuple[None, None]:
        if not (inside := self.verdicts == "all").any():
            return None, None
        return deepest(self.query.box, self.cells[inside], self.cells[~inside])

    @property
    def best(self) -> Array | None:
        """The offset deepest inside what is "all", as a search finds it."""
        return self._deepest[0]

    @property
    def room(self) -> float | None:
        """Every offset this near `best`, in the box's own plane or line, is "all"."""
        return self._deepest[1]

    @cached_property
    def certificate(self) -> Certificate:
        """The proof as a self-contained document; it is made on first use."""
        return make_certificate(self.query, *self._proof, self.status, self.everywhere)

    def summary(self, degrees: bool = False) -> str:
        """What has been proved, in plain words. They hold no angle, so `degrees` changes nothing."""
        unit, count = self.query.robot.length_unit, len(self.query.goals)
        goals = "the goal is" if count == 1 else "every goal is"
        if self.everywhere:
            return (
                f"Proved: {goals} reachable within the limits at every offset. Collisions are not considered."
            )
        parts = ["Undecided: no offset is proved to fail, but some cells are open."]
        if self.counterexample is not None:
            goal = "the goal" if count == 1 else f"the goal of index {self.counterexample_goal}"
            parts = [f"Proved: at the offset {_shown(self.counterexample)} {unit}, {goal} is unreachable."]
        inside, outside = (_short(100 * self.shares[name], ROUND_FLOOR) for name in ("all", "none"))
        parts.append(
            f"Within the limits, {goals} proved reachable in {inside}% of the box, and "
            f"{'' if count == 1 else 'some goal '}unreachable in {outside}%; "
            f"{_short(100 * self.shares['open'], ROUND_CEILING)}% is open."
        )
        if self.best is not None and self.room:
            parts.append(f"Most room: {_short(self.room, ROUND_FLOOR)} {unit} around {_shown(self.best)}.")
        parts += [_WHY_PARTIAL[self.stopped_by]] if self.stopped_by else []
        return " ".join([*parts, "Collisions are not considered."])

    def plot(
        self, path: PathLike | None = None, *, at: Mapping[str, float] | None = None, degrees: bool = False
    ) -> Figure:
        """A slice, with the arm for scale; `at` is such as {"z": 0.3}. `path` ends in .png or .svg."""
        marked = self.best, self.counterexample
        return plot_paving(self.query, self.cells, self.verdicts, marked, self.summary(degrees), at, path)

    def __repr__(self) -> str:
        outcome = {True: "reachable everywhere", False: "not everywhere", None: "undecided"}[self.everywhere]
        return f"<Region {self.status}: {outcome}, {len(self.cells)} cell{'s' * (len(self.cells) > 1)}>"


def _short(value: float, rounding: str) -> str:
    return f"{float(Context(3, rounding).create_decimal(f'{value:.12g}')):g}"


def _shown(offset: Array) -> str:
    return "(" + ", ".join(repr(x + 0.0).removesuffix(".0") for x in offset.tolist()) + ")"
