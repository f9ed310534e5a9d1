"""What can be proved of one cell: that every goal is met all through it, or that one is met nowhere.

Boxes run along the arm's chain behind three slides, which are the offset. See docs/theory/region.md.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sewpoly.jit import clock
from sewpoly.kinematics.compiled.serial import Chain, chain_record, make_chain
from sewpoly.kinematics.goals import AXIS, POSE, Goal
from sewpoly.kinematics.limits import bounds, middles
from sewpoly.kinematics.rotations import Array, cross, norm
from sewpoly.proof.reach.emptiness import Emptiness, prove_empty
from sewpoly.proof.reach.search import window
from sewpoly.proof.region import branches
from sewpoly.proof.region.query import RegionQuery
from sewpoly.proof.region.tree import Box, Cell, Reached, Refuted

SHIFTS = 3
# These steer only the search: the most boxes of a tree, and how many proofs may fail in one cell.
NODES_FOR_A_BRANCH = 150
NODES_FOR_NONE = 1000
MOST_TRIES = 2
LAST_EFFORT = 4  # times as much, for a cell that is within the resolution
MOST_NODES = LAST_EFFORT * NODES_FOR_NONE


@dataclass(frozen=True, eq=False)
class Prover:
    """All that a worker needs of a query, with joints in the chain's order."""

    arm: Chain
    shifted: Chain
    cut: int
    sign: float
    goals: tuple[Goal, ...]
    packed: Array  # each goal as `roots.expand` takes it, at no offset
    limits: Array  # infinite where there are none
    middle: Array
    window: Array  # holds a copy of every vector within the limits

    @classmethod
    def of(cls, query: RegionQuery) -> "Prover":
        robot, arm, order = query.robot, chain_record(query.robot), list(query.robot.order)
        slides, limits = [robot.slides[j] for j in order], np.transpose(bounds(query.limits))[order]
        axes = np.vstack([-query.sign * np.eye(SHIFTS), robot.axes[order]])
        offsets = np.insert(robot.offsets, [1] * SHIFTS, 0.0, axis=0)
        shifted = make_chain(axes, offsets, robot.tool_rotation, [True] * SHIFTS + slides, arm["scale"])
        size = np.abs(query.box).max(axis=1) + np.abs(arm["base"])
        packed = np.array([_packed(goal, arm["base"], size) for goal in query.goals])
        ranges = [
            (a, b) if slide else window(a, b, 0.0) for (a, b), slide in zip(limits, slides, strict=True)
        ]
        cut = (SHIFTS + robot.dof + 1 + (query.goals[0].kind == POSE)) // 2  # tuned for the fewest boxes
        middle = middles(query.limits)[order]
        return cls(arm, shifted, cut, query.sign, query.goals, packed, limits, middle, np.array(ranges))

    def starts(self) -> dict[int, Array]:
        return dict.fromkeys(range(len(self.goals)), self.middle + 0.1)  # the middle is often singular

    def exclude(self, goal: int, box: Array, most_nodes: int, with_tree: bool = False) -> Emptiness:
        return prove_empty(self.shifted, self.cut, self.goals[goal], box, most_nodes, with_tree)

    def all_joints(self, cell: Box) -> Array:
        return np.vstack([cell, self.window])


def _packed(goal: Goal, base: Array, size: Array) -> Array:
    rows = np.vstack([goal.packed(), size + np.abs(goal.point)])
    rows[3] -= base
    if goal.kind == AXIS:
        across = cross(rows[2], np.eye(3)[np.abs(rows[2]).argmin()])
        rows[:2] = np.array([across, cross(rows[2], across)]) / norm(across)
    return rows


def parity_boxes(cell: Box, inner: Array, outer: Array) -> Iterator[tuple[Array, Array]]:
    """For each side of `outer`: its face at all offsets; and at the centre, the slab from it to `inner`."""
    whole = np.vstack([cell, outer])
    centre = whole.copy()
    centre[:SHIFTS] = whole[:SHIFTS].mean(axis=1)[:, None]
    for j, (low, high) in enumerate(inner.tolist(), SHIFTS):
        for end in range(2 if low < high else 0):
            face, slab = whole.copy(), centre.copy()
            face[j], slab[j, 1 - end] = whole[j, end], (low, high)[end]
            yield face, slab
        centre[j] = low, high


def examine_cells(
    prover: Prover, resolution: float, wants_counterexample: bool, cells: list[Cell], seconds: float
) -> list[tuple[Cell, Refuted | None]]:
    """Each cell again, with what could be proved of it in time; and perhaps a counterexample."""
    deadline, findings = clock() + seconds, []
    work = np.zeros(1, branches.SEARCH)[0]
    work["limits"][: len(prover.limits)], work["middle"][: len(prover.limits)] = prover.limits, prover.middle
    work["kind"] = prover.goals[0].kind
    for cell in cells:
        examination = _Examination(prover, work, cell, cell.is_within(resolution), deadline)
        examination.run()
        refuted = examination.counterexample() if wants_counterexample else None
        wants_counterexample = wants_counterexample and refuted is None
        findings.append((examination.cell, refuted))
    return findings


class _Examination:
    def __init__(self, prover: Prover, work: Any, cell: Cell, is_last: bool, deadline: float) -> None:
        self.prover, self.work, self.deadline = prover, work, deadline
        self.effort = LAST_EFFORT if is_last else 1
        self.cell, box = Cell(cell.box, dict(cell.pending)), np.array(cell.box)
        self.centre, work["half"] = box.mean(axis=1), (box[:, 1] - box[:, 0]) / 2
        self.missed: dict[int, Array] = {}  # goals, each with a place where no solution was found

    def _load(self, goal: int) -> Array:
        self.work["goal"] = self.prover.packed[goal]
        self.work["goal"][3] += self.prover.sign * self.centre
        return self.cell.pending[goal].copy()

    def run(self) -> None:
        cell, tries = self.cell, 0
        for goal in list(cell.pending):
            if tries == MOST_TRIES or clock() > self.deadline:
                break
            q = self._load(goal)
            if (outcome := branches.locate(self.prover.arm, self.work, q)) != branches.CENTRED:
                self.missed[goal] = np.zeros(SHIFTS)
            if outcome == branches.NOTHING:
                box = self.prover.all_joints(cell.box)
                found = self.prover.exclude(goal, box, self.effort * NODES_FOR_NONE)
                if found.is_empty:
                    cell.failing, cell.pending = goal, {}
                    return
                q = q if found.solution is None else found.solution[SHIFTS:].copy()
                tries += found.solution is None
            cell.pending[goal] = q
        for goal in [] if self.missed else list(cell.pending):
            if clock() > self.deadline or (not self._reach(goal) and self.effort > 1):
                break
        # The halves try first what is likeliest to fail.
        cell.pending = {goal: cell.pending[goal] for goal in self.missed} | cell.pending

    def _reach(self, goal: int) -> bool:
        work, q = self.work, self._load(goal)
        work["attempt"] = 0
        for _ in range(self.effort * MOST_TRIES):
            outcome = branches.propose(self.prover.arm, work, q, self.effort * branches.STARTS)
            if outcome == branches.MISSED:
                self.missed[goal] = self.prover.sign * work["place"]
            if outcome not in (branches.ROOTED, branches.BOXED):
                break
            inner = work["enclosure"][: len(q)].copy()
            outer = work["outer"][: len(q)].copy() if outcome == branches.BOXED else None
            if outer is None or self._keeps_parity(goal, inner, outer):
                self.cell.reached.append(Reached(goal, inner, outer))
                del self.cell.pending[goal]
                return True
        return False

    def _keeps_parity(self, goal: int, inner: Array, outer: Array) -> bool:
        faces, slabs = zip(*parity_boxes(self.cell.box, inner, outer), strict=True)
        left = NODES_FOR_A_BRANCH * self.effort
        for box in faces + slabs:
            found = self.prover.exclude(goal, box, max(left, 1))
            if not found.is_empty:
                return False
            left -= found.nodes
        return True

    def counterexample(self) -> Refuted | None:
        if self.cell.failing >= 0:
            return Refuted(self.cell.failing, self.cell.box)
        for goal, place in list(self.missed.items())[:MOST_TRIES]:
            sides = zip(self.cell.box, Refuted(goal, self.cell.box).centre, place.tolist(), strict=True)
            point = tuple(((middle, high, low)[int(side)],) * 2 for (low, high), middle, side in sides)
            if self.prover.exclude(goal, self.prover.all_joints(point), MOST_NODES).is_empty:
                return Refuted(goal, point)
        return None
