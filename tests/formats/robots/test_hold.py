import json

import numpy as np
import pytest
from robot_files import DESCRIPTIONS, QUIET, arm, assert_same_fk, joint, load, pinocchio_fk, refusal, urdf
from support import holds, needs_shared

from sewpoly import InputError, check, load_robot, solve

pytestmark = QUIET

CELL = urdf(
    joint("rail", "base", "cart", "prismatic", axis="1 2 0"),
    joint("waist", "cart", "top", axis="0 1 1"),
    joint("neck", "top", "head"),
    arm("top"),
)
BOTH = {"rail": 0.4, "waist": -0.7}


@pytest.mark.parametrize("hold", [BOTH, BOTH | {"j3": 0.5}, {"rail": 0.1, "j7": 1.0}])
def test_held_joints_agree_with_pinocchio(tmp_path, hold):
    robot = load(tmp_path, "a.urdf", CELL, hold=hold)
    assert (robot.base, robot.tip, robot.dof) == ("base", "l7", 9 - len(hold))
    assert (dict(robot.held), robot.held_lengths, robot.warnings) == (hold, ("rail",), ())
    assert_same_fk(robot, pinocchio_fk(CELL, robot.joint_names, "base", "l7", hold))


@needs_shared
@pytest.mark.parametrize(
    ("file", "root", "tip", "hold"),
    [
        ("tiago.urdf", "base_footprint", "arm_tool_link", {"torso_lift_joint": 0.2}),
        (
            "g1_body29_hand14.urdf",
            "pelvis",
            "left_hand_palm_link",
            {"waist_yaw_joint": 0.3, "waist_roll_joint": -0.1, "waist_pitch_joint": 0.2},
        ),
    ],
)
def test_whole_robots_keep_their_root_frame(file, root, tip, hold):
    path = DESCRIPTIONS / "whole" / file
    robot = load_robot(path, tip=tip, hold=hold)
    assert robot.base == root
    assert_same_fk(robot, pinocchio_fk(path.read_text(), robot.joint_names, root, tip, hold))


def test_a_joint_that_mimics_a_held_one_is_held_with_it(tmp_path):
    second = joint(
        "stage2", "s1", "s2", "prismatic", extra='<mimic joint="stage1" multiplier="2" offset="0.1"/>'
    )
    text = urdf(joint("stage1", "base", "s1", "prismatic"), second, arm("s2"))
    robot = load(tmp_path, "a.urdf", text, hold={"stage1": 0.2})
    assert_same_fk(robot, pinocchio_fk(text, robot.joint_names, "base", "l7", {"stage1": 0.2, "stage2": 0.5}))
    assert "hold only that one" in refusal(tmp_path, "a.urdf", text, hold={"stage1": 0.2, "stage2": 0})


def test_a_floating_joint_is_held_where_the_file_puts_it(tmp_path):
    text = urdf(joint("free", "base", "body", "floating"), arm("body"))
    welded = load(tmp_path, "b.urdf", text.replace("floating", "fixed"))
    assert_same_fk(load(tmp_path, "a.urdf", text, hold={"free": 0}), welded.fk)
    assert "only at 0" in refusal(tmp_path, "a.urdf", text, hold={"free": 1})


@pytest.mark.parametrize("name", ["panda_joint3", "q3"])
def test_a_built_in_with_a_joint_held_has_six(name):
    whole, robot = load_robot("panda"), load_robot("panda", hold={name: 0.4})
    assert_same_fk(robot, lambda q: whole.fk(np.insert(q, 2, 0.4)))
    assert robot.limits == whole.limits[:2] + whole.limits[3:]
    assert (robot.held, robot.tip) == ((("panda_joint3", 0.4),), "panda_link8")
    with pytest.raises(InputError, match="leaves 2 joints"):
        load_robot("ur5e", hold=dict.fromkeys(["q1", "q2", "q3", "q4"], 0))


def test_the_certificate_is_about_the_arm_that_results(tmp_path):
    robot, q = load(tmp_path, "a.urdf", CELL, hold=BOTH | {"j3": 0.5}), np.arange(1, 7) / 5
    result = solve(robot, robot.fk(q))
    assert result.status == "complete" and holds(result.q, q)
    result.certificate.save(tmp_path / "a.cert.json")
    stored = json.loads((tmp_path / "a.cert.json").read_text())["problem"]["robot"]
    assert stored["offsets"] == robot.offsets.tolist()
    assert "Held: rail = 0.4 m, waist = -0.7 rad, j3 = 0.5 rad." in stored["note"]
    assert check(tmp_path / "a.cert.json").status == "complete"


@pytest.mark.parametrize(
    ("hold", "warning"),
    [
        (BOTH | {"rail": 400}, "rail is held at 400, outside its limits of -2 to 3."),
        (BOTH | {"neck": 1}, "Holding neck changes nothing between the base and the tip."),
    ],
)
def test_doubtful_holds_are_warned_of(tmp_path, hold, warning):
    assert load(tmp_path, "a.urdf", CELL, hold=hold).warnings == (warning,)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"hold": {"rial": 0}}, "no movable joint 'rial' to hold; the nearest names are rail"),
        ({"hold": {"rail": float("nan")}}, "held joint rail holds NaN"),
        ({"hold": {"rail": "high"}}, "held joint rail must be one number"),
        ({"hold": ["rail"]}, "hold must map joint names to values"),
        ({"hold": {"rail": 0}}, "waist would still move the arm against base; add --hold waist=VALUE"),
        (
            {"base": "base"},
            "not three to eight; choose --base top --tip l7; or, to keep these ends, fix a joint",
        ),
    ],
)
def test_refusals(tmp_path, options, cause):
    assert cause in refusal(tmp_path, "a.urdf", CELL, **options)


def test_numbered_names_cannot_be_mistaken_for_a_tables_columns():
    assert load_robot("gen3", hold={"q3": 0}).joint_names == tuple(f"joint{i}" for i in (1, 2, 4, 5, 6, 7))
