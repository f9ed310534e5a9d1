"""The kinds of value that options take."""

import math
from argparse import ArgumentTypeError, Namespace
from typing import Any

from sewpoly.errors import InputError


def number(text: str) -> float:
    """An argparse type: a finite number. The brackets and commas of a pasted list do no harm."""
    try:
        value = float(text.strip("[](), ").replace("−", "-"))
    except ValueError:
        advice = "; write decimals with a point, and put spaces between numbers" if "," in text else ""
        raise ArgumentTypeError(f"{text!r} is not a number{advice}") from None
    if not math.isfinite(value):
        raise ArgumentTypeError(f"{text!r} is not a finite number")
    return value


XYZ: dict[str, Any] = {"type": number, "nargs": 3, "metavar": ("X", "Y", "Z")}
RPY: dict[str, Any] = XYZ | {"metavar": ("ROLL", "PITCH", "YAW")}


def positive_number(text: str) -> float:
    if (value := number(text)) <= 0:
        raise ArgumentTypeError(f"{text!r} is not above zero")
    return value


def whole_number(text: str) -> int:
    if not text.isdecimal() or len(text) > 20:
        raise ArgumentTypeError(f"{text!r} is not a whole number of at most 20 digits")
    return int(text)


def positive_integer(text: str) -> int:
    if (value := whole_number(text)) == 0:
        raise ArgumentTypeError("it must be at least 1")
    return value


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def given(args: Namespace, *names: str) -> dict[str, Any]:
    """Those of these options that the command has, and that have a value."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def radians(args: Namespace, angle: float) -> float:
    """An angle that the user gave, in radians."""
    return math.radians(angle) if args.degrees else angle


def number_in(option: str, text: str) -> float:
    try:
        return number(text)
    except ArgumentTypeError as error:
        raise InputError(f"argument {option}: {error}") from None
