"""The problem that a reach certificate states."""

from typing import Any

from flint import fmpq

from sewpoly.checker.common.chain import Chain, read_goal, read_limits
from sewpoly.checker.common.reading import double, exact, fields, items, require
from sewpoly.checker.common.scene import Scene

TOLERANCES = ("position_tolerance", "rotation_tolerance")


class Problem:
    def __init__(self, problem: Any, version: int = 1) -> None:
        optional = ["pose", "position", "axis", *(["scene", "clearance", *TOLERANCES] if version > 1 else [])]
        fields(problem, "the problem", ["robot", "near", "weights", "limits"], optional)
        self.chain = Chain(problem["robot"], plain=version == 1)
        self.goal = read_goal(problem)
        self.near = self.exact_vector(problem["near"], "near")
        self.weights = self.exact_vector(problem["weights"], "weights")
        require(all(weight > 0 for weight in self.weights), "a weight is not positive")
        self.limits = read_limits(items(problem["limits"], "limits"), self.chain.dof)
        self.robots_limits = read_limits(problem["robot"].get("limits"), self.chain.dof)
        for is_slide, pair in zip(self.chain.slides, self.limits, strict=True):
            require(pair is not None or not is_slide, "a slide has no limits")
        self.tolerances = _tolerance(problem, TOLERANCES[0]), _tolerance(problem, TOLERANCES[1])
        require("scene" in problem or "clearance" not in problem, "a clearance goes with a scene")
        self.scene = Scene(problem, self.chain) if "scene" in problem else None

    def exact_vector(self, value: Any, what: str) -> list[fmpq]:
        return [exact(entry, what) for entry in items(value, what, self.chain.dof)]

    def squared_distance(self, q: list[fmpq]) -> fmpq:
        terms = zip(self.weights, q, self.near, strict=True)
        return sum((weight * (x - near) ** 2 for weight, x, near in terms), fmpq())


def _tolerance(problem: dict[str, Any], key: str) -> fmpq | None:
    if key not in problem:
        return None
    require(double(problem[key], key) > 0, f"{key} is not positive")
    return exact(problem[key], key)
