"""A query's seven equations at one joint vector, for code that is not compiled."""

import numpy as np

from sewpoly.kinematics.compiled.chain import SCRATCH_ROWS, evaluate
from sewpoly.kinematics.rotations import Array


def system_at(chain: Array, q: Array) -> tuple[Array, float, float, float]:
    """[J | F], 7 × 8, then what `evaluate` returns. Six angles get an idle seventh."""
    system, angles = np.empty((7, 8)), np.zeros(7)
    angles[: len(q)] = q
    return system, *evaluate(chain, angles, system, np.empty((SCRATCH_ROWS, 3)))
