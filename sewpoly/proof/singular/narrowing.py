"""Subdivision about singular solutions, where no split can empty a box: close in on them, then stop."""

import math
from typing import Any

import numpy as np

from sewpoly.kinematics.sew import ON_SINGULARITY
from sewpoly.proof.attempt import MANY_BOXES, ON_CONTINUUM, Attempt
from sewpoly.proof.kernel.tree import CURSOR, EMPTY, NODE_COUNT, PENDING, STUCK
from sewpoly.proof.singular.clusters import FINE_CELL
from sewpoly.proof.singular.continua import IN_ROUNDING, Locus, locus_through
from sewpoly.proof.singular.tube import TOUCHING, TUBE, Tube

MOST_NODES = 160_000  # past this, a proof about a continuum stops where it is
MOST_NODES_OTHERWISE = 100_000  # and one about a valley or a multiple root
MOST_LOCI = 32
VERY_MANY_BOXES = 1000  # open boxes
LEAST_SPEED = (
    0.03  # of the fastest joint's speed along a curve; it bounds the preference for joints that rest
)
# A continuum of several dimensions fills many boxes, so the regions get coarser as the tree grows: up to
# so many nodes, a box of at most this radius (units of π) is given up this near (rad) to a singular solution.
COARSENING = ((8_000, 1 / 8, 0.0), (20_000, 1 / 4, 0.02), (45_000, 1 / 4, 0.3), (math.inf, 1.0, math.inf))


def narrow_down(attempt: Attempt) -> list[Locus]:
    """Run until no box is pending, or the budget ends. Returns the singular solutions given up on."""
    narrowing = _Narrowing(attempt)
    narrowing.run()
    if narrowing.is_giving_up and not (narrowing.is_wide or attempt.exhausted):
        narrowing.reopen_along_curves()
        narrowing.run()
    return narrowing.loci if narrowing.is_giving_up else []


class _Narrowing:
    def __init__(self, attempt: Attempt) -> None:
        self.attempt = attempt
        self.loci: list[Locus] = []
        self.tube = Tube(attempt.equations.joints, [])
        self.is_giving_up, self.most_nodes = False, MOST_NODES_OTHERWISE
        self.is_wide = attempt.is_sew_plane_in_noise()  # whether the solutions fill more than curves

    def run(self) -> None:
        while not self.attempt.exhausted and len(nodes := self.attempt.pending()):
            self._decide_level(nodes)

    def reopen_along_curves(self) -> None:
        """A robot file's rounding lets parts of a continuum be proved empty, though they reach the pose as
        well as the rest. Take those back, so that a region holds the whole of its curves.
        """
        tree, joints = self.attempt.tree, self.attempt.equations.joints
        stuck, empty = tree.boxes[tree.nodes_of_kind(STUCK)], tree.nodes_of_kind(EMPTY)
        coarse = stuck[stuck[:, 6:].max(axis=1, initial=0.0) > FINE_CELL]
        for locus in self.loci:
            is_rounded = locus.dimension == 1 and ON_SINGULARITY < locus.residual < ON_CONTINUUM
            if is_rounded and tree.counts[NODE_COUNT] < 0.8 * self.most_nodes:
                tube = Tube(joints, [locus.rows])
                if tube.place(coarse).is_met.any():
                    nodes = empty[tube.place(tree.boxes[empty]).is_met]
                    tree.kinds[nodes], tree.counts[CURSOR] = PENDING, nodes.min(initial=tree.counts[CURSOR])

    def _decide_level(self, nodes: Any) -> None:
        """Give up, empty or split each of the pending nodes."""
        attempt, stop = self.attempt, int(self.attempt.tree.counts[NODE_COUNT])
        if len(nodes) > MANY_BOXES and not (self.is_wide and self.is_giving_up):
            self._survey(nodes)
        if self.is_giving_up:
            if self.is_wide:
                self._give_up_coarsely(nodes)
            elif stop + len(nodes) > self.most_nodes:
                attempt.tree.kinds[nodes] = STUCK
            else:
                self._close_in(nodes)
        while attempt.tree.counts[CURSOR] < stop and attempt.advance(stop):
            pass

    def _survey(self, nodes: Any) -> None:
        """Give up at once on a true continuum; on a valley or a multiple root, only if boxes pile up."""
        equations, points = self.attempt.equations, self.attempt.sample_singular(nodes)
        self.is_giving_up |= len(nodes) > VERY_MANY_BOXES and self.attempt.suggests_continuum(points)
        while not self.is_wide and len(self.loci) < MOST_LOCI:
            if not len(points := points[~self.tube.holds(points, TUBE / 2)]):
                return
            locus, points = locus_through(equations.chain, points[0]), points[1:]
            self.loci.append(locus)
            self.tube.add(locus.rows)
            if locus.dimension and locus.residual < IN_ROUNDING:
                self.most_nodes = MOST_NODES
            self.is_wide = locus.dimension > 1
            self.is_giving_up |= locus.dimension > 0 and locus.residual < ON_SINGULARITY

    def _close_in(self, nodes: Any) -> None:
        """Give up the boxes within the tube, and halve untested those that a solution touches.

        Joints that rest along the curve go first: each of their cuts then sheds a few long empty boxes,
        where later it would shed one for every step of the curve.
        """
        tree = self.attempt.tree
        placed, radii = self.tube.place(tree.boxes[nodes]), math.pi * tree.boxes[nodes, 6:]
        tree.kinds[nodes[placed.farthest <= TUBE]] = STUCK
        scores = np.where(radii > TUBE / 2, radii / (LEAST_SPEED + self.tube.speeds[placed.samples]), 0.0)
        touched = (placed.nearest < TOUCHING) & (placed.farthest > TUBE) & scores.any(axis=1)
        self.attempt.halve(nodes[touched], scores[touched].argmax(axis=1))

    def _give_up_coarsely(self, nodes: Any) -> None:
        tree = self.attempt.tree
        _, widest, margin = next(step for step in COARSENING if tree.counts[NODE_COUNT] < step[0])
        nodes = nodes[tree.boxes[nodes, 6:].max(axis=1) <= widest]
        if margin < math.inf:
            nodes = nodes[self.attempt.probe(nodes, margin)[1] < ON_CONTINUUM]
        tree.kinds[nodes] = STUCK
