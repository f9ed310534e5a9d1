"""The searches that answer one query, within a budget.

The first leaves the scene and the tolerances' rows aside, and is usually the only one. If its answer is not
clear, a second keeps balls apart. If no joint vector is found and there are tolerances, a tolerant search
finds one or proves that there is none.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from sewpoly.jit import clock
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.budget import Budget
from sewpoly.proof.reach.closest import approach_freely
from sewpoly.proof.reach.loading import along_chain, load
from sewpoly.proof.reach.query import ReachQuery
from sewpoly.proof.reach.scenes.hand import hand_collides, load_hand
from sewpoly.proof.reach.scenes.search import SceneSearch
from sewpoly.proof.reach.search import NODES_A_SPLIT, descend_to_each, search
from sewpoly.proof.reach.state import NODE, Nodes, State, States, thread_memory

FIRST_STRIDE = 256  # nodes between looks at the clock
QUICK_NODES = 3000  # a quick search that needs more starts again, as one that a certificate can say
HAND_NODES = 20_000
GAP_CLAIMED = 0.99
ROOM, PULL = 0.7, 0.01  # rad from a limit, and how hard `find_closest` leans to that


class Tree(NamedTuple):
    """How to grow a search's tree again, and what it then proves."""

    stop: int  # the count of nodes past which the search did not go on
    proved: float  # no solution's squared distance is less
    in_scene: bool = False
    is_tolerant: bool = False
    is_hand: bool = False  # of the hand alone
    is_quick: bool = False  # then no certificate can say it, and another must prove the same


class Outcome(NamedTuple):
    """What was proved. It keeps no tree, since the same query grows the same one."""

    q: Array | None
    distance: float  # infinite without q
    bound: float  # infinite if the goal is unreachable
    stopped_by: str | None  # "time", "memory" or "precision"; None if the answer is complete
    tree: Tree
    blocked_by: tuple[tuple[str, str], ...] = ()

    @property
    def status(self) -> Literal["complete", "partial"]:
        return "complete" if self.stopped_by is None else "partial"

    @property
    def reachable(self) -> bool | None:
        return True if self.q is not None else False if self.bound == math.inf else None


class Grown(NamedTuple):
    """A search's end. This thread's next search overwrites the state and the nodes."""

    tree: Tree
    stopped_by: str | None
    state: State
    nodes: Nodes
    scene: SceneSearch | None = None


def run(
    advance: Callable[[States, Nodes, int], float],
    state: State,
    nodes: Nodes,
    deadline: float,
    most_nodes: int,
) -> tuple[int, float, str | None, Nodes]:
    """A loaded search, in strides. Returns its stop, what it proved, why it fell short, and its nodes."""
    stop = 0
    while True:
        stop = min(stop + max(FIRST_STRIDE, min(stop, 4096), stop // 16), most_nodes)
        if stop + NODES_A_SPLIT > len(nodes):
            larger = np.empty(min(2 * stop, most_nodes) + NODES_A_SPLIT, NODE)
            larger[: len(nodes)] = nodes
            nodes = larger
        proved = advance(state.base, nodes, stop)
        if proved >= state["target"]:
            return stop, proved, None, nodes
        if stop >= QUICK_NODES and state["is_quick"]:
            return stop, proved, "memory", nodes
        if not state["open"] or stop == most_nodes or clock() > deadline:
            return (
                stop,
                proved,
                "precision" if not state["open"] else "memory" if stop == most_nodes else "time",
                nodes,
            )


def grow(
    query: ReachQuery,
    deadline: float,
    most_nodes: int,
    in_scene: bool = False,
    is_tolerant: bool = False,
    *,
    is_hand: bool = False,
    is_quick: bool = False,
    target: float = 0.0,
) -> Grown:
    """With a `target` it looks for no solution, and proves that no squared distance is less."""
    memory = thread_memory()
    state = memory.state
    if is_hand:
        load_hand(query, memory)
    else:
        load(replace(query, gap=math.inf) if is_tolerant else query, memory, in_scene, is_tolerant)
        state["is_quick"], state["given_target"] = is_quick, target
    scene = SceneSearch(query, state, is_tolerant) if in_scene else None
    advance = scene.advance if scene else search
    stop, proved, stopped_by, nodes = run(advance, state, memory.nodes, deadline, most_nodes)
    is_quick = is_quick and bool(state["is_quick"])  # the search declines for a distant answer
    if is_quick and stopped_by:
        return grow(query, deadline, most_nodes)
    return Grown(
        Tree(stop, proved, in_scene, is_tolerant, is_hand, is_quick), stopped_by, state, nodes, scene
    )


def concluded(
    query: ReachQuery, q: Array | None, distance: float, tree: Tree, stopped_by: str | None
) -> Outcome:
    """What a joint vector and a tree prove together."""
    bound = math.sqrt(tree.proved) * (1.0 - 1e-15)
    if q is not None:
        bound = max(min(bound, distance - GAP_CLAIMED * query.gap), 0.0)
        # How much the distance moves with the last bits of the joints' values.
        noise = distance + math.sqrt(max(query.weights.tolist())) * (max(map(abs, query.near.tolist())) + 1.0)
        if stopped_by is None and not distance - bound < query.gap - 1e-14 * noise:
            stopped_by = "precision"
    return Outcome(q, distance, bound, stopped_by, tree)


def _best(query: ReachQuery) -> Array:
    return along_chain(query.robot, thread_memory().best[: query.robot.dof].copy())


def _outcome(query: ReachQuery, grown: Grown) -> Outcome:
    distance = float(grown.state["distance"])
    found = concluded(
        query, _best(query) if distance < math.inf else None, distance, grown.tree, grown.stopped_by
    )
    return (
        found._replace(blocked_by=grown.scene.blockers(grown.state, grown.nodes, found.bound))
        if grown.scene
        else found
    )


def _find_clear(query: ReachQuery, deadline: float, most_nodes: int, is_tolerant: bool) -> Outcome:
    """Without the scene first: that often settles it, and says if the goal is out of reach anyway."""
    early = deadline if query.cell is None else 0.5 * (clock() + deadline)
    found = _outcome(query, grow(query, early, most_nodes, False, is_tolerant, is_quick=not is_tolerant))
    if (
        query.cell is None
        or found.reachable is False
        or (found.q is not None and query.cell.is_clear(found.q))
    ):
        return found
    if found.q is not None and hand_collides(query, found.q):
        hand = grow(query, early, min(most_nodes, HAND_NODES), True, is_tolerant, is_hand=True)
        if hand.tree.proved == math.inf:
            return _outcome(query, hand)
    return _outcome(query, grow(query, deadline, most_nodes, True, is_tolerant))


def find_nearest(query: ReachQuery, budget: Budget) -> Outcome:
    # While the tree grows, the old one and its larger copy both exist.
    most_nodes, now = max(int(min(budget.megabytes * 1e6 / NODE.itemsize / 1.5, 2.0**30)), 1), clock()
    if not query.has_tolerance:
        return _find_clear(query, now + budget.seconds, most_nodes, False)
    exact = _find_clear(query, now + 0.7 * budget.seconds, most_nodes, False)
    if exact.q is not None:
        return exact
    loose = _find_clear(query, now + budget.seconds, most_nodes, True)
    if loose.reachable is False:
        return loose
    # The bound speaks of exact solutions, so the first tree proves it. Only a proved no is infinite.
    if loose.q is None:
        return exact._replace(bound=min(exact.bound, loose.bound, 1e15), stopped_by=loose.stopped_by)
    found = concluded(query, loose.q, loose.distance, exact.tree, None)
    stopped_by = found.stopped_by and (exact.stopped_by or found.stopped_by)
    return found._replace(stopped_by=stopped_by, blocked_by=exact.blocked_by)


def find_closest(query: ReachQuery) -> Array | None:
    """The joint vector found that misses the goal least, within the limits and clear; it is not proved.

    In a loop it leans a little away from the robot's limits. At full stretch that keeps the elbow on the
    side of its singularity that has room, where a Panda's could otherwise come back trapped against one.
    """
    memory, robot, anchor = thread_memory(), query.robot, query.near.tolist()
    for j, pair in enumerate(robot.limits if query.has_step else ()):
        if pair and not robot.slides[j]:
            room = min(ROOM, 0.25 * (pair[1] - pair[0]))
            anchor[j] = min(max(anchor[j], pair[0] + room), pair[1] - room)
    load(query, memory)
    memory.setting = ()  # the weights and the range of contacts are about to change
    approach = SceneSearch(query, memory.state).approach if query.cell else approach_freely
    return (
        _best(query)
        if approach(memory.state.base, np.array(along_chain(robot, anchor)), PULL * query.has_step)
        else None
    )


def find_any(query: ReachQuery, goals: Array, starts: Array) -> tuple[Array, Array]:
    """For each packed goal and start, what `find_nearest` finds before it weighs a box, and its distance.

    That is infinite where it finds nothing. `query` gives all the rest; it has no scene.
    """
    memory, starts = thread_memory(), np.array(along_chain(query.robot, starts), order="C")
    load(query, memory)
    found, distances = np.empty_like(starts), np.empty(len(starts))
    descend_to_each(memory.state.base, np.array(goals, order="C"), starts, found, distances)
    return along_chain(query.robot, found), distances
