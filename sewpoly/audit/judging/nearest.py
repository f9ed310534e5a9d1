"""Judges a solver's answers to a pose and a start against the proved nearest solution within the limits."""

import math
from dataclasses import replace
from typing import Any

from sewpoly.audit.judging.verdicts import FARTHER, Answer, Judgement, Rules, without_proof
from sewpoly.audit.measures import errors_at, is_finite, joints_past_limits, travel
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.nearest import reach
from sewpoly.proof.budget import Budget
from sewpoly.solver import scene_keywords


def judge_nearest(blank: Judgement, rows: Array, robot: Robot, rules: Rules, budget: Budget) -> Judgement:
    """`rows` are the solver's answers. Without a start, only whether the pose is reachable is proved."""
    pose, start = blank.query.pose, blank.query.near
    aim: dict[str, Any] = {"gap": math.inf} if start is None else {"near": start}
    truth = reach(robot, pose, **aim, budget=budget, **scene_keywords(rules.cell))
    answers = tuple(_judged(Query(robot, pose, None, None), start, q, rules) for q in rows)
    ran_out = f"the proof ran out of {truth.stopped_by} before"
    if truth.reachable is None:
        why = f"{ran_out} the pose was found reachable or not"
        return replace(blank, answers=without_proof(answers), reach=truth, undecided=why)
    owed, valid = int(truth.reachable), [answer for answer in answers if answer.verdict == "matched"]
    best = min((a.distance for a in valid if a.distance is not None), default=None)
    # Measured from a joint vector that is known, so it never overstates.
    extra = None if best is None or truth.distance is None else max(best - truth.distance, 0.0)
    judged = replace(blank, answers=answers, reach=truth, owed=owed, missed=0 if valid else owed)
    judged = replace(judged, extra_travel=extra, owes_nearest=rules.nearest)
    may_be_farther = best is not None and truth.status == "partial" and best - truth.bound > FARTHER
    if rules.nearest and may_be_farther and not judged.fault_names:
        return replace(judged, undecided=f"{ran_out} the nearest was known")
    return judged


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
