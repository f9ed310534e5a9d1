"""When nearly everything fails: which slip of convention would explain the answers?

Forward kinematics gives the position, rotation and angle that each answer does reach. Each of the three is
compared with the query under the usual slips, so several slips at once are found too.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sewpoly.audit.judging.verdicts import Judgement, Rules
from sewpoly.audit.measures import angle_asked, angle_reached, errors_at, has_angle
from sewpoly.audit.queries.query import AuditQuery
from sewpoly.kinematics.query import Query
from sewpoly.kinematics.rotations import Array, wrap
from sewpoly.proof.attempt import spread

NEARLY_NONE = 0.2  # of the answers match
MOST = 0.7  # of the answers must fit a slip
LOOSE_FIT = 0.01
SAMPLE, SAMPLE_ASKED_AGAIN = 200, 5
MILLIMETRES = {"millimetres": 1.0, "centimetres": 10.0, "metres": 1000.0, "inches": 25.4}
UNIT_NAMES = {"mm": "millimetres", "cm": "centimetres", "m": "metres", "in": "inches"}


@dataclass(frozen=True)
class Slip:
    name: str
    message: str
    fits: float  # the share of the sampled answers that it explains


class Theory(NamedTuple):
    name: str | None  # None: there is no slip
    gaps: Array  # for each answer, what is left unexplained
    message: str | Callable[[Array], str] = ""  # a function takes the gaps' common value, in place of zero


def find_slips(
    judgements: Sequence[Judgement], rules: Rules, ask: Callable[[AuditQuery], Array] | None
) -> tuple[Slip, ...] | None:
    """None unless nearly everything failed. `ask` calls the solver again, where there is one."""
    decided = [(judgement, query) for judgement in judgements if (query := judgement.asked)]
    pairs = [(query, a) for judgement, query in decided for a in judgement.answers if a.verdict != "nan"]
    owing = [(j, query) for j, query in decided if j.owed and (not j.failure or j.failure.kind == "raised")]
    if rules.pose_only and owing:  # a solver's best try at a pose out of reach says nothing of slips
        pairs = [(query, a) for j, query in owing for a in j.answers if a.verdict != "nan"] or pairs
    right = sum(answer.errors is None for _, answer in pairs)
    if not (pairs or owing) or right > NEARLY_NONE * len(pairs):
        return None
    if pairs:
        queries, answers = zip(*spread(pairs, SAMPLE), strict=True)
        for fit in (max(3 * rules.tolerance, 1e-6), max(LOOSE_FIT, 3 * rules.tolerance)):
            slips = _fitted(queries, np.array([answer.q for answer in answers]), fit)
            is_vague = fit < LOOSE_FIT and any(slip.name.startswith("other_") for slip in slips or ())
            if slips is not None and not is_vague:
                return slips
    return () if ask is None else _by_asking_again(spread(owing, SAMPLE_ASKED_AGAIN), ask)


def _fitted(queries: Sequence[Query], rows: Array, fit: float) -> tuple[Slip, ...] | None:
    """None if no slip explains the positions reached."""
    robot, asked = queries[0].robot, np.array([query.pose for query in queries])
    readings = {
        "": 1.0,
        "the angles are in degrees, and were read as radians; "
        "add --degrees for a table, or convert them in the solver's adapter": math.pi / 180,
        "the angles are in radians, and were read as degrees; leave out --degrees": 180 / math.pi,
    }
    for misreading, factor in readings.items():
        q = np.where(robot.slides, rows, wrap(rows * factor))
        reached = np.array([robot.fk(row) for row in q])
        if (position := _first_fit(_positions(queries[0], asked, reached), fit)) is None:
            continue
        if position.name == "base_rotation":  # it accounts for the rotation too
            rotation: Slip | None = Slip("", "", position.fits)
        else:
            rotation = _first_fit(_rotations(asked[:, :3, :3], reached[:, :3, :3]), fit)
        if rotation is None and position.name not in ("", "millimetres"):
            continue  # an offset alone is too little to go on
        angle = _first_fit(_angles(queries, q, factor), fit) if has_angle(queries[0]) else Slip("", "", 1.0)
        if misreading:  # it may have spoilt roll, pitch and yaw beyond repair
            found = [Slip("degrees", misreading, position.fits), position, rotation, angle]
        else:
            found = [position, rotation or replace(_OTHER_ROTATION, fits=position.fits)]
            found.append(angle or (replace(_OTHER_ANGLE, fits=rotation.fits) if rotation else None))
        return tuple(slip for slip in found if slip and slip.name)
    return None


_OTHER_ROTATION = Slip(
    "other_rotation",
    "the answers reach the position, but not the rotation; is it transposed on the way, or are roll, "
    "pitch and yaw in degrees, or in another order than URDF's?",
    0.0,
)
_OTHER_ANGLE = Slip(
    "other_angle",
    "the answers reach the pose, but at an unrelated angle; does the solver hold another joint, or have "
    "another reference direction, shoulder, elbow or wrist? If it takes no angle, add --pose-only",
    0.0,
)


def _first_fit(theories: Iterator[Theory], fit: float) -> Slip | None:
    for name, gaps, message in theories:
        gaps = gaps.reshape(len(gaps), -1)
        centres = gaps if callable(message) else np.zeros_like(gaps[:1])
        agree = np.abs(gaps - centres[:, None]).max(axis=2) <= fit
        best = agree[agree.sum(axis=1).argmax()]
        if best.mean() >= MOST and best.sum() >= 1 + callable(message):
            text = message(np.median(gaps[best], axis=0)) if callable(message) else message
            return Slip(name or "", text, float(best.mean()))
    return None


def _scales(query: Query) -> dict[float, str]:
    """The factors that turn a length in another unit into the robot's, each with its message."""
    own = UNIT_NAMES.get(query.robot.length_unit)
    if own is None:
        return {x: f"the solver's length unit is {x:g} times the robot's" for x in (1e-3, 1e3)}
    return {
        size / MILLIMETRES[own]: f"the solver takes positions in {unit}, but the robot's lengths are in {own}"
        for unit, size in MILLIMETRES.items()
        if unit != own
    }


def _positions(query: Query, asked: Array, reached: Array) -> Iterator[Theory]:
    reach, unit = query.robot.reach, query.robot.length_unit
    wanted, got = asked[:, :3, 3] / reach, reached[:, :3, 3] / reach
    yield Theory(None, wanted - got)
    for factor, message in _scales(query).items():
        yield Theory("millimetres", wanted * factor - got, message)
    yield Theory(
        "tool_offset",
        np.einsum("nji,nj->ni", reached[:, :3, :3], wanted - got),
        lambda d: f"the solver's tool is elsewhere; add --tool-position {_listed(d * reach, reach)} ({unit})",
    )
    yield Theory(
        "base_offset",
        got - wanted,
        lambda d: f"the solver measures poses from {_listed(d * reach, reach)} ({unit}) in the robot's base",
    )

    def moved_base(frame: Array) -> str:
        rpy, origin = _listed(_roll_pitch_yaw(frame.reshape(3, 4)), 1.0), _listed(frame[3::4] * reach, reach)
        return (
            f"the solver measures poses in a base frame that is turned by roll, pitch and yaw {rpy} (rad), "
            f"and lies at {origin} ({unit}) in the robot's"
        )

    yield Theory("base_rotation", (reached @ np.linalg.inv(asked))[:, :3] / [1, 1, 1, reach], moved_base)


def _rotations(wanted: Array, got: Array) -> Iterator[Theory]:
    from scipy.spatial.transform import Rotation

    def turned(matrix: Array) -> str:
        rotation = Rotation.from_matrix(matrix.reshape(3, 3))
        rpy, size = _listed(_roll_pitch_yaw(rotation.as_matrix()), 1.0), math.degrees(rotation.magnitude())
        return f"the solver's tool is turned by {size:.4g}°; add --tool-rpy {rpy} (rad)"

    yield Theory(None, wanted - got)
    xyzw = Rotation.from_matrix(wanted).as_quat()
    for shift, order in ((-1, "x, y, z, w is read as w, x, y, z"), (1, "w, x, y, z is read as x, y, z, w")):
        misread = Rotation.from_quat(np.roll(xyzw, shift, axis=1)).as_matrix()
        yield Theory("quaternion_order", misread - got, f"the quaternion's order is mixed up: {order}")
    message = "the solver takes the rotation transposed: by columns, or as the conjugate quaternion"
    yield Theory("transposed", wanted.transpose(0, 2, 1) - got, message)
    yield Theory("tool_rotation", got.transpose(0, 2, 1) @ wanted, turned)


def _roll_pitch_yaw(r: Array) -> Array:
    level = math.hypot(r[0, 0], r[1, 0])
    if level < 1e-4:  # roll and yaw turn about one axis
        return np.array([0.0, math.atan2(-r[2, 0], level), math.atan2(-r[0, 1], r[1, 1])])
    return np.arctan2([r[2, 1], -r[2, 0], r[1, 0]], [r[2, 2], level, r[0, 0]])


def _angles(queries: Sequence[Query], q: Array, factor: float) -> Iterator[Theory]:
    """`factor` has been applied to the joint angles, and may be due to the query's angle as well."""
    wanted = np.array([angle_asked(query) for query in queries])
    got = np.array([angle_reached(query, row) for query, row in zip(queries, q, strict=True)])
    name = "ψ" if queries[0].lock is None else "the locked angle"

    def shift(point: Array) -> str:
        angle = math.atan2(point[1], point[0])
        half = ", the wrong half-plane" if name == "ψ" and abs(angle) > math.pi - 1e-3 else ""
        sign = "-" if angle < 0 and not half else "+"
        return f"{sign} {abs(angle):.6g} rad ({abs(math.degrees(angle)):.4g}°{half})"

    def on_circle(angles: Array) -> Array:
        return np.column_stack([np.cos(angles), np.sin(angles)])

    mirrored = f"the solver measures {name} the other way round"
    for meant in (wanted, wanted * factor):
        yield Theory(None, wrap(got - meant))
        yield Theory("mirrored_angle", wrap(got + meant), mirrored)
    yield Theory("degrees", wrap(got - np.radians(wanted)), f"the solver takes {name} in degrees")
    for meant in (wanted, wanted * factor):
        yield Theory(
            "shifted_angle", on_circle(got - meant), lambda c: f"the answers are at {name} {shift(c)}"
        )
        yield Theory(
            "mirrored_angle",
            on_circle(got + meant),
            lambda c: f"{mirrored}: the answers are at minus {name} {shift(c)}",
        )


def _by_asking_again(
    owing: Sequence[tuple[Judgement, Query]], ask: Callable[[AuditQuery], Array]
) -> tuple[Slip, ...]:
    """A solver in another length unit may find every pose out of reach, and leave nothing to fit."""
    for factor, message in _scales(owing[0][1]).items() if owing else ():
        reached = 0
        for judgement, query in owing:
            pose = query.pose.copy()
            pose[:3, 3] /= factor
            rows = ask(replace(judgement.query, pose=pose))
            misses = [errors_at(query, q).position for q in rows if (np.abs(q) < 1e6).all()]
            reached += min(misses, default=math.inf) <= LOOSE_FIT * query.robot.reach
        if reached > len(owing) / 2:
            return (Slip("millimetres", message, reached / len(owing)),)
    return ()


def _listed(vector: Array, scale: float) -> str:
    places = 6 - round(math.log10(scale))
    return " ".join(f"{round(x, places) + 0.0:.7g}" for x in vector.tolist())
