"""The last word on a trajectory, and the version of its certificate."""

from dataclasses import replace

import numpy as np
import pytest
from plan_certificates import FLAT, NONE, X, Y, Z, kinds

from sewpoly import Robot, check
from sewpoly.kinematics.toolpath import Toolpath
from sewpoly.proof.plan.claim import Claim
from sewpoly.proof.plan.pace import Pace

GANTRY = Robot.from_dict(kinds("PPP") | {"axes": [X, Y, Z], "offsets": [NONE] * 4, "limits": [[-9, 9]] * 3})


@pytest.mark.parametrize(
    ("at", "reason"),
    [([], "from 1 to"), ([0.5, 1, 2], "not cover"), ([0, 1], "not cover"), ([0, 0.5, 2], "has no waypoint")],
)
def test_the_waypoints_cover_every_row(at, reason):
    claim = Claim(GANTRY, Toolpath(None, np.zeros((3, 3))), 1e-4, 1e-3)
    assert claim.fault(np.zeros((3, 3)), np.arange(3.0)) is None
    assert reason in claim.fault(np.zeros((len(at), 3)), np.array(at, float)).reason


@pytest.mark.parametrize("joint", range(3))
@pytest.mark.parametrize(("values", "hardest"), [([0, 2, 3], 0), ([0, -1, 0], 1), ([0, 1, 3], 2)])
def test_each_speed_and_acceleration_is_held_with_room_for_rounding(joint, values, hardest):
    q, at, fastest = np.outer(values, np.eye(3)[joint]), np.arange(3.0), 10.0 * abs(np.diff(values)).max()
    claim, over = Claim(GANTRY, Toolpath(None, q), 1e-4, 1e-3), 1 + 1e-8
    pace = Pace(fastest * over, 10.0, (fastest * over,) * 3, (200 * over,) * 3)
    assert claim.fault(q, at, pace) is None and check(claim.certificate(q, at, pace)).pace.rate == 10
    assert "tool is too fast" in claim.fault(q, at, pace._replace(speed=fastest)).reason
    assert "joint is too fast" in claim.fault(q, at, pace._replace(velocity_limits=(fastest,) * 3)).reason
    assert claim.fault(q, at, pace._replace(acceleration_limits=(200,) * 3)).at == hardest


def test_what_version_1_can_say_is_said_in_it():
    robot, q, at = Robot.from_dict(FLAT), np.zeros((1, 6)), np.zeros(1)
    claim = Claim(robot, Toolpath(robot.fk(q)), 1e-4, 1e-3, robot.limits)
    document = claim.certificate(q, at).to_dict()
    assert document["format"]["version"] == 1 and list(document) == ["format", "problem", "q", "at"]
    assert list(document["problem"]) == ["robot", "poses", "position_tolerance", "rotation_tolerance"]
    narrower = replace(claim, limits=((-1.0, 1.0),) * 6).certificate(q, at)
    assert (
        narrower.to_dict()["format"]["version"] == 2 and "narrower" in check(narrower, robot=robot).summary()
    )
