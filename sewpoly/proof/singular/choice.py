"""Which joint vector to list for a region: the user's own, or else one well within the limits."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sewpoly.finders.residuals import system_at
from sewpoly.kinematics.compiled.newton import polish_packed
from sewpoly.kinematics.limits import ON_A_LIMIT, centred, middles
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.robot import Limits
from sewpoly.kinematics.rotations import Array, norm, wrap
from sewpoly.kinematics.sew import ON_SINGULARITY
from sewpoly.proof.singular.continua import BEHIND, SMALL_SINGULAR_VALUE, null_directions, project

LARGEST_RESIDUAL = 2 * ON_SINGULARITY
AMPLE_ROOM = 0.5  # rad from a limit
LONGEST_SLIDE = 0.5  # rad, in one step along a continuum
SLIDES = 16
SLID = 4  # starts


def best_first(query: Query, chain: Array, points: Array, is_continuum: bool) -> Iterator[Array]:
    """Joint vectors that reach the pose: those among `points`, and better ones on the same continuum.

    `query` is in seven joints. First comes `query.near`, if it reaches the pose. The rest are ranked by
    whether they are within the limits, then by nearness to it; without it, by their room to the limits.
    """
    limits, near = query.robot.limits, query.near
    if near is not None and _is_solution(chain, wrap(near)):
        yield wrap(near)
    points = _reaching(chain, points)
    if is_continuum and len(points):
        aim = middles(limits) if near is None else near
        for start in points[_ranks(points, limits, near)[:SLID]]:
            nearest = _slide(chain, start, lambda q: wrap(aim - q))
            roomy = _slide(chain, nearest, lambda q: _towards_room(q, limits))
            points = np.vstack([_reaching(chain, np.array([nearest, roomy])), points])
    yield from points[_ranks(points, limits, near)]


def _is_solution(chain: Array, q: Array) -> bool:
    """Beside the reference's singular line, ψ is judged only as finely as rounding lets it be defined."""
    system, versine, side, factor = system_at(chain, q)
    system[6, 7] *= min(factor, 1.0)
    return versine < 1e-3 and norm(system[:, 7]) <= LARGEST_RESIDUAL and side > -BEHIND


def _reaching(chain: Array, points: Array) -> Array:
    points, residuals, sides = polish_packed(chain, points, 0)
    return points[(residuals <= LARGEST_RESIDUAL) & (sides > -BEHIND)]


def _ranks(points: Array, limits: Limits, near: Array | None) -> Any:
    copies, rooms = centred(points, limits)
    is_outside = (rooms < -ON_A_LIMIT).any(axis=1)
    if near is not None:
        return np.lexsort([np.linalg.norm(wrap(points - near), axis=1), is_outside])
    lack = np.square(np.maximum(AMPLE_ROOM - rooms, 0.0)).sum(axis=1)
    return np.lexsort([np.linalg.norm(copies - middles(limits), axis=1), lack.round(5), is_outside])


def _towards_room(q: Array, limits: Limits) -> Array:
    copies, rooms = centred(q, limits)
    most = np.maximum(AMPLE_ROOM - rooms, 0.0)
    return np.clip(middles(limits) - copies, -most, most)


def _slide(chain: Array, q: Array, wish: Callable[[Array], Array]) -> Array:
    """Move along the continuum, as far as it goes the way wished for at each point."""
    for _ in range(SLIDES):
        free = null_directions(chain, q, SMALL_SINGULAR_VALUE)[1]
        move = free @ wish(q) @ free
        moved, residual = project(chain, q + move * LONGEST_SLIDE / max(norm(move), LONGEST_SLIDE))
        if not residual <= LARGEST_RESIDUAL or np.abs(wrap(moved - q)).max() < 1e-13:
            break
        q = moved
    return q
