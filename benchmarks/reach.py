"""`reach` beside ssik's quickest seeded call and OptIK, with how often each is farther than the nearest.

python benchmarks/reach.py [--poses 300] [--only peers goals chains bulk loop home]

Needs the extras `peers` and `numerical-peers`. Poses come from joint vectors that are uniform within the
limits, or "taught": at multiples of 45°. A close start is 0.01 rad from that vector, a near one within
0.3 rad in every joint, and a distant one anywhere. Times are wall clock for the whole warm call, on one core.
`peers`, `goals` and `home` also run on the last release, for a comparison.
"""

import argparse
import math
import os
import time
import tracemalloc
from functools import partial
from importlib.metadata import version
from itertools import product

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pose_solvers
import soak_reach
from queries import timed

import sewpoly

ARMS = ["panda", "kuka_iiwa14", "yumi", "gen3", "ur5e"]
FARTHER = 0.01  # rad
CHECKED = 15  # certificates a row


def draws(robot, count, start, taught=False):
    """(pose, near) pairs."""
    rng = np.random.default_rng(2024)
    low, high = np.array([pair or (-math.pi, math.pi) for pair in robot.limits]).T
    steps = np.ceil(low / (math.pi / 4)), np.floor(high / (math.pi / 4)) + 1
    for _ in range(count):
        q = rng.integers(*steps) * math.pi / 4 if taught else rng.uniform(low, high)
        close = np.clip(q + rng.uniform(-0.3, 0.3, robot.dof), low, high)
        if start == "close":
            close = q + 0.01 * (close - q) / np.linalg.norm(close - q)
        yield robot.fk(q), close if start != "distant" else rng.uniform(low, high)


def quickest_ssik():
    solver = pose_solvers.ssik_prebuilt("panda")
    return lambda pose, near: next(
        (s.q for s in solver.solve(pose, q_seed=near, max_solutions=1, seed_metric="wrap_l2")), None
    )


def peers(count):
    robot = sewpoly.load_robot("panda")
    solvers = {
        f"ssik {version('ssik')}, `max_solutions=1`": quickest_ssik(),
        "sewpoly": lambda pose, near: sewpoly.reach(robot, pose, near=near).q,
        f"OptIK {version('optik-py')}, speed": lambda pose, near: pose_solvers.optik_speed(robot, pose, near),
    }
    print(
        "| Start | Solver | Median, ms | ÷ ssik | 99th percentile | None | Over 0.01 rad farther | Over 0.5 |"
    )
    print("| --- " * 8 + "|")
    for start in ("close", "near", "distant"):
        cases, reference = list(draws(robot, count, start)), None
        least = np.array([sewpoly.reach(robot, pose, near=near).distance for pose, near in cases])
        for name, solver in solvers.items():
            times, found = timed(lambda case, solver=solver: solver(*case), cases)
            travel = [
                math.nan if q is None else math.dist(q, c[1]) for q, c in zip(found, cases, strict=True)
            ]
            extra, (median, tail) = travel - least, np.percentile(times, [50, 99])
            counts = [np.isnan(extra).sum(), (extra > FARTHER).sum(), (extra > 0.5).sum()]
            reference = reference or median
            cells = [
                start,
                name,
                f"{median:.3f}",
                f"{median / reference:.1f}",
                f"{tail:.1f}",
                *map(str, counts),
            ]
            print(f"| {' | '.join(cells)} |")


def goals(count):
    print("\n| Arm | Goal | Median, ms | 99th percentile, ms | `complete` | Check, median s | Most, s |")
    print("| --- " * 7 + "|")
    forms = {
        "pose": lambda pose: {"pose": pose},
        "taught pose": lambda pose: {"pose": pose},
        "position and axis": lambda pose: {"position": pose[:3, 3], "axis": pose[:3, 2]},
        "position": lambda pose: {"position": pose[:3, 3]},
    }
    for arm in ARMS:
        robot = sewpoly.load_robot(arm)
        for goal in forms if arm == "panda" else list(forms)[:2]:
            cases = [
                forms[goal](p) | {"near": n} for p, n in draws(robot, count, "distant", "taught" in goal)
            ]
            times, answers = timed(lambda case, robot=robot: sewpoly.reach(robot, **case), cases)
            checks = timed(sewpoly.check, [answer.certificate for answer in answers[:CHECKED]])[0] / 1e3
            complete = sum(answer.status == "complete" for answer in answers)
            print(
                f"| {arm} | {goal} | {np.median(times):.1f} | {np.percentile(times, 99):.0f} "
                f"| {complete} of {count} | {np.median(checks):.2f} | {checks.max():.2f} |",
                flush=True,
            )


def chains(count):
    panda, ur5e = map(sewpoly.load_robot, ("panda", "ur5e"))
    on_rails = map(soak_reach.on_a_rail, (panda, ur5e))
    print("\n| Arm | Near: median, ms | Distant: median, ms | 99th percentile, ms | `complete` |")
    print("| --- " * 5 + "|")
    for robot in (panda, *on_rails, soak_reach.first_joints(ur5e, 5), soak_reach.scara()):
        (near, one), (distant, other) = (
            timed(
                lambda case, robot=robot: sewpoly.reach(robot, case[0], near=case[1]),
                list(draws(robot, count, start)),
            )
            for start in ("near", "distant")
        )
        complete = sum(answer.status == "complete" for answer in one + other)
        figures = f"{np.median(near):.2f} | {np.median(distant):.2f} | {np.percentile(distant, 99):.1f}"
        print(f"| {robot.name} | {figures} | {complete} of {2 * count} |", flush=True)


def bulk(count):
    robot, ssik = sewpoly.load_robot("panda"), quickest_ssik()
    print("\n| Start | Poses | µs a pose | ssik's median, µs | Its mean, µs | Peak, bytes a pose |")
    print("| --- " * 6 + "|")
    for start, size in (("near", 30 * count), ("near", 300 * count), ("distant", 30 * count)):
        cases = list(draws(robot, 30 * count, start))
        columns = map(np.array, zip(*cases, strict=True))
        poses, near = (np.resize(column, (size, *column.shape[1:])) for column in columns)
        ask = partial(sewpoly.reach_many, robot, poses, near=near, gap=math.inf)
        sewpoly.reach_many(robot, poses[:2], gap=math.inf)
        began = time.perf_counter()
        assert np.isfinite(ask().q).all()
        each = 1e6 * (time.perf_counter() - began) / size
        peer = 1e3 * timed(lambda case: ssik(*case), cases[: 3 * count])[0]
        tracemalloc.start()
        ask()
        peak = tracemalloc.get_traced_memory()[1] / size
        tracemalloc.stop()
        print(f"| {start} | {size:,} | {each:.0f} | {np.median(peer):.0f} | {peer.mean():.0f} | {peak:.0f} |")


def loop(count):
    """A smooth input at 100 Hz that leaves the workspace and comes back."""
    print("\n| Arm | Tolerances | Out of reach | Median, ms | 99th percentile, ms | Longest jump, rad |")
    print("| --- " * 6 + "|")
    phase = np.linspace(0, 2 * math.pi, 8 * count)
    points = np.column_stack(
        [0.45 + 0.6 * np.sin(phase / 2) ** 4, 0.2 * np.sin(2 * phase), 0.3 + 0.1 * np.cos(phase)]
    )
    poses = sewpoly.pose_from_rpy(points, [math.pi, 0, 0])
    for arm, tolerances in product(
        ("panda", "ur5e"), ({}, {"position_tolerance": 1e-4, "rotation_tolerance": 1e-3})
    ):
        robot = sewpoly.load_robot(arm)
        trail = [sewpoly.reach(robot, poses[0]).q]
        assert sewpoly.reach(robot, position=[2, 0, 0]).closest is not None  # which compiles it

        def cycle(pose, robot=robot, trail=trail, tolerances=tolerances):
            answer = sewpoly.reach(robot, pose, near=trail[-1], step=0.02, **tolerances)
            trail.append(answer.closest)
            return answer.reachable

        times, reached = timed(cycle, poses)
        jump = np.abs(np.diff(trail, axis=0)).max()
        figures = f"{np.median(times):.2f} | {np.percentile(times, 99):.2f} | {jump:.3f}"
        print(f"| {arm} | {bool(tolerances)} | {reached.count(False)} of {len(poses)} | {figures} |")


def home(_):
    """The stretched pose of ROS-Industrial's iiwa 14, whose joints 2 and 4 are 0.44 mm off the axis."""
    form = sewpoly.load_robot("kuka_iiwa14").to_dict()
    shifts = np.outer([0, -1, 0, 1, 0, 0, 0, 0], [4.3624e-4, 0, 0])
    offsets = np.outer([0, 0.36, 0, 0.42, 0, 0.4, 0, 0.126], [0, 0, 1]) + shifts
    robot = sewpoly.Robot.from_dict({"axes": form["axes"], "offsets": offsets, "limits": form["limits"]})
    pose, near = robot.fk(np.zeros(7)), np.radians([0, 0, -90, 30, 90, -30, -30])
    assert sewpoly.reach(robot, robot.fk(near)).certificate  # which compiles it
    (search,), (answer,) = timed(lambda _: sewpoly.reach(robot, pose, near=near), [0])
    began, text = time.perf_counter(), answer.certificate.to_json()
    written = time.perf_counter()
    sewpoly.check(answer.certificate)
    print(
        f"\nHome: {answer.status} in {search / 1e3:.2f} s; its certificate {written - began:.2f} s and "
        f"{len(text) / 1e6:.2f} MB, checked in {time.perf_counter() - written:.1f} s"
    )


def main():
    parts = {part.__name__: part for part in (peers, goals, chains, bulk, loop, home)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--poses", type=int, default=300)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    args = parser.parse_args()
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    for name in args.only:
        parts[name](args.poses)


if __name__ == "__main__":
    main()
