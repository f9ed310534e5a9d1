"""Our JSON and TOML, DH tables, and tool offsets."""

import json

import numpy as np
import pytest
import tomli_w
from robot_files import QUIET, assert_same_fk, awkward_urdf, load, refusal
from scipy.spatial.transform import Rotation

from sewpoly import InputError, load_robot
from sewpoly.formats.robots.load import save_robot, with_tool

pytestmark = QUIET

FIRST_RELEASE = """
format = {name = "sewpoly-robot", version = 1}
name = "arm"
length_unit = "mm"
axes = [[0, 0, 1], [0, 1, 0], [1, 0, 0], [0, 1, 0], [1, 0, 0], [0, 1, 0], [2, 0, 0]]
offsets = [[0, 0, 5], [81, 192.5, 0], [0, 0, 0], [400, -168.5, 0], [0, 0, 0],
           [400, 136, 0], [0, 0, 0], [9, 0, 0]]
limits = [[-1, 2], [], [], [], [], [], []]
sew = {shoulder = {frame = 1}, elbow = {frame = 4}, wrist = {frame = 7}, e_r = [0, 1, 0], e_t = [0, 0, -1]}
"""
PANDA = """name,a (m),alpha (deg),d (m),theta,lower,upper,type,convention
A,0,0,0.333,0,-166,166,,modified
B,0,-90,0,0,,,,
C,0,90,0.316,0,,,,
D,0.0825,90,0,0,-176,-4,,
E,-0.0825,-90,0.384,0,,,,
F,0,90,0,0,,,,
G,0.088,90,0,0,,,,
flange,0,180,-0.107,0,,,fixed,
"""
SAWYER = json.dumps(load_robot("sawyer").to_dict())


def rigid(axis, angle, shift):
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = Rotation.from_euler(axis, angle).as_matrix(), shift
    return pose


def dh_file(**changes):
    rows = [{"a": 0.1, "alpha": "-pi/2", "d": 0.2}] * 7
    return json.dumps({"dh": {"convention": "standard", "rows": rows} | changes})


@pytest.mark.parametrize("suffix", ["json", "toml"])
def test_saving_and_loading_changes_no_bit(tmp_path, suffix):
    robot = load(tmp_path, "a.urdf", awkward_urdf().replace("axis_4", "é &quot;[1,&#10;2,&#10;]"))
    robot = robot.with_sew(e_r=[0, 1, 0], e_t=[0, 0, -1], angle_offset=0.3)
    save_robot(robot, tmp_path / f"b.{suffix}")
    assert "sewpoly-robot" in (tmp_path / f"b.{suffix}").read_text(encoding="utf-8")
    assert load_robot(tmp_path / f"b.{suffix}").to_dict() == robot.to_dict()


def test_saving_needs_a_known_ending(tmp_path):
    with pytest.raises(InputError, match=r"\.json or \.toml"):
        save_robot(load_robot("sawyer"), tmp_path / "a.urdf")
    assert not list(tmp_path.iterdir())


def test_a_file_of_the_first_release_opens(tmp_path):
    robot = load(tmp_path, "a.toml", FIRST_RELEASE)
    assert robot.fk(np.zeros(7))[:3, 3].tolist() == [890, 160, 5]
    assert robot.limits == ((-1, 2),) + (None,) * 6
    assert robot.sew.e_t.tolist() == [0, 0, -1]


def test_a_tool_offset_follows_the_tip():
    robot, tool = load_robot("baxter"), rigid("xyz", [0.3, -1, 2], [0.01, 0.02, 0.2])
    tooled = with_tool(robot, tool)
    assert_same_fk(tooled, lambda q: robot.fk(q) @ tool)
    assert tooled.sew_angle(np.ones(7)) == robot.sew_angle(np.ones(7))
    with pytest.raises(InputError, match=r"tool offset.*mirror"):
        with_tool(robot, np.diag([1, 1, -1, 1]))


@pytest.mark.parametrize("convention", ["standard", "modified"])
@pytest.mark.parametrize(
    ("suffix", "dumps", "unit"), [("json", json.dumps, "rad"), ("toml", tomli_w.dumps, "deg")]
)
def test_dh_is_the_textbook_product(tmp_path, convention, suffix, dumps, unit):
    values = np.random.default_rng(3).uniform(-1, 1, (7, 4)).tolist()
    scale = 180 / np.pi if unit == "deg" else 1
    rows = [{"a": a, "alpha": alpha * scale, "d": d, "theta": theta * scale} for a, alpha, d, theta in values]
    base, tool = rigid("y", 0.4, [1, 2, 3]), rigid("x", 1, [0, 0.1, 0.2])
    dh = {
        "convention": convention.title(),
        "angle_unit": unit,
        "rows": rows,
        "base": base.tolist(),
        "tool": tool.tolist(),
    }

    def fk(q):
        pose = base
        for (a, alpha, d, theta), angle in zip(values, q, strict=True):
            x, z = rigid("x", alpha, [a, 0, 0]), rigid("z", theta + angle, [0, 0, d])
            pose = pose @ (z @ x if convention == "standard" else x @ z)
        return pose @ tool

    assert_same_fk(load(tmp_path, f"a.{suffix}", dumps({"dh": dh})), fk)


@pytest.mark.parametrize(
    "text",
    [
        PANDA,
        ("Panda;;\r\n\r\n" + PANDA.replace(",", ";").replace(".", ",")).encode("utf-16"),
        PANDA.replace("a (m),alpha (deg)", " A_{i-1} [m] , α(i-1) [°]").replace("-90", "-pi/2"),
    ],
    ids=["clean", "spreadsheet", "textbook"],
)
def test_dh_in_csv(tmp_path, text):
    robot = load(tmp_path, "a.csv", text)
    assert_same_fk(robot, load_robot("franka").fk)
    assert robot.joint_names == tuple("ABCDEFG")
    assert np.degrees(robot.limits[3]) == pytest.approx([-176, -4])
    assert robot.family.number == 8


def test_the_convention_of_a_csv_table_may_be_an_option(tmp_path):
    assert_same_fk(
        load(tmp_path, "a.csv", PANDA.replace("modified", ""), dh="modified"), load_robot("franka").fk
    )
    assert "as modified and as standard" in refusal(tmp_path, "a.csv", PANDA, dh="standard")


@pytest.mark.parametrize(
    ("suffix", "text", "cause"),
    [
        ("json", SAWYER.replace('"name"', '"note": "", "name"'), "'note' appears twice"),
        ("json", SAWYER.replace("0.317", "NaN"), "holds NaN"),
        ("json", SAWYER.replace("0.317", "1e999"), "infinity"),
        ("json", SAWYER.replace("0.317", "9" * 5000), "digits"),
        ("json", SAWYER.replace('"sawyer"', '"\\ud800"'), "half of a character"),
        ("json", SAWYER[:-1], "line 1, column"),
        ("json", "[" * 100_000, "limit of 32 levels"),
        ("json", SAWYER + " " * 1_000_000, "limit of 1 MB"),
        ("json", "[]", "must be a table"),
        ("json", " \n", "empty"),
        ("toml", FIRST_RELEASE.replace("version = 1}", "version = 4}\nnovelty = 1"), "newer sewpoly"),
        ("toml", FIRST_RELEASE.replace("192.5", "nan"), "NaN"),
        ("toml", FIRST_RELEASE + 'name = "again"\n', "line 10"),
        ("toml", FIRST_RELEASE.replace("unit = ", "unit =\u00a0"), r"=\xa0"),
        ("toml", "a." * 100_000 + "a = 1", "limit of 32 levels"),
        ("json", dh_file(convention=None), "convention must be named"),
        ("json", dh_file(rows=[{"a": 0, "alpha": 90, "d": 1}] * 7), "degrees"),
        ("json", dh_file(rows=[{"a": 0, "alpha": 1, "d": 1}] * 2), "2 joints"),
        (
            "json",
            dh_file(rows=[{"a": 0, "alpha": 1, "d": 1, "type": "screw"}]),
            "row 1 (q1) has the type screw",
        ),
        ("csv", PANDA.replace("modified", ""), "convention must be named"),
        ("csv", PANDA.replace("0.316", "x"), "line 4, column d"),
        ("csv", PANDA.replace("d (m)", "d (mm)"), "one length unit"),
        ("csv", PANDA.replace("theta", "angle"), "columns a, alpha, d, theta"),
        ("txt", "a shopping list", "not URDF, xacro, MJCF, JSON, TOML or a DH table"),
    ],
    ids=lambda value: value if len(value) < 45 else "",
)
def test_refusals(tmp_path, suffix, text, cause):
    assert cause in refusal(tmp_path, f"a.{suffix}", text)
