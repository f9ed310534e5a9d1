"""One inverse kinematics problem: an arm, a tool pose, and for seven joints a SEW angle or a lock."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from sewpoly.errors import InputError
from sewpoly.kinematics.inputs import numbers, unit_vector
from sewpoly.kinematics.poses import as_pose
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.kinematics.sew import Anchor, Sew
from sewpoly.kinematics.units import angle_notes, joint_notes, position_notes

LARGEST_ANGLE = 1e3


class Lock(NamedTuple):
    joint: int  # counts from 0
    angle: float


@dataclass(frozen=True, eq=False)
class Query:
    """A checked problem; for seven joints exactly one of `psi` and `lock` is set, and for six neither.

    The exact problem takes each float as its shortest decimal (`repr`), normalises the axes, the elbow's
    direction, e_r and e_t, and makes each rotation orthonormal from its first two columns a and b:
    x = a/|a|, z = x×b/|x×b|, y = z×x. The plane's angle is psi - angle_offset.
    """

    robot: Robot
    pose: Array
    psi: float | None
    lock: Lock | None
    notes: tuple[str, ...] = ()
    near: Array | None = None  # where there is a continuum of solutions, the one to list is near this

    @property
    def padded(self) -> "Query":
        """The same problem in seven joints, as compiled code takes it: six get an idle seventh, locked."""
        if self.robot.has_sew_angle:
            return self
        near = None if self.near is None else np.append(self.near, 0.0)
        return Query(with_seven_joints(self.robot), self.pose, None, Lock(6, 0.0), self.notes, near)

    @property
    def r_07(self) -> Array:
        return self.pose[:3, :3] @ self.robot.tool_rotation.T

    @property
    def p_07(self) -> Array:
        """The origin of frame 7 in the base frame; p_01 is not subtracted."""
        return self.pose[:3, 3] - self.r_07 @ self.robot.offsets[-1]

    def shoulder_and_wrist(self) -> tuple[Array, Array]:
        """S and W in the base frame, where `robot.sew_line_is_fixed`."""
        offsets, shoulder, wrist = self.robot.offsets, self.robot.sew.shoulder, self.robot.sew.wrist
        p_7w = wrist.vector - offsets[wrist.frame : 7].sum(axis=0)
        return offsets[: shoulder.frame].sum(axis=0) + shoulder.vector, self.p_07 + self.r_07 @ p_7w

    def half_plane(self) -> tuple[Array, Array]:
        """n_SEW and e_CE, where `robot.sew_line_is_fixed`."""
        assert self.psi is not None
        shoulder, wrist = self.shoulder_and_wrist()
        return self.robot.sew.half_plane(wrist - shoulder, self.psi, self.robot.reach)


@lru_cache(maxsize=64)
def with_seven_joints(robot: Robot) -> Robot:
    """The arm itself, or a six-joint arm with a seventh joint that lies on its sixth and stays at zero."""
    if robot.has_sew_angle:
        return robot
    shoulder, elbow, wrist = (Anchor(frame, np.zeros(3)) for frame in (1, 4, 7))
    return Robot(
        robot.name,
        robot.length_unit,
        np.vstack([robot.axes, robot.axes[-1]]),
        np.insert(robot.offsets, -1, 0.0, axis=0),
        robot.tool_rotation,
        Sew(shoulder, elbow, wrist, np.array([0.0, 0.0, 1.0])),
        (*robot.limits, (0.0, 0.0)),
    )


def check_robot(robot: Any) -> None:
    if not isinstance(robot, Robot):
        raise InputError("the robot must be a sewpoly.Robot; make one with sewpoly.load_robot")


def check_plain(robot: Robot, what: str = "listing every solution") -> None:
    """Refuse all but six or seven turning joints on a fixed base. `what` needs them, such as "sweep"."""
    check_robot(robot)
    if robot.is_plain:
        return
    sliding = [name for name, slides in zip(robot.joint_names, robot.slides, strict=True) if slides]
    turning = [name for name in robot.joint_names if name not in sliding]
    fault = f"has {len(turning)}" + (f" and the sliding {', '.join(sliding)}" if sliding else "")
    fix = "use reach, which takes any arm"
    if robot.base_joints:
        fault = f"moves its base, {robot.base}," if robot.base else "moves its base"
        fault += f" with {robot.base_joints} of its {robot.dof} joints"
    elif len(turning) >= 6:
        fix += f", or give {' '.join(f'--hold {name}=VALUE' for name in sliding + turning[:-7])}"
    raise InputError(
        f"{what} takes six or seven turning joints on a fixed base, and {robot.name} {fault}; {fix}"
    )


def check_constraint(robot: Robot, psi: Any, lock: Any) -> None:
    """A pose leaves seven joints one freedom to fix, and six none."""
    check_plain(robot)
    if robot.has_sew_angle and (psi is None) == (lock is None):
        advice = "; with neither, sewpoly.reach finds the nearest joint vector" if psi is None else ""
        raise InputError(f"give either a SEW angle (psi) or one locked joint (lock), and not both{advice}")
    if not robot.has_sew_angle and (psi is not None or lock is not None):
        raise InputError("a pose alone fixes a six-joint arm, which has no SEW angle; leave out psi and lock")


def make_query(robot: Robot, pose: Any, psi: Any = None, lock: Any = None) -> Query:
    """Check what the user gave. A reference direction function is evaluated here, and becomes e_r."""
    check_constraint(robot, psi, lock)
    matrix, notes = as_pose(pose)
    notes += position_notes(robot, matrix[:3, 3].tolist())
    if not robot.has_sew_angle:
        return Query(robot, matrix, None, None, notes)
    if lock is not None:
        plain = replace(robot, sew=replace(robot.sew, reference=None)) if robot.sew.reference else robot
        held = as_lock(robot, lock)
        q = [0.0] * held.joint + [held.angle]
        return Query(plain, matrix, None, held, notes + joint_notes(robot, q, "the locked angle"))
    angle = _angle(psi, "psi")
    query = Query(robot, matrix, angle, None, notes + angle_notes("psi", [angle]))
    if _is_plainly_defined(robot, matrix):
        return query
    if robot.sew_line_is_fixed:
        shoulder, wrist = query.shoulder_and_wrist()
        e_x, _, _ = robot.sew.basis(wrist - shoulder, robot.reach)
        if robot.sew.reference is not None:
            sew = replace(robot.sew, e_r=unit_vector(e_x, "e_x"), e_t=None, reference=None)
            return replace(query, robot=replace(robot, sew=sew))
    elif robot.sew.reference is not None:
        raise InputError(
            "a reference direction function needs a shoulder fixed in the base and a wrist fixed in the "
            "tool; place them so, or use e_r and e_t"
        )
    return query


def _is_plainly_defined(robot: Robot, pose: Array) -> bool:
    """Whether the wrist is far from where ψ is undefined. In plain floats, since every query pays for it."""
    if (constants := _sew_line(robot)) is None:
        return False
    (u, v, w), shoulder, pole, is_stereographic = constants
    p_sw = [a * u + b * v + c * w + d - s for (a, b, c, d), s in zip(pose.tolist(), shoulder, strict=False)]
    distance, along = math.hypot(*p_sw), p_sw[0] * pole[0] + p_sw[1] * pole[1] + p_sw[2] * pole[2]
    return distance > 1e-6 * robot.reach and (along if is_stereographic else abs(along)) < 0.9999 * distance


@lru_cache(maxsize=64)
def _sew_line(robot: Robot) -> tuple[list[float], list[float], list[float], bool] | None:
    """W in the tool's frame, S in the base's, and the singular direction; None unless all are constant."""
    sew = robot.sew
    if not robot.sew_line_is_fixed or sew.reference is not None:
        return None
    shoulder, wrist = Query(robot, np.eye(4), 0.0, None).shoulder_and_wrist()
    pole = sew.e_r if sew.e_t is None else sew.e_t
    return wrist.tolist(), shoulder.tolist(), pole.tolist(), sew.e_t is not None


def joint_index(robot: Robot, name: Any) -> int:
    """The place in the chain, from 0, of the file's joint name or of "q1", "q2" …."""
    for names in (robot.joint_names, robot.numbered_names):
        if name in names:
            return names.index(name)
    choices = ", ".join(dict.fromkeys(robot.numbered_names + robot.joint_names))
    raise InputError(f"there is no joint {name!r}; choose from {choices}")


def as_lock(robot: Robot, lock: Any) -> Lock:
    if not isinstance(lock, Mapping) or len(lock) != 1:
        raise InputError('lock must name exactly one joint and its angle, such as {"q3": 0.5}')
    ((name, angle),) = lock.items()
    return Lock(joint_index(robot, name), _angle(angle, f"the angle of {name}"))


def _angle(value: Any, what: str) -> float:
    if isinstance(value, float) and abs(value) <= LARGEST_ANGLE:
        return float(value)
    angle = float(numbers(value, (), what))
    if abs(angle) > LARGEST_ANGLE:
        raise InputError(f"{what} is {angle:g} rad; give an angle within ±{LARGEST_ANGLE:g} rad")
    return angle
