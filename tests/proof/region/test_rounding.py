"""The test of a root, against plain forward kinematics and against the checker's. Nothing is compiled."""

import numpy as np
import pytest
from certificates import precision  # noqa: F401
from plain_lanes import plain_record
from scipy.optimize import approx_fprime

import sewpoly
from sewpoly import CertificateError, Robot
from sewpoly.checker.common.chain import Chain, read_goal
from sewpoly.checker.region.cells import read_box, shifted_chain
from sewpoly.checker.region.root import check_root
from sewpoly.proof.region import roots
from sewpoly.proof.region.cells import Prover
from sewpoly.proof.region.query import make_query
from sewpoly.proof.region.roots import EQUATIONS, ROOT, expand, holds_root


class Case:
    """A random chain with slides, a goal of any kind that q meets, and as many free joints as it needs."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        dof, kind = 6 + seed % 2, seed % 3
        types = ["prismatic" if joint == seed % 9 else "revolute" for joint in range(dof)]
        data = {"axes": random.normal(size=(dof, 3)), "offsets": random.normal(size=(dof + 1, 3))}
        self.robot = Robot.from_dict(
            data | {"joint_types": types, "limits": [[-9, 9]] * dof} | self.sew(types)
        )
        self.q = random.uniform(-2, 2, dof)
        pose = self.robot.fk(self.q)
        goals = (
            {"positions": pose[:3, 3], "axis": pose[:3, 2] if kind == 1 else None}
            if kind
            else {"poses": pose}
        )
        self.prover = Prover.of(make_query(self.robot, goals, (0, 0, 0), None, "goals", None, 0))
        self.count, self.work = EQUATIONS[kind], plain_record(np.zeros(1, ROOT)[0])
        self.free = np.sort(random.permutation(dof)[: self.count])
        self.work.count, self.work.free[: self.count] = self.count, self.free
        self.unit = self.prover.arm["unit"][self.free]

    @staticmethod
    def sew(types):
        return {"sew": sewpoly.load_robot("panda").to_dict()["sew"]} if types == ["revolute"] * 7 else {}

    def needed(self, radii, half):
        self.work.radii[: self.count] = radii
        chain = plain_record(self.prover.arm)
        expand(chain, self.work, self.q, self.prover.packed[0], half)
        return holds_root(chain, self.work), self.work.needed[: self.count].copy()

    def equations(self, step):
        q, (u, v, _, position, _), arm = self.q.copy(), self.prover.packed[0], self.prover.arm
        q[self.free] += step * self.unit
        x, _, z, point = self.robot.fk(q)[:3].T
        return np.array([*(point - arm["base"] - position) / arm["scale"], z @ u, z @ v, x @ v])[: self.count]

    def checker_accepts(self, radii, half):
        box = np.transpose([self.q, self.q])
        box[self.free] += np.outer(radii * self.unit, [-1, 1])
        box = read_box(np.vstack([np.outer(half, [-1, 1]), box]).tolist(), "box", 3 + len(box))
        robot = self.robot.to_dict()
        chain = shifted_chain(robot, Chain(robot, plain=False), "goals")
        try:
            check_root(chain, read_goal(self.prover.goals[0].to_dict()), box, "it")
        except CertificateError:
            return False
        return True


@pytest.mark.parametrize("seed", range(18))
@pytest.mark.parametrize("size", [0.01, 0.5])
def test_newtons_map_stays_within_the_bound(seed, size):
    case = Case(seed)
    radii, half = size * case.random.random(case.count) ** 3, size**2 * case.random.random(3)
    needed, inverse = case.needed(radii, half)[1], np.linalg.inv(approx_fprime(0 * radii, case.equations))
    for _ in range(30):
        step = radii * case.random.choice([-1, 1], case.count)
        values = case.equations(step)
        values[:3] -= half * case.random.choice([-1, 1], 3) / case.prover.arm["scale"]
        assert (np.abs(step - inverse @ values) <= needed * (1 + 1e-4)).all()


@pytest.mark.parametrize("seed", range(18))
def test_the_checker_draws_the_same_line(seed):
    """Grow a box, and then its cell, until the prover fails. The checker passes just before, not after."""
    case, shape = Case(seed), np.array([1.0, 0.5, 0.25])
    radii = case.needed(np.zeros(case.count), shape)[1]
    radii *= 0.5 / radii.sum()
    while not case.needed(radii, 0 * shape)[0]:
        radii *= 0.8
    low, high = 0.0, 1.0
    for _ in range(32):
        low, high = (
            ((low + high) / 2, high)
            if case.needed(radii, (low + high) / 2 * shape)[0]
            else (low, (low + high) / 2)
        )
    assert case.checker_accepts(radii, low * shape)
    slack = 1e-4 * radii / case.needed(np.zeros(case.count), shape)[1]
    assert not case.checker_accepts(radii, (high + slack.max()) * shape)


@pytest.mark.parametrize("radius", [0.0, 0.5])
def test_the_allowance_for_rounding_is_the_derived_one(radius, monkeypatch):
    """With three free slides, the radii add up to what the tool moves."""
    case, radii = Case(8), np.full(3, radius)
    case.prover.arm["slides"][:] = 1
    case.prover.packed[0, 3] = 0.0
    with_rounding = case.needed(radii, np.zeros(3))[1]
    monkeypatch.setattr(roots, "ROUNDING", 0.0)
    allowance = with_rounding - case.needed(radii, np.zeros(3))[1]
    offsets, point = case.robot.offsets, case.prover.goals[0].point
    size = np.linalg.norm(offsets[1:], axis=1).sum() + np.abs(case.q).sum()
    size += np.linalg.norm(np.abs(point) + np.abs(offsets[0]))
    expected = 1e-11 * (1 + size / case.robot.reach) * (1 + np.abs(case.q).max()) * (1 + 3 * radius) ** 4
    assert allowance == pytest.approx(expected * np.abs(case.work.matrix[:3, 6:9]).sum(axis=1), 1e-3, 0)


@pytest.mark.parametrize("signs", [(-1, -1, 1), (1, -1, -1)])
def test_a_tool_turned_half_round_is_not_passed(signs):
    case, radii = Case(0), np.full(6, 1e-6)
    assert case.needed(radii, np.zeros(3))[0]
    case.prover.packed[0, :3] *= np.c_[list(signs)]
    assert not case.needed(radii, np.zeros(3))[0]


def test_a_miss_in_position_counts():
    case, radii = Case(2), np.full(3, 1e-6)
    assert case.needed(radii, np.zeros(3))[0]
    case.prover.packed[0, 3, 0] += 1e-3
    assert not case.needed(radii, np.zeros(3))[0]


@pytest.mark.parametrize(("room", "holds"), [(1e-6, True), (1e-13, False)])
def test_the_tool_must_face_the_goal_by_more_than_rounding(room, holds):
    case, radii = Case(0), np.full(6, 1e-6)
    case.needed(radii, np.zeros(3))
    case.work.alignment = radii @ (1 - case.prover.arm["slides"][case.free]) + room
    assert holds_root(plain_record(case.prover.arm), case.work) == holds


def test_a_singular_vector_is_never_passed():
    case = Case(2)
    case.work.free[1] = case.work.free[0]
    with np.errstate(all="ignore"):
        assert not case.needed(np.full(3, 1e-3), np.zeros(3))[0]
