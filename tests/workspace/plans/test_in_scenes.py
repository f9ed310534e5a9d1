"""Plans among obstacles, with Coal as the judge."""

import json

import numpy as np
import pytest
from cells import shared_arm
from support import SHARED, needs_shared
from trajectories import faults_of, rows_of, tool_misses

import sewpoly
from sewpoly import InputError, Scene
from sewpoly.formats.robots.load import with_tool

PANDA, UR = map(sewpoly.load_robot, ["panda", "ur5e"])
READY = np.array([0, -0.3, 0, -2.2, 0, 1.9, 0.8])
SWEEP = np.linspace(READY - np.eye(7)[0] * 0.7, READY + np.eye(7)[0] * 0.7, 15)
AMPLE = sewpoly.Budget(seconds=600)


def proved(robot, rows, **options):
    plan = sewpoly.plan(robot, **rows, **options, budget=AMPLE)
    assert plan.feasible, plan.summary()
    assert faults_of(plan, rows, each=3) == [] and sewpoly.check(plan.certificate).feasible
    return plan


def collides(robot, rows, scene, **options):
    return not all(map(scene.bind(robot).is_clear, sewpoly.plan(robot, **rows, **options, budget=AMPLE).q))


def sheet(centre, size, count):
    """A level square of many triangles."""
    x, y = np.meshgrid(*[np.linspace(-size / 2, size / 2, count)] * 2)
    corners = [i * count + k for i in range(count - 1) for k in range(count - 1)]
    triangles = [face for c in corners for face in ([c, c + 1, c + count], [c + 1, c + count + 1, c + count])]
    vertices = np.column_stack([x.ravel(), y.ravel(), 0 * x.ravel()]) + centre
    return {"mesh": {"vertices": vertices.tolist(), "triangles": triangles, "convex": False}}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["pose", "axis"])
@pytest.mark.parametrize(
    "lamp",
    [{"sphere": 0.04, "position": [0.15, 0, 0.8]}, sheet([0.15, 0, 0.76], 0.06, 4)],
    ids=["ball", "mesh"],
)
def test_the_elbow_ducks_under_an_obstacle(lamp, kind):
    rows, scene = rows_of(PANDA, SWEEP, kind), Scene([{"name": "lamp"} | lamp])
    assert collides(PANDA, rows, scene, start=SWEEP[0])
    plan = proved(PANDA, rows, scene=scene, start=SWEEP[0], clearance=0.005)
    assert "the arm clear by 0.005 m" in plan.summary()


LINE = {"positions": [[0.45, -0.3, 0.2], [0.45, 0.3, 0.2]], "axis": [0, 0, -1]}
TORCH = {
    "name": "torch",
    "capsule": {"radius": 0.005, "length": 0.1},
    "position": [0, 0, 0.06],
    "link": "tool0",
}


def test_a_thin_wall_across_the_path_is_proved_to_block_it():
    scene = Scene([{"name": "wall", "box": [0.2, 0.001, 0.2], "position": [0.45, 0, 0.15]}])
    plan = sewpoly.plan(UR, **LINE, scene=scene, budget=AMPLE)
    assert plan.feasible is False and 0.3 < plan.blocked_at <= 0.5
    assert plan.blocked_by[0][1] == "wall" and f"{plan.blocked_by[0][0]} against wall" in plan.summary()
    assert sewpoly.check(plan.certificate).reachable is False


@pytest.mark.slow
@pytest.mark.parametrize("gap", [1e-3, 3e-4])
def test_a_tool_may_work_close_to_the_part(gap):
    scene = Scene([TORCH, {"name": "plate", "box": [0.1, 0.8, 0.02], "position": [0.45, 0, 0.075 - gap]}])
    plan = proved(UR, LINE, scene=scene)
    assert scene.clearance(UR, plan.q[1]) == (pytest.approx(gap, abs=1e-4), ("torch", "plate"))


def test_a_pair_that_stops_the_pinned_posture_is_named():
    start = np.array([-1.5, -1.3, 1.4, -1.67, -1.57, 0])
    rows = rows_of(UR, np.linspace(start, start + np.eye(6)[0] * 3, 15), "pose")
    scene = Scene([{"name": "lamp", "sphere": 0.03, "position": UR.frames(start + np.eye(6)[0] * 1.5)[1][3]}])
    plan = sewpoly.plan(UR, **rows, scene=scene, start=start, budget=AMPLE)
    assert plan.feasible is None and plan.blocked_at < 7 and plan.obstacle.joints == ()
    assert plan.blocked_by[0][1] == "lamp" and f"{plan.blocked_by[0][0]} against lamp" in plan.summary()
    assert "away from near" in proved(UR, rows, scene=scene, near=start).summary()
    with pytest.raises(InputError, match=r"start is not clear: .* lamp"):
        sewpoly.plan(UR, rows["poses"][7:], scene=scene, start=start + np.eye(6)[0] * 1.5)


def test_a_wide_tolerance_tilts_the_tool_past_an_obstacle():
    scene = Scene([{"name": "clamp", "sphere": 0.02, "position": [0.51, 0, 0.25]}])
    robot = with_tool(UR, sewpoly.pose_from_rpy([0, 0, 0.15], [0, 0, 0]))
    rows = {"positions": np.linspace([0.45, -0.3, 0.05], [0.45, 0.3, 0.05], 13), "axis": [0, 0, -1]}
    assert sewpoly.plan(robot, **rows, scene=scene, budget=AMPLE).feasible is False
    plan = proved(robot, rows, scene=scene, rotation_tolerance=0.3)
    angles = tool_misses(robot, plan.q, plan.at, **rows)[1]
    assert angles.max() > 0.01 and angles[[0, -1]].max() < 1e-6


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("index", range(6))
def test_the_shared_toolpaths(index):
    case = json.loads((SHARED / "cases" / "clear.json").read_text())["toolpaths"][index]
    robot = shared_arm(case["arm"])
    scene = sewpoly.load_scene(SHARED / "cells" / "scenes" / f"{case['scene']}.json")
    proved(robot, rows_of(robot, np.linspace(case["from"], case["to"], case["rows"]), "pose"), scene=scene)
