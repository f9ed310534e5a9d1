"""The compiled prover's working memory: one set for each thread."""

import threading
from typing import Any, NamedTuple

import numpy as np

from sewpoly.kinematics.chain import SCRATCH_ROWS
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.boxes import SHAPE_ROWS
from sewpoly.proof.equations import ROWS, TERMS
from sewpoly.proof.lanes import WIDTH, aligned_rows

UNKNOWNS = ROWS + 2  # the multipliers, and two that make the corners' mixtures convex
COLUMNS = TERMS + 3  # the corners, the half-plane's sign, and the two ends of the SEW rows' slack


class Guess(NamedTuple):
    """Where multipliers are looked for, in single or double precision."""

    shape: Any
    matrix: Any  # UNKNOWNS × COLUMNS
    gram: Any  # UNKNOWNS × UNKNOWNS
    y: Any
    mixture: Any


class Scratch(NamedTuple):
    """Arrays of sixteen lanes, unless a comment gives another shape."""

    nodes: Any  # 16 indices
    shape: Array
    y: Array
    margins: Array  # one row: positive where y proves the box empty
    advice: Array  # per slot, how much a split would help; then where in the box a root might be
    terms: Array
    bounds: Array
    vectors: Array  # p_SW and p_SE, recentred
    sew_terms: Array  # the two SEW rows, recentred
    sew_work: Array
    centred: Array  # the equations about a root, one in each lane
    system: Array  # 7×8
    inverse: Array  # 7×14
    frames: Array  # for `evaluate`
    point: Array  # 7
    single: Guess
    double: Guess


def _guess(dtype: Any) -> Guess:
    sizes = (SHAPE_ROWS, UNKNOWNS * COLUMNS, UNKNOWNS * UNKNOWNS, UNKNOWNS, COLUMNS)
    return Guess(*(aligned_rows(size, dtype) for size in sizes))


_local = threading.local()


def thread_scratch() -> Scratch:
    if not hasattr(_local, "scratch"):
        sizes = (SHAPE_ROWS, ROWS, 1, 12, 2 * TERMS, TERMS, 6 * TERMS, 2 * TERMS, 20, TERMS)
        _local.scratch = Scratch._make(
            [
                np.zeros(WIDTH, np.int64),
                *(aligned_rows(size, np.float64) for size in sizes),
                *(np.zeros(shape) for shape in ((7, 8), (7, 14), (SCRATCH_ROWS, 3), 7)),
                _guess(np.float32),
                _guess(np.float64),
            ]
        )
    return _local.scratch
