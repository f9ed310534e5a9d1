"""The shape of the solutions about a singular one: a point, a curve, or more. Nothing here is proved.

Joint vectors have seven angles, as the compiled equations take them.
"""

import math
from typing import NamedTuple

import numpy as np

from sewpoly.finders.continuation import Traced, trace_curve
from sewpoly.finders.residuals import system_at
from sewpoly.kinematics.compiled.newton import converge
from sewpoly.kinematics.rotations import Array, norm, wrap
from sewpoly.proof.attempt import ON_CONTINUUM

SMALL_SINGULAR_VALUE = 1e-3  # a singular value below this may belong to a motion along the solutions
IN_ROUNDING = 1e-9  # a residual; a robot file's own rounding leaves up to this along a continuum
IN_VALLEY = 1e-6  # a valley is followed while its residual is below this
BEHIND = 1e-7  # of the reach; so far on the wrong side of the shoulder-wrist line, an elbow is on it
SHORTEST_CHORD = 1e-4  # rad
USUAL_BEND = 0.08  # rad, from one chord to the next
MOST_ROWS = 1000
MOST_IN_A_VALLEY = 300  # rows; one that goes on for longer is wandering over a surface
SHORTEST_CURVE = 0.4  # rad; about a root of high order, the residual stays at rounding for nearly as far
LOOK_AROUND = 0.1  # rad

# Damping keeps a point from sliding along a valley, but stops it short of a multiple root. So each lesser
# damping is tried in turn, and its result kept if it moved no farther than this.
_DAMPINGS = ((1e-7, 1e-3), (0.0, 1e-4))
_COMBINATIONS = np.random.default_rng(0).normal(size=(16, 7))


class Locus(NamedTuple):
    """Singular solutions that hang together."""

    dimension: int
    rows: Array  # along a curve, continuous; otherwise one point
    residual: float  # the largest among the rows


def locus_through(chain: Array, q: Array) -> Locus:
    """What the singular solution q is part of. Where pieces cross, it is one of them."""
    q, residual = project(chain, q)
    around = _neighbours(chain, q)
    if len(around):
        start = around[0]  # q may be a special point, where curves cross; this one is not
        moves = wrap(_neighbours(chain, start, LOOK_AROUND / 4) - start)
        sizes = np.linalg.svd(moves, compute_uv=False)
        dimension = int((sizes > 0.15 * sizes.max(initial=0.0)).sum())
        if dimension > 1 and _goes_far(chain, start, moves, dimension):
            return Locus(dimension, start[None], residual)
        rows, residuals = _trace(chain, start, wrap(start - q), MOST_IN_A_VALLEY)
        if len(rows) == MOST_IN_A_VALLEY:
            if residuals.max() > IN_ROUNDING:
                return Locus(2, start[None], float(residuals.max()))
            rows, residuals = _trace(chain, start, wrap(start - q), MOST_ROWS)
        if _length_on_continuum(rows, residuals) > SHORTEST_CURVE:
            return Locus(1, rows, float(residuals.max()))
    return Locus(0, q[None], residual)


def project(chain: Array, start: Array) -> tuple[Array, float]:
    """The nearby point of least residual, and that residual: infinite in the wrong half-plane."""
    q = start.copy()
    residual, side = converge(chain, q, 30, 1e-5)
    for damping, farthest in _DAMPINGS:
        if not 1e-14 < residual < IN_VALLEY:
            break
        nearer = q.copy()
        found = converge(chain, nearer, 30, damping)
        if np.abs(wrap(nearer - q)).max() > farthest:
            break
        q, (residual, side) = nearer, found
    return q, residual if side > -BEHIND else math.inf


def null_directions(chain: Array, q: Array, below: float) -> tuple[float, Array]:
    """The equations' least singular value at q, and the joint motions whose own are `below` that given."""
    _, values, right = np.linalg.svd(system_at(chain, q)[0][:, :7])
    return float(values[-1]), right[values < below]


def _neighbours(chain: Array, q: Array, distance: float = LOOK_AROUND) -> Array:
    """Solutions about so far from q, the farthest first."""
    weak = null_directions(chain, q, SMALL_SINGULAR_VALUE)[1]
    moves = _COMBINATIONS[:, : len(weak)] @ weak if len(weak) > 1 else np.vstack([weak, -weak])
    landed = [project(chain, q + distance * move / norm(move)) for move in moves]
    apart = [(norm(wrap(point - q)), point) for point, residual in landed if residual < IN_VALLEY]
    apart.sort(key=lambda pair: -pair[0])
    return np.array([point for gap, point in apart if 0.3 < gap / distance < 1.5]).reshape(-1, 7)


def _goes_far(chain: Array, q: Array, moves: Array, dimension: int) -> bool:
    """Whether a surface goes on in every direction, as the blur about a multiple curve does not."""
    directions = np.linalg.svd(moves)[2][:dimension]
    return all(_length_on_continuum(*_trace(chain, q, way, 8)) > SHORTEST_CURVE for way in directions)


def _length_on_continuum(rows: Array, residuals: Array) -> float:
    """Of the chords that are on a continuum, or in a valley that is nowhere much higher."""
    is_level = residuals.max() < 0.3 * IN_VALLEY
    counted = np.maximum(residuals[1:], residuals[:-1]) < (IN_VALLEY if is_level else ON_CONTINUUM)
    return float(np.linalg.norm(np.diff(rows, axis=0), axis=1)[counted].sum())


def _trace(chain: Array, start: Array, heading: Array, most: int) -> tuple[Array, Array]:
    """The rows of the curve through `start`, and their residuals."""

    def correct(predicted: Array, _: Traced) -> Traced | None:
        point = Traced(*project(chain, predicted))
        return point if point.value < IN_VALLEY else None

    first = Traced(start, project(chain, start)[1])
    return trace_curve(correct, first, heading, most, USUAL_BEND, SHORTEST_CHORD)[:2]
