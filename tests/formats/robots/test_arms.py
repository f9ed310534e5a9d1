"""Which chain is taken for the arm: grippers, palms, torsos and legs."""

import pytest
from robot_files import QUIET, arm, joint, load, refusal, urdf

pytestmark = QUIET


def fixed(parent, *links):
    return "".join(joint(f"to_{b}", a, b, "fixed") for a, b in zip((parent, *links), links, strict=False))


def serial(parent, *names, kind="revolute"):
    links = [parent, *(f"{name}_link" for name in names)]
    return "".join(joint(name, links[i], links[i + 1], kind) for i, name in enumerate(names))


def slides(parent):
    return joint("sa", parent, "fa", "prismatic") + joint("sb", parent, "fb", "prismatic")


def leg(side):
    return serial(
        "base", *(f"{side}_{part}" for part in ("hip1", "hip2", "hip3", "knee", "ankle1", "ankle2"))
    )


def humanoid(count=7, sides="ab"):
    arms = [arm("w3_link", f"{side}_", count) for side in sides]
    return urdf(leg("left"), leg("right"), serial("base", "w1", "w2", "w3"), serial("w3_link", "neck"), *arms)


def ends(robot):
    return robot.dof, robot.base, robot.tip


@pytest.mark.parametrize(
    ("hand", "tip"),
    [
        (fixed("l7", "palm") + slides("palm"), "palm"),
        (fixed("l7", "adapter", "palm") + joint("a", "palm", "x") + joint("b", "palm", "y"), "palm"),
        (fixed("l7", "ft_sensor", "palm") + fixed("palm", "camera") + slides("palm"), "palm"),
        (fixed("l7", "clip") + fixed("l7", "palm") + slides("palm"), "palm"),
        (fixed("l7", "palm", "grasp") + slides("palm"), "grasp"),
        (fixed("l7", "palm", "fixed_finger") + joint("finger", "palm", "x"), "palm"),
        (fixed("l7", "link8", "palm", "tcp") + slides("palm"), "link8"),
    ],
)
def test_a_palm_is_the_tip_unless_a_name_says_otherwise(tmp_path, hand, tip):
    assert ends(load(tmp_path, "a.urdf", urdf(arm(), hand))) == (7, "base", tip)


@pytest.mark.parametrize(
    "gripper",
    [
        "",
        joint("gripper_joint", "l6", "x"),
        joint("jointGripper", "l6", "x"),
        joint("j7", "l6", "moving_jaw"),
        joint("arm0.f1x", "l6", "arm0.link_fngr"),
        joint("finger", "l6", "x", "prismatic"),
        serial("l6", "thumb1", "thumb2"),
        slides("l6"),
        joint("a", "l6", "x") + joint("b", "l6", "y", extra='<mimic joint="a"/>'),
        "".join(serial("l6", f"{digit}1", f"{digit}2") for digit in "abc"),
    ],
)
def test_a_gripper_is_no_joint_of_the_arm(tmp_path, gripper):
    robot = load(tmp_path, "a.urdf", urdf(arm(count=6), gripper))
    assert (*ends(robot), robot.warnings) == (6, "base", "l6", ())


def test_a_jaw_is_joint_7_only_when_named_as_the_tip(tmp_path):
    text = urdf(arm(count=6), joint("grip", "l6", "jaw"))
    assert "--tip jaw would make it joint 7" in load(tmp_path, "a.urdf", text).note
    assert load(tmp_path, "a.urdf", text, tip="jaw").joint_names[6] == "grip"


def test_five_joints_and_a_jaw_are_no_six_joint_arm(tmp_path):
    robot = load(tmp_path, "a.urdf", urdf(arm(count=5), joint("gripper", "l5", "jaw")))
    assert ends(robot) == (5, "base", "l5") and "--tip jaw would make it joint 6" in robot.note


@pytest.mark.parametrize(
    "text",
    [
        urdf(arm(count=6), joint("j7", "l6", "gripper_link")),
        urdf(arm(count=6), joint("gripper_roll", "l6", "x")),
        urdf(arm(count=6), joint("wrist", "l6", "jaw")),
        urdf(arm(prefix="claw_")),
    ],
    ids=["link", "roll", "wrist", "prefix"],
)
def test_a_wrist_is_not_taken_for_a_gripper(tmp_path, text):
    assert load(tmp_path, "a.urdf", text).dof == 7


@pytest.mark.parametrize(
    ("last", "tip"),
    [
        (joint("j7", "l6", "x").replace('"-2" upper="3"', '"-1.5" upper="0"'), "l6"),
        (fixed("l6", "tool0") + joint("j7", "tool0", "x"), "tool0"),
    ],
)
def test_a_seventh_joint_that_may_be_a_jaw_is_warned_of(tmp_path, last, tip):
    robot = load(tmp_path, "a.urdf", urdf(arm(count=6), last))
    assert robot.dof == 7 and robot.warnings[0].endswith(f"give --tip {tip}.")


def test_joint_7_beside_another_joint_is_not_taken_for_a_finger(tmp_path):
    assert "--tip l7" in refusal(tmp_path, "a.urdf", urdf(arm(), joint("tilt", "l6", "lens")))


@pytest.mark.parametrize("count", [6, 7])
def test_a_humanoids_arms_are_listed_and_the_tip_settles_it(tmp_path, count):
    message = refusal(tmp_path, "a.urdf", humanoid(count))
    assert message.endswith(f"choose --base w3_link --tip a_l{count} or --base w3_link --tip b_l{count}")
    robot = load(tmp_path, "a.urdf", humanoid(count), tip=f"b_l{count}")
    assert ends(robot) == (count, "w3_link", f"b_l{count}")
    assert "--hold w1=VALUE --hold w2=VALUE --hold w3=VALUE" in robot.warnings[0]
    assert not load(tmp_path, "a.urdf", humanoid(count), base="w3_link", tip=f"b_l{count}").warnings


def test_a_waist_that_two_six_joint_arms_share_is_pointed_out(tmp_path):
    text = urdf(joint("turn", "base", "top"), arm("top", "a_", 6), arm("top", "b_", 6))
    assert "--tip a_l6 (without the waist, --base top)" in refusal(tmp_path, "a.urdf", text)
    robot = load(tmp_path, "a.urdf", text, tip="a_l6")
    assert robot.dof == 7 and "own six joints, give --base top" in robot.warnings[0]


def test_legs_are_never_offered_for_an_arm(tmp_path):
    assert ends(load(tmp_path, "a.urdf", humanoid(sides="a"))) == (7, "w3_link", "a_l7")
    message = refusal(tmp_path, "a.urdf", humanoid(), base="base")
    assert "--base w3_link --tip a_l7" in message and "ankle" not in message
    assert load(tmp_path, "a.urdf", humanoid(), tip="left_ankle2_link").dof == 6


@pytest.mark.parametrize(
    "carrier",
    [
        serial("base", "x", "y", kind="prismatic") + joint("spin", "y_link", "top", "continuous"),
        joint("waist", "base", "top"),
        joint("wheel", "base", "tyre", "continuous") + joint("lift", "base", "top"),
    ],
)
def test_an_arm_on_a_moving_base_is_its_last_seven_joints(tmp_path, carrier):
    assert ends(load(tmp_path, "a.urdf", urdf(carrier, arm("top")), tip="l7")) == (7, "top", "l7")


def test_six_joints_on_a_rail(tmp_path):
    robot = load(tmp_path, "a.urdf", urdf(joint("rail", "base", "cart", "prismatic"), arm("cart", count=6)))
    assert ends(robot) == (6, "cart", "l6") and "--hold rail=VALUE" in robot.warnings[0]


def test_a_rail_or_a_torso_joins_the_chain_from_a_base_before_it(tmp_path):
    text = urdf(joint("rail", "base", "cart", "prismatic"), arm("cart"), slides("l7"))
    unaided, whole = load(tmp_path, "a.urdf", text), load(tmp_path, "a.urdf", text, base="base")
    assert "move rail too, give --base base" in unaided.warnings[0]
    assert unaided.proviso == "with rail left out of the chain"
    assert (*ends(whole), whole.slides[0], whole.proviso, whole.warnings) == (8, "base", "l7", True, "", ())
    assert load(tmp_path, "a.urdf", text, hold={"rail": 1}).proviso == "with rail held"


@pytest.mark.parametrize(
    ("text", "found"),
    [
        (urdf(arm(count=3)), (3, "base", "l3")),
        (urdf(arm(count=8)), (8, "base", "l8")),
        (urdf(arm(count=4, changed={3: {"kind": "prismatic"}})), (4, "base", "l4")),
        (urdf(arm(count=4, changed={4: {"kind": "prismatic"}})), (4, "base", "l4")),
        (urdf(arm(changed={3: {"kind": "prismatic"}})), (7, "base", "l7")),
        (urdf(arm(count=5), fixed("l5", "palm"), slides("palm")), (5, "base", "palm")),
        (urdf(arm(count=5), serial("base", "pan", "tilt", "nod")), (5, "base", "l5")),
        (urdf(joint("free", "base", "top", "floating"), arm("top", count=4)), (4, "top", "l4")),
    ],
    ids=["three", "eight", "scara", "slide last", "slide inside", "fingers", "head", "floating"],
)
def test_other_chains_are_found_unaided(tmp_path, text, found):
    assert ends(load(tmp_path, "a.urdf", text)) == found


def test_two_short_arms_are_listed(tmp_path):
    text = urdf(arm(prefix="a_", count=5), arm(prefix="b_", count=4))
    assert refusal(tmp_path, "a.urdf", text).endswith("--base base --tip b_l4 or --base base --tip a_l5")


def test_a_last_slide_with_a_fingers_stroke_is_warned_of(tmp_path):
    last = joint("j5", "l4", "x", "prismatic").replace('"-2" upper="3"', '"0" upper="0.04"')
    assert load(tmp_path, "a.urdf", urdf(arm(count=4), last)).warnings[0].endswith("give --tip l4.")


def test_a_second_frame_that_could_be_the_tip_is_warned_of(tmp_path):
    def on_l6(name, xyz="0 0 0", rpy="0 0 0"):
        return joint(f"to_{name}", "l6", name, "fixed", xyz, rpy)

    text = urdf(arm(count=6), on_l6("ee_link", "0 0 0.1"), on_l6("grasp_point", "0 0 0.151"))
    (warning,) = load(tmp_path, "a.urdf", text).warnings
    assert "taken to be ee_link, but grasp_point is 51 mm farther on" in warning
    assert not load(tmp_path, "a.urdf", text, tip="ee_link").warnings
    text = urdf(arm(count=6), on_l6("flange", rpy="0 -1.5708 0"), on_l6("maker_flange"))
    assert "but maker_flange is at the same place, with its z" in load(tmp_path, "a.urdf", text).warnings[0]
    assert not load(tmp_path, "a.urdf", text.replace("maker_flange", "tool0")).warnings


def test_taking_one_arm_of_two_is_warned_of(tmp_path):
    robot = load(tmp_path, "a.urdf", urdf(arm(), arm(prefix="short_", count=6)))
    assert robot.tip == "l7" and "--tip may also be short_l6" in robot.warnings[0]
