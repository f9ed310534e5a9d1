"""`sewpoly plan`: its tables, files and exit status."""

import io
import json
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import yaml
from command_line import assert_refused, run

import sewpoly
from sewpoly.cli.main import main

HEADER = "x,y,z,roll,pitch,yaw\n"
TABLES = {
    "seam": "0.4,-0.1,0.2,180,0,0\n0.4,0.1,0.2,180,0,20\n",
    "far": "0.4,0,0.2,180,0,0\n1.4,0,0.2,180,0,0\n",
    "screw": "".join(f"0.4,0,0.2,180,0,{yaw}\n" for yaw in range(0, 1000, 120)),
    "half": "0.4,0,0.2,180,0,0\n0.4,0,0.2,180,0,180\n",
    "bad": "0.4,0,0.2,180,0,0\n0.4,oops,0.2,180,0,0\n",
    "low": "0.5,0,0.2,180,0,0\n0.5,0,-0.1,180,0,0\n",
    "mm": "400,0,200,180,0,0\n",
}
PANDA = sewpoly.load_robot("panda")


@pytest.fixture(autouse=True)
def tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, rows in TABLES.items():
        (tmp_path / f"{name}.csv").write_text(HEADER + rows)


def plan(table, more="", robot="panda"):
    return run(f"plan {robot} --poses {table}.csv --degrees --max-seconds 600 {more}")


def test_every_output_holds_the_same_waypoints(tmp_path):
    outcome = plan("seam", "--output j.csv --certificate c.json --plot p.svg")
    assert outcome.status == 0 and outcome.out.startswith("panda: 7 joints from panda_link0 to panda_link8")
    assert "least room" in outcome.out and "Proved: moving straight" in outcome.out and not outcome.err
    table = pd.read_csv("j.csv", dtype=str).map(float)
    assert list(table) == ["at", *PANDA.joint_names]
    proved, record = json.loads((tmp_path / "c.json").read_text()), plan("seam", "--json").json
    assert (record["status"], record["feasible"], record["blocked_at"]) == ("complete", True, None)
    assert table["at"].tolist() == proved["at"] == record["at"]
    assert table.iloc[:, 1:].to_numpy().tolist() == record["q"]
    assert np.allclose(np.radians(record["q"]), proved["q"], rtol=0, atol=1e-14)
    printed = plan("seam")
    assert printed.out == (tmp_path / "j.csv").read_text() and "Proved" in printed.err
    plan("seam", "--output j.jsonl")
    assert np.allclose(pd.read_json("j.jsonl", lines=True), table)
    assert "all along this trajectory" in run("check c.json --robot panda").out
    assert "panda_joint7 (deg)" in (tmp_path / "p.svg").read_text()


def test_near_and_the_tolerances_are_in_the_chosen_units():
    start = plan("seam", "--json", "ur5e").json["q"][0]
    start[5] -= np.sign(start[5]) * 360
    more = f"--json --position-tolerance 0.01 --rotation-tolerance 2 --near {' '.join(map(str, start))}"
    record = plan("seam", f"{more} --certificate c.json", "ur5e").json
    assert np.allclose(record["q"][0], start) and len(record["q"]) < 5
    verdict = sewpoly.check("c.json")
    assert (verdict.position_tolerance, verdict.rotation_tolerance) == (0.01, np.radians(2))


@pytest.mark.slow
def test_a_blocked_path_leaves_no_older_trajectory(tmp_path):
    plan("seam", "--output j.csv")
    outcome = plan("far", "--output j.csv --certificate c.json --plot p.png")
    assert (
        outcome.status == 0
        and "from row 1 to row 2 is out of reach" in outcome.out
        and pd.read_csv("j.csv").empty
    )
    assert sewpoly.check("c.json").reachable is False and (tmp_path / "p.png").exists()


def test_a_partial_plan_has_no_certificate(tmp_path):
    outcome = plan("screw", "--json --certificate c.json", "irb120")
    assert (outcome.status, outcome.json["feasible"], outcome.json["q"]) == (3, None, None)
    assert outcome.json["blocking_joints"] == ["joint_6"]
    assert "c.json is not written" in outcome.err and not (tmp_path / "c.json").exists()


def test_doubtful_units_are_warned_of():
    assert plan("mm", "--plot p.png").err.count("millimetres") == 1
    outcome = run("plan panda --poses seam.csv --near 0 -45 0 -135 0 90 45 --max-seconds 1e-9")
    assert outcome.err.count("looks like degrees") == 2


def test_names_stay_text(tmp_path):
    names = ["at", "=1+1", "$\\bad{$", "a,b", "e", "f", "g"]
    sewpoly.save_robot(sewpoly.Robot.from_dict(PANDA.to_dict() | {"joint_names": names}), "r.json")
    outcome = plan("seam", "--plot p.svg", "r.json")
    assert outcome.out.startswith('path_at,at,\'=1+1,$\\bad{$,"a,b",')
    assert ElementTree.parse("p.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize("command", ["plan ur5e", "path ur5e"])
def test_files_come_before_printing(tmp_path, monkeypatch, command):
    class Closed(io.StringIO):
        def write(self, text):
            raise BrokenPipeError

    monkeypatch.setattr(sys, "stdout", Closed())
    assert main(f"{command} --poses seam.csv --degrees --output j.csv --plot p.png".split()) == 141
    assert (tmp_path / "p.png").exists() and len(pd.read_csv("j.csv"))


@pytest.mark.parametrize(
    ("table", "more", "words"),
    [
        ("bad", "", "line 3"),
        ("half", "", "rows 1 and 2"),
        ("none", "", "none.csv"),
        ("seam", "--near 1 2 3", "takes 7 numbers"),
        ("seam", "--position-tolerance 0", "not above zero"),
        ("seam", "--position-tolerance 1e-15", "position tolerance"),
        ("seam", "--output seam.csv", "would overwrite"),
        ("seam", "--output j.npy", "not written as .npy"),
        ("seam", "--certificate -", "name a file"),
        ("seam", "--certificate no/c.json", "no folder"),
        ("seam", "--output j.yaml", "give --speed"),
        ("seam", "--axis 0 0 1", "positions alone"),
        ("seam", "--limits 1 2 3", "takes 14 numbers"),
        ("seam", "--speed 1 --velocity-limits 1 2 3", "takes 7 numbers"),
        ("seam", "--speed 1 --velocity-limits -5", "positive"),
        ("seam", "--start 0 0 0 -90 0 90 0", "from the first row"),
        ("seam", "--plot p.pdf", ".png or .svg"),
    ],
)
def test_bad_input(table, more, words):
    assert_refused(plan(table, more), words)


def test_rows_with_an_axis_carry_their_own_columns(tmp_path):
    rows = "0.4,-0.1,0.2,0,0,-1,on,a\n0.4,0.1,0.2,0,0.1,-1,off,b\n"
    (tmp_path / "weld.csv").write_text("x,y,z,axis_x,axis_y,axis_z,weld,at\n" + rows)
    assert plan("weld", "--output j.csv").status == 0
    table = pd.read_csv("j.csv")
    assert list(table) == ["at", *PANDA.joint_names, "weld", "input_at"] and len(table) > 2
    assert table["weld"].tolist() == ["on"] * (len(table) - 1) + ["off"]
    assert_refused(plan("weld", "--axis 0 0 1"), "leave out --axis")


def test_positions_take_one_axis_or_none(tmp_path):
    (tmp_path / "points.csv").write_text("x,y,z\n0.4,-0.1,0.2\n0.4,0.1,0.2\n")
    q = np.radians(plan("points", "--axis 0 0 -2 --json").json["q"])
    assert np.allclose(PANDA.fk(q)[:, :3, 2], [0, 0, -1], atol=1e-3)
    assert "the tool's origin within" in plan("points").err


def test_start_margin_and_limits_are_in_degrees():
    start = [round(x, 4) for x in plan("seam", "--json", "irb120").json["q"][0]]
    assert plan("seam", f"--json --start {' '.join(map(str, start))}", "irb120").json["q"][0] == start
    q = np.array(plan("seam", f"--json --margin 5 --limits 25 60 {'-170 170 ' * 6}").json["q"])
    assert 30 <= q[:, 0].min() <= q[:, 0].max() <= 55


@pytest.mark.slow
def test_pieces_share_a_table_and_have_a_certificate_each(tmp_path):
    outcome = plan("screw", "--split --output j.csv --certificate c.json --plot p.svg --json", "irb120")
    table, pieces = pd.read_csv("j.csv"), outcome.json["pieces"]
    assert (outcome.status, outcome.json["q"], list(table)[:2]) == (0, None, ["piece", "at"])
    assert [part["at"].tolist() for _, part in table.groupby("piece")] == [piece["at"] for piece in pieces]
    assert [piece["certificate"] for piece in pieces] == ["c.piece1.json", "c.piece2.json"]
    assert sewpoly.check("c.piece2.json").feasible and "a new piece" in (tmp_path / "p.svg").read_text()


@pytest.mark.slow
def test_a_timed_plan_is_a_table_or_a_ros_trajectory(tmp_path):
    pytest.importorskip("toppra")
    timing = "--speed 0.5 --rate 100 --velocity-limits 20 --acceleration-limits 500"
    assert "It slows" in plan("seam", f"{timing} --output j.csv --plot p.svg", "irb120").out
    table = pd.read_csv("j.csv")
    assert list(table)[:2] == ["time", "at"] and table["time"][1] == 0.01
    assert 19 < table.iloc[:, 2:].diff().abs().max().max() * 100 <= 20
    assert "velocity limit" in (tmp_path / "p.svg").read_text()
    plan("seam", f"{timing} --output j.yaml", "irb120")
    points = yaml.safe_load((tmp_path / "j.yaml").read_text())["points"]
    assert np.allclose(np.degrees([point["positions"] for point in points]), table.iloc[:, 2:])
    plan("screw", f"{timing} --output j.yaml", "irb120")
    assert yaml.safe_load((tmp_path / "j.yaml").read_text())["points"] == []


def test_a_scene_is_shown_and_blamed():
    assert "the arm clear" in plan("seam", "--floor 0 --output j.csv").out
    record = plan("low", "--floor 0 --json").json
    assert record["feasible"] is False and record["blocked_by"][0][1] == "floor"


def test_help_leaves_out_the_sew_options():
    assert "--e-r" not in run("plan --help").out and plan("seam", "--angle stereographic").status == 0
