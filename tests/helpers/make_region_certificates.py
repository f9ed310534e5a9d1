"""Writes tests/data/region-v1: true certificates, and false ones in which all holds but one condition.

The false ones are about a turntable with two unit links, which reaches no farther than 2.
"""

import json
from pathlib import Path

import numpy as np

import sewpoly
from sewpoly.proof.region.cells import Prover, parity_boxes

FOLDER = Path(__file__).resolve().parents[1] / "data" / "region-v1"
X, Y, Z, NONE = [1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0]
ARM = sewpoly.Robot.from_dict({"axes": [Z, Y, Y], "offsets": [NONE, NONE, X, X], "limits": [[-3, 3]] * 3})
ANY_LEAF = [[0, 1, 0, 0, 0]]


def template(x):
    """A claim that the whole line is reachable, and its prover."""
    region = sewpoly.region(ARM, positions=NONE, x=x, y=0, z=0, resolution=1)
    claims = {"status": "complete", "everywhere": True, "counterexample": None}
    return region.certificate.to_dict() | claims, Prover.of(region.query)


def by_parity(x, root, box):
    document, prover = template(x)
    pairs = parity_boxes((x, (0, 0), (0, 0)), np.array(root, float), np.array(box, float))
    trees = [[prover.exclude(0, part, 2000, True).tree or ANY_LEAF for part in pair] for pair in pairs]
    faces, rest = zip(*trees, strict=True)
    return document | {"tree": [{"goal": 0, "root": root, "box": box, "faces": faces, "rest": rest}, "all"]}


def around(x, *radii):
    """The solution at x with the elbow bent one way."""
    half = np.arccos(x / 2)
    return np.round([[q - r, q + r] for q, r in zip([0, -half, 2 * half], radii, strict=True)], 4).tolist()


def narrow_window():
    document, prover = template((1.4, 1.5))
    window, cell = [[-3, 3], [-3, 3], [-1, 1]], document["problem"]["box"]
    none = {"goal": 0, "none": prover.exclude(0, np.array(cell + window, float), 2000, True).tree}
    counterexample = {"offset": [1.45, 0, 0], "cell": cell} | none
    return document | {
        "window": window,
        "tree": [none],
        "everywhere": False,
        "counterexample": counterexample,
    }


def documents():
    one_way, both_ways = [[-0.2, 0.2], [-0.7, -0.1], [0.2, 1.4]], [[-0.2, 0.2], [-0.7, 0.7], [-1.4, 1.4]]
    yield "parity", by_parity((1.8, 1.9), around(1.85, 0.02, 0.02, 0.02), one_way)
    yield "false_face", by_parity((1.65, 2.05), around(1.85, 0.02, 0.02, 0.02), one_way)
    yield "false_rest", by_parity((1.85, 2.05), around(1.95, 0.02, 0.02, 0.02), both_ways)
    yield "false_two_roots", by_parity((1.91, 2.05), around(1.98, 0.1, 0.4, 0.8), both_ways)
    yield "false_double_root", by_parity((1.9, 2.1), around(2, 0.1, 0.2, 0.4), both_ways)
    yield "false_window", narrow_window()
    down, panda = sewpoly.pose_from_rpy(NONE, [np.pi, 0, 0]), sewpoly.load_robot("panda")
    yield "pose", sewpoly.region(panda, down, x=(0.5, 0.51), y=(0, 0.01), z=(0.3, 0.31)).certificate.to_dict()
    paved = sewpoly.region(ARM, positions=[NONE, Y], x=(-2.4, -1.2), y=0, z=0, resolution=0.2, move="base")
    yield "paved", paved.certificate.to_dict()


if __name__ == "__main__":
    for name, document in documents():
        (FOLDER / f"{name}.cert.json").write_text(json.dumps(document, separators=(",", ":")) + "\n")
