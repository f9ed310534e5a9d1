"""Joints held still: each becomes a fixed joint, and so does any joint that mimics it."""

import difflib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from sewpoly.errors import InputError
from sewpoly.formats.robots.tree import MOST_LISTED, Joint, Link, Reading, listed, read_chain, transform
from sewpoly.kinematics.inputs import numbers
from sewpoly.kinematics.robot import FEWEST_JOINTS, RATE_KEYS, Robot
from sewpoly.kinematics.units import angle_notes

_TURNING = ("revolute", "mimic")


class Hold:
    """The joints that the user holds. Their kinds, and so their units, are known once it is `applied`."""

    def __init__(self, values: Mapping[str, Any] | None, degrees: bool = False) -> None:
        if not isinstance(values, Mapping | None):
            raise InputError('hold must map joint names to values, such as {"torso_lift_joint": 0.2}')
        self.values = {
            name: float(numbers(value, (), f"the value of the held joint {name}"))
            for name, value in (values or {}).items()
        }
        self.lengths: list[str] = []  # the joints whose value is no angle
        self.warnings: list[str] = []
        self._degrees = degrees

    def applied(self, links: Sequence[Link]) -> Sequence[Link]:
        if not self.values:
            return links
        joints = {joint.name: joint for link in links for joint in link.joints}
        for name in self.values:
            if name not in joints:
                near = listed(difflib.get_close_matches(str(name), joints, n=MOST_LISTED + 1, cutoff=0))
                raise InputError(f"there is no movable joint {name!r} to hold; the nearest names are {near}")
            self._admit(joints[name])
        fixed = {name: (name, value) for name, value in self.values.items()}  # with who holds each
        followers: dict[str | None, list[Joint]] = {}
        for joint in joints.values():
            followers.setdefault(joint.leader, []).append(joint)
        leaders = list(fixed)
        for leader in leaders:
            holder, value = fixed[leader]
            for joint in followers.get(leader, ()):
                if joint.name not in fixed:
                    fixed[joint.name] = holder, float(np.polyval(joint.follows[::-1], value))
                    leaders.append(joint.name)
        return [_with_fixed(link, fixed) for link in links]

    def without_effect(self, chain: Iterable[Link]) -> list[str]:
        used = {name for link in chain for name in link.held}
        idle = [name for name in self.values if name not in used]
        return [f"Holding {listed(idle)} changes nothing between the base and the tip."] if idle else []

    def note(self, length_unit: str) -> str:
        """For the robot's note, and so for its certificates."""
        parts = [
            f"{name} = {value:.15g} {length_unit if name in self.lengths else 'rad'}"
            for name, value in self.values.items()
        ]
        return f"Held: {', '.join(parts)}." if parts else ""

    def _admit(self, joint: Joint) -> None:
        name, value = joint.name, self.values[joint.name]
        if joint.leader in self.values:
            raise InputError(f"joint {name} follows {joint.leader}, which is held too; hold only that one")
        if joint.leader is not None:
            self.warnings.append(f"{name} is held, though the file ties it to {joint.leader}.")
        if joint.kind == "prismatic":
            self.lengths.append(name)
        elif joint.kind not in _TURNING and value:
            raise InputError(f"the {joint.kind} joint {name} can be held only at 0, where the file puts it")
        elif self._degrees:
            value = self.values[name] = math.radians(value)
        doubts = angle_notes(f"the held joint {name}", [value]) if joint.kind in _TURNING else ()
        if (limits := joint.hard_limits()) and not limits[0] - 1e-9 <= value <= limits[1] + 1e-9:
            scale, unit = (180 / math.pi, "°") if self._degrees and joint.kind in _TURNING else (1.0, "")
            at, low, high = (f"{x * scale:.6g}{unit}" for x in (value, *limits))
            self.warnings.append(f"{name} is held at {at}, outside its limits of {low} to {high}.")
        elif limits:
            doubts = ()
        self.warnings += [f"{doubt[0].upper()}{doubt[1:]}." for doubt in doubts]


def held_in_robot(robot: Robot, hold: Hold) -> Reading:
    """What is left of an arm that came with no tree of links: a built-in, or our own file."""
    numbered = dict(zip(robot.numbered_names, robot.joint_names, strict=True))
    hold.values = {
        name if name in robot.joint_names else numbered.get(name, name): value
        for name, value in hold.values.items()
    }
    links = []
    for offset, j in zip(robot.offsets, robot.order, strict=False):
        name = robot.joint_names[j]
        limits = robot.limits[j] if name in hold.values else (0, 1)  # the others' own are put back below
        joint = Joint(name, robot.joint_types[j], robot.axes[j], limits=limits)
        links.append(Link(joint.name, origin=transform(np.eye(3), offset), joints=(joint,)))
    chain = [*hold.applied(links), Link("tool", origin=transform(robot.tool_rotation, robot.offsets[-1]))]
    if (left := robot.dof - len(hold.values)) < FEWEST_JOINTS:
        raise InputError(f"holding {listed(list(hold.values))} leaves {left} joints, and an arm needs three")
    kept = [name not in hold.values for name in robot.joint_names]
    data = read_chain(chain, base_joints=sum(kept[: robot.base_joints])).data
    data |= {"name": robot.name, "length_unit": robot.length_unit, "note": robot.note}
    for key in ("limits", *RATE_KEYS):
        data[key] = list(compress(getattr(robot, key), kept))
    turns, origins = robot.frames([hold.values.get(name, 0.0) for name in robot.joint_names])
    poses = {
        name: (sum(kept[j] for j in robot.order[:frame]), transform(turns[frame], origins[frame]) @ pose)
        for name, (frame, pose) in robot.links.items()
    }
    fields = {key: getattr(robot, key) for key in ("root", "shape_source", "shape_notes", "allowed")}
    reading = Reading(data, robot.base, robot.tip, warnings=list(robot.warnings), fields=fields)
    reading.place_links(poses)
    return reading


def _with_fixed(link: Link, fixed: Mapping[str, tuple[str, float]]) -> Link:
    """Each fixed joint's motion goes into the link's origin, and the joints before it are re-expressed."""
    origin, held = link.origin, link.held
    free: list[Joint] = []
    for joint in link.joints:
        if joint.name not in fixed:
            free.append(joint)
            continue
        holder, value = fixed[joint.name]
        moved = joint.motion(value)
        turn, shift = moved[:3, :3], moved[:3, 3]
        free = [
            replace(other, axis=(other.axis @ turn).tolist(), point=((other.point - shift) @ turn).tolist())
            for other in free
        ]
        origin, held = origin @ moved, (*held, holder)
    return replace(link, origin=origin, joints=tuple(free), held=held)
