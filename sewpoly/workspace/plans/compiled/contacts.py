"""The scene's part in the search: which pairs are near, and rows of a Newton step that part them."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from sewpoly.collision.cell import Cell
from sewpoly.collision.compiled.queries import gap_and_direction, next_near, separation
from sewpoly.collision.compiled.world import Work, World
from sewpoly.kinematics.compiled.serial import walk
from sewpoly.kinematics.compiled.stepping import joint_twist
from sewpoly.kinematics.compiled.triples import dot
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.plan.clearance import first_contact, new_sweep
from sewpoly.workspace.plans.compiled.state import MOST_CONTACTS, Context

# In standoffs: a pair that is nearer than one is pushed to the first, and must get past the second.
AIMED, REACHED = 1.5, 1.1

# Like `inner`, but numba drops the branch that an argument of None rules out.
_optional = register_jitable(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)


class Obstacles(NamedTuple):
    """Without a scene, compiled functions get None in its place, and are built with no collision code."""

    world: World
    work: Work
    sweep: Any
    ends: Array  # of a segment


def obstacles_of(cell: Cell | None) -> Obstacles | None:
    if cell is None:
        return None
    return Obstacles(cell.world, cell.work(), new_sweep(cell), np.zeros((2, cell.robot.dof)))


@_optional
def too_near(context: Context, obstacles: Obstacles | None, q: Array) -> tuple[int, float]:
    """A pair within the standoff; or else -1, and Σ (1 − gap/room)² over the pairs that have no room."""
    if obstacles is None:
        return -1, 0.0
    world, frames, state = obstacles.world, context.newton.frames, context.state
    walk(context.course.chain, q, frames)
    pair, nearness = next_near(world, frames, state.room, 0), 0.0
    while pair >= 0:
        needed = world.needed[pair]
        gap = gap_and_direction(world, obstacles.work, frames, pair, needed + state.room, needed)[0] - needed
        if not gap > state.standoff:
            return pair, 0.0
        nearness += max(1.0 - gap / state.room, 0.0) ** 2
        pair = next_near(world, frames, state.room, pair + 1)
    return -1, min(nearness, MOST_CONTACTS)  # a mesh's triangles would count many times over


@_optional
def add_contact_rows(context: Context, obstacles: Obstacles | None) -> tuple[float, bool]:
    """After `linearise`. Returns the rows' squared residual, and whether each contact is far enough apart."""
    if obstacles is None:
        return 0.0, True
    world, chain, newton, standoff = (
        obstacles.world,
        context.course.chain,
        context.newton,
        context.state.standoff,
    )
    square, is_clear = 0.0, True
    for k in range(MOST_CONTACTS):
        pair = context.state.contacts[k]
        if pair < 0:
            continue
        distance, direction, point, _ = separation(world, obstacles.work, newton.frames, pair)
        gap = distance - world.needed[pair]
        if gap < AIMED * standoff:
            first, second = world.pieces[world.pairs[pair, 0]].frame, world.pieces[world.pairs[pair, 1]].frame
            for j in range(chain.count):
                sign = int(j < second) - int(j < first)  # joint j moves the frames after it
                newton.system[j, newton.rows] = sign * dot(
                    direction, joint_twist(chain, newton.frames, j, point)[0]
                )
            newton.system[chain.count, newton.rows] = residual = (gap - AIMED * standoff) / chain.scale
            newton.rows += 1
            square, is_clear = square + residual * residual, is_clear and gap > REACHED * standoff
    return square, is_clear


@_optional
def is_swept_clear(context: Context, obstacles: Obstacles | None, a: Array, b: Array) -> bool:
    if obstacles is None:
        return True
    chain, ends = context.course.chain, obstacles.ends
    for j in range(chain.count):
        ends[0, j], ends[1, j] = a[j], b[j]
    return first_contact(obstacles.world, obstacles.sweep, chain, ends, 0.5 * context.state.standoff) < 0
