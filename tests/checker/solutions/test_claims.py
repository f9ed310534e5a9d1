"""The checker's tests of one box, at the edges where a corrupted file would hardly ever land."""

import math
from decimal import Decimal
from types import SimpleNamespace

import numpy as np
import pytest
from certificates import about_equal, balls, fresh, precision  # noqa: F401
from flint import arb
from proof_support import angle_of, any_arm, checkers_arm, fold

from sewpoly import CertificateError
from sewpoly.checker.common.arcs import Arc, least_value, transform
from sewpoly.checker.common.vectors import add, length
from sewpoly.checker.solutions import claims, verify
from sewpoly.checker.solutions.arm import Arm
from sewpoly.checker.solutions.claims import funnel_depth, is_empty, prove_solution
from sewpoly.checker.solutions.rows import Rows
from sewpoly.checker.solutions.verify import Listed, _arc
from sewpoly.kinematics.query import make_query

Q = np.array([0.3, -0.7, 0.5, 1.1, -0.4, 0.9, 0.2])
ARM = any_arm(np.random.default_rng(2), [2, 4, 6])


def arm_at(q, robot=ARM, locked=None):
    return checkers_arm(make_query(robot, robot.fk(q), **angle_of(robot, q, locked)))


def box_along(arm, joint, shift, radius):
    """A hair wide around Q, but for one joint."""
    hair = arb(1e-12).sin_cos()
    return [
        Arc(arb(Q[j - 1] + shift * (j == joint)).sin_cos(), radius if j == joint else hair) for j in arm.free
    ]


def weights(**rows):
    return [arb(rows.get(f"y{k}", 0)) for k in range(1, 17)]


@pytest.mark.parametrize("radius", [(math.sin(0.3), math.cos(0.3)), (1, 0)], ids=["arc", "half turn"])
def test_a_combination_that_only_touches_zero_inside_an_arc_does_not_empty_it(radius):
    rows = Rows(arm_at(Q))
    box = box_along(rows.arm, 1, 0, balls(radius))
    recentring = [arc.recentring for arc in box[:3]]
    a, b = (transform(rows.coefficients[0][k], recentring)[9] for k in (0, 1))  # their slopes in q1
    assert not any(is_empty(rows, box, weights(y1=sign * b, y2=-sign * a)) for sign in (1, -1))
    beside = box_along(rows.arm, 1, 1.0, arb(0.3).sin_cos())
    assert any(is_empty(rows, beside, weights(y1=sign * b, y2=-sign * a)) for sign in (1, -1))


def test_a_sew_rows_tangent_does_not_empty_a_box_with_a_solution_at_its_end():
    rows, radius = Rows(arm_at(Q)), arb(0.05).sin_cos()
    for joint in rows.arm.free:
        for shift in (0.049999, -0.049999):
            box = box_along(rows.arm, joint, shift, radius)
            assert not any(is_empty(rows, box, weights(y15=sign)) for sign in (1, -1))
    assert any(is_empty(rows, box_along(rows.arm, 2, 0.5, radius), weights(y15=sign)) for sign in (1, -1))


def test_the_sew_rows_say_nothing_where_the_wrist_may_meet_the_shoulder():
    robot = ARM.with_sew(shoulder={"frame": 1}, wrist={"frame": 1, "point": [0.1, 0, 0]})
    rows = Rows(arm_at(Q, robot))
    box = box_along(rows.arm, 1, 0, balls((1, 0)))
    assert not rows.combine(weights(y15=1), box)[1].is_finite()
    assert rows.combine(weights(y1=1), box)[1] == 0


def test_a_funnels_depth_reaches_its_solution():
    rows, solution = Rows(arm_at(Q)), fresh("moving")["solutions"][0]
    radius, multipliers = (
        arb(solution["funnel"]["radius"] / 2),
        [*map(balls, solution["funnel"]["multipliers"])],
    )
    for joint in rows.arm.free:
        q = balls(solution["q"] + 1e-5 * np.eye(7)[joint - 1])
        assert 1e-5 < funnel_depth(rows, q, radius, multipliers, "it") < 1e-3


def test_neither_a_box_nor_a_funnels_depth_may_reach_a_second_solution():
    middle, along = fold(np.random.default_rng(1), ARM)
    q = middle + 2e-5 * along
    arm = arm_at(q)
    prove_solution(arm, balls(q), arb(1e-9), arb(0), "it")
    for radius, depth in ((9e-5, 0), (1e-9, 9e-5), (1e-9, 1), (1e-9, math.nan)):
        with pytest.raises(CertificateError, match="Krawczyk"):
            prove_solution(arm, balls(q), arb(radius), arb(depth), "it")


def test_a_lock_half_a_turn_away_is_not_met():
    query = make_query(ARM, ARM.fk(Q), lock={"q3": Q[2] + math.pi})
    with pytest.raises(CertificateError, match="half a turn"):
        prove_solution(checkers_arm(query), balls(Q), arb(1e-9), arb(0), "it")


def test_the_whole_box_must_be_in_the_right_half_plane():
    rotations, origins = ARM.frames(Q)
    shoulder, wrist = (anchor.locate(rotations, origins) for anchor in (ARM.sew.shoulder, ARM.sew.wrist))
    beside_the_line = (shoulder + wrist) / 2 + 1e-8
    robot = ARM.with_sew(elbow={"frame": 3, "point": rotations[3].T @ (beside_the_line - origins[3])})
    prove_solution(arm_at(Q, robot), balls(Q), arb(1e-12), arb(0), "it")
    with pytest.raises(CertificateError, match="not certainly in the right half-plane"):
        prove_solution(arm_at(Q, robot), balls(Q), arb(1e-6), arb(0), "it")


def test_no_multipliers_at_all_prove_nothing():
    rows = Rows(arm_at(Q))
    assert not is_empty(rows, box_along(rows.arm, 1, 1.0, arb(0.3).sin_cos()), weights())


def test_the_ranges_of_the_sew_vectors_reach_an_arcs_ends():
    rows = Rows(arm_at(Q))
    centre, radius = rows.vectors_on(0, tuple(box_along(rows.arm, 1, 0, arb(1).sin_cos())[:3]))[0]
    end, _ = rows.vectors_on(0, tuple(box_along(rows.arm, 1, 1.0, arb(0).sin_cos())[:3]))[0]
    assert radius / 2 < length(add(end, centre, -1)) < radius


def test_a_funnel_pays_for_the_sew_rows_slack(monkeypatch):
    rows, solution = Rows(arm_at(Q)), fresh("moving")["solutions"][0]
    funnel, tangent = solution["funnel"], rows.tangent
    claim = balls(solution["q"]), arb(funnel["radius"]), [*map(balls, funnel["multipliers"])], "it"
    assert funnel_depth(rows, *claim) < 1e-9
    monkeypatch.setattr(rows, "tangent", lambda *arcs: (tangent(*arcs)[0], 1000 * tangent(*arcs)[1]))
    with pytest.raises(CertificateError, match="do not confine"):
        funnel_depth(rows, *claim)


def test_a_radius_that_holds_newtons_step_but_not_the_root_is_refused():
    middle, along = fold(np.random.default_rng(1), ARM)
    root = middle + 0.05 * along
    arm, way = arm_at(root), along / np.abs(along).max()
    for q in (balls(root + 1e-7 * way), balls(root - 1e-7 * way)):  # the step falls short from one side
        prove_solution(arm, q, arb(2e-7), arb(0), "it")
        with pytest.raises(CertificateError, match="Krawczyk"):
            prove_solution(arm, q, arb(1e-7 - 2e-14), arb(0), "it")


def test_uniqueness_is_shown_as_far_as_the_cut_joint_can_stray(monkeypatch):
    """That is the sum of six joints' changes, and the mismatch at q."""
    widths, slope = [], claims.slope
    monkeypatch.setattr(claims, "slope", lambda f, box, i: widths.append(box[3].rad()) or slope(f, box, i))
    prove_solution(arm_at(Q), balls(Q + 1e-8 * np.eye(7)[3]), arb(2e-8), arb(1e-8), "it")
    assert min(widths) >= 7e-8


# Below, the rows and the equations are made by hand, so that each rule's exact edge is known.

NAN, UNSURE = arb("nan"), arb(0, 1e-9)
THREE_JOINTS = SimpleNamespace(free=[1, 2, 3], sides=[[1, 2], [3]])


def given_rows(*combinations):
    """Multipliers whose first entry is k give the k-th (left, right, slack); a side maps terms to values."""

    def combine(y, box):
        assert box is not None and y[15] == 0
        left, right, slack = combinations[int(y[0].unique_fmpz())]
        sides = [[arb(side.get(i, 0)) for i in range(size)] for side, size in ((left, 9), (right, 3))]
        return sides, arb(slack)

    return SimpleNamespace(arm=THREE_JOINTS, line_is_still=False, combine=combine)


@pytest.mark.parametrize(
    ("left", "right", "slack", "empty"),
    [
        (3, -1, 1.999, True),
        (-1, 3, 1.999, True),
        (3, -1, 2, False),
        (3, -1, NAN, False),
        (NAN, 1, 0, False),
        (UNSURE + 1e-10, 0, 0, False),
    ],
)
def test_an_empty_box_needs_a_sum_that_is_certainly_over_the_slack(left, right, slack, empty):
    box = [_arc(1, 2)] * 3
    assert is_empty(given_rows(({0: left}, {0: right}, slack)), box, weights()) is empty


@pytest.mark.parametrize("y16", [1e-300, UNSURE, NAN])
def test_the_half_planes_multiplier_is_certainly_not_positive(y16):
    assert not is_empty(given_rows(({0: 1}, {}, 0)), [_arc(1, 2)] * 3, weights(y16=y16))


@pytest.mark.parametrize(("k", "depth"), [(3, 3), (-5, 4), (7, 60)])
def test_a_trees_arc_reaches_both_its_ends(k, depth):
    corners = _arc(k, depth).corners
    for column, end in ((0, k - 1), (2, k + 1)):
        sine, cosine = (arb(end) / 2**depth).sin_cos_pi()
        assert about_equal(corners[1, column], cosine, 1e-50) and about_equal(corners[2, column], sine, 1e-50)


SINE_1, SINE_2, SINE_3, BOTH_SINES = (
    6,
    2,
    2,
    8,
)  # terms of (1, cos, sin) ⊗ (1, cos, sin), and of the right side
OWN = [({SINE_1: 1}, {}, 0), ({SINE_2: -1}, {}, 0), ({}, {SINE_3: 1}, 0)]


def depth_at_zero(combinations, radius=0.5):
    multipliers = [[arb(k)] + [arb(0)] * 14 for k in range(3)]
    return funnel_depth(given_rows(*combinations), [arb(0)] * 3, arb(radius), multipliers, "it")


@pytest.mark.parametrize("joint", range(3))
def test_a_funnels_depth_is_its_formula(joint):
    """The value at q is -0.01: -0.03 on the left, and 0.02 on the right."""
    sine, versine = math.sin(0.5), 1 - math.cos(0.5)
    left, right, _ = OWN[joint]
    mixed = {0: -0.03, BOTH_SINES: -0.25} | left, {0: 0.145, 1: -0.125} | right, 0.0625
    gap = sine - 0.25 * sine**2 - 0.125 * versine - 0.0625
    depth = depth_at_zero([mixed if k == joint else OWN[k] for k in range(3)])
    assert about_equal(depth, 0.01 / gap * sine * math.pi / 2)


@pytest.mark.parametrize(
    "second",
    [
        ({SINE_2: 1}, {SINE_3: 1.01}, 0),  # the same term of the other side is not its own
        ({SINE_2: 1, SINE_1: -1.01}, {}, 0),
        ({SINE_2: 1}, {}, 0.48),
        ({SINE_2: 1}, {}, NAN),
        ({}, {}, 0),
    ],
)
def test_a_joints_own_term_must_outweigh_all_the_others(second):
    with pytest.raises(CertificateError, match="do not confine"):
        depth_at_zero([OWN[0], second, OWN[2]])


def test_a_funnels_radius_stays_below_a_quarter_turn():
    assert depth_at_zero(OWN, 1.49) == 0
    for radius in (1.5, 0, NAN, UNSURE + 1e-10, UNSURE + 1.5):
        with pytest.raises(CertificateError, match="radius is not between"):
            depth_at_zero(OWN, radius)


def given_equations(zeros, positives=lambda q: [arb(1)], locked=None):
    return SimpleNamespace(equations=lambda q: (zeros(q), positives(q)), free=[1, 2, 3, 5, 6], locked=locked)


def prove_at_zero(arm, radius, depth=0.0):
    prove_solution(arm, [arb(0)] * 7, arb(radius), arb(depth), "it")


@pytest.mark.parametrize(("locked", "misfit"), [(None, 7e-6), (7, 23e-6)])
def test_the_box_of_uniqueness_is_its_formula(locked, misfit, monkeypatch):
    widths, slope = [], claims.slope
    monkeypatch.setattr(
        claims,
        "slope",
        lambda f, box, i: widths.extend(x.rad() + abs(x.mid()) for x in box) or slope(f, box, i),
    )
    values = [1e-6, -2e-6, 4e-6, 8e-6, 0, 0, -16e-6]
    arm = given_equations(lambda q: [x + v for x, v in zip(q, values, strict=True)], locked=locked)
    for radius, depth, expected in ((2e-5, 1e-3, 5e-3 + misfit * math.pi / 2), (9e-5, 0, 9e-5)):
        widths.clear()
        prove_at_zero(arm, radius, depth)
        assert all(about_equal(width / expected, 1, 1e-7) for width in widths)


@pytest.mark.parametrize("row", range(7))
@pytest.mark.parametrize(
    ("bend", "offset", "radius", "depth", "holds"),
    [
        (0, -0.99e-6, 1e-6, 0, True),
        (0, 2.0**-20, 2.0**-20, 0, False),
        (0, -1.01e-6, 1e-6, 0, False),
        (0, 0, 0.99e-4, 0.0199, True),
        (0, 0, 1e-6, 0.0201, False),  # the box is wider than 0.1
        (0, 0, 1e-6, arb(0.0199, 0.001), False),  # or may be
        (9.9, 0, 1e-6, 0.01, True),  # the slope changes by 0.99 across the box
        (10.1, 0, 1e-6, 0.01, False),
        (5, 0.49e-6, 1e-6, 0.01, True),
        (5, 0.51e-6, 1e-6, 0.01, False),
        (NAN, 0, 1e-6, 0, False),
    ],
)
def test_krawczyks_test_at_its_edges(row, bend, offset, radius, depth, holds):
    """Each equation is 3·x, but that one is bent by the next joint."""

    def zeros(q):
        other = q[(row + 1) % 7]
        return [3 * (x + (offset + bend * other * other if i == row else 0)) for i, x in enumerate(q)]

    if holds:
        prove_at_zero(given_equations(zeros), radius, depth)
    else:
        with pytest.raises(CertificateError, match="Krawczyk"):
            prove_at_zero(given_equations(zeros), radius, depth)


@pytest.mark.parametrize("radius", [0, 1e-4, NAN, UNSURE + 1e-10, UNSURE + 1e-4])
def test_a_solutions_radius_is_certainly_small_and_positive(radius):
    with pytest.raises(CertificateError, match="its radius is not between"):
        prove_at_zero(given_equations(list), radius)


@pytest.mark.parametrize(
    ("positive", "reason"),
    [
        (lambda q: arb(0), "half a turn"),
        (lambda q: NAN, "half a turn"),
        (lambda q: q[0] + 0.9e-6, "not certainly in the right half-plane"),
        (
            lambda q: arb(int(isinstance(q[0], arb) and q[0].is_exact())),
            "not certainly in the right half-plane",
        ),
    ],
)
def test_the_signs_must_be_certain_at_q_and_on_its_box(positive, reason):
    prove_at_zero(given_equations(list, lambda q: [q[0] + 1.1e-6]), 1e-6)
    for signs in (lambda q: [arb(1), positive(q)], lambda q: [positive(q), arb(1)]):
        with pytest.raises(CertificateError, match=reason):
            prove_at_zero(given_equations(list, signs), 1e-6)


def test_the_skew_part_is_the_sine_of_the_turn_and_the_trace_twice_its_cosine():
    zeros, (trace, _) = arm_at(Q).equations(balls(Q + 0.3 * np.eye(7)[3]))
    assert about_equal(length(zeros[:3]), math.sin(0.3)) and about_equal(trace, 2 * math.cos(0.3))


@pytest.mark.parametrize(("e_t", "factor"), [(None, 1), ([1, 0, 0], 2)])
def test_the_slack_is_its_formula(e_t, factor):
    rows = Rows(arm_at(Q, ARM.with_sew(e_r=[0, 0, 1], e_t=e_t)))
    shares = [[([1, 2, 0], 0.25), ([0, 1, 0], 0.125)], [([2, 2, 0], 0.75), ([0, 2, 0], 0.5)]]
    rows.vectors_on = lambda side, arcs: [(balls(centre), arb(radius)) for centre, radius in shares[side]]
    swing = 1 / (5 - 1)
    expected = factor * (2 + 3) * swing * (0.625 + 1.21 * swing * 3)
    assert about_equal(rows.combine(weights(y15=-2, y16=-3), None)[1], expected)


@pytest.mark.parametrize("radius", [1, UNSURE + 1, 1.5])
def test_the_slack_is_nothing_unless_the_wrist_is_certainly_off_the_shoulder(radius):
    rows = Rows(arm_at(Q))
    rows.vectors_on = lambda side, arcs: [(balls([side, 0, 0]), arb(radius) * side)] * 2
    assert all(x.is_nan() for x in rows.combine(weights(y16=-1), None)[0][0])


def test_the_range_of_a_sew_vector_sums_its_terms():
    rows = Rows(arm_at(Q))
    table = np.array([[float(x) for x in row] for row in rows.coefficients[1][14:]])
    for (centre, radius), terms in zip(rows.vectors_on(1, None), (table[:3], table[3:]), strict=True):
        assert np.allclose([float(x) for x in centre], terms[:, 0], atol=1e-14)
        assert about_equal(radius, np.linalg.norm(terms[:, 1:], axis=0).sum())


@pytest.mark.parametrize("y", [weights(y15=1), weights(y16=-1), weights(y15=0.5, y16=-2, y3=1)])
@pytest.mark.parametrize("elbow", [4, 5])
def test_a_combination_is_tangent_to_its_rows_at_the_centre_of_a_box(y, elbow):
    rows = Rows(arm_at(Q, ARM.with_sew(elbow={"frame": elbow, "point": [0.3, -0.1, 0.2]})))
    arm, centre = rows.arm, Q + 0.2
    polynomial, _ = rows.combine(
        y, [Arc(arb(centre[j - 1]).sin_cos(), arb(1e-3).sin_cos()) for j in arm.free]
    )
    q = balls(centre + 1e-7 * np.arange(7))
    value = sum(
        least_value(terms, [Arc(q[j - 1].sin_cos(), arb(0).sin_cos()) for j in joints])
        for terms, joints in zip(polynomial, arm.sides, strict=True)
    )
    zeros, positives = arm.equations(q)
    assert about_equal(value, y[2] * zeros[5] + y[14] * zeros[6] + y[15] * positives[1], 1e-11)


@pytest.mark.parametrize(("lever", "is_still"), [(0, True), (1e-30, False)])
@pytest.mark.parametrize("along", range(3))
def test_a_shoulder_and_wrist_that_cannot_move_need_no_box(lever, along, is_still):
    axes = [np.eye(3)[(along + 1) % 3], *ARM.axes[1:]]
    robot = ARM.from_dict(ARM.to_dict() | {"axes": axes})
    robot = robot.with_sew(shoulder={"frame": 1, "point": lever * np.eye(3)[along]}, wrist={"frame": 7})
    assert Rows(arm_at(Q, robot)).line_is_still is is_still


@pytest.mark.parametrize(
    ("term", "is_still"),
    [(0.9e-35, True), (1e-35, False), (-1.1e-35, False), (NAN, False)],
)
@pytest.mark.parametrize("place", [(0, 14, 1), (1, 16, 26)])
def test_any_term_of_p_sw_that_is_not_negligible_makes_it_move(term, is_still, place, monkeypatch):
    def table(self, side):
        return [[arb(term if (side, row, i) == place else 0) for i in range(27)] for row in range(20)]

    monkeypatch.setattr(Rows, "_interpolate", table)
    assert Rows(None).line_is_still is is_still


def test_a_still_lines_tangent_serves_the_whole_torus():
    rows, boxes = given_rows(({0: 1}, {}, 0)), []
    combine, rows.line_is_still = rows.combine, True
    rows.combine = lambda y, box: boxes.append(box) or combine(y, [])
    assert is_empty(rows, [_arc(1, 2)] * 3, weights()) and boxes == [None]


@pytest.mark.parametrize("elbow", ["point", "direction"])
@pytest.mark.parametrize("e_t", [None, [0.6, 0.8, 0]])
def test_the_sew_rows_are_as_specified(elbow, e_t):
    robot = ARM.with_sew(
        elbow={"frame": 4, elbow: [0.3, -0.1, 0.2]}, e_r=[0, 0, 1], e_t=e_t, angle_offset=0.25
    )
    (*_, plane), (_, half_plane) = checkers_arm(make_query(robot, robot.fk(Q), psi=1)).equations(balls(Q))
    p_sw, p_se = robot.sew.vectors(*robot.frames(Q))
    u, e = p_sw / np.linalg.norm(p_sw), p_se / (robot.reach if elbow == "point" else 1)
    k_x = np.cross(np.cross(u - (e_t or 0), [0, 0, 1]), u)
    expected = complex(k_x @ e, np.cross(u, k_x) @ e) * np.exp(-0.75j)
    assert about_equal(half_plane, expected.real) and about_equal(plane, expected.imag)


def test_a_poor_inverse_does_not_contract():
    assert claims._contracts(balls([0.25]), [balls([0.25, -0.25])], arb(1))
    assert not claims._contracts(balls([0.25]), [balls([0.5, -0.5])], arb(1))


@pytest.mark.parametrize(
    ("angle", "side", "p_sw", "has_psi", "is_met"),
    [
        (0, 0, 1, True, True),
        (1e-9, 0, 1, True, False),
        (NAN, 0, 1, True, False),
        (0, -1e-6, 1, True, False),
        (0, -0.99e-6, 1, True, True),
        (NAN, NAN, 0.99e-40, True, True),
        (0, NAN, 1, True, False),
        (NAN, NAN, 0, True, True),
        (NAN, NAN, UNSURE, True, False),
        (1, 0, 0, False, False),  # a lock is never excused
    ],
)
def test_an_unproved_vectors_angle_is_certainly_met_or_certainly_undefined(
    angle, side, p_sw, has_psi, is_met
):
    arm = given_equations(lambda q: [arb(angle)], lambda q: [arb(1), arb(side)])
    arm.chain, arm.has_psi = SimpleNamespace(dof=7), has_psi
    arm.from_base = arm.from_tool = lambda turns: {}
    arm.sew_vectors = lambda frames: ([arb(0), arb(0), arb(p_sw)], None)
    assert claims.meets_the_angle(arm, [arb(0)] * 7) is is_met


@pytest.mark.parametrize(
    ("a", "b", "are_apart"),
    [
        (0, 2.0**-29, False),
        (0, 2.0**-28, True),
        (0, NAN, False),
        (-math.pi, math.pi, False),
        (math.pi, -math.pi, False),
    ],
)
def test_proved_boxes_must_certainly_be_apart_however_near(a, b, are_apart, monkeypatch):
    monkeypatch.setattr(
        verify, "_check_solution", lambda rows, x, what: Listed([arb(x)], arb(2.0**-30), NAN, True)
    )
    if are_apart:
        assert len(verify._check_solutions(None, [a, b])) == 2
    else:
        with pytest.raises(CertificateError, match="listed twice"):
            verify._check_solutions(None, [a, b])


@pytest.mark.parametrize("more", ["", "0" * 30 + "1"])
def test_an_angle_is_certainly_within_the_turn(more):
    solution = {"q": [Decimal(f"{Decimal(3.1416)}{more}")], "proved": False}  # noqa: RUF032
    with pytest.raises(CertificateError, match="angle outside"):
        verify._check_solution(
            SimpleNamespace(arm=SimpleNamespace(chain=SimpleNamespace(dof=1))), solution, "it"
        )


@pytest.mark.parametrize(
    ("leaf", "reason"), [("s0", "not inside the funnel"), ("u0", "in no undecided region")]
)
def test_a_vector_that_cannot_be_placed_is_in_no_box(leaf, reason):
    rows, listed = SimpleNamespace(arm=THREE_JOINTS), Listed([NAN] * 3, arb(0), arb(1), leaf == "s0")
    with pytest.raises(CertificateError, match=reason):
        verify._check_tree(rows, [leaf] * 8, [listed], int(leaf == "u0"))


@pytest.mark.parametrize("locked", [1, 7])
def test_a_box_is_parted_at_the_cut(locked):
    rows = Rows(arm_at(Q, locked=locked))
    rows.arm.has_psi, sides = True, []
    rows.tangent = lambda *arcs: sides.extend(arcs) or ([[arb(0)] * 6] * 2, arb(0))
    rows.combine(weights(y15=1), rows.arm.free)
    assert [list(side) for side in sides] == rows.arm.sides


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize(("d_radius", "is_bounded"), [(1, True), (2.5, False)])
def test_the_slack_counts_every_coordinate_of_the_sew_vectors(axis, d_radius, is_bounded):
    rows, along = Rows(arm_at(Q)), np.eye(3)[axis]
    shares = [(balls(along), arb(d_radius) / 2), (balls(1.5 * along), arb(0.25))]
    rows.vectors_on = lambda side, arcs: shares
    stray = rows._tangent(None, None)[1] / (1 + rows.arm.is_stereographic)
    assert about_equal(stray, 0.5 + 1.21 * 3) if is_bounded else stray.is_nan()


def listing(monkeypatch, angles, proved):
    monkeypatch.setattr(
        verify, "_check_solution", lambda rows, s, what: Listed([arb(s["q"])], arb(0), NAN, proved)
    )
    return verify._check_solutions(None, [{"q": x, "proved": proved} for x in angles])


def test_the_list_is_limited_and_what_is_not_proved_more_so(monkeypatch):
    assert (verify.MOST_SOLUTIONS, verify.MOST_UNPROVED) == (1000, 32)
    monkeypatch.setattr(verify, "MOST_SOLUTIONS", 33)
    for most, proved in ((33, True), (32, False)):
        assert len(listing(monkeypatch, np.arange(most) / 100, proved)) == most
        with pytest.raises(CertificateError, match=f"more than {most} solutions"):
            listing(monkeypatch, np.arange(most + 1) / 100, proved)


def test_vectors_that_are_not_proved_differ_by_a_stated_angle(monkeypatch):
    assert len(listing(monkeypatch, [0, 9.1e-8], False)) == 2
    with pytest.raises(CertificateError, match="listed twice"):
        listing(monkeypatch, [0, 8.9e-8], False)


def test_a_stereographic_reference_is_perpendicular_to_within_a_stated_angle():
    problem = fresh("paper")["problem"]
    problem["robot"]["sew"] |= {"e_r": [0, 0, 1], "e_t": [1, 0, 0.002]}
    assert Arm(problem, arb(1000)).is_stereographic
    problem["robot"]["sew"]["e_t"][2] = 0.00201
    with pytest.raises(CertificateError, match="not perpendicular"):
        Arm(problem, arb(1000))


def test_a_vector_that_is_not_proved_has_no_funnel():
    rows, listed = SimpleNamespace(arm=THREE_JOINTS), Listed([arb(0)] * 3, arb(0), arb(9), False)
    with pytest.raises(CertificateError, match="missing or not proved"):
        verify._check_tree(rows, ["s0"] * 8, [listed], 0)
