"""A tree of links and joints, which URDF, MJCF and DH tables all become, and a chain's robot form."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sewpoly.errors import InputError
from sewpoly.kinematics.families.axis_lines import AxisLines
from sewpoly.kinematics.inputs import numbers, unit_vector
from sewpoly.kinematics.links import LinkFrame
from sewpoly.kinematics.robot import FEWEST_JOINTS, JOINT_TYPES, MOST_JOINTS, WIDEST_LIMIT
from sewpoly.kinematics.rotations import Array, pose_matrix, rotation

WIDEST_RANGE = 200.0  # radians; exporters write ±999 or ±1e16 for a joint that turns freely
LAST_BIT = 5e-16
MOST_LISTED = 12
FAR_OUT = 2.0  # in lengths of the arm


@dataclass(frozen=True, eq=False)
class Joint:
    """A movable joint. It turns its link by q - `zero` about `axis` through `point`, or slides it."""

    name: str
    kind: str = "revolute"
    axis: Sequence[float] = (0.0, 0.0, 1.0)
    point: Sequence[float] = (0.0, 0.0, 0.0)
    zero: float = 0.0
    limits: tuple[float, float] | None = None
    soft_limits: tuple[float, float] | None = None
    leader: str | None = None  # the joint that a mimic joint follows
    follows: tuple[float, ...] = ()  # its value, as a polynomial in the leader's, constant term first
    warnings: tuple[str, ...] = ()  # to be given if the joint is one of the arm's
    velocity: float | None = None
    acceleration: float | None = None

    @property
    def is_free(self) -> bool:
        """Whether the solver can choose its value."""
        return self.kind in JOINT_TYPES and self.leader is None

    def line(self) -> tuple[Array, Array]:
        """Its unit axis and its point, checked."""
        axis = unit_vector(self.axis, f"the axis of joint {self.name}")
        return axis, numbers(self.point, (3,), f"the position of joint {self.name}")

    def motion(self, value: float) -> Array:
        """The 4×4 transform that it makes at this value."""
        if self.kind not in (*JOINT_TYPES, "mimic"):
            return np.eye(4)
        axis, point = self.line()
        if self.kind == "prismatic":
            return transform(np.eye(3), axis * (value - self.zero))
        turn = turn_about(axis, value - self.zero)[:3, :3]
        return transform(turn, point - turn @ point)

    def hard_limits(self) -> tuple[float, float] | None:
        low, high = self.limits or (0, 0)
        if not low <= high:
            raise InputError(
                f"the limits of joint {self.name} run from {low:g} to {high:g}; give the lower first"
            )
        widest = WIDEST_LIMIT if self.kind == "prismatic" else WIDEST_RANGE
        return None if low == high == 0 or high - low >= widest else self.limits

    def narrower_limits(self) -> tuple[float, float] | None:
        """What the soft limits leave of its range, if they narrow it. That may be nothing: low > high."""
        hard, soft = self.hard_limits(), self.soft_limits
        if soft is None or soft == (0, 0):
            return None
        if hard is None:
            return soft if soft[1] - soft[0] < WIDEST_RANGE else None
        left = max(soft[0], hard[0]), min(soft[1], hard[1])
        return None if left == tuple(hard) else left


@dataclass(frozen=True, eq=False)
class Link:
    """A named frame: at `origin` (4×4) in its parent, then moved by `joints` in order."""

    name: str
    parent: str | None = None
    origin: Array = field(default_factory=lambda: np.eye(4))
    joints: tuple[Joint, ...] = ()
    held: tuple[str, ...] = ()  # the held joints whose values `origin` depends on
    warnings: tuple[str, ...] = ()  # to be given if the link is in the chain


@dataclass(eq=False)
class Reading:
    """What a reader made of a file: the robot's JSON form, and what that form has no key for."""

    data: Any
    base: str = ""
    tip: str = ""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    fields: dict[str, Any] = field(default_factory=dict)  # of `Robot`, such as its links and shapes

    def place_links(self, poses: Mapping[str, tuple[int, Array]]) -> None:
        """From each one's frame, and its pose in the base with all joints at zero, so no frame turned."""
        origins = np.cumsum(np.vstack([np.zeros(3), self.data["offsets"][:-1]]), axis=0)
        rounding, frames = 4 * LAST_BIT * np.abs(origins).max(), self.fields.setdefault("link_frames", {})
        for name, (frame, pose) in poses.items():
            shift = pose[:3, 3] - origins[frame]
            shift[np.abs(shift) <= rounding] = 0
            frames[name] = LinkFrame.at(frame, transform(pose[:3, :3], shift))


def transform(turn: Array, shift: Any) -> Array:
    """A 4×4 transform. Entries a last bit from 0 or ±1 become exact, so right angles stay right."""
    whole = np.round(turn)
    return pose_matrix(np.where(np.abs(turn - whole) <= LAST_BIT, whole, turn), shift)


def turn_about(axis: Any, angle: float) -> Array:
    return transform(rotation(np.asarray(axis, dtype=float), angle), 0.0)


def is_chain(joints: Sequence[Joint]) -> bool:
    return FEWEST_JOINTS <= len(joints) <= MOST_JOINTS and all(joint.is_free for joint in joints)


def read_chain(chain: Sequence[Link], soft_limits: bool = False, base_joints: int = 0) -> Reading:
    """The robot form of links in order from the base. The first `base_joints` lead towards the root."""
    pose = np.eye(4)  # its position is taken from the latest joint
    axes, offsets, joints = [], [], []
    for link in chain:
        pose = pose @ link.origin
        for joint in link.joints:
            axis, point = joint.line()
            axes.append(pose[:3, :3] @ axis)
            offsets.append(pose[:3, :3] @ point + pose[:3, 3])
            pose[:3, 3] = 0.0
            if joint.kind == "prismatic":
                if not joint.hard_limits():
                    raise InputError(
                        f"the sliding joint {joint.name} has no limits; give it both ends of its travel, "
                        f"or fix it with --hold {joint.name}=VALUE"
                    )
                pose = pose @ transform(np.eye(3), -point - joint.zero * axis)
            else:
                pose = pose @ turn_about(axis, -joint.zero) @ transform(np.eye(3), -point)
            joints.append(joint)
    steps, hinges = np.array([*offsets, pose[:3, 3]]), sum(joint.kind == "revolute" for joint in joints)
    # Seven turning joints stay as they are, since `sew` may refer to their origins.
    if hinges >= 6 and not (hinges == len(joints) == 7 and not base_joints):
        steps = _drawn_in(np.array(axes), steps)
    axes[:base_joints], joints[:base_joints] = axes[:base_joints][::-1], joints[:base_joints][::-1]
    data = {
        "axes": np.array(axes) + 0.0,  # adding zero turns -0.0 into 0.0
        "offsets": steps + 0.0,
        "tool_rotation": pose[:3, :3] + 0.0,
        "limits": [_soft_limits(joint) if soft_limits else joint.hard_limits() for joint in joints],
        "joint_names": [joint.name for joint in joints],
        "joint_types": [joint.kind for joint in joints],
        "base_joints": base_joints,
        "velocity_limits": [joint.velocity for joint in joints],
        "acceleration_limits": [joint.acceleration for joint in joints],
    }
    reading = Reading(data)
    _remark_on_limits(reading, joints, soft_limits)
    parts: list[Link | Joint] = [*chain, *joints]
    reading.warnings += [warning for part in parts for warning in part.warnings]
    return reading


def _drawn_in(axes: Array, offsets: Array) -> Array:
    """The same arm, with origins that lie far out along their axes slid back into it.

    Calibration tilts a UR's parallel axes, which puts their DH frames hundreds of metres away, and every
    tolerance scales with the offsets.
    """
    lines = AxisLines(axes, offsets)
    if np.abs(offsets[1:-1]).max() < FAR_OUT * lines.size:
        return offsets
    slides = np.vstack([np.zeros(3), (lines.skeleton - lines.origins)[1:], np.zeros(3)])
    return offsets + np.diff(slides, axis=0)


def _soft_limits(joint: Joint) -> tuple[float, float] | None:
    if (soft := joint.narrower_limits()) and not soft[0] <= soft[1]:
        raise InputError(f"the soft limits of joint {joint.name} leave it no range; mend or do without them")
    return soft or joint.hard_limits()


def _remark_on_limits(reading: Reading, joints: Sequence[Joint], soft_limits: bool) -> None:
    if free := [joint for joint in joints if joint.limits and not joint.hard_limits()]:
        # A huge range is how exporters write a free joint. An empty one is more often left unfilled.
        remarks = reading.warnings if any(joint.limits == (0, 0) for joint in free) else reading.notes
        names = listed([joint.name for joint in free])
        remarks.append(f"The range of {names} is empty or huge, and is taken as no limit.")
    narrowed = [joint.name for joint in joints if joint.narrower_limits()]
    which = "every joint" if len(narrowed) == len(joints) else listed(narrowed)
    if soft_limits:
        reading.notes.append(f"The file's soft limits narrow {which or 'no joint'}.")
    elif narrowed:
        reading.warnings.append(
            f"The file gives {which} narrower soft limits (safety_controller), which are not used; "
            "to keep within them, give --soft-limits (soft_limits=True)."
        )


def listed(names: Sequence[str], between: str = ", ") -> str:
    return between.join(names[:MOST_LISTED]) + (", …" if len(names) > MOST_LISTED else "")
