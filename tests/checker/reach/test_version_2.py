"""Whole certificates with slides, tolerances and scenes: true ones pass, and each false one is refused."""

import json
import math
from types import SimpleNamespace

import numpy as np
import pytest
from certificates import GONE, about_equal, check, edited, fresh, plus, precision, refused  # noqa: F401
from chains import UNREACHABLE, any_chain, gantry, gantry_in_a_scene, octants

from sewpoly import InputError, Robot, load_robot
from sewpoly.checker.common.chain import Chain

NOT_CLEAR = "do not clear the box"
JOINTS = range(3)


def test_the_verdict_on_slides():
    verdict = check(gantry())
    assert verdict.summary().endswith("at a distance of 5 or less; exactly, at none under 4.999.")
    assert dict(verdict.details())["Limits"] == "(0, 4), (0, 4), (0, 4) rad, but a length for q1, q2, q3"
    assert (verdict.scene, verdict.blocked_by, verdict.slides) == (None, [], [True] * 3)


def test_a_goal_is_met_to_a_billionth_of_the_reach_or_of_a_quarter_of_the_robots_own_travel():
    for limits, types, miss in (
        ([[0, 4], [1, 9], None], "PPP", 3e-9),
        ([[0, 99], [0, 8], [0, 99]], "RPR", 2e-9),
        ([[0, 8], None, None], "PRR", 2e-9),
        ([None, None, [0, 8]], "RRP", 2e-9),
        ([[0, 1], [0, 1], [0, 1]], "PPP", 1e-9),
    ):
        robot = any_chain(types) | {"offsets": [[0, 0, 0]] * 4, "limits": limits}
        assert about_equal(Chain(robot, plain=False).least_miss, miss, 1e-24)
    assert check(gantry(q=[1, 2, 3 + 2.9e-9])).met_within == 3.1e-9


@pytest.mark.parametrize("name", ["reach_position", "reach_limited"])
def test_a_first_version_is_a_second_that_is_cut_at_four(name):
    document = edited(fresh(name), "format.version", 2)
    assert check(document | {"cut": 4}) == check(fresh(name))
    refused(document | {"cut": 3}, NOT_CLEAR)


def test_the_scale_is_any_length():
    assert check(gantry(scale=1000, tree=octants([1, 0, 6000, 8000, 0])))
    refused(gantry(scale=1000), NOT_CLEAR)


@pytest.mark.parametrize(
    ("path", "value", "reason"),
    [
        ("bound", 5, NOT_CLEAR),
        *(("cut", cut, "from 1 to 2") for cut in (0, 3, None)),
        *(("scale", scale, "scale is not positive") for scale in (0, -1)),
        ("format.version", 1, "unknown key 'joint_types'"),
        *((key, [], f"unknown key '{key}'") for key in ("apart", "balls")),
        ("problem.clearance", 0, "goes with a scene"),
        ("tree.3", plus([0, 0]), "does not have 5 entries"),
        *((f"problem.limits.{j}", None, "a slide has no limits") for j in JOINTS),
        *((f"problem.limits.{j}.0", -1e-9, f"cover the range of joint {j + 1}") for j in JOINTS),
        *((f"problem.limits.{j}.1", 4 + 1e-9, f"cover the range of joint {j + 1}") for j in JOINTS),
        *((f"problem.limits.{j}.1", j + 0.999, f"q{j + 1} is outside its limits") for j in JOINTS),
        *((f"q.{j}", plus(3.1e-9), "does not meet the goal") for j in JOINTS),
        *((f"problem.{key}_tolerance", 0, "is not positive") for key in ("position", "rotation")),
        ("problem.position_tolerance", 2**53 + 1, "more digits than a double"),
    ],
)
def test_an_edit_is_refused(path, value, reason):
    refused(edited(gantry(), path, value), reason)


# Out of reach


def beyond(joint, side, **changes):
    """The goal is a quarter past one end of one slide."""
    y = (side * np.eye(4)[joint]).tolist()
    return edited(
        gantry(**UNREACHABLE | {"tree": [[0, *y]]} | changes), f"problem.position.{joint}", 2 + 2.25 * side
    )


@pytest.mark.parametrize("joint", JOINTS)
@pytest.mark.parametrize("side", [1, -1])
def test_outside_is_past_a_slides_end(joint, side):
    document = beyond(joint, side, only_limits=True)
    document["outside"] = document["problem"]["position"]
    assert check(document).only_limits
    for end in (2 + 2 * side, 2 + 2 * side + side * 2 * math.pi):  # a turn more is no copy
        document["problem"]["position"] = np.add(document["outside"], 0).tolist()
        document["problem"]["position"][joint], document["outside"][joint] = end + side * 1e-10, end
        if 0 <= end <= 4:
            refused(document, "outside is within the limits")
        else:
            assert check(document)


def rail(low, high):
    """Its tool is on a circle of radius 1 about (0, 0, 2), which slides along x. The goal is off it."""
    document = gantry(**UNREACHABLE, only_limits=False, tree=[[0, 0, 0, 1, 0]], cut=1)
    document["problem"]["robot"] |= {
        "axes": [[1, 0, 0], [0, 0, 1], [0, 0, 1]],
        "offsets": [[0, 0, 1.5], [0, 0, 0.25], [0, 0, 0.25], [1, 0, 0]],
        "joint_types": ["prismatic", "revolute", "revolute"],
    }
    return edited(document, "problem.position", [0, 3, 4]) | {"box": [[low, high], [-5, 3], [-5, 3]]}


def test_whatever_the_limits_covers_all_that_a_lone_slide_could_travel():
    assert check(rail(-8, 8)).summary().endswith("Nor does any outside them.")
    refused(rail(-7.999, 8), "cover the range of joint 1")
    refused(rail(-8, 7.999), "cover the range of joint 1")
    refused(edited(rail(-8, 8), "box.2", [0, 4]), "cover the range of joint 3")
    refused(edited(rail(-9, 9), "problem.robot.joint_types.2", "prismatic"), "two slides")


# Tolerances


@pytest.mark.parametrize("joint", JOINTS)
def test_unreachable_means_not_even_within_the_tolerance(joint):
    verdict = check(edited(beyond(joint, 1), "problem.position_tolerance", 0.2499999))
    assert (
        verdict.summary()
        == "Proved: no joint vector within the limits meets the goal to 0.2499999 in position."
    )
    refused(edited(beyond(joint, 1), "problem.position_tolerance", 0.25), NOT_CLEAR)


@pytest.mark.parametrize("key", ["position_tolerance", "rotation_tolerance"])
@pytest.mark.parametrize("only_limits", [True, False])
def test_with_a_tolerance_nothing_is_said_of_other_limits(key, only_limits):
    document = beyond(0, 1, only_limits=only_limits, outside=[4.25, 2, 3] if only_limits else None)
    refused(edited(document, f"problem.{key}", 0.1), "only_limits goes with no tolerance")


def tilted(kind, angle, **changes):
    """The goal is turned about y, as the gantry's tool never is."""
    document, s, c = gantry(**changes), math.sin(angle), math.cos(angle)
    if kind == "axis":
        return edited(document, "problem.axis", [s, 0, c])
    pose = [[c, 0, s, 1], [0, 1, 0, 2], [-s, 0, c, 3], [0, 0, 0, 1]]
    return edited(edited(document, "problem.position", GONE), "problem.pose", pose)


@pytest.mark.parametrize("kind", ["axis", "pose"])
def test_a_turn_is_within_the_tolerance_or_beyond_it(kind):
    s, c = math.sin(0.5), math.cos(0.5) - 1
    y = [s, 0, c, *[0] * 8] if kind == "axis" else [c, 0, -s, 0, 0, 0, s, 0, c, 0, 0, 0, 0]
    met = tilted(kind, 0.5, tree=["far"], bound=0, gap=9)
    missed = tilted(kind, 0.5, **UNREACHABLE, tree=[[0, 0, 0, 0, *y]])
    key = "problem.rotation_tolerance"
    assert "to 3.1e-09 in position and to 0.5001 rad," in check(edited(met, key, 0.5001)).summary()
    assert check(edited(missed, key, 0.4999)).summary().endswith("exactly in position and to 0.4999 rad.")
    refused(edited(met, key, 0.4999), "does not meet the goal")
    refused(edited(missed, key, 0.5001), NOT_CLEAR)
    assert check(edited(met, key, 6.2))
    refused(edited(missed, key, 6.2), NOT_CLEAR)
    edited(edited(missed, key, GONE), "problem.position_tolerance", 1)
    assert check(missed).summary().endswith("to 1 in position and exactly in rotation.")


def test_with_a_tolerance_the_bound_is_still_about_exact_solutions():
    document = edited(gantry(q=[1, 2, 2.9]), "problem.position_tolerance", 0.11)
    verdict = check(document)
    assert verdict.distance < verdict.bound and ", to 0.11 in position, at" in verdict.summary()
    refused(edited(document, "problem.position_tolerance", 0.09), "does not meet the goal")


# Scenes


def test_a_clear_vector():
    verdict = check(edited(gantry_in_a_scene(), "problem.clearance", 0.2499))
    assert "within the limits and clear, to" in verdict.summary() and "spare" not in verdict.summary()
    assert verdict.details()[4:10] == [
        ("Obstacles", f"'table', 'lamp'; scene {verdict.scene.fingerprint}"),
        ("Shapes on", "'hand'"),
        ("May touch", "none"),
        ("Clear if", "over 0.2499 from obstacles, and not touching itself"),
        ("Spare", "0.5 mm, which is at most 0.0005 in the robot's unit"),
        ("Blocked by", "none"),
    ]
    assert json.loads(json.dumps(verdict.to_dict()))["scene"]["obstacles"] == ["table", "lamp"]


@pytest.mark.parametrize(
    ("path", "value", "reason"),
    [
        ("problem.clearance", 0.25, r"pieces 0 \('hand'\) and 1 \('table'\) are not shown to be apart"),
        ("apart", [], "'table'"),
        ("apart.0.4", 1, "'table'"),
        ("apart.0.2", 1, "'table'"),
        ("problem.scene.obstacles.1.position", [1, 2, 4.25], "'lamp'"),
        ("problem.scene.obstacles", plus([{"name": "ground", "floor": 2.75}]), "'ground'"),
        ("problem.robot.shapes", plus([{"name": "base", "link": "base", "sphere": 3.5}]), "'base'"),
        ("apart", None, "apart is not a list"),
        ("apart.0", [1, 0, 0, 0, 1], "out of order"),
        ("apart", lambda entries: entries * 2, "repeats a pair"),
        ("apart", plus([[1, 2, 0, 0, 1]]), "no joint moves apart"),
        ("problem.scene.allow", [["table", "hand"]], "may touch"),
        *(("apart.0.1", piece, "from 0 to 2") for piece in (-1, 3)),
        ("apart.0.4", 0, "is zero"),
        ("apart.0", plus([0]), "does not have 5 entries"),
        *((key, GONE, f"lacks '{key}'") for key in ("apart", "balls")),
    ],
)
def test_a_vector_that_is_not_shown_clear_is_refused(path, value, reason):
    refused(edited(gantry_in_a_scene(), path, value), reason)


def test_a_gap_that_may_be_just_the_clearance_is_not_clear():
    document = edited(gantry_in_a_scene(), "problem.robot.shapes.0.sphere", 0.15)
    edited(document, "problem.scene.obstacles.0.name", "t" * 999)
    refused(edited(document, "problem.clearance", 0.35), r"\('t{40}'\) are not shown to be apart")


def blocked(clearance=0.2496, **changes):
    """The balls' centres are 1/2 apart at the goal, and must be 1/4 + the clearance + the spare."""
    ball = [0, [0, 0, 0], 0.25, 1, [1, 2, 2.5], 0, "goal"]
    claims = UNREACHABLE | {"apart": None, "balls": [ball], "tree": [[0, 0, 0, 0, 0, 0, 1]]}
    return edited(gantry_in_a_scene(**claims | changes), "problem.clearance", clearance)


def test_a_goal_that_is_blocked_is_so_only_with_the_spare():
    verdict = check(blocked())
    assert verdict.summary().endswith("meets the goal exactly and is clear with 0.5 mm to spare.")
    assert verdict.blocked_by == [["hand", "table"]]
    assert dict(verdict.details())["Blocked by"] == "'hand' with 'table'"
    refused(blocked(0.2495), NOT_CLEAR)
    assert check(edited(blocked(0), "problem.robot.length_unit", "mm"))
    assert check(edited(blocked(), "problem.position_tolerance", 0.00009))
    refused(edited(blocked(), "problem.position_tolerance", 0.00011), NOT_CLEAR)


def test_a_bound_that_leans_on_the_scene_says_so():
    summary = check(blocked(reachable=None, bound=99, status="partial")).summary()
    assert "exactly and clear with 0.5 mm to spare, it is at a distance of 99 or more" in summary


def test_only_what_a_leaf_leans_on_blocks():
    lamp = [0, [0, 0, 0], 0, 2, [9, 9, 9], 0, "goal"]
    document = edited(blocked(), "balls", plus([lamp]))
    assert check(edited(document, "tree.0", plus([1, 0]))).blocked_by == [["hand", "table"]]
    leaves = [[0, 0, 0, 0, 0, 1, 1e-9, 0, 1], [0, 0, 0, 0, 0, 0, 1]]
    assert check(document | {"tree": [[1, 2], *leaves]}).blocked_by == [["hand", "lamp"], ["hand", "table"]]


def test_a_leaf_may_lean_on_sixteen_balls():
    assert check(edited(blocked(), "tree.0", plus([0, 1] * 15)))


def test_what_blocks_is_in_order():
    document, names = blocked(), "hgfedcba"
    table, ball = document["problem"]["scene"]["obstacles"][0], document["balls"][0]
    document["problem"]["scene"]["obstacles"] = [table | {"name": name} for name in names]
    document["balls"] = [[*ball[:3], 1 + i, *ball[4:]] for i in range(8)]
    document["tree"] = [[0] * 5 + [x for i in range(8) for x in (i, 1)]]
    assert check(document).blocked_by == [sorted([name, "hand"]) for name in names[::-1]]


@pytest.mark.parametrize(
    ("path", "value", "reason"),
    [
        ("balls.0.2", 0.2501, "ball 0 is not inside its piece"),
        ("balls.0.4.2", 2.5001, "ball 0 is not inside its piece"),
        ("balls", plus([[0, [1, 0, 0], 0, 2, [9, 9, 9], 0, "goal"]]), "ball 1 is not inside its piece"),
        ("balls.0.0", 2, "no joint moves apart"),
        ("problem.robot.allow", [["hand", "table"]], "may touch"),
        ("balls.0.6", "base", "is not a list"),
        ("balls.0", plus([0]), "does not have 7 entries"),
        ("tree.0.6", 0, NOT_CLEAR),
        ("tree.0", plus([0, -1e-9]), "multiplier is negative"),
        ("tree.0", lambda leaf: [*leaf[:5], 0, -1e-9, 0, 1], "multiplier is negative"),
        *(("tree.0.5", index, "from 0 to 0") for index in (-1, 1, 0.0)),
        ("tree.0", plus([0]), "a ball without a multiplier"),
        ("tree.0", plus([0, 1] * 16), "more than 16 balls"),
        ("apart", [], "apart is given"),
    ],
)
def test_a_false_collision_is_refused(path, value, reason):
    refused(edited(blocked(), path, value), reason)


def test_what_is_said_of_other_limits_leaves_the_scene_aside():
    document = edited(blocked(only_limits=True, outside=[1, 2, 3]), "problem.limits.2", [0, 2])
    assert "outside them, to 3.1e-09 in position, the scene aside." in check(document).summary()
    refused(document | {"outside": [1, 2, 3.5]}, "outside does not meet the goal")
    document = blocked(only_limits=False, box=[[-9, 9]] * 3)
    edited(document, "problem.robot.joint_types", ["revolute"] * 3)
    refused(document, "leans on the scene")


# Which arm and which scene


def test_the_arms_shapes_are_compared_only_in_a_scene():
    document = gantry_in_a_scene()
    edited(document, "problem.robot.shapes", plus([{"name": "base", "link": "base", "sphere": 0.1}]))
    robot, document["apart"] = Robot.from_dict(document["problem"]["robot"]), [[0, 2, 0, 0, -1]]
    document["problem"]["robot"] = robot.to_dict(shapes=True) | {"allow": [["base", "hand"]]}
    assert check(document, robot=robot) and check(gantry(), robot=robot)
    assert check(document, robot=Robot.from_dict(robot.to_dict(shapes=True) | {"allow": [["hand", "base"]]}))
    for path, value, reason in (
        ("shapes.0.sphere", 0.3, "differs in shapes"),
        ("links.hand.position.2", 0.1, "differs in links"),
        ("allow", [], "other pairs of links"),
    ):
        refused(document, reason, robot=Robot.from_dict(edited(robot.to_dict(shapes=True), path, value)))


@pytest.mark.parametrize("others", [[], [["base", "hand"]]])
def test_an_arm_that_names_no_pairs_does_not_let_a_link_into_an_obstacle(others):
    document = edited(gantry_in_a_scene(apart=[]), "problem.scene.obstacles.0.position", [1, 2, 3])
    edited(document, "problem.robot.shapes", plus([{"name": "base", "link": "base", "sphere": 0.1}]))
    robot = Robot.from_dict(document["problem"]["robot"])
    document["problem"]["robot"] = robot.to_dict(shapes=True) | {"allow": [["hand", "table"], *others]}
    assert check(document, robot=Robot.from_dict(document["problem"]["robot"]))
    refused(document, "lets other pairs of links touch", robot=robot)


def test_an_obstacle_does_not_share_what_a_link_may_touch():
    document = edited(gantry_in_a_scene(), "problem.robot.allow", [["base", "hand"]])
    edited(document, "problem.robot.shapes", plus([{"name": "base", "link": "base", "sphere": 0.1}]))
    document["problem"]["scene"]["obstacles"] = [{"name": "base", "sphere": 1, "position": [1, 2, 3]}]
    refused(document | {"apart": []}, "obstacle 0 has the name of a link with shapes")


def test_a_certificate_about_another_scene_fails():
    def scene(*edit):
        written = gantry_in_a_scene()["problem"]["scene"]
        return SimpleNamespace(obstacles=[], to_dict=lambda: edited(written, *edit))

    assert check(gantry_in_a_scene(), scene=scene("allow", []))
    refused(gantry(), "not of that scene: it has none", scene=scene("allow", []))
    refused(gantry_in_a_scene(), "lets other pairs touch", scene=scene("allow", [["hand", "lamp"]]))
    for edit in (("obstacles.1", GONE), ("obstacles.0.box.2", 1.001), ("obstacles.1.name", "sun")):
        refused(gantry_in_a_scene(), "its obstacles differ", scene=scene(*edit))
    document = gantry_in_a_scene()
    robot = Robot.from_dict(document["problem"]["robot"])
    document["problem"]["robot"], path = robot.to_dict(shapes=True), [np.eye(4)]
    refused(document, "its obstacles differ", robot=robot, scene=scene("obstacles", []), poses=path)
    refused(document, "not of that toolpath", robot=robot, scene=scene("allow", []), poses=path)
    refused(document, "not of 'ur5e'", robot=load_robot("ur5e"), scene=scene("allow", []), poses=path)
    with pytest.raises(InputError, match="load_scene"):
        check(gantry_in_a_scene(), scene="cell.json")


def test_multipliers_may_clear_a_box_for_a_bound_of_zero():
    document = edited(gantry(bound=0, gap=9, tree=[[1, 0, 0, 0, 0]]), "problem.weights", [0.01] * 3)
    assert check(edited(document, "problem.near", [-9, -1, -1]))
