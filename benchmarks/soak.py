"""Try to break the proofs: many queries on real and random arms, half on or near special angles.

python benchmarks/soak.py [--queries 100000] [--workers 1] [--seed 0] [--sample 100] [--first 0]
                          [--kind solve|reach|clear|plan|region]

Each pose is made from a known joint vector. A claim is wrong if that vector is neither listed nor in an
undecided region, or a listed solution misses the pose. On one query in `--sample`, it is also wrong if
Newton's iteration from random starts finds a solution that the answer lacks, or the checker refuses the
certificate. The judging uses its own kinematics. `--first N --queries 1` repeats query N.
Each other kind has a module soak_KIND.py, which says what is asked and when an answer is wrong.
The exit status is 1 if any claim was wrong or any query crashed.
"""

import argparse
import os
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, partial
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import soak_reach
from scipy.spatial.transform import Rotation
from tqdm import tqdm

import sewpoly
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.rotations import Array, joint_distance, wrap
from sewpoly.result import Solution
from sewpoly.robots import built_in, built_in_names

HALVES = ("uniform", "special")
SPECIAL_ANGLES = [0.0, 0.0, np.pi / 2, -np.pi / 2, np.pi]
REAL_ARMS, LOCKS, SIX_JOINTS, OTHER_CHAINS = 0.6, 0.2, 0.2, 0.3  # shares of the queries
REACHES_THE_POSE = 1e-10
BEHIND_THE_LINE = 2e-7
STARTS, STEPS = 200, 40

real_arm = cache(built_in)


@dataclass
class Outcome:
    index: int
    arm: str
    status: str = "crashed"
    seconds: float = 0.0
    kinds: tuple[str, ...] = ()
    sampled: bool = False
    faults: list[str] = field(default_factory=list)


def random_arm(rng: np.random.Generator) -> sewpoly.Robot:
    """General geometry; S, E and W at joints 1, 4 and 7 or anywhere; either convention."""
    e_r, e_t, _ = Rotation.from_quat(rng.normal(size=4)).as_matrix()
    anywhere = rng.random() < 0.5
    frames = np.sort(rng.permutation(8)[:3]) if anywhere else (1, 4, 7)
    sew = {
        role: {"frame": frame, "point": rng.uniform(-0.2, 0.2, 3) * anywhere}
        for role, frame in zip(("shoulder", "elbow", "wrist"), frames, strict=True)
    }
    sew |= {"e_r": e_r, "e_t": e_t if rng.random() < 0.5 else None}
    axes, offsets = rng.normal(size=(7, 3)), rng.uniform(-0.4, 0.4, (8, 3))
    if rng.random() < SIX_JOINTS:
        return sewpoly.Robot.from_dict({"name": "random six", "axes": axes[:6], "offsets": offsets[:7]})
    return sewpoly.Robot.from_dict({"name": "random", "axes": axes, "offsets": offsets, "sew": sew})


def draw(rng: np.random.Generator, special: bool) -> tuple[sewpoly.Robot, Array, dict]:
    """An arm, a joint vector, and the `psi` or `lock` that it has."""
    robot = real_arm(str(rng.choice(built_in_names()))) if rng.random() < REAL_ARMS else random_arm(rng)
    q = rng.uniform(-np.pi, np.pi, robot.dof)
    if special:
        chosen = rng.permutation(robot.dof)[: rng.integers(1, robot.dof + 1)]
        nudges = rng.choice([-1, 1], len(chosen)) * 10 ** rng.uniform(-12, -2, len(chosen))
        q[chosen] = rng.choice(SPECIAL_ANGLES, len(chosen)) + nudges * (rng.random() < 0.5)
    if not robot.is_redundant:
        return robot, q, {}
    if rng.random() > LOCKS:
        try:
            return robot, q, {"psi": robot.sew_angle(q)}
        except sewpoly.UndefinedSewAngle:
            pass
    joint = rng.choice(lockable_joints(robot))
    return robot, q, {"lock": {f"q{joint + 1}": q[joint]}}


def lockable_joints(robot: sewpoly.Robot) -> Array:
    """Those that the self-motion moves. Locking another, such as the iiwa's q4, leaves a continuum."""
    return np.flatnonzero(np.abs(np.linalg.svd(robot.jacobian(np.linspace(0.4, 1.3, 7)))[2][-1]) > 1e-4)


def errors(query: Query, q: Array) -> Array:
    """A row for each joint vector: its errors in rotation, position, and angle. All vanish at a solution.

    The error in ψ is weighted by how well ψ is defined, so rounding leaves about 1e-16 of it anywhere.
    """
    robot, sew = query.robot, query.robot.sew
    rotations, origins = [np.broadcast_to(np.eye(3), (len(q), 3, 3))], [np.zeros((len(q), 3))]
    for axis, offset, angles in zip(robot.axes, robot.offsets, q.T, strict=False):
        origins.append(origins[-1] + rotations[-1] @ offset)
        rotations.append(rotations[-1] @ Rotation.from_rotvec(np.outer(angles, axis)).as_matrix())
    turn = (rotations[-1] @ robot.tool_rotation - query.pose[:3, :3]).reshape(-1, 9)
    shift = (origins[-1] + rotations[-1] @ robot.offsets[-1] - query.pose[:3, 3]) / robot.reach
    if not robot.is_redundant:
        return np.column_stack([turn, shift, np.zeros(len(q))])
    if query.lock is not None:
        return np.column_stack([turn, shift, wrap(q[:, query.lock.joint] - query.lock.angle)])
    shoulder, elbow, wrist = (a.locate(rotations, origins) for a in (sew.shoulder, sew.elbow, sew.wrist))
    p_sw, p_se = (
        (wrist - shoulder) / robot.reach,
        elbow if sew.elbow.is_direction else (elbow - shoulder) / robot.reach,
    )
    distance = np.linalg.norm(p_sw, axis=1, keepdims=True) + 1e-300
    e_sw = p_sw / distance
    k_x = np.cross(np.cross(e_sw - (0 if sew.e_t is None else sew.e_t), sew.e_r), p_sw)
    x, y = (k_x * p_se).sum(axis=1), (np.cross(e_sw, k_x) * p_se).sum(axis=1)
    return np.column_stack(
        [turn, shift, np.hypot(x, y) * wrap(np.arctan2(y, x) + sew.angle_offset - query.psi)]
    )


def jacobians(query: Query, q: Array, step: float) -> Array:
    dof = query.robot.dof
    nudged = q[:, None, None] + step * np.array([np.eye(dof), -np.eye(dof)])
    values = errors(query, nudged.reshape(-1, dof)).reshape(len(q), 2, dof, 13)
    return (values[:, 0] - values[:, 1]).transpose(0, 2, 1) / (2 * step)


def multistart(query: Query, rng: np.random.Generator) -> Array:
    """Distinct solutions by damped Gauss-Newton iteration."""
    q, found = rng.uniform(-np.pi, np.pi, (STARTS, query.robot.dof)), []
    for _ in range(STEPS):
        values = errors(query, q)
        done = np.abs(values).max(axis=1) < 2e-15
        for row in q[done]:
            if not found or joint_distance(np.array(found), row).min() > 1e-7:
                found.append(row)
        q, values = q[~done], values[~done]
        if not len(q):
            break
        left, sizes, right = np.linalg.svd(jacobians(query, q, 1e-6), full_matrices=False)
        gains = sizes / (sizes**2 + 0.05 * (values**2).sum(axis=1, keepdims=True) + 1e-20)
        q = wrap(q - np.einsum("nij,ni,nki,nk->nj", right, gains, left, values))
    return np.array(found).reshape(-1, query.robot.dof)


def is_accounted_for(result: sewpoly.Result, q: Array) -> bool:
    """Rounding the pose moves a root by about 1e-16 over the Jacobian's least singular value."""
    radii = np.array([solution.radius if solution.proved else 0.0 for solution in result.solutions])
    nearest = (joint_distance(result.q, q) - radii).min(initial=np.inf)  # the claim is about the box
    if nearest < 1e-11 or any(region.contains(q) for region in result.undecided):
        return True
    weakest = np.linalg.svd(jacobians(result.query, q[None], 1e-5)[0], compute_uv=False)[-1]
    return bool(nearest < min(2e-14 / (weakest + 1e-300), 1e-4))


def reaches_the_pose(query: Query, solution: Solution) -> bool:
    *pose, angle = np.abs(errors(query, solution.q[None])[0])
    if not solution.proved and query.psi is not None:
        # A multiple root is found only to the root of the rounding error. With S, E and W in line,
        # that may leave the elbow a hair behind the line, though still in the plane.
        opposite = abs(errors(replace(query, psi=query.psi + np.pi), solution.q[None])[0, -1])
        angle = opposite if opposite < angle < np.pi * BEHIND_THE_LINE else angle
    return bool(np.max([*pose, angle]) < REACHES_THE_POSE)


def faults_of(result: sewpoly.Result, made_from: Array, rng: np.random.Generator, sampled: bool) -> list[str]:
    faults = []
    if not is_accounted_for(result, made_from):
        faults.append("the vector that made the pose is neither listed nor undecided")
    if not all(reaches_the_pose(result.query, solution) for solution in result.solutions):
        faults.append("a listed solution misses the pose")
    if not sampled:
        return faults
    if not all(is_accounted_for(result, q) for q in multistart(result.query, rng)):
        faults.append("Newton's iteration found a solution that the answer lacks")
    with tempfile.TemporaryDirectory() as folder:
        result.certificate.save(Path(folder, "c.json"))
        try:
            verdict = sewpoly.check(Path(folder, "c.json"))
            if (verdict.status, verdict.q) != (result.status, result.q.tolist()):
                faults.append("the certificate proves another answer")
        except sewpoly.CertificateError as error:
            faults.append(f"the checker refused the certificate: {error}")
    return faults


def run(seed: int, sample: int, index: int) -> Outcome:
    rng = np.random.default_rng([seed, index])
    robot, q, angle = draw(rng, special=index % 2 == 1)
    outcome = Outcome(index, " ".join([robot.name, *(f"lock {joint}" for joint in angle.get("lock", ()))]))
    try:
        if index % 8 < 2:  # a neighbour first, so that the proof may start from its tree
            with suppress(sewpoly.UndefinedSewAngle):
                sewpoly.solve(robot, robot.fk(q + rng.normal(0, 0.005, robot.dof)), **angle)
        start = time.thread_time()
        result = sewpoly.solve(robot, robot.fk(q), **angle)
        outcome.seconds, outcome.sampled = time.thread_time() - start, index // 2 % sample == 0
        outcome.faults = faults_of(result, q, rng, outcome.sampled)
        outcome.kinds = tuple(sorted({region.kind for region in result.undecided}))
        outcome.status = (
            result.status if len(result.q) or not result.undecided else "partial, with no joint vector"
        )
    except Exception as error:  # one crash must not end a long run
        outcome.faults = [f"crashed: {error!r}"]
    return outcome


def run_other(kind: str, seed: int, sample: int, index: int) -> Outcome:
    rng = np.random.default_rng([seed, index])
    robot = real_arm(str(rng.choice(built_in_names()))) if rng.random() < REAL_ARMS else random_arm(rng)
    robot = soak_reach.other_chain(robot, rng) if rng.random() < OTHER_CHAINS else robot
    outcome = Outcome(index, robot.name, sampled=index // 2 % sample == 0)
    try:
        ask, judge = getattr(import_module(f"soak_{kind}"), kind)(robot, rng, index % 2 == 1)
        start = time.thread_time()
        answer = ask()
        outcome.seconds = time.thread_time() - start
        outcome.faults, outcome.status = judge(answer, outcome.sampled), answer.status
    except Exception as error:
        outcome.faults = [f"crashed: {error!r}"]
    return outcome


def warm_up() -> None:
    """Load the compiled code and the modules for singular poses, so that no query is charged for them."""
    robot, q = real_arm("iiwa14"), np.array([1, 1, 1, 1, 1, 0, 1.0])
    sewpoly.solve(robot, robot.fk(q), psi=robot.sew_angle(q))
    sewpoly.reach(robot, robot.fk(q))


def report(outcomes: list[Outcome]) -> None:
    for parity, half in enumerate(HALVES):
        some = [outcome for outcome in outcomes if outcome.index % 2 == parity]
        statuses = Counter(outcome.status for outcome in some)
        complete = statuses.pop("complete", 0)
        print(f"{half}: {complete} of {len(some)} complete ({complete / max(len(some), 1):.3%})")
        for status, count in statuses.most_common():
            examples = [outcome.index for outcome in some if outcome.status == status][:3]
            print(f"  {count:7} {status}, such as {examples}")
        for kind, count in Counter(kind for outcome in some for kind in outcome.kinds).most_common():
            examples = [outcome.index for outcome in some if kind in outcome.kinds][:3]
            print(f"  {count:7} with a region of kind {kind!r}, such as {examples}")
    for status in ("partial", "complete"):
        if some := [outcome for outcome in outcomes if outcome.status.startswith(status)]:
            worst, slow = max(some, key=lambda o: o.seconds), sum(o.seconds > 2 for o in some)
            print(
                f"slowest {status} answer: {worst.seconds:.2f} s of processor time "
                f"(query {worst.index}, {worst.arm}); {slow} over 2 s"
            )
    print(f"answers that also went through the checker: {sum(o.sampled for o in outcomes)}")
    print(f"wrong claims: {sum(bool(o.faults) and o.status != 'crashed' for o in outcomes)}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--queries", type=int, default=100_000)
    parser.add_argument("--workers", type=int, default=1, help="processes")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--sample", type=int, default=100, help="one query in so many gets the slow checks")
    parser.add_argument("--first", type=int, default=0, help="the number of the first query")
    parser.add_argument("--kind", choices=["solve", "reach", "clear", "plan", "region"], default="solve")
    args = parser.parse_args()
    if min(args.queries, args.workers, args.sample) < 1 or min(args.seed, args.first) < 0:
        parser.error("queries, workers and sample must be at least 1; seed and first, at least 0")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the workers
    warm_up()
    outcomes, indices = [], range(args.first, args.first + args.queries)
    with ProcessPoolExecutor(args.workers, get_context("spawn"), warm_up) as pool:
        job = run if args.kind == "solve" else partial(run_other, args.kind)
        work = pool.map(partial(job, args.seed, args.sample), indices, chunksize=20)
        for outcome in tqdm(work, total=args.queries, disable=None):
            outcomes.append(outcome)
            for fault in outcome.faults:
                tqdm.write(f"query {outcome.index} ({outcome.arm}): {fault}")
    report(outcomes)
    return int(any(outcome.faults for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main())
