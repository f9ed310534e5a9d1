"""DH tables as books, data sheets and toolboxes write them. Most rows here spell one six-joint arm."""

import json

import numpy as np
import pytest
from robot_files import QUIET, assert_same_fk, load, refusal
from scipy.spatial.transform import Rotation

pytestmark = QUIET

TABLE = """a,alpha,d,theta
0,pi/2,0.16,0
-0.42,0,0,-pi/2
-0.39,0,0,0
0,pi/2,0.13,0
0,-pi/2,0.1,0
0,0,0.09,pi
"""
BOOK = """Table 3.1
i,a_i (m),α_i (°),d_i (m),θ_i (°)
1,0,90,0.16,θ₁
2,−0.42,0,0,θ2 − 90
3,−0.39,0,0,q3*
4,0,90°,0.13,theta_4
5,0,−90,0.1,θ5(t)
6,0,0,0.09,180 + θ6
"""
MARKDOWN = r"""| Link | $a_i$ | $\alpha_i$ | $d_i$ | $\theta_i$ |
|---|---|---|:---:|---|
| 1 | 0 | $\frac{\pi}{2}$ | 0.16 | $\theta_1$ |
| 2 | -0.42 | 0 | 0 | $\theta_{2} - \pi/2$ |
| 3 | -0.39 | 0 | 0 | $\theta_3$ |
| 4 | 0 | 0.5*pi | 0.13 | $\theta_4$ |
| 5 | 0 | -90 deg | 0.1 | $\theta_5$ |
| 6 | 0 | 0 | 0.09 | $\theta_6 + 180^\circ$ |
"""
HEADINGS = "a,alpha,d,theta"


def with_column(name, *cells, table=TABLE):
    lines = table.splitlines()
    cells = [name, *cells, *[""] * len(lines)]
    return "".join(f"{line},{cell}\n" for line, cell in zip(lines, cells, strict=False))


def read(folder, text, **options):
    return load(folder, "a.csv", text, **{"dh": "standard"} | options)


@pytest.fixture
def plain(tmp_path):
    return read(tmp_path, TABLE)


def test_six_rows_are_a_six_joint_arm(plain):
    assert (plain.dof, plain.base, plain.tip) == (6, "DH frame 0", "DH frame 6")
    assert plain.fk(np.zeros(6))[:3, 3] == pytest.approx([-0.1, -0.22, 0.97])


@pytest.mark.parametrize(
    "text",
    [
        BOOK,
        MARKDOWN,
        TABLE.replace("theta", "offset"),
        TABLE.replace("theta", "Theta Offset [rad]"),
        TABLE.replace(HEADINGS, "Link length,Link twist,Link offset,Joint angle"),
        TABLE.replace(HEADINGS, "r,α,d,θ"),
        TABLE.replace(HEADINGS, f"{HEADINGS}\n[m],[rad],[m],[rad]"),
        with_column("theta", *"000000", table=TABLE.replace("theta", "offset")),
        with_column("theta", *(f"q{i}" for i in range(1, 7)), table=TABLE.replace("theta", "offset")),
        with_column("Mass [kg]", 3),
        TABLE.replace("-pi/2", "-(pi/2)"),
        TABLE.replace(HEADINGS, f"{HEADINGS}\nm,-,m,"),
        f"```csv\n{TABLE}```\n",
        BOOK.replace("0.09,", "0,") + "Flange,0,0,0.09,0\n",
    ],
    ids=range(14),
)
def test_spellings_of_one_table(tmp_path, plain, text):
    robot = read(tmp_path, text)
    assert_same_fk(robot, plain.fk)
    assert not robot.warnings


def test_units_may_stand_in_a_row_or_in_the_cells(tmp_path):
    rows = "0,90,160,90\n" * 6
    for text in (f"{HEADINGS}\nmm,deg,mm,deg\n{rows}", f"{HEADINGS}\n" + "0,90°,160 mm,90°\n" * 6):
        robot = read(tmp_path, text)
        assert robot.length_unit == "mm"
        assert robot.fk(np.zeros(6))[:3, 3] == pytest.approx([320, 320, 320])


def test_a_table_without_theta_has_no_offsets(tmp_path, plain):
    robot = read(tmp_path, "".join(line.rpartition(",")[0] + "\n" for line in TABLE.splitlines()))
    assert_same_fk(plain, lambda q: robot.fk(q + np.pi * np.array([0, -0.5, 0, 0, 0, 1])))


def test_a_negated_variable_turns_the_other_way(tmp_path, plain):
    robot = read(tmp_path, BOOK.replace("θ2 − 90", "−90 − θ2"))
    assert_same_fk(robot, lambda q: plain.fk(q * [1, -1, 1, 1, 1, 1]))


def test_a_range_is_read_as_limits(tmp_path):
    text = with_column("Range", "±170", "-1 to 2 rad", "-", "-90°..+45°", table=BOOK.partition("\n")[2])
    limits = read(tmp_path, text).limits
    assert [limits[0], limits[1], limits[3]] == pytest.approx(
        np.array([[-2.96706, 2.96706], [-1, 2], [-1.5708, 0.7854]]), abs=1e-4
    )
    assert limits[2] is None


def test_a_prismatic_row_can_be_held(tmp_path, plain):
    text = BOOK.replace("\n1,", "\n0,0,0,d1* + 0.5,0\n1,")
    assert "--hold q1=VALUE" in refusal(tmp_path, "a.csv", text, dh="standard")
    lift = np.eye(4) + 0.75 * np.eye(4, k=1) * [0, 0, 0, 1]
    assert_same_fk(read(tmp_path, text, hold={"q1": 0.25}), lambda q: lift @ plain.fk(q))


@pytest.mark.parametrize(
    "text",
    [
        "a (mm),alpha (deg),d (mm),theta,range\n300,0,400,q1,±120\n200,180,0,q2,±140\n"
        "0,0,d3 + 20,0,0 to 250\n0,0,30,q4,±360\n",
        "type,a (mm),alpha (deg),d (mm),lower,upper\nR,300,0,400,-120,120\nR,200,180,0,-140,140\n"
        "P,0,0,d3 + 20,0,250\nR,0,0,30,-360,360\n",
    ],
)
def test_a_scara_in_millimetres(tmp_path, text):
    robot = read(tmp_path, text)
    assert (robot.slides, robot.limits[2], robot.warnings) == ((False, False, True, False), (0, 250), ())
    assert robot.fk([np.pi / 2, -np.pi / 2, 100, 0])[:3, 3] == pytest.approx([200, 300, 250])


def test_a_calibrated_table_with_far_frames_keeps_the_arms_size(tmp_path):
    rows = [[0, 1.57, 0.16, 0], [-0.32, 1e-3, 231.4, 0.7], [-0.39, 5e-3, -219.1, -0.9], [0, 1.57, -12.2, 0.1]]
    rows += [[0, -1.57, 0.1, 0], [0, 0, 0.1, 0]]

    def fk(q):
        pose = np.eye(4)
        for (a, alpha, d, theta), angle in zip(rows, q, strict=True):
            step = np.eye(4)
            step[:3, :3] = Rotation.from_euler("ZX", [theta + angle, alpha]).as_matrix()
            step[:3, 3] = a * np.cos(theta + angle), a * np.sin(theta + angle), d
            pose = pose @ step
        return pose

    robot = read(tmp_path, "\n".join([HEADINGS, *(",".join(map(str, row)) for row in rows)]))
    assert_same_fk(robot, fk)
    assert robot.reach < 1.5


def test_offset_and_flip_in_json(tmp_path):
    def arm(**keys):
        rows = [{"a": 0.1, "alpha": 1, "d": 0.2} | keys] * 6
        return load(tmp_path, "a.json", json.dumps({"dh": {"convention": "modified", "rows": rows}}))

    assert_same_fk(arm(offset=0.3, flip=True), lambda q: arm().fk(0.3 - q))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BOOK.replace("\n4,", "\n,0,0,0.1,0\n4,"), "Line 6 has no variable, and is taken as fixed"),
        (with_column("range (deg)", "±170", table=TABLE.replace("pi/2", "1.5708")), "looks like radians"),
        (TABLE.replace("0,pi/2", "0,90°").replace(",pi\n", ",2\n"), "others are taken as radians"),
        (TABLE + "0,0,0.1,0\n" * 2, "All eight rows of the DH table are taken as joints"),
        (with_column("direction", -1), "not read: direction"),
        (with_column("offset", 0, 0.1), "row 2 has both a theta and an offset"),
        (with_column("upper", 170, table=with_column("lower", -170)), "look like degrees"),
        (TABLE.replace("a,alpha", "a_{i-1},alpha_{i-1}"), "marks a modified DH table"),
        (with_column("Joint", *"123456", "Flange", table=TABLE + "0,0,0.1,0\n"), "Flange is taken as fixed"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_doubts_are_warned_of(tmp_path, text, words):
    (warning,) = read(tmp_path, text).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("text", "convention", "cause"),
    [
        (BOOK.replace("q3*", "θ3 - θ2"), "standard", "line 5, column theta"),
        (BOOK.replace("q3*", "2*θ3"), "standard", "line 5, column theta"),
        (BOOK.replace("q3*", "θ2"), "standard", "theta2 turns two rows"),
        (BOOK.replace("0.13", "d4"), "standard", "line 6, column d: 'd4' is not a number"),
        (BOOK.replace("0.13", "130 mm"), "standard", "column d is in m and in mm"),
        (TABLE.replace("theta", "offset (mm)"), "standard", "write (deg) or (rad)"),
        (TABLE.replace(HEADINGS, "d,alpha,r,theta"), "modified", "which of r and d"),
        (TABLE + "0,0,0,0\n" * 3, "standard", "9 joints, not three to eight"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_refusals(tmp_path, text, convention, cause):
    assert cause in refusal(tmp_path, "a.csv", text, dh=convention)
