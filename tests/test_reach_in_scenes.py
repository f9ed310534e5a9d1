"""`reach` among obstacles, as a user calls it. Coal judges the answers, and the checker the proofs."""

import json
import math
import runpy
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from cells import Judge, shared_arm
from support import ROOT, SHARED, needs_shared

import sewpoly
from sewpoly import Robot, Scene

PANDA = sewpoly.load_robot("panda")
CELL = ROOT / "docs/examples/cell.json"
READY = np.radians([0, -45, 0, -135, 0, 90, 45])
BEHIND_THE_POST = sewpoly.pose_from_rpy([0.45, 0.35, 0.25], [math.pi, 0, 0])
UNDER_THE_SHELF = sewpoly.pose_from_rpy([0.6, -0.3, 0.25], [math.pi, 0, 0])
CASES = json.loads((SHARED / "cases/clear.json").read_text()) if SHARED.is_dir() else {"goals": []}

pytestmark = pytest.mark.slow  # the first of them compiles the search


def assert_proved(answer):
    assert answer.status == sewpoly.check(answer.certificate).status == "complete"
    if answer.reachable:
        assert Judge(answer.question.cell.problem()).room(answer.q) > -1e-6


@cache
def shared_scene(name):
    return sewpoly.load_scene(SHARED / "cells/scenes" / f"{name}.json")


@needs_shared
@pytest.mark.parametrize("case", CASES["goals"], ids=lambda case: case["id"])
def test_the_shared_goals(case):
    near = CASES["arms"][case["arm"]]["near"]
    answer = sewpoly.reach(
        shared_arm(case["arm"]), case["pose"], near=near, scene=shared_scene(case["scene"])
    )
    assert_proved(answer)
    assert answer.reachable == (case["best"] is not None)
    assert bool(answer.blocked_by) == ("free" not in case["id"])
    if answer.reachable:
        assert answer.bound <= case["distance"] and answer.distance <= case["distance"] + 1e-3


def test_a_detour_grows_with_the_clearance():
    scene, distances = sewpoly.load_scene(CELL), [sewpoly.reach(PANDA, BEHIND_THE_POST, near=READY).distance]
    for clearance in 0.0, 0.02:
        answer = sewpoly.reach(PANDA, BEHIND_THE_POST, near=READY, scene=scene, clearance=clearance)
        assert_proved(answer)
        assert answer.blocked_by[0][1] == "post" and answer.bound > distances[-1]
        distances.append(answer.distance)


def test_a_goal_that_is_blocked_and_one_that_is_too_far():
    scene = sewpoly.load_scene(CELL)
    blocked = sewpoly.reach(PANDA, UNDER_THE_SHELF, scene=scene)
    assert_proved(blocked)
    assert blocked.reachable is False and "against shelf" in blocked.summary()
    assert scene.clearance(PANDA, blocked.closest)[0] > 0
    assert "in the way" in blocked.plot().get_supxlabel()
    far = sewpoly.reach(PANDA, position=[2, 0, 0], scene=scene)
    assert far.reachable is False and not far.blocked_by and "out of reach" in far.summary()


def test_a_bin_of_triangles_is_not_filled_in():
    corners = [[x, y, z] for x in (0.3, 0.7) for y in (-0.2, 0.2) for z in (0.02, 0.25)]
    sides = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4]]
    triangles = [[side[0], side[i], side[i + 1]] for side in sides for i in (1, 2)]
    bin_ = {"name": "bin", "mesh": {"vertices": corners, "triangles": triangles}}
    for x, hull, reachable in (0.5, False, True), (0.32, False, False), (0.5, True, False):
        scene = Scene([bin_ | {"mesh": {"vertices": corners, "convex": True}} if hull else bin_])
        answer = sewpoly.reach(PANDA, sewpoly.pose_from_rpy([x, 0, 0.1], [math.pi, 0, 0]), scene=scene)
        assert_proved(answer)
        assert answer.reachable == reachable


def test_a_held_part_may_touch_only_what_is_allowed():
    pen = {
        "name": "pen",
        "capsule": {"radius": 0.01, "length": 0.2},
        "position": [0, 0, 0.1],
        "link": "panda_link8",
    }
    obstacles, goal = [pen, {"name": "ground", "floor": 0}], {"position": [0.5, 0, 0.2], "axis": [0, 0, -1]}
    refused = sewpoly.reach(PANDA, scene=Scene(obstacles), **goal)
    assert_proved(refused)
    assert refused.reachable is False and refused.blocked_by == [("pen", "ground")]
    assert sewpoly.reach(PANDA, scene=Scene(obstacles, [["ground", "pen"]]), **goal).reachable


@pytest.mark.parametrize("tolerances", [{}, {"position_tolerance": 1e-3, "rotation_tolerance": 0.01}])
@pytest.mark.parametrize("axis", [[0, 0.6, -0.8], None])
def test_a_hand_that_collides_however_it_turns_is_proved_so_alone(axis, tolerances):
    scene = Scene([{"name": "crate", "box": [0.2, 0.2, 0.2], "position": [0.5, 0, 0.3]}])
    answer = sewpoly.reach(PANDA, position=[0.5, 0.02, 0.35], axis=axis, scene=scene, **tolerances)
    assert answer.reachable is False and {pair[1] for pair in answer.blocked_by} == {"crate"}
    assert "free" in answer.certificate.to_dict() and "In the way: panda_link" in answer.summary()
    assert_proved(answer)
    assert scene.clearance(PANDA, answer.closest)[0] > 0 and 0.01 < answer.miss[0] < 0.3


def test_a_hand_that_fits_once_it_is_turned_is_not_ruled_out():
    bar = {"name": "bar", "box": [0.3, 0.02, 0.02], "position": [0, 0, 0.03], "link": "panda_link8"}
    scene = Scene(
        [bar, {"name": "wall", "box": [0.02, 1, 0.05], "position": [0.62, 0, 0.27]}], [["bar", "panda_link7"]]
    )
    near = sewpoly.reach(PANDA, sewpoly.pose_from_rpy([0.5, 0, 0.3], [math.pi, 0, 0]), near=READY).q
    answer = sewpoly.reach(PANDA, position=[0.5, 0, 0.3], axis=[0, 0, -1], near=near, scene=scene)
    assert answer.distance > 0.3 and answer.blocked_by == [("bar", "wall")]
    assert_proved(answer)


@pytest.mark.parametrize(("depth", "reachable"), [(0.003, True), (0.02, False)])
def test_tolerances_let_a_tool_stay_out_of_an_obstacle(depth, reachable):
    tip = {"name": "tip", "sphere": 0.01, "position": [0, 0, 0.1], "link": "panda_link8"}
    scene, pose = (
        Scene([tip, {"floor": -0.001}]),
        sewpoly.pose_from_rpy([0.5, 0, 0.109 - depth], [math.pi, 0, 0]),
    )
    assert sewpoly.reach(PANDA, pose, scene=scene).reachable is False
    answer = sewpoly.reach(PANDA, pose, scene=scene, position_tolerance=0.005, rotation_tolerance=0.001)
    assert answer.reachable is reachable
    assert_proved(answer)


def test_in_a_loop_the_arm_stops_at_the_floor_and_follows_again():
    heights = 0.3 - 0.4 * np.sin(np.linspace(0, math.pi, 150)) ** 2
    poses, scene = (
        sewpoly.pose_from_rpy([[0.45, 0, z] for z in heights], [math.pi, 0, 0]),
        Scene([{"floor": -0.001}]),
    )
    answers = sewpoly.reach_many(PANDA, poses, near="previous", step=0.04, scene=scene)
    q = np.array([answer.closest for answer in answers])
    assert np.abs(np.diff(q, axis=0)).max() <= 0.04 and min(scene.clearance(PANDA, row)[0] for row in q) > 0
    assert answers.reachable[[0, -1]].all() and 0.09 < answers[75].miss[0] < 0.15


def test_millimetres_give_the_same_answer():
    def scaled(value, key=""):
        if isinstance(value, dict):
            return {name: scaled(entry, name) for name, entry in value.items()}
        if key in ("offsets", "position", "box", "sphere", "radius", "length", "point"):
            return (1000 * np.array(value)).tolist()
        return [scaled(entry) for entry in value] if isinstance(value, list) else value

    scene, pose = sewpoly.load_scene(CELL), np.array(BEHIND_THE_POST)
    metres = sewpoly.reach(PANDA, pose, near=READY, scene=scene, clearance=0.005)
    robot = Robot.from_dict(scaled(PANDA.to_dict(shapes=True)) | {"length_unit": "mm"})
    pose[:3, 3] *= 1000
    answer = sewpoly.reach(robot, pose, near=READY, scene=Scene(**scaled(scene.to_dict())), clearance=5)
    assert sewpoly.check(answer.certificate).status == "complete"
    assert answer.bound <= metres.distance and metres.bound <= answer.distance


def test_the_soak_passes_true_answers_and_catches_planted_faults(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    question, faults = runpy.run_path(str(ROOT / "benchmarks" / "soak_clear.py"))["clear"], set()
    for seed in range(6):
        ask, judge = question(PANDA, np.random.default_rng(seed), False)
        answer = ask()
        assert judge(answer, False) == []
        blind = sewpoly.reach(PANDA, near=answer.question.near, **answer.question.goal.to_dict())
        faults |= {*judge(replace(answer, q=blind.q, bound=99.0), False)}
    assert faults == {"the answer collides", "a clear vector that made the goal is nearer than the bound"}
