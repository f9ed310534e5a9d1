"""What `region` is asked: an arm, goals, a box of offsets and a resolution."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sewpoly.errors import InputError
from sewpoly.kinematics.goals import Goal
from sewpoly.kinematics.inputs import numbers, unit_vector
from sewpoly.kinematics.poses import as_poses, as_vectors
from sewpoly.kinematics.query import check_robot
from sewpoly.kinematics.robot import Limits, Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.kinematics.units import position_notes
from sewpoly.proof.reach.query import checked_limits
from sewpoly.proof.region.roots import EQUATIONS

MOST_GOALS = 10_000
MOST_CELLS = 10**9  # of the resolution's size, in the box
USUAL_CELLS = 100  # along its longest side
FINEST = 1e-9  # of the box's largest coordinate
MOVES = ("goals", "base")
NO_SCENE = "region takes no scene, and knows nothing of collisions; leave it out, and test offsets with reach"


@dataclass(frozen=True, eq=False)
class RegionQuery:
    """A checked problem. The goals are all of one kind."""

    robot: Robot
    goals: tuple[Goal, ...]
    box: Array  # 3 × 2
    resolution: float
    move: str
    limits: Limits
    notes: tuple[str, ...]

    @property
    def sign(self) -> float:
        """How an offset moves the goals, as the robot sees them."""
        return -1.0 if self.move == "base" else 1.0

    def goal_at(self, index: int, offset: Any) -> dict[str, Any]:
        """A goal as the robot sees it at an offset, as the keywords of `reach`."""
        goal = self.goals[index]
        position = goal.point + self.sign * np.asarray(offset)
        if goal.pose is None:
            return {"position": position, "axis": goal.axis}
        return {"pose": np.column_stack([goal.pose[:, :3], [*position, 1.0]])}


def make_query(
    robot: Robot, goals: dict[str, Any], ranges: Any, resolution: Any, move: Any, limits: Any, margin: Any
) -> RegionQuery:
    """Check what the user gave. `goals` has `poses`, `positions` and `axis`, and `ranges` x, y and z."""
    check_robot(robot)
    listed, notes = _goals(**goals)
    if not isinstance(move, str) or move not in MOVES:
        raise InputError(f"move is 'goals' or 'base', not {move!r}")
    if move == "base" and robot.base_joints:
        raise InputError("this robot's joints carry its base, and the goals with it; move the goals instead")
    limits = checked_limits(robot, limits, margin)
    moving, needed = sum(not pair or pair[0] < pair[1] for pair in limits), EQUATIONS[listed[0].kind]
    if moving < needed:
        raise InputError(
            f"{moving} joints that move cannot meet these goals all through a region; "
            "a pose needs 6, a position with an axis 5, and a position alone 3"
        )
    box = np.array([_range(value, name) for name, value in zip("xyz", ranges, strict=True)])
    box.flags.writeable = False
    query = RegionQuery(robot, listed, box, _resolution(resolution, box), move, limits, notes)
    corners = listed[0].point[:, None] + query.sign * box
    farthest = corners[range(3), np.abs(corners).argmax(axis=1)]
    return replace(query, notes=notes + position_notes(robot, farthest.tolist()))


def _goals(
    poses: Any = None, positions: Any = None, axis: Any = None
) -> tuple[tuple[Goal, ...], tuple[str, ...]]:
    notes: tuple[str, ...] = ()
    if poses is not None:
        if positions is not None or axis is not None:
            raise InputError("a pose has its position and axis already; give poses, or positions and an axis")
        given = poses.as_matrix() if hasattr(poses, "translation") else poses  # SciPy's RigidTransform
        checked, noted = as_poses(_several(given, (4, 4)), MOST_GOALS)
        goals = [Goal(pose) for pose in checked]
        notes = next((tuple(f"pose {index}: {note}" for note in own) for index, own in noted.items()), ())
    elif positions is None and axis is None:
        raise InputError("give poses, or positions; for the tool's own position, give positions=[0, 0, 0]")
    else:
        points = as_vectors(_several([0, 0, 0] if positions is None else positions, (3,)), 3, "position")
        if len(points) > MOST_GOALS:
            raise InputError(f"at most {MOST_GOALS:,} positions are taken at once; give them in parts")
        axes: list[Any] = [None]
        if axis is not None:
            axes = [unit_vector(row, "an axis") for row in as_vectors(_several(axis, (3,)), 3, "axis")]
        if len(axes) not in (1, len(points)):
            raise InputError(
                f"axis has {len(axes)} rows for {len(points)} positions; give one, or one for each"
            )
        goals = [Goal(None, point, axes[index % len(axes)]) for index, point in enumerate(points)]
    if not goals:
        raise InputError("there are no goals; give at least one")
    return tuple(goals), notes


def _several(given: Any, shape: tuple[int, ...]) -> Any:
    """A sequence, from one item of this shape too."""
    try:
        return [given] if np.shape(given) == shape else given
    except ValueError:  # ragged; its reader will name the row
        return given


def _range(value: Any, name: str) -> tuple[float, float]:
    is_pair = hasattr(value, "__len__") and getattr(value, "shape", None) != ()
    ends = numbers(value if is_pair else [value] * 2, (2,), f"{name}, if it is not one number,")
    low, high = (ends + 0.0).tolist()
    if low > high:
        raise InputError(f"{name} runs backwards, from {low:g} to {high:g}; give the lower end first")
    return low, high


def _resolution(given: Any, box: Array) -> float:
    sides, finest = (box[:, 1] - box[:, 0]).tolist(), FINEST * float(np.abs(box).max())
    if given is None:
        return float(f"{max(max(sides) / USUAL_CELLS, finest):.6g}") or 1.0
    if isinstance(given, bool) or not (resolution := float(numbers(given, (), "the resolution"))) > 0:
        raise InputError(f"the resolution must be a positive length, such as 0.01, not {given}")
    if math.prod(max(side / resolution, 1.0) for side in sides) > MOST_CELLS * (1 + 1e-9):
        raise InputError(
            f"a resolution of {resolution:g} would divide the box into over {MOST_CELLS:,} cells; "
            "give a coarser one, or a smaller box"
        )
    if resolution < finest:
        raise InputError(
            f"a resolution of {resolution:g} is lost in rounding here; give {finest:.1g} or more"
        )
    return resolution
