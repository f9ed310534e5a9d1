"""The tables of an audit: queries out, results in."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sewpoly.audit.queries.query import GIVEN, KINDS, MOST_ANSWERS, MOST_QUERIES, AuditQuery, identity
from sewpoly.errors import InputError
from sewpoly.files import PathLike
from sewpoly.formats.tables.columns import LOCK_ANGLE, LOCK_JOINT, NEAR, PSI
from sewpoly.formats.tables.dialects import MATRIX, POSITION
from sewpoly.formats.tables.output import write_table
from sewpoly.formats.tables.poses import BadRow, PoseRow, read_pose_table
from sewpoly.formats.text import describe
from sewpoly.kinematics.poses import as_pose
from sewpoly.kinematics.query import as_lock
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array

MOST_ROWS = 5_000_000
COPIED_TO = 2e-3  # how far a copy of a query may be from it, in radians or reaches

Answered = list[tuple[AuditQuery, list[Array]]]


def query_table(queries: Sequence[AuditQuery], degrees: bool = False) -> list[list[Any]]:
    """The header, then the rows."""
    records = [_cells(number, query, degrees) for number, query in enumerate(queries, 1)]
    used = set().union(*records)
    names = ["query", "kind", *POSITION, *MATRIX]
    names += [name for name in (PSI, LOCK_JOINT, LOCK_ANGLE, *NEAR) if name in used]
    return [names, *([record.get(name) for name in names] for record in records)]


def _cells(number: int, query: AuditQuery, degrees: bool) -> dict[str, Any]:
    pose = as_pose(query.pose)[0]
    cells: dict[str, Any] = {"query": number, "kind": query.kind}
    cells |= zip((*POSITION, *MATRIX), [*pose[:3, 3].tolist(), *pose[:3, :3].ravel().tolist()], strict=True)
    angles = {} if query.near is None else dict(zip(NEAR, query.near, strict=False))
    cells |= {NEAR[j]: float(angles.pop(NEAR[j])) for j in query.slides if angles}
    if query.lock is not None:
        ((cells[LOCK_JOINT], angles[LOCK_ANGLE]),) = query.lock.items()
    elif query.psi is not None:
        angles[PSI] = query.psi
    return cells | {name: float(np.degrees(angle) if degrees else angle) for name, angle in angles.items()}


def write_queries(queries: Sequence[AuditQuery], path: PathLike, *, degrees: bool = False) -> None:
    """Write the table to run a solver on. With q1, q2 … added, it is a results table."""
    names, *rows = query_table(queries, degrees)
    write_table(path, names, rows)


def read_grouped(
    path: PathLike, robot: Robot, joints: bool, pose_only: bool, warn: Callable[[str], None], **reading: Any
) -> tuple[Answered, bool]:
    """Each distinct query with its answers, and whether some rotation was visibly rounded.

    A bad row stops the reading: without it, a solution would be counted as missed.
    """
    what = "the results table" if joints else "the pose table"
    name, rounded, has_starts = describe(path, what), False, False
    groups: dict[Any, tuple[AuditQuery, list[Array]]] = {}
    reading |= {"joints": joints, "pose_only": pose_only, "near": pose_only, "what": what, "warn": warn}
    for row in _good_rows(read_pose_table(path, robot, **reading), name):
        extra = {key.lower(): value for key, value in row.extra.items()}
        kind = str(extra["kind"]) if extra.get("kind") in KINDS else GIVEN
        query = AuditQuery(row.pose, row.psi, row.lock, kind, row.line, row.near)
        answers = groups.setdefault(identity(query), (query, []))[1]
        if row.q is not None:
            answers.append(row.q)
        rounded, has_starts = rounded or bool(row.notes), has_starts or NEAR[0] in extra
        if len(groups) > MOST_QUERIES or row.number > MOST_ROWS:
            raise InputError(f"{name} has over {MOST_QUERIES:,} queries or {MOST_ROWS:,} rows; split it")
        if len(answers) > MOST_ANSWERS:
            raise InputError(f"{name}, line {row.line}: a query can have at most {MOST_ANSWERS:,} answers")
    if not groups:
        raise InputError(f"{name} has no rows, so there is nothing to audit")
    if has_starts:
        warn("the table's starts, near1 and so on, are used only with --pose-only")
    return list(groups.values()), rounded


def _good_rows(rows: Iterator[PoseRow | BadRow], name: str) -> Iterator[PoseRow]:
    try:
        for row in rows:
            if isinstance(row, BadRow):
                raise InputError(f"{name}, {row.problem}")
            yield row
    except InputError as error:
        if f"no column {PSI}" not in str(error):
            raise
        raise InputError(f"{error}; for a solver that takes no angle, add --pose-only") from None


def attach(robot: Robot, queries: Sequence[AuditQuery], copies: Answered) -> Answered:
    """The original queries, each with the answers to its copies, which may be rounded or missing.

    Where only one of the tables has starts, they are taken from it.
    """
    from scipy.spatial import KDTree

    copied = [copy for copy, _ in copies]
    with_starts = all(query.near is not None for query in (*queries, *copied))
    points = _coordinates(robot, queries, with_starts)
    distances, nearest = KDTree(points).query(_coordinates(robot, copied, with_starts), p=np.inf)
    first: dict[bytes, AuditQuery] = {}
    for point, query in zip(points, queries, strict=True):
        if identity(first.setdefault(point.tobytes(), query))[-1] != identity(query)[-1]:
            raise InputError(
                "the pose table has one pose with two starts, so the results table must tell them apart; "
                "fill near1 and so on in every row of both"
            )
    attached: list[dict[Any, tuple[AuditQuery, list[Array]]]] = [{} for _ in queries]
    for (copy, answers), distance, index in zip(copies, distances, nearest, strict=True):
        if distance > COPIED_TO:
            raise InputError(
                f"the query on line {copy.line} of the results table is not in the pose table; "
                "give the table that the solver was run on, and copy its numbers to four decimals or more"
            )
        query = queries[index] if queries[index].near is not None else replace(queries[index], near=copy.near)
        attached[index].setdefault(identity(query), (query, []))[1].extend(answers)
    return [
        pair for query, own in zip(queries, attached, strict=True) for pair in own.values() or [(query, [])]
    ]


def _coordinates(robot: Robot, queries: Sequence[AuditQuery], with_starts: bool) -> Array:
    rows = []
    for query in queries:
        joint, angle = (-1, query.psi or 0.0) if query.lock is None else as_lock(robot, query.lock)
        pose, start = query.pose, query.near if with_starts else ()
        rows.append([*pose[:3, 3] / robot.reach, *pose[:3, :3].ravel(), joint, angle, *start])
    return np.array(rows)
