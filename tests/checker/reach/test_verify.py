"""False reach certificates are refused, each by the rule that it breaks."""

import json
import math
from ast import literal_eval

import pytest
from certificates import GONE, check, edited, fresh, plus, refused
from support import SHARED, needs_shared

from sewpoly import Robot, load_robot
from sewpoly.checker.reach.problem import TOLERANCES

NOT_CLEAR = "do not clear the box|not as far as the bound"
NOT_COVERED = "does not cover the range of joint"
MET = "to 1.1e-09 in position"
REACHED = f"the goal is reachable within the limits, {MET}, at a distance of"
TURNED = REACHED.replace(MET, f"{MET} and to 1e-9 rad")
UNREACHED = "Proved: no joint vector within the limits meets the goal exactly."
NARROWER = "These limits are narrower than the robot's."


@pytest.mark.parametrize(
    ("name", "summary"),
    [
        ("reach_pose", f"Proved: {TURNED} 0.294330111 or less; exactly, at none under 0.29334011."),
        ("reach_axis", f"Proved: {TURNED} 0.279536226 or less; exactly, at none under 0.269636225."),
        ("reach_position", f"Proved: {REACHED} 0.120083049 or less; exactly, at none under 0.110183048."),
        ("reach_far", f"{UNREACHED} Nor does any outside them."),
        ("reach_limited", f"{UNREACHED} The arm reaches it outside them, {MET} and to 1e-9 rad. {NARROWER}"),
    ],
)
def test_the_originals_pass(name, summary):
    document = fresh(name)
    verdict = check(document)
    assert (verdict.kind, verdict.summary()) == ("reach", summary.replace("1.1e-09", str(verdict.met_within)))
    assert 1 <= verdict.met_within / 1e-9 / Robot.from_dict(document["problem"]["robot"]).reach < 1.1
    record = json.loads(json.dumps(verdict.to_dict()))
    assert all(record[key] == document[key] for key in ("status", "reachable", "q", "bound", "only_limits"))
    assert all(record[key] == value for key, value in document["problem"].items() if key != "robot")


def first_leaf(change):
    def edit(tree):
        place = next(i for i, entry in enumerate(tree) if entry != "far" and len(entry) > 2)
        return [*tree[:place], change(tree[place]), *tree[place + 1 :]]

    return edit


EDITS = {
    "reach_position": [
        ("format.version", 3, "version is not 1 or 2"),
        ("format.version", 2, "lacks 'cut'"),
        ("problem", GONE, "lacks 'problem'"),
        *((key, 4, f"unknown key '{key}'") for key in ("cut", "balls", "apart")),
        *((f"problem.{key}", 1, f"unknown key '{key}'") for key in ("scene", "clearance", *TOLERANCES)),
        *((key, GONE, f"lacks '{key}'") for key in ("q", "gap", "outside", "across", "box", "tree")),
        *((f"problem.{key}", GONE, f"lacks '{key}'") for key in ("robot", "near", "weights", "limits")),
        *((path, 0, "unknown key 'psi'") for path in ("psi", "problem.psi")),
        ("problem.position", GONE, "needs a pose or a position"),
        ("problem.position", plus([0]), "does not have 3 entries"),
        ("problem.axis", [0, 0, 0], "the axis is zero"),
        ("problem.axis", [0, 0, 1], "q does not meet the goal"),
        ("problem.position.0", plus(3e-9), "q does not meet the goal"),
        ("problem.near", plus([0]), "near does not have 6 entries"),
        *((f"problem.weights.{j}", w, "weight is not positive") for j in (0, 5) for w in (0, -1)),
        ("problem.weights", [0.1] * 6, NOT_CLEAR),
        ("problem.near", fresh("reach_position")["q"], NOT_CLEAR + "|" + NOT_COVERED),
        ("problem.limits", None, "limits is not a list"),
        ("problem.limits.1", None, f"{NOT_COVERED} 2"),
        ("problem.limits.5.1", plus(1e-15), f"{NOT_COVERED} 6"),
        ("problem.limits.5.0", 0.99, "q6 is outside its limits"),
        ("problem.limits.1.1", -0.66, "q2 is outside its limits"),
        ("problem.robot.limits", "none", "limits is not a list"),
        ("q.1", plus(2 * math.pi), "q2 is outside its limits"),
        ("q.0", plus(2 * math.pi), "the proof shows 'partial'"),
        ("q.0", 1e300, "q does not meet the goal"),
        ("q", None, "q is not a list"),
        *(("reachable", value, "reachable is not true, false or null") for value in (1, 0, "true")),
        *(("reachable", value, "q is given") for value in (False, None)),
        ("only_limits", 0, "only_limits is not true, false or null"),
        *(("only_limits", value, "only_limits is given") for value in (False, True)),
        ("outside", [0] * 6, "outside is given"),
        ("bound", None, "the bound holds something that is not a number"),
        ("bound", -1e-300, "the bound is negative"),
        ("bound", 2**53 + 1, "more digits than a double"),
        ("bound", 0.11, "the proof shows 'partial'"),
        ("bound", 0.1201, NOT_CLEAR),
        *(("gap", value, "gap is not positive") for value in (0, -1)),
        *(("status", value, "the proof shows 'complete'") for value in ("Complete", None, [])),
        ("scale", 1e9, "scale is not near"),
        ("across", [0, 0], "across does not have 3 entries"),
        ("box.0.0", plus(1e-9), f"{NOT_COVERED} 1"),
        ("box.5", GONE, "the box does not have 6 entries"),
        ("box.5", plus([9]), "does not have 2 entries"),
        ("tree", [], "a leaf is missing"),
        ("tree.-1", GONE, "a leaf is missing"),
        ("tree", plus(["far"]), "more entries than boxes"),
        ("tree", ["far"], "not as far as the bound"),
        ("tree", {}, "the tree is not a list"),
        *(("tree.0", entry, "entry 0 of the tree is not a list") for entry in ("near", 1, None)),
        *(("tree.0.0", joint, "its joint is not a whole number from 1 to 6") for joint in (0, 7, 1.0)),
        *(("tree.0.1", at, "splits a joint outside its range") for at in (-2.75, 3.55)),
        ("tree", first_leaf(lambda y: "far"), "not as far as the bound"),
        ("tree", first_leaf(lambda y: [0] * 5), "do not clear the box"),
        ("tree", first_leaf(lambda y: [y[0], 0, 0, 0, 0]), "do not clear the box"),
        ("tree", first_leaf(lambda y: [*y, 0]), "does not have 5 entries"),
        ("tree", [[-1, 0, 0, 0, 0]], "multiplier is not allowed"),
    ],
    "reach_axis": [("problem.axis.0", plus(3e-9), "q does not meet the goal")],
    "reach_pose": [
        *((f"problem.{key}", [0, 0, 1], "a pose goes with no position") for key in ("position", "axis")),
        ("q.6", plus(2e-9), "q does not meet the goal"),
        ("across", [0, 0, 0], NOT_CLEAR),
    ],
    "reach_far": [
        ("status", "partial", "the proof shows 'complete'"),
        ("bound", 0, "an unreachable goal has no bound"),
        ("problem.position", fresh("reach_position")["problem"]["position"], "do not clear the box"),
        ("box.5", [0.5, 1.4], f"{NOT_COVERED} 6"),
        ("tree", ["far"], "not as far as the bound"),
        ("tree", first_leaf(lambda y: [1, *y[1:]]), "multiplier is not allowed"),
    ],
    "reach_limited": [
        ("only_limits", False, "outside is given"),
        ("outside", None, "outside is not a list"),
        ("outside.5", plus(1e-8), "outside does not meet the goal"),
        ("problem.limits.0.0", 0.4, f"{NOT_COVERED} 1"),
    ],
}


@pytest.mark.parametrize(
    ("name", "path", "value", "reason"),
    [pytest.param(name, *edit, id=f"{name}-{edit[0]}") for name, edits in EDITS.items() for edit in edits],
)
def test_an_edit_is_refused(name, path, value, reason):
    refused(edited(fresh(name), path, value), reason)


def turntable(**changes):
    """Joint 1 must be at 0.5, which is 1 away with a weight of 4. The other joints cannot move."""
    robot = {"axes": [[0, 0, 1]] * 6, "offsets": [[0, 0, 0], [1, 0, 0], *[[0, 0, 0]] * 5]}
    limits = [[0.5, 0.5], *[[0, 0]] * 5]
    problem = {"robot": robot, "position": [math.cos(0.5), math.sin(0.5), 0], "limits": limits}
    problem |= {"near": [0] * 6, "weights": [4] + [1] * 5}
    claims = {"q": [0.5, 0, 0, 0, 0, 0], "bound": 0.75, "gap": 0.25, "scale": 1, "tree": ["far"]}
    return (
        fresh("reach_position")
        | {"problem": problem, "box": json.loads(json.dumps(limits))}
        | claims
        | changes
    )


def test_complete_means_within_the_gap_exactly():
    assert check(turntable()).distance == 1
    refused(turntable(gap=0.24999999999999997), "the proof shows 'partial'")
    for gap in (0.24999999999999997, 0.25):
        verdict = check(turntable(gap=gap, status="partial"))
        assert (
            verdict.summary()
            == f"Partly proved: {REACHED} 1 or less; exactly, at none under 0.75. {NARROWER}"
        )


def test_a_far_box_is_at_least_as_far_as_the_bound():
    assert check(turntable(bound=1)).bound == 1
    refused(turntable(bound=1.0000000000000002), "not as far as the bound")
    document = edited(turntable(bound=2, gap=1), "problem.weights.0", 16)
    assert check(document).distance == 2
    refused(document | {"bound": 2.1}, "not as far as the bound")


def test_multipliers_must_certainly_pass_the_bound():
    assert check(turntable(bound=0, gap=1, tree=[[1, 0, 0, 0, 0]]))
    for mu in (0.125, 8):
        assert check(turntable(bound=0.9999999999999999, tree=[[mu, 0, 0, 0, 0]]))
        refused(turntable(bound=1, tree=[[mu, 0, 0, 0, 0]]), "do not clear the box")
    document = edited(turntable(bound=1.99, tree=[[1, 0, 0, 0, 0]]), "problem.weights.0", 16)
    assert check(document)
    refused(document | {"bound": 2.01}, "do not clear the box")


def test_multipliers_that_may_only_reach_the_bound_do_not_pass_it():
    document = edited(turntable(bound=0.3, tree=[[1, 0, 0, 0, 0]]), "problem.near.0", 0.35)
    refused(document, "do not clear the box")


def test_whatever_the_limits_means_a_whole_turn_however_short_the_arm():
    refused(with_outcome("not the limits") | {"box": [[-3, 3]] * 6}, NOT_COVERED)


def test_a_split_may_be_at_either_end_and_its_lower_part_comes_first():
    assert check(turntable(tree=[[1, 0.5], "far", "far"]))
    document = edited(turntable(tree=[[1, 0.25], "far", "far"]), "box.0", [0, 0.5])
    refused(document, "entry 1 of the tree")
    refused(edited(document, "problem.near.0", 0.75) | {"gap": 1}, "entry 2 of the tree")


def test_with_any_gap_nothing_is_said_of_the_nearest():
    summary = check(turntable(bound=0, gap=1e300)).summary()
    assert summary == f"Proved: {REACHED} 1 or less; a nearer way may exist. {NARROWER}"


def test_an_undecided_goal_keeps_its_bound():
    document = turntable(reachable=None, q=None, bound=0.7777777777777)
    refused(document, "the proof shows 'partial'")
    verdict = check(document | {"status": "partial"})
    assert "within the limits, exactly, it is at a distance of 0.777777777 or more." in verdict.summary()
    refused(document | {"status": "partial", "bound": 1.1}, "not as far as the bound")


def test_an_unreachable_goal_need_not_say_why():
    verdict = check(fresh("reach_limited") | {"only_limits": None, "outside": None})
    assert verdict.summary() == f"{UNREACHED} {NARROWER}"
    refused(fresh("reach_limited") | {"only_limits": False, "outside": None}, NOT_COVERED)


@pytest.mark.parametrize(
    ("limits", "outside", "is_outside"),
    [
        ([0.25, 0.5], 0.5, False),
        ([0.5, 0.5], 0.5, False),
        ([0.25, 0.6], 0.5 + 2 * math.pi, False),
        ([0.25, 0.5], 0.5 + 1e-12, True),
        ([0.5, 0.75], 0.5 - 1e-12, True),
        ([0.5, 6.7], 0.5 - 1e-12, True),
        ([0.5, 12], 0.5 - 1e-12, False),
        ([0.5, 12], 0.5 + 1e-12, False),
        (None, 0.5, False),
    ],
)
def test_the_limits_are_not_blamed_for_a_goal_just_out_of_reach(limits, outside, is_outside):
    """The goal is 1e-10 above the plane that the arm moves in."""
    claims = {"reachable": False, "q": None, "bound": None, "only_limits": True}
    document = turntable(**claims, outside=[outside, 0, 0, 0, 0, 0], tree=[[0, 0, 0, 1, 0]])
    for path, value in (("problem.position.2", 1e-10), ("problem.limits.0", limits), ("box.0", [-4, 12])):
        edited(document, path, value)
    if is_outside:
        assert check(document).only_limits is True
    else:
        refused(document, "outside is within the limits")


def test_the_details_say_which_goal_and_which_limits():
    assert check(turntable()).details()[1:] == [
        ("Position", "(0.8775825618903728, 0.479425538604203, 0)"),
        ("Rotation", "any"),
        ("Limits", "(0.5, 0.5), " + "(0, 0), " * 4 + "(0, 0) rad; these are not the robot's own"),
        ("Near", "(0, 0, 0, 0, 0, 0) rad, with weights (4, 1, 1, 1, 1, 1)"),
        ("Joints", f"(0.5, 0, 0, 0, 0, 0) rad; it meets the goal {MET}"),
    ]
    details = dict(check(edited(turntable(), "problem.axis", [0, 0, 2])).details())
    assert details["Rotation"] == "any with the tool's z axis along (0, 0, 2)"
    details = dict(check(fresh("reach_limited")).details())
    assert list(details) == ["Robot", "Position", "Rotation", "Limits", "Outside"]
    assert details["Rotation"].startswith("rows")
    limits = dict(check(fresh("reach_position")).details())["Limits"]
    assert limits.startswith("none, (-1.1, -0.2)") and limits.endswith("rad")


def test_a_robot_with_other_limits_is_another_arm():
    document = fresh("reach_limited")
    robot = document["problem"]["robot"]
    assert check(document, robot=Robot.from_dict(robot))
    refused(document, "its joint limits differ", robot=Robot.from_dict(robot | {"limits": None}))


def test_the_unit_is_compared():
    robot = fresh("reach_far")["problem"]["robot"]
    refused(
        fresh("reach_far"), "unit of length differs", robot=Robot.from_dict(robot | {"length_unit": "mm"})
    )


@pytest.mark.parametrize("joint", range(6))
def test_a_vector_outside_the_robots_own_limits_is_not_about_that_robot(joint):
    document = edited(turntable(), "problem.robot.limits", [[-1, 1] for _ in range(6)])
    assert check(document, robot=Robot.from_dict(document["problem"]["robot"]))
    edited(document, f"problem.robot.limits.{joint}", [0.75, 1])
    assert check(document).summary().endswith("narrower and, elsewhere, wider than the robot's.")
    refused(document, "outside that robot's limits", robot=Robot.from_dict(document["problem"]["robot"]))


@pytest.mark.parametrize("joint", range(6))
@pytest.mark.parametrize("side", [0, 1])
def test_every_joint_of_q_is_within_its_limits(joint, side):
    document = turntable(bound=0, gap=9)
    value = document["q"][joint] + (1e-12, -1e-12)[side]
    for path in (f"problem.limits.{joint}", f"box.{joint}"):
        edited(document, path, [value, value])
    refused(document, f"q{joint + 1} is outside its limits")


def with_outcome(outcome):
    """The turntable's true certificate for each way that a question can end."""
    unreachable = {"reachable": False, "q": None, "bound": None, "tree": [[0, 0, 0, 1, 0]]}
    changes = {
        "reachable": {},
        "partial": {"status": "partial"},
        "undecided": {"status": "partial", "reachable": None, "q": None},
        "unreachable": unreachable,
        "only the limits": unreachable | {"only_limits": True, "outside": [0.5 + 1e-12, 0, 0, 0, 0, 0]},
        "not the limits": unreachable | {"only_limits": False, "box": [[-4, 4] for _ in range(6)]},
    }[outcome]
    return edited(turntable(**changes), "problem.position.2", 1e-10)


OUTCOMES = ["reachable", "partial", "undecided", "unreachable", "only the limits", "not the limits"]


@pytest.mark.parametrize("outcome", OUTCOMES)
def test_the_tree_is_checked_whatever_the_outcome(outcome):
    assert check(with_outcome(outcome))
    refused(with_outcome(outcome) | {"tree": [[0] * 5]}, "do not clear the box")
    refused(with_outcome(outcome) | {"tree": []}, "a leaf is missing")


@pytest.mark.parametrize("outcome", OUTCOMES)
@pytest.mark.parametrize("joint", range(6))
def test_the_box_covers_every_joint_whatever_the_outcome(outcome, joint):
    refused(edited(with_outcome(outcome), f"box.{joint}", [0.75, 4]), f"{NOT_COVERED} {joint + 1}")
    refused(edited(with_outcome(outcome), f"box.{joint}", [-4, -0.25]), f"{NOT_COVERED} {joint + 1}")


@pytest.mark.parametrize("joint", range(6))
def test_any_one_joint_may_be_what_is_outside(joint):
    outside = [0.5, 0, 0, 0, 0, 0]
    outside[joint] += 1e-12
    assert check(with_outcome("only the limits") | {"outside": outside})


def test_a_far_box_is_judged_by_the_root_of_the_summed_squares():
    document = turntable(gap=9)
    document["problem"] |= {"near": [-1, 0, 0, 0, 0, 4]}  # 3 and 4 away
    assert check(document | {"bound": 5}).distance == 5
    refused(document | {"bound": 5.000001}, "not as far as the bound")


def test_an_axis_is_not_met_backwards():
    assert check(edited(turntable(), "problem.axis", [0, 0, 1]))
    refused(edited(turntable(), "problem.axis", [0, 0, -1]), "q does not meet the goal")


def test_an_axis_that_doubles_would_show_as_another_is_refused():
    text = json.dumps(edited(turntable(), "problem.axis", "axis")).replace(': "axis"', ": [0, 0, 3e-324]")
    refused(text, "too short to have a direction")


def test_nothing_is_nearer_than_no_distance():
    summary = check(edited(turntable(bound=0), "problem.near.0", 0.5)).summary()
    assert summary == f"Proved: {REACHED} 0. {NARROWER}"


def test_a_distance_is_rounded_up():
    assert check(edited(turntable(bound=0, gap=9), "problem.near.0", 0.35)).distance == 0.3
    verdict = check(edited(turntable(gap=9), "problem.near.1", 1e-30))
    assert verdict.distance == 1.0000000000000002 and "1.00000001 or less" in verdict.summary()
    assert check(edited(turntable(gap=1e300), "problem.near.1", 9e299)).distance > 9e299
    refused(edited(turntable(), "problem.near.1", 1.1e300), "too large to show")


def test_the_printed_joints_meet_the_printed_goal():
    document = fresh("reach_position")
    details = dict(check(document).details())
    q, position = (literal_eval(details[key].partition(")")[0] + ")") for key in ("Joints", "Position"))
    assert math.dist(Robot.from_dict(document["problem"]["robot"]).fk(q)[:3, 3], position) < 1e-12


@pytest.mark.parametrize("path", ["problem.near.0", "q.1", "outside.1"])
def test_digits_that_a_double_drops_are_owned_up_to(path):
    document = with_outcome("only the limits" if "outside" in path else "reachable") | {"gap": 9}
    text = json.dumps(
        edited(edited(document, "problem.limits.1", [0, 1]), path, "X") | {"box": [[-4, 4]] * 6}
    )
    text = text.replace('"bound": 0.75', '"bound": 0')
    long, padded = (check(text.replace('"X"', digits)) for digits in ("0.10000000000000000001", "0.1000"))
    assert "Digits" in dict(long.details()) and long.to_dict()["is_rounded"]
    assert "Digits" not in dict(padded.details()) and "is_rounded" not in padded.to_dict()


@needs_shared
@pytest.mark.parametrize(
    ("name", "robot", "reason"),
    [
        ("tiny_axis", None, "too short"),
        ("other_unit", "ur5e", "unit of length differs"),
        ("other_limits", "kuka_iiwa14", "outside that robot's limits"),
    ],
)
def test_the_shared_verdicts_that_misled(name, robot, reason):
    text = (SHARED / "certificates" / f"{name}.json").read_text()
    refused(text, reason, robot=robot and load_robot(robot))
