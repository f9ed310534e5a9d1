"""A result as the record that `solve --json` prints. The readable and CSV forms are made from it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from sewpoly.cli.answers.angles import given_angle, shown_within
from sewpoly.cli.answers.regions import region_record
from sewpoly.cli.output import angle_unit, counted, shown_angle
from sewpoly.finders.found import Algebra
from sewpoly.kinematics.limits import allowed_turns
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.result import Result, Solution

Answer = dict[str, Any]


def pair_text(names: Iterable[str]) -> str:
    return " against ".join(names)


@dataclass(frozen=True)
class AnswerForm:
    degrees: bool = False
    within_limits: bool = False
    digits: int | None = None

    def record(self, result: Result, notes: tuple[str, ...] = ()) -> Answer:
        query, solutions = result.query, self._solutions(result)
        answer: Answer = {
            "status": result.status,
            "summary": result.summary(),
            "solutions": solutions,
            "undecided": [region_record(region, self.degrees) for region in result.undecided],
            "why_empty": None if solutions else result.why_empty,
            "notes": list(dict.fromkeys([*notes, *result.notes])),
            "method": result.method,
            "algebra": result.algebra and self._algebra(result.algebra),
            "angle_unit": angle_unit(self.degrees),
            "joint_names": query.robot.joint_names,
            "pose": query.pose.tolist(),
        }
        if query.psi is not None:
            answer["psi"] = given_angle(query.psi, self.degrees)
        if query.lock is not None:
            joint, angle = query.lock
            answer["lock"] = {query.robot.joint_names[joint]: given_angle(angle, self.degrees)}
        if self.within_limits:
            self._add_limits(answer, result)
        return answer

    def _angles(self, q: Array | None) -> list[float] | None:
        return None if q is None else shown_angle(q, self.degrees).tolist()

    def _solutions(self, result: Result) -> list[Answer]:
        robot = result.query.robot
        listed: list[tuple[int, Array, Answer]] = []
        if self.within_limits:
            for copy in result.limit_copies():
                flags = {"within_limits": True, "copy_of": copy.row + 1, "straddles_limit": copy.straddles}
                listed.append((copy.row, copy.q, flags))
        else:
            listed = [(row, x.q, _limit_flags(x, robot)) for row, x in enumerate(result.solutions)]
        refined = result.refined(self.digits) if self.digits and listed else None
        records = []
        for row, q, flags in listed:
            solution = result.solutions[row]
            limits = robot.limits if self.within_limits else [None] * robot.dof
            record: Answer = {"q": shown_within(q.tolist(), limits, self.degrees)}
            if refined is not None:
                record["q_digits"] = self._in_full(refined[row], q)
            record["proved"] = bool(solution.proved)
            record["radius"] = shown_angle(float(solution.radius), self.degrees) if solution.proved else None
            record["residual"] = float(solution.residual)
            record["found_by"] = solution.found_by
            if solution.clear is not None:
                record |= {"clear": solution.clear, "blocked_by": [*map(list, solution.blocked_by)]}
            records.append(record | flags)
        return records

    def _in_full(self, refined: list[Any] | None, q: Array) -> list[str] | None:
        """The refined angles as text, each moved by whole turns to lie beside its angle in `q`."""
        if refined is None:
            return None
        import mpmath

        assert self.digits is not None
        mp = mpmath.MPContext()
        mp.dps = self.digits + 10
        turns = [round((near - float(angle)) / math.tau) for angle, near in zip(refined, q, strict=True)]
        angles = [mp.mpf(angle) + 2 * mp.pi * n for angle, n in zip(refined, turns, strict=True)]
        return [mp.nstr(mp.degrees(x) if self.degrees else x, self.digits, strip_zeros=False) for x in angles]

    def _algebra(self, algebra: Algebra) -> Answer:
        return {
            "degree": algebra.degree,
            "variable": algebra.variable,
            "real_roots": list(algebra.real_roots),
            "rejected": [{"q": self._angles(root.q), "reason": root.reason} for root in algebra.rejected],
            "paths": algebra.paths,
            "notes": list(algebra.notes),
        }

    def _add_limits(self, answer: Answer, result: Result) -> None:
        count = answer["count_ignoring_limits"] = len(result.solutions)
        if not any(result.query.robot.limits):
            answer["notes"].append("this robot has no joint limits, so every solution is within them")
        elif answer["solutions"]:
            inside = len({solution["copy_of"] for solution in answer["solutions"]})
            vectors = counted(len(answer["solutions"]), "joint vector")
            copies = f", as {vectors} with their 2π copies" if len(answer["solutions"]) > inside else ""
            answer["summary"] += f" Within the joint limits: {inside} of {count}{copies}."
        elif any(region.curves_within_limits for region in result.undecided):
            answer["why_empty"] = "No listed solution is within the limits, but part of a curve of them is."
            answer["summary"] += f" {answer['why_empty']}"
        elif count:
            where = ", at this angle" if result.query.robot.is_redundant else ""
            answer["why_empty"] = (
                f"The arm reaches this pose only outside the limits{where}."
                if result.status == "complete"
                else "The solutions listed are only outside the limits; others may exist."
            )
            answer["summary"] += f" {answer['why_empty']}"


def _limit_flags(solution: Solution, robot: Robot) -> Answer:
    turns = allowed_turns(solution.q, solution.radius if solution.proved else 0.0, robot.limits)
    joints = list(zip(robot.joint_names, turns, strict=True))
    return {
        "within_limits": all(turns),
        "outside_limits": [name for name, allowed in joints if not allowed],
        "needs_turning": [name for name, allowed in joints if allowed and 0 not in allowed],
    }
