"""A free roll, any chain, wide tolerances, the options on joints, pieces and timing."""

import math

import numpy as np
import pytest
from support import SHARED, needs_shared
from trajectories import faults_of, rows_of, tool_misses

import sewpoly
from sewpoly import InputError, Robot

PANDA, UR, IRB = map(sewpoly.load_robot, ["panda", "ur5e", "irb120"])
READY, AWAY = np.array([0, 0.2, 0.3, -2, 0, 2.2, 0]), np.array([0.6, 0.5, 0.3, -1.6, 0.3, 2.5, 0.5])
AMPLE = sewpoly.Budget(seconds=600)
SCARA = Robot.from_dict(
    {
        "length_unit": "mm",
        "axes": [[0, 0, 1], [0, 0, 1], [0, 0, -1], [0, 0, 1]],
        "offsets": [[0, 0, 400], [300, 0, 0], [200, 0, 0], [0, 0, 0], [40, 0, -50]],
        "joint_types": ["revolute", "revolute", "prismatic", "revolute"],
        "limits": [[-2, 2], [-2.5, 2.5], [0, 200], None],
    }
)


def proved(robot, rows, **options):
    plan = sewpoly.plan(robot, **rows, **options, budget=AMPLE)
    assert (plan.status, plan.feasible) == ("complete", True), plan.summary()
    assert faults_of(plan, rows) == []
    assert all(sewpoly.check(piece.certificate).feasible for piece in plan.pieces)
    return plan


def with_joints(robot, before=(), after=(), **changes):
    """Each added joint is its axis, its type and its limits."""
    axes, types, limits = zip(
        *before, *zip(robot.axes, robot.joint_types, robot.limits, strict=True), *after, strict=True
    )
    offsets = [*np.zeros((len(before), 3)), *robot.offsets, *np.full((len(after), 3), 0.05)]
    data = {"axes": np.array(axes), "joint_types": list(types), "limits": list(limits), "offsets": offsets}
    return Robot.from_dict(data | {"tool_rotation": robot.tool_rotation} | changes)


RAIL = [0, 1, 0], "prismatic", (-1.5, 1.5)


@pytest.mark.parametrize("centre", [[0.45, 0, 0.2], [0.3, -0.35, 0.1], [0.1, 0.5, 0.35]])
def test_a_circular_weld_needs_the_free_roll(centre):
    angles = np.linspace(0, math.tau, 37)
    outwards = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    plan = proved(PANDA, {"positions": centre + 0.05 * outwards, "axis": -outwards - [0, 0, 1.5]})
    assert "its axis within 0.001 rad" in plan.summary()
    assert (np.diff(plan.at) > 0).all()  # the torch never waits for the arm


def test_a_free_roll_is_not_turned_for_nothing():
    rows = {"positions": [[0.4, -0.2, 0.2], [0.4, 0.2, 0.2]], "axis": [0, 0, -1]}
    assert np.ptp(proved(UR, rows).q[:, 5]) < 1e-6


def test_positions_alone_leave_all_rotation_free():
    rows = {"positions": [[0.5, 0, 0.3], [0.3, 0.5, 0.9]]}
    assert "the tool's origin within 0.0001 m of the path" in proved(PANDA, rows).summary()
    assert sewpoly.plan(PANDA, **rows, axis=[0, 0, -1], budget=AMPLE).feasible is False


@pytest.mark.parametrize("kind", ["pose", "axis", "position"])
@pytest.mark.parametrize(
    ("robot", "ends"),
    [
        (SCARA, [[-1, 1, 20, 0], [0.5, 1.8, 150, 2]]),
        (with_joints(UR, [RAIL]), [[-1.2, 0, -1, 1.5, -2, -1.5, 0], [1.2, 0.3, -1.2, 1.5, -2, -1.3, 0]]),
        (with_joints(PANDA, [RAIL]), [[-1.2, *READY], [1.2, *AWAY]]),
        (
            with_joints(
                IRB, [([0, 0, 1], "revolute", None), ([1, 0, 0], "revolute", (-1, 1))], base_joints=2
            ),
            [[0, 0.2, 0, 0.3, 0.1, 0, 1, 0], [2, -0.2, 0.3, 0.2, 0.1, 0.3, 1, 0]],
        ),
    ],
    ids=["SCARA in mm", "six on a rail", "seven on a rail", "positioner"],
)
def test_any_chain(robot, ends, kind):
    joints = np.linspace(*ends, 12)
    plan = proved(robot, rows_of(robot, joints, kind), near=joints[0])
    assert plan.q[0] == pytest.approx(joints[0], abs=1e-6) and "near" not in plan.summary()


def test_five_joints_follow_an_axis_and_are_told_so_for_a_pose():
    five = Robot.from_dict(
        {"axes": IRB.axes[:5], "offsets": [*IRB.offsets[:5], [0.1, 0, 0]], "limits": [[-2, 2]] * 5}
    )
    joints = [[0, 0.3, 0.1, 0.5, 1], [0.8, 0.1, 0.4, -0.5, 0.6]]
    proved(five, rows_of(five, np.linspace(*joints, 5), "axis"))
    plan = sewpoly.plan(five, five.fk(joints), budget=AMPLE)
    assert plan.feasible is False and 0 < plan.blocked_at < 1 and "give an axis" in plan.summary()
    assert plan.certificate.to_dict()["problem"]["rotation_tolerance"] == 1e-3
    proved(five, {"poses": five.fk(joints)}, rotation_tolerance=0.5)


def past_a_limit(excess):
    """In the middle, joint 5 would pass its limit by so much."""
    joints = np.linspace([0, 0.3, 0.1, 0, 1.9, 0], [0.5, 0.3, 0.1, 0, 1.9, 0], 31)
    joints[:, 4] += (IRB.limits[4][1] - 1.9 + excess) * np.sin(np.linspace(0, math.pi, 31))
    return joints, [(-1, 1), (-1, 1), (-1, 1), *IRB.limits[3:]]


@pytest.mark.parametrize("kind", ["pose", "axis"])
def test_a_wide_tolerance_is_used_only_where_it_must_be(kind):
    joints, limits = past_a_limit(0.1)
    rows = rows_of(IRB, joints, kind)
    assert sewpoly.plan(IRB, **rows, limits=limits, budget=AMPLE).feasible is False
    plan = proved(IRB, rows, limits=limits, rotation_tolerance=math.radians(10))
    angles = tool_misses(IRB, plan.q, plan.at, **rows)[1]
    is_past = np.interp(plan.at, range(31), joints[:, 4]) > IRB.limits[4][1] - 0.02
    assert 0.1 < angles.max() < 0.14 and angles[~is_past].max() < 1e-3


def test_a_pose_within_a_wide_tolerance_is_not_called_unreachable():
    joints, limits = past_a_limit(0.5)
    plan = sewpoly.plan(IRB, IRB.fk(joints), limits=limits, rotation_tolerance=0.2, budget=AMPLE)
    assert plan.feasible is False and "the tolerances do not mend that" in plan.summary()
    assert np.interp(plan.blocked_at, range(31), joints[:, 4]) > IRB.limits[4][1] + 0.15


def test_the_start_is_kept_bit_for_bit():
    rows = rows_of(PANDA, [READY, AWAY], "pose")
    start = READY + 1e-5 / 3
    assert proved(PANDA, rows, start=start).q[0].tolist() == start.tolist()
    on_limit = np.append(READY[:6], PANDA.limits[6][1])
    assert proved(PANDA, rows_of(PANDA, [on_limit, AWAY], "axis"), start=on_limit).q[0, 6] == on_limit[6]


def test_a_tilted_start_comes_back_to_the_asked_rotation():
    start = np.array([0, 0.3, 0.1, 0, 1, 0.15])
    rows = rows_of(IRB, np.linspace([0, 0.3, 0.1, 0, 1, 0], [0.5, 0.2, 0.2, 0, 1, 0], 6), "pose")
    rows["poses"][0, :3, :3] = IRB.fk([0, 0.3, 0.1, 0.1, 1.1, 0.1])[:3, :3]
    plan = proved(IRB, rows, start=start, rotation_tolerance=0.2)
    angles = tool_misses(IRB, plan.q, plan.at, **rows)[1]
    assert angles[0] > 0.1 and angles[plan.at >= 2].max() < 1e-6


def test_a_start_that_does_not_last_is_said_or_kept():
    joints = np.radians([[10, 15, 5, 0, 50, 385], [10, 15, 5, 0, 50, 430]])
    rows = rows_of(IRB, joints, "pose")
    plan = proved(IRB, rows, near=joints[0])
    assert "joint_6 by -6.28 rad" in plan.summary() and "joint_6 by -360°" in plan.notes[-1]
    pinned = sewpoly.plan(IRB, **rows, start=joints[0], budget=AMPLE)
    assert (pinned.feasible, pinned.obstacle.joints) == (None, ("joint_6",))
    assert pinned.blocked_at == pytest.approx(1 / 3, abs=0.01)


def test_margin_limits_and_weights():
    rows = rows_of(PANDA, np.linspace(READY, AWAY, 5), "axis")
    low, high = np.transpose(PANDA.limits)
    q = proved(PANDA, rows, margin=0.9).q
    assert (low + 0.9 <= q).all() and (q <= high - 0.9).all()
    assert proved(PANDA, rows, limits=[(-0.1, 0.1), *PANDA.limits[1:]]).q[:, 0].max() <= 0.1
    free, heavy = (np.ptp(proved(PANDA, rows, near=READY, weights=[w] + [1] * 6).q[:, 0]) for w in (1, 1000))
    assert heavy < 0.02 and free > 0.2


def screw(*degrees):
    return {"poses": [sewpoly.pose_from_rpy([0.4, 0, 0.3], [math.pi, 0, yaw]) for yaw in np.radians(degrees)]}


def test_split_gives_the_fewest_pieces_and_cuts_at_rows():
    plan = proved(IRB, screw(*range(0, 1801, 100)), split=True)  # joint 6 turns 800°
    assert len(plan.pieces) == 3 and plan.q is None and "in 3 pieces" in plan.summary()
    ends = [(piece.at[0], piece.at[-1]) for piece in plan.pieces]
    assert [ends[0][0], ends[0][1], ends[1][1], ends[2][1]] == [0, ends[1][0], ends[2][0], 18]
    assert ends[1][0] % 1 == 0 and f"changes at row {ends[1][0] + 1:.0f}: joint_6" in plan.pieces[1].summary()
    assert sum("posture changes" in note for note in plan.notes) == 2
    with pytest.raises(InputError, match="for each piece"):
        _ = plan.certificate


def test_split_cuts_between_rows_if_it_must_and_not_at_all_if_it_need_not():
    limits = [*IRB.limits[:3], (-3.2, 3.2), IRB.limits[4], (-1.8, 1.8)]
    plan = proved(IRB, screw(*range(0, 851, 170)), limits=limits, split=True)
    assert any(piece.at[0] % 1 for piece in plan.pieces)
    whole = proved(IRB, screw(0, 100), split=True)
    assert whole.pieces == (whole,) and len(whole.q) == 2


def test_split_does_not_pass_over_an_unreachable_pose():
    plan = sewpoly.plan(IRB, positions=[[0.4, 0, 0.3], [2, 0, 0.3]], split=True, budget=AMPLE)
    assert (plan.feasible, plan.pieces) == (False, ())


@pytest.mark.slow
def test_each_piece_is_timed_and_slowed_on_the_whole_path():
    pytest.importorskip("toppra")
    plan = proved(IRB, screw(*range(0, 1001, 100)), split=True, speed=0.1, rate=20, acceleration_limits=10)
    first, second = plan.pieces
    assert plan.time is None and second.time.tolist() == (np.arange(len(second.q)) / 20).tolist()
    assert [stretch[:2] for stretch in plan.slowed] == [(0, first.at[-1]), (first.at[-1], 10)]
    assert "joint_6" in second.slowed[0][2] and "Piece 2: At 20 Hz" in plan.summary()


@needs_shared
@pytest.mark.slow
def test_the_puzzle_piece():
    folder, held = SHARED / "cells" / "toolpaths", {"joint_aux1": 0, "joint_aux2": 0}
    robot = sewpoly.load_robot(
        folder / "puzzle_piece_workcell.urdf", base="part", tip="grinder_frame", hold=held
    )
    table = np.loadtxt(folder / "puzzle_bent.csv", delimiter=",", skiprows=2)
    proved(robot, {"positions": table[:, 1:4] / 1000, "axis": table[:, 4:]})
