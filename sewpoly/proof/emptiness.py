"""Why a query has no solution: the pose is out of reach, or outside the limits, or only this angle is."""

import math

import numpy as np

from sewpoly.errors import UndefinedSewAngle
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.rotations import Array, norm
from sewpoly.proof.budget import Budget
from sewpoly.proof.singular.reasons import redundancy_advice
from sewpoly.proof.witness import clearance, witness_anywhere, witness_within_limits

_BUDGET = Budget(math.inf, 10.0)  # so a count of boxes, which repeats where a time would not
_ROUNDING = 1e-12  # rad, and reaches; the search itself accepts a pose that is a hair out of reach
_ROOM_TO_ROUND = 1e-3  # rad; nearer a limit than this, six figures of the angle may not do


def explain_empty(query: Query) -> str:
    """For a query that is proved to have no solution."""
    robot, out_of_reach = query.robot, "The pose is out of reach."
    if not robot.has_sew_angle or _is_past_full_stretch(query):
        return out_of_reach
    anywhere = witness_anywhere(robot, query.pose, _BUDGET)
    if anywhere.reachable is False:
        return out_of_reach
    angle = "at this SEW angle" if query.lock is None else f"with q{query.lock.joint + 1} at this angle"
    within = witness_within_limits(robot, query.pose, _BUDGET) if any(robot.limits) else anywhere
    if within.q is not None and _reaches(query, within.q):
        figures = 6 if clearance(within.q, robot.limits) > _ROOM_TO_ROUND else 15
        rest = _example(query, within.q, figures, "")
    elif anywhere.q is not None and _reaches(query, anywhere.q):
        rest = _example(query, anywhere.q, 6, " but for the limits")
        if within.reachable is False:
            rest += ", and at any angle only outside the joint limits"
        else:
            rest += "; whether it is within the joint limits was not decided"
    elif within.reachable is False:
        return f"The pose is not reachable {angle}, nor at any other within the joint limits."
    else:
        return f"The pose is not reachable {angle}; whether it is at all was not decided."
    reason = f"The pose is reachable, but not {angle}{rest}"
    return "; ".join(filter(None, [reason, redundancy_advice(query)])) + "."


def _is_past_full_stretch(query: Query) -> bool:
    """Whether the last joint is farther from the first than all the links between them are long."""
    robot, base, flange = query.robot, query.robot.offsets[0], query.robot.offsets[-1]
    room = 1e-9 * (robot.reach + norm(base) + norm(flange) + norm(query.pose[:3, 3]))  # far above rounding
    return norm(query.p_07 - base) > robot.reach + room


def _reaches(query: Query, q: Array) -> bool:
    robot, miss = query.robot, np.abs(query.robot.fk(q) - query.pose)
    scale = robot.reach + np.abs(query.pose[:3, 3]).max()
    return bool(max(miss[:3, :3].max(), miss[:3, 3].max() / scale) <= _ROUNDING)


def _example(query: Query, q: Array, figures: int, proviso: str) -> str:
    try:
        angle = query.robot.sew_angle(q) if query.lock is None else q[query.lock.joint]
    except UndefinedSewAngle:
        return ""
    return f" ({angle:.{figures}g} rad, or {math.degrees(angle):.{figures}g}°, would do{proviso})"
