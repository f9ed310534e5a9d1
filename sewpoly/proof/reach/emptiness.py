"""Whether any joint vector in a box meets a goal, for a bare chain of up to eleven joints."""

import math
from typing import Any, NamedTuple

from sewpoly.kinematics.compiled.serial import Chain
from sewpoly.kinematics.goals import Goal
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.reach.certificate import preorder
from sewpoly.proof.reach.loading import load_chain
from sewpoly.proof.reach.prove import run
from sewpoly.proof.reach.search import search
from sewpoly.proof.reach.state import MOST_TERMS, Memory, thread_memory


class Emptiness(NamedTuple):
    is_empty: bool  # proved
    solution: Array | None  # in the box, and it meets the goal to 1e-9; with neither, it is undecided
    nodes: int
    tree: list[Any] | None  # on request, for an empty box: as in a reach certificate, joints along the chain


def _load_boxes(chain: Chain, cut: int, goal: Goal) -> Memory:
    """This thread's memory, set for boxes of this chain. The left side is its first `cut` joints.

    The chain's record must never change.
    """
    memory = thread_memory()
    state = memory.state
    if len(memory.setting) != 2 or memory.setting[0] is not chain or memory.setting[1] != cut:
        memory.setting = ()
        load_chain(state, chain, cut, (None, None))
        memory.weights[: chain["count"]] = chain["unit"][: chain["count"]] ** -2
        state["is_box"], state["gap"], memory.setting = 1, math.inf, (chain, cut)
    memory.asked[:], state["goal_kind"] = goal.packed(), goal.kind
    return memory


def prove_empty(
    chain: Chain, cut: int, goal: Goal, box: Array, most_nodes: int, with_tree: bool = False
) -> Emptiness:
    """`box` is n × 2, in the chain's order. A joint whose range is one point is held, and costs nothing."""
    memory, count = _load_boxes(chain, cut, goal), len(box)
    if count > 7:
        moves = (box[:, 0] < box[:, 1]).tolist()
        assert 3 ** sum(moves[:cut]) + 3 ** sum(moves[cut:]) <= MOST_TERMS, "the cut is too far off centre"
    state = memory.state
    memory.limits[:count], memory.near[:count], state["count"] = box, 0.5 * (box[:, 0] + box[:, 1]), 0
    _, proved, _, nodes = run(search, state, memory.nodes, math.inf, most_nodes)
    solution = memory.best[:count].copy() if state["distance"] < math.inf else None
    is_empty = proved == math.inf and solution is None
    tree = list(preorder(state, nodes, math.inf, range(count))) if is_empty and with_tree else None
    return Emptiness(is_empty, solution, int(state["count"]), tree)
