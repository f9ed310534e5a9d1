"""Checks on the numbers that users hand in."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from sewpoly.errors import InputError
from sewpoly.kinematics.rotations import Array, norm

LARGEST_NUMBER = 1e15
ORTHONORMAL_TO_ROUNDING = 2e-15
ORTHONORMAL_AT_WORST = 0.02  # what rounding a rotation to two decimals can do


def numbers(value: Any, shape: tuple[int, ...], what: str) -> Array:
    """`value` as a new read-only array of finite floats with the given shape."""
    try:
        given = np.asarray(value)
        if given.dtype.kind not in "fiuO" or given.shape != shape:
            raise ValueError
        array = given.astype(float, order="C")
    except (TypeError, ValueError, OverflowError):
        wanted = " × ".join(map(str, shape)) + " numbers" if shape else "one number"
        raise InputError(f"{what} must be {wanted}") from None
    if not (np.abs(array) <= LARGEST_NUMBER).all():
        raise InputError(
            f"{what} holds NaN, infinity or a number past {LARGEST_NUMBER:g}; give finite values"
        )
    array.flags.writeable = False
    return array


def shape_of(value: Any) -> tuple[int, ...]:
    try:
        return np.shape(value)
    except ValueError:  # ragged
        return ()


def whole_number(value: Any, most: int, what: str) -> int:
    is_number = isinstance(value, int | float | np.integer) and not isinstance(value, bool)
    if not is_number or value not in range(most + 1):
        raise InputError(f"{what} must be a whole number from 0 to {most}")
    return int(value)


def unit_vector(value: Any, what: str) -> Array:
    """`value` normalised. A unit vector is kept bit for bit, so saving and loading changes nothing."""
    vector = numbers(value, (3,), what)
    length = norm(vector)
    if length < 1e-100:
        raise InputError(f"{what} is zero; give a direction")
    return vector if abs(length - 1.0) <= 4.5e-16 else numbers(vector / length, (3,), what)


def nearest_rotation(matrix: Array, what: str) -> tuple[Array, float]:
    """The rotation nearest to `matrix`, and the largest change that this made to an entry."""
    error = np.abs(matrix.T @ matrix - np.eye(3)).max()
    if error > ORTHONORMAL_AT_WORST:
        raise InputError(f"{what} is not a rotation: its columns miss being orthonormal by {error:.2g}")
    if np.linalg.det(matrix) < 0:
        raise InputError(f"{what} is a mirror image (determinant -1); negate one axis")
    nearest = matrix
    while error > ORTHONORMAL_TO_ROUNDING:  # Newton's iteration for the polar factor
        nearest = nearest + 0.5 * nearest @ (np.eye(3) - nearest.T @ nearest)
        error = np.abs(nearest.T @ nearest - np.eye(3)).max()
    return nearest, float(np.abs(nearest - matrix).max())


def table(
    value: Any, what: str, required: Collection[str], optional: Collection[str] = ()
) -> Mapping[str, Any]:
    """`value` as a mapping with all the required keys and no unknown one."""
    valid = ", ".join([*required, *optional])
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must be a table with the keys {valid}")
    for key in value:
        if key not in required and key not in optional:
            raise InputError(f"{what} has the unknown key {key!r}; the keys are {valid}")
    for key in required:
        if key not in value:
            raise InputError(f"{what} lacks the key {key!r}; add it")
    return value


class Checked:
    """For frozen dataclasses whose arrays the proof relies on: however one is made, copied or unpickled,
    `_checked` tests its fields and gives them read-only copies.
    """

    def _checked(self) -> dict[str, Any]:
        raise NotImplementedError

    def __post_init__(self) -> None:
        vars(self).update(self._checked())

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()
