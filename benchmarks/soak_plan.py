"""The questions that soak.py puts to `plan`, and the judge of its answers.

`plan` gets a short toolpath of poses, axes or positions, made from joint vectors within the limits. An arm
with shapes may get obstacles close beside that motion. The answer is wrong if at any of its dense samples a
joint leaves its limits, the tool its tolerances, or Coal finds a pair too near; if it leaves a start that was
pinned; or if it calls a row unreachable.
"""

import sys
from pathlib import Path

import numpy as np
from soak_reach import checker_faults, ranges, within_limits

import sewpoly

sys.path.append(str(Path(__file__).parents[1] / "tests" / "helpers"))
from trajectories import faults_of, rows_of

ROWS, TRIES = 6, 8


def scene_beside(robot, joints, rng):
    """Keywords for obstacles near the arm that leave these joint vectors clear by 1 mm; or for no scene."""
    from cells import KINDS, random_shape

    clearance, obstacles = rng.choice([0.0, 0.005]) / robot.metres, []

    def is_clear(shapes):
        try:
            cell = sewpoly.Scene(shapes).bind(robot, clearance)
        except sewpoly.InputError:  # a pair that is never clear
            return False
        return all(cell.is_clear(q, 2 * cell.spare) for q in joints)

    if not is_clear([]):
        return {}
    for index, origin in enumerate(rng.choice(robot.frames(joints[ROWS // 2])[1], TRIES)):
        shape = random_shape(rng, rng.choice(KINDS[:-1]), 0.15 * robot.reach)
        shape |= {"name": f"obstacle {index}", "position": origin + rng.normal(0, 0.15 * robot.reach, 3)}
        obstacles += [shape] * is_clear([*obstacles, shape])
    return {"scene": sewpoly.Scene(obstacles), "clearance": clearance}


def plan(robot, rng, taught):
    steps = np.outer(np.arange(ROWS) - 2, rng.normal(0, 0.02, robot.dof) / robot.si_factors)
    joints = within_limits(robot, rng, taught) + steps
    joints = np.where([pair is None for pair in robot.limits], joints, np.clip(joints, *ranges(robot)))
    rows = rows_of(robot, joints, rng.choice(["pose", "axis", "position"], p=[0.5, 0.35, 0.15]))
    options = {"position_tolerance": 1e-4 * robot.reach, "rotation_tolerance": rng.choice([1e-3, 1e-3, 0.1])}
    options |= [{}, {"start": joints[0]}, {"near": rng.uniform(*ranges(robot))}][rng.integers(3)]
    if robot.shapes and rng.random() < 0.7:
        options |= scene_beside(robot, joints, rng)

    def judge(answer, sampled):
        faults = checker_faults(answer) if sampled and answer.feasible is not None else []
        if answer.feasible is False and answer.blocked_at in range(ROWS):
            faults.append("a row made within the limits is called unreachable")
        if answer.feasible and "start" in options and (answer.q[0] != joints[0]).any():
            faults.append("the first waypoint is not the start")
        return faults + faults_of(answer, rows)

    return lambda: sewpoly.plan(robot, **rows, **options), judge
