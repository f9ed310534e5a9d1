"""Audits solvers from PyPI and the paper's searches, and prints the figures of docs/reference/audit.md.

python benchmarks/audit_peers.py [--size 20] [--only TEXT] [--reports FOLDER]
python benchmarks/audit_peers.py --cost 2000

It needs pip install ".[peers,numerical-peers]".
TRAC-IK stops by the clock, so keep the machine quiet. The adapters for
--pose-only are in pose_solvers.py. Each adapter also serves on the command line:

sewpoly audit kuka_iiwa14 --lock q3 --solver benchmarks/audit_peers.py:eaik_solver
"""

import argparse
import re
import time
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pose_solvers
from scipy.spatial.transform import Rotation

import sewpoly
from sewpoly.audit import AuditQuery, audit_solver, make_queries

CLOSE = "close start"


def search(grid):
    def solver(robot, pose, psi):
        return sewpoly.solve(robot, pose, psi=psi, method=sewpoly.Search(grid=grid), prove=False)

    return solver


def eaik_solver(robot, pose, lock=None):
    """For arms with a known decomposition, which the YuMi with q3 locked lacks."""
    from eaik.IK_HP import HPRobot

    arm = HPRobot(robot.axes, robot.offsets, fixed_axes=[locked(lock)] if lock else [])
    answers = arm.IK(of_last_link(robot, pose))
    return [q for q, least_squares in zip(answers.Q, answers.is_LS, strict=True) if not least_squares]


def frankik_solver(robot, pose, q7):
    import frankik

    flange = of_last_link(robot, pose) @ np.diag([1.0, -1.0, -1.0, 1.0])  # its z points outward
    answers = frankik.ik_full(flange, q7=q7)
    return answers[~np.isnan(answers).any(axis=1)]


def ik_geo_solver(robot, pose, lock):
    import ik_geo

    axes, offsets, target = six_joints(robot, pose, lock)
    arm = ik_geo.Robot.spherical_two_intersecting(axes, offsets)
    answers = arm.get_ik(target[:3, :3].T, target[:3, 3])  # it reads the rotation by columns
    return [np.insert(q, *locked(lock)) for q, least_squares in answers if not least_squares]


def ssik_solver(robot, pose, lock=None):
    if lock is None:
        return pose_solvers.ssik_prebuilt(robot.name).solve(pose, respect_limits=False)
    axes, offsets, target = six_joints(robot, pose, lock)
    answers = ssik_arm(tuple(map(tuple, axes)), tuple(map(tuple, offsets))).solve(target)
    return [np.insert(answer.q, *locked(lock)) for answer in answers]


@cache  # ssik derives a general arm's equations on first use, so such an arm gets one locked angle
def ssik_arm(axes, offsets):
    import ssik

    return ssik.Manipulator.from_axes(axes, offsets)


def locked(lock):
    """{"q3": 0.5} as (2, 0.5)."""
    ((name, angle),) = lock.items()
    return int(name[1]) - 1, angle


def of_last_link(robot, pose):
    """The pose without the tool's own rotation."""
    turned = pose.copy()
    turned[:3, :3] = pose[:3, :3] @ robot.tool_rotation.T
    return turned


def six_joints(robot, pose, lock):
    """The axes, offsets and target of the arm that is left when one joint is held."""
    joint, angle = locked(lock)
    turn = Rotation.from_rotvec(angle * robot.axes[joint]).as_matrix()
    axes = np.vstack([robot.axes[:joint], robot.axes[joint + 1 :] @ turn.T])
    offsets = np.vstack([robot.offsets[:joint], robot.offsets[joint + 1 :] @ turn.T])
    offsets[joint] += robot.offsets[joint]
    target = pose.copy()
    target[:3, :3] = pose[:3, :3] @ robot.tool_rotation.T @ turn.T
    return axes, offsets, target


def complete_solvers():
    """(name, solver, arm, locked joint, whether it keeps to the limits)"""
    for arm, grids in (
        ("rethink_sawyer", (100, 1000, 10_000)),
        ("panda", (100, 1000, 10_000)),
        ("yumi", (30, 100)),
    ):
        for grid in grids:
            yield f"search, grid {grid}", search(grid), arm, None, False
    yield f"ik-geo {version('ik-geo')}", ik_geo_solver, "iiwa14", "q3", False
    for arm, lock in (("iiwa14", "q3"), ("panda", "q7"), ("ur5e", None)):
        yield f"EAIK {version('EAIK')}", eaik_solver, arm, lock, False
    for arm, lock in (("iiwa14", "q3"), ("yumi", "q3=0.5"), ("ur5e", None), ("crx10ial", None)):
        yield f"ssik {version('ssik')}", ssik_solver, arm, lock, False
    yield f"frankik {version('frankik')}", frankik_solver, "panda", "q7", True


def pose_only_solvers():
    """(name, solver, arm)"""
    for arm in ("panda", "ur5e"):
        yield f"OptIK {version('optik-py')}, speed", pose_solvers.optik_speed, arm
        yield f"OptIK {version('optik-py')}, quality", pose_solvers.optik_quality, arm
        yield f"TRAC-IK (pytracik {version('pytracik')}), Speed", pose_solvers.tracik_speed, arm
        yield f"TRAC-IK (pytracik {version('pytracik')}), Distance", pose_solvers.tracik_distance, arm
        yield f"mink {version('mink')}", pose_solvers.mink_steps, arm
        yield f"ikpy {version('ikpy')}", pose_solvers.ikpy_fit, arm
        yield f"ssik {version('ssik')}", pose_solvers.ssik_seeded, arm


@cache
def angle_queries(arm, lock, within_limits, size):
    if lock and "=" in lock:
        lock = {lock[:2]: float(lock[3:])}
    return make_queries(
        sewpoly.load_robot(arm), random=size, hard=size, lock=lock, within_limits=within_limits
    )


@cache
def pose_queries(arm, size):
    """The generated ones, and as many as are random with a start within 0.3 rad of a solution."""
    robot, rng = sewpoly.load_robot(arm), np.random.default_rng(0)
    low, high = np.array(robot.limits).T
    goals = rng.uniform(low, high, (size, robot.dof))
    starts = np.clip(goals + rng.uniform(-0.3, 0.3, goals.shape), low, high)
    close = [AuditQuery(robot.fk(q), kind=CLOSE, near=start) for q, start in zip(goals, starts, strict=True)]
    return close + make_queries(robot, random=size, hard=size, pose_only=True)


def failed(totals):
    return sum(totals[name] for name in ("raised", "hung", "crashed", "malformed", "nan"))


def missed(audit, *kinds):
    """In these kinds; or with none, in the hard ones."""
    kinds = kinds or audit.by_kind.keys() - {"random", CLOSE}
    rates = [audit.by_kind[kind][1] for kind in kinds]
    return f"{sum(rate.missed for rate in rates)} of {sum(rate.owed for rate in rates)}"


def complete_rows(args):
    for name, solver, arm, lock, within_limits in complete_solvers():
        where = arm + (f", lock {lock}" if lock else "")
        if args.only in f"{name} {where}":
            robot, asked = sewpoly.load_robot(arm), angle_queries(arm, lock, within_limits, args.size)
            audit = audit_solver(robot, solver, queries=asked, within_limits=within_limits, timeout=60)
            rate, totals = audit.by_kind["random"][1].text(), audit.totals
            counts = [totals["spurious"], totals["duplicates"], totals["imprecise"], failed(totals)]
            yield audit, [name, where, f"{missed(audit, 'random')}: {rate}", missed(audit), *counts]


def pose_only_rows(args):
    for name, solver, arm in pose_only_solvers():
        if args.only in f"{name} {arm}":
            audit = audit_solver(
                sewpoly.load_robot(arm), solver, queries=pose_queries(arm, args.size), pose_only=True
            )
            totals = audit.totals
            cells = [name, arm, missed(audit, CLOSE), missed(audit, "random"), missed(audit)]
            cells += [totals["spurious"], totals["outside_limits"]]
            cells += [f"{totals['false_success']} of {totals['unreachable']}", failed(totals)]
            for kind in (CLOSE, "random"):
                extras = [j.extra_travel for j in audit.judgements if j.query.kind == kind]
                extras = [extra for extra in extras if extra is not None]
                median = f" ({np.median(extras):.2f})" if extras else ""
                cells.append(f"{audit.by_kind[kind][0]['farther']} of {len(extras)}{median}")
            yield audit, cells


def print_table(header, rows, args):
    print(f"| {header} |", "| --- " * (header.count("|") + 1) + "|", sep="\n")
    for audit, cells in rows:
        doubt = [f"{audit.totals['undecided']} undecided"] * bool(audit.totals["undecided"])
        slips = audit.diagnosis() if audit.slips is not None else []
        print(f"| {' | '.join(map(str, cells))} |", *doubt, *slips, flush=True)
        if args.kinds:
            print(audit.summary(), end="\n\n", flush=True)
        if args.reports:
            args.reports.mkdir(parents=True, exist_ok=True)
            audit.save_html(args.reports / (re.sub(r"\W+", "-", " ".join(cells[:2])) + ".html"))
    print()


def print_cost(count):
    """The solver's own time is taken out, by making its calls again."""

    def any_solution(robot, pose, near):
        return sewpoly.reach(robot, pose, near=near, gap=np.inf, budget=sewpoly.Budget(megabytes=0.01))

    print("| Arm | Queries, half of them hard | The audit's own time |", "| --- | --- | --- |", sep="\n")
    for arm in ("panda", "kuka_iiwa14", "rethink_sawyer", "ur5e"):
        robot = sewpoly.load_robot(arm)
        audit_solver(robot, any_solution, random=1, hard=1, pose_only=True)  # compile
        started = time.perf_counter()
        audit = audit_solver(robot, any_solution, random=count // 2, hard=count - count // 2, pose_only=True)
        audit.summary()
        ended = time.perf_counter()
        for judgement in audit.judgements:
            any_solution(robot, judgement.query.pose, judgement.query.near)
        print(f"| {arm} | {count} | {ended - started - (time.perf_counter() - ended):.1f} s |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--size", type=int, default=20, help="so many random queries for each audit, and as many hard ones")
    add("--only", default="", metavar="TEXT", help="run the audits whose name holds this")
    add("--reports", type=Path, metavar="FOLDER", help="write each audit's HTML report")
    add("--kinds", action="store_true", help="print each audit's summary, kind by kind")
    add("--cost", type=int, metavar="QUERIES", help="only time the audit itself, with --pose-only")
    args = parser.parse_args()
    if args.cost:
        return print_cost(args.cost)
    print_table(
        "Solver | Arm | Missed, close | Missed, random | Missed, hard | Spurious | Outside limits | "
        "False success | Failed | Farther, close | Farther, random",
        pose_only_rows(args),
        args,
    )
    print_table(
        "Solver | Arm | Missed, random | Missed, hard | Spurious | Duplicate | Imprecise | Failed",
        complete_rows(args),
        args,
    )


if __name__ == "__main__":
    main()
