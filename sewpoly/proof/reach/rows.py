"""The rows that every joint vector at the goal satisfies, as a table, with bounds on its rounding.

Each row is a function of the left side's joints plus one of the right side's, and each of those is linear
in every joint's three factors. Lengths are in scales. docs/theory/rounding.md derives the bounds.
"""

import math

from sewpoly.jit import inner
from sewpoly.kinematics.compiled.serial import (
    IDENTITY,
    ORIGIN,
    advance,
    coordinates,
    frame_at,
    put_frame,
    to_tool,
)
from sewpoly.kinematics.compiled.triples import (
    Columns,
    Triple,
    apply,
    dot,
    length,
    minus,
    put_line,
    row,
    seen_from,
    times,
)
from sewpoly.kinematics.goals import POSE, POSITION
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.kernel.lanes import WIDTH, like, load, store
from sewpoly.proof.reach.state import MOST_EQUALITIES, MOST_ROWS, State

ROW_COUNTS = (16, 14, 4)  # by the kind of goal
SHORTEST_RULER = 0.1  # in scales

ROUNDOFF = 2.0**-53
JOINT_ROUNDINGS = 56.0  # of a computed point, for each joint and unit of the extent
END_ROUNDINGS = 208.0  # and for the goal's and the tool's rotations
INPUT_ROUNDINGS = 8.0  # and per unit of the input's size
ROW_SLOPES = (1.0, 2.0, 7.0)  # a row's error per unit of a point's, for degree 1, 2 and 3
NODE_GAIN = 5.0 / 3.0  # interpolating one joint multiplies an error by at most this
ARITHMETIC = 1e-12  # rounding in evaluating a row of four joints at a corner, per summed coefficient
JOINT_GROWTH = 3.5  # and its factor for each further joint
ANGLE_ROUNDINGS = 600.0  # rounding in the corner itself, per radian of the largest angle too


@inner
def side_of(state: State, j: int) -> tuple[int, int]:
    """The first of the terms on a joint's side, and the one after the last."""
    return (0, state.left) if j < state.cut else (state.left, state.terms)


@inner
def lay_out(state: State) -> None:
    """Number the terms. A joint whose window is one point is held, and has no factors."""
    left = right = 1
    for j in range(state.chain.count - 1, -1, -1):
        moves = state.window[j, 0] < state.window[j, 1]
        stride = (left if j < state.cut else right) if moves else 0
        state.is_laid_out &= stride == state.strides[j]
        state.strides[j] = stride
        if moves:
            left, right = (3 * left, right) if j < state.cut else (left, 3 * right)
    state.left, state.terms, state.equalities = left, left + right, ROW_COUNTS[state.goal_kind]
    if state.is_laid_out:
        return
    state.is_laid_out, state.keeps_left = 1, 0
    state.blocks = state.terms // WIDTH + 1
    state.columns = state.blocks * WIDTH
    for column in range(state.columns):
        state.is_left[column] = column < left
        state.is_right[column] = left <= column < state.terms
    for j in range(state.chain.count):
        first, last = side_of(state, j)
        digit = run = 0
        for column in range(state.columns):
            state.digits_of[j, column] = digit if first <= column < last else 3
            run += column >= first
            if run == state.strides[j]:
                digit, run = 0 if digit == 2 else digit + 1, 0
    for k in range(MOST_ROWS):
        store(state.matrix, (k + 1) * state.blocks - 1, 0.0)
    store(state.costs, state.blocks - 1, 0.0)


@inner
def bound_point_error(state: State) -> None:
    """Set the rulers, `extent`, `largest_angle` and `point_error`, from the windows and the goal."""
    chain, scale = state.chain, state.chain.scale
    extent, largest, held = length(row(state.goal, 3)) + length(row(chain.offsets, chain.count)), 0.0, 0.0
    for j in range(chain.count):
        low, high = state.window[j, 0], state.window[j, 1]
        extent += length(row(chain.offsets, j))
        if chain.slides[j]:
            centre, radius = 0.5 * (low + high), max(0.5 * (high - low), SHORTEST_RULER * scale)
            state.rulers[j, 0], state.rulers[j, 1] = centre, radius
            extent += abs(centre) + radius
            largest = max(largest, 2.0 * (abs(centre) + radius) / radius)
        else:
            largest = max(largest, -low, high, abs(state.newton.near[j]))
            held += abs(low) if low == high else 0.0  # its decimal is not the double that is sampled
    state.extent, state.largest_angle = max(extent / scale, 1.0), largest
    inputs = (length(row(state.asked, 3)) + length((chain.base[0], chain.base[1], chain.base[2]))) / scale
    roundings = JOINT_ROUNDINGS * max(chain.count, 7) + END_ROUNDINGS + 2.0 * held
    roundings += END_ROUNDINGS * (state.hand > 0)  # the free hinges' axes are the tool's
    state.point_error = ROUNDOFF * (roundings * state.extent + INPUT_ROUNDINGS * inputs)


@inner
def _put_rigid(values: Array, point: Triple, frame: Columns, sign: float) -> None:
    """A tolerant pose's rows, on which each of the two tolerances has its own hold."""
    values[0], values[1], values[2] = times(sign, point)
    values[3], values[4], values[5] = times(sign, frame[0])
    values[6], values[7], values[8] = times(sign, frame[1])
    values[9], values[10], values[11] = times(sign, frame[2])
    values[12] = sign * dot(point, point)
    values[13], values[14], values[15] = times(sign, seen_from(frame, point))


@inner
def _put_values(state: State, term: int, frame: Columns, origin: Triple) -> None:
    """One side's values, given the frame at its end: the cut's from the base, or the tool's from the cut.

    The right side's are negated.
    """
    chain, values, is_left = state.chain, state.table[term], term < state.left
    goal, position = (row(state.goal, 0), row(state.goal, 1), row(state.goal, 2)), row(state.goal, 3)
    sign, shrink = 1.0 if is_left else -1.0, 1.0 / chain.scale
    if state.goal_kind == POSE and not state.groups:  # the cut's frame, seen from the base
        if not is_left:
            frame = (
                apply(goal, seen_from(frame, IDENTITY[0])),
                apply(goal, seen_from(frame, IDENTITY[1])),
                apply(goal, seen_from(frame, IDENTITY[2])),
            )
            origin = minus(position, apply(frame, origin))
        put_line(values, times(shrink, origin), apply(frame, row(chain.axes, state.cut - 1)), sign)
        across = apply(frame, (state.across[0], state.across[1], state.across[2]))
        values[14], values[15], values[10] = times(sign, across)  # p·l is least missed, so sixteen will do
        return
    if is_left:  # the goal, seen from the cut's frame
        origin = seen_from(frame, minus(position, origin))
        frame = seen_from(frame, goal[0]), seen_from(frame, goal[1]), seen_from(frame, goal[2])
    if state.goal_kind == POSE:
        _put_rigid(values, times(shrink, origin), frame, sign)
        return
    put_line(values, times(shrink, origin), frame[2], sign)
    if state.goal_kind == POSITION:  # only p and p·p are rows
        values[3] = values[9]
    for k in range(state.equalities, MOST_EQUALITIES):
        values[k] = 0.0


@inner
def _node(state: State, j: int) -> tuple[float, float]:
    """A joint's coordinates at its digit: a hinge at 0 or ±2π/3, and a slide at t = 0 or ±1."""
    if not state.strides[j]:
        return coordinates(state.chain, j, state.window[j, 0])
    way = (0.0, 1.0, -1.0)[state.digits[j]]
    if state.chain.slides[j]:
        return state.rulers[j, 0] + way * state.rulers[j, 1], 0.0
    return -0.5 if way else 1.0, math.sqrt(0.75) * way


@inner
def _sample(state: State, first: int, last: int) -> None:
    """The values of the side with these joints, at every node. Neighbours share most of their walk."""
    frames, changed = state.newton.frames, first
    put_frame(frames, first, IDENTITY, ORIGIN)
    for j in range(first, last):
        state.digits[j] = 0
    start, end = side_of(state, first)
    for term in range(start, end):
        frame, origin = frame_at(frames, changed)
        for j in range(changed, last):
            a, b = _node(state, j)
            frame, origin = advance(state.chain, j, frame, origin, a, b)
            put_frame(frames, j + 1, frame, origin)
        if first:
            frame, origin = to_tool(state.chain, frame, origin)
        _put_values(state, term, frame, origin)
        changed = last - 1
        while changed > first and (state.digits[changed] == 2 or not state.strides[changed]):
            state.digits[changed] = 0
            changed -= 1
        state.digits[changed] += 1


@inner
def _interpolate(state: State, first_joint: int) -> None:
    """Turn values at the nodes into coefficients of the factors."""
    table = state.table
    for j in range(first_joint, state.chain.count):
        step, (first, last) = state.strides[j], side_of(state, j)
        for start in range(first, last if step else first, max(3 * step, 1)):
            for term in range(start, start + step):
                a, b, c = load(table, term), load(table, term + step), load(table, term + 2 * step)
                odd, even = b - c, (b - a) + (c - a)
                if state.chain.slides[j]:
                    store(table, term + step, odd * 0.5)
                    store(table, term + 2 * step, even * 0.5)
                else:
                    store(table, term, a + even * (1.0 / 3.0))
                    store(table, term + step, even * (-1.0 / 3.0))
                    store(table, term + 2 * step, odd * (1.0 / math.sqrt(3.0)))


@inner
def _degree(state: State, k: int) -> int:
    """Of a row, in points and directions."""
    if state.goal_kind == POSITION:
        return 1 if k < 3 else 2
    if state.goal_kind == POSE and state.groups:
        return 1 if k < 12 else 2
    return 1 if k % 14 < 6 else 2 if k < 11 else 3


@inner
def _bound_row_errors(state: State) -> None:
    left = right = 0
    for j in range(state.chain.count):
        if state.strides[j]:
            left, right = (left + 1, right) if j < state.cut else (left, right + 1)
    gain = 1.6 * max(NODE_GAIN**left + NODE_GAIN**right, 12.5)
    state.corner_error = ARITHMETIC + ROUNDOFF * ANGLE_ROUNDINGS * state.largest_angle
    state.corner_error *= JOINT_GROWTH ** max(left - 4, right - 4, 0)
    sizes = like(state.table, 0.0)
    for term in range(state.terms):
        sizes += abs(load(state.table, term))
    store(state.noise, 0, sizes * state.corner_error)
    for k in range(state.equalities):
        degree = _degree(state, k)
        slope = ROW_SLOPES[degree - 1] * (state.extent if degree > 1 else 1.0)
        state.noise[k] += gain * slope * state.point_error


@inner
def tabulate(state: State) -> None:
    """Fill `table` and `noise`, once the terms are laid out."""
    is_lasting = state.goal_kind == POSE and not state.groups  # then the left side depends on the arm alone
    for j in range(state.cut):
        is_lasting &= state.strides[j] > 0 and not state.chain.slides[j]
    is_kept, state.keeps_left = is_lasting and state.keeps_left > 0, is_lasting
    if not is_kept:
        _sample(state, 0, state.cut)
    _sample(state, state.cut, state.chain.count)
    _interpolate(state, state.cut if is_kept else 0)
    _bound_row_errors(state)
