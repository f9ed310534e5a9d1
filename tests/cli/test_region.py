"""`sewpoly region`."""

import csv

import pytest
from command_line import assert_refused, run

BIN = "region ur5e --x 0.3 0.6 --y -0.2 0.2 --z 0.1 0.35"
LINE = "region ur5e --x 0.5 1 --y 0 --z 0.2 --resolution 0.05"


@pytest.mark.parametrize("goal", ["--degrees --rpy 180 0 0", "--quat-xyzw 1 0 0 0", "--axis 0 0 -1", ""])
def test_a_bin_and_its_certificate(goal, tmp_path):
    outcome = run(f"{BIN} {goal} --certificate", tmp_path / "bin.json")
    assert outcome.status == 0 and "x 0.3 to 0.6, y -0.2 to 0.2, z 0.1 to 0.35 m" in outcome.out
    assert "at every offset. Collisions are not considered." in outcome.out
    verdict = run("check --json --robot ur5e", tmp_path / "bin.json").json
    assert verdict["everywhere"] is True and verdict["box"] == [[0.3, 0.6], [-0.2, 0.2], [0.1, 0.35]]
    assert bool(verdict["poses"]) == ("-r" in goal or "-q" in goal) and bool(verdict["axis"]) == (
        "axis" in goal
    )


def test_a_table_of_poses_gives_a_table_of_cells(tmp_path):
    (tmp_path / "part.csv").write_text("x,y,z\n0,0,0\n0.1,0,0\n")
    files = "--poses", tmp_path / "part.csv", "--output", tmp_path / "cells.csv"
    answer = run(f"{LINE} --axis 0 0 -1 --json --workers 2", *files).json
    rows = list(csv.DictReader((tmp_path / "cells.csv").read_text().splitlines()))
    assert (answer["status"], answer["everywhere"]) == ("complete", False)
    assert [row["verdict"] for row in rows] == answer["verdicts"]
    assert [[float(row["x_low"]), float(row["x_high"])] for row in rows] == [x for x, _, _ in answer["cells"]]
    assert (
        rows[0]["failing_goal"],
        next(row for row in rows if row["verdict"] == "none")["failing_goal"],
    ) == ("", "1")


def test_the_robot_moves_the_other_way():
    command = "region ur5e --position 1 0 0.2 --axis 0 0 -1 --x 0.4 0.6 --y 0 --z 0 --json"
    assert [run(command, "--move", move).json["everywhere"] for move in ("base", "goals")] == [True, False]


def test_limits_and_the_margin_follow_degrees(tmp_path):
    run(f"{BIN} --degrees --margin 10 --limits {'-190 190 ' * 6} --certificate", tmp_path / "c.json")
    assert run("check --json", tmp_path / "c.json").json["limits"][0] == pytest.approx(
        [-3.14159265, 3.14159265]
    )


@pytest.mark.parametrize("stop", ["--stop-early", "--max-seconds 1e-9"])
def test_a_stopped_paving_is_partial(stop):
    assert run(f"{LINE} --axis 0 0 -1 {stop}").status == 3


def test_a_plot_and_a_bar(tmp_path):
    pytest.importorskip("matplotlib")
    outcome = run(f"{BIN} --progress --slice y=0.1 --plot", tmp_path / "a.svg")
    assert "at y = 0.1 m" in (tmp_path / "a.svg").read_text() and "cells" in outcome.err


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("--x 0.6 0.3", "x runs backwards"),
        ("--x 0 1 21", "--resolution says"),
        ("--resolution 0", "positive length"),
        ("--resolution 1e-7", "1,000,000,000 cells"),
        ("--scene cell.json", "no scene"),
        ("--floor -0.1", "no scene"),
        ("--self-collision", "no scene"),
        ("--slice z=0.2", "add --plot"),
        ("--rpy 3 0 0 --axis 0 0 1", "axis already"),
        ("--rpy 3 0 0 --poses part.csv", "not both"),
        ("--output -", "standard output"),
        ("--workers 2 --scheduler x", "leave out --workers"),
    ],
)
def test_bad_input(more, words):
    assert_refused(run(f"{BIN} {more}"), words)


def test_a_bad_row_is_not_left_out(tmp_path):
    (tmp_path / "part.csv").write_text("x,y,z\n0,0,0\n0.1,oops,0\n")
    assert_refused(run(f"{BIN} --poses", tmp_path / "part.csv"), "line 3")
