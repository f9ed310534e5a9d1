"""The proof that a straight joint-space segment keeps the tool on the path. See docs/theory/plan.md."""

import math

from sewpoly.jit import compiled, inner
from sewpoly.kinematics.compiled.serial import frame_at, walk
from sewpoly.kinematics.compiled.triples import Columns, Triple, dot, length, minus, plus, row, times, turned
from sewpoly.kinematics.goals import POSE, POSITION
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.plan.course import PIECES, Course, Work

ARITHMETIC = 1e-11  # spans, or radians: covers the rounding in one call of `miss_at`
INPUTS = 2e-15  # of each input's size: covers its distance from the decimal that stands for it
BOUNDED = 0.999  # of a tolerance; the rest covers the rounding of the bound itself


@inner
def goal_at(course: Course, leg: int, share: float) -> tuple[Columns, Triple]:
    """The path's rotation and position, a share of the way from row `leg` to the next."""
    numbers = course.legs[leg]
    angle = share * numbers.turn
    start = row(numbers.frame, 0), row(numbers.frame, 1), row(numbers.frame, 2)
    frame = turned(start, _triple(numbers.axis), math.cos(angle), math.sin(angle))
    return frame, plus(_triple(numbers.position), times(share, _triple(numbers.shift)))


@inner
def _triple(a: Array) -> Triple:
    return a[0], a[1], a[2]


@inner
def miss_at(course: Course, work: Work, q: Array, leg: int, share: float) -> tuple[float, float]:
    """The tool's distance from the path, and the chord 2·sin(θ/2) of the angle between them."""
    walk(course.chain, q, work.frames)
    tool, origin = frame_at(work.frames, course.chain.count + 1)
    frame, position = goal_at(course, leg, share)
    distance, z = length(minus(origin, position)), minus(tool[2], frame[2])
    if course.kind == POSE:  # the spectral norm of the two rotations' difference
        x, y = minus(tool[0], frame[0]), minus(tool[1], frame[1])
        return distance, math.sqrt(0.5 * (dot(x, x) + dot(y, y) + dot(z, z)))
    return distance, 0.0 if course.kind == POSITION else length(z)


@inner
def rounding(course: Course, a: Array, b: Array, first: int, last: int) -> float:
    """How far a computed miss may be from the exact problem's, on a segment over these legs."""
    sizes = 0.0
    for leg in range(first, last + 1):
        sizes = max(sizes, course.legs[leg].magnitude + (last + 1.0) * course.legs[leg].motion)
    for j in range(course.chain.count):
        sizes += (abs(a[j]) + abs(b[j])) / (course.span if course.chain.slides[j] else 1.0)
    return ARITHMETIC + INPUTS * sizes


@inner
def bends(course: Course, a: Array, b: Array) -> tuple[float, float]:
    """Bounds on the second derivatives of the tool's position and of its rotation, from a to b."""
    swept, position = 0.0, 0.0  # after each joint: how far the hinges so far turn, and the bound so far
    for j in range(course.chain.count):
        move, link = abs(b[j] - a[j]), length(row(course.chain.offsets, j + 1))
        if course.chain.slides[j]:
            link += max(abs(a[j]), abs(b[j]))
            position += 2.0 * swept * move
        else:
            swept += move
        position += link * swept * swept
    return position, swept * swept


@inner
def prove_segment(
    course: Course, work: Work, a: Array, start: float, b: Array, end: float
) -> tuple[bool, float]:
    """Whether the claim is proved from a at `start` to b at `end`; and the worst miss seen, in tolerances."""
    holds = 0.0 <= start <= end <= len(course.legs) - 1
    for j in range(course.chain.count):
        low, high = course.low[j], course.high[j]
        holds = holds and low <= a[j] <= high and low <= b[j] <= high
    if not holds:
        return False, math.inf
    first = int(start)
    last = max(first, math.ceil(end) - 1)
    slack, bent, worst = rounding(course, a, b, first, last), bends(course, a, b), 0.0
    for leg in range(first, last + 1):
        shares = max(start - leg, 0.0), min(end - leg, 1.0)
        since = 0.0 if leg == first else (leg - start) / (end - start)
        until = 1.0 if leg == last else (leg + 1 - start) / (end - start)
        holds, seen = _prove_on_leg(course, work, a, b, (since, until), leg, shares, bent, slack)
        worst = max(worst, seen)
        if not holds:
            break
    return holds, worst


@inner
def _prove_on_leg(
    course: Course,
    work: Work,
    a: Array,
    b: Array,
    part: tuple[float, float],
    leg: int,
    shares: tuple[float, float],
    bent: tuple[float, float],
    slack: float,
) -> tuple[bool, float]:
    """The `part` of the way from a to b during which the path moves between two `shares` of one leg."""
    duration, progress, misses = part[1] - part[0], shares[1] - shares[0], work.misses
    turn = progress * course.legs[leg].turn
    # The lemma's B/8 for the whole part, in tolerances.
    position_bend = duration * duration * bent[0] / (8.0 * course.position_tolerance)
    rotation_bend = (duration * duration * bent[1] + turn * turn) / (8.0 * course.rotation_tolerance)
    # Pieces before `proved` are done. The next is `width` long; `place` is an end of it yet to be measured.
    proved, width, place, worst, is_free = 0, PIECES, 0, 0.0, course.kind == POSITION
    while True:
        t = place / PIECES
        for j in range(course.chain.count):
            work.sample[j] = a[j] + (part[0] + t * duration) * (b[j] - a[j])
        distance, chord = miss_at(course, work, work.sample, leg, shares[0] + t * progress)
        misses[place, 0] = (distance + slack * course.span) / course.position_tolerance
        misses[place, 1] = 0.0 if is_free else (chord + slack) / course.rotation_tolerance
        worst = max(worst, misses[place, 0], misses[place, 1])
        if not (misses[place, 0] <= course.usable and misses[place, 1] <= course.usable):
            return False, worst
        if place == 0:
            place = PIECES
            continue
        while True:
            square, after = (width / PIECES) * (width / PIECES), proved + width
            moved = max(misses[proved, 0], misses[after, 0]) + square * position_bend
            tilted = max(misses[proved, 1], misses[after, 1]) + square * rotation_bend
            if not (moved <= BOUNDED and (is_free or tilted <= BOUNDED)):
                break
            if after == PIECES:
                return True, worst
            proved, width = after, after & -after  # the next half of an earlier cut, whose ends are measured
        if width == 1:
            return False, worst
        width //= 2
        place = proved + width


@compiled
def prove_segments(course: Course, work: Work, q: Array, at: Array, worst: Array) -> None:
    """For the segment from each waypoint, the worst miss seen; or infinity if it is not proved.

    The last waypoint is proved standing still.
    """
    for i in range(len(q)):
        after = min(i + 1, len(q) - 1)
        is_proved, seen = prove_segment(course, work, q[i], at[i], q[after], at[after])
        worst[i] = seen if is_proved else math.inf
