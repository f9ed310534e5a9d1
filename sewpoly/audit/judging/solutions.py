"""Judges a solver's answers to one query against the proved set of solutions."""

import math
from dataclasses import replace

import numpy as np

from sewpoly.audit.judging.verdicts import Answer, Judgement, Rules, Truth, without_proof
from sewpoly.audit.measures import (
    CLEAR_OF_LIMIT,
    errors_at,
    has_copy_in_limits,
    is_finite,
    joints_past_limits,
    least_singular_value,
)
from sewpoly.errors import UndefinedSewAngle
from sewpoly.kinematics.compiled.newton import polish
from sewpoly.kinematics.query import Query, make_query
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array, joint_distance, wrap
from sewpoly.proof.budget import Budget
from sewpoly.solver import Route


def judge_solutions(blank: Judgement, rows: Array, robot: Robot, rules: Rules, budget: Budget) -> Judgement:
    """`rows` are the solver's answers."""
    query = blank.query
    try:
        result = Route("auto", True, budget).answer(make_query(robot, query.pose, query.psi, query.lock))
    except UndefinedSewAngle as error:
        unjudged = tuple(Answer(q, "undecided" if is_finite(q) else "nan") for q in rows)
        return replace(blank, answers=unjudged, undecided=str(error))
    proved = [solution for solution in result.solutions if solution.proved]
    roots = np.array([solution.q for solution in proved]).reshape(-1, robot.dof)
    answers = tuple(_judge_answers(result.query, roots, rows, rules))
    found = {answer.solution for answer in answers}
    required = [
        not rules.within_limits or has_copy_in_limits(x.q, robot.limits, x.radius + CLEAR_OF_LIMIT)
        for x in proved
    ]
    content = rules.one_solution and bool(found - {None})
    verdicts = [
        "found" if i in found else "missed" if owed and not content else "not_required"
        for i, owed in enumerate(required)
    ]
    owed, missed = sum(required), verdicts.count("missed")
    if rules.one_solution:
        owed, missed = min(owed, 1), min(missed, 1)
    reason = result.undecided[0].reason if result.undecided else None
    if reason:
        answers = without_proof(answers)
        verdicts = [verdict if verdict == "found" else "undecided" for verdict in verdicts]
        owed = missed = 0
    gaps = joint_distance(roots[:, None], roots) + np.diag(np.full(len(roots), math.inf))
    solutions = tuple(
        Truth(q, verdict, least_singular_value(result.query, q), float(apart.min()))
        for q, verdict, apart in zip(roots, verdicts, gaps, strict=True)
    )
    kept = None if reason else result
    return Judgement(blank.number, query, answers, blank.failure, solutions, reason, owed, missed, kept)


def _judge_answers(query: Query, roots: Array, rows: Array, rules: Rules) -> list[Answer]:
    """Pair answers with roots one to one, so that two close roots need two answers."""
    from scipy.optimize import linear_sum_assignment

    looks = [_first_look(query, roots, q, rules) for q in rows]
    answers = [answer for answer, _ in looks]
    distances = np.array([apart for _, apart in looks]).reshape(len(rows), len(roots))
    claimants = np.flatnonzero(np.isfinite(distances).any(axis=1))
    # One vector given twice is a duplicate, however near a second root may be.
    firsts = claimants[np.sort(np.unique(wrap(rows[claimants]).round(9), axis=0, return_index=True)[1])]
    chosen, taken = linear_sum_assignment(np.minimum(distances[firsts], 1e6))
    paired = {i: root for i, root in zip(firsts[chosen], taken, strict=True) if distances[i, root] < math.inf}
    turning = [j for j, pair in enumerate(query.robot.limits) if pair and rules.within_limits]
    seen = set()
    for i in sorted(claimants, key=lambda i: i not in paired):
        root = int(paired.get(i, distances[i].argmin()))
        error = float(distances[i, root])
        copy = (root, *np.rint((rows[i] - roots[root])[turning] / math.tau).tolist())
        verdict = "duplicate" if copy in seen else "matched" if error <= rules.tolerance else "imprecise"
        seen.add(copy)
        answers[i] = replace(answers[i], verdict=verdict, solution=root, error=error)
    return answers


def _first_look(query: Query, roots: Array, q: Array, rules: Rules) -> tuple[Answer, Array]:
    """The verdict if q stands for no root, and its distances: infinite to roots that it cannot stand for."""
    none = np.full(len(roots), math.inf)
    if not is_finite(q):
        return Answer(q, "nan"), none
    apart = joint_distance(roots, q)
    nearest = apart.min(initial=math.inf)
    errors = None if nearest <= rules.tolerance else errors_at(query, q)
    if errors is None:
        verdict, reach = "matched", rules.tolerance
    else:
        off_pose = max(errors.position / query.robot.reach, errors.rotation)
        if query.psi is not None and off_pose <= rules.near and errors.angle >= math.pi - rules.near:
            return Answer(q, "wrong_half_plane", errors=errors), none
        if nearest <= rules.near:
            verdict, reach = "imprecise", 2 * nearest
        elif off_pose <= rules.tolerance and errors.angle <= rules.tolerance:
            # Near a singularity, a small error in the pose is a large one in the joints.
            verdict, reach = "imprecise", math.inf
            apart = np.where(joint_distance(roots, polish(query, q)[0]) < 1e-6, apart, math.inf)
        else:
            return Answer(q, "spurious", errors=errors), none
    if rules.within_limits and joints_past_limits(query.robot, q, rules.tolerance):
        return Answer(q, "outside_limits", errors=errors), none
    return Answer(q, verdict, errors=errors), np.where(apart <= reach, apart, math.inf)
