"""The search in a scene. Nothing here is compiled until an answer has collided."""

from collections import Counter
from typing import Any

import numpy as np

from sewpoly.collision.compiled.world import TRIANGLE
from sewpoly.jit import compiled
from sewpoly.kinematics.compiled.serial import chain_record
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.reach.bounds import box_distance, fill_corners
from sewpoly.proof.reach.closest import approach
from sewpoly.proof.reach.loading import leeway
from sewpoly.proof.reach.multipliers import round_multipliers
from sewpoly.proof.reach.query import ReachQuery
from sewpoly.proof.reach.scenes.balls import BALLS, DIRECT, GOAL, LEDGER, Obstacles, add_rows
from sewpoly.proof.reach.scenes.contacts import examine, restrain
from sewpoly.proof.reach.search import branch_and_bound
from sewpoly.proof.reach.state import MOST_TERMS, Nodes, State, States

MOST_BALLS = 1 << 15


class SceneSearch:
    """What one search needs of its scene, and what it found there."""

    def __init__(self, query: ReachQuery, state: State, is_tolerant: bool = False) -> None:
        assert query.cell is not None
        ledger, self.cell = np.zeros(1, LEDGER)[0], query.cell
        if is_tolerant:
            scale, (shift, chord, lever) = (
                chain_record(query.robot)["scale"],
                leeway(query, int(state["cut"])),
            )
            ledger["shift"], ledger["chord"], ledger["lever"] = shift * scale, chord, lever * scale
        balls, scratch = np.empty(MOST_BALLS, BALLS), np.empty((MOST_TERMS, 4))
        self.obstacles = Obstacles(self.cell.world, self.cell.work(), balls, ledger, scratch)
        self._numbers: dict[int, int] = {}  # of the balls that are written

    def advance(self, states: States, nodes: Nodes, stop: int) -> float:
        return _search(states, nodes, stop, self.obstacles)

    def approach(self, states: States, anchor: Array, pull: float) -> bool:
        return _approach(states, anchor, pull, self.obstacles)

    def shorten(self, states: States, nodes: Nodes, index: int, square: float) -> bool:
        return _shorten(states, nodes, index, square, self.obstacles)

    def blockers(self, state: State, nodes: Nodes, bound: float) -> tuple[tuple[str, str], ...]:
        """The pairs of names that the proof of this bound leans on, the most used first."""
        uses = np.zeros(len(self.cell.pairs), np.int64)
        _count_uses(state.base, nodes, bound * bound, self.obstacles.balls, uses)
        names: Counter[tuple[str, str]] = Counter()
        for pair in np.flatnonzero(uses).tolist():
            names[self.cell.pair_names(pair)] += uses[pair]
        return tuple(pair for pair, _ in names.most_common())

    def written_rows(self, node: Any, equalities: int) -> list[float]:
        """A leaf's balls, each with its multiplier."""
        entry = []
        for index, weight in zip(
            node["balls"][: node["inequalities"]].tolist(), node["y"][equalities:], strict=False
        ):
            if weight > 0:
                number = self._numbers.setdefault(index, len(self._numbers))
                entry += [number, float(weight * self.obstacles.balls[index]["factor"])]
        return entry

    def written_balls(self) -> list[list[Any]]:
        written = []
        for balls in self.obstacles.balls[list(self._numbers)]:
            entry: list[Any] = []
            for side, piece in enumerate(self.cell.pairs[balls["pair"]].tolist()):
                place = "weights" if self.cell.world.pieces[piece]["kind"] == TRIANGLE else "centres"
                entry += [piece, balls[place][side].tolist(), float(balls["radii"][side])]
            route = {DIRECT: None, GOAL: "goal"}.get(balls["route"], balls["points"][1, :3].tolist())
            written.append([*entry, route])
        return written


@compiled
def _search(states: States, nodes: Nodes, stop: int, cell: Obstacles) -> float:
    return branch_and_bound(states[0], nodes, stop, cell, restrain, add_rows, examine)


@compiled
def _approach(states: States, anchor: Array, pull: float, cell: Obstacles) -> bool:
    return approach(states[0], anchor, pull, cell, restrain)


@compiled
def _shorten(states: States, nodes: Nodes, index: int, square: float, cell: Obstacles) -> bool:
    state = states[0]
    node = nodes[index]
    if box_distance(state, node.box[:]) >= square:
        return False
    fill_corners(state, node.box[:])
    add_rows(state, node, cell)
    round_multipliers(state, node, square)
    return True


@compiled
def _count_uses(states: States, nodes: Nodes, square: float, balls: Any, uses: Any) -> None:
    """Over the leaves that a certificate would have. A node comes after its parent."""
    state = states[0]
    is_needed = np.zeros(state.count, np.bool_)
    is_needed[0] = True
    for index in range(state.count):
        node = nodes[index]
        if is_needed[index] and node.child and node.bound < square:
            is_needed[node.child] = is_needed[node.child + 1] = True
        elif is_needed[index] and box_distance(state, node.box[:]) < square:
            for slot in range(node.inequalities):
                uses[balls[node.balls[slot]].pair] += node.y[state.equalities + slot] > 0.0
