"""What a map records of one sample, and in which columns. docs/reference/maps.md defines them."""

from typing import Any, NamedTuple

import numpy as np

from sewpoly.collision.cell import Cell
from sewpoly.finders.residuals import system_at
from sewpoly.kinematics.compiled.chain import pack
from sewpoly.kinematics.robot import Robot
from sewpoly.result import Result
from sewpoly.workspace.maps.grid import Grid


class Counts(NamedTuple):
    """Of a whole pose that `solve` takes. In a scene, all but `blocked` count only what is clear."""

    psi: float | None
    status: str
    solutions: int | None = None
    proved: int | None = None
    within_limits: int | None = None
    distinct_within_limits: int | None = None
    on_limit: int | None = None
    manipulability: float | None = None
    manipulability_within_limits: float | None = None
    reason: str | None = None
    blocked: int | None = None  # within the limits, and not clear


class Reached(NamedTuple):
    """Of a goal that only `reach` takes."""

    status: str
    ignoring_limits: bool
    within_limits: bool
    q: list[float] | None = None  # within the limits
    reason: str | None = None
    blocked: bool = False  # only the scene is in the way


Row = Counts | Reached


def column_types(robot: Robot, grid: Grid, has_scene: bool) -> dict[str, str]:
    """Each stored column's name and Arrow type, in order."""

    def typed(kind: str, *names: str) -> dict[str, str]:
        return dict.fromkeys(names, kind)

    types = typed("int64", "sample_id") | typed("float64", "x", "y", "z")
    if grid.axis is not None:
        types |= typed("int32", "orientation") | typed("float64", "axis_x", "axis_y", "axis_z")
    if grid.orientations is not None:
        types |= typed("int32", "orientation") | typed("float64", "qx", "qy", "qz", "qw")
    if grid.is_counted:
        types |= typed("float64", *["psi"] * robot.has_sew_angle) | typed("string", "status")
        types |= typed("int32", "solutions", "proved", "within_limits", "distinct_within_limits", "on_limit")
        types |= typed("float64", "manipulability", "manipulability_within_limits")
    else:
        types |= typed("string", "status") | typed("bool", "ignoring_limits", "within_limits")
        types |= typed("float64", *robot.numbered_names)
    if has_scene:
        types["blocked"] = types["within_limits"]
    return types | typed("string", "reason")


def column_ignoring_limits(grid: Grid) -> str:
    """The column that is above zero where a sample is reached, within the limits or not."""
    return "solutions" if grid.is_counted else "ignoring_limits"


def as_columns(robot: Robot, rows: list[Row]) -> dict[str, Any]:
    columns: dict[str, Any] = dict(zip(rows[0]._fields, zip(*rows, strict=True), strict=True))
    if "q" in columns:
        vectors = [q or [None] * robot.dof for q in columns.pop("q")]
        columns |= zip(robot.numbered_names, zip(*vectors, strict=True), strict=True)
    return columns


def counts_of(result: Result, cell: Cell | None) -> Counts:
    rows = [row for row, q in enumerate(result.q) if cell is None or cell.is_clear(q)]
    allowed, sizes = result.limit_copies(), _manipulabilities(result)
    copies = [copy for copy in allowed if copy.row in rows]
    inside = {copy.row for copy in copies}
    return Counts(
        result.query.psi,
        result.status,
        len(rows),
        sum(result.solutions[row].proved for row in rows),
        len(copies),
        len(inside),
        sum(copy.straddles for copy in copies),
        max((sizes[row] for row in rows), default=None),
        max((sizes[row] for row in inside), default=None),
        ", ".join(sorted({region.kind for region in result.undecided})) or None,
        len(allowed) - len(copies),
    )


def reason_for(stopped_by: str | None) -> str:
    """The column `reason`, where a search for one joint vector left a question open."""
    return f"{stopped_by} budget" if stopped_by in ("time", "memory") else "edge"


def _manipulabilities(result: Result) -> list[float]:
    """Each solution's √det(JJᵀ). That is the same about any point, so the prover's Jacobian serves."""
    robot, chain = result.query.robot, pack(result.query)
    systems = np.array([system_at(chain, q)[0] for q in result.q]).reshape(-1, 7, 8)
    values = np.linalg.svd(systems[:, :6, : robot.dof], compute_uv=False)
    return (values.prod(axis=1) * robot.reach**3).tolist()
