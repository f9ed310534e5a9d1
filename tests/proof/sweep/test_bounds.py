"""The sweep's bounds on one box, against ball arithmetic and against events planted in the box."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from support import random_arm

from sewpoly import load_robot
from sewpoly.kinematics.compiled.chain import pose_only_chain
from sewpoly.kinematics.query import make_query
from sewpoly.kinematics.rotations import wrap
from sewpoly.proof.kernel.equations import HALF_PLANE, PLANE, build_equations
from sewpoly.proof.singular.balls import ExactEquations
from sewpoly.proof.sweep import motion
from sewpoly.proof.sweep.angles import linearise_cut, linearise_sew
from sewpoly.proof.sweep.events import FOLD, LIMIT, UNDEFINED, Examiner
from sewpoly.proof.sweep.relations import ACROSS, ALONG, CUT_SINE

SLOTS = list(motion.SLOT_JOINTS)
NO_LIMITS = (None,) * 7
PLACEMENTS = {
    "fixed": {},
    "moving": {
        "shoulder": {"frame": 3, "point": [0.1, 0.2, 0]},
        "wrist": {"frame": 4, "point": [0, 0.3, 0.1]},
    },
    "swapped": {"shoulder": {"frame": 6}, "elbow": {"frame": 0, "point": [1, 0, 0]}, "wrist": {"frame": 2}},
    "stereographic direction": {
        "elbow": {"frame": 3, "direction": [1, 2, 0]},
        "wrist": {"frame": 5},
        "e_r": [0, 1, 0.001],
        "e_t": [0, 0, -1],
    },
}


@pytest.fixture(params=["sawyer", "yumi", *PLACEMENTS])
def robot(request):
    if request.param in PLACEMENTS:
        return random_arm(np.random.default_rng(5), **PLACEMENTS[request.param])
    return load_robot(request.param)


def problem(robot, q):
    query = make_query(robot, robot.fk(q), psi=0.0)
    return query, build_equations(pose_only_chain(query))


def boxes_around(q, rng, count=60):
    """Boxes of many sizes and shapes that hold q, often near a side."""
    radii = 10 ** rng.uniform(-9, -0.8, (count, 1)) * rng.uniform(0.1, 1, (count, 6))
    return np.hstack([q[SLOTS] + np.clip(rng.normal(size=(count, 6)), -0.999, 0.999) * radii, radii])


def exact_values(exact, angles, psi):
    """The two gaps, then x and y about the half-plane at psi."""
    values = exact.at_root(np.insert(angles, 3, 0.0))
    turned = complex(values[HALF_PLANE], values[PLANE]) * complex(math.cos(psi), -math.sin(psi))
    return np.array([*values[:6], turned.real, turned.imag])


def sizes(values):
    return np.array([np.linalg.norm(values[:3]), np.linalg.norm(values[3:6]), *np.abs(values[6:])])


def test_tangents_and_their_bounds_enclose_the_exact_values(robot):
    rng, tightest = np.random.default_rng(0), np.zeros(4)
    for size in [0.0, 1e-12, 1e-6, *[1e-3, 0.03, 0.15] * 6]:
        q = rng.uniform(-3, 3, 7)
        query, equations = problem(robot, q)
        exact, examine = ExactEquations(query, equations), Examiner(equations, NO_LIMITS)
        box = np.concatenate([q[SLOTS], size * rng.uniform(0, 1, 6) ** 3])
        examine(box[None])
        tracked, relations, error = (
            examine.work.motion,
            examine.work.relations,
            motion.motion_error(equations),
        )
        sew_bends = np.zeros(6)
        psi, x, sew_remainder = linearise_sew(equations.chain, tracked, box, error, relations, sew_bends)
        gaps = (motion.POINT_GAP, motion.AXIS_GAP)
        centre = np.concatenate([*(tracked[gap + motion.VALUE] for gap in gaps), [x, 0.0]])
        rates = np.hstack([*(tracked[gap : gap + 6] for gap in gaps), relations[[ALONG, ACROSS], :6].T])
        remainders = [*(motion.remainder_on(tracked, gap, box, error) for gap in gaps), *[sew_remainder] * 2]
        gap_bends = [tracked[gap + motion.BOUNDS : gap + motion.VALUE, motion.RATE_CHANGE] for gap in gaps]
        rate_changes = np.column_stack([*gap_bends, sew_bends, sew_bends])
        for slot in range(6):
            corner = box[:6] + rng.choice([-1, 1], 6) * box[6:]
            strayed = sizes(exact_values(exact, corner, psi) - centre - (corner - box[:6]) @ rates)
            assert (strayed <= remainders).all()
            tightest = np.maximum(tightest, strayed / remainders)
            ahead, behind = (exact_values(exact, corner + h * np.eye(6)[slot], psi) for h in (1e-6, -1e-6))
            assert (sizes((ahead - behind) / 2e-6 - rates[slot]) <= rate_changes[slot] + 1e-8).all()
    assert (tightest > [0.5, 0.5, 0.01, 0.01]).all()


def test_the_sine_of_q4_stays_near_its_tangent(robot):
    rng, tightest = np.random.default_rng(3), 0.0
    for q in rng.uniform(-3, 3, (10, 7)):
        _, equations = problem(robot, q)
        chain, error, work = (
            equations.chain,
            motion.motion_error(equations),
            Examiner(equations, NO_LIMITS).work,
        )
        for box in boxes_around(q, rng, 20):
            left, right = motion.track(chain, box, error, work.turns, work.frames, work.motion)
            angle, remainder = linearise_cut(chain, left, right, work.frames, box, error, work.relations)
            strayed = abs(math.sin(q[3] - angle) - work.relations[CUT_SINE, :6] @ (q[SLOTS] - box[:6]))
            tightest = max(tightest, strayed / remainder)
    assert 0.03 < tightest <= 1


def test_a_solution_stays_in_its_shrunk_box_and_range_of_psi(robot):
    rng = np.random.default_rng(1)
    for q in rng.uniform(-3, 3, (25, 7)):
        boxes = boxes_around(q, rng)
        found = Examiner(problem(robot, q)[1], NO_LIMITS)(boxes)
        assert (np.abs(found.boxes[:, :6] - q[SLOTS]) <= found.boxes[:, 6:]).all()
        assert (found.ranges[:, 0] < found.ranges[:, 1]).all()
        low, high = found.ranges[found.flags & UNDEFINED == 0].T
        assert (np.abs(wrap(robot.sew_angle(q) - 0.5 * (low + high))) <= 0.5 * (high - low)).all()
        assert not found.flags[boxes[:, 6:].max(axis=1) < 1e-7].any()


def test_a_box_with_a_fold_is_never_cleared(robot):
    rng, folds = np.random.default_rng(2), 0
    for start, end in rng.uniform(-3, 3, (40, 2, 7)):

        def determinant(t, start=start, end=end):
            return np.linalg.det(robot.augmented_jacobian(start + t * (end - start)))

        if determinant(0) * determinant(1) < 0:
            q = start + brentq(determinant, 0, 1, xtol=1e-15) * (end - start)
            assert (Examiner(problem(robot, q)[1], NO_LIMITS)(boxes_around(q, rng, 400)).flags & FOLD).all()
            folds += 1
    assert folds > 8


@pytest.mark.parametrize("joint", range(7))
def test_a_box_with_a_limit_crossing_is_never_cleared(robot, joint):
    rng = np.random.default_rng(joint)
    for turns, span in [(0, 1.0), (0, -1.0), (1, 9.0), (-3, -0.001), (1000, 0.0)]:
        q = rng.uniform(-3, 3, 7)
        limit = q[joint] + 2 * math.pi * turns
        limits = [tuple(sorted([limit, limit + span])) if j == joint else None for j in range(7)]
        assert (Examiner(problem(robot, q)[1], limits)(boxes_around(q, rng, 300)).flags & LIMIT).all()
