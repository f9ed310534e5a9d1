"""The planner's own proof of a segment, against the checker and against sampling."""

import math
from dataclasses import replace

import numpy as np
import pytest
from claims import CHAINS, GOALS, claim_of
from plan_certificates import FLAT, NONE, WRIST, X, Y, Z, chain, kinds, worst_misses

from sewpoly import check
from sewpoly.proof.plan.course import PIECES
from sewpoly.proof.plan.pace import Pace


def is_proved(claim, q, at):
    return np.isfinite(claim.misses(np.array(q, float), at)).all()


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize(("types", "base_joints"), CHAINS)
@pytest.mark.parametrize("at", [[0, 0.4, 1, 2, 3, 4], [0, 0.3, 3.6, 4], [0, 2, 2, 4]], ids=str)
def test_it_proves_what_is_true_and_the_checker_agrees(goal, types, base_joints, at):
    rng, at, count = np.random.default_rng(len(at)), np.array(at, float), len(types)
    start, move = rng.uniform(-2, 2, count), rng.uniform(-0.05, 0.05, count)
    claim = claim_of(
        chain(types, base_joints),
        start + np.outer(range(5), move) + rng.normal(0, 0.01, (5, count)),
        goal=goal,
    )
    q, pace = start + np.outer(at, move), Pace(1e3, 1.0, (1e3,) * count, (1e3,) * count)
    position, rotation = worst_misses(claim.certificate(q, at).to_dict(), 660)

    def within(first, second):
        return replace(
            claim, position_tolerance=first * position, rotation_tolerance=second * rotation or 1e-9
        )

    assert within(1.02, 1.02).fault(q, at, pace) is None
    assert check(within(1.02, 1.02).certificate(q, at, pace)).goal == goal
    assert within(0.999, 1.02).fault(q, at, pace)
    assert goal == "position" or within(1.02, 0.999).fault(q, at, pace)


@pytest.mark.parametrize("joint", range(6))
def test_a_miss_between_all_the_samples_is_not_overlooked(joint):
    q = np.zeros((2, 6))
    q[1, joint] = 2 * math.pi * PIECES
    assert not is_proved(claim_of(FLAT, q), q, [0, 1])


def test_a_slide_is_a_lever():
    robot = kinds("RPR") | {"axes": [Z, X, Y], "offsets": [NONE] * 4, "limits": [None, [-9, 9], None]}
    q = [[-0.01, -8, 0], [0.01, -8, 0]]  # the chord is 0.4 mm from the arc
    assert is_proved(claim_of(robot, q, 4.1e-4), q, [0, 1]) and not is_proved(
        claim_of(robot, q, 3.99e-4), q, [0, 1]
    )


def test_an_axis_is_not_met_backwards():
    assert not is_proved(claim_of(WRIST, [[0, math.pi, 0, 0, 0, 0]], goal="axis"), np.zeros((1, 6)), [0])


def test_rounding_counts_against_the_tolerance():
    q = [[9e5, 0, 0, 0, 0, 0]]
    assert is_proved(claim_of(FLAT, q, 1e-7), q, [0]) and not is_proved(claim_of(FLAT, q, 1e-9), q, [0])


@pytest.mark.parametrize("at", [[1, 0.5], [-0.5, 0], [2, 2.5], [math.nan, 1]])
def test_a_segment_runs_forward_on_the_path(at):
    claim, q = claim_of(FLAT, np.zeros((3, 6))), np.zeros((2, 6))
    assert is_proved(claim, q, [1, 2]) and not is_proved(claim, q, at)


@pytest.mark.parametrize("joint", range(5))
@pytest.mark.parametrize("values", [(0, 1e-9), (-1e-9, 0)])
def test_both_ends_are_within_the_limits_in_force(joint, values):
    claim, q = claim_of(chain("PRRPR", 3), np.zeros((1, 5))), np.outer(values, np.eye(5)[joint])
    for held in range(5):
        limits = tuple((0.0, 0.0) if j == held else (-1.0, 1.0) for j in range(5))
        assert np.isinf(replace(claim, limits=limits).misses(q, [0, 0])[0]) == (held == joint)
