import itertools
import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial import transform
from scipy.spatial.transform import Rotation

import sewpoly
from sewpoly import InputError
from sewpoly.kinematics.poses import as_pose, as_poses

POSITION = [0.4, -0.2, 0.7]
TURN = Rotation.from_rotvec([0.3, -1.1, 0.8])


def matrix(rotation=None):
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = TURN.as_matrix() if rotation is None else rotation, POSITION
    return pose


def test_a_rigid_matrix_is_kept_bit_for_bit_in_a_read_only_copy():
    given = matrix()
    for value in (given, np.asfortranarray(given), given.tolist()):
        pose, notes = as_pose(value)
        assert pose.tolist() == given.tolist() and notes == ()
        assert not pose.flags.writeable and pose.flags.c_contiguous
        assert not np.shares_memory(pose, given)
    assert given.flags.writeable


def test_every_constructor_agrees_with_scipy():
    for turn in Rotation.random(50, random_state=1):
        x, y, z, w = turn.as_quat()
        for value in (
            sewpoly.pose_from_quaternion_xyzw(POSITION, [x, y, z, w]),
            sewpoly.pose_from_quaternion_wxyz(POSITION, [w, x, y, z]),
            sewpoly.pose_from_rpy(POSITION, turn.as_euler("xyz")),  # about the fixed axes, as in URDF
            (turn, POSITION),
            [np.array(POSITION), turn],
        ):
            pose, notes = as_pose(value)
            np.testing.assert_allclose(pose, matrix(turn.as_matrix()), rtol=0, atol=1e-14)
            assert notes == ()


@pytest.mark.skipif(not hasattr(transform, "RigidTransform"), reason="needs SciPy 1.16")
def test_a_rigid_transform_is_a_pose_but_a_stack_is_not():
    pose, _ = as_pose(transform.RigidTransform.from_components(POSITION, TURN))
    np.testing.assert_allclose(pose, matrix(), rtol=0, atol=1e-15)
    with pytest.raises(InputError, match="solve_many"):
        as_pose(transform.RigidTransform.identity(3))


def test_quarter_turns_are_exact_and_tiny_angles_are_kept():
    assert sewpoly.pose_from_rpy(POSITION, [math.pi, 0, 0]).tolist() == matrix(np.diag([1, -1, -1])).tolist()
    quarter = matrix([[0, -1, 0], [1, 0, 0], [0, 0, 1]]).tolist()
    assert sewpoly.pose_from_rpy(POSITION, [0, 0, math.pi / 2]).tolist() == quarter
    assert sewpoly.pose_from_quaternion_xyzw(POSITION, [0, 0, 0.7071, 0.7071]).tolist() == quarter
    assert sewpoly.pose_from_rpy(POSITION, [1e-20, 0, 0])[2, 1] == 1e-20


def test_a_rounded_rotation_is_projected_with_a_note_of_how_far():
    given = matrix(TURN.as_matrix().round(3))
    pose, (note,) = as_pose(given)
    u, _, vt = np.linalg.svd(given[:3, :3])
    np.testing.assert_allclose(pose[:3, :3], u @ vt, rtol=0, atol=1e-14)
    assert f"{np.abs(pose - given).max():.1e}" in note
    again, notes = as_pose(pose)
    assert notes == () and np.abs(again - pose).max() < 1e-15


def test_a_rounded_quaternion_is_normalised_with_a_note_of_how_far():
    given = sewpoly.pose_from_quaternion_wxyz(POSITION, [0.707, 0.707, 0, 0])
    pose, (note,) = as_pose(given)
    assert pose[:3, :3].tolist() == [[1, 0, 0], [0, 0, -1], [0, 1, 0]]
    assert "1.5e-04" in note
    assert as_pose(given @ np.eye(4))[1] == ()


def test_rounding_in_the_last_row_is_cleared():
    given = matrix()
    given[3] = 1e-17, 0, -2e-17, 1 - 1e-16
    assert as_pose(given)[0][3].tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize("row", range(4))
@pytest.mark.parametrize("column", range(4))
@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_nan_and_infinity_are_refused_in_every_entry(row, column, bad):
    given = matrix()
    given[row, column] = bad
    with pytest.raises(InputError, match="finite"):
        as_pose(given)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (matrix(np.diag([1.0, 1.0, -1.0])), "mirror"),
        (matrix(2 * np.eye(3)), "not a rotation"),
        (matrix().T, "transposed"),
        (np.eye(3), "4 × 4"),
        ([0, 0, 0, 0, 0, 0, 1], "pose_from_quaternion_xyzw"),
        ((POSITION, [0, 0, 0, 1]), "pose_from_quaternion_xyzw"),
        (TURN, "rotation alone"),
        ((TURN, [1, 2]), "position"),
        (None, "4 × 4"),
    ],
)
def test_what_is_no_pose_is_refused_with_its_cause(value, words):
    with pytest.raises(InputError, match=words):
        as_pose(value)


@pytest.mark.parametrize(("quaternion", "words"), [([0] * 4, "zero"), ([0, 0, math.nan, 1], "NaN")])
def test_bad_quaternions_are_refused(quaternion, words):
    with pytest.raises(InputError, match=words):
        sewpoly.pose_from_quaternion_xyzw(POSITION, quaternion)


def test_scipy_is_not_imported_for_a_plain_pose():
    program = (
        "import sys, sewpoly; from sewpoly.kinematics.poses import as_pose;"
        "as_pose(sewpoly.pose_from_rpy([0, 0, 1], [1, 2, 3]).tolist()); assert 'scipy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True, timeout=60)


def test_a_rotation_matrix_and_a_position_are_a_pose_in_either_order():
    pose = sewpoly.pose_from_rpy([1, 2, 3], [0.1, 0.2, 0.3])
    rotation = pose[:3, :3]
    for pair in ((rotation, [1, 2, 3]), [pose[:3, 3], rotation.tolist()], (rotation, pose[:3, 3:])):
        assert np.array_equal(as_pose(pair)[0], pose)


def many(count, seed=0):
    random = np.random.default_rng(seed)
    return random.normal(size=(count, 3)), Rotation.random(count, random)


@pytest.mark.parametrize(
    ("make", "rotations"),
    [
        (sewpoly.pose_from_quaternion_xyzw, lambda turns: turns.as_quat().round(4)),
        (sewpoly.pose_from_quaternion_wxyz, lambda turns: turns.as_quat()),
        (sewpoly.pose_from_rpy, lambda turns: turns.as_euler("xyz") * 3),
        (sewpoly.pose_from_rpy, lambda turns: np.round(turns.as_euler("xyz")) * math.pi / 2),
    ],
)
def test_a_constructor_gives_for_many_what_it_gives_for_each(make, rotations):
    positions, turns = many(40)
    given = rotations(turns)
    each = [as_pose(make(*pair)) for pair in zip(positions, given, strict=True)]
    for poses in (make(positions, given), make(positions.tolist(), list(given))):
        checked, notes = as_poses(poses)
        assert np.abs(checked - [pose for pose, _ in each]).max() < 1e-15
        assert (checked == 0).tolist() == [(pose == 0).tolist() for pose, _ in each]
        assert notes == {index: own for index, (_, own) in enumerate(each) if own}
        assert [as_pose(pose)[1] for pose in poses] == [own for _, own in each]
    assert np.array_equal(make(positions, given[0])[7], make(positions[7], given[:1].repeat(2, 0))[1])
    assert make(positions[:0], given[:0]).shape == (0, 4, 4)


@pytest.mark.parametrize(
    ("positions", "quaternions", "message"),
    [
        ([POSITION] * 3, [[0, 0, 0, 1]] * 2, "3 positions but 2 rotations"),
        ([POSITION, [0, math.nan, 0]], [0, 0, 0, 1], "^position 1 holds NaN"),
        (POSITION, [[0, 0, 0, 1], [0, 0, 1]], "^quaternion 1 must be 4 numbers"),
        (POSITION, [[0, 0, 0, 1], [0, 0, 0, 2], [0, 0, 0, 0]], "^pose 2: the quaternion is zero"),
    ],
)
def test_a_constructor_names_the_bad_one_among_many(positions, quaternions, message):
    with pytest.raises(InputError, match=message):
        sewpoly.pose_from_quaternion_xyzw(positions, quaternions)


def test_a_sequence_is_checked_as_each_of_its_poses_is():
    positions, turns = many(60)
    exact = sewpoly.pose_from_quaternion_xyzw(positions, turns.as_quat())
    mixed = [exact[0], (turns[1], positions[1]), exact[2].round(3).tolist()]
    noted = [exact[0], sewpoly.pose_from_rpy(POSITION, [90, 0, 0])]
    for given in (exact, exact.astype("f4"), exact.round(3), np.linalg.inv(exact), mixed, noted):
        each = [as_pose(pose) for pose in given]
        poses, notes = as_poses(given)
        assert np.abs(poses - [pose for pose, _ in each]).max() < 2e-15 and not poses.flags.writeable
        assert notes == {index: own for index, (_, own) in enumerate(each) if own}
        assert all(np.array_equal(as_pose(pose)[0], pose) for pose in poses)
    assert as_poses([])[0].shape == (0, 4, 4)


@pytest.mark.parametrize(
    ("entry", "value"), [((0, 3), math.nan), ((1, 3), 1e16), ((3, 0), 0.1), ((1, 1), -1.0), ((0, 1), 0.1)]
)
def test_one_bad_pose_among_many_is_named_without_a_look_at_each(monkeypatch, entry, value):
    poses, looks = np.tile(np.eye(4, dtype="f4"), (100_000, 1, 1)), []
    poses[:, 0, 1] = 1e-5
    poses[(99_998, *entry)] = value
    monkeypatch.setattr("sewpoly.kinematics.poses.as_pose", lambda pose: looks.append(1) or as_pose(pose))
    with pytest.raises(InputError, match=r"^pose 99998: "):
        as_poses(poses)
    assert len(looks) == 1


def test_an_endless_sequence_is_refused():
    with pytest.raises(InputError, match="at most 5 poses"):
        as_poses(itertools.repeat(np.eye(4)), most=5)
