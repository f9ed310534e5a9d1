"""An arm's collision shapes from URDF, xacro and MJCF, and the pairs that may touch."""

import itertools
import json
import pickle

import numpy as np
import pytest
from cells import pose_of
from robot_files import QUIET, arm, joint, load, refusal, urdf

from sewpoly import InputError, load_robot

pytestmark = QUIET

CORNERS = np.array([[0, 0, 0], [100, 0, 0], [0, 200, 0], [0, 0, 300], [10, 10, 10]])
FACES = "1 3 2", "1 2 4", "1 4 3", "2 3 5", "3 4 5", "4 2 5"  # dented
OBJ = "".join(f"v {x} {y} {z}\n" for x, y, z in CORNERS) + "".join(f"f {face}\n" for face in FACES)


def with_shapes(text=None, **geometry):
    text = text or urdf(arm(count=6))
    for link, parts in geometry.items():
        inside = "".join(f"<collision><geometry>{part}</collision>" for part in parts.split("|"))
        text = text.replace(f'<link name="{link}"/>', f'<link name="{link}">{inside}</link>')
    return text


def mesh(name):
    return f'<mesh filename="{name}" scale="0.001 -0.001 0.002"/></geometry>'


def corners_of(shape):
    pose = pose_of(shape)
    return np.array(shape["mesh"]["vertices"]) @ pose[:3, :3].T + pose[:3, 3]


def assert_same_points(first, second, tolerance=1e-12):
    distances = np.linalg.norm(first[:, None] - second, axis=2)
    assert (
        len(first) == len(second)
        and max(distances.min(axis=0).max(), distances.min(axis=1).max()) < tolerance
    )


def fault(robot):
    with pytest.raises(InputError) as caught:
        _ = robot.shapes
    assert "\n" not in str(caught.value)
    return str(caught.value)


def test_urdfs_primitives(tmp_path):
    text = with_shapes(
        base='<box size="1 2 3"/></geometry><origin xyz="0 0 1" rpy="3.141592653589793 0 0"/>',
        l1='<box size="0 0 0"/></geometry>',
        l2='<sphere radius="0.1"/></geometry>|<cylinder radius="0.2" length="0.3"/></geometry>',
        l6='<drake:capsule radius="0.4" length="0.5"/></geometry>',
    ).replace('<link name="l3"/>', '<link name="l3"><visual/></link>')
    robot = load(tmp_path, "a.urdf", text)
    assert robot.shapes == (
        {"name": "base", "box": [1, 2, 3], "position": [0, 0, 1], "quat_xyzw": [1, 0, 0, 0], "link": "base"},
        {"name": "l2", "sphere": 0.1, "link": "l2"},
        {"name": "l2", "cylinder": {"radius": 0.2, "length": 0.3}, "link": "l2"},
        {"name": "l6", "capsule": {"radius": 0.4, "length": 0.5}, "link": "l6"},
    )
    assert robot.allowed is None and robot.shape_notes[0].endswith("no collision shape: l3.")
    assert load_robot(tmp_path / "a.urdf", hold={"j1": 1}).shapes == robot.shapes


@pytest.mark.parametrize(
    ("name", "file", "given"),
    [
        ("../meshes/a b.obj", "a.urdf", False),
        ("package://maker/meshes/a%20b.obj", "a.urdf", False),
        ("package://other/meshes/a b.obj", "a.urdf", True),
        ("file://$(find maker)/meshes/a b.obj", "a.xacro", False),
    ],
)
def test_a_mesh_is_its_hull_and_is_read_on_first_use(tmp_path, monkeypatch, name, file, given):
    pytest.importorskip("trimesh")
    if file.endswith("xacro"):
        pytest.importorskip("xacro")
    (tmp_path / "maker/urdf").mkdir(parents=True)
    (tmp_path / "maker/urdf" / file).write_text(with_shapes(l1=mesh(name)))
    monkeypatch.chdir(tmp_path)
    robot = load_robot(f"maker/urdf/{file}", packages={"other": "maker"} if given else None)
    assert "shape of link l1" in (why := fault(robot)) and "b.obj is missing" in why
    monkeypatch.chdir("/")
    (tmp_path / "maker/meshes").mkdir()
    (tmp_path / "maker/meshes/a b.obj").write_text(OBJ)
    (shape,) = pickle.loads(pickle.dumps(robot)).shapes
    assert_same_points(corners_of(shape), CORNERS[:4] * [0.001, -0.001, 0.002])
    assert robot.shapes is robot.shapes


@pytest.mark.parametrize(
    ("geometry", "cause"),
    [
        (mesh("package://absent/a.stl"), "give --package absent=FOLDER"),
        (mesh("ftp://maker/a.stl"), "not a local file"),
        ("<mesh/></geometry>", "mesh of link l1 has no filename"),
        ("</geometry>", "link l1 has no geometry"),
        ('<cone radius="1"/></geometry>', "link l1 has <cone>"),
        ('<cylinder radius="1"/></geometry>', "has no length"),
        ('<box size="1 1"/></geometry>', "link l1 has <box size='1 1'>"),
        ('<sphere radius="1"/></geometry><origin xyz="0 nan 0"/>', "link l1 has <origin xyz="),
    ],
)
def test_a_faulty_shape_is_named_only_when_shapes_are_needed(tmp_path, geometry, cause):
    assert cause in fault(load(tmp_path, "a.urdf", with_shapes(l1=geometry)))


def test_fingers_are_at_zero_or_where_they_are_held(tmp_path):
    def finger(name, extra=""):
        return joint(name, "l6", f"{name}_link", "prismatic", "0 0 0", "0 0 0", "0 1 0", extra)

    text = urdf(
        arm(count=6), finger("left"), finger("right", '<mimic joint="left" multiplier="-1" offset="0.01"/>')
    )
    for hold, places in (({}, [0, 0.01]), ({"left": 0.04}, [0.04, -0.03])):
        links = load(tmp_path, "a.urdf", text, hold=hold).links
        poses = [np.linalg.solve(links["l6"][1], links[name][1]) for name in ("left_link", "right_link")]
        assert [pose[1, 3] for pose in poses] == pytest.approx(places) and links["right_link"][0] == 6


def test_a_shape_that_cannot_be_placed_is_not_dropped(tmp_path):
    ball = '<sphere radius="1"/></geometry>'
    text = with_shapes(
        urdf(arm(count=6), joint("rod", "l1", "piston", extra='<mimic joint="j2"/>')), piston=ball
    )
    assert "piston has a shape, but its joint rod follows" in fault(load(tmp_path, "a.urdf", text, tip="l6"))
    assert len(load(tmp_path, "a.urdf", text, tip="l6", hold={"rod": 0}).shapes) == 1
    text = with_shapes(urdf(arm(count=6), '<link name="loose"/>'), loose=ball)
    assert "no joint ties it to base" in fault(load(tmp_path, "a.urdf", text))


def test_a_robot_files_mesh_is_beside_it(tmp_path):
    data = load_robot("irb120").to_dict() | {"shapes": [{"link": "tool", "mesh": "a.obj"}]}
    (shape,) = load(tmp_path, "a.json", json.dumps(data)).shapes
    assert (shape["mesh"], shape["convex"]) == (str(tmp_path / "a.obj"), True)


def test_an_srdf_gives_the_pairs_that_may_touch(tmp_path):
    (tmp_path / "a.srdf").write_text(
        '<robot><group name="arm"><link name="l1"/></group><disable_default_collisions link="l6"/>'
        '<enable_collisions link1="base" link2="l6"/><disable_collisions link1="l2" link2="l1"/>'
        '<disable_collisions link1="l1" link2="hand"/></robot>'
    )
    robot = load(tmp_path, "a.urdf", urdf(arm(count=6)), srdf=tmp_path / "a.srdf")
    assert set(robot.allowed) == {("l2", "l1"), *(("l6", f"l{i}") for i in range(1, 6))}
    assert robot.warnings == ("The SRDF names links that the arm lacks: hand.",)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (urdf(arm()), "it is no SRDF"),
        ('<robot><disable_collisions link1="a" link2="b"/></robot>', "only links that the arm lacks, a, b"),
        ('<robot><disable_collisions link1="l1"/></robot>', "lacks link1 or link2"),
        ("<robot><xacro:pairs/></robot>", "end its name in .xacro"),
        ("", "not valid XML"),
    ],
    ids=range(5),
)
def test_a_wrong_srdf_is_refused(tmp_path, text, cause):
    (tmp_path / "a.srdf").write_text(text)
    message = refusal(tmp_path, "a.urdf", urdf(arm()), srdf=tmp_path / "a.srdf")
    assert message.startswith("the SRDF /a.srdf") and cause in message


MJCF = """<mujoco><compiler meshdir="assets"/>
<default><default class="look"><geom type="mesh" contype="0" conaffinity="0"/></default>
 <default class="hard"><geom type="mesh"/><mesh scale="0.001 0.002 -0.001"/>
  <default class="pad"><geom type="box" size="0.01 0.02 0.03"/></default></default></default>
<worldbody><geom type="plane" size="1 1 1" name="ground"/>
<body name="b0"><geom size="0.1"/>
 <body name="b1" pos="0 0 0.3" childclass="hard"><joint name="j1"/><geom class="look" mesh="skin"/>
  <geom mesh="part" pos="0.1 0 0.2" euler="10 20 30"/>
  <body name="b2" pos="0 0 0.3"><joint name="j2" axis="0 1 0"/>
   <frame pos="0 0.1 0" euler="0 0 90"><geom class="pad" pos="0.1 0 0"/></frame>
   <body name="b3" pos="0.3 0 0"><joint name="j3" axis="0 1 0"/>
    <geom type="capsule" size="0.05" fromto="0 0 0 0.3 0 0.4"/>
    <body name="b4" pos="0.3 0 0"><joint name="j4"/><geom mesh="inline" contype="2" conaffinity="2"/>
     <body name="b5"><geom name="tip" type="cylinder" size="0.1 0.2" contype="0" conaffinity="0"/></body>
</body></body></body></body></body></worldbody>
<asset><mesh class="hard" file="part.obj" refpos="10 20 30" refquat="1 2 3 4"/>
 <mesh name="skin" file="skin.obj"/>
 <mesh name="inline" vertex="0 0 0 1 0 0 0 2 0 0 0 3" scale="0.1 0.1 0.1"/></asset>
<contact><exclude body1="b3" body2="b1"/><pair geom1="tip" geom2="base"/></contact></mujoco>""".replace(
    '<geom size="0.1"/>', '<geom size="0.1" name="base"/>'
)


def test_mjcfs_geoms_are_where_mujoco_puts_them(tmp_path):
    mujoco, _ = pytest.importorskip("mujoco"), pytest.importorskip("trimesh")
    (tmp_path / "assets").mkdir()
    (tmp_path / "assets/part.obj").write_text(OBJ.replace("v 10 10 10", "v 90 90 90"))
    robot = load(tmp_path, "a.xml", MJCF)
    ball, part, pad, rod, inline, tip = robot.shapes  # without the visual mesh's file
    assert [shape["link"] for shape in robot.shapes] == [f"b{i}" for i in range(6)]
    assert (ball["sphere"], pad["box"], tip["cylinder"]) == (
        0.1,
        [0.02, 0.04, 0.06],
        {"radius": 0.1, "length": 0.4},
    )
    assert rod["capsule"] == pytest.approx({"radius": 0.05, "length": 0.5})
    assert np.abs(pose_of(rod)[:3, 2:].T).ravel() == pytest.approx([0.6, 0, 0.8, 0.15, 0, 0.2])
    assert pose_of(pad)[:3, [0, 3]].T.ravel() == pytest.approx([0, 1, 0, 0, 0.2, 0])
    assert "the geom ground" in robot.shape_notes[0] and "--floor" in robot.shape_notes[0]
    (tmp_path / "assets/skin.obj").write_bytes((tmp_path / "assets/part.obj").read_bytes())
    model = mujoco.MjModel.from_xml_path(str(tmp_path / "a.xml"))
    for shape, geom in ((part, model.geom(3)), (inline, model.geom(6))):
        first, count = model.mesh_vertadr[geom.dataid[0]], model.mesh_vertnum[geom.dataid[0]]
        turn = pose_of({"quat_xyzw": np.roll(geom.quat, -1)})[:3, :3]
        assert_same_points(
            corners_of(shape), model.mesh_vert[first : first + count] @ turn.T + geom.pos, 1e-6
        )
    checked = set(itertools.combinations([f"b{i}" for i in range(6)], 2)) - set(robot.allowed)
    assert checked == {("b0", "b2"), ("b0", "b3"), ("b0", "b5")}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("", "", "assets/part.obj is missing"),
        ('type="capsule" size="0.05"', 'type="ellipsoid" size="0.05 0.1 0.1"', "b3 is of the type ellipsoid"),
        ('<geom mesh="part"', '<geom type="capsule" mesh="part"', "capsule fitted to a mesh"),
        ('<geom mesh="part"', '<geom mesh="absent"', "names a mesh that the file does not define"),
        ('<geom class="pad"', '<geom type="hfield" hfield="h"', "of the type hfield"),
        ('refpos="10 20 30"', 'refpos="a"', "refpos of the mesh part.obj must be numbers"),
        ('body1="b3"', 'body1="b9"', "MuJoCo could not read it"),
    ],
)
def test_a_faulty_geom_is_named_only_when_shapes_are_needed(tmp_path, old, new, cause):
    pytest.importorskip("mujoco")
    assert cause in fault(load(tmp_path, "a.xml", MJCF.replace(old, new)))


def test_an_attached_model_brings_its_meshes(tmp_path):
    pytest.importorskip("mujoco"), pytest.importorskip("trimesh")
    (tmp_path / "arm/assets").mkdir(parents=True)
    (tmp_path / "arm/assets/part.obj").write_text(OBJ)
    alone = load(tmp_path, "arm/a.xml", MJCF)
    scene = (
        '<mujoco><asset><model name="arm" file="arm/a.xml"/></asset><worldbody>'
        '<body name="stand"><attach model="arm" body="b0" prefix="left_"/></body></worldbody></mujoco>'
    )
    attached = load(tmp_path, "scene.xml", scene)
    assert [shape.get("mesh") for shape in attached.shapes] == [shape.get("mesh") for shape in alone.shapes]
    assert attached.allowed == tuple((f"left_{a}", f"left_{b}") for a, b in alone.allowed)
