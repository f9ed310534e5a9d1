"""A proof that starts from its neighbour's tree says just what a fresh one says."""

import numpy as np
import pytest

from sewpoly import check, load_robot, solve, solve_many
from sewpoly.kinematics.compiled.chain import pack
from sewpoly.kinematics.query import make_query
from sewpoly.proof.kernel.tree import TEST_COUNT, thread_tree
from sewpoly.proof.kernel.warm_start import warm_started

Q = np.array([0.3, -0.7, 0.5, -1.4, 0.6, 1.1, -0.2])


def path(robot, count=60):
    """Outwards past the edge of the workspace, so that solutions come and go."""
    poses = np.array([robot.fk(Q[: robot.dof])] * count)
    poses[:, 2, 3] += np.linspace(-0.1, 0.5, count) * robot.reach
    return poses


@pytest.mark.parametrize(
    ("arm", "angle"),
    [
        ("yumi", {"psi": 0.4}),
        ("panda", {"lock": {"q7": 0.1}}),
        ("sia50d_shoulder", {"psi": 0.4}),
        ("ur5e", {}),
    ],
)
def test_the_solutions_have_the_same_bits_in_any_order(arm, angle):
    robot = load_robot(arm)
    poses, order = path(robot), np.random.default_rng(0).permutation(60)
    along = solve_many(robot, poses, **angle)
    assert len({len(result.q) for result in along}) > 1
    for i, shuffled in zip(order, solve_many(robot, poses[order], workers=2, **angle), strict=True):
        assert along[i].status == shuffled.status and np.array_equal(along[i].q, shuffled.q)
    assert check(along[7].certificate).q == along[7].q.tolist()


def test_a_neighbour_needs_few_tests_and_a_stranger_starts_afresh():
    robot = load_robot("yumi")
    solve(robot, robot.fk(-Q), psi=0.4)
    assert warm_started(pack(make_query(robot, robot.fk(Q), 0.4))) is None
    solve(robot, robot.fk(Q), psi=0.4)
    fresh = thread_tree().counts[TEST_COUNT]
    assert warm_started(pack(make_query(robot, robot.fk(Q + 0.002), 0.4))).counts[TEST_COUNT] < fresh / 3
