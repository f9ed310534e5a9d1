"""The test of a root draws its line where docs/theory/region.md does, by finite differences."""

from itertools import product

import numpy as np
import pytest
from certificates import precision  # noqa: F401
from scipy.linalg import null_space

from sewpoly import CertificateError
from sewpoly.checker.common.chain import Chain, read_goal
from sewpoly.checker.region.cells import read_box, shifted_chain
from sewpoly.checker.region.root import check_root

STEP = 1e-4


def tool_pose(robot, q):
    frame, point = np.eye(3), np.array(robot["offsets"][0])
    for x, axis, kind, link in zip(q, robot["axes"], robot["joint_types"], robot["offsets"][1:], strict=True):
        if kind == "prismatic":
            point = point + frame @ axis * x
        else:
            k = np.array([[0, -axis[2], axis[1]], [axis[2], 0, -axis[0]], [-axis[1], axis[0], 0]])
            frame = frame @ (np.eye(3) + np.sin(x) * k + (1 - np.cos(x)) * k @ k)
        point = point + frame @ link
    return frame, point


def taylor(f, count):
    """The value, Jacobian and Hessian at zero."""
    steps, signs = STEP * np.eye(count), list(product((-1, 1), repeat=2))
    first = [(f(a) - f(-a)) / (2 * STEP) for a in steps]
    second = [[sum(s * t * f(s * a + t * b) for s, t in signs) / (4 * STEP**2) for a in steps] for b in steps]
    return f(np.zeros(count)), np.transpose(first), np.array(second)


def third_derivative(radii, speeds, slides):
    levers, total = {}, 0.0
    for k in reversed(range(len(radii))):
        levers[k] = 1.0 if slides[k] else speeds[k] + sum(radii[n] * lever for n, lever in levers.items())
        s = (radii * ~slides)[:k].sum()
        total += 3 * s**2 * radii[k] if slides[k] else levers[k] * ((s + radii[k]) ** 3 - s**3)
    return total


@pytest.mark.parametrize("seed", range(30))
def test_the_widest_cell_that_a_box_serves(seed):
    random, count = np.random.default_rng(seed), (6, 5, 3)[seed % 3]
    axes, slides = random.normal(size=(7, 3)), np.isin(range(7), random.integers(0, 9, seed % 4 // 2 + 1))
    robot = {"axes": (axes / np.linalg.norm(axes, axis=1)[:, None]).tolist()}
    robot["offsets"] = random.normal(size=(8, 3)).tolist()
    robot["joint_types"] = ["prismatic" if slide else "revolute" for slide in slides]
    q, free = random.uniform(-2, 2, 7), np.sort(random.permutation(7)[:count])
    frame, point = tool_pose(robot, q + 1e-5 * random.normal(size=7))
    goal = {"pose": [*np.c_[frame, point].tolist(), [0, 0, 0, 1]]}
    if count < 6:
        goal = {"position": point.tolist()} | ({"axis": frame[:, 2].tolist()} if count == 5 else {})
    u, v = frame.T[:2] if count == 6 else null_space([frame[:, 2]]).T

    def f(step):
        turn, place = tool_pose(robot, q + np.eye(7)[:, free] @ step)
        return np.array([*place - point, turn[:, 2] @ u, turn[:, 2] @ v, turn[:, 0] @ v])[:count]

    value, jacobian, hessian = taylor(f, count)
    y, shape = np.linalg.inv(jacobian), random.uniform(0.2, 1, 3)
    gains = [np.linalg.norm(y[:, rows], axis=1) for rows in (slice(3), slice(3, 5), slice(5, 6))]
    swing = np.abs(y[:, :3]) @ shape
    radii = swing * np.where(np.arange(count) == seed // 3 % count, 0.6, 1) / swing.sum()
    while True:
        radii *= 0.8
        bend = np.einsum("jki,j,k->i", np.abs(hessian @ y.T), radii, radii)
        third = third_derivative(radii, np.linalg.norm(jacobian[:3], axis=0), slides[free])
        rest = gains[0] * third + (gains[1] + gains[2]) * (radii @ ~slides[free]) ** 3
        if (bend / 2 + rest / 6 < 0.6 * radii).all():
            break
    widest = ((radii - np.abs(y @ value) - bend / 2 - rest / 6) / swing).min()

    def test(size):
        ends = np.r_[np.zeros(3), q][:, None] + np.outer(
            np.r_[size * shape, np.eye(7)[:, free] @ radii], [-1, 1]
        )
        chain = shifted_chain(robot, Chain(robot, plain=False), ("goals", "base")[seed % 2])
        check_root(chain, read_goal(goal), read_box(ends.tolist(), "the box", 10), "it")

    test(widest * (1 - 1e-5))
    with pytest.raises(CertificateError, match="not shown to hold"):
        test(widest * (1 + 1e-5))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("along", range(3))
def test_an_axis_may_lie_along_one_of_the_bases(along, sign):
    tool = np.roll(np.diag([1, sign, sign]), along + 1, axis=0)
    robot = {"axes": [*np.eye(3).tolist(), *tool.T[:2].tolist()], "offsets": [[0, 0, 0]] * 6}
    robot |= {"joint_types": ["prismatic"] * 3 + ["revolute"] * 2, "tool_rotation": tool.tolist()}
    chain = shifted_chain(robot, Chain(robot, plain=False), "goals")
    goal = read_goal({"position": [0, 0, 0], "axis": tool[:, 2].tolist()})
    check_root(chain, goal, read_box([[-0.01, 0.01]] * 3 + [[-0.1, 0.1]] * 5, "the box", 8), "it")
    with pytest.raises(CertificateError, match="not shown to hold"):
        check_root(chain, goal, read_box([[-0.1, 0.1]] * 8, "the box", 8), "it")


def gantry_with_a_wrist(goal, radii):
    robot = {"axes": [*np.eye(3).tolist(), [1, 0, 0], [0, 1, 0]], "offsets": [[0, 0, 0]] * 6}
    robot["joint_types"] = ["prismatic"] * 3 + ["revolute"] * 2
    chain = shifted_chain(robot, Chain(robot, plain=False), "goals")
    check_root(chain, read_goal(goal), read_box([[-x, x] for x in radii], "the box", 8), "it")


def test_the_box_must_be_mapped_strictly_into_itself():
    gantry_with_a_wrist({"position": [0, 0, 0]}, [0.249] * 3 + [0.25] * 3 + [0, 0])
    with pytest.raises(CertificateError, match="not shown to hold"):
        gantry_with_a_wrist({"position": [0, 0, 0]}, [0.25] * 6 + [0, 0])


@pytest.mark.parametrize("turns", [[0.5, 0.5], [0.3, 0.7]])
def test_the_tool_must_certainly_face_the_goal(turns):
    with pytest.raises(CertificateError, match="may face away"):
        gantry_with_a_wrist({"position": [0, 0, 0], "axis": [0, 0, 1]}, [0] * 3 + [1] * 3 + turns)
