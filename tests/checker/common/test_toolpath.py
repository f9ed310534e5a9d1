"""`check(poses=)`: the certificate must be about that toolpath."""

from types import SimpleNamespace

import numpy as np
import pytest
from certificates import check, fresh, refused
from scipy.spatial.transform import Rotation

from sewpoly import CertificateError, InputError
from sewpoly.checker.common.toolpath import require_same_toolpath, toolpath_form

POSES = np.tile(np.eye(4), (3, 1, 1))
POSES[:, :3, :3] = Rotation.from_rotvec([[0.4, 1, -0.3], [1, 2, 0], [0, 1, 2]]).as_matrix()
POSES[:, :3, 3] = POSITIONS = np.arange(9.0).reshape(3, 3)
ALONG = {"positions": POSITIONS.tolist(), "axis": [[0, 0.6, 0.8]] * 3}


def difference(problem, poses):
    try:
        require_same_toolpath(problem, toolpath_form(poses))
    except CertificateError as error:
        return str(error).removeprefix("the proof holds, but not of that toolpath: ")
    return None


def test_a_plan_is_about_its_poses_and_other_kinds_about_none():
    poses = fresh("plan")["problem"]["poses"]
    assert check(fresh("plan"), poses=np.array(poses))
    refused(fresh("plan"), "row 0 differs", poses=poses[::-1])
    refused(fresh("reach_far"), "toolpath: it has none", poses=poses)


def test_the_same_path_in_other_forms():
    assert difference({"poses": POSES.tolist()}, list(POSES)) is None
    assert difference({"poses": POSES.tolist()}, SimpleNamespace(as_matrix=lambda: POSES)) is None
    assert difference({"positions": ALONG["positions"]}, {"positions": POSITIONS, "axis": None}) is None
    assert difference(ALONG, {"positions": POSITIONS, "axis": (0, 3, 4)}) is None
    exact, short = POSES.copy(), POSES.round(4)
    u, _, v = np.linalg.svd(short[:, :3, :3])
    exact[:, :3, :3] = u @ v
    assert difference({"poses": exact.tolist()}, short) is None


@pytest.mark.parametrize("row", range(3))
@pytest.mark.parametrize("axis", range(3))
def test_any_row_that_is_moved_or_turned_is_another_path(row, axis):
    moved, along = POSES.copy(), np.array(ALONG["axis"])
    moved[row, axis, 3] += 1e-14
    along[row, axis] += 1e-11
    assert difference({"poses": POSES.tolist()}, moved) == f"row {row} differs"
    assert difference(ALONG, ALONG | {"positions": moved[:, :3, 3]}) == f"row {row} differs"
    assert difference(ALONG, ALONG | {"axis": along}) == f"row {row} differs"
    moved[row], along[row, axis] = POSES[row], np.nan
    moved[row, axis, axis - 1 if axis else 2] = np.nan
    assert difference(ALONG, ALONG | {"axis": along}) and difference({"poses": POSES.tolist()}, moved)
    for angle in (1e-11, -1e-11, np.pi):
        turned = POSES.copy()
        turned[row, :3, :3] @= Rotation.from_rotvec(np.eye(3)[axis] * angle).as_matrix()
        assert difference({"poses": POSES.tolist()}, turned) == f"row {row} differs"


@pytest.mark.parametrize(("share", "is_same"), [(0.9, True), (1.1, False)])
def test_the_edges_of_the_same_direction(share, is_same):
    up = {"positions": [[0, 0, 0]], "axis": [[0, 0, 1]]}
    assert (difference(up, up | {"axis": [share * 1e-12, 0, 1]}) is None) is is_same
    assert (
        difference({"poses": [np.eye(4).tolist()]}, [np.diag([1 + share / 10, 1, 1, 1])]) is None
    ) is is_same


def test_a_looser_or_shorter_path_is_another():
    assert difference(ALONG, POSES) == "it has positions and axis, not poses"
    assert difference({"positions": ALONG["positions"]}, ALONG) == "it has positions, not positions and axis"
    assert difference({"poses": POSES.tolist()}, POSES[:2]) == "it has 3 rows, not 2"
    assert difference(ALONG, ALONG | {"axis": [0, 0, 0]}) == "row 0 differs"


@pytest.mark.parametrize(
    "poses",
    ["path.csv", 1, [], {}, np.eye(4), POSES[:, :3], [np.eye(4), np.eye(3)], ALONG | {"axis": np.eye(3)[:2]}],
)
def test_what_is_no_toolpath_is_bad_input(poses):
    with pytest.raises(InputError, match="poses must be"):
        check(fresh("plan"), poses=poses)
