"""The toolpath. From each row to the next the tool moves straight, and turns evenly the short way."""

from typing import Any

from flint import arb, arb_mat

from sewpoly.checker.common.chain import Goal, direction, read_pose
from sewpoly.checker.common.reading import items, numbers, require
from sewpoly.checker.common.vectors import add, column, cross, dot, length

Pair = tuple[arb, arb]  # for the position, a length; for the rotation, the chord 2·sin(angle/2)


class Toolpath:
    """Rows of poses, of positions with the tool's z axis, or of positions. Each is read when it is needed."""

    def __init__(self, problem: dict[str, Any]) -> None:
        self.written = {key: problem[key] for key in ("poses", "positions", "axis") if key in problem}
        kinds = {("poses",): "pose", ("positions", "axis"): "axis", ("positions",): "position"}
        require(tuple(self.written) in kinds, "the problem needs poses, or else positions and perhaps axis")
        self.kind, key = kinds[tuple(self.written)], next(iter(self.written))
        self.rows = len(items(problem[key], key))
        if self.kind == "axis":
            items(problem["axis"], "axis", self.rows)

    def goal(self, row: int) -> Goal:
        if self.kind == "pose":
            rotation, position = read_pose(self.written["poses"][row], f"pose {row}")
            return Goal(position, rotation)
        axis = (
            direction(self.written["axis"][row], f"axis {row} of the path") if self.kind == "axis" else None
        )
        return Goal(numbers(self.written["positions"][row], f"position {row}", 3), axis=axis)


class Leg:
    """From one row to the next. `before` is the leg that ends at this row; the last leg stands still."""

    last: Goal

    def __init__(self, path: Toolpath, before: "Leg | None" = None) -> None:
        self.row: int = before.row + 1 if before else 0
        first = self.first = before.last if before else path.goal(0)
        last = self.last = path.goal(min(self.row + 1, path.rows - 1))
        shift = add(last.position, first.position, -1)
        self.position, self.shift, self.length = column(first.position), column(shift), length(shift)
        self.distance: arb = before.distance + before.length if before else arb(0)  # along the path
        self.turn = arb(0)
        if first.rotation is not None and last.rotation is not None:
            self.rotation = arb_mat(first.rotation)
            change = self.rotation.transpose() * arb_mat(last.rotation)
            skew = (change - change.transpose()) / 2  # sin(turn) times the axis' cross-product matrix
            self.turn = arb.atan2(length([skew[2, 1], skew[0, 2], skew[1, 0]]), (change.trace() - 1) / 2)
            self.logarithm = skew / self.turn.sinc()
        elif first.axis is not None and last.axis is not None:
            normal = cross(first.axis, last.axis)
            self.turn = arb.atan2(length(normal), dot(first.axis, last.axis))
            self.tangent = [x / self.turn.sinc() for x in cross(normal, first.axis)]  # `turn` long
        rows = f"{'poses' if path.kind == 'pose' else 'axes'} {self.row} and {self.row + 1}"
        require(self.turn < arb.pi(), f"{rows} are half a turn apart: there is no short way")

    def misses(self, frame: arb_mat, point: arb_mat, share: arb) -> Pair:
        """Of a tool, from the path a share of the way along. The formulas hold for a turn of zero too."""
        distance, angle = length((point - self.position - self.shift * share).entries()), self.turn * share
        if self.first.rotation is not None:  # Rodrigues' formula; then the difference's spectral norm
            w, half = self.logarithm * share, (angle / 2).sinc()
            turned = self.rotation + self.rotation * (w * angle.sinc() + w * w * (half * half / 2))
            return distance, (3 - (frame.transpose() * turned).trace()).nonnegative_part().sqrt()
        if self.first.axis is not None:
            axis = add([x * angle.cos() for x in self.first.axis], self.tangent, share * angle.sinc())
            return distance, length(add(frame.entries()[2::3], axis, -1))
        return distance, arb(0)
