"""A leaf's multipliers, made short enough to write down. They are proved again once rounded."""

from typing import Any

import numpy as np

from sewpoly.jit import compiled, inner
from sewpoly.proof.reach.bounds import box_distance, fill_corners, proved_bound
from sewpoly.proof.reach.state import Nodes, State, States

_SCALES = (9.0, 99.0, 999.0, 1e4 - 1, 1e5 - 1, 1e7 - 1, 1e10 - 1, 1e13 - 1)


@inner
def round_multipliers(state: State, node: Any, square: float) -> None:
    """Make the filled node's multipliers the shortest whole numbers that still serve, if any do."""
    y, largest = state.trial[:], node.mu
    for k in range(state.rows):
        largest = max(largest, abs(node.y[k]))
    for scale in _SCALES:
        mu = np.rint(node.mu * scale / largest)
        for k in range(state.rows):
            y[k] = np.rint(node.y[k] * scale / largest)
        if proved_bound(state, y, mu) >= square:
            node.mu = mu
            for k in range(state.rows):
                node.y[k] = y[k]
            return


@compiled
def shorten(states: States, nodes: Nodes, index: int, square: float) -> bool:
    """Whether the node needs its multipliers, which are then rounded."""
    state = states[0]
    node = nodes[index]
    if box_distance(state, node.box[:]) >= square:
        return False
    fill_corners(state, node.box[:])
    round_multipliers(state, node, square)
    return True
