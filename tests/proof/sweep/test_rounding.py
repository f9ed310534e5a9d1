"""Each of the sweep's allowances for rounding, with an error planted where it matters.

The expected figures are those of docs/theory/sweep.md, written out. Nothing here is compiled.
"""

import math

import numpy as np
import pytest
from plain_lanes import U, covers

from sewpoly.kinematics.compiled.chain import ANCHORS, AXES, CUT, E_R, PACKED_ROWS, SCRATCH_ROWS, TOOL
from sewpoly.kinematics.limits import ON_A_LIMIT
from sewpoly.proof.kernel.equations import Equations
from sewpoly.proof.sweep import angles, events, motion, relations
from sewpoly.proof.sweep.motion import (
    AXIS_GAP,
    BOUNDS,
    POINT_GAP,
    RATE_CHANGE,
    SE_BLOCK,
    SPEED,
    SW_BLOCK,
    VALUE,
)
from sewpoly.proof.sweep.relations import ACROSS, ALONG, MIDDLE, REMAINDER, SLOPE, SLOPE_ERROR

UP = 1 + 1e-9
IDENTITY = tuple(map(tuple, np.eye(3)))


def blank(error=0.0):
    chain = np.zeros((PACKED_ROWS, 3))
    chain[E_R, 2] = chain[AXES + CUT - 1, 2] = 1.0
    return Equations(chain, None, None, np.array([error]), np.array([0, 1, 2, 4, 5, 6, 3]))


@pytest.fixture
def work():
    return events.Examiner(blank(), (None,) * 7).work


def box_of(radius):
    return np.array([0.0] * 6 + [radius] * 6)


@pytest.mark.parametrize(("tool", "anchor"), [(0, 0), (50, 0), (0, 50)])
def test_the_error_of_a_rate_grows_with_the_longest_lever(tool, anchor):
    equations = blank(1e-13)
    equations.chain[TOOL + 3, 0], equations.chain[ANCHORS + 1, 1] = tool, anchor
    assert covers(motion.motion_error(equations), 3 * (2 + tool + 2 * anchor) * 1e-13)


def test_a_directions_speed_is_its_rate_and_its_error(work):
    work.frames[0, 2] = 1.0  # the first axis
    motion._add(work.motion, SE_BLOCK, 1.0, (0.5, 0.0, 0.0), 1, True, work.frames, box_of(0.1), 1e-3)
    assert covers(work.motion[SE_BLOCK + BOUNDS, SPEED], 0.501)


def test_a_vector_that_seems_still_may_move_by_its_error(work):
    box, error = box_of(0.1), 1e-3
    motion._add(work.motion, SW_BLOCK, 1.0, (0.0, 0.0, 0.0), 1, False, work.frames, box, error)
    assert covers(work.motion[SW_BLOCK + BOUNDS, SPEED], error)
    assert covers(motion.variation_on(work.motion, SW_BLOCK, box, error), error * 1.1)
    assert covers(motion.remainder_on(work.motion, SW_BLOCK, box, error), error * 1.6 + 0.5 * error * 0.1**2)


@pytest.mark.parametrize(("radius", "error"), [(0.0, 1e-3), (0.01, 1e-3), (0.01, 0.0)])
def test_the_elbows_coordinates_stray_no_less_than_derived(work, radius, error):
    tracked, speeds, rate_changes = work.motion, np.array([0.3, 0.4]), np.array([0.02, 0.03])
    tracked[SW_BLOCK + VALUE, 0], tracked[SE_BLOCK + VALUE, 1] = 0.5, 0.7
    for block, speed, rate_change in zip((SW_BLOCK, SE_BLOCK), speeds, rate_changes, strict=True):
        tracked[block + BOUNDS : block + VALUE, :2] = speed, rate_change
    _, x, found = angles.linearise_sew(
        blank().chain, tracked, box_of(radius), error, work.relations, work.rate_changes
    )
    assert x == pytest.approx(0.7)

    sw_variation, se_variation = error + 6 * radius * speeds
    distance, elbow = 0.5 / UP - UP * sw_variation, 0.7 + se_variation
    swing, turning, leverage = sw_variation / distance, speeds[0] / distance, 1 + elbow / distance
    rate_change = (1 + 4.3 * swing + 1e-14) * rate_changes[1] + 4.3 * (
        turning * se_variation + swing * speeds[1]
    )
    rate_change += elbow * (4.3 * rate_changes[0] / distance + 9.4 * turning * swing)
    rounding = 12 * error * (leverage * (1 + turning) + speeds[1] / distance)
    assert covers(work.rate_changes, rate_change + rounding)
    assert covers(found, UP * (12 * error * leverage + 6 * radius * (rate_change / 2 + rounding)))


def test_the_normal_is_not_zero_where_only_rounding_says_so(work):
    work.motion[SW_BLOCK + VALUE, 2] = work.motion[SE_BLOCK + BOUNDS, RATE_CHANGE] = (
        1.0  # on the singular line
    )
    angles.linearise_sew(blank().chain, work.motion, box_of(0.0), 0.0, work.relations, work.rate_changes)
    assert covers(work.rate_changes[0], 30 * U)


@pytest.mark.parametrize("axis", IDENTITY)
def test_the_sine_of_q4_allows_for_its_error(work, axis):
    def remainder(turn, error):
        chain, frames = blank().chain, np.zeros((SCRATCH_ROWS, 3))
        chain[AXES + CUT - 1] = axis
        return angles.linearise_cut(
            chain, IDENTITY, IDENTITY, frames, box_of(turn / 6), error, work.relations
        )[1]

    assert covers(remainder(0.5, 0.01), (0.5**2 / 2 + 0.01 * 1.5) * (1 + 1e-12))
    assert remainder(0.5, 0.5 - 1e-12) == math.inf  # its cosine may not stay positive


@pytest.mark.parametrize("size", [0.0, 1e6])
def test_a_relation_allows_for_the_error_of_each_rate_and_of_its_slope(work, size):
    relation, error = work.relations[0], 1e-3
    relation[0], work.multipliers[0, 0], work.multipliers[relations.FOR_AXIS, 0] = size, 2.0, 3.0
    relations.relate(relation, work.motion, work.multipliers, 0, box_of(1.0), (0.0, 0.0), error)
    assert covers(relation[SLOPE_ERROR + 1], 5 * size * error) and covers(
        relation[REMAINDER], 16 * U * max(size, 1)
    )
    relations.relate(relation, work.motion, work.multipliers, 0, box_of(0.0), (1.0, 1.0), error)
    assert covers(relation[REMAINDER], 5 * size * (1 + 1e-12))


def test_ranges_are_rounded_outwards(work):
    work.relations[1, SLOPE] = 2.0
    assert covers(np.multiply(relations.pivot_range(work.relations, 0, box_of(1.0)), [-1, 1]), 0.5 + 1e-12)
    work.relations[2, SLOPE] = 1e-320  # dividing by it overflows
    with np.errstate(all="raise"):
        relations.pivot_range(work.relations, 0, box_of(1.0))
    relation = work.relations[0]
    relation[REMAINDER] = math.inf
    assert covers(relations.linear_range(relation, box_of(1.0), (0.0, 0.0))[1], 1 + 1e-12)
    relation[[MIDDLE, SLOPE, REMAINDER]] = 0.125, 0.5, 0.0625
    assert relations.linear_range(relation, box_of(1.0), (0.25, 0.75)) == (0.1875, 0.5625)


@pytest.mark.parametrize(("leak", "regular"), [(0.5, True), (1 - 1e-12, False)])
def test_a_contraction_by_rounding_alone_is_not_regular(work, leak, regular):
    work.relations[ACROSS, SLOPE], work.relations[1, SLOPE_ERROR + 1] = 1.0, leak
    assert relations.is_regular(work.relations, 0, np.zeros(6), work.square) == regular


def test_the_range_of_psi_allows_for_the_last_bits_of_x(work):
    work.relations[ACROSS, SLOPE], work.ranges[ACROSS], work.ranges[ALONG] = 1.0, (1.0, 1.0), (0.0, 0.0)
    _, low, high = events._judge_sew(work, 0, 1.0, 0.0)
    assert math.pi / 4 - 1e-6 < low < math.pi / 4 - 1e-12 and math.pi / 4 + 1e-12 < high < math.pi / 4 + 1e-6


def test_the_range_of_psi_allows_for_the_remainder_in_both_coordinates(work):
    work.relations[ACROSS, SLOPE], work.ranges[ACROSS], work.ranges[ALONG] = 1.0, (1.0, 1.0), (0.0, 0.0)
    _, low, high = events._judge_sew(work, 0, 1.0, 0.5)
    assert (low, high) == pytest.approx((math.atan(1 / 3), math.atan(3)), 1e-6)


@pytest.mark.parametrize("turns", [0, 1e5])
@pytest.mark.parametrize("end", [0, 1])
def test_a_joint_within_rounding_of_a_limit_may_cross_it(turns, end):
    limits = np.tile([-math.inf, math.inf], (7, 1))
    limits[0] = (-turns * math.tau, 0.0) if end else (0.0, turns * math.tau)
    joints = np.zeros((7, 2))
    joints[0] = 2 * ON_A_LIMIT + 4 * U * (10 + turns * math.tau)
    assert events._may_cross_limit(joints, limits)


def examined(monkeypatch, work, *, gap=0.0, error=0.0, sine=0.0, radius=0.0, shift=0.0):
    """A box about zero in which nothing moves: `gap` parts the two sides, and sin(q4) is `sine`."""

    def track(chain, box, told, *_):
        assert told == error
        work.motion[[POINT_GAP + VALUE, AXIS_GAP + VALUE, SW_BLOCK + VALUE], 0] = gap, gap, 1.0
        return IDENTITY, IDENTITY

    sines = iter([shift] * relations.CUT_SINE + [sine])
    monkeypatch.setattr(events, "track", track)
    monkeypatch.setattr(events, "choose_multipliers", lambda *_: 0)
    monkeypatch.setattr(events, "linear_range", lambda *_: (next(sines),) * 2)
    monkeypatch.setattr(events, "_judge_sew", lambda *_: (0, 0.0, 0.0))
    box = box_of(radius)
    return events._examine(blank().chain, error, np.tile([-math.inf, math.inf], (7, 1)), work, box), box


@pytest.mark.parametrize(("gap", "missed"), [(1e-3 * (1 + 1e-12), False), (1.001e-3, True)])
def test_a_gap_within_its_error_empties_no_box(monkeypatch, work, gap, missed):
    (_, low, high), _ = examined(monkeypatch, work, gap=gap, error=1e-3)
    assert (low > high) == missed


def test_every_angle_is_widened_by_the_rounding_of_its_sum(monkeypatch, work):
    (_, low, high), box = examined(monkeypatch, work, radius=1e-20)
    assert covers(np.vstack([work.joints, [low, high]]) * [-1, 1], 16 * U) and work.joints.max() < 1e-13
    assert covers(box[6:], work.joints[0, 1] + 16 * U)


def test_a_shrunk_box_holds_its_ranges(monkeypatch, work):
    _, box = examined(monkeypatch, work, radius=0.1, shift=0.05)
    assert (np.abs(box[:6] - 0.05) < box[6:]).all()


def test_each_part_of_a_box_is_told_the_error(monkeypatch, work):
    told = []
    for name in ("linearise_sew", "linearise_cut", "remainder_on", "relate"):

        def spy(*arguments, function=getattr(events, name)):  # noqa: B008
            told.append(any(argument is error for argument in arguments))
            return function(*arguments)

        monkeypatch.setattr(events, name, spy)
    error = 1e-3
    examined(monkeypatch, work, error=error)
    assert len(told) == 4 + relations.RELATIONS and all(told)


@pytest.mark.parametrize("sine", [-0.99999, 0.99999])
def test_q4_is_left_free_where_the_arcsine_would_magnify_rounding(monkeypatch, work, sine):
    examined(monkeypatch, work, sine=sine)
    assert work.joints[CUT - 1, 0] < -math.pi and work.joints[CUT - 1, 1] > math.pi
