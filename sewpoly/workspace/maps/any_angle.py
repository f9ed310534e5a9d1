"""A pose at any SEW angle: `reach`'s search says whether one works, and `solve` counts at the best."""

import math
from collections.abc import Iterable
from dataclasses import replace

from sewpoly.collision.cell import Cell
from sewpoly.errors import UndefinedSewAngle
from sewpoly.kinematics.compiled.chain import pose_only_chain
from sewpoly.kinematics.query import Query, make_query
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.attempt import STRIDE, Attempt
from sewpoly.proof.budget import Budget
from sewpoly.proof.certificate import make_certificate
from sewpoly.proof.document import Certificate
from sewpoly.proof.kernel.equations import PLANE
from sewpoly.proof.kernel.subdivision import is_complete
from sewpoly.proof.kernel.tree import AS_CHECKED, CURSOR, NODE_COUNT, ROOT_COUNT
from sewpoly.proof.prove import Proof
from sewpoly.proof.witness import witness_anywhere, witness_within_limits
from sewpoly.solver import solve
from sewpoly.workspace.maps.rows import Counts, counts_of, reason_for

TRIED_ANGLES = tuple(math.radians(degrees) for degrees in range(-150, 181, 30))
MOST_MEGABYTES = 50.0  # only a pose at the very edge needs more; a size, unlike a time, repeats


def at_angle(robot: Robot, cell: Cell | None, pose: Array, psi: float | None, budget: Budget) -> Counts:
    try:
        return counts_of(solve(robot, pose, psi=psi, budget=budget), cell)
    except UndefinedSewAngle:
        return Counts(psi, "undefined", reason="coordinate")


def at_any_angle(robot: Robot, cell: Cell | None, pose: Array, budget: Budget) -> Counts:
    """The best of some SEW angles. It is complete only if each of its zeros holds at every angle."""
    try:
        make_query(robot, pose, 0.0)
    except UndefinedSewAngle:
        return Counts(None, "undefined", reason="coordinate")
    allowed = replace(budget, megabytes=min(budget.megabytes, MOST_MEGABYTES))
    search = witness_anywhere(robot, pose, allowed)
    if search.reachable is False:
        return Counts(None, "complete", 0, 0, 0, 0, 0, blocked=0)

    tried = [at_angle(robot, cell, pose, psi, budget) for psi in TRIED_ANGLES]
    if cell is not None and not any(row.within_limits or row.blocked for row in tried):
        tried += _at_witness(robot, cell, pose, witness_within_limits(robot, pose, allowed).q, budget)
    blocked = max(row.blocked or 0 for row in tried)
    if not any(row.proved for row in tried):
        if cell is not None:
            search = witness_anywhere(robot, pose, allowed, cell)
            if search.reachable is False and not any(row.solutions for row in tried):
                return Counts(None, "complete", 0, 0, 0, 0, 0, blocked=blocked)
        tried += _at_witness(robot, cell, pose, search.q, budget)
    if not any(map(_is_usable, tried)) and any(robot.limits):
        search = witness_within_limits(robot, pose, allowed, cell)
        tried += _at_witness(robot, cell, pose, search.q, budget)
    best = max(tried, key=_merit)._replace(
        manipulability=_greatest(row.manipulability for row in tried),
        manipulability_within_limits=_greatest(row.manipulability_within_limits for row in tried),
        blocked=blocked,
    )
    is_ruled_out = best.proved and not best.within_limits and search.reachable is False
    if best.status != "complete" or _is_usable(best) or is_ruled_out:
        return best
    is_at_the_edge = search.stopped_by == "memory" and allowed != budget
    return best._replace(status="partial", reason=reason_for(None if is_at_the_edge else search.stopped_by))


def _at_witness(
    robot: Robot, cell: Cell | None, pose: Array, q: Array | None, budget: Budget
) -> list[Counts]:
    try:
        return [] if q is None else [at_angle(robot, cell, pose, robot.sew_angle(q), budget)]
    except UndefinedSewAngle:
        return []


def _greatest(values: Iterable[float | None]) -> float | None:
    return max((value for value in values if value is not None), default=None)


def _is_usable(row: Counts) -> bool:
    return row.status == "complete" and row.within_limits != row.on_limit


def _merit(row: Counts) -> tuple[float, ...]:
    return (
        _is_usable(row),
        bool(row.within_limits),
        bool(row.solutions),
        row.status == "complete",
        row.within_limits or 0,
        row.solutions or 0,
        row.manipulability_within_limits or row.manipulability or 0.0,
    )


def out_of_reach_certificate(query: Query, budget: Budget) -> Certificate | None:
    """A certificate of `solve`'s kind, as a pose's other samples have; None if that is not proved.

    It uses neither SEW row, so it holds with any ψ in it.
    """
    attempt = Attempt(pose_only_chain(query), budget)
    attempt.tree.counts[AS_CHECKED] = 1
    while attempt.advance(attempt.tree.counts[CURSOR] + STRIDE):
        pass
    if not is_complete(attempt.tree) or attempt.tree.counts[ROOT_COUNT]:
        return None
    tree = attempt.tree.resized(attempt.tree.counts[NODE_COUNT])
    tree.multipliers[:, PLANE:] = 0.0
    return make_certificate(Proof(query, tree.roots[:0], (), tree), [])
