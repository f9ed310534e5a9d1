"""The checker's own kinematics, and the tolerances of what it reads and measures."""

import math
from contextlib import nullcontext
from decimal import Decimal

import numpy as np
import pytest
from certificates import balls, edited, fresh, precision, refused  # noqa: F401
from chains import CHAINS, any_chain, frames_of, pose_of
from flint import arb, fmpq

from sewpoly import CertificateError, Robot
from sewpoly.checker.common.chain import Chain, Goal, direction, read_limits, read_pose
from sewpoly.checker.common.vectors import IDENTITY, rotation

# At q = 0 its tool is at (4, 0, 0), unturned. Its reach is 2.
ARM = {"axes": [[0, 0, 1]] * 6, "offsets": [[1, 0, 0], [2, 0, 0], *[[0, 0, 0]] * 4, [1, 0, 0]]}


def test_the_tools_pose_is_the_solvers():
    robot, q = fresh("locked")["problem"]["robot"], [0.3, -0.7, 0.5, 1.1, -0.4, 0.9, 0.2]
    frame, origin = Chain(robot).tool_pose(balls(q))
    pose = [[float(x) for x in (*row, p)] for row, p in zip(frame, origin, strict=True)]
    assert np.abs(pose - Robot.from_dict(robot).fk(q)[:3]).max() < 1e-14


@pytest.mark.parametrize(("miss", "is_met"), [(0.99e-9, True), (1.01e-9, False), (math.nan, False)])
def test_a_goal_is_met_to_a_billionth_of_a_radian_and_of_the_reach(miss, is_met):
    def meets(*goal, **more):
        return Chain(ARM).meets([0] * 6, Goal(*goal, **more), "it")

    there = balls([4, 0, 0])
    sine, cosine = arb(miss).sin_cos()
    assert meets(balls([4, 1.2 * miss, 1.6 * miss])) is is_met
    assert meets(there, axis=[sine, arb(0), cosine]) is is_met
    assert meets(there, rotation=rotation(balls([0, 1, 0]), sine, cosine)) is is_met
    assert not meets(balls([4, 1e-8, 0]), rotation=IDENTITY, axis=IDENTITY[2])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rotation_must_be_within_a_billionth_of_one(sign):
    def pose(miss):
        return [[1, 0, 0, 0], [0, 1, sign * miss, 0], [0, 0, 1, 0], [0, 0, 0, 1]]

    assert read_pose(pose(0.99e-9), "it") == (IDENTITY, [0, 0, 0])
    with pytest.raises(CertificateError, match="not a rotation"):
        read_pose(pose(1.01e-9), "it")


def test_an_axis_is_met_forwards_only():
    assert not Chain(ARM).meets([0] * 6, Goal(balls([4, 0, 0]), axis=balls([0, 0, -1])), "it")


def test_a_goal_is_met_both_as_written_and_as_doubles():
    """The decimal 0.1 is 5.6e-18 from its double, which a lever of 1e9 makes too much."""
    chain = Chain(ARM | {"offsets": [*ARM["offsets"][:-1], [1e9, 0, 0]]})
    for angle in (arb("0.1"), arb(0.1)):
        assert not chain.meets([0.1, 0, 0, 0, 0, 0], Goal(chain.tool_pose([angle, *balls([0] * 5)])[1]), "it")


def test_a_rotation_is_made_exact():
    pose = [[1 + 1e-10, 0, 0, 0], [0, 1 - 2e-10, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
    frame, _ = read_pose(pose, "it")
    assert all(abs(frame[i][i] - 1) < 1e-50 for i in range(3))


def test_a_direction_is_long_enough_for_doubles():
    assert direction([0, 0, 1.5e-150], "it")[2] > 0.99
    for short in (0.9e-150, Decimal(1e-150)):  # noqa: RUF032
        with pytest.raises(CertificateError, match="too short"):
            direction([0, 0, short], "it")


def test_limits_are_read_exactly():
    assert read_limits(None, 2) == [None, None]
    assert read_limits([None, [-0.1, 3], [2, 2]], 3) == [None, (fmpq(-1, 10), 3), (2, 2)]
    for limits, reason in (
        ([None], "limits does not have 2 entries"),
        ([None, [1, 0.5]], "the range of joint 2 runs backwards"),
        ([None, [0, 1, 2]], "does not have 2 entries"),
        ([None, [0, "1"]], "not a number"),
    ):
        with pytest.raises(CertificateError, match=reason):
            read_limits(limits, 2)


@pytest.mark.parametrize(("types", "on_base", "_"), CHAINS)
def test_the_frames_of_any_chain(types, on_base, _):
    robot, q = any_chain(types, on_base), [0.3, -0.7, 0.5, 1.1, -0.4][: len(types)]
    chain = Chain(robot, plain=False)
    frames = [*chain.frames(balls(q)), chain.tool_pose(balls(q))]
    poses = [pose_of(np.array(origin, float), np.array(frame, float)) for frame, origin in frames]
    assert np.abs(np.subtract(poses, frames_of(robot, q))).max() < 1e-14
    assert np.abs(poses[-1] - Robot.from_dict(robot | {"limits": [[-2, 2]] * len(q)}).fk(q)).max() < 1e-14


LATER = {"joint_types": ["revolute"] * 6, "base_joints": 0, "velocity_limits": [], "acceleration_limits": []}
LATER |= {"links": {}, "root": "", "shapes": [], "allow": []}


@pytest.mark.parametrize("name", ["six", "locked", "reach_far", "plan"])
def test_the_first_formats_refuse_all_that_is_new(name):
    for key, value in LATER.items():
        refused(edited(fresh(name), f"problem.robot.{key}", value), f"unknown key '{key}'")
    refused(
        edited(fresh(name), "problem.robot.format", {"name": "sewpoly-robot", "version": 3}), "from 1 to 2"
    )
    for count in (5, 8):
        refused(edited(fresh(name), "problem.robot.axes", [[0, 0, 1]] * count), "6 or 7 entries")


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        (LATER | {"format": {"name": "sewpoly-robot", "version": 3}}, None),
        (any_chain("R" * 8, 8), None),
        (any_chain("RR"), "from 3 to 8"),
        (any_chain("R" * 9), "from 3 to 8"),
        ({"format": {"name": "sewpoly-robot", "version": 4}}, "from 1 to 3"),
        ({"joint_types": ["revolute"] * 5}, "does not have 6 entries"),
        ({"joint_types": ["revolute"] * 5 + ["screw"]}, "type is unknown"),
        ({"joint_types": [[], *["revolute"] * 5]}, "type is unknown"),
        *(({"base_joints": count}, "from 0 to 6") for count in (-1, 7, True)),
    ],
)
def test_what_a_later_format_takes(changes, reason):
    with pytest.raises(CertificateError, match=reason) if reason else nullcontext():
        assert Chain(ARM | changes, plain=False).dof in (6, 8)


def test_a_first_formats_scale_is_near_the_reach():
    Chain(ARM).require_near_reach(arb(3.99))
    with pytest.raises(CertificateError, match="not near the arm's reach"):
        Chain(ARM).require_near_reach(arb(4))


@pytest.mark.parametrize(("links", "reach"), [([0, 0], 1), ([0, 1], 1), ([2, 3], 5)])
def test_the_reach_is_the_sum_of_the_links_between_joints_or_else_one(links, reach):
    offsets = [[0, 0, x] for x in (9, *links, 9)]
    assert Chain(any_chain("RRR") | {"offsets": offsets}, plain=False).reach == reach


def test_the_geometry_of_hinges_leaves_their_limits_unread():
    assert Chain(ARM | {"limits": "any"}).dof == 6
