"""An arm of three to eight joints, with its limits, its names, its links and its JSON form."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sewpoly.errors import InputError
from sewpoly.kinematics.families.family import Family, default_placement, detect_family
from sewpoly.kinematics.geometry import Geometry, Posture
from sewpoly.kinematics.inputs import nearest_rotation, numbers, table, unit_vector, whole_number
from sewpoly.kinematics.links import LinkFrame, Pairs, Shapes, as_link_frames, as_pairs, as_shapes
from sewpoly.kinematics.rotations import Array, norm, pose_matrix
from sewpoly.kinematics.sew import NO_SEW, Sew
from sewpoly.kinematics.singularities import Singularities, classify

ROBOT_FORMAT = {"name": "sewpoly-robot", "version": 1}
SIX_JOINT_FORMAT = {"name": "sewpoly-robot", "version": 2}  # version 1, and six joints too
ANY_CHAIN_FORMAT = {"name": "sewpoly-robot", "version": 3}  # any chain, speeds, links and shapes
ROBOT_FORMATS = (ROBOT_FORMAT, SIX_JOINT_FORMAT, ANY_CHAIN_FORMAT)
COUNT_WORDS = {3: "three", 4: "four", 5: "five", 6: "six", 7: "seven", 8: "eight"}
FEWEST_JOINTS, MOST_JOINTS = min(COUNT_WORDS), max(COUNT_WORDS)
JOINT_NAMES = tuple(f"q{i}" for i in range(1, MOST_JOINTS + 1))
JOINT_TYPES = ("revolute", "prismatic")
WIDEST_LIMIT = 1e6

Limits = tuple[tuple[float, float] | None, ...]
Rates = tuple[float | None, ...]
RATE_KEYS = ("velocity_limits", "acceleration_limits")

_OPTIONAL_KEYS = (
    "name", "length_unit", "sew", "tool_rotation", "limits", "joint_names", "note", "format", "joint_types",
    "base_joints", *RATE_KEYS, "links", "root", "shapes", "allow",
)  # fmt: skip


class RobotWarning(UserWarning):
    """A robot's file holds something that bears on answers and is not used, or leaves a choice open."""


@dataclass(frozen=True, eq=False, repr=False)
class Robot(Geometry):
    """An arm. Make one with `load_robot` or `Robot.from_dict`; it never changes."""

    limits: Limits = ()  # one for each joint; by default there are none
    joint_names: tuple[str, ...] = ()  # by default q1, q2 …
    note: str = ""
    placement_reason: str = "as the robot's description places them"
    base: str = ""  # the link that poses are measured from, if the description names it
    tip: str = ""  # and the link whose pose is meant
    held: tuple[tuple[str, float], ...] = ()  # the description's other joints, each fixed at a value
    held_lengths: tuple[str, ...] = ()  # those of them whose value is a length; the others' are radians
    warnings: tuple[str, ...] = ()  # what in the description bears on answers, and was not used
    left_out: tuple[str, ...] = ()  # joints that carry the arm, as a rail does, and are not in the chain
    velocity_limits: Rates = ()  # per second, for each joint; None where it is unknown
    acceleration_limits: Rates = ()
    link_frames: Mapping[str, LinkFrame] = field(default_factory=dict)  # see `links`
    root: str = ""  # the link in whose frame obstacles are given: the base, unless that moves
    shape_source: Shapes | Callable[[], Shapes] = ()  # see `shapes`; a function must pickle
    shape_notes: tuple[str, ...] = ()  # for whoever uses the shapes, such as which links have none
    allowed: Pairs | None = None  # the links that may touch, if anything says so

    def _checked(self) -> dict[str, Any]:
        tool, _ = nearest_rotation(numbers(self.tool_rotation, (3, 3), "tool_rotation"), "tool_rotation")
        axes = _unit_axes(self.axes)
        count = len(axes)
        offsets, names = _offsets(self.offsets, count), _joint_names(self.joint_names, count)
        kinds, limits = _joint_types(self.joint_types, count), as_limits(self.limits, count)
        base_joints = whole_number(self.base_joints, count, "base_joints")
        if bool(self.sew) != _needs_sew(kinds, base_joints):
            raise InputError("a seven-joint arm needs a SEW angle and a six-joint arm has none; check sew")
        for name, kind, pair in zip(names, kinds, limits, strict=True):
            if kind == "prismatic" and pair is None:
                raise InputError(f"the sliding joint {name} has no limits; give it both ends of its travel")
        return {
            "axes": axes,
            "offsets": offsets,
            "joint_names": names,
            "joint_types": kinds,
            "base_joints": base_joints,
            "tool_rotation": numbers(tool, (3, 3), "tool_rotation"),
            "limits": limits,
            **{key: as_rates(getattr(self, key), count, key) for key in RATE_KEYS},
        }

    @classmethod
    def from_dict(cls, data: Any) -> "Robot":
        """Read the JSON form. Without `sew`, S, E and W go where the paper puts them."""
        data = table(data, "the robot", ["axes", "offsets"], _OPTIONAL_KEYS)
        if data.get("format", ROBOT_FORMAT) not in ROBOT_FORMATS:
            raise InputError(
                "the robot's format is not sewpoly-robot 1, 2 or 3; a newer file needs a newer sewpoly"
            )
        axes = _unit_axes(data["axes"])
        offsets = _offsets(data["offsets"], len(axes))
        kinds = _joint_types(data.get("joint_types"), len(axes))
        base_joints = whole_number(data.get("base_joints", 0), len(axes), "base_joints")
        tool = data.get("tool_rotation")
        if not _needs_sew(kinds, base_joints):
            if data.get("sew") is not None:
                which = "a six-joint arm" if len(axes) == 6 else "any arm but seven turning joints"
                raise InputError(f"{which} has no SEW angle; remove the key sew")
            sew, reason = NO_SEW, ""
        elif data.get("sew") is None:
            sew, reason = default_placement(axes, offsets)
        else:
            sew, reason = Sew.from_dict(data["sew"]), cls.placement_reason
        robot = cls(
            name=_text(data, "name", "robot"),
            length_unit=_text(data, "length_unit", "m"),
            axes=axes,
            offsets=offsets,
            tool_rotation=np.eye(3) if tool is None else tool,
            sew=sew,
            note=_text(data, "note", ""),
            placement_reason=reason,
            joint_types=kinds,
            base_joints=base_joints,
            link_frames=as_link_frames(data.get("links", {}), len(axes)),
            root=_text(data, "root", ""),
            allowed=as_pairs(data.get("allow")),
            **{key: data.get(key) for key in ("limits", "joint_names", *RATE_KEYS)},
        )
        if robot.root and robot.links.get(robot.root, [None])[0] != base_joints:
            raise InputError(f"the root {robot.root} must be one of the links, on frame {base_joints}")
        if "shapes" not in data:
            return robot
        shapes = as_shapes(data["shapes"], robot.links)
        return replace(robot, link_frames=robot.named_frames, shape_source=shapes)

    def to_dict(self, shapes: bool = False) -> dict[str, Any]:
        """The JSON form; optional keys at their defaults are left out. With `shapes`, its links too."""
        data: dict[str, Any] = {
            "name": self.name,
            "length_unit": self.length_unit,
            "axes": self.axes.tolist(),
            "offsets": self.offsets.tolist(),
        }
        if self.sew:
            data["sew"] = self.sew.to_dict()
        if not np.array_equal(self.tool_rotation, np.eye(3)):
            data["tool_rotation"] = self.tool_rotation.tolist()
        if any(self.limits):
            data["limits"] = [list(pair) if pair else None for pair in self.limits]
        if self.joint_names != self.numbered_names:
            data["joint_names"] = list(self.joint_names)
        if self.note:
            data["note"] = self.note
        if any(self.slides):
            data["joint_types"] = list(self.joint_types)
        if self.base_joints:
            data["base_joints"] = self.base_joints
        if shapes:
            data["links"] = {name: link.to_dict() for name, link in self.named_frames.items()}
            if self.base_joints and self.root:
                data["root"] = self.root
            data["shapes"] = [dict(shape) for shape in self.shapes]
            if self.allowed is not None:
                data["allow"] = [list(pair) for pair in self.allowed]
        return data

    def __repr__(self) -> str:
        return f"<Robot {self.name!r}, lengths in {self.length_unit}>"

    @property
    def numbered_names(self) -> tuple[str, ...]:
        """q1, q2 …: the joints' names in tables, whatever the description calls them."""
        return JOINT_NAMES[: self.dof]

    @property
    def named_frames(self) -> Mapping[str, LinkFrame]:
        """The description's links; without any, the base and the tip, by default called base and tool."""
        if self.link_frames:
            return self.link_frames
        tool = pose_matrix(self.tool_rotation, self.offsets[-1])
        base, tip = (name if " " not in name else "" for name in (self.base, self.tip))
        return {base or "base": LinkFrame.at(0, np.eye(4)), tip or "tool": LinkFrame.at(self.dof, tool)}

    @cached_property
    def links(self) -> Mapping[str, tuple[int, Array]]:
        """For each link's name, the frame of the chain that it moves with, and its 4×4 pose in that."""
        return {name: (link.frame, link.pose) for name, link in self.named_frames.items()}

    @property
    def shapes(self) -> Shapes:
        """The collision shapes, each on a link. Their files are read on first use."""
        return self.shape_source() if callable(self.shape_source) else self.shape_source

    @property
    def travel(self) -> float:
        """The most that the slides can add to the arm's length."""
        pairs = zip(self.limits, self.slides, strict=True)
        return sum(max(map(abs, pair)) for pair, slides in pairs if pair and slides)

    @property
    def proviso(self) -> str:
        """What "out of reach" rests on beside the chain, such as "with rail held"; often nothing."""
        held = f"{', '.join(name for name, _ in self.held)} held" if self.held else ""
        left_out = f"{', '.join(self.left_out)} left out of the chain" if self.left_out else ""
        return f"with {' and '.join(filter(None, [held, left_out]))}" if held or left_out else ""

    def with_sew(self, **changes: Any) -> "Robot":
        """A copy with keys of the JSON form's `sew` table changed; `e_t=None` makes it conventional."""
        sew = Sew.from_dict(self.sew.with_reference(None).to_dict() | changes)
        moved = changes.keys() & {"shoulder", "elbow", "wrist"}
        reference = None if changes.keys() & {"e_r", "e_t"} else self.sew.reference
        reason = "as you placed them" if moved else self.placement_reason
        return replace(self, sew=replace(sew, reference=reference), placement_reason=reason)

    def with_reference(self, function: Callable[[Array], ArrayLike]) -> "Robot":
        """A copy that measures ψ from e_x = function(p_SW), projected across the shoulder-wrist line."""
        if not callable(function):
            raise InputError("the reference must be a function from p_SW to a direction")
        return replace(self, sew=self.sew.with_reference(function))

    @cached_property
    def sew_line_is_fixed(self) -> bool:
        """Whether the pose alone fixes S and W, to rounding."""
        shoulder, wrist = self.sew.shoulder, self.sew.wrist
        origins = np.cumsum(np.vstack([np.zeros(3), self.offsets[:7]]), axis=0)
        levers = [(shoulder, j) for j in range(1, shoulder.frame + 1)]
        levers += [(wrist, j) for j in range(wrist.frame + 1, 8)]
        return all(
            norm(np.cross(self.axes[j - 1], origins[anchor.frame] - origins[j] + anchor.vector))
            <= 1e-14 * self.reach
            for anchor, j in levers
        )

    @cached_property
    def family(self) -> Family:
        """The nearest of the paper's ten families, for this placement of S, E and W."""
        return detect_family(self)

    def sew_angle(self, q: ArrayLike) -> float:
        """ψ in (-π, π]. Raises `UndefinedSewAngle` on the reference's singular line."""
        return self.sew.angle(*self.sew.vectors(*self.frames(q)), self.reach)

    def jacobian(self, q: ArrayLike) -> Array:
        """6 × dof: joint rates to the tool's angular velocity, then its velocity, in the base frame."""
        posture = Posture(self, q)
        return posture.twists(posture.origins[-1] + posture.rotations[-1] @ self.offsets[-1])

    def sew_jacobian(self, q: ArrayLike) -> Array:
        """The seven rates of ψ. Raises `UndefinedSewAngle` at a collinear or coordinate singularity."""
        return Posture(self, q).sew_rates()

    def augmented_jacobian(self, q: ArrayLike) -> Array:
        """7×7: angular velocity, tool velocity, SEW rate."""
        return np.vstack([self.jacobian(q), self.sew_jacobian(q)])

    def singularities(self, q: ArrayLike) -> Singularities:
        """How near `q` is to each class of singularity in the paper's table."""
        return classify(self, q)


def _unit_axes(value: Any) -> Array:
    count = len(value) if isinstance(value, list | tuple) or np.ndim(value) else 0
    if count not in COUNT_WORDS:
        raise InputError(
            "axes must be 7 × 3 numbers for seven joints, or likewise for three to eight"
            + (f", not {count}" if count else "")
        )
    given = numbers(value, (count, 3), "axes")
    return numbers([unit_vector(axis, f"axis {i}") for i, axis in enumerate(given, 1)], (count, 3), "axes")


def _offsets(value: Any, count: int) -> Array:
    if count == 6 and isinstance(value, list | tuple) and len(value) == 8:
        raise InputError("axes must be 7 × 3 numbers to go with eight offsets; six axes take seven")
    return numbers(value, (count + 1, 3), "offsets")


def _joint_types(value: Any, count: int) -> tuple[str, ...]:
    if value is None or (isinstance(value, tuple) and not value):
        return ("revolute",) * count
    kinds = tuple(str(kind).strip().lower() for kind in value) if isinstance(value, list | tuple) else ()
    if len(kinds) != count or not set(kinds) <= set(JOINT_TYPES):
        raise InputError(f'joint_types must be {COUNT_WORDS[count]} words, each "revolute" or "prismatic"')
    return kinds


def _needs_sew(kinds: tuple[str, ...], base_joints: int) -> bool:
    return kinds == ("revolute",) * 7 and not base_joints


def as_rates(value: Any, count: int, what: str) -> Rates:
    """Checked velocity or acceleration limits. Null, [] (for TOML) and infinity stand for an unknown one."""
    if value is None or (isinstance(value, tuple) and not value):
        return (None,) * count
    entries = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(entries, list | tuple) or len(entries) != count:
        raise InputError(f"{what} must be {COUNT_WORDS[count]} positive numbers or nulls")
    rates: list[float | None] = []
    for i, entry in enumerate(entries, 1):
        if type(entry) is float and 0 < entry < 1e15:  # every copy of a robot comes through here
            rates.append(entry)
        elif entry == np.inf if isinstance(entry, float) else isinstance(entry, list | None) and not entry:
            rates.append(None)
        elif (rate := float(numbers(entry, (), f"entry {i} of {what}"))) > 0:
            rates.append(rate)
        else:
            raise InputError(f"entry {i} of {what} is {rate:g}; give a positive number")
    return tuple(rates)


def _text(data: Any, key: str, default: str) -> str:
    value = data.get(key, default)
    if not isinstance(value, str):
        raise InputError(f"the robot's {key} must be text; put it in quotes")
    return value


def as_limits(value: Any, count: int) -> Limits:
    """Checked limits for `count` joints."""
    if value is None or (isinstance(value, tuple) and not value):
        return (None,) * count
    if not (isinstance(value, list | tuple) or np.ndim(value)) or len(value) != count:
        raise InputError(f"limits must be {COUNT_WORDS[count]} [low, high] pairs or nulls")
    limits: list[tuple[float, float] | None] = []
    for i, pair in enumerate(value, 1):
        if _is_no_limit(pair):
            limits.append(None)
            continue
        low, high = numbers(pair, (2,), f"the limits of joint {i}").tolist()
        if low > high:
            raise InputError(f"the limits of joint {i} run from {low:g} down to {high:g}; give [low, high]")
        if max(-low, high) > WIDEST_LIMIT:
            raise InputError(f"the limits of joint {i} pass ±{WIDEST_LIMIT:g} rad; use null for no limit")
        limits.append((low, high))
    return tuple(limits)


def _is_no_limit(pair: Any) -> bool:
    """TOML has no null, so it uses []; Drake and Pinocchio give an endless joint infinite limits."""
    ends = pair.tolist() if isinstance(pair, np.ndarray) else pair
    if not isinstance(ends, list | tuple):
        return ends is None
    return all(isinstance(end, float) for end in ends) and list(ends) in ([], [-np.inf, np.inf])


def _joint_names(value: Any, count: int) -> tuple[str, ...]:
    if value is None or (isinstance(value, tuple) and not value):
        return JOINT_NAMES[:count]
    if not isinstance(value, list | tuple) or not all(isinstance(name, str) for name in value):
        raise InputError(f"joint_names must be a list of {COUNT_WORDS[count]} names in quotes")
    if len(value) != count or len(set(value)) != count:
        raise InputError(f"joint_names must be {COUNT_WORDS[count]} different names")
    return tuple(value)
