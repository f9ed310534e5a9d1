"""The problem that a certificate of all solutions states, and its equations."""

from typing import Any

from flint import arb

from sewpoly.checker.common.chain import Chain, Goal, direction, read_pose
from sewpoly.checker.common.reading import fields, number, numbers, require, whole
from sewpoly.checker.common.vectors import ZERO, Vector, add, apply, cross, dot, product, transposed, unit
from sewpoly.checker.solutions.sides import Frames, Sides, Turns

ROLES = ("shoulder", "elbow", "wrist")
PERPENDICULAR = 2.001e-3  # the most that |e_r·e_t| may be


class Arm:
    """An arm with its tool at the pose, and for seven joints a SEW angle or a lock."""

    def __init__(self, problem: Any, scale: arb) -> None:
        problem = fields(problem, "the problem", ["robot", "pose"], ["psi", "lock"])
        self.chain = Chain(problem["robot"])
        self.axes, self.has_psi = self.chain.axes, "psi" in problem
        rotation, position = read_pose(problem["pose"], "the pose")
        self.goal = Goal(position, rotation)
        self.scaled = Sides(self.chain, scale)
        self.hand = self.scaled.hand(rotation, position)

        self.anchors: dict[str, tuple[int, Vector]] = {}
        self.elbow_is_direction = False
        self.locked: int | None = None
        self.angle = arb(0)
        if self.chain.dof == 6:
            require(not self.has_psi and "lock" not in problem, "a six-joint problem has no psi or lock")
        else:
            require(self.has_psi != ("lock" in problem), "the problem needs exactly one of psi and lock")
            angle_offset = self._read_sew(problem["robot"].get("sew"))
            if self.has_psi:
                self.angle = number(problem["psi"], "psi") - angle_offset
            else:
                lock = fields(problem["lock"], "the lock", ["joint", "angle"])
                self.locked = whole(lock["joint"], "the locked joint", 1, 7)
                self.angle = number(lock["angle"], "the lock")
        self.cut = 5 if self.locked == 4 else 4
        self.free = [joint for joint in self.axes if joint not in (self.cut, self.locked)]
        self.sides = [[j for j in self.free if j < self.cut], [j for j in self.free if j > self.cut]]

    def _read_sew(self, sew: Any) -> arb:
        """Keep the anchors and the reference, and return the angle's offset."""
        fields(sew, "sew", [*ROLES, "e_r"], ["e_t", "angle_offset"])
        self.elbow_is_direction = isinstance(sew["elbow"], dict) and "direction" in sew["elbow"]
        for role in ROLES:
            if role == "elbow" and self.elbow_is_direction:
                vector = direction(fields(sew[role], "the elbow", ["frame", "direction"])["direction"], role)
            else:
                point = fields(sew[role], f"the {role}", ["frame", "point"])["point"]
                vector = self.scaled.vector(numbers(point, f"the {role}", 3))
            self.anchors[role] = whole(sew[role]["frame"], f"the {role}'s frame", 0, 7), vector
        self.e_r = direction(sew["e_r"], "e_r")
        self.is_stereographic = "e_t" in sew
        self.e_t = direction(sew["e_t"], "e_t") if self.is_stereographic else ZERO
        require(abs(dot(self.e_r, self.e_t)) < PERPENDICULAR, "e_r and e_t are not perpendicular")
        return number(sew.get("angle_offset", 0), "angle_offset")

    def from_base(self, turns: Turns) -> Frames:
        return self.scaled.from_base(turns, self.cut)

    def from_tool(self, turns: Turns) -> Frames:
        return self.scaled.from_tool(turns, self.cut, self.hand)

    def sew_vectors(self, frames: Frames) -> tuple[Vector, Vector]:
        """p_SW and p_SE. An anchor in none of the `frames` counts as zero, so two sides' shares add up."""
        placed = dict.fromkeys(ROLES, ZERO)
        for role, (frame, vector) in self.anchors.items():
            if frame in frames:
                turned = apply(frames[frame][0], vector)
                placed[role] = (
                    turned if role == "elbow" and self.elbow_is_direction else add(frames[frame][1], turned)
                )
        p_se = placed["elbow"] if self.elbow_is_direction else add(placed["elbow"], placed["shoulder"], -1)
        return add(placed["wrist"], placed["shoulder"], -1), p_se

    def sew_normal(self, p_sw: Vector, plane: Any, half_plane: Any) -> Vector:
        """plane·n_SEW + half_plane·e_CE, times a factor that is positive wherever ψ is defined."""
        e_sw = unit(p_sw)
        k_x = cross(cross(add(e_sw, self.e_t, -1), self.e_r), e_sw)
        sine, cosine = self.angle.sin_cos()
        return add(
            add(ZERO, k_x, half_plane * cosine - plane * sine),
            cross(e_sw, k_x),
            plane * cosine + half_plane * sine,
        )

    def equations(self, q: Vector) -> tuple[Vector, Vector]:
        """One value a joint that is zero, and one or two that are positive, just when q is a solution."""
        turns = {joint: angle.sin_cos() for joint, angle in enumerate(q, 1)}
        left, right = self.from_base(turns), self.from_tool(turns)
        m = product(left[self.cut][0], transposed(right[self.cut][0]))
        # The turn m is by 0 or π when its skew part vanishes; a trace over 1 rules out π.
        zeros = [(m[2][1] - m[1][2]) / 2, (m[0][2] - m[2][0]) / 2, (m[1][0] - m[0][1]) / 2]
        zeros += add(left[self.cut][1], right[self.cut][1], -1)
        positives = [m[0][0] + m[1][1] + m[2][2] - 1]
        if self.locked is not None:
            sine, cosine = (q[self.locked - 1] - self.angle).sin_cos()
            return [*zeros, sine], [*positives, cosine]
        if self.has_psi:
            p_sw, p_se = self.sew_vectors(left | right)
            plane, half_plane = self.sew_normal(p_sw, 1, 0), self.sew_normal(p_sw, 0, 1)
            return [*zeros, dot(plane, p_se)], [*positives, dot(half_plane, p_se)]
        return zeros, positives
