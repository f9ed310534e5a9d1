"""A pose's self-motion, traced numerically and cut into branches. Nothing here is proved."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from sewpoly.finders.continuation import Traced, trace_curve
from sewpoly.finders.residuals import system_at
from sewpoly.kinematics.compiled.chain import pack, pose_only_chain
from sewpoly.kinematics.compiled.newton import converge
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.rotations import Array, wrap

SHORTEST_CHORD = 1e-7  # rad, in joint space
USUAL_BEND = 0.03  # rad, from one chord to the next
LONGEST_PSI_STEP = 0.05
ON_CURVE = 2e-3  # rad; a chord is nearer than this to the curve
MOST_POINTS = 10_000  # along one curve, which may never close if it passes a singularity
MOST_POINTS_IN_ALL = 20_000
LEAST_PSI_CHANGE = 1e-9  # rad; a smaller one has no direction


@dataclass(frozen=True, eq=False)
class Branch:
    """One solution, followed from fold to fold, or once round a closed curve that has no fold.

    `psi` rises from a value in [-π, π] and may go past π. The joint angles are continuous, not wrapped.
    """

    psi: Array  # n
    q: Array  # n×7


def trace_branches(query: Query, seeds: Array) -> tuple[Branch, ...]:
    """The branches of every curve through one of the seeds, which reach the pose."""
    chain, pose_only = pack(query), pose_only_chain(query)

    def with_psi(q: Array) -> Traced:
        system, _, along, _ = system_at(chain, q)
        return Traced(q, (query.psi or 0.0) + math.atan2(system[6, 7], along))

    def correct(q: Array, last: Traced) -> Traced | None:
        residual, point = converge(pose_only, q, 8, 1e-7)[0], with_psi(q)
        swing = abs(math.remainder(point.value - last.value, math.tau))
        return point if residual < 1e-10 and swing < LONGEST_PSI_STEP else None

    branches: list[Branch] = []
    points = 0
    while len(seeds) and points < MOST_POINTS_IN_ALL:
        start = with_psi(seeds[0])
        tangent = np.linalg.svd(system_at(chain, start.q)[0][:6, :7])[2][-1]
        q, psi, is_closed = trace_curve(correct, start, tangent, MOST_POINTS, USUAL_BEND, SHORTEST_CHORD)
        branches += _cut_at_folds(np.unwrap(psi), q, is_closed)
        seeds = seeds[1:][[_distance_to_chords(seed, q) > ON_CURVE for seed in seeds[1:]]]
        points += len(q)
    return tuple(branches)


def _distance_to_chords(q: Array, curve: Array) -> float:
    offsets = wrap(q - curve)
    chords = np.diff(curve, axis=0, append=curve[-1:])
    shares = np.clip((offsets * chords).sum(axis=1) / ((chords * chords).sum(axis=1) + 1e-300), 0.0, 1.0)
    return float(np.linalg.norm(offsets - shares[:, None] * chords, axis=1).min())


def _folds(psi: Array) -> list[int]:
    changes = np.diff(psi)
    moving = np.flatnonzero(np.abs(changes) > LEAST_PSI_CHANGE)
    return moving[1:][np.diff(np.sign(changes[moving])) != 0].tolist()


def _cut_at_folds(psi: Array, q: Array, closed: bool) -> list[Branch]:
    if closed and (folds := _folds(psi)):  # start at a fold, so that the seed cuts no branch in two
        psi, q = (np.concatenate([a[folds[0] :], a[1 : folds[0] + 1] + (a[-1] - a[0])]) for a in (psi, q))
    branches = []
    for first, last in itertools.pairwise([0, *_folds(psi), len(psi) - 1]):
        rows = np.arange(first, last + 1)[:: 1 if psi[first] <= psi[last] else -1]
        angles, joints = np.maximum.accumulate(psi[rows]), q[rows]
        branches.append(Branch(angles - angles[0] + wrap(angles[0]), joints - joints[0] + wrap(joints[0])))
    return branches
