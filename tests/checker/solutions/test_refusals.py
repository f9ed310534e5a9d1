"""Corrupted certificates of all solutions are refused, each with its reason."""

import json
import math

import pytest
from certificates import GONE, check, edited, first, fresh, one_solution, plus, refused, undecided_everywhere
from flint import arb, ctx

from sewpoly.checker.common.chain import Chain

NOT_PROVED = "is not proved: Krawczyk|do not confine"
NOT_EMPTY = "do not prove the box empty"
TWICE = "listed twice"
MISSES = "does not reach the pose"


@pytest.mark.parametrize(
    ("name", "status", "summary"),
    [
        ("far", "complete", "Proved: there is no solution."),
        ("empty", "complete", "Proved: there is no solution."),
        ("locked", "complete", "Proved: exactly 6 solutions, and no other."),
        ("six", "complete", "Proved: exactly 4 solutions, and no other."),
        ("yumi_locked", "complete", "Proved: exactly 2 solutions, and no other."),
        ("paper", "complete", "Proved: exactly 7 solutions, and no other."),
        ("sia50d_moving_shoulder", "complete", "Proved: exactly 8 solutions, and no other."),
        ("franka_home", "partial", "Partly proved: 4 solutions; any other lies in an undecided region."),
        ("moving", "partial", "Partly proved: 1 solution; any other lies in an undecided region."),
        ("singular", "partial", "Partly proved: 0 solutions; any other lies in an undecided region."),
    ],
)
def test_the_originals_pass(name, status, summary):
    verdict = check(fresh(name))
    assert (verdict.status, verdict.summary()) == (status, summary)
    assert verdict.q == [solution["q"] for solution in fresh(name)["solutions"]]


ROBOT, SEW, FUNNEL = "problem.robot", "problem.robot.sew", "solutions.0.funnel"
EDITS = {
    "paper": [
        ("format", GONE, "not a sewpoly certificate"),
        ("format", "sewpoly-certificate", "the format is not an object"),
        *(("format.name", name, "not a sewpoly certificate") for name in ("sewpoly-robot", [])),
        *(("format.version", value, "version is not 1") for value in (3, 0, True, 1.0, "1", None)),
        *(
            (key, GONE, f"lacks '{key}'")
            for key in ("problem", "status", "solutions", "undecided", "scale", "tree")
        ),
        *(
            (path + "trusted", True, "unknown key 'trusted'")
            for path in (
                "",
                "format.",
                "problem.",
                f"{ROBOT}.",
                f"{SEW}.",
                f"{SEW}.elbow.",
                "solutions.0.",
                f"{FUNNEL}.",
            )
        ),
        ("line\nbreak" * 100, 0, "unknown key"),
        # Another problem than the one that was solved.
        ("problem.pose.0.3", plus(1e-6), NOT_PROVED),
        ("problem.pose.2.3", plus(100), NOT_PROVED),
        ("problem.pose.1.0", 1e-10, NOT_PROVED),
        ("problem.psi", 1e-9, NOT_PROVED),
        ("problem.psi", math.pi, "half a turn|do not confine"),
        ("problem.psi", 1e300, NOT_PROVED),
        (f"{ROBOT}.offsets.3.0", plus(1e-6), NOT_PROVED),
        (f"{ROBOT}.offsets.0.2", plus(1e-6), NOT_PROVED),
        (f"{ROBOT}.offsets.7.1", plus(1e-6), NOT_PROVED),
        (f"{ROBOT}.axes.6.2", plus(1e-8), NOT_PROVED),
        (f"{ROBOT}.tool_rotation", [[1, 0, 0], [0, 1, -1e-8], [0, 1e-8, 1]], NOT_PROVED),
        (f"{SEW}.angle_offset", 1e-9, NOT_PROVED),
        (f"{SEW}.e_r.0", plus(1e-8), NOT_PROVED),
        (f"{SEW}.e_t", [1, 0, 0], NOT_PROVED + "|half a turn"),
        (f"{SEW}.elbow.point.2", plus(1e-5), NOT_PROVED),
        (f"{SEW}.elbow.frame", 2, NOT_PROVED),
        (f"{SEW}.wrist.point.0", plus(1e-5), NOT_PROVED),
        (f"{SEW}.wrist", {"frame": 1, "point": [0, 0, 0]}, NOT_PROVED),
        # No problem at all.
        ("problem.psi", GONE, "exactly one of psi and lock"),
        ("problem.lock", {"joint": 3, "angle": 0}, "exactly one of psi and lock"),
        *(
            ("problem.psi", value, "psi holds something that is not a number")
            for value in (False, "0", None, [0])
        ),
        *(("problem.psi", value, "not a finite number") for value in (math.nan, math.inf, -math.inf)),
        ("problem.psi", 10**500, "more than 100 characters"),
        ("problem.pose.3.3", 2, "last row"),
        ("problem.pose.3.3", True, "not a number"),
        ("problem.pose.3", GONE, "the pose does not have 4 entries"),
        *(
            (f"problem.pose.{place}", value, "not a rotation")
            for place, value in (("2.2", -1), ("0.0", 2), ("0.0", 0))
        ),
        (f"{ROBOT}.tool_rotation", [[1, 0, 0], [0, 1, 0], [0, 0, -1]], "tool_rotation is not a rotation"),
        (f"{ROBOT}.axes.2", [0, 0, 0], "axis 3 is zero"),
        (f"{ROBOT}.axes.2", GONE, "six-joint robot has no sew"),
        (f"{ROBOT}.axes", "zyzyzyz", "axes is not a list"),
        (f"{ROBOT}.offsets", plus([[0, 0, 0]]), "offsets does not have 8 entries"),
        (f"{SEW}.elbow", 7, "the elbow is not an object"),
        (f"{SEW}.e_r", [0, 0, 0], "e_r is zero"),
        (f"{SEW}.e_t", None, "e_t is not a list"),
        *((f"{SEW}.e_t", e_t, "not perpendicular") for e_t in ([0, 0, 1], [0, 0, -1], [1, 0, 0.0021])),
        *((f"{ROBOT}.{key}", 7, "is not text") for key in ("name", "length_unit")),
        (f"{ROBOT}.format", {"name": "sewpoly-map", "version": 1}, "is not sewpoly-robot"),
        *((f"{ROBOT}.format", {"name": "sewpoly-robot", "version": v}, "from 1 to 2") for v in (0, 3)),
        (f"{ROBOT}.format", 1, "the robot's format is not an object"),
        *((f"{SEW}.wrist.frame", value, "frame is not a whole number") for value in (8, -1, True, 7.0)),
        (f"{SEW}.elbow.direction", [0, 0, 1], "unknown key 'point'"),
        (f"{SEW}.wrist", {"frame": 7, "direction": [0, 0, 1]}, "lacks 'point'"),
        *(("scale", value, "scale is not") for value in (0, -1000.0, 1e300, 1e-300)),
        ("scale", lambda old: old * 1.3, NOT_PROVED + "|" + NOT_EMPTY),
        ("scale", True, "not a number"),
        # Solutions.
        ("solutions.6", GONE, "names solution 6, which is missing|not inside the funnel"),
        ("solutions", [], "which is missing or not proved"),
        ("solutions", lambda old: old[::-1], "not inside the funnel"),
        ("solutions", lambda old: [old[0], *old], "listed twice"),
        ("solutions", lambda old: old[:1] * 1000, TWICE),
        ("solutions", lambda old: old[:1] * 1001, "more than 1000 solutions"),
        ("solutions", {}, "solutions is not a list"),
        ("solutions.0", None, "solution 0 is not an object"),
        *((f"solutions.0.q.{joint}", plus(1e-9), "solution 0 is not proved: Krawczyk") for joint in range(7)),
        ("solutions.0.q.1", plus(0.5), NOT_PROVED),
        ("solutions.0.q.3", lambda old: old - math.copysign(math.pi, old), "half a turn from the pose"),
        ("solutions.0.q.0", plus(2 * math.pi), "angle outside"),
        ("solutions.0.q.6", GONE, "does not have 7 entries"),
        ("solutions.0.q.6", True, "not a number"),
        *(("solutions.0.proved", value, "neither true nor false") for value in (1, 0, "true", None)),
        ("solutions.0.proved", False, "unknown key 'radius'"),
        *(
            ("solutions.0.radius", value, "its radius is not between")
            for value in (0, -1e-9, 2e-4, 0.2, 1e300)
        ),
        ("solutions.0.radius", 1e-20, "Krawczyk"),
        (FUNNEL, GONE, "lacks 'funnel'"),
        *(
            (f"{FUNNEL}.radius", value, "funnel's radius is not between")
            for value in (0, -0.1, 1.6, 2 * math.pi + 0.01)
        ),
        (f"{FUNNEL}.radius", 1.4, "do not confine"),
        (f"{FUNNEL}.radius", lambda old: old / 3, "not inside the funnel of solution 0"),
        (f"{FUNNEL}.multipliers.5", [0] * 15, "do not confine"),
        (f"{FUNNEL}.multipliers", lambda old: old[::-1], "do not confine"),
        (f"{FUNNEL}.multipliers", lambda old: old[:1] * 6, "do not confine"),
        (f"{FUNNEL}.multipliers.5", GONE, "does not have 6 entries"),
        (f"{FUNNEL}.multipliers.5", plus([1]), "does not have 15 entries"),
    ],
    "far": [
        ("problem.pose.0.3", 500, NOT_EMPTY),
        *(
            ("status", value, "stated status is wrong")
            for value in ("partial", "unproved", "Complete", True, None)
        ),
        ("tree", [], "a leaf is missing"),
        ("tree.-1", GONE, "a leaf is missing"),
        ("tree", lambda old: [*old, old[-1]], "more entries than boxes"),
        ("tree", plus([1]), "more entries than boxes"),
        ("tree", {}, "the tree is not a list"),
        ("tree", [1] * 100_000, "too deep"),
        ("tree", [1, 2, 3, 5, 6, 7] * 100_000, "too deep"),
        *(("tree.0", joint, "splits a joint that is not free") for joint in (4, 0, 8, -1, 10**50)),
        *(
            ("tree.0", value, "not a split or a leaf")
            for value in (True, 1.0, None, {}, "", "s", "x0", "s-1", "u0\n", "u٠")
        ),
        ("tree.0", "s0", "names solution 0, which is missing"),
        ("tree.0", "u0", "names undecided region 0, which is missing"),
        ("tree.0", [0] * 16, NOT_EMPTY),
        ("tree", lambda old: [[-y for y in e] if isinstance(e, list) else e for e in old], NOT_EMPTY),
        ("tree.0", [1] * 15, "does not have 16 entries"),
        ("tree.0", [True] * 16, "not a number"),
        ("tree.0", [math.nan] * 16, "NaN"),
        ("undecided", [{"reason": "none"}], "region has no box"),
        ("undecided", [{"reason": 1}], "reason is not text"),
        ("undecided", ["reason"], "a region is not an object"),
        ("undecided", None, "undecided is not a list"),
    ],
    "moving": [
        (f"{SEW}.shoulder.point.1", plus(1e-8), NOT_PROVED),
        (f"{SEW}.shoulder.frame", 1, NOT_PROVED + "|half a turn"),
        (f"{FUNNEL}.radius", 1.4, "do not confine"),
    ],
    "locked": [
        ("problem.lock.angle", plus(1e-9), NOT_PROVED),
        ("problem.lock.angle", plus(math.pi), "half a turn|do not confine"),
        ("problem.lock.joint", 2, NOT_PROVED + "|half a turn"),
        *(("problem.lock.joint", value, "locked joint is not a whole") for value in (0, 8, True, 3.0, "q3")),
        ("format.version", 2, "is for arms of 6 joints"),
        (SEW, GONE, "sew is not an object"),
        ("problem.lock.angle", GONE, "the lock lacks 'angle'"),
        ("solutions.0.q.2", plus(1e-9), "Krawczyk"),
        ("tree.0", 3, "splits a joint that is not free"),
    ],
    "six": [
        ("format.version", 1, "is for arms of 7 joints"),
        ("problem.psi", 0, "six-joint problem has no psi or lock"),
        ("problem.lock", {"joint": 6, "angle": 0}, "six-joint problem has no psi or lock"),
        (f"{ROBOT}.sew", {}, "six-joint robot has no sew"),
        (f"{ROBOT}.offsets", plus([[0, 0, 0]]), "offsets does not have 7 entries"),
        (f"{ROBOT}.offsets.6.0", plus(1e-9), NOT_PROVED),
        (f"{ROBOT}.axes.5", GONE, "axes does not have 6 or 7 entries"),
        *((f"solutions.0.q.{joint}", plus(1e-9), NOT_PROVED) for joint in range(6)),
        ("solutions.0.q.3", lambda old: old - math.copysign(math.pi, old), "half a turn from the pose"),
        ("solutions.0.q", plus([0]), "does not have 6 entries"),
        ("solutions.3", GONE, "names solution 3, which is missing"),
        *(("tree.0", joint, "splits a joint that is not free") for joint in (4, 7)),
    ],
    "singular": [
        ("status", "complete", "the proof shows 'partial'"),
        ("undecided", [], "undecided region \\d+, which is missing"),
        ("undecided", plus([{"reason": "none"}]), "region has no box"),
    ],
}


@pytest.mark.parametrize(
    ("name", "path", "value", "reason"),
    [
        pytest.param(name, *edit, id=f"{name}-{edit[0][:40]}")
        for name, edits in EDITS.items()
        for edit in edits
    ],
)
def test_an_edit_is_refused(name, path, value, reason):
    refused(edited(fresh(name), path, value), reason)


@pytest.mark.parametrize("name", ["six", "locked", "paper"])
@pytest.mark.parametrize("cover", ["another solution", "zeros", "the last multipliers", "undecided"])
def test_a_solution_cannot_be_dropped_with_its_leaves(name, cover):
    document = fresh(name)
    tree, multipliers = document["tree"], [1] * 15 + [0]
    dropped = int(tree[first(tree, str)][1:])
    del document["solutions"][dropped]
    for place, entry in enumerate(tree):
        if entry == f"s{dropped}":
            tree[place] = {"another solution": "s0", "zeros": [0] * 16, "undecided": "u0"}.get(
                cover, multipliers
            )
        elif isinstance(entry, str):
            tree[place] = f"s{int(entry[1:]) - (int(entry[1:]) > dropped)}"
        elif isinstance(entry, list):
            multipliers = entry
    reasons = {"another solution": "not inside the funnel", "undecided": "region 0, which is missing"}
    refused(document, reasons.get(cover, NOT_EMPTY))
    if cover == "undecided":
        refused(document | {"undecided": [{"reason": "hidden"}]}, "the proof shows 'partial'")


def test_a_tree_with_a_leaf_missing_or_a_split_changed_is_refused():
    document = fresh("locked")
    tree = document["tree"]
    leaf, split = first(tree, list), first(tree, int)
    shifted = NOT_EMPTY + "|not inside the funnel|leaf is missing"
    refused(document | {"tree": tree[:leaf] + tree[leaf + 1 :]}, shifted)
    refused(document | {"tree": tree[:split] + tree[split + 1 :]}, shifted)
    refused(document | {"tree": [{1: 2, 2: 1}.get(e, e) if isinstance(e, int) else e for e in tree]}, shifted)


def test_a_funnel_cannot_claim_a_box_that_merely_holds_its_root():
    document = fresh("locked")
    roots = [int("".join(str(int(s["q"][j] > 0)) for j in (0, 1, 4, 5, 6)), 2) for s in document["solutions"]]
    document = undecided_everywhere("locked", document["solutions"])
    refused(edited(document, f"tree.{roots[0]}", "s0"), "not inside the funnel of solution 0")


def test_the_half_planes_multiplier_must_not_be_positive():
    """Half a turn of ψ negates both SEW rows, so this would prove that a solvable query has no solution."""
    document = edited(fresh("empty"), "problem.psi", plus(math.pi))
    for leaf in document["tree"]:
        if isinstance(leaf, list):
            leaf[14:] = -leaf[14], -leaf[15]
    refused(document, NOT_EMPTY)


def test_a_root_of_the_wrong_half_plane_cannot_be_listed():
    root = fresh("opposite")["solutions"][0]
    for y in root["funnel"]["multipliers"]:
        y[14] = -y[14]
    refused(undecided_everywhere("paper", [root]), "solution 0 is half a turn from the pose or from")
    refused(undecided_everywhere("paper", [{"q": root["q"], "proved": False}]), MISSES)


def test_a_wide_radius_cannot_pass_off_a_moved_solution():
    document = edited(fresh("locked"), "solutions.0.q.3", plus(2e-4))
    refused(edited(document, "solutions.0.radius", 4e-4), "its radius is not between")


@pytest.mark.parametrize("name", ["paper", "locked"])
def test_an_unproved_solution_must_reach_the_pose(name):
    def document():
        return undecided_everywhere(name, [{"q": fresh(name)["solutions"][0]["q"], "proved": False}])

    assert check(document()).proved == [False]
    angle = "problem.psi" if name == "paper" else "problem.lock.angle"
    for path, value in [
        *((f"solutions.0.q.{joint}", plus(1e-6)) for joint in range(7)),
        ("solutions.0.q.3", lambda old: old - math.copysign(math.pi, old)),
        ("problem.pose.0.3", plus(1e-3)),
        (angle, plus(1e-6)),
        (angle, plus(math.pi)),
    ]:
        refused(edited(document(), path, value), MISSES)
    refused(edited(document(), "tree.0", "s0"), "missing or not proved")
    refused(edited(document(), "solutions", lambda old: old * 1000), "32 solutions are not proved")


def test_a_huge_scale_cannot_hide_a_miss():
    document = undecided_everywhere("locked", [{"q": fresh("locked")["solutions"][0]["q"], "proved": False}])
    refused(edited(document, "problem.pose.0.3", plus(1)) | {"scale": 1e12}, "scale is not")


def test_the_scale_is_within_a_factor_of_the_reach():
    def with_reach(ratio):
        return edited(undecided_everywhere("six"), "scale", lambda old: old / ratio)

    for ratio in (0.51, 1.49):
        assert check(with_reach(ratio)).status == "partial"
    for ratio in (0.49, 1.51):
        refused(with_reach(ratio), "scale is not near")


def test_an_arm_with_no_length_still_has_a_scale():
    document = edited(undecided_everywhere("six"), f"{ROBOT}.offsets", [[0, 0, 0]] * 7)
    assert check(document | {"scale": 1}).q == []
    refused(document | {"scale": 2}, "scale is not near")


def test_what_a_robot_file_may_hold_is_accepted():
    document = undecided_everywhere("paper")
    for version in (1, 2):
        assert check(edited(document, f"{ROBOT}.format", {"name": "sewpoly-robot", "version": version}))
    assert check(edited(document, f"{SEW}.e_t", [math.sqrt(1 - 4e-6), 0, 2e-3]))
    assert check(edited(document, f"{SEW}.shoulder.frame", 0))


@pytest.mark.parametrize("joint", [1, 7])
def test_the_first_and_last_joints_can_be_locked(joint):
    document = one_solution("locked", proved=False)
    document["problem"]["lock"] = {"joint": joint, "angle": document["solutions"][0]["q"][joint - 1]}
    assert check(document).lock["joint"] == joint


def moved(solution, shift, **changes):
    return solution | {"q": [solution["q"][0] + shift, *solution["q"][1:]]} | changes


def test_a_solution_cannot_be_listed_at_both_ends_of_the_turn():
    (root,) = fresh("at_pi")["solutions"]
    twin = moved(root, -2 * root["q"][0])
    assert check(undecided_everywhere("at_pi", [twin])).proved == [True]
    refused(undecided_everywhere("at_pi", [root, twin]), TWICE)
    assert check(undecided_everywhere("at_pi", [root])).proved == [True]
    beyond = moved(root, math.copysign(1e-5, root["q"][0]), radius=2e-5)
    refused(undecided_everywhere("at_pi", [beyond]), "angle outside")


def test_a_solution_cannot_be_listed_twice_in_boxes_that_only_share_it():
    root = fresh("six")["solutions"][0]
    above, below = moved(root, 3e-7, radius=3.1e-7), moved(root, -2e-7, radius=2.1e-7)
    for pair in ([above, below], [below, above]):
        assert check(undecided_everywhere("six", pair[:1])).proved == [True]
        refused(undecided_everywhere("six", pair), TWICE)


def test_a_solution_cannot_be_listed_again_as_unproved():
    root = fresh("six")["solutions"][0]
    again = moved({"q": root["q"], "proved": False}, 1e-10)
    for pair in ([root, again], [again, root], [again, again], [moved(root, 3e-7, radius=4e-7), again]):
        refused(undecided_everywhere("six", pair), TWICE)


def along_the_continuum(*shifts):
    """The wrist is aligned, so that joints 5 and 7 trade off."""
    (solution,) = fresh("singular")["solutions"]
    *arm, q5, q6, q7 = solution["q"]
    vectors = [{"q": [*arm, q5 + shift, q6, q7 - shift], "proved": False} for shift in shifts]
    return undecided_everywhere("singular", vectors)


def test_unproved_vectors_are_few_and_as_far_apart_as_the_solver_keeps_them():
    assert check(along_the_continuum(0, 1e-7)).proved == [False] * 2
    refused(along_the_continuum(0, 8e-8), TWICE)
    assert len(check(along_the_continuum(*(1e-3 * k for k in range(32)))).q) == 32
    refused(along_the_continuum(*(1e-3 * k for k in range(33))), "more than 32 solutions are not proved")


def test_an_angle_too_large_to_reduce_is_not_taken_as_met():
    angle = 1e300
    refused(edited(one_solution("locked", proved=False), "problem.lock.angle", angle), MISSES)
    document = edited(one_solution("paper", proved=False), "problem.psi", angle)
    refused(edited(document, f"{SEW}.angle_offset", angle), MISSES)


def test_an_unproved_vector_meets_the_angle_to_a_stated_tolerance():
    def with_lock_off_by(miss):
        return edited(one_solution("locked", proved=False), "problem.lock.angle", plus(miss))

    assert check(with_lock_off_by(9e-10)).proved == [False]
    for miss in (1.1e-9, -1.1e-9):
        refused(with_lock_off_by(miss), MISSES)


def test_an_unproved_vector_of_six_joints_must_reach_the_pose():
    assert check(one_solution("six", proved=False)).proved == [False]
    refused(edited(one_solution("six", proved=False), "solutions.0.q.5", plus(1e-8)), MISSES)


def straight_arm(flange, q, position, turn=0.0):
    """Six upright joints in one place but for a first link of 1; the tool is to be turned by `turn`."""
    offsets = [[0, 0, 0], [0, 0, 1], *[[0, 0, 0]] * 4, [flange, 0, 0]]
    c, s = math.cos(turn), math.sin(turn)
    pose = [[c, -s, 0, position[0]], [s, c, 0, position[1]], [0, 0, 1, 1], [0, 0, 0, 1]]
    problem = {"robot": {"axes": [[0, 0, 1]] * 6, "offsets": offsets}, "pose": pose}
    return undecided_everywhere("six", [{"q": q, "proved": False}]) | {"problem": problem, "scale": 1}


def test_an_unproved_vector_is_measured_at_the_tool():
    assert check(straight_arm(1, [5e-10, 0, 0, 0, 0, 0], [1, 0])).proved == [False]
    refused(straight_arm(1e6, [5e-10, 0, 0, 0, 0, 0], [1e6, 0]), MISSES)


def test_an_unproved_vector_must_reach_the_pose_as_the_verdict_rounds_it():
    """As decimals the angles cancel; as doubles they leave 3e-17 rad."""
    q = [0.1, 0.2, -0.3, 0, 0, 0]
    assert check(straight_arm(1e6, q, [1e6, 0])).proved == [False]
    refused(straight_arm(1e9, q, [1e9, 0]), MISSES)


@pytest.mark.parametrize(("apart", "is_undefined"), [(0, True), (7e-41, True), (1.5e-40, False)])
def test_psi_is_excused_only_where_the_wrist_is_at_the_shoulder(apart, is_undefined):
    document = one_solution("paper", proved=False)
    sew = document["problem"]["robot"]["sew"]
    sew["shoulder"] = {"frame": 1, "point": [0, 0, 0]}
    sew["wrist"] = {"frame": 1, "point": [apart * document["scale"], 0, 0]}
    if is_undefined:
        assert check(document).proved == [False]
    else:
        refused(document, MISSES)


@pytest.mark.parametrize(("behind", "is_met"), [(9e-7, True), (1.1e-6, False)])
def test_an_unproved_vectors_elbow_may_be_only_a_hair_behind_the_line(behind, is_met):
    document = one_solution("paper", proved=False)
    anchors = {"shoulder": [0, 0, 0], "elbow": [0, 0, -behind * document["scale"]], "wrist": [1, 0, 0]}
    document["problem"]["robot"]["sew"] |= {role: {"frame": 0, "point": p} for role, p in anchors.items()}
    if is_met:
        assert check(document).proved == [False]
    else:
        refused(document, MISSES)


@pytest.mark.parametrize(("q1", "is_inside"), [(0, True), (-9e-13, True), (-1.1e-12, False)])
def test_an_unproved_solution_must_lie_in_an_undecided_box(q1, is_inside, monkeypatch):
    """Only the first joint's upper half turn is undecided."""
    monkeypatch.setattr("sewpoly.checker.solutions.verify.is_empty", lambda *_: True)
    document = straight_arm(1, [q1, 0, 0, 0, 0, 0], [1, 0]) | {"tree": [[0] * 16] * 16 + ["u0"] * 16}
    if is_inside:
        assert check(document).undecided_share == 0.5
    else:
        refused(document, "lies in no undecided region")


def test_a_singular_solution_cannot_be_called_proved():
    document, funnel = fresh("singular"), fresh("paper")["solutions"][0]["funnel"]
    document["solutions"][0].update(proved=True, radius=1e-9, funnel=funnel | {"radius": 1e-6})
    refused(document, NOT_PROVED)


def towards(q, halvings):
    """A tree that is undecided but for one box, named "s0", which holds q; and how far that box extends."""
    free = (1, 2, 3, 5, 6)
    ranges = {j: (0, math.pi) if q[j - 1] > 0 else (-math.pi, 0) for j in free}
    root = int("".join(str(int(q[j - 1] > 0)) for j in free), 2)
    before, after = ["u0"] * root, ["u0"] * (31 - root)
    for j in halvings:
        low, high = ranges[j]
        is_upper = q[j - 1] > (middle := (low + high) / 2)
        ranges[j] = (middle, high) if is_upper else (low, middle)
        before += [j, "u0"] if is_upper else [j]
        after = after if is_upper else ["u0", *after]
    return [*before, "s0", *after], max(abs(end - q[j - 1]) for j in free for end in ranges[j])


@pytest.mark.parametrize("widest", [1, 2, 3, 5, 6])
def test_a_box_must_lie_wholly_inside_its_funnel(widest):
    document = one_solution("six")
    halvings = [j for j in (1, 2, 3, 5, 6) for _ in range(7 if j == widest else 10)]
    document["tree"], extent = towards(document["solutions"][0]["q"], halvings)
    assert check(edited(document, f"{FUNNEL}.radius", extent * (1 + 1e-9))).undecided_share == 1 - 2.0**-52
    refused(edited(document, f"{FUNNEL}.radius", extent * (1 - 1e-9)), "not inside the funnel")


def test_a_joint_may_be_halved_just_so_often():
    def halved(times):
        return undecided_everywhere("six") | {"tree": [1] * times + ["u0"] * (32 + times)}

    assert check(halved(59)).undecided_share == 1
    refused(halved(60), "too deep")


def test_the_verdicts_radius_covers_the_rounding_of_its_angles():
    """All of this arm's angles are exactly 0.1 at a pose written to 60 places, and 0.1 is no double."""
    document = fresh("tenth")
    with ctx.workprec(300):
        rotation, position = Chain(document["problem"]["robot"]).tool_pose([arb("0.1")] * 6)
        rows = [
            [x.mid().str(60, radius=False) for x in (*row, p)]
            for row, p in zip(rotation, position, strict=True)
        ]
    document["solutions"][0] |= {"q": [0.1] * 6, "radius": 1e-45}
    exact_pose = str([*rows, [0, 0, 0, 1]]).replace("'", "")
    verdict = check(json.dumps(edited(document, "problem.pose", "POSE")).replace('"POSE"', exact_pose))
    assert verdict.q == [[0.1] * 6] and math.ulp(math.pi) < verdict.radius[0] < 6e-16


@pytest.mark.parametrize("name", ["paper", "locked", "six"])
@pytest.mark.parametrize("has_solution", [True, False])
def test_a_box_is_not_empty_unless_proved_so_whatever_else_is_claimed(name, has_solution):
    document = one_solution(name, proved=False) if has_solution else undecided_everywhere(name)
    refused(edited(document, "tree.0", [0] * 16), NOT_EMPTY)


@pytest.mark.parametrize("joint", [1, 2, 3, 5, 6])
def test_an_unproved_solution_lies_in_its_undecided_box_in_every_joint(joint, monkeypatch):
    monkeypatch.setattr("sewpoly.checker.solutions.verify.is_empty", lambda *_: True)
    document, free = one_solution("six", proved=False), [1, 2, 3, 5, 6]
    q = document["solutions"][0]["q"]
    beside = int("".join(str(int((q[j - 1] > 0) != (j == joint))) for j in free), 2)
    document["tree"] = [[0] * 16] * beside + ["u0"] + [[0] * 16] * (31 - beside)
    refused(document, "lies in no undecided region")


def test_unproved_vectors_are_counted_before_any_is_looked_at():
    refused(undecided_everywhere("six", [{"proved": False}] * 33), "more than 32 solutions are not proved")
