"""The solution to suggest: much room to the joint limits, away from singularities, and clear in any scene."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import compress
from typing import Any

import numpy as np

from sewpoly.collision.cell import Cell
from sewpoly.errors import UndefinedSewAngle
from sewpoly.finders.continuation import LONGEST_CHORD
from sewpoly.kinematics.curves import subdivided
from sewpoly.kinematics.limits import bounds, centred, middles
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.robot import Limits, Robot
from sewpoly.kinematics.rotations import Array, joint_distance, wrap
from sewpoly.nearest import reach
from sewpoly.proof.attempt import SAMPLE, spread
from sewpoly.proof.budget import Budget
from sewpoly.result import Result
from sewpoly.solver import scene_keywords, solve
from sewpoly.workspace.sweep.self_motion import Branch, trace_branches

SUBSTEPS = 32  # between two traced points
TIE_BREAK = 1e-4  # the weight of the other joints' room, for when the tightest does not move
FAR_FROM_SINGULAR = 0.05  # in the measures of `Singularities`; each halving of it halves the room's worth
SINGULAR = 1e-5  # and nearer than this, a point is as good as on the singularity
MOST_TRIES = 4  # of points that are clear on a chord; the solution beside one may not be
STARTS = 12  # for `reach`, where no proved arc serves
BRIEF = Budget(megabytes=8.0)  # for a proof that is nice to have; memory, so that the answer repeats


@dataclass(frozen=True, eq=False)
class Suggestion:
    """A solution within the limits, and clear in any scene. That no other is better is not proved."""

    psi: float
    q: Array
    room: float  # radians from the nearest limit; infinite if the arm has no limits
    joint: str | None  # the joint that is nearest to a limit
    proved: bool = True  # whether q is a proved solution at psi; otherwise it meets the pose to 1e-9
    nearness: float = 1.0  # to a singularity: `robot.singularities(q).nearest`


def best_in_arcs(
    query: Query, cell: Cell | None, arcs: Sequence[tuple[float, float, Result]], branches: Sequence[Branch]
) -> Suggestion | None:
    """Each arc is a start, an end and an answer with a solution within the limits. None if none is clear."""
    robot = query.robot
    answers = [result for _, _, result in sorted(arcs, key=lambda arc: arc[0] - arc[1])]
    if not any(robot.limits) and cell is None:
        del answers[1:]
    else:
        points = _roomiest_on_chords(branches, robot.limits)
        psi = wrap(points[:, 0])
        inside = np.any([(start <= psi) & (psi <= end) for start, end, _ in arcs], axis=0)
        chosen = np.flatnonzero(inside | ~inside.any())  # a very narrow arc may lie between two points
        chosen = chosen[_are_clear(cell, points[chosen, 1:])]
        for _ in range(min(MOST_TRIES, len(chosen))):
            best = chosen[_best(robot, points[chosen, 1:])]
            nearest = min((min(max(psi[best], a), b) for a, b, _ in arcs), key=lambda x: abs(x - psi[best]))
            answers.append(solve(robot, query.pose, psi=float(nearest)))
            beside = answers[-1].q[joint_distance(answers[-1].q, points[best, 1:]) < LONGEST_CHORD]
            if _are_clear(cell, beside).all():
                break
            chosen = chosen[chosen != best]
    found = [(answer.query.psi, s.q) for answer in answers for s in answer.solutions if s.proved]
    found = list(compress(found, _are_clear(cell, np.array([q for _, q in found]))))
    if not found:
        return None
    angle, q = found[_best(robot, np.array([q for _, q in found]))]
    return _suggestion(robot, angle or 0.0, q, True)


def _are_clear(cell: Cell | None, points: Array) -> Any:
    """Without a scene, all are. In one, only those within the limits are looked at."""
    if cell is None:
        return np.ones(len(points), bool)
    copies, rooms = centred(points, cell.robot.limits)
    return np.array(
        [room.min() >= 0 and cell.is_clear(q) for q, room in zip(copies, rooms, strict=True)], bool
    )


def best_anywhere(query: Query, cell: Cell | None, first: Array) -> Suggestion:
    """For when no proved arc serves. `first` reaches the pose within the limits, and is clear."""
    robot, (low, high) = query.robot, bounds(query.robot.limits)

    def any_near(start: Array) -> Array | None:
        return reach(robot, query.pose, near=start, gap=math.inf, budget=BRIEF, **scene_keywords(cell)).q

    half = np.minimum(0.5 * (high - low), math.pi)
    starts = middles(robot.limits) + half * np.random.default_rng(0).uniform(-0.7, 0.7, (STARTS, 7))
    found = np.array([first, *(q for q in map(any_near, starts) if q is not None)])
    q = found[_best(robot, found)]
    if robot.singularities(q).nearest > SINGULAR:
        points = _roomiest_on_chords(trace_branches(query, q[None]), robot.limits)[:, 1:]
        points = points[_are_clear(cell, points)]
        better = any_near(points[_best(robot, points)]) if len(points) else None
        q = q if better is None else (q, better)[_best(robot, np.array([q, better]))]
    try:
        psi = robot.sew_angle(q)
    except UndefinedSewAngle:  # a moving wrist on the singular line: no angle is better than another
        return _suggestion(robot, 0.0, q, False)
    if robot.singularities(q).nearest > SINGULAR:
        for solution in solve(robot, query.pose, psi=psi, budget=BRIEF).solutions:
            is_within = centred(solution.q, robot.limits)[1].min() > solution.radius
            is_same = joint_distance(solution.q, q) < 1e-6
            if is_within and is_same and _are_clear(cell, solution.q[None]).all():
                return _suggestion(robot, psi, solution.q, True)
    return _suggestion(robot, psi, q, False)


def _suggestion(robot: Robot, psi: float, q: Array, proved: bool) -> Suggestion:
    q, rooms = centred(q, robot.limits)
    joint = robot.joint_names[rooms.argmin()] if any(robot.limits) else None
    q = np.clip(q, *bounds(robot.limits))  # a whole turn's rounding must not take it past a limit
    return Suggestion(psi, q, max(float(rooms.min()), 0.0), joint, proved, robot.singularities(q).nearest)


def _roomiest_on_chords(branches: Sequence[Branch], limits: Limits) -> Array:
    """Rows of ψ and q: from each step of the branches, the point with the most room."""
    chords = [np.empty((0, SUBSTEPS, 8))]
    for branch in branches:
        points = subdivided(np.column_stack([branch.psi, branch.q]), SUBSTEPS)
        chords.append(points[:-1].reshape(-1, SUBSTEPS, 8))
    steps = np.concatenate(chords)
    rooms = _rooms(steps[:, :, 1:].reshape(-1, 7), limits).reshape(-1, SUBSTEPS)
    return steps[np.arange(len(steps)), rooms.argmax(axis=1)]


def _best(robot: Robot, points: Array) -> int:
    """The index of the point with the most room, where room near a singularity counts for less."""

    @cache
    def share(index: int) -> float:
        nearness = max(robot.singularities(points[index]).nearest, SINGULAR)
        return 2.0 ** min(math.floor(math.log2(nearness / FAR_FROM_SINGULAR)), 0)

    rooms = _rooms(points, robot.limits)
    order = np.argsort(-rooms)[: max((rooms > 0).sum(), 1)].tolist()
    best = order[0]
    # Measuring is slow, and a nearly straight arm has no good point: a sample says what to hope for.
    hope = 1.0 if share(best) == 1.0 else max(map(share, spread(order, SAMPLE)))
    for index in order:
        if hope * rooms[index] <= share(best) * rooms[best]:
            break
        best = max(best, index, key=lambda i: share(i) * rooms[i])
    return best


def _rooms(q: Array, limits: Limits) -> Array:
    """The least room of any joint, and a little for the others', even if that joint is on its limit."""
    if not any(limits):
        return np.ones(len(q))
    rooms = centred(q, limits)[1]
    least = rooms.min(axis=1)
    return least + TIE_BREAK * np.tanh(rooms - least[:, None]).mean(axis=1) * (least > -1e-12)
