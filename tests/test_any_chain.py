"""Rails and short arms: `map` and `audit --pose-only` serve them, and the rest refuse in one line."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from command_line import assert_refused, run

import sewpoly
from sewpoly.audit import AuditQuery, audit_results, audit_solver, make_queries, write_queries

SCARA = sewpoly.Robot.from_dict(
    {
        "name": "scara",
        "length_unit": "mm",
        "axes": [[0, 0, 1], [0, 0, 1], [0, 0, -1], [0, 0, 1]],
        "offsets": [[0, 0, 400], [300, 0, 0], [200, 0, 0], [0, 0, 0], [0, 0, -50]],
        "joint_types": ["revolute", "revolute", "prismatic", "revolute"],
        "limits": [[-2, 2], [-2, 2], [0, 200], None],
    }
)
UR = sewpoly.load_robot("ur5e")
RAIL = sewpoly.Robot.from_dict(
    {
        "axes": [[0, 1, 0], *UR.axes],
        "offsets": [[0, 0, 0], *UR.offsets],
        "tool_rotation": UR.tool_rotation,
        "joint_types": ["prismatic", *UR.joint_types],
        "joint_names": ["rail", *UR.joint_names],
        "limits": [[0, 2], *UR.limits],
    }
)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("rail.json").write_text(json.dumps(RAIL.to_dict()))
    Path("p.csv").write_text("x,y,z,roll,pitch,yaw\n0.4,0,0.3,3,0,0\n")


POSE = "--position 0.4 0 0.3 --rpy 3 0 0"


@pytest.mark.parametrize(
    "command",
    [
        *(f"{name} rail.json {POSE}" for name in ("solve", "sweep", "compare", "system")),
        *(f"{name} rail.json --poses p.csv" for name in ("solve", "branches", "path")),
        *(f"audit rail.json {job}" for job in ("--write-queries q.csv", "--results p.csv", "--solver m:f")),
    ],
)
def test_the_commands_that_list_solutions_refuse_a_rail(command):
    assert_refused(run(command), "use reach, which takes any arm, or give --hold rail=VALUE")


def test_so_do_their_functions():
    for call in (sewpoly.solve, sewpoly.sweep, sewpoly.compare_methods, sewpoly.polynomial_system):
        with pytest.raises(sewpoly.InputError, match="use reach"):
            call(SCARA, np.eye(4))
    with pytest.raises(sewpoly.InputError, match="use reach"):
        sewpoly.follow_path(SCARA, [np.eye(4)])
    with pytest.raises(sewpoly.InputError, match="no SEW angle; leave out psi"):
        sewpoly.map_workspace(RAIL, "m", x=0, y=0, z=0, orientations=1, psi=0)


@pytest.mark.parametrize("goal", [{}, {"axis": [0, 0, 1]}, {"orientations": np.eye(3)}])
def test_a_scaras_map_is_its_annulus(goal):
    stored = sewpoly.map_workspace(SCARA, "m", x=[50, 150, 400, 550], y=0, z=[100, 200], **goal)
    table = pd.read_parquet("m")
    nearest = math.sqrt(300**2 + 200**2 + 2 * 300 * 200 * math.cos(2))
    assert stored.status == "complete" and table.attrs["sewpoly"]["format"]["version"] == 3
    assert (table.ignoring_limits == (table.x.between(100, 500) & (table.z == 200))).all()
    assert (table.within_limits == (table.x.between(nearest, 500) & (table.z == 200))).all()
    assert table.q3[5] == pytest.approx(150) and "ignoring the turning joints' limits: 2" in stored.summary()
    stored.certificate(3).save("c.json")
    assert sewpoly.check("c.json").reachable is False


def test_a_rails_map_of_poses_on_the_command_line():
    outcome = run("map rail.json --x 0.4 --y -2 4 3 --z 0.3 --rpy 3 0 0 --output m --plot m.png --json")
    assert (outcome.status, outcome.json["within_limits"], outcome.json["status"]) == (0, 1, "complete")
    q = run("map m --sample 1 --degrees --json").json["q"]
    assert np.allclose(RAIL.fk([q[0], *np.radians(q[1:])])[:3, 3], [0.4, 1, 0.3])
    with pytest.raises(sewpoly.InputError, match="use reach"):
        sewpoly.open_map("m").solve(1)


@pytest.mark.parametrize("robot", [SCARA, RAIL], ids=["scara", "rail"])
def test_reach_passes_an_audit_on_any_chain(robot):
    audit = audit_solver(robot, sewpoly.reach, pose_only=True, nearest=True, random=4, hard=4, timeout=100)
    assert audit.headline() == "No faults in 8 queries." and audit.totals["matched"] >= 4
    assert audit.extra_travel["largest"] < 1e-9


def test_an_audit_keeps_a_slide_a_length():
    start, past = np.array([0.1, 0.5, 20, 0]), np.array([0.1, 0.5, 201, 0])
    query = AuditQuery(SCARA.fk(past), near=start)
    audit = audit_solver(SCARA, lambda pose, near: past, pose_only=True, queries=[query])
    (answer,) = audit.to_dict(degrees=True)["details"][0]["answers"]
    assert answer["verdict"] == "outside_limits" and answer["q"][1:3] == [math.degrees(0.5), 201]
    assert answer["distance"] == pytest.approx(math.degrees(0.181))

    (query,) = make_queries(SCARA, random=1, hard=0, pose_only=True)
    write_queries([query], "q.csv", degrees=True)
    q, table = sewpoly.reach(SCARA, query.pose, near=query.near).q, pd.read_csv("q.csv")
    assert table.near3[0] == pytest.approx(query.near[2])
    table[["q1", "q2", "q3", "q4"]] = [np.where(SCARA.slides, q, np.degrees(q))]
    table.to_csv("r.csv", index=False)
    assert audit_results(SCARA, "r.csv", degrees=True, pose_only=True, nearest=True).totals["matched"] == 1
