"""Rotations and angles."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


def cross(a: Array, b: Array) -> Array:
    """a × b for two 3-vectors; ten times quicker than `np.cross`."""
    (a0, a1, a2), (b0, b1, b2) = a.tolist(), b.tolist()
    return np.array([a1 * b2 - a2 * b1, a2 * b0 - a0 * b2, a0 * b1 - a1 * b0])


def norm(vector: Array) -> float:
    return math.hypot(*vector.tolist())


def rotation(axis: Array, angle: float) -> Array:
    """The rotation by `angle` radians about the unit vector `axis`."""
    x, y, z = axis.tolist()
    c, s = math.cos(angle), math.sin(angle)
    v = 1.0 - c
    return np.array(
        [
            [c + x * x * v, x * y * v - z * s, x * z * v + y * s],
            [x * y * v + z * s, c + y * y * v, y * z * v - x * s],
            [x * z * v - y * s, y * z * v + x * s, c + z * z * v],
        ]
    )


def pose_matrix(turn: ArrayLike, position: ArrayLike) -> Array:
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = turn, position
    return pose


def quaternion_rows(x: Any, y: Any, z: Any, w: Any) -> list[list[Any]]:
    """The rotation's entries, from floats or from arrays. The quaternion need not have unit length."""
    ww, xx, yy, zz = w * w, x * x, y * y, z * z
    n = ww + xx + yy + zz  # dividing last keeps quarter turns exact
    return [
        [((ww - zz) + (xx - yy)) / n, 2 * (x * y - w * z) / n, 2 * (x * z + w * y) / n],
        [2 * (x * y + w * z) / n, ((ww - zz) - (xx - yy)) / n, 2 * (y * z - w * x) / n],
        [2 * (x * z - w * y) / n, 2 * (y * z + w * x) / n, ((ww + zz) - (xx + yy)) / n],
    ]


def quaternion_xyzw(turn: Array) -> tuple[float, ...]:
    """A rotation's unit quaternion, with w ≥ 0, from the row of 4qqᵀ that has the largest diagonal entry."""
    (a, b, c), (d, e, f), (g, h, i) = turn.tolist()
    rows = [
        (1 + a - e - i, b + d, c + g, h - f),
        (b + d, 1 - a + e - i, f + h, c - g),
        (c + g, f + h, 1 - a - e + i, d - b),
        (h - f, c - g, d - b, 1 + a + e + i),
    ]
    row = rows[max(range(4), key=lambda k: rows[k][k])]
    length = math.hypot(*row) * (-1 if row[3] < 0 else 1)
    return tuple(x / length + 0.0 for x in row)


def wrap(angles: ArrayLike) -> Array:
    """The same angles in (-π, π]; those already there are untouched."""
    angles = np.asarray(angles, dtype=float)
    inside = (angles > -math.pi) & (angles <= math.pi)
    wrapped = math.pi - np.mod(math.pi - angles, 2 * math.pi)
    return np.where(inside, angles, np.where(wrapped <= -math.pi, math.pi, wrapped))


def joint_distance(a: ArrayLike, b: ArrayLike) -> Array:
    """The largest difference in any joint, modulo 2π. Broadcasts over leading axes."""
    return np.abs(wrap(np.subtract(a, b))).max(axis=-1)
