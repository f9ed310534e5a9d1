"""--columns: the user says what the columns mean, by their place or by their names."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from sewpoly.errors import InputError
from sewpoly.formats.tables.dialects import POSITION
from sewpoly.formats.tables.names import UNIT, listed, other_unit, split_name, without_unit
from sewpoly.formats.tables.numbers import NumberStyle
from sewpoly.formats.tables.records import Cuts, Header

EXAMPLE = "--columns 'id,x[mm],y[mm],z[mm],qx,qy,qz,qw'"


class Selection:
    """NAME,NAME,… names every column in order, with - for one to leave out. NAME=THEIRS picks one by the
    table's own name, and so does a shorter list of names that the table has.
    """

    def __init__(self, text: str, lists: Mapping[str, tuple[str, ...]]) -> None:
        entries = [[part.strip() for part in entry.split("=", 1)] for entry in text.split(",")]
        self.names = ["" if entry[0] in ("-", "_") else entry[0] for entry in entries]
        self.may_count = all(len(entry) == 1 for entry in entries)
        self._picks: list[tuple[str, str]] = []  # our name, and the table's
        for name, entry in zip(self.names, entries, strict=True):
            key, unit = split_name(name)
            if roles := next((roles for kind, roles in lists.items() if split_name(kind)[0] == key), None):
                source = entry[1] if len(entry) == 2 else without_unit(name)[0]
                self._picks += [(_in_unit(role, unit), f"{source}.{i}") for i, role in enumerate(roles)]
            elif name:
                self._picks.append((name, entry[-1]))
        if not {split_name((other_unit(name) or [name])[0])[0] for name, _ in self._picks} >= set(POSITION):
            raise InputError(f"--columns must name x, y and z, as in {EXAMPLE}")

    def missing(self, theirs: Sequence[str]) -> list[str]:
        keys = {split_name(name)[0] for name in theirs}
        return [source for _, source in self._picks if split_name(source)[0] not in keys]

    def picked(self, theirs: Sequence[str]) -> tuple[list[str], frozenset[int]]:
        """The names with ours in place of those picked, and where these are."""
        names, keys, chosen = list(theirs), [split_name(name) for name in theirs], set()
        for name, source in self._picks:
            places = [i for i, own in enumerate(theirs) if own == source]
            places = places or [i for i, (key, _) in enumerate(keys) if key == split_name(source)[0]]
            if not places:
                raise InputError(f"there is no column {source}; correct --columns")
            if places[1:] or places[0] in chosen:
                raise InputError(f"the column {source} is there twice, or is picked twice; correct --columns")
            other = other_unit(theirs[places[0]])
            unit = split_name(source)[1] or keys[places[0]][1] or (other[1] if other else None)
            names[places[0]] = _in_unit(name, unit)
            chosen.add(places[0])
        return names, frozenset(chosen)

    def header(self, lines: Iterable[Cuts], name: str) -> tuple[Header, list[int]]:
        """The header, whose `line` is the last before the rows; and the lines that are passed over."""
        titles: dict[int, dict[str, list[Any]]] = {}
        for number, cuts in lines:
            for delimiter, cells in cuts.items():
                theirs = list(map(str, cells))
                if not self.missing(theirs) and not (self.may_count and _width(cells) == len(self.names)):
                    names, chosen = self.picked(theirs)
                    return Header(number, names, delimiter, chosen), []
            delimiter, cells = max(cuts.items(), key=lambda cut: _count_numbers(cut[1]), default=("", []))
            count, fits = _count_numbers(cells), _width(cells) <= len(self.names) <= len(cells)
            if self.may_count and (count > 2 or (count == 2 and fits)) and not _is_numbering(cells):
                if not fits:
                    raise InputError(
                        f"--columns names {len(self.names)} columns, but line {number} of {name} has "
                        f"{_width(cells)}; name each, with - for one to leave out"
                    )
                above = [cut[delimiter] for cut in titles.values() if delimiter in cut]
                return Header(number - 1, self._with_units_of(above), delimiter), list(titles)
            if any(map(_width, cuts.values())):
                titles[number] = cuts
        if self.may_count:
            raise InputError(f"{name} has no row of numbers for --columns; is it the right file?")
        headers = [list(map(str, cells)) for cuts in titles.values() for cells in cuts.values()]
        lacking = min(map(self.missing, headers or [[]]), key=len)
        raise InputError(f"{name} has no column {listed(lacking)}; correct --columns")

    def _with_units_of(self, above: list[list[Any]]) -> list[str]:
        """A header that is replaced still gives its units to the names that state none."""
        names = self.names
        for cells in above:
            if _width(cells) <= len(names) <= len(cells):
                bare = [str(cell).strip("()[] ").lower() for cell in cells]
                units = [
                    text if re.fullmatch(UNIT, text) and text != "-" else split_name(str(cell))[1]
                    for text, cell in zip(bare, cells, strict=True)
                ]
                names = [name and _in_unit(name, unit) for name, unit in zip(names, units, strict=False)]
        return names


def _in_unit(name: str, unit: str | None) -> str:
    return f"{name} [{unit}]" if unit and not split_name(name)[1] and not other_unit(name) else name


def _width(cells: Sequence[Any]) -> int:
    return max((place for place, cell in enumerate(cells, 1) if cell != ""), default=0)


def _count_numbers(cells: Sequence[Any]) -> int:
    count = 0
    for cell in cells:
        pointed = cell.replace(",", ".") if isinstance(cell, str) else cell
        with suppress(InputError):
            NumberStyle(".", stated=True).read(pointed, finite=False)
            count += 1
    return count


def _is_numbering(cells: Sequence[Any]) -> bool:
    """The header 0,1,2,… that pandas gives an array."""
    filled = [str(cell) for cell in cells if cell != ""]
    return filled == [str(i) for i in range(len(filled))]
