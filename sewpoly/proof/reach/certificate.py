"""A search written down, for `sewpoly.checker`. docs/reference/reach-certificate.md has the format."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from sewpoly.kinematics.goals import POSE
from sewpoly.kinematics.robot import Robot
from sewpoly.proof.document import Certificate
from sewpoly.proof.reach.loading import NO_LIMIT, along_chain
from sewpoly.proof.reach.multipliers import shorten
from sewpoly.proof.reach.prove import Grown, Outcome, grow
from sewpoly.proof.reach.query import ReachQuery
from sewpoly.proof.reach.scenes.hand import free_rotation
from sewpoly.proof.reach.search import window
from sewpoly.proof.reach.state import Nodes, State

NAME = "sewpoly-reach-certificate"
MOST_NODES = 1 << 22
ANY_GAP = 1e300  # JSON has no infinity


def make_certificate(query: ReachQuery, outcome: Outcome, without_limits: Outcome | None) -> Certificate:
    """`without_limits` is the outcome of `query.without_limits()`, for a goal that is unreachable."""
    robot, cell, unreachable = query.robot, query.cell, outcome.bound == math.inf
    only_limits = None if without_limits is None else without_limits.reachable
    grown = _grown_again(
        *((query.without_limits(), without_limits) if only_limits is False else (query, outcome))
    )
    if outcome.tree.is_quick and outcome.bound and grown.stopped_by:  # it claims no more than it proves
        bound = min(outcome.bound, math.sqrt(grown.tree.proved) * (1.0 - 1e-15))
        outcome = outcome._replace(bound=bound, stopped_by=grown.stopped_by)
    state, is_first_version = grown.state, robot.is_plain and cell is None and not query.has_tolerance
    document = {
        "format": {"name": NAME, "version": 1 if is_first_version else 2},
        "problem": _problem(query),
        "status": outcome.status,
        "reachable": outcome.reachable,
        "q": _listed(outcome),
        "bound": None if unreachable else outcome.bound,
        "gap": min(query.gap, ANY_GAP),
        "only_limits": only_limits,
        "outside": _listed(without_limits),
        "scale": float(state["chain"]["scale"]),
        "across": state["across"].tolist(),
        "box": along_chain(robot, state["window"][: robot.dof].tolist()),
    }
    if not is_first_version:
        document["cut"] = int(state["cut"])
    if grown.tree.is_hand:
        document |= _of_the_hand(query, grown)
    else:
        document["tree"] = list(preorder(state, grown.nodes, outcome.bound, robot.order, grown.scene))
    if cell is not None:
        document["apart"] = None if outcome.q is None else cell.apart(outcome.q)
        document["balls"] = grown.scene.written_balls() if grown.scene else []
    return Certificate(document)


def _of_the_hand(query: ReachQuery, grown: Grown) -> dict[str, Any]:
    """Its leaves hold for the arm's whole windows, since no equality has a part in them."""
    state, robot, count = grown.state, query.robot, grown.state["chain"]["count"]
    joints = zip(query.limits, robot.slides, query.near.tolist(), strict=True)
    box = [pair if slide else window(*(pair or NO_LIMIT), near) for pair, slide, near in joints]
    zeros = [0] * (16 if grown.tree.is_tolerant else 17)
    tree = preorder(state, grown.nodes, math.inf, range(count), grown.scene)
    return {
        "free": free_rotation(query.goal).tolist(),
        "box": box + state["window"][robot.dof : count].tolist(),
        "tree": [entry if entry[0] else [0, *zeros, *entry[1:]] for entry in tree],
    }


def stored_robot(robot: Robot) -> dict[str, Any]:
    """The SEW angle plays no part, and a reference function cannot be stored."""
    return (replace(robot, sew=robot.sew.with_reference(None)) if robot.sew else robot).to_dict()


def _problem(query: ReachQuery) -> dict[str, Any]:
    problem = {"robot": stored_robot(query.robot), **query.goal.to_dict()}
    problem |= {"near": query.near.tolist(), "weights": query.weights.tolist()}
    problem["limits"] = [pair and list(pair) for pair in query.limits]
    for key in ("position_tolerance", "rotation_tolerance"):
        if (value := getattr(query, key)) is not None:
            problem[key] = value
    return problem if query.cell is None else problem | query.cell.problem()


def _listed(outcome: Outcome | None) -> list[float] | None:
    return None if outcome is None or outcome.q is None else outcome.q.tolist()


def _grown_again(query: ReachQuery, outcome: Any) -> Grown:
    tree = outcome.tree
    if not outcome.bound:
        return grow(query, math.inf, 1)
    if tree.is_quick:  # a little more than the bound leaves room to round the multipliers
        needed = max(
            min(outcome.bound + 0.005 * query.gap, math.sqrt(tree.proved)), outcome.bound * (1 + 1e-15)
        )
        return grow(query, math.inf, MOST_NODES, target=needed * needed)
    grown = grow(query, math.inf, tree.stop, tree.in_scene, tree.is_tolerant, is_hand=tree.is_hand)
    if grown.tree.proved != tree.proved:
        raise AssertionError("the search did not repeat itself")
    return grown


def preorder(
    state: State, nodes: Nodes, bound: float, order: Sequence[int], scene: Any = None
) -> Iterator[Any]:
    """The tree's entries, with each joint along the chain numbered by `order`.

    A node that proves the bound itself is a leaf, though it was split when the target was higher.
    """
    square, rows, nodes = bound * bound * (1.0 + 1e-15), int(state["equalities"]), nodes[: state["count"]]
    bounds, children = nodes["bound"].tolist(), nodes["child"].tolist()
    joints, places, mus, ys = nodes["joint"].tolist(), nodes["at"].tolist(), nodes["mu"], nodes["y"]
    lacks_a_row = state["goal_kind"] == POSE and not state["groups"] and rows
    stack = [0]
    while stack:
        index = stack.pop()
        if children[index] and not bounds[index] >= square:
            stack += children[index] + 1, children[index]
            yield [order[joints[index]] + 1, places[index]]
        elif (scene.shorten if scene else shorten)(state.base, nodes, index, square):
            y = ys[index, :rows].tolist()
            if lacks_a_row:  # the table holds the last of its 17 rows in place of p·l
                y = [*y[:10], 0.0, *y[11:], y[10]]
            entry = [float(mus[index]), *y, *(scene.written_rows(nodes[index], rows) if scene else ())]
            yield [int(x) if abs(x) < 1e15 and x == int(x) else x for x in entry]
        else:
            yield "far"
