"""The questions that soak.py puts to `reach`, and the judge of its answers.

`reach` gets a goal made from a joint vector within the limits: uniform, or taught at multiples of 45°. With
tolerances, the goal is then moved by most of them. An answer is wrong if that vector is nearer than `bound`,
if it says "unreachable", or if its own vector misses the goal or breaks a limit.
"""

import math

import numpy as np
from scipy.spatial.transform import Rotation

import sewpoly
from sewpoly.kinematics.rotations import wrap

ROUNDED_POSE = 1e-4  # rad; rounding a singular pose may move its exact solutions so far


def ranges(robot):
    return np.array([pair or (-math.pi, math.pi) for pair in robot.limits]).T


def within_limits(robot, rng, taught):
    low, high = ranges(robot)
    q = rng.uniform(low, high)
    return np.clip(np.round(q / (math.pi / 4)) * math.pi / 4, low, high) if taught else q


def breaks_a_limit(robot, q):
    return any(pair and not pair[0] <= x <= pair[1] for x, pair in zip(q, robot.limits, strict=True))


def checker_faults(answer):
    try:
        return (
            [] if sewpoly.check(answer.certificate).status == answer.status else ["another status is proved"]
        )
    except sewpoly.CertificateError as error:
        return [f"the checker refused the certificate: {error}"]


def on_a_rail(robot):
    """The arm on a slide three reaches long."""
    return sewpoly.Robot.from_dict(
        {
            "name": f"{robot.name} on a rail",
            "length_unit": robot.length_unit,
            "axes": [[0, 1, 0], *robot.axes],
            "offsets": [[0, 0, 0], *robot.offsets],
            "tool_rotation": robot.tool_rotation,
            "joint_types": ["prismatic", *robot.joint_types],
            "limits": [[-robot.reach, 2 * robot.reach], *robot.limits],
        }
    )


def first_joints(robot, count):
    """The arm with its later joints at zero, as small arms are built."""
    offsets = [*robot.offsets[:count], robot.offsets[count:].sum(axis=0)]
    form = {"name": f"{count} joints of {robot.name}", "axes": robot.axes[:count], "offsets": offsets}
    return sewpoly.Robot.from_dict(form | {"length_unit": robot.length_unit, "limits": robot.limits[:count]})


def scara():
    return sewpoly.Robot.from_dict(
        {
            "name": "SCARA",
            "axes": [[0, 0, 1], [0, 0, 1], [0, 0, -1], [0, 0, 1]],
            "offsets": [[0, 0, 0.4], [0.35, 0, 0], [0.25, 0, 0], [0, 0, 0], [0, 0, -0.05]],
            "joint_types": ["revolute", "revolute", "prismatic", "revolute"],
            "limits": [[-2.3, 2.3], [-2.6, 2.6], [0, 0.2], [-6.2, 6.2]],
        }
    )


def random_chain(rng):
    """Three to eight joints, some of them slides, and perhaps some on the base's branch."""
    slides = rng.random(rng.integers(3, 9)) < 0.15
    return sewpoly.Robot.from_dict(
        {
            "name": "random chain",
            "axes": rng.normal(size=(len(slides), 3)),
            "offsets": rng.uniform(-0.3, 0.3, (len(slides) + 1, 3)),
            "joint_types": ["prismatic" if slide else "revolute" for slide in slides],
            "limits": [rng.uniform(0.3, 1, 2) * ([-0.5, 0.5] if slide else [-3, 3]) for slide in slides],
            "base_joints": int(rng.integers(0, len(slides) + 1) * (rng.random() < 0.3)),
        }
    )


def other_chain(robot, rng):
    """A chain that `solve` does not take, perhaps made of this arm."""
    makers = [lambda: on_a_rail(robot), lambda: first_joints(robot, 5), scara, lambda: random_chain(rng)]
    return makers[rng.choice(4, p=[0.3, 0.2, 0.1, 0.4])]()


def reach(robot, rng, taught):
    q = within_limits(robot, rng, taught)
    pose, weights = (
        robot.fk(q),
        robot.si_factors**2 * 10 ** (rng.uniform(-1, 1, robot.dof) * (rng.random() < 0.2)),
    )
    near = (
        q + rng.normal(0, 10 ** rng.uniform(-3, -0.5), robot.dof) / robot.si_factors
        if rng.random() < 0.5
        else rng.uniform(*ranges(robot))
    )
    form = rng.choice(["pose", "axis", "position"], p=[0.85, 0.1, 0.05])
    scale = max(robot.reach, np.ptp(ranges(robot), axis=0) @ robot.slides / 4)
    allowed, tolerances, is_moved = np.array([1e-9 * scale, 1e-9]), {}, False
    if rng.random() < 0.1:
        allowed = 10 ** rng.uniform(-5, -1.5, 2) * [scale, 1]
        tolerances, is_moved = (
            {"position_tolerance": allowed[0], "rotation_tolerance": allowed[1]},
            rng.random() < 0.5,
        )
        shift, turn = (
            0.8 * size * is_moved * way / np.linalg.norm(way)
            for size, way in zip(allowed, rng.normal(size=(2, 3)), strict=True)
        )
        pose[:3, 3], pose[:3, :3] = pose[:3, 3] + shift, pose[:3, :3] @ Rotation.from_rotvec(turn).as_matrix()
    goal = (
        {"pose": pose}
        if form == "pose"
        else {"position": pose[:3, 3], "axis": pose[:3, 2] if form == "axis" else None}
    )

    def travel(joints):
        steps = np.where([pair is None for pair in robot.limits], wrap(joints - near), joints - near)
        return math.sqrt(weights @ steps**2)

    def misses(joints):
        error = (robot.fk(joints) - pose)[:3]
        chords = {"pose": np.linalg.norm(error[:, :3]) / math.sqrt(2), "axis": np.linalg.norm(error[:, 2])}
        return np.linalg.norm(error[:, 3]), 2 * math.asin(min(chords.get(form, 0.0) / 2, 1))

    def judge(answer, sampled):
        faults = checker_faults(answer) if sampled else []
        if answer.reachable is False or (not is_moved and answer.bound > travel(q) + ROUNDED_POSE * taught):
            faults.append("the vector that made the goal is nearer than the bound")
        if answer.q is not None:
            if (misses(answer.q) > allowed).any():
                faults.append("the answer misses the goal")
            if breaks_a_limit(robot, answer.q) or abs(answer.distance - travel(answer.q)) > 1e-9:
                faults.append("the answer breaks a limit, or is not at its distance")
            if answer.status == "complete" and answer.distance - answer.bound > 1e-3:
                faults.append("the gap is not closed")
        return faults

    return lambda: sewpoly.reach(robot, near=near, weights=weights, **goal, **tolerances), judge
