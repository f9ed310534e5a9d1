"""Chains between any two links of a tree, and where the other links are, against Pinocchio and MuJoCo."""

import numpy as np
import pytest
from robot_files import (
    DESCRIPTIONS,
    QUIET,
    arm,
    assert_same_fk,
    joint,
    load,
    pinocchio_fk,
    random_joints,
    urdf,
)
from support import SHARED, needs_shared

from sewpoly import load_robot, save_robot, with_tool

pytestmark = QUIET

CELL = urdf(
    joint("turn", "base", "table", axis="0 1 1"),
    joint("shift", "table", "slider", "prismatic", axis="1 0 2"),
    joint("clamp", "slider", "part", "fixed"),
    joint("mount", "base", "wheel", "fixed"),
    arm(count=6, changed={1: {"kind": "prismatic"}, 4: {"kind": "continuous"}}),
    joint("grip", "l6", "finger", "prismatic"),
    joint("pan", "l2", "camera"),
)
MJCF = """<mujoco><worldbody><site name="wheel" pos="1 0 0.3" euler="10 0 40"/>
<body name="table" pos="0.5 0.1 0" euler="0 20 0"><geom size="0.1"/>
 <joint name="turn" pos="0.1 0 0" ref="20"/>
 <joint name="shift" type="slide" axis="1 1 0" range="-4 4" ref="0.3"/>
 <site name="part" pos="0 0.1 0.2" euler="5 6 7"/></body>
<body name="cart" pos="0 0.2 0.1" euler="30 0 0"><geom size="0.1"/>
 <joint name="rail" type="slide" pos="0.4 0.5 0.6" axis="0 1 0" range="-4 4" ref="-0.2"/>
 <body name="b1" pos="0 0 0.3"><geom size="0.1"/><joint name="j1" axis="0 1 0" pos="0 0 0.1"/>
  <body name="b2" pos="0.3 0 0" euler="0 0 50"><geom size="0.1"/><joint name="j2" axis="1 0 0" ref="-40"/>
   <site name="tcp" pos="0.1 0 0.1"/></body></body></body></worldbody></mujoco>"""


def link_pose(robot, name):
    def fk(q):
        (frame, pose), (rotations, origins), moved = robot.links[name], robot.frames(q), np.eye(4)
        moved[:3, :3], moved[:3, 3] = rotations[frame], origins[frame]
        return moved @ pose

    return fk


def assert_links_are_pinocchios(robot, text, hold=None):
    for name in robot.links:
        theirs = pinocchio_fk(text, robot.joint_names, robot.base, name, hold)
        for q in random_joints(2, robot.dof):
            assert np.abs(link_pose(robot, name)(q) - theirs(q)).max() < 1e-12, name


@pytest.mark.parametrize(
    ("base", "tip", "hold", "names", "moving"),
    [
        ("part", "l6", {}, "turn shift j1 j2 j3 j4 j5 j6", 2),
        ("l6", "wheel", {"grip": 0.3}, "j1 j2 j3 j4 j5 j6", 6),
        ("l5", "part", {"j3": 0.4, "j6": -1}, "j1 j2 j4 j5 turn shift", 4),
        ("camera", "l5", {}, "pan j3 j4 j5", 1),
        ("wheel", "finger", {"turn": 1}, "j1 j2 j3 j4 j5 j6 grip", 0),
    ],
)
def test_the_ends_may_be_anywhere_in_a_urdf(tmp_path, base, tip, hold, names, moving):
    robot = load(tmp_path, "a.urdf", CELL, base=base, tip=tip, hold=hold)
    assert (robot.joint_names, robot.base_joints) == (tuple(names.split()), moving)
    assert robot.limits == tuple(None if name == "j4" else (-2, 3) for name in robot.joint_names)
    assert (robot.root, robot.links["base"][0]) == ("base" if moving else "", moving)
    assert len(robot.links) == 13
    assert_same_fk(robot, pinocchio_fk(CELL, robot.joint_names, base, tip, hold))
    assert_links_are_pinocchios(robot, CELL, hold)


def test_a_saved_robot_keeps_its_links_when_joints_are_held_and_a_tool_is_added(tmp_path):
    save_robot(load(tmp_path, "a.urdf", CELL, base="part", tip="l6"), tmp_path / "a.json", shapes=True)
    hold = {"turn": 0.7, "j1": -0.2, "j5": 1.0}
    robot = load_robot(tmp_path / "a.json", hold=hold)
    assert (robot.joint_names, robot.base_joints) == (("shift", "j2", "j3", "j4", "j6"), 1)
    assert robot.velocity_limits == (1, 1, 1, None, 1)
    assert_same_fk(robot, pinocchio_fk(CELL, robot.joint_names, "part", "l6", hold))
    assert_links_are_pinocchios(robot, CELL, hold)
    tooled = with_tool(robot, np.eye(4) + np.eye(4, k=3) / 10)
    assert_same_fk(robot, link_pose(tooled, "l6"))
    assert_same_fk(tooled, link_pose(tooled, "tool"))


@pytest.mark.parametrize(
    ("base", "tip"), [("world", "tcp"), ("part", "tcp"), ("tcp", "part"), ("tcp", "wheel")]
)
def test_the_ends_may_be_anywhere_in_an_mjcf(tmp_path, base, tip):
    mujoco = pytest.importorskip("mujoco")
    robot, model = load(tmp_path, "a.xml", MJCF, base=base, tip=tip), mujoco.MjModel.from_xml_string(MJCF)
    data = mujoco.MjData(model)

    def pose(name):
        frame, matrix = data.site(name) if name in ("tcp", "part", "wheel") else data.body(name), np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = frame.xmat.reshape(3, 3), frame.xpos
        return matrix

    for q in random_joints(3, robot.dof):
        data.qpos[:] = 0
        data.qpos[[model.joint(name).qposadr[0] for name in robot.joint_names]] = q
        mujoco.mj_kinematics(model, data)
        assert np.abs(pose(base) @ robot.fk(q) - pose(tip)).max() < 1e-12
        assert all(
            np.abs(pose(base) @ link_pose(robot, name)(q) - pose(name)).max() < 1e-12 for name in robot.links
        )


@needs_shared
@pytest.mark.parametrize(
    ("path", "base", "tip", "hold", "count"),
    [
        (DESCRIPTIONS / "whole/tiago.urdf", "base_footprint", "arm_tool_link", {}, 8),
        (SHARED / "inputs/rail.urdf", "floor", "tool0", {}, 7),
        (SHARED / "inputs/five_joints.urdf", "l0", "tool0", {}, 5),
        (SHARED / "inputs/fixed_tool.urdf", "part", "wheel", {}, 6),
        (
            SHARED / "cells/toolpaths/puzzle_piece_workcell.urdf",
            "part",
            "grinder_frame",
            {"joint_aux1": 0, "joint_aux2": 0},
            7,
        ),
    ],
    ids=["tiago", "rail", "five", "fixed tool", "puzzle"],
)
def test_real_files_move_as_pinocchio_says(path, base, tip, hold, count):
    robot = load_robot(path, base=base, tip=tip, hold=hold)
    assert robot.dof == count
    assert_same_fk(robot, pinocchio_fk(path.read_text(), robot.joint_names, base, tip, hold))
