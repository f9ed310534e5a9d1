"""Joint vectors that reach the pose in boxes that the proof cannot empty. They prove nothing."""

import math
from typing import Any

import numpy as np

from sewpoly.jit import compiled
from sewpoly.kinematics.compiled.chain import evaluate
from sewpoly.kinematics.compiled.newton import converge
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.kernel.equations import Equations
from sewpoly.proof.kernel.funnels import point_in_box, separation
from sewpoly.proof.kernel.roots import invert_jacobian
from sewpoly.proof.kernel.scratch import Scratch
from sewpoly.proof.kernel.tree import Tree

PROBE_STEPS = 24
VALLEY_DAMPING = 1e-5


@compiled
def probe(
    equations: Equations,
    scratch: Scratch,
    tree: Tree,
    nodes: Any,
    margin: float,
    points: Array,
    residuals: Array,
) -> None:
    """Descend from each box's centre, without sliding along valleys, to `points`.

    The residual is infinite if that ends in the wrong half-plane, at a regular root, or more than `margin`
    from the box doubled in size.
    """
    for i in range(len(nodes)):
        point_in_box(equations, scratch, tree, nodes[i], -1)
        residual, side = converge(equations.chain, scratch.point[:], np.int64(PROBE_STEPS), VALLEY_DAMPING)
        for joint in range(7):
            points[i, joint] = scratch.point[joint]
        near = separation(equations, tree, nodes[i], scratch.point[:], -2.0) < margin
        evaluate(equations.chain, scratch.point[:], scratch.system[:], scratch.frames[:])
        regular = invert_jacobian(scratch) ** 2 * (residual + 1e-16) < 1e-3  # Newton's iteration converges
        residuals[i] = residual if near and side > -10.0 * VALLEY_DAMPING and not regular else math.inf
