"""The memory of one search: its problem, its working arrays and its tree.

The chain is cut in two sides. A side's *terms* are the products of its moving joints' three factors: a
hinge's (1, cos q, sin q), a slide's (1, t, t²), or the three corners of the joint's triangle. The left
side's terms come first, and within a side the first joint varies slowest.
"""

import threading
from typing import Any

import numpy as np

from sewpoly.kinematics.compiled.serial import CAPACITY, CHAIN
from sewpoly.kinematics.compiled.stepping import NEWTON
from sewpoly.proof.kernel.lanes import WIDTH, aligned_record

MOST_TERMS = 3**6 + 3**5
MOST_COLUMNS = (MOST_TERMS // WIDTH + 1) * WIDTH  # whole sets of lanes, with one column to spare
MOST_EQUALITIES = WIDTH  # a term's rows fill one set of lanes
MOST_INEQUALITIES = 4  # of one box: rows that keep two balls apart
MOST_ROWS = MOST_EQUALITIES + MOST_INEQUALITIES
MOST_GROUPS = 6

State = Any  # a record of `_STATE`
States = Any  # its `base`, an array of one: numba takes 20 µs to receive so large a record, but not this
Simplex = Any  # a record of `_simplex`
Nodes = Any  # an array of `NODE`


def _simplex(precision: Any) -> Any:
    """Where multipliers are looked for, in single or double precision; `simplex` lays the tableau out."""
    return np.dtype(
        [
            ("tableau", precision, ((MOST_ROWS + 3) * MOST_COLUMNS,)),  # rows of `columns` entries
            ("pivot_row", precision, (MOST_COLUMNS,)),
            ("eligible", precision, (MOST_COLUMNS,)),  # 1 for a column that may enter, else 0
            ("places", precision, (MOST_COLUMNS,)),  # 0, 1, 2 …
            ("norms", precision, (2 * WIDTH,)),  # each row's squared length
            ("sides", precision, (2 * WIDTH,)),  # each row's right-hand side
            ("residuals", precision, (2 * WIDTH,)),  # 1 for a row whose basic variable must come to zero
        ],
        align=True,
    )


_STATE = np.dtype(
    [
        # Read in lanes, so these come first and stay aligned.
        ("table", float, (MOST_TERMS, MOST_EQUALITIES)),  # each term's coefficient in each row
        ("corners", float, (MOST_TERMS, MOST_EQUALITIES)),  # each row's value at each corner of the box
        ("matrix", float, (MOST_ROWS * MOST_COLUMNS,)),  # the same as rows of `columns`, then inequalities
        ("costs", float, (MOST_COLUMNS,)),  # at each corner, below the squared distance
        ("values", float, (MOST_COLUMNS,)),  # at each corner, of the Lagrangian
        ("is_left", float, (MOST_COLUMNS,)),  # 1 for a term of that side, else 0
        ("is_right", float, (MOST_COLUMNS,)),
        ("digits_of", float, (CAPACITY, MOST_COLUMNS)),  # each joint's factor in each term; 3 off its side
        ("mixture", float, (MOST_COLUMNS,)),  # the corners' shares in the best convex combination
        ("hull", float, (MOST_EQUALITIES + 4, MOST_EQUALITIES)),  # the points of `separation`
        ("single", _simplex(np.float32)),
        ("double", _simplex(np.float64)),
        # The problem, with joints in the chain's order. `newton` has the limits, `near` and the weights.
        ("chain", CHAIN),
        ("newton", NEWTON),
        ("asked", float, (4, 3)),  # the goal, as `Goal.packed` has it
        ("goal_kind", np.int64),
        ("gap", float),
        ("allowed", float, (2,)),  # the miss of an answer, in scales and in radians
        ("has_tolerance", np.int64),  # 1 if that is more than rounding
        ("cut", np.int64),  # the left side is so many joints
        ("across", float, (3,)),  # a direction fixed in the cut's frame, across its axis
        ("preference", float, (CAPACITY,)),  # each joint's, for being split
        ("is_box", np.int64),  # 1 to prove the limits empty as they are: no window, and no early descents
        ("is_quick", np.int64),  # 1 to bound the cost by its tangent, for which a certificate has no rule
        ("hand", np.int64),  # if not 0, the only frame whose pieces count, and there are no equalities
        ("descent_period", np.int64),  # linear programs for each descent
        ("given_target", float),  # if positive, no descents are made and this is proved
        ("contact_range", float),  # the miss under which a descent heeds the scene
        # In a tolerant search each group of rows need only be within a radius of zero.
        ("groups", np.int64),  # 0 in an exact search
        ("group_ends", np.int64, (MOST_GROUPS + 1,)),
        ("group_radii", float, (MOST_GROUPS,)),
        # What follows from the problem.
        ("goal", float, (4, 3)),  # `asked`, measured from joint 1
        ("window", float, (CAPACITY, 2)),
        ("rulers", float, (CAPACITY, 2)),  # a slide's t is (q - the first) / the second
        ("strides", np.int64, (CAPACITY,)),  # from one of a joint's factors to the next; 0 if it is held
        ("left", np.int64),  # terms of the left side
        ("terms", np.int64),
        ("blocks", np.int64),  # sets of lanes in a row of terms
        ("columns", np.int64),
        ("equalities", np.int64),
        ("is_laid_out", np.int64),  # 0 once the chain or the cut has changed
        ("keeps_left", np.int64),  # 1 if the table's left side serves the next pose too
        ("moves_goal", np.int64, (CAPACITY,)),  # 0 for a joint that only turns what the goal leaves free
        # Bounds on rounding.
        ("noise", float, (2 * WIDTH,)),  # of each row's value at a corner
        ("cost_noise", float),
        ("point_error", float),  # of a computed point or direction, in scales
        ("corner_error", float),  # of a value at a corner, per unit of its summed coefficients
        ("extent", float),  # no point of the chain or the goal is farther from another, in scales
        ("largest_angle", float),
        # One box.
        ("rows", np.int64),  # the equalities, then its inequalities
        ("triangles", float, (CAPACITY, 3, 3)),  # each corner's second and third factor, and its cost
        ("digits", np.int64, (CAPACITY,)),  # of a term
        ("trial", float, (MOST_ROWS,)),
        ("basic", np.int64, (MOST_ROWS + 2,)),
        ("nonbasic", np.int64, (MOST_COLUMNS,)),
        ("hull_shares", float, (2, MOST_EQUALITIES + 2)),
        ("hull_factor", float, (MOST_EQUALITIES + 2, MOST_EQUALITIES + 2)),
        # One descent.
        ("q", float, (CAPACITY,)),
        ("settled", float, (CAPACITY,)),
        ("shift", float),  # how far q misses the goal, in scales
        ("turn", float),  # and in radians
        ("violation", float),  # how far it is from being clear, in scales; 0 is proved, or out of range
        # The search.
        ("best", float, (CAPACITY,)),
        ("distance", float),  # of the best; infinite until there is one
        ("target", float),  # a box is closed once its squared distance is proved to be this much
        ("count", np.int64),  # of nodes
        ("open", np.int64),  # of nodes in the heap
        ("descents", np.int64),  # made so far
        ("solved", np.int64),  # linear programs
        ("is_singular", np.int64),  # 1 once the multipliers have shown the goal to be at a singularity
    ],
    align=True,
)

NODE = np.dtype(
    [
        ("box", float, (CAPACITY, 2)),
        ("y", float, (MOST_ROWS,)),  # the rows' Lagrange multipliers
        ("mu", float),  # the cost's multiplier: 1, or 0 if y proves the box empty
        ("bound", float),  # on the squared distance, proved by y or by the box's own distance
        ("key", float),  # the greatest bound from here to the root
        ("guess", np.float32, (CAPACITY,)),  # where the box may come nearest, from -1 to 1 in each range
        ("balls", np.int32, (MOST_INEQUALITIES,)),  # which pairs of balls its inequalities keep apart
        ("inequalities", np.int32),
        ("joint", np.int32),  # which joint to split
        ("child", np.int32),  # the lower half, and the upper follows it; 0 for a leaf
        ("heap", np.int32),  # this column of the array is the heap of open nodes
        ("at", float),  # where to split it
    ],
    align=True,
)
USUAL_NODES = 1 << 12


class Memory:
    """A state and its nodes, with views of the fields that every query writes."""

    def __init__(self) -> None:
        self.state, self.nodes = aligned_record(_STATE), np.empty(USUAL_NODES, NODE)
        self.state["single"]["places"] = self.state["double"]["places"] = np.arange(MOST_COLUMNS)
        self.asked, self.best = self.state["asked"], self.state["best"]
        self.limits, self.near, self.weights = (
            self.state["newton"][key] for key in ("limits", "near", "weights")
        )
        # What the state was last loaded from:
        self.setting: tuple[Any, ...] = ()
        self.loaded_limits: Any = None
        self.loaded_weights: Any = None


_local = threading.local()


def thread_memory() -> Memory:
    """This thread's, which its next search overwrites."""
    if not hasattr(_local, "memory"):
        _local.memory = Memory()
    return _local.memory
