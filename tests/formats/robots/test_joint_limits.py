"""MoveIt's joint_limits.yaml."""

import json
import math
import textwrap

import pytest
from robot_files import QUIET, arm, load, refusal, urdf

from sewpoly import load_robot, save_robot

pytestmark = QUIET

LIMITS = """\
default_velocity_scaling_factor: 0.1
joint_limits:
  j1: &fast {has_velocity_limits: true, max_velocity: 2, has_acceleration_limits: true, max_acceleration: 5e0}
  j2: {has_velocity_limits: false, max_velocity: 0, has_acceleration_limits: false, max_acceleration: 0}
  j3:
    has_position_limits: true
    min_position: !degrees -90
    max_position: 1
    max_velocity: !degrees  180.0
    max_acceleration: 4
    has_deceleration_limits: true
    max_deceleration: -3
    has_jerk_limits: true
    max_jerk: 100
  j4: *fast
  finger: {max_velocity: 0.1}
"""


def read(folder, text):
    (folder / "limits.yaml").write_text(text)
    return load(folder, "a.urdf", urdf(arm(count=5)), joint_limits=folder / "limits.yaml")


@pytest.mark.parametrize("head", ["", "/**:\n ros__parameters:\n  robot_description_planning:\n"])
def test_what_it_gives_replaces_the_descriptions(tmp_path, head):
    robot = read(tmp_path, head + textwrap.indent(LIMITS, "   " if head else ""))
    assert robot.velocity_limits == (2, 1, math.pi, 2, 1)
    assert robot.acceleration_limits == (5, None, 3, 5, None)
    assert robot.limits[1:3] == ((-2, 3), (-math.pi / 2, 1)) and "The range of j3 is from" in robot.note
    assert "leaves out j5" in robot.warnings[0] and "scaling_factor is not used" in robot.warnings[1]


def test_a_slide_is_given_in_metres_and_a_saved_robot_keeps_accelerations(tmp_path):
    rows = [{"a": 300, "alpha": 0, "d": 0}] * 2 + [
        {"a": 0, "alpha": 0, "d": 0, "type": "prismatic", "limits": [0, 9]}
    ]
    (tmp_path / "limits.yaml").write_text("joint_limits: {q3: {max_position: 0.2, max_acceleration: 2}}")
    text = json.dumps({"length_unit": "mm", "dh": {"convention": "standard", "rows": rows}})
    save_robot(load(tmp_path, "a.json", text, joint_limits=tmp_path / "limits.yaml"), tmp_path / "b.toml")
    robot = load_robot(tmp_path / "b.toml")
    assert (robot.limits[2], robot.acceleration_limits) == ((0, 200), (None, None, 2000))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no key joint_limits"),
        ("joint_limits: [", "YAML"),
        ("joint_limits: {other: {max_velocity: 1}}", "name none of the arm's joints, j1"),
        ("joint_limits: {j1: 3}", "entry of j1 must be a table"),
        ("joint_limits: {j1: {max_velocty: 1}}", "unknown key 'max_velocty'"),
        ("joint_limits: {j1: {max_velocity: 0}}", "max_velocity of j1 is 0; give a positive"),
        ("joint_limits: {j1: {max_velocity: fast}}", "max_velocity of j1 must be one number"),
        ("joint_limits: {j1: {max_velocity: !degrees fast}}", "YAML"),
        ("joint_limits: {j1: {has_velocity_limits: true}}", "but no max_velocity"),
        ("joint_limits: {j1: {has_velocity_limits: perhaps}}", "must be true or false"),
        ("joint_limits: {j1: {min_position: 4}}", "run from 4 down to 3"),
    ],
)
def test_refusals(tmp_path, text, cause):
    (tmp_path / "limits.yaml").write_text(text)
    message = refusal(tmp_path, "a.urdf", urdf(arm()), joint_limits=tmp_path / "limits.yaml")
    assert "/limits.yaml" in message and cause in message
