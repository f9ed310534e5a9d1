import json

import numpy as np
import pytest
import tomli_w
import yaml
from cells import gantry, pose_of
from support import SHARED, needs_shared

from sewpoly import InputError, Robot, RobotWarning, Scene, load_scene
from sewpoly.formats.yaml_text import parse_yaml

QUARTER = [0, 0, 0.5**0.5, 0.5**0.5]  # about z
PROBE = Robot.from_dict(
    gantry({"sphere": 0.01}).to_dict(shapes=True)
    | {"links": {"base": {"frame": 0}, "plate": {"frame": 0, "position": [0, 0, 1]}, "tool": {"frame": 3}}}
)
CAN = {"id": "can", "primitives": [{"type": 3, "dimensions": [0.4, 0.1]}]}
TETRAHEDRON = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]], [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]

ECHOED = """\
name: (noname)+
robot_state:
  joint_state: {header: {stamp: {sec: 0, nanosec: 0}, frame_id: world}, name: [], position: []}
  attached_collision_objects:
  - link_name: tool
    object:
      header: {frame_id: tool}
      pose: {position: {x: 0.0, y: 0.0, z: -1e-1}, orientation: {x: 0.0, y: 0.0, z: 0.0, w: 1.0}}
      id: pen
      primitives: [{type: 2, dimensions: [0.05], polygon: {points: []}}]
      primitive_poses: [{position: {x: 0.0, y: 0.0, z: 0.0}, orientation: {x: 0.0, y: 0.0, z: 0.0, w: 0.0}}]
      operation: "\\0"
    touch_links: [plate]
allowed_collision_matrix:
  entry_names: [tool, crate]
  entry_values: [{enabled: [false, true]}, {enabled: [true, false]}]
link_padding: [{link_name: tool, padding: 0.0}]
world:
  collision_objects:
  - header: {frame_id: world}
    pose: {position: {x: 1.0, y: 0.0, z: 0.0}, orientation: {x: 0.0, y: 0.0, z: 1.0, w: 1.0}}
    id: crate
    type: {key: '', db: ''}
    primitives: [{type: 1, dimensions: [0.4, 0.2, 0.2]}]
    primitive_poses: [{position: {x: 0.5, y: 0.0, z: 0.0}, orientation: {x: 0.0, y: 0.0, z: 0.0, w: 1.0}}]
    meshes: []
    operation: !!binary |
      AA==
  octomap: {header: {frame_id: ''}, origin: {}, octomap: {binary: false, id: '', resolution: 0.0, data: []}}
is_diff: false
---
"""

NEW_TEXT = """\
(noname)+
* oil can
1 0 0
0 0 0.7071067811865476 0.7071067811865476
2
cylinder
0.1 0.4
0.5 0 0
0 0 0 1
0 0 0 0
mesh
4 4
0 0 0
1 0 0
0 1 0
0 0 1
0 2 1
0 1 3
0 3 2
1 2 3
0 0 -3
0 0 0 1
0.5 0.5 0.5 1
1
spout
0 0 0.2
0 0 0 1
.
"""
OLD_TEXT = "old\n* can\n1\ncylinder\n0.1 0.4\n1 0.5 0\n0 0 0 1\n0 0 0 0\n."


@pytest.fixture
def load(tmp_path):
    def read(content, name="cell.yaml"):
        text = content if isinstance(content, str) else yaml.safe_dump(content)
        (tmp_path / name).write_text(text, newline="")
        return load_scene(tmp_path / name)

    return read


def world(*objects, **keys):
    return {"world": {"collision_objects": list(objects)}, **keys}


def distance(scene, point):
    return scene.clearance(PROBE, point)[0] + 0.01


@pytest.mark.parametrize("name", ["cell.json", "cell.toml", "cell.yml", "json", "toml"])
def test_our_own_form_with_a_mesh_beside_it(load, tmp_path, name):
    pytest.importorskip("trimesh").creation.box([100, 200, 300]).export(tmp_path / "jig.stl")
    data = {"obstacles": [{"name": "jig", "mesh": "jig.stl", "scale": 0.001}], "allow": [["jig", "base"]]}
    scene = load(tomli_w.dumps(data) if "toml" in name else json.dumps(data), name)
    assert distance(scene, [0, 0, 1]) == pytest.approx(0.85)
    assert scene.obstacles[0]["mesh"]["convex"] and scene.allow == (("jig", "base"),)
    assert load(json.dumps(scene.to_dict()), "again.json").to_dict() == scene.to_dict()


def test_a_planning_scene_as_ros_prints_it(load):
    scene = load(ECHOED)
    assert set(scene.allow) == {("pen", "plate"), ("crate", "tool")}
    assert scene.clearance(PROBE, [1, 1, 0.1]) == (pytest.approx(0.25), ("crate", "pen"))


def test_frames_and_the_virtual_joint(load):
    move = {"translation": [1, 0, 0], "rotation": QUARTER}
    fixed = [
        {"header": {"frame_id": "bench"}, "child_frame_id": "hall", "transform": {"translation": [0, 2, 0]}}
    ]
    state = {"multi_dof_joint_state": {"joint_names": ["virtual"], "transforms": [move]}}
    for frame, centre in ("", [0, 1, 0]), ("hall", [0, 1, 0]), ("/bench", [2, 1, 0]), ("plate", [0, 0, 1]):
        can = CAN | {"header": {"frame_id": frame}}
        scene = load(world(can, robot_state=state, fixed_frame_transforms=fixed))
        assert distance(scene, np.add(centre, [0, 0, 0.5])) == pytest.approx(0.3)
        assert distance(scene, np.add(centre, [0.5, 0, 0])) == pytest.approx(0.4)


def test_a_frame_that_does_not_fit_the_robot_is_refused(load):
    for frame in "camera", "tool":
        with pytest.raises(InputError, match=f"{frame}, which is no fixed link"):
            load(world(CAN | {"header": {"frame_id": frame}})).bind(PROBE)
    data = PROBE.to_dict(shapes=True)
    hung = Robot.from_dict(data | {"links": {"hall": {"frame": 0, "position": [0, 0, -1]}} | data["links"]})
    with pytest.raises(InputError, match="with the base hall"):
        load(world(CAN)).bind(hung)
    with pytest.raises(InputError, match="in metres"):
        load(world(CAN)).bind(Robot.from_dict(data | {"length_unit": "mm"}))


def test_planes_cones_and_meshes(load):
    ground = {
        "id": "ground",
        "planes": [{"coef": [0, 0, -2, -1]}],
        "plane_poses": [{"position": [0, 0, 0.1]}],
    }
    assert load(world(ground)).obstacles == ({"name": "ground", "floor": pytest.approx(-0.4)},)
    with pytest.warns(RobotWarning, match="plane wall"):
        assert distance(
            load(world({"id": "wall", "planes": [{"coef": [1, 0, 0, -1.5]}]})), [1, 1, 1]
        ) == pytest.approx(0.5)
    with pytest.warns(RobotWarning, match="cone"):
        cone = load(world({"id": "cone", "primitives": [{"type": "cone", "dimensions": [0.4, 0.1]}]}))
    assert distance(cone, [0, 0, 1]) == pytest.approx(0.8)
    assert 0.8998 < distance(cone, [1, 0, -0.2]) <= 0.9
    vertices = [dict(zip("xyz", point, strict=True)) for point in TETRAHEDRON[0]]
    mesh = {"vertices": vertices, "triangles": [{"vertex_indices": x} for x in TETRAHEDRON[1]]}
    assert distance(load(world({"id": 7, "meshes": [mesh]})), [1, 1, 1]) == pytest.approx(2 / 3**0.5)


def test_what_is_not_used_is_told(load):
    data = world(
        CAN,
        link_padding=[{"link_name": "tool", "padding": 0.01}],
        robot_state={"joint_state": {"name": ["finger"], "position": [0.04]}},
        allowed_collision_matrix={
            "entry_names": ["tool"],
            "entry_values": [[False]],
            "default_entry_names": ["can"],
            "default_entry_values": [True],
        },
    )
    with pytest.warns(RobotWarning) as caught:
        scene = load(data)
    assert len(caught) == len(scene.bind(PROBE).notes) == 3 and scene.allow == (("can", "tool"),)


@pytest.mark.parametrize("text", [NEW_TEXT, NEW_TEXT.replace("\n", " \r\n"), OLD_TEXT])
def test_rviz_text(load, text):
    scene = load(text, "cell.scene")
    assert distance(scene, [1, 0.5, 1]) == pytest.approx(0.8)
    assert distance(scene, [1, 1.5, 0]) == pytest.approx(0.9)


def test_damaged_text_is_read_or_refused_in_one_line(load):
    rng, words = np.random.default_rng(0), NEW_TEXT.replace("\n", " \n ").split(" ")
    junk, refused = ["", "-1", "1e999", "nan", "999999999", "box", "*", ".", "\n", "0,5", "0", "plane"], 0
    for _ in range(150):
        changed = list(words)
        changed[rng.integers(len(words))] = rng.choice(junk)
        try:
            load(" ".join(changed), "cell.scene")
        except InputError as error:
            refused += "\n" not in str(error)
    assert refused > 75


def test_curobo(load):
    turned = [1, 0, 0, 0.5**0.5, 0, 0.5**0.5, 0]  # z along x
    for kind, entry, expected in [
        ("cuboid", {"dims": [0.1, 0.1, 1], "pose": turned, "color": [1, 0, 0, 1]}, 0.5),
        ("cylinder", {"radius": 0.1, "height": 0.6, "pose": turned}, 0.7),
        ("capsule", {"radius": 0.1, "base": [0, 0, -0.7], "tip": [0, 0, -0.2], "pose": turned}, 0.2),
        ("sphere", {"radius": 0.1, "position": [0, 1, 0]}, 0.9),
        (
            "mesh",
            {"vertices": TETRAHEDRON[0], "faces": TETRAHEDRON[1], "pose": turned, "scale": [1, 1, -0.5]},
            0.5,
        ),
    ]:
        assert distance(load({kind: {"thing": entry}}), [0, 0, 0]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no scene"),
        ({"obstacle": []}, "unknown key 'obstacle'"),
        ({"obstacles": [], "format": {"name": "sewpoly-scene", "version": 2}}, "newer"),
        ({"obstacles": [{"mesh": "package://absent/a.stl"}]}, "needs the package absent"),
        ({"world": {"octomap": {"octomap": {"data": [1, 2]}}}}, "octomap"),
        (world(CAN | {"operation": 1}), "moved or removed"),
        (world(CAN | {"mass": 1}), "unknown key 'mass'"),
        (world({"id": "ghost"}), "ghost has no shapes"),
        (world({"id": "a", "primitives": [{"type": 5}]}), "type 5"),
        (world(allowed_collision_matrix={"entry_names": ["a"]}), "a row of true or false"),
        ({"blox": {"map": {}}}, "blox"),
        ({"cuboid": {"a": {"dims": [1, 1, 1]}}}, "lacks the key 'pose'"),
        ("cuboid:\n  a: {}\n  a: {}", "'a' appears twice"),
        ("world: [", "not valid YAML at line"),
        ("world: {}\n---\nworld: {}", "2 documents"),
        ("world: &a [*a]", "stands for nothing"),
        ("[" * 40 + "]" * 40, "nests deeper"),
        ("a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40)), "aliases"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_files_are_named(load, content, message):
    with pytest.raises(InputError, match=f"the scene .*cell.yaml: .*{message}"):
        load(content)


def test_yaml_numbers_aliases_and_merges():
    text = "a: &a {x: 1e-3, y: -.5, 3: '4', z: ~}\nb: {<<: *a, x: True}"
    assert parse_yaml(text)["b"] == {"x": True, "y": -0.5, "3": "4", "z": None}
    assert parse_yaml(text)["a"]["x"] == 0.001


def test_a_floor_is_added_to_a_copy():
    scene = Scene()
    assert scene.with_floor(-1).obstacles == ({"name": "floor", "floor": -1},) and not scene.obstacles


@needs_shared
def test_curobos_own_files():
    scene = load_scene(SHARED / "cells/curobo/collision_primitives_3d.yml")
    capsule = next(shape for shape in scene.obstacles if shape["name"] == "capsule1")
    assert len(scene.obstacles) == 6 and capsule["capsule"] == {"radius": 0.1, "length": pytest.approx(0.4)}
    assert np.allclose(pose_of(capsule)[:3, 2:].T, [[0, 0, 1], [0.5, 0, 0.3]])
