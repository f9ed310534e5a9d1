"""The command line's check of a query."""

from typing import Any

from sewpoly.kinematics.goals import make_goal
from sewpoly.kinematics.robot import Robot
from sewpoly.proof.reach.query import ReachQuery, make_reach_query


def make_question(robot: Robot, position: Any, axis: Any, **shared: Any) -> ReachQuery:
    return make_reach_query(robot, make_goal(None, position, axis)[0], **shared)
