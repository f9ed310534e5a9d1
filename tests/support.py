"""What several test files need."""

import json
from pathlib import Path

import numpy as np
import pytest

from sewpoly import Robot
from sewpoly.kinematics.rotations import joint_distance

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the shared cases are not beside the project")


def shared_cases(name, keep=lambda case: True):
    """pytest parameters for one shared case file; each case's `robot` is the robot's JSON form."""
    path = SHARED / "cases" / f"{name}.json"
    if not path.exists():
        return [pytest.param(None, marks=needs_shared)]
    data = json.loads(path.read_text())
    cases = [case | {"robot": data["robots"][case["robot"]]} for case in data["cases"]]
    return [pytest.param(case, id=case["id"]) for case in cases if keep(case)]


def case_arguments(case):
    """(robot, pose, keywords) for `solve`."""
    if "lock" in case:
        keywords = {"lock": {f"q{case['lock']['joint']}": case["lock"]["angle"]}}
    else:
        keywords = {"psi": case["psi"]}
    return Robot.from_dict(case["robot"]), np.array(case["pose"]), keywords


def holds(solutions, q, tolerance=1e-6):
    return len(solutions) > 0 and joint_distance(solutions, q).min() <= tolerance


def assert_same_solutions(found, expected, tolerance=1e-6):
    assert len(found) == len(expected)
    assert all(holds(found, q, tolerance) for q in expected)
    assert all(holds(expected, q, tolerance) for q in found)


def random_arm(rng, **sew):
    """A general 7R arm, with S, E and W at joints 1, 4 and 7 unless `sew` says otherwise."""
    placed = {"shoulder": {"frame": 1}, "elbow": {"frame": 4}, "wrist": {"frame": 7}}
    return Robot.from_dict(
        {"axes": rng.normal(size=(7, 3)), "offsets": rng.uniform(-0.4, 0.4, (8, 3)), "sew": placed | sew}
    )
