"""How sewpoly compiles its inner loops: cached on disk, without the GIL, in strict IEEE arithmetic."""

from sewpoly.jit.decorators import as_inner, compiled, inner
from sewpoly.jit.folders import keep_all_in, writable_folder
from sewpoly.jit.progress import clock, has_compiled

__all__ = ["as_inner", "clock", "compiled", "has_compiled", "inner", "keep_all_in", "writable_folder"]
