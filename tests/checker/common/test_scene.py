"""Pieces, pairs and gaps, against plain geometry."""

from itertools import combinations, product

import numpy as np
import pytest
from certificates import GONE, about_equal, balls, edited, precision  # noqa: F401
from chains import TETRAHEDRON, any_chain, frames_of, pose_of
from flint import arb, fmpq
from scipy.spatial.transform import Rotation

from sewpoly import CertificateError, Robot
from sewpoly.checker.common import scene as rules
from sewpoly.checker.common.chain import Chain

Q = [0.3, -0.7, 0.5]
POSE = {"position": [0.1, -0.2, 0.3], "quat_xyzw": [1, -2, 3, 4]}
OTHER_POSE = {"position": [0.7, 0.5, -0.4], "quat_xyzw": [0.3, 0.1, -0.2, 0.5]}


def problem():
    """Pieces: 0 and 1 the arm's; 2 a floor; 3 a box; 4 to 7 triangles; 8 a ball in the hand."""
    links = {"part": {"frame": 0}, "stand": {"frame": 1} | POSE, "hand": {"frame": 3} | OTHER_POSE}
    shapes = [
        {"name": "part", "link": "part", "box": [1, 2, 3]} | OTHER_POSE,
        {"name": "hand", "link": "hand", "mesh": dict(TETRAHEDRON)} | POSE,
    ]
    obstacles = [
        {"name": "ground", "floor": -20},
        {"name": "crate", "box": [3, 2, 1]} | OTHER_POSE,
        {"name": "sheet", "mesh": TETRAHEDRON | {"convex": False}} | POSE,
        {"name": "ball", "sphere": 0, "link": "hand"} | POSE,
    ]
    robot = any_chain("RPR", 1) | {"links": links, "root": "stand", "shapes": shapes}
    return {"robot": robot, "scene": {"obstacles": obstacles}, "clearance": 0.25}


def scene_of(stated):
    return rules.Scene(stated, Chain(stated["robot"], plain=False))


def matrix(pose):
    return pose_of(pose["position"], Rotation.from_quat(pose["quat_xyzw"]).as_matrix())


def moved(pose, points):
    return np.array(points) @ pose[:3, :3].T + pose[:3, 3]


def points_of_the_pieces():
    frames = frames_of(problem()["robot"], Q)
    stand, hand = frames[1] @ matrix(POSE), frames[3] @ matrix(OTHER_POSE)
    corners, vertices = np.array(list(product([-0.5, 0.5], repeat=3))), np.array(TETRAHEDRON["vertices"])
    return stand, {
        0: moved(matrix(OTHER_POSE), corners * [1, 2, 3]),
        1: moved(hand @ matrix(POSE), vertices),
        3: moved(stand @ matrix(OTHER_POSE), corners * [3, 2, 1]),
        **{4 + i: moved(stand @ matrix(POSE), vertices[f]) for i, f in enumerate(TETRAHEDRON["triangles"])},
        8: moved(hand @ matrix(POSE), [[0, 0, 0]]),
    }


def test_pieces_are_numbered_in_order_and_paired_across_frames():
    scene, frames = scene_of(problem()), [0, 3, 1, 1, 1, 1, 1, 1, 3]
    assert [piece.frame for piece in scene.pieces] == frames
    assert [piece.name for piece in scene.pieces] == [
        "part",
        "hand",
        "ground",
        "crate",
        *["sheet"] * 4,
        "ball",
    ]
    assert sorted(scene.pairs()) == [(i, k) for i, k in combinations(range(9), 2) if frames[i] != frames[k]]
    needed = [scene.needed(*pair) for pair in ((0, 1), (0, 8), (8, 0), (3, 8))]
    assert needed == [0, *[fmpq(1, 4)] * 3]


def test_either_list_allows_a_pair_by_its_names_in_either_order():
    stated = edited(problem(), "robot.allow", [["hand", "part"], ["ball", "ball"]])
    scene = scene_of(edited(stated, "scene.allow", [["part", "sheet"], ["nothing", "hand"]]))
    assert set(scene_of(problem()).pairs()) - set(scene.pairs()) == {(0, 1), (0, 4), (0, 5), (0, 6), (0, 7)}
    assert dict(scene.facts().details())["May touch"].startswith(
        "'part' with 'sheet', 'nothing' with 'hand', "
    )


def test_gaps_are_along_a_direction_or_a_floors_normal():
    scene, (stand, points), d = scene_of(problem()), points_of_the_pieces(), np.array([3, -4, 12]) / 13
    frames = scene.chain.frames(balls(Q))
    for i, k in scene.pairs():
        if 2 in (i, k):
            expected = min(moved(np.linalg.inv(stand), points[i + k - 2])[:, 2]) + 20
            assert about_equal(scene.gap(frames, i, k), expected)
        else:
            expected = min(points[k] @ d) - max(points[i] @ d)
        assert about_equal(scene.gap(frames, i, k, balls(d)), expected)


def test_without_a_direction_the_gap_is_between_bounding_balls():
    scene, (_, points) = scene_of(problem()), points_of_the_pieces()
    hull_centre = (points[1][1:].sum(axis=0) - points[1][0]) / 2
    expected = np.linalg.norm(points[0].mean(axis=0) - hull_centre) - 14**0.5 / 2 - 14**0.5
    assert about_equal(scene.gap(scene.chain.frames(balls(Q)), 0, 1), expected)


def test_an_inner_ball_is_given_in_the_chains_frame():
    crate, pose = scene_of(problem()).pieces[3], matrix(POSE) @ matrix(OTHER_POSE)
    centre = moved(pose, [1.25, 0.5, 0]).tolist()
    found, radius = crate.inner_ball(centre, 0.249, "it")
    assert all(map(about_equal, [*found, radius], [*centre, 0.249]))
    for radius, reason in ((0.251, "not inside its piece"), (-1, "radius is negative")):
        with pytest.raises(CertificateError, match=reason):
            crate.inner_ball(centre, radius, "it")


def test_a_ball_in_a_hull_is_given_by_its_centre():
    hull, centre = scene_of(problem()).pieces[1], moved(matrix(OTHER_POSE) @ matrix(POSE), [1.25, 2.25, 3.25])
    assert about_equal(hull.inner_ball(centre.tolist(), 0.2, "it")[1], 0.2)


def test_a_point_of_a_triangle_is_given_by_weights():
    triangle = scene_of(problem()).pieces[7]
    for weights in ([4, 1, 3], *np.eye(3).tolist()):
        point = np.average(TETRAHEDRON["vertices"][1:], axis=0, weights=weights)
        assert all(
            map(
                about_equal,
                triangle.inner_ball(weights, 0, "it")[0],
                moved(matrix(POSE) @ matrix(POSE), point),
            )
        )
    for weights in ([0, 0, 0], *(1 - 1.001 * np.eye(3)).tolist()):
        with pytest.raises(CertificateError, match="no weights for a triangle"):
            triangle.inner_ball(weights, 0, "it")
    with pytest.raises(CertificateError, match="radius must be 0"):
        triangle.inner_ball([1, 1, 1], 1e-300, "it")


@pytest.mark.parametrize(
    "unit", ["m", "cm", "mm", "in", "ft", " Meters", "inches", "inch", "feet", "millimetre"]
)
def test_the_spare_is_half_a_millimetre_in_the_robots_unit(unit):
    scene = scene_of(edited(problem(), "robot.length_unit", unit))
    spare = 0.0005 / Robot.from_dict(any_chain("RRR") | {"length_unit": unit}).metres
    assert about_equal(arb(scene.spare), spare, 1e-16) and 0 <= scene.facts().spare - spare + 1e-16 < 1e-9


def test_the_facts():
    facts = scene_of(problem()).facts()
    assert facts.details() == [
        ("Obstacles", f"'ground', 'crate', 'sheet', 'ball'; scene {facts.fingerprint}"),
        ("Shapes on", "'part', 'hand'"),
        ("May touch", "none"),
        ("Clear if", "over 0.25 from obstacles, and not touching itself"),
    ]
    assert (
        scene_of(edited(problem(), "scene.obstacles.0.floor", -21)).facts().fingerprint != facts.fingerprint
    )
    assert scene_of(edited(problem(), "clearance", GONE)).facts().clearance == 0


def test_the_number_of_pairs_is_limited(monkeypatch):
    assert rules.MOST_PAIRS == 20_000_000
    monkeypatch.setattr(rules, "MOST_PAIRS", 20)
    assert len(list(scene_of(problem()).pairs())) == 20
    monkeypatch.setattr(rules, "MOST_PAIRS", 19)
    with pytest.raises(CertificateError, match="more than 19 pairs"):
        scene_of(problem())


@pytest.mark.parametrize(
    ("path", "value", "reason"),
    [
        ("clearance", -1e-300, "clearance is negative"),
        ("clearance", 2**53 + 1, "more digits than a double"),
        ("robot.length_unit", "cubit", "known unit of length"),
        ("robot.links", GONE, "needs its links"),
        ("robot.shapes", GONE, "shapes is not a list"),
        ("robot.root", GONE, "needs its root"),
        ("robot.root", "floor", "root is not one of the robot's links"),
        *(("robot.links.hand.frame", frame, "from 0 to 3") for frame in (-1, 4)),
        ("robot.links.hand.rpy", [0, 0, 0], "unknown key 'rpy'"),
        ("robot.links.hand.quat_xyzw", [0, 0, 0, 0], "quat_xyzw is zero"),
        ("robot.shapes.0.name", "hand", "not named for its link"),
        ("robot.shapes.0.link", GONE, "not named for its link"),
        ("scene.obstacles.3.link", "foot", "not one of the robot's links"),
        ("scene.obstacles.3.link", [], "is not text"),
        ("scene.obstacles.1.name", 1, "is not text"),
        ("scene.obstacles.1.scale", 2, "unknown key 'scale'"),
        ("scene.floor", 0, "unknown key 'floor'"),
        ("scene.allow", [["part"]], "does not have 2 entries"),
        ("robot.allow", [["part", 1]], "is not text"),
    ],
)
def test_a_scene_that_is_written_wrongly_is_refused(path, value, reason):
    with pytest.raises(CertificateError, match=reason):
        scene_of(edited(problem(), path, value))
