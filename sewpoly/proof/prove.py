"""One proof from start to end: subdivide in doubles, then settle what is left."""

import math
from dataclasses import dataclass

from sewpoly.kinematics.compiled.chain import pack
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.attempt import Attempt
from sewpoly.proof.budget import Budget
from sewpoly.proof.kernel.roots import MULTIPLIERS
from sewpoly.proof.kernel.subdivision import is_complete
from sewpoly.proof.kernel.tree import NODE_COUNT, ROOT_COUNT, Tree
from sewpoly.proof.kernel.warm_start import remember, warm_started
from sewpoly.proof.regions import Region

AMPLE = Budget(seconds=0.5, megabytes=10.0)  # with less, only a warm-started proof might finish


@dataclass(frozen=True, eq=False)
class Proof:
    query: Query
    roots: Array  # the proved solutions: rows as in `sewpoly.proof.kernel.roots`, without their multipliers
    regions: tuple[Region, ...]
    tree: Tree | None  # a complete proof drops it, since the same input proves the same roots again
    megabytes: float = math.inf  # part of that input


def prove(query: Query, budget: Budget, *, keep_tree: bool = False) -> Proof:
    """Enclose every solution."""
    chain = pack(query)
    regions: tuple[Region, ...] = ()
    is_ample = budget.seconds >= AMPLE.seconds and budget.megabytes >= AMPLE.megabytes
    tree = warm_started(chain) if is_ample and not keep_tree else None
    if tree is None:
        tree, regions = _grow(query, chain, budget)
    kept = tree.resized(tree.counts[NODE_COUNT]) if keep_tree or regions else None
    roots = tree.roots[: tree.counts[ROOT_COUNT], :MULTIPLIERS].copy()
    roots.flags.writeable = False  # results hand out views of these
    return Proof(query, roots, regions, kept, budget.megabytes)


def _grow(query: Query, chain: Array, budget: Budget) -> tuple[Tree, tuple[Region, ...]]:
    attempt = Attempt(chain, budget)
    attempt.subdivide()
    if is_complete(attempt.tree):
        remember(chain, attempt.tree)
        return attempt.tree, ()
    from sewpoly.proof.singular.leftovers import settle  # with FLINT, which a regular query does without

    regions = settle(query, attempt)
    if not regions and not is_complete(attempt.tree):
        raise AssertionError("the proof left a box or a root unaccounted for")
    return attempt.tree, regions
