"""A looser goal as a whole pose for a longer chain: no solution is lost, and none gets farther."""

import numpy as np
import pytest
from certificates import check, edited, fresh, precision, refused  # noqa: F401
from chains import CHAINS, UNREACHABLE, any_chain, frames_of, gantry, gantry_in_a_scene, octants, ratio
from scipy.spatial.transform import Rotation

from sewpoly.checker.reach.free import as_a_pose
from sewpoly.checker.reach.problem import Problem

UNTURNED = np.eye(3).tolist()
ADDED = [[-3.142, 3.142], [-1.571, 1.571], [-3.142, 3.142]]
NOT_CLEAR = "do not clear the box"


@pytest.mark.parametrize("has_axis", [True, False])
@pytest.mark.parametrize(("types", "on_base", "_"), CHAINS)
def test_each_solution_is_one_of_the_longer_chain_at_the_same_distance(types, on_base, _, has_axis):
    robot, count = any_chain(types, on_base), len(types)
    q, free = [0.3, -0.7, 0.5, 1.1, -0.4][:count], Rotation.from_rotvec([2, -1, 0.5]).as_matrix()
    tool = frames_of(robot, q)[-1]
    stated = {"robot": robot, "position": tool[:3, 3].tolist(), "limits": [[-2, 2]] * count}
    stated |= {"near": [1] * count, "weights": [2] * count}
    problem = Problem(stated | ({"axis": tool[:3, 2].tolist()} if has_axis else {}), 2)
    longer = as_a_pose(problem, free.tolist())
    wanted = np.array(longer.goal.rotation, float)
    assert has_axis or np.allclose(wanted, free)
    turns = Rotation.from_matrix(tool[:3, :3].T @ wanted).as_euler("ZYX").tolist()[: 1 if has_axis else 3]
    assert longer.chain.meets(q + turns, longer.goal, "it") and problem.chain.meets(q, problem.goal, "it")
    assert longer.squared_distance([*map(ratio, q + turns)]) == problem.squared_distance([*map(ratio, q)])
    assert longer.near[count:] == [0] * len(turns) and longer.chain.slides[count:] == (False,) * len(turns)


def freed(document, added=3):
    document |= {
        "free": np.eye(3).tolist(),
        "cut": 3,
        "box": document["box"] + [list(ends) for ends in ADDED[:added]],
    }
    return document if added == 3 else edited(document, "problem.axis", [0, 0, 1])


def nearest(added=3):
    return freed(gantry(tree=octants([1, 0, -6, -8, *[0] * 14])), added)


@pytest.mark.parametrize("added", [1, 3])
def test_the_verdict_is_about_the_arm_and_the_goal_as_they_were_given(added):
    verdict = check(nearest(added))
    assert (verdict.q, verdict.bound, verdict.pose, verdict.slides) == ([1, 2, 3], 4.999, None, [True] * 3)
    refused(nearest(added) | {"bound": 5}, NOT_CLEAR)


@pytest.mark.parametrize("end", [0, 1])
@pytest.mark.parametrize(("added", "joint"), [(1, 3), (3, 3), (3, 4), (3, 5)])
def test_the_box_covers_every_rotation(added, joint, end):
    document = edited(nearest(added), f"box.{joint}.{end}", lambda old: 0.9997 * old)
    refused(document, f"does not cover the range of joint {joint + 1}")


@pytest.mark.parametrize(
    ("path", "value", "reason"),
    [
        ("free.0.0", -1, "free is not a rotation"),
        ("free", UNTURNED[:2], "does not have 3 entries"),
        ("box", lambda old: old[:3], "does not have 6 entries"),
        ("cut", 6, "from 1 to 5"),
        ("problem.axis", [0, 0, 1], "does not have 4 entries"),
    ],
)
def test_an_edit_is_refused(path, value, reason):
    refused(edited(nearest(), path, value), reason)


def test_a_pose_leaves_nothing_free_and_the_first_version_has_no_such_key():
    refused(fresh("reach_position") | {"free": UNTURNED}, "unknown key 'free'")
    document = edited(fresh("reach_far"), "format.version", 2) | {"cut": 4, "free": UNTURNED}
    document["problem"] = {k: v for k, v in document["problem"].items() if k not in ("position", "axis")}
    document["problem"].setdefault("pose", np.eye(4).tolist())
    refused(document, "the goal is a whole pose")


def test_a_ball_in_the_hand_goes_by_the_goal():
    ball, leaf = [0, [0, 0, 0], 0.25, 1, [1, 2, 2.5], 0, "goal"], [*[0] * 18, 0, 1]
    document = freed(gantry_in_a_scene(**UNREACHABLE, apart=None, balls=[ball], tree=[[5, 0], leaf, leaf]))
    assert check(edited(document, "problem.clearance", 0.2496)).blocked_by == [["hand", "table"]]
    refused(edited(document, "problem.clearance", 0.2495), NOT_CLEAR)
