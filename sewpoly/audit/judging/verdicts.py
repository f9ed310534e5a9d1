"""What a solver promises, and the verdicts on one query."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from sewpoly.audit.measures import Errors
from sewpoly.audit.queries.query import AuditQuery
from sewpoly.collision.cell import Cell
from sewpoly.errors import InputError
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.rotations import Array
from sewpoly.nearest import Reach
from sewpoly.proof.document import Certificate
from sewpoly.result import Result

USUAL_TOLERANCE = 1e-4
TOLERANCES = (1e-12, 0.5)
FINEST_FOR_A_POSE = 1e-9  # `reach` shows no more than that a pose can be met so closely
NEAR = 0.02  # rad: an answer this near to a solution is imprecise, not wrong
FARTHER = 0.01  # rad of travel beyond the nearest solution's

SPURIOUS = ("spurious", "wrong_half_plane", "outside_limits")
FAILURES = ("raised", "hung", "crashed", "malformed", "nan")
FAULTS = ("missed", "false_success", "imprecise", "duplicate", *SPURIOUS, "colliding", "farther", *FAILURES)


@dataclass(frozen=True)
class Rules:
    """What the solver promises. With `pose_only`, that is one solution within the limits."""

    tolerance: float = USUAL_TOLERANCE
    within_limits: bool = False
    one_solution: bool = False
    pose_only: bool = False
    nearest: bool = False
    cell: Cell | None = None  # with it, that solution is clear too

    def __post_init__(self) -> None:
        low, high = FINEST_FOR_A_POSE if self.pose_only else TOLERANCES[0], TOLERANCES[1]
        if not isinstance(self.tolerance, int | float) or not low <= self.tolerance <= high:
            raise InputError(f"the tolerance must be from {low:g} to {high:g} rad")
        if self.nearest and not self.pose_only:
            raise InputError("nearest concerns a solver that takes a pose and a start; add pose_only=True")
        if self.pose_only:
            object.__setattr__(self, "within_limits", True)
            object.__setattr__(self, "one_solution", True)

    @property
    def near(self) -> float:
        return max(NEAR, 2 * self.tolerance)


class Failure(NamedTuple):
    kind: str  # one of FAILURES
    message: str


@dataclass(frozen=True, eq=False)
class Answer:
    """A joint vector that the solver returned."""

    q: Array
    verdict: str  # "matched", "undecided", or one of FAULTS
    solution: int | None = None  # the index of the solution that it stands for
    error: float | None = None  # from that solution, in the worst joint; with `pose_only`, from the pose
    errors: Errors | None = None  # unless it is within the tolerance
    distance: float | None = None  # with `pose_only`, from the start
    blocked_by: tuple[tuple[str, str], ...] = ()  # of a colliding answer


def without_proof(answers: Iterable[Answer]) -> tuple[Answer, ...]:
    """Where sewpoly's own answer is not complete, only these two verdicts stand."""
    return tuple(a if a.verdict in ("matched", "nan") else replace(a, verdict="undecided") for a in answers)


@dataclass(frozen=True, eq=False)
class Truth:
    """A proved solution."""

    q: Array
    verdict: str  # "found", "missed", "not_required" or "undecided"
    nearness: float  # the least singular value of the query's Jacobian
    gap: float  # to the nearest other solution, in the worst joint


@dataclass(frozen=True, eq=False)
class Judgement:
    """All the verdicts on one query."""

    number: int  # counts from 1
    query: AuditQuery
    answers: tuple[Answer, ...]
    failure: Failure | None
    solutions: tuple[Truth, ...] = ()
    undecided: str | None = None  # why sewpoly's own answer does not settle the query
    owed: int = 0  # how many solutions the solver had to return
    missed: int = 0
    result: Result | None = field(default=None, repr=False)  # kept if it is complete, for its certificate

    # With `pose_only`, these take the place of `solutions` and `result`.
    reach: Reach | None = field(default=None, repr=False)
    extra_travel: float | None = None  # of the best valid answer, beyond the nearest solution's
    owes_nearest: bool = False

    @property
    def asked(self) -> Query | None:
        """The checked query, if it was decided."""
        if self.reach is not None and not self.undecided:
            return Query(self.reach.question.robot, self.query.pose, None, None)
        return None if self.result is None else self.result.query

    @cached_property
    def counts(self) -> Counter[str]:
        counts = Counter(answer.verdict for answer in self.answers)
        counts["missed"] = self.missed
        counts.update([self.failure.kind] if self.failure else [])
        if self.reach is not None and self.reach.reachable is False:
            claimed = counts["spurious"] + counts["outside_limits"] + counts["colliding"]
            counts["false_success"] = int(claimed > 0 and not counts["matched"])
        counts["farther"] = int((self.extra_travel or 0.0) > FARTHER)
        return counts

    @cached_property
    def fault_names(self) -> tuple[str, ...]:
        return tuple(x for x in FAULTS if self.counts[x] and (x != "farther" or self.owes_nearest))

    @property
    def verdict(self) -> str:
        return "undecided" if self.undecided else "fault" if self.fault_names else "ok"

    @property
    def certificate_name(self) -> str:
        return f"query-{self.number:06d}.cert.json"

    def certificate(self) -> Certificate:
        """The proof that the verdicts rest on, for a query that was decided."""
        proved = self.reach or self.result
        assert proved is not None
        return replace(proved).certificate  # of a copy, or every fault would keep its own in memory
