"""`reach` among obstacles, beside itself without them and beside roboplan.

python benchmarks/clear.py --shared FOLDER [--problems 15] [--only poses goals growth]

FOLDER has cases/clear.json and cells/, with MotionBenchMaker's problems for the Panda as 59 spheres:
`--problems` of each of its seven scenarios are asked. Needs roboplan, whose `SimpleIk` is allowed 100 ms and
stops 1 mm and 1 mrad from the goal. Times are wall clock for the whole call, warm, on one core. A scene's
first call also binds it to the arm, which is timed apart; roboplan's scene is built outside its time.
roboplan tests a link's mesh and not its hull, so it may solve a goal for which `reach` proves none.
"""

import argparse
import json
import math
import os
import re
import tarfile
import tempfile
import time
import warnings
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import yaml
from queries import timed

import sewpoly
from sewpoly.collision.pieces import pose_of

FARTHER = 0.01  # rad
CHECKED = 2  # certificates a row, those of the slowest complete answers
LOOSE_SHARE = 10  # one goal in so many is also asked with a free roll, and as a position
LOOSE_BUDGET = sewpoly.Budget(seconds=1)


class Problem(NamedTuple):
    urdf: Path
    srdf: Path
    robot: sewpoly.Robot
    scene: sewpoly.Scene
    pose: Any
    near: Any


def motion_bench_maker(shared, count):
    urdf, srdf = shared / "cells/spheres/panda_spherized.urdf", shared / "cells/spheres/panda.srdf"
    robot = sewpoly.load_robot(urdf, srdf=srdf, tip="panda_hand")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(shared / "cells/motionbenchmaker/panda.tar.bz2") as archive:
            archive.extractall(folder, filter="data")
        for path in sorted(Path(folder).glob("*/scene*.yaml")):
            if int(path.stem[-4:]) <= count:
                request = yaml.safe_load(path.with_name(path.name.replace("scene", "request")).read_text())
                goal = [joint["position"] for joint in request["goal_constraints"][0]["joint_constraints"]]
                near = request["start_state"]["joint_state"]["position"][:7]
                yield Problem(urdf, srdf, robot, sewpoly.load_scene(path), robot.fk(goal), near)


def shared_cases(shared):
    cases, folder = json.loads((shared / "cases/clear.json").read_text()), shared / "cells/example-robot-data"
    for name, arm in cases["arms"].items():
        urdf, srdf = folder / "robots" / arm["urdf"], folder / "robots" / arm["srdf"]
        robot = sewpoly.load_robot(urdf, srdf=srdf, tip=arm["tip"])
        for goal in cases["goals"]:
            if goal["arm"] == name:
                scene = sewpoly.load_scene(shared / "cells/scenes" / f"{goal['scene']}.json")
                yield Problem(urdf, srdf, robot, scene, np.array(goal["pose"]), arm["near"])


def roboplan_call(problem):
    from roboplan import core, simple_ik

    urdf = re.sub(r"<visual\b.*?</visual>", "", problem.urdf.read_text(), flags=re.DOTALL)
    robot, packages = (
        problem.robot,
        [path.parent for path in problem.urdf.parents if path.name == "example-robot-data"],
    )
    scene = core.Scene("cell", core.loadUrdfSceneDescriptionFromXml(urdf, packages))
    scene.importSrdf(problem.srdf.read_text())
    scene.addGroupFromChain("chain", robot.base, robot.tip)
    scene.setRngSeed(0)
    fixed = {own["link"] for own in robot.shapes if robot.links[own["link"]][0] == 0}
    idle = []  # the pairs that no joint can part
    for shape in problem.scene.obstacles:
        place = np.asfortranarray(pose_of(shape)), np.ones(4)
        if "box" in shape:
            scene.addBoxGeometry(shape["name"], "universe", core.Box(*shape["box"]), *place)
        else:
            scene.addCylinderGeometry(shape["name"], "universe", core.Cylinder(**shape["cylinder"]), *place)
        idle += [(other, shape["name"]) for other in fixed]
        fixed.add(shape["name"])
    scene.setCollisions(idle, False)
    options = simple_ik.SimpleIkOptions("chain", max_time=0.1, max_restarts=10_000)
    solver, found = simple_ik.SimpleIk(scene, options), core.JointConfiguration()
    goal = core.CartesianConfiguration(robot.base, robot.tip, np.asfortranarray(problem.pose))
    start = core.JointConfiguration(list(robot.joint_names), np.array(problem.near))
    return lambda: np.array(found.positions) if solver.solveIk(goal, start, found) else None


def ask(problems, form="pose", in_scene=True, **keywords):
    """Milliseconds and answers. Each scene is bound just before its call."""
    times, answers = [], []
    for x in problems:
        goal = {"position": x.pose[:3, 3], "axis": x.pose[:3, 2] if form == "axis" else None}
        given = keywords | ({"pose": x.pose} if form == "pose" else goal) | {"near": x.near}
        if in_scene:
            given["scene"] = x.scene.bind(x.robot).scene
        start = time.perf_counter()
        answers.append(sewpoly.reach(x.robot, **given))
        times.append(1e3 * (time.perf_counter() - start))
    return np.array(times), answers


def slowest_check(times, answers):
    complete, slowest = [answers[i] for i in np.argsort(times) if answers[i].status == "complete"], 0.0
    for certificate in [answer.certificate for answer in complete[-CHECKED:]]:
        start = time.perf_counter()
        sewpoly.check(certificate)
        slowest = max(slowest, time.perf_counter() - start)
    return f"{slowest:.2f}" if complete else ""


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |")


def table(*names):
    print()
    row(*names)
    row(*["---"] * len(names))


def spread(times):
    return [f"{x:.2f}" for x in np.percentile(times, [50, 95])]


def poses(sets):
    table(
        "Goals",
        "Solver",
        "Median, ms",
        "95th percentile, ms",
        "Clear",
        "Proved none",
        "Over 0.01 rad farther",
        "Over 0.5",
    )
    for name, problems in sets.items():
        times, plain = ask(problems, in_scene=False)
        clear = sum(
            a.reachable and x.scene.bind(x.robot).is_clear(a.q) for x, a in zip(problems, plain, strict=True)
        )
        row(f"{name}, {len(problems)}", "`reach`, no scene", *spread(times), clear, "", "", "")
        times, answers = ask(problems)
        proved = [a.reachable for a in answers if a.status == "complete"]
        row("", "`reach`", *spread(times), proved.count(True), proved.count(False), 0, 0)
        fresh = [x._replace(scene=sewpoly.Scene(**x.scene.to_dict())) for x in problems[:1] + problems]
        row(
            "",
            "binding a new scene",
            *spread(timed(lambda x: x.scene.bind(x.robot), fresh)[0][1:]),
            *[""] * 4,
        )
        times, found = timed(lambda call: call(), map(roboplan_call, problems))
        extra = np.array(
            [
                math.dist(q, x.near) - a.distance
                for q, x, a in zip(found, problems, answers, strict=True)
                if q is not None and a.reachable
            ]
        )
        counts = sum(q is not None for q in found), "", (extra > FARTHER).sum(), (extra > 0.5).sum()
        row("", f"roboplan {version('roboplan')}", *spread(times), *counts)


def goals(sets):
    table(
        "Goals",
        "Kind",
        "Median, ms",
        "95th percentile, ms",
        "Without a scene",
        "`complete`",
        "Slowest check, s",
    )
    for name, problems in sets.items():
        for form in "pose", "axis", "position":
            some = problems if form == "pose" else problems[:: min(LOOSE_SHARE, len(problems) // 6)]
            keywords = {} if form == "pose" else {"budget": LOOSE_BUDGET}
            (times, answers), plain = ask(some, form, **keywords), ask(some, form, in_scene=False)[0]
            complete = f"{sum(a.status == 'complete' for a in answers)} of {len(some)}"
            row(name, form, *spread(times), ", ".join(spread(plain)), complete, slowest_check(times, answers))


def growth(sets):
    """Each obstacle is repeated, a little smaller each time: the answers stay, and no bounds hide a copy."""
    table("Obstacles", "Median, ms", "95th percentile, ms", "Mean, ms")
    problems = sets["MotionBenchMaker"][:: 1 + len(sets["MotionBenchMaker"]) // 40]
    for copies in 1, 10:
        scenes = [
            sewpoly.Scene([shrunk(shape, i) for shape in x.scene.obstacles for i in range(copies)])
            for x in problems
        ]
        times = ask([x._replace(scene=scene) for x, scene in zip(problems, scenes, strict=True)])[0]
        row(
            f"{np.mean([len(scene.obstacles) for scene in scenes]):.0f}",
            *spread(times),
            f"{times.mean():.2f}",
        )


def shrunk(shape, step):
    factor, shape = 1 - 0.01 * step, shape | {"name": f"{shape['name']} {step}"}
    if "box" in shape:
        return shape | {"box": [factor * side for side in shape["box"]]}
    return shape | {"cylinder": {key: factor * size for key, size in shape["cylinder"].items()}}


def main():
    parts = {part.__name__: part for part in (poses, goals, growth)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--shared", type=Path, metavar="FOLDER", required=True)
    parser.add_argument("--problems", type=int, default=15, help="of each scenario; at most 50")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    args = parser.parse_args()
    warnings.simplefilter("ignore", sewpoly.RobotWarning)
    shared = args.shared.resolve()
    sets = {
        "MotionBenchMaker": list(motion_bench_maker(shared, args.problems)),
        "clear.json": list(shared_cases(shared)),
    }
    ask(sets["clear.json"][:6] + sets["MotionBenchMaker"][:1])  # loads the compiled code
    for name in args.only:
        parts[name](sets)


if __name__ == "__main__":
    main()
