"""A paving written down, for `sewpoly.checker`. docs/reference/region.md has the format."""

from collections.abc import Iterator
from typing import Any

from sewpoly.kinematics.rotations import Array
from sewpoly.proof.document import Certificate
from sewpoly.proof.reach.certificate import stored_robot
from sewpoly.proof.reach.loading import across_axis
from sewpoly.proof.region.cells import MOST_NODES, Prover, parity_boxes
from sewpoly.proof.region.query import RegionQuery
from sewpoly.proof.region.tree import Cell, Refuted

FORMAT = {"name": "sewpoly-region-certificate", "version": 1}


def make_certificate(
    query: RegionQuery, root: Cell, refuted: Refuted | None, status: str, everywhere: bool | None
) -> Certificate:
    """The paving keeps no trees, so each is grown again."""
    prover, counterexample = Prover.of(query), None
    problem: dict[str, Any] = {"robot": stored_robot(query.robot)}
    for key, name in (("poses", "pose"), ("positions", "position"), ("axis", "axis")):
        if getattr(query.goals[0], name) is not None:
            problem[key] = [getattr(goal, name).tolist() for goal in query.goals]
    problem["limits"] = [pair and list(pair) for pair in query.limits]
    problem |= {"box": query.box.tolist(), "move": query.move, "resolution": query.resolution}
    if refuted is not None:
        counterexample = {"offset": refuted.centre, "cell": refuted.box} | _none(prover, refuted)
    return Certificate(
        {
            "format": FORMAT,
            "problem": problem,
            "status": status,
            "everywhere": everywhere,
            "counterexample": counterexample,
            "scale": float(prover.shifted["scale"]),
            "cut": prover.cut,
            "across": across_axis(prover.shifted, prover.cut).tolist(),
            "window": prover.window.tolist(),
            "tree": list(_preorder(prover, root)),
        }
    )


def _preorder(prover: Prover, cell: Cell) -> Iterator[Any]:
    if cell.reached and any(leaf.verdict == "all" for leaf in cell.leaves()):  # else nothing rests on them
        for goal, inner, outer in cell.reached:
            entry = {"goal": goal, "root": inner.tolist()}
            if outer is not None:
                entry["box"], boxes = outer.tolist(), zip(*parity_boxes(cell.box, inner, outer), strict=True)
                entry["faces"], entry["rest"] = ([_tree(prover, goal, box) for box in part] for part in boxes)
            yield entry
    if cell.halves:
        yield [cell.longest + 1, cell.halves[0].box[cell.longest][1]]
        for half in cell.halves:
            yield from _preorder(prover, half)
    else:
        yield cell.verdict if cell.failing < 0 else _none(prover, Refuted(cell.failing, cell.box))


def _none(prover: Prover, refuted: Refuted) -> dict[str, Any]:
    return {"goal": refuted.goal, "none": _tree(prover, refuted.goal, prover.all_joints(refuted.box))}


def _tree(prover: Prover, goal: int, box: Array) -> list[Any]:
    found = prover.exclude(goal, box, MOST_NODES, with_tree=True)
    if found.tree is None:
        raise AssertionError("the search did not repeat itself")
    return found.tree
