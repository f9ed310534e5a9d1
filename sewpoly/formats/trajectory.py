"""A timed trajectory as the YAML of ROS 2's `trajectory_msgs/JointTrajectory`."""

import numpy as np
import yaml

from sewpoly.errors import InputError
from sewpoly.files import PathLike, replacing
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array

ENDINGS = (".yaml", ".yml")


def write_trajectory(path: PathLike, robot: Robot, q: Array, time: Array) -> None:
    """In radians and metres, as ROS has them. Velocities are central differences, and zero at both ends."""
    if any(robot.slides) and robot.metres is None:
        raise InputError(f"ROS needs metres, and the unit {robot.length_unit!r} is unknown; write a table")
    q = np.reshape(q, (-1, robot.dof)) * robot.si_factors
    velocities = np.zeros_like(q)
    velocities[1:-1] = (q[2:] - q[:-2]) / (time[2:] - time[:-2])[:, None]
    with replacing(path) as scratch, open(scratch, "w", encoding="utf-8", newline="") as file:
        yaml.safe_dump({"joint_names": list(robot.joint_names)}, file, allow_unicode=True)
        file.write("points:\n" if len(q) else "points: []\n")
        for positions, speeds, seconds in zip(
            q, velocities, time.tolist(), strict=True
        ):  # PyYAML is too slow
            sec, nanosec = divmod(round(seconds * 1e9), 10**9)
            file.write(
                f"- positions: {_floats(positions)}\n  velocities: {_floats(speeds)}\n"
                f"  time_from_start: {{sec: {sec}, nanosec: {nanosec}}}\n"
            )


def _floats(values: Array) -> str:
    """YAML 1.1 takes 1e-05 for text, and 1.0e-05 for a number."""
    texts = map(repr, values.tolist())
    return f"[{', '.join(text if '.' in text else text.replace('e', '.0e') for text in texts)}]"
