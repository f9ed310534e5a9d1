"""The rows against their definitions, on chains of every kind."""

import math

import numpy as np
import pytest
from certificates import about_equal, balls, precision  # noqa: F401
from chains import CHAINS, any_chain, frames_of, goal_at, point_box, pose_of, ratio
from flint import arb
from scipy.spatial.transform import Rotation

from sewpoly import CertificateError
from sewpoly.checker.common.chain import Chain
from sewpoly.checker.reach.linkage import Linkage
from sewpoly.checker.reach.rows import Rows
from sewpoly.checker.reach.tree import Combinations, check_tree

SCALE, ACROSS = 1.5, [1, -2, 3]
Q = [0.3, -0.7, 0.5, 1.1, -0.4]
ELSEWHERE = pose_of([0.3, -0.2, 0.6], Rotation.from_rotvec([0.4, 1, -0.3]).as_matrix())


def make_rows(robot, cut, pose, kind, tolerances=(None, None)):
    linkage = Linkage(Chain(robot, plain=False, most=11), arb(SCALE))
    return Rows(linkage, goal_at(pose, kind), cut, balls(ACROSS), tolerances)


def line(p, axis):
    return [*p, *axis, *np.cross(p, axis), p @ p, p @ axis, *(p @ p * axis - 2 * (p @ axis) * p)]


def defined_rows(robot, cut, q, pose, kind, is_tolerant=False):
    frames, k = frames_of(robot, q), robot["base_joints"]

    def from_the_base(frame):
        axis = np.array(robot["axes"][k - cut if cut <= k else cut - 1])
        p, turn = (frame[:3, 3] - robot["offsets"][0]) / SCALE, frame[:3, :3]
        return np.array([*line(p, turn @ axis / np.linalg.norm(axis)), *turn @ ACROSS])

    def from_the_cut(end):
        seen = np.linalg.inv(frames[cut]) @ end
        p, turn = seen[:3, 3] / SCALE, seen[:3, :3]
        values = {"pose": [*p, *turn.T.ravel(), p @ p, *p @ turn], "axis": line(p, turn[:, 2])}
        return np.array(values.get(kind, [*p, p @ p]))

    if kind == "pose" and not is_tolerant:
        return from_the_base(frames[cut]) - from_the_base(pose @ np.linalg.inv(frames[-1]) @ frames[cut])
    return from_the_cut(pose) - from_the_cut(frames[-1])


@pytest.mark.parametrize(("types", "on_base", "cut"), CHAINS)
@pytest.mark.parametrize("kind", ["pose", "axis", "position", "tolerant pose"])
def test_the_rows_are_as_defined_whichever_joints_are_constants(types, on_base, cut, kind):
    robot, q, is_tolerant, kind = any_chain(types, on_base), Q[: len(types)], " " in kind, kind.split()[-1]
    rows = make_rows(robot, cut, ELSEWHERE, kind, (ratio(1e-300) if is_tolerant else None, None))
    expected = defined_rows(robot, cut, q, ELSEWHERE, kind, is_tolerant)
    y, weights = np.sin(np.arange(1, 1 + len(expected))), list(range(2, 2 + len(q)))
    assert [table.ncols() for table in rows.tables()] == [3**cut, 3 ** (len(q) - cut)]
    box, cost = point_box(rows.linkage, q, -1, weights), np.dot(weights, np.add(q, 1) ** 2)
    for constants in ([], [0, 2], None):
        combinations = Combinations(rows, box, constants=constants)
        assert about_equal(combinations.least(box, arb(3), balls(y)), y @ expected + 3 * cost)
        assert sum(table.ncols() for table in combinations.tables) == sum(
            3 ** len(j) for j in combinations.moving
        )
        assert sum(map(len, combinations.moving)) == len(q) - len(q if constants is None else constants)
    assert np.abs(defined_rows(robot, cut, q, frames_of(robot, q)[-1], kind, is_tolerant)).max() < 1e-14


@pytest.mark.parametrize(("types", "on_base", "cut"), CHAINS)
def test_a_boxs_bound_is_under_its_points_and_near_them(types, on_base, cut):
    robot, q, rng = any_chain(types, on_base), np.array(Q[: len(types)]), np.random.default_rng(0)
    rows = make_rows(robot, cut, ELSEWHERE, "position")
    box = [rows.linkage.range(j, ratio(x - 0.01), ratio(x + 0.01)) for j, x in enumerate(q)]
    y, points = rng.normal(size=4), q + rng.choice([-0.01, 0.01], (64, len(q)))
    lowest = min(y @ defined_rows(robot, cut, p, ELSEWHERE, "position") + p @ p for p in points)
    bound = Combinations(rows, box, constants=range(9)).least(box, arb(1), balls(y))
    assert lowest - 0.01 < bound < lowest + 1e-12


@pytest.mark.parametrize("kind", ["pose", "axis", "position"])
@pytest.mark.parametrize("stroke", [(-2, 1), (-1, 2)])
def test_the_allowances_are_as_specified(kind, stroke):
    robot = any_chain("PPRRP", 3)  # along the chain: q3, q2, then past the cut q1, q4, q5
    rows = make_rows(robot, 2, ELSEWHERE, kind, (ratio(0.25), ratio(0.5)))
    ends = [stroke, (-7, 7), (-9, 9), (-9, 9), (0, 0.5)]
    box = [rows.linkage.range(j, *map(ratio, pair)) for j, pair in enumerate(ends)]
    e, c = 0.25 / SCALE, 2 * math.sin(0.25)
    lever = (np.linalg.norm(robot["offsets"][2:], axis=1).sum() + 2.5) / SCALE
    square, mixed, cubic = e * (2 * lever + e), e + lever * c, 3 * e * (2 * lever + e) + 3 * lever**2 * c
    groups = {
        "pose": [(3, e), (9, 2**0.5 * c), (1, square), (3, mixed)],
        "axis": [(3, e), (3, c), (3, mixed), (1, square), (1, mixed), (3, cubic)],
        "position": [(3, e), (1, square)],
    }[kind]
    stops = np.cumsum([count for count, _ in groups])
    for (group, size), (count, expected), stop in zip(rows.allowances(box), groups, stops, strict=True):
        assert group == slice(stop - count, stop) and about_equal(size, expected)


@pytest.mark.parametrize("kind", ["pose", "axis", "position"])
@pytest.mark.parametrize(("shift", "turn"), [(0.05, None), (None, 0.1), (0.3, 1.0), (0.1, 7.0)])
def test_no_multipliers_clear_a_vector_that_is_within_the_tolerances(kind, shift, turn):
    robot, q, rng = any_chain("RRP"), Q[:3], np.random.default_rng(1)
    move, spin = (v / np.linalg.norm(v) for v in rng.normal(size=(2, 3)))
    miss = pose_of(move * (shift or 0), Rotation.from_rotvec(spin * min(turn or 0, 3)).as_matrix())
    pose = frames_of(robot, q)[-1] @ miss
    rows = make_rows(robot, 1, pose, kind, (shift and ratio(shift), turn and ratio(turn)))
    box, values = point_box(rows.linkage, q), defined_rows(robot, 1, q, pose, kind, True)
    combinations, slack = Combinations(rows, box), 0
    for group, size in combinations.allowances:
        assert np.linalg.norm(values[group]) < size + 1e-12
        slack += np.linalg.norm(values[group]) * float(size)
    assert about_equal(combinations.least(box, arb(0), balls(values)), values @ values - slack)


def test_a_side_has_at_most_seven_joints_that_move():
    rows = make_rows(any_chain("PPPRRRRRRRR"), 3, pose_of([99, 0, 0]), "position")
    box = [rows.linkage.range(j, ratio(0), ratio(j != 10)) for j in range(11)]
    with pytest.raises(CertificateError, match="more than 7 joints"):
        check_tree(rows, box, [], constants=[])
    assert Combinations(rows, box).tables[1].ncols() == 3**7


@pytest.mark.parametrize(("cut", "lever"), [(1, 2 + 4 + 16 + 8), (2, 4 + 16 + 8), (3, 8)])
def test_the_lever_is_all_that_follows_the_cut(cut, lever):
    robot = any_chain("RRPR") | {"offsets": [[0, 0, x] for x in (64, 2, 4, 3, 5)]}
    linkage = Linkage(Chain(robot, plain=False), arb(1))
    rows = Rows(linkage, goal_at(np.eye(4), "position"), cut, balls(ACROSS))
    assert rows.lever([linkage.range(j, ratio(-16), ratio(1)) for j in range(4)]) == lever
