"""Why a search stopped: a pose that is proved unreachable, or else what was in the way."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from sewpoly.kinematics.toolpath import place_text
from sewpoly.nearest import reach
from sewpoly.proof.budget import Budget
from sewpoly.workspace.plans.allowance import Allowance
from sewpoly.workspace.plans.answer import Obstacle
from sewpoly.workspace.plans.compiled.state import Record
from sewpoly.workspace.plans.follower import Follower, new_nodes
from sewpoly.workspace.plans.search import stations
from sewpoly.workspace.plans.trails import LAST_PATIENCE

SPACING = 0.01  # of the poses that are tried, in spans and radians
SHARE_OF_TIME = 0.2  # of what is left, for one pose; one at the very edge of reach may take long
MOST_UNDECIDED = 8
ON_LIMIT = 0.02  # rad; a joint that is nearer may be what stops the arm
TRIAL_SECONDS = 0.5  # for the trials that find a cause, when the search has used the budget

_GOAL_FREEDOMS = {"pose": 6, "axis": 5, "position": 3}


def decide_pose(follower: Follower, at: float) -> tuple[Record, Obstacle | None]:
    """A node that meets the path at `at`, or the proof that none does, or neither."""
    query, allowance = follower.query, follower.allowance
    robot, path = query.robot, query.path
    allowance.check()
    budget = Budget(max(SHARE_OF_TIME * allowance.seconds_left, 1e-3), allowance.budget.megabytes)
    ask = partial(reach, robot, **path.goal(at), limits=query.limits, gap=math.inf, budget=budget)
    if query.cell is not None:
        ask = partial(ask, **query.cell.keywords)
    answer = exact = ask()
    # That the pose cannot be met exactly says little if the tolerances are wide, or the joints too few.
    is_short = follower.rank < _GOAL_FREEDOMS[path.kind]
    if exact.reachable is False and (is_short or query.is_wide):
        angle = None if path.kind == "position" else query.rotation_tolerance
        answer = ask(position_tolerance=query.position_tolerance, rotation_tolerance=angle)
    if answer.reachable is not False:
        return new_nodes(np.zeros((0, 1)) if answer.q is None else follower.in_chain(answer.q), at), None
    is_tolerant = answer is not exact
    if robot.is_plain and path.kind == "pose" and query.cell is None:
        answer = exact  # whose certificate every release can check
    if answer.blocked_by:
        pairs = [f"{first} against {second}" for first, second in answer.blocked_by]
        reason = f"unreachable in this scene with 0.5 mm to spare; in the way: {_listed(pairs, 'or')}"
    elif answer.only_limits is False:
        reason = ", ".join(filter(None, ["out of reach, whatever the joint limits", robot.proviso]))
    else:
        reason = "unreachable within the joint limits"
        reason += "; only the limits are in the way" if answer.only_limits else ""
    reason += "; the tolerances do not mend that" * is_tolerant
    if is_short and path.kind == "pose" and robot.dof < 6:
        reason += (
            f"; a whole pose is more than {robot.dof} joints can meet, so give an axis, or positions alone"
        )
    return new_nodes(np.zeros((0, 1)), at), Obstacle(at, reason, reach=answer, pairs=tuple(answer.blocked_by))


def unreachable_pose(follower: Follower, trail: Record) -> Obstacle | None:
    """The first pose found unreachable after the trail's end: just past it, at a row or between rows."""
    query, stop = follower.query, trail["at"][-1]
    node, undecided = new_nodes(trail["q"][-1], stop), 0
    ladder = [_beyond(follower, stop, SPACING / 4**k) for k in range(4)]
    rows = np.arange(math.ceil(stop), query.end)
    between = stations(query.motion, SPACING, stop, query.end)
    for at in np.unique(np.concatenate([ladder, rows, between])).tolist():
        node["at"] = at
        if follower.settled(node)[0]:
            continue
        found, obstacle = decide_pose(follower, at)
        if obstacle is not None:
            return obstacle
        if len(found):
            node = found
        elif (undecided := undecided + 1) == MOST_UNDECIDED:
            break
    return None


def _beyond(follower: Follower, at: float, distance: float) -> float:
    """The place that is so much motion farther on."""
    query = follower.query
    return float(np.interp(query.motion_at(at) + distance, query.motion, np.arange(len(query.path))))


def dead_end(follower: Follower, trail: Record, preferred: Record | None = None) -> Obstacle:
    """What the farthest attempt ran into; and the attempt from the preferred start, if that matters.

    It does if the user chose that start, or if it was lost with nothing in its way. A joint or a pair that
    only the other met is then not blamed.
    """
    farthest = _cause(follower, trail[-1])
    reason = f"the farthest attempt stops {farthest.reason}"
    if preferred is not None:
        own, is_chosen = _cause(follower, preferred[-1]), follower.query.near is not None
        if (own.joints, own.pairs) != (farthest.joints, farthest.pairs) and (
            is_chosen or not (own.joints or own.pairs)
        ):
            start = "the start closest to near" if is_chosen else "the most central start"
            reason = (
                f"from {start} the arm stops {place_text(own.at)} {own.reason}; in another posture it gets "
                f"farthest, and stops {farthest.reason}"
            )
            joints = tuple(joint for joint in farthest.joints if joint in own.joints)
            pairs = tuple(pair for pair in farthest.pairs if pair in own.pairs)
            return Obstacle(farthest.at, reason, joints, pairs=pairs)
    return replace(farthest, reason=reason)


def _cause(searcher: Follower, waypoint: Record) -> Obstacle:
    """A limit or the scene is the cause only if the arm gets on without it."""
    query, q, at = searcher.query, waypoint["q"], float(waypoint["at"])
    allowance = Allowance(Budget(TRIAL_SECONDS))
    allowance.check()
    follower = Follower(query, allowance, searcher.leeway)
    count, scene = query.robot.dof, -1  # the suspects are joints, by their places in the chain, and this
    rooms = np.array([q[:count] - follower.low, follower.high - q[:count]]) / follower.unit
    suspects = np.flatnonzero(rooms.min(axis=0) < ON_LIMIT).tolist() + [scene] * (query.cell is not None)

    def without(lifted: list[int]) -> Record | None:
        node, joints = new_nodes(q, at), [joint for joint in lifted if joint != scene]
        freer = follower.variant(avoids=scene not in lifted, unlimited=joints)
        return node if freer.follow(node, _beyond(follower, at, SPACING), LAST_PATIENCE)[0] else None

    lone = [suspect for suspect in suspects if without([suspect]) is not None]
    causes, joints, pairs = [], [], []
    for suspect in lone or (suspects if without(suspects) is not None else []):
        if suspect != scene:
            joints.append(query.robot.joint_names[query.robot.order[suspect]])
            causes.append(f"{joints[-1]} at its {('lower', 'upper')[rooms[:, suspect].argmin()]} limit")
        elif query.cell is not None and (node := without([scene] if lone else suspects)) is not None:
            ahead, here = follower.joints(np.concatenate([node, new_nodes(q, at)]))
            extra = follower.leeway.standoff * query.cell.spare
            pairs = query.cell.blocked(ahead, extra) or query.cell.blocked(here, 2 * extra)
            causes += [f"{first} against {second}" for first, second in pairs]
    if follower.tangents(q, at)["strong"] < follower.rank:
        causes.append("the arm at a singularity")
    reason = (
        f"with {_listed(causes, 'and')}" if causes else "where no step could be proved at these tolerances"
    )
    return Obstacle(at, reason, tuple(joints), pairs=tuple(pairs))


def _listed(items: list[str], word: str) -> str:
    return f" {word} ".join(items[:4]) + (f" {word} {len(items) - 4} more" if len(items) > 4 else "")
