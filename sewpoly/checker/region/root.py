"""The test of a root: at every offset of a cell, a small box of joints holds one regular solution.

The equations f are the tool's position less the goal's, and z·u, z·v and x·v for the tool's axes x and z and
the goal's u, v, w: as many as the goal has. With Y the inverse Jacobian at the box's centre, q - Y·f(q) must
map the box into itself. Taylor's formula bounds it: exactly to second order, and by the levers beyond.
"""

from flint import arb, arb_mat, fmpq

from sewpoly.checker.common.chain import Chain, Goal
from sewpoly.checker.common.reading import require
from sewpoly.checker.common.vectors import IDENTITY, ZERO, Vector, add, apply, cross, dot, length, transposed

Box = list[tuple[fmpq, fmpq]]
SHIFTS = 3  # the chain's first joints are the offset


def check_root(chain: Chain, goal: Goal, box: Box, what: str) -> None:
    """At every offset of `box`, its other joints hold just one solution, which is regular."""
    radii = [arb((high - low) / 2) for low, high in box]
    free = [j for j in range(SHIFTS, chain.dof) if box[j][0] < box[j][1]]
    count = 6 if goal.rotation else 5 if goal.axis else 3
    require(len(free) == count, f"{what}: its root does not have a free joint for each of {count} equations")
    q = [arb((low + high) / 2) for low, high in box]
    frames, (tool, point), (u, v, w) = chain.frames(q), chain.tool_pose(q), _columns(goal)
    x, _, z = transposed(tool)

    def equations(p: Vector, z: Vector, x: Vector) -> Vector:
        return [*p, dot(z, u), dot(z, v), dot(x, v)][:count]

    turns, rates = {}, {}  # each joint's angular velocity; and the velocities of p, z and x
    for j in free:
        frame, origin = frames[j + 1]
        axis = apply(frame, chain.axes[j + 1])
        turns[j] = ZERO if chain.slides[j] else axis
        shift = axis if chain.slides[j] else cross(axis, add(point, origin, -1))
        rates[j] = shift, cross(turns[j], z), cross(turns[j], x)
    turned = sum((radii[j] for j in free if not chain.slides[j]), arb(0))
    # Else the equations would vanish with the tool turned half round, too.
    cosines = [dot(z, w), dot(x, u)][: max(count - 4, 0)]
    require(all(cosine > turned for cosine in cosines), f"{what}: in its root's box the tool may face away")

    inverse = arb_mat([equations(*rates[j]) for j in free]).inv(nonstop=True)  # Yᵀ; NaN if it has none
    pairs = [(j, k) for k in free for j in free if j <= k]
    second = arb_mat([equations(*(cross(turns[j], rate) for rate in rates[k])) for j, k in pairs]) * inverse
    spans = [radii[j] * radii[k] * (1 if j == k else 2) for j, k in pairs]
    start = (arb_mat([equations(add(point, goal.position, -1), z, x)]) * inverse).entries()

    before, moved, third = turned, arb(0), arb(0)  # `third` bounds the position's third derivative
    for j in reversed(free):
        if chain.slides[j]:
            third, moved = third + 3 * before * before * radii[j], moved + radii[j]
        else:
            lever, after, before = length(rates[j][0]) + moved, before, before - radii[j]
            third += lever * (after * after * after - before * before * before)
            moved += lever * radii[j]
    rows = zip(free, inverse.transpose().tolist(), start, second.transpose().tolist(), strict=True)
    for j, y, miss, bends in rows:
        y += [arb(0)] * (6 - count)
        first = abs(miss) + dot([abs(entry) for entry in y[:3]], radii[:SHIFTS])
        bend = sum(abs(entry) * span for entry, span in zip(bends, spans, strict=True))
        rest = length(y[:3]) * third + (length(y[3:5]) + abs(y[5])) * turned * turned * turned
        holds = first + bend / 2 + rest / 6 < radii[j]
        require(holds, f"{what}: its root's box is not shown to hold just one solution, a regular one")


def _columns(goal: Goal) -> list[Vector]:
    """The goal's frame; any that has its z axis, if that is all it fixes."""
    if goal.rotation:
        return transposed(goal.rotation)
    w = goal.axis or IDENTITY[2]
    across = cross(w, IDENTITY[min(range(3), key=lambda k: abs(float(w[k])))])
    u = add(ZERO, across, 1 / length(across))
    return [u, cross(w, u), w]
