"""A query in rational numbers, with exact unit axes and an exact rotation, so that algebra can be exact."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpq, fmpz_mat

from sewpoly.algebra.vectors import BASIS, ORIGIN, Vector, decimals, rotated
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array, cross, norm
from sewpoly.kinematics.sew import Anchor

FIGURES = 14


@dataclass(frozen=True, eq=False)
class RationalQuery:
    """Positions are measured from joint 1's origin, so p_01 is zero."""

    axes: list[Vector]
    offsets: list[Vector]  # p_01 … p_67
    quaternion: Vector  # of R_07, scalar first, not of unit length
    p_07: Vector
    anchors: dict[str, Vector]  # the vectors of "shoulder", "elbow" and "wrist"
    plane: tuple[Vector, Any] | None  # n along n_SEW, and n·S, where the pose fixes S and W
    angle: Vector  # along (cos, sin) of ψ less its offset, or of half of the locked angle
    e_r: Vector
    e_t: Vector | None
    query: Query
    notes: tuple[str, ...]  # what was rounded


def rational_query(query: Query, figures: int = FIGURES) -> RationalQuery:
    """Short decimals and simple directions are kept exactly; anything else is rounded."""
    robot, sew = query.robot, query.robot.sew
    rounder = _Rounder(figures, robot.reach)
    base, *links, tool = map(decimals, robot.offsets)
    axes = [rounder.unit(h, "axes") for h in robot.axes]
    offsets = [ORIGIN, *(rounder.point(p, "lengths") for p in links)]
    quaternion = rounder.direction(_quaternion(query.r_07))
    for of_tool, of_pose in zip(robot.tool_rotation.T, query.pose.T[:3, :3], strict=True):
        rounder.note("pose", rotated(quaternion, decimals(of_tool)) - decimals(of_pose))
    p_07 = rounder.point(decimals(query.pose[:3, 3]) - rotated(quaternion, tool) - base, "pose")
    anchors, plane, e_r, e_t = {}, None, ORIGIN, None
    if query.lock:
        radians, what = query.lock.angle / 2, "locked angle"
    else:
        assert query.psi is not None
        radians, what = query.psi - sew.angle_offset, "SEW angle"
        for role in ("shoulder", "elbow", "wrist"):
            anchor = getattr(sew, role)
            if anchor.is_direction:
                anchors[role] = rounder.unit(anchor.vector, "axes")
            else:
                anchors[role] = rounder.point(
                    decimals(anchor.vector) - base * int(anchor.frame == 0), "lengths"
                )
        if not sew.elbow.is_direction and (held := _axis_through(robot, sew.elbow)):
            joint, distance = held  # off the rounded axis, the elbow would bring more complex solutions
            along = axes[joint - 1] * rounder.point(decimals([distance]), "lengths").entries[0]
            anchors["elbow"] = sum(offsets[sew.elbow.frame : joint], along)
        if robot.sew_line_is_fixed:
            normal = rounder.direction(query.half_plane()[0])
            shoulder = sum(offsets[: sew.shoulder.frame], anchors["shoulder"])
            wrist = p_07 + rotated(quaternion, anchors["wrist"] - sum(offsets[sew.wrist.frame :], ORIGIN))
            plane = normal, normal @ shoulder
            rounder.note(what, [normal @ (wrist - shoulder), normal @ decimals(sew.e_r), sew.e_t is not None])
        e_r = rounder.unit(sew.e_r, what)
        e_t = None if sew.e_t is None else rounder.unit(sew.e_t, what)
    rounder.note(what, [radians])
    angle = rounder.direction(np.array([math.cos(radians), math.sin(radians)]))
    return RationalQuery(
        axes, offsets, quaternion, p_07, anchors, plane, angle, e_r, e_t, query, rounder.notes()
    )


def _axis_through(robot: Robot, anchor: Anchor) -> tuple[int, float] | None:
    """The joint next to a point's frame whose axis holds the point, and how far along that axis it is."""
    for joint in range(max(anchor.frame, 1), min(anchor.frame + 1, 7) + 1):
        axis, point = robot.axes[joint - 1], anchor.vector - robot.offsets[anchor.frame : joint].sum(axis=0)
        if norm(cross(axis, point)) <= 1e-14 * robot.reach:
            return joint, float(axis @ point)
    return None


class _Rounder:
    """Rounds to numbers with few bits, since the cost of elimination grows with them."""

    def __init__(self, figures: int, reach: float) -> None:
        self.figures, self.scale = figures, 10**figures
        self.grid = fmpq(10) ** (round(math.log10(reach)) - figures)
        self.changed: list[str] = []

    def note(self, what: str, differences: Iterable[Any]) -> None:
        if any(differences) and what not in self.changed:
            self.changed.append(what)

    def notes(self) -> tuple[str, ...]:
        note = f"the polynomials are exact for input rounded to about {self.figures} figures"
        return (f"{note} ({', '.join(self.changed)})",) if self.changed else ()

    def point(self, exact: Vector, what: str) -> Vector:
        rounded = Vector((x / self.grid + fmpq(1, 2)).floor() * self.grid for x in exact)
        self.note(what, rounded - exact)
        return rounded

    def direction(self, vector: Array) -> Vector:
        """A short integer vector along `vector`, by lattice reduction."""
        unit = vector / norm(vector)
        lead = int(np.abs(unit).argmax())
        ratios = [Fraction(x) / Fraction(unit[lead]) for x in unit.tolist()]
        precision, weight = self.scale * 2**20, 2**20
        while True:
            rows = (np.eye(len(unit), dtype=int).astype(object) * precision).tolist()
            rows[lead] = [weight if i == lead else -round(x * precision) for i, x in enumerate(ratios)]
            for row in fmpz_mat(rows).lll().tolist():
                if multiple := int(row[lead]) // weight:
                    whole = [round(x * multiple) for x in ratios]
                    if all(
                        abs(Fraction(k, multiple) - x) * self.scale <= 1
                        for k, x in zip(whole, ratios, strict=True)
                    ):
                        sign = 1 if multiple * unit[lead] > 0 else -1
                        return Vector(fmpq(sign * k) for k in whole)
            precision *= 2

    def unit(self, vector: Array, what: str) -> Vector:
        """A rational unit vector, by stereographic projection from the farthest pole."""
        lead = int(np.abs(vector).argmax())
        side = int(np.sign(vector[lead]))
        pole, halfway = BASIS[lead] * side, self.direction(vector + side * np.eye(3)[lead])
        unit = halfway * (2 * (halfway @ pole) / (halfway @ halfway)) - pole
        self.note(what, unit.cross(decimals(vector)))
        return unit


def _quaternion(r: Array) -> Array:
    """A multiple of the rotation's quaternion: the largest row of the matrix 4·q·qᵀ."""
    products = np.empty((4, 4))
    products[1:, 1:] = r + r.T + (1 - np.trace(r)) * np.eye(3)
    products[0] = products[:, 0] = 1 + np.trace(r), r[2, 1] - r[1, 2], r[0, 2] - r[2, 0], r[1, 0] - r[0, 1]
    return products[products.diagonal().argmax()]
