"""Run every method on one query, and set what each finds beside the proved solutions."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from sewpoly.errors import InputError, MethodUnavailable
from sewpoly.files import PathLike
from sewpoly.finders.found import Finder
from sewpoly.kinematics.query import make_query
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array, joint_distance
from sewpoly.proof.budget import Budget
from sewpoly.result import Result
from sewpoly.solver import obstacles, solve

SAME_ROOT = 1e-6  # rad, in every joint


@dataclass(frozen=True, eq=False)
class Root:
    """A joint vector that the proof or some method gave."""

    q: Array
    standing: Literal["proved", "undecided", "spurious"]  # spurious: the proof rules it out
    found_by: dict[str, list[float]]  # for each method that ran, the distance of each of its matches


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    proof: Result
    results: dict[str, Result]  # each method's own, unproved
    seconds: dict[str, float]
    not_run: dict[str, str]  # with the reason
    roots: tuple[Root, ...]

    def faults(self, method: str) -> dict[str, int]:
        """How many solutions it missed, made up or repeated. Roots in undecided regions are not judged."""
        proved, spurious = (
            [len(root.found_by[method]) for root in self.roots if root.standing == standing]
            for standing in ("proved", "spurious")
        )
        repeats = sum(count - 1 for count in proved if count)
        return {"missed": proved.count(0), "spurious": sum(spurious), "duplicates": repeats}

    @property
    def agree(self) -> bool:
        return not any(count for method in self.results for count in self.faults(method).values())

    @property
    def status(self) -> str:
        return self.proof.status

    @property
    def notes(self) -> tuple[str, ...]:
        return self.proof.query.notes

    def plot(self, path: PathLike | None = None, *, degrees: bool = False) -> Any:
        """The proof's solutions, as `Result.plot` draws them."""
        return self.proof.plot(path, degrees=degrees)

    def summary(self, degrees: bool = False) -> str:
        if self.agree:
            where = " outside the undecided regions" if self.proof.undecided else ""
            return f"{self.proof.summary()} Agreeing with the proof{where}: {', '.join(self.results)}."
        complaints = [
            f"{method} has {count} {fault}"
            for method in self.results
            for fault, count in self.faults(method).items()
            if count
        ]
        return f"{self.proof.summary()} Disagreement: {'; '.join(complaints)}."

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.results)}: {'agreement' if self.agree else 'disagreement'}>"


def compare_methods(
    robot: Robot,
    pose: Any,
    *,
    psi: float | None = None,
    lock: Mapping[str, float] | None = None,
    methods: Sequence[str | Finder] | None = None,
    budget: Budget | None = None,
) -> Comparison:
    """Compare `methods` (names, or finders with settings; by default all of them) with the proof."""
    query = make_query(robot, pose, psi, lock)
    reasons = obstacles(query)
    chosen = _by_name(list(reasons) if methods is None else methods, list(reasons))
    results, seconds, not_run = {}, {}, {}
    for name, method in chosen.items():
        if reason := reasons[name] if isinstance(method, str) else method.obstacle(query):
            not_run[name] = reason
            continue
        began = time.perf_counter()
        try:
            results[name] = solve(robot, pose, psi=psi, lock=lock, method=method, prove=False, budget=budget)
            seconds[name] = time.perf_counter() - began
        except MethodUnavailable as error:  # it gave up on the way, as at a time limit
            not_run[name] = str(error)
    if not results:
        raise MethodUnavailable("; ".join(not_run.values()))
    proof = solve(robot, pose, psi=psi, lock=lock, budget=budget)
    return Comparison(proof, results, seconds, not_run, _matched(proof, results))


def _by_name(methods: Any, known: list[str]) -> dict[str, Any]:
    choices = ", ".join(known)
    if not isinstance(methods, list | tuple) or not methods:
        raise InputError(f"methods must be a list of one or more of {choices}")
    chosen: dict[str, Any] = {}
    for method in methods:
        is_finder = hasattr(method, "obstacle") and not isinstance(method, type)
        name = method.name if is_finder else method
        if not is_finder and name not in known:
            raise InputError(f"there is no method {method!r} to compare; choose from {choices}")
        if name in chosen:
            raise InputError(f"the method {name} is listed twice; keep one")
        chosen[name] = method
    return chosen


def _matched(proof: Result, results: dict[str, Result]) -> tuple[Root, ...]:
    roots = [
        Root(solution.q, "proved" if solution.proved else "undecided", {name: [] for name in results})
        for solution in proof.solutions
    ]
    for name, result in results.items():
        for q in result.q:
            distances = [float(joint_distance(root.q, q)) for root in roots]
            if min(distances, default=np.inf) > SAME_ROOT:
                undecided = any(region.contains(q) for region in proof.undecided)
                roots.append(
                    Root(q, "undecided" if undecided else "spurious", {each: [] for each in results})
                )
                distances.append(0.0)
            roots[int(np.argmin(distances))].found_by[name].append(min(distances))
    return tuple(roots)
