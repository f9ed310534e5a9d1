"""The rules for timed samples, each with a certificate that only it refuses."""

import math

import numpy as np
import pytest
from certificates import GONE, check, edited, refused
from plan_certificates import NONE, POSITION, X, Y, Z, certificate, kinds, with_tolerances, worst_misses

from sewpoly import CertificateError, Robot, Scene

GANTRY = kinds("PPP") | {"axes": [X, Y, Z], "offsets": [NONE] * 4}
SPINDLE = kinds("RPRR") | {"axes": [Z, Z, X, Y], "offsets": [NONE] * 5}
UNDER = 1 - 1e-15


def timed(robot, q, at, positions, **pace):
    document, many = certificate(robot, q, 1e3, goal="position"), [1e6] * len(robot["axes"])
    pace = {"speed": 1e6, "rate": 10, "velocity_limits": many, "acceleration_limits": many} | pace
    document["problem"] |= pace | {"positions": positions}
    return document | {"at": at, "time": [index / pace["rate"] for index in range(len(q))]}


def moving(joint, values):
    return timed(SPINDLE, np.outer(values, np.eye(4)[joint]), [0] * len(values), [NONE])


def limits(joint, value):
    return [value if j == joint else 1e-9 for j in range(4)]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("joint", range(4))
@pytest.mark.parametrize(
    ("values", "index"), [([0, 0.3, 0.4], 0), ([0, 0.1, 0.4, 0.5], 1), ([0, 0.1, 0.4], 1)]
)
def test_first_differences_are_exact(sign, joint, values, index):
    """In doubles, 0.4 - 0.1 is over 0.3."""
    document = moving(joint, sign * np.array(values))
    assert check(edited(document, "problem.velocity_limits", limits(joint, 3))).feasible
    edited(document, "problem.velocity_limits", limits(joint, 3 * UNDER))
    refused(document, f"after waypoint {index} joint {joint + 1} is too fast")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("joint", range(4))
@pytest.mark.parametrize(
    ("values", "index"),
    [([0, 0.2, 0.3], 0), ([0, 0.1, 0], 1), ([0, 0.1, 0.3], 2)],
    ids=["start", "turn", "stop"],
)
def test_second_differences_are_exact_and_count_the_rest_at_both_ends(sign, joint, values, index):
    document = moving(joint, sign * np.array(values))
    assert check(edited(document, "problem.acceleration_limits", limits(joint, 20))).feasible
    edited(document, "problem.acceleration_limits", limits(joint, 20 * UNDER))
    refused(document, f"at waypoint {index} joint {joint + 1} accelerates too hard")


@pytest.mark.parametrize(
    ("at", "index", "travel"),
    [([0, 1.25, 2, 3], 0, 6), ([0, 0.2, 2.5, 3], 1, 10.5), ([0, 1, 1.5, 3], 2, 7), ([0, 3], 0, 14)],
)
def test_the_speed_is_measured_along_the_path_and_not_by_its_chord(at, index, travel):
    """The legs are 5, 4 and 5 long, and come back near the start."""
    document = timed(GANTRY, [NONE] * len(at), at, [NONE, [3, 4, 0], [3, 0, 0], [0, 0, 4]])
    assert check(edited(document, "problem.speed", 10 * travel / UNDER)).feasible
    refused(
        edited(document, "problem.speed", 10 * travel * UNDER), f"after waypoint {index} the path's point"
    )


@pytest.mark.parametrize("row", [1, 2, 3])
def test_a_row_between_two_samples_is_met(row):
    positions = [[x, 0.1 * (x == row), 0] for x in range(5)]
    document = timed(GANTRY, [NONE, [0.5, 0, 0], [3.5, 0, 0], [4, 0, 0]], [0, 0.5, 3.5, 4], positions)
    assert check(with_tolerances(document, 0.10001, 1)).feasible
    refused(with_tolerances(document, 0.09999, 1), f"from waypoint 1 to 2 the tool's {POSITION}")


def test_the_place_moves_evenly_across_uneven_rows():
    document = timed(GANTRY, [NONE, [4, 0, 0]], [0, 2], [NONE, X, [4, 0, 0]])
    assert worst_misses(document)[0] == 1 and check(with_tolerances(document, 1.0001, 1)).feasible
    refused(with_tolerances(document, 0.9999, 1), POSITION)


def test_a_segment_that_crosses_a_row_starts_at_its_own_waypoint():
    places = [0, 0.25, 0.5, 0.75, 2]
    document = timed(GANTRY, [[x, 0, 0] for x in places], places, [[x, 0, 0] for x in range(3)])
    assert check(with_tolerances(document, 1e-9, 1)).feasible


def test_only_timed_samples_may_pass_a_row():
    document = certificate(GANTRY, [NONE] * 3, goal="position") | {"at": [0, 2], "q": [NONE] * 2}
    refused(document, "a row of the path has no waypoint")


@pytest.mark.parametrize("index", [0, 1, 2])
@pytest.mark.parametrize("way", [-1, 1])
def test_the_times_are_the_multiples_of_the_period(index, way):
    document = timed(GANTRY, [NONE] * 3, [0] * 3, [NONE], rate=300)
    assert check(edited(document, f"time.{index}", (index + way * 0.9e-9) / 300)).pace.rate == 300
    refused(edited(document, f"time.{index}", (index + way * 1.1e-9) / 300), f"time {index} is not")


@pytest.mark.parametrize("key", ["speed", "rate", "velocity_limits.0", "acceleration_limits.2"])
@pytest.mark.parametrize("value", [0, -1])
def test_a_pace_is_positive(key, value):
    refused(edited(timed(GANTRY, [NONE], [0], [NONE]), f"problem.{key}", value), "is not positive")


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("time", GONE),
        ("time.1", GONE),
        ("time", None),
        ("problem.speed", GONE),
        ("problem.speed", math.factorial(30) + 1),
        ("problem.velocity_limits.2", GONE),
        ("problem.acceleration_limits.1", None),
    ],
)
def test_a_malformed_pace_is_refused(path, value):
    with pytest.raises(CertificateError):
        check(edited(timed(GANTRY, [NONE] * 2, [0, 0], [NONE]), path, value))


@pytest.mark.parametrize("joint", range(4))
@pytest.mark.parametrize(("key", "most"), [("velocity_limits", 3), ("acceleration_limits", 40)])
def test_the_samples_must_keep_to_the_limits_of_the_robot_that_is_meant(joint, key, most):
    def robot(limit):
        rates = [limit if j == joint else None for j in range(4)]
        return Robot.from_dict(SPINDLE | {"limits": [[-1, 1]] * 4, key: rates})

    document = edited(moving(joint, [0, 0.1, -0.2, -0.3]), "problem.robot", robot(None).to_dict())
    assert check(document, robot=robot(most)).pace.fastest[joint] == 3
    refused(document, "passes that robot's limits on velocity or acceleration", robot=robot(most * UNDER))


def test_a_speed_and_a_time_may_be_at_their_limits_but_only_certainly():
    document = timed(GANTRY, [NONE] * 2, [0, 1], [NONE, [3, 4, 0]], speed=50)
    assert check(document | {"time": [1e-10, 0.1]})
    refused(timed(GANTRY, [NONE] * 2, [0, 1], [NONE, [0.3, 0, 0]], speed=3), "too fast")


def test_the_scene_and_the_toolpath_of_timed_samples_are_compared_too():
    robot = Robot.from_dict(GANTRY | {"limits": [[-1, 1]] * 3})
    document = timed(robot.to_dict(), [NONE], [0], [NONE])
    refused(document, "not of that toolpath", robot=robot, poses={"positions": [X]})
    refused(document, "not of that scene", robot=robot, scene=Scene())
