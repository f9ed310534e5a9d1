"""The nearest joint vector within the limits, or a proof that there is none."""

from sewpoly.nearest.answer import Reach
from sewpoly.nearest.many import Reaches, reach_many
from sewpoly.nearest.one import reach

__all__ = ["Reach", "Reaches", "reach", "reach_many"]
