"""What every plot is made and saved with. pyplot, its windows and its global state stay out of it."""

import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sewpoly.errors import InputError
from sewpoly.extras import require
from sewpoly.files import PathLike, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure
else:
    Figure = Any  # for annotations: matplotlib is optional, and slow to import

DOTS_PER_INCH = 110
LONGEST_NAME = 40
MOST_VECTOR_CELLS = 2500  # past this an SVG holds the cells as an image

_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def check_plot_path(path: PathLike, glb: bool = False) -> str:
    """The format: "png", "svg", or "glb" where that is offered. Call it before long work, to fail first."""
    given = Path(path)
    if glb and given.suffix.lower() == ".glb":
        require("trimesh", "mesh", "a .glb file")
    elif require("matplotlib", "plot", "a plot") and given.suffix.lower() not in (".png", ".svg"):
        raise InputError(f"cannot draw to {path}: end the name with .png or .svg{', or .glb' * glb}")
    if not given.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {given.parent}; make it first")
    return given.suffix.lower()[1:]


def new_figure(width: float, height: float, **keywords: Any) -> Figure:
    """An empty figure, so many inches in size. `keywords` go to matplotlib's `Figure`."""
    module = require("matplotlib.figure", "plot", "a plot")
    return module.Figure(figsize=(width, height), dpi=DOTS_PER_INCH, **{"layout": "constrained"} | keywords)


def save_figure(figure: Figure, path: PathLike | None) -> Figure:
    """Make every label literal, then write PNG or SVG atomically. With no path, write nothing."""
    _make_literal(figure)
    if path is not None:
        kind = check_plot_path(path)
        with replacing(path) as scratch, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # a name's letter is drawn as a box
            figure.savefig(scratch, format=kind, metadata={"Date": None} if kind == "svg" else None)
    return figure


def short_name(name: str, longest: int = LONGEST_NAME) -> str:
    """A user's name for a robot, joint or unit, on one line and short enough for a label."""
    name = " ".join(name.split())
    return name if len(name) <= longest else "…" + name[1 - longest :]


def _make_literal(figure: Figure) -> None:
    """Dollar signs in users' names are not mathtext. Only matplotlib's own tick numbers may be."""
    from matplotlib.axis import Axis
    from matplotlib.text import Text
    from matplotlib.ticker import LogFormatter, ScalarFormatter

    numbers = {
        text
        for axis in figure.findobj(Axis)
        if isinstance(axis.get_major_formatter(), ScalarFormatter | LogFormatter)
        for text in axis.findobj(Text)
        if text is not axis.label
    }
    for text in set(figure.findobj(Text)) - numbers:
        text.set(text=_UNPRINTABLE.sub("\ufffd", text.get_text()), parse_math=False, usetex=False)
