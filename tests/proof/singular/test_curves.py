"""Continua as data: their curves, dimension, stretches within the limits, boxes and listed vector."""

import functools
import math

import numpy as np
import pytest
from command_line import run
from proof_support import assert_certified, assert_listed_reach_the_pose
from robot_files import descriptions
from support import holds

import sewpoly
from sewpoly import Budget, Robot, load_robot
from sewpoly.kinematics.curves import curve_text, subdivided
from sewpoly.kinematics.limits import bounds, centred
from sewpoly.kinematics.rotations import joint_distance, wrap
from sewpoly.proof.singular.tube import TOUCHING, TUBE, Tube

AMPLE = Budget(seconds=120)  # so that a busy machine changes no answer
CURVES = [
    ("panda", (0, 0, 0, -90, 0, 90, 45)),
    ("kuka_iiwa14", (20, 30, 10, -70, 20, 0, 10)),
    ("kuka_iiwa14", (20, 30, 10, 0, 20, 50, 10)),  # a curve of double roots
    ("ur5e", (10, -60, 80, 20, 0, 30)),  # a bent one
    ("irb120", (10, 20, 30, 40, 0, 60)),
]
each_curve = pytest.mark.parametrize(("name", "degrees"), CURVES)


def solve_at(robot, q, **keywords):
    psi = robot.sew_angle(q) if robot.is_redundant else None
    return sewpoly.solve(robot, robot.fk(q), psi=psi, budget=AMPLE, **keywords)


@functools.cache
def taught(name, degrees):
    return solve_at(load_robot(name), np.radians(degrees))


def region_of(result, q):
    (region,) = (region for region in result.undecided if region.contains(q))
    return region


def assert_reach(result, rows):
    assert max(np.abs(result.query.robot.fk(q) - result.query.pose).max() for q in rows) < 1e-9


@each_curve
def test_a_curve_is_a_closed_chain_of_solutions_through_the_vector_that_made_the_pose(name, degrees):
    result, q = taught(name, degrees), np.radians(degrees)
    region = region_of(result, q)
    (rows,) = region.curves
    assert region.dimension == 1 and rows.shape[1] == len(q) == len(region.q)
    assert np.linalg.norm(np.diff(rows, axis=0), axis=1).max() <= 0.1 and holds(rows[:1], rows[-1], 1e-12)
    assert holds(subdivided(rows, 100), q, 2e-3) and all(map(region.contains, rows))
    assert_reach(result, rows)
    assert_listed_reach_the_pose(result)


@each_curve
def test_the_boxes_are_within_a_twentieth_of_a_radian_of_the_curves(name, degrees):
    rng = np.random.default_rng(0)
    for region in taught(name, degrees).undecided:
        slots = np.flatnonzero(region._joints[:6] >= 0)
        dense = np.vstack([subdivided(rows, 100) for rows in region.curves])[:, region._joints[slots]]
        boxes = np.pi * rng.permutation(region._boxes)[:40]
        corners = (boxes[:, :6] + rng.choice([-1, 1], (len(boxes), 6)) * boxes[:, 6:])[:, slots]
        assert max(joint_distance(dense, corner).min() for corner in corners) <= region.radius + 5e-4
        assert region.radius <= 0.05
        for step in 0.11 * np.eye(len(region.q)):
            assert not region.contains(region.q + step) or holds(
                dense, (region.q + step)[region._joints[slots]], 0.05
            )
        assert not region.contains(region.q + 0.06 * np.eye(len(region.q))[region.cut_joint])


def test_a_tight_certificate_checks(tmp_path):
    assert_certified(taught(*CURVES[4]), tmp_path)


@pytest.mark.slow
def test_the_iiwas_taught_pose_has_four_tight_curves_and_a_certificate_of_a_few_megabytes():
    result = taught("kuka_iiwa14", (0, 0, 0, -90, 0, 90, 0))
    assert [(len(region.curves), region.radius <= 0.05) for region in result.undecided] == [(1, True)] * 4
    assert len(result.certificate.to_json()) < 4e6


def test_a_regular_solution_beside_a_curve_is_proved_and_outside_its_region():
    result = taught("ur5e", (10, -135, 80, 20, 0, 30))  # near the shoulder's singularity, where branches meet
    proved = [solution.q for solution in result.solutions if solution.proved]
    dense = np.vstack([subdivided(rows, 10) for region in result.undecided for rows in region.curves])
    assert 0.05 < min(joint_distance(dense, root).min() for root in proved) < 0.3
    assert not any(region.contains(root) for region in result.undecided for root in proved)


@pytest.mark.parametrize(
    ("limits", "ranges"),
    [
        ({}, None),
        ({4: (-0.5, 0.25)}, [(-0.5, 0.25)]),
        ({4: (0.1, 0.1001)}, [(0.1, 0.1001)]),  # narrower than a step of the curve
        ({4: (-3, 3), 6: (-2, 2.5)}, [(-2.0, 2.5)]),
        ({4: (-3, 3), 6: (-3, 3)}, [(-3.0, 3.5 - 2 * math.pi), (-2.5, 3.0)]),
        ({4: (7, 8), 5: (0, 1)}, [(7, 8)]),  # a whole turn away, with q6 resting on its limit
        ({4: (-1, 1), 6: (2, 3)}, []),
    ],
)
def test_the_stretches_within_the_limits_are_exact(limits, ranges):
    robot = Robot.from_dict(
        load_robot("kuka_iiwa14").to_dict() | {"limits": [limits.get(j) for j in range(7)]}
    )
    q = np.array([0.3, 0.5, 0.2, -1.2, 0.2, 0.0, 0.3])
    result = solve_at(robot, q)
    region, (low, high) = region_of(result, q), bounds(robot.limits)
    found = sorted((rows[:, 4].min(), rows[:, 4].max()) for rows in region.curves_within_limits)
    if ranges is None:
        assert np.diff(found) == pytest.approx(2 * math.pi)
    else:
        assert np.ravel(found) == pytest.approx(np.ravel(ranges), abs=1e-9)
    for rows in region.curves_within_limits:
        assert ((low <= rows) & (rows <= high)).all() and np.abs(np.diff(rows, axis=0)).max() <= 0.1
        assert_reach(result, rows)
    assert (centred(region.q, robot.limits)[1].min() > -1e-9) == bool(found)


def test_a_bent_curves_stretch_ends_on_the_limit_and_on_the_curve():
    robot = Robot.from_dict(
        load_robot("ur5e").to_dict() | {"limits": [None, None, (1.5, 1.7), None, None, None]}
    )
    result = solve_at(robot, q := np.radians(CURVES[3][1]))
    stretches = region_of(result, q).curves_within_limits
    assert [sorted(rows[[0, -1], 2]) for rows in stretches] == [pytest.approx([1.5, 1.7], abs=1e-12)] * 2
    assert_reach(result, np.vstack(stretches))


@pytest.mark.parametrize(
    ("degrees", "dimension"),
    [((20, 0, 10, -70, 20, 0, 10), 2), ((20, 30, 10, 0, 20, 0, 10), 2), ((0, 0, 0, 0, 0, 0, 0), 3)],
)
def test_a_larger_continuum_says_how_many_dimensions_it_has(degrees, dimension):
    robot, q = load_robot("kuka_iiwa14").with_sew(e_r=[1, 0, 0]), np.radians(degrees)
    region = region_of(solve_at(robot, q), q)
    assert (region.dimension, region.curves, region.radius) == (dimension, (), math.inf)
    assert f"in {dimension} dimensions" in region.reason and centred(region.q, robot.limits)[1].min() > 0.49


def test_a_multiple_root_has_no_curve():
    q = np.radians([10, -60, 0, 20, 50, 30])
    region = region_of(solve_at(load_robot("ur5e"), q), q)
    assert (region.dimension, region.curves) == (0, ()) and region.radius < 1e-3


@pytest.mark.parametrize(
    ("name", "degrees"),
    [*CURVES, ("kuka_iiwa14", (20, 0, 10, -70, 180, 0, 180)), ("ur5e", (10, -60, 0, 20, 50, 30))],
)
def test_the_users_own_vector_is_listed(name, degrees):
    q = np.radians(degrees)
    assert wrap(q).tolist() in solve_at(load_robot(name), q, near=q).q.tolist()


@pytest.mark.parametrize(("path", "base", "tip"), descriptions(lambda row: "iiwa14_drake" in row["file"]))
def test_a_files_own_rounding_loses_neither_the_curve_nor_the_users_vector(path, base, tip):
    robot, q = load_robot(path, base=base, tip=tip), np.radians([20, 0, 10, -70, 20, 50, 10])
    result = solve_at(robot, q, near=q)
    assert holds(result.q, q, 1e-12) and region_of(result, q).radius <= 0.05
    assert_reach(result, region_of(result, q).curves[0])


@pytest.mark.parametrize(("path", "base", "tip"), descriptions(lambda row: "ur5e" in row["file"]))
def test_a_region_holds_all_of_a_curve_that_a_files_rounding_has_broken(path, base, tip):
    robot, q = load_robot(path, base=base, tip=tip), np.radians([90, 45, 0, 180, 180, 0])
    region = region_of(solve_at(robot, q), q)
    assert all(map(region.contains, region.curves[0])) and region.radius <= 0.05


def test_from_elsewhere_the_nearest_point_within_the_limits_is_listed():
    robot, q = load_robot("kuka_iiwa14"), np.radians(CURVES[1][1])
    near = np.add(q, [0.1, 0, 0, 0, 1.0, 0.2, -0.6])
    assert region_of(solve_at(robot, q, near=near), q).q == pytest.approx(
        np.add(q, [0, 0, 0, 0, 0.8, 0, -0.8])
    )


def test_without_a_start_the_vector_is_well_within_the_limits():
    limits = [None, None, None, None, (2.0, 3.0), None, (-3.0, 3.0)]
    robot, q = (
        Robot.from_dict(load_robot("kuka_iiwa14").to_dict() | {"limits": limits}),
        np.radians(CURVES[1][1]),
    )
    assert region_of(solve_at(robot, q), q).q[4] == pytest.approx(2.5, abs=0.03)
    home = np.radians(CURVES[0][1])
    assert region_of(taught(*CURVES[0]), home).q == pytest.approx(home, abs=1e-9)


def test_the_tube_finds_what_a_full_search_finds():
    rng = np.random.default_rng(0)
    curves = [np.cumsum(rng.normal(0.03, 0.02, (60, 7)), axis=0) + start for start in (0.0, 2.5)]
    tube = Tube(np.array([0, 1, 2, 4, 5, 6, 3]), [*curves, np.ones((1, 7))])
    centres = wrap(rng.permutation(tube.samples)[:150] + rng.normal(0, 0.015, (150, 6)))
    radii = rng.uniform(0, 0.04, (150, 6))
    apart = np.abs(wrap(centres[:, None] - tube.samples))
    farthest, nearest = ((apart + sign * radii[:, None]).max(axis=2).min(axis=1) for sign in (1, -1))
    placed = tube.place(np.hstack([centres, radii]) / np.pi)
    outside = farthest > TUBE
    assert 25 < outside.sum() < 125 and np.array_equal(placed.farthest > TUBE, outside)
    assert np.array_equal(placed.nearest[outside] < TOUCHING, nearest[outside] < TOUCHING)
    assert (placed.farthest >= farthest - 1e-12).all()


def test_curves_in_words():
    turn = np.linspace(0, 2 * math.pi, 80)
    assert (
        curve_text(np.column_stack([turn, 0 * turn, -math.pi - turn]), True)
        == "any q1 with q1 + q3 = 180 deg"
    )
    assert curve_text(np.column_stack([0 * turn, turn]), False) == "any q2"
    bent = np.column_stack([turn / 4, turn / 4 - 0.5, np.sin(turn)])
    assert curve_text(bent, False) == "any q1 from 0 to 1.5708 rad with q1 - q2 = 0.5 rad and q3 following it"


def test_the_command_gives_curves_in_text_json_and_plots(tmp_path):
    command = "solve panda --degrees --from-joints 10 0 -10 -90 0 90 45 --max-seconds 120"
    text, (region,) = run(command), run(command, "--json").json["undecided"]
    assert "any q1 with q1 + q3 = 0 deg; within the limits for q1 from -166.003 to 166.003 deg" in text.out
    assert text.status == 3 and "or within 2.9 deg of these curves" in text.out
    assert region["q"] == pytest.approx([10, 0, -10, -90, 0, 90, 45]) and region["dimension"] == 1
    for rows in region["curves"] + region["curves_within_limits"]:
        assert np.allclose(np.array(rows)[:, 3], -90)
    pytest.importorskip("matplotlib")
    run(command, "--plot", tmp_path / "a.svg")
    assert "any q1 with q1 + q3 = 0 deg" in (tmp_path / "a.svg").read_text()
