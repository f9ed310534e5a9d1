"""Each allowance for rounding in the kernel, at an input where it matters. See docs/theory/rounding.md.

Real errors stay far below most of them, so these plant the errors that the derivations allow. The expected
figures are written out here, never imported. benchmarks/mutations.py zeroes each constant against this file.
"""

import math
from functools import reduce
from itertools import product

import numpy as np
import pytest
from plain_lanes import U, covers, plain_record, use_plain_lanes

from sewpoly.kinematics.compiled.chain import (
    ANCHORS,
    ANGLE,
    E_R,
    E_T,
    LOCK,
    OFFSETS,
    PACKED_ROWS,
    POINTS,
    TOOL,
)
from sewpoly.kinematics.compiled.triples import put_line
from sewpoly.proof.kernel import boxes, exclusion, funnels, roots, sew_rows, subdivision
from sewpoly.proof.kernel import equations as tables
from sewpoly.proof.kernel.equations import (
    CLOSURES,
    MOVING,
    P_SE,
    P_SW,
    PLANE,
    POINT_ERROR,
    ROWS,
    SE_SIZE,
    SW_SIZE,
    TABLE_ROWS,
    TERMS,
    VECTOR_ERROR,
    Equations,
    linear_term,
    sew_amplification,
    sew_remainder,
)
from sewpoly.proof.kernel.lanes import WIDTH
from sewpoly.proof.kernel.scratch import thread_scratch
from sewpoly.proof.kernel.tree import NODE_COUNT, ROOT_COUNT, Tree

NO_VALUES = np.empty((0, WIDTH))


@pytest.fixture
def scratch(monkeypatch):
    use_plain_lanes(monkeypatch, boxes, exclusion, roots, sew_rows)
    record = np.zeros(1, thread_scratch().dtype)[0]
    return plain_record(record, without=("single", "double", "combinations"))


def blank(sew=False):
    """Equations that are all zero, without any error."""
    chain = np.zeros((PACKED_ROWS, 3))
    chain[ANGLE, 0], chain[E_R, 2] = sew, 1.0
    joints = np.array([0, 1, 2, 4, 5, 6, 3])
    return Equations(chain, np.zeros((TABLE_ROWS, TERMS)), np.zeros(ROWS), np.zeros(5), joints)


def shape(scratch, radius):
    """Every lane gets the box about zero with this radius, in radians."""
    box = np.array([[0.0] * 6 + [radius / math.pi] * 6])
    boxes.shape_boxes(box, np.zeros(WIDTH, int), scratch.shape)


# The table


@pytest.mark.parametrize(
    ("tool", "links", "anchor", "inputs"),
    [(0, 0, 0, 0), (50, 0, 0, 0), (1, 1, 0, 0), (0, 0, 50, 0), (0, 0, 0, 1e6)],
)
def test_a_points_error_covers_every_joint_and_the_input(tool, links, anchor, inputs):
    equations = blank()
    chain = equations.chain
    chain[TOOL + 3, 0], chain[OFFSETS + 5, 1], chain[ANCHORS + 1, 2] = tool, links, anchor
    chain[LOCK, 2] = inputs
    tables._bound_errors(equations)
    lever = max(1, tool + links) + anchor
    assert covers(equations.errors[POINT_ERROR], U * ((120 + 5 * 56) * lever + 8 * inputs))


def worst_interpolation():
    """What a table makes of an error of 1 at each node, with the signs that add up where every angle is π."""
    table = np.tile(reduce(np.kron, [[-1.0, 1.0, 1.0]] * 3), (1, 2))
    for slot in range(6):
        tables._interpolate(table, 0, slot, True)
    return table[0] @ np.tile(reduce(np.kron, [[1.0, -1.0, 0.0]] * 3), 2)


@pytest.mark.parametrize("distance", [1.0, 30.0])
def test_the_noise_covers_the_worst_errors_planted_at_the_nodes(distance):
    equations, rng = blank(), np.random.default_rng(0)
    equations.chain[TOOL + 3, 0] = distance
    tables._bound_errors(equations)
    ways = rng.normal(size=(300, 4, 3))
    slopes, before, after, step = np.zeros(CLOSURES), np.empty(CLOSURES), np.empty(CLOSURES), 1e-6
    for p, axis, p_way, axis_way in ways / np.linalg.norm(ways, axis=2, keepdims=True):
        put_line(before, distance * p, axis, 1.0)
        put_line(after, distance * p + step * p_way, axis + step * axis_way * 0.5 / distance, 1.0)
        slopes = np.maximum(slopes, np.abs(after - before) / step)
    planted = equations.errors[POINT_ERROR] * worst_interpolation()
    assert worst_interpolation() == pytest.approx(2 * (5 / 3) ** 3)
    assert covers(equations.noise[:CLOSURES], planted * slopes)
    assert covers(equations.errors[VECTOR_ERROR], planted)


def test_the_noise_grows_with_the_coefficients():
    equations = blank()
    equations.table[:] = 1e9 * np.random.default_rng(0).normal(size=(TABLE_ROWS, TERMS))
    sums = np.abs(equations.table[:ROWS]).sum(axis=1)
    lengths = np.linalg.norm(equations.table[P_SW:].reshape(2, 3, TERMS), axis=1).sum()
    tables._bound_errors(equations)
    assert covers(equations.noise, 64 * 81 * U * sums)
    assert covers(equations.errors[VECTOR_ERROR], 30 * U * lengths)


@pytest.mark.parametrize("size", [0.0, 1e3])
def test_a_correctly_rounded_table_keeps_its_own_rounding(size):
    table = size * np.random.default_rng(0).normal(size=(TABLE_ROWS, TERMS))
    exact = tables.with_exact_table(blank(), blank().chain, table)
    lengths = np.linalg.norm(table[P_SW:].reshape(2, 3, TERMS), axis=1).sum()
    assert covers(exact.noise, 150 * 2 * U * np.abs(table[:ROWS]).sum(axis=1) + 1e-40)
    assert covers(exact.errors[VECTOR_ERROR], U * (100 + 30 * lengths))


# The SEW rows


def sew_slope(distance, elbow):
    """‖N‖ ≤ 2 for p_SE; ‖N′‖ ≤ 2/distance for p_SW; and 2 each for ψ and the reference."""
    return 2 + elbow * (2 / distance + 4)


@pytest.mark.parametrize(("distance", "elbow"), list(product([1e-3, 1e3], [0.0, 1.0, 1e3])))
def test_the_amplification_covers_a_sew_rows_slopes(distance, elbow):
    assert covers(sew_amplification(distance, elbow), sew_slope(distance, elbow))


@pytest.mark.parametrize("stereographic", [0, 1])
@pytest.mark.parametrize(("elbow", "se_range"), [(0.0, 1.0), (1.0, 0.0)])
def test_the_remainder_is_taylors_with_room_for_its_own_rounding(stereographic, elbow, se_range):
    chain = blank().chain
    chain[E_T, 0], swing = stereographic, 0.2 / (1.0 - 0.2)
    taylor = (1 + stereographic) * swing * (se_range + (1 + math.sqrt(2)) / 2 * swing * elbow)
    assert covers(sew_remainder(chain, 1.0, elbow, 0.2, se_range), taylor * (1 + 1e-9))


@pytest.mark.parametrize(("distance", "elbow"), [(1.0, 1e-3), (1.0, 1.0), (1e-3, 1.0)])
def test_a_still_lines_rows_cover_the_error_of_both_vectors(distance, elbow):
    equations = blank(sew=True)
    equations.table[P_SW, 0], equations.table[P_SE + 1, 1] = distance, elbow
    tables._bound_errors(equations)
    assert not equations.errors[MOVING]
    slope = 2 + elbow * (1 / distance + 4)  # the conventional angle's ‖N′‖ is half
    assert covers(equations.noise[PLANE:], equations.errors[VECTOR_ERROR] * slope)


def test_a_line_no_longer_than_its_error_is_not_still_and_has_no_rows(scratch):
    equations = blank(sew=True)
    equations.table[P_SW, 0] = 1e-13
    tables._bound_errors(equations)
    shape(scratch, 0.01)
    sew_rows.enclose_sew_rows(equations, scratch, False)
    assert equations.errors[MOVING] and not scratch.sew_work.any()


@pytest.mark.parametrize("exact_centre", [False, True])
def test_a_moving_lines_slack_covers_a_planted_error(scratch, exact_centre):
    equations, radius, error = blank(sew=True), 0.01, 1e-4
    table, slope = equations.table, linear_term(0) + tables.STRIDES[0]  # the term in the first slot's sine
    table[P_SW, 0], table[P_SW + 1, slope], table[P_SE + 1, 0], table[P_SE, slope] = 0.5, 0.2, 0.7, 0.3
    equations.errors[[VECTOR_ERROR, SW_SIZE, SE_SIZE]] = error, 0.2, 1.0
    shape(scratch, radius)
    sew_rows.enclose_sew_rows(equations, scratch, exact_centre)

    span = 3 * 6 * radius if exact_centre else 1.0
    sw_range, se_range = np.array([0.2, 0.3]) * math.sin(radius) + 8 * error * span
    distance, elbow, work = 0.5 - error, 0.7 + error, scratch.sew_work
    value_error = error * sew_amplification(distance, elbow + se_range)
    tilt = span + 2 * (1 + 1 / distance) * (sw_range + se_range) if exact_centre else 1.0
    remainder = sew_remainder(equations.chain, distance, elbow, sw_range, se_range)
    arithmetic = 4e-14 * span if exact_centre else 1e-12
    assert (work[sew_rows.IS_USABLE] == 1).all()
    assert covers(work[sew_rows.VALUE_ERROR], value_error)
    assert covers(work[sew_rows.SLACK], remainder + value_error * tilt)
    assert covers(work[sew_rows.TANGENT_ERROR], arithmetic * (3 * 1.0 + value_error / error * 0.2))


# An empty box


def margin(equations, scratch, y, values=(), moving=False):
    scratch.y[:] = 0.0
    scratch.y[list(y)] = np.array([*y.values()])[:, None]
    padded = np.zeros((ROWS, WIDTH))
    padded[: len(values)] = np.reshape(values, (-1, 1))
    exclusion.bound_boxes(equations, scratch, moving, padded if values else NO_VALUES)
    return scratch.margins[0, 0]


@pytest.mark.parametrize("precise", [False, True])
@pytest.mark.parametrize("radius", [1e-3, 1.0])
def test_the_noise_is_taken_from_the_centre_and_from_each_corner(scratch, radius, precise):
    equations = blank()
    equations.table[0, 0], equations.noise[0] = 1.0, 1e-3
    shape(scratch, radius)
    noise = 1e-3 * (3 * 6 * radius if precise else 1.0)
    found = margin(equations, scratch, {0: 1.0}, [1.0] * precise)
    assert found == pytest.approx(1 - noise - 2 * noise / math.cos(radius) ** 3, rel=1e-11)


@pytest.mark.parametrize("centre", [-0.5, 0.5])
@pytest.mark.parametrize("slot", range(6))
def test_a_half_turns_finite_triangle_holds_its_arc_from_every_side(scratch, slot, centre):
    box, arc = np.zeros((1, 12)), math.pi * (centre + np.linspace(-0.5, 0.5, 721))
    box[0, [slot, 6 + slot]] = centre, 0.5
    boxes.shape_boxes(box, np.zeros(WIDTH, int), scratch.shape)
    boxes.close_half_turns(scratch.shape)
    equations, (_, cosine, sine), losses = blank(), tables.line(slot, 0, 0), []
    for direction in np.radians(np.arange(0, 360, 15)):
        equations.table[0, [cosine, sine]] = math.cos(direction), math.sin(direction)
        losses.append(np.cos(arc - direction).min() - margin(equations, scratch, {0: 1.0}))
    # The base touches the arc's ends, so the least loss is the room that is left for a certificate.
    assert min(losses) == pytest.approx(1e-5) and max(losses) == pytest.approx(1 + 1e-5)


def test_a_sew_rows_slack_and_rounding_are_taken_off(scratch):
    shape(scratch, 0.0)
    scratch.sew_terms[0] = 1.0
    scratch.sew_work[[sew_rows.IS_USABLE, sew_rows.SLACK, sew_rows.TANGENT_ERROR]] = [[1.0], [0.25], [0.125]]
    assert margin(blank(), scratch, {PLANE: 1.0}, moving=True) == 1 - 0.25 - 3 * 0.125


def test_precise_values_prove_nothing_by_their_last_bits(scratch):
    shape(scratch, 1e-3)
    assert margin(blank(), scratch, {0: 1.0, 1: 1.0}, [1.0, 1e-12 - 1]) > 0
    assert margin(blank(), scratch, {0: 1.0, 1: 1.0}, [1.0, 32 * U - 1]) < 0
    assert margin(blank(), scratch, {0: 1.0}, [1e-40]) < 0


def test_no_multipliers_and_no_rows_give_a_margin_of_zero(scratch):
    shape(scratch, math.pi / 2)  # with corners at infinity
    with np.errstate(all="raise"):
        assert margin(blank(), scratch, {0: 0.0}) == 0


# A funnel


def funnel(scratch, widest=0.5, *, value=0.0, precise=False, noise=0.0, size=1.0, mixed=0.0, cancelled=0.0):
    """Row k is size·sin(slot k). The first also has a value, noise, and `mixed` times the first two sines."""
    equations, root, values = blank(), np.zeros(roots.ROOT_SIZE), np.zeros((ROWS + 7, WIDTH))
    y = root[roots.MULTIPLIERS :].reshape(6, ROWS)
    for slot in range(6):
        equations.table[slot, 2 * tables.STRIDES[slot] + 27 * (slot // 3)], y[slot, slot] = size, 1 / size
    equations.table[0, 2 * 9 + 2 * 3], equations.noise[0], y[0, 6:8] = mixed, noise, 1.0
    values[[0, 6, 7], 0] = equations.table[[0, 6, 7], 0] = value, cancelled, -cancelled
    roots._expand_about(equations, scratch, root, widest)
    return roots._funnel(equations, scratch, root, values if precise else NO_VALUES)


@pytest.mark.parametrize(
    ("planted", "sine"),
    [
        ({}, 1e-30),
        ({"value": 5e-5}, 5e-5),
        ({"noise": 1e-6}, 1e-6 / (1 - 18e-6)),
        ({"cancelled": 1.0}, 2 * 16 * U),
        ({"cancelled": 1.0, "precise": True}, 2 * 16 * U),
        ({"size": 1e-15, "precise": True}, 1e-40 / 1e-15),
    ],
    ids=str,
)
def test_a_funnel_pins_its_solutions_no_nearer_than_their_errors_allow(scratch, planted, sine):
    lane, confined = funnel(scratch, **planted)
    assert lane == 0 and covers(confined, math.asin(sine))


def test_the_noise_of_a_rows_change_narrows_the_gap(scratch):
    _, confined = funnel(scratch, value=1e-5, precise=True, noise=1 / 36)
    assert covers(confined, 1e-5 / (1 - 18 / 36))


def test_a_gap_that_rounding_could_have_made_is_no_funnel(scratch):
    assert funnel(scratch, mixed=(1 - 1e-12) / math.sin(0.5))[0] == 1


def test_a_narrower_funnel_counts_only_if_it_holds_all_that_the_wider_pins(scratch):
    assert funnel(scratch, 0.5, value=2e-5, mixed=0.5 / 0.5)[1] < 2.1e-5
    assert covers(funnel(scratch, 1e-5, value=2e-5, mixed=0.5 / 1e-5)[1], 4e-5, 1e-9)


def test_a_locked_slot_has_no_width(scratch):
    equations = blank()
    equations.joints[2] = -1
    roots._expand_about(equations, scratch, np.zeros(roots.ROOT_SIZE), 0.5)
    assert scratch.shape[[boxes.SIN_RADIUS + 2, boxes.COS_RADIUS + 2], 0].tolist() == [0, 1]


# Krawczyk's test


def sew_bounds(errors, distance, elbow, factor):
    """The table "The SEW rows at a root" of docs/theory/rounding.md."""
    point, (sw_rate, se_rate) = errors[POINT_ERROR], 6 * (errors[[SW_SIZE, SE_SIZE]] + errors[VECTOR_ERROR])
    valid = min(1e-4, distance / 10 / sw_rate)
    distance, elbow = distance - 2 * point - sw_rate * valid, elbow + 2 * point + se_rate * valid
    swing, error = sw_rate / distance, 2 * point * sew_amplification(distance, elbow)
    normal = factor + error + 2 * swing * valid
    slope_error = error * (42 + 2 * swing + sw_rate + se_rate)
    # (N·e)″ = N·e″ + 2N′·e′ + N″·e, with ‖N′‖ ≤ 2·swing and ‖N″‖ ≤ 4.84·swing² + 2·(6·swing).
    curvature = normal * 6 * se_rate + 2 * 2 * swing * se_rate + (4.84 * swing**2 + 2 * 6 * swing) * elbow
    return valid, *np.array([error, slope_error, curvature, normal * se_rate + 2 * swing * elbow]) / factor


@pytest.mark.parametrize("distance", [0.5, 1e-3])
def test_the_sew_rows_bounds_at_a_root_are_the_derived_ones(distance):
    errors = np.array([1e-6, 1e-5, 1.0, 0.4, 0.9])
    found = roots._sew_bounds(errors, (distance, 0.0, 0.0), (0.0, 0.7, 0.0), 0.6)
    assert found == pytest.approx(sew_bounds(errors, distance, 0.7, 0.6), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("sew", "precise", "factor"),
    [(False, False, 1.0), (True, False, 0.5), (False, True, 1.0), (False, True, 2.0**-100)],
)
def test_krawczyks_test_passes_just_as_far_as_the_planted_errors_allow(
    scratch, monkeypatch, sew, precise, factor
):
    """The inverse is exact, and its first row weighs every equation, so that no allowance hides another."""
    equations, point, values = blank(sew), 2.0**-42, np.zeros((ROWS + 7, WIDTH))
    equations.errors[:] = point, 12 * point, 1.0, 0.4, 0.9
    inverse, residual = np.eye(7), 2.0**-24 * np.array([2, 1, -1, 1, -1, 0, 0])
    inverse[0, 1:] = 1024
    jacobian = 2 * np.eye(7) - inverse
    values[ROWS:, :8] = np.column_stack([residual, jacobian])
    values[-1] *= factor
    scratch.frames[POINTS:] = [0, 0, 0], [0, 0.7, 0], [0.5, 0, 0]

    def radius(confined=0.0, side=1.0, versine=0.0):
        scratch.system[:] = np.column_stack([jacobian, residual])
        monkeypatch.setattr(roots, "evaluate", lambda *_: (versine, side, factor))
        return roots._krawczyk(equations, scratch, np.zeros(7), confined, values if precise else NO_VALUES)

    lock = 1e-4, 4 * point, 4 * point, 1.0, 1.0
    _, last_error, last_slope_error, last_curvature, side_slope = (
        sew_bounds(equations.errors, 0.5, 0.7, factor) if sew else lock
    )
    misfit = 2 * (np.abs(residual[:3]) + (0 if precise else 2 * point)).sum()
    errors = np.array([2 * point] * 6 + [last_error])
    slope_errors = np.array([7 * (2 * (point + misfit) + 4 * point)] * 6 + [last_slope_error])
    if precise:
        errors = np.full(7, 1e-40 / factor)
        slope_errors = errors + 1e-14 * np.abs(jacobian).sum(axis=1)
    step = abs(inverse[0] @ residual) + inverse[0] @ (errors + 1e-14 * np.abs(residual))
    growth = inverse[0] @ ([7 * 7] * 3 + [3 * 3 + 0.01] * 3 + [last_curvature])
    most_pinned = ((0.5 - inverse[0] @ slope_errors) / growth - misfit - 1e-12) / 6
    least_side = last_error + side_slope * radius()

    assert covers(radius(), 2.5 * step + 1e-15)
    assert radius(most_pinned * (1 - 1e-11)) < math.inf == radius(most_pinned * (1 + 1e-11))
    assert radius(side=least_side * (1 + 1e-11)) < math.inf == radius(side=least_side * (1 - 1e-11))
    assert radius(versine=2.0) == math.inf  # a half turn has no skew part either


# The tree


def small_tree(nodes, found):
    counts = np.zeros(6, int)
    counts[[NODE_COUNT, ROOT_COUNT]] = nodes, found
    return Tree(np.zeros((1, 12)), np.zeros(1), np.zeros(1), None, np.zeros((2, roots.ROOT_SIZE)), counts)


@pytest.mark.parametrize(("spare", "claimed"), [(8 * math.pi * U, False), (1e-12, True)])
def test_a_funnel_claims_no_box_that_only_rounding_puts_inside(spare, claimed):
    tree = small_tree(1, 1)
    tree.boxes[0], tree.roots[0, roots.FUNNEL] = 2.0**-10, (math.pi * 2.0**-9 + spare) / 0.99
    assert funnels.claim_for_funnel(blank(), tree, 0) == claimed


@pytest.mark.parametrize(("spare", "disjoint"), [(8 * math.pi * U, False), (1e-12, True)])
def test_roots_that_only_rounding_parts_are_not_disjoint(spare, disjoint):
    tree = small_tree(0, 2)
    tree.roots[:, roots.RADIUS], tree.roots[1, 0] = 1e-9, 2e-9 + spare
    assert subdivision.is_complete.py_func(tree) == disjoint
