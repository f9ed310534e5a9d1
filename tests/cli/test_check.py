"""`sewpoly check`: what it says, and of which arm."""

import json

import pytest
from certificates import DATA, RELEASED, fresh
from chains import gantry_in_a_scene
from command_line import assert_refused, run

import sewpoly
from sewpoly.checker import fingerprint

PAPER = RELEASED / "sawyer_paper.cert.json"
YUMI = RELEASED / "yumi_locked.cert.json"
Q = [0.3, -0.7, 0.5, -1.4, 0.6, 1.1, -0.2]


def test_the_text_and_the_json_say_what_was_proved_about_what():
    geometry = fingerprint(sewpoly.load_robot("yumi").to_dict())
    first, *details = run("check", YUMI).out.splitlines()
    assert first == f"{YUMI}: Proved: exactly 2 solutions, and no other."
    assert details[0] == f"  Robot:      'yumi', geometry {geometry}, lengths in 'mm'"
    assert "  Lock:       q4 = -1.4 rad" in details and "  Limits:     joint limits are ignored" in details
    record = run("check --json", YUMI).json
    assert (record["fingerprint"], record["lock"]) == (geometry, {"joint": 4, "angle": -1.4})
    assert record["valid"] and record["limits_ignored"] and record["solutions"][0]["radius"] < 1e-9


def test_a_certificate_about_another_arm_fails():
    outcome = run("check --json --robot yumi", YUMI, PAPER)
    assert [line["valid"] for line in outcome.lines] == [True, False]
    assert outcome.status == 1 and "not of 'yumi'" in outcome.err
    assert run("check --robot yumi --tool-position 0 0 1", YUMI).status == 1
    assert_refused(run("check --robot yumy", YUMI), "yumy")


def test_the_robot_is_described_as_for_solve():
    moving = RELEASED / "sia50d_moving_shoulder.cert.json"
    assert run("check --robot sia50d_shoulder --angle stereographic", moving).status == 0
    assert "SEW angle is defined otherwise" in run("check --robot sawyer_paper --angle abb", PAPER).err


def test_a_robot_option_without_the_robot_is_not_dropped_in_silence():
    assert_refused(run("check --tool-position 0 0 1", YUMI), "--tool-position describes the arm of --robot")


def test_kinds_can_be_mixed():
    outcome = run("check --json", *(DATA / "certificates" / f"{n}.cert.json" for n in ("six", "reach_far")))
    assert outcome.status == 0 and [line["kind"] for line in outcome.lines] == ["solutions", "reach"]
    assert outcome.lines[1]["reachable"] is False


@pytest.mark.parametrize("name", ["franka", "ur5e"])
def test_an_answers_certificate_is_checked_without_a_file(name):
    robot = sewpoly.load_robot(name)
    q = Q[: robot.dof]
    result = sewpoly.solve(robot, robot.fk(q), **({"psi": robot.sew_angle(q)} if robot.is_redundant else {}))
    verdict = sewpoly.check(result.certificate, robot=robot)
    assert (verdict.status, verdict.q, verdict.pose) == ("complete", result.q.tolist(), robot.fk(q).tolist())
    answer = sewpoly.reach(robot, robot.fk(q))
    verdict = sewpoly.check(answer.certificate, robot=robot)
    assert (verdict.status, verdict.reachable, verdict.bound) == ("complete", True, answer.bound)
    assert verdict.distance == pytest.approx(answer.distance, abs=1e-12) and verdict.robots_own_limits


def test_the_frames_and_held_joints_are_shown(tmp_path):
    arm, proof = tmp_path / "arm.urdf", tmp_path / "c.json"
    joint = (
        '<link name="l{1}"/><joint name="j{1}" type="continuous"><parent link="l{0}"/><child link="l{1}"/>'
    )
    place = '<origin xyz="0.1 0 0.2" rpy="1 0 0"/><axis xyz="0 0 1"/></joint>'
    joints = "".join(joint.format(i, i + 1) + place for i in range(7))
    arm.write_text(f'<robot name="arm"><link name="l0"/>{joints}</robot>')
    run("reach --hold j3=0.25 --position 5 0 0", arm, "--certificate", proof)
    assert "  Labelled:   'Chain from l0 to l7. Held: j3 = 0.25 rad.'" in run("check", proof).out.splitlines()
    assert "Held: j3 = 0.25 rad." in run("check --json", proof).json["note"]


def test_a_certificate_about_another_scene_fails(tmp_path):
    document, proof, cell = gantry_in_a_scene(), tmp_path / "c.json", tmp_path / "cell.json"
    cell.write_text(json.dumps(document["problem"]["scene"]))
    document["problem"]["scene"] = sewpoly.load_scene(cell).with_floor(-1).to_dict()
    proof.write_text(json.dumps(document))
    outcome = run("check --floor -1 --scene", cell, proof)
    assert outcome.status == 0 and "  Obstacles:  'table', 'lamp', 'floor'; scene " in outcome.out
    for options in (["--scene", cell], ["--floor", "-1"], ["--floor", "0", "--scene", cell]):
        outcome = run("check", *options, proof)
        assert outcome.status == 1 and "its obstacles differ" in outcome.err
    assert_refused(run("check --scene", tmp_path / "none.json", proof), "none.json")


@pytest.mark.parametrize("robot", ["", "--robot ur5e"])
def test_a_certificate_about_another_toolpath_fails(robot, tmp_path):
    plan, table = RELEASED / "plan.cert.json", tmp_path / "path.json"
    poses = fresh("plan")["problem"]["poses"]
    table.write_text(json.dumps([{"pose": pose} for pose in poses]))
    outcome = run(f"check --json {robot} --poses", table, plan, RELEASED / "ur5e_axis.cert.json")
    assert [line["valid"] for line in outcome.lines] == [True, False] and "it has none" in outcome.err
    table.write_text(json.dumps([{"pose": pose} for pose in poses[::-1]]))
    assert "row 0 differs" in run(f"check {robot} --poses", table, plan).err
    table.write_text("[]")
    assert "not a sewpoly certificate" in run("check --poses", table, table).err


def test_a_table_option_without_the_table_is_not_dropped_in_silence():
    assert_refused(run("check --axis 0 0 1", YUMI), "--axis describes the table of --poses")
