"""Vectors as lists, and matrices as lists of rows.

Their entries are balls, or power series of balls when a derivative is wanted.
"""

from typing import Any

from flint import arb, arb_mat

Vector = list[Any]
Matrix = list[Vector]

ZERO = [arb(0)] * 3
IDENTITY = [[arb(int(i == j)) for j in range(3)] for i in range(3)]


def add(a: Vector, b: Vector, times: Any = 1) -> Vector:
    return [x + y * times for x, y in zip(a, b, strict=True)]


def dot(a: Vector, b: Vector) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vector, b: Vector) -> Vector:
    return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]


def length(a: Vector) -> arb:
    """Of any number of entries."""
    return sum((x * x for x in a), arb(0)).nonnegative_part().sqrt()


def unit(a: Vector) -> Vector:
    size = dot(a, a).sqrt()
    return [x / size for x in a]


def apply(matrix: Matrix, a: Vector) -> Vector:
    return [dot(row, a) for row in matrix]


def column(a: Vector) -> arb_mat:
    return arb_mat(3, 1, a)


def transposed(matrix: Matrix) -> Matrix:
    return list(map(list, zip(*matrix, strict=True)))


def product(a: Matrix, b: Matrix) -> Matrix:
    columns = transposed(b)
    return [apply(columns, row) for row in a]


def rotation(h: Vector, sine: Any, cosine: Any) -> Matrix:
    """Rodrigues' formula, as I + sin·[h]× + (1 - cos)·[h]×²."""
    crossed = [cross(h, e) for e in IDENTITY]
    return transposed(
        [add(add(e, c, sine), cross(h, c), 1 - cosine) for e, c in zip(IDENTITY, crossed, strict=True)]
    )
