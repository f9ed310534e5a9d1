"""Find, prove, report."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from sewpoly.collision.cell import Cell
from sewpoly.collision.scene import Scene, bind_scene
from sewpoly.errors import InputError, MethodUnavailable
from sewpoly.finders.found import Algebra, Finder, Found
from sewpoly.finders.methods import FINDER_NAMES, finder_named
from sewpoly.finders.quick import Quick, quick_for
from sewpoly.kinematics.compiled.newton import polish
from sewpoly.kinematics.compiled.ordering import stable_order
from sewpoly.kinematics.inputs import numbers
from sewpoly.kinematics.query import Query, make_query
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array, joint_distance, wrap
from sewpoly.proof.budget import Budget, as_budget
from sewpoly.proof.kernel.roots import RADIUS, RESIDUAL
from sewpoly.proof.prove import Proof, prove
from sewpoly.result import Result, Solution

METHODS = ("auto", *FINDER_NAMES, "subdivision")
SAME_SOLUTION = 1e-7  # rad; under half the distance between the closest roots that can be proved

_NOTHING = Found(np.empty((0, 7)))


def solve(
    robot: Robot,
    pose: Any,
    *,
    psi: float | None = None,
    lock: Mapping[str, float] | None = None,
    method: str | Finder = "auto",
    prove: bool = True,
    budget: Budget | None = None,
    near: Any = None,
    scene: Scene | None = None,
    clearance: float = 0.0,
) -> Result:
    """Every joint vector that puts the tool at `pose` with the SEW angle `psi`, or with one joint locked.

    A six-joint arm takes neither.

    `pose` is a 4×4 matrix, a SciPy `RigidTransform`, or a (`Rotation`, position) pair, in the robot's
    length unit. Angles are radians. `lock` is such as {"q3": 0.5}. `method` is one of `METHODS`, or
    a method with settings, such as `Search(grid=50)`. `budget` limits the proof's time and memory.
    Of a continuum of solutions, the one listed is near the joint vector `near`, if that is given.
    With a `scene`, `result.clear` says which solutions keep `clearance` from it; all are still listed.
    """
    route, query = Route.checked(method, prove, budget), make_query(robot, pose, psi, lock)
    if near is not None:
        query = replace(query, near=numbers(near, (robot.dof,), "near"))
    cell = bind_scene(robot, scene, clearance)
    return in_scene(route.answer(query), cell)


def in_scene(result: Result, cell: Cell | None) -> Result:
    """The answer with each solution marked clear or not."""
    if cell is None:
        return result
    blocked = [tuple(cell.blocked(q)) for q in result.q]
    marked = (
        replace(s, clear=not by, blocked_by=by) for s, by in zip(result.solutions, blocked, strict=True)
    )
    parts = {field.name: getattr(result, field.name) for field in fields(Result)}  # of a subclass too
    parts |= {"solutions": tuple(marked), "notes": result.notes + cell.notes, **cell.keywords}
    return Result(**parts)


def scene_keywords(cell: Cell | None) -> dict[str, Any]:
    """What asks `solve` or `reach` for the same scene, if any."""
    return {} if cell is None else cell.keywords


def obstacles(query: Query) -> dict[str, str | None]:
    """For each named method, why it cannot serve the query; None if it can."""
    return {name: finder_named(name).obstacle(query) for name in FINDER_NAMES} | {"subdivision": None}


@dataclass(frozen=True)
class Route:
    """How queries are to be answered."""

    method: str | Finder
    prove: bool
    budget: Budget

    @classmethod
    def checked(cls, method: Any, prove: bool, budget: Any) -> "Route":
        if method not in METHODS if isinstance(method, str) else not hasattr(method, "obstacle"):
            raise InputError(f"there is no method {method!r}; choose from {', '.join(METHODS)}")
        if isinstance(method, type):
            raise InputError(f"give the method as {method.__name__}(), with the brackets")
        return cls(method, bool(prove), as_budget(budget))

    def quick(self, query: Query) -> Quick | None:
        """What `auto` tries before subdivision. With the proof on, that finds the solutions itself."""
        return (
            quick_for(query.robot)
            if self.method == "auto" and not self.prove and query.psi is not None
            else None
        )

    def finder(self, query: Query) -> Finder | None:
        """The method that was asked for by name; None for `auto` and subdivision."""
        if self.method in ("auto", "subdivision"):
            return None
        finder = finder_named(self.method) if isinstance(self.method, str) else self.method
        if obstacle := finder.obstacle(query):
            others = [name for name, reason in obstacles(query).items() if reason is None]
            raise MethodUnavailable(f"{obstacle.rstrip('.')}. These methods can serve: {', '.join(others)}")
        return finder

    def answer(self, query: Query) -> Result:
        if (quick := self.quick(query)) and (rows := quick.rows(query)) is not None:
            return _unproved(query, rows, quick.name, quick.notes)
        finder = self.finder(query)
        found, name = (_NOTHING, "subdivision") if finder is None else (finder.find(query), finder.name)
        if finder is not None and not self.prove:
            return unproved_result(query, found, name)
        proof = prove(query, self.budget)
        if not self.prove:
            listed = np.array([solution.q for solution in _solutions(proof, name, None)])
            reasons = tuple(dict.fromkeys(region.reason for region in proof.regions))
            return unproved_result(query, Found(listed.reshape(-1, query.robot.dof), notes=reasons), name)
        return Result(
            "partial" if proof.regions else "complete",
            _solutions(proof, name, None if finder is None else found.q),
            name,
            query,
            proof.regions,
            found.algebra,
            query.notes + found.notes,
            _proof=proof,
        )


def unproved_result(query: Query, found: Found, name: str) -> Result:
    rows = np.column_stack([wrap(found.q), polish(query, found.q, steps=0)[1]])
    return _unproved(query, rows, name, found.notes, found.algebra)


def _unproved(
    query: Query, rows: Array, name: str, notes: tuple[str, ...], algebra: Algebra | None = None
) -> Result:
    """`rows` are joint vectors in (-π, π], each followed by its residual."""
    rows = rows.take(stable_order(rows), axis=0)
    pairs = zip(rows[:, :-1], rows[:, -1].tolist(), strict=True)
    solutions = tuple([Solution(q, False, math.inf, residual, name) for q, residual in pairs])
    return Result("unproved", solutions, name, query, (), algebra, query.notes + notes)


def _solutions(proof: Proof, name: str, found: Array | None) -> tuple[Solution, ...]:
    """The proved roots, and one joint vector for each undecided region that has one."""
    solutions = []
    for root, (radius, residual) in zip(
        proof.roots[:, : proof.query.robot.dof], proof.roots[:, [RADIUS, RESIDUAL]].tolist(), strict=True
    ):
        missed = found is not None and not (joint_distance(found, root) < SAME_SOLUTION).any()
        solutions.append(Solution(root, True, radius, residual, "proof" if missed else name))
    for region in proof.regions:
        if region.q is not None and not any(joint_distance(s.q, region.q) < SAME_SOLUTION for s in solutions):
            missed = found is not None and not any(map(region.contains, found))
            residual = float(polish(proof.query, region.q, steps=0)[1][0])
            solutions.append(Solution(region.q, False, math.inf, residual, "proof" if missed else name))
    return _in_order(solutions)


def _in_order(solutions: list[Solution]) -> tuple[Solution, ...]:
    if not solutions:
        return ()
    order = stable_order(np.array([solution.q for solution in solutions]))
    return tuple(solutions[i] for i in order.tolist())
