"""From a file to a verdict, by the rules that its `format` names."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import flint
from flint import ctx

from sewpoly.checker.common.identity import SHAPE_KEYS, require_same_robot, require_same_scene
from sewpoly.checker.common.reading import fields, has_long_digits, read, require
from sewpoly.checker.common.toolpath import require_same_toolpath, toolpath_form
from sewpoly.checker.common.verdict import BaseVerdict
from sewpoly.checker.plan.verify import verify_plan
from sewpoly.checker.reach.verify import verify_reach
from sewpoly.checker.region.verify import verify_region
from sewpoly.checker.solutions.verify import verify_solutions
from sewpoly.errors import CertificateError, InputError

BITS = 192

# A format's name → its versions, and the function that checks all the rest of the document.
KINDS: dict[str, tuple[tuple[int, ...], Callable[[dict[str, Any]], BaseVerdict]]] = {
    "sewpoly-certificate": ((1, 2), verify_solutions),
    "sewpoly-plan-certificate": ((1, 2), verify_plan),
    "sewpoly-reach-certificate": ((1, 2), verify_reach),
    "sewpoly-region-certificate": ((1,), verify_region),
}

# The checker and the solver share no module, so their one lock for FLINT's global settings lives on flint.
_FLINT = vars(flint).setdefault("_sewpoly_lock", threading.RLock())


def check(
    path: Any, *, robot: Any = None, scene: Any = None, poses: Any = None, any_size: bool = False
) -> BaseVerdict:
    """Verify every claim of a certificate, and say what it proves about what.

    `path` is a certificate file, or an answer's `certificate` itself. With `robot`, `scene` or `poses`, the
    certificate must be about that arm, scene or toolpath. `any_size` lifts the limits on size, and with them
    the bounds on time and memory. Raises `CertificateError`, with the reason, if a claim fails.
    """
    for given, name, mark in ((robot, "robot", "axes"), (scene, "scene", "obstacles")):
        if given is not None and not (hasattr(given, mark) and hasattr(given, "to_dict")):
            raise InputError(
                f"the {name} must be a sewpoly.{name.title()}; make one with sewpoly.load_{name}"
            )
    toolpath = None if poses is None else toolpath_form(poses)
    document = read(path, any_size)
    require(isinstance(document, dict) and "format" in document, "this is not a sewpoly certificate")
    stated = fields(document["format"], "the format", ["name", "version"])
    require(
        isinstance(stated["name"], str) and stated["name"] in KINDS,
        "this is not a sewpoly certificate, or its kind needs a newer sewpoly",
    )
    versions, verify = KINDS[stated["name"]]
    require(
        type(stated["version"]) is int and stated["version"] in versions,
        f"the format's version is not {' or '.join(map(str, versions))}; use a newer sewpoly",
    )
    with _FLINT, ctx.workprec(BITS):
        cap, ctx.cap = ctx.cap, max(ctx.cap, 2)  # shorter power series would drop every derivative
        try:
            verdict = verify(document)
        except (ZeroDivisionError, ValueError) as error:  # FLINT's word for a series that has no value
            raise CertificateError(f"the equations are undefined at a listed point ({error})") from None
        finally:
            ctx.cap = cap
    problem = document["problem"]
    if robot is not None:
        meant = robot.to_dict(shapes=True) if set(SHAPE_KEYS) & set(verdict.rests_on()) else robot.to_dict()
        require_same_robot(problem["robot"], meant, verdict.rests_on())
        require(
            verdict.keeps_robots_limits(), "the proof holds, but its joints go outside that robot's limits"
        )
        if pace := getattr(verdict, "pace", None):
            is_kept = pace.is_within(robot.velocity_limits, robot.acceleration_limits)
            require(is_kept, "the proof holds, but it passes that robot's limits on velocity or acceleration")
    if scene is not None:
        require_same_scene(problem, scene.to_dict())
    if toolpath is not None:
        require_same_toolpath(problem, toolpath)
    return replace(verdict, is_rounded=has_long_digits([problem, document.get("q"), document.get("outside")]))
