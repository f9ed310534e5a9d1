"""What subdivision in doubles leaves over: decide it with more precision, or say why it is undecided."""

import math
from typing import Any

import numpy as np

from sewpoly.kinematics.limits import copies_in_range
from sewpoly.kinematics.newton import distinct, follow_self_motion, polish
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.rotations import Array, joint_distance
from sewpoly.kinematics.sew import ON_SINGULARITY
from sewpoly.proof.precise import PreciseProver
from sewpoly.proof.prove import Attempt, spread
from sewpoly.proof.reasons import name_singularity
from sewpoly.proof.regions import Region, box_holds, clusters
from sewpoly.proof.roots import RADIUS
from sewpoly.proof.tree import PENDING, ROOTS, STUCK, UNDECIDED

STARTS = 64  # for Newton's iteration, in one cluster
MOST_FAILURES = 4  # at proving a root, in one cluster
BESIDE_A_ROOT = 1e-5  # rad
CONTINUUM_SPAN = 0.03  # rad; past this, a cluster of stuck boxes is beyond more precision
MOST_REGIONS = 16
MOST_BOXES = 16_000  # with precise values, for one cluster
BOXES_WHEN_PARTIAL = 3000  # for all clusters together


def settle(query: Query, attempt: Attempt) -> tuple[Region, ...]:
    """Leave every box empty, inside a proved root's funnel, or in one of the regions returned."""
    prover = PreciseProver(query, attempt.equations)
    prover.settle_roots(attempt.tree)
    tried: set[int] = set()
    allowance = math.inf  # boxes; few, once some cluster is singular and the answer is bound to be partial
    for _ in range(2):  # the second round finds a root that the first one's boxes closed in on
        roots_before = -1 if not tried else int(attempt.tree.counts[ROOTS])
        fresh = [nodes for nodes in _stuck_clusters(attempt) if not tried.issuperset(nodes.tolist())]
        hopeful = [
            nodes for nodes in fresh if attempt.has_time() and _find_roots(query, attempt, prover, nodes)
        ]
        tried.update(node for nodes in fresh for node in nodes.tolist())
        if len(hopeful) < len(fresh):
            allowance = min(allowance, BOXES_WHEN_PARTIAL)
        for nodes in sorted(hopeful, key=len) if attempt.tree.counts[ROOTS] > roots_before else ():
            if len(nodes) < (boxes := int(min(MOST_BOXES, allowance))):
                attempt.make_room(boxes)
                used, is_decided = prover.subdivide(attempt.tree, nodes, boxes, attempt.has_time)
                allowance = allowance - used if is_decided else min(allowance - used, BOXES_WHEN_PARTIAL)

    groups = _stuck_clusters(attempt)
    if len(groups) > MOST_REGIONS:
        groups[MOST_REGIONS - 1 :] = [np.concatenate(groups[MOST_REGIONS - 1 :])]
    regions = [_singular_region(query, attempt, nodes) for nodes in groups]
    if len(pending := attempt.tree.nodes_of_kind(PENDING)):
        groups.append(pending)
        regions.append(_budget_region(query, attempt, pending))
    for index, nodes in enumerate(groups):
        attempt.tree.kinds[nodes], attempt.tree.links[nodes] = UNDECIDED, index
    return tuple(regions)


def _stuck_clusters(attempt: Attempt) -> list[Any]:
    stuck = attempt.tree.nodes_of_kind(STUCK)
    return [stuck[members] for members in clusters(attempt.tree.boxes[stuck])] if len(stuck) else []


def _near_solutions(query: Query, attempt: Attempt, nodes: Any) -> tuple[Array, Array]:
    """Points in the boxes where Newton's iteration settles, with their residuals."""
    settled, _ = attempt.probe(spread(nodes, STARTS))
    starts = np.vstack([np.zeros(7), settled])  # the home pose is the likeliest singular one
    points, residuals, sides = polish(query, starts, steps=100)
    if not (residuals[1:] <= ON_SINGULARITY).any():
        followed = follow_self_motion(attempt.equations.chain, settled)
        points, residuals, sides = polish(query, np.vstack([points, followed]), steps=4)
    boxes = attempt.tree.boxes[nodes]
    inside = np.array([box_holds(attempt.equations.joints, boxes, q, 1e-14) for q in points])
    usable = inside & (sides > -1e-7)
    return points[usable], residuals[usable]


def _find_roots(query: Query, attempt: Attempt, prover: PreciseProver, nodes: Any) -> bool:
    """Prove the cluster's regular roots; return whether more precision can hope to decide the rest."""
    points, residuals = _near_solutions(query, attempt, nodes)
    reaching = points[residuals <= ON_SINGULARITY]
    tree, failures = attempt.tree, 0
    for q in reaching[distinct(reaching, 1e-7)]:
        failures += failures < MOST_FAILURES and not prover.try_root(tree, q)
    # A point that reaches the pose to rounding, and is no regular root, is a singular one: it must stay.
    roots = tree.roots[: tree.counts[ROOTS], :7]
    explained = all((joint_distance(roots, q) < BESIDE_A_ROOT).any() for q in reaching)
    centres = np.pi * tree.boxes[nodes, :6]
    return explained and joint_distance(centres, centres[0]).max() < CONTINUUM_SPAN


def _witness(query: Query, points: Array, residuals: Array) -> Array | None:
    """A point that reaches the pose: within the joint limits and near zero, if there is a choice."""
    reaching = points[residuals <= 2 * ON_SINGULARITY]
    limits = query.robot.limits
    return min(reaching, key=lambda q: (not _within(q, limits), float(q @ q)), default=None)


def _within(q: Array, limits: Any) -> bool:
    return all(copies_in_range(q[j : j + 1], 1e-9, limits[j : j + 1]) for j in range(7))


def _singular_region(query: Query, attempt: Attempt, nodes: Any) -> Region:
    points, residuals = _near_solutions(query, attempt, nodes)
    witness = _witness(query, points, residuals)
    if witness is None and attempt.exhausted:
        return _budget_region(query, attempt, nodes)
    nearest = points[np.argmin(residuals)] if len(points) else attempt.probe(nodes[:1])[0][0]
    kind, reason = name_singularity(query, nearest if witness is None else witness)
    if kind == "precision" and attempt.exhausted:
        return _budget_region(query, attempt, nodes)
    if witness is None:
        reason += "; no joint vector here was found to reach the pose"
        if len(points):
            reason += f", though one misses it by only {residuals.min():.0e}"
    return Region(kind, reason, witness, attempt.equations.joints, attempt.tree.boxes[nodes])


def _budget_region(query: Query, attempt: Attempt, nodes: Any) -> Region:
    points, residuals = _near_solutions(query, attempt, nodes)
    roots = attempt.tree.roots[: attempt.tree.counts[ROOTS]]
    new = [(joint_distance(roots[:, :7], q) > roots[:, RADIUS] + 1e-8).all() for q in points]
    witness = _witness(query, points, np.where(new, residuals, math.inf))
    reason = f"the {attempt.exhausted} budget ran out before these boxes were decided; allow more"
    return Region(
        f"{attempt.exhausted} budget", reason, witness, attempt.equations.joints, attempt.tree.boxes[nodes]
    )
