"""The paper's 1D and 2D searches, as a finder. A baseline: it can miss solutions, and does not know when."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np

from sewpoly.errors import InputError, MethodUnavailable
from sewpoly.finders.closed_form.sifting import EXACT
from sewpoly.finders.closed_form.worksheet import E_CE, N_SEW, make_sheet, set_target
from sewpoly.finders.found import Found
from sewpoly.finders.search.one_angle import MOST_ROWS, line_search
from sewpoly.finders.search.two_angles import search_plane
from sewpoly.kinematics.compiled.newton import distinct, polish
from sewpoly.kinematics.families.axis_lines import AxisLines
from sewpoly.kinematics.families.family import GENERAL, TOLERANCE
from sewpoly.kinematics.ideal import fits, ideal_arm
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array, cross, norm
from sewpoly.kinematics.sew import Anchor

LINE_GRID, PLANE_GRID = 10_000, 100  # the authors' own Sawyer solver takes 10,000 samples
LARGEST_LINE_GRID, LARGEST_PLANE_GRID = 10_000_000, 2000

# A 1D search finds joint i from where it puts the offset p_j,j+1, which must therefore be off that axis.
LEVERS = {7: [(1, 1), (3, 3), (5, 5)], 8: [(7, 6), (5, 4)], 9: []}


class Setup(NamedTuple):
    family: int
    sheet: Array


@dataclass(frozen=True)
class Search:
    """`grid` is the number of samples of each angle searched: by default 10,000 in 1D, and 100 in 2D."""

    name: ClassVar[str] = "search"
    grid: int | None = None

    def __post_init__(self) -> None:
        whole = isinstance(self.grid, int | np.integer) and 2 <= self.grid <= LARGEST_LINE_GRID
        if self.grid is not None and not whole:
            raise InputError(f"the search's grid must be a whole number from 2 to {LARGEST_LINE_GRID:,}")

    def obstacle(self, query: Query) -> str | None:
        if not query.robot.has_sew_angle:
            return "the paper's searches take a SEW angle, and a six-joint arm has none"
        if query.lock is not None:
            return "the paper's searches take a SEW angle, not a locked joint"
        setup = _set_up(query.robot)
        if isinstance(setup, str):
            return setup
        if setup.family == GENERAL and (self.grid or PLANE_GRID) > LARGEST_PLANE_GRID:
            return f"this arm needs the 2D search, whose grid can be at most {LARGEST_PLANE_GRID}"
        return None

    def find(self, query: Query) -> Found:
        if reason := self.obstacle(query):
            raise MethodUnavailable(reason)
        setup, pose, found = _set_up(query.robot), np.array(query.pose), np.empty((MOST_ROWS, 7))
        assert isinstance(setup, Setup) and query.psi is not None
        if setup.family == GENERAL:
            grid, sheet = int(self.grid or PLANE_GRID), setup.sheet.copy()
            set_target(sheet, pose, query.psi)
            sheet[N_SEW], sheet[E_CE] = query.half_plane()  # S and W need not be at O_1 and O_7
            count = search_plane(sheet, np.empty((grid, grid, 4)), found)
            note = f"the 2D search sampled {grid} × {grid} points, and can miss solutions"
        else:
            grid = int(self.grid or LINE_GRID)
            count = line_search(setup.family)(setup.sheet, pose, query.psi, grid, found)
            note = f"the 1D search of family {setup.family} sampled {grid} points, and can miss solutions"
        q, residual, side = polish(query, found[:count])
        q = q[(residual <= EXACT) & (side >= -EXACT)]
        return Found(q[distinct(q, 1e-7)], notes=(note,))


@lru_cache(maxsize=64)
def _set_up(robot: Robot) -> Setup | str:
    """The search that serves this arm, or why none does."""
    lines = AxisLines(robot.axes, robot.offsets)
    near = TOLERANCE * lines.size
    for number, levers in LEVERS.items():
        if fits(robot, number):
            ideal = ideal_arm(robot, number)
            if all(norm(cross(ideal.axes[i - 1], ideal.offsets[j])) > near for i, j in levers):
                return Setup(number, make_sheet(robot, ideal))

    elbow = robot.sew.elbow
    if not robot.sew_line_is_fixed:
        return "the 2D search needs a shoulder fixed in the base and a wrist fixed in the tool"
    if lines.wander(elbow, 3, 3) > lines.rounding:
        return "the 2D search needs an elbow that is fixed in frame 3, such as a point on axis 4"
    vector = elbow.vector if elbow.is_direction else lines.position(elbow) - lines.origins[3]
    elbow = Anchor(3, vector, elbow.is_direction)
    if lines.wander(elbow, 2, 2) <= near:
        return "the 2D search finds q3 from the elbow's place, and joint 3 does not move this elbow"
    if lines.meeting((5, 6, 7))[1] <= near:
        return "the 2D search finds q5, q6 and q7 from a position, which a spherical wrist does not move"

    # For the same reason O_4, which may be anywhere on its axis, must be off axis 5.
    offsets = np.array(robot.offsets)
    if lines.distance(5, lines.origins[4]) <= near:
        offsets[3] += 0.1 * lines.size * robot.axes[3]
        offsets[4] -= 0.1 * lines.size * robot.axes[3]
    return Setup(
        GENERAL, make_sheet(robot, replace(robot, offsets=offsets, sew=replace(robot.sew, elbow=elbow)))
    )
