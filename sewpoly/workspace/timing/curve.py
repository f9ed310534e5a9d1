"""A polyline with each corner replaced by a parabola, so that the joints' velocities never jump."""

import numpy as np

from sewpoly.kinematics.rotations import Array
from sewpoly.proof.plan.claim import Claim
from sewpoly.workspace.timing.polyline import INSTANT, Polyline, Route
from sewpoly.workspace.timing.projection import misses_at, within_limits

BLENDED = 0.7  # of the tolerances; the rest is for the chords between samples
NARROWEST = 1e-6  # s
ROUNDS = 30


class Curve:
    """The parabola at a vertex spans s ± its width. It stays in the polyline's hull, so within the limits."""

    def __init__(self, joints: Polyline) -> None:
        is_kept = np.diff(joints.s, prepend=-1.0) > 2 * INSTANT
        self.s, q = joints.s[is_kept], joints.q[is_kept]
        self.s[-1], self.joints = joints.s[-1], Polyline(self.s, q)
        gaps = np.diff(self.s)
        slopes = np.diff(q, axis=0) / gaps[:, None]
        self.slopes = np.vstack([slopes[:1], slopes, slopes[-1:]])  # before each vertex, and after the last
        self.kinks = np.diff(self.slopes, axis=0)
        self.widths = np.minimum(np.append(gaps, 0.0), np.insert(gaps, 0, 0.0)) / 2

    def knots(self) -> Array:
        """Between two of them the curve is one parabola, or straight."""
        knots = np.sort(np.concatenate([self.s - self.widths, self.s + self.widths]))
        knots = knots[np.diff(knots, prepend=-1.0) > INSTANT / 10]
        knots[-1] = self.s[-1]
        return knots

    def at(self, s: Array, order: int = 0) -> Array:
        """The joints, or their first derivative."""
        vertex = np.rint(np.interp(s, self.s, np.arange(len(self.s)))).astype(int)
        past, width = s - self.s[vertex], self.widths[vertex]
        depth = np.maximum(width - np.abs(past), 0.0)
        share = depth / np.maximum(2 * width, 1e-300)
        if order == 0:
            return self.joints.at(s) + self.kinks[vertex] * (share * depth / 2)[:, None]
        return self.slopes[vertex] + self.kinks[vertex] * np.where(past > 0, 1 - share, share)[:, None]


def blended(claim: Claim, route: Route) -> Curve:
    """The widest parabolas that keep to the tolerances and touch nothing."""
    curve = Curve(route.joints)
    places = route.place(curve.s)
    own = misses_at(claim, curve.joints.q, places)
    room = np.maximum(BLENDED, (1 + own) / 2)
    for _ in range(ROUNDS):
        misses = misses_at(claim, curve.at(curve.s), places)
        shares = np.where(misses > room, 0.95 * (room - own) / np.maximum(misses - own, 1e-9), 1.0)
        if (shares == 1).all():
            s = np.union1d(np.concatenate([curve.s - curve.widths / 2, curve.s + curve.widths / 2]), route.s)
            s = np.union1d(s, curve.knots())
            q = within_limits(claim, curve.at(s))
            fails = np.isinf(claim.misses(q, route.place(s))) | claim.touches(q, 0.1)
            vertices = np.interp((s[1:] + s[:-1])[fails[:-1]] / 2, curve.s, np.arange(len(curve.s)))
            shares[np.rint(vertices).astype(int)] = 0.5
        shares[curve.widths <= NARROWEST] = 1.0
        if (shares == 1).all():
            break
        curve.widths *= np.maximum(shares, 0.01)
    return curve
