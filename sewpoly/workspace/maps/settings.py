"""What a map was made from, as the JSON that each of its parts carries."""

import json
import math
from dataclasses import dataclass, replace
from typing import Any

from sewpoly import __version__
from sewpoly.collision.cell import Cell
from sewpoly.collision.scene import Scene
from sewpoly.errors import InputError
from sewpoly.kinematics.robot import Robot
from sewpoly.proof.budget import Budget
from sewpoly.workspace.maps.grid import PARTS, Grid

FORMAT_NAME, NEWEST_VERSION = "sewpoly-map", 3
BETWEEN_SAMPLES = "The proof holds at the samples, not between them."

# What a robot's JSON form leaves out.
_DESCRIPTION = ("base", "tip", "held", "held_lengths", "warnings", "left_out")


@dataclass(frozen=True, eq=False)
class Settings:
    """`text` is the stored JSON, which every part repeats unchanged."""

    robot: Robot
    cell: Cell | None  # the robot in its scene
    problem: dict[str, Any]  # both in their JSON form
    grid: Grid
    budget: Budget
    rows_per_part: int
    text: bytes

    @classmethod
    def new(
        cls, robot: Robot, cell: Cell | None, grid: Grid, budget: Budget, rows_per_part: int
    ) -> "Settings":
        data = {
            "format": _format_of(robot, cell, grid),
            "sewpoly_version": __version__,
            "note": BETWEEN_SAMPLES,
            **({"robot": robot.to_dict()} if cell is None else cell.problem()),
            "description": {name: getattr(robot, name) for name in _DESCRIPTION},
            "grid": grid.to_dict(),
            "budget": {name: None if x == math.inf else float(x) for name, x in vars(budget).items()},
            "rows_per_part": rows_per_part,
        }
        return cls.parse(json.dumps(data, separators=(",", ":")).encode())

    @classmethod
    def parse(cls, text: bytes) -> "Settings":
        """Keys that a later release may add are passed over."""
        data = json.loads(text)
        unknown = InputError(
            "its format is not one that this sewpoly reads; a newer map needs a newer sewpoly"
        )
        if data["format"] not in [{"name": FORMAT_NAME, "version": n + 1} for n in range(NEWEST_VERSION)]:
            raise unknown
        if type(data["rows_per_part"]) is not int or data["rows_per_part"] < 1:
            raise InputError("its rows_per_part is not a positive whole number; compute the map again")
        problem = {key: data[key] for key in ("robot", "scene", "clearance") if key in data}
        robot, cell = robot_and_cell(problem, dict(data.get("description", {})))
        grid = Grid.checked(robot, **{name: data["grid"][name] for name in PARTS if name in data["grid"]})
        if data["format"] != _format_of(robot, cell, grid):
            raise unknown
        budget = Budget(*(data["budget"][name] or math.inf for name in ("seconds", "megabytes")))
        return cls(robot, cell, problem, grid, budget, data["rows_per_part"], text)

    def differences(self, other: "Settings") -> list[str]:
        """What would change a row. The robot's name and note would not."""
        mine, theirs = (s.robot.to_dict(shapes=bool(self.cell and other.cell)) for s in (self, other))
        keys = [key for key in mine | theirs if key not in ("name", "note")]
        changed = [f"the robot's {key}" for key in keys if mine.get(key) != theirs.get(key)]
        changed += [f"the grid's {name}" for name in self.grid.differences(other.grid)]
        changed += [
            f"the {key}" for key in ("scene", "clearance") if self.problem.get(key) != other.problem.get(key)
        ]
        return changed + ["the budget"] * (self.budget != other.budget)

    def part_ids(self, part: int) -> range:
        return range(self.grid.size)[part * self.rows_per_part : (part + 1) * self.rows_per_part]


def _format_of(robot: Robot, cell: Cell | None, grid: Grid) -> dict[str, Any]:
    """The earliest version that can say it, for older readers."""
    version = 3 if cell is not None or not robot.is_plain else 2 if grid.psi is None else 1
    return {"name": FORMAT_NAME, "version": version}


def robot_and_cell(problem: dict[str, Any], description: dict[str, Any]) -> tuple[Robot, Cell | None]:
    robot = replace(
        Robot.from_dict(problem["robot"]),
        base=str(description.get("base", "")),
        tip=str(description.get("tip", "")),
        held=tuple((str(joint), float(value)) for joint, value in description.get("held", ())),
        held_lengths=tuple(map(str, description.get("held_lengths", ()))),
        warnings=tuple(map(str, description.get("warnings", ()))),
        left_out=tuple(map(str, description.get("left_out", ()))),
    )
    return robot, Scene(**problem["scene"]).bind(robot, problem["clearance"]) if "scene" in problem else None
