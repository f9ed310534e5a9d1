"""Comparing the methods, from Python and from the command line."""

import numpy as np
import pytest
from command_line import assert_refused, run
from phcpack_support import needs_phcpack

import sewpoly
from sewpoly import InputError, MethodUnavailable
from sewpoly.finders.closed_form.finder import ClosedForm
from sewpoly.finders.found import Found

Q = [0.3, -0.7, 0.5, -1.4, 0.6, 1.1, -0.2]


def compared(**keywords):
    robot = sewpoly.load_robot("iiwa14")
    return sewpoly.compare_methods(robot, robot.fk(Q), psi=robot.sew_angle(Q), **keywords)


@pytest.fixture
def faulty_closed_form(monkeypatch):
    """It loses two solutions, gives one a millirad off in their place, and repeats another."""
    find = ClosedForm.find

    def spoiled(self, query):
        q = find(self, query).q
        return Found(np.vstack([q[2:], q[0] + 1e-3, q[5]]))

    monkeypatch.setattr(ClosedForm, "find", spoiled)


@pytest.mark.slow
def test_methods_that_serve_are_run_and_the_others_are_explained():
    comparison = compared()
    assert comparison.agree and {"closed_form", "subdivision"} <= set(comparison.results)
    assert "families 7 to 10" in comparison.not_run["homotopy"]
    assert [root.standing for root in comparison.roots] == ["proved"] * 8


def test_each_kind_of_fault_is_counted(faulty_closed_form):
    comparison = compared(methods=[ClosedForm(), "subdivision"])
    assert not comparison.agree
    assert comparison.faults("closed_form") == {"missed": 2, "spurious": 1, "duplicates": 1}
    assert not any(comparison.faults("subdivision").values())
    outcome = run("compare iiwa14 --from-joints", *Q)
    assert outcome.status == 1 and outcome.out.count("MISSED") == 2
    assert "2 TIMES" in outcome.out and "closed_form has 1 spurious" in outcome.out


@needs_phcpack
def test_four_methods_agree_on_the_franka():
    outcome = run("compare franka --json --seed 3 --from-joints", *Q)
    record = outcome.json
    assert (outcome.status, record["agree"], record["status"]) == (0, True, "complete")
    assert set(record["methods"]) == {"resultant", "homotopy", "search", "subdivision"}
    assert record["methods"]["homotopy"]["degree"] == 32 and len(record["roots"]) == 4
    assert all(
        len(each) == 1 and each[0] < 1e-9 for root in record["roots"] for each in root["found_by"].values()
    )


def test_points_of_a_continuum_are_not_judged():
    outcome = run("compare franka --methods resultant --json --degrees --from-joints 20 0 30 -80 35 60 10")
    assert (outcome.status, outcome.json["agree"]) == (3, True)
    assert {root["standing"] for root in outcome.json["roots"]} == {"proved", "undecided"}


def test_an_unreachable_pose_is_agreement():
    outcome = run("compare iiwa14 --position 3 0 0 --rpy 0 0 0 --lock q3=0.2")
    assert outcome.status == 0 and "there is no solution" in outcome.out


def test_bad_choices_are_refused():
    for methods in ([], "search", ["auto"], ["search", "search"], [3]):
        with pytest.raises(InputError):
            compared(methods=methods)
    with pytest.raises(MethodUnavailable, match="families 7 to 10"):
        compared(methods=["homotopy"])
    assert_refused(
        run("compare iiwa14 --methods subdivision --seed 1 --from-joints", *Q), "add that to --methods"
    )


def test_a_comparison_has_what_every_answer_has():
    comparison = compared(methods=["closed_form"])
    assert (comparison.status, comparison.notes) == ("complete", ())
    assert comparison.summary(degrees=True) == comparison.summary()
    assert len(comparison.plot().axes) == len(comparison.proof.plot().axes) > 0
