"""What may happen to the solutions in a box, and at which ψ. Every bound here covers rounding."""

import math
from typing import Any, NamedTuple

import numpy as np

from sewpoly.jit import compiled, inner
from sewpoly.kinematics.compiled.chain import AXES, CUT, SCRATCH_ROWS
from sewpoly.kinematics.compiled.triples import apply, length, plus, row, times
from sewpoly.kinematics.limits import ON_A_LIMIT
from sewpoly.kinematics.robot import Limits
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.kernel.equations import Equations
from sewpoly.proof.sweep.angles import linearise_cut, linearise_sew
from sewpoly.proof.sweep.motion import (
    AXIS_GAP,
    BOUNDS,
    MOTION_ROWS,
    POINT_GAP,
    RADII,
    RATE_CHANGE,
    ROUND_UP,
    VALUE,
    joint_of,
    motion_error,
    remainder_on,
    track,
    variation_on,
)
from sewpoly.proof.sweep.relations import (
    ACROSS,
    ALONG,
    CUT_SINE,
    FOR_AXIS,
    GRADIENT,
    MULTIPLIER_ROWS,
    PAD,
    RELATION_SIZE,
    RELATIONS,
    REMAINDER,
    SQUARE_ROWS,
    choose_multipliers,
    is_regular,
    linear_range,
    pivot_range,
    relate,
)

# Bits of a box's flags: what is not ruled out. With none, the box holds no event.
LIMIT = 1  # a solution enters or leaves the joint limits
FOLD = 2  # the augmented Jacobian is singular
UNDEFINED = 4  # there is no ψ
UNCONTRACTED = 8  # the box is too large, or too near a singularity, to be contracted onto one curve

TOO_WIDE = 16  # it was not even looked at

LOW, HIGH = 0, 1  # the columns of every array of ranges

_WIDEST = 1.2  # rad, the summed radii; a larger box is not worth a look
_MISSED = (0, math.inf, -math.inf)


class Examined(NamedTuple):
    """Boxes, contracted onto the self-motion; each has flags, and a least and greatest ψ - angle_offset."""

    boxes: Array
    flags: Any
    ranges: Array
    smear: Array  # per slot, how much its width loosens the bounds; zero where the box is too large to tell

    def where(self, chosen: Any) -> "Examined":
        return Examined._make(part[chosen] for part in self)

    def joined(self, other: "Examined") -> "Examined":
        return Examined._make(map(np.concatenate, zip(self, other, strict=True)))


class _Work(NamedTuple):
    turns: Array  # each joint's cosine and sine
    frames: Array  # the scratch array of `sewpoly.kinematics.compiled.chain`
    motion: Array  # laid out in `motion`
    square: Array  # this and the next two in `relations`
    multipliers: Array
    relations: Array
    rate_changes: Array  # per slot, how far the derivatives of the elbow's coordinates stray
    ranges: Array  # of each relation's g·δ
    joints: Array  # the range of each joint's angle


class Examiner:
    """Examines boxes of one pose's self-motion."""

    def __init__(self, equations: Equations, limits: Limits) -> None:
        self._chain, self._error = equations.chain, motion_error(equations)
        self.count = 0  # of the boxes examined
        self._limits = np.array([pair or (-math.inf, math.inf) for pair in limits])
        self.work = _Work(
            turns=np.zeros((7, 2)),
            frames=np.zeros((SCRATCH_ROWS, 3)),
            motion=np.zeros((MOTION_ROWS, 3)),
            square=np.zeros((SQUARE_ROWS, 6)),
            multipliers=np.zeros((MULTIPLIER_ROWS, 3)),
            relations=np.zeros((RELATIONS, RELATION_SIZE)),
            rate_changes=np.zeros(6),
            ranges=np.zeros((RELATIONS, 2)),
            joints=np.zeros((7, 2)),
        )
        self.work.relations[:6, GRADIENT : GRADIENT + 6] = np.eye(6)

    def __call__(self, boxes: Array) -> Examined:
        count = len(boxes)
        self.count += count
        found = Examined(
            np.array(boxes, order="C"), np.empty(count, np.int64), np.empty((count, 2)), np.zeros((count, 6))
        )
        _examine_all(self._chain, self._error, self._limits, self.work, *found)
        return found


@compiled
def _examine_all(
    chain: Array,
    error: float,
    limits: Array,
    work: _Work,
    boxes: Array,
    flags: Any,
    ranges: Array,
    smear: Array,
) -> None:
    for i in range(len(boxes)):
        flags[i], ranges[i, LOW], ranges[i, HIGH] = _examine(chain, error, limits, work, boxes[i])
        if flags[i] and not flags[i] & TOO_WIDE:
            _weigh_slots(work, boxes[i], smear[i])


@inner
def _examine(chain: Array, error: float, limits: Array, work: _Work, box: Array) -> tuple[int, float, float]:
    motion, relations, joints, ranges = work.motion, work.relations, work.joints, work.ranges
    size = remainder = 0.0
    for slot in range(6):
        size += box[RADII + slot]
    if size > _WIDEST:
        return LIMIT | FOLD | UNDEFINED | UNCONTRACTED | TOO_WIDE, -math.inf, math.inf
    left, right = track(chain, box, error, work.turns, work.frames, motion)
    for gap in (POINT_GAP, AXIS_GAP):
        if length(row(motion, gap + VALUE)) > ROUND_UP * variation_on(motion, gap, box, error):
            return _MISSED
    cut_axis = row(chain, AXES + CUT - 1)
    axis = plus(apply(left, cut_axis), apply(right, cut_axis))
    pivot = choose_multipliers(motion, times(1.0 / length(axis), axis), work.square, work.multipliers)
    psi, x, sew_remainder = linearise_sew(chain, motion, box, error, relations, work.rate_changes)
    q4, cut_remainder = linearise_cut(chain, left, right, work.frames, box, error, relations)
    remainders = remainder_on(motion, POINT_GAP, box, error), remainder_on(motion, AXIS_GAP, box, error)
    for i in range(RELATIONS):
        relate(relations[i], motion, work.multipliers, pivot, box, remainders, error)
    pivots = pivot_range(relations, pivot, box)
    for i in range(RELATIONS):
        ranges[i, LOW], ranges[i, HIGH] = linear_range(relations[i], box, pivots)
        if pivots[0] > pivots[1] or ranges[i, LOW] > ranges[i, HIGH]:
            return _MISSED

    for slot in range(6):
        joint, remainder = joint_of(slot), remainder + relations[slot, REMAINDER]
        low, high = box[slot] + ranges[slot, LOW] - PAD, box[slot] + ranges[slot, HIGH] + PAD
        joints[joint, LOW], joints[joint, HIGH] = low, high
        box[slot], box[RADII + slot] = 0.5 * (low + high), 0.5 * (high - low) + PAD
    low, high = ranges[CUT_SINE, LOW] - cut_remainder, ranges[CUT_SINE, HIGH] + cut_remainder
    if low > -0.9 and high < 0.9:
        joints[CUT - 1, LOW], joints[CUT - 1, HIGH] = q4 + math.asin(low) - PAD, q4 + math.asin(high) + PAD
    else:
        joints[CUT - 1, LOW], joints[CUT - 1, HIGH] = -4.0, 4.0
    flags, low, high = _judge_sew(work, pivot, x, sew_remainder)
    if _may_cross_limit(joints, limits):
        flags |= LIMIT
    if flags and not remainder < size:
        flags |= UNCONTRACTED
    return flags, psi + low - PAD, psi + high + PAD


@inner
def _weigh_slots(work: _Work, box: Array, smear: Array) -> None:
    """Each slot's part in the gaps' remainders, times the most that they are magnified. Not trusted."""
    for_point = for_axis = 0.0
    for slot in range(6):
        for_point = max(for_point, length(row(work.multipliers, slot)))
        for_axis = max(for_axis, length(row(work.multipliers, FOR_AXIS + slot)))
    for slot in range(6):
        smear[slot] = box[RADII + slot] * (
            for_point * work.motion[POINT_GAP + BOUNDS + slot, RATE_CHANGE]
            + for_axis * work.motion[AXIS_GAP + BOUNDS + slot, RATE_CHANGE]
        )


@inner
def _judge_sew(work: _Work, pivot: int, x: float, remainder: float) -> tuple[int, float, float]:
    """The flags that concern ψ, and its least and greatest difference from the centre's."""
    ranges, allowance = work.ranges, work.rate_changes
    x_low, x_high = (
        x / ROUND_UP + ranges[ALONG, LOW] - remainder,
        ROUND_UP * x + ranges[ALONG, HIGH] + remainder,
    )
    y_low, y_high = ranges[ACROSS, LOW] - remainder, ranges[ACROSS, HIGH] + remainder
    if not (0.0 < x_low <= x_high < math.inf and y_low <= y_high):
        return FOLD | UNDEFINED, -math.inf, math.inf
    low, high = min(y_low / x_low, y_low / x_high), max(y_high / x_low, y_high / x_high)
    for slot in range(6):  # where ψ stands still, dy = (y/x)·dx
        allowance[slot] += max(-low, high) * (abs(work.relations[ALONG, GRADIENT + slot]) + allowance[slot])
    regular = is_regular(work.relations, pivot, allowance, work.square)
    return 0 if regular else FOLD, math.atan(low), math.atan(high)


@inner
def _may_cross_limit(joints: Array, limits: Array) -> bool:
    """Whether some joint may be at a limit, modulo 2π, while no joint is surely outside its limits."""
    touches = False
    for joint in range(7):
        low, high = limits[joint, LOW], limits[joint, HIGH]
        if high < math.inf:
            margin = 2.0 * ON_A_LIMIT + PAD * (10.0 + abs(low) + abs(high))  # as `limit_copies` has it
            least, most = joints[joint, LOW] - margin, joints[joint, HIGH] + margin
            if not _holds_whole_turn(least - high, most - low):
                return False
            touches |= _holds_whole_turn(least - low, most - low) or _holds_whole_turn(
                least - high, most - high
            )
    return touches


@inner
def _holds_whole_turn(low: float, high: float) -> bool:
    return not np.ceil(low / (2.0 * math.pi)) > np.floor(high / (2.0 * math.pi))
