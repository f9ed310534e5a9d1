"""Roots and boxes that doubles cannot decide.

Only the equations' values at a centre need more precision; their change across a small box is
still good in doubles. So the compiled tests run again, with those values and the table from ball arithmetic.
"""

import math
from collections import deque
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from sewpoly.finders.residuals import system_at
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.rotations import Array, joint_distance, wrap
from sewpoly.proof.kernel.equations import ROWS, Equations
from sewpoly.proof.kernel.funnels import FUNNEL_SHARE
from sewpoly.proof.kernel.lanes import WIDTH
from sewpoly.proof.kernel.roots import FUNNEL, RADIUS, RESIDUAL, ROOT_SIZE, enclose_root
from sewpoly.proof.kernel.scratch import thread_scratch
from sewpoly.proof.kernel.subdivision import advance
from sewpoly.proof.kernel.tree import IN_FUNNEL, NODE_COUNT, PENDING, ROOT_COUNT, STUCK, Tree
from sewpoly.proof.singular.balls import ExactEquations

MERGED_ROOTS = 5e-7  # rad; rounding the pose of a double root usually parts it by less than this
SHALLOWEST_FOLD = 2e-16  # on a flat fold it parts it by more, but moves the equations' values by about this
_REFINEMENTS = 12


class PreciseProver:
    def __init__(self, query: Query, equations: Equations) -> None:
        self._chain, self._exact = equations.chain, ExactEquations(query, equations)

    @cached_property
    def _equations(self) -> Equations:
        return self._exact.rounded_once()

    def settle_roots(self, tree: Tree) -> None:
        """Prove the roots that have only a funnel. One that fails gives its boxes back, as stuck."""
        count, tree.counts[ROOT_COUNT] = tree.counts[ROOT_COUNT], 0
        inside = tree.nodes_of_kind(IN_FUNNEL)
        places = np.full(count + 1, -1)
        for index, root in enumerate(tree.roots[:count].copy()):
            if (root[RADIUS] < math.inf or self._prove(root)) and self._keep(tree, root):
                places[index] = tree.counts[ROOT_COUNT] - 1
        tree.links[inside] = places[tree.links[inside]]
        tree.kinds[inside[tree.links[inside] < 0]] = STUCK

    def try_root(self, tree: Tree, q: Array) -> bool:
        """Whether q, which solves the equations to rounding, is a regular root; the tree then has it."""
        known = tree.roots[: tree.counts[ROOT_COUNT]]
        if (joint_distance(known[:, :7], q) < np.maximum(known[:, FUNNEL], 0.2 * MERGED_ROOTS)).any():
            return True
        root = np.zeros(ROOT_SIZE)
        root[:7] = q
        if not self._prove(root):
            return False
        self._keep(tree, root)
        return True

    def subdivide(self, tree: Tree, nodes: Any, boxes: int, has_time: Callable[[], bool]) -> tuple[int, bool]:
        """Split stuck boxes into at most `boxes` more; return how many, and whether none is left open."""
        scratch, values, queue = thread_scratch(), np.zeros((ROWS, WIDTH)), deque(nodes.tolist())
        start = int(tree.counts[NODE_COUNT])
        stop = min(start + boxes, len(tree.kinds) - 2 * WIDTH)
        tree.kinds[nodes] = PENDING
        while queue and tree.counts[NODE_COUNT] < stop and has_time():
            batch, first_child = (
                [queue.popleft() for _ in range(min(WIDTH, len(queue)))],
                tree.counts[NODE_COUNT],
            )
            scratch["nodes"][: len(batch)] = batch
            self._exact.at_boxes(tree.boxes[batch, :6], values)
            advance(self._equations, scratch, tree, len(batch), values)
            queue.extend(range(first_child, tree.counts[NODE_COUNT]))
        tree.kinds[list(queue)] = STUCK
        return int(tree.counts[NODE_COUNT]) - start, not queue

    def _keep(self, tree: Tree, root: Array) -> bool:
        """Add the root, unless its box meets another's: then it is most likely the same root."""
        known = tree.roots[: tree.counts[ROOT_COUNT]]
        apart = joint_distance(known[:, :7], root[:7]) > known[:, RADIUS] + root[RADIUS] + 1e-14
        if not apart.all() or len(known) == len(tree.roots):
            return False
        tree.roots[len(known)] = root
        tree.counts[ROOT_COUNT] += 1
        return True

    def _prove(self, root: Array) -> bool:
        q = root[:7].copy()
        for _ in range(_REFINEMENTS):
            jacobian, factor = self._jacobian(q)
            values = self._exact.at_root(q)
            residuals = np.array(values[ROWS:]) / [1, 1, 1, 1, 1, 1, factor or math.nan]
            if not (np.isfinite(values).all() and np.isfinite(residuals).all()):
                return False
            step = np.linalg.lstsq(jacobian, residuals, rcond=1e-14)[0]
            if np.abs(step).max() < 5e-16:
                break
            q = wrap(q - step)
        else:
            return False
        # Boxes already given to the funnel must stay inside it.
        if root[FUNNEL] and not joint_distance(q, root[:7]) < 0.9 * (1.0 - FUNNEL_SHARE) * root[FUNNEL]:
            return False
        if not self._is_apart_from_twin(q, jacobian):
            return False
        root[:7], root[RESIDUAL] = q, np.abs(residuals).max()
        return (
            enclose_root(self._equations, thread_scratch(), root, self._exact.around_root(q))
            and root[RADIUS] < math.inf
        )

    def _jacobian(self, q: Array) -> tuple[Array, float]:
        system, _, _, factor = system_at(self._chain, q)
        return system[:, :7], factor

    def _is_apart_from_twin(self, q: Array, jacobian: Array) -> bool:
        """The equations' curvature puts a second root along the weakest direction. Is that no double root?"""
        left, values, right = np.linalg.svd(jacobian)
        ahead, behind = (self._jacobian(q + step * right[-1])[0] for step in (1e-6, -1e-6))
        curvature = abs(left[:, -1] @ (ahead - behind) @ right[-1]) / 2e-6
        gap = 2.0 * values[-1] / max(curvature, 1e-300)
        return bool(gap > MERGED_ROOTS and values[-1] * gap / 4.0 > SHALLOWEST_FOLD)
