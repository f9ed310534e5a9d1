"""Our own file across releases. The first wrote tests/data/robot-v1, and the second robot-v2."""

import json
import pickle
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from robot_files import QUIET, arm, joint, load, urdf
from support import ROOT

from sewpoly import InputError, Robot, load_robot, save_robot, with_tool

pytestmark = QUIET

RELEASED = ROOT / "tests" / "data" / "robot-v1"
PARSERS = {"json": json.loads, "toml": tomllib.loads}


@pytest.mark.parametrize("suffix", PARSERS)
def test_a_released_file_opens_whole_and_is_written_again_unchanged(tmp_path, suffix):
    robot, q = load_robot(RELEASED / f"arm.{suffix}"), np.arange(1, 8) / 10
    assert robot.fk(q)[:3, 3] == pytest.approx([-1175.8714810189308, -72.27709818635037, -263.56403784720254])
    assert robot.sew_angle(q) == pytest.approx(0.06200131133010056)
    save_robot(robot, tmp_path / f"arm.{suffix}")
    again, released = (folder.joinpath(f"arm.{suffix}").read_text("utf-8") for folder in (tmp_path, RELEASED))
    assert again == released


@pytest.mark.parametrize("suffix", PARSERS)
def test_a_released_six_joint_file_opens_whole_and_is_written_again_unchanged(tmp_path, suffix):
    path = RELEASED.with_name("robot-v2") / f"arm.{suffix}"
    robot = load_robot(path)
    assert robot.fk(np.arange(1, 7) / 10)[:3, 3] == pytest.approx(
        [0.25368089918195325, 0.09004692125898786, 0.11449059434565967]
    )
    assert (robot.base, robot.tip, robot.held, robot.held_lengths) == (
        "base",
        "l6",
        (("rail", 0.25),),
        ("rail",),
    )
    save_robot(robot, tmp_path / path.name)
    assert (tmp_path / path.name).read_text("utf-8") == path.read_text("utf-8")


def test_a_seven_joint_file_has_only_what_the_first_release_knows(tmp_path):
    text = urdf(joint("rail", "base", "cart", "prismatic"), arm("cart")).replace(' velocity="1"', "")
    save_robot(load(tmp_path, "a.urdf", text, hold={"rail": 9}), tmp_path / "a.json")
    saved, released = (
        json.loads(path.read_text("utf-8")) for path in (tmp_path / "a.json", RELEASED / "arm.json")
    )
    assert saved["format"] == released["format"] and saved.keys() <= released.keys()
    assert "Held: rail = 9 m. rail is held at 9, outside its limits" in saved["note"]


@pytest.mark.parametrize("suffix", PARSERS)
def test_six_joints_are_version_2(tmp_path, suffix):
    tool = np.eye(4) + np.eye(4, k=3) / 10
    robot = with_tool(replace(load_robot("ur5e"), velocity_limits=()), tool)
    assert robot.tip == "tool0 + tool"
    assert robot.fk(np.ones(6)) == pytest.approx(load_robot("ur5e").fk(np.ones(6)) @ tool)
    save_robot(robot, tmp_path / f"a.{suffix}")
    saved = PARSERS[suffix]((tmp_path / f"a.{suffix}").read_text("utf-8"))
    assert (saved["format"]["version"], len(saved["offsets"]), "sew" in saved) == (2, 7, False)
    assert load_robot(tmp_path / f"a.{suffix}").to_dict() == robot.to_dict()


def everything(robot):
    rates = robot.velocity_limits, robot.acceleration_limits
    return robot.to_dict(shapes=True), rates, robot.base, robot.tip, robot.proviso


@pytest.mark.parametrize("suffix", PARSERS)
def test_a_plain_arm_keeps_its_speeds_as_data_and_what_was_left_out(tmp_path, suffix):
    text = urdf(joint("rail", "base", "cart", "prismatic"), arm("cart", changed={2: {"kind": "continuous"}}))
    robot = load(tmp_path, "a.urdf", text)
    save_robot(robot, path := tmp_path / f"a.{suffix}")
    again = load_robot(path)
    saved = PARSERS[suffix](path.read_text("utf-8"))
    assert saved["format"]["version"] == 3 and saved["note"] == robot.note
    assert Robot.from_dict(saved).velocity_limits == again.velocity_limits
    assert robot.to_dict().keys() <= json.loads((RELEASED / "arm.json").read_text("utf-8")).keys()
    assert again.velocity_limits == (1, None, 1, 1, 1, 1, 1) and again.to_dict() == robot.to_dict()
    assert again.proviso == "with rail left out of the chain"


@pytest.mark.parametrize("suffix", PARSERS)
def test_accelerations_alone_are_kept(tmp_path, suffix):
    robot = replace(load_robot("ssrms"), acceleration_limits=(0.1, None, 3, 4, 5, 6, 7))
    save_robot(robot, path := tmp_path / f"a.{suffix}")
    again = load_robot(path)
    assert (again.acceleration_limits, again.velocity_limits) == (robot.acceleration_limits, (None,) * 7)


def test_holding_a_joint_of_a_dh_table_drops_its_speed_too(tmp_path):
    dh = {"convention": "standard", "rows": [{"a": 0.2, "alpha": 1, "d": 0.1}] * 4}
    text = json.dumps({"dh": dh, "velocity_limits": [1, 2, 3, 4], "acceleration_limits": [5, 6, None, 8]})
    robot = load(tmp_path, "a.json", text, hold={"q2": 0.3})
    assert (robot.velocity_limits, robot.acceleration_limits) == ((1, 3, 4), (5, None, 8))


@pytest.mark.parametrize("suffix", PARSERS)
def test_version_3_keeps_slides_a_moving_base_speeds_and_shapes(tmp_path, suffix):
    table = joint("turn", "base", "table", "continuous") + joint("shift", "table", "part", "prismatic")
    ball = '<link name="l3"><collision><geometry><sphere radius="0.1"/></geometry></collision></link>'
    text = urdf(table, arm(count=5)).replace('<link name="l3"/>', ball)
    (tmp_path / "a.srdf").write_text('<robot><disable_collisions link1="l3" link2="part"/></robot>')
    robot = load(tmp_path, "a.urdf", text, base="part", tip="l5", srdf=tmp_path / "a.srdf")
    save_robot(robot, path := tmp_path / f"a.{suffix}", shapes=True)
    assert PARSERS[suffix](first := path.read_text("utf-8"))["format"]["version"] == 3
    again = load_robot(path)
    assert everything(again) == everything(robot) == everything(pickle.loads(pickle.dumps(robot)))
    assert (again.root, again.allowed, len(again.shapes)) == ("base", (("l3", "part"),), 1)
    save_robot(again, path)
    assert path.read_text("utf-8") == first
    save_robot(robot, path)
    assert load_robot(path).to_dict() == robot.to_dict() and not load_robot(path).shapes


def test_a_null_in_a_shape_is_refused_in_toml(tmp_path):
    robot = Robot.from_dict(load_robot("irb120").to_dict() | {"shapes": [{"link": "tool", "sphere": None}]})
    with pytest.raises(InputError, match="holds a null"):
        save_robot(robot, tmp_path / "a.toml")


def test_a_file_with_shapes_may_be_large(tmp_path):
    mesh = {"vertices": np.random.default_rng(0).normal(size=(20_000, 3)).tolist(), "convex": True}
    robot = Robot.from_dict(load_robot("irb120").to_dict() | {"shapes": [{"link": "tool", "mesh": mesh}]})
    save_robot(robot, tmp_path / "a.json")
    assert (tmp_path / "a.json").stat().st_size > 1e6 and load_robot(
        tmp_path / "a.json"
    ).shapes == robot.shapes


def test_a_slide_with_no_travel_keeps_its_limits_when_another_joint_is_held(tmp_path):
    data = load_robot("irb120").to_dict() | {"joint_types": ["prismatic"] + ["revolute"] * 5}
    data["limits"][0] = [0, 0]
    assert load(tmp_path, "a.json", json.dumps(data), hold={"q3": 0.1}).limits[0] == (0, 0)
