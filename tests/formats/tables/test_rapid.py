import math
import random
import re

import numpy as np
import pytest

import sewpoly
from sewpoly import InputError
from sewpoly.formats.tables.poses import BadRow, read_pose_table

ROBOT = sewpoly.load_robot("irb120")
REST = "[0,0,0,0],[9E9,9E+09,9E9,9E9,9E9,9E9]"
MODULE = f"""%%%
  VERSION:1
%%%
MODULE Seam(SYSMODULE)
  ! x y z of the seam; MoveL here is only a comment
  LOCAL CONST robtarget pIn := [[400,-50,200],
      [0,0,1,0],{REST}];
  CONST robtarget row{{2}} := [[[10,0,0],[1,0,0,0],{REST}],[[20,0,0],[1,0,0,0],{REST}]];
  CONST num lift := 2*12.5;
  TASK PERS wobjdata table := [FALSE,TRUE,"",[[300,0,100],[0.7071068,0,0,0.7071068]],[[0,0,5],[1,0,0,0]]];
  PROC OnTable()
    MoveL row{{2}},v100,fine,tool0\\WObj:=table;
  ENDPROC
  PROC Spare()
    MoveL pIn,v100,fine,tool0;
  ENDPROC
  PROC main()
    TPWrite "MoveL pIn; ! no";
    MoveJ pIn,v500,z50,tool0;
    movel \\Conc, Offs(PIN, 0, -lift, lift), v100\\T:=2, z10, torch;
    IF lift > 0 MoveL RelTool(pIn,0,0,30\\Rz:=90),v100,fine,tool0;
    PDispOn pIn,tool0;
    OnTable;
    FOR i FROM 1 TO 3 DO
      MoveLDO [[1,2,3],[1,0,0,0],{REST}],v100,fine,tool0,do1,1;
    ENDFOR
  ENDPROC
ENDMODULE
"""


@pytest.fixture
def read(tmp_path):
    def read(text, name="seam.txt"):
        (tmp_path / name).write_text(text)
        heard = []
        return list(read_pose_table(tmp_path / name, ROBOT, warn=heard.append)), " ".join(heard)

    return read


def in_main(body, data=""):
    target = f"VAR robtarget p:=[[400,0,0],[1,0,0,0],{REST}];"
    return f"MODULE M\n{target}{data}\nPROC main()\n{body}\nENDPROC\nENDMODULE"


def test_linear_moves_are_read_in_the_order_in_which_they_run(read):
    rows, _ = read(MODULE)
    expected = [
        ([0.4, -0.075, 0.225], [0, math.pi, 0]),
        ([0.4, -0.05, 0.17], [0, math.pi, -math.pi / 2]),
        ([0.3, 0.02, 0.105], [0, 0, math.pi / 2]),
        ([0.001, 0.002, 0.003], [0, 0, 0]),
    ]
    np.testing.assert_allclose(
        [row.pose for row in rows], [sewpoly.pose_from_rpy(*x) for x in expected], atol=1e-15
    )
    assert [row.line for row in rows] == [20, 21, 12, 25]


def test_all_else_that_moves_the_arm_or_its_frames_is_named(read):
    _, heard = read(MODULE)
    for words in (
        "MoveJ (line 19)",
        "tool torch",
        "zones",
        "PDispOn",
        "IF",
        "FOR",
        "moves in spare",
        "object table",
    ):
        assert words in heard
    assert "TPWrite" not in heard and "tool do1" not in heard and "external" not in heard
    _, heard = read(
        in_main("MoveL [[400,0,0],[1,0,0,0],[0,0,0,0],[150,9E9]],v1,fine,tool0\\WObj:=elsewhere;")
    )
    assert "work object elsewhere" in heard and "external axes" in heard


def test_an_assignment_holds_until_the_next(read):
    rows, _ = read(in_main("MoveL p,v1,fine,tool0; p:=Offs(p,1,0,0); MoveL p,v1,fine,tool0;"))
    assert [row.pose[0, 3] for row in rows] == [0.4, 0.401]


@pytest.mark.parametrize(
    ("body", "data"),
    [
        ("MoveL other,v1,fine,tool0;", ""),
        ("p.trans.z:=5; MoveL p,v1,fine,tool0;", ""),
        ("p:=CRobT(\\Tool:=tool0); MoveL p,v1,fine,tool0;", ""),
        ("VAR robtarget p; MoveL p,v1,fine,tool0;", ""),
        ("Go 1;", "PROC Go(robtarget p)\nMoveL p,v1,fine,tool0;\nENDPROC"),
        ("FOR i FROM 1 TO 2 DO MoveL Offs(p,i,0,0),v1,fine,tool0; ENDFOR", "VAR num i:=0;"),
        ("Incr n; MoveL Offs(p,n,0,0),v1,fine,tool0;", "VAR num n:=0;"),
        ("IF di1=1 THEN p:=Offs(p,1,0,0); ELSE p:=Offs(p,2,0,0); ENDIF MoveL p,v1,fine,tool0;", ""),
        ("MoveL RelTool(p,0,0,0\\Rx:=5\\Ry:=5),v1,fine,tool0;", ""),
        ("MoveL [[1,2,3],[0,0,0,0]],v1,fine,tool0;", ""),
        ("MoveL p;", ""),
    ],
)
def test_a_target_that_is_not_known_is_a_bad_row(read, body, data):
    (row,), _ = read(in_main(body, data))
    assert isinstance(row, BadRow)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (in_main("MoveJ p,v1,fine,tool0;"), "no MoveL, only MoveJ"),
        (in_main("main;"), "nests calls"),
        (MODULE[:700], "cut short"),
    ],
)
def test_a_module_without_a_toolpath_is_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_any_damage_ends_in_rows_or_one_line(read):
    chance, tokens = random.Random(0), re.findall(r"\w+|\s+|.", MODULE)
    spare = [*tokens, "1e999", "9" * 400, "(" * 300, "/0", "é", "*", "[]", "\x0c"]
    outcomes = set()
    for _ in range(400):
        damaged = list(tokens)
        for _ in range(chance.randint(1, 5)):
            at = chance.randrange(len(damaged))
            damaged[at : at + chance.randint(0, 3)] = chance.choices(spare, k=chance.randint(0, 2))
        try:
            for row in read("".join(damaged), "seam.mod")[0]:
                outcomes.add(type(row).__name__)
                assert "\n" not in row.problem if isinstance(row, BadRow) else np.isfinite(row.pose).all()
        except InputError as error:
            outcomes.add("refused")
            assert "\n" not in str(error)
    assert outcomes == {"PoseRow", "BadRow", "refused"}
