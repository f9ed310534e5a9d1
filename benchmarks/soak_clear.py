"""The questions that soak.py puts to `reach` among obstacles, with Coal as the judge.

An arm without shapes gets random ones. A joint vector is planted, and obstacles are put where the answer
without a scene is, but clear of the planted one; sometimes the clearance leaves that barely its spare. An
answer is wrong if it collides, or if the planted vector is nearer than `bound` or called unreachable.
"""

import math
import sys
from pathlib import Path

import numpy as np
from soak_reach import ROUNDED_POSE, breaks_a_limit, checker_faults, ranges, within_limits

import sewpoly
from sewpoly.kinematics.rotations import wrap

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "helpers"))
from cells import KINDS as SHAPES
from cells import Judge, random_shape

COAL = 2e-6  # of the reach: how far Coal's distances are trusted
OBSTACLES = 8
BUDGET = sewpoly.Budget(seconds=2)


def with_shapes(robot, rng):
    """A shape somewhere on each link; pairs that must touch are left to be worked out."""
    if robot.shapes:
        return robot
    links = {f"link{f}": {"frame": f} for f in range(robot.dof + 1)}
    shapes = [
        random_shape(rng, rng.choice(SHAPES[:5]), 0.12 * robot.reach)
        | {"link": link, "position": (rng.random() * offset).tolist()}
        for link, offset in zip(links, robot.offsets, strict=True)
    ]
    root = {"root": f"link{robot.base_joints}"} if robot.base_joints else {}
    return sewpoly.Robot.from_dict(robot.to_dict() | {"links": links, "shapes": shapes} | root)


def obstacles_at(robot, q, rng):
    """Shapes about the arm's links at `q`, in the root's frame; a floor; and one that the arm carries."""
    rotations, origins = robot.frames(q)
    points = (origins - origins[robot.base_joints]) @ rotations[robot.base_joints]
    for number in range(OBSTACLES):
        shape = random_shape(rng, rng.choice(SHAPES), robot.reach * 10 ** rng.uniform(-1.3, -0.5))
        place = np.array(
            [np.interp(t, range(len(x)), x) for t in [rng.uniform(1, robot.dof)] for x in points.T]
        )
        place += rng.normal(0, 0.05 * robot.reach, 3)
        if "floor" in shape:
            shape = {"floor": place[2] - 0.1 * robot.reach}
        elif number == 0:
            shape["link"] = str(rng.choice(list(robot.links)))
        else:
            shape["position"] = place
        yield shape | {"name": f"obstacle{number}"}


def planted_scene(robot, q, blocked, rng):
    """A scene and clearance in which Coal finds `q` clear with the spare, and obstacles about `blocked`."""
    obstacles, spare = list(obstacles_at(robot, blocked, rng)), 0.0005 / robot.metres + 5 * COAL * robot.reach
    arm = sewpoly.Scene().bind(robot).problem()["robot"]
    judge = Judge({"robot": arm, "scene": sewpoly.Scene(obstacles).to_dict(), "clearance": 0.0})
    pairs = [(judge.pieces[i][0], judge.pieces[k][0]) for i, k in judge.pairs]
    distances = judge.distances(q)
    allow = {pair for pair, distance in zip(pairs, distances, strict=True) if distance < spare}
    room = [
        x - spare
        for pair, x in zip(pairs, distances, strict=True)
        if pair not in allow and "obstacle" in pair[1]
    ]
    clearance = min([*room, 0.03 * robot.reach]) * rng.choice([0.0, rng.random(), 1.0])
    return sewpoly.Scene(obstacles, sorted(allow)), float(clearance)


def clear(robot, rng, taught):
    robot = with_shapes(robot, rng)
    q, near = within_limits(robot, rng, taught), rng.uniform(*ranges(robot))
    if rng.random() < 0.5:  # so that the planted vector is among the nearest, and tests the bound
        near = q + rng.normal(0, 0.4, robot.dof) / robot.si_factors
    pose, form = robot.fk(q), rng.choice(["pose", "axis", "position"], p=[0.85, 0.1, 0.05])
    goal = {"position": pose[:3, 3], "axis": pose[:3, 2] if form == "axis" else None}
    goal = {"pose": pose} if form == "pose" else goal
    free = sewpoly.reach(robot, near=near, budget=BUDGET, **goal).q
    scene, clearance = planted_scene(robot, q, q if free is None else free, rng)
    steps = np.where([pair is None for pair in robot.limits], wrap(q - near), q - near) * robot.si_factors

    def judge(answer, sampled):
        faults = checker_faults(answer) if sampled else []
        if answer.reachable is False or answer.bound > math.hypot(*steps) + ROUNDED_POSE * taught:
            faults.append("a clear vector that made the goal is nearer than the bound")
        if answer.q is not None:
            if Judge(scene.bind(robot, clearance).problem()).room(answer.q) < -COAL * robot.reach:
                faults.append("the answer collides")
            if (
                breaks_a_limit(robot, answer.q)
                or math.dist(robot.fk(answer.q)[:3, 3], pose[:3, 3]) > 2e-9 * robot.reach
            ):
                faults.append("the answer breaks a limit, or misses the goal")
        return faults

    return lambda: sewpoly.reach(
        robot, near=near, scene=scene, clearance=clearance, budget=BUDGET, **goal
    ), judge
