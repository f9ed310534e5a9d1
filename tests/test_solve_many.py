"""`solve_many` gives what `solve` gives, in order."""

import pickle

import numpy as np
import pytest
from support import holds

import sewpoly
from sewpoly import Budget, InputError, MethodUnavailable, UndefinedSewAngle, load_robot, solve, solve_many


def table(name, count):
    robot, q = load_robot(name), np.random.default_rng(0).uniform(-3, 3, (count, 7))
    return robot, q, np.array([*map(robot.fk, q)]), np.array([*map(robot.sew_angle, q)])


def assert_same(result, expected):
    for name in ("status", "method", "notes"):
        assert getattr(result, name) == getattr(expected, name)
    assert result.q.shape == expected.q.shape and np.allclose(result.q, expected.q, rtol=0, atol=1e-12)
    assert np.array_equal([s.q for s in result.solutions], result.q) or not len(result.q)
    assert result.summary() == expected.summary() and len(result.undecided) == len(expected.undecided)


@pytest.mark.parametrize("workers", [1, 3, np.int64(64)])
def test_results_come_in_order_whatever_the_workers(workers):
    robot, q, poses, psis = table("sawyer", 40)
    results = solve_many(robot, poses, psi=psis, workers=workers)
    for result, made_from, pose, psi in zip(results, q, poses, psis, strict=True):
        assert result.status == "complete" and holds(result.q, made_from, 1e-9)
        assert np.array_equal(result.q, solve(robot, pose, psi=psi).q)
    assert results[7].certificate.to_json() == solve(robot, poses[7], psi=psis[7]).certificate.to_json()


def test_threads_that_need_ball_arithmetic_do_not_disturb_each_other():
    robot, q, _, _ = table("iiwa14", 6)
    q[:, 5] = [1e-5, 0, 1e-5, -1e-5, 0.5, 1e-5]
    poses, psis, budget = [*map(robot.fk, q)], [*map(robot.sew_angle, q)], Budget(seconds=120)
    results = solve_many(robot, poses, psi=psis, workers=3, budget=budget)
    assert [result.status == "complete" for result in results] == (q[:, 5] != 0).tolist()
    for result, pose, psi in zip(results, poses, psis, strict=True):
        assert_same(result, solve(robot, pose, psi=psi, budget=budget))


def test_the_angle_is_one_number_or_one_for_each_pose():
    robot, q, poses, _ = table("yumi", 5)
    for result, made_from in zip(solve_many(robot, poses, lock={"q3": q[:, 2]}), q, strict=True):
        assert result.status == "complete" and holds(result.q, made_from, 1e-9)
    for angle in ({"psi": 0.4}, {"lock": {robot.joint_names[1]: 0.4}}):
        for result, pose in zip(solve_many(robot, iter(poses), **angle), poses, strict=True):
            assert_same(result, solve(robot, pose, **angle))
    assert solve_many(robot, [], psi=0.4) == []


@pytest.mark.parametrize("name", ["iiwa14", "sia50d"])
def test_the_closed_form_in_bulk_equals_solve(name):
    robot, _, poses, psis = table(name, 1100)  # more than one chunk
    poses[3, :3, 3] += 100
    poses[5] = poses[5].round(7)  # a rotation that needs mending
    results = solve_many(robot, poses, psi=psis, prove=False, workers=2)
    expected = {i: solve(robot, poses[i], psi=psis[i], prove=False) for i in [*range(30), *range(1015, 1100)]}
    poses[:], psis[:] = 0, 0  # results must not read the caller's arrays later
    assert len(results) == 1100 and len(results[3].q) == 0
    for i, result in expected.items():
        assert isinstance(results[i], sewpoly.Result) and result.method == "closed_form"
        assert np.allclose(results[i].q, result.q, rtol=0, atol=1e-12)
        assert np.allclose(results[i].within_limits(), result.within_limits(), rtol=0, atol=1e-12)
        assert_same(results[i], result)
    assert_same(pickle.loads(pickle.dumps(results[1])), expected[1])


@pytest.mark.parametrize("prove", [True, False])
@pytest.mark.parametrize("workers", [1, 2])
def test_an_error_names_its_pose(prove, workers):
    robot, _, poses, psis = table("iiwa14", 6)
    above = np.eye(4)
    above[2, 3] = 1.0
    faults = [(np.nan * above, InputError), (above * [1, 1, -1, 1], InputError), (above, UndefinedSewAngle)]
    for pose, error in faults:
        with pytest.raises(error, match=r"^pose 4: "):
            solve_many(robot, [*poses[:4], pose, poses[5]], psi=psis, prove=prove, workers=workers)
    with pytest.raises(InputError, match=r"^pose 2: .*psi"):
        solve_many(robot, poses, psi=[0, 0, np.nan, 0, 0, 0], prove=prove, workers=workers)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"workers": 0}, "workers must be"),
        ({"workers": 1.5}, "workers must be"),
        ({"workers": True}, "workers must be"),
        ({"psi": [0.1, 0.2]}, "one for each of the 3 poses"),
        ({"psi": None}, "give either"),
        ({"lock": {"q1": 0}}, "not both"),
        ({"psi": None, "lock": {"q1": 0, "q2": 0}}, "exactly one joint"),
        ({"psi": None, "lock": {"q9": 0}}, "no joint 'q9'"),
        ({"poses": np.eye(4)}, "one 4×4 matrix; give a sequence"),
        ({"poses": 3}, "sequence of poses"),
        ({"robot": "sawyer"}, "load_robot"),
        ({"method": "guess"}, "no method 'guess'"),
    ],
)
def test_bad_arguments_are_named(changes, words):
    robot, _, poses, _ = table("sawyer", 3)
    with pytest.raises(InputError, match=words):
        solve_many(**{"robot": robot, "poses": poses, "psi": 0.1} | changes)


def test_method_and_budget_reach_every_pose():
    robot, _, poses, psis = table("sawyer", 3)
    assert {r.method for r in solve_many(robot, poses, psi=psis, method="search")} == {"search"}
    assert {r.status for r in solve_many(robot, poses, psi=psis, budget=Budget(megabytes=0.01))} == {
        "partial"
    }
    with pytest.raises(MethodUnavailable, match="These methods can serve"):
        solve_many(robot, poses, psi=psis, method="closed_form", prove=False)
