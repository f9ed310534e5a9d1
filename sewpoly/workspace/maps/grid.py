"""The samples of a map: every combination of x, y, z, an orientation or an axis, and a SEW angle."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sewpoly.errors import InputError
from sewpoly.kinematics.goals import Goal
from sewpoly.kinematics.inputs import nearest_rotation, numbers, unit_vector
from sewpoly.kinematics.poses import notes_of
from sewpoly.kinematics.query import LARGEST_ANGLE, check_robot
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.kinematics.units import angle_notes, position_notes

ANY = "any"
MOST_VALUES = 10_000  # of one coordinate, of orientations, of axes, or of angles
MOST_SAMPLES = 10**9
SAME_VALUE = 1e-14  # two machines' sines, or two ways to space a range, differ by less

_QUARTIC_ROOT = 1.533751168755204  # of x⁴ = x + 4

PARTS = ("x", "y", "z", "orientations", "axis", "psi")


@dataclass(frozen=True, eq=False)
class Sample:
    goal: Goal
    psi: float | str | None = None  # for a pose of seven joints: an angle, or ANY


@dataclass(frozen=True, eq=False)
class Grid:
    """Samples are numbered from 0, with x varying slowest and ψ fastest."""

    x: Array
    y: Array
    z: Array
    orientations: Array | None  # n×3×3
    axis: Array | None  # n×3, in place of orientations: where the tool's z axis points
    psi: Array | str | None  # angles or ANY; None without a SEW angle, and without orientations
    is_counted: bool  # whether `solve` lists each sample's solutions; otherwise `reach` looks for one
    notes: tuple[str, ...] = ()  # on what looks like a slip of units

    @classmethod
    def checked(
        cls, robot: Robot, x: Any, y: Any, z: Any, orientations: Any = None, axis: Any = None, psi: Any = None
    ) -> "Grid":
        check_robot(robot)
        if orientations is not None and axis is not None:
            raise InputError("an orientation fixes the tool's axis already; give orientations or an axis")
        angles = _angles(robot, psi, orientations is not None)
        values = _values(x, "x"), _values(y, "y"), _values(z, "z")
        rotations = None if orientations is None else _rotations(orientations)
        notes = _notes(robot, values, orientations, angles)
        directions = None if axis is None else _directions(axis)
        grid = cls(*values, rotations, directions, angles, robot.is_plain and rotations is not None, notes)
        if grid.size > MOST_SAMPLES:
            raise InputError(f"the grid has {grid.size:,} samples; a map holds at most {MOST_SAMPLES:,}")
        return grid

    def to_dict(self) -> dict[str, Any]:
        """The keywords of `checked`, which gives the same grid back, bit for bit."""
        parts = {name: part for name in PARTS if (part := getattr(self, name)) is not None}
        return {name: part if isinstance(part, str) else part.tolist() for name, part in parts.items()}

    @property
    def is_loose(self) -> bool:
        """Whether the goals leave the tool free to turn."""
        return self.orientations is None

    @property
    def is_at_any_angle(self) -> bool:
        return isinstance(self.psi, str)

    @property
    def shape(self) -> tuple[int, ...]:
        parts = self.x, self.y, self.z, self.axis if self.is_loose else self.orientations, self.psi
        return tuple(len(part) if isinstance(part, np.ndarray) else 1 for part in parts)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def samples(self, ids: Any) -> list[Sample]:
        positions, turns, angles = self._located(ids)
        if self.orientations is None:
            axes = [None] * len(turns) if self.axis is None else self.axis[turns]
            return [Sample(Goal(None, p, axis)) for p, axis in zip(positions, axes, strict=True)]
        poses = np.tile(np.eye(4), (len(turns), 1, 1))
        poses[:, :3, :3], poses[:, :3, 3] = self.orientations[turns], positions
        psis = self.psi[angles].tolist() if isinstance(self.psi, np.ndarray) else [self.psi] * len(poses)
        return list(map(Sample, map(Goal, poses), psis))

    def columns(self, ids: Any) -> dict[str, Any]:
        """The columns that say where these samples are."""
        positions, turns, _ = self._located(ids)
        columns = {"sample_id": np.asarray(ids), "orientation": turns}
        columns |= zip("xyz", positions.T, strict=True)
        if self.axis is not None:
            columns |= zip(("axis_x", "axis_y", "axis_z"), self.axis[turns].T, strict=True)
        if self.orientations is not None:
            columns |= zip(("qx", "qy", "qz", "qw"), self._quaternions[turns].T, strict=True)
        return columns

    def differences(self, other: "Grid") -> list[str]:
        """The names of the parts that differ by more than rounding."""
        return [name for name in PARTS if not _same(getattr(self, name), getattr(other, name))]

    def _located(self, ids: Any) -> tuple[Array, Any, Any]:
        """These samples' positions, and the indices of their orientations or axes, and of their angles."""
        i, j, k, turns, angles = np.unravel_index(np.asarray(ids), self.shape)
        return np.column_stack([self.x[i], self.y[j], self.z[k]]), turns, angles

    @cached_property
    def _quaternions(self) -> Array:
        from scipy.spatial.transform import Rotation

        return Rotation.from_matrix(self.orientations).as_quat(canonical=True) + 0.0


def _same(a: Any, b: Any) -> bool:
    if not (isinstance(a, np.ndarray) and isinstance(b, np.ndarray)):
        return type(a) is type(b)
    return a.shape == b.shape and bool(np.abs(a - b).max() <= SAME_VALUE * np.abs(a).max())


def check_has_angle(robot: Robot, option: str) -> None:
    if not robot.has_sew_angle:
        why = "has six joints" if robot.is_plain else "is not seven turning joints on a fixed base"
        raise InputError(f"{robot.name} {why}, and so has no SEW angle; leave out {option}")


def _angles(robot: Robot, psi: Any, has_orientations: bool) -> Array | str | None:
    if psi is not None:
        check_has_angle(robot, "psi")
    if psi is None:
        if robot.has_sew_angle and has_orientations:
            raise InputError(f'give the SEW angles: psi is an angle, a list of angles or "{ANY}"')
        return None
    if isinstance(psi, str):
        if psi != ANY:
            raise InputError(f'psi must be an angle, a list of angles or "{ANY}"')
        return ANY if has_orientations else None
    if not has_orientations:
        raise InputError("a SEW angle goes with a whole pose; give the orientations, or leave out psi")
    angles = _values(psi, "psi")
    if np.abs(angles).max() > LARGEST_ANGLE:
        raise InputError(f"give each SEW angle within ±{LARGEST_ANGLE:g} rad")
    return angles


def _notes(robot: Robot, values: tuple[Array, ...], orientations: Any, angles: Any) -> tuple[str, ...]:
    corners = itertools.product(*(along[[0, -1]].tolist() for along in values))
    farthest = position_notes(robot, max(corners, key=lambda corner: math.hypot(*corner)))
    notes = tuple(f"at the grid's farthest corner, {note}" for note in farthest)
    poses = orientations if isinstance(orientations, list | tuple) else [orientations]
    notes += next(filter(None, map(notes_of, poses)), ())
    return notes + (angle_notes("psi", angles.tolist()) if isinstance(angles, np.ndarray) else ())


def _check_count(count: int, what: str) -> None:
    if not 1 <= count <= MOST_VALUES:
        raise InputError(f"give from 1 to {MOST_VALUES:,} {what}, not {count:,}")


def _values(given: Any, name: str) -> Array:
    """In increasing order, without repeats."""
    listed: Any = given if np.iterable(given) and hasattr(given, "__len__") else [given]
    _check_count(len(listed), f"values of {name}")
    return np.unique(numbers(listed, (len(listed),), name) + 0.0)


def _is_count(given: Any) -> bool:
    return isinstance(given, int | np.integer) and not isinstance(given, bool)


def _directions(given: Any) -> Array:
    if _is_count(given):
        _check_count(int(given), "axes")
        given = spread_directions(int(given))
    try:
        stack = np.array(given, dtype=float)
    except (TypeError, ValueError):
        stack = np.empty(0)
    if stack.ndim not in (1, 2) or stack.shape[-1] != 3:
        raise InputError(
            "axis must be one or more directions of three numbers, or a number of them to spread"
        )
    _check_count(stack.size // 3, "axes")
    return np.array([unit_vector(row, f"axis {i}") for i, row in enumerate(stack.reshape(-1, 3))]) + 0.0


def _rotations(given: Any) -> Array:
    if _is_count(given):
        _check_count(int(given), "orientations")
        given = spread_rotations(int(given))
    try:
        stack = np.array(given.as_matrix() if hasattr(given, "as_matrix") else _matrices(given), dtype=float)
    except (TypeError, ValueError):
        stack = np.empty(0)
    if stack.ndim not in (2, 3) or stack.shape[-2:] not in ((3, 3), (4, 4)):
        raise InputError(
            "orientations must be one or more 3 × 3 rotations, 4 × 4 poses or SciPy Rotations, "
            "or a number of them to spread evenly"
        )
    stack = stack[..., :3, :3].reshape(-1, 3, 3)
    _check_count(len(stack), "orientations")
    stack = numbers(stack, stack.shape, "an orientation")
    return np.array([nearest_rotation(matrix, f"orientation {i}")[0] for i, matrix in enumerate(stack)])


def _matrices(given: Any) -> list[Any]:
    return [item.as_matrix() if hasattr(item, "as_matrix") else item for item in given]


def spread_directions(count: int) -> Array:
    """Evenly over the sphere, along the Fibonacci spiral."""
    steps = np.arange(count) + 0.5
    height, turn = 1 - 2 * steps / count, np.pi * (3 - math.sqrt(5)) * steps
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(turn), radius * np.sin(turn), height])


def spread_rotations(count: int) -> Array:
    """Evenly over all rotations, along the super-Fibonacci spiral (Alexa, 2022)."""
    from scipy.spatial.transform import Rotation

    steps = np.arange(count) + 0.5
    inner, outer = np.sqrt(steps / count), np.sqrt(1 - steps / count)
    a, b = 2 * np.pi * steps / math.sqrt(2), 2 * np.pi * steps / _QUARTIC_ROOT
    return Rotation.from_quat(
        np.column_stack([inner * np.sin(a), inner * np.cos(a), outer * np.sin(b), outer * np.cos(b)])
    ).as_matrix()
