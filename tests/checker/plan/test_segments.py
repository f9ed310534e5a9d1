"""The rules for limits and tolerances, each with a certificate that only it refuses. No planner is needed."""

import math
from itertools import permutations
from types import SimpleNamespace

import numpy as np
import pytest
from certificates import GONE, balls, check, edited, refused
from flint import arb
from plan_certificates import (
    FLAT,
    GENERAL,
    NONE,
    POSITION,
    ROTATION,
    WRIST,
    X,
    Y,
    Z,
    certificate,
    chain,
    kinds,
    still,
    with_tolerances,
    worst_misses,
)
from scipy.spatial.transform import Rotation

from sewpoly import CertificateError
from sewpoly.checker.common.chain import Chain
from sewpoly.checker.plan import segments as rules
from sewpoly.checker.plan import verify


@pytest.mark.parametrize("at", [[0, 1, 2, 3], [0, 0.4, 0.9, 1], [0, 1, 1.3, 2], [0, 0, 1, 1]])
def test_the_tolerances_are_held_to_a_hundredth(at):
    """The worst miss is between waypoints, on an arm and a path with no symmetry."""
    random = np.random.default_rng(len(set(at)))
    q = random.uniform(-2, 2, 7) + np.outer(at, random.uniform(-0.3, 0.3, 7)) + random.normal(0, 0.01, (4, 7))
    document = certificate(GENERAL, q, at=at)
    position, rotation = worst_misses(document)
    assert check(with_tolerances(document, 1.01 * position, 1.01 * rotation)).feasible
    refused(with_tolerances(document, 0.999 * position, 1.01 * rotation), POSITION)
    refused(with_tolerances(document, 1.01 * position, 0.999 * rotation), ROTATION)


@pytest.mark.parametrize("move", [[0.02], [-0.02], [0, 0.02], [0.01, 0.02], [-0.02, -0.01]])
@pytest.mark.parametrize("flange", [False, True])
def test_the_bound_on_position_is_sharp(move, flange):
    """A stretched arm accelerates by all that the bound allows, so any less proves a false claim."""
    robot = FLAT | {"offsets": [[5, 0, 0], X, NONE, NONE, NONE, NONE, X]} if flange else FLAT
    document = certificate(robot, [np.negative(move), move])
    position, _ = worst_misses(document)
    assert check(with_tolerances(document, 1.001 * position, 1e-3)).feasible
    refused(with_tolerances(document, 0.999 * position, 1e-3), POSITION)


def test_the_bound_holds_in_a_halved_segment():
    """Two turns of one joint: the tool is on the path at both ends and in the middle."""
    document = certificate(FLAT, [[0], [4 * math.pi]], 3.9, math.pi)
    refused(document, "from waypoint 0 to 1 the tool's")
    refused(certificate(WRIST, [[0], [4 * math.pi]], 1, 3), ROTATION)


def test_a_miss_in_either_half_is_found():
    """The worst miss is off the middle, and no end of a piece is near it at first."""
    for q in ([[0], [0.2]], [[0.2], [0]]):
        document = certificate(FLAT, q)
        document["problem"]["poses"][q.index([0])][0][3] -= 0.012
        position, _ = worst_misses(document)
        assert position == pytest.approx(0.0169, abs=1e-4)  # in the middle it is 0.016
        assert check(with_tolerances(document, 1.01 * position, 1e-3)).feasible
        refused(with_tolerances(document, 0.99 * position, 1e-3), POSITION)


@pytest.mark.parametrize("moves", [[1.0], [0.5, 0, 0, 0.5], [0.3, -0.4, 0.5]])
def test_the_bound_on_rotation_counts_the_joints_and_the_path(moves, monkeypatch):
    """Without halving, a segment passes just when an eighth of the two squares is within the tolerance."""
    monkeypatch.setattr(rules, "DEEPEST", 0)
    document = certificate(WRIST, [[0], moves])
    first, last = (Rotation.from_matrix(np.array(pose)[:3, :3]) for pose in document["problem"]["poses"])
    chord = (np.abs(moves).sum() ** 2 + (first.inv() * last).magnitude() ** 2) / 8
    assert check(with_tolerances(document, 1, 2 * math.asin(1.0001 * chord / 2))).feasible
    refused(with_tolerances(document, 1, 2 * math.asin(0.9999 * chord / 2)), ROTATION)


def test_the_paths_own_turn_counts_only_as_far_as_a_segment_goes(monkeypatch):
    monkeypatch.setattr(rules, "DEEPEST", 0)
    document = certificate(WRIST, [[0], [0.25], [0.5], [0.75], [1]], at=[0, 0.25, 0.5, 0.75, 1])
    assert check(with_tolerances(document, 1, 1.001 / 64)).feasible
    refused(with_tolerances(document, 1, 0.999 / 64), ROTATION)


def test_a_segment_is_halved_only_so_often():
    """The motion is exact, so only the bound, 1/4 for the whole segment, stands against the tolerance."""
    document = certificate(WRIST, [[0], [1]])
    assert check(with_tolerances(document, 1, 1.01 * 0.25 / 4**8)).feasible
    refused(with_tolerances(document, 1, 0.99 * 0.25 / 4**8), ROTATION)


@pytest.mark.parametrize("turn", [2.0, math.pi - 1e-7])
def test_the_path_turns_the_short_way(turn):
    assert check(certificate(WRIST, [[0], [turn]])).feasible
    refused(certificate(WRIST, [[0], [turn - 2 * math.pi]], 1, 1.0), ROTATION)


def test_half_a_turn_has_no_short_way():
    document = certificate(WRIST, [[0], [0], [math.pi]])
    refused(
        edited(document, "problem.poses.2", np.diag([-1, -1, 1, 1]).tolist()), "poses 1 and 2 are half a turn"
    )


@pytest.mark.parametrize("count", [1, 2, 3])
def test_every_row_is_met(count):
    assert check(still(count)).waypoints == count
    for row in range(count):
        refused(edited(still(count), f"problem.poses.{row}.2.3", 1.001e-4), POSITION)
        assert check(edited(still(count), f"problem.poses.{row}.2.3", 0.999e-4)).feasible
        refused(edited(still(count), f"q.{row}.3", 1.001e-3), ROTATION)
        assert check(edited(still(count), f"q.{row}.3", 0.999e-3)).feasible


def test_the_rotations_tolerance_is_an_angle():
    document = edited(still(1), "q.0.3", 2.0)
    assert check(with_tolerances(document, 1e-4, 2.001)).feasible
    assert check(with_tolerances(document, 1e-4, math.pi)).feasible
    refused(with_tolerances(document, 1e-4, 1.999), ROTATION)
    assert check(with_tolerances(document, 1e-4, math.pi + 0.9e-9)).feasible
    for angle in (-3 * math.pi, 0, math.pi + 1.1e-9):  # the first has the sine of π's
        refused(with_tolerances(document, 1e-4, angle), "not between 0 and π")


@pytest.mark.parametrize("owner", ["problem.robot", "problem"])
@pytest.mark.parametrize("waypoint", [0, 1, 2])
@pytest.mark.parametrize("way", [-math.inf, math.inf])
def test_the_limits_are_exact_on_every_joint(owner, waypoint, way):
    for joint in range(6):
        document = certificate(FLAT, [[0.1]] * 3, version=1 + (owner == "problem"))
        assert check(edited(document, f"{owner}.limits", [[0.1, 0.1], *[[0, 0]] * 5])).feasible
        edited(document, f"q.{waypoint}.{joint}", lambda angle: math.nextafter(angle, way))
        refused(document, f"waypoint {waypoint} has joint {joint + 1} outside its limits")


@pytest.mark.parametrize(
    ("at", "reason"),
    [
        ([1e-300, 1, 2], "does not start"),
        ([-1, 0, 1, 2], "does not start"),
        ([0, 1, 1.9999999999999998], "does not end"),
        ([0, 1, 2, 2.5], "does not end"),
        ([0, 1, 0.9999999999999999, 1, 2], "runs backwards"),
        ([0, -0.5, 0, 1, 2], "runs backwards"),
        ([0, 1, 2, 2.5, 2], "runs backwards"),
        ([0, 0.5, 1.0000000000000002, 2], "has no waypoint"),
        ([0, 2], "has no waypoint"),
        ([], "not from 1 to"),
    ],
)
def test_the_places_run_through_every_row(at, reason):
    refused(still() | {"at": at, "q": still(1)["q"] * len(at)}, reason)


def test_the_number_of_waypoints_is_limited(monkeypatch):
    assert verify.MOST_WAYPOINTS == 500_000
    monkeypatch.setattr(verify, "MOST_WAYPOINTS", 3)
    assert check(still(3)).feasible
    refused(still(4), "not from 1 to 3 waypoints")


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("at", GONE),
        ("q.2", GONE),
        ("q.1.5", GONE),
        ("q.1.0", "0.1"),
        ("at.1", True),
        ("at", 3),
        ("feasible", True),
        ("problem.near", [0] * 6),
        ("problem.poses", []),
        ("problem.poses", None),
        ("problem.poses.2.0.0", 2),
        ("problem.position_tolerance", 0),
        ("problem.position_tolerance", -1),
        ("problem.position_tolerance", None),
        ("problem.rotation_tolerance", GONE),
        ("problem.robot.limits", [[0, 1]]),
        ("format.version", 3),
        ("problem.limits", [None] * 6),
        ("time", [0, 1, 2]),
        ("problem.robot.joint_types", ["revolute"] * 6),
    ],
)
def test_a_malformed_certificate_is_refused(path, value):
    with pytest.raises(CertificateError):
        check(edited(still(), path, value))


def test_the_bounds_on_bending_are_their_formulas():
    """Links of 2 and 3; then a slide from -7 to 4, with a link of 1; then one more hinge and a link of 5."""
    offsets = [[9, 9, 9], [2, 0, 0], [0, 3, 0], [0, 0, 1], [3, 4, 0]]
    arm = Chain(kinds("RRPR") | {"axes": [Z, Z, X, Y], "offsets": offsets}, plain=False)
    position = 2 * 2**2 + 3 * 5**2 + (1 + 7) * 5**2 + 2 * 5 * 11 + 5 * 6**2
    for a, b in permutations([balls([1, 1, -7, 0]), balls([-1, 4, 4, 1])]):
        leg = SimpleNamespace(turn=arb(4), first=SimpleNamespace(rotation=None, axis=Z))
        assert rules.Segment(arm, leg, a, b, arb(0.25), arb(0.75)).bends == (position / 8, (6**2 + 2**2) / 8)


@pytest.mark.parametrize(("misses", "reason"), [(("nan", 0), POSITION), ((0, "nan"), ROTATION)])
def test_a_miss_that_cannot_be_told_is_not_within_the_tolerance(misses, reason, monkeypatch):
    monkeypatch.setattr(rules.Segment, "misses", lambda self, time: tuple(map(arb, misses)))
    refused(still(1), reason)


@pytest.mark.parametrize(("misses", "reason"), [((0.5, 0), POSITION), ((0, 0.5), ROTATION)])
def test_a_miss_must_be_under_its_tolerance(misses, reason):
    times = []

    def stand_still(time):
        times.append(time)
        assert len(times) <= 2 + 8  # both ends, and the halvings down to one piece
        return tuple(map(arb, misses))

    with pytest.raises(CertificateError, match=reason):
        rules.Segment.prove(SimpleNamespace(misses=stand_still, bends=(0, 0)), (arb(0.5), arb(0.5)), "it")
    assert times[:4] == [0, 1, 0.5, 0.75]


@pytest.mark.parametrize("joint", range(6))
def test_a_folded_arm_has_its_links_summed_lengths_as_its_lever(joint):
    """At zero the links cancel. Unfolded, a whole turn ends where it began, so only the bound sees it."""
    offsets = [NONE] * 8
    offsets[joint + 1], offsets[joint + 2] = X, [-1, 0, 0]
    q = np.zeros((2, 7))
    q[:, joint + 1], q[1, joint] = math.pi, 2 * math.pi
    refused(certificate({"axes": [Z] * 7, "offsets": offsets}, q, 3.9, goal="position"), POSITION)
    assert check(certificate({"axes": [Z] * 7, "offsets": offsets}, q, 4.1, goal="position")).feasible


@pytest.mark.parametrize("first", [0, 1, 2])
@pytest.mark.parametrize("version", [1, 2])
def test_a_move_while_the_path_waits_is_checked(first, version):
    """A whole turn of one joint between two waypoints at one place: the first row, the middle or the last."""
    for joint in range(6):
        q = np.zeros((4, 6))
        q[first + 1 :, joint] = 2 * math.pi
        document = certificate(FLAT, q, at=sorted([0, 1, 2, first]), version=version)
        refused(document, f"from waypoint {first} to {first + 1} the tool's")


@pytest.mark.parametrize("goal", ["pose", "axis", "position"])
@pytest.mark.parametrize(("types", "base_joints"), [("RPR", 0), ("PRRPR", 2), ("RRPRRRRP", 3), ("RRRR", 4)])
def test_the_tolerances_are_held_on_any_chain_for_any_goal(goal, types, base_joints):
    random, at = np.random.default_rng(len(types)), [0, 0.6, 1, 2]
    q = random.uniform(-2, 2, len(types)) + np.outer(at, random.uniform(-0.2, 0.2, len(types)))
    q += random.normal(0, 0.01, q.shape)
    document = certificate(chain(types, base_joints), q, at=at, goal=goal, version=2)
    position, rotation = worst_misses(document)
    assert check(with_tolerances(document, 1.01 * position, 1.01 * rotation or 1e-9)).goal == goal
    refused(with_tolerances(document, 0.999 * position, 1.01 * rotation or 1e-9), POSITION)
    if goal != "position":
        refused(with_tolerances(document, 1.01 * position, 0.999 * rotation), ROTATION)


@pytest.mark.parametrize("ends", [(3, 3), (-3, -3), (-0.1, 0.1), (0.1, -0.1)])
def test_the_bound_on_position_is_sharp_with_a_slide(ends):
    """A slide that is out is a lever; and one that moves while it turns accelerates sideways."""
    robot = kinds("RPR") | {"axes": [Z, X, Z], "offsets": [NONE] * 4}
    document = certificate(robot, [[-0.01, ends[0]], [0.01, ends[1]]], goal="position")
    position, _ = worst_misses(document)
    assert check(with_tolerances(document, 1.01 * position, 1e-3)).feasible
    refused(with_tolerances(document, 0.999 * position, 1e-3), POSITION)


@pytest.mark.parametrize("row", [0, 1, 2])
def test_an_axis_is_not_met_backwards(row):
    document = certificate(WRIST, [[0, 1.0 * k] for k in range(3)], goal="axis")
    assert check(edited(document, f"problem.axis.{row}", lambda axis: [7 * x for x in axis])).feasible
    refused(edited(document, f"problem.axis.{row}", lambda axis: [-x for x in axis]), ROTATION)
    refused(edited(certificate(WRIST, [[0]], goal="axis"), "problem.axis.0", [0, 0, -1]), ROTATION)


def test_an_axis_leaves_the_roll_free_and_a_position_all_rotation():
    assert check(certificate(WRIST, [[0], [9]], goal="axis")).feasible
    refused(certificate(WRIST, [[0], [0, 2 * math.pi]], goal="axis"), ROTATION)
    assert check(certificate(WRIST, [[0], [900, 900, 900]], rotation=1e-10, goal="position")).feasible


@pytest.mark.parametrize("turn", [2.0, math.pi - 1e-7])
def test_an_axis_takes_the_shorter_great_circle(turn):
    assert check(certificate(WRIST, [[0], [0, turn]], goal="axis")).feasible
    refused(certificate(WRIST, [[0], [0, turn - 2 * math.pi]], 1, 1.0, goal="axis"), ROTATION)
    opposite = edited(certificate(WRIST, [[0], [0, math.pi]], goal="axis"), "problem.axis.1", [0, 0, -1])
    refused(opposite, "axes 0 and 1 are half a turn apart")


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("problem.axis", Z),
        ("problem.axis.2", GONE),
        ("problem.axis.2", NONE),
        ("problem.positions", GONE),
        ("problem.positions.1", [0, 0]),
        ("problem.poses", still()["problem"]["poses"]),
        ("problem.limits", [None]),
        ("problem.clearance", 0.1),
        ("problem.scene", {"obstacles": []}),
        ("problem.speed", 1),
        ("apart", [[]]),
        ("time", [0, 1, 2]),
        ("feasible", True),
        ("format.version", 1),
    ],
)
def test_a_malformed_certificate_of_version_2_is_refused(path, value):
    with pytest.raises(CertificateError):
        check(edited(certificate(FLAT, [[0.1]] * 3, goal="axis"), path, value))
