"""At every instant of a trajectory the arm is clear.

Within δ of a joint vector, a piece moves against another by at most Σ δⱼ·leverⱼ, over the joints between the
two. A slide's lever is 1, and a hinge's is the piece's farthest distance from its axis, at that joint vector.
So a pair whose gap is wider by that much is apart for a whole stretch. The others go on to its halves.
"""

from functools import cache
from itertools import accumulate
from typing import Any

from flint import arb, fmpq

from sewpoly.checker.common.reading import items, require
from sewpoly.checker.common.scene import Scene, placed
from sewpoly.checker.common.vectors import Vector, add, apply, cross, dot, length

MOST_STRETCHES, MOST_TESTS = 200_000, 100_000_000  # they bound the time

Pairs = list[tuple[int, int]]


def require_clear(scene: Scene, root: int, q: list[list[fmpq]], tree: Any) -> None:
    """A stretch of the tree is [directions] or [directions, first half, second half]; `root` is a frame."""
    columns, stretches, tests = list(zip(*q, strict=True)), 0, 0
    pending = [(fmpq(0), fmpq(len(q) - 1), list(scene.pairs()), tree)]
    while pending:
        start, end, pairs, stretch = pending.pop()
        stretches, tests = stretches + 1, tests + len(pairs)
        require(stretches <= MOST_STRETCHES and tests <= MOST_TESTS, "apart has too many stretches")
        require(len(items(stretch, "a stretch of apart")) in (1, 3), "a stretch has not 1 or 3 entries")
        first, last, middle = int(start.floor()), int(end.ceil()), (start + end) / 2
        if last - first > 1:
            middle = fmpq(middle.floor())
            centre = q[int(middle.floor())]
            passed = [column[first : last + 1] for column in columns]
            spreads = [
                max(max(values) - x, x - min(values)) for x, values in zip(centre, passed, strict=True)
            ]
        else:
            moves = add(q[last], q[first], -1)
            centre, spreads = add(q[first], moves, middle - first), [abs(x) * (end - middle) for x in moves]
        pairs = _not_apart(scene, root, centre, spreads, pairs, scene.read_apart(stretch[0]))
        if len(stretch) == 3:
            pending += [(middle, end, pairs, stretch[2]), (start, middle, pairs, stretch[1])]
        elif pairs:
            names = " and ".join(f"{j} ({scene.pieces[j].name[:40]!r})" for j in pairs[0])
            require(False, f"from waypoint {first} to {last} pieces {names} are not shown to stay apart")


def _not_apart(
    scene: Scene, root: int, q: Vector, spreads: Vector, pairs: Pairs, directions: dict[Any, Vector]
) -> Pairs:
    chain, pieces = scene.chain, scene.pieces
    frames = chain.frames([arb(x) for x in q])
    axes = {place: apply(frames[place][0], axis) for place, axis in chain.axes.items()}

    @cache
    def centre(i: int) -> Vector:
        return placed(frames[pieces[i].frame], pieces[i].centre)

    @cache
    def travels(i: int) -> list[arb]:
        """Summed over the joints up to each frame."""
        terms = [arb(0)]
        for place, j in enumerate(chain.order, 1):
            away = cross(axes[place], add(centre(i), frames[place][1], -1))
            terms.append(arb(spreads[j]) * (1 if chain.slides[j] else length(away) + pieces[i].radius))
        return list(accumulate(terms))

    @cache
    def rank(i: int) -> tuple[bool, int, int]:
        """Either piece may be the one that moves. The one farther from the root does, and never a floor."""
        return not pieces[i].is_floor, abs(pieces[i].frame - root), pieces[i].frame

    def is_apart(i: int, k: int) -> bool:
        first, second, travel = pieces[i], pieces[k], travels(max(i, k, key=rank))
        needed = scene.needed(i, k) + abs(travel[first.frame] - travel[second.frame])
        if (i, k) in directions or first.is_floor or second.is_floor:
            return scene.gap(frames, i, k, directions.get((i, k))) > needed
        (a, b, c), (x, y, z), least = centre(i), centre(k), needed + first.radius + second.radius
        between = [x - a, y - b, z - c]
        return dot(between, between) > least * least

    return [pair for pair in pairs if not is_apart(*pair)]
