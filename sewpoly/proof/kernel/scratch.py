"""The compiled prover's working memory: one record for each thread, which calls pass as one pointer."""

import threading
from typing import Any

import numpy as np

from sewpoly.kinematics.compiled.chain import PACKED_ROWS, SCRATCH_ROWS
from sewpoly.proof.kernel.boxes import SHAPE_ROWS
from sewpoly.proof.kernel.equations import ROWS, TERMS
from sewpoly.proof.kernel.lanes import WIDTH, aligned_record

LP_ROWS = ROWS + 2  # the multipliers, and two that make the corners' combinations convex
LP_COLUMNS = TERMS + 3  # the corners, the half-plane's sign, and the two ends of the SEW rows' slack
AUGMENTED = LP_COLUMNS + LP_ROWS  # with a column for each row's ridge
TILE = 3  # rows; the products of two tiles stay in registers
MOST_COMBINATIONS = 1 << 13

Program = Any  # a record of `_program`
Scratch = Any  # a record of `_SCRATCH`


def _lanes(precision: Any, **rows: int) -> list[tuple[str, Any, tuple[int, int]]]:
    return [(name, precision, (count, WIDTH)) for name, count in rows.items()]


def _program(precision: Any) -> Any:
    """The linear program of `multipliers`, in single or double precision. Matrices are stored row by row."""
    fields = _lanes(
        precision,
        shape=SHAPE_ROWS,
        matrix=LP_ROWS * LP_COLUMNS,  # each row's value at each corner
        combination=LP_COLUMNS,  # w: each column's weight in the convex combination
        values=LP_COLUMNS,  # y times each column
        weighted=TILE * LP_COLUMNS,  # a tile of rows, times the squared weights
        gram=LP_ROWS * LP_ROWS,  # its lower triangular factor, with the diagonal inverted
        sums=LP_ROWS,  # each row's weighted sum
        y=LP_ROWS,
        noise=LP_ROWS,  # of each row
        centres=ROWS,  # each row's value at the box's centre
        weights=LP_COLUMNS,  # the corners' homogeneous weights, or their inverses
        basis=LP_ROWS * AUGMENTED,  # the rows, made orthogonal
    )
    return np.dtype(fields, align=True)


_SCRATCH = np.dtype(
    [
        *_lanes(
            np.float64,
            shape=SHAPE_ROWS,
            y=ROWS,
            margins=1,  # positive where y proves the box empty
            scores=12,  # as `splitting` lays it out
            terms=2 * TERMS,  # the combined row, then the corners' weights
            bounds=TERMS,  # of the monomials
            vectors=6 * TERMS,  # p_SW and p_SE, recentred
            sew_terms=2 * TERMS,  # the two SEW rows, recentred
            sew_work=20,  # as `sew_rows` lays it out
            centred=TERMS,  # the equations about a root, one in each lane
        ),
        *_lanes(np.float32, combination=LP_COLUMNS),  # each box's first w, then its halves'
        ("single", _program(np.float32)),
        ("double", _program(np.float64)),
        ("nodes", np.int64, (WIDTH,)),  # the boxes in the lanes
        ("system", np.float64, (7, 8)),  # [J | F] at a point
        ("inverse", np.float64, (7, 14)),  # [J | I], and after elimination [I | J⁻¹]
        ("frames", np.float64, (SCRATCH_ROWS, 3)),
        ("point", np.float64, (7,)),
        ("snapped", np.float64, (7,)),
        ("last_chain", np.float64, (PACKED_ROWS, 3)),  # the query that this thread's tree was grown for
        ("combinations", np.float32, (MOST_COMBINATIONS, LP_COLUMNS)),  # the last w of the first nodes
    ],
    align=True,
)

_local = threading.local()


def thread_scratch() -> Scratch:
    if not hasattr(_local, "scratch"):
        _local.scratch = aligned_record(_SCRATCH)
    return _local.scratch
