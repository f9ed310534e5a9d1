"""The boxes that a proof leaves open, made into a few regions with a reason and a joint vector each."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from sewpoly.kinematics.query import Query
from sewpoly.kinematics.rotations import Array, joint_distance
from sewpoly.proof.attempt import ON_CONTINUUM, Attempt
from sewpoly.proof.kernel.roots import CONDITION, RADIUS
from sewpoly.proof.kernel.tree import PENDING, ROOT_COUNT, UNDECIDED, Tree
from sewpoly.proof.regions import Region, box_holds
from sewpoly.proof.singular.choice import best_first
from sewpoly.proof.singular.clusters import Cluster, few_clusters
from sewpoly.proof.singular.continua import locus_through
from sewpoly.proof.singular.reasons import name_singularity
from sewpoly.proof.singular.stretches import stretches_within
from sewpoly.proof.singular.tube import TUBE, Tube

WIDEST_POINT = 0.5  # rad; a wider region may hold more than the isolated solutions found in it


def close_with_regions(query: Query, attempt: Attempt, clusters: list[Cluster]) -> tuple[Region, ...]:
    """Give every open box to a region."""
    tree = attempt.tree
    described = [(_singular_region(query, attempt, c), c.nodes) for c in few_clusters(tree, clusters)]
    if len(pending := tree.nodes_of_kind(PENDING)):
        described.append((_budget_region(query, attempt, Cluster(pending)), pending))
    # Clusters of one kind with no joint vector have nothing to tell them apart; the largest speaks for all.
    merged: dict[int | str, tuple[Region, list[Any]]] = {}
    for index, (region, nodes) in enumerate(described):
        merged.setdefault(region.kind if region.q is None else index, (region, []))[1].append(nodes)
    regions = []
    for index, (region, parts) in enumerate(merged.values()):
        nodes = np.concatenate(parts)
        tree.kinds[nodes], tree.links[nodes] = UNDECIDED, index
        regions.append(replace(region, _boxes=tree.boxes[nodes]))
    return tuple(regions)


def _singular_region(query: Query, attempt: Attempt, cluster: Cluster) -> Region:
    chain, dof = attempt.equations.chain, query.robot.dof
    points, residuals = cluster.near_solutions(attempt)
    nearest = points[np.argmin(residuals)] if len(points) else attempt.probe(cluster.nodes[:1])[0][0]
    loci = cluster.loci
    if not loci and cluster.is_coarse(attempt.tree) and residuals.min(initial=1.0) < ON_CONTINUUM:
        loci = [locus_through(chain, nearest)]
    dimension = max((locus.dimension for locus in loci), default=0)
    curves = [locus.rows for locus in loci if locus.dimension == 1]
    stretches = [s for rows in curves for s in stretches_within(chain, rows, query.padded.robot.limits)]
    choices = np.vstack([points, *curves, *stretches])
    witness, is_proved = _witness(query, attempt, cluster, choices, dimension > 0)
    if witness is None and attempt.exhausted:
        return _budget_region(query, attempt, cluster)
    kind, reason = name_singularity(query, nearest if witness is None else witness, is_proved, loci)
    if kind == "precision" and attempt.exhausted:
        return _budget_region(query, attempt, cluster)
    region = Region(kind, reason, None, attempt.equations.joints, attempt.tree.boxes[cluster.nodes], query)
    if witness is None:
        miss = f", though one misses it by only {residuals.min():.0e}" if len(points) else ""
        return replace(region, reason=f"{reason}; no joint vector here was found to reach the pose{miss}")
    radius = math.inf if dimension > 1 else _radius(region, [*curves, witness[None]])
    return replace(
        region,
        q=witness[:dof],
        dimension=dimension or (0 if radius < WIDEST_POINT else None),
        curves=tuple(_frozen(rows[:, :dof]) for rows in curves),
        curves_within_limits=tuple(_frozen(rows[:, :dof]) for rows in stretches),
        radius=radius,
    )


def _budget_region(query: Query, attempt: Attempt, cluster: Cluster) -> Region:
    witness, is_proved = _witness(query, attempt, cluster, cluster.near_solutions(attempt)[0], False)
    return Region(
        f"{attempt.exhausted} budget",
        f"the {attempt.exhausted} budget ran out before these boxes were decided; allow more",
        None if witness is None or is_proved else witness[: query.robot.dof],
        attempt.equations.joints,
        attempt.tree.boxes[cluster.nodes],
        query,
    )


def _witness(
    query: Query, attempt: Attempt, cluster: Cluster, points: Array, is_continuum: bool
) -> tuple[Array | None, bool]:
    """The best point in the boxes that reaches the pose, and whether only proved roots do."""
    equations, boxes, proved = attempt.equations, attempt.tree.boxes[cluster.nodes], None
    for q in best_first(query.padded, equations.chain, points, is_continuum):
        if box_holds(equations.joints, boxes, q, 1e-14):
            if not _is_proved_root(attempt.tree, q):
                return q, False
            proved = q if proved is None else proved
    if proved is None:  # in a level valley, every start may stall short of a root that is already proved
        roots = attempt.tree.roots[: attempt.tree.counts[ROOT_COUNT], :7].copy()
        proved = next((q for q in roots if box_holds(equations.joints, boxes, q, 1e-14)), None)
    return proved, proved is not None


def _is_proved_root(tree: Tree, q: Array) -> bool:
    """As far as doubles can tell."""
    roots = tree.roots[: tree.counts[ROOT_COUNT]]
    blur = roots[:, RADIUS] + 1e-8 + 1e-14 * roots[:, CONDITION]
    return not (joint_distance(roots[:, :7], q) > blur).all()


def _radius(region: Region, curves: list[Array]) -> float:
    tube = Tube(region._joints, curves)
    farthest = tube.place(region._boxes).farthest
    loose = region._boxes[farthest > TUBE]
    return float(tube.place(loose, 0.0).farthest.max() if len(loose) else farthest.max()) * (1 + 1e-9)


def _frozen(rows: Array) -> Array:
    rows = np.array(rows)
    rows.flags.writeable = False
    return rows
