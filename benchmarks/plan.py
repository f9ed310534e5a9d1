"""`plan`: its time, its checker's and its memory by the number of rows; and how often it finds a trajectory.

Toolpaths are made from smooth joint paths within the limits, a third of them through singularities. The rival
is the greedy method: from the solution nearest the middle of the limits, always on to the nearest solution.

Between rows the tool moves straight, which the joint path does not. At a singularity that can put the
toolpath out of reach, so one that is not found is tried again with four times the rows: "mended".

In a cell, the joint path is clear by 5 mm, and comes within 5 cm of an obstacle. With --shared, the folder of
published cases, it also plans the puzzle piece and the toolpaths of clear.json. --tesseract names a
Python that has tesseract-robotics-nanobind, and times its own example of that piece: TrajOpt, which loads the
cell's meshes and weighs collisions at its samples, where ours has no scene.
"""

import argparse
import json
import math
import subprocess
import time
import tracemalloc
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

import sewpoly

# For each arm, the joints that are singular at a value.
SINGULAR = {
    "panda": {1: 0.0, 3: -0.467},
    "kuka_iiwa14": {1: 0.0, 3: 0.0, 5: 0.0},
    "rethink_sawyer": {3: 0.0, 5: 0.0},
    "gen3": {1: 0.0, 3: 0.0, 5: 0.0},
    "ur5e": {2: 0.0, 4: 0.0},
    "irb120": {4: 0.0},
    "crx10ial": {4: 0.0},
}
ROWS = 100
JUMP = 0.3  # rad between rows; a greedy step that is longer has changed its branch
CELL = [
    {"name": "floor", "floor": -0.02},
    {"name": "post", "cylinder": {"radius": 0.04, "length": 1.0}, "position": [0.35, 0.35, 0.5]},
    {"name": "beam", "box": [0.08, 1.2, 0.08], "position": [-0.3, 0.0, 0.75]},
    {"name": "crate", "box": [0.3, 0.3, 0.3], "position": [0.45, -0.4, 0.15]},
]


def joint_path(robot, rng, singular):
    """A spline within the limits. `singular` maps joints to values that they are to pass through."""
    low, high = np.array([pair or (-math.pi, math.pi) for pair in robot.limits]).T
    shares = np.linspace(0, 1, ROWS)
    while True:
        knots = rng.uniform(low, high) + rng.normal(0, 0.45, (4, robot.dof)).cumsum(axis=0)
        q = CubicSpline(np.linspace(0, 1, 4), knots)(shares)
        for joint, value in singular.items():
            q[:, joint] += value - np.interp(rng.uniform(0.1, 0.9), shares, q[:, joint])
        if ((low <= q) & (q <= high)).all():
            return q


def joint_paths(robot, count, seed, scene):
    rng, made = np.random.default_rng(seed), 0
    while made < count:
        joint = rng.choice(list(SINGULAR[robot.name]))
        q = joint_path(robot, rng, {joint: SINGULAR[robot.name][joint]} if made % 3 == 2 else {})
        if scene is None or is_snug(robot, scene, q):
            made += 1
            yield q


def is_snug(robot, scene, q):
    cell, wider = scene.bind(robot), scene.bind(robot, 0.05)
    return all(cell.is_clear(row, 0.005) for row in q) and not all(map(wider.is_clear, q))


def rows_of(robot, q, kind):
    poses = robot.fk(q)
    return {"poses": poses} if kind == "poses" else {"positions": poses[:, :3, 3], "axis": poses[:, :3, 2]}


def timed(call, *arguments, **keywords):
    began = time.perf_counter()
    return call(*arguments, **keywords), time.perf_counter() - began


def greedy(robot, poses):
    """Whether it gets through the rows without a jump. Nothing is asked of it between rows."""
    q = None
    for pose in poses:
        answer = sewpoly.reach(robot, pose, near=q, gap=1e-2)
        if answer.q is None or (q is not None and np.abs(answer.q - q).max() > JUMP):
            return False
        q = answer.q if q is None else q + (answer.q - q + math.pi) % (2 * math.pi) - math.pi
    return True


def success(count, seed):
    print("| Arm | Rows | Cell | Paths | Found | Blocked | Undecided | Mended | Greedy | Median s | Max s |")
    print("| --- " * 11 + "|")
    cases = [(name, kind, None) for kind in ("poses", "free roll") for name in SINGULAR]
    cases += [
        (name, kind, sewpoly.Scene(CELL)) for kind in ("poses", "free roll") for name in ("panda", "ur5e")
    ]
    for name, kind, scene in cases:
        robot, outcomes, times, mended, rival = sewpoly.load_robot(name), [], [], 0, 0
        for q in joint_paths(robot, count, seed, scene):
            plan, seconds = timed(sewpoly.plan, robot, **rows_of(robot, q, kind), scene=scene)
            outcomes.append(plan.feasible)
            times.append(seconds)
            if not plan.feasible:
                denser = CubicSpline(range(ROWS), q)(np.linspace(0, ROWS - 1, 4 * ROWS))
                mended += bool(sewpoly.plan(robot, **rows_of(robot, denser, kind), scene=scene).feasible)
            rival += kind == "poses" and scene is None and greedy(robot, robot.fk(q))
        counts = [count, *map(outcomes.count, (True, False, None)), mended]
        cells = [
            name,
            kind,
            "yes" if scene else "no",
            *counts,
            rival if kind == "poses" and not scene else "",
        ]
        print(f"| {' | '.join(map(str, cells))} | {np.median(times):.2f} | {max(times):.2f} |", flush=True)


def weld(radius, centre, rows=73):
    """A torch at 45° all round the foot of an upright pipe."""
    angles = np.linspace(0, math.tau, rows)
    outwards = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(rows)])
    return {"positions": centre + radius * outwards, "axis": -outwards - [0, 0, 1]}


def jobs(shared):
    panda = sewpoly.load_robot("panda")
    yield "panda, a circular weld, free roll", panda, weld(0.05, [0.45, 0, 0.2])
    for q in joint_paths(panda, 1, 0, sewpoly.Scene(CELL)):
        yield "panda, in the cell", panda, {"poses": panda.fk(q), "scene": sewpoly.Scene(CELL)}
    if shared is None:
        return
    cells, cases = shared / "cells", json.loads((shared / "cases" / "clear.json").read_text())
    held = {"joint_aux1": 0, "joint_aux2": 0}
    iiwa = sewpoly.load_robot(
        cells / "toolpaths/puzzle_piece_workcell.urdf", base="part", tip="grinder_frame", hold=held
    )
    table = np.loadtxt(cells / "toolpaths/puzzle_bent.csv", delimiter=",", skiprows=2)
    yield "iiwa, the puzzle piece", iiwa, {"positions": table[:, 1:4] / 1000, "axis": table[:, 4:]}
    for case in cases["toolpaths"]:
        arm, folder = cases["arms"][case["arm"]], cells / "example-robot-data/robots"
        robot = sewpoly.load_robot(folder / arm["urdf"], tip=arm["tip"], srdf=folder / arm["srdf"])
        scene = sewpoly.load_scene(cells / "scenes" / f"{case['scene']}.json")
        poses = robot.fk(np.linspace(case["from"], case["to"], case["rows"]))
        yield f"{case['id']}, the vendor's meshes", robot, {"poses": poses, "scene": scene}


def real_work(shared):
    print("| Job | Rows | Waypoints | Plan s | Check s |")
    print("| --- " * 5 + "|")
    for name, robot, keywords in jobs(shared):
        plan, planning = timed(sewpoly.plan, robot, **keywords)
        verdict, checking = timed(lambda plan=plan: sewpoly.check(plan.certificate))
        assert verdict.feasible
        print(f"| {name} | {verdict.rows} | {len(plan.q):,} | {planning:.2f} | {checking:.2f} |", flush=True)


TESSERACTS_PUZZLE = """
import time
from importlib import import_module
example = import_module("tesseract_robotics.examples.lowlevel.puzzle_piece_c_api_example")
example.TesseractViewer, began = None, time.perf_counter()
assert example.main()
print(time.perf_counter() - began)
"""


def tesseract(python):
    printed = subprocess.run(
        [python, "-c", TESSERACTS_PUZZLE], capture_output=True, text=True, check=True
    ).stdout
    print(f"| Tesseract, the puzzle piece | 437 | | {float(printed.split()[-1]):.1f} | |")


def line(rows):
    """1 m across the arm's front, with the tool down."""
    return [sewpoly.pose_from_rpy([0.45, y, 0.3], [math.pi, 0, 0]) for y in np.linspace(-0.5, 0.5, rows)]


def raster(rows):
    """That line to and fro, a row each centimetre."""
    there = line(ROWS)
    return ((there + there[::-1]) * math.ceil(rows / (2 * ROWS)))[:rows]


def scaling(most_rows):
    print("| Arm | Path | Rows | Waypoints | Plan s | Check s | Plan's peak MB |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    cases = [(name, line, rows) for name in ("panda", "kuka_iiwa14", "ur5e") for rows in (2, ROWS)]
    cases += [
        ("panda", shape, rows) for shape in (line, raster) for rows in (1000, 10_000) if rows <= most_rows
    ]
    for name, shape, rows in cases:
        robot, poses = sewpoly.load_robot(name), shape(rows)
        plan, planning = timed(sewpoly.plan, robot, poses)
        verdict, checking = timed(sewpoly.check, plan.certificate)
        assert verdict.feasible
        tracemalloc.start()
        sewpoly.plan(robot, poses)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        figures = f"{len(plan.q):,} | {planning:.2f} | {checking:.2f} | {megabytes:.1f}"
        print(f"| {name} | {shape.__name__} | {rows:,} | {figures} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paths", type=int, default=3, help="toolpaths for each line of the last table")
    parser.add_argument("--rows", type=int, default=10_000, help="of the longest path")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--shared", type=Path, metavar="FOLDER", help="with cells/ and cases/clear.json")
    parser.add_argument("--tesseract", metavar="PYTHON", help="to plan the puzzle piece as a peer")
    args = parser.parse_args()
    for scene in (None, sewpoly.Scene()):  # loads the compiled code
        sewpoly.plan(sewpoly.load_robot("panda"), line(2), scene=scene)
    scaling(args.rows)
    print()
    real_work(args.shared)
    if args.tesseract:
        tesseract(args.tesseract)
    print()
    success(args.paths, args.seed)


if __name__ == "__main__":
    main()
