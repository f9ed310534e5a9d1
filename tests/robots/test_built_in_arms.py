import json

import numpy as np
import pytest
from robot_files import DESCRIPTIONS, QUIET, random_joints
from support import SHARED, needs_shared

from sewpoly import InputError, load_robot
from sewpoly.robots import built_in_names

pytestmark = QUIET

FAMILIES = {
    "baxter": 7, "franka": 8, "gen3": 7, "iiwa14": 1, "rizon4": 10, "sawyer": 7, "sawyer_paper": 7,
    "sia50d": 3, "sia50d_shoulder": 9, "sia5d": 2, "ssrms": 5, "xarm7": 8, "yumi": 10,
    "panda": 8, "fr3": 8, "kuka_iiwa14": 1, "rethink_sawyer": 7,
}  # fmt: skip
# The vendor's file, and how far its rounded angles or, for the iiwa, its small offsets move the tool.
VENDORS = {
    "panda": ("panda.urdf", 1e-12),
    "fr3": ("fr3.urdf", 1e-12),
    "kuka_iiwa14": ("iiwa14_rosi.urdf", 9e-4),
    "rethink_sawyer": ("sawyer.urdf", 2e-5),
    "ur5e": ("six/ur5e.urdf", 2e-9),
    "crx10ial": ("six/fanuc_crx10ial.urdf", 1e-12),
    "irb120": ("six/irb120_ik.urdf", 1e-12),
}
SIA50 = "xacro/motoman_sia50_support/urdf/sia50.xacro"
FLIPPED = [1, -1, 1, 1, -1, 1, -1]


def test_the_list_of_arms():
    assert built_in_names() == sorted(FAMILIES | VENDORS)


@pytest.mark.parametrize("name", FAMILIES)
def test_each_arm_is_exactly_in_its_family(name):
    robot = load_robot(name)
    assert (robot.name, robot.family.number) == (name, FAMILIES[name])
    assert robot.family.deviation < 1e-12
    assert robot.note
    assert any(robot.limits) == (name not in ("ssrms", "sawyer_paper"))


def test_an_unknown_name_lists_the_choices():
    with pytest.raises(InputError, match=r"did you mean sawyer\?.*baxter, crx10ial"):
        load_robot("sawer")
    with pytest.raises(InputError, match="tip is for URDF"):
        load_robot("sawyer", tip="right_hand")
    assert load_robot("YuMi").name == "yumi"


@needs_shared
@pytest.mark.parametrize("name", sorted(set(FAMILIES) - {*VENDORS, "baxter", "gen3", "rizon4", "xarm7"}))
def test_arms_are_those_of_the_shared_cases(name):
    cases = SHARED / "cases" / ("published.json" if name == "sawyer_paper" else "families.json")
    expected = json.loads(cases.read_text())["robots"]["sia50d_elbow" if name == "sia50d" else name]
    data = load_robot(name).to_dict()
    for key in ("length_unit", "axes", "offsets", "sew", "tool_rotation"):
        assert data.get(key) == expected.get(key)


@needs_shared
@pytest.mark.parametrize(
    ("name", "file", "base", "tip", "signs", "q4_zero", "tolerance"),
    [
        ("baxter", "baxter.urdf", "right_arm_mount", "right_hand", 1, 0, 1e-9),
        ("baxter", "baxter.urdf", "left_arm_mount", "left_hand", 1, 0, 1e-9),
        ("franka", "panda.urdf", None, "panda_link8", 1, 0, 1e-12),
        ("gen3", "gen3.urdf", None, None, 1, 0, 1e-4),
        ("iiwa14", "iiwa14_drake.urdf", None, None, 1, 0, 1e-12),
        ("rizon4", "rizon4.urdf", None, None, 1, 0, 1e-6),
        ("sawyer", "sawyer.urdf", None, None, 1, 0, 1e-4),
        ("sia50d", SIA50, None, None, FLIPPED, np.pi / 2, 1e-12),
        ("sia50d_shoulder", SIA50, None, None, FLIPPED, np.pi / 2, 1e-12),
        ("sia5d", "sia5d.urdf", None, None, FLIPPED, 0, 1e-12),
        ("xarm7", "mjcf/xarm7_nohand.xml", None, None, 1, 0, 1e-12),
    ],
)
def test_limits_and_motion_are_the_vendors(name, file, base, tip, signs, q4_zero, tolerance):
    """With the vendor's angle = sign · q + zero, both arms make the same poses and stop alike."""
    if not file.endswith(".urdf"):
        pytest.importorskip("xacro" if file == SIA50 else "mujoco")
    ours, vendor = load_robot(name), load_robot(DESCRIPTIONS / file, base=base, tip=tip)
    signs, zeros = np.ones(7) * signs, q4_zero * np.eye(7)[3]
    tool = np.eye(4)
    if np.array_equal(ours.tool_rotation, np.eye(3)):
        tool[:3, :3] = vendor.fk(zeros)[:3, :3]
    for q in random_joints():
        assert np.abs(ours.fk(q) @ tool - vendor.fk(signs * q + zeros)).max() < tolerance
    for mine, theirs, sign, zero in zip(ours.limits, vendor.limits, signs, zeros, strict=True):
        assert (mine and sorted(sign * np.array(mine) + zero)) == pytest.approx(theirs, abs=1e-6)


@needs_shared
def test_the_yumi_turns_as_its_urdf_does():
    ours, vendor = load_robot("yumi"), load_robot(DESCRIPTIONS / "yumi.urdf", tip="yumi_link_7_r")
    mount = ours.axes.T @ np.linalg.pinv(vendor.axes.T)  # the file's arm is tilted on the body
    assert np.linalg.det(mount) == pytest.approx(1)
    assert np.abs(vendor.axes @ mount.T - ours.axes).max() < 1e-9
    wrists = [[arm.frames(q)[1][6] - arm.frames(q)[1][2] for q in random_joints()] for arm in (ours, vendor)]
    # From joint 2 to joint 6, in mm; the file's elbow offset is 1.4 mm longer.
    assert np.abs(1000 * np.array(wrists[1]) @ mount.T - wrists[0]).max() < 2
    assert np.abs(np.array(ours.limits) - vendor.limits).max() < 1e-9


@needs_shared
@pytest.mark.parametrize("name", VENDORS)
def test_vendor_frame_arms_are_their_files(name):
    (file, tolerance), ours = VENDORS[name], load_robot(name, soft_limits=name == "fr3")
    vendor = load_robot(DESCRIPTIONS / file, base=ours.base, tip=ours.tip)
    same = 5 if name == "crx10ial" else 7  # the file narrows joint 6
    assert (ours.joint_names, ours.limits[:same]) == (vendor.joint_names, vendor.limits[:same])
    assert ours.length_unit == "m" and (name == "fr3" or ours.velocity_limits == vendor.velocity_limits)
    assert not ours.warnings
    for q in random_joints(dof=ours.dof):
        assert np.abs(ours.fk(q) - vendor.fk(q)).max() < tolerance


def test_the_fr3_and_the_crx_go_as_far_as_their_makers_say():
    fr3 = load_robot("fr3")
    assert [high for _, high in fr3.limits] == [2.7437, 1.7837, 2.9007, -0.1518, 2.8065, 4.5169, 3.0159]
    assert [low for low, _ in fr3.limits] == [-2.7437, -1.7837, -2.9007, -3.0421, -2.8065, 0.5445, -3.0159]
    assert load_robot("fr3", soft_limits=True).limits[0] == (-2.3093, 2.3093)
    assert np.degrees(load_robot("crx10ial").limits[5]) == pytest.approx([-225, 225])


@pytest.mark.parametrize("name", [*VENDORS, "baxter", "gen3", "rizon4", "xarm7"])
def test_arms_in_their_vendors_frames_have_speeds(name):
    assert all(load_robot(name).velocity_limits)


def test_the_pandas_flange_faces_the_floor_when_told_to():
    pose = load_robot("panda").fk(np.radians([11.3, -4.4, 0, -128.6, 0, 124.2, 11.3]))
    assert pose[:3] == pytest.approx(np.array([[1, 0, 0, 0.5], [0, -1, 0, 0.1], [0, 0, -1, 0.4]]), abs=2e-3)


@pytest.mark.parametrize("name", built_in_names())
def test_each_arm_names_its_ends_and_says_where_it_departs_from_the_vendors_file(name):
    robot = load_robot(name)
    assert robot.base and robot.tip
    assert len(robot.warnings) == (name not in {*VENDORS, "baxter", "gen3", "xarm7"})


@needs_shared
def test_the_rizons_soft_limits_are_the_vendors():
    ours = load_robot("rizon4", soft_limits=True)
    assert ours.limits == load_robot(DESCRIPTIONS / "rizon4.urdf", soft_limits=True).limits
    assert ours.limits != load_robot("rizon4").limits and not ours.warnings
