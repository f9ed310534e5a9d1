"""A proof written down, for `sewpoly.checker`. docs/reference/certificate.md specifies the format."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from sewpoly.jit import compiled
from sewpoly.kinematics.compiled.chain import pack
from sewpoly.kinematics.rotations import Array, joint_distance
from sewpoly.proof.budget import Budget
from sewpoly.proof.document import Certificate
from sewpoly.proof.kernel.equations import PLANE, ROWS, Equations, build_equations
from sewpoly.proof.kernel.exclusion import bound_boxes
from sewpoly.proof.kernel.lanes import WIDTH
from sewpoly.proof.kernel.roots import FUNNEL, MULTIPLIERS, RADIUS
from sewpoly.proof.kernel.scratch import Scratch, thread_scratch
from sewpoly.proof.kernel.subdivision import NO_VALUES, advance, prepare
from sewpoly.proof.kernel.tree import (
    AS_CHECKED,
    CURSOR,
    EMPTY,
    IN_FUNNEL,
    NEWTON_RUNS,
    NODE_COUNT,
    PENDING,
    STUCK,
    Tree,
)
from sewpoly.proof.prove import Proof, prove

FORMAT = {"name": "sewpoly-certificate", "version": 1}
SIX_JOINT_FORMAT = {"name": "sewpoly-certificate", "version": 2}  # seven joints stay at 1, for older checkers

_SCALES = (9.0, 99.0, 999.0, 1e5 - 1, 1e8 - 1, 1e12 - 1)
_LOSSLESS = 2.0**62
_MORE_NODES = 1 << 13


def make_certificate(proof: Proof, listed: Sequence[Array]) -> Certificate:
    """`listed` holds the answer's joint vectors in order: the proof's roots, and any that are not proved."""
    if proof.tree is None:
        again = prove(proof.query, Budget(math.inf, proof.megabytes), keep_tree=True)
        listed, proof = _same_roots(again, listed), again
    query, tree = proof.query, proof.tree
    assert tree is not None
    equations = build_equations(pack(query))
    dof = query.robot.dof
    indices = {root[:dof].tobytes(): index for index, root in enumerate(proof.roots)}
    solutions, rows = [], {}
    for q in listed:
        index = indices.get(q.tobytes())
        if index is None:
            solutions.append({"q": q.tolist(), "proved": False})
        else:
            rows[index] = len(solutions)
            solutions.append(_proved_solution(equations, tree.roots[index], dof))
    problem: dict[str, Any] = {"robot": query.robot.to_dict(), "pose": query.pose.tolist()}
    if query.psi is not None:
        problem["psi"] = query.psi
    elif query.lock is not None:
        problem["lock"] = {"joint": query.lock.joint + 1, "angle": query.lock.angle}
    return Certificate(
        {
            "format": FORMAT if query.robot.has_sew_angle else SIX_JOINT_FORMAT,
            "problem": problem,
            "status": "partial" if proof.regions else "complete",
            "solutions": solutions,
            "undecided": [{"reason": region.reason} for region in proof.regions],
            "scale": query.robot.reach,
            "tree": list(_preorder(equations, _as_checked(equations, tree), rows)),
        }
    )


def _same_roots(proof: Proof, listed: Sequence[Array]) -> list[Array]:
    """A fresh proof's roots, in the order of those that a complete proof listed before."""
    roots = proof.roots[:, : proof.query.robot.dof]
    places = [place for q in listed for place in np.flatnonzero(joint_distance(roots, q) < 1e-9).tolist()]
    if proof.regions or len(places) != len(listed) or sorted(places) != list(range(len(roots))):
        raise AssertionError("the proof did not repeat itself")
    return list(roots[places])


def _proved_solution(equations: Equations, root: Array, dof: int) -> dict[str, Any]:
    multipliers = root[MULTIPLIERS:].reshape(6, ROWS)[equations.joints[:6] >= 0, : PLANE + 1]
    return {
        "q": root[:dof].tolist(),
        "proved": True,
        "radius": float(root[RADIUS]),
        "funnel": {"radius": float(root[FUNNEL]), "multipliers": multipliers.tolist()},
    }


def _as_checked(equations: Equations, tree: Tree) -> Tree:
    """A copy whose empty boxes are empty by the format's triangles, which are unbounded for a half turn."""
    if tree.counts[AS_CHECKED]:
        return tree
    size, empty = int(tree.counts[NODE_COUNT]), tree.nodes_of_kind(EMPTY)
    wide, tree = empty[tree.boxes[empty, 6:].max(axis=1) == 0.5], tree.resized(size)
    tree.counts[:] = 0  # no roots, and no looking for them: these boxes are known to be empty
    tree.counts[[NODE_COUNT, AS_CHECKED, NEWTON_RUNS]] = size, 1, 2**62
    holds = np.empty(len(wide), bool)
    retest(equations, thread_scratch(), tree, wide, tree.multipliers[wide], holds)
    tree.kinds[wide[~holds]], tree.links[wide[~holds]] = PENDING, -1
    while tree.counts[CURSOR] < tree.counts[NODE_COUNT]:
        tree = tree.resized(int(tree.counts[NODE_COUNT]) + _MORE_NODES)
        advance(equations, thread_scratch(), tree, len(tree.kinds), NO_VALUES)
    if len(tree.nodes_of_kind(STUCK)):
        raise AssertionError("an empty box could not be proved again")
    return tree


def _preorder(equations: Equations, tree: Tree, rows: dict[int, int]) -> Iterator[Any]:
    empty = tree.nodes_of_kind(EMPTY)
    multipliers = dict(zip(empty.tolist(), _short_multipliers(equations, tree, empty).tolist(), strict=True))
    kinds, links, joints = tree.kinds.tolist(), tree.links.tolist(), equations.joints[:6].tolist()
    stack = list(reversed(range(2 ** sum(joint >= 0 for joint in joints))))
    while stack:
        node = stack.pop()
        if kinds[node] >= 0:
            stack += links[node] + 1, links[node]
            yield joints[kinds[node]] + 1
        elif kinds[node] == EMPTY:
            yield multipliers[node]
        else:
            yield f"s{rows[links[node]]}" if kinds[node] == IN_FUNNEL else f"u{links[node]}"


def _short_multipliers(equations: Equations, tree: Tree, nodes: Any) -> Any:
    """Each box's multipliers as the shortest whole numbers that still prove it empty."""
    whole = np.rint(tree.multipliers[nodes] * _LOSSLESS)
    left = np.arange(len(nodes))
    for scale in _SCALES:
        rounded, holds = np.rint(tree.multipliers[nodes[left]] * scale), np.empty(len(left), bool)
        retest(equations, thread_scratch(), tree, nodes[left], rounded, holds)
        whole[left[holds]] = rounded[holds]
        left = left[~holds]
    return whole.astype(np.int64)


@compiled
def retest(equations: Equations, scratch: Scratch, tree: Tree, nodes: Any, y: Array, holds: Any) -> None:
    """Whether each row of y proves its box empty."""
    for start in range(0, len(nodes), WIDTH):
        for lane in range(WIDTH):
            i = min(start + lane, len(nodes) - 1)
            scratch.nodes[lane] = nodes[i]
            for k in range(ROWS):
                scratch.y[k, lane] = y[i, k]
        values = scratch.y[:0]
        bound_boxes(equations, scratch, prepare(equations, scratch, tree, len(values) > 0), values)
        for lane in range(min(WIDTH, len(nodes) - start)):
            holds[start + lane] = scratch.margins[0, lane] > 0.0
