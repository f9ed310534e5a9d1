"""Claims about a trajectory, for the tests of the planner's own proofs."""

import numpy as np

from sewpoly import Robot
from sewpoly.kinematics.toolpath import Toolpath
from sewpoly.proof.plan.claim import Claim

CHAINS = [("RRRRRRR", 0), ("RPR", 0), ("PRRPR", 2), ("RRPRRRRP", 3)]
GOALS = ["pose", "axis", "position"]


def path_of(poses, goal="pose"):
    return Toolpath(
        poses if goal == "pose" else None, poses[:, :3, 3], poses[:, :3, 2] if goal == "axis" else None
    )


def claim_of(robot, q, position=1e-4, rotation=1e-3, goal="pose"):
    robot = Robot.from_dict(robot)
    return Claim(robot, path_of(robot.fk(np.array(q, float)), goal), position, rotation)
