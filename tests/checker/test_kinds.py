"""What holds for a check of any kind."""

import subprocess
import sys
from dataclasses import replace

import pytest
from certificates import RELEASED, check, one_solution, refused
from flint import ctx

import sewpoly
from sewpoly.checker import Verdict, kinds


def test_the_callers_flint_settings_neither_matter_nor_change(monkeypatch):
    monkeypatch.setattr(ctx, "cap", 1)
    with ctx.workprec(10):
        assert check(one_solution("six")).proved == [True]
        assert (ctx.prec, ctx.cap) == (10, 1)


@pytest.mark.parametrize("error", [ZeroDivisionError, ValueError])
def test_a_failure_inside_flint_is_a_refusal(error, monkeypatch):
    def verify(document):
        assert ctx.prec == 192
        raise error("no value")

    monkeypatch.setitem(kinds.KINDS, "sewpoly-certificate", ((2,), verify))
    refused(one_solution("six"), "undefined at a listed point")


def test_the_checker_loads_nothing_of_the_solver():
    script = "import sys, sewpoly; print(sewpoly.check(sys.argv[1]).status, *sys.modules)"
    command = [sys.executable, "-c", script, RELEASED / "yumi_locked.cert.json"]
    status, *modules = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert status == "complete" and not {"numpy", "numba", "scipy", "mpmath", "sympy"} & set(modules)
    assert {name.split(".")[1] for name in modules if name.startswith("sewpoly.")} == {"checker", "errors"}


def test_a_verdict_is_made_and_compared_by_its_first_four_fields():
    verdict = sewpoly.check(RELEASED / "yumi_locked.cert.json")
    made = Verdict("complete", verdict.q, [True, True], verdict.radius)
    assert type(verdict) is Verdict and verdict == made != replace(made, status="partial")
    assert made.summary() == "Proved: exactly 2 solutions, and no other."
    assert ("Limits", "joint limits are ignored") in made.details()


@pytest.mark.parametrize(
    ("name", "robot", "facts"),
    [
        ("franka_nearest", "franka", {"reachable": True}),
        ("ur5e_axis", "ur5e", {"reachable": True}),
        ("ur5e_too_far", "ur5e", {"reachable": False, "only_limits": False}),
        ("iiwa_limited", "iiwa14", {"reachable": False, "only_limits": True}),
        ("plan", "ur5e", {"feasible": True}),
        ("franka_plan", "franka", {"feasible": True}),
    ],
)
def test_the_first_reach_and_plan_certificates_still_hold_of_their_arms(name, robot, facts):
    verdict = sewpoly.check(RELEASED / f"{name}.cert.json", robot=sewpoly.load_robot(robot))
    assert verdict.status == "complete" and facts.items() <= verdict.to_dict().items()
