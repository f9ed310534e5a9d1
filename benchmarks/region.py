"""`region` beside sampling with `reach` at the same resolution, which proves nothing between its samples.

python benchmarks/region.py [--only bin slice part patch finer] [--arms ur5e] [--coarser 1] [--check]

The tool points down. Sampling is timed on 300 random offsets, each to its first unreachable goal, and scaled
to the whole grid. The bins' certificates are always checked; `--check` checks the others too, which takes
minutes. `--coarser` multiplies every resolution.
Times are the processor's, warm, on one core.
"""

import argparse
import math
import os
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import sewpoly

SAMPLES = 300
DOWN = [sewpoly.pose_from_rpy([0, 0, 0], [math.pi, 0, 0])]
# A seam round a part 20 cm across, with the tool leaning 20° from down, towards its middle.
PART = [
    sewpoly.pose_from_rpy(
        [0.1 * math.cos(a), 0.1 * math.sin(a), 0.2], [math.pi + 0.35 * math.sin(a), -0.35 * math.cos(a), 0]
    )
    for a in np.linspace(0, math.tau, 50, endpoint=False)
]
JOBS = {
    "bin": ("0.3 × 0.4 × 0.25 m bin", DOWN, [(0.3, 0.6), (-0.2, 0.2), (0.1, 0.35)], 0.01),
    "slice": ("2 × 2 m slice", DOWN, [(-1, 1), (-1, 1), (0.2, 0.2)], 0.01),
    "part": ("50 poses over 1 × 1 m", PART, [(0, 1), (-0.5, 0.5), (0, 0)], 0.02),
    "patch": ("0.4 × 0.4 m of its edge", DOWN, [(0.5, 0.9), (0.3, 0.7), (0.2, 0.2)], 0.01),
    "finer": ("0.4 × 0.4 m of its edge", DOWN, [(0.5, 0.9), (0.3, 0.7), (0.2, 0.2)], 0.001),
}


def timed(function):
    start = time.process_time()
    return function(), time.process_time() - start


def sampling_seconds(region):
    query = region.query
    offsets = np.random.default_rng(0).uniform(*query.box.T, (SAMPLES, 3))

    def fits(offset):
        goals = (query.goal_at(index, offset) for index in range(len(query.goals)))
        return all(sewpoly.reach(query.robot, **goal, gap=math.inf).reachable for goal in goals)

    grid = np.prod(np.ptp(query.box, axis=1) / query.resolution + 1)
    return timed(lambda: [fits(offset) for offset in offsets])[1] * grid / SAMPLES


def row(arm, job, coarser, checked):
    name, poses, box, resolution = JOBS[job]
    robot, ranges = sewpoly.load_robot(arm), dict(zip("xyz", box, strict=True))
    region, seconds = timed(lambda: sewpoly.region(robot, poses, **ranges, resolution=resolution * coarser))
    cells = [name, arm, f"{1000 * region.query.resolution:g} mm", f"{len(region.cells):,}"]
    cells += [f"{region.shares['all']:.1%}", f"{region.shares['open']:.2%}", f"{seconds:.2f} s"]
    cells += [f"{sampling_seconds(region):.1f} s", ""]
    if checked:
        size = len(region.certificate.to_json())
        cells[-1] = f"{size / 1e6:.2f} MB in {timed(lambda: sewpoly.check(region.certificate))[1]:.1f} s"
    print("| " + " | ".join(cells) + " |" + ("" if region.status == "complete" else " PARTIAL"), flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=JOBS, default=list(JOBS))
    parser.add_argument("--arms", nargs="+", default=["ur5e"])
    parser.add_argument("--coarser", type=float, default=1.0)
    parser.add_argument("--check", action="store_true")
    args = parser.parse_args()
    warm = sewpoly.region(sewpoly.load_robot("ur5e"), DOWN, x=(0.5, 1), y=0, z=0.2, resolution=0.1)
    assert warm.certificate and sampling_seconds(warm)
    print("| Job | Arm | Resolution | Cells | All | Open | `region` | Sampling | Checked |\n|" + " --- |" * 9)
    for job in args.only:
        for arm in args.arms:
            row(arm, job, args.coarser, args.check or job == "bin")


if __name__ == "__main__":
    main()
