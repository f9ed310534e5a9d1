"""The eliminant in doubles, against the exact one and against the proof; and `auto`'s rule of doubt."""

import math

import mpmath
import numpy as np
import pytest
from arms import STEREOGRAPHIC, beside_a_fold, family_arm, perturbed, random_query
from support import assert_same_solutions, case_arguments, holds, shared_cases

from sewpoly import UndefinedSewAngle, load_robot, polynomial_system, solve, solve_many
from sewpoly.finders.closed_form.worksheet import set_target
from sewpoly.finders.eliminant.finder import Eliminant
from sewpoly.finders.eliminant.roots import IS_SIMPLE, MOST_ROOTS, ROOT_ANGLE, isolate
from sewpoly.finders.eliminant.values import sample
from sewpoly.finders.quick import quick_for
from sewpoly.kinematics.rotations import wrap

Q = np.array([0.3, -0.8, 0.5, -1.4, -1.1, 0.9, 0.2])


def arm_named(name):
    """A built-in arm, off by `error` if it is "name~error"; or a random member of a family."""
    rng = np.random.default_rng(20)
    if isinstance(name, int):
        return family_arm(rng, name, slide=True, **(STEREOGRAPHIC if name == 8 else {}))
    name, _, error = name.partition("~")
    return perturbed(rng, load_robot(name), float(error)) if error else load_robot(name)


def aimed(robot, pose, psi):
    """The first arguments of `sample` and `isolate`."""
    sheet = Eliminant(robot, robot.family.number).ideal
    assert set_target(sheet, pose, psi)
    return sheet, robot.family.number, (math.cos(psi), math.sin(psi), 0.0)


@pytest.mark.parametrize("name", ["sawyer", "panda", 7, 8, 9])
def test_coefficients_and_roots_are_the_exact_eliminants(name):
    robot = arm_named(name)
    pose, psi = robot.fk(Q), robot.sew_angle(Q)
    (exact,) = polynomial_system(robot, pose, psi=psi).eliminant().to_flint()
    # In family 9 the exact one has a factor for a negative |p_SW| too, which is ours for -ψ.
    factors = [aimed(robot, pose, angle) for angle in ([psi, -psi] if name == 9 else [psi])]
    angles, ours, roots = np.arange(128) * math.pi / 64, np.ones(128), []
    for arguments in factors:
        values, table = angles.copy(), np.empty((MOST_ROOTS, 2))
        sample(*arguments, values, angles.copy())
        table = table[: isolate(*arguments, 1e-5, table)]
        ours, roots = ours * values, [*roots, *wrap(table[table[:, IS_SIMPLE] > 0, ROOT_ANGLE])]

    with mpmath.workdps(60):
        terms = [mpmath.mpf(int(c)) / int(exact.leading_coefficient()) for c in exact.coeffs()[::-1]]
        halves = [mpmath.mpf(angle) / 2 for angle in angles]
        theirs = [
            float(mpmath.polyval(terms, mpmath.tan(x)) * mpmath.cos(x) ** exact.degree()) for x in halves
        ]
    ours, theirs = np.fft.rfft(ours), np.fft.rfft(theirs)
    assert np.abs(ours / ours[0] - theirs / theirs[0]).max() < 1e-10
    real = [2 * math.atan(float(x.real)) for x, _ in exact.complex_roots() if x.imag == 0]
    assert len(real) and sorted(roots) == pytest.approx(sorted(real), abs=1e-8)


@pytest.mark.parametrize(
    "name",
    ["panda", "xarm7", "sawyer", "baxter", "gen3", "sia50d_shoulder", "sawyer~1e-6", "panda~1e-5", 7, 8, 9],
)
def test_auto_gives_the_proved_solutions(name):
    robot, rng = arm_named(name), np.random.default_rng(1)
    made_from, poses, psis = zip(*(random_query(rng, robot) for _ in range(400)), strict=True)
    results = solve_many(robot, np.array(poses), psi=psis, prove=False)
    assert all(holds(result.q, q, 1e-7) for result, q in zip(results, made_from, strict=True))
    assert np.mean([result.method == "eliminant" for result in results]) > 0.9
    for pose, psi, result in zip(poses[:15], psis, results, strict=False):
        assert_same_solutions(result.q, solve(robot, pose, psi=psi).q, 1e-9)
        alone = solve(robot, pose, psi=psi, prove=False)
        assert np.array_equal(alone.q, result.q) and (alone.method, alone.notes) == (
            result.method,
            result.notes,
        )
        assert all(solution.residual < 1e-11 for solution in alone.solutions)


@pytest.mark.parametrize(
    "name", ["panda", "sawyer", "baxter", "sia50d_shoulder", "panda~1e-6", "iiwa14~1e-6"]
)
def test_at_round_angles_it_finds_the_vector_or_doubts(name):
    robot, rng, trusted = arm_named(name), np.random.default_rng(2), 0
    for _ in range(300):
        q = np.where(rng.random(7) < 0.5, rng.integers(-1, 3, 7) * math.pi / 2, rng.uniform(-3, 3, 7))
        try:
            rows, (count,) = quick_for(robot).solve(robot.fk(q)[None], np.array([robot.sew_angle(q)]))
        except UndefinedSewAngle:
            continue
        assert count < 0 or holds(rows[0, :count, :7], q), q
        trusted += count > 0
    assert trusted > 100


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sawyer", "sawyer~1e-6", "panda~1e-6"])
def test_close_roots_are_both_found(name):
    robot = arm_named(name)
    fold, along = beside_a_fold(robot, 0.0), beside_a_fold(robot, 1.0)
    for gap in (1e-6, 1e-5, 1e-4, 1e-3, 1e-2):
        q = fold + gap * (along - fold)
        pose, psi = robot.fk(q), robot.sew_angle(q)
        assert_same_solutions(solve(robot, pose, psi=psi, prove=False).q, solve(robot, pose, psi=psi).q, 1e-8)


def test_doubt_goes_on_to_subdivision_and_says_so():
    robot, singular = load_robot("panda"), Q * [1, 0, 1, 1, 1, 1, 1]
    poses, psis = [robot.fk(q) for q in (Q, singular)], [robot.sew_angle(q) for q in (Q, singular)]
    results = solve_many(robot, poses, psi=psis, prove=False)
    assert [(each.status, each.method) for each in results] == [
        ("unproved", "eliminant"),
        ("unproved", "subdivision"),
    ]
    assert "continuum" in " ".join(results[1].notes)


def test_an_arm_far_from_its_family_goes_straight_to_subdivision():
    robot = arm_named("sawyer~5e-4")
    assert robot.family.number == 7 and quick_for(robot) is None


def test_a_reference_function_is_honoured():
    robot = load_robot("panda").with_reference(lambda p_sw: [p_sw[1], 1.0, 0.3])
    (result,) = solve_many(robot, [robot.fk(Q)], psi=robot.sew_angle(Q), prove=False)
    assert result.method == "eliminant" and holds(result.q, Q, 1e-9)


@pytest.mark.parametrize(
    "case",
    [
        case
        for name in ("published", "families", "hard")
        for case in shared_cases(name, lambda case: "psi" in case and case["expect"] == "complete")
    ],
)
def test_shared_cases(case):
    robot, pose, keywords = case_arguments(case)
    assert_same_solutions(solve(robot, pose, prove=False, **keywords).q, case["solutions"])
