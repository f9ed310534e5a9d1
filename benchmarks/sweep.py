"""The sweep on built-in arms: time and unproved measure, beside solving at evenly spaced SEW angles.

python benchmarks/sweep.py [--poses 100] [--samples 360] [--arms sawyer franka yumi iiwa14]

Poses come from random joint vectors within the limits. Times are processor time, warm. Sampling misses a
proved arc if no sample falls in it, and the last column counts samples that contradict a proved arc.
"""

import argparse
import time

import numpy as np

import sewpoly


def measure(robot: sewpoly.Robot, pose: np.ndarray, samples: int) -> list[float]:
    start = time.process_time()
    result = sewpoly.sweep(robot, pose, budget=sewpoly.Budget(seconds=60))
    swept = time.process_time()
    _ = result.suggestion
    suggested = time.process_time()
    angles = np.linspace(-np.pi, np.pi, samples, endpoint=False)
    answers = [sewpoly.solve(robot, pose, psi=psi) for psi in angles]
    counts = [(len(answer.q), len(answer.within_limits())) for answer in answers]
    sampled = time.process_time()
    hit = [result.arc_at(psi) for psi in angles]
    wrong = sum(
        arc.proved and answer.status == "complete" and found != (arc.count, arc.count_within_limits)
        for arc, answer, found in zip(hit, answers, counts, strict=True)
    )
    proved = {arc for arc in result.arcs if arc.proved}
    missed = proved - {*hit, result.arcs[-1]}  # the last arc goes on at -π
    times = [swept - start, suggested - swept, sampled - suggested]
    return [*times, result.unproved, result.is_partial, len(proved), len(missed), wrong]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--poses", type=int, default=100)
    parser.add_argument("--samples", type=int, default=360)
    parser.add_argument("--arms", nargs="+", default=["sawyer", "franka", "yumi", "iiwa14"])
    args = parser.parse_args()
    print(f"{'':10} {'sweep, s':^20} {'suggest':>8} {'unproved, rad':^27} {f'{args.samples} samples':^33}")
    print(
        f"{'arm':10} {'median':>6} {'90%':>6} {'most':>6} {'median':>8} {'median':>8} {'most':>8} "
        f"{'over 1e-3':>9} {'median s':>9} {'arcs missed':>16} {'differ':>6}"
    )
    for arm in args.arms:
        robot = sewpoly.load_robot(arm)
        low, high = np.array([pair or (-np.pi, np.pi) for pair in robot.limits]).T
        poses = [robot.fk(q) for q in np.random.default_rng(0).uniform(low, high, (args.poses, 7))]
        measure(robot, poses[0], 1)
        rows = np.array([measure(robot, pose, args.samples) for pose in poses])
        sweeps, suggestions, sampling, unproved, partial, arcs, missed, wrong = rows.T
        print(
            f"{arm:10} {np.median(sweeps):6.2f} {np.quantile(sweeps, 0.9):6.2f} {sweeps.max():6.2f} "
            f"{np.median(suggestions):8.2f} {np.median(unproved):8.1e} {unproved.max():8.1e} "
            f"{partial.sum():9.0f} {np.median(sampling):9.2f} "
            f"{f'{missed.sum():.0f} of {arcs.sum():.0f}':>16} {wrong.sum():6.0f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
