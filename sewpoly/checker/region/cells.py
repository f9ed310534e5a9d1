"""The claims about one goal and one cell: it is met at no offset, or at every one.

They concern the arm behind three slides, which are the offset. Boxes run along that chain.
"""

from typing import Any

from sewpoly.checker.common.chain import Chain, is_inside
from sewpoly.checker.common.reading import exact, fields, items, require
from sewpoly.checker.reach.rows import Rows
from sewpoly.checker.reach.tree import check_tree
from sewpoly.checker.region.root import SHIFTS, Box, check_root


def read_box(value: Any, what: str, count: int) -> Box:
    pairs = [items(ends, f"a range of {what}", 2) for ends in items(value, what, count)]
    box = [(exact(low, what), exact(high, what)) for low, high in pairs]
    require(all(low <= high for low, high in box), f"a range of {what} runs backwards")
    return box


def shifted_chain(robot: dict[str, Any], arm: Chain, move: str) -> Chain:
    """To shift the goals is to shift the arm the other way."""
    sign = 1 if move == "base" else -1
    form = {key: robot[key] for key in ("tool_rotation",) if key in robot}
    form["axes"] = [[sign, 0, 0], [0, sign, 0], [0, 0, sign], *(robot["axes"][j] for j in arm.order)]
    form["offsets"] = [robot["offsets"][0], *[[0, 0, 0]] * SHIFTS, *robot["offsets"][1:]]
    slides = [True] * SHIFTS + [arm.slides[j] for j in arm.order]
    form["joint_types"] = ["prismatic" if is_slide else "revolute" for is_slide in slides]
    return Chain(form, plain=False, most=SHIFTS + arm.dof)


class Claims:
    """Of one goal. `limits` and `window` are the arm's, along its chain; `flat` are the box's held sides."""

    def __init__(self, rows: Rows, limits: Any, window: Box, flat: list[int]) -> None:
        self.rows, self.limits, self.window, self.flat = rows, limits, window, flat

    def _check_empty(self, box: Box, tree: Any, what: str) -> None:
        root = [self.rows.linkage.range(j, *ends) for j, ends in enumerate(box)]
        check_tree(self.rows, root, tree, constants=self.flat, name=what)

    def check(self, cell: Box, entry: dict[str, Any], what: str) -> None:
        if "none" in entry:
            fields(entry, what, ["goal", "none"])
            self._check_empty(cell + self.window, entry["none"], f"the tree of {what}")
            return
        fields(entry, what, ["goal", "root", *(["box", "faces", "rest"] if "box" in entry else [])])
        inner = read_box(entry["root"], f"{what}'s root", len(self.window))
        outer = read_box(entry.get("box", entry["root"]), f"{what}'s box", len(self.window))
        require(is_inside(outer, self.limits), f"{what}: its box is not within the limits")
        if "box" not in entry:
            check_root(self.rows.chain, self.rows.goal, cell + inner, what)
            return
        # Solutions cannot cross the faces, so their number keeps its parity; and at the centre it is one.
        require(is_inside(inner, outer), f"{what}: its root is not inside its box")
        centre = [((low + high) / 2,) * 2 for low, high in cell]
        check_root(self.rows.chain, self.rows.goal, centre + inner, what)
        sides = [(j, end) for j, (low, high) in enumerate(inner) if low < high for end in (0, 1)]
        faces, rest = (items(entry[key], f"{what}'s {key}", len(sides)) for key in ("faces", "rest"))
        for (j, end), face, slab in zip(sides, faces, rest, strict=True):
            side = f"{what}, {('below', 'above')[end]} in joint {j + 1}"
            at, beyond = outer[j][end], ((outer[j][0], inner[j][0]), (inner[j][1], outer[j][1]))[end]
            self._check_empty([*cell, *outer[:j], (at, at), *outer[j + 1 :]], face, f"the face of {side}")
            self._check_empty([*centre, *inner[:j], beyond, *outer[j + 1 :]], slab, f"the rest of {side}")
