"""Joint vectors that reach the pose in boxes that the proof cannot empty. They prove nothing."""

import math
from typing import Any

from sewpoly.jit import compiled
from sewpoly.kinematics.newton import converge
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.equations import Equations
from sewpoly.proof.roots import CONDITION
from sewpoly.proof.scratch import Scratch
from sewpoly.proof.subdivision import known_root, point_in_box, separation
from sewpoly.proof.tree import Tree

VALLEY_DAMPING = 1e-5
REGULAR_CONDITION = 1e6


@compiled
def probe(
    equations: Equations, scratch: Scratch, tree: Tree, nodes: Any, points: Array, residuals: Array
) -> None:
    """Descend from each box's centre, without sliding along valleys, to `points`.

    The residual is infinite if that ends away from the box, in the wrong half-plane, or at a known regular root.
    """
    for i in range(len(nodes)):
        point_in_box(equations, scratch, tree, nodes[i], -1)
        residual, side = converge(equations.chain, scratch.point, 30, VALLEY_DAMPING)
        for joint in range(7):
            points[i, joint] = scratch.point[joint]
        near = separation(equations, tree, nodes[i], scratch.point, -2.0) < 0.0
        root = known_root(tree, scratch.point)
        regular = root >= 0 and tree.roots[root, CONDITION] < REGULAR_CONDITION
        residuals[i] = residual if near and side > -10.0 * VALLEY_DAMPING and not regular else math.inf
