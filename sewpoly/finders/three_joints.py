"""Three neighbouring joints from the pose and the other four."""

import math

import numpy as np

from sewpoly.kinematics.query import Query
from sewpoly.kinematics.rotations import Array, cross, norm, rotation


def completions(query: Query, q: Array, first: int) -> list[tuple[Array, float]]:
    """Two ways to fill in joints `first` to `first` + 2 (from 1) of `q`, each with its miss of the pose.

    The last axis is a known line. Whatever the first joint leaves unchanged about it fixes the middle joint.
    """
    robot, i = query.robot, first - 1
    h_a, h_b, h_c = robot.axes[i : i + 3]
    p_ab, p_bc = robot.offsets[i + 1 : i + 3] / robot.reach
    rotations, origins = robot.frames(q)
    r_0c = query.r_07 @ rotations[7].T @ rotations[i + 3]
    p_0c = query.p_07 - query.r_07 @ rotations[7].T @ (origins[7] - origins[i + 3])
    turn = rotations[i].T @ r_0c
    goal = np.array([rotations[i].T @ (p_0c - origins[i + 1]) / robot.reach, turn @ h_c])

    def line(q_b: float) -> Array:
        r_b = rotation(h_b, q_b)
        return np.array([p_ab + r_b @ p_bc, r_b @ h_c])

    def invariants(point_and_direction: Array) -> Array:
        p, d = point_and_direction
        return np.array([h_a @ p, h_a @ d, p @ p, p @ d, h_a @ cross(p, d)])

    at_0, at_90, at_180 = (invariants(line(x)) - invariants(goal) for x in (0, math.pi / 2, math.pi))
    constant = (at_0 + at_180) / 2
    cos, sin = at_0 - constant, at_90 - constant
    best = np.hypot(cos, sin).argmax()
    centre, amplitude = math.atan2(sin[best], cos[best]), math.hypot(cos[best], sin[best])
    spread = math.atan2(math.sqrt(max(amplitude**2 - constant[best] ** 2, 0.0)), -constant[best])
    answers = []
    for q_b in (centre + spread, centre - spread):
        q_a = _best_turn(h_a, line(q_b), goal)
        r_a = rotation(h_a, q_a)
        q_c = _best_turn(h_c, np.eye(3), turn.T @ r_a @ rotation(h_b, q_b))
        filled = np.array([*q[:i], q_a, q_b, q_c, *q[i + 3 :]])
        answers.append((filled, norm((line(q_b) @ r_a.T - goal).ravel())))
    return answers


def _best_turn(axis: Array, vectors: Array, goals: Array) -> float:
    """The angle about `axis` that brings the rows of `vectors` nearest to those of `goals`."""
    sideways = np.cross(axis, vectors)
    return math.atan2((sideways * goals).sum(), (sideways * np.cross(axis, goals)).sum())
