"""Where and why a trajectory is slower than was asked, or would have to be."""

import math

import numpy as np
from numpy.typing import NDArray

from sewpoly.kinematics.robot import Robot
from sewpoly.kinematics.rotations import Array
from sewpoly.kinematics.toolpath import Toolpath, stretch_text
from sewpoly.proof.plan.claim import Claim
from sewpoly.proof.plan.course import span_of
from sewpoly.proof.plan.pace import Pace, distances, loads

HELD = 0.99  # of the speed: the tool counts as holding it
SWING = 20.0  # radians of a joint, for each span that the tool moves or radian that it turns
NOTICED = 0.1  # rad

Flags = NDArray[np.bool]
Stretch = tuple[float, float, str]  # from one place on the path to another, and the cause


def slow_stretches(
    claim: Claim, pace: Pace, q: Array, at: Array, is_steady: Flags, is_held_back: Flags
) -> tuple[Stretch, ...]:
    """`is_steady` leaves out the start and the stop; `is_held_back` marks what the samples' proof slowed."""
    tool, velocities, accelerations = loads(claim.path, pace, q, at)
    names, stretches = claim.robot.joint_names, []
    is_on_the_spot = np.diff(distances(claim.path, at)) == 0
    for run in _runs((tool[:-1] < HELD) & is_steady | is_on_the_spot):
        hardest = accelerations[run.start : run.stop + 1]
        if velocities[run].max() >= 0.98:
            cause = f"the velocity limit of {names[(velocities[run] ** 8).sum(axis=0).argmax()]}"
        elif hardest.max() >= 0.7 and not is_held_back[run].any():
            cause = f"the acceleration limit of {names[(hardest**8).sum(axis=0).argmax()]}"
        else:
            cause = f"the straight moves between samples at {pace.rate:g} Hz"
        stretches.append((float(at[run.start]), float(at[run.stop]), cause))
    return tuple(stretches)


def timing_sentence(pace: Pace, seconds: float, slowed: tuple[Stretch, ...], unit: str) -> str:
    sentence = (
        f"At {pace.rate:g} Hz it takes {seconds:.6g} s from rest to rest, within the joints' velocity and "
        f"acceleration limits, and at no more than {pace.speed:.15g} {unit}/s."
    )
    if not slowed:
        return sentence
    first = "; ".join(f"{stretch_text(start, end)}, for {cause}" for start, end, cause in slowed[:3])
    more = len(slowed) - 3
    others = f"; and in {more:,} more place{'s' * (more > 1)}" if more > 0 else ""
    return f"{sentence} It slows {first}{others}."


def singular_notes(robot: Robot, path: Toolpath, q: Array, at: Array) -> tuple[str, ...]:
    """For an untimed plan: where a joint moves farthest while the tool barely does."""
    moved = np.diff(distances(path, at))
    turned = np.diff(np.interp(at, np.arange(len(path)), np.cumsum(path.turns) - path.turns))
    moves = np.abs(np.diff(q, axis=0)) * np.logical_not(robot.slides)
    runs = _runs(moves.max(axis=1, initial=0.0) > SWING * (moved / span_of(robot) + turned))
    runs = [run for run in runs if moves[run].sum(axis=0).max() > NOTICED]
    if not runs:
        return ()
    run = max(runs, key=lambda run: moves[run].sum(axis=0).max())
    swings, others = moves[run].sum(axis=0), f" (one of {len(runs)} such places)" * (len(runs) > 1)
    return (
        f"{stretch_text(at[run.start], at[run.stop])}, {robot.joint_names[swings.argmax()]} turns "
        f"{math.degrees(swings.max()):.0f}° while the tool moves {moved[run].sum():.2g} {robot.length_unit}, "
        f"as near a singularity{others}; give a speed (--speed), and the plan will slow down there",
    )


def _runs(flags: Flags) -> list[slice]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]
