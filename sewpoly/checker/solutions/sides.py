"""A plain arm cut in two: frames reached from the base, and frames reached back from the tool."""

from typing import Any

from flint import arb

from sewpoly.checker.common.chain import Chain, Frame
from sewpoly.checker.common.vectors import (
    IDENTITY,
    ZERO,
    Matrix,
    Vector,
    add,
    apply,
    cross,
    dot,
    product,
    rotation,
    transposed,
)

Turns = dict[int, tuple[Any, Any]]  # joint → (sine, cosine)
Frames = dict[int, Frame]


def line_quantities(p: Vector, axis: Vector) -> Vector:
    """Raghavan and Roth's 14, for a point and a unit direction. A rigid motion changes them affinely."""
    cubic = add(add(ZERO, axis, dot(p, p)), p, -2 * dot(p, axis))
    return [*p, *axis, *cross(p, axis), dot(p, p), dot(p, axis), *cubic]


class Sides:
    """Lengths are divided by `scale` and measured from joint 1, which changes no solution."""

    def __init__(self, chain: Chain, scale: arb) -> None:
        chain.require_near_reach(scale)
        self.chain, self.scale = chain, scale
        self.links = {joint: self.vector(link) for joint, link in chain.links.items()}

    def vector(self, given: Vector) -> Vector:
        return [x / self.scale for x in given]

    def point(self, given: Vector) -> Vector:
        """A point of the base frame."""
        return self.vector(add(given, self.chain.links[1], -1))

    def hand(self, tool_rotation: Matrix, position: Vector) -> Frame:
        """The last joint's frame, with the tool at this pose."""
        frame = product(tool_rotation, transposed(self.chain.tool))
        return frame, self.point(add(position, apply(frame, self.chain.flange), -1))

    def from_base(self, turns: Turns, last: int) -> Frames:
        """Frames 0 to `last`."""
        frames = {0: (IDENTITY, self.point(ZERO))}
        for joint in range(1, last + 1):
            before, origin = frames[joint - 1]
            after = product(before, rotation(self.chain.axes[joint], *turns[joint]))
            frames[joint] = after, add(origin, apply(before, self.links[joint]))
        return frames

    def from_tool(self, turns: Turns, first: int, hand: Frame) -> Frames:
        """The last joint's frame, which is `hand`, and those down to `first`."""
        frames = {self.chain.dof: hand}
        for joint in range(self.chain.dof, first, -1):
            after, origin = frames[joint]
            before = product(after, transposed(rotation(self.chain.axes[joint], *turns[joint])))
            frames[joint - 1] = before, add(origin, apply(before, self.links[joint]), -1)
        return frames
