"""Reach's table, corners and claims against ball arithmetic, and each allowance where it matters.

The expected figures are those of docs/theory/rounding.md, written out. Nothing here is compiled.
"""

import json
import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from certificates import precision  # noqa: F401
from flint import arb, arb_mat, fmpq
from plain_lanes import U, covers, plain_record, use_plain_lanes
from scipy.spatial.transform import Rotation
from support import random_arm, random_six_joint_arm

from sewpoly import Robot, Scene
from sewpoly.checker.common.reading import number
from sewpoly.checker.reach.balls import read_ball
from sewpoly.checker.reach.boxes import Range, Stroke
from sewpoly.checker.reach.linkage import Linkage
from sewpoly.checker.reach.problem import Problem
from sewpoly.checker.reach.rows import Rows
from sewpoly.checker.reach.tree import Combinations
from sewpoly.collision.cell import Cell
from sewpoly.kinematics.compiled.serial import walk
from sewpoly.kinematics.compiled.triples import put_line
from sewpoly.kinematics.goals import AXIS, POSE, POSITION, make_goal
from sewpoly.proof.reach import bounds, descent, loading, prove, rows, search
from sewpoly.proof.reach.certificate import _problem
from sewpoly.proof.reach.query import make_reach_query
from sewpoly.proof.reach.scenes import balls
from sewpoly.proof.reach.state import Memory

JOINTS, CUT, LEFT, TERMS = 7, 4, 81, 108  # of a blank state


def with_slides(rng):
    kinds = ["prismatic" if j in (0, 2, 6) else "revolute" for j in range(8)]
    limits = [[30, 30.01], None, [-2, 3], *[None] * 3, [-1, 0], [900.1, 900.1]]
    form = {"axes": rng.normal(size=(8, 3)), "offsets": rng.uniform(-0.4, 0.4, (9, 3)), "base_joints": 2}
    return Robot.from_dict(form | {"joint_types": kinds, "limits": limits})


ARMS = {
    "seven joints": (random_arm, 1.0, 0.0, 1.0),
    "six joints": (random_six_joint_arm, 1.0, 0.0, 1.0),
    "far base, tiny unit": (random_arm, 1e-7, 1e6, 1.0),
    "long flange": (random_arm, 1e3, 0.0, 1e3),
    "slides, two branches, one held": (with_slides, 1.0, 0.0, 1.0),
}
CHECKERS_ROWS = {POSE: [*range(10), 16, *range(11, 16)], AXIS: range(14), POSITION: range(4)}
TOLERANCES = {"position_tolerance": 1e-3, "rotation_tolerance": 0.02}


@pytest.fixture(autouse=True)
def plain(monkeypatch):
    use_plain_lanes(monkeypatch, bounds, rows, balls)


def blank():
    """Seven hinges of no length, laid out."""
    state = plain_record(Memory().state)
    state.chain.count, state.chain.scale, state.cut, state.contact_range = JOINTS, 1.0, CUT, 1.0
    state.window[:], state.allowed[:] = (-1e-300, 1e-300), 0.9e-9
    rows.lay_out(state)
    return state


def bound_errors(state, angle=0.0):
    rows.bound_point_error(state)
    state.largest_angle = angle
    rows._bound_row_errors(state)


def posed(query, in_scene=False, is_tolerant=False):
    memory = Memory()
    loading.load(query, memory, in_scene, is_tolerant)
    state = plain_record(memory.state)
    search.pose_problem(state)
    rows.lay_out(state)
    rows.tabulate(state)
    return state


def query_for(arm, kind, rng, shapes=(), **keywords):
    """A query that the joint vector beside it answers."""
    make, unit, base, flange = ARMS[arm]
    robot = make(rng)
    offsets = robot.offsets.copy()
    offsets[0] += base
    offsets[-1] *= flange
    robot = replace(
        robot, offsets=unit * offsets, tool_rotation=Rotation.from_rotvec([1, 2, -0.5]).as_matrix()
    )
    if shapes:
        links = {
            f"link{f}": {"frame": f, "position": [0, 0, 0], "quat_xyzw": [0, 0, 0, 1]}
            for f in range(robot.dof + 1)
        }
        links["link0"]["position"] = robot.offsets[0].tolist()
        root = {"root": f"link{robot.base_joints}"} if robot.base_joints else {}
        robot = Robot.from_dict(robot.to_dict() | {"links": links, "shapes": shapes, "allow": []} | root)
    q = np.array([rng.uniform(*(pair or (-3, 3))) for pair in robot.limits])
    pose = robot.fk(q)
    goal = (
        make_goal(pose)
        if kind == POSE
        else make_goal(None, pose[:3, 3], pose[:3, 2] if kind == AXIS else None)
    )
    return make_reach_query(robot, goal[0], **keywords), q


def exact_problem(query):
    """As the checker reads it: each number is its shortest decimal."""
    return Problem(json.loads(json.dumps(_problem(query)), parse_float=Decimal), version=2)


def checkers(query, state):
    """The checker's rows for this search, and its root box."""
    problem, order = exact_problem(query), query.robot.order
    linkage = Linkage(problem.chain, number(Decimal(repr(float(state.chain.scale))), "it"))
    tolerances = problem.tolerances if state.groups else (None, None)
    exact = Rows(linkage, problem.goal, int(state.cut), [arb(decimal(x)) for x in state.across], tolerances)
    return (
        problem,
        exact,
        [linkage.range(j, *map(decimal, state.window[order[j]])) for j in range(len(order))],
    )


def our_factors(state, j, x):
    if not state.strides[j]:
        return [arb(1)]
    t = (arb(decimal(x)) - state.rulers[j, 0]) / (state.rulers[j, 1] or 1)
    return [arb(1), t, t * t] if state.chain.slides[j] else Range.terms(decimal(x))


def decimal(x):
    return fmpq(*Decimal(repr(float(x))).as_integer_ratio())


def products(factors):
    return reduce(np.kron, map(np.array, factors))


def values_of(table, factors):
    """The rows of a table, whose columns are the products of these factors."""
    return (table * arb_mat(table.ncols(), 1, list(products(factors)))).entries()


# The table


@pytest.mark.parametrize("is_tolerant", [False, True])
@pytest.mark.parametrize("kind", [POSE, AXIS, POSITION])
@pytest.mark.parametrize("arm", ARMS)
def test_the_table_is_within_its_noise_of_the_checkers(arm, kind, is_tolerant):
    rng = np.random.default_rng(kind)
    query, _ = query_for(arm, kind, rng, **TOLERANCES)
    state, dof = posed(query, is_tolerant=is_tolerant), query.robot.dof
    (_, exact_rows, box), cut, count = checkers(query, state), state.cut, state.equalities
    (left, right), table = exact_rows.tables(), state.table[: state.terms, :count].T
    ours = arb_mat(table[:, : state.left].tolist()), arb_mat(table[:, state.left :].tolist())
    allowed = state.noise[:count] - (1e-12 + 600 * U * state.largest_angle) * np.abs(table).sum(axis=1)
    for q in rng.uniform(*state.window[:dof].T, (5, dof)):
        theirs = [(Stroke if state.chain.slides[j] else Range).terms(decimal(x)) for j, x in enumerate(q)]
        factors = [our_factors(state, j, x) for j, x in enumerate(q)]
        exact = np.add(values_of(left, theirs[:cut]), values_of(right, theirs[cut:]))
        found = np.add(values_of(ours[0], factors[:cut]), values_of(ours[1], factors[cut:]))
        numbers = range(count) if is_tolerant else CHECKERS_ROWS[kind]
        assert all(abs(found[k] - exact[row]) < allowed[k] for k, row in enumerate(numbers))
    groups = exact_rows.allowances(box)
    assert [group.stop for group, _ in groups] == state.group_ends[1 : state.groups + 1].tolist()
    assert all(
        size < radius < 1.001 * size for (_, size), radius in zip(groups, state.group_radii, strict=False)
    )


@pytest.mark.parametrize("joints", [7, 11])
@pytest.mark.parametrize(
    ("goal", "flange", "inputs", "slide", "held"),
    [(0, 0, 0, 0, 0), *(np.diag([50, 50, 1e6, 50, 1e4]).tolist())],
)
def test_a_points_error_covers_every_joint_and_the_input(goal, flange, inputs, slide, held, joints):
    state = blank()
    state.chain.count, state.chain.slides[0], state.window[0], state.window[1] = joints, 1, (0, slide), held
    state.goal[3, 0], state.chain.offsets[joints, 1], state.chain.base[0] = goal, flange, inputs
    rows.bound_point_error(state)
    assert covers(
        state.point_error, U * ((joints * 56 + 2 * 60 + held) * max(1, goal + flange + slide) + 4 * inputs)
    )


def test_the_free_hinges_axes_add_to_a_points_error():
    state = blank()
    state.hand = 4
    rows.bound_point_error(state)
    assert covers(state.point_error, U * (7 * 56 + 2 * 60 + 3 * 40 + 60))


@pytest.mark.parametrize("extent", [1.0, 30.0])
@pytest.mark.parametrize(("kind", "quantities"), [(AXIS, range(14)), (POSITION, [0, 1, 2, 9])])
def test_the_noise_covers_the_worst_errors_planted_at_the_nodes(kind, quantities, extent):
    state, ways = blank(), np.random.default_rng(0).normal(size=(300, 4, 3))
    state.goal[3, 0], state.goal_kind, state.equalities = extent, kind, len(quantities)
    bound_errors(state)
    state.table[:TERMS, 0] = np.concatenate([products([[-1.0, 1, 1]] * count) for count in (4, 3)])
    rows._interpolate(state, 0)
    gain = state.table[:TERMS, 0] @ np.concatenate([products([[1.0, -1, 0]] * count) for count in (4, 3)])
    assert gain == pytest.approx((5 / 3) ** 4 + (5 / 3) ** 3)  # where every angle is π
    slopes, before, after, step = np.zeros(14), np.empty(14), np.empty(14), 1e-6
    for p, axis, p_way, axis_way in ways / np.linalg.norm(ways, axis=2, keepdims=True):
        put_line(before, extent * p, axis, 1.0)
        put_line(after, extent * p + step * p_way, axis + step * axis_way / extent, 1.0)
        slopes = np.maximum(slopes, np.abs(after - before) / step)
    assert covers(state.noise[: state.equalities], gain * state.point_error * slopes[quantities])


@pytest.mark.parametrize("cut", [4, 6])
@pytest.mark.parametrize("angle", [0.0, 1e6])
def test_the_noise_grows_with_the_coefficients_the_angles_and_the_joints(angle, cut):
    state = blank()
    state.table[:], state.cut = 1e9, cut
    rows.lay_out(state)
    bound_errors(state, angle)
    roundings = cut * 20 * 2.58 ** (cut - 1) + 7.5 * cut * 2.58**cut + cut * 4 * angle
    assert covers(state.noise[:16], U * roundings * 1e9 * state.terms)


@pytest.mark.parametrize("cut", [1, 6])
def test_the_noise_covers_interpolating_a_longer_side(cut):
    state = blank()
    state.chain.count, state.cut = 8 if cut == 6 else 7, cut
    rows.lay_out(state)
    bound_errors(state)
    assert covers(
        state.noise[0], state.point_error * 1.5 * ((5 / 3) ** 6 + (5 / 3) ** (state.chain.count - 6))
    )


def test_a_slide_held_at_its_start_still_allows_for_the_two_decimals():
    state = blank()
    state.newton.near[0], state.rulers[0] = 1e5, (1e5, 1.0)
    assert covers(200 * U * bounds._shape_parabola(state, 0, 1e5, 1e5), (2e5 * U) ** 2)


def test_a_slide_that_hardly_moves_keeps_its_corners_error_small():
    state = blank()
    state.chain.slides[0], state.window[0] = 1, (5.0, 5.0 + 1e-9)
    rows.bound_point_error(state)
    assert 2 * 5 / state.rulers[0, 1] <= state.largest_angle < 1e3


# The corners


@pytest.mark.parametrize(("centre", "near"), [(0, 0), (1, 1e-9), (900, 1), (0, 900), (9e5, 1), (9e5, 1e3)])
@pytest.mark.parametrize("radius", [0.0, 1e-9, 0.1, 0.79, 0.81, 3.1, 3.15])
def test_each_corner_is_within_its_noise_of_the_checkers(radius, centre, near):
    rng, state = np.random.default_rng(1), blank()
    middles, radii = centre * rng.uniform(-1, 1, JOINTS), radius * rng.uniform(0.999, 1, JOINTS)
    box = np.column_stack([middles - radii, middles + radii])
    near, state.newton.weights[:JOINTS] = (
        middles + near * rng.normal(size=JOINTS),
        10 ** rng.uniform(-3, 3, JOINTS),
    )
    state.table[:TERMS, 0], state.equalities, state.newton.near[:JOINTS] = (
        1e6 * rng.normal(size=TERMS),
        1,
        near,
    )
    bound_errors(state, max(np.abs(box).max(), np.abs(near).max()))
    bounds.fill_corners(state, box)

    ranges = [Range(*map(decimal, (*box[j], near[j], state.newton.weights[j]))) for j in range(JOINTS)]
    corners = [np.array(joint._triangle().transpose().tolist()) for joint in ranges]
    costs = [corner @ joint.cost for corner, joint in zip(corners, ranges, strict=True)]
    for _ in range(4):
        choice, row_error, cost_error = rng.integers(0, 3, JOINTS), arb(0), arb(0)
        for first, joints in ((0, range(CUT)), (LEFT, range(CUT, JOINTS))):
            term = first + np.ravel_multi_index(choice[joints], [3] * len(joints))
            table = arb_mat([state.table[first : first + 3 ** len(joints), 0].tolist()])
            (value,) = values_of(table, [corners[j][choice[j]] for j in joints])
            row_error += abs(value - state.matrix[term])
            cost_error += abs(sum(costs[j][choice[j]] for j in joints) - state.costs[term])
        assert row_error < state.noise[0] and cost_error < state.cost_noise


@pytest.mark.parametrize(
    ("low", "high", "near"), [(-1.1, 2.3, 0.7), (1e5 + 0.1, 1e5 + 0.2, 1e5 + 0.3), (0.1, 0.1, -9e5)]
)
def test_a_slides_corners_are_within_their_noise_of_the_checkers(low, high, near):
    state, box = blank(), np.zeros((JOINTS, 2))
    state.chain.slides[0], state.window[0], box[0] = 1, (low, high + 0.1), (low, high)
    state.newton.near[0], state.newton.weights[0], state.table[:, 0] = near, 0.7, 0.0
    state.table[[0, 27, 54], 0], state.equalities = (1e6, -2e6, 3e6), 1
    rows.bound_point_error(state)
    rows._bound_row_errors(state)
    bounds.fill_corners(state, box)
    stroke, (centre, radius) = Stroke(*map(decimal, (low, high, near, 0.7))), map(arb, state.rulers[0])
    for corner, (one, d, square) in enumerate(stroke._triangle().transpose().tolist()):
        value = 1e6 - 2e6 * (d - centre) / radius + 3e6 * (square - 2 * centre * d + centre**2) / radius**2
        assert abs(value - state.matrix[27 * corner]) < state.noise[0]
        assert abs(np.dot(stroke.cost, [one, d, square]) - state.costs[27 * corner]) < state.cost_noise


@pytest.mark.parametrize("radius", [1e-6, 0.05, 0.39])
@pytest.mark.parametrize("best", [-2.0, 0.3, 0.31, 5.0])
def test_the_costs_tangent_is_below_the_cost_all_along_the_arc(best, radius):
    state = blank()
    state.is_quick, state.best[0], state.newton.near[0], state.newton.weights[0] = 1, best, -0.6, 2.0
    bounds._shape_arc(state, 0, 0.3 - radius, 0.3 + radius)
    corners, touch = state.triangles[0], np.clip(best, 0.3 - radius, 0.3 + radius)
    plane = np.linalg.lstsq(np.column_stack([np.ones(3), corners[:, :2]]), corners[:, 2], rcond=1e-15)[0]
    q = np.append(0.3 + np.linspace(-radius, radius, 41), touch)
    room = 2.0 * (q + 0.6) ** 2 - plane @ [np.ones(42), np.cos(q), np.sin(q)]
    assert room.min() > -1e-9 and room[-1] < 2.0 * radius**3 + 1e-9


@pytest.mark.parametrize(("low", "near"), [(0.3, 0.1), (1e6 - 0.1, 1e6 - 0.3), (1e-3, -999.9)])
def test_a_boxs_distance_allows_for_the_decimals_and_its_own_arithmetic(low, near):
    state, box = blank(), np.full((JOINTS, 2), low)
    state.newton.near[:], state.newton.weights[:] = near, 0.7
    apart = Fraction(low) - Fraction(near) - 2 * Fraction(U) * Fraction(abs(low) + abs(near))
    exact = JOINTS * Fraction(0.7) * apart**2
    assert 0.999 * exact < Fraction(bounds.box_distance(state, box)) <= exact * (1 - 24 * Fraction(U))


def test_a_proved_bound_is_less_its_noise():
    state, y = blank(), np.array([-2.0])
    state.rows, state.matrix[:LEFT], state.costs[LEFT:TERMS] = 1, -1.0, 3.0
    state.noise[0], state.cost_noise = 0.25, 0.125
    assert bounds.proved_bound(state, y, 2.0) == (2 + 2 * 3 - 2 * 0.25 - 2 * 0.125) / 2
    assert bounds.proved_bound(state, y, 0.0) == math.inf
    state.groups, state.group_ends[1], state.group_radii[0] = 1, 1, 0.5
    assert bounds.proved_bound(state, y, 2.0) == (2 + 2 * 3 - 2 * 0.25 - 2 * 0.125 - 2 * 0.5) / 2
    state.equalities = 0  # an inequality's multiplier may not be negative
    assert bounds.proved_bound(state, y, 2.0) == 0


def test_a_groups_length_does_not_underflow():
    state = blank()
    state.group_ends[1] = 2
    assert bounds.group_length(state, np.array([3e-170, 4e-170]), 0) >= 5e-170


@pytest.mark.parametrize("size", [5e-324, 1e308, math.inf, math.nan])
def test_multipliers_that_underflow_or_overflow_empty_no_box(size):
    state = blank()
    state.rows, state.noise[:] = 3, 1e-11
    state.matrix[: 3 * state.columns].reshape(3, -1)[:] = (
        [[0.6], [0.6], [-1.3]] if size < 1 else [[2.0], [-1.5], [-1.5]]
    )  # they add up to less than 0
    with np.errstate(all="ignore"):
        assert bounds.proved_bound(state, np.full(3, size), 0.0) == 0


@pytest.mark.parametrize("near", [0.0, 0.1, -999.9, 3e5])
@pytest.mark.parametrize("pair", [None, (-1e6, 1e6), (-20.3, 1.1), (7.7, 30.1), (-1.0, 2.0)])
def test_a_window_holds_the_nearest_copy_of_every_angle(pair, near):
    joint = Range(*map(decimal, (*search.window(*(pair or loading.NO_LIMIT), near), near, 1)))
    assert joint.covers(pair and tuple(map(decimal, pair)))


# The balls' rows


SPANS = [(0, 2), (1, 3), (0, 5), (2, 6), (4, 6), (0, -1), (2, -1)]
BALL_CASES = list(
    product(
        SPANS,
        ["seven joints", "far base, tiny unit", "slides, two branches, one held"],
        [POSE, AXIS, POSITION],
        [False, True],
    )
)


@pytest.mark.parametrize(("frames", "arm", "kind", "is_tolerant"), BALL_CASES[::5])
def test_a_balls_row_claims_no_more_than_the_checkers_and_hardly_less(frames, arm, kind, is_tolerant):
    rng, unit, dof = np.random.default_rng(3), ARMS[arm][1], 8 if "slides" in arm else 7
    frames = [frame % (dof + 1) for frame in frames]
    shapes = [{"name": f"link{f}", "link": f"link{f}", "sphere": 2.0 * unit} for f in frames]
    keywords = {"position_tolerance": 1e-3 * unit, "rotation_tolerance": 0.02}
    query, q = query_for(arm, kind, rng, shapes, **keywords)
    query = replace(query, cell=Cell(query.robot, Scene(), 0.0))
    state, world = posed(query, True, is_tolerant), query.cell.world
    shift, chord, lever = np.multiply(loading.leeway(query, state.cut), is_tolerant)
    ledger = SimpleNamespace(shift=shift * state.chain.scale, chord=chord, lever=lever * state.chain.scale)
    cell = balls.Obstacles(
        world._replace(pieces=world.pieces.view(np.recarray)), None, None, ledger, np.zeros((999, 4))
    )
    pair, q = plain_record(np.zeros(1, balls.BALLS)[0]), q[list(query.robot.order)]
    pair.centres[:], pair.radii[:] = (
        world.pieces["middle"][:2] + 0.1 * unit * rng.normal(size=(2, 3)),
        1.5 * unit,
    )
    walk(state.chain, q, state.newton.frames)
    balls.make_row(state, cell, pair, state.newton.frames)
    box = np.clip(q[:, None] + [-0.1, 0.05], *state.window[:dof].T[:, :, None])
    bounds.fill_corners(state, box)
    balls.fill_row(state, cell, pair, state.values)
    least = (state.values[: state.left].min() + state.values[state.left : state.terms].min()) / pair.factor

    problem, exact_rows, root = checkers(query, state)
    route = {balls.DIRECT: None, balls.GOAL: "goal"}.get(pair.route, pair.points[1, :3].tolist())
    entry = [0, pair.centres[0].tolist(), 1.5 * unit, 1, pair.centres[1].tolist(), 1.5 * unit, route]
    combinations = Combinations(exact_rows, root, [read_ball(entry, "it", problem.scene, exact_rows, root)])
    ranges = [exact_rows.linkage.range(j, *map(decimal, box[query.robot.order[j]])) for j in range(dof)]
    exact = combinations.least(ranges, arb(0), [arb(0)] * exact_rows.count, [(0, arb(1))])
    assert least - pair.noise < exact < least + 1e-4 * (1 + abs(least))


@pytest.mark.parametrize(("corner_error", "point_error"), [(1e-12, 0.0), (0.0, 1e-13)])
def test_a_balls_noise_covers_its_corners_and_its_points(corner_error, point_error):
    state, pair = blank(), plain_record(np.zeros(1, balls.BALLS)[0])
    state.extent, state.corner_error, state.point_error, pair.centres[0, 0] = (
        2.0,
        corner_error,
        point_error,
        10.0,
    )
    pieces = [SimpleNamespace(frame=frame, slack=1e-6) for frame in (1, 3)]
    world = SimpleNamespace(pieces=pieces, pairs=np.array([[0, 1]]), needed=[0.25], spare=0.25)
    balls.make_row(state, SimpleNamespace(world=world), pair, state.newton.frames)
    assert covers(pair.noise, 12**2 * (corner_error + 2 * point_error))
    assert 0.499 < math.sqrt(pair.least) < 0.5 * (1 - 8 * U) - 2e-6


@pytest.mark.parametrize(
    ("kind", "last", "size", "shift", "needed"),
    [
        (POSE, 6, 3.0, 0.125, 0.125 + 0.25 * (2 + 3)),  # reached back from the tool
        (POSE, 7, 3.0, 0.125, 0.125 + 0.25 * 3),
        (AXIS, 7, 3.0, 0.125, 3 + 0.125),
        (POSITION, 7, 1e-9, 1e3, 1e3 + 1e-9),
    ],
)
def test_a_centre_placed_by_the_goal_is_doubted_by_the_tolerances_and_a_hair(kind, last, size, shift, needed):
    state, pair = blank(), plain_record(np.zeros(1, balls.BALLS)[0])
    state.goal_kind, state.chain.tool[:] = kind, np.eye(3)
    ledger = SimpleNamespace(shift=shift, chord=0.25, lever=2.0)
    doubt = balls._route_by_goal(state, ledger, pair, 0, (1.0, 2.0, 3.0), last, (size, 0.0, 0.0))
    assert needed * (1 + 20 * U) < doubt < needed * 1.001


def test_an_answer_stays_inside_its_tolerances_by_more_than_their_rounding():
    query, _ = query_for("six joints", POSE, np.random.default_rng(0), **TOLERANCES)
    state = posed(query)
    shares = state.allowed * [state.chain.scale, 1] / list(TOLERANCES.values())
    assert (
        (shares > 0.99) & (shares < 1 - 20 * U)
    ).all() and state.allowed.sum() < 0.99 * state.contact_range - 1e-3


# The joint vector


@pytest.mark.parametrize("kind", [POSE, AXIS, POSITION])
@pytest.mark.parametrize("arm", ARMS)
@pytest.mark.parametrize("tolerances", [{}, {"position_tolerance": 3e-9, "rotation_tolerance": 2e-9}])
def test_what_offer_accepts_the_checker_accepts(arm, kind, tolerances):
    """The vector is not refined, and misses by about as much as is allowed."""
    rng, accepted = np.random.default_rng(2), []
    query, q = query_for(arm, kind, rng, **tolerances)
    state, problem, order = posed(query), exact_problem(query), list(query.robot.order)
    for size in [0.0, *np.geomspace(1e-10, 1e-7, 12), math.pi]:
        moved = q + size * rng.choice([-1, 1], len(q))
        state.q[: len(q)] = moved[order]
        descent.miss(state, None, descent.unrestrained)
        accepted.append(descent.offer(state))
        listed = [Decimal(repr(x)) for x in moved.tolist()]
        assert not accepted[-1] or problem.chain.meets(listed, problem.goal, "q", problem.tolerances)
    assert (not accepted[-2] or "tiny" in arm) and (accepted[0] or "joints" not in arm)


@pytest.mark.parametrize("what", ["shift", "turn"])
@pytest.mark.parametrize("angle", [0.0, 1e3])
def test_offer_allows_for_the_error_of_the_miss_and_of_the_angles(angle, what):
    state = blank()
    state.point_error, state.largest_angle, state.distance = 1e-11, angle, math.inf
    doubt = 1e-11 * (math.sqrt(2) + 11 * math.sqrt(2) * angle / 600)
    for size, accepted in ((0.9e-9 - doubt, False), (1e-10, True)):
        setattr(state, what, size)
        assert descent.offer(state) == accepted


def test_offer_refuses_what_is_not_proved_clear_or_is_outside_the_windows():
    for changes in (
        {},
        {"violation": 1e-20},
        {"violation": math.nan},
        {"contact_range": 1e-10},
        {"q": np.ones(7)},
    ):
        state = blank()
        vars(state).update(changes, shift=1e-10)
        assert descent.offer(state) == (not changes)


@pytest.mark.parametrize("gap", [0.0, 1e-3])
def test_the_target_is_within_the_gap_of_the_exact_distance(gap):
    state = blank()
    state.newton.near[0], state.newton.weights[:], state.gap, state.distance = 3.0, 1.0, gap, math.inf
    descent.offer(state)
    assert 3 * (1 + 12 * U) - 0.99 * gap <= math.sqrt(state.target) <= 3 * (1 + 1e-13) - 0.9 * gap


def outcome(proved, distance, **keywords):
    """Of a search that ends with this squared bound and this distance."""
    query, q = query_for("six joints", POSE, np.random.default_rng(0), **keywords)
    return prove.concluded(query, q if distance < math.inf else None, distance, prove.Tree(1, proved), None)


def test_the_bound_is_rounded_down():
    assert 1.414 < outcome(2.0, math.inf).bound < math.sqrt(2) * (1 - 2 * U)
    found = outcome(9.0, 2.0)
    assert found.status == "complete" and 2.0 - 1e-3 < found.bound < 2.0 - 0.98e-3


@pytest.mark.parametrize(("distance", "near", "weight"), [(2.0, 0, 1e-12), (2.0, 1e3, 1), (2.0, 0, 1e6)])
def test_a_gap_that_the_last_bits_could_close_is_not_claimed(distance, near, weight):
    gap = 200 * U * (distance + math.sqrt(weight) * (near + 1))  # a hundredth of it is left to spare
    found = outcome(9.0, distance, near=[near] * 6, weights=[weight] * 6, gap=gap * 10)
    assert found.stopped_by == "precision"
