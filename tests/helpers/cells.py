"""Random shapes, small cells, and Coal as their independent judge."""

import json
from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import SHARED

from sewpoly import Robot, load_robot
from sewpoly.formats.meshes import hull

KINDS = ("box", "sphere", "cylinder", "capsule", "hull", "triangle", "floor")


def random_shape(rng, kind, size=0.2):
    if kind == "floor":
        return {"floor": rng.uniform(-size, size)}
    lengths = (size * rng.uniform(0.1, 1, 3)).tolist()
    if kind == "hull":
        points = rng.normal(size=(rng.integers(4, 120), 3))
        shape = {"mesh": hull(points / np.linalg.norm(points, axis=1, keepdims=True) * lengths + size / 5)}
    elif kind == "triangle":
        corners = rng.uniform(-size, size, (3, 3)).tolist()
        shape = {"mesh": {"vertices": corners, "triangles": [[0, 1, 2]], "convex": False}}
    elif kind in ("box", "sphere"):
        shape = {kind: lengths if kind == "box" else lengths[0] / 2}
    else:
        shape = {kind: {"radius": lengths[0] / 2, "length": lengths[1]}}
    return shape | {
        "position": rng.uniform(-size, size, 3).tolist(),
        "quat_xyzw": rng.normal(size=4).tolist(),
    }


def gantry(*shapes):
    """Three slides that carry the shapes, so that a joint vector is their shift."""
    return Robot.from_dict(
        {
            "axes": np.eye(3),
            "offsets": np.zeros((4, 3)),
            "joint_types": ["prismatic"] * 3,
            "limits": [[-2, 2]] * 3,
            "shapes": [shape | {"link": "tool"} for shape in shapes],
        }
    )


@cache
def shared_arm(name):
    """The Panda or the UR5 with the vendor's meshes."""
    arm = json.loads((SHARED / "cases" / "clear.json").read_text())["arms"][name]
    folder = SHARED / "cells" / "example-robot-data" / "robots"
    return load_robot(folder / arm["urdf"], tip=arm["tip"], srdf=folder / arm["srdf"])


def pose_of(entry):
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_quat(entry.get("quat_xyzw", [0, 0, 0, 1])).as_matrix()
    pose[:3, 3] = entry.get("position", [0, 0, 0])
    return pose


def coal_hull(coal, vertices, triangles):
    points, faces = coal.StdVec_Vec3s(), coal.StdVec_Triangle()
    points.extend(list(vertices))
    faces.extend([coal.Triangle(*triangle) for triangle in triangles])
    return coal.Convex(points, faces)


def coal_pieces(shape):
    coal = pytest.importorskip("coal")
    if "mesh" in shape:
        vertices, triangles = np.array(shape["mesh"]["vertices"], float), shape["mesh"]["triangles"]
        if shape["mesh"]["convex"]:
            return [coal_hull(coal, vertices, triangles)]
        return [coal_hull(coal, vertices[triangle], [[0, 1, 2], [0, 2, 1]]) for triangle in triangles]
    if "box" in shape:
        return [coal.Box(*shape["box"])]
    if "sphere" in shape:
        return [coal.Sphere(shape["sphere"])]
    if "floor" in shape:
        return [coal.Halfspace(np.array([0.0, 0.0, 1.0]), shape["floor"])]
    kind = "cylinder" if "cylinder" in shape else "capsule"
    return [getattr(coal, kind.title())(shape[kind]["radius"], shape[kind]["length"])]


class Judge:
    """Works out the pairs from a certificate's problem, and asks Coal for their distances."""

    def __init__(self, problem):
        self.coal = pytest.importorskip("coal")
        arm, scene = problem["robot"], problem["scene"]
        self.robot, self.pieces = Robot.from_dict(arm), []
        for number, shape in enumerate(arm["shapes"] + scene["obstacles"]):
            link = arm["links"].get(shape.get("link", arm.get("root")), {"frame": 0})
            needed = problem["clearance"] if number >= len(arm["shapes"]) else 0.0
            pose = pose_of(link) @ pose_of(shape)
            self.pieces += [(shape["name"], link["frame"], pose, needed, x) for x in coal_pieces(shape)]
        allow = {frozenset(pair) for pair in arm["allow"] + scene["allow"]}
        self.pairs = [
            (i, k)
            for k, b in enumerate(self.pieces)
            for i, a in enumerate(self.pieces[:k])
            if a[1] != b[1] and frozenset([a[0], b[0]]) not in allow
        ]

    def distances(self, q):
        """For each pair; negative in an overlap."""
        coal, (rotations, origins) = self.coal, self.robot.frames(q)
        placed = [
            (solid, coal.Transform3s(rotations[f] @ pose[:3, :3], rotations[f] @ pose[:3, 3] + origins[f]))
            for _, f, pose, _, solid in self.pieces
        ]
        request = coal.DistanceRequest()
        request.gjk_tolerance, request.gjk_max_iterations = 1e-9, 500
        return np.array(
            [coal.distance(*placed[i], *placed[k], request, coal.DistanceResult()) for i, k in self.pairs]
        )

    def room(self, q):
        """By how much the tightest pair passes the gap that it needs."""
        return (self.distances(q) - [self.pieces[k][3] for _, k in self.pairs]).min(initial=np.inf)
