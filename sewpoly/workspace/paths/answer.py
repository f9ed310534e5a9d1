"""Every solution along a path of poses, linked into branches."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from sewpoly.batch import Queries
from sewpoly.errors import InputError, UndefinedSewAngle
from sewpoly.files import PathLike
from sewpoly.kinematics.query import Query, check_plain
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import joint_distance, wrap
from sewpoly.kinematics.toolpath import MOST_ROWS
from sewpoly.plots.figures import Figure, short_name
from sewpoly.plots.paths import plot_path
from sewpoly.proof.budget import Budget
from sewpoly.result import Result, Solution
from sewpoly.solver import Route
from sewpoly.workspace.paths.branches import PathBranch, make_branch
from sewpoly.workspace.paths.tracking import Point, Stretch, measured

USUAL_THRESHOLD = 0.05  # in the measures of `Singularities`
SAME_SOLUTION = 1e-6  # rad; a followed solution is this near to the proved one, however ill-conditioned
BETWEEN_ROWS = "The solutions are proved at the rows; the links between rows are numerical."


@dataclass(frozen=True, eq=False, repr=False)
class PathAnswer:
    """What `follow_path` returns."""

    robot: Robot
    results: tuple[Result | None, ...]  # for each row; None where the SEW angle is undefined
    branches: tuple[PathBranch, ...]  # by their first row, then in the order of that row's solutions
    singular_within: float

    @property
    def near(self) -> float:
        """The earlier name of `singular_within`."""
        return self.singular_within

    @property
    def status(self) -> str:
        """ "complete" if every row's answer is, else "partial"."""
        return "complete" if all(r and r.status == "complete" for r in self.results) else "partial"

    @property
    def notes(self) -> tuple[str, ...]:
        """Those of the first row that has any: what was changed in it, or looks like a slip of units."""
        noted = ((row, result.notes) for row, result in enumerate(self.results) if result and result.notes)
        row, notes = next(noted, (0, ()))
        return tuple(f"row {row + 1}: {note}" for note in notes)

    def summary(self, degrees: bool = False) -> str:
        """What was found, and what of it is proved, in plain words. They hold no angle."""
        rows = Counter(result.status if result else "with ψ undefined" for result in self.results)
        rows["without a solution"] = sum(1 for result in self.results if result and not result.solutions)
        whole = [branch for branch in self.branches if branch.is_whole]
        usable = sum(branch.stays_within_limits for branch in whole)
        return (
            f"Rows: {', '.join(f'{count:,} {kind}' for kind, count in rows.items() if count)}. "
            f"Branches: {len(self.branches)}; from the first row to the last: {len(whole)}; "
            f"also within the limits all the way: {usable}. {BETWEEN_ROWS}"
        )

    def plot(
        self,
        path: PathLike | None = None,
        *,
        branches: Sequence[PathBranch] | None = None,
        degrees: bool = False,
    ) -> Figure:
        """Each joint along the path, for all the branches or those given; `path` ends in .png or .svg."""
        chosen = self.branches if branches is None else branches
        if not all(branch in self.branches for branch in chosen):
            raise InputError(
                "the branches to draw must be among this answer's own, such as answer.branches[:2]"
            )
        numbered = {self.branches.index(branch) + 1: branch for branch in chosen}
        statuses = [result.status if result else "ψ undefined" for result in self.results]
        title = f"{self._title(len(numbered))}\n{BETWEEN_ROWS}"
        return plot_path(self.robot, numbered, statuses, self.singular_within, title, degrees, path)

    def _title(self, shown: int) -> str:
        robot, name, count = self.robot, short_name(self.robot.name), len(self.branches)
        if not count:
            return f"{name}: no row of this path has a solution"
        if (lock := next(result.query.lock for result in self.results if result)) is not None:
            name += f", {short_name(robot.joint_names[lock.joint])} locked"
        elif robot.has_sew_angle:
            name += f", {'conventional' if robot.sew.e_t is None else 'stereographic'} SEW angle"
        return f"{name}: {f'{shown} of ' * (shown < count)}{count} branch{'es' * (count > 1)}"

    def __repr__(self) -> str:
        return f"<PathAnswer {self.status}: {len(self.results)} rows, {len(self.branches)} branches>"


def follow_path(
    robot: Robot,
    poses: Any,
    *,
    psi: Any = None,
    lock: Mapping[str, Any] | None = None,
    singular_within: float = USUAL_THRESHOLD,
    budget: Budget | None = None,
    progress: Callable[[], Any] | None = None,
    near: float | None = None,
) -> PathAnswer:
    """Solve each pose, with proof, and link the solutions into continuous branches.

    `poses`, `psi` and `lock` are as for `solve_many`; six joints take poses alone. Between rows the tool
    moves straight. A branch gets an event where it is nearer to a singularity than `singular_within`, as
    `Robot.singularities` measures it; `near` is that keyword's earlier name. `progress` is called after each
    row.
    """
    check_plain(robot, "listing every branch")
    name, threshold = ("singular_within", singular_within) if near is None else ("near", near)
    if not isinstance(threshold, Real) or not 0 <= float(threshold) <= 1:
        raise InputError(f"{name} must be a number from 0 to 1")
    queries = _queries(robot, poses, psi, lock)
    route, linker = Route.checked("auto", True, budget), _Linker()
    results = []
    for query in queries:
        results.append(query and route.answer(query))
        linker.add(results[-1])
        if progress is not None:
            progress()
    solved = [result is not None for result in results]
    branches = [make_branch(robot, t.points, t.proved_rows, solved, threshold) for t in linker.tracks]
    return PathAnswer(robot, tuple(results), tuple(branches), float(threshold))


def _queries(robot: Robot, poses: Any, psi: Any, lock: Any) -> list[Query | None]:
    given = Queries(robot, poses, psi, lock)
    if not 1 <= given.count <= MOST_ROWS:
        raise InputError(f"a path has from 1 to {MOST_ROWS:,} poses, not {given.count:,}")
    if psi is not None and robot.sew.reference is not None:
        raise InputError("a path cannot follow a reference direction function; use e_r and e_t")
    queries: list[Query | None] = []
    for index in range(given.count):
        try:
            queries.append(given.attempt(index, lambda query: query))
        except UndefinedSewAngle:
            queries.append(None)
    return queries


@dataclass(eq=False)
class _Track:
    points: list[Point]
    proved_rows: set[int] = field(default_factory=set)


class _Linker:
    """Takes the rows' answers in order. Each listed solution continues a track, or starts one."""

    def __init__(self) -> None:
        self.tracks: list[_Track] = []
        self._live: list[_Track] = []
        self._previous: Result | None = None
        self._row = 0

    def add(self, result: Result | None) -> None:
        previous, row, live = self._previous, self._row, self._live
        self._previous, self._row, self._live = result, row + 1, []
        if result is None:
            return
        unclaimed = list(result.solutions)
        if previous is not None:
            ahead = Stretch(previous.query, result.query, row - 1, row)
            for track in live:
                track.points += ahead.follow(track.points[-1])
                if track.points[-1].at == row:
                    self._arrive(track, result, row, unclaimed)
        for solution in unclaimed:
            start = measured(result.query, row, solution.q)
            behind = (
                [] if previous is None else Stretch(result.query, previous.query, row, row - 1).follow(start)
            )
            track = _Track([point for point in behind[::-1] if point.at > row - 1] + [start])
            track.proved_rows |= {row} if solution.proved else set()
            self.tracks.append(track)
            self._live.append(track)

    def _arrive(self, track: _Track, result: Result, row: int, unclaimed: list[Solution]) -> None:
        """Go on as the proved solution that the track has reached, or through an undecided region."""
        point = track.points[-1]
        nearest = min(result.solutions, key=lambda s: joint_distance(s.q, point.q), default=None)
        if nearest and nearest.proved and joint_distance(nearest.q, point.q) < SAME_SOLUTION:
            if nearest not in unclaimed:
                track.points.pop()
                return
            unclaimed.remove(nearest)
            track.points[-1] = point._replace(q=point.q + wrap(nearest.q - point.q))
            track.proved_rows.add(row)
        elif result.status == "partial":
            # A region's own joint vector is an arbitrary one; the track's takes its place.
            regions = [region for region in result.undecided if region.contains(point.q)]
            unclaimed[:] = [
                s
                for s in unclaimed
                if s.proved
                or not (joint_distance(s.q, point.q) < 1e-3 or any(r.contains(s.q) for r in regions))
            ]
        else:
            track.points.pop()
            return
        self._live.append(track)
