"""Finds a pose table's header among its first lines."""

from collections.abc import Callable, Iterable, Sequence

from sewpoly.formats.tables import dialects, prefixes
from sewpoly.formats.tables.dialects import POSITION
from sewpoly.formats.tables.names import other_unit, split_name
from sewpoly.formats.tables.records import Cuts, Header
from sewpoly.formats.tables.selection import Selection


def names_a_position(names: Sequence[str]) -> bool:
    keys = {split_name(name)[0] for name in names}
    return keys.union(dialects.position_roles(keys).values()) >= set(POSITION)


def locate_header(
    lines: Iterable[Cuts],
    selection: Selection | None,
    name: str,
    warn: Callable[[str], None],
    waits: bool = True,
) -> Header | None:
    """The rows begin after the header's `line`. If the caller `waits`, the usual names are preferred."""
    if selection is not None:
        header, titles = selection.header(lines, name)
        if titles:
            first, last = titles[0], titles[-1]
            span = f"lines {first} to {last} of {name} are" if last > first else f"line {last} of {name} is"
            warn(f"{span} passed over, and --columns names the columns in order")
        return header
    likely = None
    for number, cuts in lines:
        for delimiter, cells in cuts.items():
            names = list(map(str, cells))
            if names_a_position(names):
                return Header(number, names, delimiter)
            bare = [(other_unit(name) or [name])[0] for name in names]
            if names_a_position(bare) or prefixes.positions(bare):
                likely = likely or Header(number, names, delimiter)
                break  # cut at its spaces, "Tcp X,Tcp Y,Tcp Z" would seem to have the usual names
        if likely and not waits:
            break
    return likely
