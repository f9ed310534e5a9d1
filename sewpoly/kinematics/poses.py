"""Tool poses as users give them."""

import math
import sys
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sewpoly.errors import InputError, prefixed
from sewpoly.kinematics.inputs import (
    LARGEST_NUMBER,
    ORTHONORMAL_AT_WORST,
    ORTHONORMAL_TO_ROUNDING,
    nearest_rotation,
    numbers,
    shape_of,
)
from sewpoly.kinematics.rotations import Array, quaternion_rows
from sewpoly.kinematics.units import LARGEST_PLAUSIBLE_ANGLE, angle_notes

WORTH_A_NOTE = 1e-12
SHORTEST_QUATERNION = 1e-6
_QUARTER_TURN_ERROR = 4e-16

NotesByIndex = dict[int, tuple[str, ...]]


class _NotedPose(np.ndarray):
    """A pose that carries a note to the result. Arrays computed from it do not inherit the note."""

    notes: tuple[str, ...] = ()

    def __copy__(self) -> Any:
        return with_notes(np.array(self), self.notes)


class _NotedPoses(np.ndarray):
    """N poses, some with notes, which `as_poses` and each pose taken by its index keep."""

    notes: NotesByIndex | None = None

    def __getitem__(self, index: Any) -> Any:
        part = np.asarray(self)[index]
        if self.notes and type(index) is int:
            return with_notes(part, self.notes.get(index % len(self), ()))
        return part


def with_notes(pose: Array, notes: tuple[str, ...]) -> Array:
    """`pose`, carrying `notes` too, which `as_pose` hands on to the answer."""
    if not notes:
        return pose
    noted = pose.view(_NotedPose)
    noted.notes = notes_of(pose) + notes
    return noted


def notes_of(pose: Any) -> tuple[str, ...]:
    return pose.notes if isinstance(pose, _NotedPose) else ()


def as_pose(value: Any) -> tuple[Array, tuple[str, ...]]:
    """A read-only 4×4 pose whose rotation is orthonormal to rounding, and notes on what was changed.

    Takes a 4×4 matrix, a SciPy `RigidTransform`, or a rotation (3×3, or SciPy's) paired with a position.
    """
    if type(value) is np.ndarray and value.shape == (4, 4) and value.dtype == float and _is_rigid(value):
        pose = value.copy()
        pose.setflags(write=False)
        return pose, ()
    notes = notes_of(value)
    pose = _as_matrix(value)
    if pose[3].tolist() != [0, 0, 0, 1]:
        if np.abs(pose[3] - [0, 0, 0, 1]).max() > WORTH_A_NOTE:  # inverting a pose leaves rounding here
            raise InputError("the pose's last row must be 0 0 0 1; is the matrix transposed?")
        pose[3] = 0, 0, 0, 1
    pose[:3, :3], moved = nearest_rotation(pose[:3, :3], "the pose's rotation")
    pose.setflags(write=False)
    return pose, notes + _moved_notes(moved)


def as_poses(values: Any, most: int | None = None) -> tuple[Array, NotesByIndex]:
    """`as_pose` for a sequence: a new read-only N×4×4 array, and the notes of those poses that have any.

    The error names the first bad pose by its index. More than `most` poses are refused.
    """
    values = values.as_matrix() if hasattr(values, "translation") else values  # SciPy's RigidTransform
    if getattr(values, "shape", None) == (4, 4):
        raise InputError("poses is one 4×4 matrix; give a sequence of poses, such as [pose]")
    if isinstance(values, np.ndarray) and values.ndim == 3:
        notes = dict(values.notes or {}) if isinstance(values, _NotedPoses) else {}
    else:
        try:
            given = iter(values)
        except TypeError:
            raise InputError("poses must be a sequence of poses") from None
        values = list(islice(given, None if most is None else most + 1))
        notes = {index: own for index, pose in enumerate(values) if (own := notes_of(pose))}
    if most is not None and len(values) > most:
        raise InputError(f"at most {most:,} poses are taken at once; give them in parts")
    poses = _floats(values, (4, 4))
    for index in np.flatnonzero(~_make_rigid(poses, notes)).tolist():
        with prefixed(f"pose {index}: "):
            poses[index], own = as_pose(values[index])
        if own:
            notes[index] = own
    poses.setflags(write=False)
    return poses, dict(sorted(notes.items()))


def as_vectors(values: Any, size: int, noun: str) -> Array:
    """A sequence as a new N×size array of finite floats. The error names the first bad `noun` by index."""
    if not hasattr(values, "__len__") or getattr(values, "shape", None) == ():
        raise InputError(f"give a sequence, with one {noun} for each index")
    vectors = _floats(values, (size,))
    doubtful = np.flatnonzero(~(np.abs(vectors) <= LARGEST_NUMBER).all(axis=1)).tolist()
    rows = list(np.asarray(values) if hasattr(values, "shape") else values) if doubtful else []
    for index in doubtful:
        vectors[index] = numbers(rows[index], (size,), f"{noun} {index}")
    return vectors


def pose_from_quaternion_xyzw(position: ArrayLike, quaternion: ArrayLike) -> Array:
    """The 4×4 pose for a quaternion with its scalar last, as in ROS and SciPy. It is normalised.

    N positions, N quaternions, or both, give N×4×4.
    """
    return _from_quaternion(position, quaternion, x=0)


def pose_from_quaternion_wxyz(position: ArrayLike, quaternion: ArrayLike) -> Array:
    """The same for a quaternion with its scalar first, as in MuJoCo and RAPID."""
    return _from_quaternion(position, quaternion, x=1)


def pose_from_rpy(position: ArrayLike, rpy: ArrayLike) -> Array:
    """The 4×4 pose with the rotation Rz(yaw)·Ry(pitch)·Rx(roll), as URDF defines it. Radians.

    N positions, N triples of angles, or both, give N×4×4.
    """
    what = "roll, pitch and yaw"
    if not _is_many(position) and not _is_many(rpy):
        angles = numbers(rpy, (3,), what).tolist()
        return with_notes(_assemble(position, *_rpy_rows(*map(_cos_sin, angles))), angle_notes(what, angles))
    positions, triples = _paired(position, rpy, 3, "rpy")
    c, s = np.cos(triples), np.sin(triples)
    c[np.abs(c) < _QUARTER_TURN_ERROR] = 0.0
    s[(np.abs(s) < _QUARTER_TURN_ERROR) & (np.abs(triples) > _QUARTER_TURN_ERROR)] = 0.0
    large = np.flatnonzero((np.abs(triples) > LARGEST_PLAUSIBLE_ANGLE).any(axis=1)).tolist()
    notes = {index: own for index in large if (own := angle_notes(what, triples[index].tolist()))}
    return _assemble_many(positions, _rpy_rows(*zip(c.T, s.T, strict=True)), notes)


def pose_from_rotation_vector(position: ArrayLike, vector: ArrayLike) -> Array:
    """The 4×4 pose for an axis times its angle in radians, as a UR's controller shows it."""
    values = numbers(vector, (3,), "the rotation vector").tolist()
    angle = math.hypot(*values)
    quaternion = [x * math.sin(angle / 2) / (angle or 1) for x in values] + [math.cos(angle / 2)]
    pose = pose_from_quaternion_xyzw(position, quaternion)
    return with_notes(pose, angle_notes("the rotation vector", values))


def rpy_of(pose: Array) -> list[float]:
    """Roll, pitch and yaw as URDF defines them. At a pitch of ±90° the yaw is taken as zero."""
    level = math.hypot(pose[0][0], pose[1][0])
    if level < 1e-9:
        roll, yaw = math.atan2(-pose[1][2], pose[1][1]), 0.0
    else:
        roll, yaw = math.atan2(pose[2][1], pose[2][2]), math.atan2(pose[1][0], pose[0][0])
    angles = roll, math.atan2(-pose[2][0], level), yaw
    return [0.0 if abs(x) < 1e-12 else math.pi if x < 1e-12 - math.pi else x for x in angles]


def _is_rigid(pose: Array) -> bool:
    """Whether `pose` can be used as it is. Plain floats are ten times quicker than NumPy at this size."""
    (a, b, c, x), (d, e, f, y), (g, h, i, z), last = pose.tolist()
    tolerance = ORTHONORMAL_TO_ROUNDING
    return (  # every comparison fails on NaN
        last == [0.0, 0.0, 0.0, 1.0]
        and abs(x) + abs(y) + abs(z) <= LARGEST_NUMBER
        and abs(a * a + d * d + g * g - 1.0) <= tolerance
        and abs(b * b + e * e + h * h - 1.0) <= tolerance
        and abs(c * c + f * f + i * i - 1.0) <= tolerance
        and abs(a * b + d * e + g * h) <= tolerance
        and abs(a * c + d * f + g * i) <= tolerance
        and abs(b * c + e * f + h * i) <= tolerance
        and a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g) > 0.0
    )


def _floats(values: Any, shape: tuple[int, ...]) -> Array:
    """The items in a new array; all NaN unless they are plain numbers of this shape."""
    try:
        given = np.asarray(values)
        if given.shape[1:] == shape and given.dtype.kind in "fiu":
            return given.astype(float, order="C")
    except (TypeError, ValueError):
        pass
    return np.full((len(values), *shape), np.nan)


def _make_rigid(poses: Array, notes: NotesByIndex) -> Any:
    """`nearest_rotation` on each pose, in place. False for those that are left for `as_pose` to judge."""

    def defects(rotations: Array) -> tuple[Array, Array]:
        defect = np.eye(3) - rotations.transpose(0, 2, 1) @ rotations
        return defect, np.abs(defect).max(axis=(1, 2))

    rotations = poses[:, :3, :3]
    with np.errstate(all="ignore"):
        errors = defects(rotations)[1]
        sound = (errors <= ORTHONORMAL_AT_WORST) & (np.linalg.det(rotations) > 0)
    sound &= (np.abs(poses[:, 3] - (0, 0, 0, 1)) <= WORTH_A_NOTE).all(axis=1)
    sound &= (np.abs(poses[:, :3, 3]) <= LARGEST_NUMBER).all(axis=1)
    poses[:, 3] = 0, 0, 0, 1
    rounded = left = np.flatnonzero(sound & (errors > ORTHONORMAL_TO_ROUNDING))
    given = rotations[rounded]
    while len(left):
        rotations[left] += 0.5 * rotations[left] @ defects(rotations[left])[0]
        left = left[defects(rotations[left])[1] > ORTHONORMAL_TO_ROUNDING]
    moves = np.abs(rotations[rounded] - given).max(axis=(1, 2))
    for index, moved in zip(rounded.tolist(), moves.tolist(), strict=True):
        if own := _moved_notes(moved):
            notes[index] = notes.get(index, ()) + own
    return sound


def _moved_notes(moved: float) -> tuple[str, ...]:
    if moved <= WORTH_A_NOTE:
        return ()
    return (f"the rotation was not orthonormal; the nearest rotation, {moved:.1e} away, is used",)


def _as_matrix(value: Any) -> Array:
    scipy = sys.modules.get("scipy.spatial.transform")  # whoever holds one of its objects has imported it
    if scipy is not None:
        if isinstance(value, getattr(scipy, "RigidTransform", ())):
            value = _only_matrix(value)
        elif isinstance(value, scipy.Rotation):
            raise InputError("a rotation alone is not a pose; give the pair (rotation, position)")
        elif isinstance(value, tuple | list) and len(value) == 2:
            rotation, position = value if isinstance(value[0], scipy.Rotation) else value[::-1]
            if isinstance(rotation, scipy.Rotation):
                value = _assemble(position, *_only_matrix(rotation).tolist())
    if isinstance(value, tuple | list) and len(value) == 2:
        rotation, position = value if shape_of(value[0]) == (3, 3) else value[::-1]
        if shape_of(rotation) == (3, 3):
            position = np.ravel(position) if shape_of(position) == (3, 1) else position
            value = _assemble(position, *numbers(rotation, (3, 3), "the rotation").tolist())
    if shape_of(value) != (4, 4):
        raise InputError(
            "the pose must be a 4 × 4 matrix, a SciPy RigidTransform or a (rotation, position) pair; "
            "sewpoly.pose_from_quaternion_xyzw, pose_from_quaternion_wxyz and pose_from_rpy make one"
        )
    return np.array(numbers(value, (4, 4), "the pose"))


def _only_matrix(stack: Any) -> Array:
    matrices = np.asarray(stack.as_matrix())
    if matrices.size != matrices.shape[-1] ** 2:
        raise InputError(f"this {type(stack).__name__} is a stack; give one pose, or use solve_many")
    return matrices.reshape(matrices.shape[-2:])


def _is_many(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and (isinstance(value[0], list | tuple) or getattr(value[0], "ndim", 0) > 0)
    return getattr(value, "ndim", 0) > 1


def _paired(position: Any, rotation: Any, size: int, noun: str) -> tuple[Array, Array]:
    """As many positions as rotations; one that is given alone serves for all."""
    positions, rotations = (
        as_vectors(value, n, what) if _is_many(value) else numbers(value, (n,), f"the {what}")
        for value, n, what in ((position, 3, "position"), (rotation, size, noun))
    )
    count = len(positions if positions.ndim == 2 else rotations)
    if rotations.ndim == 2 and len(rotations) != count:
        raise InputError(f"there are {count} positions but {len(rotations)} rotations; give as many, or one")
    return np.broadcast_to(positions, (count, 3)), np.broadcast_to(rotations, (count, size))


def _from_quaternion(position: ArrayLike, quaternion: ArrayLike, x: int) -> Array:
    """`x` is the place of the quaternion's x."""
    if not _is_many(position) and not _is_many(quaternion):
        parts = numbers(quaternion, (4,), "the quaternion").tolist()
        notes = _length_notes(math.hypot(*parts))
        return with_notes(_assemble(position, *quaternion_rows(*parts[x:], *parts[:x])), notes)
    positions, quaternions = _paired(position, quaternion, 4, "quaternion")
    lengths = np.linalg.norm(quaternions, axis=1)
    by_index = {}
    for index in np.flatnonzero(np.abs(lengths - 1) > WORTH_A_NOTE).tolist():
        with prefixed(f"pose {index}: "):
            by_index[index] = _length_notes(float(lengths[index]))
    return _assemble_many(positions, quaternion_rows(*np.roll(quaternions, -x, axis=1).T), by_index)


def _length_notes(length: float) -> tuple[str, ...]:
    if length < SHORTEST_QUATERNION:
        raise InputError("the quaternion is zero, which is no rotation; for none at all, set w to 1")
    if abs(length - 1) <= WORTH_A_NOTE:
        return ()
    return (f"the quaternion's length was {abs(length - 1):.1e} away from 1; it is used normalised",)


def _rpy_rows(*cosines_and_sines: tuple[Any, Any]) -> list[list[Any]]:
    (cr, sr), (cp, sp), (cy, sy) = cosines_and_sines
    return [
        [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
        [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
        [-sp, cp * sr, cp * cr],
    ]


def _cos_sin(angle: float) -> tuple[float, float]:
    """Exact at quarter turns, so that a tool pointing down does so exactly."""
    c, s = math.cos(angle), math.sin(angle)
    return (0.0 if abs(c) < _QUARTER_TURN_ERROR else c), (
        0.0 if abs(s) < _QUARTER_TURN_ERROR < abs(angle) else s
    )


def _assemble_many(positions: Array, rows: list[list[Array]], notes: NotesByIndex) -> Array:
    poses = np.zeros((len(positions), 4, 4))
    poses[:, :3, :3] += np.moveaxis(np.array(rows), 2, 0)  # adding leaves no -0.0
    poses[:, :3, 3] += positions
    poses[:, 3, 3] = 1.0
    if not notes:
        return poses
    noted = poses.view(_NotedPoses)
    noted.notes = notes
    return noted


def _assemble(position: ArrayLike, *rows: list[float]) -> Array:
    x, y, z = numbers(position, (3,), "the position").tolist()
    return np.array([[*rows[0], x], [*rows[1], y], [*rows[2], z], [0.0, 0.0, 0.0, 1.0]]) + 0.0  # no -0.0
