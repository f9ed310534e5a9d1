"""The soak script's judge passes true answers and catches planted faults."""

import runpy
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest
from proof_support import any_arm, solve_from
from support import ROOT, assert_same_solutions

from sewpoly import load_robot

Q = np.array([0.3, -0.7, 0.5, 1.1, -0.4, 0.9, 0.2])


@pytest.fixture(scope="module")
def soak():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / "benchmarks")
        yield runpy.run_path(str(ROOT / "benchmarks" / "soak.py"))


@pytest.mark.parametrize("locked", [None, 2])
def test_newton_from_random_starts_finds_just_the_proved_solutions(soak, locked):
    rng = np.random.default_rng(0)
    for robot in (load_robot("yumi"), load_robot("franka"), any_arm(rng)):
        result = solve_from(robot, Q, locked)
        assert_same_solutions(soak["multistart"](result.query, rng), result.q, 1e-9)


def test_planted_faults_are_caught(soak):
    rng, result = np.random.default_rng(0), solve_from(any_arm(np.random.default_rng(1)), Q, 3)
    first, *others = result.solutions
    assert soak["faults_of"](result, first.q, rng, True) == []
    moved = replace(result, solutions=(replace(first, q=first.q + 1e-8), *others))
    assert soak["faults_of"](moved, others[0].q, rng, False) == ["a listed solution misses the pose"]
    dropped = replace(result, solutions=tuple(others))
    vars(dropped)["certificate"] = result.certificate
    assert soak["faults_of"](dropped, first.q, rng, True) == [
        "the vector that made the pose is neither listed nor undecided",
        "Newton's iteration found a solution that the answer lacks",
        "the certificate proves another answer",
    ]


def test_a_short_run_makes_no_wrong_claim(soak):
    outcomes = [soak["run"](0, 1000, index) for index in range(2, 42)]
    assert [outcome.faults for outcome in outcomes] == [[]] * 40
    assert {outcome.status for outcome in outcomes[::2]} == {"complete"}


@pytest.mark.parametrize(("kind", "count"), [("reach", 40), ("plan", 6)])
def test_a_short_run_of_another_kind_makes_no_wrong_claim(soak, kind, count):
    outcomes = [soak["run_other"](kind, 0, 1000, index) for index in range(2, 2 + count)]
    assert [outcome.faults for outcome in outcomes] == [[]] * count
    assert {outcome.status for outcome in outcomes[::2]} == {"complete"}


def test_planted_faults_of_reach_and_plan_are_caught(soak):
    panda = load_robot("panda")
    ask, judge = soak["soak_reach"].reach(panda, np.random.default_rng(0), False)
    assert judge(replace(ask(), bound=99.0), False) == [
        "the vector that made the goal is nearer than the bound"
    ]
    assert "the answer misses the goal" in judge(replace(ask(), q=ask().q + 1e-8), False)
    ask, judge = import_module("soak_plan").plan(panda, np.random.default_rng(0), False)
    assert judge(replace(ask(), _q=ask().q + 1e-3), False) == [
        "the motion leaves the limits or the tolerances"
    ]
