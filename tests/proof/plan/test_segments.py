"""The planner's own proof of a segment, against the checker's exact arithmetic and against sampling."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from certificates import precision  # noqa: F401
from flint import arb
from plain_lanes import U, covers
from plan_certificates import FLAT, NONE, WRIST, X, Y, Z, chain, kinds, worst_misses
from scipy.spatial.transform import Rotation

from sewpoly import Robot, check
from sewpoly.checker.common.chain import Chain
from sewpoly.checker.common.reading import number, numbers
from sewpoly.checker.plan import legs as exact_legs
from sewpoly.checker.plan import segments as exact
from sewpoly.kinematics.toolpath import Toolpath
from sewpoly.proof.plan import segments
from sewpoly.proof.plan.claim import Claim
from sewpoly.proof.plan.course import PIECES, new_work
from sewpoly.proof.plan.pace import Pace

CHAINS = [("RRRRRRR", 0), ("RPR", 0), ("PRRPR", 2), ("RRPRRRRP", 3)]
GOALS = ["pose", "axis", "position"]


def path_of(poses, goal="pose"):
    return Toolpath(
        poses if goal == "pose" else None, poses[:, :3, 3], poses[:, :3, 2] if goal == "axis" else None
    )


def claim_of(robot, q, position=1e-4, rotation=1e-3, goal="pose"):
    robot = Robot.from_dict(robot)
    return Claim(robot, path_of(robot.fk(np.array(q, float)), goal), position, rotation)


def in_python(course, **changes):
    """Inner functions read a record's fields as attributes."""
    course = course._replace(**changes)
    fields = SimpleNamespace(**{name: course.chain[name] for name in course.chain.dtype.names})
    return course._replace(chain=fields, legs=course.legs.view(np.recarray))


def is_proved(claim, q, at):
    return np.isfinite(claim.misses(np.array(q, float), at)).all()


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize(("types", "base_joints"), CHAINS[::3])
@pytest.mark.parametrize(
    ("winding", "base", "row"), [(0, 0, 0), (9e5, 0, 0), (0, 1e7, 0), (0, 0, 50_000)], ids=str
)
def test_rounding_is_covered(goal, types, base_joints, winding, base, row):
    """Large angles, a far base, a late row and a half turn each lose more than the arithmetic does."""
    rng, worst, robot = np.random.default_rng(2), 0.0, Robot.from_dict(chain(types, base_joints))
    robot = replace(robot, offsets=np.vstack([robot.offsets[0] + base, robot.offsets[1:]]))
    for turn in (0.0, 1e-9, 1.0, math.pi - 2e-7):
        q = winding * np.logical_not(robot.slides) + rng.uniform(-3, 3, (2, robot.dof))
        poses = robot.fk(q)
        poses[1, :3, :3] = poses[0, :3, :3] @ Rotation.from_rotvec([0.6 * turn, 0.8 * turn, 0]).as_matrix()
        claim, at = Claim(robot, path_of(poses, goal), 1e-4, 1e-3), row + rng.uniform()
        course = in_python(claim.course, legs=np.broadcast_to(claim.course.legs[0], row + 1))
        problem = claim.certificate(q, np.arange(2.0)).to_dict()["problem"]
        tool = Chain(problem["robot"], plain=False).tool_matrices(numbers(q[0].tolist(), "q", robot.dof))
        moved, tilted = exact_legs.Leg(exact_legs.Toolpath(problem)).misses(*tool, number(at, "at") - row)
        joints = claim.along_chain(q)[0]
        distance, chord = segments.miss_at(course, new_work(), joints, row, at - row)
        error = max(abs(distance - float(moved)) / course.span, abs(chord - float(tilted)))
        worst = max(worst, error / segments.rounding(course, joints, joints, row, row))
    assert 0 < worst < 0.25


@pytest.mark.parametrize(("angle", "position", "motion"), [(0, 0, 0), (1e6, 0, 0), (0, 1e7, 0), (0, 0, 1e7)])
@pytest.mark.parametrize("leg", [0, 4, 9])
def test_the_allowance_covers_each_inputs_decimal_on_every_leg_crossed(angle, position, motion, leg):
    course, q = claim_of(FLAT, np.zeros((10, 6))).course, np.full(6, float(angle))
    course.legs["magnitude"][leg], course.legs["motion"][leg] = position, motion
    needed = 1e-12 + 4 * U * (6 * angle + position + 10 * motion)
    assert covers(segments.rounding(in_python(course), q, q, 0, 9), needed)


@pytest.mark.parametrize("which", [0, 1])
@pytest.mark.parametrize(
    ("slack", "bend", "proved"), [(0.5, 0.49, True), (0.5, 0.5 - 1e-12, False), (0.96, 0, False)]
)
def test_a_bound_that_only_rounding_keeps_within_the_tolerance_is_refused(
    monkeypatch, which, slack, bend, proved
):
    """`bend` is what is left of it on the shortest pieces."""
    course, q = claim_of(FLAT, np.zeros((2, 6))).course, np.zeros(6)
    course = in_python(course, span=1, position_tolerance=1, rotation_tolerance=1)
    monkeypatch.setattr(segments, "miss_at", lambda *_: (0.0, 0.0))
    monkeypatch.setattr(segments, "rounding", lambda *_: slack)
    monkeypatch.setattr(segments, "bends", lambda *_: np.eye(2)[which] * 8 * bend * PIECES**2)
    assert segments.prove_segment(course, new_work(), q, 0.0, q, 1.0)[0] == proved


@pytest.mark.parametrize(("types", "base_joints"), CHAINS)
def test_the_bounds_on_bending_are_the_checkers(types, base_joints):
    q = np.random.default_rng(3).uniform(-1, 1, (2, len(types)))
    claim = claim_of(chain(types, base_joints), q)
    expected = exact.bends(Chain(claim.robot.to_dict(), plain=False), *([arb(x) for x in row] for row in q))
    assert segments.bends(in_python(claim.course), *claim.along_chain(q)) == pytest.approx(
        list(map(float, expected)), rel=1e-12
    )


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
