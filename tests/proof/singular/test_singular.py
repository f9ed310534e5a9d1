"""`solve` on and near singularities, and out of budget."""

import math
import re

import numpy as np
import pytest
from arms import STEREOGRAPHIC, iiwa, sia5d
from proof_support import (
    SPECIAL_ANGLES,
    accounts_for,
    angle_of,
    assert_certified,
    assert_listed_reach_the_pose,
    fold,
    fold_with_depth,
    random_joints,
    slow_but,
    solve_from,
)
from support import holds, random_arm

import sewpoly
from sewpoly import Budget, InputError, Robot, UndefinedSewAngle, load_robot
from sewpoly.kinematics.rotations import joint_distance
from sewpoly.proof.singular.clusters import lying_together
from sewpoly.robots import built_in_names

Q = np.array([0.3, -0.7, 0.5, 1.1, -0.4, 0.9, 0.2])
AMPLE = Budget(seconds=120)  # so that a busy machine changes no answer


def changed(q=Q, **angles):
    q = q.copy()
    for name, angle in angles.items():
        q[int(name[1]) - 1] = angle
    return q


def assert_partial_with_a_joint_vector(result, q):
    assert result.status == "partial" and 1 <= len(result.undecided) <= 16
    assert any(region.contains(q) and region.q is not None for region in result.undecided)
    for region in result.undecided:
        assert region.q is None or (region.contains(region.q) and holds(result.q, region.q, 1e-7))
    assert all(s.proved == (s.radius < math.inf) for s in result.solutions)
    assert_listed_reach_the_pose(result)


@pytest.mark.parametrize(
    "name", slow_but(["franka", "yumi"], [name for name in built_in_names() if load_robot(name).is_redundant])
)
def test_special_angles_are_listed_or_undecided(name):
    rng, robot = np.random.default_rng(list(name.encode())), load_robot(name)
    for share, locked in ((0.3, None), (0.6, None), (1.0, None), (0.6, int(rng.integers(1, 8)))):
        q = np.where(rng.random(7) < share, rng.choice(SPECIAL_ANGLES, 7), random_joints(rng))
        try:
            result = solve_from(robot, q, locked, budget=AMPLE)
        except UndefinedSewAngle:
            result = solve_from(robot, q, 7, budget=AMPLE)
        assert len(result.q) and accounts_for(result, q), q.tolist()
        assert not any("budget" in region.kind for region in result.undecided)
        assert_listed_reach_the_pose(result)


@pytest.mark.parametrize(
    "name", slow_but(["sawyer"], ["sawyer", "franka", "yumi", "sia50d_shoulder", "rizon4"])
)
def test_roots_a_microradian_apart_are_both_proved(name, tmp_path):
    rng, robot = np.random.default_rng(5), load_robot(name)
    for _ in range(2):
        middle, along = fold_with_depth(rng, robot, 1e-6, 4e-16, math.inf)
        result = solve_from(robot, middle + 0.5e-6 * along, budget=AMPLE)
        assert result.status == "complete"
        assert all(holds(result.q, middle + side * 0.5e-6 * along, 2e-7) for side in (1, -1))
    if name == "yumi":
        assert_certified(result, tmp_path)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_roots_a_microradian_apart_on_a_fold_just_deeper_than_rounding_are_proved(seed, tmp_path):
    robot = load_robot("franka")
    middle, along = fold_with_depth(np.random.default_rng(seed), robot, 1e-6, 3.5e-16, 4.5e-16)
    result = solve_from(robot, middle + 0.5e-6 * along, budget=AMPLE)
    assert result.status == "complete" and (joint_distance(result.q, middle) < 1e-6).sum() == 2
    if seed == 0:
        assert_certified(result, tmp_path)


@pytest.mark.slow
def test_rounding_never_makes_two_roots_of_a_flat_double_one():
    rng, robot = np.random.default_rng(9), load_robot("franka")
    for _ in range(6):
        q, _ = fold_with_depth(rng, robot, 1e-6, 0.0, 2e-16)
        assert_partial_with_a_joint_vector(solve_from(robot, q, budget=AMPLE), q)


@pytest.mark.slow
def test_roots_a_microradian_apart_on_a_fold_flatter_than_rounding_are_partial():
    robot = load_robot("franka")
    middle, along = fold_with_depth(np.random.default_rng(5), robot, 1e-6, 0.0, 3e-17)
    q = middle + 0.5e-6 * along
    assert_partial_with_a_joint_vector(solve_from(robot, q, budget=AMPLE), q)


@pytest.mark.parametrize(
    ("name", "joint"), [("iiwa14", "q6"), ("iiwa14", "q2"), ("franka", "q2"), ("sia50d_shoulder", "q6")]
)
def test_a_wrist_or_shoulder_nearly_aligned_is_complete(name, joint, tmp_path):
    rng, robot = np.random.default_rng(6), load_robot(name)
    q = changed(random_joints(rng), **{joint: 1e-5})
    result = solve_from(robot, q, budget=AMPLE)
    assert result.status == "complete" and holds(result.q, q, 1e-8)
    if name == "franka":
        assert_certified(result, tmp_path)


@pytest.mark.parametrize("name", slow_but(["yumi"], ["sawyer", "franka", "yumi"]))
def test_a_fold_is_partial_to_within_rounding_and_decided_beyond(name, tmp_path):
    robot = load_robot(name)
    q, _ = fold(np.random.default_rng(7), robot)

    def shifted(by):
        return sewpoly.solve(robot, robot.fk(q), psi=robot.sew_angle(q) + by, budget=AMPLE)

    sides = {sign: shifted(sign * 1e-9) for sign in (1, -1)}
    near = {sign: int((joint_distance(side.q, q) < 1e-2).sum()) for sign, side in sides.items()}
    assert {side.status for side in sides.values()} == {"complete"} and sorted(near.values()) == [0, 2]
    outwards = min(near, key=near.get)
    for beyond in (0.0, 1e-15, 1e-14, 1e-13):
        result = shifted(outwards * beyond)
        assert_partial_with_a_joint_vector(result, q)
        assert all("multiple root" in region.reason for region in result.undecided)
        assert sum(s.proved for s in result.solutions) == len(sides[outwards].q)
    if name == "sawyer":
        assert_certified(result, tmp_path)


STRETCHED = {
    "iiwa": (iiwa(), changed(q4=0.0)),
    "sia5d": (sia5d(), changed(q4=math.atan2(0.085, 0.27) + math.atan2(0.06, 0.27))),
}


def beyond_the_edge(name, beyond, locked=None):
    robot, q = STRETCHED[name]
    pose, (p_sw, _) = robot.fk(q), robot.sew.vectors(*robot.frames(q))
    pose[:3, 3] += beyond * p_sw
    angle = {"psi": 0.4} if locked is None else angle_of(robot, q, locked)
    return sewpoly.solve(robot, pose, **angle, budget=AMPLE)


@pytest.mark.parametrize("beyond", [1e-17, 1e-15, 1e-13])
@pytest.mark.parametrize(("name", "locked"), [("iiwa", None), ("sia5d", None), ("sia5d", 3)])
def test_a_pose_beyond_the_edge_by_rounding_gets_a_joint_vector(name, locked, beyond):
    assert_partial_with_a_joint_vector(beyond_the_edge(name, beyond, locked), STRETCHED[name][1])


def test_a_near_miss_all_along_a_self_motion_is_partial_and_says_by_how_much():
    result = beyond_the_edge("sia5d", 1e-9)
    assert (result.status, len(result.q)) == ("partial", 0)
    assert all(re.search(r"misses it by only \de-(09|10)", region.reason) for region in result.undecided)


@pytest.mark.parametrize(
    ("e_t", "off_line", "status"),
    [
        (None, 1e-7, "complete"),
        ([0, 0, -1], 1e-3, "complete"),
        (None, 1e-10, "partial"),
        ([0, 0, -1], 1e-6, "partial"),
    ],
)
@pytest.mark.slow
def test_a_wrist_beside_the_singular_line(e_t, off_line, status, tmp_path):
    robot = load_robot("sawyer").with_sew(e_r=[0, 1, 0] if e_t else [0, 0, 1], e_t=e_t)
    pose = sewpoly.pose_from_rpy([0, 0, 0], [0.3, 0.5, 0.2])
    wrist = 0.4 * np.array([0.6 * off_line, 0.8 * off_line, -1])
    pose[:3, 3] = robot.offsets[0] + wrist + pose[:3, :3] @ robot.offsets[7]
    result = sewpoly.solve(robot, pose, psi=0.7, budget=AMPLE)
    assert result.status == status and {region.kind for region in result.undecided} <= {"coordinate"}
    assert len(result.q) == 8 if status == "complete" else len(result.q) > 0
    assert_certified(result, tmp_path)


@pytest.mark.parametrize(
    ("name", "locked", "beyond"), [("iiwa", None, 1e-9), ("sia5d", None, 1e-7), ("sia5d", 3, 1e-9)]
)
def test_a_pose_clearly_beyond_the_edge_is_proved_out_of_reach(name, locked, beyond, tmp_path):
    result = beyond_the_edge(name, beyond, locked)
    assert (result.status, len(result.q)) == ("complete", 0) and "reach" in result.why_empty
    assert "is reachable" not in result.why_empty
    if locked:
        assert_certified(result, tmp_path)


@pytest.mark.parametrize(
    ("angles", "words", "motion"),
    [
        ({"q6": 0.0}, "q5 + q7 is fixed", [0, 0, 0, 0, 1, 0, -1]),
        ({"q6": math.pi}, "q5 - q7 is fixed", [0, 0, 0, 0, 1, 0, 1]),
        ({"q2": 0.0}, "q1 + q3 is fixed", [1, 0, -1, 0, 0, 0, 0]),
        ({"q4": 0.0}, "q3 + q5 is fixed", [0, 0, 1, 0, -1, 0, 0]),
    ],
)
def test_a_continuum_says_which_joints_trade_off_and_is_covered(angles, words, motion):
    q = changed(**angles)
    result = solve_from(iiwa(), q, budget=AMPLE)
    assert_partial_with_a_joint_vector(result, q)
    (region,) = (region for region in result.undecided if region.contains(q))
    assert "singularity" in region.reason and "continuum" in region.reason and words in region.reason
    assert all(region.contains(q + turn * np.array(motion)) for turn in np.linspace(-np.pi, np.pi, 50))
    assert not region.contains(q + np.array([0, 1.5, 0, 0, 0, 1.5, 0]))


@pytest.mark.slow
def test_regular_solutions_beside_a_continuum_are_proved(tmp_path):
    robot, q = load_robot("franka"), changed(q2=0.0, q4=-1.5)
    result, nearby = solve_from(robot, q, budget=AMPLE), solve_from(robot, changed(q, q2=1e-4))
    assert_partial_with_a_joint_vector(result, q)
    regular = nearby.q[np.abs(np.sin(nearby.q[:, 1])) > 0.01]
    proved = np.array([s.q for s in result.solutions if s.proved])
    assert len(proved) == len(regular) > 0 and all(holds(proved, row, 0.01) for row in regular)
    assert result.summary().startswith(f"Partly proved: {len(proved)} proved solutions; any other lies in")
    assert_certified(result, tmp_path)


@pytest.mark.slow
def test_no_region_stands_around_a_regular_solution_beside_a_continuum(tmp_path):
    q = np.pi * np.array([0.5, 1, -0.5, 1, 1, 0, -0.5])
    result = solve_from(load_robot("xarm7"), q, budget=AMPLE)
    assert_partial_with_a_joint_vector(result, q)
    assert [region.kind for region in result.undecided] == ["boundary"]
    assert sum(s.proved for s in result.solutions) == 14
    assert_certified(result, tmp_path)


@pytest.mark.slow
def test_regular_solutions_inside_a_region_are_proved(tmp_path):
    q = np.array([-0.8641, 2.3065, 0.0, 3.144, 0.0, 0.0, 0.0])
    result = solve_from(load_robot("sia50d"), q, budget=AMPLE)
    assert_partial_with_a_joint_vector(result, q)
    regular = [s for s in result.solutions if abs(s.q[5]) > 0.01]
    assert len(regular) == 4 and all(s.proved for s in regular)
    assert_certified(result, tmp_path)


@pytest.mark.slow
def test_a_short_valley_about_regular_roots_is_decided(tmp_path):
    """The elbow is 8e-5 rad from folded, and the least singular value is 1e-9."""
    q = [-2.9263320918878346, -1.9246511577217411, -1.3433366397671187, 3.141511183109208]
    q += [-0.026407308608391133, 0.7109324474225307, -2.623329789111101]
    result = solve_from(load_robot("sia50d"), np.array(q), budget=AMPLE)
    assert (result.status, len(result.q)) == ("complete", 12)
    assert_certified(result, tmp_path)


def test_a_continuum_of_two_dimensions_is_a_few_regions():
    q = np.array([np.pi / 2, 0, np.pi / 2, -np.pi / 2, np.pi, 0, 1.7674])
    result = solve_from(load_robot("iiwa14"), q, budget=AMPLE)
    assert_partial_with_a_joint_vector(result, q)
    assert len(result.undecided) <= 4


def test_a_region_around_a_proved_solution_does_not_call_it_singular():
    result = solve_from(load_robot("iiwa14"), changed(q4=1e-5), budget=AMPLE)
    assert result.status == "partial" and [s.proved for s in result.solutions] == [True] * 8
    assert all(re.search("nearly a continuum|is proved", region.reason) for region in result.undecided)
    assert len(result.undecided) == 4 and all(region.q is not None for region in result.undecided)


@pytest.mark.slow
def test_scraps_beside_a_continuum_join_it():
    q = np.array([0, np.pi / 2, 1.41, 1e-5, np.pi / 2, 0, 0])
    result = solve_from(load_robot("sia50d_shoulder"), q, budget=AMPLE)
    assert_partial_with_a_joint_vector(result, q)
    assert len(result.undecided) <= 4


def test_regions_of_one_kind_with_no_joint_vector_are_merged():
    (region,) = beyond_the_edge("sia5d", 1e-9).undecided
    assert region.q is None and len(lying_together(region._boxes)) > 1


@pytest.mark.slow
def test_a_root_whose_shoulder_and_wrist_nearly_meet_is_proved(tmp_path):
    robot = random_arm(np.random.default_rng(3), shoulder={"frame": 2}, wrist={"frame": 6})
    rotations, origins = robot.frames(Q)
    point = rotations[6].T @ (origins[2] - origins[6] + 1e-3 * robot.reach * np.array([0.6, 0.48, 0.64]))
    result = solve_from(robot.with_sew(wrist={"frame": 6, "point": point}), Q, budget=AMPLE)
    assert result.status == "complete" and holds(result.q, Q, 1e-9)
    assert_certified(result, tmp_path)


@pytest.mark.parametrize(("robot", "locked"), [(iiwa(**STEREOGRAPHIC), None), (load_robot("franka"), 7)])
def test_the_home_pose_is_never_unreachable(robot, locked):
    result = solve_from(robot, np.zeros(7), locked, budget=AMPLE)
    assert_partial_with_a_joint_vector(result, np.zeros(7))


def fanuc_like():
    """R-3R||-3R: the self-motion stays in the plane of the three parallel joints, so ψ stays constant."""
    x, y, z = np.eye(3)
    offsets = [0.45 * z, 0.2 * x, 0.5 * z, 0.4 * x, 0.6 * x + 0.1 * z, 0 * x, 0 * x, 0.2 * x]
    sew = {"shoulder": {"frame": 1}, "elbow": {"frame": 3}, "wrist": {"frame": 7}}
    return Robot.from_dict({"axes": [z, y, y, y, x, y, x], "offsets": offsets, "sew": sew})


def test_an_angle_that_cannot_parameterise_the_self_motion_is_explained():
    robot, advice = fanuc_like(), "ψ cannot parameterise the self-motion; lock a joint instead (q2, q3, q4"
    result = solve_from(robot, Q, budget=AMPLE)
    assert_partial_with_a_joint_vector(result, Q)
    assert all(advice in region.reason for region in result.undecided)
    far = changed(q2=0.5, q3=-1.4, q4=0.1)  # too stretched for S, E and W to line up, where any ψ fits
    other = sewpoly.solve(robot, robot.fk(far), psi=robot.sew_angle(far) + 1, budget=AMPLE)
    assert (other.status, len(other.q)) == ("complete", 0) and advice in other.why_empty
    locked = solve_from(robot, Q, 3)
    assert locked.status == "complete" and holds(locked.q, Q, 1e-9)


def test_locking_a_joint_that_the_self_motion_leaves_still_is_explained():
    result = solve_from(iiwa(), Q, 4, budget=AMPLE)
    assert_partial_with_a_joint_vector(result, Q)
    assert all("q4 does not move" in r.reason and "lock another joint" in r.reason for r in result.undecided)


def test_a_placement_with_the_elbow_at_the_shoulder_is_explained():
    robot = random_arm(np.random.default_rng(8), elbow={"frame": 1})
    result = sewpoly.solve(robot, robot.fk(Q), psi=0.3, budget=AMPLE)
    assert_partial_with_a_joint_vector(result, Q)
    assert all("lock a joint" in region.reason for region in result.undecided)


@pytest.mark.parametrize(
    ("budget", "kind"),
    [(Budget(seconds=1e-9), "time"), (Budget(megabytes=0.3), "memory"), (Budget(megabytes=1e-6), "memory")],
)
def test_running_out_is_a_reason_of_its_own_and_loses_nothing(budget, kind, tmp_path):
    robot, q = load_robot("iiwa14"), changed(q6=1e-4)
    truth, result = solve_from(robot, q, budget=AMPLE), solve_from(robot, q, budget=budget)
    assert (truth.status, result.status) == ("complete", "partial")
    assert {region.kind for region in result.undecided} == {f"{kind} budget"}
    assert all(f"the {kind} budget ran out" in region.reason for region in result.undecided)
    assert all(accounts_for(result, row) for row in truth.q)
    assert all(holds(truth.q, row, 1e-7) for row in result.q)
    assert_certified(result, tmp_path)


@pytest.mark.parametrize("value", [0, -1, math.nan, "2", None])
@pytest.mark.parametrize("name", ["seconds", "megabytes"])
def test_a_budget_must_be_positive(name, value):
    with pytest.raises(InputError, match=f"{name} must be a positive number"):
        Budget(**{name: value})
