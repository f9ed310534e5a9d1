"""The test of a root: at every offset of a cell, a small box of joints holds one regular solution.

It is Kantorovich's, joint by joint; see docs/theory/region.md. As many joints are free as the goal
has equations. Radii are in each joint's `unit`, and lengths in the chain's `scale`. Rounding is covered.
"""

import math
from typing import Any

import numpy as np

from sewpoly.jit import inner
from sewpoly.kinematics.compiled.serial import FRAMES_SHAPE, Chain, frame_at, walk
from sewpoly.kinematics.compiled.stepping import joint_twist
from sewpoly.kinematics.compiled.triples import Triple, cross, dot, length, minus, row, times
from sewpoly.kinematics.rotations import Array

EQUATIONS = (6, 5, 3)  # for each kind of goal
ROUNDING = 1e-11  # of an equation or a derivative, per unit of the problem's size and of its largest angle

Root = Any  # a record of `ROOT`
ROOT = np.dtype(
    [
        # Set by the caller.
        ("count", np.int64),  # of equations
        ("free", np.int64, (6,)),  # as many joints, in the chain's order
        ("radii", float, (6,)),
        # Set by `expand`. Y is the Jacobian's computed inverse, and each of these has a row for each of Y's.
        ("frames", float, FRAMES_SHAPE),
        ("jacobian", float, (6, 6)),  # a column in each row
        ("matrix", float, (6, 12)),  # for elimination; it ends with Y in the right half
        ("values", float, (6,)),
        ("start", float, (6,)),  # the most that Y·f is at the centre, over the cell
        ("slopes", float, (6, 6)),  # |I - Y·J|
        ("bends", float, (6, 6, 6)),  # |Y·H|, for joints j ≤ k
        ("levers", float, (6,)),  # how fast each joint moves the tool
        ("alignment", float),  # the least cosine between an axis of the tool and the goal's
        ("noise", float),
        ("needed", float, (6,)),  # set by `holds_root`: each radius must be more
    ],
    align=True,
)


@inner
def _put_equations(values: Array, goal: Array, p: Triple, z: Triple, x: Triple) -> None:
    """They are linear in the tool's position, z axis and x axis, so this gives their derivatives too."""
    values[0], values[1], values[2] = p
    values[3], values[4], values[5] = dot(z, row(goal, 0)), dot(z, row(goal, 1)), dot(x, row(goal, 1))


@inner
def _invert(work: Root) -> None:
    count, matrix = work.count, work.matrix
    for i in range(count):
        for k in range(6):
            matrix[i, k], matrix[i, 6 + k] = work.jacobian[k, i] if k < count else 0.0, 1.0 if i == k else 0.0
    for k in range(count):
        pivot = k
        for i in range(k, count):
            pivot = i if abs(matrix[i, k]) > abs(matrix[pivot, k]) else pivot
        factor = 1.0 / matrix[pivot, k]
        for j in range(12):
            matrix[pivot, j], matrix[k, j] = matrix[k, j], matrix[pivot, j] * factor
        for i in range(count):
            factor = matrix[i, k] if i != k else 0.0
            for j in range(12):
                matrix[i, j] -= factor * matrix[k, j]


@inner
def _times_inverse(work: Root, i: int, values: Array) -> float:
    total = 0.0
    for k in range(work.count):
        total += work.matrix[i, 6 + k] * values[k]
    return total


@inner
def expand(chain: Chain, work: Root, q: Array, goal: Array, half: Triple) -> None:
    """About q, for a goal whose position is anywhere within `half` of its own, along each axis.

    `goal` is a frame's columns, the position from the chain's `base`, and a vector as large as the inputs.
    """
    walk(chain, q, work.frames)
    (x, _, z), point = frame_at(work.frames, chain.count + 1)
    count, values, matrix = work.count, work.values[:], work.matrix
    for k in range(count):
        shift, turn = joint_twist(chain, work.frames, work.free[k], point)
        _put_equations(work.jacobian[k], goal, shift, cross(turn, z), cross(turn, x))
        work.levers[k] = length(shift)
    _invert(work)
    _put_equations(values, goal, times(1.0 / chain.scale, minus(point, row(goal, 3))), z, x)
    for i in range(count):
        work.start[i] = abs(_times_inverse(work, i, values))
        for k in range(3):
            work.start[i] += abs(matrix[i, 6 + k]) * half[k] / chain.scale
    for k in range(count):
        shift, turn = joint_twist(chain, work.frames, work.free[k], point)
        for i in range(count):
            work.slopes[i, k] = abs(_times_inverse(work, i, work.jacobian[k]) - (1.0 if i == k else 0.0))
        for j in range(k + 1):
            w = joint_twist(chain, work.frames, work.free[j], point)[1]
            _put_equations(values, goal, cross(w, shift), cross(w, cross(turn, z)), cross(w, cross(turn, x)))
            for i in range(count):
                work.bends[i, j, k] = abs(_times_inverse(work, i, values))
    work.alignment = math.inf if count == 3 else dot(z, row(goal, 2))
    if count == 6:
        work.alignment = min(work.alignment, dot(x, row(goal, 0)))
    size, angle = length(row(goal, 4)), 0.0
    for j in range(chain.count):
        size += length(row(chain.offsets, j + 1)) + chain.slides[j] * abs(q[j])
        angle = max(angle, abs(q[j]) / chain.unit[j])
    work.noise = ROUNDING * (1.0 + size / chain.scale) * (1.0 + angle)


@inner
def holds_root(chain: Chain, work: Root) -> bool:
    """Whether the box of `radii` is proved to hold exactly one solution, a regular one, at every offset."""
    count, radii, summed, turned = work.count, work.radii, 0.0, 0.0
    for k in range(count):
        summed, turned = summed + radii[k], turned + (0.0 if chain.slides[work.free[k]] else radii[k])
    before, moved, third = turned, 0.0, 0.0  # `third` bounds the position's third derivative on the box
    for k in range(count - 1, -1, -1):
        if chain.slides[work.free[k]]:
            third, moved = third + 3.0 * before**2 * radii[k], moved + radii[k]
        else:
            lever, after, before = work.levers[k] + moved, before, before - radii[k]
            third, moved = third + lever * (after**3 - before**3), moved + lever * radii[k]
    noise = work.noise * (1.0 + summed) ** 3 * (1.0 + moved)
    holds = turned + noise < work.alignment
    for i in range(count):
        y = work.matrix[i, 6:]
        rest = length((y[0], y[1], y[2])) * third + (math.hypot(y[3], y[4]) + abs(y[5])) * turned**3
        linear = bend = 0.0
        for k in range(count):
            linear += work.slopes[i, k] * radii[k] + abs(y[k]) * noise
            for j in range(k + 1):
                bend += (1.0 if j == k else 2.0) * work.bends[i, j, k] * radii[j] * radii[k]
        work.needed[i] = work.start[i] + linear + bend / 2.0 + rest / 6.0
        holds = holds and work.needed[i] < radii[i]
    return holds
