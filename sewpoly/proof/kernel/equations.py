"""The closure equations as a table of coefficients, with a bound on its rounding error.

The chain is cut at one joint. Each equation is a function of the three joints before the cut plus a
function of the three after it, and each of those is linear in the 27 products of (1, cos q, sin q).
docs/theory/rounding.md derives the error bounds.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sewpoly.jit import compiled, inner
from sewpoly.kinematics.compiled.chain import (
    ANCHORS,
    ANGLE,
    AXES,
    CUT,
    E_T,
    LOCK,
    OFFSETS,
    POINTS,
    SCRATCH_ROWS,
    TOOL,
    sew_form,
    sew_vectors,
    walk_from_base,
    walk_from_tool,
)
from sewpoly.kinematics.compiled.triples import Triple, apply, dot, length, put, put_line, row
from sewpoly.kinematics.rotations import Array

# A row's terms: the left side's 27, then the right side's. A slot is one of the three joints of a side, and
# gives each term of that side one of three factors; the side's first slot varies slowest.
SIDE = 27
TERMS = 2 * SIDE
STRIDES = np.array([9, 3, 1, 9, 3, 1])  # for each slot, from one of its factors to the next
# A slot's nine lines each hold three terms that differ in its factor alone. These are their first terms.
_LINE_STARTS = np.array(
    [[t for t in range(TERMS) if t // SIDE == s // 3 and t // STRIDES[s] % 3 == 0] for s in range(6)]
)
LINE_COUNT = 9

# Rows of the table.
CLOSURES = 14
PLANE = 14
HALF_PLANE = 15
ROWS = 16
P_SW = 16
P_SE = 19
TABLE_ROWS = 22

# Entries of `Equations.errors`.
POINT_ERROR = 0  # of any computed point, axis or rotation
VECTOR_ERROR = 1  # of p_SW and p_SE from the table
MOVING = 2  # 1 if the SEW rows are enclosed box by box; otherwise the table holds them
SW_SIZE = 3  # summed lengths of p_SW's coefficients, constants apart
SE_SIZE = 4  # and of all p_SE's

ROUNDOFF = 2.0**-53
POINT_ROUNDINGS = 400.0  # of a computed point, per unit of the cut's distance and the anchors' offsets
INPUT_ROUNDINGS = 8.0  # and per unit of the input's size
ROW_GAINS = (12.0, 25.0, 100.0)  # a row's error anywhere, per unit of a point's, for degree 1, 2 and 3
VECTOR_ROUNDINGS = 100.0  # in evaluating p_SW and p_SE, per unit of their summed coefficients
RECENTRING_ROUNDINGS = 40.0  # the same, from a correctly rounded table
SEW_ROUNDINGS = 100.0  # of a correctly rounded ψ and reference, and in the SEW rows' own arithmetic
ARITHMETIC = 1e-12  # rounding in evaluating a row on a box, per unit of its summed coefficients
CHANGE_ARITHMETIC = 4e-14  # and in its change from the box's centre, per unit of the box's SPAN too
SUM_ARITHMETIC = 1e-14  # rounding in a sum of up to sixteen products, per unit of their sizes
BALL_RADIUS = 1e-40  # of a value from ball arithmetic, before it is rounded to a double


class Equations(NamedTuple):
    chain: Array
    table: Array  # TABLE_ROWS × TERMS
    noise: Array  # per row: bounds the error of its value, anywhere
    errors: Array
    joints: NDArray[np.int64]  # the joint of each of the six slots (-1: none), then the cut joint


def build_equations(chain: Array) -> Equations:
    equations = Equations(
        chain, np.empty((TABLE_ROWS, TERMS)), np.empty(ROWS), np.empty(5), np.empty(7, np.int64)
    )
    _tabulate(equations)
    return equations


def with_exact_table(equations: Equations, chain: Array, table: Array) -> Equations:
    """The equations with a correctly rounded table, SEW angle and reference, and far smaller error bounds.

    Only for use with precise values at the centre: the noise bounds a row's change, per unit of SPAN.
    """
    lengths = np.linalg.norm(table[P_SW:].reshape(2, 3, TERMS), axis=1)
    errors = equations.errors.copy()
    errors[SW_SIZE], errors[SE_SIZE] = np.delete(lengths[0], [0, SIDE]).sum(), lengths[1].sum()
    errors[VECTOR_ERROR] = ROUNDOFF * (SEW_ROUNDINGS + RECENTRING_ROUNDINGS * lengths.sum())
    noise = CHANGE_ARITHMETIC * np.abs(table[:ROWS]).sum(axis=1) + BALL_RADIUS
    return Equations(chain, table, noise, errors, equations.joints)


@inner
def line(slot: int, number: int, first: int) -> tuple[int, int, int]:
    """The three terms of one of a slot's lines, in a row that starts at `first`."""
    start = first + _LINE_STARTS[slot, number]
    return start, start + STRIDES[slot], start + 2 * STRIDES[slot]


@inner
def linear_term(slot: int) -> int:
    """The term with this slot's second factor, and every other slot's first."""
    return line(slot, 0, 0)[1]


@inner
def has_sew_rows(chain: Array) -> bool:
    """False for a locked joint, and for the pose alone."""
    return chain[ANGLE, 0] != 0.0 or chain[ANGLE, 1] != 0.0


@inner
def is_pose_only(chain: Array) -> bool:
    """Whether the solutions are whole self-motions."""
    return chain[LOCK, 0] < 0.0 and not has_sew_rows(chain)


@inner
def sew_remainder(chain: Array, distance: float, elbow: float, sw_range: float, se_range: float) -> float:
    """How far a SEW row strays from its tangent at |p_SW| = distance and |p_SE| = elbow, when these
    vectors move by at most their ranges. Infinite if p_SW may come near zero.
    """
    if not sw_range < 0.6 * distance:
        return math.inf
    swing = sw_range / (distance - sw_range)
    return (1.001 + length(row(chain, E_T))) * swing * (se_range + 1.21 * swing * elbow)


@inner
def sew_amplification(distance: float, elbow: float) -> float:
    """The error of a SEW row's value per unit of error in p_SW, p_SE, ψ and the reference."""
    return 6.0 * max(1.0, elbow) * (1.0 + 1.0 / distance)


@inner
def column(table: Array, first: int, term: int) -> Triple:
    return table[first, term], table[first + 1, term], table[first + 2, term]


@inner
def _put_column(table: Array, first: int, term: int, a: Triple) -> None:
    table[first, term], table[first + 1, term], table[first + 2, term] = a


@compiled
def _tabulate(equations: Equations) -> None:
    chain, table, joints = equations.chain, equations.table, equations.joints
    locked = int(chain[LOCK, 0])
    cut = CUT + 1 if locked == CUT - 1 else CUT
    for slot in range(6):
        joint = slot if slot < 3 else slot + cut - 3
        joints[slot] = -1 if joint == locked or joint > 6 else joint
    joints[6] = cut - 1
    turns, scratch = np.empty((7, 2)), np.empty((SCRATCH_ROWS, 3))
    for joint in range(7):
        turns[joint, 0], turns[joint, 1] = math.cos(chain[LOCK, 1]), math.sin(chain[LOCK, 1])
    for term in range(TERMS):
        _sample(equations, term, turns, scratch)
    for k in range(TABLE_ROWS):
        for slot in range(6):
            _interpolate(table, k, slot, joints[slot] >= 0)
    _bound_errors(equations)


@inner
def _sample(equations: Equations, term: int, turns: Array, scratch: Array) -> None:
    """One side's values at a node of the grid 0, ±2π/3."""
    chain, table, joints = equations.chain, equations.table, equations.joints
    side, cut = term // SIDE, joints[6] + 1
    for slot in range(3 * side, 3 * side + 3):
        joint, node = joints[slot], term // STRIDES[slot] % 3
        if joint >= 0:
            turns[joint, 0] = 1.0 if node == 0 else -0.5
            turns[joint, 1] = 0.0 if node == 0 else math.sqrt(0.75) * (3 - 2 * node)
    for i in range(3):
        put(scratch, POINTS + i, (0.0, 0.0, 0.0))
    turns[cut - 1, 0], turns[cut - 1, 1] = 1.0, 0.0
    if side == 0:
        frame, p = walk_from_base(chain, cut, turns, scratch)
    else:
        frame, p = walk_from_tool(chain, cut, turns, scratch)
    axis = apply(frame, row(chain, AXES + cut - 1))
    put_line(table[:, term], p, axis, 1.0 - 2.0 * side)
    table[PLANE, term] = table[HALF_PLANE, term] = 0.0
    d, e = sew_vectors(chain, scratch)
    _put_column(table, P_SW, term, d)
    _put_column(table, P_SE, term, e)


@inner
def _interpolate(table: Array, k: int, slot: int, varies: bool) -> None:
    for number in range(LINE_COUNT):
        one, cosine, sine = line(slot, number, 0)
        a, b, c = table[k, one], table[k, cosine], table[k, sine]
        table[k, one] = a + ((b - a) + (c - a)) / 3.0
        table[k, cosine] = ((a - b) + (a - c)) / 3.0 if varies else 0.0
        table[k, sine] = (b - c) / math.sqrt(3.0) if varies else 0.0


@inner
def _bound_errors(equations: Equations) -> None:
    chain, table, noise, errors = equations.chain, equations.table, equations.noise, equations.errors
    extent = length(row(chain, TOOL + 3))
    for j in range(equations.joints[6] + 1, 7):
        extent += length(row(chain, OFFSETS + j))
    extent = max(1.0, extent)
    anchor = max(
        length(row(chain, ANCHORS)), length(row(chain, ANCHORS + 1)), length(row(chain, ANCHORS + 2))
    )
    point = ROUNDOFF * (POINT_ROUNDINGS * (extent + anchor) + INPUT_ROUNDINGS * chain[LOCK, 2])
    sw_size = se_size = 0.0
    for term in range(TERMS):
        sw_size += length(column(table, P_SW, term)) if term % SIDE else 0.0
        se_size += length(column(table, P_SE, term))
    vector = ROW_GAINS[0] * point + VECTOR_ROUNDINGS * ROUNDOFF * (sw_size + se_size)
    errors[POINT_ERROR], errors[VECTOR_ERROR] = point, vector
    errors[SW_SIZE], errors[SE_SIZE] = sw_size, se_size
    errors[MOVING] = has_sew_rows(chain)
    for k in range(ROWS):
        noise[k] = point * (ROW_GAINS[0] if k < 6 else extent * (ROW_GAINS[1] if k < 11 else ROW_GAINS[2]))

    d = (
        table[P_SW, 0] + table[P_SW, SIDE],
        table[P_SW + 1, 0] + table[P_SW + 1, SIDE],
        table[P_SW + 2, 0] + table[P_SW + 2, SIDE],
    )
    if has_sew_rows(chain) and sw_size + vector < min(1e-11, 0.1 * length(d)):
        errors[MOVING] = 0.0
        c, s = chain[ANGLE, 0], chain[ANGLE, 1]
        for k in range(PLANE, ROWS):
            normal, _ = sew_form(chain, d, d, -s if k == PLANE else c, c if k == PLANE else s)
            for term in range(TERMS):
                table[k, term] = dot(normal, column(table, P_SE, term))
            noise[k] = sew_remainder(chain, length(d), 0.0, sw_size + vector, se_size + vector)
            noise[k] += 6.0 * max(1.0, se_size) * vector
    for k in range(ROWS):
        for term in range(TERMS):
            noise[k] += ARITHMETIC * abs(table[k, term])
