"""One damped Newton step towards a goal, within the joint limits.

A step is solved for in each joint's `unit`, and lengths are divided by the chain's `scale`.
"""

import math
from typing import Any

import numpy as np

from sewpoly.jit import inner
from sewpoly.kinematics.compiled.serial import CAPACITY, FRAMES_SHAPE, ORIGIN, Chain, frame_at, walk
from sewpoly.kinematics.compiled.triples import Triple, apply, cross, dot, length, minus, plus, row, times
from sewpoly.kinematics.goals import AXIS, POSE
from sewpoly.kinematics.rotations import Array

GOAL_ROWS = 6  # three of position, then three of rotation
MOST_ROWS = 10  # the rest are the caller's, as for contacts
LONGEST_STEP = 0.7  # of any joint, in its unit

Newton = Any  # a record of `NEWTON`
NEWTON = np.dtype(
    [
        # Set by the caller.
        ("limits", float, (CAPACITY, 2)),  # infinite where there are none
        ("near", float, (CAPACITY,)),  # these two matter only with a pull
        ("weights", float, (CAPACITY,)),
        # Set by `linearise`.
        ("frames", float, FRAMES_SHAPE),
        ("system", float, (CAPACITY + 1, MOST_ROWS)),  # the Jacobian's columns, then at `count` the residual
        ("rows", np.int64),
        # Set by a step.
        ("step", float, (CAPACITY,)),
        ("held", np.int64, (CAPACITY,)),  # -1 or 1 for a joint on its lower or upper limit
        ("gram", float, (CAPACITY, CAPACITY + 1)),  # the normal equations, with their right-hand side
        ("factor", float, (CAPACITY, CAPACITY + 1)),
    ],
    align=True,
)


@inner
def joint_twist(chain: Chain, frames: Array, j: int, point: Triple) -> tuple[Triple, Triple]:
    """For one unit of joint j: how far a point beyond it moves, in scales, and how it turns."""
    frame, origin = frame_at(frames, j + 1)
    axis = apply(frame, row(chain.axes, j))
    if chain.slides[j]:
        return axis, ORIGIN
    return cross(axis, times(1.0 / chain.scale, minus(point, origin))), axis


@inner
def linearise(chain: Chain, work: Newton, q: Array, goal: Array, kind: int) -> tuple[float, float]:
    """The tool's distance from the goal, in scales, and its angle from it. Fills `frames` and `system`.

    `goal` is laid out as by `Goal.packed`, with its position measured from the chain's `base`.
    """
    walk(chain, q, work.frames)
    tool, origin = frame_at(work.frames, chain.count + 1)
    twist, cosine = ORIGIN, 1.0
    if kind == AXIS:
        twist, cosine = cross(row(goal, 2), tool[2]), dot(row(goal, 2), tool[2])
    elif kind == POSE:
        twist = plus(cross(row(goal, 0), tool[0]), cross(row(goal, 1), tool[1]))
        twist = times(0.5, plus(twist, cross(row(goal, 2), tool[2])))
        cosine = dot(row(goal, 0), tool[0]) + dot(row(goal, 1), tool[1]) + dot(row(goal, 2), tool[2])
        cosine = 0.5 * (cosine - 1.0)
    sine, system = length(twist), work.system
    angle, apart = math.atan2(sine, cosine), times(1.0 / chain.scale, minus(origin, row(goal, 3)))
    for j in range(chain.count + 1):
        shift, turn = apart, times(angle / (sine + 1e-300), twist)
        if j < chain.count:
            shift, turn = joint_twist(chain, work.frames, j, origin)
            if kind != POSE:
                turn = minus(turn, times(dot(turn, tool[2]), tool[2])) if kind == AXIS else ORIGIN
        system[j, 0], system[j, 1], system[j, 2] = shift
        system[j, 3], system[j, 4], system[j, 5] = turn
    work.rows = GOAL_ROWS
    return length(apart), angle


@inner
def weigh_rows(chain: Chain, work: Newton, moving: float, turning: float) -> None:
    """Multiply the rows of position by one factor, and those of rotation by another."""
    for j in range(chain.count + 1):
        for k in range(3):
            work.system[j, k] *= moving
            work.system[j, k + 3] *= turning


@inner
def _solve_free(work: Newton, count: int) -> None:
    """Solve the normal equations for the joints that are not held, into `factor`'s column `count`."""
    gram, factor = work.gram, work.factor
    for i in range(count):
        for j in range(i, count + 1):
            factor[i, j] = gram[i, j]
    for i in range(count):
        if work.held[i]:
            for k in range(count):
                factor[k, count] -= gram[k, i] * work.step[i]
                factor[k, i] = factor[i, k] = 0.0
    for i in range(count):  # Gaussian elimination, on the upper triangle of a symmetric matrix
        if work.held[i]:
            factor[i, i], factor[i, count] = 1.0, work.step[i]
            continue
        factor[i, i] = 1.0 / factor[i, i]
        for k in range(i + 1, count):
            share = factor[i, k] * factor[i, i]
            for j in range(k, count + 1):
                factor[k, j] -= share * factor[i, j]
    for i in range(count - 1, -1, -1):
        total = factor[i, count]
        for j in range(i + 1, count):
            total -= factor[i, j] * factor[j, count]
        factor[i, count] = total * factor[i, i]


@inner
def _set_normal_equations(chain: Chain, work: Newton, q: Array, damping: float, pull: float) -> None:
    count, gram, system = chain.count, work.gram, work.system
    for i in range(count):
        for j in range(i, count + 1):
            total = 0.0
            for k in range(GOAL_ROWS):
                total += system[i, k] * system[j, k]
            gram[i, j] = total
        for k in range(GOAL_ROWS, work.rows):
            for j in range(i, count + 1):
                gram[i, j] += system[i, k] * system[j, k]
        for j in range(i + 1, count):
            gram[j, i] = gram[i, j]
        gram[i, count], weight = -gram[i, count], 1.0
        if pull:
            weight = work.weights[i] * chain.unit[i] ** 2
            gram[i, count] -= pull * weight * (q[i] - work.near[i]) / chain.unit[i]
        gram[i, i] += max(damping * weight, 2e-15 * max(gram[i, i], 1.0))


@inner
def step_within_limits(chain: Chain, work: Newton, q: Array, damping: float, pull: float) -> None:
    """Move q, which is within the limits, by the s that minimises |residual + J·s|² + damping·|s|² there.

    A pull adds 2·pull·s·W(q - near), and weights the damping by W too. `step` gets s, in the robot's units.
    """
    count, gram, step, held, limits = chain.count, work.gram, work.step, work.held, work.limits
    _set_normal_equations(chain, work, q, damping, pull)
    for j in range(count):
        step[j], held[j] = 0.0, -1 if q[j] <= limits[j, 0] else 1 if q[j] >= limits[j, 1] else 0
    for _ in range(2 * count):  # an active-set method
        _solve_free(work, count)
        share, blocked, side = 1.0, -1, 0
        for j in range(count):
            change = work.factor[j, count] - step[j]
            room = (limits[j, 1 if change > 0.0 else 0] - q[j]) / chain.unit[j] - step[j]
            if not held[j] and abs(room) < share * abs(change):
                share, blocked, side = abs(room / change), j, 1 if change > 0.0 else -1
        for j in range(count):
            step[j] += share * (work.factor[j, count] - step[j])
        if blocked < 0:  # release the joint that is pulled hardest off its limit
            strongest = 0.0
            for j in range(count):
                if held[j] and limits[j, 0] < limits[j, 1]:
                    force = -gram[j, count]
                    for k in range(count):
                        force += gram[j, k] * step[k]
                    if held[j] * force > strongest:
                        strongest, blocked = held[j] * force, j
            if blocked < 0:
                break
        held[blocked] = side
    longest = LONGEST_STEP
    for j in range(count):
        longest = max(longest, abs(step[j]))
    for j in range(count):
        step[j] *= chain.unit[j] * LONGEST_STEP / longest
        moved = limits[j, (held[j] + 1) // 2] if held[j] and longest == LONGEST_STEP else q[j] + step[j]
        q[j] = min(max(moved, limits[j, 0]), limits[j, 1])
