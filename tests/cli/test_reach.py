"""`reach`, for one goal and for tables."""

import csv
import io
import json
import math
import os
import shlex

import numpy as np
import pytest
from command_line import assert_refused, run

import sewpoly

PANDA = sewpoly.load_robot("panda")
PLACE = "--position 0.5 0.1 0.4"
DOWN = f"reach panda --degrees {PLACE} --rpy 180 0 0"
POSE = sewpoly.pose_from_rpy([0.5, 0.1, 0.4], [math.pi, 0, 0])
READY = [0, -45, 0, -135, 0, 90, 45]
NEAR = "--near " + " ".join(map(str, READY))


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(text):
    with open("goals.csv", "w") as stream:
        stream.write(text)


def test_the_answer_is_the_librarys_in_the_unit_asked_for():
    answer = run(f"{DOWN} {NEAR} --weights 4,1,1,1,1,1,0.5 --gap 0.5 --json").json
    keywords = {"near": np.radians(READY), "weights": [4, 1, 1, 1, 1, 1, 0.5], "gap": math.radians(0.5)}
    expected = sewpoly.reach(PANDA, POSE, **keywords)
    assert (answer["status"], answer["reachable"], answer["near"], answer["gap"]) == (
        "complete",
        True,
        READY,
        0.5,
    )
    np.testing.assert_allclose(
        np.radians([*answer["q"], answer["distance"], answer["bound"]]),
        [*expected.q, expected.distance, expected.bound],
    )


def test_the_text_shows_the_question_and_a_vector_to_copy():
    outcome = run(f"{DOWN} {NEAR}")
    assert outcome.status == 0 and "rpy (180, 0, 0) deg" in outcome.out and "Proved: reachable" in outcome.out
    (line,) = (line for line in outcome.out.splitlines() if line.startswith("Answer:"))
    np.testing.assert_allclose(PANDA.fk(np.radians(list(map(float, line.split()[1:])))), POSE, atol=1e-8)


@pytest.mark.parametrize("name", ["panda", "ur5e"])
def test_each_looser_goal_is_met_and_is_no_farther(name):
    robot, goals = sewpoly.load_robot(name), ["--quat-xyzw 1 0 0 0", "--axis 0 0 -2", ""]
    answers = [run(f"reach {name} {PLACE} {goal} --json").json for goal in goals]
    for answer, columns in zip(answers, (slice(0, 4), slice(2, 4), slice(3, 4)), strict=True):
        np.testing.assert_allclose(robot.fk(answer["q"])[:, columns], POSE[:, columns], atol=1e-8)
    assert answers[0]["distance"] >= answers[1]["bound"] and answers[1]["distance"] >= answers[2]["bound"]
    assert answers[1]["axis"] == [0, 0, -1] and "axis" not in answers[2]


def test_a_margin_keeps_the_answer_from_the_limits_to_the_last_bit():
    near = "--near 170 -45 0 -135 0 90 170"
    answer = run(f"reach panda --degrees --position -0.4 0.1 0.5 {near} --margin 7 --json").json
    low, high = (np.array(PANDA.limits) + np.radians([7, -7])).T
    q = np.radians(answer["q"])
    assert (low <= q).all() and (q <= high).all() and q[6] == pytest.approx(high[6], abs=1e-3)


def test_unreachable_is_done_and_says_whether_the_limits_are_to_blame():
    far = run("reach panda --position 2 0 0 --json")
    assert far.status == 0 and [far.json[key] for key in ("q", "distance", "bound")] == [None] * 3
    assert (far.json["reachable"], far.json["only_limits"]) == (False, False)
    assert "Only the limits" in run("reach panda --from-joints 0 0 0 -0.4 0 1 0 --margin 1.4").out


def test_a_spent_budget_gives_status_3():
    outcome = run(f"reach panda {PLACE} --gap 1e-9 --max-seconds 1e-9 --json")
    assert (outcome.status, outcome.json["status"]) == (3, "partial")


def test_doubtful_units_are_noted():
    out = run(f"reach panda --position 500 100 400 --rpy 180 0 0 {NEAR}").out
    assert "millimetres" in out and out.count("looks like degrees") == 2


def test_the_files_of_one_goal():
    pytest.importorskip("matplotlib")
    answer = run(f"{DOWN} --certificate c.json --output a.csv --plot a.svg --json").json
    with open("a.csv") as table, open("a.svg") as picture, open("c.json") as certificate:
        (row,) = csv.DictReader(table)
        assert [float(row[f"q{i}"]) for i in range(1, 8)] == answer["q"] and "<svg" in picture.read()
        np.testing.assert_allclose(json.load(certificate)["q"], np.radians(answer["q"]))


def test_a_table_of_positions_with_starts_and_a_bad_row():
    near = ",".join(f"near{i}" for i in range(1, 8))
    write(f"id,x,y,z,{near}\na,0.5,0.1,0.4,9,0,0,-90,0,90,0\nb,0.5,0.1,0.4\nc,2,0,0\nd,oops,0,0\n")
    command = f"reach panda --degrees --poses goals.csv {NEAR} --axis 0 0 -1 --json"
    one, two = run(f"{command} --certificate proofs"), run(f"{command} --certificate proofs --workers 2")
    assert one.status == 2 and one.out == two.out and len(os.listdir("proofs")) == 3
    assert "4 queries: 3 complete, 1 bad row; 2 reachable, 1 unreachable" in one.err
    own, shared, far, bad = one.lines
    assert own["near"] == [9, 0, 0, -90, 0, 90, 0] and own["extra"] == {"id": "a"}
    assert shared["q"] == run(f"reach panda --degrees {PLACE} {NEAR} --axis 0 0 -1 --json").json["q"]
    assert far["reachable"] is False and (bad["status"], bad["q"]) == ("error", None)


def test_a_rotation_vector_is_an_axis_times_its_angle():
    for rotation in ("--rotvec 3.141592653589793 0 0", "--degrees --rotvec 180 0 0"):
        np.testing.assert_allclose(
            run(f"reach panda {PLACE} {rotation} --json").json["pose"], POSE, atol=1e-15
        )


def test_out_of_reach_the_closest_is_shown_as_no_solution():
    command = "reach panda --degrees --position 2 0 0.4 --rpy 180 0 0"
    answer, text = run(f"{command} --json --output a.csv").json, run(command).out
    reached = PANDA.fk(np.radians(answer["closest"]))
    turn = math.degrees(math.acos((np.trace(POSE[:3, :3].T @ reached[:3, :3]) - 1) / 2))
    assert answer["miss"] == pytest.approx([math.dist(reached[:3, 3], [2, 0, 0.4]), turn], abs=1e-5)
    assert "Closest: " in text and "not proved" in text and "Answer:" not in text
    with open("a.csv") as table:
        (row,) = csv.DictReader(table)
    assert [float(row[f"closest{i}"]) for i in range(1, 8)] == answer["closest"] and row["q1"] == ""
    assert [float(row["miss_distance"]), float(row["miss_angle"])] == answer["miss"]


def test_tolerances_are_in_the_units_asked_for():
    x, y, z = PANDA.fk(np.radians(READY))[:3, 3]
    command = f"reach panda --degrees --position {x + 5e-4} {y} {z} --rpy 180 0.05 -45 {NEAR}"
    loose = f"{command} --position-tolerance 0.001 --rotation-tolerance 0.1"
    answer = run(f"{loose} --json").json
    assert answer["distance"] == 0 and answer["miss"] == pytest.approx([5e-4, 0.05])
    assert (answer["position_tolerance"], answer["rotation_tolerance"]) == (0.001, 0.1)
    assert (
        "Tolerances: 0.001 m and 0.1 deg" in run(loose).out and run(f"{command} --json").json["distance"] > 0
    )


def test_rows_follow_the_previous_closest_by_steps():
    places = [[x, 0, 0.4] for x in (0.5, 0.505, 1.5, 1.5, 0.51)]
    write("".join(f"{n},{1000 * x},0,400\n" for n, (x, _, _) in enumerate(places)))
    command = "--degrees --poses goals.csv --columns -,x[mm],y,z --workers 2 --json"
    answers = run(f"reach --step 2 --near previous panda {command}").lines
    expected = sewpoly.reach_many(PANDA, positions=places, near="previous", step=math.radians(2))
    path = np.array([answer["closest"] for answer in answers])
    np.testing.assert_allclose(np.radians(path), [answer.closest for answer in expected], atol=1e-9)
    assert np.abs(np.diff(path, axis=0)).max() <= 2 + 1e-9 and answers[2]["q"] is None


def test_a_slide_stays_a_length_in_degrees():
    arm = {
        "axes": [[0, 0, 1]] * 4,
        "offsets": [[0, 0, 0.3], [0.3, 0, 0], [0.3, 0, 0], [0, 0, 0], [0, 0, 0]],
        "joint_types": ["revolute", "revolute", "prismatic", "revolute"],
        "limits": [[-2, 2], [-2, 2], [-0.2, 0], [-3, 3]],
    }
    sewpoly.save_robot(sewpoly.Robot.from_dict(arm), "scara.json")
    command = "reach --near 20 40 -0.1 5 scara.json --degrees --from-joints 30 45 -0.125 10"
    answer = run(f"{command} --step 20 20 0.05 20 --json --output a.csv").json
    assert answer["q"] == pytest.approx([30, 45, -0.125, 10]) and answer["near"] == [20, 40, -0.1, 5]
    assert answer["limits"][2] == pytest.approx([-0.15, -0.05])
    assert "q3 [m]" in run(command).out and " -0.1250000000 " in run(command).out
    assert run("reach scara.json --degrees --poses a.csv --json").json["q"] == pytest.approx(answer["q"])


BALL = {"name": "lamp", "sphere": 0.05, "position": [0.5, 0.1, 0.45]}


def test_a_scene_is_shown_and_blamed():
    with open("cell.json", "w") as stream:
        json.dump({"obstacles": [BALL]}, stream)
    write("x,y,z,qx,qy,qz,qw\n.5,.1,.4,1,0,0,0\n.4,-.3,.4,1,0,0,0\n")
    scene = "--scene cell.json --clearance 0.01"
    assert "by over 0.01 m of lamp" in run(f"{DOWN} {scene}").out
    outcome = run(f"reach panda --poses goals.csv {scene} --json --output a.csv")
    blocked, free = outcome.lines
    assert blocked["reachable"] is False and all("lamp" in pair for pair in blocked["blocked_by"][:1])
    assert sewpoly.Scene([BALL]).clearance(PANDA, blocked["closest"])[0] > 0 and free["reachable"]
    assert "1 blocked by the scene" in outcome.err and "of lamp" in outcome.err
    with open("a.csv") as table:
        assert "against" in next(csv.DictReader(table))["blocked_by"]
    assert_refused(run(f"{DOWN} --scene cell.json --certificate cell.json"), "overwrite")


@pytest.mark.parametrize("proof", ["", "--no-prove"])
def test_solve_marks_what_is_clear_for_a_pose_and_for_a_table(proof):
    write("x,y,z,qx,qy,qz,qw\n.5,.1,.1,1,0,0,0\n")
    pose, command = (
        sewpoly.pose_from_rpy([0.5, 0.1, 0.1], [math.pi, 0, 0]),
        f"solve ur5e --floor -0.05 {proof}",
    )
    expected = sewpoly.solve(sewpoly.load_robot("ur5e"), pose, scene=sewpoly.Scene([{"floor": -0.05}])).clear
    assert expected.any() and not expected.all()
    answer = run(f"{command} --poses goals.csv --json --output a.csv").json
    assert [solution["clear"] for solution in answer["solutions"]] == expected.tolist()
    with open("a.csv") as table:
        rows = [(row["clear"] == "true", not row["blocked_by"]) for row in csv.DictReader(table)]
    assert rows == [(clear, clear) for clear in expected]
    text = run(f"{command} --position .5 .1 .1 --quat-xyzw 1 0 0 0").out
    assert text.count("not clear: ") == (~expected).sum() and "floor (z = -0.05 m)" in text


@pytest.mark.parametrize("name", ["out.csv", "out.jsonl", "out.xlsx", "out.parquet"])
def test_the_answers_to_mixed_goals_can_be_asked_again(name):
    pytest.importorskip("openpyxl")
    pytest.importorskip("pyarrow")
    write("x,y,z,qx,qy,qz,qw,axis_x,axis_y,axis_z\n.5,0,.4,1,0,0,0\n.5,0,.4,,,,,1,0,0\n.5,0,.4\n3,0,0\n")
    command = "reach ur5e --gap 0.1 --poses"
    first = run(f"{command} goals.csv --json").lines
    assert run(f"{command} goals.csv --output {name}").status == 0
    assert [answer["q"] for answer in run(f"{command} {name} --json").lines] == [x["q"] for x in first]
    rows = list(csv.DictReader(io.StringIO(run(f"{command} goals.csv").out)))
    assert [row["reachable"] for row in rows] == ["true"] * 3 + ["false"] and "q7" not in rows[0]


@pytest.mark.parametrize("goal", [f"{PLACE} --rpy 180 0 0", "--poses goals.csv"])
def test_solve_without_an_angle_gives_a_command_that_works(goal):
    write("x,y,z,roll,pitch,yaw\n0.5,0.1,0.4,180,0,0\n")
    outcome = run(
        f"solve panda --degrees --digits 20 {goal} --within-limits --method=search --output 'a b.csv'"
    )
    assert_refused(outcome, "--psi A")
    program, *words = shlex.split(outcome.err.partition("run: ")[2])
    assert (program, words[0]) == ("sewpoly", "reach") and run("", *words).status == 0
    assert os.path.exists("a b.csv")


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("", "give a goal"),
        ("--axis 0 0 1", "give a goal"),
        (f"{PLACE} --axis 0 0 0", "axis is zero"),
        (f"{PLACE} --axis 0 0 1 --rpy 0 0 0", "--position alone"),
        (f"{PLACE} --from-joints 0 0 0 0 0 0 0", "leave out --position"),
        (f"{PLACE} --near 0 0 0 0 0 0", "--near takes 7 numbers"),
        (f"{PLACE} --near 0 0 0 0 0 0 nan", "not a finite number"),
        (f"{PLACE} --weights 1 1 1 0 1 1 1", "weight of joint 4"),
        ("--poses goals.csv --weights 1 1 1 -1 1 1 1", "weight of joint 4"),
        (f"{PLACE} --margin 5", "no room"),
        (f"{PLACE} --margin -1", "negative"),
        (f"{PLACE} --step 0.1", "give --near"),
        (f"{PLACE} --near previous", "--poses"),
        (f"{PLACE} {NEAR} --degrees --step 1 2 3", "--step takes 7"),
        ("--poses goals.csv --near previous --step 0", "positive"),
        (f"{PLACE} --position-tolerance -1", "negative"),
        (f"{PLACE} --columns x,y,z", "--poses"),
        (f"{PLACE} --gap 0", "above zero"),
        (f"{PLACE} --output a.xls", "end the name with"),
        (f"{PLACE} --poses goals.csv", "not both"),
    ],
)
def test_bad_input_gets_one_line(more, words):
    assert_refused(run(f"reach panda {more}"), words)
