"""Why a region is undecided, in the paper's terms, or a six-joint arm's."""

from functools import lru_cache

import numpy as np

from sewpoly.errors import UndefinedSewAngle
from sewpoly.kinematics.compiled.chain import pack
from sewpoly.kinematics.compiled.newton import polish
from sewpoly.kinematics.query import Lock, Query
from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array, cross, norm
from sewpoly.kinematics.singularities import MEANINGS
from sewpoly.proof.singular.continua import IN_ROUNDING, Locus, null_directions

AS_SINGULAR = 1e-5  # Newton's iteration gets no nearer to a multiple root than a root of the rounding error
_KINEMATIC = {"internal": "kinematic (internal)", "boundary": "kinematic (boundary)"}
_DEGENERATE = "this arm's joints cannot move its tool in all six directions, so no solution is isolated"


def name_singularity(query: Query, q: Array, is_proved: bool, loci: list[Locus]) -> tuple[str, str]:
    """(kind, reason) for a region around the singular solution q, or a nearly singular one that is proved.

    q and the loci have seven angles, whatever the arm.
    """
    chain, dof = pack(query), query.robot.dof
    nearness = query.robot.singularities(q[:dof])
    classes = [name for name in nearness.classes(AS_SINGULAR) if name != "kinematic"]
    if not classes and query.lock is None and nearness.coordinate**2 < AS_SINGULAR:  # to second order
        classes = ["coordinate"]
    meanings = dict(MEANINGS)
    if query.lock is not None:
        classes = [name for name in classes if name in _KINEMATIC]
        meanings["augmentation"] = "the self-motion does not move the locked joint"
    if not classes and query.robot.has_sew_angle and null_directions(chain, q, AS_SINGULAR)[0] < AS_SINGULAR:
        classes = ["augmentation"]
    if not classes:
        reason = "the pose is so near a singularity that the proof ran out of precision here"
        if any(locus.dimension for locus in loci):
            reason += f"; nearly {_trade_off(query, q, loci)}; a larger memory budget may decide it"
        return "precision", reason
    parts = [f"{_KINEMATIC.get(name, name)} singularity: {meanings[name]}" for name in classes]
    if trade_off := _trade_off(query, q, loci):
        is_valley = is_proved or any(locus.residual > IN_ROUNDING for locus in loci)
        parts.append(f"nearly {trade_off}" if is_valley else trade_off)
    elif "coordinate" in classes:
        parts.append("move e_r or e_t away from the shoulder-wrist line (--e-r, --e-t), or lock a joint")
    elif is_proved:
        parts.append("one solution here is proved, but others could not be ruled out so near the singularity")
    else:
        parts.append("this is a multiple root, or within rounding of one")
    if advice := redundancy_advice(query):
        parts.append(advice)
    return classes[0], "; ".join(parts)


def redundancy_advice(query: Query) -> str | None:
    """What to do instead, if the query's angle cannot parameterise this arm's self-motion at any pose."""
    joint = None if query.lock is None else query.lock.joint
    if _parameterises(query.robot, joint):
        return None
    lockable = range(7) if query.robot.has_sew_angle else ()
    useful = [f"q{j + 1}" for j in lockable if _parameterises(query.robot, j)]
    if not useful:
        return _DEGENERATE
    if joint is None:
        cause = "with S, E and W placed here, ψ cannot parameterise the self-motion; lock a joint instead"
    else:
        cause = f"q{joint + 1} does not move in this arm's self-motion; lock another joint"
    return f"{cause} ({', '.join(useful)})"


@lru_cache(maxsize=256)
def _parameterises(robot: Robot, joint: int | None) -> bool:
    for q in np.random.default_rng(0).uniform(-3.0, 3.0, (4, 7)):
        q[robot.dof :] = 0.0
        lock = None if joint is None else Lock(joint, q[joint])
        try:
            psi = robot.sew_angle(q) if robot.has_sew_angle and lock is None else None
        except UndefinedSewAngle:
            continue
        if (
            null_directions(pack(Query(robot, robot.fk(q[: robot.dof]), psi, lock)), q, AS_SINGULAR)[0]
            > AS_SINGULAR
        ):
            return True
    return False


def _trade_off(query: Query, q: Array, loci: list[Locus]) -> str | None:
    """Which joints move along a continuum of solutions through q; None if q is isolated."""
    dimension = max((locus.dimension for locus in loci), default=0)
    continuum = "a continuum of solutions" + (f" in {dimension} dimensions" if dimension > 1 else "")
    if sums := _coaxial_sums(query, q[: query.robot.dof]):
        return f"{continuum}, along which " + " and ".join(f"{terms} is fixed" for terms in sums)
    if not dimension:
        return None
    if dimension == 1:
        ranges = np.max([np.ptp(locus.rows, axis=0) for locus in loci], axis=0)
    else:
        ranges = np.linalg.norm(null_directions(pack(query), q, AS_SINGULAR)[1], axis=0)
    moving = [f"q{j + 1}" for j in np.flatnonzero(ranges > 1e-4)]
    if len(moving) == 1:
        return f"{continuum}, along which {moving[0]} turns freely"
    return f"{continuum}, along which {', '.join(moving)} trade off"


def _coaxial_sums(query: Query, q: Array) -> list[str]:
    """Such as "q5 + q7", for each set of joints that share one axis and can turn against each other."""
    robot = query.robot
    rotations, origins = robot.frames(q)
    axes = np.einsum("jab,jb->ja", rotations[1:], robot.axes)
    left = [j for j in range(robot.dof) if query.lock is None or j != query.lock.joint]
    sums = []
    while left:
        first, *left = left
        terms = f"q{first + 1}"
        for j in list(left):
            lever = (origins[j + 1] - origins[first + 1]) / robot.reach
            if max(norm(cross(axes[first], axes[j])), norm(cross(axes[first], lever))) > AS_SINGULAR:
                continue
            sign = np.sign(axes[first] @ axes[j])
            turned = q + np.eye(robot.dof)[first] - sign * np.eye(robot.dof)[j]
            if polish(query, turned, steps=0)[1][0] < 10 * AS_SINGULAR:  # the turn may change ψ
                terms += f" {'+' if sign > 0 else '-'} q{j + 1}"
                left.remove(j)
        if " " in terms:
            sums.append(terms)
    return sums
