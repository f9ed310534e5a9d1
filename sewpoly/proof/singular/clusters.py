"""A proof's stuck boxes, sorted once into those that lie together."""

from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np

from sewpoly.kinematics.compiled.newton import follow_self_motion, polish_packed
from sewpoly.kinematics.rotations import Array
from sewpoly.kinematics.sew import ON_SINGULARITY
from sewpoly.proof.attempt import Attempt, spread
from sewpoly.proof.kernel.tree import NODE_COUNT, STUCK, Tree
from sewpoly.proof.regions import box_holds
from sewpoly.proof.singular.continua import BEHIND, Locus
from sewpoly.proof.singular.tube import TUBE, Tube

FINE_CELL = 2.0**-9  # in units of π
COARSE_CELL = 0.25
BESIDE = 0.02  # rad; small boxes this near a cluster of large ones belong to it
STARTS = 64  # for Newton's iteration, in one cluster
FEW_CLUSTERS = 4
MOST_CLUSTERS = 16


@dataclass(eq=False)
class Cluster:
    nodes: Any
    loci: list[Locus] = field(default_factory=list)  # the singular solutions known to be in it
    _found: tuple[Array, Array] | None = None

    def is_coarse(self, tree: Tree) -> bool:
        return bool((tree.boxes[self.nodes, 6:] > FINE_CELL).any())

    def follow_splits(self, tree: Tree, first_child: int) -> None:
        """Keep the boxes that are still stuck; the nodes from `first_child` on came of splitting these."""
        nodes = np.append(self.nodes, np.arange(first_child, tree.counts[NODE_COUNT]))
        nodes = nodes[tree.kinds[nodes] == STUCK]
        if not np.array_equal(nodes, self.nodes):
            self.nodes, self._found = nodes, None

    def near_solutions(self, attempt: Attempt) -> tuple[Array, Array]:
        """Points in the boxes where Newton's iteration settles, with their residuals."""
        if self._found is None:
            self._found = _search(attempt, self.nodes)
        return self._found


def _search(attempt: Attempt, nodes: Any) -> tuple[Array, Array]:
    chain, boxes = attempt.equations.chain, attempt.tree.boxes[nodes]
    settled, _ = attempt.probe(spread(nodes, STARTS))
    starts = np.vstack([np.zeros(7), settled])  # the home pose is the likeliest singular one
    points, residuals, sides = polish_packed(chain, starts, 100)
    if not (residuals[1:] <= ON_SINGULARITY).any():
        points, residuals, sides = polish_packed(
            chain, np.vstack([points, follow_self_motion(chain, settled)]), 4
        )
    inside = np.array([box_holds(attempt.equations.joints, boxes, q, 1e-14) for q in points])
    usable = inside & (sides > -BEHIND)
    return points[usable], residuals[usable]


def sort_stuck_boxes(attempt: Attempt, loci: list[Locus]) -> list[Cluster]:
    """The boxes along a curve are one cluster, with those of any curve that crosses it."""
    tree = attempt.tree
    stuck = tree.nodes_of_kind(STUCK)
    is_coarse = tree.boxes[stuck, 6:].max(axis=1, initial=0.0) > FINE_CELL
    labels, touched = np.full(len(stuck), -1), []
    for index, locus in enumerate(loci):
        placed = Tube(attempt.equations.joints, [locus.rows]).place(tree.boxes[stuck])
        is_touched = placed.is_met
        is_touched &= is_coarse[is_touched].any()  # or else a valley was decided, but for its roots
        touched.append(np.flatnonzero(is_touched))
        if locus.dimension == 1:
            labels[is_touched & (placed.farthest <= TUBE)] = index
    rest = np.flatnonzero(labels < 0)
    for index, members in enumerate(lying_together(tree.boxes[stuck[rest]]), len(loci)):
        labels[rest[members]] = index
    for members in filter(len, touched):
        labels[np.isin(labels, labels[members])] = labels[members[0]]
    return [
        Cluster(stuck[labels == label], list(compress(loci, (label in labels[some[:1]] for some in touched))))
        for label in np.unique(labels)
    ]


def few_clusters(tree: Tree, clusters: list[Cluster]) -> list[Cluster]:
    """At most `MOST_CLUSTERS`, the largest first."""
    clusters = sorted((c for c in clusters if len(c.nodes)), key=lambda cluster: -len(cluster.nodes))
    if len(clusters) > FEW_CLUSTERS:
        clusters = _join_touching(tree.boxes, clusters)
    if len(clusters) > MOST_CLUSTERS:
        clusters[MOST_CLUSTERS - 1 :] = [_joined(clusters[MOST_CLUSTERS - 1 :])]
    return clusters


def _joined(clusters: list[Cluster]) -> Cluster:
    return Cluster(np.concatenate([c.nodes for c in clusters]), [locus for c in clusters for locus in c.loci])


def _join_touching(boxes: Array, clusters: list[Cluster]) -> list[Cluster]:
    """A continuum comes in pieces if its boxes are wider than the grid that clusters them."""
    joined: list[Cluster] = []
    for count, cluster in enumerate(clusters):
        if len(joined) > MOST_CLUSTERS:
            return joined + clusters[count:]
        some = boxes[spread(cluster.nodes, 128)]
        touching = [other for other in joined if _boxes_touch(some, boxes[spread(other.nodes, 512)])]
        joined = [other for other in joined if other not in touching]
        joined.append(_joined([cluster, *touching]) if touching else cluster)
    return sorted(joined, key=lambda cluster: -len(cluster.nodes))


def _boxes_touch(some: Array, others: Array) -> bool:
    """Whether any box of the one list touches any of the other."""
    touching = np.ones((len(some), len(others)), bool)
    for slot in range(6):
        apart = np.abs(some[:, slot, None] - others[:, slot])
        touching &= np.minimum(apart, 2.0 - apart) <= some[:, 6 + slot, None] + others[:, 6 + slot]
    return bool(touching.any())


def lying_together(boxes: Array) -> list[Any]:
    """Indices of boxes that lie together. Large and small boxes are grouped apart, each on its own grid."""
    if not len(boxes):
        return []
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    small = boxes[:, 6:].max(axis=1) <= FINE_CELL / 2
    groups: list[Any] = []
    for members, cell in ((np.flatnonzero(~small), COARSE_CELL), (np.flatnonzero(small), FINE_CELL)):
        if not len(members):
            continue
        grid = (round(2 / cell),) * 6
        places = np.floor((boxes[members, :6] + 1.0) / cell).astype(np.int64)
        codes, owner = np.unique(np.ravel_multi_index(tuple(places.T), grid), return_inverse=True)
        cells = np.column_stack(np.unravel_index(codes, grid))
        pairs = KDTree(cells, boxsize=grid[0]).query_pairs(1.5, p=np.inf, output_type="ndarray")
        touching = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(len(cells),) * 2)
        count, labels = connected_components(touching, directed=False)
        large = len(groups)
        for group in (members[labels[owner] == label] for label in range(count)):
            for i in range(large):
                if box_holds(np.arange(6), boxes[groups[i]], np.pi * boxes[group[0], :6], BESIDE):
                    groups[i] = np.concatenate([groups[i], group])
                    break
            else:
                groups.append(group)
    return groups
