"""`reach` on short arms, slides and two-ended chains; with tolerances, a step, and many goals at once."""

import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import SHARED, needs_shared

import sewpoly
from sewpoly import InputError, Robot, check, reach, reach_many

PANDA, UR5E, IRB = map(sewpoly.load_robot, ("panda", "ur5e", "irb120"))
X, Y, Z = np.eye(3)


def on_a_rail(robot, unit=1.0):
    return Robot.from_dict(
        {
            "length_unit": "m" if unit == 1 else "mm",
            "axes": [Y, *robot.axes],
            "offsets": unit * np.vstack([[0, 0, 0.1], robot.offsets]),
            "tool_rotation": robot.tool_rotation,
            "joint_types": ["prismatic"] + ["revolute"] * robot.dof,
            "limits": [[-unit, 2 * unit], *robot.limits],
        }
    )


def random_chain(seed, kinds, base_joints=0):
    rng = np.random.default_rng(seed)
    return Robot.from_dict(
        {
            "axes": rng.normal(size=(len(kinds), 3)),
            "offsets": rng.uniform(-0.3, 0.3, (len(kinds) + 1, 3)),
            "tool_rotation": Rotation.from_rotvec(rng.normal(size=3)).as_matrix(),
            "joint_types": ["prismatic" if kind == "P" else "revolute" for kind in kinds],
            "limits": [[-0.2, 0.5] if kind == "P" else [-2.0 - j / 4, 2.5] for j, kind in enumerate(kinds)],
            "base_joints": base_joints,
        }
    )


SCARA = Robot.from_dict(
    {
        "axes": [Z, Z, -Z, Z],
        "offsets": [[0, 0, 0.4], [0.35, 0, 0], [0.25, 0, 0], [0, 0, 0], [0, 0, -0.05]],
        "joint_types": ["revolute", "revolute", "prismatic", "revolute"],
        "limits": [[-2.3, 2.3], [-2.6, 2.6], [0, 0.2], [-6.2, 6.2]],
    }
)
GANTRY = Robot.from_dict(
    {
        "length_unit": "mm",
        "axes": [X, Y, Z],
        "offsets": np.zeros((4, 3)),
        "joint_types": ["prismatic"] * 3,
        "limits": [[0, 3000], [0, 2000], [-500, 0]],
    }
)
CHAINS = {
    "three": random_chain(0, "RRR"),
    "five": random_chain(1, "RRRRR"),
    "eight": random_chain(2, "RRRRRRRR"),
    "slides anywhere": random_chain(3, "RPRRPRP"),
    "slide at the cut": random_chain(4, "RRPRRR"),
    "fixed tool": random_chain(5, "RRRRRR", 6),
    "positioner": random_chain(6, "RPRRRRRR", 2),
    "scara": SCARA,
    "gantry": GANTRY,
    "rail": on_a_rail(PANDA),
    "rail in mm": on_a_rail(UR5E, 1000.0),
}


def within(robot, rng):
    return rng.uniform(*np.array(robot.limits).T)


def goal_of(pose, form):
    if form == "pose":
        return {"pose": pose}
    return {"position": pose[:3, 3], "axis": pose[:3, 2] if form == "axis" else None}


def missed(robot, q, pose, form="pose"):
    reached = robot.fk(q)
    turn = Rotation.from_matrix(reached[:3, :3].T @ pose[:3, :3]).magnitude()
    tilt = 2 * math.asin(np.linalg.norm(reached[:3, 2] - pose[:3, 2]) / 2)
    return math.dist(reached[:3, 3], pose[:3, 3]), {"pose": turn, "axis": tilt, "position": 0.0}[form]


@pytest.mark.parametrize("form", ["pose", "axis", "position"])
@pytest.mark.parametrize("name", CHAINS)
def test_any_chain_gets_its_nearest_solution_with_a_certificate(name, form):
    robot, rng = CHAINS[name], np.random.default_rng(7)
    for _ in range(4):
        q = within(robot, rng)
        near = within(robot, rng) if form == "pose" else q + 0.1 * (within(robot, rng) - q)
        answer = reach(robot, **goal_of(robot.fk(q), form), near=near)
        assert answer.status == "complete" and answer.distance - answer.bound <= 1e-3
        assert answer.bound <= np.linalg.norm((q - near) * robot.si_factors)
        assert answer.distance == pytest.approx(np.linalg.norm((answer.q - near) * robot.si_factors))
        shift, turn = missed(robot, answer.q, robot.fk(q), form)
        assert shift < 1e-9 * robot.reach and turn < 1e-9
        assert all(low <= x <= high for x, (low, high) in zip(answer.q, robot.limits, strict=True))
    assert check(answer.certificate).status == "complete"
    assert answer.certificate.to_dict()["format"]["version"] == 2


@pytest.mark.parametrize("name", CHAINS)
def test_any_chain_proves_a_far_goal_unreachable(name):
    robot = CHAINS[name]
    answer = reach(robot, position=np.array([6.0, 0, 0]) / robot.metres)
    assert answer.reachable is False and check(answer.certificate).bound is None


def test_what_the_release_could_ask_keeps_the_first_version():
    answer = reach(PANDA, position=[0.4, 0, 0.4], margin=0.1, near=[0, 0, 0, -2, 0, 2, 0], step=1.0)
    assert answer.certificate.to_dict()["format"]["version"] == 1 and check(answer.certificate)


def test_a_goal_past_the_rails_end_is_the_fault_of_its_limits():
    past, beside = (reach(CHAINS["rail"], position=p) for p in ([0.3, 4.0, 0.5], [2.0, 0.5, 0.5]))
    assert past.only_limits is True and beside.only_limits is False
    assert check(past.certificate).only_limits is True and check(beside.certificate).only_limits is False


def test_several_slides_are_never_out_of_reach_whatever_their_limits():
    answer = reach(random_chain(3, "PPR"), position=[9.0, 9, 9])
    assert answer.reachable is False and answer.only_limits is None and check(answer.certificate)


def test_a_slide_needs_limits():
    with pytest.raises(InputError, match="q3 slides, so it needs limits"):
        reach(SCARA, position=[0.4, 0, 0.3], limits=[None] * 4)


def test_a_whole_pose_for_five_joints_points_to_looser_goals():
    pose = CHAINS["five"].fk(np.ones(5)) @ sewpoly.pose_from_rpy([0, 0, 0], [0.2, 0.1, 0])
    assert "--axis, a position alone, or tolerances" in reach(CHAINS["five"], pose).summary()
    assert reach(CHAINS["five"], pose, rotation_tolerance=0.25).reachable


def test_a_held_joint_stays_where_it_is():
    q = np.array([0.3, 0.2, -0.4, -2.0, 0.1, 1.5, 0.7])
    limits = [(x, x) if j in (0, 5) else PANDA.limits[j] for j, x in enumerate(q)]
    answer = reach(PANDA, **goal_of(PANDA.fk(q), "axis"), limits=limits)
    assert answer.q[[0, 5]].tolist() == [0.3, 1.5] and check(answer.certificate).status == "complete"


def test_an_answer_does_not_depend_on_what_its_thread_was_asked_before():
    rng = np.random.default_rng(0)
    one, other = (PANDA.fk(within(PANDA, rng)) for _ in range(2))
    held = [{"pose": one, "limits": [(x, x), *PANDA.limits[1:]]} for x in (0.5, 0.7)]
    loose = {"pose": one @ sewpoly.pose_from_rpy([0, 0, 2], [0, 0, 0]), "position_tolerance": 0.01}
    queries = [{"pose": one}, {"pose": other}, {"position": one[:3, 3]}, {"pose": other}, *held, loose]
    for robot, query in [*((PANDA, query) for query in queries), (UR5E, queries[0]), (PANDA, queries[1])]:
        answer = reach(robot, **query)
        with ThreadPoolExecutor(1) as pool:
            fresh = pool.submit(reach, robot, **query).result()
        assert answer._outcome.tree == fresh._outcome.tree and np.array_equal(answer.q, fresh.q)


def test_multipliers_that_no_whole_numbers_stand_for_are_written_in_full():
    rng = np.random.default_rng(3)
    for _ in range(6):
        weights = 10 ** rng.uniform(-12, -9, 6)
        answer = reach(UR5E, UR5E.fk(rng.uniform(-3, 3, 6)), weights=weights, gap=1e-9)
        assert check(answer.certificate).status == answer.status


@pytest.mark.parametrize("form", ["pose", "axis", "position"])
@pytest.mark.parametrize("spread", [1e-3, 0.02, 0.3])
def test_a_bound_proved_with_the_costs_tangent_has_a_certificate_without_it(spread, form):
    rng = np.random.default_rng(11)
    for robot in (PANDA, CHAINS["scara"]):
        q = within(robot, rng)
        near = q + rng.uniform(-spread, spread, robot.dof)
        answer = reach(robot, **goal_of(robot.fk(q), form), near=near, gap=spread / 30)
        verdict = check(answer.certificate)
        assert answer._outcome.tree.is_quick and (verdict.status, verdict.bound) == ("complete", answer.bound)


@pytest.mark.slow
def test_a_stretched_home_pose_of_an_arm_just_off_its_ideal_takes_few_boxes():
    offsets = np.outer([0, 0.36, 0, 0.42, 0, 0.4, 0, 0.126], Z) + np.outer(
        [0, -1, 0, 1, 0, 0, 0, 0], 4.3624e-4 * X
    )
    limits = [(-x, x) for x in (2.9668, 2.0942, 2.9668, 2.0942, 2.9668, 2.0942, 3.0541)]
    robot = Robot.from_dict({"axes": [Z, Y, Z, -Y, Z, Y, Z], "offsets": offsets, "limits": limits})
    near, budget = np.radians([0, 0, -90, 30, 90, -30, -30]), sewpoly.Budget(math.inf, megabytes=10)
    answer = reach(robot, robot.fk(np.zeros(7)), near=near, budget=budget)
    assert (
        answer.distance == pytest.approx(1.8388, abs=1e-3) and check(answer.certificate).status == "complete"
    )


@needs_shared
def test_the_query_whose_certificate_lost_its_digits():
    stated = json.loads((SHARED / "certificates/true_but_refused.json").read_text())
    problem = stated["problem"]
    answer = reach(
        Robot.from_dict(problem.pop("robot")),
        **problem,
        gap=stated["gap"],
        budget=sewpoly.Budget(megabytes=0.5),
    )
    assert check(answer.certificate).status == answer.status == stated["status"]


# Tolerances

TOLERANCES = {"position_tolerance": 1e-4, "rotation_tolerance": 1e-3}
AT_A_SINGULARITY = np.radians([20, 10, 15, 40, 0, -40])


def rounded_singular_pose():
    return IRB.fk(AT_A_SINGULARITY) @ sewpoly.pose_from_rpy([2e-5, -3e-5, 1e-5], [2e-4, 1e-4, 0])


def test_next_to_a_singularity_tolerances_keep_the_arm_still_and_a_note_says_so():
    exact = reach(IRB, rounded_singular_pose(), near=AT_A_SINGULARITY)
    assert exact.distance > 0.3 and any("position_tolerance" in note for note in exact.notes)
    loose = reach(IRB, rounded_singular_pose(), near=AT_A_SINGULARITY, **TOLERANCES)
    assert loose.distance == 0 and not loose.notes and check(loose.certificate).status == "complete"


def test_a_start_just_outside_the_tolerances_moves_only_a_little():
    pose = rounded_singular_pose()
    pose[2, 3] += 3e-4
    answer = reach(IRB, pose, near=AT_A_SINGULARITY, **TOLERANCES)
    assert 0 < answer.distance < 5e-3 and check(answer.certificate).status == "complete"


@pytest.mark.parametrize("given", [["position_tolerance"], ["rotation_tolerance"], list(TOLERANCES)])
@pytest.mark.parametrize("form", ["pose", "axis", "position"])
def test_an_answer_is_within_each_tolerance_and_no_farther_than_an_exact_one(form, given):
    rng = np.random.default_rng(5)
    for robot in (PANDA, UR5E, CHAINS["five"], SCARA):
        size, q = 10 ** rng.uniform(0, 2), within(robot, rng)
        near, pose, keywords = (
            0.8 * q + 0.2 * within(robot, rng),
            robot.fk(q),
            {k: size * TOLERANCES[k] for k in given},
        )
        answer = reach(robot, **goal_of(pose, form), near=near, **keywords)
        assert np.less_equal(
            missed(robot, answer.q, pose, form), [keywords.get(k, 1e-9) for k in TOLERANCES]
        ).all()
        assert answer.distance <= reach(robot, **goal_of(pose, form), near=near).distance + 1e-3
        assert answer.status == "complete" and answer.bound <= np.linalg.norm(q - near)
    assert check(answer.certificate).status == "complete"


@pytest.mark.parametrize("form", ["pose", "axis", "position"])
@pytest.mark.parametrize(("beyond", "reachable"), [(0.8, True), (1.3, False)])
@pytest.mark.parametrize("tolerance", [1e-4, 2e-2])
def test_unreachable_means_not_even_within_the_tolerances(tolerance, beyond, reachable, form):
    pose = SCARA.fk([0.5, 0, 0.1, 1.0])  # at full stretch
    pose[:2, 3] *= 1 + beyond * tolerance / 0.6
    assert reach(SCARA, **goal_of(pose, form)).reachable is False
    answer = reach(SCARA, **goal_of(pose, form), position_tolerance=tolerance, rotation_tolerance=1e-3)
    assert (answer.status, answer.reachable) == ("complete", reachable)
    assert check(answer.certificate).reachable is reachable


@pytest.mark.parametrize("form", ["pose", "axis"])
@pytest.mark.parametrize(("tilt", "reachable"), [(0.09, True), (0.11, False)])
def test_a_tilt_is_reachable_just_within_the_rotations_tolerance(tilt, reachable, form):
    pose = SCARA.fk([0.5, 1.0, 0.1, 1.0]) @ sewpoly.pose_from_rpy([0, 0, 0], [tilt, 0, 0])
    answer = reach(SCARA, **goal_of(pose, form), rotation_tolerance=0.1)
    assert answer.reachable is reachable and check(answer.certificate).reachable is reachable


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"position_tolerance": -1}, "position_tolerance must be a number from 0"),
        ({"rotation_tolerance": 5}, "rotation_tolerance must be a number from 0 to π"),
        ({"rotation_tolerance": math.nan}, "rotation_tolerance"),
        ({"margin": -0.1}, "margin must be a number that is not negative"),
        ({"margin": 3}, "no room"),
        ({"step": 0.1}, "give near too"),
        ({"step": 0, "near": np.zeros(7)}, "step must be positive"),
        ({"step": 0.01, "near": np.zeros(7)}, "panda_joint4 more than a step outside"),
        ({"clearance": 0.01}, "give a scene too"),
        ({"scene": "cell.json"}, "load_scene"),
    ],
)
def test_bad_keywords_get_one_line(keywords, words):
    with pytest.raises(InputError, match=words):
        reach(PANDA, position=[0.4, 0, 0.4], **keywords)
    with pytest.raises(InputError, match=words):
        reach_many(PANDA, positions=[[0.4, 0, 0.4]], **keywords)


# The closest joint vector, and a loop


def test_out_of_reach_the_closest_joint_vector_stretches_towards_the_goal():
    answer = reach(SCARA, position=[0.6, 0.8, 0.3])
    assert answer.q is None and answer.miss == pytest.approx((0.4, 0), abs=1e-5)
    assert answer.closest[:3] == pytest.approx([math.atan2(0.8, 0.6), 0, 0.05], abs=1e-2)
    inside = reach(SCARA, position=[0.3, 0.4, 0.3])
    assert inside.closest is inside.q and inside.miss[0] < 1e-9


@pytest.mark.parametrize("robot", [PANDA, UR5E], ids=["panda", "ur5e"])
def test_with_a_step_the_arm_follows_out_of_reach_and_back_without_a_jump(robot):
    out = 0.45 + 0.7 * np.sin(np.linspace(0, math.pi, 300)) ** 2
    poses = sewpoly.pose_from_rpy([[x, 0.1, 0.3] for x in [*out, *[0.45] * 60]], [math.pi, 0, 0])
    answers = reach_many(robot, poses, near="previous", step=0.03, margin=0.05)
    q = np.array([answer.closest for answer in answers])
    assert np.abs(np.diff(q, axis=0)).max() <= 0.03
    assert answers.reachable[[0, 20, -1]].all() and not answers.reachable[150]
    assert answers[150].miss[0] < 0.45
    assert all(
        low + 0.05 <= a and b <= high - 0.05
        for a, b, (low, high) in zip(q.min(0), q.max(0), robot.limits, strict=True)
    )


# Many goals


@pytest.mark.parametrize("gap", [1e-3, math.inf])
@pytest.mark.parametrize("name", ["positioner", "scara"])
def test_many_answers_are_a_list_with_columns_and_the_same_as_one_at_a_time(name, gap):
    robot, rng = CHAINS[name], np.random.default_rng(1)
    poses, near = (
        robot.fk([within(robot, rng) for _ in range(6)]),
        np.array([within(robot, rng) for _ in range(6)]),
    )
    poses[2, 0, 3] = 9.0
    answers = reach_many(robot, poses, near=near, gap=gap)
    assert isinstance(answers, list) and answers.reachable.tolist() == [True, True, False, True, True, True]
    assert (
        np.isnan(answers.q[2]).all() and np.isnan(answers.distance[2]) and answers.q.shape == (6, robot.dof)
    )
    for index in (0, 5):
        alone, answer = reach(robot, poses[index], near=near[index], gap=gap), answers[index]
        assert (answers.q[index] == alone.q).all() and answers.distance[index] == alone.distance
        assert (
            answer.summary() == alone.summary()
            and answer.certificate.to_json() == alone.certificate.to_json()
        )
        assert (pickle.loads(pickle.dumps(answer)).q == alone.q).all()


def test_no_goals_give_empty_columns():
    assert reach_many(PANDA, []).q.shape == (0, 7)


def test_one_bad_goal_or_start_is_found_before_any_work(monkeypatch):
    monkeypatch.setattr(sewpoly.nearest.many, "find_nearest", None)
    poses, near = np.tile(PANDA.fk(np.zeros(7)), (1000, 1, 1)), np.zeros((1000, 7))
    near[998, 3] = math.nan
    with pytest.raises(InputError, match="pose 998: near"):
        reach_many(PANDA, poses, near=near)
    poses[999, 0, 0] = 2
    with pytest.raises(InputError, match="pose 999"):
        reach_many(PANDA, poses)
