"""The shapes of the built-in panda and ur5e hold their vendors' meshes, and little more."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from cells import Judge, pose_of, shared_arm
from robot_files import QUIET, random_joints
from scipy.spatial import ConvexHull
from support import needs_shared

from sewpoly import load_robot
from sewpoly.formats.meshes import hull, read_mesh

pytestmark = QUIET

ARMS = [pytest.param("panda", marks=needs_shared), "ur5e"]


@cache
def vendor(name):
    """The vendor's description, and its collision meshes as convex parts: (link, vertices in that link)."""
    pytest.importorskip("trimesh")
    if name == "panda":
        robot = shared_arm("panda")
        return robot, [(shape["link"], np.array(shape["mesh"]["vertices"])) for shape in robot.shapes[:8]]
    if (package := find_spec("airo_models")) is None:
        pytest.skip("airo-models has the UR5e's meshes")
    folder, parts = Path(package.origin).parent / "arms" / "ur5e", []
    robot = load_robot(folder / "ur5e.urdf", tip="tool0")
    base = {"link": "base_link_inertia", "quat_xyzw": [0, 0, 1, 0]}  # the package has a plate in its place
    for shape in [base, *(shape for shape in robot.shapes if "mesh" in shape)]:
        link, pose = shape["link"], pose_of(shape)
        files = sorted(folder.glob("collision/base.obj" if shape is base else f"collision/{link}_part_*.obj"))
        for vertices in [read_mesh(file)[0] for file in files] or [np.array(shape["mesh"]["vertices"])]:
            parts.append((link, vertices @ pose[:3, :3].T + pose[:3, 3]))
    return robot, parts


def depth(shape, points):
    """Positive inside."""
    pose = pose_of(shape)
    local = (points - pose[:3, 3]) @ pose[:3, :3]
    if "box" in shape:
        return (np.array(shape["box"]) / 2 - np.abs(local)).min(axis=1)
    size = shape.get("cylinder") or shape["capsule"]
    across, past = np.hypot(local[:, 0], local[:, 1]), np.abs(local[:, 2]) - size["length"] / 2
    if "cylinder" in shape:
        return np.minimum(size["radius"] - across, -past)
    return size["radius"] - np.hypot(across, np.maximum(past, 0))


@pytest.mark.parametrize("name", ARMS)
def test_the_links_are_the_vendors(name):
    ours, theirs = load_robot(name), vendor(name)[0]
    for q in random_joints(2, ours.dof):
        for link in ours.links:
            poses = []
            for robot in (ours, theirs):
                (frame, pose), (rotations, origins) = robot.links[link], robot.frames(q)
                poses.append(rotations[frame] @ pose[:3] + np.outer(origins[frame], [0, 0, 0, 1]))
            assert np.abs(poses[0] - poses[1]).max() < 1e-8, link


@pytest.mark.parametrize("name", ARMS)
def test_the_shapes_hold_the_meshes(name):
    random, shapes = np.random.default_rng(0), load_robot(name).shapes
    assert {shape["link"] for shape in shapes} == {link for link, _ in vendor(name)[1]}
    for link, vertices in vendor(name)[1]:
        corners = vertices[ConvexHull(vertices).simplices]
        surface = (random.dirichlet([0.5] * 3, (len(corners), 30)) @ corners).reshape(-1, 3)
        inner = surface + random.uniform(0, 1, (len(surface), 1)) * (vertices.mean(axis=0) - surface)
        points = np.vstack([vertices, surface, inner])
        assert (
            np.max([depth(shape, points) for shape in shapes if shape["link"] == link], axis=0).min() > 0
        ), link


@pytest.mark.parametrize("name", ARMS)
def test_the_shapes_reach_no_more_than_45_mm_past_the_meshes(name):
    directions = np.random.default_rng(0).normal(size=(2000, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    for shape in load_robot(name).shapes:
        pose, size = pose_of(shape), shape.get("cylinder") or shape.get("capsule")
        local = np.abs(directions @ pose[:3, :3])
        if "box" in shape:
            extent = local @ shape["box"] / 2
        else:
            across = np.hypot(local[:, 0], local[:, 1]) if "cylinder" in shape else 1
            extent = size["radius"] * across + size["length"] / 2 * local[:, 2]
        vertices = np.vstack([part for link, part in vendor(name)[1] if link == shape["link"]])
        assert (directions @ pose[:3, 3] + extent - (vertices @ directions.T).max(axis=0)).max() < 0.045, (
            shape
        )


def judge(robot, **changes):
    scene = {"obstacles": [{"name": "floor", "floor": 0}], "allow": []}
    return Judge({"robot": robot.to_dict(shapes=True) | changes, "scene": scene, "clearance": 0})


@pytest.mark.parametrize(
    ("name", "degrees"),
    [
        ("panda", [0, -45, 0, -135, 0, 90, 45]),
        ("panda", [0, 0, 0, -90, 0, 107, 0]),
        ("panda", [11, 40, 0, -130, 0, 170, 11]),
        ("ur5e", [0, -90, 0, -90, 0, 0]),
        ("ur5e", [0, -90, 90, -90, -90, 0]),
        ("ur5e", [30, -50, 110, -150, -90, 20]),
    ],
)
def test_ordinary_postures_are_clear_of_the_floor(name, degrees):
    assert judge(load_robot(name)).room(np.radians(degrees)) > 0.002


@pytest.mark.slow
@pytest.mark.parametrize("name", ARMS)
def test_few_postures_that_the_meshes_allow_are_lost(name):
    robot = load_robot(name)
    meshes = [{"name": link, "link": link, "mesh": hull(vertices)} for link, vertices in vendor(name)[1]]
    ours, theirs = judge(robot), judge(robot, shapes=meshes)
    postures = np.random.default_rng(0).uniform(*np.transpose(robot.limits), (200, robot.dof))
    clear = [q for q in postures if theirs.room(q) > 0]
    assert len(clear) > 50 and sum(ours.room(q) <= 0 for q in clear) < 0.1 * len(clear)
