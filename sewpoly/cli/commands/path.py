"""`sewpoly path`: the earlier name of `sewpoly branches`."""

from sewpoly.cli.commands.branches import add_arguments, run

__all__ = ["add_arguments", "run"]
