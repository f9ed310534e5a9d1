"""What the verdict on a plan shows is true as printed."""

import json
from decimal import Decimal

import pytest
from certificates import check, edited
from plan_certificates import FLAT, NONE, X, Y, Z, certificate, kinds, still

PROVED = "Proved: all along this trajectory the joints are within the limits, "


def test_the_verdict_says_what_was_proved():
    robot = FLAT | {"name": "flat", "limits": [[-1, 1.5], *[None] * 5]}
    verdict = check(edited(certificate(robot, [[0], [0], [0]], at=[0, 0.5, 1]), "problem.poses.1.2.3", 1e-5))
    assert (verdict.kind, verdict.status, verdict.feasible) == ("plan", "complete", True)
    assert (verdict.robot, verdict.rows, verdict.waypoints, verdict.rests_on()) == ("flat", 2, 3, ("limits",))
    assert (verdict.position_tolerance, verdict.rotation_tolerance) == (1e-4, 1e-3)
    assert verdict.limits == robot["limits"] and check(still()).limits == [None] * 6
    assert verdict.summary() == PROVED + "and the tool is within the tolerances of the path."
    assert verdict.details()[0][0] == "Robot" and verdict.details()[1:] == [
        ("Path", f"poses: 2, from (2, 0, 0) to (2, 0, 1e-05); toolpath {verdict.toolpath}"),
        ("Within", "0.0001 in position, 0.001 rad in rotation"),
        ("Limits", "(-1, 1.5), none, none, none, none, none rad"),
        ("Waypoints", "3, joined straight; nothing is said of timing or collisions"),
    ]


def test_a_scene_and_a_pace_are_said():
    shapes = {"links": {"hand": {"frame": 3}}, "shapes": [{"name": "hand", "link": "hand", "sphere": 1}]}
    document = certificate(
        kinds("RPR") | shapes | {"axes": [X, Y, Z], "offsets": [NONE] * 4}, [[0]], goal="axis"
    )
    pace = {"speed": 0.1, "rate": 125, "velocity_limits": [1, 2, 3], "acceleration_limits": [4, 5, 6.5]}
    document["problem"] |= pace | {
        "scene": {"obstacles": [{"name": "ground", "floor": -2}]},
        "clearance": 0.5,
    }
    verdict = check(document | {"time": [0], "apart": [[]]})
    assert verdict.summary() == PROVED + (
        "the tool is within the tolerances of the path, the arm is clear, and the samples keep to the speeds "
        "and accelerations."
    )
    lines = dict(verdict.details())
    assert (
        lines["Path"].startswith("positions with an axis: 1,") and lines["Waypoints"] == "1, joined straight"
    )
    assert lines["Within"].endswith("0.001 rad in the z axis")
    assert verdict.scene.clearance == 0.5 and set(verdict.scene.details()) < set(verdict.details())
    assert lines["Rate"].startswith("125 Hz") and lines["Speed"].startswith("at most 0.1 a second")
    assert "(1, 2, 3) a second; rad, but a length for q2" in lines["Velocity"]
    assert "(4, 5, 6.5)" in lines["Accel."] and "shapes" in verdict.rests_on()
    assert json.loads(json.dumps(verdict.to_dict()))["pace"] == pace | {
        "fastest": [0] * 3,
        "hardest": [0] * 3,
    }


def test_positions_claim_no_rotation():
    assert dict(check(certificate(FLAT, [[0]], goal="position")).details())["Within"].endswith("any rotation")


@pytest.mark.parametrize("written", ["0.0001000004999", "0.000100000000000000000001", "0.0001"])
def test_tolerances_are_shown_no_smaller_than_they_are(written):
    text = json.dumps(still()).replace("0.0001", written).replace("0.001", written)
    words = dict(check(text).details())["Within"].split()
    for shown in words[0], words[3]:
        assert 0 <= Decimal(shown) - Decimal(written) < 1e-19 * (len(written) > 20) + 1e-30


@pytest.mark.parametrize(
    ("stated", "remark", "leaves"),
    [
        ([0, 1], "of the path.", False),
        ([0.1, 1], "These limits are narrower than the robot's.", False),
        ([-1, 1], "These limits are wider than the robot's.", True),
        ([-1, 1], "These limits are wider than the robot's.", False),
    ],
)
def test_other_limits_than_the_robots_are_said_in_the_summary(stated, remark, leaves):
    for joint in range(6):
        q = [[0.5] * 6 for _ in range(3)]
        q[joint % 3][joint] -= 0.6 * leaves
        document = certificate(FLAT | {"limits": [[0, 1]] * 6}, q, 9, goal="position")
        limits = [stated if j == joint else [0, 1] for j in range(6)]
        verdict = check(edited(document, "problem.limits", limits))
        assert verdict.summary().endswith(remark) and verdict.limits == limits
        assert verdict.keeps_robots_limits() is not leaves


def test_the_fingerprint_is_of_the_rows_alone():
    def mark(document):
        return check(document).toolpath

    same = mark(still())
    assert len(same) == 16 and same == mark(edited(still(), "q.1.5", 1e-9))
    others = [mark(edited(still(), f"problem.poses.{row}.2.3", 1e-12)) for row in range(3)]
    others += [mark(certificate(FLAT, [[0.1]] * 3, goal=goal)) for goal in ("axis", "position")]
    others.append(mark(edited(certificate(FLAT, [[0.1]] * 3, goal="axis"), "problem.axis.1.0", 1e-12)))
    assert len({same, *others}) == 7
