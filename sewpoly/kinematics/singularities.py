"""The singularity classes of the paper's table, and of six-joint arms, each with a measure of nearness."""

import math
from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import ArrayLike

from sewpoly.errors import InputError, UndefinedSewAngle
from sewpoly.kinematics.geometry import Geometry, Posture, reference_rate
from sewpoly.kinematics.rotations import Array, cross, norm
from sewpoly.kinematics.sew import ON_SINGULARITY, Sew

FAR = 1.0
PROJECTIONS = 40
ROUGHLY = 0.02  # rad, or reaches; a calibrated arm's singularities are this near to the ideal arm's

MEANINGS = {
    "kinematic": "the tool cannot move in some direction",
    "internal": "an extra continuous self-motion is possible",
    "boundary": "the pose is at the edge of what this branch can reach",
    "augmentation": "the self-motion does not change the SEW angle",
    "collinear": "the shoulder, elbow and wrist are in line",
    "coordinate": "the SEW angle's reference direction is undefined",
    "wrist": "axes 4 and 6 are parallel",
    "elbow": "the elbow is straight, or folded right back",
    "shoulder": "the wrist is as near to axis 1 as it can get",
}
SIX_JOINT_CLASSES = ("wrist", "elbow", "shoulder")


@dataclass(frozen=True)
class Singularities:
    """Nearness to each class: free of units, 0 on the singularity, and capped at 1."""

    kinematic: float  # the least singular value of J, taken at O_7 with lengths in reaches
    internal: float  # `kinematic` if the direction being lost is of this kind, else 1
    boundary: float  # likewise
    augmentation: float  # |dψ| per radian of self-motion; 1 where ψ has no rate
    collinear: float  # the lesser of |p_SW| and |p_CE| in reaches; for an elbow direction, its sine
    coordinate: float  # about the angle from e_SW to the reference's singular direction
    wrist: float = FAR  # for six joints, `kinematic` if the arm's shape is of this kind, else 1
    elbow: float = FAR  # likewise
    shoulder: float = FAR  # likewise

    def classes(self, tolerance: float = 1e-6) -> tuple[str, ...]:
        """The names of the classes within `tolerance`. As in the paper, augmentation excludes the rest.

        A six-joint arm's own names stand in place of internal and boundary, where one fits.
        """
        near = [name for name, measure in asdict(self).items() if measure <= tolerance]
        if named := [name for name in near if name in SIX_JOINT_CLASSES]:
            return ("kinematic", *named)
        return tuple(name for name in near if name != "augmentation" or len(near) == 1)

    @property
    def nearest(self) -> float:
        """The least of the measures."""
        return min(self.kinematic, self.augmentation, self.collinear, self.coordinate)

    def describe(self, tolerance: float = 1e-6) -> str:
        """The classes within `tolerance` in words; empty if there are none."""
        names = [name for name in self.classes(tolerance) if name != "kinematic"]
        return "; ".join(f"{name} singularity: {MEANINGS[name]}" for name in names)


def classify(robot: Geometry, q: ArrayLike) -> Singularities:
    """Measure every class at `q`. A singular `q` raises nothing."""
    if not robot.is_plain:
        raise InputError("singularities are classed for six or seven turning joints; use robot.jacobian")
    posture = Posture(robot, q)
    twists = posture.twists(posture.origins[-1])
    twists[3:] /= robot.reach
    left, values, right = np.linalg.svd(twists)
    kinematic = min(float(values[5]), FAR)
    # Off the singularity, what would vanish on it is of the order of `kinematic`: well below its root.
    negligible = max(0.3 * math.sqrt(kinematic), 1e-7)
    rank = min(5, int((values > min(negligible, 1e-3)).sum()))
    internal, boundary = _kinds(twists, left[:, rank:].T, right[rank:], negligible)
    kinematic_classes = kinematic, kinematic if internal else FAR, kinematic if boundary else FAR
    if not robot.has_sew_angle:  # the other classes are the SEW angle's
        shapes = _six_joint_shapes(posture)
        fitting = min(max(3 * min(shapes), 1e-4), ROUGHLY)
        named = (kinematic if shape <= fitting else FAR for shape in shapes)
        return Singularities(*kinematic_classes, FAR, FAR, FAR, *named)

    try:
        self_motions = right[int((values > ON_SINGULARITY).sum()) :]
        augmentation = min(norm(self_motions @ posture.sew_rates()), FAR)
    except (UndefinedSewAngle, InputError):
        augmentation = FAR

    p_sw, p_se = robot.sew.vectors(posture.rotations, posture.origins)
    collinear = coordinate = 0.0
    if (distance := norm(p_sw)) > ON_SINGULARITY * robot.reach:
        off_line = norm(cross(p_sw, p_se)) / distance / (1.0 if robot.sew.elbow.is_direction else robot.reach)
        collinear = min(distance / robot.reach, off_line, FAR)
        coordinate = min(_coordinate(robot.sew, p_sw, robot.reach), FAR)
    return Singularities(*kinematic_classes, augmentation, collinear, coordinate)


def _six_joint_shapes(posture: Posture) -> tuple[float, float, float]:
    """How far the arm is from the textbook wrist, elbow and shoulder singularities, in rad or reaches."""
    axes, origins = posture.axes, posture.origins[1:] / posture.robot.reach

    def off_plane(point: Array, joint: int, along: Array) -> float:
        """From the plane through the joint's axis and along another direction."""
        normal = cross(axes[joint], along)
        return abs(normal @ (point - origins[joint])) / norm(normal) if norm(normal) > ROUGHLY else FAR

    def nearest_to_next(joint: int) -> Array:
        normal = cross(axes[joint + 1], axes[joint])
        pull = normal @ cross(axes[joint + 1], origins[joint + 1] - origins[joint])
        return origins[joint] + pull / (normal @ normal + 1e-12) * axes[joint]

    centres = nearest_to_next(3), nearest_to_next(4)  # one point, if the wrist is spherical
    has_elbow = norm(cross(axes[1], axes[2])) < ROUGHLY
    return (
        norm(cross(axes[3], axes[5])),
        off_plane(centres[0], 1, origins[2] - origins[1]) if has_elbow else FAR,
        min(off_plane(centre, 0, axes[1]) for centre in centres),
    )


def _kinds(twists: Array, lost: Array, null: Array, negligible: float) -> tuple[bool, bool]:
    """(internal, boundary), from how null motions of J move the tool at second order.

    Along each lost direction that motion is a quadratic form on the null space. If some direction's form
    has one sign, the tool can leave the pose to that side only: a boundary. Where no form has, or where
    two null motions escape it, self-motions branch or fill a surface: an internal singularity.
    """
    turns, slides = twists[:3].T, twists[3:].T
    mixed = np.cross(turns[:, None], slides)
    brackets = np.concatenate([np.cross(turns[:, None], turns), mixed - mixed.transpose(1, 0, 2)], axis=2)
    halves = np.triu(np.einsum("ijk,dk->dij", brackets, lost))
    forms = null @ (halves + halves.transpose(0, 2, 1)) @ null.T / 2
    _, sizes, span = np.linalg.svd(forms.reshape(len(lost), -1), full_matrices=False)
    span = span[sizes > negligible]
    if not len(span):
        return True, False
    form = np.eye(len(null))
    for _ in range(PROJECTIONS if len(span) > 1 else 1):  # alternate between the span and the positive forms
        form = (span @ form.ravel() @ span).reshape(form.shape)
        values, vectors = np.linalg.eigh(form)
        if values[-1] <= 1e-9:
            return True, False
        values /= values[-1]
        form = (vectors * np.maximum(values, 0.0)) @ vectors.T
    flat = min(max(negligible / sizes[0], 1e-3 if len(span) > 1 else 0.0), 0.3)
    boundary = bool(values[0] >= -flat)
    return not boundary or bool((values <= flat).sum() >= 2), boundary


def _coordinate(sew: Sew, p_sw: Array, reach: float) -> float:
    e_sw = p_sw / norm(p_sw)
    if sew.reference is not None:
        try:
            return 1.0 / max(norm(reference_rate(sew, p_sw, reach)) * norm(p_sw), 1.0)
        except (UndefinedSewAngle, InputError):  # the function gave NaN, or nothing across the line
            return 0.0
    if sew.e_t is None:
        return norm(cross(e_sw, sew.e_r))
    # |k_x| is half the squared distance to e_t, unless e_r and e_t are not quite perpendicular.
    k_x = cross(cross(e_sw - sew.e_t, sew.e_r), e_sw)
    return min(norm(e_sw - sew.e_t), math.sqrt(2 * norm(k_x)))
