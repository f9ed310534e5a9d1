"""The rules for an arm that is clear at every instant, each with a certificate that only it refuses."""

import math

import numpy as np
import pytest
from certificates import GONE, check, edited, refused
from plan_certificates import NONE, X, Y, Z, certificate, kinds

from sewpoly import CertificateError
from sewpoly.checker.plan import clearance as rules

APART = "are not shown to stay apart"
LEAF = [[]]


def halved(depth):
    return [[], halved(depth - 1), halved(depth - 1)] if depth else LEAF


def in_scene(types, q, hand, obstacle, apart=LEAF, clearance=0, base_joints=0):
    """All joints meet at the origin: hinges about z, slides along y. The hand is farthest from the root."""
    count = len(types)
    links = {"hand": {"frame": 0 if base_joints else count}, "ground": {"frame": base_joints}}
    robot = kinds(types) | {
        "axes": [Z if kind == "R" else Y for kind in types],
        "offsets": [NONE] * (count + 1),
        "base_joints": base_joints,
        "links": links,
        "root": "ground",
        "shapes": [hand | {"name": "hand", "link": "hand"}],
    }
    document = certificate(robot, q, 1e3, at=[0] * len(q), goal="position")
    document["problem"] |= {"scene": {"obstacles": [obstacle | {"name": "post"}]}, "clearance": clearance}
    return document | {"apart": apart}


def ball(radius, position):
    return {"sphere": radius, "position": position}


def move(joint, values):
    return np.outer(values, np.eye(4)[joint])


@pytest.mark.parametrize("base_joints", [0, 4])
@pytest.mark.parametrize("joint", range(4))
@pytest.mark.parametrize(("kind", "lever"), [("R", 2.25), ("P", 1)])
def test_one_stretch_allows_for_each_joints_lever(base_joints, joint, kind, lever):
    """The hand's ball is 2 from the axis and 0.25 wide. At the middle it is 1 from the post."""
    q, hand, post = move(joint, [-0.9 / lever, 0.9 / lever]), ball(0.25, [2, 0, 5]), ball(0.5, [3.75, 0, 5])
    assert check(in_scene(kind * 4, q, hand, post, LEAF, 0.099, base_joints)).feasible
    refused(in_scene(kind * 4, q, hand, post, LEAF, 0.101, base_joints), APART)


def test_the_joints_travels_add_up_and_those_outside_a_pair_do_not_count():
    q = np.outer([-1, 1], [7, 0.25, -0.25, 9])
    document = in_scene("PPPP", q, ball(0, NONE), ball(0, [0.501, 0, 0]) | {"link": "arm"})
    document["problem"]["robot"]["links"] |= {"arm": {"frame": 1}, "hand": {"frame": 3}}
    assert check(document).feasible
    refused(edited(document, "problem.scene.obstacles.0.position.0", 0.499), APART)


def test_a_lever_is_measured_from_its_own_joint_where_the_arm_then_is():
    """A slide carries the hand 3 from a hinge that is itself far from the base."""
    q = [[-0.1, 3, 0], [0.1, 3, 0]]
    document = in_scene("RPR", q, ball(0, NONE), ball(0, [-50, 3, 0.301]))
    edited(document, "problem.robot.offsets", [[-50, 0, 0], NONE, NONE, NONE])
    assert check(document).feasible
    refused(edited(document, "problem.scene.obstacles.0.position.2", 0.299), APART)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("waypoint", range(6))
@pytest.mark.parametrize("depth", [0, 1, 4])
def test_every_waypoint_of_a_stretch_counts(way, waypoint, depth):
    q = move(1, way * np.eye(6)[waypoint])
    document = in_scene("PPPP", q, ball(0, NONE), ball(0.5, [0, 1.499 * way, 0]), halved(depth))
    refused(document, APART)
    beyond = 2.501 if (waypoint, depth) == (2, 0) else 1.501  # the bound runs both ways from the middle
    assert check(edited(document, "problem.scene.obstacles.0.position.1", beyond * way)).feasible


@pytest.mark.parametrize("place", [0.01, 0.3, 0.7, 0.99, 1.01, 1.6, 2.4, 2.99])
@pytest.mark.parametrize("kind", "RP")
def test_a_thin_obstacle_between_waypoints_is_not_passed(place, kind):
    where = [math.cos(place), math.sin(place), 0] if kind == "R" else [1, place, 0]
    document = in_scene(kind * 3, [[0], [1], [2], [3]], ball(0, X), ball(1e-6, where), halved(6))
    refused(document, f"from waypoint {int(place)} to {int(place) + 1} pieces 0 .'hand'. and 1 .'post'.")
    assert check(edited(document, "problem.scene.obstacles.0.position.2", 0.04)).feasible


def test_a_direction_serves_where_the_bounding_balls_meet():
    wall = {"box": [1, 100, 100], "position": [2, 0, 0]}
    q, hand = [[-0.9], [0.9]], ball(0.5, NONE)
    assert check(in_scene("PPP", q, hand, wall, [[[0, 1, 7, 0, 0]]])).feasible
    for apart in LEAF, [[[0, 1, -1, 0, 0]]], [[[0, 1, 1, 0.01, 0]]]:
        refused(in_scene("PPP", q, hand, wall, apart), APART)
    refused(in_scene("PPP", q, hand, wall, [[[0, 1, 1, 0, 0]]], 0.1), APART)


def test_a_direction_serves_its_own_stretch_only():
    wall, found = {"box": [1, 100, 100], "position": [2, 0, 0]}, [[[0, 1, 1, 0, 0]]]
    q, hand = [[-1.5], [1.5]], ball(0.5, NONE)
    assert check(in_scene("PPP", q, hand, wall, [[], found, found])).feasible
    for apart in [[], found, LEAF], [[], LEAF, found], [found[0], LEAF, LEAF]:
        refused(in_scene("PPP", q, hand, wall, apart), APART)


@pytest.mark.parametrize("base_joints", [0, 3])
def test_a_floor_stands_still_whichever_end_it_is_at(base_joints):
    hand, q = ball(0.5, [1.5, 0, 0]), [[-0.25], [0.25]]
    assert check(in_scene("RRR", q, hand, {"floor": -1.001}, base_joints=base_joints)).feasible
    refused(in_scene("RRR", q, hand, {"floor": -0.999}, base_joints=base_joints), APART)


@pytest.mark.parametrize("near", range(3))
def test_every_pair_counts_unless_it_is_allowed(near):
    document = in_scene("RRR", [[0]], ball(1, NONE), ball(1, X))
    balls = [ball(1, [2 + 1e-9 * (i != near), 0, 0]) | {"name": f"post {i}"} for i in range(3)]
    refused(edited(document, "problem.scene.obstacles", balls), f"'post {near}'")
    assert check(edited(document, "problem.scene.allow", [[f"post {near}", "hand"]])).feasible


def test_the_arm_must_not_touch_itself_but_needs_no_clearance_from_itself():
    document = in_scene("RRR", [[0]], ball(1, NONE), ball(1, [9, 0, 0]), clearance=2)
    document["problem"]["robot"]["shapes"].append(
        ball(1, [2.001, 0, 0]) | {"name": "ground", "link": "ground"}
    )
    assert check(document).scene.links == ["hand", "ground"]
    refused(edited(document, "problem.robot.shapes.1.position.0", 2), "'hand'.* and 1 .'ground'")


@pytest.mark.parametrize(("limit", "enough"), [("MOST_STRETCHES", 7), ("MOST_TESTS", 3)])
def test_the_work_is_limited(monkeypatch, limit, enough):
    document = in_scene("PPP", [[-1], [1]], ball(0, NONE), ball(0, [0.9, 0, 0]), halved(2))
    monkeypatch.setattr(rules, limit, enough)
    assert check(document).feasible
    monkeypatch.setattr(rules, limit, enough - 1)
    refused(document, "too many stretches")


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("apart", GONE),
        ("apart", []),
        ("apart", None),
        ("apart", [[], LEAF]),
        ("apart", [[], LEAF, LEAF, LEAF]),
        ("apart", [[], LEAF, 3]),
        ("apart", [[[0, 2, 1, 0, 0]]]),
        ("problem.scene", GONE),
        ("problem.clearance", GONE),
        ("problem.clearance", -1),
        ("problem.robot.shapes", GONE),
    ],
)
def test_a_malformed_proof_is_refused(path, value):
    with pytest.raises(CertificateError):
        check(edited(in_scene("RRR", [[0]], ball(1, NONE), ball(1, [9, 0, 0])), path, value))


@pytest.mark.parametrize("along", range(3))
def test_a_lever_counts_whichever_way_it_points(along):
    """The hand swings 0.2 either way along one of the base's axes."""
    unit, q = np.eye(3), [[-0.1], [0.1]]
    centre = 2 * unit[along - 1]
    document = in_scene("RRR", q, ball(0, centre.tolist()), ball(0, centre.tolist()))
    edited(document, "problem.robot.axes.0", unit[along - 2].tolist())
    assert check(edited(document, f"problem.scene.obstacles.0.position.{along}", 0.201)).feasible
    refused(edited(document, f"problem.scene.obstacles.0.position.{along}", 0.199), APART)


def test_a_stretch_spreads_from_its_middle_and_only_over_its_own_waypoints():
    q = move(1, [5, 5, 5, 5.25, 4.75, 5, 5, 5, 14])
    apart = [[], [[], LEAF, LEAF], [[], LEAF, [[], LEAF, halved(3)]]]
    assert check(in_scene("PPPP", q, ball(0, NONE), ball(0, [0.9, 5, 0]), apart)).feasible
    q, apart = move(1, [5, 5, 5, 14, 14]), [[], LEAF, [[], halved(3), LEAF]]
    assert check(in_scene("PPPP", q, ball(0, NONE), ball(0, [0.9, 5, 0]), apart)).feasible


def test_a_timed_plan_is_clear_too():
    document = in_scene("PPP", [[0]], ball(1, NONE), ball(1, X)) | {"time": [0]}
    document["problem"] |= {"speed": 1, "rate": 1, "velocity_limits": [1] * 3, "acceleration_limits": [1] * 3}
    refused(edited(document, "problem.scene.obstacles.0.name", "p" * 999), r"\('p{40}'\) are not")


@pytest.mark.parametrize(("radius", "post"), [(0.1, ball(0.2, [0.3, 0, 0])), (0.25, {"floor": -0.25})])
def test_what_may_just_touch_is_not_clear(radius, post):
    refused(in_scene("PPP", [NONE], ball(radius, NONE), post), APART)


def test_a_floor_may_come_before_what_the_hand_carries():
    document = in_scene("PPP", [NONE], ball(0, NONE), {"floor": -1})
    document["problem"]["scene"]["obstacles"].append({"name": "torch", "link": "hand", "sphere": 0.99})
    assert check(document).feasible
    refused(edited(document, "problem.scene.obstacles.1.sphere", 1.01), APART)
