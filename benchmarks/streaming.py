"""Peak memory of `sewpoly solve --poses` as the table grows. Needs Linux or macOS.

python benchmarks/streaming.py [--rows 10000 100000] [--robot iiwa14] [options for solve, such as --workers 2]

Each size is a process of its own, after a run that fills the compiler's cache. For comparison, the same
tables also go through one call of `solve_many`, which holds every pose and result at once.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

WRITE_TABLE = """
import sys, numpy as np, sewpoly
robot, rng = sewpoly.load_robot(sys.argv[1]), np.random.default_rng(0)
with open(sys.argv[2], "w") as table:
    print("x,y,z,r11,r12,r13,r21,r22,r23,r31,r32,r33,psi", file=table)
    for _ in range(int(sys.argv[3])):
        q = rng.uniform(-np.pi, np.pi, 7)
        pose = robot.fk(q)
        print(*pose[:3, 3], *pose[:3, :3].ravel(), robot.sew_angle(q), sep=",", file=table)
"""

ALL_AT_ONCE = """
import sys, numpy as np, sewpoly
from sewpoly.cli import main, options
args = main.make_parser("solve").parse_args(sys.argv[1:])
table = np.loadtxt(args.poses, delimiter=",", skiprows=1, ndmin=2)
poses = np.tile(np.eye(4), (len(table), 1, 1))
poses[:, :3, 3], poses[:, :3, :3] = table[:, :3], table[:, 3:12].reshape(-1, 3, 3)
settings = options.method_from(args) | {"workers": args.workers}
results = list(sewpoly.solve_many(options.robot_from(args), poses, psi=table[:, 12], **settings))
"""


def measure(*arguments: str) -> tuple[float, float]:
    """Peak resident megabytes and seconds of a Python process.

    A child's peak starts from its parent's size, so this script itself imports nothing large.
    """
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, *arguments])
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 3):
        sys.exit(f"the measured process ended with status {process.returncode}")
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6, time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rows", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--robot", default="iiwa14")
    parser.add_argument("--no-comparison", action="store_true", help="skip the call of solve_many")
    args, for_solve = parser.parse_known_args()
    lines = []
    with tempfile.TemporaryDirectory() as folder:
        poses, answers = str(Path(folder, "poses.csv")), str(Path(folder, "answers.csv"))
        solve = ["solve", args.robot, "--poses", poses, "--output", answers, *for_solve]
        for place, rows in enumerate([20, *args.rows]):
            measure("-c", WRITE_TABLE, args.robot, poses, str(rows))
            peak, seconds = measure("-m", "sewpoly", *solve)
            if place > 0:
                whole = "" if args.no_comparison else f"{measure('-c', ALL_AT_ONCE, *solve)[0]:.0f}"
                lines.append(f"{rows:>9,} {peak:>12.0f} {seconds:>9.1f} {whole:>16}")
    print(f"\nsewpoly solve {args.robot} --poses {' '.join(for_solve)}")
    print(f"{'rows':>9} {'streamed, MB':>12} {'seconds':>9} {'all at once, MB':>16}", *lines, sep="\n")


if __name__ == "__main__":
    main()
