"""`reach`, for one goal."""

from typing import Any

from sewpoly.kinematics.goals import make_goal
from sewpoly.kinematics.query import check_robot
from sewpoly.kinematics.robot import Robot
from sewpoly.nearest.answer import Reach, make_answer
from sewpoly.proof.budget import Budget, as_budget
from sewpoly.proof.reach.prove import find_nearest
from sewpoly.proof.reach.query import USUAL_GAP, make_reach_query


def reach(
    robot: Robot,
    pose: Any = None,
    *,
    position: Any = None,
    axis: Any = None,
    near: Any = None,
    weights: Any = None,
    limits: Any = None,
    margin: float | None = None,
    step: Any = None,
    position_tolerance: float | None = None,
    rotation_tolerance: float | None = None,
    scene: Any = None,
    clearance: float | None = None,
    gap: float = USUAL_GAP,
    budget: Budget | None = None,
) -> Reach:
    """The joint vector within the limits that meets the goal and is nearest to `near`, to within `gap`.

    The goal is a `pose` of the tool; or its `position`, in the robot's length unit, with any rotation; or
    that and the direction of its z `axis`. `near` is by default the middle of the limits. `limits`, a
    [low, high] pair or None for each joint, replace the robot's; `margin` narrows them, and `step` narrows
    them to `near` ± `step`. With tolerances, the goal need only be met within them. With a `scene`, the
    answer is clear of it by more than `clearance`, and of itself. With `gap=math.inf`, any solution will do.
    """
    check_robot(robot)
    goal, notes = make_goal(pose, position, axis)
    query = make_reach_query(
        robot,
        goal,
        near,
        weights,
        limits,
        gap,
        margin=margin,
        step=step,
        position_tolerance=position_tolerance,
        rotation_tolerance=rotation_tolerance,
        scene=scene,
        clearance=clearance,
        goal_notes=notes,
    )
    budget = as_budget(budget)
    return make_answer(query, find_nearest(query, budget), budget)
