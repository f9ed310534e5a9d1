"""What a map records and stores, and how it is read back."""

import json
import math
import shutil
import sys

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from command_line import assert_refused, run
from scipy.spatial.transform import Rotation
from support import ROOT

import sewpoly
from sewpoly.workspace.maps.any_angle import TRIED_ANGLES
from sewpoly.workspace.maps.grid import spread_directions, spread_rotations

IIWA = sewpoly.load_robot("iiwa14")
Q = np.array([0.3, 0.7, 0.4, 1.4, 0.5, 0.9, 0.1])
SMALL = "map iiwa14 --x 0.3 0.5 3 --y 0.1 --z 0.5 --rpy 0 0 0 --psi 0.5 --output m"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def one_sample(robot, pose, psi, folder="one"):
    x, y, z = pose[:3, 3]
    stored = sewpoly.map_workspace(robot, folder, x=x, y=y, z=z, orientations=pose, psi=psi)
    return stored, pd.read_parquet(folder).iloc[0]


def limited(robot, limits):
    return sewpoly.Robot.from_dict(robot.to_dict() | {"limits": limits})


@pytest.mark.parametrize("name", ["sawyer", "sawyer_paper"])
def test_each_row_is_what_solve_gives(name):
    robot = sewpoly.load_robot(name)
    x, y, z = robot.reach * np.array([0.4, 0.2, 0.3])
    turns = Rotation.random(2, np.random.default_rng(1))
    sewpoly.map_workspace(robot, "m", x=[x, 9 * x], y=[y, -y], z=z, orientations=turns, psi=[-1, 2])
    table = pd.read_parquet("m")
    assert table.sample_id.tolist() == list(range(16))
    assert len(table.groupby(["x", "y", "orientation", "psi"])) == 16
    assert sewpoly.Robot.from_dict(table.attrs["sewpoly"]["robot"]).to_dict() == robot.to_dict()
    assert (table.solutions == 0).sum() == 8
    for row in table.itertuples():
        pose = sewpoly.pose_from_quaternion_xyzw([row.x, row.y, row.z], [row.qx, row.qy, row.qz, row.qw])
        assert np.allclose(pose[:3, :3], turns[row.orientation].as_matrix())
        result = sewpoly.solve(robot, pose, psi=row.psi)
        assert (row.status, row.solutions, row.proved) == ("complete", len(result.q), len(result.q))
        assert row.within_limits == len(result.within_limits())
        assert row.distinct_within_limits == len({copy.row for copy in result.limit_copies()})
        for best, vectors in [
            (row.manipulability, result.q),
            (row.manipulability_within_limits, result.within_limits()),
        ]:
            sizes = [math.sqrt(np.linalg.det(j @ j.T)) for j in map(robot.jacobian, vectors)]
            assert best == pytest.approx(max(sizes, default=math.nan), nan_ok=True)


def test_singular_samples_have_statuses_of_their_own():
    # The wrist is on the singular line at x = 0; at x = 0.4 the forearm points up, along axis 7.
    z = 0.36 + math.sqrt(0.42**2 - 0.4**2) + 0.4 + 0.126
    outcome = run(f"map iiwa14 --x 0 0.4 3 --y 0 --z {z!r} --rpy 0 0 0 --psi 180 --degrees --output m --json")
    table = pd.read_parquet("m")
    assert table.status.tolist() == ["undefined", "complete", "partial"]
    assert math.isnan(table.solutions[0]) and table.solutions[2] > table.proved[2]
    assert outcome.status == 3 and (outcome.json["undefined"], outcome.json["partial"]) == (1, 1)
    assert "not between them" in outcome.json["summary"]
    marks = sewpoly.open_map("m").plot(show="solutions").axes[0].collections[-2:]
    assert [mark.get_offsets()[:, 0].tolist() for mark in marks] == [[0.4], [0.0]]
    assert_refused(run("map m --sample 0"), "undefined")


def test_a_joint_on_its_limit_is_counted_as_such():
    robot = limited(IIWA, [None] * 3 + [[0, Q[3]]] + [None] * 3)
    _, row = one_sample(robot, robot.fk(Q), 0.5)
    assert row.within_limits == row.on_limit == 4
    _, row = one_sample(robot, robot.fk(Q), "any", "other")
    assert (row.status, row.reason) == ("partial", "edge")


def test_certificates_on_request():
    assert run(SMALL).status == 0
    assert run("map m --sample 1 --certificate c.json").status == 0
    assert len(sewpoly.check("c.json").q) == pd.read_parquet("m").solutions[1] == 8
    with open("c.json") as stream:
        problem = json.load(stream)["problem"]
    assert (problem["psi"], [row[3] for row in problem["pose"]]) == (0.5, [0.4, 0.1, 0.5, 1])
    assert_refused(run("map m --sample 3"), "from 0 to 2")


@pytest.mark.parametrize("name", ["franka", "yumi"])
def test_any_angle_finds_an_arc_that_sampling_misses(name):
    q = np.array([0.3, -0.7, 0.4, -1.4, 0.5, 0.9, 0.1])
    robot = limited(sewpoly.load_robot(name), [[x - 1e-4, x + 1e-4] for x in q])
    pose = robot.fk(q)
    assert not any(len(sewpoly.solve(robot, pose, psi=psi).within_limits()) for psi in TRIED_ANGLES)
    stored, row = one_sample(robot, pose, "any")
    assert (row.status, row.within_limits) == ("complete", 1)
    assert row.psi == pytest.approx(robot.sew_angle(q), abs=1e-3)
    assert np.allclose(stored.solve(0).within_limits(), [q], atol=1e-4)


@pytest.mark.parametrize("joint", range(7))
def test_any_angle_proves_that_a_limit_rules_a_pose_out(joint):
    """Around Q, the self-motion cannot move one joint far while it keeps all the others near."""
    limits = [[x - 0.01, x + 0.01] for x in Q]
    limits[joint] = [Q[joint] + 0.2, Q[joint] + 0.3]
    _, row = one_sample(limited(IIWA, limits), IIWA.fk(Q), "any")
    assert (row.status, row.solutions, row.within_limits) == ("complete", 8, 0)


@pytest.mark.slow
def test_any_angle_agrees_with_the_sweep():
    robot, grid = sewpoly.load_robot("franka"), {"x": [0.1, 0.5, 0.9], "y": 0.1, "z": 0.3}
    sewpoly.map_workspace(robot, "m", **grid, orientations=np.eye(3), psi="any")
    table = pd.read_parquet("m")
    assert ((table.solutions > 0).tolist(), (table.within_limits > 0).tolist()) == (
        [True, True, False],
        [False, True, False],
    )
    for row in table.itertuples():
        pose = sewpoly.pose_from_rpy([row.x, row.y, row.z], [0, 0, 0])
        arcs = [arc for arc in sewpoly.sweep(robot, pose, budget=sewpoly.Budget(120)).arcs if arc.proved]
        assert any(arc.count for arc in arcs) == (row.solutions > 0)
        assert any(arc.count_within_limits for arc in arcs) == (row.within_limits > 0)


def test_any_angle_out_of_reach_has_a_certificate_for_every_angle():
    stored, row = one_sample(IIWA, sewpoly.pose_from_rpy([0.9, 0.1, 0.5], [0, 0, 0]), "any")
    assert (row.status, row.solutions) == ("complete", 0) and math.isnan(row.psi)
    document = stored.certificate(0).to_dict()
    assert not any(leaf[14] or leaf[15] for leaf in document["tree"] if isinstance(leaf, list))
    document["problem"]["psi"] = 2.1
    with open("c.json", "w") as stream:
        json.dump(document, stream)
    verdict = sewpoly.check("c.json")
    assert (verdict.status, verdict.q) == ("complete", [])


def test_any_angle_claims_nothing_when_the_budget_runs_out():
    grid = {"x": 0.9, "y": 0.1, "z": 0.5, "orientations": np.eye(3), "psi": "any"}
    sewpoly.map_workspace(IIWA, "m", **grid, budget=sewpoly.Budget(megabytes=1e-3))
    assert pd.read_parquet("m")[["status", "reason"]].values.tolist() == [["partial", "memory budget"]]


def test_any_angle_proves_the_limits_in_the_way_with_a_certificate():
    run("map franka --x 0.1 0.5 2 --y 0.1 --z 0.3 --rpy 0 0 0 --psi any --output m")
    table = pd.read_parquet("m")
    assert (table.status == "complete").all() and (table.solutions > 0).all()
    for row in table.itertuples():
        answer = run(f"map m --sample {row.sample_id} --reach --certificate c.json --json").json
        assert answer["reachable"] == sewpoly.check("c.json").reachable == (row.within_limits > 0)
    assert (table.within_limits == 0).any()


def test_spread_directions_cover_the_sphere():
    others = Rotation.random(2000, np.random.default_rng(0)).apply([0, 0, 1])
    assert np.arccos((others @ spread_directions(200).T).max(axis=1)).max() < 0.21


def test_spread_orientations_cover_all_rotations():
    spread = Rotation.from_matrix(spread_rotations(200)).as_quat()
    others = Rotation.random(2000, np.random.default_rng(0)).as_quat()
    assert 2 * np.arccos(np.abs(others @ spread.T).max(axis=1)).max() < 0.75


def test_a_version_1_map_opens_and_resumes():
    shutil.copytree(ROOT / "tests/data/map-v1", "m")
    stored, before = sewpoly.open_map("m"), pd.read_parquet("m")
    assert stored.totals().items() >= {"samples": 6, "done": 6, "undefined": 2, "reachable": 2}.items()
    assert len(stored.solve(2).q) == 8
    stored.plot("m.png")
    shutil.move("m/part-000000.parquet", "gone.parquet")
    assert run("map m").status == 3
    sewpoly.map_workspace(stored.robot, "m", **before.attrs["sewpoly"]["grid"])
    pd.testing.assert_frame_equal(pd.read_parquet("m"), before)


@pytest.mark.parametrize(("name", "within", "at_all"), [("six", 2, 2), ("axis", 1, 2)])
def test_a_version_2_map_opens_and_resumes(name, within, at_all):
    shutil.copytree(ROOT / f"tests/data/map-v2-{name}", "m")
    stored, before = sewpoly.open_map("m"), pd.read_parquet("m")
    assert stored.totals().items() >= {"done": 4, "within_limits": within, "reachable": at_all}.items()
    assert f"Reachable: {within}; ignoring the joint limits: {at_all}." in stored.summary(degrees=True)
    assert stored.status == "complete" and stored.reach(1).reachable and stored.scene is None
    shutil.move("m/part-000001.parquet", "gone.parquet")
    assert sewpoly.open_map("m").status == "partial"
    sewpoly.map_workspace(sewpoly.load_robot(stored.robot.name), "m", **before.attrs["sewpoly"]["grid"])
    pd.testing.assert_frame_equal(pd.read_parquet("m"), before)


def test_a_version_1_map_at_any_angle_opens_resumes_and_gives_certificates():
    shutil.copytree(ROOT / "tests/data/map-v1-any", "m")
    stored, before = sewpoly.open_map("m"), pd.read_parquet("m")
    assert stored.totals().items() >= {"done": 8, "partial": 1, "reachable": 5, "within_limits": 2}.items()
    for sample, count in ((5, 8), (7, 0)):
        stored.certificate(sample).save("c.json")
        assert len(sewpoly.check("c.json").q) == count
    assert [stored.reach(sample).reachable for sample in (1, 5, 7)] == [False, True, False]
    shutil.move("m/part-000001.parquet", "gone.parquet")
    run("map franka --x 0.5 --y 0.1 --z 0.3 --rpy 0 0 0 --psi any --output fresh")
    sewpoly.map_workspace(sewpoly.load_robot("franka"), "m", **before.attrs["sewpoly"]["grid"])
    pd.testing.assert_frame_equal(pd.read_parquet("m"), before)
    assert pd.read_parquet("m").attrs == before.attrs
    fresh = pd.read_parquet("fresh")
    assert fresh.attrs["sewpoly"]["format"]["version"] == 1
    assert pq.read_schema("fresh/part-000000.parquet").equals(pq.read_schema("gone.parquet"))


def test_newer_damaged_and_foreign_parts_are_refused(tmp_path):
    run(SMALL)
    run(SMALL.replace("0.5 --output m", "0.6 --output other"))
    part = tmp_path / "m/part-000000.parquet"
    table = pq.read_table(part)
    shutil.copy("other/part-000000.parquet", "m/part-000001.parquet")
    assert_refused(run("map m"), "another map")
    (tmp_path / "m/part-000001.parquet").unlink()
    for version in (2, 3):  # version 2 has no SEW angles
        newer = table.schema.metadata[b"sewpoly"].replace(b'"version":1', b'"version":%d' % version)
        pq.write_table(table.replace_schema_metadata({b"sewpoly": newer}), part)
        assert_refused(run(SMALL), "newer sewpoly")
    pq.write_table(table.slice(1), part)
    assert_refused(run(SMALL), "damaged")
    part.write_bytes(part.read_bytes()[:100])
    assert_refused(run("map m"), "damaged")


def test_grid_options(tmp_path):
    (tmp_path / "turns.csv").write_text("x,y,z,roll,pitch,yaw\n0,0,0,90,0,0\n")
    options = "--rpy 0 0 90 --quat-wxyz 0 1 0 0 --orientations turns.csv --spread 2 --psi-count 4"
    outcome = run(f"map iiwa14 --degrees --x 2.1 2.4 4 --y -1e-1 --z 0 {options} --output m")
    table = pd.read_parquet("m")
    assert "The map is empty" in outcome.out and len(table) == 80
    assert table.x.unique().tolist() == [2.1, 2.2, 2.3, 2.4]
    assert np.degrees(table.psi.unique()).tolist() == [-90, 0, 90, 180]
    quaternions = table.groupby("orientation")[["qx", "qy", "qz", "qw"]].first().values[:3]
    assert np.allclose(quaternions**2, [[0, 0, 0.5, 0.5], [1, 0, 0, 0], [0.5, 0, 0, 0.5]])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0.3 0.5 3", "0.3 0.5", "LOW HIGH N"),
        ("0.3 0.5 3", "0.3 0.5 0.1", "whole number"),
        ("0.3 0.5 3", "0.3 0.5 1e14", "at most 10,000"),
        ("0.3 0.5 3 --y 0.1 --z 0.5", "0 1 9999 --y 0 1 9999 --z 0 1 9999", "at most 1,000,000,000"),
        ("--rpy 0 0 0", "", "give the orientations"),
        ("--psi 0.5", "", "give the SEW angles"),
        ("--psi 0.5", "--psi any 1", "leave out the others"),
        ("--psi 0.5", "--psi 1e9", "within ±"),
        ("--psi 0.5", "--psi 0.5 --axis 0 0 1", "not both"),
        ("--rpy 0 0 0", "--axis 0 0 1", "leave out --psi"),
        ("--rpy 0 0 0 --psi 0.5", "--axis 0 0 0", "is zero"),
        ("--rpy 0 0 0 --psi 0.5", "--plot a.png --show solutions", "choose from within_limits, share"),
        ("iiwa14", "ur5e", "no SEW angle; leave out --psi"),
        ("--output m", "", "--output"),
        ("--output m", "--output m.csv", "name it m.parquet"),
        ("--output m", "--output m.XLSX", "name it m.parquet"),
        ("--output m", "--output m.h5", "name it m.parquet"),
        ("--output m", "--output m --sample 0 --certificate no/c.json", "no folder"),
        ("--output m", "--output m --reach", "--sample"),
        ("--output m", "--output m --plot m.jpg", ".png or .svg"),
        ("--output m", "--output m --plot m/a.png", "outside the folder"),
        ("--output m", "--output m --plot a.png --slice z=3", "off the grid"),
        ("--output m", "--output m --certificate c.json", "--sample"),
        ("--output m", "--output m --workers 5000", "workers"),
        ("--output m", "--output m --scheduler nonsense://", "no Dask scheduler"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(tmp_path, old, new, words):
    assert_refused(run(SMALL.replace(old, new)), words)
    assert not list(tmp_path.iterdir())


def test_a_map_under_a_misleading_name_still_resumes():
    run(SMALL)
    shutil.move("m", "m.csv")
    assert run(f"{SMALL}.csv").status == 0


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("--x 0.3 0.5 3", "--x 0 500 2", "millimetres"),
        ("--rpy 0 0 0", "--rpy 180 0 0", "--rpy: 180 rad looks like degrees"),
        ("--rpy 0 0 0", "--rpy 3.1416 0 0 --degrees", "looks like radians"),
        ("--psi 0.5", "--psi 0 90", "psi: 90 rad looks like degrees"),
    ],
)
def test_doubtful_units_are_warned_of_once(old, new, words):
    outcome = run(SMALL.replace("iiwa14", "kuka_iiwa14").replace(old, new), "--json")
    (note,) = outcome.json["notes"]
    assert words in note and outcome.err.count(note) == 1


def test_python_has_the_notes_too():
    pose = sewpoly.pose_from_rpy([0, 0, 0], [180, 0, 0])
    stored = sewpoly.map_workspace(IIWA, "m", x=400, y=0, z=0, orientations=[pose], psi=0)
    assert "millimetres" in stored.notes[0] and "degrees" in stored.notes[1]
    assert "millimetres" in run("map m").err


def test_a_stored_map_says_which_options_it_does_not_use():
    run(SMALL.replace("iiwa14", "kuka_iiwa14"))
    assert run("map m --degrees").err == ""
    assert "--tool-position is not used" in run("map m --tool-position 0 0 0.1").err


def test_other_files_are_left_alone(tmp_path):
    (tmp_path / "m").write_text("mine")
    assert_refused(run(SMALL), "is a file")
    assert_refused(run(SMALL.replace("--output m", "--output .")), "other files")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    assert_refused(run("map ."), "no map in")


@pytest.mark.parametrize(
    ("module", "more", "extra"),
    [
        ("pyarrow", "", "map"),
        ("filelock", "", "map"),
        ("matplotlib", "--plot m.png", "plot"),
        ("dask.distributed", "--scheduler x", "dask"),
    ],
)
def test_a_missing_extra_gives_its_install_command(tmp_path, monkeypatch, module, more, extra):
    monkeypatch.setitem(sys.modules, module, None)
    assert_refused(run(f"{SMALL} {more}"), f'pip install ".[{extra}]"')
    assert not list(tmp_path.iterdir())
