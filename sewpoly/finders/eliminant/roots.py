"""The eliminant's real roots, and its nearly real ones, from Chebyshev fits on arcs.

Its values span too many orders of magnitude for one fit of the whole circle. So each arc has its own, whose
last coefficients measure its noise, and wherever the fit is lost in that noise a shorter arc is fitted.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev

from sewpoly.finders.closed_form.worksheet import INT_ZERO
from sewpoly.finders.eliminant.values import sample
from sewpoly.jit import compiled, inner
from sewpoly.kinematics.compiled.triples import Triple
from sewpoly.kinematics.rotations import Array

SAMPLES = 24  # of each arc
ACCURACY = 1e-9  # rad; on a nearly symmetric arm, other joints turn 100,000 times as fast as this one
WIDEST_CLUSTER = 1e-7  # rad; rounding blurs a double root over about 1e-8
SHORT_ARC = 1e-2  # rad; where one was needed, something is nearly a root even if its fit shows none
MOST_ARCS = 160
MOST_ROOTS = 96
FIRST_ANGLE = 0.2345  # no arc ends at a round angle
_DEPTH = 48

# Columns of a table of roots. Some real branch must explain a simple root.
ROOT_ANGLE, IS_SIMPLE = 0, 1
# A piece of a fit is a row of Bernstein coefficients, and then its ends.
_LOW, _HIGH = SAMPLES, SAMPLES + 1


def _bernstein_of_chebyshev(k: int, n: int) -> list[float]:
    """T_k in the Bernstein basis of degree n on [-1, 1]."""
    return [
        sum(
            (-1) ** (k + i) * math.comb(2 * k, 2 * i) * math.comb(n - k, j - i)
            for i in range(max(0, j + k - n), min(j, k) + 1)
        )
        / math.comb(n, j)
        for j in range(n + 1)
    ]


_CHEBYSHEV_POINTS = chebyshev.chebpts1(SAMPLES)
_TO_CHEBYSHEV = (
    chebyshev.chebvander(_CHEBYSHEV_POINTS, SAMPLES - 1) * np.append(1.0, [2.0] * (SAMPLES - 1)) / SAMPLES
)
_TO_CHEBYSHEV = np.ascontiguousarray(_TO_CHEBYSHEV)
_TO_BERNSTEIN = np.array([_bernstein_of_chebyshev(k, SAMPLES - 1) for k in range(SAMPLES)])


@inner
def fit(
    sheet: Array, family: int, angle: Triple, low: float, high: float, work: Array, series: Array
) -> float:
    """Write the Chebyshev coefficients on an arc. Returns the noise: about the fit's largest error."""
    for i in range(SAMPLES):
        work[0, i], series[i] = 0.5 * (low + high + (high - low) * _CHEBYSHEV_POINTS[i]), 0.0
    sample(sheet, family, angle, work[0], work[1])
    largest = 0.0
    for i in range(SAMPLES):
        value = work[0, i]
        largest = max(largest, abs(value))
        for k in range(SAMPLES):
            series[k] += _TO_CHEBYSHEV[i, k] * value
    tail = abs(series[SAMPLES - 1]) + abs(series[SAMPLES - 2]) + 0.25 * abs(series[SAMPLES - 3])
    return 4.0 * tail + 1e-14 * largest


@inner
def _halve(pieces: Array, top: int) -> None:
    """De Casteljau's rule. The right half stays in the row, and the left goes into the next."""
    pieces[top + 1, 0] = pieces[top, 0]
    for level in range(1, SAMPLES):
        for j in range(SAMPLES - level):
            pieces[top, j] = 0.5 * (pieces[top, j] + pieces[top, j + 1])
        pieces[top + 1, level] = pieces[top, 0]
    middle = 0.5 * (pieces[top, _LOW] + pieces[top, _HIGH])
    pieces[top + 1, _LOW], pieces[top + 1, _HIGH], pieces[top, _LOW] = pieces[top, _LOW], middle, middle


@inner
def _crossing(series: Array, low: float, high: float, at_low: float) -> tuple[float, float]:
    """The one root of a Chebyshev series between two points of [-1, 1], and the slope there."""
    t, slope = 0.5 * (low + high), 0.0
    for _ in range(50):
        value = later = slope = later_slope = 0.0
        for k in range(SAMPLES - 1, 0, -1):  # Clenshaw's rule
            slope, later_slope = 2.0 * (value + t * slope) - later_slope, slope
            value, later = series[k] + 2.0 * t * value - later, value
        slope, value = value + t * slope - later_slope, series[0] + t * value - later
        step = value / slope
        if abs(step) < 1e-6 * (high - low):
            return t - step, slope
        if (value > 0.0) == (at_low > 0.0):
            low = t
        else:
            high = t
        t = t - step if low < t - step < high else 0.5 * (low + high)
    return t, slope


@inner
def _refined(
    sheet: Array, family: int, angle: Triple, x: float, slope: float, error: float, work: Array
) -> float:
    """A fit's root, good to `error`, after secant steps on the eliminant itself; NaN if they stray."""
    first, last_value, step = x, 0.0, error
    for count in range(8):
        if abs(step) < ACCURACY * (100.0 if count else 1.0):  # each step gains two figures or more
            return x if abs(x - first) <= 2.0 * error else math.nan
        work[0, 0] = x
        sample(sheet, family, angle, work[0][:1], work[1])
        value = work[0, 0]
        if count:
            slope = (last_value - value) / step
        step, last_value = value / slope, value
        x -= step
    return math.nan


@inner
def _survey(pieces: Array, top: int) -> tuple[float, float, int, bool, float]:
    """Of the coefficients, with the first made positive: the least, the largest in size, where the least
    is, whether they never turn round, and their sharpest bend at the foot of a dip.
    """
    sign = math.copysign(1.0, pieces[top, 0])
    least = most = sign * pieces[top, 0]
    lowest, turns, bend, last = 0, 0, 0.0, sign * (pieces[top, 1] - pieces[top, 0])
    for j in range(1, SAMPLES):
        value, rise = sign * pieces[top, j], sign * (pieces[top, j] - pieces[top, j - 1])
        most = max(most, abs(value))
        if value < least:
            least, lowest = value, j
        if (rise > 0.0) != (last > 0.0):
            turns, bend = turns + 1, max(bend, rise - last)
        last = rise
    return least, most, lowest, turns == 0, bend


@compiled
def isolate(sheet: Array, family: int, angle: Triple, nearly_real: float, roots: Array) -> int:
    """Fill `roots`, and return their number; or -1 if the eliminant is lost in rounding.

    A cluster counts once. So does a complex pair whose imaginary part is under about `nearly_real`.
    """
    arcs, series, pieces = np.empty((MOST_ARCS, 2)), np.empty(SAMPLES), np.empty((_DEPTH, SAMPLES + 2))
    work = np.empty((2, SAMPLES))
    done, total, count = 0, 4 if family == 8 else 8, 0
    for i in range(total):
        arcs[i, 0] = FIRST_ANGLE + 2.0 * math.pi * i / total
        arcs[i, 1] = FIRST_ANGLE + 2.0 * math.pi * (i + 1) / total
    while done < total:
        start, end, done = arcs[done, 0], arcs[done, 1], done + 1
        centre, radius = 0.5 * (start + end), 0.5 * (end - start)
        if count == MOST_ROOTS:
            return -1
        noise = fit(sheet, family, angle, start, end, work, series)
        if radius <= ACCURACY or (radius <= WIDEST_CLUSTER and abs(series[0]) < 100.0 * noise):
            roots[count, ROOT_ANGLE], roots[count, IS_SIMPLE], count = centre, 0.0, count + 1
            continue
        if not 0.0 < noise < math.inf:
            return -1
        for j in range(SAMPLES):
            pieces[0, j] = 0.0
        for k in range(SAMPLES):
            for j in range(SAMPLES):
                pieces[0, j] += _TO_BERNSTEIN[k, j] * series[k]
        pieces[0, _LOW], pieces[0, _HIGH] = -1.0, 1.0
        top, noisy_until = INT_ZERO, math.nan  # pieces are met from left to right
        before = count + total
        while top >= 0:
            if count == MOST_ROOTS or total == MOST_ARCS:
                return -1
            low, high, first = pieces[top, _LOW], pieces[top, _HIGH], pieces[top, 0]
            least, most, lowest, is_monotonic, bend = _survey(pieces, top)
            width, place, is_simple = radius * (high - low), math.nan, 0.0
            if least > noise:  # no real root; a dip's depth and bend give a complex pair's imaginary part
                settled = 2.0 * least * width * width > bend * (SAMPLES * nearly_real) ** 2
                if not settled and most < 2.0 * least:
                    settled, place = True, centre + radius * low + width * lowest / (SAMPLES - 1)
            elif is_monotonic and min(-least, abs(first)) > noise:
                t, slope = _crossing(series, low, high, first)
                if 100.0 * noise < abs(slope) * (high - low):
                    error = radius * noise / abs(slope)
                    place = _refined(sheet, family, angle, centre + radius * t, slope / radius, error, work)
                settled, is_simple = not math.isnan(place), 1.0
            else:
                settled = False
            if not math.isnan(place):
                roots[count, ROOT_ANGLE], roots[count, IS_SIMPLE] = place, is_simple
                count += 1
            if not settled and (most < 16.0 * noise or width < 0.25 * ACCURACY) and high - low <= 1.0:
                if low != noisy_until or centre + radius * high - arcs[total - 1, 0] > 1.01 * radius:
                    arcs[total, 0], total = centre + radius * low, total + 1
                arcs[total - 1, 1], noisy_until, settled = centre + radius * high, high, True
            if settled:
                top -= 1
            else:
                _halve(pieces, top)
                top += 1
        if radius < SHORT_ARC and count + total == before:
            roots[count, ROOT_ANGLE], roots[count, IS_SIMPLE], count = centre, 0.0, count + 1
    return count
