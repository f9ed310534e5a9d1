import json
import math
import tracemalloc

import numpy as np
import pytest
from support import random_arm

import sewpoly
from sewpoly import InputError, Robot
from sewpoly.formats.tables.numbers import NumberStyle
from sewpoly.formats.tables.output import open_table, text_cell
from sewpoly.formats.tables.poses import BadRow, PoseRow, read_pose_table

NAMES = ["a1", "a2", "e1", "a3", "a4", "a5", "a6"]
ROBOT = Robot.from_dict(random_arm(np.random.default_rng(0)).to_dict() | {"joint_names": NAMES})
HEADER = "x,y,z,roll,pitch,yaw,psi\n"
ROWS = "0.5,-0.25,1.125,0.1,0.2,0.3,-1.5\n1250.5,0,0.002,0,0,1,2.345\n"
CLEAN = HEADER + ROWS
EXPECTED = [
    (sewpoly.pose_from_rpy([0.5, -0.25, 1.125], [0.1, 0.2, 0.3]).tolist(), -1.5),
    (sewpoly.pose_from_rpy([1250.5, 0, 0.002], [0, 0, 1]).tolist(), 2.345),
]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, name="poses.csv", **keywords):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return list(read_pose_table(path, ROBOT, **keywords))

    return read


def queries(rows):
    return [(row.pose.tolist(), row.psi) if isinstance(row, PoseRow) else row.problem for row in rows]


def each_line(change, text=CLEAN):
    return "".join(change(line) + "\n" for line in text.splitlines())


SAME_TABLE = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "decimal commas": EUROPEAN,
    "sep line": "sep=;\n" + EUROPEAN,
    "quoted decimal commas": each_line(lambda line: '"' + line.replace(";", '","') + '"', EUROPEAN),
    "grouped thousands": EUROPEAN.replace("1250,5", "1.250,5"),
    "typography": CLEAN.replace("-", "−").replace("1250", "1\u00a0250"),
    "capitals and spaces": CLEAN.upper().replace(",", " , "),
    "padded quotes": each_line(lambda line: '"' + line.replace(",", '" , "') + '"'),
    "empty rows": "\n" + HEADER + ",,,,,,\n\n" + ROWS + " \n",
    "title": 'Cell 4, "rev. B\nexported today\n\n' + CLEAN,
    "comments": "# poses\n" + HEADER + "# first, the pick\n" + ROWS,
    "header again": HEADER + ROWS.replace("\n", "\n" + HEADER, 1),
    "extra columns": each_line(lambda line: f'"a,\nb",{line},,'),
    "other order": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "numpy.savetxt": "# " + CLEAN.replace(",", "  "),
    "units": "X [mm],y (cm),z_m,roll,pitch,yaw,ψ (rad)\n"
    "500,-25,1.125,.1,.2,.3,-1.5\n1250500,0,2e-3,0,0,1,2.345",
    "units row": HEADER + "mm,m,m,rad,rad,rad,\n" + ROWS.replace("1250.5", "1250500").replace("0.5,", "500,"),
}


@pytest.mark.parametrize("content", SAME_TABLE.values(), ids=SAME_TABLE)
def test_a_table_reads_the_same_however_it_was_saved(read, content):
    assert queries(read(content)) == EXPECTED


def test_the_three_rotation_forms_and_json_lines_agree(read):
    pose = sewpoly.pose_from_rpy([1, 2, 3], [math.pi / 2, 0, 0]).tolist()
    tables = [
        "qw,qx,qy,qz,x,y,z,psi\n0.707,0.707,0,0,1,2,3,90",
        "x,y,z,r11,r12,r13,r21,r22,r23,r31,r32,r33,psi\n1,2,3,1,0,0,0,0,-1,0,1,0,90",
        HEADER + "1,2,3,90,0,0,90",
        '{"X": 1, "y": 2, "z": "3", "roll": 90, "pitch": 0, "yaw": 0, "psi": 90}',
        '{"position": [1, 2, 3], "quat_xyzw": [1, 0, 0, 1], "psi": 90}',
        '{"position": [1, 2, 3], "quat_wxyz": [1, 1, 0, 0], "psi": 90}',
        '{"position": [1, 2, 3], "rpy": [90, 0, 0], "psi": 90, "lock": null}',
        json.dumps({"pose": pose, "psi": 90}),
    ]
    for table in tables:
        assert queries(read(table, degrees=True)) == [(pose, math.pi / 2)], table
    assert "1.5e-04" in read(tables[0])[0].notes[0]


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        ("1,2,abc,0,0,0,0", "line 3, column 3 (z): 'abc' is not a number"),
        ("1,2,1_0,0,0,0,0", "line 3, column 3 (z): '1_0' is not a number"),
        ("1,2,3,0,NaN,0,0", "line 3, column 5 (pitch): 'NaN' is not a finite number"),
        ("1,2,3,0,0,0", "line 3, column 7 (psi): the cell is empty"),
        ("1,2,3,0,0,0,1e9", "line 3, column 7 (psi): the angle is 1e+09 rad"),
        ("1,2,3,0,0,0,0,5", "line 3: it has 8 cells, but the header has 7"),
        ('1,"2,3,0,0,0,0', "line 3: a quotation mark"),
        ('1,2,"1,250",0,0,0,0', "line 3, column 3 (z): '1,250' may be 1.250 or 1250"),
        ("Total,2,3,0,0,0,0", "line 3: 'Total' marks a row of totals"),
    ],
)
def test_a_bad_row_is_named_and_its_neighbours_are_kept(read, row, problem):
    first, bad, last = rows = read(HEADER + ROWS.replace("\n", f"\n{row}\n", 1))
    assert bad.problem.startswith(problem)
    assert queries([first, last]) == EXPECTED
    assert [(row.number, row.line) for row in rows] == [(1, 2), (2, 3), (3, 4)]


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ('{"position": [1, 2, 3], "rpy": [0, 0', "not JSON at column 37"),
        ("[1, 2]", "must be a JSON object"),
        ('{"position": [1, 2, 3], "quaternion": [0, 0, 0, 1], "psi": 0}', "quat_xyzw or quat_wxyz"),
        ('{"position": [1, 2, 3], "quat_xyzw": [0, 0, 0, 0], "psi": 0}', "the quaternion is zero"),
        ('{"position": [1, 2, true], "rpy": [0, 0, 0], "psi": 0}', "column z: True is not a number"),
        ('{"position": [1, 2], "rpy": [0, 0, 0], "psi": 0}', "list of 3 numbers"),
        ('{"position": [1, 2, 3], "rpy": [0, 0, 0]}', "no column psi"),
        ('{"psi": 1, "psi": 2}', "appears twice"),
        pytest.param('{"a": ' + "[" * 30 + "]" * 30 + "}", "nested more than 20", id="deep"),
        pytest.param('{"a": ' + "[" * 100_000, "nested more than 20", id="very deep"),
        pytest.param('{"x": ' + "9" * 5000 + "}", "digits", id="long number"),
    ],
)
def test_a_bad_json_line_is_named_and_its_neighbours_are_kept(read, line, problem):
    good = '{"position": [1, 2, 3], "rpy": [0, 0, 0], "psi": 0.5}\n'
    first, bad, last = read(f"{good}{line}\n{good}", "poses.jsonl")
    assert bad.problem.startswith("line 2") and problem in bad.problem
    assert first.psi == last.psi == 0.5


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("\n \n", "is empty"),
        (ROWS, "no header"),
        ("x,y,z,psi\n", "no rotation"),
        ("x,y,z,qx,qy,qz,psi\n", "no column qw"),
        ("x,y,z,roll,pitch,yaw\n", "--psi A or --lock"),
        ("x,y,z,roll,pitch,yaw,psi,X\n", r"columns 1 \(x\) and 8 \(X\)"),
        ("x,y,z,roll,pitch,yaw,qx,qy,qz,qw,psi\n", "remove or rename all but one"),
        ("x [deg],y,z,roll,pitch,yaw,psi\n", "give it in m"),
        ('[\n{"x": 1},\n]', "not JSON at line [23]"),
        pytest.param(HEADER + "1," * 600_000, "line 2 .* over the limit", id="long line"),
    ],
)
def test_a_fault_of_the_whole_table_names_its_cause(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_an_ambiguous_decimal_mark_is_never_guessed(read):
    table = "x;y;z;roll;pitch;yaw;psi\n1,250;0;0;0;0;0;0\n"
    assert "--decimal" in read(table)[0].problem
    assert read(table, decimal="comma")[0].pose[0, 3] == 1.25
    assert read(table, decimal="point")[0].pose[0, 3] == 1250
    assert read(table + "0,5;0;0;0;0;0;0\n")[0].pose[0, 3] == 1.25
    assert isinstance(read(table + "0,5;0.5;0;0;0;0;0\n")[0], BadRow)


@pytest.mark.parametrize("text", ["", ".", "-", "1,2,3", "1.2.3", "1 2", "e5", "0x10", "5%", "10²", "1,23.4"])
@pytest.mark.parametrize("mark", [".", ",", None])
def test_what_only_resembles_a_number_is_refused(text, mark):
    with pytest.raises(InputError):
        NumberStyle(mark).read(text)


def test_the_angle_or_lock_comes_from_arguments_or_columns(read):
    start, pose = "x,y,z,roll,pitch,yaw", "1,2,3,0,0,0"
    assert read(f"{start}\n{pose}", psi=0.25)[0].keywords == {"psi": 0.25}
    assert read(f"{start}\n{pose}", lock=("q3", 0.5))[0].keywords == {"lock": {"e1": 0.5}}
    for column in ("q3", "E1", "lock_angle"):
        (row,) = read(f"{start},{column}\n{pose},90", lock=("e1", None), degrees=True)
        assert row.lock == {"e1": math.pi / 2}
    cells = ["0.1,,", ",q1,0.2", ",e1,0.3", ",7,0.4", "0.1,q1,0.2", ",q9,0"]
    rows = read(f"{start},psi,lock_joint,lock_angle\n" + "".join(f"{pose},{end}\n" for end in cells))
    assert [row.psi or row.lock for row in rows[:4]] == [0.1, {"a1": 0.2}, {"e1": 0.3}, {"a6": 0.4}]
    assert "both" in rows[4].problem and "no joint 'q9'" in rows[5].problem


def test_an_overridden_column_and_a_guessed_code_page_are_told_once(read):
    heard = []
    rows = read(each_line(lambda line: f"{line},Café").encode("cp1252"), psi=0.0, warn=heard.append)
    assert [(row.psi, row.extra) for row in rows] == [(0.0, {"Café": "Café"})] * 2
    assert "line 3: the position is" in heard.pop()
    assert len(heard) == 2 and "Windows-1252" in heard[0] and "--psi takes the place" in heard[1]


def test_a_results_table_has_joints_that_may_be_empty_or_nan(read):
    ends = ["1,2,3,4,5,6,7", ",,,,,,", "", "nan,2,3,4,5,6,7", "1,,3,4,5,6,7"]
    table = HEADER.strip() + ",q1,q2,q3,q4,q5,q6,q7\n" + "".join(f"1,2,3,0,0,0,0,{end}\n" for end in ends)
    full, empty, short, nan, holed = read(table, joints=True)
    assert full.q.tolist() == [1, 2, 3, 4, 5, 6, 7] and empty.q is None and short.q is None
    assert math.isnan(nan.q[0]) and "column 9 (q2)" in holed.problem
    with pytest.raises(InputError, match="no column q1"):
        read(CLEAN, joints=True)


def test_reading_holds_no_more_memory_for_more_rows(tmp_path):
    def peak(count):
        (tmp_path / "poses.csv").write_text(HEADER + ROWS * (count // 2))
        tracemalloc.start()
        try:
            assert sum(1 for _ in read_pose_table(tmp_path / "poses.csv", ROBOT)) == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(2400)  # fills the interpreter's lists of spare tuples, which hold 2,000 each
    assert peak(4000) < 1.2 * peak(1200)


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("007", "007"),
        ("-5", "-5"),
        ("=1+1", "'=1+1"),
        (" @SUM(A1)", "' @SUM(A1)"),
        ("-2+3", "'-2+3"),
        ('a,"b"', '"a,""b"""'),
        ("a;=1", '"a;=1"'),
    ],
)
def test_text_stays_text(text, cell):
    assert text_cell(text) == cell


def test_an_interrupted_table_leaves_the_old_file_and_keeps_the_new_rows(tmp_path):
    path, kept = tmp_path / "out.csv", []
    path.write_text("old")
    for text in ("first", "second", ""):
        with pytest.raises(KeyboardInterrupt), open_table(path, kept.append) as stream:
            stream.write(text)
            raise KeyboardInterrupt
    files = {file.name: file.read_text() for file in tmp_path.iterdir()}
    assert files == {"out.csv": "old", "out.partial.csv": "first", "out.partial2.csv": "second"}
    assert [file.name for file in kept] == ["out.partial.csv", "out.partial2.csv"]
