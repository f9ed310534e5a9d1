"""A goal that leaves some rotation free, as a whole pose for a chain with more hinges at the tool's origin.

They turn about the tool's z, y and x; with an axis, only z. Any rotation is a product of such turns, the
second by at most a quarter. So they take up whatever the goal leaves free, and cost nothing.
"""

from copy import copy
from typing import Any

from flint import arb, fmpq

from sewpoly.checker.common.chain import Goal, read_rotation
from sewpoly.checker.common.reading import require
from sewpoly.checker.common.vectors import cross, transposed, unit
from sewpoly.checker.reach.problem import Problem


def as_a_pose(problem: Problem, free: Any) -> Problem:
    """Each solution of `problem` is one of this, at the same distance and with its pieces in place."""
    require(problem.goal.rotation is None, "free is given, though the goal is a whole pose")
    x, y, z = transposed(read_rotation(free, "free"))
    added: list[Any] = [None, (-arb.pi() / 2, arb.pi() / 2), None]
    if problem.goal.axis is not None:
        added, z = added[:1], problem.goal.axis
        x = unit(cross(y, z))
    longer, zeros = copy(problem), [fmpq(0)] * len(added)
    longer.chain = problem.chain.with_hinges_at_the_tool(transposed(problem.chain.tool)[::-1][: len(added)])
    longer.goal = Goal(problem.goal.position, transposed([x, cross(z, x), z]))
    longer.near, longer.weights = problem.near + zeros, problem.weights + zeros
    longer.limits = problem.limits + added
    return longer
