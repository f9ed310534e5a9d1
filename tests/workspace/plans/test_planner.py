"""Trajectories: that they are found, that they are what is claimed, and what is said when there is none."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import random_arm, random_six_joint_arm
from trajectories import dense, tool_misses

import sewpoly
from sewpoly import InputError
from sewpoly.workspace.plans import allowance

PANDA, IIWA, UR, IRB = map(sewpoly.load_robot, ["panda", "kuka_iiwa14", "ur5e", "irb120"])
READY, AWAY = np.array([0, 0.2, 0.3, -2, 0, 2.2, 0]), np.array([0.6, 0.5, 0.3, -1.6, 0.3, 2.5, 0.5])
AMPLE = sewpoly.Budget(seconds=600)  # no test may hang on the machine's speed


def down(*positions):
    return [sewpoly.pose_from_rpy(position, [math.pi, 0, 0]) for position in positions]


def planned(robot, poses, **options):
    return sewpoly.plan(robot, poses, **{"budget": AMPLE} | options)


def driven(robot, joints, **options):
    """The plan for the poses that these joint vectors reach, proved and checked."""
    plan = planned(robot, [robot.fk(q) for q in joints], **options)
    assert (plan.status, plan.feasible, plan.blocked_at) == ("complete", True, None), plan.summary()
    assert plan.q.shape == (len(plan.at), robot.dof) and set(range(len(joints))) <= set(plan.at)
    verdict = sewpoly.check(plan.certificate, robot=plan.robot)
    assert (verdict.feasible, verdict.rows, verdict.waypoints) == (True, len(joints), len(plan.q))
    return plan


def misses(plan):
    """The worst on each segment, in tolerances."""
    query = plan.query
    moved, tilted = tool_misses(plan.robot, *dense(plan), query.path.poses)
    shares = np.maximum(moved / query.position_tolerance, tilted / query.rotation_tolerance)
    return shares[1:].reshape(-1, 8).max(axis=1)


def travel(q):
    return np.linalg.norm(np.diff(q, axis=0), axis=1).sum()


def turning(q, joint, values):
    joints = np.tile(np.array(q, float), (len(values), 1))
    joints[:, joint] = values
    return joints


@pytest.mark.parametrize("make", [random_arm, random_six_joint_arm])
def test_the_claim_holds_when_sampled(make):
    rng = np.random.default_rng(1)
    tool = Rotation.from_rotvec([0.3, -1, 0.7]).as_matrix()
    robot = replace(make(rng), tool_rotation=tool)
    start = rng.uniform(-2, 2, robot.dof)
    plan = driven(robot, start + rng.normal(0, 0.08, (4, robot.dof)).cumsum(axis=0))
    assert 0.8 < misses(plan).max() < 1


def test_there_are_no_more_waypoints_than_the_tolerance_needs():
    counts = []
    for tolerance in (1e-3, 1e-5):
        plan = driven(PANDA, [READY, AWAY], position_tolerance=tolerance, rotation_tolerance=10 * tolerance)
        assert np.quantile(misses(plan), 0.2) > 0.8
        counts.append(len(plan.q) - 1)
    assert counts[1] == pytest.approx(10 * counts[0], rel=0.2)
    assert len(driven(PANDA, np.linspace(READY, AWAY, 100)).q) == 100


def test_it_starts_at_near_and_travels_little():
    joints = np.linspace(READY, AWAY, 20)
    plan = driven(PANDA, joints, near=READY)
    assert np.abs(plan.q[0] - READY).max() < 1e-9 and travel(plan.q) < 1.01 * travel(joints)
    near = READY + 0.3
    nearest = sewpoly.reach(PANDA, PANDA.fk(READY), near=near)
    assert np.linalg.norm(driven(PANDA, joints, near=near).q[0] - near) < nearest.distance + 1e-3


def test_it_keeps_room_to_the_limits():
    joints = turning(READY, 0, np.linspace(1.9, 2.89, 20))  # the least travel would end on the limit
    assert PANDA.limits[0][1] - driven(PANDA, joints, near=joints[0]).q[:, 0].max() > 0.1


def test_it_leaves_the_nearest_branch_when_that_does_not_last():
    joints = turning([0, 0.3, 0.1, 0, 1, 0], 3, np.linspace(-2.5, 2.5, 60))
    flipped = joints[0] + [0, 0, 0, math.pi, -2, math.pi]
    assert np.allclose(IRB.fk(flipped), IRB.fk(joints[0]))
    assert np.allclose(driven(IRB, joints, near=flipped).q[:, 3], joints[:, 3], atol=1e-6)


def test_the_self_motion_makes_up_for_a_limit():
    """No one joint can turn the tool so far, and the nearest start cannot either."""
    plan = driven(PANDA, turning(READY, 6, np.linspace(-3.1, 3.1, 9)), near=READY)
    assert np.ptp(plan.q[:, 6]) < 5.8


def test_a_joint_of_more_than_a_turn_starts_wound():
    joints = turning([0, -1, 1, 0, 1, 0], 5, np.linspace(-5.5, 5.5, 8))
    assert np.allclose(driven(UR, joints, near=[0, -1, 1, 0, 1, 0.5]).q, joints)
    many_turns = replace(IRB, limits=(*IRB.limits[:5], (-30.0, 30.0)))
    driven(
        many_turns, turning([0, 0.3, 0.1, 0, 1, 0], 5, np.linspace(25, -25, 26)), near=[0, 0.3, 0.1, 0, 1, 0]
    )


def test_joints_without_limits_go_on_from_near():
    joints = turning([0, -1, 1, 0, 1, 0], 5, np.linspace(20, 30, 6))
    assert np.allclose(driven(replace(UR, limits=()), joints, near=joints[0]).q, joints)


WRIST = [0.2, 0.3, 0.1, 0.5, 0.6, 0.1]
CORNER = [[0.2, 0.3, 0.1, 0.5, 0, 0.1], [0.2, 0.3, 0.1, 1.9, 0, -1.3], [0.2, 0.3, 0.1, 1.9, 0.6, -1.3]]
BENT = np.array([0.1, 0.2, 0.1, -0.3, 0.1, 0.2, 0.1])


@pytest.mark.parametrize(
    ("robot", "joints"),
    [
        (IRB, np.linspace(WRIST, [0.5, 0.1, 0.3, 0.7, -0.6, 0.4], 50)),
        (IRB, np.vstack([np.linspace(WRIST, CORNER[0], 30), np.linspace(*CORNER[1:], 30)])),
        (UR, np.linspace(np.zeros(6), [0.5, -1, 1, 0.3, 0.8, 0.2], 50)),
        (UR, np.linspace([0, -1, 0.3, 0, 1, 0], [0.2, -0.8, -0.3, 0.1, 1, 0], 40)),
        (IIWA, np.linspace(BENT, -BENT, 21)),
        (IIWA, np.linspace([0, 0.2, 0, 0, 0, 0.3, 0], [0.3, 0.5, 0.1, 0, 0.1, 0.1, 0.3], 30)),
    ],
    ids=["wrist", "a corner at the wrist", "from zero", "elbow", "through zero", "stretched all the way"],
)
def test_singularities_are_passed_without_a_flip(robot, joints):
    assert travel(driven(robot, joints, near=joints[0]).q) < travel(joints) + 0.3  # a flip adds over π


@pytest.mark.slow
@pytest.mark.parametrize("name", ["panda", "rethink_sawyer", "yumi", "xarm7", "irb120", "crx10ial"])
def test_joint_paths_that_end_on_limits_are_found(name):
    robot, rng = sewpoly.load_robot(name), np.random.default_rng(0)
    low, high = np.transpose(robot.limits)
    for start in rng.uniform(low, high, (4, robot.dof)):
        driven(robot, np.linspace(start, np.clip(start + rng.normal(0, 0.8, robot.dof), low, high), 100))


@pytest.mark.slow
@pytest.mark.parametrize("rotation", [1e-3, None])
@pytest.mark.parametrize("position", [1e-5, 3e-6, 1e-6, 1e-7])
def test_a_path_that_barely_misses_the_shoulder_singularity_plans_at_every_tolerance(position, rotation):
    ends = (
        [-0.8871, -0.483, -0.9836, 1.7335, -0.3118, -0.6447],
        [-1.2218, -0.1329, -0.7117, 2.1759, -0.5703, -0.2662],
    )
    tolerances = {"position_tolerance": position, "rotation_tolerance": rotation or position}
    assert misses(planned(IRB, IRB.fk(np.linspace(*ends, 41)), **tolerances)).max() < 1


def test_one_row_repeated_rows_and_rows_on_limits():
    assert driven(PANDA, [READY]).at.tolist() == [0]
    assert np.allclose(driven(PANDA, [READY] * 3, near=READY).q, [READY] * 3)
    driven(PANDA, [READY, READY, AWAY, AWAY])
    driven(PANDA, [np.transpose(PANDA.limits)[1]])
    held = replace(PANDA, limits=(*PANDA.limits[:2], (0.3, 0.3), *PANDA.limits[3:]))
    assert set(driven(held, [READY, AWAY]).q[:, 2]) == {0.3}


def test_nearly_half_a_turn_goes_the_short_way():
    for turn in (math.pi - 1e-6, 1e-6 - math.pi):
        joints = turning([0, -1, 1, 0, 1, 0], 5, [0, turn])
        assert np.allclose(driven(UR, joints, near=joints[0]).q[-1], joints[1])


def test_the_default_tolerance_is_a_tenth_of_a_millimetre_in_any_unit():
    in_mm = replace(IRB, offsets=1000 * IRB.offsets, length_unit="mm")
    plans = [driven(robot, [WRIST, np.add(WRIST, 0.3)]) for robot in (IRB, in_mm)]
    assert [plan.query.position_tolerance for plan in plans] == [1e-4, 0.1]
    assert plans[0].q == pytest.approx(plans[1].q, abs=1e-6)
    with pytest.raises(InputError, match="give a position tolerance"):
        sewpoly.plan(replace(IRB, length_unit="cubits"), [np.eye(4)])


def test_a_reference_function_is_no_obstacle():
    driven(PANDA.with_reference(lambda p_sw: [0, 1, 0]), [READY])


@pytest.mark.parametrize(
    ("positions", "between", "words"),
    [
        ([[450, 0, 300], [0.4, 0, 0.2]], (0, 0), "at row 1 is out of reach"),
        ([[0.4, 0, 0.2], [0.4, 0.1, 0.2], [1.2, 0, 0.2]], (1.4, 1.6), "of the way from row 2 to row 3 is"),
        ([[0.4, 0, 0.2], [-0.4, 0.01, 0.2]], (0.3, 0.4), "only the limits are in the way"),
    ],
)
def test_an_unreachable_pose_is_proved_so(positions, between, words):
    plan = planned(PANDA, down(*positions))
    assert (plan.status, plan.feasible, plan.q, plan.at) == ("complete", False, None, None)
    assert between[0] <= plan.blocked_at <= between[1] and words in plan.summary()
    assert sewpoly.check(plan.certificate, robot=PANDA).reachable is False
    place = [np.interp(plan.blocked_at, range(len(positions)), column) for column in np.transpose(positions)]
    assert np.allclose(plan.certificate.to_dict()["problem"]["pose"], down(place)[0], atol=1e-12)
    assert ("millimetres" in " ".join(plan.notes)) == (positions[0][0] > 100)


def test_a_joint_in_the_way_is_named_and_nothing_is_claimed():
    poses = [IRB.fk(q) for q in turning([0, 0.3, 0.1, 0, 1, 0], 5, np.linspace(-8, 8, 9))]
    plan = planned(IRB, poses)
    assert (plan.status, plan.feasible, plan.q, plan.obstacle.joints) == ("partial", None, None, ("joint_6",))
    assert 3 < plan.blocked_at < 8 and "joint_6 at its upper limit. One may still exist" in plan.summary()
    assert "--split" in plan.summary()
    with pytest.raises(InputError, match="no certificate"):
        _ = plan.certificate
    beyond = planned(IRB, [*poses, sewpoly.pose_from_rpy([2, 0, 0], [0, 1, 0])])
    assert beyond.feasible is False and beyond.blocked_at > 8


def test_a_joint_that_only_another_branch_met_is_not_blamed():
    joints = turning([0, 0.3, 0.1, 0, 1, 0], 5, np.linspace(-8, 8, 9))
    joints[:, 3] = np.linspace(
        2.7, 3.3, 9
    )  # this wrist meets joint 4's limit at once; the flipped one does not
    plan = planned(IRB, IRB.fk(joints), near=joints[0] + [0, 0, 0, 0, 0, math.tau])
    assert plan.blocked_at > 3 and plan.obstacle.joints == ()
    chosen, other = plan.summary().split("in another posture")
    assert "joint_4 at its upper limit" in chosen and "joint_6 at its upper limit" in other


def test_budgets_end_a_plan_as_partial(monkeypatch):
    poses = [PANDA.fk(READY), PANDA.fk(AWAY)]
    for budget, words in [
        (sewpoly.Budget(1e-9), "1e-09 s ran out"),
        (sewpoly.Budget(600, 0.01), "MB ran out"),
    ]:
        plan = planned(PANDA, poses, budget=budget)
        assert (plan.status, plan.feasible, plan.blocked_at) == (
            "partial",
            None,
            0,
        ) and words in plan.summary()
    monkeypatch.setattr(allowance, "MOST_WAYPOINTS", 5)
    assert "over 5 waypoints" in planned(PANDA, poses).summary()


def test_progress_runs_to_the_last_row():
    places = []
    driven(PANDA, [READY, AWAY, READY], progress=places.append)
    assert places == sorted(places) and (places[0], places[-1]) == (0, 2)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"robot": "panda"}, "must be a sewpoly.Robot"),
        ({"poses": []}, "no poses"),
        ({"poses": 3}, "sequence of poses"),
        ({"poses": np.eye(4)}, "one 4×4 matrix"),
        ({"poses": [np.eye(4), np.eye(3)]}, "pose 1: "),
        ({"poses": [np.eye(4), np.diag([1.0, -1, -1, 1])]}, "half a turn from pose 0 to pose 1"),
        ({"near": [0] * 6}, "near must be 7 numbers"),
        ({"near": [1e7] * 7}, "near passes"),
        ({"position_tolerance": 0}, "position tolerance"),
        ({"position_tolerance": math.nan}, "position tolerance"),
        ({"rotation_tolerance": "1"}, "rotation tolerance"),
        ({"rotation_tolerance": 4}, "rotation tolerance"),
        ({"positions": [[0, 0, 1]]}, "and not both"),
        ({"poses": None}, "either poses or positions"),
        ({"axis": [0, 0, 1]}, "give the axis with positions"),
        ({"poses": None, "positions": []}, "no positions"),
        ({"poses": None, "positions": [0, 0, 1]}, "position 0"),
        ({"poses": None, "positions": np.eye(3), "axis": np.eye(3)[:2]}, "2 rows for 3 positions"),
        ({"poses": None, "positions": np.eye(3), "axis": np.diag([1, 0, 1])}, "axis 1 is zero"),
        ({"poses": None, "positions": np.eye(3), "axis": 1}, "the axis must be 3 numbers"),
        ({"poses": None, "positions": np.eye(3)[:2], "axis": [[0, 0, 1], [0, 0, -2]]}, "half a turn"),
        ({"start": READY, "near": READY}, "give one of them"),
        ({"start": READY}, "from the first row"),
        ({"start": np.zeros(7)}, "panda_joint4 outside its limits"),
        ({"start": READY, "margin": 1.2}, "narrow the limits less"),
        ({"margin": -1}, "margin"),
        ({"weights": [0] * 7}, "weight of joint 1"),
        ({"split": "yes"}, "True or False"),
        ({"scene": "cell.json"}, "Scene"),
        ({"rate": 100}, "give a speed"),
        ({"budget": 3}, "sewpoly.Budget"),
    ],
)
def test_bad_input(changes, words):
    with pytest.raises(InputError, match=words):
        sewpoly.plan(**{"robot": PANDA, "poses": [np.eye(4)]} | changes)
