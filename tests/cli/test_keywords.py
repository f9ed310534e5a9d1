"""Each keyword has a flag of its name, which means the same in every command that takes it."""

import inspect
import math

import numpy as np
import pytest
from command_line import assert_refused, run

import sewpoly
from sewpoly.cli import options
from sewpoly.cli.main import make_parser

GANTRY = {
    "name": "gantry",
    "axes": [[1, 0, 0], [0, 0, 1], [0, 0, 1], [0, 0, 1]],
    "offsets": [[0, 0, 0], [0, 0, 0.3], [0.4, 0, 0], [0.3, 0, 0], [0, 0, 0]],
    "joint_types": ["prismatic", "revolute", "revolute", "prismatic"],
    "limits": [[-1, 1], [-2.5, 2.5], [-2.5, 2.5], [-0.2, 0.2]],
}
REQUIRED = {"reach": "", "plan": "--poses path.csv", "region": "--x 0 --y 0 --z 0"}
DOWN = "--position 0.4 0 0.3 --quat-xyzw 1 0 0 0"


@pytest.fixture
def gantry(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    robot = sewpoly.Robot.from_dict(
        sewpoly.load_robot("ur5e").to_dict() | {"joint_names": list("abcd")} | GANTRY
    )
    sewpoly.save_robot(robot, "gantry.json")
    (tmp_path / "path.csv").write_text("x,y,z\n0.5,0.1,0.3\n0.5,0.2,0.3\n")
    return robot


def parsed(command, words=""):
    return make_parser(command).parse_args(
        [command, "arm", *REQUIRED.get(command, "").split(), *words.split()]
    )


@pytest.mark.parametrize(
    ("command", "function", "others"),
    [
        ("reach", "reach", "pose"),
        ("plan", "plan", "positions"),
        ("region", "region", "positions scene"),  # which it only refuses
        ("solve", "solve", "pose prove near"),  # --no-prove, and --from-joints
        ("sweep", "sweep", "pose"),
        ("map", "map_workspace", "folder"),
    ],
)
def test_every_keyword_has_its_flag(command, function, others):
    keywords = set(inspect.signature(getattr(sewpoly, function)).parameters)
    assert keywords - {"budget", "progress", "executor", *others.split()} <= set(vars(parsed(command)))


@pytest.mark.parametrize("command", REQUIRED)
def test_limits_and_the_margin_mean_the_same_everywhere(command, gantry):
    args = parsed(command, "--degrees --limits -0.5 0.5 -90 90 0 180 0 0.1 --margin 1")
    assert options.keywords_from(args, gantry, "limits", "margin") == {
        "limits": [(-0.5, 0.5), (-math.pi / 2, math.pi / 2), (0, math.pi), (0, 0.1)],
        "margin": math.radians(1),
    }
    words = f"{command} gantry.json {REQUIRED[command] or '--position 0.5 0.1 0.3'}"
    assert_refused(run(f"{words} --degrees --margin -1"), "--margin narrows the limits")
    assert_refused(run(f"{words} --limits 0 1 0 1"), "--limits takes 8 numbers, low and high")


def test_reach_keeps_to_the_limits_that_are_given(gantry):
    words = "reach gantry.json --degrees --position 0.5 0.1 0.3 --limits 0.1 0.2 -90 90 0 140 -0.1 0.1"
    answer = run(words, "--json").json
    assert answer["limits"] == [[0.1, 0.2], [-90, 90], [0, 140], [-0.1, 0.1]]
    assert all(low <= x <= high for x, (low, high) in zip(answer["q"], answer["limits"], strict=True))
    q = np.where(gantry.slides, answer["q"], np.radians(answer["q"]))
    assert gantry.fk(q)[:3, 3] == pytest.approx([0.5, 0.1, 0.3])
    assert "Limits: as given, narrowed by 1 deg (0.01745 m for a slide)" in run(words, "--margin", 1).out


def test_one_rate_for_all_joints_leaves_the_robot_its_place(gantry):
    args = make_parser("plan").parse_args(
        ["plan", "--degrees", "--poses", "p", "--velocity-limits", "90", "gantry.json"]
    )
    rates = options.keywords_from(args, gantry, "velocity_limits")["velocity_limits"]
    assert (args.robot, rates) == ("gantry.json", [90, math.pi / 2, math.pi / 2, 90])


@pytest.mark.parametrize(
    "command",
    [
        f"reach panda {DOWN} --certificate",
        "plan panda --poses path.csv --certificate",
        "region panda --x 0 --y 0 --z 0 --certificate",
        "map panda --x 0 --y 0 --z 0 --output map --sample 0 --certificate",
        "audit panda --pose-only --write-queries",
    ],
)
@pytest.mark.parametrize("option", ["--srdf", "--joint-limits"])
def test_no_command_overwrites_what_it_reads(command, option, gantry):
    assert_refused(run(command, "path.csv", option, "path.csv"), f"which is also {option}")


@pytest.mark.parametrize(
    "command",
    [
        "region panda --x 0 --y 0 --z 0",
        "map panda --x 0 --y 0 --z 0 --output map",
        "audit panda --solver a:b",
    ],
)
def test_columns_without_a_table_are_not_dropped(command, gantry):
    assert_refused(run(command, "--columns", "x,y,z"), "--columns names the columns of a table")
    assert_refused(run("check c.json --columns x,y,z"), "--columns describes the table of --poses")


def test_a_regions_heading_says_where_the_tool_is(gantry):
    words = "region gantry.json --x 0.4 0.5 --y 0.3 --z 0.3"
    assert "Tool at the offset, any rotation" in run(words).out
    assert "Tool at (0.1, 0, 0) m, any rotation" in run(words, "--position", 0.1, 0, 0).out


def test_a_maps_sample_is_shown_in_its_scene(gantry):
    run("map ur5e --x 0.4 --y 0 --z 0.3 --quat-xyzw 1 0 0 0 --floor -0.01 --workers 1 --output map")
    assert "To stay clear of itself, and of floor" in run("map map --sample 0").out


def test_limits_that_run_backwards_are_named_as_typed(gantry):
    outcome = run("reach gantry.json --degrees --position 0.5 0.1 0.3 --limits 0 1 90 -90 0 90 0 0.1")
    assert_refused(outcome, "from 90 down to -90 for b")


def test_a_plans_table_gives_a_slide_its_unit(gantry):
    rows = run("plan gantry.json --degrees --poses path.csv --output q.csv").out.splitlines()[3:7]
    assert ["[m]" in row for row in rows] == list(gantry.slides)


def test_check_says_what_it_left_out_of_a_scenes_file(gantry, tmp_path):
    (tmp_path / "cell.yaml").write_text(
        "link_padding: [{link_name: tool0, padding: 0.01}]\nworld: {collision_objects: []}\n"
    )
    assert "padding" in run("check c.json --scene cell.yaml").err
