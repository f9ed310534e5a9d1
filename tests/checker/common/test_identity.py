"""The fingerprint, and the demand that a certificate be about one arm."""

import hashlib
from decimal import Decimal
from types import SimpleNamespace

import pytest
from certificates import check, edited, fresh, plus, refused, undecided_everywhere

from sewpoly import CertificateError, InputError, Robot, load_robot
from sewpoly.checker import fingerprint
from sewpoly.checker.common.identity import digest, require_same_robot

CHANGES = [
    ("axes.6.2", plus(1e-17)),
    ("offsets.0.0", plus(1e-300)),
    ("offsets.7.2", plus(0.1)),
    ("tool_rotation", [[0, -1, 0], [1, 0, 0], [0, 0, 1]]),
]


def papers_robot():
    return fresh("paper")["problem"]["robot"]


def test_the_fingerprint_is_as_specified_and_never_changes():
    text = b'[[["0","1/10"]],[["-3"]],[["1","0","0"],["0","1","0"],["0","0","1"]]]'
    assert fingerprint({"axes": [[0, 0.1]], "offsets": [[-3]]}) == hashlib.sha256(text).hexdigest()[:16]
    assert fingerprint(load_robot("sawyer_paper").to_dict()) == "3e1dd2808aa43b5a"


def test_the_fingerprint_ignores_labels_limits_and_how_a_number_is_spelled():
    robot = papers_robot() | {"name": "other", "limits": [[0, 1]] * 7, "sew": None}
    robot["tool_rotation"] = [[1.0, -0.0, 0], [0, Decimal("1.000"), 0], (0, 0, 1)]
    assert fingerprint(robot) == fingerprint(papers_robot())


@pytest.mark.parametrize(("path", "value"), CHANGES)
def test_any_change_of_geometry_is_another_arm(path, value):
    document = edited(undecided_everywhere("paper"), f"problem.robot.{path}", value)
    assert check(document).fingerprint != fingerprint(papers_robot())
    refused(
        document, f"not of 'sawyer_paper'.*differs in {path.split('.')[0]}", robot=load_robot("sawyer_paper")
    )


def test_the_sew_angles_definition_matters_only_to_a_claim_at_an_angle():
    robot = Robot.from_dict(papers_robot() | {"name": "renamed", "limits": [[0, 1]] * 7})
    document = edited(undecided_everywhere("paper"), "problem.robot.sew.angle_offset", 0)
    assert check(document, robot=robot).robot == "sawyer_paper"
    refused(document, "SEW angle is defined otherwise", robot=robot.with_sew(angle_offset=1))
    document = undecided_everywhere("locked")
    assert check(document, robot=Robot.from_dict(document["problem"]["robot"]).with_sew(angle_offset=1))


def test_limits_are_compared_where_a_claim_rests_on_them():
    robot = {key: papers_robot()[key] for key in ("name", "axes", "offsets")}
    require_same_robot(robot | {"limits": [None] * 7}, robot, ["limits"])
    require_same_robot(robot | {"limits": None}, robot, ["limits"])
    with pytest.raises(CertificateError, match="its joint limits differ"):
        require_same_robot(robot | {"limits": [None] * 6 + [[0, 1]]}, robot, ["limits"])


@pytest.mark.parametrize(
    "robot", ["sawyer_paper", papers_robot(), SimpleNamespace(axes=[]), SimpleNamespace(to_dict=dict)]
)
def test_what_is_no_robot_is_bad_input(robot):
    with pytest.raises(InputError, match="load_robot"):
        check(fresh("paper"), robot=robot)


def test_a_long_name_is_cut_short_in_a_refusal():
    robot = Robot.from_dict(papers_robot() | {"name": "n" * 1000})
    refused(undecided_everywhere("six"), "not of 'n{40}' ", robot=robot)


def test_the_fingerprint_tells_slides_from_hinges_and_the_branches_apart():
    plain = {key: papers_robot()[key] for key in ("name", "axes", "offsets")}
    assert fingerprint(plain | {"joint_types": ["revolute"] * 7, "base_joints": 0}) == fingerprint(plain)
    others = [plain | {"base_joints": count} for count in (1, 2)]
    others += [
        plain | {"joint_types": ["revolute"] * j + ["prismatic"] + ["revolute"] * (6 - j)} for j in range(7)
    ]
    assert len(set(map(fingerprint, [plain, *others]))) == 10
    for other in others:
        with pytest.raises(CertificateError, match=r"differs in (joint_types|base_joints)"):
            require_same_robot(other, plain, [])
    require_same_robot(
        plain | {"joint_types": ["revolute"] * 7, "base_joints": 0, "length_unit": "m"}, plain, []
    )


@pytest.mark.parametrize("convex", [True, False])
def test_a_hull_is_the_same_however_it_is_cut_into_triangles(convex):
    one, other = ({"vertices": [[0, 0, 1]], "triangles": [face], "convex": convex} for face in ([0], [1]))
    assert (digest(one) == digest(other)) is convex
    assert digest(one) == digest(dict(reversed(one.items()))) != digest(one | {"vertices": []})


def test_an_arms_meshes_are_not_read_for_a_claim_without_a_scene():
    document = fresh("reach_far")
    assert check(document, robot=SimpleNamespace(axes=[], to_dict=lambda: document["problem"]["robot"]))
