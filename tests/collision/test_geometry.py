"""Every kind of piece against every other: far, grazing and overlapping, with Coal as the judge."""

from itertools import product

import numpy as np
import pytest
from cells import KINDS, Judge, gantry, pose_of, random_shape

from sewpoly import Scene
from sewpoly.collision.compiled.balls import deepest_balls
from sewpoly.collision.compiled.queries import separation
from sewpoly.formats.meshes import hull
from sewpoly.jit import compiled
from sewpoly.kinematics.compiled.serial import FRAMES_SHAPE, chain_record, walk

SPARE = 0.0005


@compiled
def probe(chain, world, work, q, largest):
    frames = np.empty(FRAMES_SHAPE)
    walk(chain, q, frames)
    return separation(world, work, frames, 0), deepest_balls(world, work, frames, 0, largest)


def look(cell, q, largest=10.0):
    return probe(chain_record(cell.robot), cell.world, cell.work(), np.array(q, float), largest)


def depth_in(shape, ball):
    """Of the ball's centre, from the written shape alone."""
    centre, _, weights = ball
    point = (np.linalg.inv(pose_of(shape)) @ [*centre, 1])[:3]
    if "mesh" in shape:
        corners = np.array(shape["mesh"]["vertices"])[shape["mesh"]["triangles"]]
        if not shape["mesh"]["convex"]:
            assert min(weights) >= 0 and np.allclose(weights @ corners[0], point, atol=1e-14, rtol=0)
            return 1e-300
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        return (np.sum(normals * (corners[:, 0] - point), axis=1) / np.linalg.norm(normals, axis=1)).min()
    if "box" in shape:
        return (np.array(shape["box"]) / 2 - np.abs(point)).min()
    if "floor" in shape:
        return shape["floor"] - point[2]
    size = shape.get("cylinder") or shape.get("capsule") or {"radius": shape["sphere"], "length": 0}
    across, beyond = np.hypot(*point[:2]), abs(point[2]) - size["length"] / 2
    if "cylinder" in shape:
        return min(size["radius"] - across, -beyond)
    return size["radius"] - np.hypot(across, max(beyond, 0))


def violation(cell, q, balls):
    for shape, ball in zip(cell.shapes, balls, strict=True):
        assert 0 <= ball[1] < depth_in(shape, ball)
    (a, r, _), (b, s, _) = balls
    return r + s + cell.needed + SPARE - np.linalg.norm(np.add(a, q) - b)


@pytest.mark.parametrize(("moving", "fixed"), list(product(KINDS[:-1], KINDS)))
def test_distances_gaps_and_balls(moving, fixed):
    rng = np.random.default_rng([KINDS.index(moving), KINDS.index(fixed)])
    for trial in range(8):
        shapes = random_shape(rng, moving), random_shape(rng, fixed, 0.2 if trial % 4 else 1.0)
        if trial == 1:  # parallel faces and edges, which tie
            shapes = [{key: x for key, x in shape.items() if key != "quat_xyzw"} for shape in shapes]
        cell = Scene([shapes[1]]).bind(gantry(shapes[0]), 0.003 * (trial % 2))
        judge, far = Judge(cell.problem()), np.array([*rng.uniform(-1, 1, 2), 3.0])
        (start, direction, _, _), _ = look(cell, far)
        for gap in 0.3, cell.needed + SPARE - 2e-6, 1e-6, -1e-9, -1e-5, -0.002, -0.03:
            q = far + (start - gap) * np.array(direction)
            (distance, along, first, second), balls = look(cell, q)
            assert np.allclose(np.subtract(second, first), distance * np.array(along), atol=1e-12)
            judged = judge.distances(q)[0] if abs(gap) > 1e-6 else gap
            if gap > 0:
                assert distance == pytest.approx(gap, abs=1e-7)
            if judged > 1e-7:  # with a negative gap too, if it has passed a corner
                assert distance == pytest.approx(judged, abs=2e-6)
            if abs(judged - cell.needed) > 1e-7:
                assert cell.is_clear(q) == (judged > cell.needed)
            if (short := cell.needed + SPARE - max(distance, 0)) > 0:
                assert violation(cell, q, balls) > 0.45 * short
            else:
                assert violation(cell, q, balls) < 0


def test_balls_are_large_where_there_is_room():
    cube = gantry({"box": [0.2, 0.2, 0.2]})
    for obstacle, radius in ({"floor": 0}, 3.0), ({"box": [2, 2, 0.1], "position": [0, 0, -0.05]}, 0.049):
        cell = Scene([obstacle]).bind(cube)
        for height in 0.1002, 0.099, 0.05:
            balls = look(cell, [0, 0, height], largest=3.0)[1]
            assert violation(cell, [0, 0, height], balls) > 0.7 * (0.1 + SPARE - height)
            assert radius - 1e-9 < balls[1][1] <= 3.0


def test_a_shallow_overlap_has_about_its_true_depth():
    rng = np.random.default_rng(5)
    for _ in range(30):
        cell = Scene([random_shape(rng, "hull")]).bind(gantry(random_shape(rng, "hull")))
        (start, direction, _, _), _ = look(cell, [0, 0, 1.5])
        q = [0, 0, 1.5] + (start + 1e-4) * np.array(direction)
        assert 0.999 < look(cell, q)[0][0] / Judge(cell.problem()).distances(q)[0] < 1.5


@pytest.mark.parametrize(
    "mesh",
    [
        hull([[0, 0, 0], [0.5, 0, 0], [0, 0.5, 0], [0.5, 0.5, 0]]),
        {"vertices": [[0, 0, 0], [0.25, 0, 0], [0.5, 0, 0]], "triangles": [[0, 1, 2]], "convex": False},
        {"vertices": [[0, 0, 0]], "triangles": [[0, 0, 0]], "convex": False},
    ],
)
def test_flat_pieces_still_hold_a_ball(mesh):
    cell = Scene([{"mesh": mesh}]).bind(gantry({"box": [0.1, 0.1, 0.1]}))
    for x in -0.0504, -0.049, 0.01:
        assert violation(cell, [x, 0, 0.01], look(cell, [x, 0, 0.01])[1]) > 4e-5
