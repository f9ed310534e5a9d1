"""What `auto` runs without the proof: a closed form or an eliminant in doubles, which may decline a pose."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sewpoly.finders.closed_form.branches import BRANCHES
from sewpoly.finders.closed_form.finder import ClosedForm, prepared_arm
from sewpoly.finders.closed_form.sifting import Counts
from sewpoly.finders.eliminant.finder import FAMILIES, LARGEST_DEVIATION, Eliminant
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array


@dataclass(frozen=True, eq=False)
class Quick:
    """`solve` takes n checked poses and n SEW angles, and gives (rows, counts).

    Pose i has rows[i, :counts[i]]: seven joints in (-π, π], and the residual. Its count is -1 where the
    finder doubts its own roots, or the SEW angle is undefined.
    """

    name: str
    notes: tuple[str, ...]
    solve: Callable[[Array, Array], tuple[Array, Counts]]

    def rows(self, query: Query) -> Array | None:
        """None in doubt."""
        rows, counts = self.solve(np.array(query.pose, ndmin=3), np.array([query.psi]))
        count = counts.item()
        return None if count < 0 else rows[0, :count]


@lru_cache(maxsize=64)
def quick_for(robot: Robot) -> Quick | None:
    """For queries by SEW angle, on a seven-joint arm without a reference direction function."""
    family = robot.family
    if family.number in BRANCHES:
        prepared = prepared_arm(robot, None)
        return Quick(ClosedForm.name, prepared.notes, prepared.solve_or_doubt)
    if family.number in FAMILIES and family.deviation <= LARGEST_DEVIATION * robot.reach:
        eliminant = Eliminant(robot, family.number)
        return Quick(eliminant.name, eliminant.notes, eliminant.solve)
    return None
