"""Runs an audit."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sewpoly.audit.judging.nearest import judge_nearest
from sewpoly.audit.judging.slips import find_slips
from sewpoly.audit.judging.solutions import judge_solutions
from sewpoly.audit.judging.verdicts import USUAL_TOLERANCE, Failure, Judgement, Rules
from sewpoly.audit.process.runner import USUAL_TIMEOUT, SolverProcess
from sewpoly.audit.process.worker import Solver
from sewpoly.audit.queries.generate import USUAL_COUNT, check_job, make_queries, split_lock
from sewpoly.audit.queries.query import MOST_QUERIES, AuditQuery
from sewpoly.audit.reports.report import Audit
from sewpoly.audit.tables import attach, read_grouped
from sewpoly.collision.scene import Scene, bind_scene
from sewpoly.errors import InputError, UndefinedSewAngle, prefixed
from sewpoly.files import PathLike
from sewpoly.kinematics.limits import middles
from sewpoly.kinematics.poses import as_pose
from sewpoly.kinematics.query import make_query
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.kinematics.units import joint_notes, position_notes
from sewpoly.proof.budget import Budget, as_budget
from sewpoly.proof.reach.query import checked_near
from sewpoly.solver import scene_keywords

Progress = Callable[[int, int], Any]  # steps done, and in all


def audit_solver(
    robot: Robot,
    solver: Solver,
    *,
    queries: Iterable[AuditQuery] | None = None,
    random: int = USUAL_COUNT,
    hard: int = USUAL_COUNT,
    seed: int = 0,
    psi: float | None = None,
    lock: str | Mapping[str, float] | None = None,
    tolerance: float = USUAL_TOLERANCE,
    within_limits: bool = False,
    one_solution: bool = False,
    pose_only: bool = False,
    nearest: bool = False,
    scene: Scene | None = None,
    clearance: float = 0.0,
    timeout: float = USUAL_TIMEOUT,
    budget: Budget | None = None,
    progress: Progress = lambda done, total: None,
) -> Audit:
    """Judge `solver(pose, angle)`, which returns n × dof joint angles. It may be given as "module:function".

    For six joints it is `solver(pose)`. With `pose_only`, for any arm, it is `solver(pose, near)`, and owes
    one solution within the limits; with `nearest` as well, the one nearest to the start `near`. In a
    `scene`, that solution must be clear by `clearance` too.

    Without `queries`, `make_queries` makes them from `random`, `hard`, `seed`, `psi` and `lock`. The solver
    runs in another process, and has `timeout` seconds a query. Angles are radians.
    """
    check_job(robot, psi, lock, pose_only, scene)
    cell = bind_scene(robot, scene, clearance)
    referee = _Referee(robot, Rules(tolerance, within_limits, one_solution, pose_only, nearest, cell), budget)
    notes, settings, made = referee.notes, {"timeout": timeout}, 0

    def count() -> None:
        nonlocal made
        progress(made := made + 1, 2 * (random + hard))

    if queries is not None and (psi is not None or lock is not None):
        raise InputError("each of the queries has its own angle; leave out psi and lock")
    with SolverProcess(solver, robot, timeout, pose_only, scene_keywords(cell)) as process:
        if queries is None:
            drawing: dict[str, Any] = {"random": random, "hard": hard, "seed": seed}
            settings |= drawing
            drawing |= {"within_limits": within_limits, "pose_only": pose_only, **scene_keywords(cell)}
            queries = make_queries(robot, **drawing, psi=psi, lock=lock, warn=notes.append, progress=count)
        asked = _checked(robot, queries, referee.rules, [] if made else notes)
        if pose_only:
            asked = _with_starts(robot, asked, notes)
        if pose_only and not process.takes_start:
            notes.append("the solver has no parameter named near, so it was not told where the arm starts")
        for query in asked:
            progress(made + referee.judge(query, *process.ask(query)), made + len(asked))
        name = solver if isinstance(solver, str) else getattr(solver, "__name__", type(solver).__name__)
        return referee.report(name, settings, lambda query: process.ask(query)[0])


def audit_results(
    robot: Robot,
    path: PathLike,
    *,
    queries: Iterable[AuditQuery] | None = None,
    degrees: bool = False,
    decimal: str | None = None,
    columns: str | None = None,
    psi: float | None = None,
    lock: str | Mapping[str, float] | None = None,
    tolerance: float = USUAL_TOLERANCE,
    within_limits: bool = False,
    one_solution: bool = False,
    pose_only: bool = False,
    nearest: bool = False,
    scene: Scene | None = None,
    clearance: float = 0.0,
    budget: Budget | None = None,
    progress: Progress = lambda done, total: None,
) -> Audit:
    """Judge a results table. `degrees` and `columns` describe it; `psi` or `lock` overrides its own.

    Given the `queries` that the solver was run on, the table's rounded copies of them are not used,
    and a query that it leaves out counts as having no answer.
    """
    check_job(robot, psi, lock, pose_only, scene)
    cell = bind_scene(robot, scene, clearance)
    referee = _Referee(robot, Rules(tolerance, within_limits, one_solution, pose_only, nearest, cell), budget)
    notes, reading = referee.notes, {"degrees": degrees, "decimal": decimal, "columns": columns}
    angle = {"psi": psi, "lock": split_lock(robot, lock)}
    answered, rounded = read_grouped(path, robot, True, pose_only, notes.append, **reading, **angle)
    if queries is not None:
        answered = attach(robot, _checked(robot, queries, referee.rules, notes), answered)
    elif rounded:
        notes.append(
            "the table's poses are rounded, which can move or remove solutions near a singularity; "
            "copy them in full, or add the table that the solver was run on with --poses"
        )
    notes += _without_starts([query for query, _ in answered], referee.rules)
    for query, rows in answered:
        progress(referee.judge(query, np.array(rows).reshape(-1, robot.dof), None), len(answered))
    return referee.report("standard input" if path == "-" else os.path.basename(path), {}, None)


def assert_no_faults(robot: Robot, solver: Solver, **settings: Any) -> Audit:
    """`audit_solver` for a test suite: it fails with the summary and the first faults in full.

    An audit that could decide no query fails too.
    """
    __tracebackhide__ = True
    audit = audit_solver(robot, solver, **settings)
    if audit.faults or audit.totals["undecided"] == audit.totals["queries"]:
        raise AssertionError(audit.summary(in_full=True))
    return audit


class _Referee:
    """Gathers the verdicts and the notes of one audit."""

    def __init__(self, robot: Robot, rules: Rules, budget: Budget | None) -> None:
        self.robot, self.rules, self.budget = robot, rules, as_budget(budget)
        self.judgements: list[Judgement] = []
        self.notes = list(rules.cell.notes if rules.cell else ())
        if rules.within_limits and not any(robot.limits):
            outcome = "none can be broken" if rules.pose_only else "every solution is owed"
            self.notes.append(f"this robot has no joint limits, so {outcome}")

    def judge(self, query: AuditQuery, rows: Array, failure: Failure | None) -> int:
        """Returns the query's number."""
        blank = Judgement(len(self.judgements) + 1, query, (), failure)
        judge = judge_nearest if self.rules.pose_only else judge_solutions
        self.judgements.append(judge(blank, rows, self.robot, self.rules, self.budget))
        return blank.number

    def report(self, name: str, settings: dict[str, Any], ask: Callable[[AuditQuery], Array] | None) -> Audit:
        slips = find_slips(self.judgements, self.rules, ask)
        return Audit(self.robot, name, self.rules, settings, tuple(self.judgements), slips, tuple(self.notes))


def _checked(robot: Robot, queries: Iterable[AuditQuery], rules: Rules, notes: list[str]) -> list[AuditQuery]:
    """With each pose and start as an array. A bad query is refused before the solver sees any."""
    checked: list[AuditQuery] = []
    doubts: list[str] = []
    for number, query in enumerate(queries if isinstance(queries, Iterable) else [None], 1):
        if not isinstance(query, AuditQuery) or number > MOST_QUERIES:
            raise InputError(f"queries must be a list of at most {MOST_QUERIES:,} AuditQuery objects")
        with prefixed(f"query {number}: "):
            near, its_notes = _start_and_notes(robot, query, rules)
        checked.append(replace(query, pose=as_pose(query.pose)[0], near=near))
        if query.line is None and not doubts:  # a table's reader has told its own
            doubts = [f"query {number}: {note}" for note in its_notes]
    if not checked:
        raise InputError("there are no queries, so there is nothing to audit")
    notes += doubts
    return checked


def _start_and_notes(robot: Robot, query: AuditQuery, rules: Rules) -> tuple[Array | None, tuple[str, ...]]:
    check_job(robot, query.psi, query.lock, rules.pose_only)
    if rules.pose_only:
        pose, notes = as_pose(query.pose)
        notes += position_notes(robot, pose[:3, 3].tolist())
        if query.near is None:
            return None, notes
        near = checked_near(robot, query.near, robot.limits)
        return near, joint_notes(robot, near.tolist(), "near") + notes
    if query.near is not None or (robot.has_sew_angle and query.psi is None and query.lock is None):
        lacks = "no angle" if query.near is None else "a start"
        raise InputError(f"it has {lacks}, as for a solver that takes no angle; add pose_only=True")
    try:
        return None, make_query(robot, query.pose, query.psi, query.lock).notes
    except UndefinedSewAngle:
        return None, ()


def _with_starts(robot: Robot, queries: list[AuditQuery], notes: list[str]) -> list[AuditQuery]:
    if count := sum(query.near is None for query in queries):
        notes.append(f"{count} of the queries had no start, and got the middle of the limits")
    return [replace(x, near=middles(robot.limits)) if x.near is None else x for x in queries]


def _without_starts(queries: Sequence[AuditQuery], rules: Rules) -> list[str]:
    """Where a solver began is not known unless the table says so."""
    unknown = [query for query in queries if query.near is None]
    if unknown and rules.nearest:
        where = f"line {unknown[0].line}" if unknown[0].line else "a query"
        raise InputError(
            f"{where} has no start to be nearest to; add near1 and so on, or leave out --nearest"
        )
    note = f"{len(unknown)} of the queries have no start (near1 and so on), so their travel is not measured"
    return [note] if unknown and rules.pose_only else []
