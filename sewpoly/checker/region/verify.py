"""The whole check: the cells tile the box, each verdict has its proofs, and each proof holds."""

from collections import defaultdict
from math import prod
from typing import Any

from flint import arb, fmpq

from sewpoly.checker.common.chain import Chain, Goal, is_inside, read_goal, read_limits
from sewpoly.checker.common.identity import digest
from sewpoly.checker.common.reading import double, doubles, exact, fields, items, numbers, require, whole
from sewpoly.checker.common.verdict import about, limits_remark, rounded
from sewpoly.checker.reach.linkage import Linkage
from sewpoly.checker.reach.rows import Rows
from sewpoly.checker.region.cells import Claims, read_box, shifted_chain
from sewpoly.checker.region.root import SHIFTS, Box
from sewpoly.checker.region.verdict import RegionVerdict

MOST_GOALS = 10_000  # each has tables of its own
_CLAIMS = ["status", "everywhere", "counterexample"]
_PROOF = ["scale", "cut", "across", "window", "tree"]
_GOALS = ["poses", "positions", "axis"]

Owed = dict[int, list[tuple[Box, Any, str]]]  # for each goal: cells, their entries, and the entries' names


def verify_region(document: dict[str, Any]) -> RegionVerdict:
    problem = fields(document, "the certificate", ["format", "problem", *_CLAIMS, *_PROOF])["problem"]
    fields(problem, "the problem", ["robot", "limits", "box", "resolution", "move"], _GOALS)
    require(problem["move"] in ("goals", "base"), "move is not 'goals' or 'base'")
    arm, goals = Chain(problem["robot"], plain=False), _read_goals(problem)
    limits = read_limits(items(problem["limits"], "limits"), arm.dof)
    own = read_limits(problem["robot"].get("limits"), arm.dof)
    box = read_box(problem["box"], "the box", SHIFTS)
    resolution = exact(problem["resolution"], "the resolution")

    owed: Owed = defaultdict(list)
    cells = _tile(box, items(document["tree"], "the tree"), len(goals), owed)
    is_fine = all(high - low <= resolution for cell in cells["open"] for low, high in cell)
    status = "complete" if is_fine else "partial"
    require(document["status"] == status, f"the stated status is wrong: the proof shows {status!r}")
    offset, failing = _read_counterexample(document["counterexample"], box, len(goals), owed)
    require(offset or not cells["none"], "a cell has no solution, but there is no counterexample")
    everywhere = False if offset else None if cells["open"] else True
    require(document["everywhere"] is everywhere, f"everywhere is wrong: the proof shows {everywhere}")

    chain = shifted_chain(problem["robot"], arm, problem["move"])
    linkage = Linkage(chain, arb(exact(document["scale"], "the scale")))
    along, window = [limits[j] for j in arm.order], read_box(document["window"], "the window", arm.dof)
    for j, (ends, pair) in enumerate(zip(window, along, strict=True), SHIFTS):
        require(linkage.range(j, *ends).covers(pair), f"the window does not cover joint {j + 1 - SHIFTS}")
    cut = whole(document["cut"], "the cut", 1, chain.dof - 1)
    across = numbers(document["across"], "across", 3)
    flat = [axis for axis, (low, high) in enumerate(box) if low == high]
    for index, entries in owed.items():
        claims = Claims(Rows(linkage, goals[index], cut, across), along, window, flat)
        for entry in entries:
            claims.check(*entry)

    shares = {key: sum(_size(c, flat) for c in listed) / _size(box, flat) for key, listed in cells.items()}
    return RegionVerdict(
        status,
        **about(problem["robot"]),
        **{key: doubles(problem.get(key)) for key in (*_GOALS, "limits", "box", "resolution", "move")},
        goals_digest=digest([problem.get(key) for key in _GOALS]),
        slides=arm.slides,
        within_robots_limits=is_inside(limits, own),
        limits_remark=limits_remark(limits, own),
        everywhere=everywhere,
        counterexample=offset,
        counterexample_goal=failing,
        cells={verdict: len(listed) for verdict, listed in cells.items()},
        shares={key: float(rounded(share, key == "open", 6)) for key, share in shares.items()},
    )


def _read_goals(problem: dict[str, Any]) -> list[Goal]:
    """`read_goal` refuses a pose that has a position or an axis."""
    count = len(items(problem.get("poses", problem.get("positions")), "poses, or else positions,"))
    require(count, "there are no goals")
    require(count <= MOST_GOALS, f"there are more than {MOST_GOALS} goals")
    names = zip(_GOALS, ("pose", "position", "axis"), strict=True)
    columns = {one: items(problem[key], key, count) for key, one in names if key in problem}
    return [read_goal({one: column[row] for one, column in columns.items()}) for row in range(count)]


def _tile(box: Box, tree: list[Any], count: int, owed: Owed) -> dict[str, list[Box]]:
    """The cells of each verdict. The tree is in preorder; a goal reached in a cell is so in its parts."""
    cells: dict[str, list[Box]] = {"all": [], "none": [], "open": []}
    waiting = [(box, 0)]  # each with a bit for every goal that is reached there
    for place, entry in enumerate(tree):
        what = f"entry {place}"
        require(waiting, "the tree has more entries than cells")
        cell, reached = waiting.pop()
        if isinstance(entry, dict):
            goal = whole(entry.get("goal"), f"{what}'s goal", 0, count - 1)
            owed[goal].append((cell, entry, what))
            if "none" in entry:
                cells["none"].append(cell)
            else:
                waiting.append((cell, reached | 1 << goal))
        elif entry in ("all", "open"):
            is_proved = entry == "open" or reached.bit_count() == count
            require(is_proved, f"{what}: a goal has no proof in this cell")
            cells[entry].append(cell)
        else:
            axis, at = whole(items(entry, what, 2)[0], f"{what}'s axis", 1, SHIFTS) - 1, exact(entry[1], what)
            low, high = cell[axis]
            require(low < at < high, f"{what} splits its cell outside it")
            for ends in ((at, high), (low, at)):
                waiting.append(([*cell[:axis], ends, *cell[axis + 1 :]], reached))
    require(not waiting, "the tree ends before its cells tile the box: one is missing")
    return cells


def _read_counterexample(stated: Any, box: Box, count: int, owed: Owed) -> tuple[Any, int | None]:
    """Its offset and goal. It comes with a cell around it, since one point may be no easier to prove."""
    if stated is None:
        return None, None
    what = "the counterexample"
    fields(stated, what, ["offset", "cell", "goal", "none"])
    cell, goal = read_box(stated["cell"], f"{what}'s cell", SHIFTS), whole(stated["goal"], what, 0, count - 1)
    offset = [(double(x, what),) * 2 for x in items(stated["offset"], f"{what}'s offset", SHIFTS)]
    require(is_inside(offset, cell) and is_inside(offset, box), f"{what} is outside its cell or the box")
    owed[goal].append((cell, {"goal": goal, "none": stated["none"]}, what))
    return doubles(stated["offset"]), goal


def _size(cell: Box, flat: list[int]) -> fmpq:
    return prod((high - low for axis, (low, high) in enumerate(cell) if axis not in flat), start=fmpq(1))
