"""What `solve` returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

import sewpoly
from sewpoly.errors import InputError
from sewpoly.files import PathLike
from sewpoly.finders.found import Algebra
from sewpoly.kinematics.limits import copies_in_range
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.rotations import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sewpoly.collision.scene import Scene
    from sewpoly.proof.certificate import Certificate
    from sewpoly.proof.prove import Proof
    from sewpoly.proof.regions import Region

Status = Literal["complete", "partial", "unproved"]


@dataclass(frozen=True, eq=False)
class Solution:
    """One row of `Result.q`."""

    q: Array
    proved: bool  # whether exactly one true solution lies within `radius` of q in every joint
    radius: float  # radians; infinite unless proved
    residual: float  # the largest error at q, in radians or as a share of the arm's reach
    found_by: str  # the method's name, or "proof" for a solution that the method missed
    clear: bool | None = None  # in a scene, whether q itself is proved clear
    blocked_by: tuple[tuple[str, str], ...] = ()  # the pairs of names that are not proved far enough apart


@dataclass(frozen=True, eq=False)
class LimitCopy:
    """A solution, moved by whole turns to within the joint limits."""

    q: Array
    row: int  # of `Result.q`
    straddles: bool  # a joint is within a hair of a limit; if the true solution is past it, `q` is on it


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The answer to one query. `status` says what is claimed of it."""

    status: Status
    solutions: tuple[Solution, ...]
    method: str
    query: Query
    undecided: "tuple[Region, ...]" = ()
    algebra: Algebra | None = None
    notes: tuple[str, ...] = ()
    scene: "Scene | None" = None
    clearance: float = 0.0
    _proof: "Proof | None" = field(default=None, kw_only=True)

    @cached_property
    def q(self) -> Array:
        """n × dof joint vectors in (-π, π], in lexicographic order; joint limits are ignored."""
        return np.array([solution.q for solution in self.solutions]).reshape(-1, self.query.robot.dof)

    @property
    def clear(self) -> NDArray[np.bool_] | None:
        """In a scene, whether each row of `q` is proved clear. The certificate does not cover that."""
        return None if self.scene is None else np.array([s.clear for s in self.solutions], bool)

    def limit_copies(self) -> list[LimitCopy]:
        """The rows of `within_limits`, each with its source and a flag."""
        return [
            LimitCopy(np.array(q), row, straddles)
            for row, solution in enumerate(self.solutions)
            for q, straddles in copies_in_range(
                solution.q, solution.radius if solution.proved else 0.0, self.query.robot.limits
            )
        ]

    def within_limits(self) -> Array:
        """m × dof: every 2π copy of a solution that the joint limits allow."""
        return np.array([copy.q for copy in self.limit_copies()]).reshape(-1, self.query.robot.dof)

    def refined(self, digits: int) -> list[list[Any] | None]:
        """Each row of `q` as mpmath numbers, correct to `digits` figures; None if it is singular."""
        from sewpoly.finders.refine import refine_to_digits

        return [refine_to_digits(self.query, solution.q, digits) for solution in self.solutions]

    @cached_property
    def certificate(self) -> "Certificate":
        """The proof as a self-contained document; it is made on first use."""
        from sewpoly.proof.certificate import make_certificate

        if self._proof is None:
            raise InputError("an unproved result has no certificate; solve again with the proof on")
        return make_certificate(self._proof, [solution.q for solution in self.solutions])

    @cached_property
    def why_empty(self) -> str | None:
        """Why a `complete` answer has no solution; otherwise None."""
        from sewpoly.proof.emptiness import explain_empty

        return explain_empty(self.query) if self.status == "complete" and not self.solutions else None

    def plot(self, path: PathLike | None = None, *, degrees: bool = False) -> "Figure":
        """Each row of `q` as an arm, in a matplotlib figure; with a `path`, also as a PNG or SVG file."""
        return sewpoly.plot_solutions(self, path, degrees=degrees)  # loaded by name: it imports this module

    def summary(self, degrees: bool = False) -> str:
        """What has been proved, in plain words. The only angle in them is given in both units."""
        if self.scene is None or not self.solutions:
            return self._claim()
        return (
            f"{self._claim()} Clear: {sum(bool(s.clear) for s in self.solutions)} of {len(self.solutions)}."
        )

    def _claim(self) -> str:
        count = len(self.solutions)
        if self.status == "unproved":
            return f"{_counted(count, 'solution')} found by {self.method}. Nothing is proved."
        if self.status == "complete" and count == 0:
            return f"Proved: there is no solution. {self.why_empty}"
        if self.status == "complete":
            return f"Proved: exactly {_counted(count, 'solution')}, and no other."
        proved = sum(solution.proved for solution in self.solutions)
        reasons = ", ".join(dict.fromkeys(region.kind for region in self.undecided))
        return (
            f"Partly proved: {_counted(proved, 'proved solution')}; any other lies in "
            f"{_counted(len(self.undecided), 'undecided region')} ({reasons})."
        )

    def __repr__(self) -> str:
        return f"<Result {self.status}: {_counted(len(self.solutions), 'solution')}>"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
