"""Lower bounds on an arc, against the true least values."""

import math

import pytest
from certificates import about_equal, balls, precision  # noqa: F401
from flint import arb

from sewpoly.checker.common.arcs import Arc, interpolate, least, least_value, monomial_sizes

UPPER_HALF_TURN = Arc((arb(1), arb(0)), (arb(1), arb(0)))


def arc(centre, radius):
    return Arc(arb(centre).sin_cos(), arb(radius).sin_cos())


def lowest_at(angle):
    """-cos(q - angle), which is -1 there."""
    return balls([0, -math.cos(angle), -math.sin(angle)])


@pytest.mark.parametrize("radius", [0.01, 0.7, 1.5])
def test_the_bound_is_under_every_point_of_the_arc_and_exact_at_its_corners(radius):
    for share in (-1, -0.5, 0, 0.25, 0.5, 1):
        assert least_value(lowest_at(2 + share * radius), [arc(2, radius)]) < -1 + 1e-15
    assert about_equal(least_value(lowest_at(2), [arc(2, radius)]), -1 / math.cos(radius))
    for side in (1, -1):
        assert about_equal(
            least_value(lowest_at(2 + side * (radius + 0.5)), [arc(2, radius)]), -math.cos(0.5)
        )


@pytest.mark.parametrize("sine", [-1e-300, arb(0, 1e-300), arb("nan")])
def test_on_a_half_turn_the_corner_at_infinity_must_certainly_not_fall(sine):
    for rising in (0, 0.125):
        assert least_value(balls([3, 1, rising]), [UPPER_HALF_TURN]) == 2
    assert least_value([arb(3), arb(1), arb(sine)], [UPPER_HALF_TURN]).is_nan()


def test_the_coefficients_come_in_order_with_the_first_joint_slowest():
    def function(turns):
        (sine_2, cosine_2), (sine_5, cosine_5) = turns[2], turns[5]
        return [1 + 2 * cosine_5 + 3 * sine_5 + 4 * cosine_2 + 5 * sine_2 * cosine_5]

    assert interpolate(function, [2, 5]) == [[1, 2, 3, 4, 0, 0, 0, 5, 0]]


def test_a_monomials_size_is_the_product_of_its_factors():
    sizes = monomial_sizes([balls([0.5, 0.75]), balls([2, -2])])
    assert sizes == [1, 2, 3, 0.5, 1, 1.5, 0.25, 0.5, 0.75]


def test_the_least_of_balls_counts_those_that_cannot_be_compared():
    assert least([arb(1), arb("nan")]).is_nan() and not least([arb(1), arb(2, 3)]) > 0
