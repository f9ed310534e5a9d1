"""Resultants beside the paper's search, on the same random double-precision poses of families 7 to 10.

python benchmarks/resultants.py [--poses 20] [--general-poses 5] [--arms NAME ...]

Times are processor time, warm, for the whole unproved `solve`. "missed" counts the solutions of the proved
answer that a method lacks. An arm named "random7" to "random10" has random geometry in that family.
"""

import argparse
import time

import numpy as np

import sewpoly
from sewpoly.algebra.elimination import MODULES
from sewpoly.kinematics.rotations import joint_distance

ARMS = ["sawyer", "random7", "franka", "random8", "sia50d_shoulder", "random9", "yumi", "random10"]


def arm_named(name: str, rng: np.random.Generator) -> sewpoly.Robot:
    if not name.startswith("random"):
        return sewpoly.load_robot(name)
    offsets = rng.uniform(-0.4, 0.4, (8, 3))
    offsets[list(MODULES[int(name.removeprefix("random"))].ZERO_OFFSETS)] = 0
    return sewpoly.Robot.from_dict({"axes": rng.normal(size=(7, 3)), "offsets": offsets})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--poses", type=int, default=20)
    parser.add_argument("--general-poses", type=int, default=5, help="for family 10")
    parser.add_argument("--arms", nargs="+", default=ARMS)
    args = parser.parse_args()
    print(
        f"{'arm':16} {'family':>6} {'method':10} {'degree':>6} {'median s':>9} {'worst s':>8} {'missed':>7}"
    )
    for name in args.arms:
        rng = np.random.default_rng(0)
        robot = arm_named(name, rng)
        count = args.general_poses if robot.family.number == 10 else args.poses
        queries = [(robot.fk(q), robot.sew_angle(q)) for q in rng.uniform(-np.pi, np.pi, (count, 7))]
        proved = [sewpoly.solve(robot, pose, psi=psi).q for pose, psi in queries]
        for method in ("resultant", "search"):
            sewpoly.solve(robot, queries[0][0], psi=queries[0][1], method=method, prove=False)
            seconds, missed = [], 0
            for (pose, psi), solutions in zip(queries, proved, strict=True):
                start = time.process_time()
                result = sewpoly.solve(robot, pose, psi=psi, method=method, prove=False)
                seconds.append(time.process_time() - start)
                missed += sum(not (joint_distance(result.q, q) <= 1e-6).any() for q in solutions)
            degree = result.algebra.degree if result.algebra else "-"
            print(
                f"{name:16} {robot.family.number:6} {method:10} {degree:>6} {np.median(seconds):9.3f} "
                f"{max(seconds):8.3f} {missed:7} of {sum(map(len, proved))}",
                flush=True,
            )


if __name__ == "__main__":
    main()
