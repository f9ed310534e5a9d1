"""Timed plans: how near they come to length ÷ speed, how long timing and checking take, and a peer.

The peer is toppra alone, on a cubic spline through the untimed plan's waypoints, with the same joint limits
and the tool's speed as one more. Its samples are measured against the path, which nothing holds them to.
"""

import argparse
import math
import time

import numpy as np
import toppra

import sewpoly

SPEED, RATE, ACCELERATION = 0.1, 250, 5.0  # m/s, Hz, rad/s²


def raster(passes, step=0.02):
    return [[0.35 + step * i, y * (-1) ** i, 0.3] for i in range(passes) for y in (-0.1, 0.1)]


def toolpaths(seconds):
    """Each with the most that it should take, as a multiple of length ÷ speed."""
    circle = [[0.45 + 0.1 * math.cos(a), 0.1 * math.sin(a), 0.3] for a in np.radians(range(0, 361, 5))]
    passes = math.ceil(seconds * SPEED / 0.205)
    yield "line", 1.1, [[0.45, -0.15, 0.3], [0.45, 0.15, 0.3]]
    yield "circle", 1.15, circle
    yield "raster", 1.3, raster(6)
    yield f"{seconds:g} s raster", 1.3, raster(passes, 0.15 / passes)


def clocked(function, *arguments, **keywords):
    start = time.perf_counter()
    return function(*arguments, **keywords), time.perf_counter() - start


def plain_toppra(robot, plan, points):
    """Samples at the rate. The distance along the path is the spline's parameter, and its last coordinate."""
    rows = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))])
    along, kept = np.unique(np.interp(plan.at, range(len(rows)), rows), return_index=True)
    spline = toppra.SplineInterpolator(along, np.column_stack([plan.q[kept], along]))
    limits = [
        toppra.constraint.JointVelocityConstraint(np.array([*robot.velocity_limits, SPEED])),
        toppra.constraint.JointAccelerationConstraint(np.array([*[ACCELERATION] * robot.dof, 1e3])),
    ]
    grid = np.linspace(0, along[-1], round(along[-1] / 0.001))
    algorithm = toppra.algorithm.TOPPRA(limits, spline, grid, "seidel", "ParametrizeConstAccel")
    trajectory = algorithm.compute_trajectory(0, 0)
    return trajectory(np.arange(0, trajectory.duration, 1 / RATE))[:, :-1]


def off_path(robot, q, points):
    """The farthest that a sample's tool is from the nearest point of the path."""
    tool, least = robot.fk(q)[:, :3, 3], math.inf
    for start, shift in zip(points, np.diff(points, axis=0), strict=False):
        shares = np.clip((tool - start) @ shift / (shift @ shift), 0, 1)
        least = np.minimum(least, np.linalg.norm(tool - start - np.outer(shares, shift), axis=1))
    return least.max()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--arms", nargs="+", default=["ur5e", "panda"])
    parser.add_argument("--seconds", type=float, default=60, help="of motion, in the long raster")
    options = parser.parse_args()
    print(
        "| Arm | Toolpath | Samples | Time ÷ (length ÷ speed) | Target | Off path, mm | Plan and time, s "
        "| Check, s | toppra alone: time ÷ | Off path, mm | s |"
    )
    print("| --- " * 11 + "|")
    for robot in map(sewpoly.load_robot, options.arms):
        for index, (name, target, points) in enumerate(toolpaths(options.seconds)):
            points, pace = (
                np.array(points),
                {"speed": SPEED, "rate": RATE, "acceleration_limits": ACCELERATION},
            )
            poses = [sewpoly.pose_from_rpy(point, [math.pi, 0, 0]) for point in points]
            if index == 0:  # loads the compiled code
                sewpoly.plan(robot, poses, **pace)
            plan, planning = clocked(sewpoly.plan, robot, poses, **pace)
            _, checking = clocked(sewpoly.check, plan.certificate)
            peer, peers_time = clocked(plain_toppra, robot, sewpoly.plan(robot, poses), points)
            ideal = np.linalg.norm(np.diff(points, axis=0), axis=1).sum() / SPEED
            print(
                f"| {robot.name} | {name} | {len(plan.q):,} | {plan.time[-1] / ideal:.3f} | {target} "
                f"| {1000 * off_path(robot, plan.q, points):.3f} | {planning:.2f} | {checking:.2f} "
                f"| {len(peer) / RATE / ideal:.3f} | {1000 * off_path(robot, peer, points):.3f} "
                f"| {peers_time:.2f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
