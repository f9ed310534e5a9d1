"""Branches along a path, and their events."""

import math

import numpy as np
import pandas as pd
import pytest
from command_line import assert_refused, run
from support import assert_same_solutions

import sewpoly

IIWA = sewpoly.load_robot("iiwa14")
Q = np.array([0.3, 0.7, 0.4, 1.4, 0.5, 0.9, 0.1])
CORNERS = np.array([[0.4, 0.01, 0.76], [-0.4, 0.01, 0.76], [-0.4, 0.01, -0.04], [0.4, 0.01, -0.04]])
TABLE = "x,y,z,roll,pitch,yaw\n" + "".join(f"{x},{y},{z},0,0,0\n" for x, y, z in CORNERS)


def upright(positions):
    return [sewpoly.pose_from_rpy(position, [0, 0, 0]) for position in positions]


def events(branch, kind):
    return [event for event in branch.events if event.kind == kind]


def driven(robot, joints, lock=None):
    """The answer along the poses that these joint vectors reach, and the branch that starts at the first."""
    constraint = {"psi": [robot.sew_angle(q) for q in joints]}
    if lock is not None:
        constraint = {"lock": {f"q{lock + 1}": joints[:, lock]}}
    answer = sewpoly.follow_path(robot, [robot.fk(q) for q in joints], **constraint)
    return answer, max(answer.branches, key=lambda branch: np.cos(branch.q[0] - joints[0]).sum())


def moving(joint, values):
    joints = np.tile(Q, (len(values), 1))
    joints[:, joint] = values
    return joints


def with_limits(**limits):
    return sewpoly.Robot.from_dict(IIWA.to_dict() | {"limits": [limits.get(f"q{i}") for i in range(1, 8)]})


@pytest.mark.parametrize("rows_a_side", [1, pytest.param(20, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("sew", "sides", "turn"),
    [({}, [0.5, 2.5], math.pi), ({"e_t": [0, 0, -1], "e_r": [0, 1, 0]}, [2.5], 2 * math.pi)],
    ids=["conventional", "stereographic"],
)
def test_the_papers_demonstration(sew, sides, turn, rows_a_side):
    """The conventional angle whips the joints above and below the base; the stereographic one only below."""
    places = np.linspace(0, 3, 3 * rows_a_side + 1)
    positions = np.column_stack([np.interp(places, range(4), column) for column in CORNERS.T])
    answer = sewpoly.follow_path(IIWA.with_sew(**sew), upright(positions), psi=math.pi / 4)
    assert answer.status == "complete" and [branch.is_whole for branch in answer.branches] == [True] * 8
    (branch,) = (branch for branch in answer.branches if (branch.q[0, [1, 3, 5]] > 0).all())
    near = events(branch, "near_singularity")
    assert [(round(e.at / rows_a_side, 2), e.cause) for e in near] == [(side, "coordinate") for side in sides]

    side = branch.at / rows_a_side
    speed = np.abs(np.diff(branch.q, axis=0)).max(axis=1) / (0.8 * np.diff(side))  # rad/m
    assert sorted(set(side[1:][speed > 30].round(1))) == sides
    for middle in sides:
        before, after = np.interp([middle - 0.1, middle + 0.1], side, branch.q[:, 0])
        assert abs(after - before) == pytest.approx(turn, rel=0.15)


@pytest.mark.parametrize(
    ("name", "lock"), [("sawyer", None), ("yumi", None), ("franka", None), ("franka", 6)]
)
def test_branches_hold_each_rows_solutions_once_and_follow_the_arm(name, lock):
    robot = sewpoly.load_robot(name)
    joints = np.linspace([2.9, -0.7, 0.4, -1.4, 0.5, 1.2, 0.1], [3.2, -0.6, 0.5, -1.3, 0.6, 1.3, 0.6], 9)
    assert len({np.linalg.det(robot.augmented_jacobian(q)) > 0 for q in joints}) == 1  # no fold on the way
    answer, own = driven(robot, joints, lock)
    assert own.is_whole and own.proved[own.on_row].all()
    assert np.allclose(own.q[own.on_row] - own.q[0], joints - joints[0], atol=1e-9)
    for row, result in enumerate(answer.results):
        assert_same_solutions([q for b in answer.branches for q in b.q[b.at == row]], result.q, 1e-12)
    assert all(np.abs(np.diff(branch.q, axis=0)).max(initial=0) < 0.101 for branch in answer.branches)


def test_branches_end_and_begin_at_the_edge_of_reach():
    answer = sewpoly.follow_path(IIWA, upright([[x, 0, 0.486] for x in (0.7, 0.9, 0.7)]), psi=0.5)
    assert len(answer.branches) == 16 and "1 without a solution" in answer.summary()
    for branches, kind, at in [(answer.branches[:8], "ends", 0.6), (answer.branches[8:], "begins", 1.4)]:
        for branch in branches:  # the arm is 0.82 m long
            assert [event.at for event in events(branch, kind)] == [pytest.approx(at, abs=1e-5)]
            assert events(branch, kind)[0].cause in ("collinear", "kinematic")


def test_branches_end_in_pairs_at_a_fold():
    robot = sewpoly.load_robot("sawyer")
    pose = robot.fk([0.3, -0.6, 0.4, 1.2, 0.3, 0.8, 0.1])
    answer = sewpoly.follow_path(robot, [pose] * 13, psi=np.linspace(-math.pi, math.pi, 13))
    stops = [e for branch in answer.branches for e in events(branch, "ends") + events(branch, "begins")]
    folds = np.sort([event.at for event in stops if event.cause == "augmentation"])
    assert len(folds) and np.allclose(folds[::2], folds[1::2], atol=1e-5)
    assert "lost" not in {event.cause for event in stops}
    for at in folds[::2]:
        psi = at * math.pi / 6 - math.pi
        before, after = (len(sewpoly.solve(robot, pose, psi=psi + side).q) for side in (-1e-4, 1e-4))
        assert before != after


@pytest.mark.parametrize("rows", [2, 3])
def test_a_branch_crosses_a_wrist_singularity(rows):
    joints = moving(5, np.linspace(0.02, -0.02, rows))
    joints[:, 4] = 0.0
    tool_at_wrist = IIWA.to_dict()
    tool_at_wrist["offsets"][7] = [0, 0, 0]
    answer, own = driven(sewpoly.Robot.from_dict(tool_at_wrist), joints)
    assert own.is_whole and np.allclose(own.q[-1], joints[-1], atol=1e-9)
    (event,) = events(own, "near_singularity")
    assert (event.cause, event.at) == ("augmentation", pytest.approx((rows - 1) / 2, abs=1e-3))
    assert answer.status == ("partial" if rows == 3 else "complete") and len(answer.branches) == 8


def test_the_singular_line_cuts_branches():
    between = sewpoly.follow_path(IIWA, upright([[x, 0, 0.9] for x in (0.1, -0.1)]), psi=0.5)
    (end,) = events(between.branches[0], "ends")
    assert (end.cause, end.at) == ("coordinate", pytest.approx(0.5, abs=1e-6))
    on_row = sewpoly.follow_path(IIWA, upright([[x, 0, 0.9] for x in (0.1, 0, -0.1)]), psi=0.5)
    assert on_row.results[1] is None and on_row.status == "partial"
    assert len(on_row.branches) == len(between.branches) == 16
    assert events(on_row.branches[0], "ends")[0].cause == "undefined"


def test_a_whole_turn_between_two_rows_is_seen():
    robot = IIWA.with_sew(e_t=[0, 0, -1], e_r=[0, 1, 0])
    answer = sewpoly.follow_path(robot, upright([[x, 1e-4, -0.04] for x in (-0.01, 0.01)]), psi=0.5)
    assert [round(abs(b.q[-1, 0] - b.q[0, 0]) / math.pi) for b in answer.branches] == [2] * 8


def test_leaving_and_entering_the_limits():
    _, own = driven(with_limits(q7=[-1, 1]), moving(6, [0.0, 2.0, 0.0]))
    assert [(e.kind, round(e.at, 6), e.cause) for e in own.events] == [
        ("leaves_limits", 0.5, "q7"),
        ("enters_limits", 1.5, "q7"),
    ]
    assert own.within_limits[own.on_row].tolist() == [True, False, True] and not own.stays_within_limits


def test_entering_the_limits_in_another_copy_says_so():
    _, own = driven(with_limits(q7=[-3, 3]), moving(6, [2.8, 3.1, 3.4]))
    assert own.events[-1].detail == "q7 is within its limits from here, a whole turn away"


@pytest.mark.slow
def test_a_joint_of_more_than_a_turn_starts_in_the_copy_that_lasts():
    robot = with_limits(q7=[-4.7, 4.7])
    _, own = driven(robot, moving(6, np.linspace(-4, 4, 5)))
    assert own.stays_within_limits and np.allclose(own.q[[0, -1], 6], [-4, 4])
    _, own = driven(robot, moving(6, np.linspace(-4, 6, 6)))
    assert own.within_limits.all() and not own.stays_within_limits  # it would have to unwind
    assert events(own, "leaves_limits")[0].at == pytest.approx(4.35)


def test_one_row_and_repeated_rows():
    for rows in (1, 3):
        answer = sewpoly.follow_path(IIWA, [IIWA.fk(Q)] * rows, psi=0.5)
        assert [(b.is_whole, len(b.at)) for b in answer.branches] == [(True, rows)] * 8


UR = sewpoly.load_robot("ur5e")


def test_six_joints_take_poses_alone():
    joints = np.linspace([0.3, -1, 1.2, 0.2, 1, 0.1], [0.5, -0.9, 1, 0.4, 1.1, 0.5], 3)
    answer = sewpoly.follow_path(UR, [UR.fk(q) for q in joints])
    assert answer.status == "complete" and all(branch.is_whole for branch in answer.branches)
    assert sum(np.allclose(branch.q[branch.on_row], joints) for branch in answer.branches) == 1
    for row, result in enumerate(answer.results):
        assert_same_solutions([q for b in answer.branches for q in b.q[b.at == row]], result.q, 1e-12)
    with pytest.raises(sewpoly.InputError, match="no SEW angle"):
        sewpoly.follow_path(UR, [np.eye(4)], psi=0)


def test_six_joints_end_at_a_kinematic_singularity():
    robot = sewpoly.load_robot("irb120")
    answer = sewpoly.follow_path(robot, upright([[x, 0, 0.4] for x in (0.55, 0.7)]))
    assert {(e.kind, e.cause) for b in answer.branches for e in events(b, "ends")} == {("ends", "kinematic")}


def test_the_first_doubt_about_units_is_kept():
    answer = sewpoly.follow_path(UR, upright([[2, 0, 0], [400, 0, 300], [500, 0, 300]]))
    assert len(answer.notes) == 1 and answer.notes[0].startswith("row 2: ") and "millim" in answer.notes[0]


def test_the_steps_between_rows_are_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.csv").write_text("x,y,z,roll,pitch,yaw\n0.4,-0.2,0.3,180,0,0\n0.4,0.2,0.3,180,0,0\n")
    command = "branches ur5e --poses p.csv --degrees --branch 1 --output b.jsonl"
    assert run(command).out.startswith("ur5e: 6 joints") and len(pd.read_json("b.jsonl", lines=True)) == 2
    (branch,) = run(f"{command} --steps --json").json["branches"]
    table = pd.read_json("b.jsonl", lines=True)
    assert list(table) == ["branch", "row", *UR.numbered_names, "proved", "within_limits", "nearness"]
    q = np.radians(table.loc[:, "q1":"q6"].to_numpy())
    assert np.allclose(np.degrees(q), branch["q"]) and np.abs(np.diff(q, axis=0)).max() <= 0.1
    assert np.allclose([UR.fk(row)[1, 3] for row in q], 0.4 * table.row - 0.6)
    assert table.proved.tolist() == [True, *[False] * (len(table) - 2), True]


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.csv").write_text(TABLE)
    command = "branches iiwa14 --poses p.csv --degrees --psi 45"
    outcome = run(f"{command} --branch 2 --output b.csv --plot p.svg --json")
    (branch,) = outcome.json["branches"]
    assert outcome.status == 0 and (branch["branch"], branch["rows"]) == (2, [1, 2, 3, 4])
    assert [round(e["row"], 2) for e in branch["events"] if e["cause"] == "coordinate"] == [1.5, 3.5]
    assert np.allclose([IIWA.fk(q)[:3, 3] for q in np.radians(branch["q"])], CORNERS)
    assert np.allclose(pd.read_csv("b.csv").loc[:, "q1":"q7"], branch["q"])
    assert "q1 (deg)" in (tmp_path / "p.svg").read_text()
    assert run(f"{command} --angle stereographic").out.count("coordinate singularity") == 1


def test_the_earlier_names_give_the_same_answer(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.csv").write_text(TABLE)
    given = "iiwa14 --poses p.csv --degrees --psi 45 --json"
    strict = run(f"branches {given} --singular-within 0").json
    assert strict == run(f"path {given} --near 0").json != run(f"path {given}").json
    answer = sewpoly.follow_path(IIWA, [IIWA.fk(Q)], psi=0.5, near=0.2)
    assert answer.near == answer.singular_within == 0.2 and answer.summary(degrees=True) == answer.summary()


@pytest.mark.parametrize(
    ("table", "more", "words"),
    [
        (TABLE + "1,2,oops,0,0,0\n", "--psi 0", "line 6"),
        ("x,y,z,roll,pitch,yaw\n", "--psi 0", "no rows"),
        (TABLE, "", "no column psi"),
        (TABLE, "--psi 0 --singular-within 7", "from 0 to 1"),
        (TABLE, "--psi 0 --near 0.1", "unrecognized"),
        (TABLE, "--psi 0 --output p.csv", "would overwrite"),
        (TABLE, "--psi 0 --output b.npy", "not written as .npy"),
        (TABLE, "--psi 0 --steps", "give one of them"),
        (TABLE, "--psi 0 --plot p.pdf", ".png or .svg"),
        ("x,y,z,roll,pitch,yaw\n0.4,0,0.5,0,0,0\n", "--psi 1 --branch 9", "no branch 9"),
        (
            "x,y,z,roll,pitch,yaw,psi,lock_joint,lock_angle\n1,0,0,0,0,0,1,,\n1,0,0,0,0,0,,q3,1\n",
            "",
            "line 3",
        ),
    ],
)
def test_bad_input(tmp_path, monkeypatch, table, more, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.csv").write_text(table)
    assert_refused(run(f"branches iiwa14 --poses p.csv {more}"), words)
