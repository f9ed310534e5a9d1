"""ψ and q4 on a box: each is a value at the centre and a tangent, with bounds that cover rounding."""

import math

from sewpoly.jit import inner
from sewpoly.kinematics.compiled.chain import AXES, CUT, WORLD_AXES, sew_form
from sewpoly.kinematics.compiled.triples import Columns, apply, cross, dot, length, minus, row, times
from sewpoly.kinematics.rotations import Array
from sewpoly.proof.sweep.motion import (
    BOUNDS,
    RADII,
    RATE_CHANGE,
    RATES,
    ROUND_UP,
    SE_BLOCK,
    SPEED,
    SW_BLOCK,
    VALUE,
    joint_of,
    variation_on,
)
from sewpoly.proof.sweep.relations import ACROSS, ALONG, CUT_SINE, GRADIENT

# Times 1/|p_SW| and its square, these bound the first two derivatives of `sew_form`'s N with respect to p_SW.
_FIRST = 4.3
_SECOND = 9.4


@inner
def linearise_sew(
    chain: Array, motion: Array, box: Array, error: float, relations: Array, rate_changes: Array
) -> tuple[float, float, float]:
    """Set the gradients of x and y, the elbow's coordinates along and across the centre's half-plane.

    Returns that half-plane's angle, x at the centre (y is zero), and how far x and y stray from their
    tangents, which is infinite if p_SW may vanish. `rate_changes` gets how far their derivatives stray.
    """
    d, e = row(motion, SW_BLOCK + VALUE), row(motion, SE_BLOCK + VALUE)
    k_x, _ = sew_form(chain, d, e, 1.0, 0.0)
    k_y, _ = sew_form(chain, d, e, 0.0, 1.0)
    x, y = dot(k_x, e), dot(k_y, e)
    angle = math.atan2(y, x)
    c, s = math.cos(angle), math.sin(angle)
    for which, a, b in ((ALONG, c, s), (ACROSS, -s, c)):
        normal, gradient = sew_form(chain, d, e, a, b)
        for slot in range(6):
            relations[which, GRADIENT + slot] = dot(normal, row(motion, SE_BLOCK + RATES + slot)) + dot(
                gradient, row(motion, SW_BLOCK + RATES + slot)
            )
    sw_variation, se_variation = (
        variation_on(motion, SW_BLOCK, box, error),
        variation_on(motion, SE_BLOCK, box, error),
    )
    distance, elbow = length(d) / ROUND_UP - ROUND_UP * sw_variation, length(e) + se_variation
    if not distance > 0.0:
        return angle, 0.0, math.inf
    swing, leverage = sw_variation / distance, 1.0 + elbow / distance
    normal_size = length(k_x) + _FIRST * swing + 1e-14
    remainder = 12.0 * error * leverage
    for slot in range(6):
        sw_speed, se_speed = (
            motion[SW_BLOCK + BOUNDS + slot, SPEED] / distance,
            motion[SE_BLOCK + BOUNDS + slot, SPEED],
        )
        rate_change = (
            normal_size * motion[SE_BLOCK + BOUNDS + slot, RATE_CHANGE]
            + _FIRST * (sw_speed * se_variation + swing * se_speed)
            + elbow
            * (_FIRST * motion[SW_BLOCK + BOUNDS + slot, RATE_CHANGE] / distance + _SECOND * sw_speed * swing)
        )
        rounding = 12.0 * error * (leverage * (1.0 + sw_speed) + se_speed / distance)
        rate_changes[slot] = rate_change + rounding
        remainder += (0.5 * rate_change + rounding) * box[RADII + slot]
    return angle, c * x + s * y, ROUND_UP * remainder


@inner
def linearise_cut(
    chain: Array, left: Columns, right: Columns, frames: Array, box: Array, error: float, relations: Array
) -> tuple[float, float]:
    """Set the gradient of sin(q4 - a), where a is the q4 that best fits the centre.

    Returns a, and how far the sine strays from its tangent: infinite unless cos(q4 - a) stays positive.
    """
    axis = row(chain, AXES + CUT - 1)
    spoke = cross(axis, (1.0, 0.0, 0.0) if abs(axis[0]) < 0.7 else (0.0, 1.0, 0.0))
    spoke = times(1.0 / length(spoke), spoke)
    at_zero, at_quarter, turned = apply(left, spoke), apply(left, cross(axis, spoke)), apply(right, spoke)
    x, y = dot(at_zero, turned), dot(at_quarter, turned)
    angle = math.atan2(y, x)
    c, s = math.cos(angle), math.sin(angle)
    lever, turn = cross(minus(times(c, at_quarter), times(s, at_zero)), turned), 0.0
    for slot in range(6):
        joint = joint_of(slot)
        relations[CUT_SINE, GRADIENT + slot] = dot(row(frames, WORLD_AXES + joint), lever)
        turn += box[RADII + slot]
    if not c * x + s * y > ROUND_UP * turn + error:
        return angle, math.inf
    return angle, ROUND_UP * (0.5 * turn * turn + error * (1.0 + turn))
