"""The options that choose the arm, and `inspect`."""

import json
import math
from argparse import ArgumentParser

import pytest
from command_line import assert_refused, run
from robot_files import DESCRIPTIONS, arm, joint, urdf
from support import needs_shared

from sewpoly import Robot, load_robot
from sewpoly.checker import fingerprint
from sewpoly.cli.options import add_robot_arguments

JOINTS = "--from-joints 0.1 -0.9 0.3 -1.4 0.5 0.6 0.7"
SOFT = {"extra": '<safety_controller soft_lower_limit="-1" soft_upper_limit="1"/>'}


@pytest.fixture
def cell(tmp_path):
    carriers = joint("rail", "base", "cart", "prismatic") + joint("waist", "cart", "top")
    (tmp_path / "cell.urdf").write_text(urdf(carriers, arm("top", changed={2: SOFT})))
    return tmp_path / "cell.urdf"


def test_degrees_apply_to_held_angles_and_not_to_lengths(cell):
    report = run("inspect --json --degrees --soft-limits --hold rail=0.5 --hold waist=90", cell).json
    expected = load_robot(cell, hold={"rail": 0.5, "waist": math.pi / 2}, soft_limits=True)
    assert report["robot"] == expected.to_dict() and report["robot"]["limits"][1] == [-1, 1]
    assert (report["base"], report["tip"], report["held"]) == ("base", "l7", {"rail": 0.5, "waist": 90})


@pytest.mark.parametrize("command", ["inspect", "inspect --json", f"solve {JOINTS} --json"])
def test_a_files_warning_is_said_once_on_standard_error(cell, command):
    name, _, rest = command.partition(" ")
    outcome = run(name, cell, "--base", "top", *rest.split())
    assert outcome.status == 0
    assert outcome.err.count("\n") == 1 and "--soft-limits" in outcome.err


@pytest.mark.parametrize(("name", "advice"), [("franka", "use panda"), ("sawyer", "use rethink_sawyer")])
def test_a_built_in_says_when_its_frame_is_not_the_vendors(name, advice):
    assert advice in run(f"inspect {name}").err
    assert run(f"inspect {advice.removeprefix('use ')}").err == ""


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("ur5e", "Axes 2, 3 and 4 are parallel."),
        ("irb120", "Axes 4, 5 and 6 meet"),
        ("crx10ial", "No three axes"),
    ],
)
def test_inspect_describes_six_joints(name, words):
    outcome, report = run(f"inspect {name}"), run(f"inspect {name} --json").json
    assert outcome.status == 0 and words in outcome.out and "q7" not in outcome.out
    assert (report["dof"], "sew" in report, "subdivision" in report["methods"]) == (6, False, True)
    assert report["fingerprint"] == fingerprint(load_robot(name).to_dict())
    assert report["fingerprint"] in outcome.out


@needs_shared
def test_abbs_reference_is_shown_and_may_be_axis_1():
    def angle(*more):
        outcome = run("inspect --json --tip yumi_link_7_r --angle abb", DESCRIPTIONS / "yumi.urdf", *more)
        robot = Robot.from_dict(outcome.json["robot"])
        return math.degrees(robot.sew_angle([math.radians(20)] * 7)), outcome.err

    value, said = angle()
    assert value == pytest.approx(69.29, abs=0.01) and "(0, 0, 1)" in said and "--reference axis1" in said
    assert angle("--reference", "axis1") == (
        pytest.approx(6.86, abs=0.1),
        "",
    )  # the file's elbow is 1.4 mm off


def test_a_tool_in_another_unit_is_noted():
    outcome = run("inspect ur5e --tool-position 0 0 150 --tool-rpy 180 0 0")
    assert "tool0 + tool" in outcome.out and "millimetres" in outcome.err and "degrees" in outcome.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("ur5e --angle abb", "--angle is for a SEW angle"),
        ("ur5e --family 0", "--family is for a SEW angle"),
        ("panda --hold q3", "--hold takes JOINT=VALUE"),
        ("panda --hold q3=up", "not a number"),
        ("panda --hold q3=1 --hold q3=2", "two values"),
        ("panda --reference z --e-r 0 0 1", "keep one"),
        ("franka --family 2", "not in family 2"),
    ],
)
def test_refusals(words, cause):
    assert_refused(run(f"inspect {words}"), cause)


def test_a_saved_robot_keeps_its_base_and_tip_in_the_heading(tmp_path):
    source, saved, proof = (tmp_path / name for name in ("arm.json", "saved.toml", "c.json"))
    source.write_text(json.dumps(load_robot("panda").to_dict() | {"note": "Chain from foot to palm."}))
    assert "7 joints from foot to palm;" in run("inspect", source).out
    run("inspect --tool-position 0 0 0.1", source, "--save", saved)
    out = run("reach --hold q3=0 --position 5 0 0", saved, "--certificate", proof).out
    assert "6 joints from foot to palm + tool, holding" in out
    assert "Chain from foot to palm. A tool is added to the tip. Held:" in run("check", proof).out


def test_inspect_shows_a_slide_as_a_length_and_names_reach(cell):
    report = run("inspect --json --degrees --base base --hold waist=0", cell).json
    assert (report["joint_types"][0], report["limits"][0], report["velocity_limits"][0]) == (
        "prismatic",
        [-2, 3],
        1,
    )
    assert (
        report["limits"][1] == pytest.approx([math.degrees(-2), math.degrees(3)]) and report["methods"] == []
    )
    out = run("inspect --base base --hold waist=0", cell).out
    assert "8 joints (rail sliding) from base" in out and "-2 to 3 m, sliding" in out and "use reach" in out


def test_inspect_lists_shapes_and_saves_them_on_request(tmp_path):
    out = run("inspect panda --save", tmp_path / "a.json").out
    assert "3 capsules" in out and "may touch" in out and "without its shapes; --shapes keeps them" in out
    assert not load_robot(tmp_path / "a.json").shapes
    (tmp_path / "a.srdf").write_text(
        '<robot><disable_collisions link1="panda_link1" link2="panda_link5"/></robot>'
    )
    report = run("inspect panda --json --srdf", tmp_path / "a.srdf", "--save", tmp_path / "a.json").json
    assert ["panda_link1", "panda_link5"] in report["allowed"]
    assert load_robot(tmp_path / "a.json").shapes == load_robot("panda").shapes


def test_the_sew_options_can_be_hidden_and_still_taken():
    add_robot_arguments(parser := ArgumentParser(), show_sew=False)
    assert "--e-r" not in parser.format_help() and "SEW" not in parser.format_help()
    assert parser.parse_args(["panda", "--family", "8"]).family == 8


@pytest.mark.slow
def test_inspect_draws_shapes_and_works_out_the_pairs(tmp_path):
    pytest.importorskip("matplotlib")
    text = urdf(arm(count=5))
    for link, radius in (("l1", 0.5), ("l2", 0.01), ("l3", 0.01), ("l5", 0.01)):
        ball = f'<collision><geometry><sphere radius="{radius}"/></geometry></collision>'
        text = text.replace(f'<link name="{link}"/>', f'<link name="{link}">{ball}</link>')
    (tmp_path / "a.urdf").write_text(text)
    assert run("inspect --json", tmp_path / "a.urdf").json["allowed"] is None
    report = run("inspect --json --plot", tmp_path / "a.svg", tmp_path / "a.urdf").json
    assert report["allowed"] == [["l1", "l2"], ["l2", "l3"], ["l3", "l5"], ["l1", "l3"]]
    assert "<svg" in (tmp_path / "a.svg").read_text()
    assert_refused(run("inspect irb120 --plot", tmp_path / "b.svg"), "has no collision shapes")
