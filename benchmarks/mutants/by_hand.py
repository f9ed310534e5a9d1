"""Weakenings of the checker that no general operator makes."""

_OUTCOMES = [
    f"document[{key!r}] is {value}" for key in ("reachable", "only_limits") for value in (True, False)
]
_OUTCOMES += ["document['reachable'] is None", "document['status'] == 'partial'", "problem.scene"]
_OUTCOMES += ["any(problem.tolerances)"]

# The kind of mutant; the module and function; some of its text, as `ast.unparse` writes it; the replacement.
BY_HAND = [
    ("formula", "common/arcs Arc.__init__", "(1, 0, 1 - 1 / touch_cosine)", "(1, 0, 0)"),
    ("formula", "common/arcs least_value", "value >= 0", "value >= -1e-06"),
    ("formula", "common/chain _orthonormal", "ORTHONORMAL", "0.001"),
    (
        "formula",
        "common/chain Chain.meets",
        "add(transposed(frame)[2], goal.axis, -1)",
        "cross(transposed(frame)[2], goal.axis)",
    ),
    ("formula", "common/shapes Hull._planes", "edges[a, b] == edges[b, a]", "edges[b, a]"),
    ("formula", "common/shapes Primitive._folded", "length(v[:2])", "abs(v[0]).max(abs(v[1]))"),
    (
        "formula",
        "plan/legs Leg.misses",
        "add(frame.entries()[2::3], axis, -1)",
        "cross(frame.entries()[2::3], axis)",
    ),
    (  # a lever as the length of the sum of links
        "formula",
        "common/chain Chain._set_joints",
        "[length(offset) for offset in offsets[1:]]",
        "[length([sum(x) for x in zip(*offsets[i:])]) - length([sum(x) for x in zip(*offsets[i + 1:])]) "
        "for i in range(1, len(offsets))]",
    ),
    *(
        ("branch", "plan/segments require_on_path", "segment.prove(", f"None if {case} else segment.prove(")
        for case in ("place == end", "place < end", "there is not target")
    ),
    ("formula", "reach/boxes Stroke._triangle", "a * b", "((a + b) / 2) ** 2"),
    (
        "formula",
        "reach/tree check_tree",
        "sum((joint.least_cost for joint in box)) >= bound ** 2",
        "sum((arb(joint.least_cost).sqrt() for joint in box)) >= bound",
    ),
    ("formula", "solutions/claims funnel_depth", "else -1", "else -0.5"),
    ("formula", "solutions/claims funnel_depth", "(side, i) == (own_side, own_term)", "i == own_term"),
    ("formula", "solutions/rows Rows.combine", "* stray", "* stray / 2"),
    ("formula", "solutions/rows Rows._tangent", "121 / 100", "1"),
    (
        "formula",
        "solutions/verify _arc",
        "fmpq(1, 2 ** depth)",
        "fmpq(1, 2 ** depth) * (1 if depth == 1 else fmpq(9, 10))",
    ),
    ("formula", "solutions/verify _check_solutions", "new.radius + old.radius", "arb(1e-13)"),
    ("formula", "solutions/verify _check_tree", "radius < funnel", "radius < 1.2 * funnel"),
    *(
        ("branch", "reach/verify _check_none_nearer", "check_tree(", f"set() if {outcome} else check_tree(")
        for outcome in _OUTCOMES
    ),
    *(
        ("branch", "solutions/verify _check_tree", f"require({rule},", f"require({rule} or {outcome},")
        for rule in ("empty", "inside")
        for outcome in ("regions", "not listed", "arm.has_psi", "arm.locked", "arm.chain.dof == 6")
        if (rule, outcome) != ("inside", "not listed")
    ),
]
