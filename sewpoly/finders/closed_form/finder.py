"""The closed forms of families 1 to 6, as a finder."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sewpoly.errors import InputError, MethodUnavailable, UndefinedSewAngle
from sewpoly.finders.closed_form.branches import BRANCHES, ROW_SIZE
from sewpoly.finders.closed_form.sifting import EXACT, Counts, branch_loop, polish_rows
from sewpoly.finders.closed_form.worksheet import make_sheet
from sewpoly.finders.doubt import stalled
from sewpoly.finders.found import Found
from sewpoly.kinematics.compiled.chain import pack
from sewpoly.kinematics.families.family import SHAPES
from sewpoly.kinematics.ideal import fits, ideal_arm
from sewpoly.kinematics.query import Query, make_query
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array, rotation

Mask = NDArray[np.bool_]

NEAR_MISS = 1e-3  # rounding, through the square roots of a few nested subproblems, can grow to this
NUDGES = 16
DEVIATION_NUDGES = (2.0, 6.0)  # in deviations
LAST_BATCHES, LAST_MISS = 6, 0.2  # for a pose with no solution yet, even poor branches are worth refining
NUDGED_AT_ONCE = 256  # poses


@dataclass(frozen=True)
class ClosedForm:
    """`family` picks one of the closed forms; by default, the one that the arm fits best."""

    name: ClassVar[str] = "closed_form"
    family: int | None = None

    def __post_init__(self) -> None:
        if self.family not in (None, *BRANCHES):
            raise InputError(f"there is no closed form for family {self.family!r}; choose from 1 to 6")

    def obstacle(self, query: Query) -> str | None:
        if not query.robot.has_sew_angle:
            return "the closed forms take a SEW angle, and a six-joint arm has none"
        if query.lock is not None:
            return "the closed forms take a SEW angle, not a locked joint"
        return _misfit(query.robot, self.family)

    def find(self, query: Query) -> Found:
        assert query.psi is not None
        prepared = prepared_arm(query.robot, self.family)
        rows, counts = prepared.solve(np.array(query.pose, ndmin=3), np.array([query.psi]))
        if counts[0] < 0:  # only within rounding of the limit at which `make_query` refuses
            raise UndefinedSewAngle("the wrist is on the reference's singular line; lock a joint")
        return Found(rows[0, : counts[0], :7], notes=prepared.notes)

    def find_many(self, robot: Robot, poses: ArrayLike, psis: ArrayLike) -> tuple[Array, Counts]:
        """(q, counts) for n checked poses (n×4×4) and angles: pose i has the solutions q[i, :counts[i]].

        The count is -1 where the SEW angle is undefined. Rows past the count mean nothing.
        """
        poses, psis = np.require(poses, float, ["C", "W"]), np.require(psis, float, ["C", "W"])
        if psis.ndim != 1 or poses.shape != (len(psis), 4, 4):
            raise InputError("give n poses as an n × 4 × 4 array, and n SEW angles")
        prepared = prepared_arm(robot, self.family)
        if robot.sew.reference is None:
            rows, counts = prepared.solve(poses, psis)
            return rows[:, :, :7], counts
        q, counts = np.zeros((len(psis), prepared.width, 7)), np.full(len(psis), -1)
        for i, (pose, psi) in enumerate(zip(poses, psis, strict=True)):
            try:
                found = self.find(make_query(robot, pose, psi)).q
            except UndefinedSewAngle:
                continue
            q[i, : len(found)], counts[i] = found, len(found)
        return q, counts

    def notes(self, robot: Robot) -> tuple[str, ...]:
        """What `find` says of every answer for this arm."""
        return prepared_arm(robot, self.family).notes


class PreparedArm:
    """What one family's closed form needs of one arm. It never changes, so threads can share it."""

    def __init__(self, robot: Robot, number: int) -> None:
        self.number, self.ideal, self.reach = number, ideal_arm(robot, number), robot.reach
        self.follow_branches = branch_loop(number)
        self.sheet, self.given = make_sheet(robot, self.ideal), make_sheet(robot, robot)
        self.chain = pack(Query(robot, np.eye(4), 0.0, None))
        deviation = robot.family.deviations[number]
        self.deviation = deviation / robot.reach
        self.near = NEAR_MISS + 3.0 * math.sqrt(self.deviation)
        self.width = BRANCHES[number] * (2 if deviation else 1)  # a bent arm can have more solutions
        self.notes: tuple[str, ...] = ()
        if deviation:
            self.notes = (
                f"the arm is {deviation:.2g} {robot.length_unit} from family {number}: the closed form "
                "solved the nearest member, and its answers were refined on the arm as given",
            )

    def branches(self, pose: Array, psi: float) -> Array:
        """Every branch on the ideal arm, exact or not, as rows of `sewpoly.finders.closed_form.branches`."""
        rows, counts = np.zeros((1, BRANCHES[self.number], ROW_SIZE)), np.empty(1, np.int64)
        self.follow_branches(self.sheet, np.array(pose, ndmin=3), np.array([psi]), math.inf, rows, counts)
        return rows[0, : max(counts[0], 0)]

    def solve_or_doubt(self, poses: Array, psis: Array) -> tuple[Array, Counts]:
        """As `solve`, but a doubtful pose gets the count -1, and no second try."""
        rows, counts, doubtful = self._first_try(poses, psis)
        if doubtful is not None:
            counts[doubtful] = -1
        return rows, counts

    def solve(self, poses: Array, psis: Array) -> tuple[Array, Counts]:
        rows, counts, doubtful = self._first_try(poses, psis)
        if doubtful is not None:
            if self.deviation:
                self._widen(poses, psis, rows, counts, doubtful, self.nudges, EXACT)
            for nudges in self.last_nudges if doubtful.any() else ():
                self._widen(poses, psis, rows, counts, doubtful & (counts == 0), nudges, LAST_MISS)
        return rows, counts

    def _first_try(self, poses: Array, psis: Array) -> tuple[Array, Counts, Mask | None]:
        """The rows, their counts and the doubtful poses; None for those if every branch was exact."""
        rows, counts, rough = self._candidates(poses, psis, self.width, self.near)
        if not (rough or self.deviation):
            return rows, counts, None
        doubts = polish_rows(self.given, self.chain, poses, psis, self.deviation, rows, counts)
        return rows, counts, doubts < stalled(self.deviation)

    def _candidates(self, poses: Array, psis: Array, width: int, near: float) -> tuple[Array, Counts, bool]:
        rows, counts = np.zeros((len(psis), width, ROW_SIZE)), np.empty(len(psis), np.int64)
        return rows, counts, self.follow_branches(self.sheet, poses, psis, near, rows, counts)

    def _widen(
        self, poses: Array, psis: Array, rows: Array, counts: Counts, which: Mask, nudges: Array, near: float
    ) -> None:
        """Near a singularity the arm as given acts like the ideal arm at some nearby pose: try several."""
        chosen, branches = np.flatnonzero(which), BRANCHES[self.number]
        for start in range(0, len(chosen), NUDGED_AT_ONCE):
            some = chosen[start : start + NUDGED_AT_ONCE]
            nudged = (poses[some, None] @ nudges).reshape(-1, 4, 4)
            seeds, seed_counts, _ = self._candidates(nudged, np.repeat(psis[some], NUDGES), branches, near)
            pool = np.concatenate([rows[some], seeds.reshape(len(some), -1, ROW_SIZE)], axis=1)
            parts = np.arange(self.width) >= counts[some, None], np.arange(branches) >= seed_counts[:, None]
            unused = np.hstack([part.reshape(len(some), -1) for part in parts])
            pool = np.take_along_axis(pool, np.argsort(unused, axis=1, kind="stable")[:, :, None], axis=1)
            found = (~unused).sum(axis=1)
            deviation = max(self.deviation, EXACT)  # even on an exact arm, the seeds are of other poses
            polish_rows(self.given, self.chain, poses[some], psis[some], deviation, pool, found)
            rows[some] = pool[:, : self.width]
            # More than the arm can have are samples of a continuum, and the first few say as much.
            counts[some] = np.where(found > self.width, np.maximum(counts[some], 1), found)

    @cached_property
    def nudges(self) -> Array:
        return _nudges(np.resize(DEVIATION_NUDGES, NUDGES // 2) * self.deviation, self.reach, 0)

    @cached_property
    def last_nudges(self) -> list[Array]:
        """For a pose that is all but reached and still has no solution."""
        sizes = np.geomspace(max(0.1 * self.deviation, 1e-14), max(10 * self.deviation, 1e-3), NUDGES // 2)
        return [_nudges(sizes, self.reach, batch) for batch in range(1, LAST_BATCHES + 1)]


@lru_cache(maxsize=64)
def prepared_arm(robot: Robot, family: int | None) -> PreparedArm:
    if reason := _misfit(robot, family):
        raise MethodUnavailable(reason)
    if family is None:
        deviations = {n: robot.family.deviations[n] for n in robot.family.fitting if n in BRANCHES}
        family = next(n for n, deviation in deviations.items() if deviation <= 2 * min(deviations.values()))
    return PreparedArm(robot, family)


def _misfit(robot: Robot, family: int | None) -> str | None:
    found = robot.family
    if fits(robot, family) if family else found.number in BRANCHES:
        return None
    served = f"family {family} ({SHAPES[family].name})" if family else "families 1 to 6"
    reason = f"the closed form is for {served}, and this arm is in family {found.number} ({found.name})"
    for number in found.with_other_placement:
        if number == family or (family is None and number in BRANCHES):
            return f"{reason}; with S, E and W placed as the paper does, it would be in family {number}"
    return reason


def _nudges(sizes: Array, reach: float, batch: int) -> Array:
    """Small motions of the tool in scattered directions, in opposite pairs."""
    scatter = math.sqrt(2) * np.sin((np.arange(1.0, 6 * len(sizes) + 1) + 100 * batch) ** 2)
    twists = scatter.reshape(-1, 6) * sizes[:, None]
    nudges = np.tile(np.eye(4), (NUDGES, 1, 1))
    for nudge, twist in zip(nudges, np.vstack([twists, -twists]), strict=True):
        angle = float(np.linalg.norm(twist[:3]))
        nudge[:3, :3], nudge[:3, 3] = rotation(twist[:3] / angle, angle), twist[3:] * reach
    return nudges
