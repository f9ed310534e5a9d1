"""One layer of the search: joint vectors that meet the path at one station, each with the cost of its way."""

import math
from typing import Any

import numpy as np

from sewpoly.jit import compiled, inner
from sewpoly.kinematics.compiled.stepping import GOAL_ROWS, linearise, weigh_rows
from sewpoly.kinematics.rotations import Array
from sewpoly.workspace.plans.compiled.contacts import Obstacles
from sewpoly.workspace.plans.compiled.settling import aim, clamp, copy_joints, row_weights, tolerances
from sewpoly.workspace.plans.compiled.state import Context, Record
from sewpoly.workspace.plans.compiled.steps import follow

PATIENCE = 3
RANK_THRESHOLD = 1e-5  # a SCARA's file may give a right angle to five digits

_BUCKETS = 1024
_KEY = (0.41, 0.31, 0.43, 0.29, 0.39, 0.35, 0.33, 0.27)  # no longer than 1, so near vectors have near keys


@compiled
def spread(
    context: Context,
    obstacles: Obstacles | None,
    arrivals: Record,
    strides: tuple[float, float],
    layer: Record,
    tangents: Record,
    no_trail: Record,
) -> int:
    """Dijkstra's search over the self-motion manifold, from `arrivals`, which are sorted by cost.

    A node's neighbours are a stride away along each vector of the null space; and near a singularity the
    second stride away along each that barely moves the tool, which leads to the other branch. Fills `layer`
    with the cheapest node of each neighbourhood, and returns their number.
    """
    first, following = np.zeros(_BUCKETS, np.int64), np.zeros(len(layer) + 1, np.int64)  # nodes, from 1
    chain, radius = context.course.chain, 0.6 * strides[0]
    count, arrived, parent, tried = 0, 0, 0, 0
    while count < len(layer) and (arrived < len(arrivals) or parent < count):
        new = layer[count]
        if parent == count or (
            arrived < len(arrivals) and arrivals[arrived].cost <= layer[parent].cost + strides[0]
        ):
            layer[count] = arrivals[arrived]
            arrived += 1
        else:
            way, sign = tangents[parent].strong + tried // 2, 1 - 2 * (tried % 2)
            if way == chain.count:
                parent, tried = parent + 1, 0
                continue
            tried, is_null = tried + 1, way >= tangents[parent].rank
            layer[count], stride = layer[parent], sign * (strides[0] if is_null else strides[1])
            for j in range(chain.count):
                new.drift[j] = stride * tangents[parent].basis[way, j] * chain.unit[j]
                new.q[j] += new.drift[j]
            clamp(context, new.q)
            if is_null and _is_taken(context, layer, tangents, first, following, new.q, parent, radius):
                continue
            copy_joints(layer[parent].q, new.q)
            if not follow(context, obstacles, new, new.at, PATIENCE, no_trail)[0]:
                continue
            new.source = -1 - parent
        _find_tangents(context, new, tangents[count])
        if not _is_taken(context, layer, tangents, first, following, new.q, count, radius):
            bucket, count = _bucket(context, new.q, radius), count + 1
            following[count], first[bucket] = first[bucket], count
    return count


@inner
def _bucket(context: Context, q: Array, radius: float) -> int:
    course, key = context.course, 0.0
    for j in range(course.chain.count):
        key += _KEY[j] * (math.sin(q[j]) if course.high[j] == math.inf else q[j] / course.chain.unit[j])
    return math.floor(key / radius) % _BUCKETS


@inner
def _is_taken(
    context: Context,
    layer: Record,
    tangents: Record,
    first: Any,
    following: Any,
    q: Array,
    own: int,
    radius: float,
) -> bool:
    """Whether a node is near q, whose tangents are at `own`, and no singularity is between them."""
    course, middle = context.course, _bucket(context, q, radius)
    for bucket in range(middle - 1, middle + 2):
        link = first[bucket % _BUCKETS]
        while link:
            square = 0.0
            for j in range(course.chain.count):
                apart = (q[j] - layer[link - 1].q[j]) / course.chain.unit[j]
                if abs(apart) > math.pi and course.high[j] == math.inf:
                    apart = (apart + math.pi) % math.tau - math.pi
                square += apart * apart
                if square > radius * radius:
                    break
            if square <= radius * radius and _are_alike(context, tangents[own], tangents[link - 1]):
                return True
            link = following[link]
    return False


@inner
def _find_tangents(context: Context, node: Record, found: Record) -> None:
    """Gram–Schmidt with pivoting, on the Jacobian's rows and then on unit vectors too short to come first."""
    course, rest, count = context.course, context.state.matrix, context.course.chain.count
    aim(context, node.at)
    linearise(course.chain, context.newton, node.q, context.state.goal, course.kind)
    moving, turning = row_weights(context)
    weigh_rows(course.chain, context.newton, moving, turning)
    for j in range(count):
        for i in range(GOAL_ROWS):
            found.jacobian[i, j] = rest[i, j] = context.newton.system[j, i] * (course.low[j] < course.high[j])
        for i in range(count):
            rest[GOAL_ROWS + i, j] = 0.5 * RANK_THRESHOLD * (i == j)
    # Farther from a singularity, the way across it would leave the tolerances.
    position, rotation = tolerances(context)
    weak = 1.5 * min(math.sqrt(min(position, rotation)), 0.02)
    found.strong, found.rank, found.volume = 0, 0, 1.0
    for k in range(count):
        pivot, largest = 0, 0.0
        for i in range(GOAL_ROWS + count):
            share, square = 0.0, 0.0
            for j in range(count if k else 0):
                share += rest[i, j] * found.basis[k - 1, j]
            for j in range(count):
                rest[i, j] -= share * found.basis[max(k - 1, 0), j]
                square += rest[i, j] * rest[i, j]
            if square > largest:
                pivot, largest = i, square
        size = math.sqrt(largest)
        for j in range(count):
            found.basis[k, j] = rest[pivot, j] / size
        if size > RANK_THRESHOLD:
            found.strong, found.rank, found.volume = found.strong + (size > weak), k + 1, found.volume * size


@inner
def _are_alike(context: Context, a: Record, b: Record) -> bool:
    """Whether two Jacobians' oriented row spaces agree, by det(JaᵀJb + NNᵀ), with N the first's null space.

    A singularity between two branches reverses one. With two freedoms or more there is a way round it.
    """
    count, matrix, determinant = context.course.chain.count, context.state.matrix, 1.0
    if count - a.rank > 1:
        return True
    for i in range(count):
        for j in range(count):
            total = a.basis[count - 1, i] * a.basis[count - 1, j] * (count - a.rank)
            for k in range(GOAL_ROWS):
                total += a.jacobian[k, i] * b.jacobian[k, j]
            matrix[i, j] = total
    for j in range(count):
        for i in range(j + 1, count):
            if abs(matrix[i, j]) > abs(matrix[j, j]):
                determinant = -determinant
                for k in range(j, count):
                    matrix[i, k], matrix[j, k] = matrix[j, k], matrix[i, k]
        determinant *= matrix[j, j]
        for i in range(j + 1, count):
            share = matrix[i, j] / matrix[j, j]
            for k in range(j, count):
                matrix[i, k] -= share * matrix[j, k]
    return determinant > 0.5 * a.volume * b.volume
