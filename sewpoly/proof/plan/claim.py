"""What a plan claims, the proof of it for the very numbers that are returned, and its certificate."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sewpoly.collision.cell import Cell
from sewpoly.kinematics.robot import Limits, Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.kinematics.toolpath import Toolpath
from sewpoly.proof.document import Certificate
from sewpoly.proof.plan.clearance import first_contact, new_sweep, written_tree
from sewpoly.proof.plan.course import Course, new_work, pack_course
from sewpoly.proof.plan.pace import PROVED, Pace, loads
from sewpoly.proof.plan.segments import BOUNDED, prove_segments

MOST_WAYPOINTS = 500_000  # as many as the checker takes
GRAZING = 0.001  # of the spare: a pair that has no more beyond its gap is not proved clear


class Fault(NamedTuple):
    """The first place at which a trajectory's claim is not proved."""

    at: float
    reason: str
    pair: tuple[str, str] | None = None  # the names of two shapes that are not proved clear


@dataclass(frozen=True, eq=False)
class Claim:
    """That a trajectory keeps the joints within limits, the tool near the path, and the arm clear."""

    robot: Robot
    path: Toolpath
    position_tolerance: float
    rotation_tolerance: float
    limits: Limits | None = None  # in place of the robot's
    cell: Cell | None = None  # bound to `robot`

    @cached_property
    def course(self) -> Course:
        robot = self.robot if self.limits is None else replace(self.robot, limits=self.limits)
        return pack_course(robot, self.path, self.position_tolerance, self.rotation_tolerance)

    def along_chain(self, q: Array) -> Array:
        """Joint vectors in the chain's order; or back."""
        return np.ascontiguousarray(q[:, list(self.robot.order)], float)

    def touches(self, q: Array, share: float) -> NDArray[np.bool]:
        """For the segment from each waypoint, whether it may lack its gaps and this share of the spare."""
        if self.cell is None:
            return np.zeros(len(q), bool)
        sweep = new_sweep(self.cell, len(q))
        first_contact(self.cell.world, sweep, self.course.chain, self.along_chain(q), share * self.cell.spare)
        return sweep.touches

    def misses(self, q: Array, at: Array) -> Array:
        """The worst miss seen on the segment from each waypoint, in tolerances; infinite if unproved."""
        worst, course = np.empty(len(q)), self.course._replace(usable=BOUNDED)
        prove_segments(course, new_work(), self.along_chain(q), np.array(at, float), worst)
        return worst

    def fault(self, q: Array, at: Array, pace: Pace | None = None) -> Fault | None:
        """None if the whole claim is proved. Nothing that made the trajectory need be trusted."""
        if not 1 <= len(q) == len(at) <= MOST_WAYPOINTS:
            return Fault(0.0, f"a trajectory has from 1 to {MOST_WAYPOINTS:,} waypoints")
        if at[0] != 0 or at[-1] != len(self.path) - 1:
            return Fault(float(at[-1]) if at[0] == 0 else 0.0, "the trajectory does not cover the path")
        tests = [(self.misses(q, at) < math.inf, "the limits and the tolerances are not proved there")]
        if pace is None:
            tests.append((at[1:] <= np.floor(at[:-1]) + 1, "the next row has no waypoint"))
        else:
            tool, velocities, accelerations = loads(self.path, pace, q, at)
            tests += [
                (tool <= PROVED, "the tool is too fast there"),
                (velocities.max(axis=1) <= PROVED, "a joint is too fast there"),
                (accelerations.max(axis=1) <= PROVED, "a joint accelerates too hard there"),
            ]
        for holds, reason in tests:
            if not holds.all():
                return Fault(float(at[holds.argmin()]), reason)
        return None if self.cell is None else self._contact(self.cell, q, at)

    def _contact(self, cell: Cell, q: Array, at: Array) -> Fault | None:
        sweep = new_sweep(cell)
        pair = first_contact(cell.world, sweep, self.course.chain, self.along_chain(q), GRAZING * cell.spare)
        if pair < 0:
            return None
        names = cell.pair_names(pair)
        return Fault(float(at[sweep.tally["segment"]]), f"{' and '.join(names)} are not proved clear", names)

    def certificate(self, q: Array, at: Array, pace: Pace | None = None) -> Certificate:
        """Of a trajectory with no `fault`."""
        path, cell = self.path, self.cell
        problem: dict[str, Any] = {"robot": self.robot.to_dict()}
        for key, rows in ("poses", path.poses), ("positions", path.positions), ("axis", path.directions):
            if rows is not None and "poses" not in problem:
                problem[key] = rows.tolist()
        problem["position_tolerance"] = self.position_tolerance
        problem["rotation_tolerance"] = self.rotation_tolerance
        added: dict[str, Any] = {}  # what version 1 cannot say
        trajectory = {"q": q.tolist(), "at": at.tolist()}
        if self.limits is not None and tuple(self.limits) != self.robot.limits:
            added["limits"] = self.limits
        if pace is not None:
            added |= pace._asdict()
            trajectory["time"] = pace.times(len(q)).tolist()
        if cell is not None:
            added |= cell.problem()
            trajectory["apart"] = written_tree(
                cell, self.course.chain, self.along_chain(q), GRAZING * cell.spare
            )
        version = 1 if self.robot.is_plain and path.kind == "pose" and not added else 2
        stated = {"name": "sewpoly-plan-certificate", "version": version}
        return Certificate({"format": stated, "problem": problem | added, **trajectory})
