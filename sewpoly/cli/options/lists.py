"""Options that take several numbers, as typed or as pasted: 1 2 3, or 1,2,3, or "[1, 2, 3]"."""

import re
from argparse import Action
from collections.abc import Iterable, Mapping

from sewpoly.cli.options.values import number

FEWEST_JOINTS = 3
USUAL_JOINTS = 6
PREVIOUS = "previous"

_BRACKETS = re.compile(r"[\[\](){}]")
_NUMERIC = re.compile(r"[-+−]?(?:[\d.]+(?:e[-+−]?\d+)?|nan|inf(?:inity)?)", re.IGNORECASE)


def joint_list(text: str) -> list[float]:
    """An argparse type: a number for each joint. `gather_lists` makes one word of them."""
    return [number(piece) for piece in _pieces(text)]


def one_or_each(text: str) -> list[float]:
    """An argparse type: one number for all joints, or a number for each."""
    return joint_list(text)


def start_list(text: str) -> list[float] | str:
    """An argparse type: a number for each joint, or the word `PREVIOUS`."""
    return PREVIOUS if text == PREVIOUS else joint_list(text)


def gather_lists(words: Iterable[str], actions: Mapping[str, Action]) -> list[str]:
    """The command line with each list of numbers as argparse needs it.

    argparse takes a fixed number of values, or else all that follow, ROBOT among them. So a joint list
    becomes one word, and a pasted list of fixed length becomes several.
    """
    waiting, gathered = list(words)[::-1], []
    while waiting:
        word = waiting.pop()
        action = actions.get(word)
        if action is not None and action.type in (joint_list, one_or_each, start_list):
            taken: list[str] = []
            while waiting and _continues_joints(waiting, taken, action.type is one_or_each):
                taken.append(waiting.pop())
            word = f"{word}={' '.join(taken)}" if taken else word
        elif action is not None and word == "--columns" and waiting and waiting[-1].startswith("-,"):
            word = f"{word}={waiting.pop()}"
        elif action is not None and action.type is number and waiting and _is_numeric(waiting[-1]):
            pieces = _pieces(waiting[-1])
            waiting[-1:] = pieces[::-1] if len(pieces) == action.nargs else waiting[-1:]
        gathered.append(word)
    return gathered


def _continues_joints(waiting: list[str], taken: list[str], one_will_do: bool) -> bool:
    """A slip among the first six is taken too, so that the message can name it; but ROBOT is left."""
    word, count = waiting[-1], len(_pieces(" ".join(taken)))
    if _is_numeric(word) or word.startswith("-"):
        return _is_numeric(word)
    if taken == [PREVIOUS] or (one_will_do and count == 1):
        return False
    is_slip = any(map(_is_numeric, waiting[-2:-1])) or bool(re.fullmatch(r"[\d.]*\d.{1,3}", word))
    return count < FEWEST_JOINTS or (count < USUAL_JOINTS and is_slip)


def _is_numeric(word: str) -> bool:
    return all(_NUMERIC.fullmatch(piece) for piece in re.split(r"[\s,;]+", _BRACKETS.sub(" ", word)) if piece)


def _pieces(text: str) -> list[str]:
    """Commas part the numbers only if nothing else does: in "0,5 1" the comma is a decimal mark."""
    text = _BRACKETS.sub(" ", text).strip().removesuffix(",")
    by_commas = [piece.strip() for piece in re.split(";" if ";" in text else ",", text)]
    return by_commas if text and not any(" " in piece for piece in by_commas) else text.split()
