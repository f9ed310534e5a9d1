"""A serial chain of hinges and slides as one record for compiled code, and the walk over it.

Joints are in the chain's order, from the base to the tip; `robot.order` permutes a joint vector to it and
back. Lengths are in the robot's unit, and measured from joint 1's place, `base`, which keeps rounding small.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from sewpoly.jit import inner
from sewpoly.kinematics.compiled.triples import Columns, Triple, apply, plus, put, row, times, turned
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array

CAPACITY = 11  # eight joints, and three slides that shift the goal
FRAMES_SHAPE = (CAPACITY + 2, 4, 3)  # the base, each joint's frame, the tool: three columns and an origin
IDENTITY = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))
ORIGIN = (0.0, 0.0, 0.0)

Chain = Any  # a record of `CHAIN`
CHAIN = np.dtype(
    [
        ("count", np.int64),  # of joints
        ("slides", np.int64, (CAPACITY,)),  # 1 for a slide, 0 for a hinge
        ("axes", float, (CAPACITY, 3)),
        ("offsets", float, (CAPACITY + 1, 3)),  # before each joint, then the tool's; the first is zero
        ("tool", float, (3, 3)),  # the columns of the tool's rotation in the last frame
        ("base", float, (3,)),
        ("scale", float),  # the length that counts as much as a radian in a Newton step
        ("unit", float, (CAPACITY,)),  # 1 for a hinge, and `scale` for a slide
    ],
    align=True,
)


def make_chain(
    axes: Array, offsets: Array, tool_rotation: Array, slides: Sequence[bool], scale: float
) -> Chain:
    chain, count = np.zeros(1, CHAIN)[0], len(axes)
    chain["count"], chain["scale"], chain["base"], chain["tool"] = count, scale, offsets[0], tool_rotation.T
    chain["slides"][:count], chain["unit"][:count] = slides, np.where(slides, scale, 1.0)
    chain["axes"][:count], chain["offsets"][1 : count + 1] = axes, offsets[1:]
    return chain


@lru_cache(maxsize=64)
def chain_record(robot: Robot) -> Chain:
    """The robot's chain. It is shared, so nothing may write to it."""
    order = list(robot.order)
    travel = sum(
        pair[1] - pair[0] for pair, slide in zip(robot.limits, robot.slides, strict=True) if slide and pair
    )
    slides = [robot.slides[j] for j in order]
    scale = max(robot.reach, travel / 4)  # a gantry's links may have no length at all
    return make_chain(robot.axes[order], robot.offsets, robot.tool_rotation, slides, scale)


@inner
def frame_at(frames: Array, index: int) -> tuple[Columns, Triple]:
    rows = frames[index]
    return (row(rows, 0), row(rows, 1), row(rows, 2)), row(rows, 3)


@inner
def put_frame(frames: Array, index: int, frame: Columns, origin: Triple) -> None:
    rows = frames[index]
    put(rows, 0, frame[0])
    put(rows, 1, frame[1])
    put(rows, 2, frame[2])
    put(rows, 3, origin)


@inner
def coordinates(chain: Chain, j: int, value: float) -> tuple[float, float]:
    """A hinge's cosine and sine, or a slide's travel and zero."""
    return (value, 0.0) if chain.slides[j] else (math.cos(value), math.sin(value))


@inner
def advance(
    chain: Chain, j: int, frame: Columns, origin: Triple, a: float, b: float
) -> tuple[Columns, Triple]:
    """From the frame before joint j to its own, given the joint's `coordinates`."""
    origin = plus(origin, apply(frame, row(chain.offsets, j)))
    if chain.slides[j]:
        return frame, plus(origin, apply(frame, times(a, row(chain.axes, j))))
    return turned(frame, row(chain.axes, j), a, b), origin


@inner
def to_tool(chain: Chain, frame: Columns, origin: Triple) -> tuple[Columns, Triple]:
    """From the last joint's frame to the tool's."""
    tool = chain.tool
    columns = apply(frame, row(tool, 0)), apply(frame, row(tool, 1)), apply(frame, row(tool, 2))
    return columns, plus(origin, apply(frame, row(chain.offsets, chain.count)))


@inner
def walk(chain: Chain, q: Array, frames: Array) -> None:
    """Fill `frames`: 0 is the base, j + 1 follows joint j, and `count` + 1 is the tool."""
    put_frame(frames, 0, IDENTITY, (-chain.base[0], -chain.base[1], -chain.base[2]))
    frame, origin = IDENTITY, ORIGIN
    for j in range(chain.count):
        a, b = coordinates(chain, j, q[j])
        frame, origin = advance(chain, j, frame, origin, a, b)
        put_frame(frames, j + 1, frame, origin)
    frame, origin = to_tool(chain, frame, origin)
    put_frame(frames, chain.count + 1, frame, origin)
