"""The hand alone: a proof that it collides however a looser goal lets it turn.

What the goal leaves free becomes hinges at the tool, and the goal a whole pose. The hand's place follows
from those hinges, so only they are split, and the arm plays no part. Rows that span the cut would have to
cover every solution finely to see the same.
"""

import math

import numpy as np

from sewpoly.collision.compiled.queries import blocked_pairs
from sewpoly.kinematics.compiled.serial import chain_record, make_chain
from sewpoly.kinematics.goals import POSE, Goal
from sewpoly.kinematics.rotations import Array, cross, norm
from sewpoly.proof.reach.loading import NO_LIMIT, along_chain, load_chain
from sewpoly.proof.reach.query import ReachQuery
from sewpoly.proof.reach.state import Memory

# The hinges turn about the tool's z, y and x in turn; a goal with an axis needs only the first.
FREE_JOINTS = (0, 1, 3)  # by the kind of goal
FREE_LIMITS = (NO_LIMIT, (-1.571, 1.571), NO_LIMIT)


def hand_collides(query: ReachQuery, q: Array) -> bool:
    """Whether at q a piece on the last frame is too close to one on the base's, for a looser goal."""
    cell, dof = query.cell, query.robot.dof
    if cell is None or query.goal.kind == POSE:
        return False
    found, joints = np.empty(len(cell.pairs), np.int64), np.array(along_chain(query.robot, q))
    count = blocked_pairs(chain_record(query.robot), cell.world, cell.work(), joints, cell.spare, found)
    frames = cell.frames[cell.pairs[found[:count]]]
    return bool(((frames.min(axis=1) == 0) & (frames.max(axis=1) == dof)).any())


def free_rotation(goal: Goal) -> Array:
    """Any rotation that the goal allows."""
    if goal.axis is None:
        return np.eye(3)
    x = cross(np.eye(3)[np.argmin(np.abs(goal.axis))], goal.axis)
    return np.column_stack([x / norm(x), cross(goal.axis, x / norm(x)), goal.axis])


def load_hand(query: ReachQuery, memory: Memory) -> None:
    """The arm's joints are held anywhere: no row that is allowed here depends on them."""
    robot, state, free = query.robot, memory.state, FREE_JOINTS[query.goal.kind]
    order, turns, count = list(robot.order), robot.tool_rotation.T[::-1][:free], robot.dof + free
    axes = np.vstack([robot.axes[order], turns / np.linalg.norm(turns, axis=1, keepdims=True)])
    offsets, slides = np.vstack([robot.offsets, np.zeros((free, 3))]), [robot.slides[j] for j in order]
    chain = make_chain(
        axes, offsets, robot.tool_rotation, slides + [False] * free, chain_record(robot)["scale"]
    )
    memory.setting = ()
    load_chain(state, chain, min(count // 2, robot.dof - 1), (None, None))
    memory.limits[:count] = [(0.0, 0.0)] * robot.dof + list(FREE_LIMITS[:free])
    memory.near[:], memory.weights[:] = 0.0, 1.0
    memory.asked[:3], memory.asked[3] = free_rotation(query.goal).T, query.point
    state["goal_kind"], state["gap"], state["count"] = POSE, math.inf, 0
    state["hand"], state["given_target"] = robot.dof, math.inf
