"""A ball's row against its definition, for every pair of frames and every way across the cut."""

import math
from itertools import combinations

import numpy as np
import pytest
from certificates import about_equal, balls, precision  # noqa: F401
from chains import any_chain, frames_of, goal_at, point_box, pose_of, ratio
from flint import arb
from scipy.spatial.transform import Rotation

from sewpoly import CertificateError
from sewpoly.checker.common.chain import Chain
from sewpoly.checker.common.scene import Scene
from sewpoly.checker.reach.balls import read_ball
from sewpoly.checker.reach.linkage import Linkage
from sewpoly.checker.reach.rows import Rows
from sewpoly.checker.reach.tree import Combinations

ROBOT, Q, CUT, SCALE = any_chain("RRRP"), [0.3, -0.7, 0.5, -1.1], 2, 1.5
FRAMES = frames_of(ROBOT, Q)
GOAL = pose_of([0.3, -0.2, 0.6], Rotation.from_rotvec([0.4, 1, -0.3]).as_matrix())
A, B, BETWEEN = [0.1, 0.2, -0.3], [-0.25, 0.15, 0.35], [0.5, -0.6, 0.7]
APART = 2 + 3 + 0.0005  # the two radii and the spare
PAIRS = list(combinations(range(5), 2))


def at(pose, point):
    return (pose @ [*point, 1])[:3]


def row_value(a, b, via, kind="pose", tolerances=(None, None), radii=(2, 3), constants=()):
    """G - D², in the robot's unit. Piece i is a large sphere on frame i; piece 5 is an obstacle."""
    robot = ROBOT | {"links": {str(i): {"frame": i} for i in range(5)}}
    robot["shapes"] = [{"name": name, "link": name, "sphere": 9} for name in robot["links"]]
    chain = Chain(robot, plain=False)
    scene = Scene(
        {"robot": robot, "scene": {"obstacles": [{"name": "wall", "sphere": 9}]}, "clearance": 1}, chain
    )
    rows = Rows(Linkage(chain, arb(SCALE)), goal_at(GOAL, kind), CUT, balls([0, 0, 1]), tolerances)
    box = point_box(rows.linkage, Q)
    ball = read_ball([a, A, radii[0], b, B, radii[1], via], "it", scene, rows, box)
    assert ball.names == tuple(sorted(scene.pieces[i].name for i in (a, b)))
    value = Combinations(rows, box, [ball], constants).least(
        box, arb(0), balls([0] * rows.count), [(0, arb(2))]
    )
    return -value / 2 * SCALE**2


def squared(p, q):
    return np.sum(np.subtract(p, q) ** 2)


@pytest.mark.parametrize(("a", "b"), PAIRS)
def test_a_pair_on_one_side_has_its_distance_and_any_other_a_point_between(a, b):
    first, last, between = at(FRAMES[a], A), at(FRAMES[b], B), at(FRAMES[CUT], BETWEEN)
    if a < CUT < b:
        via, wrong, g = BETWEEN, None, 2 * squared(first, between) + 2 * squared(last, between)
    else:
        via, wrong, g = None, BETWEEN, squared(first, last)
    for constants in ([], [1, 3]):
        assert about_equal(row_value(a, b, via, constants=constants), g - APART**2)
    with pytest.raises(CertificateError, match=r"both sides of the cut|does not span the cut"):
        row_value(a, b, wrong)


def test_an_obstacle_needs_the_clearance_and_may_come_first_or_last():
    assert about_equal(row_value(5, 2, None), squared(A, at(FRAMES[2], B)) - (APART + 1) ** 2)
    assert about_equal(row_value(2, 5, None), squared(at(FRAMES[2], A), B) - (APART + 1) ** 2)


@pytest.mark.parametrize("kind", ["pose", "axis", "position"])
@pytest.mark.parametrize(("a", "b"), PAIRS)
def test_the_goal_places_the_hand_and_a_pose_the_links_past_the_cut(kind, a, b):
    shift, turn = 0.125, 2 * math.sin(0.25)
    in_tool = at(np.linalg.inv(FRAMES[-1]) @ FRAMES[b], B)
    if b == 4 and a <= CUT:
        kept = in_tool * {"pose": [1, 1, 1], "axis": [0, 0, 1], "position": [0, 0, 0]}[kind]
        free, lever = np.linalg.norm(in_tool - kept), np.linalg.norm(kept)
    elif kind == "pose" and a == 0 and b >= CUT:
        kept, free = in_tool, 0
        lever = np.linalg.norm([*ROBOT["offsets"][CUT:], B], axis=1).sum() + abs(Q[3])
    else:
        with pytest.raises(CertificateError, match="not placed by the goal"):
            row_value(a, b, "goal", kind)
        return
    g = squared(at(FRAMES[a], A), at(GOAL, kept))
    assert about_equal(row_value(a, b, "goal", kind), g - (APART - free) ** 2)
    tolerant = row_value(a, b, "goal", kind, (ratio(shift), ratio(0.5)))
    assert about_equal(tolerant, g - (APART - free - shift - turn * lever) ** 2)


def test_a_centre_that_is_freer_than_the_balls_are_large_gives_no_row():
    free = np.linalg.norm(at(np.linalg.inv(FRAMES[-1]) @ FRAMES[4], B)) - 0.0005
    assert row_value(0, 4, "goal", "position", radii=(0, float(free + 1e-12))) > 0
    with pytest.raises(CertificateError, match="too free"):
        row_value(0, 4, "goal", "position", radii=(0, float(free - 1e-12)))
