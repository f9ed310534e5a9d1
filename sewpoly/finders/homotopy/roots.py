"""Newton's iteration on many complex points at once, and what it says of them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sewpoly.finders.homotopy.system import Complex, System
from sewpoly.kinematics.rotations import Array

Mask = NDArray[np.bool_]

SAME_ROOT = 1e-6  # relative; above the error of a double root
REMOTE = 7.0  # an imaginary part of an angle: cosines past 500
_REGULAR = 1e-11  # the least singular value of the scaled Jacobian
_ON_THE_VARIETY = 1e-11


class Examined(NamedTuple):
    points: Complex
    residual: Array  # as a share of the terms that cancel in it
    conditioning: Array  # the least singular value of the scaled Jacobian

    @property
    def solved(self) -> Mask:
        return self.residual <= _ON_THE_VARIETY

    @property
    def regular(self) -> Mask:
        return (self.residual <= 1e-14) & (self.conditioning >= _REGULAR)


def angles(points: Complex) -> Complex:
    """The joint angles, with real parts in (-π, π]."""
    with np.errstate(all="ignore"):
        return -1j * np.log(points[:, :7] + 0.0)


def remoteness(points: Complex) -> Array:
    """The largest imaginary part of a joint angle; it grows without bound on a diverging path."""
    return np.nan_to_num(np.abs(angles(points).imag).max(axis=1), nan=np.inf, posinf=np.inf)


def scales(points: Complex) -> Array:
    """What a change in each unknown is measured against."""
    sizes = np.abs(points)
    sizes[:, 7:9] = sizes[:, 7:9].max(axis=1, keepdims=True)
    sizes[:, 9:] = np.maximum(sizes[:, 9:], 1)
    return sizes


def solve_each(augmented: Complex) -> Complex:
    """x with J·x = f, for each [J | f]; NaN where J is singular."""
    try:
        return np.asarray(np.linalg.solve(augmented[..., :-1], augmented[..., -1:])[..., 0])
    except np.linalg.LinAlgError:
        if len(augmented) == 1:
            return np.full(augmented.shape[:2], np.nan, complex)
        return np.vstack([solve_each(half) for half in np.array_split(augmented, 2)])


def examine(system: System, coefficients: Complex, points: Complex, steps: int = 6) -> Examined:
    """Polish points that are near roots. Directions in which a root is singular are left alone."""
    member = system.member(coefficients)
    best = Examined(points.copy(), np.full(len(points), np.inf), np.zeros(len(points)))
    with np.errstate(all="ignore"):
        for _ in range(steps + 1):
            monomials, sizes = system.monomials(points), scales(points)
            weights = system.evaluate(abs(member), np.abs(monomials)).real
            row_sizes = (weights[..., :-1] * sizes[:, None]).sum(axis=2) + weights[..., -1]
            augmented = system.evaluate(member, monomials) / row_sizes[..., None]
            augmented[..., :-1] *= sizes[:, None]
            finite = np.isfinite(augmented).all(axis=(1, 2))
            augmented[~finite] = 0
            left, values, right = np.linalg.svd(augmented[..., :-1])
            residual = np.where(finite, np.abs(augmented[..., -1]).max(axis=1), np.inf)
            better = residual < best.residual
            for kept, new in zip(best, (points, residual, values[:, -1]), strict=True):
                kept[better] = new[better]
            shares = np.einsum("pij,pi->pj", left.conj(), augmented[..., -1]) / values
            shares[values < 1e-12] = 0
            points = points - sizes * np.einsum("pji,pj->pi", right.conj(), shares)
    return best


def separations(points: Complex, others: Complex) -> Array:
    """The relative distance from each point to each other one, leaving out u and v, which follow the rest."""
    compared = np.r_[:7, 9 : points.shape[1]]
    with np.errstate(all="ignore"):
        return (np.abs(points[:, None] - others) / scales(points)[:, None])[..., compared].max(axis=2)


def first_of_each(points: Complex, tolerance: float = SAME_ROOT) -> Mask:
    """Which points do not repeat an earlier one."""
    return np.logical_not(np.tril(separations(points, points) <= tolerance, -1).any(axis=1))


def conjugates(points: Complex) -> Complex:
    """The points with conjugate joint angles; u and v are not meaningful."""
    return np.hstack([1 / points[:, :7], points[:, 7:]]).conj()
