"""Fuzz the certificate checker: damaged structure, damaged bytes, and hostile sizes.

python benchmarks/fuzz_certificates.py [--files 1000] [--seed 0] [--megabytes 10]

A fault is any error but CertificateError, a check that outlasts its time, or an accepted file whose proved
solutions are not the original's, or are fewer though it says `complete`, or whose bound the solver beats.
Faulty files are kept, and the exit status is then 1. It needs a POSIX system, for the timer.
"""

import argparse
import json
import random
import re
import signal
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import sewpoly

PATIENCE = 30  # seconds of processor time
ODD_VALUES = [
    *(None, True, False, "", "s0", "u0", "far", "s999999", "complete", "partial", "\ud800", "x\n" * 500),
    *(
        [],
        {},
        [[]],
        [0] * 3,
        [0] * 7,
        [0] * 16,
        [1e308] * 16,
        {"reason": ""},
        {"q": [0] * 7, "proved": False},
    ),
    *(0, 1, -1, 4, 7, 8, 2**63, 10**99, -(10**4000), 0.0, 1.0, 0.0999, 1.4999, 3.14159, 1e308, 5e-324),
    *(float("nan"), float("inf")),
]
ODD_KEYS = ["e_t", "angle_offset", "tool_rotation", "direction", "lock", "psi", "radius", "", "\ud800"]
ODD_BYTES = [
    b"",
    b"\0",
    b"\xff",
    b"-",
    b"e400",
    b"e-400",
    b"9" * 90,
    b"[",
    b"]",
    b"{",
    b"}",
    b",",
    b'"',
    b"\\u",
    b".",
]


def on_a_gantry() -> list[Any]:
    """Version 2: two slides and a hinge, beside a crate, blocked by it, and not even within a tolerance."""
    robot = sewpoly.Robot.from_dict(
        {
            "axes": np.eye(3),
            "offsets": [[0, 0, 0], [0, 0, 0], [0, 0, 0], [0.3, 0, 0]],
            "joint_types": ["prismatic", "prismatic", "revolute"],
            "limits": [[0, 1], [0, 1], [-3, 3]],
            "shapes": [{"link": "tool", "capsule": {"radius": 0.05, "length": 0.1}}],
        }
    )
    scene = sewpoly.Scene([{"name": "crate", "box": [0.2, 0.2, 0.2], "position": [0.8, 0.8, 0]}])
    return [
        *(sewpoly.reach(robot, position=[x, 0.8, 0], scene=scene, gap=0.01) for x in (0.6, 0.7)),
        sewpoly.reach(robot, position=[1.4, 0.5, 0], position_tolerance=0.05),
    ]


def originals() -> list[str]:
    """Small certificates: at a SEW angle, locked, empty, six-joint, reach, in a scene, and partial."""
    iiwa, moving = sewpoly.load_robot("iiwa14"), sewpoly.load_robot("sia50d_shoulder")
    q, far = np.array([0.3, -0.7, 0.5, 1.1, -0.4, 0.9, 0.2]), np.eye(4)
    far[0, 3] = 5
    results = [
        sewpoly.solve(iiwa, iiwa.fk(q), psi=0.3),
        sewpoly.solve(iiwa, iiwa.fk(q), lock={"q3": 0.5}),
        sewpoly.solve(iiwa, far, lock={"q4": 0.5}),
        sewpoly.solve(moving.with_sew(e_r=[0, 1, 0], e_t=[0, 0, -1]), far, psi=0.3),
    ]
    documents = [result.certificate.to_dict() for result in results]
    ur5e, near = sewpoly.load_robot("ur5e"), q + 0.1
    others = [
        sewpoly.solve(ur5e, ur5e.fk(q[:6])),
        sewpoly.reach(iiwa, iiwa.fk(q), near=near, gap=0.01),
        sewpoly.reach(ur5e, position=ur5e.fk(q[:6])[:3, 3], near=near[:6], gap=0.03),
        sewpoly.reach(iiwa, iiwa.fk(q), limits=[(x, x + 0.2) for x in near]),
    ]
    others += on_a_gantry()
    documents += [answer.certificate.to_dict() for answer in others]
    # Undecided everywhere, these two spend their time on the problem and the solutions, not on the tree.
    untried = {"status": "partial", "undecided": [{"reason": "untried"}], "tree": ["u0"] * 64}
    listed = sewpoly.solve(moving, moving.fk(q), psi=moving.sew_angle(q)).certificate.to_dict()
    unproved = [{"q": solution["q"], "proved": False} for solution in listed["solutions"]]
    documents += [listed | untried | {"solutions": some} for some in (listed["solutions"][:1], unproved[:2])]
    return [json.dumps(document) for document in documents]


def somewhere(rng: random.Random, document: Any) -> tuple[Any, Any]:
    """A container and one of its keys, by a random walk, which favours the small parts over the tree."""
    while True:
        key = rng.choice(list(document)) if isinstance(document, dict) else rng.randrange(len(document))
        if not (isinstance(document[key], list | dict) and document[key] and rng.random() < 0.9):
            return document, key
        document = document[key]


def damage_structure(rng: random.Random, text: str) -> bytes:
    document = json.loads(text)
    for _ in range(rng.choice([1, 1, 2, 4])):
        (parent, key), (other, other_key) = somewhere(rng, document), somewhere(rng, document)
        value = json.loads(json.dumps(rng.choice([rng.choice(ODD_VALUES), other[other_key]])))
        action = rng.random()
        if type(parent[key]) in (int, float) and abs(parent[key]) < 1e200 and action < 0.5:
            parent[key] += rng.choice([-1, 1]) * 10 ** rng.uniform(-17, 2)
        elif action < 0.8:
            parent[key] = value
        elif action < 0.9:
            del parent[key]
        elif isinstance(parent, list):
            parent.insert(key, value)
        else:
            parent[rng.choice(ODD_KEYS)] = value
    return json.dumps(document).encode()


def damage_bytes(rng: random.Random, text: str) -> bytes:
    data = bytearray(text.encode())
    for _ in range(rng.choice([1, 1, 2, 8])):
        start, other = (int(len(data) ** rng.uniform(0.3, 1)) for _ in range(2))
        patch = rng.choice([rng.choice(ODD_BYTES), rng.randbytes(1), data[other : other + rng.randrange(80)]])
        data[start : start + rng.choice([0, 1, 1, 20])] = patch
    return bytes(data[: rng.randrange(len(data))] if rng.random() < 0.05 else data)


def hostile_files(texts: list[str], size: int) -> Iterator[tuple[str, str]]:
    """Each is about `size` bytes, or as long as its trick needs."""
    proved, far, partial = (json.loads(texts[i]) for i in (0, 2, -1))
    yield "open brackets", "[" * size
    for name, filler in (
        ("integer", "9" * size),
        ("decimal", "0." + "9" * size),
        ("string", f'"{"x" * size}"'),
    ):
        yield f"one long {name}", texts[0].replace('"psi": 0.3', f'"psi": {filler}')
    for name, entry in (("splits", 1), ("empty lists", []), ("decimals", 0.5), ("labels", "u0")):
        yield f"a tree of {name}", json.dumps(far | {"tree": [entry] * (size // 5)})
    yield "many keys", json.dumps(far | dict.fromkeys(map(str, range(size // 14)), 0))
    yield "many regions", json.dumps(far | {"undecided": [{"reason": ""}] * (size // 16)})
    yield "one solution 1000 times", json.dumps(proved | {"solutions": proved["solutions"][:1] * 1000})
    bushy: list[Any] = ["u0"]
    for _ in range(13):
        bushy = [1, *bushy, *bushy]
    for count in (32, 1000):
        changes = {"solutions": partial["solutions"][:1] * count, "tree": bushy}
        yield f"{count} unproved solutions against 8192 leaves", json.dumps(partial | changes)


def _out_of_time(*_: Any) -> None:
    raise TimeoutError(f"no answer in {PATIENCE} s")


def judge(path: Path, data: bytes, original: Any) -> tuple[str, float]:
    """What became of the file, and the processor time taken. A fault's text starts with FAULT."""
    path.write_bytes(data)
    signal.setitimer(signal.ITIMER_PROF, PATIENCE)
    start = time.process_time()
    try:
        verdict = sewpoly.check(path)
        outcome = (
            "accepted" if agrees(verdict, original, json.loads(data)) else "FAULT: accepted, but different"
        )
    except sewpoly.CertificateError as error:
        reason = str(error)
        is_one_line = reason.isprintable() and len(reason) < 300
        outcome = (
            re.sub(r"(?<=entry )\d+|(?<=solution )\d+|'[^' ]*'|\(.*", "…", reason)
            if is_one_line
            else f"FAULT: the reason is {reason!r:.99}"
        )
    except Exception as error:
        outcome = f"FAULT: {error!r:.200}"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return outcome, time.process_time() - start


def agrees(verdict: Any, original: Any, document: Any) -> bool:
    """Whether the solver, asked the file's own problem afresh, bears the verdict out."""
    problem = document["problem"]
    keys = problem["robot"].keys() & {"axes", "offsets", "sew", "tool_rotation", "joint_types", "base_joints"}
    if verdict.kind == "reach" and document["format"]["version"] > 1:
        keys = problem["robot"].keys()
    try:
        robot = sewpoly.Robot.from_dict({key: problem["robot"][key] for key in keys})
        if verdict.kind == "reach":
            return reach_agrees(verdict, robot, problem)
        return solutions_agree(verdict, robot, problem, original)
    except (
        sewpoly.InputError,
        sewpoly.UndefinedSewAngle,
    ):  # the solver takes fewer problems than the checker
        return True


def solutions_agree(verdict: Any, robot: Any, problem: Any, original: Any) -> bool:
    if original is not None and problem == original["problem"] and original["status"] == "complete":
        truth = np.array([solution["q"] for solution in original["solutions"]]).reshape(-1, robot.dof)
    else:
        lock = verdict.lock and {f"q{verdict.lock['joint']}": verdict.lock["angle"]}
        truth = sewpoly.solve(robot, verdict.pose, psi=verdict.psi, lock=lock).q
    is_true = all(np.abs(truth - q).max(axis=1).min(initial=9) < 1e-4 for q in verdict.q)
    return is_true and (verdict.status == "partial" or len(verdict.q) == len(truth))


def reach_agrees(verdict: Any, robot: Any, problem: Any) -> bool:
    """Without its tolerances, an answer that is clear with the spare bounds what any verdict may claim."""
    asked = {key: value for key, value in problem.items() if key != "robot" and "tolerance" not in key}
    if "scene" in asked:
        asked["scene"] = sewpoly.Scene(**asked["scene"])
    answer = sewpoly.reach(robot, **asked)
    if answer.reachable and verdict.scene:
        gap, _ = asked["scene"].clearance(robot, answer.q)
        if gap <= verdict.scene.clearance + verdict.scene.spare:
            return True
    if answer.reachable:
        return verdict.bound is not None and verdict.bound <= answer.distance + 1e-6
    is_tolerant = verdict.position_tolerance or verdict.rotation_tolerance
    return answer.reachable is None or not verdict.reachable or bool(is_tolerant)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--files", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--megabytes", type=float, default=10, help="of each hostile file")
    args = parser.parse_args()
    signal.signal(signal.SIGPROF, _out_of_time)
    rng, texts, folder = random.Random(args.seed), originals(), Path(tempfile.mkdtemp(prefix="sewpoly-fuzz-"))
    path, outcomes, slowest = folder / "c.json", Counter[str](), 0.0
    for index in range(args.files):
        text = rng.choice(texts)
        outcome, seconds = judge(
            path, rng.choice([damage_structure, damage_bytes])(rng, text), json.loads(text)
        )
        outcomes[outcome] += 1
        slowest = max(slowest, seconds)
        if outcome.startswith("FAULT"):
            print(f"{path.rename(folder / f'{index}.json')}: {outcome}", flush=True)
    print(f"{args.files} damaged files: {outcomes['accepted']} still true and accepted;", end=" ")
    print(f"{len(outcomes) - ('accepted' in outcomes)} other outcomes; the slowest took {slowest:.2f} s")
    for name, text in hostile_files(texts, int(args.megabytes * 1e6)):
        outcome, seconds = judge(path, text.encode(), None)
        outcomes[outcome] += 1
        print(f"{seconds:6.2f} s  {name}: {outcome}", flush=True)
    path.unlink()
    faults = sum(count for outcome, count in outcomes.items() if outcome.startswith("FAULT"))
    print(f"faults: {faults}")
    if not any(folder.iterdir()):
        folder.rmdir()
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
