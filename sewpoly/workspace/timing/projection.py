"""Joint vectors against a path, one by one."""

import numpy as np

from sewpoly.jit import compiled
from sewpoly.kinematics.compiled.serial import put_frame
from sewpoly.kinematics.compiled.stepping import NEWTON, Newton, linearise, step_within_limits
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.plan.claim import Claim
from sewpoly.proof.plan.course import Course, Work, new_work
from sewpoly.proof.plan.segments import goal_at, miss_at

STEPS = 6
DAMPING = 1e-4  # so that near a singularity the joints do not swing for the last of a miss
INSIDE = 1e-12  # so far within its limits, an angle stays there when it is converted to degrees


def within_limits(claim: Claim, q: Array) -> Array:
    low, high = claim.course.low, claim.course.high
    inside = np.where(high - low > 4 * INSIDE, INSIDE, 0.0)
    return claim.along_chain(np.clip(claim.along_chain(q), low + inside, high - inside))


def projected(claim: Claim, course: Course, q: Array, at: Array) -> Array:
    """Each joint vector moved by little, within the limits, to where `course` has the tool at its place."""
    work, moved = np.zeros(1, NEWTON)[0], claim.along_chain(within_limits(claim, q))
    work["limits"][: len(course.low)] = np.column_stack([course.low, course.high])
    _project(course, work, np.zeros((1, 4, 3)), moved, at)
    return claim.along_chain(moved)


def misses_at(claim: Claim, q: Array, at: Array) -> Array:
    """How far each joint vector is from the path, in tolerances."""
    misses = np.empty(len(q))
    _measure(claim.course, new_work(), claim.along_chain(q), np.array(at), misses)
    return misses


@compiled
def _project(course: Course, work: Newton, goal: Array, q: Array, at: Array) -> None:
    for i in range(len(q)):
        frame, position = goal_at(course, int(at[i]), at[i] - int(at[i]))
        put_frame(goal, 0, frame, position)
        for _ in range(STEPS):
            linearise(course.chain, work, q[i], goal[0], course.kind)
            step_within_limits(course.chain, work, q[i], DAMPING, 0.0)


@compiled
def _measure(course: Course, work: Work, q: Array, at: Array, misses: Array) -> None:
    for i in range(len(q)):
        distance, chord = miss_at(course, work, q[i], int(at[i]), at[i] - int(at[i]))
        misses[i] = max(distance / course.position_tolerance, chord / course.rotation_tolerance)
