"""How four vectors move on a box of the six joints beside the cut. Every bound here covers rounding.

A box is six centres and six radii, in radians. The pose is reached exactly where both gaps vanish.
"""

import math

import numpy as np

from sewpoly.jit import inner
from sewpoly.kinematics.compiled.chain import (
    ANCHORS,
    ANGLE,
    AXES,
    CUT,
    FRAMES,
    POINTS,
    TOOL,
    WORLD_AXES,
    WORLD_ORIGINS,
    walk_from_base,
    walk_from_tool,
)
from sewpoly.kinematics.compiled.triples import (
    Columns,
    Triple,
    apply,
    cross,
    length,
    minus,
    plus,
    put,
    row,
    times,
)
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.kernel.equations import POINT_ERROR, Equations

SLOT_JOINTS = (0, 1, 2, 4, 5, 6)
RADII = 6  # where a box's radii start, after its centres

# Each vector has a block of rows in the motion array, which has three columns.
BLOCK_ROWS = 13
POINT_GAP = 0  # the origin of joint 4 as the base places it, less that as the tool does
AXIS_GAP = BLOCK_ROWS  # likewise its axis
SW_BLOCK = 2 * BLOCK_ROWS
SE_BLOCK = 3 * BLOCK_ROWS
MOTION_ROWS = 4 * BLOCK_ROWS

# Rows of a block.
RATES = 0  # per slot, the derivative at the centre
BOUNDS = 6  # per slot, the two columns below
VALUE = 12  # at the centre
SPEED = 0  # the derivative's greatest length on the box
RATE_CHANGE = 1  # how far the derivative strays on the box from its true value at the centre

ROUND_UP = 1.0 + 1e-9  # covers rounding in sums and products of positive bounds


def motion_error(equations: Equations) -> float:
    """Bounds the error of each computed value and rate, with room to spare for dot products of them."""
    if tuple(equations.joints) != (*SLOT_JOINTS, CUT - 1):
        raise AssertionError("the sweep's bounds need the chain cut at joint 4")
    lengths = np.linalg.norm(equations.chain, axis=1)
    longest = 2.0 + lengths[TOOL + 3] + 2.0 * lengths[ANCHORS : ANCHORS + 3].max()
    return float(8.0 * longest * equations.errors[POINT_ERROR])


@inner
def joint_of(slot: int) -> int:
    return slot if slot < CUT - 1 else slot + 1


@inner
def _add(
    motion: Array,
    block: int,
    sign: float,
    vector: Triple,
    frame: int,
    is_direction: bool,
    frames: Array,
    box: Array,
    error: float,
) -> None:
    """Add a point or direction that is fixed in `frame`.

    A joint moves it at its distance from that joint's axis, and only the joints nearer to it change that
    distance. A second derivative is no longer than the first by the nearer of its two joints.
    """
    put(motion, block + VALUE, plus(row(motion, block + VALUE), times(sign, vector)))
    nearest, step, count = (frame - 1, -1, frame) if frame < CUT else (frame - 1, 1, 7 - frame)
    moved = 0.0
    for n in range(count):
        slot = nearest + step * n
        joint = joint_of(slot)
        lever = vector if is_direction else minus(vector, row(frames, WORLD_ORIGINS + joint))
        rate = times(-step * sign, cross(row(frames, WORLD_AXES + joint), lever))
        put(motion, block + RATES + slot, plus(row(motion, block + RATES + slot), rate))
        speed, farther = length(rate) + error + moved, 0.0
        for m in range(n, count):
            farther += box[RADII + nearest + step * m]
        motion[block + BOUNDS + slot, SPEED] += speed
        motion[block + BOUNDS + slot, RATE_CHANGE] += moved + speed * farther
        moved += speed * box[RADII + slot]


@inner
def track(
    chain: Array, box: Array, error: float, turns: Array, frames: Array, motion: Array
) -> tuple[Columns, Columns]:
    """Fill `motion`. Returns frame 4 at the centre: from the base with q4 = 0, and from the tool."""
    for slot in range(6):
        joint = joint_of(slot)
        turns[joint, 0], turns[joint, 1] = math.cos(box[slot]), math.sin(box[slot])
    turns[CUT - 1, 0], turns[CUT - 1, 1] = 1.0, 0.0
    left, left_origin = walk_from_base(chain, CUT, turns, frames)
    right, right_origin = walk_from_tool(chain, CUT, turns, frames)
    for i in range(MOTION_ROWS):
        put(motion, i, (0.0, 0.0, 0.0))
    axis, elbow_is_direction = row(chain, AXES + CUT - 1), chain[ANGLE, 2] != 0.0
    shoulder, shoulder_frame = row(frames, POINTS), int(chain[FRAMES, 0])
    terms = (
        (POINT_GAP, 1.0, left_origin, CUT - 1, False),
        (POINT_GAP, -1.0, right_origin, CUT, False),
        (AXIS_GAP, 1.0, apply(left, axis), CUT - 1, True),
        (AXIS_GAP, -1.0, apply(right, axis), CUT, True),
        (SW_BLOCK, 1.0, row(frames, POINTS + 2), int(chain[FRAMES, 2]), False),
        (SW_BLOCK, -1.0, shoulder, shoulder_frame, False),
        (SE_BLOCK, 1.0, row(frames, POINTS + 1), int(chain[FRAMES, 1]), elbow_is_direction),
        (SE_BLOCK, -1.0, shoulder, shoulder_frame, False),
    )
    for i in range(7 if elbow_is_direction else 8):
        block, sign, vector, frame, is_direction = terms[i]
        _add(motion, block, sign, vector, frame, is_direction, frames, box, error)
    return left, right


@inner
def variation_on(motion: Array, block: int, box: Array, error: float) -> float:
    """How far the vector gets on the box from its computed value."""
    total = error
    for slot in range(6):
        total += motion[block + BOUNDS + slot, SPEED] * box[RADII + slot]
    return total


@inner
def remainder_on(motion: Array, block: int, box: Array, error: float) -> float:
    """How far the vector gets on the box from its computed tangent."""
    total = error
    for slot in range(6):
        total += (0.5 * motion[block + BOUNDS + slot, RATE_CHANGE] + error) * box[RADII + slot]
    return total
