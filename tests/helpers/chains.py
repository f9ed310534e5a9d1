"""Chains of any kind in their JSON form, with forward kinematics that owe nothing to sewpoly."""

import json

import numpy as np
from certificates import balls
from flint import fmpq
from scipy.spatial.transform import Rotation

from sewpoly.checker.common.chain import Goal

# R is a hinge and P a slide, in the joint vector's order; how many are on the base's branch; the cut.
CHAINS = [("RPR", 0, 1), ("PRRP", 0, 2), ("RPRRP", 3, 2), ("RRPR", 4, 3)]
TETRAHEDRON = {
    "vertices": [[1, 2, 3], [3, 2, 3], [1, 6, 3], [1, 2, 9]],
    "triangles": [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]],
    "convex": True,
}


def ratio(x):
    return fmpq(*float(x).as_integer_ratio())


def any_chain(types, base_joints=0, seed=0):
    rng = np.random.default_rng(seed)
    return {
        "axes": rng.normal(size=(len(types), 3)).round(2).tolist(),
        "offsets": rng.uniform(-0.5, 0.5, (len(types) + 1, 3)).round(2).tolist(),
        "tool_rotation": Rotation.from_rotvec(rng.normal(size=3)).as_matrix().tolist(),
        "joint_types": [{"R": "revolute", "P": "prismatic"}[letter] for letter in types],
        "base_joints": base_joints,
    }


def pose_of(position=(0, 0, 0), rotation=None):
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = np.eye(3) if rotation is None else rotation, position
    return pose


def frames_of(robot, q):
    """Frames 0 to n, and last the tool's, as 4×4 poses."""
    k, frames = robot.get("base_joints", 0), [np.eye(4)]
    for offset, j in zip(robot["offsets"], [*range(k - 1, -1, -1), *range(k, len(q))], strict=False):
        motion = np.multiply(robot["axes"][j], q[j] / np.linalg.norm(robot["axes"][j]))
        slides = robot.get("joint_types", [""] * len(q))[j] == "prismatic"
        joint = pose_of(motion) if slides else pose_of(rotation=Rotation.from_rotvec(motion).as_matrix())
        frames.append(frames[-1] @ pose_of(offset) @ joint)
    return [*frames, frames[-1] @ pose_of(robot["offsets"][-1], robot.get("tool_rotation"))]


def goal_at(pose, kind):
    position = balls(pose[:3, 3])
    if kind == "pose":
        return Goal(position, [balls(row) for row in pose[:3, :3]])
    return Goal(position, axis=balls(pose[:3, 2]) if kind == "axis" else None)


def point_box(linkage, q, near=0, weights=None):
    weights = weights or [1] * len(q)
    return [linkage.range(j, ratio(x), ratio(x), near, weights[j]) for j, x in enumerate(q)]


def octants(leaf):
    """A tree that is split at (1, 2, 3)."""
    tree = [leaf]
    for joint in (3, 2, 1):
        tree = [[joint, joint], *tree, *tree]
    return tree


def gantry(**changes):
    """A certificate: three slides take the tool to (1, 2, 3) in one way, at a distance of 5."""
    robot = {
        "name": "gantry",
        "axes": np.eye(3).tolist(),
        "offsets": [[0, 0, 0]] * 4,
        "joint_types": ["prismatic"] * 3,
        "limits": [[0, 4]] * 3,
    }
    problem = {"robot": robot, "position": [1, 2, 3], "near": [1, -1, -1], "weights": [1] * 3}
    document = {
        "format": {"name": "sewpoly-reach-certificate", "version": 2},
        "problem": problem | {"limits": robot["limits"]},
        **{"status": "complete", "reachable": True, "q": [1, 2, 3], "bound": 4.999, "gap": 0.01},
        **{"only_limits": None, "outside": None, "scale": 1, "across": [0, 0, 0], "cut": 2},
        **{"box": robot["limits"], "tree": octants([1, 0, 6, 8, 0])},
    }
    return json.loads(json.dumps(document | changes))


UNREACHABLE = {"reachable": False, "q": None, "bound": None}


def gantry_in_a_scene(**changes):
    """Its hand is a ball of radius 1/4. At the goal that is 1/4 over a table, and far from a lamp."""
    document = gantry(**{"apart": [[0, 1, 0, 0, -1]], "balls": []} | changes)
    document["problem"]["robot"] |= {
        "links": {"base": {"frame": 0}, "hand": {"frame": 3}},
        "shapes": [{"name": "hand", "link": "hand", "sphere": 0.25}],
    }
    table = {"name": "table", "box": [8, 8, 1], "position": [0, 0, 2]}
    document["problem"]["scene"] = {
        "obstacles": [table, {"name": "lamp", "sphere": 1, "position": [9, 9, 9]}]
    }
    return document
