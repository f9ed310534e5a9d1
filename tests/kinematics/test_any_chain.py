"""Arms of three to eight joints, with slides, and with a base that moves."""

import math
import pickle

import numpy as np
import pytest

import sewpoly
from sewpoly import InputError, Robot
from sewpoly.kinematics import limits, units
from sewpoly.kinematics.links import LinkFrame
from sewpoly.kinematics.query import check_plain
from sewpoly.kinematics.rotations import rotation

SCARA = {
    "length_unit": "mm",
    "axes": [[0, 0, 1], [0, 0, 1], [0, 0, -1], [0, 0, 1]],
    "offsets": [[0, 0, 400], [300, 0, 0], [200, 0, 0], [0, 0, 0], [0, 0, -50]],
    "joint_types": ["revolute", "revolute", "prismatic", "revolute"],
    "limits": [[-2, 2], [-2.5, 2.5], [0, 200], None],
}


def random_chain(seed):
    random = np.random.default_rng(seed)
    count = 3 + seed % 6
    data = {
        "axes": random.normal(size=(count, 3)),
        "offsets": random.normal(size=(count + 1, 3)),
        "tool_rotation": rotation(np.array([0.6, 0, 0.8]), seed),
        "joint_types": random.choice(["revolute", "prismatic"], count, p=[0.7, 0.3]).tolist(),
        "base_joints": int(random.integers(count + 1)),
        "limits": [[-3, 3]] * count,
    }
    return Robot.from_dict(data), random.uniform(-3, 3, (4, count))


def test_a_scara_is_where_trigonometry_puts_it():
    pose = Robot.from_dict(SCARA).fk([0.3, 0.4, 120, -0.2])
    x, y = 300 * math.cos(0.3) + 200 * math.cos(0.7), 300 * math.sin(0.3) + 200 * math.sin(0.7)
    assert np.allclose(pose, sewpoly.pose_from_rpy([x, y, 230], [0, 0, 0.5]))


@pytest.mark.parametrize("seed", range(12))
def test_many_vectors_the_jacobian_and_copies_agree_with_one_vector(seed):
    robot, q = random_chain(seed)
    assert np.allclose(robot.fk(q), [robot.fk(row) for row in q], rtol=0, atol=1e-13)
    assert robot.fk(q[:0]).shape == (0, 4, 4)
    steps = 1e-6 * np.eye(robot.dof)
    rates = (robot.fk(q[0] + steps) - robot.fk(q[0] - steps)) / 2e-6
    spins = rates[:, :3, :3] @ robot.fk(q[0])[:3, :3].T
    expected = np.vstack([spins[:, 2, 1], spins[:, 0, 2], spins[:, 1, 0], rates[:, :3, 3].T])
    assert np.allclose(robot.jacobian(q[0]), expected, atol=1e-7)
    for copy in (Robot.from_dict(robot.to_dict(shapes=True)), pickle.loads(pickle.dumps(robot))):
        assert copy.to_dict(shapes=True) == robot.to_dict(shapes=True)
        assert np.array_equal(copy.fk(q[0]), robot.fk(q[0]))


@pytest.mark.parametrize("angle", [0, 1, math.pi, -3])
@pytest.mark.parametrize("axis", [[1, 0, 0], [0, 0.8, -0.6], [0, 0.6, 0.8]])
def test_a_link_keeps_its_pose_as_a_quaternion(axis, angle):
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = rotation(np.array(axis, dtype=float), angle), [1, 2, 3]
    assert np.allclose(LinkFrame.at(2, pose).pose, pose, rtol=0, atol=1e-15)


def test_a_slide_is_a_length_in_margins_degrees_and_notes():
    scara = Robot.from_dict(SCARA)
    assert limits.narrowed(scara, 0.05) == ((-1.95, 1.95), (-2.45, 2.45), (50, 150), None)
    assert limits.narrowed(scara, 0.01, (None, (0, 1), (10, 90), None)) == (
        None,
        (0.01, 0.99),
        (20, 80),
        None,
    )
    with pytest.raises(InputError, match="q3 no room, since a slide loses a metre"):
        limits.narrowed(scara, 0.2)
    assert units.joints_to_degrees(scara, [math.pi, (0, math.pi), 120, None]) == [180, (0, 180), 120, None]
    assert units.joint_notes(scara, [0, 0, 250, 0], "near") == ()
    assert "degrees" in units.joint_notes(scara, [45, 0, 100, 0], "near")[0]


def test_a_long_rail_is_no_wrong_unit_and_solve_says_to_hold_it():
    arm = sewpoly.load_robot("ur5e").to_dict()
    data = {
        "axes": [[1, 0, 0], *arm["axes"]],
        "offsets": [[0, 0, 0], *arm["offsets"]],
        "joint_types": ["prismatic"] + ["revolute"] * 6,
        "limits": [[0, 30], *arm["limits"]],
    }
    robot = Robot.from_dict(data)
    assert (robot.is_plain, robot.has_sew_angle) == (False, False)
    assert units.position_notes(robot, [25, 0, 0.3]) == ()
    assert "millimetres" in units.position_notes(robot, [25000, 0, 300])[0]
    with pytest.raises(InputError, match=r"use reach.*--hold q1=VALUE$"):
        sewpoly.solve(robot, np.eye(4))
    with pytest.raises(InputError, match=r"^sweep takes .* has 3 and the sliding q3; use reach[^-]*$"):
        check_plain(Robot.from_dict(SCARA), "sweep")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"limits": None}, "sliding joint q3 has no limits"),
        ({"axes": [[0, 0, 1]] * 2}, "three to eight, not 2"),
        ({"axes": [[0, 0, 1]] * 9}, "three to eight, not 9"),
        ({"joint_types": ["revolute", "screw", 1, None]}, "joint_types must be four words"),
        ({"base_joints": 5}, "base_joints must be a whole number from 0 to 4"),
        ({"velocity_limits": [1, 1, 0, 1]}, "entry 3 of velocity_limits is 0"),
        ({"acceleration_limits": [1]}, "acceleration_limits must be four"),
        ({"links": {"a": {"frame": 5}}}, "frame of link a"),
        ({"links": {"a": {"frame": 1}}, "root": "a"}, "root a must be"),
        ({"shapes": [{"link": "hand", "sphere": 1}]}, "shape 1 has the link 'hand'; give one of base, tool"),
        ({"allow": [["a"]]}, "allow must be a list of pairs"),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(InputError, match=words):
        Robot.from_dict(SCARA | change)
