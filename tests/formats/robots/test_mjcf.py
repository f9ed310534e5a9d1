import re

import numpy as np
import pytest
from robot_files import QUIET, assert_same_fk, descriptions, load, refusal

from sewpoly import load_robot

pytestmark = QUIET

mujoco = pytest.importorskip("mujoco")

BODIES = """
<body name="base" pos="0 0.1 0.2" euler="10 20 30" childclass="arm"><geom size="0.1"/>
 <body name="b1" pos="0 0 0.3" quat="1 1 0 2"><geom size="0.1"/><joint name="j1" ref="25"/>
  <body name="b2" pos="0.1 0 0.2" axisangle="1 2 3 40"><geom size="0.1"/>
   <joint name="j2" class="wide" pos="0.03 0.02 0.01"/><joint name="j3" axis="2 0 1" pos="0 0.1 0" ref="-70"/>
   <frame pos="0.1 0.1 0" euler="0 15 0"><body pos="0 0 0.1" zaxis="1 1 1">
    <body name="b4" pos="0.3 0 0" xyaxes="0 1 0 0 0 1"><geom size="0.1"/><joint name="j4" limited="false"/>
     <body name="b5" pos="0 0.3 0.1" euler="50 0 20"><geom size="0.1"/><joint name="j5"/>
      <body name="b6" pos="0.1 0 0.1" euler="0 60 20"><geom size="0.1"/><joint name="j6" axis="0 0 -1"/>
       <body name="b7" pos="0 0.1 0.1" euler="90 0 0"><geom size="0.1"/>
        <joint name="j7" pos="0.1 0 0" ref="10"/>
        <site name="tcp" pos="0 0.02 0.1" euler="5 6 7"/>
       </body></body></body></body></body></frame></body></body></body>"""
HEAD = """<compiler eulerseq="zYx"/><default><default class="arm"><joint axis="0 1 0" range="-90 120"/>
<default class="wide"><joint range="-360 360"/></default></default></default>"""
MODEL = f'<mujoco model="arm">{HEAD}<worldbody>{BODIES}</worldbody></mujoco>'


def mujoco_fk(model, names, base, tip, hold=None):
    data = mujoco.MjData(model)

    def pose(name):
        is_site = mujoco.mj_name2id(model, mujoco.mjtObj.mjOBJ_SITE, name) >= 0
        frame = data.site(name) if is_site else data.body(name)
        return np.vstack([np.c_[frame.xmat.reshape(3, 3), frame.xpos], [0, 0, 0, 1]])

    def fk(q):
        for name, angle in [*zip(names, q, strict=True), *(hold or {}).items()]:
            data.joint(name).qpos = angle
        mujoco.mj_kinematics(model, data)
        return np.linalg.inv(pose(base)) @ pose(tip)

    return fk


@pytest.mark.parametrize(("path", "base", "tip"), descriptions(lambda row: row["file"].startswith("mjcf")))
def test_vendor_files_agree_with_mujoco(path, base, tip):
    model = mujoco.MjModel.from_xml_string(re.sub(r"<mesh [^>]*>|<geom [^>]*>", "", path.read_text()))
    for end in (tip, "attachment_site"):
        robot = load_robot(path, base=base, tip=end)
        assert_same_fk(robot, mujoco_fk(model, robot.joint_names, base, end))
        assert np.array_equal(robot.limits, model.jnt_range)


@pytest.mark.parametrize(("base", "tip"), [("world", "tcp"), ("base", "b7")])
def test_refs_classes_frames_and_degrees(tmp_path, base, tip):
    meshed = MODEL.replace('size="0.1"', 'type="mesh" mesh="m"')
    meshed = meshed.replace("<worldbody>", '<asset><mesh name="m" file="absent.stl"/></asset><worldbody>')
    robot = load(tmp_path, "a.xml", meshed, base=base, tip=tip)
    assert_same_fk(robot, mujoco_fk(mujoco.MjModel.from_xml_string(MODEL), robot.joint_names, base, tip))
    assert np.degrees(robot.limits[:3]) == pytest.approx(np.array([[-90, 120], [-360, 360], [-90, 120]]))
    assert robot.limits[3] is None


@pytest.mark.parametrize(
    "scene",
    [
        '<include file="parts/arm.xml"/>'
        '<worldbody><body name="box"><freejoint/><geom size="1"/></body></worldbody>',
        '<asset><model name="arm" file="parts/arm.xml"/></asset><worldbody><body name="table" pos="1 2 3">'
        '<attach model="arm" body="base" prefix="a/"/></body></worldbody>',
    ],
    ids=["include", "attach"],
)
def test_scenes(tmp_path, scene):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "arm.xml").write_text(MODEL)
    robot = load(tmp_path, "scene.xml", f"<mujoco>{scene}</mujoco>")
    tip = "a/tcp" if "attach" in scene else "tcp"
    model = mujoco.MjModel.from_xml_path(str(tmp_path / "scene.xml"))
    assert_same_fk(robot, mujoco_fk(model, robot.joint_names, "world", tip))


def test_mujoco_leaves_no_log_file(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    load(tmp_path, "a.xml", MODEL.replace('pos="0.1 0 0" ref', 'pos="1e14 0 0" damping="nan" ref'))
    assert [path.name for path in tmp_path.iterdir()] == ["a.xml"]
    assert capfd.readouterr() == ("", "")


def test_a_floating_base_is_the_base(tmp_path):
    robot = load(tmp_path, "a.xml", MODEL.replace('childclass="arm">', 'childclass="arm"><freejoint/>'))
    assert robot.note.startswith("Chain from base to tcp.")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MODEL.replace('name="j5"', 'name="j5" type="slide" limited="false"'), "joint j5 has no limits"),
        (
            MODEL.replace("</mujoco>", '<equality><joint joint1="j5" joint2="j4"/></equality></mujoco>'),
            "mimic joint j5",
        ),
        (MODEL.replace('class="wide" pos', 'class="absent" pos'), "MuJoCo could not read it"),
        (MODEL.replace('pos="0.3 0 0"', 'pos="inf 0 0"'), "b4"),
        (MODEL.replace("-360 360", "nan 1"), "holds NaN"),
        ('<mujoco><include file="a.xml"/></mujoco>', "include itself"),
        ('<mujoco><include file="absent.xml"/></mujoco>', "cannot read the included file"),
        ('<mujoco><include file="entities.xml"/></mujoco>', "XML entities"),
        ('<mujoco><asset><model file="entities.xml"/></asset></mujoco>', "XML entities"),
        (
            '<mujoco><worldbody><replicate count="20000"><body/></replicate></worldbody></mujoco>',
            "limit of 10000",
        ),
        ("<mujoco><default/></mujoco>", "if another file includes this one"),
        ("<mujocoinclude/>", "load the file that includes it"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_refusals(tmp_path, text, cause):
    (tmp_path / "entities.xml").write_text('<!DOCTYPE mujoco [<!ENTITY a "aaaa">]><mujoco model="&a;"/>')
    assert cause in refusal(tmp_path, "a.xml", text)


def extended(more):
    return MODEL.replace("</mujoco>", f"{more}</mujoco>")


def actuator(element):
    return f'<actuator><{element} joint="j5"/></actuator>'


def tendon(attributes, *joints):
    parts = "".join(f'<joint joint="{name}" coef="1"/>' for name in joints)
    return f'<tendon><fixed name="t" {attributes}>{parts}</fixed></tendon>'


@pytest.mark.parametrize(
    ("more", "warning"),
    [
        (tendon('range="-1 1"', "j2", "j3"), "The tendon t ties j2, j3"),
        (tendon("", "j2", "j3") + '<equality><tendon tendon1="t"/></equality>', "The tendon t ties j2, j3"),
        (tendon('range="-1 1"', "j5"), "The tendon t restricts j5"),
        (tendon("", "j5"), None),
        (actuator('position ctrlrange="-1 2"'), "The servo of j5 keeps it from -1 to 2"),
        (actuator('position ctrlrange="-1 2" gear="-2" kp="9"'), "The servo of j5 keeps it from -1 to 0.5"),
        (
            actuator('general ctrlrange="0 255" biastype="affine" gainprm="0.4" biasprm="0 -100 -1"'),
            "The servo of j5 keeps it from 0 to 1.02",
        ),
        (actuator('position ctrlrange="-1.5707 3"'), None),
        (actuator('position inheritrange="1"'), None),
        (actuator('motor ctrlrange="-1 1"'), None),
        (actuator('velocity ctrlrange="-1 1"'), None),
        ('<actuator><general site="tcp" ctrlrange="0 1"/></actuator>', None),
        (
            '<worldbody><site name="hook"/></worldbody>'
            '<equality><weld name="glue" site1="hook" site2="tcp"/></equality>',
            "The equality glue ties j1, j2, j3, j4, j5, j6, j7",
        ),
        (
            '<equality><connect name="bar" body1="b4" body2="b6" anchor="0 0 0"/></equality>',
            "The equality bar ties j5, j6",
        ),
        (
            '<worldbody><body name="m" mocap="true"/></worldbody>'
            '<equality><weld body1="m" body2="b7"/></equality>',
            None,
        ),
        (
            '<worldbody><site name="hook"/></worldbody>'
            '<tendon><spatial name="rope" range="0 1" material="absent">'
            '<site site="hook"/><geom geom="absent"/><site site="tcp"/></spatial></tendon>',
            "The tendon rope ties j1, j2, j3, j4, j5, j6, j7",
        ),
    ],
)
def test_tendons_and_loops_are_warned_of(tmp_path, more, warning):
    robot = load(tmp_path, "a.xml", extended(more))
    assert robot.warnings == ((f"{warning}; that is not used.",) if warning else ())


@pytest.mark.parametrize("in_a_class", [False, True])
def test_a_mesh_site_needs_no_mesh(tmp_path, in_a_class):
    mesh = 'type="mesh" mesh="m"'
    old, new = ('class="arm">', f'class="arm"><site {mesh}/>') if in_a_class else ('"tcp"', f'"tcp" {mesh}')
    text = extended('<asset><mesh name="m" file="absent.stl"/></asset>').replace(old, new, 1)
    assert_same_fk(load(tmp_path, "a.xml", text), load(tmp_path, "b.xml", MODEL).fk)


@pytest.mark.parametrize(
    ("name", "kind"), [("j1", "hinge"), ("j2", "hinge"), ("j3", "hinge"), ("j3", "slide")]
)
def test_a_held_joint_leaves_six_that_agree_with_mujoco(tmp_path, name, kind):
    text = MODEL.replace(f'name="{name}"', f'name="{name}" type="{kind}"')
    robot = load(tmp_path, "a.xml", text, hold={name: 0.6})
    model = mujoco.MjModel.from_xml_string(text)
    assert robot.dof == 6
    assert_same_fk(robot, mujoco_fk(model, robot.joint_names, "world", "tcp", {name: 0.6}))


def test_a_tied_joint_follows_the_held_one(tmp_path):
    text = MODEL.replace('<body name="b1"', '<body><joint name="drive" ref="30"/></body><body name="b1"')
    text = text.replace(
        "</mujoco>",
        '<equality><joint joint1="j1" joint2="drive" polycoef="0.1 2 1 0 0"/></equality></mujoco>',
    )
    travel = 0.9 - np.radians(30)
    expected = load(tmp_path, "b.xml", MODEL, hold={"j1": np.radians(25) + 0.1 + 2 * travel + travel**2})
    assert_same_fk(load(tmp_path, "a.xml", text, hold={"drive": 0.9}), expected.fk)


def test_a_constraint_on_a_part_that_is_left_out_does_not_stop_the_arm(tmp_path):
    cable = '<composite type="cable" curve="s" count="4 1 1" size="1">'
    cable += '<geom type="capsule" size=".01"/></composite>'
    tie = '<equality><connect body1="B_last" body2="b7" anchor="0 0 0"/></equality>'
    robot = load(tmp_path, "a.xml", extended(f"<worldbody>{cable}</worldbody>{tie}"))
    assert robot.dof == 7 and "could not be read" in robot.warnings[0]


def test_six_joints_and_a_jaw(tmp_path):
    robot = load(tmp_path, "a.xml", MODEL.replace('"j7"', '"jaw"').replace('"tcp"', '"pad"'))
    assert (robot.dof, robot.tip) == (6, "b6")
    assert_same_fk(robot, mujoco_fk(mujoco.MjModel.from_xml_string(MODEL), robot.joint_names, "world", "b6"))
