"""The allowances for rounding in gaps and balls, against the checker's exact ones. Nothing is compiled."""

from dataclasses import replace

import numpy as np
import pytest
from cells import KINDS, gantry, random_shape
from certificates import balls, precision  # noqa: F401
from plain_lanes import U, covers, plain_record
from plan_certificates import chain

from sewpoly import InputError, Robot, Scene
from sewpoly.checker.common import scene as exact
from sewpoly.checker.common.chain import Chain
from sewpoly.checker.common.reading import numbers
from sewpoly.checker.common.vectors import unit
from sewpoly.collision.cell import Cell
from sewpoly.collision.compiled.bounds import gap_along, proved_radius, rough_gap
from sewpoly.collision.compiled.world import place
from sewpoly.collision.pieces import pack
from sewpoly.collision.shapes import written_shapes
from sewpoly.kinematics.compiled.serial import FRAMES_SHAPE, chain_record, walk

BALL = {"sphere": 1}
CARRIER = replace(gantry(BALL), allowed=())


def bodies(cell, q):
    """The first two pieces at q, and the frames."""
    frames = np.empty(FRAMES_SHAPE)
    walk(plain_record(chain_record(cell.robot)), q, frames)
    return [(piece, *place(piece, frames)) for piece in map(plain_record, cell.world.pieces[:2])], frames


def packed(*shapes):
    return pack([part for shape in shapes for part in written_shapes(shape, "it", "it")])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("links", "away", "size"), [(1, 0, 1), (1e7, 0, 1), (1, 1e7, 1), (1, 0, 1e7)], ids=str
)
def test_a_gap_is_the_exact_one_less_far_more_than_its_rounding(kind, links, away, size):
    rng, robot = np.random.default_rng(KINDS.index(kind)), chain("RRPRRRRR")
    hand, obstacle = random_shape(rng, "hull" if kind == "floor" else "box"), random_shape(rng, kind, size)
    key = "floor" if kind == "floor" else "position"
    obstacle[key] = np.add(obstacle[key], away).tolist()
    robot |= {
        "offsets": np.multiply(robot["offsets"], links),
        "shapes": [hand | {"link": "tool"}],
        "allow": [],
    }
    cell = Cell(Robot.from_dict(robot), Scene([obstacle]), 0.0)
    scene = exact.Scene(cell.problem(), Chain(cell.problem()["robot"], plain=False))
    for _ in range(3):
        q, direction = rng.uniform(-3, 3, 8), rng.normal(size=3)
        direction /= np.linalg.norm(direction)
        (a, b), _ = bodies(cell, q)
        true = scene.gap(scene.chain.frames(numbers(q.tolist(), "q", 8)), 0, 1, unit(balls(direction)))
        lost = float(true - float(gap_along(cell.world.vertices, a, b, tuple(direction))[0]))
        assert lost == pytest.approx(a[0].slack + b[0].slack, 0.01, 0) and lost > 0


@pytest.mark.parametrize("obstacle", [{"sphere": 2}, {"box": [4] * 3}, {"floor": 2}])
def test_a_rough_gap_loses_both_slacks(obstacle):
    (a, b), frames = bodies(Cell(CARRIER, Scene([obstacle]), 0.0), [0, 0, 7])
    a[0].slack, b[0].slack = 0.25, 0.5
    assert rough_gap(a[0], b[0], frames) == rough_gap(b[0], a[0], frames) == 4 - 0.75


def test_a_floors_point_is_under_the_other_pieces():
    (a, b), _ = bodies(Cell(CARRIER, Scene([{"floor": 2}]), 0.0), [1, 0, 7])
    assert gap_along(None, a, b, (0.0, 0.0, 1.0))[2] == (1, 0, 2) and b[0].inside[2] < 0


@pytest.mark.parametrize("shape", [{"sphere": 3}, {"box": [6] * 3}, {"cylinder": {"radius": 3, "length": 6}}])
def test_an_inner_ball_loses_the_slack_and_its_centres_rounding(shape):
    piece = plain_record(packed(shape).records[0])
    piece.slack = 0.25
    assert 1.75 - proved_radius(None, piece, (0.0, 1.0, 0.0)) == pytest.approx(1e-12, 1e-3, 0)
    assert proved_radius(None, piece, (0.0, 2.8, 0.0)) < 0


def test_a_groups_bounds_allow_for_their_own_rounding_and_their_pieces():
    pieces = packed(BALL, BALL | {"position": [9, 0, 0]})
    assert covers(pieces.bounds["slack"], 2 * pieces.records["slack"].max())
    assert (pieces.bounds["half"] == [5.5, 1, 1]).all() and pieces.bounds["bound"] == 5.5


@pytest.mark.parametrize("width", [1, 1e-6])
def test_a_hulls_plane_is_lowered_by_what_its_tilt_could_gain(width):
    """The first face is this wide, at the height 0. Coordinates reach 100."""
    vertices = np.array([[0, 0, 0], [1, 0, 0], [0.5, width, 0], [0.5, 0, 1]]) + np.array([99, 0, 0])
    mesh = {"vertices": vertices, "triangles": [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]], "convex": True}
    pieces = packed({"mesh": mesh | {"vertices": vertices.tolist()}})
    lowered, tilt = 0.5 - pieces.planes[0, 3], 50 * U * 100 * max(np.hypot(0.5, width), 1) / width
    assert covers(lowered, 3 * pieces.records["bound"] * tilt) and lowered < 9 * tilt


def test_a_face_without_area_leaves_a_hull_no_inside():
    vertices = [[0, 0, 0], [2, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 0]]
    triangles = [[0, 2, 1], [0, 4, 3], [4, 1, 3], [0, 1, 4], [0, 3, 2], [1, 2, 3]]
    with np.errstate(all="raise"), pytest.raises(InputError, match="next to no area"):
        packed({"mesh": {"vertices": vertices, "triangles": triangles, "convex": True}})
