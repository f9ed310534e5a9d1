"""Where the tool is between the rows of a path."""

import math
from typing import Any, Literal

import numpy as np

from sewpoly.kinematics.rotations import Array, rotation

MOST_ROWS = 100_000


class Toolpath:
    """From each row to the next the tool moves straight, and turns evenly about one axis, the short way.

    The rows are `poses`; or `positions` with the unit `directions` of the tool's z axis, which turns along
    the shorter great circle; or `positions` alone.

    `shifts`, `turns` and `axes` have an entry for the leg that starts at each row. The last leg stands still.
    `axes` are in the tool's frame for poses, and else in the base's; they are zero where nothing turns.
    """

    def __init__(
        self, poses: Array | None = None, positions: Array | None = None, directions: Array | None = None
    ) -> None:
        if poses is not None:
            positions = poses[:, :3, 3]
        assert positions is not None
        self.poses, self.positions, self.directions = poses, positions, directions
        self.kind: Literal["pose", "axis", "position"] = (
            "pose" if poses is not None else "position" if directions is None else "axis"
        )
        self.shifts = _next(positions) - positions
        vectors = self._rotation_vectors()
        vectors[np.abs(vectors) < 1e-100] = 0.0  # their squares would underflow
        self.turns = np.linalg.norm(vectors, axis=1)
        self.axes = vectors / np.where(self.turns > 0, self.turns, 1.0)[:, None]

    def _rotation_vectors(self) -> Array:
        if self.poses is not None:
            from scipy.spatial.transform import Rotation

            rotations = self.poses[:, :3, :3]
            return Rotation.from_matrix(rotations.transpose(0, 2, 1) @ _next(rotations)).as_rotvec()
        if self.directions is None:
            return np.zeros_like(self.positions)
        first, second = self.directions, _next(self.directions)
        cosines = (first * second).sum(axis=1)
        # a × b = a × (b ∓ a), which does not cancel when b is near ±a
        normals = np.cross(first, second - np.sign(cosines)[:, None] * first)
        sines = np.linalg.norm(normals, axis=1)
        normals[sines == 0] = 1.0, 0.0, 0.0  # no turn; or half a turn, which a plan refuses
        return normals * (np.arctan2(sines, cosines) / np.where(sines > 0, sines, 1.0))[:, None]

    def __len__(self) -> int:
        return len(self.positions)

    def pose(self, at: float) -> Array:
        """Of a path of poses. `at` is a row's index, or a fraction of the way to the next."""
        assert self.poses is not None
        row = int(at)
        pose, share = np.array(self.poses[row]), at - row
        if share:
            pose[:3, :3] = pose[:3, :3] @ rotation(self.axes[row], share * self.turns[row])
            pose[:3, 3] += share * self.shifts[row]
        pose.setflags(write=False)
        return pose

    def goal(self, at: float) -> dict[str, Any]:
        """What the path asks of the tool at `at`, as the keywords of `reach`."""
        if self.poses is not None:
            return {"pose": self.pose(at)}
        row = int(at)
        share = at - row
        goal = {"position": self.positions[row] + share * self.shifts[row]}
        if self.directions is not None:
            goal["axis"] = rotation(self.axes[row], share * self.turns[row]) @ self.directions[row]
        return goal

    def part(self, start: float, end: float) -> "Toolpath":
        """The path from one place to another, with a row at each."""
        goals = [self.goal(at) for at in part_places(start, end).tolist()]
        return Toolpath(
            *(np.array([goal[key] for goal in goals]) if key in goals[0] else None for key in _KEYWORDS)
        )


_KEYWORDS = "pose", "position", "axis"


def part_places(start: float, end: float) -> Array:
    """Where the rows of `Toolpath.part` are on the whole path."""
    return np.unique([start, *range(int(start) + 1, int(end) + 1), end]).astype(float)


def _next(rows: Array) -> Array:
    return np.concatenate([rows[1:], rows[-1:]])


def place_text(at: float) -> str:
    """For people: rows count from 1, as a table's do."""
    row, share = int(at) + 1, at % 1
    if not share:
        return f"at row {row}"
    return f"{min(max(share, 0.01), 0.99):.0%} of the way from row {row} to row {row + 1}"


def stretch_text(start: float, end: float) -> str:
    """The rows between which it lies, counted from 1."""
    first, last = int(start) + 1, math.ceil(end) + 1
    return f"at row {first}" if first == last else f"between rows {first} and {last}"
