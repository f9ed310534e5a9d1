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
