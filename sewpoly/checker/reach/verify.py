"""The whole check: the listed vector meets the goal, and the tree's leaves hold no nearer one."""

import math
from typing import Any

from flint import arb, fmpq

from sewpoly.checker.common.chain import joint_outside
from sewpoly.checker.common.reading import (
    double,
    doubles,
    exact,
    fields,
    items,
    number,
    numbers,
    require,
    whole,
)
from sewpoly.checker.common.vectors import length
from sewpoly.checker.common.verdict import about, limits_remark, rounded
from sewpoly.checker.reach.balls import read_ball
from sewpoly.checker.reach.boxes import Range
from sewpoly.checker.reach.free import as_a_pose
from sewpoly.checker.reach.linkage import Linkage
from sewpoly.checker.reach.problem import TOLERANCES, Problem
from sewpoly.checker.reach.rows import Rows
from sewpoly.checker.reach.tree import check_tree
from sewpoly.checker.reach.verdict import ReachVerdict

FIRST_CUT = 4  # of version 1
_SHOWN = ["pose", "position", "axis", "near", "weights", "limits", *TOLERANCES]
_CLAIMS = ["status", "reachable", "q", "bound", "gap", "only_limits", "outside"]
_PROOF = ["scale", "across", "box", "tree"]


def verify_reach(document: dict[str, Any]) -> ReachVerdict:
    version = document["format"]["version"]
    require("problem" in document, "the certificate lacks 'problem'")
    problem = Problem(document["problem"], version)
    later = (["cut"] if version > 1 else []) + (["apart", "balls"] if problem.scene else [])
    keys = ["format", "problem", *_CLAIMS, *_PROOF, *later]
    stated = fields(document, "the certificate", keys, ["free"] if later else [])["problem"]
    _check_shape(document, problem)
    bound = None if document["reachable"] is False else double(document["bound"], "the bound")
    require(bound is None or bound >= 0, "the bound is negative")
    gap = exact(document["gap"], "the gap")
    require(gap > 0, "the gap is not positive")

    q, distance, is_complete = None, None, bound is None
    if bound is not None and document["reachable"]:
        squared = problem.squared_distance(q := _check_reaches(problem, document))
        distance, is_complete = _root_rounded_up(squared), squared <= (bound + gap) ** 2
    if document["only_limits"]:
        _check_reaches_outside(problem, document["outside"])
    # A proof that ran out of budget may call itself partial, though its bound has come within the gap.
    statuses = ["complete"] * is_complete + ["partial"] * (bound is not None)
    require(document["status"] in statuses, f"the stated status is wrong: the proof shows {statuses[0]!r}")

    return ReachVerdict(
        **about(stated["robot"]),
        **{key: doubles(stated.get(key)) for key in _SHOWN},
        **{key: doubles(document[key]) for key in _CLAIMS},
        blocked_by=_check_none_nearer(problem, document, bound),
        distance=distance,
        met_within=float(rounded(problem.chain.least_miss, up=True, digits=2)),
        slides=list(problem.chain.slides),
        scene=None if problem.scene is None else problem.scene.facts(),
        robots_own_limits=problem.limits == problem.robots_limits,
        limits_remark=limits_remark(problem.limits, problem.robots_limits).strip(),
        within_robots_limits=q is None or joint_outside(q, problem.robots_limits) is None,
    )


def _check_shape(document: dict[str, Any], problem: Problem) -> None:
    """Nothing may be stated that the outcome leaves unchecked."""
    for key in ("reachable", "only_limits"):
        require(isinstance(document[key], bool | None), f"{key} is not true, false or null")
    reachable, only_limits = document["reachable"], document["only_limits"]
    for key in ("q", "apart"):
        is_idle = not reachable and document.get(key) is not None
        require(not is_idle, f"{key} is given, though the goal is not said to be reachable")
    require(only_limits or document["outside"] is None, "outside is given, though only_limits is not true")
    if reachable is False:
        require(document["bound"] is None, "an unreachable goal has no bound")
        require(only_limits is None or not any(problem.tolerances), "only_limits goes with no tolerance")
    else:
        require(only_limits is None, "only_limits is given, though the goal is not said to be unreachable")


def _root_rounded_up(squared: fmpq) -> float:
    root = float(arb(squared).sqrt())
    require(root < 1e300, "the distance is too large to show")
    while exact(root, "the distance") ** 2 < squared:
        root = math.nextafter(root, math.inf)
    return root


def _check_reaches(problem: Problem, document: dict[str, Any]) -> list[fmpq]:
    q = problem.exact_vector(document["q"], "q")
    joint = joint_outside(q, problem.limits)
    require(joint is None, f"q{joint} is outside its limits")
    require(
        problem.chain.meets(document["q"], problem.goal, "q", problem.tolerances), "q does not meet the goal"
    )
    if problem.scene is not None:
        problem.scene.require_clear(list(map(arb, q)), document["apart"])
    return q


def _check_reaches_outside(problem: Problem, listed: Any) -> None:
    require(problem.chain.meets(listed, problem.goal, "outside"), "outside does not meet the goal")
    joints = zip(problem.exact_vector(listed, "outside"), problem.limits, problem.chain.slides, strict=True)
    is_outside = any(_has_no_copy_within(x, *pair, is_slide) for x, pair, is_slide in joints if pair)
    require(is_outside, "outside is within the limits, so it does not show that they are in the way")


def _has_no_copy_within(x: fmpq, low: fmpq, high: fmpq, is_slide: bool) -> bool:
    if is_slide:
        return not low <= x <= high
    radius = arb((high - low) / 2)
    return radius < arb.pi() and arb(x - (low + high) / 2).cos() < radius.cos()


def _check_none_nearer(problem: Problem, document: dict[str, Any], bound: fmpq | None) -> list[list[str]]:
    """Check the tree, and return the pairs of names whose collisions it leans on."""
    if "free" in document:
        problem = as_a_pose(problem, document["free"])
    chain, scale = problem.chain, number(document["scale"], "the scale")
    if "cut" not in document:
        chain.require_near_reach(scale)
    linkage, cut = Linkage(chain, scale), whole(document.get("cut", FIRST_CUT), "the cut", 1, chain.dof - 1)
    tolerances = problem.tolerances if bound is None else (None, None)
    rows = Rows(linkage, problem.goal, cut, numbers(document["across"], "across", 3), tolerances)
    anywhere = document["only_limits"] is False
    box = _root_box(linkage, problem, document["box"], _no_limits(problem) if anywhere else problem.limits)
    balls = []
    if problem.scene is not None:
        written = enumerate(items(document["balls"], "balls"))
        balls = [read_ball(entry, f"ball {index}", problem.scene, rows, box) for index, entry in written]
    used = check_tree(rows, box, document["tree"], bound, balls)
    require(not (anywhere and used), "only_limits is false, though the tree leans on the scene")
    return [list(names) for names in sorted({balls[index].names for index in used})]


def _no_limits(problem: Problem) -> list[Any]:
    """Limits that leave out no solution. A lone slide travels no farther than the goal and all the links."""
    chain = problem.chain
    require(sum(chain.slides) <= 1, "only_limits is false, though two slides could make up for each other")
    farthest = sum(map(length, [problem.goal.position, *chain.links.values(), chain.flange]))
    return [(-farthest, farthest) if is_slide else None for is_slide in chain.slides]


def _root_box(linkage: Linkage, problem: Problem, stated: Any, limits: list[Any]) -> list[Range]:
    box = []
    for j, ends in enumerate(items(stated, "the box", problem.chain.dof)):
        low, high = (exact(end, "the box") for end in items(ends, "a range of the box", 2))
        box.append(linkage.range(j, low, high, problem.near[j], problem.weights[j]))
        require(box[j].covers(limits[j]), f"the box does not cover the range of joint {j + 1}")
    return box
