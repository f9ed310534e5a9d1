"""Vectors of exact numbers or of polynomials. NumPy would take a FLINT polynomial for a sequence."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

from flint import fmpq


class Vector:
    """`a @ b` is the dot product; a scalar goes on the right of `*`."""

    def __init__(self, entries: Iterable[Any]) -> None:
        self.entries = tuple(entries)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.entries)

    def __add__(self, other: "Vector") -> "Vector":
        return Vector(a + b for a, b in zip(self, other, strict=True))

    def __sub__(self, other: "Vector") -> "Vector":
        return Vector(a - b for a, b in zip(self, other, strict=True))

    def __mul__(self, scalar: Any) -> "Vector":
        return Vector(a * scalar for a in self)

    def __matmul__(self, other: "Vector") -> Any:
        return sum(a * b for a, b in zip(self, other, strict=True))

    def cross(self, other: "Vector") -> "Vector":
        a, b = self.entries, other.entries
        return Vector(a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2] for i in range(3))


ORIGIN = Vector([fmpq(0)] * 3)
BASIS = [Vector(fmpq(int(i == j)) for j in range(3)) for i in range(3)]


def decimals(values: Iterable[float]) -> Vector:
    """Each float as its shortest decimal."""
    return Vector(fmpq(*Fraction(repr(float(value))).as_integer_ratio()) for value in values)


def across(axis: Vector) -> tuple[Vector, Vector]:
    """Two vectors perpendicular to `axis` and to each other."""
    first = axis.cross(min(BASIS, key=lambda e: abs(e @ axis)))
    return first, axis.cross(first)


def rotated(quaternion: Vector, vector: Vector, sign: int = 1) -> Vector:
    """`vector` turned by a rational quaternion of any length, scalar first; by its inverse if sign is -1."""
    scalar, axis = quaternion.entries[0] * sign, Vector(quaternion.entries[1:])
    swept = axis.cross(vector)
    return vector + (swept * scalar + axis.cross(swept)) * (2 / (quaternion @ quaternion))
