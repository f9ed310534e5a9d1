import json
import pickle

import numpy as np
import pytest
from cells import KINDS, Judge, gantry, random_shape, shared_arm
from support import SHARED, needs_shared

from sewpoly import InputError, Robot, RobotWarning, Scene
from sewpoly.collision import scene as scenes
from sewpoly.collision.scene import bind_scene

BALL = gantry({"sphere": 0.1})
CUBE = [[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)]


def random_cell(rng, base_joints):
    """Six joints, one a slide, with shapes of every kind; a mesh of triangles, and a held part."""
    links = {
        f"link{f}": {"frame": f, "position": rng.uniform(-0.1, 0.1, 3), "quat_xyzw": rng.normal(size=4)}
        for f in range(7)
    }
    robot = {
        "axes": rng.normal(size=(6, 3)),
        "offsets": rng.uniform(-0.5, 0.5, (7, 3)),
        "joint_types": ["revolute"] * 3 + ["prismatic"] + ["revolute"] * 2,
        "limits": [[-3, 3]] * 3 + [[-0.3, 0.3]] + [None] * 2,
        "links": links,
        "shapes": [random_shape(rng, KINDS[f % 5], 0.15) | {"link": f"link{f % 7}"} for f in range(10)],
    }
    if base_joints:
        robot |= {"base_joints": base_joints, "root": f"link{base_joints}"}
    obstacles = [random_shape(rng, kind, 0.3) | {"position": rng.uniform(0.5, 0.9, 3)} for kind in KINDS[:5]]
    soup = rng.uniform(-1, -0.3, (40, 1, 3)) + rng.uniform(-0.1, 0.1, (40, 3, 3))
    obstacles += [
        {
            "name": "soup",
            "mesh": {"vertices": soup.reshape(-1, 3), "triangles": np.arange(120).reshape(-1, 3)},
        },
        {"name": "part", "sphere": 0.05, "link": "link6"},
        {"floor": -1.3},
    ]
    return Scene(obstacles, [["part", "link5"]]).bind(Robot.from_dict(robot), 0.01)


def assert_agrees_with_coal(cell, postures):
    judge, clear = Judge(cell.problem()), 0
    assert sorted(map(tuple, cell.pairs.tolist())) == sorted(judge.pairs)
    for q in postures:
        distances, (least, names) = judge.distances(q), cell.clearance(q)
        assert cell.is_clear(q) == (judge.room(q) > 0) == (not cell.blocked(q))
        if distances.min() > 0:
            assert least == pytest.approx(distances.min(), abs=2e-6)
            assert names == tuple(cell.names[i] for i in judge.pairs[distances.argmin()])
        else:
            assert least <= 0
        clear += cell.is_clear(q)
    assert 0 < clear < len(postures)


@pytest.mark.parametrize("base_joints", [0, 2])
def test_random_cells(base_joints):
    rng = np.random.default_rng(base_joints)
    assert_agrees_with_coal(random_cell(rng, base_joints), rng.uniform(-3, 3, (25, 6)) * [1, 1, 1, 0.1, 1, 1])


@needs_shared
@pytest.mark.parametrize("arm", ["panda", "ur5"])
def test_vendors_meshes_at_a_shelf(arm):
    robot = shared_arm(arm)
    cell = Scene(**json.loads((SHARED / "cells/scenes/shelf.json").read_text())).bind(robot)
    assert_agrees_with_coal(
        cell, np.random.default_rng(0).uniform(*np.array(robot.limits).T, (40, robot.dof))
    )


def test_apart_has_a_direction_wherever_bounding_balls_meet():
    scene = Scene([{"box": [3, 3, 0.1], "position": [0, 0, -0.5]}, {"floor": -1}, {"sphere": 0.1}])
    assert scene.bind(BALL).apart([0.5, 0, 0]) == [[0, 1, 0, 0, -1]]


def test_a_cell_is_rebuilt_from_its_problem_or_its_pickle():
    cell = random_cell(np.random.default_rng(0), 0)
    problem = json.loads(json.dumps(cell.problem()))
    again = Scene(**problem["scene"]).bind(Robot.from_dict(problem["robot"]), problem["clearance"])
    assert again.problem() == problem
    assert pickle.loads(pickle.dumps(cell)).clearance(np.ones(6)) == cell.clearance(np.ones(6))


def folding_arm(**keys):
    shapes = [{"link": f"link{f}", "sphere": 0.05} for f in range(4)]  # link0 to link2 are in one place
    offsets = [[0, 0, 0], [0, 0, 0], [0.5, 0, 0], [0, 0, 0]]
    links = {f"link{f}": {"frame": f} for f in range(4)}
    return Robot.from_dict({"axes": np.eye(3), "offsets": offsets, "links": links, "shapes": shapes} | keys)


def test_without_an_srdf_the_allowed_pairs_are_worked_out_and_told():
    cell = Scene().bind(folding_arm())
    assert sorted(map(cell.pair_names, range(len(cell.pairs)))) == [("link0", "link3"), ("link1", "link3")]
    assert "neighbours may: link0 with link1, link1 with link2, link2 with link3" in cell.notes[0]
    assert cell.notes[1].endswith("every posture tried: link0 with link2")


def test_a_pair_that_is_never_clear_is_named():
    with pytest.raises(InputError, match="link0 and link2 are never clear"):
        Scene().bind(folding_arm(allow=[["link0", "link1"], ["link2", "link1"]]))
    scene = Scene([{"name": "ground", "floor": -0.06}], [["link2", "ground"]])
    assert scene.bind(folding_arm(), 0.009).is_clear([0, 0, 0])
    with pytest.raises(InputError, match=r"link1 and ground are never clear.*lower the clearance"):
        scene.bind(folding_arm(), 0.0099)  # clear, but never with the spare
    assert Scene([{"name": "tomb", "box": [9, 9, 9]}]).clearance(BALL, [0, 0, 0])[0] < 0


def test_no_pair_is_infinitely_clear():
    assert Scene().clearance(BALL, [0, 0, 0]) == (np.inf, ("", ""))


def test_rpy_and_scale_are_written_out():
    mesh = {"vertices": CUBE, "convex": True}
    scene = Scene([{"name": "bar", "mesh": mesh, "scale": [1, 0.1, 0.1], "rpy": [0, 0, np.pi / 2]}])
    assert set(scene.to_dict()["obstacles"][0]) == {"name", "mesh", "quat_xyzw"}
    assert scene.clearance(BALL, [0, 1.5, 0]) == (pytest.approx(0.4), ("tool", "bar"))


def test_doubts_are_warnings_and_notes():
    mesh = {"name": "jig", "mesh": {"vertices": CUBE, "convex": True}, "scale": 400, "position": [3, 3, 3]}
    with pytest.warns(RobotWarning) as caught:
        cell = Scene([mesh], [["tool", "gij"]]).bind(BALL)
    assert tuple(str(warning.message) for warning in caught) == cell.notes
    assert "jig is 400 m across, so it seems to be in millimetres" in cell.notes[0] and "gij" in cell.notes[1]


@pytest.mark.parametrize(
    ("obstacle", "message"),
    [
        ("box", "must be a table"),
        ({"box": [1, 1, 1], "colour": "red"}, "unknown key 'colour'"),
        ({"box": [1, 1, 1], "sphere": 1}, "exactly one"),
        ({"name": "wall", "box": [1, 0, 1]}, r"obstacle 1 \(wall\) has the size 0"),
        ({"sphere": float("nan")}, "NaN"),
        ({"sphere": 1, "scale": 2}, "takes no scale"),
        ({"floor": 0, "link": "tool"}, "takes no link"),
        ({"cylinder": {"radius": 1}}, "lacks the key 'length'"),
        ({"sphere": 1, "rpy": [0, 0, 90]}, "radians"),
        ({"sphere": 1, "rpy": [0, 0, 1], "quat_xyzw": [0, 0, 0, 1]}, "keep one"),
        ({"sphere": 1, "quat_xyzw": [0, 0, 0, 0]}, "is zero"),
        ({"sphere": 1, "link": "tol"}, "no link of the robot; give one such as tool"),
        ({"sphere": 1, "name": "tool"}, "name of a link"),
        ({"mesh": "absent.stl"}, "cannot read the mesh absent.stl"),
        ({"mesh": {"vertices": CUBE}}, "no triangles"),
        ({"mesh": {"vertices": CUBE, "triangles": [[0, 1, 8]]}}, "from 0"),
        ({"mesh": {"vertices": CUBE, "triangles": [[0, 1, 2]], "convex": True}}, "closed surface"),
    ],
)
def test_bad_obstacles_are_named(obstacle, message):
    with pytest.raises(InputError, match=message):
        Scene([obstacle]).bind(BALL)


def test_bad_keywords_and_robots_are_named():
    assert bind_scene(BALL, None, 0) is None
    for robot, scene, clearance, message in [
        (BALL, "cell.json", 0, "load_scene"),
        (BALL, None, 0.01, "give a scene"),
        (BALL, Scene(), -1.0, "0 or more"),
        (gantry(), Scene(), 0, "no collision shapes"),
        (folding_arm(length_unit="cubit"), Scene(), 0, "cubit"),
    ]:
        with pytest.raises(InputError, match=message):
            bind_scene(robot, scene, clearance)


def test_size_limits(monkeypatch):
    with pytest.raises(InputError, match="over 10,000 obstacles"):
        Scene([{"sphere": 1}] * 10_001)
    monkeypatch.setattr(scenes, "MOST_PIECES", 1)
    with pytest.raises(InputError, match="simplify its meshes"):
        Scene([{"mesh": {"vertices": CUBE, "triangles": [[0, 1, 2], [1, 2, 3]]}}])
