"""One row of a pose table, from its cells to a query."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sewpoly.errors import InputError
from sewpoly.formats.tables.columns import LOCK_ANGLE, LOCK_JOINT, NEAR, PSI, Columns, Wanted
from sewpoly.formats.tables.dialects import AXIS, IJK, MATRIX, POSITION, QUATERNION, ROTATION_VECTOR, RPY
from sewpoly.formats.tables.json_rows import POSE_LISTS
from sewpoly.formats.tables.numbers import NumberStyle
from sewpoly.kinematics import poses, units
from sewpoly.kinematics.query import LARGEST_ANGLE, joint_index
from sewpoly.kinematics.robot import JOINT_NAMES, Robot
from sewpoly.kinematics.rotations import Array, norm, pose_matrix

_OPENING = 20  # notices that begin with as many equal characters are told once


@dataclass(frozen=True, eq=False)
class PoseRow:
    """One query of a table. Angles are in radians, lengths in the robot's unit."""

    number: int  # counts the rows from 1, bad ones too
    line: int
    pose: Array
    psi: float | None
    lock: dict[str, float] | None  # by the robot's own name for the joint
    q: Array | None  # a results table's solution, which may hold NaN; None where its cells are empty
    notes: tuple[str, ...]  # on a rounded rotation
    extra: dict[str, Any]  # the user's own columns
    near: Array | None = None  # the start vector, where it was asked for and the row has one
    unit_notes: tuple[str, ...] = ()  # on numbers that seem to be in another unit
    has_rotation: bool = True  # if not, the rotation in `pose` means nothing
    axis: Array | None = None  # the tool's z axis, for a row without a rotation

    @property
    def keywords(self) -> dict[str, Any]:
        """`psi` or `lock`, for `solve`; neither for six joints, or a pose alone."""
        return {"lock": self.lock} if self.lock else {} if self.psi is None else {"psi": self.psi}

    @property
    def goal(self) -> dict[str, Any]:
        """`pose`, or `position` and `axis`, for `reach`."""
        return {"pose": self.pose} if self.has_rotation else {"position": self.pose[:3, 3], "axis": self.axis}


@dataclass(frozen=True, eq=False)
class BadRow:
    number: int
    line: int
    problem: str  # begins with the line, and the column where one is at fault
    extra: dict[str, Any]


class RowReader:
    """Turns the cells of one row into a query."""

    def __init__(self, robot: Robot, wanted: Wanted, warn: Callable[[str], None]) -> None:
        self.robot, self.wanted, self.psi = robot, wanted, wanted.psi
        self.joint = None if wanted.lock is None else joint_index(robot, wanted.lock[0])
        self.angle = None if wanted.lock is None else wanted.lock[1]
        self.pose_only = wanted.pose_only or not robot.has_sew_angle
        self.near = NEAR[: robot.dof] if wanted.near else ()
        self.lists = POSE_LISTS | {"q": robot.numbered_names} | ({"near": self.near} if wanted.near else {})
        self.lists |= {"axis": AXIS} if wanted.loose_goals else {}
        self._warn = warn
        self._told: set[str] = set()
        if abs(self.psi or self.angle or 0.0) > LARGEST_ANGLE:
            raise InputError(f"give the SEW angle or the locked angle within ±{LARGEST_ANGLE:g} rad")

    def use_columns(self, columns: Columns, json_line: int | None = None) -> None:
        wanted, present = self.wanted, columns.by_role
        self.columns, self.numbered = columns, json_line is None
        for notice in columns.notices:
            self._tell(notice[:_OPENING], notice if self.numbered else f"line {json_line}: {notice}")
        if wanted.joints:
            self._require_each_joint(JOINT_NAMES)
        if present.keys() & set(NEAR):
            self._require_each_joint(NEAR)
        overridden = [PSI, LOCK_JOINT, LOCK_ANGLE]
        if self.pose_only:
            if unused := [role for role in overridden if role in present]:
                why = "the arm has six joints" if self.robot.dof == 6 else "only the poses count here"
                self._tell("unused", f"the table's {', '.join(unused)} is not used: {why}")
            return
        if self.joint is not None and self.angle is None:
            own = JOINT_NAMES[self.joint]
            self.angle_role = LOCK_ANGLE if LOCK_ANGLE in present else own
            if self.angle_role not in present:
                raise InputError(f"there is no column {LOCK_ANGLE} or {own}; add one, or give --lock {own}=A")
            overridden = [PSI]
        elif self.psi is None and self.joint is None:
            if LOCK_JOINT in present or (LOCK_ANGLE in present and PSI not in present):
                self.columns.require((LOCK_JOINT, LOCK_ANGLE))
            elif PSI not in present:
                raise InputError(
                    f"there is no column psi; add it, or give --psi A or --lock JOINT=A{wanted.without_angle}"
                )
            overridden = []
        if unused := [role for role in overridden if role in present]:
            option = "--psi" if self.joint is None else "--lock"
            self._tell("unused", f"{option} takes the place of the table's {' and '.join(unused)}")

    def _require_each_joint(self, roles: tuple[str, ...]) -> None:
        self.columns.require(roles[: self.robot.dof])
        if surplus := [role for role in roles[self.robot.dof :] if role in self.columns.by_role]:
            count = "six" if self.robot.dof == 6 else self.robot.dof
            raise InputError(
                f"there is a column {surplus[0]}, but the arm has {count} joints; is it the right arm?"
            )

    def _tell(self, subject: str, message: str) -> None:
        if subject not in self._told:
            self._told.add(subject)
            self._warn(message)

    def read(self, number: int, line: int, cells: list[Any], style: NumberStyle) -> PoseRow | BadRow:
        self.cells, self.style = cells, style
        extra = {name: cells[index] for name, index in self.columns.extra.items()}
        try:
            axis = self._vector(AXIS)
            form = self._rotation_form(axis)
            pose, notes, angles = self._pose(form)
            psi, lock = self._constraint()
            q = self._vector(self.robot.numbered_names, finite=False) if self.wanted.joints else None
            near = self._vector(self.near)
        except InputError as error:
            return BadRow(number, line, f"line {line}, {error}", extra)
        angles += units.angle_notes("psi", [psi or 0.0])
        for joint, angle in (lock or {}).items():
            held = [0.0] * self.robot.joint_names.index(joint) + [angle]
            angles += units.joint_notes(self.robot, held, "the locked angle")
        if near is not None:
            angles += units.joint_notes(self.robot, near.tolist(), "near")
        lengths = units.position_notes(self.robot, pose[:3, 3].tolist())
        for subject, doubts in (("angles", angles), ("lengths", lengths)):
            if doubts:
                self._tell(subject, f"line {line}: {doubts[0]}")
        return PoseRow(
            number, line, pose, psi, lock, q, notes, extra, near, angles + lengths, bool(form), axis
        )

    def _rotation_form(self, axis: Array | None) -> tuple[str, ...]:
        """A table with columns for both lets each row give a rotation, an axis or neither."""
        form = self.columns.rotation
        if AXIS[0] not in self.columns.by_role:
            return form
        if axis is not None and not axis.any():
            raise self._fault(AXIS[0], "the axis is zero; give a direction")
        is_ijk = self.columns.by_role[AXIS[0]].name.lower() in IJK
        if is_ijk and axis is not None and abs(norm(axis) - 1) > 0.02:
            problem = "i, j and k are no unit vector; if they are no axis, give --columns x,y,z"
            raise self._fault(AXIS[0], problem)
        if not any(map(self._is_filled, form)):
            return ()
        if axis is not None:
            raise self._fault(AXIS[0], "the row has both a rotation and an axis; empty one of them")
        return form

    def _pose(self, form: tuple[str, ...]) -> tuple[Array, tuple[str, ...], tuple[str, ...]]:
        """The pose, the notes on its rounding, and those on the unit of its angles."""
        position, values = [self._number(role) for role in POSITION], [self._number(role) for role in form]
        try:
            if form == QUATERNION:
                return *poses.as_pose(poses.pose_from_quaternion_xyzw(position, values)), ()
            if form == MATRIX:
                return *poses.as_pose(pose_matrix([values[:3], values[3:6], values[6:]], position)), ()
            make = poses.pose_from_rotation_vector if form == ROTATION_VECTOR else poses.pose_from_rpy
            doubts = poses.notes_of(pose := make(position, values or [0, 0, 0]))
            if form == RPY and all(self.columns.by_role[role].degrees for role in form):
                doubts += units.degree_notes("roll, pitch and yaw", [*map(math.degrees, values)])
            return *poses.as_pose(np.asarray(pose)), doubts
        except InputError as error:
            ends = form or POSITION
            first, last = (self.columns.by_role[role].name for role in (ends[0], ends[-1]))
            raise InputError(f"columns {first} to {last}: {error}") from None

    def _constraint(self) -> tuple[float | None, dict[str, float] | None]:
        if self.pose_only:
            return None, None
        if self.psi is not None:
            return self.psi, None
        joint = self._locked_joint()
        if joint is None:
            return self._angle(PSI), None
        angle = self.angle
        if angle is None:
            angle = self._angle(LOCK_ANGLE if self.joint is None else self.angle_role)
        return None, {self.robot.joint_names[joint]: angle}

    def _locked_joint(self) -> int | None:
        if self.angle is not None or not self._is_filled(LOCK_JOINT):
            if self.joint is None and PSI not in self.columns.by_role:
                raise self._fault(LOCK_JOINT, "the cell is empty; name a joint")
            return self.joint
        if self.joint is None and self._is_filled(PSI):
            raise self._fault(PSI, "the row has both a SEW angle and a locked joint; empty one of them")
        name = str(self.cells[self.columns.by_role[LOCK_JOINT].index]).removeprefix("'")
        try:
            if name in tuple("1234567") and name not in self.robot.joint_names:
                joint = int(name) - 1
            else:
                joint = joint_index(self.robot, name if name in self.robot.joint_names else name.lower())
        except InputError as error:
            raise self._fault(LOCK_JOINT, str(error)) from None
        if self.joint not in (None, joint):
            raise self._fault(LOCK_JOINT, f"it names {name}, but --lock names another joint; leave that out")
        return joint

    def _vector(self, roles: tuple[str, ...], finite: bool = True) -> Array | None:
        if not any(map(self._is_filled, roles)):
            return None
        return np.array([self._number(role, finite) for role in roles])

    def _is_filled(self, role: str) -> bool:
        column = self.columns.by_role.get(role)
        return column is not None and self.cells[column.index] != ""

    def _number(self, role: str, finite: bool = True) -> float:
        column = self.columns.by_role[role]
        try:
            return column.convert(self.style.read(self.cells[column.index], finite))
        except InputError as error:
            raise self._fault(role, str(error)) from None

    def _angle(self, role: str) -> float:
        if abs(angle := self._number(role)) > LARGEST_ANGLE:
            raise self._fault(role, f"the angle is {angle:g} rad; give one within ±{LARGEST_ANGLE:g} rad")
        return angle

    def _fault(self, role: str, problem: str) -> InputError:
        column = self.columns.by_role[role]
        where = f"{column.index + 1} ({column.name})" if self.numbered else column.name
        return InputError(f"column {where}: {problem}")
