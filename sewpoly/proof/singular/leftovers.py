"""What subdivision in doubles leaves over: the steps that decide it, or close it into regions."""

import numpy as np

from sewpoly.kinematics.query import Query
from sewpoly.proof.attempt import Attempt
from sewpoly.proof.kernel.tree import STUCK
from sewpoly.proof.regions import Region
from sewpoly.proof.singular.clusters import Cluster, sort_stuck_boxes
from sewpoly.proof.singular.narrowing import narrow_down
from sewpoly.proof.singular.precise import PreciseProver
from sewpoly.proof.singular.retries import find_hidden_roots, raise_precision, retry_regular_clusters
from sewpoly.proof.singular.undecided import close_with_regions


def settle(query: Query, attempt: Attempt) -> tuple[Region, ...]:
    """Leave every box empty, inside a proved root's funnel, or in one of the regions returned."""
    prover = PreciseProver(query.padded, attempt.equations)
    loci = narrow_down(attempt)
    prover.settle_roots(attempt.tree)
    clusters = sort_stuck_boxes(attempt, loci)
    if retry_regular_clusters(attempt, clusters):
        prover.settle_roots(attempt.tree)  # a new root that fails gives its boxes back
        sorted_nodes = np.concatenate([cluster.nodes for cluster in clusters])
        clusters.append(Cluster(np.setdiff1d(attempt.tree.nodes_of_kind(STUCK), sorted_nodes)))
    raise_precision(attempt, clusters, prover)
    if any(cluster.is_coarse(attempt.tree) for cluster in clusters) and attempt.has_time():
        find_hidden_roots(attempt, prover)
    return close_with_regions(query, attempt, clusters)
