"""One joint's range in a reach certificate, at its exact edges."""

import math

import numpy as np
import pytest
from certificates import about_equal, balls, precision  # noqa: F401
from flint import arb, fmpq

from sewpoly.checker.common.arcs import least, transform
from sewpoly.checker.reach.boxes import Range, Stroke


def ratio(x):
    return fmpq(*float(x).as_integer_ratio())


def between(low, high, near=0, weight=1):
    return Range(*map(ratio, (low, high, near, weight)))


@pytest.mark.parametrize(
    ("limits", "window"),
    [
        (None, (1 - math.pi, 1 + math.pi)),
        ((-20, 20), (1 - math.pi, 1 + math.pi)),
        ((-20, 2), (2 - 2 * math.pi, 2)),  # an angle just under near - π has no copy a turn up
        ((0, 20), (0, 2 * math.pi)),
        ((-30, -10), (-10 - 2 * math.pi, -10)),
        ((10, 30), (10, 10 + 2 * math.pi)),
        ((-2.5, 3), (-2.5, 3)),
        ((-1, 4.5), (-1, 4.5)),
        ((2, 2), (2, 2)),
    ],
)
def test_the_box_must_hold_the_nearest_copy_of_every_angle_within_the_limits(limits, window):
    def covers(short_below, short_above):
        (low, high), ends = window, limits or ()
        low += short_below or (0 if low in ends else -1e-12)
        high -= short_above or (0 if high in ends else -1e-12)
        return between(low, high, near=1).covers(limits and tuple(map(ratio, limits)))

    assert covers(0, 0) and covers(-1, -1)
    assert not covers(1e-12, 0) and not covers(0, 1e-12)


@pytest.mark.parametrize("limits", [None, (-20, 20), (-20, 0), (0, 20)])
@pytest.mark.parametrize("side", [0, 1])
def test_an_end_too_near_pi_to_tell_does_not_cover(limits, side):
    pi = fmpq(31415926535897932384626433832795028841971693993751058209749445923078164, 10**70)  # just under
    reach = 2 * pi if limits and 0 in limits and limits[side] else pi
    ends = [-reach, fmpq(30)] if side == 0 else [fmpq(-30), reach]
    covers = Range(*ends, fmpq(0), fmpq(1)).covers(limits and tuple(map(fmpq, limits)))
    assert covers is (limits is not None and limits[side] == 0)


@pytest.mark.parametrize(("near", "cost"), [(-1, 12), (1, 0), (1.5, 0), (2, 0), (2.5, 0.75)])
def test_a_ranges_least_cost_is_at_its_nearest_angle(near, cost):
    assert between(1, 2, near, weight=3).least_cost == ratio(cost)


@pytest.mark.parametrize("radius", [1e-9, 0.5, 0.79, 0.81, 1.5, 2, 3.1, 3.2, 6, 1e6])
def test_the_corners_are_as_specified_and_enclose_the_arc(radius):
    arc = between(1 - radius, 1 + radius)
    touch, seen = min(radius, 0.8), min(radius, math.pi)
    half_chord = (
        math.sin(radius) if radius <= 0.8 else (1 - math.cos(seen) * math.cos(touch)) / math.sin(touch)
    )
    for k, (x, y) in enumerate(
        [(math.cos(seen), -half_chord), (1 / math.cos(touch), 0), (math.cos(seen), half_chord)]
    ):
        turned = complex(x, y) * np.exp(1j)
        assert all(
            about_equal(arc.corners[i, k], value) for i, value in enumerate([1, turned.real, turned.imag])
        )
    for angle in 1 + seen * np.linspace(-1, 1, 9):
        assert least(transform(balls([0, -math.cos(angle), -math.sin(angle)]), [arc.corners])) < -1 + 1e-15


@pytest.mark.parametrize(("low", "high", "near"), [(0.5, 2, -3), (0.5, 2, 7), (-4, 4, 1), (100, 100.5, 100)])
def test_the_cost_is_its_formula_and_under_the_squared_distance(low, high, near):
    constant, cosine, sine = between(low, high, near, weight=3).cost
    centre, r = (low + high) / 2, (high - low) / 2
    for q in np.linspace(low, high, 7):
        value, a, delta = constant + cosine * math.cos(q) + sine * math.sin(q), centre - near, q - centre
        stated = a * a + 2 * a * math.sin(delta) + 2 * (1 - math.cos(delta)) - 2 * abs(a) * (r - math.sin(r))
        assert about_equal(value, 3 * stated) and value < 3 * (q - near) ** 2


@pytest.mark.parametrize(("low", "high"), [(-3, 5), (1, 2), (2, 2)])
def test_a_slides_corners_are_as_specified_and_its_cost_is_exact(low, high):
    stroke = Stroke(*map(ratio, (low, high, 1.5, 3)))
    corners = [[1, low, low**2], [1, (low + high) / 2, low * high], [1, high, high**2]]
    assert stroke.corners.transpose().tolist() == corners[: 1 if low == high else 3]
    assert stroke.cost == [3 * 1.5**2, -9, 3]


def test_a_slide_has_no_copies():
    stroke = Stroke(*map(ratio, (-10, 10, 0, 1)))
    assert stroke.covers((-10, 10)) and stroke.covers((-1, 1))
    assert not any(map(stroke.covers, [None, (-11, 10), (-10, 11), (arb(-10, 1e-9), 0), (0, arb(10, 1e-9))]))
