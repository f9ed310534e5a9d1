"""What `solve`, `sweep`, `map` and `audit` do with a scene. Coal judges what is clear."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cells import Judge
from command_line import assert_refused, run

import sewpoly
from sewpoly import InputError, Scene
from sewpoly.audit import AuditQuery, audit_solver, make_queries
from sewpoly.workspace.maps import store

PANDA, UR = sewpoly.load_robot("panda"), sewpoly.load_robot("ur5e")
DOWN = sewpoly.pose_from_rpy([0.5, 0.1, 0.4], [np.pi, 0, 0])
LOW = sewpoly.pose_from_rpy([0.5, 0.1, 0.1], [np.pi, 0, 0])
FLOOR = Scene([{"name": "floor", "floor": -0.02}])
POST = Scene([{"name": "post", "box": [0.08, 0.08, 0.5], "position": [0.15, -0.2, 0.6]}])
CRATE = Scene([{"name": "crate", "box": [0.2, 0.2, 0.2], "position": [0.5, 0.1, 0.4]}])


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@cache
def judge(robot, scene, clearance=0.0):
    return Judge(scene.bind(robot, clearance).problem())


@pytest.mark.parametrize("prove", [True, False])
def test_solve_marks_each_solution(prove):
    plain = sewpoly.solve(UR, LOW, prove=prove)
    result = sewpoly.solve(UR, LOW, prove=prove, scene=FLOOR, clearance=0.01)
    assert plain.clear is None and np.array_equal(result.q, plain.q) and 0 < result.clear.sum() < 8
    assert result.clear.tolist() == [judge(UR, FLOOR, 0.01).room(q) > 0 for q in result.q]
    assert all(s.clear != bool(s.blocked_by) for s in result.solutions)
    assert any("floor" in pair for s in result.solutions for pair in s.blocked_by)
    assert result.summary() == f"{plain.summary()} Clear: {result.clear.sum()} of 8."


def test_a_scene_changes_no_certificate_and_no_empty_answer():
    marked = sewpoly.solve(UR, DOWN, scene=FLOOR)
    assert marked.certificate.to_json() == sewpoly.solve(UR, DOWN).certificate.to_json()
    empty = sewpoly.solve(UR, sewpoly.pose_from_rpy([3, 0, 0], [0, 0, 0]), scene=FLOOR)
    assert empty.q[empty.clear].shape == (0, 6)
    with pytest.raises(InputError, match="give a scene too"):
        sewpoly.solve(UR, DOWN, clearance=0.01)


@pytest.mark.slow
def test_a_sweep_suggests_the_roomiest_clear_solution():
    free = sewpoly.sweep(PANDA, DOWN)
    elbow = PANDA.frames(free.suggestion.q)[1][4]
    scene = Scene([{"name": "lamp", "sphere": 0.3, "position": (elbow * [1, 2, 1.2]).tolist()}])
    result = sewpoly.sweep(PANDA, DOWN, scene=scene)
    best, room = result.suggestion, judge(PANDA, scene).room
    assert room(free.suggestion.q) < 0 < room(best.q) and np.allclose(PANDA.fk(best.q), DOWN)
    assert result.arcs == free.arcs and "ignore the scene" in result.summary() and result.status == "complete"
    low, high = np.array(PANDA.limits).T
    for psi in np.linspace(-3, 3, 25):
        for q in sewpoly.solve(PANDA, DOWN, psi=psi).within_limits():
            assert room(q) <= 0 or np.minimum(q - low, high - q).min() < best.room + 0.05


def test_a_sweep_says_when_nothing_is_clear():
    result = sewpoly.sweep(PANDA, DOWN, scene=CRATE)
    assert result.usable and result.suggestion is None and "no ψ has a clear solution" in result.summary()


def test_a_map_counts_only_what_is_clear():
    grid = {"x": [0.5, 2], "y": 0.1, "z": [-0.1, 0.4], "orientations": DOWN}
    stored = sewpoly.map_workspace(UR, "m", **grid, scene=FLOOR, clearance=0.01)
    table = pd.read_parquet("m")
    for row in table.itertuples():
        result = sewpoly.solve(UR, sewpoly.pose_from_rpy([row.x, row.y, row.z], [np.pi, 0, 0]))
        clear = [judge(UR, FLOOR, 0.01).room(q) > 0 for q in result.q]
        copies = [clear[copy.row] for copy in result.limit_copies()]
        assert (row.solutions, row.within_limits, row.blocked) == (
            sum(clear),
            sum(copies),
            copies.count(False),
        )
        assert stored.solve(row.sample_id).clear.tolist() == clear
    assert "Reachable and clear: 1; ignoring the joint limits: 1; blocked only by the scene: 1." in (
        stored.summary()
    )
    assert "blocked only by the scene" in [text.get_text() for text in stored.plot().legends[0].texts]


def test_a_stored_map_remembers_its_scene(monkeypatch):
    monkeypatch.setattr(store, "ROWS_PER_PART", 1)
    grid = {"x": 0.5, "y": 0.1, "z": [-0.1, 0.4], "orientations": DOWN}
    sewpoly.map_workspace(UR, "m", **grid, scene=FLOOR, clearance=0.01)
    stored, before = sewpoly.open_map("m"), pd.read_parquet("m")
    assert (stored.scene.to_dict(), stored.clearance) == (FLOOR.to_dict(), 0.01)
    assert before.attrs["sewpoly"]["format"]["version"] == 3 and "1 obstacle, by 0.01 m" in stored.describe()
    shutil.move("m/part-000001.parquet", "gone.parquet")
    for other, words in (({}, "the scene"), ({"scene": POST}, "the scene"), ({"scene": FLOOR}, "clearance")):
        with pytest.raises(InputError, match=words):
            sewpoly.map_workspace(UR, "m", **grid, **other)
    with ThreadPoolExecutor(1) as executor:
        sewpoly.map_workspace(
            stored.robot, "m", **grid, scene=stored.scene, clearance=0.01, executor=executor
        )
    pd.testing.assert_frame_equal(pd.read_parquet("m"), before)


@pytest.mark.parametrize("goal", [{"axis": [0, 0, -1]}, {"orientations": DOWN, "psi": "any"}])
def test_a_map_at_any_angle_agrees_with_reach_in_the_scene(goal):
    stored = sewpoly.map_workspace(PANDA, "m", x=[0.5, 2], y=[-0.3, 0.1], z=0.4, **goal, scene=CRATE)
    table = pd.read_parquet("m")
    assert stored.status == "complete" and (table.within_limits > 0).tolist() == [True, False, False, False]
    assert table.blocked[1] and stored.totals().items() >= {"reachable": 1, "blocked": 1}.items()
    assert judge(PANDA, CRATE).room(stored.reach(0).q) > 0
    stored.certificate(1).save("c.json")
    assert sewpoly.check("c.json").reachable is False
    assert json.loads(Path("c.json").read_text())["problem"]["scene"] == CRATE.to_dict()


def blind(robot, pose, near):
    return sewpoly.reach(robot, pose, near=near)


def test_an_audit_finds_answers_that_collide():
    queries = make_queries(UR, random=3, hard=6, pose_only=True, scene=FLOOR)
    assert all(judge(UR, FLOOR).room(query.near) > 0 for query in queries if query.kind == "random")
    asked = {"pose_only": True, "queries": queries, "scene": FLOOR, "timeout": 200}
    audit = audit_solver(UR, blind, **asked)
    for judgement in audit.judgements:
        for answer in judgement.answers:
            assert answer.verdict == ("matched" if judge(UR, FLOOR).room(answer.q) > 0 else "colliding")
    assert audit.by_kind["obstructed"][0].items() >= {"queries": 1, "colliding": 1, "missed": 1}.items()
    record = json.loads(json.dumps(audit.to_dict()))
    assert record["settings"]["obstacles"] == ["floor"] and " colliding (" in audit.summary()
    assert record["details"][audit.faults[0].number - 1]["answers"][0]["blocked_by"]
    audit.save_html("r.html")
    assert "too close: " in Path("r.html").read_text()
    assert not audit_solver(UR, sewpoly.reach, **asked, nearest=True).faults


def test_an_audit_owes_nothing_where_nothing_is_clear():
    asked = {"pose_only": True, "queries": [AuditQuery(DOWN, near=np.zeros(6))], "scene": CRATE}
    assert not audit_solver(UR, lambda pose, near: None, **asked).faults
    assert audit_solver(UR, blind, **asked).faults[0].fault_names == ("false_success", "colliding")
    with pytest.raises(InputError, match="add pose_only"):
        audit_solver(UR, blind, scene=CRATE)


@pytest.mark.slow
def test_the_commands_take_the_flags():
    Path("crate.json").write_text(json.dumps(CRATE.to_dict()))
    pose = "--position 0.5 0.1 0.4 --rpy 180 0 0 --degrees"
    assert "Clear: 0 of 8." in run(f"solve ur5e {pose} --scene crate.json").out
    swept = run(f"sweep panda {pose} --scene crate.json").out
    assert "crate" in swept and "no clear solution within the limits was found" in " ".join(swept.split())
    grid = "--x 0.5 --y 0.1 --z -0.1 0.4 2 --rpy 180 0 0 --degrees --output m"
    assert run(f"map ur5e {grid} --floor -0.02 --json").json.items() >= {"blocked": 1, "reachable": 1}.items()
    assert "Clear: 0 of" in run("map m --sample 0").out
    assert "--floor is not used" in run("map m --floor 1").err
    audit = "audit ur5e --random 2 --hard 0 --floor -0.02 --solver sewpoly:reach"
    assert run(f"{audit} --pose-only --nearest --timeout 200 --json").json["colliding"] == 0
    assert_refused(run(audit), "add --pose-only")
