import pytest
from robot_files import (
    LIMIT,
    ORDER,
    QUIET,
    arm,
    assert_same_fk,
    awkward_urdf,
    descriptions,
    joint,
    load,
    pinocchio_fk,
    refusal,
    urdf,
)

from sewpoly import load_robot

pytestmark = QUIET

FINGERS = joint("left", "l7", "f1") + joint("right", "l7", "f2", extra='<mimic joint="left"/>')


@pytest.mark.parametrize(("path", "base", "tip"), descriptions(lambda row: row["file"].endswith(".urdf")))
def test_vendor_files_agree_with_pinocchio(path, base, tip):
    robot = load_robot(path, base=base, tip=tip)
    assert_same_fk(robot, pinocchio_fk(path.read_text(), robot.joint_names, base, tip))


@pytest.mark.parametrize(("base", "tip"), [("base", "plate6"), ("datum", "l7")])
def test_an_awkward_file_agrees_with_pinocchio(tmp_path, base, tip):
    robot = load(tmp_path, "a.urdf", awkward_urdf(), base=base, tip=tip)
    assert_same_fk(robot, pinocchio_fk(awkward_urdf(), robot.joint_names, base, tip))


def test_names_order_and_limits_are_the_files(tmp_path):
    robot = load(tmp_path, "a.URDF", awkward_urdf())
    assert robot.joint_names == tuple(f"axis_{number}" for number in ORDER)
    assert robot.limits == ((-2, 3),) * 4 + (None,) + ((-2, 3),) * 2
    assert robot.note.startswith("Chain from base to plate6.")


def test_a_missing_origin_and_axis_take_urdfs_defaults(tmp_path):
    bare = urdf(arm()).replace('<origin xyz="0.1 0.05 0.2" rpy="0.3 0.9 -0.4"/><axis xyz="0 0 1"/>', "", 1)
    robot = load(tmp_path, "a.urdf", bare)
    assert (robot.axes[0].tolist(), robot.offsets[0].tolist()) == ([1, 0, 0], [0, 0, 0])


@pytest.mark.parametrize("ends", [f'lower="-{end}" upper="{end}"' for end in ("1e16", 999, 0, "inf")] + [""])
def test_limits_that_mean_none(tmp_path, ends):
    robot = load(tmp_path, "a.urdf", urdf(arm()).replace('lower="-2" upper="3"', ends, 1))
    assert robot.limits == (None,) + ((-2, 3),) * 6
    assert "j1 is empty or huge" in robot.note
    assert bool(robot.warnings) == (ends in ("", 'lower="-0" upper="0"'))


@pytest.mark.parametrize(
    ("parts", "chosen"),
    [
        ([arm(), FINGERS], "base to l7."),
        ([arm(), joint("zoom", "l6", "lens", "prismatic")], "base to l7."),
        ([arm(), joint("slide", "l7", "finger", "prismatic")], "base to l7."),
        (
            [arm(), joint("c", "l7", "camera_link", "fixed"), joint("t", "l7", "nozzle", "fixed")],
            "base to nozzle.",
        ),
        ([arm(), joint("p", "l7", "plug", "fixed"), joint("t", "l7", "tool0", "fixed")], "base to tool0."),
        ([joint("rail", "base", "cart", "prismatic"), arm("cart")], "cart to l7."),
        ([arm(), arm(prefix="short_", count=6)], "base to l7."),
    ],
)
def test_the_one_chain_is_found(tmp_path, parts, chosen):
    assert load(tmp_path, "a.urdf", urdf(*parts)).note.startswith(f"Chain from {chosen}")


def test_two_arms_are_listed_and_either_end_settles_it(tmp_path):
    mounts = joint("ml", "base", "left", "fixed") + joint("mr", "base", "right", "fixed")
    text = urdf(mounts, arm("left", "a_"), arm("right", "b_"))
    assert "--base base --tip a_l7 or --base base --tip b_l7" in refusal(tmp_path, "a.urdf", text)
    assert load(tmp_path, "a.urdf", text, tip="b_l7").joint_names[0] == "b_j1"
    assert load(tmp_path, "a.urdf", text, base="right").joint_names[0] == "b_j1"


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (urdf(arm(changed={3: {"kind": "planar"}})), {"base": "base"}, "planar joint j3"),
        (
            urdf(arm(count=4, changed={3: {"kind": "prismatic"}})).replace(LIMIT, ""),
            {},
            "joint j3 has no limits",
        ),
        (urdf(arm(changed={3: {"kind": "prismatic", "extra": '<mimic joint="j1"/>'}})), {}, "mimic joint j3"),
        (urdf(arm(changed={5: {"extra": '<mimic joint="j4"/>'}})), {}, "mimic joint j5"),
        (urdf(arm(count=2)), {}, "2 joints (j1, j2), not three to eight"),
        (urdf(arm(count=2), FINGERS.replace("l7", "l2")), {}, "2 joints"),
        (urdf(arm(count=9)), {}, "9 joints (j1, j2, j3, j4, j5, j6, j7, j8, j9)"),
        (urdf(arm(count=9)), {"tip": "l9"}, "--base l2 --tip l9"),
        (urdf(arm()), {"tip": "l77"}, "no link 'l77' for the tip; the nearest names are l7"),
        (urdf(arm()), {"base": "l7", "tip": "l7"}, "0 joints"),
        (urdf(arm(), '<link name="apart"/>'), {"base": "apart", "tip": "l7"}, "no joints tie the tip l7"),
        (
            urdf(arm()).replace('name="arm"', 'name="arm" version="1.2"').replace(' upper="3"', ""),
            {},
            "1.2 needs both",
        ),
        (urdf(arm()), {"base": "l7"}, "0 joints"),
        (urdf(arm(changed={2: {"axis": "0 0 0"}})), {}, "axis of joint j2 is zero"),
        (urdf(arm(changed={2: {"xyz": "0 nan 0"}})), {}, "joint j2 has <origin xyz='0 nan 0'>"),
        (urdf(arm(changed={2: {"xyz": "0,1 0 0"}})), {}, "points for decimals"),
        (urdf(arm(changed={2: {"kind": "hinge"}})), {}, "the types are revolute"),
        (urdf(arm()).replace('lower="-2"', 'lower="4"'), {}, "limits of joint j1"),
        (urdf(arm(), joint("j1", "l7", "x")), {}, "two joints are named j1"),
        (urdf(arm(), joint("again", "l1", "l5")), {}, "l5 is the child of two joints"),
        (urdf(arm(), joint("back", "l7", "base")), {}, "form a loop"),
        (urdf(arm("nowhere")), {}, "'nowhere'"),
        (urdf(arm())[:-20], {}, "not valid XML at line 17"),
        (urdf('<xacro:arm prefix="a"/>'), {}, "end its name in .xacro"),
        ("<sdf/>", {}, "<sdf>"),
        (urdf("<a>" * 300, "</a>" * 300), {}, "limit of 200 levels"),
        (urdf("<a/>" * 200_001), {}, "limit of 200000 elements"),
        (urdf(arm(count=300)), {}, "limit of 200 links"),
        ('<!DOCTYPE robot [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><robot name="&b;"/>', {}, "entities"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_refusals(tmp_path, text, options, cause):
    assert cause in refusal(tmp_path, "a.urdf", text, **options)


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace('"1.0"', '"1.0" encoding="utf-16"').encode(),
        lambda text: text.replace("<robot", "<!---- Größe -- ---->\n<!DOCTYPE robot><robot").encode("cp1252"),
        lambda text: ("\n  " + text.replace("</robot>", "<drake:tag/></robot>")).encode(),
    ],
)
def test_files_as_editors_save_them(tmp_path, resave):
    clean = load(tmp_path, "a.urdf", awkward_urdf())
    assert load(tmp_path, "b.txt", resave(awkward_urdf())).to_dict() == clean.to_dict()


def test_a_guessed_code_page_is_noted(tmp_path):
    with pytest.warns(UserWarning, match="not UTF-8"):
        robot = load(tmp_path, "a.urdf", urdf(arm()).replace("j4", "épaule").encode("cp1252"))
    assert robot.joint_names[3] == "épaule"
    assert "Windows-1252" in robot.note


@pytest.mark.parametrize(("path", "base", "tip"), descriptions(lambda row: row["file"].endswith(".xacro")))
def test_vendor_xacro_agrees_with_another_expander_and_pinocchio(path, base, tip):
    pytest.importorskip("xacro")
    if base == "-":
        with pytest.raises(ValueError, match="if another file includes this one"):
            load_robot(path)
        return
    xacrodoc = pytest.importorskip("xacrodoc")
    robot = load_robot(path, base=base, tip=tip)
    folder = next(parent for parent in path.parents if parent.name == "xacro")
    xacrodoc.packages.update_package_cache({p.name: str(p) for p in folder.iterdir() if p.is_dir()})
    text = xacrodoc.XacroDoc.from_file(str(path), resolve_packages=False).to_urdf_string()
    assert_same_fk(robot, pinocchio_fk(text, robot.joint_names, base, tip))


def test_speeds_and_accelerations_are_read_where_they_are_given(tmp_path):
    limits = [
        'velocity="2.5" acceleration="4" deceleration="3"',
        'velocity="0"',
        'velocity="-1"',
        'velocity="fast"',
        "",
    ]
    text = urdf(arm(count=5))
    for limit in limits:
        text = text.replace('effort="1" velocity="1"', limit, 1)
    robot = load(tmp_path, "a.urdf", text)
    assert (robot.velocity_limits, robot.acceleration_limits) == ((2.5, *[None] * 4), (3, *[None] * 4))


def test_an_unknown_version_is_warned_of(tmp_path):
    text = urdf(arm()).replace('name="arm"', 'name="arm" version="1.2"')
    assert not load(tmp_path, "a.urdf", text).warnings
    (warning,) = load(tmp_path, "a.urdf", text.replace('"1.2"', '"2.0"')).warnings
    assert "URDF version 2.0 is not known" in warning
