"""A trajectory: at every instant its joints are within the limits, and its tool is near the toolpath.

In a scene the arm is clear too; and timed samples keep to their speeds and accelerations.
"""

from itertools import pairwise
from typing import Any

from flint import arb, fmpq

from sewpoly.checker.common.chain import Chain, chord, joint_outside, read_limits, require_within
from sewpoly.checker.common.identity import digest
from sewpoly.checker.common.reading import doubles, exact, fields, items, require
from sewpoly.checker.common.scene import Scene
from sewpoly.checker.common.verdict import about, double_above, limits_remark
from sewpoly.checker.plan.clearance import require_clear
from sewpoly.checker.plan.legs import Toolpath
from sewpoly.checker.plan.pace import PACE_KEYS, require_pace
from sewpoly.checker.plan.segments import require_on_path
from sewpoly.checker.plan.verdict import PlanVerdict

MOST_WAYPOINTS = 500_000


def verify_plan(document: dict[str, Any]) -> PlanVerdict:
    problem = _read_problem(document)
    robot, is_timed = problem["robot"], "time" in document
    chain, path = Chain(robot, plain=document["format"]["version"] == 1), Toolpath(problem)
    written_limits = problem.get("limits", robot.get("limits"))
    limits, own = read_limits(written_limits, chain.dof), read_limits(robot.get("limits"), chain.dof)
    distance = exact(problem["position_tolerance"], "the position's tolerance")
    angle = exact(problem["rotation_tolerance"], "the rotation's tolerance")
    require(angle > 0 and angle < arb.pi() + 1e-9, "the rotation's tolerance is not between 0 and π")

    at, q = _read_places(document["at"], path.rows - 1, is_timed), []
    for index, row in enumerate(items(document["q"], "q", len(at))):
        q.append([exact(value, f"waypoint {index}") for value in items(row, f"waypoint {index}", chain.dof)])
        require_within(q[-1], limits, f"waypoint {index}")  # limits are convex, so the waypoints decide them
    distances = require_on_path(chain, path, q, at, (arb(distance), chord(angle)))
    pace = require_pace(problem, document["time"], q, distances) if is_timed else None
    scene = Scene(problem, chain) if "scene" in problem else None
    if scene is not None:
        require_clear(scene, robot.get("base_joints", 0), q, document["apart"])
    return PlanVerdict(
        status="complete",
        rows=path.rows,
        waypoints=len(q),
        position_tolerance=double_above(distance),
        rotation_tolerance=double_above(angle),
        ends=[[float(x) for x in path.goal(row).position] for row in (0, path.rows - 1)],
        limits=doubles(written_limits or [None] * chain.dof),
        goal=path.kind,
        toolpath=digest(path.written),
        limits_remark=limits_remark(limits, own),
        within_robots_limits=limits == own or all(joint_outside(row, own) is None for row in q),
        slides=list(chain.slides),
        scene=scene.facts() if scene else None,
        pace=pace,
        **about(robot),
    )


def _read_problem(document: dict[str, Any]) -> dict[str, Any]:
    """A scene goes with `apart`, and a pace with `time`: no part of a problem is stated and left unproved."""
    keys, needed = ["format", "problem", "q", "at"], ["robot", "position_tolerance", "rotation_tolerance"]
    if document["format"]["version"] == 1:
        return fields(fields(document, "the certificate", keys)["problem"], "the problem", [*needed, "poses"])
    fields(document, "the certificate", keys, ["apart", "time"])
    needed += ["scene", "clearance"] * ("apart" in document) + [*PACE_KEYS] * ("time" in document)
    return fields(document["problem"], "the problem", needed, ["poses", "positions", "axis", "limits"])


def _read_places(written: Any, last_row: int, is_timed: bool) -> list[fmpq]:
    count = len(items(written, "at"))
    require(1 <= count <= MOST_WAYPOINTS, f"there are not from 1 to {MOST_WAYPOINTS} waypoints")
    at = [exact(place, "at") for place in written]
    require(at[0] == 0, "the trajectory does not start at the first row")
    require(at[-1] == last_row, "the trajectory does not end at the last row")
    require(all(a <= b for a, b in pairwise(at)), "the trajectory runs backwards along the path")
    require(is_timed or all(b <= a.floor() + 1 for a, b in pairwise(at)), "a row of the path has no waypoint")
    return at
