"""A seven-joint revolute arm in product-of-exponentials form."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from sewpoly.errors import InputError
from sewpoly.kinematics.inputs import Checked, nearest_rotation, numbers, table, unit_vector
from sewpoly.kinematics.rotations import Array, norm, rotation
from sewpoly.kinematics.sew import Sew

if TYPE_CHECKING:
    from sewpoly.kinematics.family import Family
    from sewpoly.kinematics.singularities import Singularities

ROBOT_FORMAT = {"name": "sewpoly-robot", "version": 1}
JOINT_NAMES = tuple(f"q{i}" for i in range(1, 8))
WIDEST_LIMIT = 1e6

Limits = tuple[tuple[float, float] | None, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Robot(Checked):
    """An arm and its SEW angle. Make one with `load_robot` or `Robot.from_dict`; it never changes."""

    name: str
    length_unit: str
    axes: Array  # h_1 … h_7
    offsets: Array  # p_01 … p_67, p_7T
    tool_rotation: Array  # R_7T
    sew: Sew
    limits: Limits = (None,) * 7
    joint_names: tuple[str, ...] = JOINT_NAMES
    note: str = ""
    placement_reason: str = "as the robot's description places them"

    def _checked(self) -> dict[str, Any]:
        tool, _ = nearest_rotation(numbers(self.tool_rotation, (3, 3), "tool_rotation"), "tool_rotation")
        return {
            "axes": _unit_axes(self.axes),
            "offsets": numbers(self.offsets, (8, 3), "offsets"),
            "tool_rotation": numbers(tool, (3, 3), "tool_rotation"),
            "limits": _limits(self.limits),
        }

    @classmethod
    def from_dict(cls, data: Any) -> "Robot":
        """Read the JSON form. Without `sew`, S, E and W go where the paper puts them."""
        optional = ["name", "length_unit", "sew", "tool_rotation", "limits", "joint_names", "note", "format"]
        data = table(data, "the robot", ["axes", "offsets"], optional)
        if data.get("format", ROBOT_FORMAT) != ROBOT_FORMAT:
            raise InputError(f"the robot's format is not {ROBOT_FORMAT}; a newer file needs a newer sewpoly")
        axes, offsets = _unit_axes(data["axes"]), numbers(data["offsets"], (8, 3), "offsets")
        tool = data.get("tool_rotation")
        if data.get("sew") is None:
            from sewpoly.kinematics.family import default_placement

            sew, reason = default_placement(axes, offsets)
        else:
            sew, reason = Sew.from_dict(data["sew"]), cls.placement_reason
        return cls(
            name=_text(data, "name", "robot"),
            length_unit=_text(data, "length_unit", "m"),
            axes=axes,
            offsets=offsets,
            tool_rotation=np.eye(3) if tool is None else tool,
            sew=sew,
            limits=data.get("limits"),
            joint_names=_joint_names(data.get("joint_names")),
            note=_text(data, "note", ""),
            placement_reason=reason,
        )

    def to_dict(self) -> dict[str, Any]:
        """The JSON form; optional keys at their defaults are left out."""
        data: dict[str, Any] = {
            "name": self.name,
            "length_unit": self.length_unit,
            "axes": self.axes.tolist(),
            "offsets": self.offsets.tolist(),
            "sew": self.sew.to_dict(),
        }
        if not np.array_equal(self.tool_rotation, np.eye(3)):
            data["tool_rotation"] = self.tool_rotation.tolist()
        if any(self.limits):
            data["limits"] = [list(pair) if pair else None for pair in self.limits]
        if self.joint_names != JOINT_NAMES:
            data["joint_names"] = list(self.joint_names)
        if self.note:
            data["note"] = self.note
        return data

    def __repr__(self) -> str:
        return f"<Robot {self.name!r}, lengths in {self.length_unit}>"

    def with_sew(self, **changes: Any) -> "Robot":
        """A copy with keys of the JSON form's `sew` table changed; `e_t=None` makes it conventional."""
        sew = Sew.from_dict(replace(self.sew, reference=None).to_dict() | changes)
        moved = changes.keys() & {"shoulder", "elbow", "wrist"}
        reference = None if changes.keys() & {"e_r", "e_t"} else self.sew.reference
        reason = "as you placed them" if moved else self.placement_reason
        return replace(self, sew=replace(sew, reference=reference), placement_reason=reason)

    def with_reference(self, function: Callable[[Array], ArrayLike]) -> "Robot":
        """A copy that measures ψ from e_x = function(p_SW), projected across the shoulder-wrist line."""
        if not callable(function):
            raise InputError("the reference must be a function from p_SW to a direction")
        return replace(self, sew=replace(self.sew, reference=function))

    @cached_property
    def reach(self) -> float:
        """The summed lengths from joint 1 to joint 7: the scale of every relative tolerance."""
        return sum(map(norm, self.offsets[1:7])) or 1.0

    @cached_property
    def sew_line_is_fixed(self) -> bool:
        """Whether the pose alone fixes S and W, to rounding."""
        origins = np.cumsum(np.vstack([np.zeros(3), self.offsets[:7]]), axis=0)
        shoulder, wrist = self.sew.shoulder, self.sew.wrist
        levers = [(shoulder, j) for j in range(1, shoulder.frame + 1)]
        levers += [(wrist, j) for j in range(wrist.frame + 1, 8)]
        return all(
            norm(np.cross(self.axes[j - 1], origins[anchor.frame] - origins[j] + anchor.vector))
            <= 1e-14 * self.reach
            for anchor, j in levers
        )

    @cached_property
    def family(self) -> "Family":
        """The nearest of the paper's ten families, for this placement of S, E and W."""
        from sewpoly.kinematics.family import detect_family

        return detect_family(self)

    def frames(self, q: ArrayLike) -> tuple[Array, Array]:
        """R_0i (8×3×3) and p_0i (8×3) for i from 0, the base, to 7."""
        rotations, origins = np.empty((8, 3, 3)), np.zeros((8, 3))
        rotations[0] = np.eye(3)
        for i, angle in enumerate(numbers(q, (7,), "the joint vector")):
            origins[i + 1] = origins[i] + rotations[i] @ self.offsets[i]
            rotations[i + 1] = rotations[i] @ rotation(self.axes[i], angle)
        return rotations, origins

    def fk(self, q: ArrayLike) -> Array:
        """The tool's 4×4 pose in the base frame."""
        rotations, origins = self.frames(q)
        pose = np.eye(4)
        pose[:3, :3] = rotations[7] @ self.tool_rotation
        pose[:3, 3] = origins[7] + rotations[7] @ self.offsets[7]
        return pose

    def sew_angle(self, q: ArrayLike) -> float:
        """ψ in (-π, π]. Raises `UndefinedSewAngle` on the reference's singular line."""
        return self.sew.angle(*self.sew.vectors(*self.frames(q)), self.reach)

    def jacobian(self, q: ArrayLike) -> Array:
        """6×7: joint rates to the tool's angular velocity, then its velocity, in the base frame."""
        from sewpoly.kinematics.jacobians import tool_jacobian

        return tool_jacobian(self, q)

    def sew_jacobian(self, q: ArrayLike) -> Array:
        """The seven rates of ψ."""
        from sewpoly.kinematics.jacobians import sew_jacobian

        return sew_jacobian(self, q)

    def augmented_jacobian(self, q: ArrayLike) -> Array:
        """7×7: angular velocity, tool velocity, SEW rate."""
        return np.vstack([self.jacobian(q), self.sew_jacobian(q)])

    def singularities(self, q: ArrayLike) -> "Singularities":
        """How near `q` is to each class of singularity in the paper's table."""
        from sewpoly.kinematics.singularities import classify

        return classify(self, q)


def _unit_axes(value: Any) -> Array:
    given = numbers(value, (7, 3), "axes")
    return numbers([unit_vector(axis, f"axis {i}") for i, axis in enumerate(given, 1)], (7, 3), "axes")


def _text(data: Any, key: str, default: str) -> str:
    value = data.get(key, default)
    if not isinstance(value, str):
        raise InputError(f"the robot's {key} must be text; put it in quotes")
    return value


def _limits(value: Any) -> Limits:
    if value is None:
        return (None,) * 7
    if not isinstance(value, list | tuple | np.ndarray) or len(value) != 7:
        raise InputError("limits must be seven [low, high] pairs or nulls")
    limits: list[tuple[float, float] | None] = []
    for i, pair in enumerate(value, 1):
        if pair is None or (isinstance(pair, list | tuple) and not pair):  # TOML has no null: it uses []
            limits.append(None)
            continue
        low, high = numbers(pair, (2,), f"the limits of joint {i}").tolist()
        if low > high:
            raise InputError(f"the limits of joint {i} run from {low:g} down to {high:g}; give [low, high]")
        if max(-low, high) > WIDEST_LIMIT:
            raise InputError(f"the limits of joint {i} pass ±{WIDEST_LIMIT:g} rad; use null for no limit")
        limits.append((low, high))
    return tuple(limits)


def _joint_names(value: Any) -> tuple[str, ...]:
    if value is None:
        return JOINT_NAMES
    if not isinstance(value, list | tuple) or not all(isinstance(name, str) for name in value):
        raise InputError("joint_names must be a list of seven names in quotes")
    if len(value) != 7 or len(set(value)) != 7:
        raise InputError("joint_names must be seven different names")
    return tuple(value)
