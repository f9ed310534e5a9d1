"""The compiled bounds enclose ball-arithmetic values at random points of random boxes."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
import pytest
from arms import STEREOGRAPHIC
from flint import arb, arb_mat, ctx
from proof_support import (
    SPECIAL_ANGLES,
    angle_of,
    any_arm,
    checkers_arm,
    fold_with_depth,
    random_joints,
    solve_from,
)

from sewpoly import Budget, load_robot
from sewpoly.checker.common.arcs import Arc
from sewpoly.checker.common.vectors import dot
from sewpoly.checker.solutions.rows import Rows, slope
from sewpoly.kinematics.compiled.chain import SCRATCH_ROWS, evaluate, pack
from sewpoly.kinematics.query import make_query
from sewpoly.kinematics.rotations import wrap
from sewpoly.proof.certificate import retest
from sewpoly.proof.kernel import sew_rows
from sewpoly.proof.kernel.boxes import SPAN
from sewpoly.proof.kernel.equations import (
    ARITHMETIC,
    CLOSURES,
    MOVING,
    P_SW,
    PLANE,
    ROUNDOFF,
    ROWS,
    SIDE,
    TERMS,
    VECTOR_ERROR,
    build_equations,
    sew_remainder,
)
from sewpoly.proof.kernel.lanes import WIDTH
from sewpoly.proof.kernel.roots import FUNNEL, MULTIPLIERS
from sewpoly.proof.kernel.scratch import thread_scratch
from sewpoly.proof.kernel.subdivision import advance
from sewpoly.proof.kernel.tree import (
    AS_CHECKED,
    EMPTY,
    FRESH_TESTS,
    IN_FUNNEL,
    NODE_COUNT,
    PENDING,
    ROOT_COUNT,
    thread_tree,
)
from sewpoly.proof.prove import prove
from sewpoly.proof.singular.balls import ExactEquations

STILL = [0, 3, 7]  # frames of S, E and W in which the shoulder-wrist line does not move
KINDS = {
    "sawyer": lambda rng: (load_robot("sawyer"), None),
    "franka, stereographic": lambda rng: (load_robot("franka").with_sew(**STEREOGRAPHIC), None),
    "shoulder at joint 2": lambda rng: (load_robot("sia50d_shoulder"), None),
    "still line": lambda rng: (any_arm(rng, STILL), None),
    "still line, far base": lambda rng: (any_arm(rng, STILL, base=1e4), None),
    "moving line": lambda rng: (any_arm(rng, [2, 4, 6]), None),
    "any frames": lambda rng: (any_arm(rng), None),
    "any frames, far base": lambda rng: (any_arm(rng, base=1e4, unit=1 / 0.0254), None),
    "any frames, tiny unit": lambda rng: (any_arm(rng, unit=1e-7), None),
    "any lock, huge unit": lambda rng: (any_arm(rng, unit=3e7, base=30), int(rng.integers(1, 8))),
    "the cut locked": lambda rng: (any_arm(rng), 4),
}


@dataclass
class Problem:
    """A query that q solves. Boxes and points are six angles in units of π, as in the prover."""

    rng: np.random.Generator
    q: np.ndarray
    query: object

    def __post_init__(self):
        self.equations = build_equations(pack(self.query))
        self.balls = ExactEquations(self.query, self.equations)
        self.joints = self.equations.joints[:6]
        self.free = self.joints >= 0

    def exact(self, points):
        """The sixteen rows, a column for each point."""
        values = np.empty((ROWS, len(points)))
        self.balls.at_boxes(points, values)
        assert np.isfinite(values).all()
        return values

    def combined(self, y, point):
        """y times the rows, as a ball."""
        left, right = (self.balls._side_at(side, *point[3 * side : 3 * side + 3].tolist()) for side in (0, 1))
        return sum(a * b for a, b in zip(self.balls._rows(left, right), y.tolist(), strict=True))

    def boxes(self, shallowest, deepest):
        """Sixteen boxes that the prover could meet; every other one holds q."""
        depth = self.rng.integers(shallowest, deepest + 1, (WIDTH, 1))
        radii = 2.0 ** -(depth + self.rng.integers(0, 3, (WIDTH, 6)) * self.rng.integers(0, 2, (WIDTH, 1)))
        inside = self.rng.uniform(-1, 1, (WIDTH, 6))
        inside[::2] = self.q[self.joints] / np.pi
        return np.hstack([(2 * np.floor(inside / (2 * radii)) + 1) * radii * self.free, radii * self.free])

    def points(self, boxes):
        """One in each box; often on faces and corners, where bounds are tightest."""
        shifts = np.clip(self.rng.normal(size=(len(boxes), 6)) * self.rng.choice([1, 100]), -1, 1)
        return boxes[:, :6] + shifts * boxes[:, 6:]

    def bound(self, boxes, y=None, as_checked=False):
        """The scratch after the ordinary test with the given y, or the precise one with the prover's own."""
        tree, scratch = thread_tree(), thread_scratch()
        tree.boxes[:WIDTH], tree.kinds[:WIDTH], tree.counts[[NODE_COUNT, ROOT_COUNT]] = (
            boxes,
            PENDING,
            (WIDTH, 0),
        )
        tree.counts[AS_CHECKED] = as_checked
        tree.counts[FRESH_TESTS] = 0  # these boxes tile nothing, so no later proof may start from them
        if y is None:
            scratch["nodes"][:] = range(WIDTH)
            advance(self.balls.rounded_once(), scratch, tree, WIDTH, self.exact(boxes[:, :6]))
        else:
            retest(self.equations, scratch, tree, np.arange(WIDTH), y, np.empty(WIDTH, bool))
        return scratch


@pytest.fixture(params=KINDS)
def problem(request):
    kind = request.param
    rng = np.random.default_rng([0, *kind.encode()])
    (robot, locked), q = KINDS[kind](rng), random_joints(rng)
    with ctx.workprec(192):
        yield Problem(rng, q, make_query(robot, robot.fk(q), **angle_of(robot, q, locked)))


def monomials(factors):
    """Each side's 27 products of one of three factors from each of its three slots."""
    return np.concatenate([reduce(np.kron, np.array(side)) for side in (factors[:3], factors[3:])])


def exact_monomials(point):
    return monomials([(arb(1), *arb(x).sin_cos_pi()[::-1]) for x in point.tolist()])


def placed(problem, arm, point):
    """The checker's frames at a point."""
    turns = dict.fromkeys(range(1, 8), arm.angle.sin_cos())
    turns |= {
        j + 1: arb(x).sin_cos_pi() for j, x in zip(problem.joints, point.tolist(), strict=True) if j >= 0
    }
    return arm.from_base(turns) | arm.from_tool(turns)


def test_the_table_is_within_its_noise(problem):
    equations, arm = problem.equations, checkers_arm(problem.query)
    points = problem.points(problem.boxes(1, 3))
    allowed = equations.noise - ARITHMETIC * np.abs(equations.table[:ROWS]).sum(axis=1)
    tabled = CLOSURES if equations.errors[MOVING] else ROWS
    for point, exact in zip(points, problem.exact(points).T, strict=True):
        values = (
            arb_mat(equations.table.tolist()) * arb_mat(TERMS, 1, list(exact_monomials(point)))
        ).entries()
        assert all(abs(values[k] - exact[k]) < allowed[k] for k in range(tabled))
        if arm.locked is None:
            for first, vector in zip(
                (P_SW, P_SW + 3), arm.sew_vectors(placed(problem, arm, point)), strict=True
            ):
                miss = [a - b for a, b in zip(values[first : first + 3], vector, strict=True)]
                assert dot(miss, miss) < equations.errors[VECTOR_ERROR] ** 2
    assert equations.noise.max() < 1e-6


def test_the_exact_table_is_within_one_rounding(problem):
    table, arm = problem.balls.rounded_once().table, checkers_arm(problem.query)
    allowed = 2 * ROUNDOFF * np.abs(table).sum(axis=1) + 1e-40  # the values that judge it are rounded too
    points = problem.points(problem.boxes(1, 3))
    for point, exact in zip(points, problem.exact(points).T, strict=True):
        values = (arb_mat(table.tolist()) * arb_mat(TERMS, 1, list(exact_monomials(point)))).entries()
        truths = dict(enumerate(exact[:CLOSURES]))
        if arm.locked is None:
            p_sw, p_se = arm.sew_vectors(placed(problem, arm, point))
            truths |= dict(enumerate([*p_sw, *p_se], P_SW))
        assert all(abs(values[k] - truth) < allowed[k] for k, truth in truths.items())


def test_the_change_to_a_boxs_corner_is_within_the_precise_noise(problem):
    """The first of each side's 27 corners is the low end of every joint."""
    equations = problem.balls.rounded_once()
    for depths in [(2, 5), (5, 17), (17, 42)]:
        boxes = problem.boxes(*depths)
        scratch = problem.bound(boxes)
        for lane, box in enumerate(boxes):
            y = scratch["y"][:, lane]
            if not np.isfinite(y).all():
                continue
            corner, centre = (problem.combined(y, x) for x in (box[:6] - box[6:], box[:6]))
            work, span = scratch["sew_work"][:, lane], scratch["shape"][SPAN, lane]
            allowed = span * np.abs(y[:CLOSURES]) @ equations.noise[:CLOSURES]
            if problem.query.lock is None:
                allowed += np.abs(y[PLANE:]).sum() * (work[sew_rows.SLACK] + work[sew_rows.TANGENT_ERROR])
            assert abs(corner - centre - scratch["terms"][0, lane] - scratch["terms"][SIDE, lane]) <= allowed


def test_the_difference_quotients_are_the_jacobian(problem):
    quotients, system = problem.balls.around_root(problem.q)[ROWS:, 1:8], np.empty((7, 8))
    quotients[6] /= evaluate(problem.equations.chain, problem.q, system, np.empty((SCRATCH_ROWS, 3)))[2]
    assert quotients == pytest.approx(system[:, :7], abs=1e-9)


def test_a_solution_satisfies_every_row(problem):
    values = np.array(problem.balls.at_root(problem.q))
    assert np.abs(np.delete(values, ROWS - 1)).max() < 1e-10
    assert values[ROWS - 1] > 0 or problem.query.lock


@pytest.mark.parametrize(("precise", "as_checked"), [(False, False), (False, True), (True, False)])
def test_a_margin_is_below_every_value_on_its_box(problem, precise, as_checked):
    proved = 0
    for depths in [(1, 2), (2, 5), (5, 17), (17, 42)]:
        boxes = problem.boxes(*depths)
        y = problem.rng.normal(size=(WIDTH, ROWS)) * (problem.rng.random((WIDTH, ROWS)) < 0.3)
        y[::3, :PLANE] = 0  # so that the SEW rows' slack has nothing to hide behind
        scratch = problem.bound(boxes, None if precise else y, as_checked)
        margins, y = scratch["margins"][0], scratch["y"]
        assert not (y[-1] > 0).any()
        for _ in range(6):
            assert not (margins > (y * problem.exact(problem.points(boxes))).sum(axis=0)).any()
        assert precise or not (margins[::2] > 0).any()  # the precise test can tell q from the true root
        proved += (margins > 0).sum()
    assert proved >= 3


def test_multipliers_that_are_not_numbers_prove_nothing(problem):
    boxes = problem.boxes(8, 12)
    for poison in (np.nan, np.inf, -np.inf):
        y = problem.rng.normal(size=(WIDTH, ROWS))
        y[range(WIDTH), [*range(CLOSURES), 0, 1]] = poison
        assert not (problem.bound(boxes, y)["margins"] > 0).any()
    assert not (problem.bound(boxes, np.zeros((WIDTH, ROWS)))["margins"] > 0).any()


@pytest.mark.parametrize("precise", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_moving_sew_rows_stay_within_their_slack(seed, precise):
    rng = np.random.default_rng(seed)
    robot, q = any_arm(rng, base=1e3 * (seed % 2)), random_joints(rng)
    problem, usable = Problem(rng, q, make_query(robot, robot.fk(q), robot.sew_angle(q))), 0
    for depths in [(3, 6), (6, 17), (17, 42)]:
        boxes = problem.boxes(*depths)
        scratch = problem.bound(boxes, None if precise else np.ones((WIDTH, ROWS)))
        work, terms = scratch["sew_work"], scratch["sew_terms"].reshape(2, TERMS, WIDTH)
        lanes, centres = work[sew_rows.IS_USABLE] > 0, problem.exact(boxes[:, :6])[PLANE:]
        usable += lanes.sum()
        assert (np.abs(terms[:, 0] - centres) <= work[sew_rows.VALUE_ERROR])[:, lanes].all()
        for _ in range(5):
            points = problem.points(boxes)
            shifts = np.pi * (points - boxes[:, :6])
            factors = np.stack([np.ones_like(shifts), np.sin(shifts), 2 * np.sin(shifts / 2) ** 2], axis=2)
            changes = (terms * np.array([*map(monomials, factors)]).T)[:, 1:].sum(axis=1)
            misses = problem.exact(points)[PLANE:] - (centres if precise else terms[:, 0]) - changes
            allowed = work[sew_rows.SLACK] + work[sew_rows.TANGENT_ERROR] + 4e-16 * np.abs(centres)
            assert (np.abs(misses) <= allowed)[:, lanes].all()
    assert usable > 2 * WIDTH


def test_the_checkers_polynomial_is_within_its_slack_of_the_provers_rows(problem):
    rows = Rows(checkers_arm(problem.query))
    boxes, finite = np.vstack([problem.boxes(3, 6), problem.boxes(6, 30)]), 0
    for box, point in zip(boxes, problem.points(boxes), strict=True):
        y = problem.rng.normal(size=ROWS)
        slots = np.flatnonzero(problem.free)
        arcs = [Arc(arb(box[i]).sin_cos_pi(), arb(box[6 + i]).sin_cos_pi()) for i in slots]
        sides, slack = rows.combine([*map(arb, y.tolist())], None if rows.line_is_still else arcs)
        value = arb(0)
        for side, coefficients in enumerate(sides):
            factors = [(arb(1), *arb(point[i]).sin_cos_pi()[::-1]) for i in slots if i // 3 == side]
            value += reduce(np.kron, np.array(factors)) @ coefficients
        if slack.is_finite():
            finite += 1
            assert abs(value - y @ problem.exact(point[None])[:, 0]) < slack + 1e-13
    assert finite > WIDTH


def unit_rows(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


@pytest.mark.parametrize("stereographic", [False, True])
@pytest.mark.parametrize("share", [1e-3, 0.05, 0.3, 0.59, 0.95])
def test_both_remainder_formulas_bound_the_worst_of_many_directions(stereographic, share):
    """p_SW and p_SE move freely in balls here, so this comes far nearer the bounds than an arm does."""
    rng, robot = np.random.default_rng(0), load_robot("sawyer")
    robot = robot.with_sew(**STEREOGRAPHIC) if stereographic else robot
    query, e_t = make_query(robot, robot.fk(np.ones(7)), 0.7), robot.sew.e_t if stereographic else 0

    def both_rows(d, e):  # as one complex number, whose size is the most that a unit mix of them can be
        u = d / np.sqrt((d * d).sum(axis=-1, keepdims=True))
        k_x = np.cross(np.cross(u - e_t, robot.sew.e_r), u)
        return (k_x * e).sum(axis=-1) + 1j * (np.cross(u, k_x) * e).sum(axis=-1)

    d, e, d_way, e_way = unit_rows(rng.normal(size=(4, 10_000, 3)))
    for elbow, e_range in ((1.0, 0.0), (0.0, 1.0), (1.0, share)):
        rate = (both_rows(d + 1e-5 * d_way, e) - both_rows(d - 1e-5 * d_way, e)) / 2e-5
        moved = elbow * e + e_range * e_way
        worst = np.abs(both_rows(d + share * d_way, moved) - both_rows(d, moved) - share * elbow * rate).max()
        assert worst <= sew_remainder(pack(query), 1.0, elbow, share, e_range)
        with ctx.workprec(192):
            rows, zero = Rows(checkers_arm(query)), [arb(0)] * 3
            balls = [([arb(1), *zero[1:]], arb(share)), ([arb(elbow), *zero[1:]], arb(e_range))]
            rows.vectors_on = lambda side, arcs, balls=balls, zero=zero: (
                [(zero, arb(0))] * 2 if side else balls
            )
            slack = rows.combine([arb(int(k == PLANE)) for k in range(ROWS)], None)[1]
        assert worst <= slack and (share > 0.1 or worst > 0.4 * slack)


def test_the_leaves_tile_the_torus_and_no_empty_one_holds_a_solution(problem):
    tree = prove(problem.query, Budget(120), keep_tree=True).tree
    empty, inside = tree.nodes_of_kind(EMPTY), tree.nodes_of_kind(IN_FUNNEL)
    assert tree.boxes[np.concatenate([empty, inside]), 6:][:, problem.free].prod(axis=1).sum() == 1
    assert not holding(problem, tree.boxes[empty]).any() and holding(problem, tree.boxes[inside]).any()
    some = problem.rng.choice(empty, 150)
    assert (
        (tree.multipliers[some].T * problem.exact(problem.points(tree.boxes[some]))).sum(axis=0) > 0
    ).all()


def holding(problem, boxes):
    apart = np.abs(wrap(np.pi * boxes[:, :6] - problem.q[problem.joints]))
    return (apart <= np.pi * boxes[:, 6:] + 1e-14)[:, problem.free].all(axis=1)


@pytest.mark.parametrize("seed", range(10))
def test_a_solution_on_the_boxes_faces_is_in_no_empty_one(seed):
    rng = np.random.default_rng(seed)
    robot, q = any_arm(rng), rng.choice(SPECIAL_ANGLES, 7)
    problem = Problem(
        rng, q, make_query(robot, robot.fk(q), **angle_of(robot, q, seed if 0 < seed < 8 else None))
    )
    tree = prove(problem.query, Budget(120), keep_tree=True).tree
    assert not holding(problem, tree.boxes[tree.nodes_of_kind(EMPTY)]).any()
    assert holding(problem, tree.boxes[tree.nodes_of_kind(IN_FUNNEL)]).sum() >= 2 ** problem.free.sum()


def test_in_a_funnel_some_combination_grows_with_the_distance_from_the_root(problem):
    tree = prove(problem.query, Budget(120), keep_tree=True).tree
    for root in tree.roots[: tree.counts[ROOT_COUNT]]:
        y = root[MULTIPLIERS:].reshape(6, ROWS)[:, : PLANE + 1]
        at_root = problem.balls.at_root(root[:7])[: PLANE + 1]
        for _ in range(12):
            shift = np.clip(problem.rng.normal(size=6), -1, 1) * root[FUNNEL] * problem.rng.choice([1, 1e-4])
            q, slot = root[:7].copy(), np.argmax(np.abs(shift) * problem.free)
            q[problem.joints[problem.free]] += shift[problem.free]
            change = np.subtract(problem.balls.at_root(q)[: PLANE + 1], at_root)
            assert abs(y[slot] @ change) > 0.05 * abs(np.sin(shift[slot]))


def assert_true_roots_within_the_radii(result):
    assert result.status == "complete" and result.solutions
    arm = checkers_arm(result.query)
    for solution in result.solutions:
        q = [*map(arb, solution.q.tolist())]
        for _ in range(4):
            jacobian = arb_mat([slope(lambda x: arm.equations(x)[0], q, joint) for joint in range(7)])
            step = jacobian.transpose().solve(arb_mat(7, 1, arm.equations(q)[0])).entries()
            q = [(x - change).mid() for x, change in zip(q, step, strict=True)]
        assert all(abs(change) < 1e-25 for change in step) and all(x > 0 for x in arm.equations(q)[1])
        assert all(
            abs(x - listed) < solution.radius for x, listed in zip(q, solution.q.tolist(), strict=True)
        )


def test_the_true_root_is_within_each_radius(problem):
    lock = problem.query.lock
    assert_true_roots_within_the_radii(solve_from(problem.query.robot, problem.q, lock and lock.joint + 1))


@pytest.mark.parametrize("gap", [1e-3, 1e-5, 1e-6])
def test_an_ill_conditioned_root_is_within_its_radius(gap):
    rng = np.random.default_rng(1)
    robot = any_arm(rng, [2, 4, 6])
    middle, along = fold_with_depth(rng, robot, 1e-6, 4e-16, np.inf)
    with ctx.workprec(192):
        assert_true_roots_within_the_radii(solve_from(robot, middle + 0.6 * gap * along, budget=Budget(120)))
