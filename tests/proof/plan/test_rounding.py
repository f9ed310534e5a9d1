"""The planner's allowances for rounding, against exact arithmetic. Nothing is compiled."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from certificates import precision  # noqa: F401
from claims import CHAINS, GOALS, claim_of, path_of
from flint import arb
from plain_lanes import U, covers, plain_record
from plan_certificates import FLAT, NONE, X, Z, chain, kinds
from scipy.spatial.transform import Rotation

from sewpoly import Robot
from sewpoly.checker.common.chain import Chain
from sewpoly.checker.common.reading import number, numbers
from sewpoly.checker.plan import legs as exact_legs
from sewpoly.checker.plan import segments as exact
from sewpoly.kinematics.compiled.serial import FRAMES_SHAPE, chain_record
from sewpoly.kinematics.toolpath import Toolpath
from sewpoly.proof.plan import clearance, segments
from sewpoly.proof.plan.claim import Claim
from sewpoly.proof.plan.course import PIECES, new_work
from sewpoly.proof.plan.pace import Pace, loads


def in_python(course, **changes):
    """Inner functions read a record's fields as attributes."""
    course = course._replace(**changes)
    fields = SimpleNamespace(**{name: course.chain[name] for name in course.chain.dtype.names})
    return course._replace(chain=fields, legs=course.legs.view(np.recarray))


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


def test_a_place_on_the_first_leg_is_rounded_too():
    course, q = claim_of(FLAT, np.zeros((2, 6))).course, np.zeros(6)
    course.legs["motion"][0] = 1e7
    assert covers(segments.rounding(in_python(course), q, q, 0, 0), 4 * U * 1e7)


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


def stretch(q, start, end):
    """Of a flat arm; a slide is its third joint."""
    robot = kinds("RRP") | {"axes": [Z, Z, X], "offsets": [NONE, X, X, NONE], "limits": [[-9, 9]] * 3}
    arm = plain_record(chain_record(Robot.from_dict(robot)))
    sweep = SimpleNamespace(root=0, middle=np.zeros(3), spreads=np.zeros(3), frames=np.zeros(FRAMES_SHAPE))
    return clearance.enter(sweep, arm, np.array(q, float), start, end), sweep, arm


@pytest.mark.parametrize(
    ("start", "end", "middle", "value", "spread"), [(0, 3, 1, 1e6 + 1, 7), (2.25, 2.75, 2.5, 1e6 + 5, 1.5)]
)
def test_a_stretchs_spread_covers_its_ends_decimals(start, end, middle, value, spread):
    found, sweep, _ = stretch(np.outer(1e6 + np.array([0, 1, 2, 8]), [1, 1, 1]), start, end)
    assert found == middle and (sweep.middle == value).all()
    assert covers(sweep.spreads - spread, 4 * U * 1e6) and (sweep.spreads < spread + 1e-8).all()


def test_a_travel_is_padded_and_counts_the_moving_pieces_slack():
    _, sweep, arm = stretch([[0, 0, 0]], 0, 0)
    sweep.spreads[:] = 1, 10, 100
    still, moving = (
        SimpleNamespace(frame=frame, middle=np.zeros(3), axes=np.eye(3), bound=0.5, slack=0.25)
        for frame in (0, 3)
    )
    assert 1e-13 < clearance.travel(sweep, arm, still, moving) / (2.75 + 17.5 + 100) - 1 < 1e-8


def test_speeds_and_accelerations_allow_for_their_samples_decimals():
    path, q = Toolpath(None, np.full((2, 3), 1e6)), np.full((2, 3), 1e6)
    tool, velocities, accelerations = loads(path, Pace(1.0, 1.0, (1.0,) * 3, (1.0,) * 3), q, np.arange(2.0))
    assert covers(tool, 6e6 * U) and covers(velocities, 4e6 * U) and covers(accelerations, 8e6 * U)


def test_a_nearly_opposite_axis_is_as_uncertain_as_its_great_circle():
    axes = np.array([[0, 0, 1], [math.sin(1e-6), 0, -math.cos(1e-6)]])
    course = Claim(Robot.from_dict(FLAT), Toolpath(None, np.zeros((2, 3)), axes), 1e-4, 1e-3).course
    assert covers(course.legs["magnitude"][0], 2e6)
