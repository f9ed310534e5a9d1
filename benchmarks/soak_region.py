"""The questions that soak.py puts to `region`, and the judge of its answers.

The box lies about a goal made from a joint vector within the limits: uniform, or taught at multiples of 45°,
which is mostly singular. It is a line, a plane or a volume, from 2% to 60% of the reach across. The answer is
wrong if its cells do not fill the box, or if `reach` proves the opposite at a corner or a random point of a
cell, at the counterexample, or near the best offset.
"""

import math

import numpy as np
from soak_reach import checker_faults, within_limits

import sewpoly

CELLS, POINTS = 4, 4  # of each verdict; and in each cell, half of them corners
BRIEF = sewpoly.Budget(seconds=0.5)


def reachable(answer, goal, offset):
    query = answer.query
    found = sewpoly.reach(
        query.robot, **query.goal_at(goal, offset), limits=query.limits, gap=math.inf, budget=BRIEF
    )
    return found.reachable


def disagreements(answer, rng, cells=CELLS):
    """What `reach` proves against the answer."""
    faults, goals = [], range(len(answer.query.goals))
    if not math.isclose(sum(answer.shares.values()), 1):
        faults.append("the cells do not fill the box")
    for verdict in ("all", "none"):
        for index in rng.permutation(np.flatnonzero(answer.verdicts == verdict))[:cells]:
            (low, high), failing = answer.cells[index].T, answer.failing[index]
            for point in range(POINTS):
                offset = np.where(rng.random(3) < 0.5, low, high) if point % 2 else rng.uniform(low, high)
                if verdict == "all" and any(reachable(answer, goal, offset) is False for goal in goals):
                    faults.append(f"a goal is unreachable at {offset}, in a cell that is all")
                if verdict == "none" and reachable(answer, failing, offset):
                    faults.append(f"the failing goal is reachable at {offset}, in a cell that is none")
    if answer.everywhere is False and reachable(answer, answer.counterexample_goal, answer.counterexample):
        faults.append("the counterexample is reachable")
    if answer.best is not None:
        way = rng.normal(size=3) * (np.ptp(answer.query.box, axis=1) > 0)
        offset = answer.best + answer.room * way / (np.linalg.norm(way) or 1)
        if any(reachable(answer, goal, offset) is False for goal in goals):
            faults.append("a goal is unreachable within the best offset's room")
    return faults


def region(robot, rng, taught):
    q = within_limits(robot, rng, taught)
    poses = np.array([robot.fk(q + rng.normal(0, 0.1, robot.dof) * i) for i in range(rng.choice([1, 1, 3]))])
    form = rng.choice(["pose", "axis", "position"], p=[0.7, 0.2, 0.1])
    goals = {"poses": poses}
    if form != "pose" or robot.dof < 6:
        has_axis = form != "position" and robot.dof >= 5
        goals = {"positions": poses[:, :3, 3], "axis": poses[:, :3, 2] if has_axis else None}
    side, is_flat = robot.reach * 10 ** rng.uniform(-1.7, -0.2), rng.permutation(3) > rng.integers(3)
    low = -side * (
        rng.integers(0, 3, 3) / 2 if taught else rng.random(3)
    )  # so a corner may be the taught pose
    ranges = {name: 0.0 if flat else (x, x + side) for name, flat, x in zip("xyz", is_flat, low, strict=True)}
    options = {"resolution": side / (3, 8, 60)[is_flat.sum()], "progress": False}
    options["move"] = "goals" if robot.base_joints or rng.random() < 0.5 else "base"

    def judge(answer, sampled):
        return disagreements(answer, rng) + (checker_faults(answer) if sampled else [])

    return lambda: sewpoly.region(robot, **goals, **ranges, **options), judge
