import os

import pytest
from robot_files import QUIET, arm, load, refusal, urdf

pytestmark = QUIET

xacro = pytest.importorskip("xacro")


def wrapped(body):
    return (
        f'<?xml version="1.0"?>\n<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro">{body}</robot>'
    )


MACRO = wrapped(
    f'<xacro:macro name="arm" params="lift">{arm(changed={2: {"xyz": "0 0 ${lift * 2}"}})}</xacro:macro>'
)
MAIN = wrapped(
    '<xacro:arg name="lift" default="0.25"/><xacro:include filename="$(find parts)/arm.xacro"/>'
    '<xacro:include filename="$(find extras)/none.xacro" optional="true"/>'
    '<link name="base"><visual><geometry><mesh filename="$(find meshes)/a.stl"/></geometry></visual></link>'
    '<xacro:arm lift="$(arg lift)"/>'
)


def put(folder, name, text, encoding="utf-8"):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(text, encoding=encoding)


def expanded(folder, lift):
    return load(folder, "plain.urdf", urdf(arm(changed={2: {"xyz": f"0 0 {lift}"}}))).to_dict()


@pytest.mark.parametrize("place", ["src/parts", "src/cell/parts", "src/vendor/renamed-main"])
def test_packages_are_found_around_the_file(tmp_path, place):
    put(tmp_path, f"{place}/arm.xacro", MACRO, "utf-16")
    if "renamed" in place:
        put(tmp_path, f"{place}/package.xml", "<package><name>parts</name></package>")
    assert load(tmp_path, "src/cell/urdf/main.urdf.xacro", MAIN).to_dict() == expanded(tmp_path, 0.5)


def test_packages_and_arguments_can_be_given(tmp_path):
    put(tmp_path, "elsewhere/arm.xacro", MACRO)
    library = dict(vars(xacro))
    assert "--package parts=FOLDER" in refusal(tmp_path, "main.xacro", MAIN)
    robot = load(
        tmp_path, "main.xacro", MAIN, packages={"parts": tmp_path / "elsewhere"}, xacro_args={"lift": 2}
    )
    assert robot.to_dict() == expanded(tmp_path, 4)
    assert all(vars(xacro)[name] is library[name] for name in ("parse", "eval_all", "eval_text"))


def test_a_misspelt_argument_is_refused(tmp_path):
    put(tmp_path, "parts/arm.xacro", MACRO)
    assert "no argument lfit; its arguments are lift" in refusal(
        tmp_path, "m.xacro", MAIN, xacro_args={"lfit": 2}
    )


def test_entities_in_an_included_file_are_refused(tmp_path):
    put(tmp_path, "parts/arm.xacro", '<!DOCTYPE robot [<!ENTITY a "aaaa">]><robot name="&a;"/>')
    message = refusal(tmp_path, "main.xacro", MAIN)
    assert "entities" in message and "parts/arm.xacro" in message


DOUBLING = '<xacro:property name="p0" value="text"/>' + "".join(
    f'<xacro:property name="p{i + 1}" value="${{p{i}}}${{p{i}}}"/>' for i in range(25)
)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ('<xacro:include filename="main.xacro"/>', "use itself"),
        ('<xacro:macro name="m"><xacro:m/></xacro:macro><xacro:m/>', "use itself"),
        (DOUBLING + '<link name="${p25}"/>', "limit of 20 MB"),
        ('<xacro:include filename="absent.xacro"/>', "absent.xacro"),
        ('<link name="$(arg side)"/>', "--xacro-arg side=VALUE"),
        ('<link name="${1 / 0}"/>', "division by zero"),
        ("<xacro:undefined/>", "unknown macro"),
        ('<xacro:macro name="m"/>', "if another file includes this one"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(tmp_path, body, cause):
    assert cause in refusal(tmp_path, "main.xacro", wrapped(body))


def test_expansion_is_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr("sewpoly.formats.robots.xacro.MOST_STEPS", 500)
    macros = "".join(
        f'<xacro:macro name="m{i}"><xacro:m{i + 1}/><xacro:m{i + 1}/></xacro:macro>' for i in range(12)
    )
    body = macros + '<xacro:macro name="m12"/><xacro:m0/>'
    assert "limit of 500 elements" in refusal(tmp_path, "main.xacro", wrapped(body))


def package(folder, place, lift, name="parts"):
    """A package whose arm differs from others by `lift`."""
    put(folder, f"{place}/arm.xacro", MACRO.replace("lift * 2", str(lift)))
    if name:
        put(
            folder, f"{place}/package.xml", f"<package><!-- <name>old</name> --><name>{name}</name></package>"
        )


@pytest.fixture(autouse=True)
def no_ros(monkeypatch):
    for variable in ("AMENT_PREFIX_PATH", "ROS_PACKAGE_PATH"):
        monkeypatch.delenv(variable, raising=False)


@pytest.mark.parametrize(
    ("main", "place", "decoy"),
    [
        ("ws/install/cell/share/cell/urdf", "ws/install/parts/share/parts", "ws/install/parts"),
        ("ws/install/share/cell/urdf", "ws/install/share/parts", "ws/parts"),
        ("ws/src/cell/urdf", "ws/src/parts/parts", "ws/src/parts"),
        ("ws/cell/urdf", "ws/parts/parts", "ws/parts"),
        ("ws/src/cell/urdf", "ws/src/vendor/parts", "ws/src/cell/parts"),
        ("ws/src/parts/urdf", "ws/src/parts", "ws/src/parts/parts"),
    ],
)
def test_a_package_xml_wins_over_a_folders_name(tmp_path, main, place, decoy):
    package(tmp_path, place, 1)
    package(tmp_path, decoy, 2, name=None)
    assert load(tmp_path, f"{main}/main.xacro", MAIN).to_dict() == expanded(tmp_path, 1)


def test_an_installed_file_takes_the_first_prefix(tmp_path, monkeypatch):
    package(tmp_path, "overlay/share/parts", 1)
    package(tmp_path, "ros/share/parts", 2)
    monkeypatch.setenv(
        "AMENT_PREFIX_PATH", os.pathsep.join(str(tmp_path / p) for p in ("none", "overlay", "ros"))
    )
    assert load(tmp_path, "ros/share/cell/urdf/main.xacro", MAIN).to_dict() == expanded(tmp_path, 1)


@pytest.mark.parametrize("installed", [1, 22])
def test_sources_are_used_and_another_installed_version_is_warned_of(tmp_path, monkeypatch, installed):
    package(tmp_path, "ws/src/parts", 1)
    package(tmp_path, "ros/share/parts", installed)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "ros"))
    robot = load(tmp_path, "ws/src/cell/main.xacro", MAIN)
    assert robot.offsets.tolist() == expanded(tmp_path, 1)["offsets"]
    assert ["--package parts=" in warning for warning in robot.warnings] == [True] * (installed != 1)


@pytest.mark.parametrize(
    "body",
    [
        '<xacro:arg name="model"/><link name="$(arg model)"/>',
        '<xacro:arg name="model" default="ur5x"/><xacro:include filename="config/$(arg model)/a.xacro"/>',
        '<xacro:arg name="model" default="ur5x"/>'
        '<xacro:include filename="$(find $(arg model)_support)/a.xacro"/>',
        '<xacro:arg name="model" default=""/><link name="${float(\'$(arg model)\')}"/>',
        '<xacro:arg name="model" default="none"/><link name="base"/>',
    ],
)
def test_an_argument_that_is_wanted_is_named(tmp_path, body):
    assert "--xacro-arg model=VALUE" in refusal(tmp_path, "main.xacro", wrapped(body))


def test_six_joints(tmp_path):
    robot = load(
        tmp_path, "a.xacro", wrapped(f'<link name="base"/>{arm(count=6)}'.replace("0.05", "${1/20}"))
    )
    assert robot.dof == 6 and robot.to_dict() == load(tmp_path, "a.urdf", urdf(arm(count=6))).to_dict()


def test_a_relative_yaml_path_is_given_as_an_absolute_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.yaml").write_text("height: 1")
    head = (
        '<xacro:arg name="c" default=""/><xacro:property name="h" value="${xacro.load_yaml(\'$(arg c)\')}"/>'
    )
    text = urdf(head, arm(changed={1: {"xyz": "0 0 ${h['height']}"}}))
    text = text.replace("<robot ", '<robot xmlns:xacro="http://ros.org/wiki/xacro" ')
    assert "--xacro-arg c=/mine.yaml" in refusal(
        tmp_path, "urdf/a.xacro", text, xacro_args={"c": "mine.yaml"}
    )
    assert load(tmp_path, "urdf/a.xacro", text, xacro_args={"c": tmp_path / "mine.yaml"}).offsets[0, 2] == 1
