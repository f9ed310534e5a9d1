"""Verdicts in words, for the summary and the HTML report."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sewpoly.audit.judging.verdicts import FAILURES, Answer, Judgement, Rules, Truth
from sewpoly.audit.measures import has_copy_in_limits, joints_past_limits
from sewpoly.collision.cell import listed
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array

NEAR_SINGULARITY = 0.01
LABELS = {
    "wrong_half_plane": "wrong half-plane (ψ + π)",
    "outside_limits": "outside the limits",
    "nan": "NaN",
    "not_required": "not required",
    "joint_at_pi": "joint at π",
}


def label(name: str) -> str:
    return LABELS.get(name, name.replace("_", " "))


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith("?") else ".")


@dataclass(frozen=True)
class Wording:
    robot: Robot
    rules: Rules
    degrees: bool

    @property
    def scale(self) -> float:
        return 180 / math.pi if self.degrees else 1.0

    @property
    def joint_scales(self) -> Array:
        """A slide's value stays a length."""
        return np.where(self.robot.slides, 1.0, self.scale)

    @property
    def unit(self) -> str:
        return "deg" if self.degrees else "rad"

    @property
    def obstacles(self) -> list[str]:
        shapes = self.rules.cell.scene.obstacles if self.rules.cell else ()
        return list(dict.fromkeys(shape["name"] for shape in shapes))

    def angle(self, radians: float) -> str:
        size = radians * self.scale
        return f"{size:.{2 if size < 1 else 3}g} {self.unit}"

    def joints(self, q: Iterable[float]) -> list[str]:
        style = ".4f" if self.degrees else ".6f"
        pairs = zip(q, self.joint_scales.tolist(), strict=True)
        return [format(float(x) * scale, style if abs(x) < 1e6 else ".3g") for x, scale in pairs]

    def promise(self) -> str:
        which = "one solution" if self.rules.one_solution else "every solution"
        which = "the nearest solution" if self.rules.nearest else which
        where = "within the joint limits" if self.rules.within_limits else "ignoring joint limits"
        if self.rules.cell is not None:
            count, needed = len(self.obstacles), self.rules.cell.needed
            where += " and clear of itself" + f" and of {count} obstacle{'s' * (count > 1)}" * bool(count)
            where += f" by {needed:.6g} {self.robot.length_unit}" * bool(count and needed)
        fit = self.angle(self.rules.tolerance)
        if self.rules.pose_only:
            fit += f" and {self.rules.tolerance * self.robot.reach:.2g} {self.robot.length_unit} in the pose"
        return f"{which}, {where}, to {fit}"

    def arm(self) -> str:
        robot = self.robot
        held = "".join(f", with {joint} at {value:.10g}" for joint, value in robot.held)
        ends = f"{robot.tip or 'the tip'} in the frame of {robot.base or 'the base'}"
        return f"{robot.dof} joints{held}. Poses are of {ends}, in {robot.length_unit}."

    def title(self, judgement: Judgement) -> str:
        query = judgement.query
        origin = [label(query.kind)] * (query.kind != "given") + [f"line {query.line}"] * bool(query.line)
        return f"Query {judgement.number}" + (f" ({', '.join(origin)})" if origin else "")

    def faults(self, judgement: Judgement) -> str:
        counts, failure = judgement.counts, judgement.failure
        names = [name for name in judgement.fault_names if name == "nan" or name not in FAILURES]
        of_the_query = {
            "missed": "missed a reachable pose",
            "false_success": "answered an unreachable pose",
            "farther": f"{self.angle(judgement.extra_travel or 0.0)} farther than the nearest",
        }
        phrases = of_the_query if self.rules.pose_only else {}
        if colliding := next((answer for answer in judgement.answers if answer.blocked_by), None):
            phrases["colliding"] = f"{counts['colliding']} colliding ({listed(colliding.blocked_by, 1)})"
        parts = [phrases.get(name) or f"{counts[name]} {label(name)}" for name in names]
        return ", ".join([f"{failure.kind}: {failure.message}", *parts] if failure else parts)

    def query(self, judgement: Judgement) -> list[str]:
        """To the last bit."""
        query = judgement.query
        angles: dict[str, object] = {name: float(angle) * self.scale for name, angle in query.angles.items()}
        if query.near is not None:
            angles["near"] = (query.near * self.joint_scales).tolist()
        return [
            f"pose = {query.pose.tolist()}",
            *(f"{name} = {x!r} {self.unit}" for name, x in angles.items()),
        ]

    def answer(self, judgement: Judgement, answer: Answer) -> str:
        parts = [] if answer.distance is None else [f"{self.angle(answer.distance)} from the start"]
        if answer.solution is not None and answer.error is not None:
            parts.append(f"{self.angle(answer.error)} from solution {answer.solution + 1}")
        elif answer.verdict == "imprecise":
            parts.append("all but reaches the pose, yet no exact solution is near")
        if answer.verdict == "outside_limits":
            past = joints_past_limits(self.robot, answer.q, self.rules.tolerance)
            parts.append(f"past the limits of {', '.join(self.robot.joint_names[j] for j in past)}")
            if not any(self.robot.slides) and has_copy_in_limits(answer.q, self.robot.limits, 0.0):
                parts.append("whole turns would bring it inside")
        if answer.blocked_by:
            parts.append(f"too close: {listed(answer.blocked_by, 5)}")
        if answer.errors is not None:
            position, turn, angle = answer.errors
            off = [f"{position:.2g} {self.robot.length_unit} in position", f"{self.angle(turn)} in rotation"]
            off += [f"{self.angle(angle)} in angle"] * bool(judgement.query.angles)
            parts.append(f"off by {', '.join(off)}")
        return "; ".join(parts)

    def solution(self, judgement: Judgement, solution: Truth) -> str:
        parts = [f"least singular value {solution.nearness:.2g}"]
        if solution.gap < math.inf:
            parts.append(f"{self.angle(solution.gap)} from the next solution")
        if solution.verdict == "missed":
            near = self.robot.singularities(solution.q).classes(NEAR_SINGULARITY)
            kinds = ("internal", "boundary") if judgement.query.lock else near
            if names := [name for name in near if name in kinds and name != "kinematic"]:
                parts.append(f"near a singularity ({', '.join(names)})")
        return "; ".join(parts)
