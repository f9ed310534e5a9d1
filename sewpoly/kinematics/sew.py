"""The SEW angle: where shoulder, elbow and wrist sit, and the direction that it is measured from."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from sewpoly.errors import InputError, UndefinedSewAngle
from sewpoly.kinematics.inputs import Checked, numbers, table, unit_vector
from sewpoly.kinematics.rotations import Array, cross, norm

ON_SINGULARITY = 1e-12  # this near to a singularity, as a share of the reach, counts as on it
ROLES = ("shoulder", "elbow", "wrist")


@dataclass(frozen=True, eq=False)
class Anchor:
    """A point at p_0i + R_0i·vector, or the direction R_0i·vector, where i is `frame` (0 is the base)."""

    frame: int
    vector: Array
    is_direction: bool = False

    @classmethod
    def from_dict(cls, data: Any, role: str) -> "Anchor":
        what = f"sew.{role}"
        data = table(data, what, ["frame"], ["point", "direction"] if role == "elbow" else ["point"])
        frame = data["frame"]
        if isinstance(frame, bool) or not isinstance(frame, int | np.integer) or not 0 <= frame <= 7:
            raise InputError(f"{what}.frame must be a whole number from 0 (the base) to 7")
        if "direction" not in data:
            return cls(int(frame), numbers(data.get("point", [0, 0, 0]), (3,), f"{what}.point"))
        if "point" in data:
            raise InputError(f"{what} has both a point and a direction; keep one")
        return cls(int(frame), unit_vector(data["direction"], f"{what}.direction"), is_direction=True)

    def to_dict(self) -> dict[str, Any]:
        return {"frame": self.frame, "direction" if self.is_direction else "point": self.vector.tolist()}

    def locate(self, rotations: Array, origins: Array) -> Array:
        """The point or direction in the base frame, given `Robot.frames(q)`."""
        turned = rotations[self.frame] @ self.vector
        return turned if self.is_direction else origins[self.frame] + turned


@dataclass(frozen=True, eq=False)
class Sew(Checked):
    """A definition of the SEW angle: stereographic with `e_t`, the user's with `reference`."""

    shoulder: Anchor
    elbow: Anchor
    wrist: Anchor
    e_r: Array
    e_t: Array | None = None
    angle_offset: float = 0.0
    reference: Callable[[Array], ArrayLike] | None = None

    def _checked(self) -> dict[str, Any]:
        return {
            **{role: Anchor.from_dict(getattr(self, role).to_dict(), role) for role in ROLES},
            "e_r": unit_vector(self.e_r, "sew.e_r"),
            "e_t": None if self.e_t is None else unit_vector(self.e_t, "sew.e_t"),
            "angle_offset": float(numbers(self.angle_offset, (), "sew.angle_offset")),
        }

    @classmethod
    def from_dict(cls, data: Any) -> "Sew":
        data = table(data, "sew", ROLES, ["e_r", "e_t", "angle_offset"])
        e_r = unit_vector(data.get("e_r", [0, 0, 1]), "sew.e_r")
        e_t = None if data.get("e_t") is None else unit_vector(data["e_t"], "sew.e_t")
        if e_t is not None and abs(e_r @ e_t) > 2e-3:
            raise InputError("sew.e_r and sew.e_t must be perpendicular, such as [0, 1, 0] and [0, 0, -1]")
        shoulder, elbow, wrist = (Anchor.from_dict(data[role], role) for role in ROLES)
        return cls(shoulder, elbow, wrist, e_r, e_t, data.get("angle_offset", 0.0))

    def to_dict(self) -> dict[str, Any]:
        if self.reference is not None:
            raise InputError("a reference direction function cannot be stored; save the robot without it")
        data = {role: getattr(self, role).to_dict() for role in ROLES} | {"e_r": self.e_r.tolist()}
        if self.e_t is not None:
            data["e_t"] = self.e_t.tolist()
        if self.angle_offset:
            data["angle_offset"] = self.angle_offset
        return data

    def with_reference(self, function: Callable[[Array], ArrayLike] | None) -> "Sew":
        return replace(self, reference=function)

    def vectors(self, rotations: Array, origins: Array) -> tuple[Array, Array]:
        """p_SW and p_SE in the base frame, given `Robot.frames(q)`."""
        shoulder = self.shoulder.locate(rotations, origins)
        elbow = self.elbow.locate(rotations, origins)
        p_se = elbow if self.elbow.is_direction else elbow - shoulder
        return self.wrist.locate(rotations, origins) - shoulder, p_se

    def basis(self, p_sw: Array, reach: float) -> tuple[Array, Array, Array]:
        """The frame (e_x, e_y, e_SW) in which the angle is measured."""
        distance = norm(p_sw)
        if distance <= ON_SINGULARITY * reach:
            raise UndefinedSewAngle(
                "the wrist is at the shoulder, so there is no SEW angle; use reach, which needs none, "
                "or lock a joint"
            )
        e_sw = p_sw / distance
        if self.reference is not None:
            given = numbers(self.reference(p_sw.copy()), (3,), "the reference direction function's value")
            k_x = cross(cross(e_sw, given), e_sw)
            undefined = norm(k_x) <= ON_SINGULARITY * norm(given)
        elif self.e_t is None:
            k_x = cross(cross(e_sw, self.e_r), e_sw)
            undefined = norm(k_x) * distance <= ON_SINGULARITY * reach
        else:
            k_x = cross(cross(e_sw - self.e_t, self.e_r), e_sw)
            undefined = norm(k_x) <= 1e-15  # k_x vanishes to second order at e_t
        if undefined:
            raise UndefinedSewAngle(self._why_undefined(e_sw))
        e_x = k_x / norm(k_x)
        return e_x, cross(e_sw, e_x), e_sw

    def _why_undefined(self, e_sw: Array) -> str:
        if self.reference is not None:
            return "the reference direction function gave no direction across the shoulder-wrist line"
        if self.e_t is None:
            where = "the line through the shoulder along e_r, where the conventional"
            change, key = "measure it from another direction", "e_r"
            vector = np.eye(3)[np.abs(e_sw).round(6).argmin()]
        else:  # turned round, e_t stays perpendicular to e_r
            where = "the half-line from the shoulder along e_t, where the stereographic"
            change, key, vector = "turn e_t away", "e_t", -self.e_t
        words = [f"{x + 0.0:.6g}" for x in vector]
        # By default the stereographic angle is singular straight below the shoulder.
        stereographic = "or use the stereographic angle; " if self.e_t is None and e_sw[2] > -0.99 else ""
        return (
            f"the wrist is on {where} SEW angle is undefined; {change}, with --{key.replace('_', '-')} "
            f"{' '.join(words)} or robot.with_sew({key}=[{', '.join(words)}]); "
            f"{stereographic}or use reach, which needs no angle"
        )

    def angle(self, p_sw: Array, p_se: Array, reach: float) -> float:
        """ψ in (-π, π]. With S, E and W in line every ψ fits, and rounding picks the value."""
        e_x, e_y, _ = self.basis(p_sw, reach)
        psi = math.remainder(math.atan2(e_y @ p_se, e_x @ p_se) + self.angle_offset, 2 * math.pi)
        return math.pi if psi == -math.pi else psi

    def half_plane(self, p_sw: Array, psi: float, reach: float) -> tuple[Array, Array]:
        """The inverse of `angle`: n_SEW and e_CE, with n_SEW·p_SE = 0 and e_CE·p_SE > 0 at ψ."""
        e_x, e_y, _ = self.basis(p_sw, reach)
        c, s = math.cos(psi - self.angle_offset), math.sin(psi - self.angle_offset)
        return c * e_y - s * e_x, c * e_x + s * e_y


class _NoSew:
    """The `sew` of an arm without that angle. It is false, and any use of it is refused with the reason."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not (hasattr(Sew, name) or name in Sew.__dataclass_fields__):
            raise AttributeError(name)
        raise InputError(
            "this needs a SEW angle, which takes seven turning joints on a fixed base "
            "(a six-joint arm has none); use reach, or solve for six joints"
        )

    def __bool__(self) -> bool:
        return False

    def __reduce__(self) -> str:
        return "NO_SEW"

    def __repr__(self) -> str:
        return "<no SEW angle>"


NO_SEW = cast(Sew, _NoSew())
