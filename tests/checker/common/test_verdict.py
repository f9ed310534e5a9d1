"""How a verdict shows numbers, names and limits."""

from decimal import Decimal

import pytest
from certificates import check, edited, precision  # noqa: F401
from chains import gantry
from flint import arb, fmpq

from sewpoly.checker.common.verdict import joint_units, limits_remark, listed, rounded, shown


@pytest.mark.parametrize(
    ("value", "down", "up"),
    [
        (0.1, "0.1", "0.1"),
        (0, "0", "0"),
        (1.0000000004e-4, "0.0001", "0.000100000001"),
        (-1.0000000004, "-1.00000001", "-1"),
        (Decimal("0.99999999999999999999"), "0.999999999", "1"),
        (fmpq(2, 3), "0.666666666", "0.666666667"),
        (arb(0.5, 1e-30), "0.499999999", "0.500000001"),
        (arb(1024), "1024", "1024"),
        (Decimal("2e-324"), "2E-324", "2E-324"),
    ],
)
def test_a_bound_is_rounded_the_safe_way(value, down, up):
    assert (rounded(value, up=False), rounded(value, up=True)) == (down, up)


def test_a_problems_numbers_keep_every_digit():
    assert (
        shown([1.0000000001, -0.0, 3, 1e-300, 0.1 + 0.2])
        == "(1.0000000001, 0, 3, 1e-300, 0.30000000000000004)"
    )


def test_names_are_quoted_and_none_is_left_out_in_silence():
    assert listed([]) == "none" and listed(["a\n", ["b" * 99, "c"]]) == f"'a\\n', '{'b' * 60}' with 'c'"
    assert listed(["a"] * 100).endswith("'a'") and listed(["a"] * 103).endswith(
        "'a' and 3 more, which --json lists"
    )


def test_slides_are_said_to_be_lengths():
    assert joint_units([False] * 3) == "rad" and joint_units([True, False, True]).endswith(
        "length for q1, q3"
    )


@pytest.mark.parametrize(
    ("limits", "way"),
    [
        ([(0, 2), None], None),
        *((limits, "narrower") for limits in ([(1, 2), None], [(0, 1), None], [(0, 2), (-99, 99)])),
        *((limits, "wider") for limits in ([(-1, 2), None], [(0, 3), None], [None, None])),
        ([(1, 3), None], "narrower and, elsewhere, wider"),
    ],
)
def test_limits_are_compared_with_the_robots(limits, way):
    assert limits_remark(limits, [(0, 2), None]) == (
        f" These limits are {way} than the robot's." if way else ""
    )


def test_the_frames_in_the_start_of_a_note_are_shown():
    for padding, is_shown in ((4982, True), (4983, False)):
        document = edited(gantry(), "problem.robot.note", " " * padding + "Chain from a to b. More.")
        assert (("Labelled", "'Chain from a to b.'") in check(document).details()) is is_shown
