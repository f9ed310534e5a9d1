"""Judges a solver's answers to a pose and a start against the proved nearest solution within the limits."""

import math
from dataclasses import replace
from typing import Any

from sewpoly.audit.judging.verdicts import FARTHER, Answer, Failure, Judgement, Rules
from sewpoly.audit.measures import errors_at, is_finite, joints_past_limits, travel
from sewpoly.audit.queries.query import AuditQuery
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.nearest import reach
from sewpoly.proof.budget import Budget
from sewpoly.solver import scene_keywords


def judge_nearest(
    robot: Robot,
    number: int,
    query: AuditQuery,
    rows: Array,
    failure: Failure | None,
    rules: Rules,
    budget: Budget,
) -> Judgement:
    """`rows` are the solver's answers. Without a start, only whether the pose is reachable is proved."""
    aim: dict[str, Any] = {"gap": math.inf} if query.near is None else {"near": query.near}
    truth = reach(robot, query.pose, **aim, budget=budget, **scene_keywords(rules.cell))
    asked = Query(robot, query.pose, None, None)
    answers = tuple(_judged(asked, query.near, q, rules) for q in rows)
    if truth.reachable is None:
        answers = tuple(
            a if a.verdict in ("matched", "nan") else replace(a, verdict="undecided") for a in answers
        )
        why = f"the proof ran out of {truth.stopped_by} before the pose was found reachable or not"
        return Judgement(number, query, answers, (), failure, why, 0, 0, None, truth)
    valid = [answer for answer in answers if answer.verdict == "matched"]
    owed, best = (
        int(truth.reachable),
        min((a.distance for a in valid if a.distance is not None), default=None),
    )
    # Measured from a joint vector that is known, so it never overstates.
    extra = None if best is None or truth.distance is None else max(best - truth.distance, 0.0)
    judgement = Judgement(
        number,
        query,
        answers,
        (),
        failure,
        None,
        owed,
        0 if valid else owed,
        None,
        truth,
        extra,
        rules.nearest,
    )
    may_be_farther = best is not None and truth.status == "partial" and best - truth.bound > FARTHER
    if rules.nearest and may_be_farther and not judgement.fault_names:
        return replace(
            judgement, undecided=f"the proof ran out of {truth.stopped_by} before the nearest was known"
        )
    return judgement


def _judged(asked: Query, start: Array | None, q: Array, rules: Rules) -> Answer:
    """By forward kinematics, and the scene's distances, alone."""
    if not is_finite(q):
        return Answer(q, "nan")
    robot, errors = asked.robot, errors_at(asked, q)
    error = max(errors.position / robot.reach, errors.rotation)
    distance = None if start is None else travel(robot, start, q)
    if error > rules.tolerance:
        return Answer(q, "spurious", None, error, errors, distance)
    if joints_past_limits(robot, q, rules.tolerance):
        return Answer(q, "outside_limits", None, error, None, distance)
    blocked = () if rules.cell is None else tuple(rules.cell.blocked(q))
    return Answer(q, "colliding" if blocked else "matched", None, error, None, distance, blocked)
