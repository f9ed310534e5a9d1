"""Second tries at stuck boxes: with more boxes, with more precision, and from other starts."""

import math

import numpy as np

from sewpoly.kinematics.compiled.newton import distinct, polish_packed
from sewpoly.kinematics.rotations import Array, joint_distance
from sewpoly.kinematics.sew import ON_SINGULARITY
from sewpoly.proof.attempt import ON_CONTINUUM, SAMPLE, Attempt, spread
from sewpoly.proof.kernel.tree import NODE_COUNT, ROOT_COUNT, Tree
from sewpoly.proof.singular.clusters import Cluster
from sewpoly.proof.singular.continua import null_directions
from sewpoly.proof.singular.precise import PreciseProver

MOST_FAILURES = 4  # at proving a root, from one set of starts
FAR_STARTS = 200
REGULAR = 1e-7  # a least singular value; Newton's iteration leaves a multiple root's below this
BESIDE_A_ROOT = 1e-5  # rad
LONGEST_VALLEY = 0.5  # rad; on a longer cluster of stuck boxes, more precision is slow and often fails
MOST_BOXES = 16_000  # with precise values, for one cluster
BOXES_WHEN_PARTIAL = 3000  # for all clusters together
BOXES_FOR_RETRIES = 20_000  # in doubles, for all clusters together; one may take half


def retry_regular_clusters(attempt: Attempt, clusters: list[Cluster]) -> bool:
    """Beside a continuum, boxes are given up wholesale. Take back the clusters with nothing singular.

    Returns whether any was tried.
    """
    allowance = BOXES_FOR_RETRIES
    for cluster in sorted(clusters, key=lambda cluster: len(cluster.nodes)):
        if cluster.loci or allowance <= 0 or not cluster.is_coarse(attempt.tree) or not attempt.has_time():
            continue
        if not (attempt.probe(spread(cluster.nodes, SAMPLE))[1] < ON_CONTINUUM).any():
            first_child = int(attempt.tree.counts[NODE_COUNT])
            allowance -= 1 + attempt.retry(cluster.nodes, min(allowance, BOXES_FOR_RETRIES // 2))
            cluster.follow_splits(attempt.tree, first_child)
    return allowance < BOXES_FOR_RETRIES


def raise_precision(attempt: Attempt, clusters: list[Cluster], prover: PreciseProver) -> None:
    """Prove each cluster's regular roots, and split on with precise values where nothing else is in it."""
    allowance = math.inf  # boxes; few, once some cluster is singular and the answer is bound to be partial
    for is_first in (True, False):  # the second round finds a root that the first one's boxes closed in on
        roots_before = int(attempt.tree.counts[ROOT_COUNT])
        left = [cluster for cluster in clusters if len(cluster.nodes)]
        clusters = [
            cluster for cluster in left if attempt.has_time() and _find_roots(attempt, prover, cluster)
        ]
        if len(clusters) < len(left):
            allowance = min(allowance, BOXES_WHEN_PARTIAL)
        if is_first or attempt.tree.counts[ROOT_COUNT] > roots_before:
            allowance = _subdivide_precisely(attempt, prover, clusters, allowance)


def find_hidden_roots(attempt: Attempt, prover: PreciseProver) -> None:
    """Starts in a continuum's boxes fall into it, and miss the regular roots beside it; far ones do not."""
    chain, starts = attempt.equations.chain, np.random.default_rng(0).uniform(-np.pi, np.pi, (FAR_STARTS, 7))
    points, residuals, sides = polish_packed(chain, starts, 40)
    points = points[(residuals <= ON_SINGULARITY) & (sides > 0.0)]
    _try_roots(prover, attempt.tree, points[[null_directions(chain, q, 0.0)[0] > REGULAR for q in points]])


def _subdivide_precisely(
    attempt: Attempt, prover: PreciseProver, clusters: list[Cluster], allowance: float
) -> float:
    """Return what is left of the allowance. While it has no bound, the likeliest failure goes first."""
    for cluster in sorted(clusters, key=lambda cluster: len(cluster.nodes), reverse=allowance == math.inf):
        if len(cluster.nodes) < (boxes := int(min(MOST_BOXES, allowance))):
            attempt.make_room(boxes)
            first_child = int(attempt.tree.counts[NODE_COUNT])
            used, is_decided = prover.subdivide(attempt.tree, cluster.nodes, boxes, attempt.has_time)
            cluster.follow_splits(attempt.tree, first_child)
            allowance = allowance - used if is_decided else min(allowance - used, BOXES_WHEN_PARTIAL)
    return allowance


def _find_roots(attempt: Attempt, prover: PreciseProver, cluster: Cluster) -> bool:
    """Prove the cluster's regular roots; return whether more precision can hope to decide the rest."""
    tree, (points, residuals) = attempt.tree, cluster.near_solutions(attempt)
    reaching = points[residuals <= ON_SINGULARITY]
    _try_roots(prover, tree, reaching)
    # A point that reaches the pose to rounding, and is no regular root, is a singular one: it must stay.
    roots = tree.roots[: tree.counts[ROOT_COUNT], :7]
    explained = all((joint_distance(roots, q) < BESIDE_A_ROOT).any() for q in reaching)
    centres = np.pi * tree.boxes[cluster.nodes, :6]
    return explained and joint_distance(centres, centres[0]).max() < LONGEST_VALLEY


def _try_roots(prover: PreciseProver, tree: Tree, points: Array) -> None:
    failures = 0
    for q in points[distinct(points, 1e-7)]:
        failures += failures < MOST_FAILURES and not prover.try_root(tree, q)
