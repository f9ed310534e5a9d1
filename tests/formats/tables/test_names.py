"""Columns under a prefix, units on a set, columns that only look like a rotation, and --columns."""

import io
import json
import math
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import SHARED, needs_shared

import sewpoly
from sewpoly import InputError
from sewpoly.formats.tables.poses import BadRow, read_pose_table

ROBOT = sewpoly.load_robot("iiwa14")
PLACE = [0.5, 0.1, 0.4]
TURN = Rotation.from_euler("xyz", [30, 20, 10], degrees=True)
POSE = sewpoly.pose_from_quaternion_xyzw(PLACE, TURN.as_quat())
TURNED = ",".join(map(str, TURN.as_quat()))
NUMBERS = f"0.5,0.1,0.4,{TURNED}"
REACH = {"pose_only": True, "loose_goals": True, "near": True}


@pytest.fixture
def heard():
    return []


@pytest.fixture
def read(tmp_path, heard):
    def read(content, robot=ROBOT, **keywords):
        if content is not None:
            (tmp_path / "poses").write_text(content if isinstance(content, str) else json.dumps(content))
        return list(read_pose_table(tmp_path / "poses", robot, warn=heard.append, **REACH | keywords))

    return read


def named(position, rotation, ends="xyzw"):
    return ",".join([position.format(x) for x in "xyz"] + [rotation.format(x) for x in ends])


SAME_POSE = {
    "a prefix and a unit": f"{named('tcp_{}_mm', 'tcp_q{}')}\n500,100,400,{TURNED}",
    "a prefix and a row of units": f"{named('tcp_{}', 'tcp_q{}')}\nmm,mm,mm\n500,100,400,{TURNED}",
    "capitals": f"{named('target-POS_{}', 'target-ROT_{}').upper()}\n{NUMBERS}",
    "words": f"{named('Tcp {} Mm', 'Tcp Q{}')}\n500,100,400,{TURNED}",
    "dots": f"{named('ee.{}', 'ee.q{}')}\n{NUMBERS}",
    "camel case": f"{named('eePos{}', 'eeQuat{}')}\n{NUMBERS}",
    "ori": f"{named('pos_{}', 'ori_{}')}\n{NUMBERS}",
    "a path, with a speed and a second form": f"{named('/a/pose/position/{}', '/a/pose/orientation/{}')},"
    + ",".join(
        [
            *(f"/a/pose/orientation/{x}" for x in ("roll", "pitch", "yaw")),
            *(f"/a/twist/linear/{x}" for x in "xyz"),
        ]
    )
    + f"\n{NUMBERS},1,2,3,4,5,6",
    "beside another's rotation": f"{named('tcp_{}', 'tcp_q{}')},{named('f{}', 'imu.orientation.{}')}\n"
    f"{NUMBERS},1,2,3,0,0,0,1",
    "angles under a prefix": "ee_x,ee_y,ee_z,ee_roll_deg,ee_pitch_deg,ee_yaw_deg\n0.5,0.1,0.4,30,20,10",
    "under a title that has a prefix": f"origin_x,origin_y,origin_z\n1,2,3\n{named('{}', 'q{}')}\n{NUMBERS}",
    "one unit for each set": "x,y,z [mm],roll (deg),pitch,yaw\n500,100,400,30,20,10",
    "beside other triples": f"{named('{}', 'q{}')},i,j,k,vx,vy,vz,ax,ay,az\n{NUMBERS},1,2,3,0,0,0,1,0,0",
    "beside a remark in brackets": f"{named('{}', 'q{}')},x (old),roll (ref)\n{NUMBERS},1,2",
    "a JSON matrix": {"position": PLACE, "rotation": TURN.as_matrix().tolist()},
    "JSON lists with units": {"position_mm": [500, 100, 400], "rpy_deg": [30, 20, 10]},
    "a JSON rotation vector": {"tcp": {"pos": PLACE, "rotvec": TURN.as_rotvec().tolist()}},
    "a JSON object": {"position": PLACE, "rotation": dict(zip("xyzw", TURN.as_quat(), strict=True))},
    "JSON with a second form": {"position": PLACE, "quat_xyzw": [*TURN.as_quat()], "rpy_deg": [0, 0, 0]},
}


@pytest.mark.parametrize("content", SAME_POSE.values(), ids=SAME_POSE)
def test_one_pose_under_any_names(read, content):
    (row,) = read(content)
    np.testing.assert_allclose(row.goal["pose"], POSE, atol=1e-15)


def test_what_is_assumed_is_told(read, heard):
    read(SAME_POSE["dots"])
    read(SAME_POSE["one unit for each set"])
    assert "ee.x, ee.y, ee.z, ee.qx" in heard[0] and "mm, the unit of z [mm], is taken for x, y" in heard[1]
    assert "pitch, yaw" in heard[2]


@pytest.mark.parametrize(
    "others",
    [
        "normal_x,normal_y,normal_z",
        "nx,ny,nz",
        "euler_1,euler_2,euler_3",
        "base_roll,base_pitch,base_yaw",
        "cam_qx,cam_qy,cam_qz,cam_qw",
        "alpha,beta,gamma",
        "i,j,k,w",
        "rot_axis_x,rot_axis_y,rot_axis_z",
        "m00,m01,m02,m10,m11,m12,m20,m21,m22",
        "tcp_a,tcp_b,tcp_c",
        "quat0,quat1,quat2,quat3",
        "Orientation",
    ],
)
def test_what_looks_like_a_rotation_is_named_and_can_be_waived(read, others):
    table = f"x,y,z,{others}\n0.5,0.1,0.4"
    with pytest.raises(InputError, match=f"{others.replace(',', ', ')} may be a rotation.*--columns 'x,y,z'"):
        read(table)
    assert read(table, columns="x,y,z")[0].goal["position"].tolist() == PLACE
    assert not read(table, axis_is_given=True)[0].has_rotation


@pytest.mark.parametrize(
    "others", ["id,direction", "vx,vy,vz,ax,ay,az", "rotation_speed,q1,q2,q3,q4,q5,q6,q7"]
)
def test_other_columns_leave_a_position_alone_and_are_named(read, heard, others):
    (row,) = read(f"x,y,z,{others}\n0.5,0.1,0.4,0,0")
    assert not row.has_rotation and row.axis is None and others.split(",")[0] in heard[0]


def test_json_takes_the_advice_that_its_refusal_gives(read):
    record = {"position": PLACE, "normal": [0, 0, -1], "quaternion_of_part": [0, 0, 0, 1]}
    assert "or axis, in the file or as in --columns 'x,y,z,NAME=normal" in read(record)[0].problem
    assert read(record, columns="x,y,z")[0].goal["position"].tolist() == PLACE
    assert read(record, columns="x,y,z,axis=normal")[0].axis.tolist() == [0, 0, -1]


def test_ijk_is_an_axis_only_at_unit_length(read, heard):
    axis, index = read("X,Y,Z,I,J,K\n0.5,0.1,0.4,0,0.6,-0.8\n0.5,0.1,0.4,1,2,3")
    assert axis.axis.tolist() == [0, 0.6, -0.8] and "no unit vector" in index.problem and "z axis" in heard[0]


def test_a_json_line_that_loses_its_rotation_is_a_bad_row(read, heard):
    ends = [
        {"rpy": [0, 0, 0]},
        {"euler": [0, 0, 0]},
        {"rpy": None},
        {"ryp": [0, 0, 0]},
        {"normal": [0, 0, 1]},
        {},
    ]
    pose, *bad, point = read("".join(json.dumps({"position": PLACE} | end) + "\n" for end in ends))
    assert pose.has_rotation and not point.has_rotation and heard[0].startswith("line 6: ")
    assert all(next(iter(end)) in row.problem for end, row in zip(ends[1:], bad, strict=False))


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("x (ft),y (ft),z (ft),qx,qy,qz,qw", r"x \(ft\) is in ft; give it in mm"),
        ("tcp_x_ft,tcp_y_ft,tcp_z_ft", "is in ft"),
        ("x,y,z,roll [gon],pitch [gon],yaw [gon]", "is in gon; give it in rad or deg"),
        ("x [mm],y [m],z", "state that of z"),
        ("goal_x,goal_y,goal_z,now_x,now_y,now_z", "goal_x, now_x each begin a position.*--columns"),
        ("fx,fy,fz", "no header.*--columns"),
        ("0.5,0.1,0.4", "no header.*--columns"),
    ],
)
def test_a_refusal_names_its_cause(read, header, words):
    with pytest.raises(InputError, match=words):
        read(f"{header}\n")


NAMED = {
    "no header": (NUMBERS, "x,y,z,qx,qy,qz,qw"),
    "titles, and a column left out": (
        "Part 7,,\n# 1,2,3,4,5,6,7\n9,500,100,400,30,20,10",
        "-,x[mm],y,z,roll:deg,pitch,yaw",
    ),
    "decimal commas": ("0,5;0,1;0,4;30;20;10", "x,y,z,roll (deg),pitch (deg),yaw (deg)"),
    "numbered by pandas": (f"0,1,2,3,4,5,6\n{NUMBERS}", "x,y,z,qx,qy,qz,qw"),
    "a header replaced": (f"{named('{}', 'q{}', 'wxyz')}\n{NUMBERS}", "x,y,z,qx,qy,qz,qw"),
    "its units kept": (
        "A [mm],B [mm],C [mm],D,E,F\n,,,deg,deg,deg\n500,100,400,30,20,10",
        "x,y,z,roll,pitch,yaw",
    ),
    "picked": (
        "x,y,z,px [mm],py,pz,rx,ry,rz\n1,2,3,500,100,400,30,20,10",
        "x=px,y=py,z=pz,roll[deg]=rx,pitch=ry,yaw=rz",
    ),
    "picked from JSON": ({"at": {"p": PLACE}, "euler": [30, 20, 10]}, "position=at.p,rpy[deg]=euler"),
}


@pytest.mark.parametrize(("content", "columns"), NAMED.values(), ids=NAMED)
def test_columns_are_named_by_place_or_picked_by_name(read, content, columns):
    (row,) = read(content, columns=columns)
    np.testing.assert_allclose(row.goal["pose"], POSE, atol=1e-15)


def test_named_columns_lose_no_row(read, heard):
    bad, good = read("Title\n1,oops,0.1,0.4\n2,0.5,0.1,0.4", columns="id,x,y,z")
    assert (
        bad.problem.startswith("line 2, column 2") and good.extra == {"id": "2"} and "line 1 of" in heard[0]
    )


@pytest.mark.parametrize(
    ("content", "columns", "words"),
    [
        ("1,0.5,0.1,0.4", "x,y,z", "names 3 columns, but line 1 .* has 4"),
        ("0.5,0.1,0.4", "id,x,y,z", "names 4 columns, but line 1 .* has 3"),
        ("a,b,c\n1,2,3", "x=a,y=b,z=d", "no column d"),
        ("a,b,c\n1,2,3", "x=a,y=b,z=b", "picked twice"),
        ("1,2,3", "x,y", "must name x, y and z"),
        ("1,2,3", "x[ft],y,z", "is in ft"),
        ("only words", "x,y,z", "no row of numbers"),
    ],
)
def test_columns_that_do_not_fit_are_refused(read, content, columns, words):
    with pytest.raises(InputError, match=words):
        read(content, columns=columns)


def test_a_slides_column_is_a_length(read):
    rail = sewpoly.Robot.from_dict(
        {key: value for key, value in ROBOT.to_dict().items() if key != "sew"}
        | {"joint_types": ["prismatic"] + ["revolute"] * 6}
    )
    table = "x,y,z,near1{},near2,near3,near4,near5,near6,near7\n0.5,0.1,0.4,2,90,0,0,0,0,0"
    assert read(table.format(""), rail, degrees=True)[0].near[:2].tolist() == [2, math.pi / 2]
    assert read(table.format(" [mm]"), rail)[0].near[:2].tolist() == [0.002, 90]


@pytest.mark.parametrize("is_computed", [False, True])
def test_a_zero_that_was_never_computed_is_refused(read, tmp_path, is_computed):
    book, saved = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
    for row in (["x", "y", "z"], [0.5, "=1-1", 0], [0.5, 0, 0]):
        book.active.append(row)
    book.calculation.fullCalcOnLoad = not is_computed
    book.save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(tmp_path / "poses", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v />", b"<v></v>").replace(b"<v></v>", b"<v>0</v>"))
    for columns in (None, "z,y,x"):
        formula, plain = read(None, columns=columns)
        assert not isinstance(plain, BadRow)
        assert formula.pose[1, 3] == 0 if is_computed else "cell B2 was never computed" in formula.problem


@pytest.mark.slow
def test_nanoseconds_need_no_pandas(tmp_path):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    time = arrow.array([1_700_000_000_123_456_789], arrow.timestamp("ns"))
    nested = arrow.StructArray.from_arrays([time], ["stamp"])
    parquet.write_table(
        arrow.table({"t": time, "header": nested, "x": [0.5], "y": [0], "z": [0]}), tmp_path / "t"
    )
    (tmp_path / "pandas.py").write_text("raise ImportError")
    script = (
        "import sewpoly; from sewpoly.formats.tables.poses import read_pose_table as read\n"
        "print(*(row.extra['t'] for row in read('t', sewpoly.load_robot('ur5e'), loose_goals=True)))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "2023-11-14 22:13:20.123456789\n", done.stderr


@needs_shared
def test_the_shared_samples():
    def rows(name, **keywords):
        return list(read_pose_table(SHARED / name, ROBOT, **REACH, **keywords))

    for name in ("prefixed.csv", "ori.csv", "plotjuggler.csv", "nanoseconds.parquet"):
        assert all(row.has_rotation for row in rows(f"inputs/poses_{name}"))
    assert rows("inputs/poses_ijk.csv")[0].axis.tolist() == [0, 0, -1]
    assert rows("inputs/poses_one_unit.csv")[0].pose[1, 0] == math.sin(math.radians(5))
    assert rows("inputs/poses_accelerations.csv")[0].axis is None
    assert [isinstance(row, BadRow) for row in rows("inputs/poses_mixed_keys.jsonl")] == [False, True, True]
    assert "B2" in rows("inputs/poses_uncomputed.xlsx")[0].problem
    assert [row.pose[:3].tolist() for row in rows("inputs/path_rapid.mod")] == [
        [[-1, 0, 0, 0.35], [0, 1, 0, y], [0, 0, -1, 0.25]] for y in (-0.08, 0.08)
    ]
    puzzle = rows("cells/toolpaths/puzzle_bent.csv", columns="n,x[mm],y[mm],z[mm],axis_x,axis_y,axis_z")
    assert [row.extra["n"] for row in puzzle] == [str(n) for n in range(1, 438)]
    assert 0.07 < puzzle[0].goal["position"][0] < 0.08 and puzzle[0].axis.tolist() == [0, 1, 0]


def test_a_rotation_that_is_null_is_called_so(read):
    (row,) = read({"position": PLACE, "rpy": None}, **REACH)
    assert row.problem.startswith("line 1: rpy is null; give the rotation's numbers")
