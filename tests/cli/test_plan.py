"""`sewpoly plan`: its tables, files and exit status."""

import io
import json
import sys
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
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
        ("seam", "--plot p.pdf", ".png or .svg"),
    ],
)
def test_bad_input(table, more, words):
    assert_refused(plan(table, more), words)
