"""Tables as other tools write them."""

import json
import math
import zipfile

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import SHARED, needs_shared, random_six_joint_arm

import sewpoly
from sewpoly import InputError
from sewpoly.formats.tables import sheets
from sewpoly.formats.tables.output import write_table
from sewpoly.formats.tables.poses import read_pose_table

ROBOT = sewpoly.load_robot("iiwa14")
PLACE = [0.5, 0.1, 0.4]
TURN = Rotation.from_euler("ZYX", [10, 20, 30], degrees=True)
POSE = sewpoly.pose_from_quaternion_xyzw(PLACE, TURN.as_quat())
QUATERNION = TURN.as_quat().tolist()
NUMBERS = ",".join(map(str, PLACE + QUATERNION))
SPACED = NUMBERS.replace(",", " ")
ROS = {
    "position": dict(zip("xyz", PLACE, strict=True)),
    "orientation": dict(zip("xyzw", QUATERNION, strict=True)),
}
OURS = {"position": PLACE, "quat_xyzw": QUATERNION}


def ros_header(start, position="position", rotation="orientation"):
    return ",".join([f"{start}{position}.{x}" for x in "xyz"] + [f"{start}{rotation}.{x}" for x in "xyzw"])


@pytest.fixture
def read(tmp_path):
    def read(content, name="poses.txt", robot=ROBOT, **keywords):
        if content is not None:
            (tmp_path / name).write_text(content)
        return list(read_pose_table(tmp_path / name, robot, **{"pose_only": True} | keywords))

    return read


SAME_POSE = {
    "ROS": f"{ros_header('')}\n{NUMBERS}",
    "rostopic": f"%time,field.header.frame_id,{ros_header('field.pose.')}\n17,base,{NUMBERS}",
    "a transform": f"{ros_header('transform.', 'translation', 'rotation')}\n{NUMBERS}",
    "TUM": f"# ground truth\n# timestamp tx ty tz qx qy qz qw\n12.5 {SPACED}",
    "TUM without a header": f"# from the tracker, run 2 of 3\n\n12.5 {SPACED}",
    "KUKA": "X [mm];Y [mm];Z [mm];A;B;C\n500;100;400;10;20;30",
    "KUKA with a row of units": "X,Y,Z,A,B,C\nmm,mm,mm,deg,deg,deg\n500,100,400,10,20,30",
    "units given twice": "X [mm],Y,Z,A (°),B,C\nmm,mm,mm,deg,deg,deg\n500,100,400,10,20,30",
    "FANUC": "x,y,z,W,P,R\n0.5,0.1,0.4,30,20,10",
    "a rotation vector": "x,y,z,rotvec_x,rotvec_y,rotvec_z\n0.5,0.1,0.4,"
    + ",".join(map(str, TURN.as_rotvec())),
    "ours beside the user's": f"a,b,c,tx,ty,tz,x,y,z,qx,qy,qz,qw\n1,2,3,4,5,6,{NUMBERS}",
    "a JSON array": json.dumps([OURS]),
    "a JSON array on a long line": json.dumps([OURS | {"label": "a" * 1_100_000}]),
    "an array of matrices": json.dumps([POSE.tolist()], indent=1),
    "one indented object": json.dumps(OURS, indent=2),
    "a PoseStamped": json.dumps({"header": {"frame_id": "base"}, "pose": ROS}),
    "a PoseArray": json.dumps({"header": {"frame_id": "base"}, "poses": [ROS]}),
    "an indented PoseArray": json.dumps({"poses": [ROS]}, indent=2),
}


@pytest.mark.parametrize("content", SAME_POSE.values(), ids=SAME_POSE)
def test_one_pose_in_every_form(read, content):
    (row,) = read(content)
    np.testing.assert_allclose(row.pose, POSE, atol=1e-15)


@needs_shared
@pytest.mark.parametrize("name", ["ros.csv", "tum.txt", "kuka.csv", "array.json"])
def test_the_shared_samples(name):
    (row,) = read_pose_table(SHARED / "inputs" / f"poses_{name}", ROBOT, psi=0.0)
    assert row.pose.tolist() == sewpoly.pose_from_rpy(PLACE, [math.pi, 0, 0]).tolist()


def test_a_reading_that_other_tools_do_not_share_is_told(read):
    for form, words in (("KUKA", "KUKA's"), ("TUM without a header", "TUM"), ("FANUC", "FANUC's")):
        heard = []
        read(SAME_POSE[form], warn=heard.append)
        assert len(heard) == 1 and words in heard[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("x,y,z,q1,q2,q3,q4\n", "ABB's quaternion.*qw,qx,qy,qz"),
        ("x [m],y,z,roll,pitch,yaw\nmm,mm,mm\n", "make the two agree"),
        ("x,y,z,q0,q1,q2,q3\n", "which is the scalar"),
        ("x,y,z,rx,ry,rz\n", "roll,pitch,yaw.*rotvec_x"),
        (f"{SPACED} 0\n", "no header.*TUM"),
        (f"{ros_header('goal.')},{ros_header('now.')}\n", "both mean x"),
    ],
)
@pytest.mark.parametrize("loose_goals", [False, True])
def test_an_ambiguous_form_says_how_to_settle_it(read, content, words, loose_goals):
    with pytest.raises(InputError, match=words):
        read(content, loose_goals=loose_goals)


def test_a_bad_item_of_an_array_is_named_by_its_line(read):
    first, bad, last = read(f"\n[\n{json.dumps(OURS)},\n\n7,\n{json.dumps(OURS)}]")
    assert (first.line, last.line) == (3, 6) and bad.problem.startswith("line 5: a pose must be")


def test_a_doubtful_unit_is_told_once_and_noted_on_each_row(read):
    heard = []
    rows = read("x,y,z,roll,pitch,yaw\n" + "500,100,400,180,0,0\n" * 2, warn=heard.append)
    assert len(heard) == 2 and "line 2" in heard[0] and "degrees" in heard[0] and "millimetres" in heard[1]
    assert [(len(row.unit_notes), row.notes) for row in rows] == [(2, ())] * 2


def test_radians_in_a_table_of_degrees_are_doubted(read):
    (row,) = read("x,y,z,roll,pitch,yaw\n0.5,0,0.4,3.14159,0,0", degrees=True)
    assert "looks like radians" in row.unit_notes[0]


def test_comments_may_stand_above_an_array(read):
    (row,) = read(f"// cell 4\n\n[\n{json.dumps(OURS)}\n]", "poses.json")
    assert row.line == 4 and row.pose[:3, 3].tolist() == PLACE


def test_loose_goals_and_starts(read):
    near = ",".join(f"near{i}" for i in range(1, 8))
    ends = ["0,0,0,,,,1,2,3,4,5,6,90", ",,,0,0,-1", "", "0,0,0,0,0,1", ",,,0,0,0", ",,,,,,1"]
    table = f"x,y,z,roll,pitch,yaw,axis_x,axis_y,axis_z,{near}\n" + "".join(f"1,0,0,{x}\n" for x in ends)
    pose, axis, point, both, zero, short = read(table, near=True, loose_goals=True, degrees=True)
    assert list(pose.goal) == ["pose"] and pose.near[6] == math.pi / 2 and axis.near is None
    assert axis.goal["axis"].tolist() == [0, 0, -1] and point.goal["axis"] is None
    assert point.goal["position"].tolist() == [1, 0, 0]
    assert "both" in both.problem and "zero" in zero.problem and "near2" in short.problem
    assert "empty" in read("x,y,z,roll,pitch,yaw\n1,0,0,,,", loose_goals=True)[0].problem
    assert read(table)[0].extra["near7"] == "90"


def test_six_joints_need_no_angle_and_refuse_a_seventh_column(read):
    arm, heard = random_six_joint_arm(np.random.default_rng(0)), []
    table = f"x,y,z,qx,qy,qz,qw,psi,q1,q2,q3,q4,q5,q6\n{NUMBERS},0,1,2,3,4,5,6"
    (row,) = read(table, robot=arm, pose_only=False, joints=True, warn=heard.append)
    assert row.keywords == {} and row.q.tolist() == [1, 2, 3, 4, 5, 6] and "psi is not used" in heard[0]
    with pytest.raises(InputError, match="q7, but the arm has six"):
        read(table.replace("psi", "q7"), robot=arm, joints=True)


def test_a_workbook_is_read_from_its_first_sheet_of_poses(read, tmp_path):
    book, heard = pytest.importorskip("openpyxl").Workbook(), []
    book.active.append(["Notes"])
    sheet = book.create_sheet("cell 4")
    header = ["id", "X [mm]", "y [m]", "z [m]", "roll", "pitch", "yaw"]
    for row in (["Title"], [], header, ["007", 500, "0,1", 0.4, 0, 0, 0], [], [None] + ["=1+1"] * 6):
        sheet.append(row)
    book.create_sheet("cell 5").append(header)
    book.save(tmp_path / "poses.xlsx")
    good, uncomputed = read(None, "poses.xlsx", warn=heard.append)
    assert (good.pose[:3, 3].tolist(), good.extra, good.line) == (PLACE, {"id": "007"}, 4)
    assert uncomputed.problem.startswith("line 6, column 2 (X [mm]): '=1+1' is not a number")
    assert len(heard) == 1 and "not 'cell 5'" in heard[0]


@pytest.mark.parametrize(("name", "library"), [("t.xlsx", "openpyxl"), ("t.parquet", "pyarrow")])
def test_what_we_write_reads_back_and_damage_gets_one_line(read, tmp_path, name, library):
    pytest.importorskip(library)
    write_table(tmp_path / name, ["x", "y", "z", "qx", "qy", "qz", "qw"], [PLACE + QUATERNION])
    assert read(None, name)[0].pose.tolist() == read(SAME_POSE["ROS"])[0].pose.tolist()
    data = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(data[:40] + bytes(len(data) // 2) + data[40 + len(data) // 2 :])
    with pytest.raises(InputError, match="damaged"):
        read(None, name)


def test_a_huge_workbook_is_refused_unread(read, tmp_path, monkeypatch):
    pytest.importorskip("openpyxl")
    monkeypatch.setattr(sheets, "LARGEST_WORKBOOK", 10)
    with zipfile.ZipFile(tmp_path / "t.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", " " * 11)
    with pytest.raises(InputError, match="unpacks to over"):
        read(None, "t.xlsx")
