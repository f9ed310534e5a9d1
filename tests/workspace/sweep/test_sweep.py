"""Attempts to find a ψ at which a proved arc is wrong."""

import functools
import itertools
import math
import re

import numpy as np
import pytest
from command_line import assert_refused, run
from proof_support import slow_but
from robot_files import descriptions
from support import holds, random_arm

from sewpoly import (
    Budget,
    InputError,
    Robot,
    UndefinedSewAngle,
    jit,
    load_robot,
    pose_from_rpy,
    save_robot,
    solve,
    sweep,
)
from sewpoly.kinematics.rotations import wrap
from sewpoly.proof.sweep.events import Examiner
from sewpoly.workspace.sweep import answer

PATIENT = Budget(seconds=300)  # so that a busy machine changes no answer
Q = np.array([0.3, -0.8, 0.5, -1.4, -0.4, 0.9, 0.2])
FRANKA = "sweep franka --position 0.5 0.1 0.4 --rpy 180 0 0 --degrees --max-seconds 300"


def with_limits(robot, limits):
    return Robot.from_dict(robot.to_dict() | {"limits": [limits.get(j) for j in range(7)]})


@functools.cache
def swept(name):
    robot = load_robot(name)
    return sweep(robot, robot.fk(Q * [1, 1, 1, -1 if name == "sawyer" else 1, 1, 1, 1]), budget=PATIENT)


def assert_holds(result, samples=40):
    """The arcs tile the circle, and agree with `solve` all round it and at their very ends."""
    arcs = result.arcs
    assert (arcs[0].start, arcs[-1].end) == (-math.pi, math.pi)
    assert all(arc.proved == (arc.reason is None) and arc.count >= 0 for arc in arcs)
    assert all(a.start < a.end == b.start < b.end for a, b in itertools.pairwise(arcs))
    ends = [end for arc in arcs if arc.proved for end in (arc.start, arc.end)]
    compared = 0
    for psi in [*ends, *np.linspace(-3.1, 3.1, samples)]:
        if (arc := result.arc_at(psi)).proved:
            found = solve(result.robot, result.pose, psi=psi, budget=Budget(300, megabytes=20))
            assert sum(solution.proved for solution in found.solutions) <= arc.count
            if found.status == "complete":
                assert (len(found.q), len(found.within_limits())) == (arc.count, arc.count_within_limits)
                compared += 1
    assert compared >= 0.9 * samples


@pytest.mark.parametrize(
    "name", slow_but(["yumi"], ["sawyer", "franka", "yumi", "iiwa14", "xarm7", "ssrms", "sia50d_shoulder"])
)
def test_arcs_agree_with_solve(name):
    result = swept(name)
    assert result.unproved < 1e-4 and not result.is_partial
    assert_holds(result, 100)


@pytest.mark.parametrize(
    "sew",
    [
        {},
        {"e_r": [0, 1, 0], "e_t": [0, 0, -1], "angle_offset": -20.0},
        {"elbow": {"frame": 2, "direction": [1, 0, 0]}, "wrist": {"frame": 6}, "angle_offset": 1.0},
        {"shoulder": {"frame": 2, "point": [0.1, 0, 0]}, "e_r": [1, 0, 0], "e_t": [0, 1, 0]},
    ],
)
@pytest.mark.slow
def test_general_arms_and_every_kind_of_angle(sew):
    robot = with_limits(random_arm(np.random.default_rng(3), **sew), {1: (-2, 1), 3: (-7, 4), 6: (0, 5)})
    result = sweep(robot, robot.fk(Q), budget=PATIENT)
    assert result.unproved < 1e-3 and len({arc.count for arc in result.arcs if arc.proved}) > 1
    assert result.arc_at(robot.sew_angle(Q)).count_within_limits >= 2
    assert_holds(result, 20)


def test_a_reference_function_sets_the_angle():
    robot = load_robot("iiwa14").with_reference(lambda p_sw: [1.0, p_sw[0], 0.0])
    assert_holds(sweep(robot, robot.fk(Q), budget=PATIENT), 20)


@pytest.mark.parametrize(
    ("path", "base", "tip"), descriptions(lambda row: re.match(r"(?!six/).*\.urdf$", row["file"]))
)
@pytest.mark.slow
def test_vendor_descriptions(path, base, tip):
    robot = load_robot(path, base=base, tip=tip)
    result = sweep(robot, robot.fk(Q), budget=PATIENT)
    assert result.unproved < 1e-3 and result.arc_at(robot.sew_angle(Q)).count > 0
    assert_holds(result, 5)


@pytest.mark.parametrize("name", ["sawyer", "franka", "yumi"])
@pytest.mark.slow
def test_every_limit_crossing_that_a_locked_joint_finds_is_in_a_sliver(name):
    result, crossings = swept(name), 0
    for joint, pair in enumerate(result.robot.limits, 1):
        for limit in pair:
            for q in solve(result.robot, result.pose, lock={f"q{joint}": limit}).within_limits():
                assert not result.arc_at(result.robot.sew_angle(q)).proved
                crossings += 1
    assert crossings


@pytest.mark.parametrize("joint", [0, 3, 6])
def test_a_narrow_window_in_the_limits_is_found(joint):
    limits = {j: (Q[j] - 0.3, Q[j] + 0.3) for j in range(7)} | {joint: (Q[joint] - 2e-6, Q[joint] + 2e-6)}
    robot = with_limits(load_robot("sawyer"), limits)
    result = sweep(robot, robot.fk(Q), budget=PATIENT)
    arc = result.arc_at(robot.sew_angle(Q))
    assert arc.proved and arc.count_within_limits == 1 and arc.width < 1e-3
    assert 0 < result.suggestion.room <= 2.001e-6
    assert_holds(result, 10)


def test_a_narrow_arc_at_the_edge_of_reach_is_found():
    robot = random_arm(np.random.default_rng(3))
    pose, outwards = robot.fk(Q), np.zeros((4, 4))
    outwards[:3, 3] = pose[:3, 3]
    inside, outside = 0.0, 8.0
    for _ in range(20):
        middle = 0.5 * (inside + outside)
        result = sweep(robot, pose + middle * outwards, budget=PATIENT)
        reached = sum(arc.width for arc in result.arcs if arc.proved and arc.count)
        inside, outside = (middle, outside) if reached else (inside, middle)
        if 0 < reached < 0.03:
            break
    assert 0 < reached < 0.03 and result.unproved < 1e-3
    assert_holds(result, 10)


def test_a_nearly_folded_arm_is_proved_in_little_memory():
    robot = load_robot("iiwa14")
    result = sweep(robot, robot.fk([0.3, -0.8, 0.5, -3.0, -0.4, 0.9, 0.2]), budget=Budget(300, megabytes=30))
    assert [(arc.proved, arc.count, arc.count_within_limits) for arc in result.arcs] == [(True, 8, 0)]


def test_an_unreachable_pose_is_one_proved_arc():
    result = sweep(load_robot("sawyer"), pose_from_rpy([3, 0, 0], [0, 0, 0]))
    (arc,) = result.arcs
    assert (arc.start, arc.end, arc.count, arc.count_within_limits, arc.proved) == (
        -math.pi,
        math.pi,
        0,
        0,
        True,
    )
    assert result.suggestion is None and result.branches == () and "out of reach" in result.summary()


def test_time_spent_compiling_is_not_charged_to_the_budget(monkeypatch):
    monkeypatch.setattr(jit.progress._COMPILATIONS, "seconds", 1e6)
    robot = load_robot("yumi")
    assert not sweep(robot, robot.fk(Q), budget=PATIENT).is_partial


def test_bad_input():
    robot = load_robot("iiwa14")
    with pytest.raises(UndefinedSewAngle):
        sweep(robot, robot.fk(np.zeros(7)))
    with pytest.raises(InputError, match="Budget"):
        sweep(robot, robot.fk(Q), budget=5)


def test_a_curve_of_solutions_at_one_angle_is_a_sliver():
    robot, q = load_robot("iiwa14"), Q * [1, 1, 1, 1, 1, 0, 1]
    result = sweep(robot, robot.fk(q), budget=PATIENT)
    assert not result.arc_at(robot.sew_angle(q)).proved and result.unproved < 1e-3


def test_nothing_is_proved_if_the_elbow_meets_the_shoulder_wrist_line():
    robot = random_arm(np.random.default_rng(3))
    rotations, origins = robot.frames(Q)
    on_line = rotations[3].T @ (0.5 * (origins[1] + origins[7]) - origins[3])
    result = sweep(robot.with_sew(elbow={"frame": 3, "point": on_line}), robot.fk(Q), budget=PATIENT)
    assert [(arc.proved, arc.kind) for arc in result.arcs] == [(False, "undefined angle")]


def test_a_joint_that_rests_on_its_limit_is_unproved_but_one_beside_it_is_not():
    def rest(room):
        robot = with_limits(load_robot("iiwa14"), {3: (Q[3] - room, 0.0)})
        return sweep(robot, robot.fk(Q), budget=Budget(300, megabytes=60))

    assert not any(arc.proved for arc in rest(0.0).arcs)
    assert [(arc.proved, arc.count, arc.count_within_limits) for arc in rest(1e-4).arcs] == [(True, 8, 4)]
    assert [(arc.proved, arc.count, arc.count_within_limits) for arc in rest(-1e-4).arcs] == [(True, 8, 0)]


@pytest.mark.parametrize("budget", [Budget(seconds=1e-6), *(Budget(300, size) for size in (0.01, 1, 2, 3))])
def test_a_small_budget_loses_arcs_but_makes_none_wrong(budget):
    full = swept("sawyer")
    result = sweep(full.robot, full.pose, budget=budget)
    assert result.is_partial and any("budget" in (arc.kind or "") for arc in result.arcs)
    for arc, other in itertools.product(result.arcs, full.arcs):
        if arc.proved and other.proved and max(arc.start, other.start) <= min(arc.end, other.end):
            assert (arc.count, arc.count_within_limits) == (other.count, other.count_within_limits)


@pytest.mark.parametrize("name", ["sawyer", "yumi"])
def test_branches_are_the_solutions(name):
    result = swept(name)
    for psi in (-2.9, -1.0, 0.4, 1.5, 3.0):
        on_branches = [
            [np.interp(angle, branch.psi, joint) for joint in branch.q.T]
            for branch in result.branches
            for angle in psi + 2 * math.pi * np.arange(4)
            if branch.psi[0] <= angle < branch.psi[-1]
        ]
        solutions = solve(result.robot, result.pose, psi=psi).q
        assert len(on_branches) == len(solutions) and all(holds(solutions, q, 5e-3) for q in on_branches)


@pytest.mark.parametrize("name", slow_but(["iiwa14"], ["sawyer", "franka", "iiwa14"]))
def test_no_sample_has_more_room_than_the_suggestion(name):
    result = swept(name)
    robot, best = result.robot, result.suggestion
    low, high = np.array(robot.limits).T
    assert np.allclose(robot.fk(best.q), result.pose) and abs(wrap(robot.sew_angle(best.q) - best.psi)) < 1e-9
    assert best.room == pytest.approx(np.minimum(best.q - low, high - best.q).min())
    q = np.vstack(
        [solve(robot, result.pose, psi=psi).within_limits() for psi in np.linspace(-3.14, 3.14, 150)]
    )
    assert np.minimum(q - low, high - q).min(axis=1).max() < best.room + 1e-3


def test_without_limits_the_suggestion_is_the_middle_of_the_widest_arc():
    result = swept("ssrms")
    widest = max((arc for arc in result.arcs if arc.count), key=lambda arc: arc.width)
    assert result.suggestion.room == math.inf
    assert result.suggestion.psi == pytest.approx(0.5 * (widest.start + widest.end))


def test_the_suggestion_keeps_clear_of_a_singularity_that_has_the_most_room():
    robot, q = load_robot("kuka_iiwa14"), np.array([0.2, 0.0, 0.1, -1.2, 0.1, 0.2, 0.3])
    result = sweep(with_limits(robot, {1: (-0.6, 0.6)}), robot.fk(q), budget=PATIENT)
    best = result.suggestion
    assert best.proved and result.arc_at(best.psi).proved and 0.2 < best.room < 0.58
    assert best.nearness == robot.singularities(best.q).nearest > 0.01


def assert_suggests_a_solution(result):
    best, (low, high) = result.suggestion, np.array(result.robot.limits).T
    assert np.abs(result.robot.fk(best.q) - result.pose).max() < 1e-8
    assert ((low <= best.q) & (best.q <= high)).all()
    return best


@pytest.mark.parametrize("q", [np.zeros(7), Q * [1, 1, 1, 0, 1, 1, 1]])
def test_a_straight_arm_is_known_at_once_and_gets_a_suggestion(q, monkeypatch):
    work = count_work(monkeypatch)
    robot = load_robot("kuka_iiwa14").with_sew(e_r=[1, 0, 0])
    result = sweep(robot, robot.fk(q), budget=PATIENT)
    assert [arc.kind for arc in result.arcs] == ["undefined angle"] and work[0] < 50_000
    assert not assert_suggests_a_solution(result).proved


def count_work(monkeypatch):
    work, examine = [0], Examiner.__call__

    def counting(self, boxes):
        work[0] += len(boxes)
        return examine(self, boxes)

    monkeypatch.setattr(Examiner, "__call__", counting)
    return work


@pytest.mark.slow
@pytest.mark.parametrize(("path", "base", "tip"), descriptions(lambda row: "openarm" in row["file"]))
def test_an_elbow_three_milliradians_from_straight_is_proved(path, base, tip, monkeypatch):
    work, robot = count_work(monkeypatch), load_robot(path, base=base, tip=tip)
    result = sweep(robot, robot.fk([0.3, -0.5, -0.4, 0.003, 0.3, -0.1, 0.4]), budget=PATIENT)
    assert result.unproved < 1e-4 and work[0] < 400_000 and assert_suggests_a_solution(result).proved
    assert_holds(result, 10)
    on_its_limit = sweep(robot.with_sew(e_r=[1, 0, 0]), robot.fk(np.zeros(7)), budget=PATIENT)
    assert assert_suggests_a_solution(on_its_limit).room < 1e-4


def test_a_cluster_that_never_thins_is_given_up_and_a_regular_solution_still_suggested(monkeypatch):
    monkeypatch.setattr(answer, "WORK_LIMIT", 2000)  # thirty times this, with the patient budget
    work, robot = count_work(monkeypatch), load_robot("panda")
    result = sweep(robot, robot.fk(np.zeros(7)), budget=PATIENT)
    assert [arc.kind for arc in result.arcs] == ["singular"] and work[0] < 60_000
    best = assert_suggests_a_solution(result)
    assert best.proved and best.nearness > 0.04 and best.room > 0.4
    assert abs(wrap(robot.sew_angle(best.q) - best.psi)) < 1e-9


def test_where_no_arc_is_proved_it_is_still_proved_that_the_limits_allow_nothing():
    robot = with_limits(load_robot("kuka_iiwa14"), {3: (0.1, 2.0)})
    result = sweep(robot, robot.fk(Q * [1, 1, 1, 0, 1, 1, 1]), budget=PATIENT)
    assert result.suggestion is None and "no ψ has a solution within the limits" in result.summary()


@pytest.mark.parametrize("options", ["", "--e-t 0 0 1 --e-r 0 1 0"])
def test_the_advice_for_a_wrist_on_the_singular_line_works(options):
    command = f"sweep kuka_iiwa14 --from-joints 0 0 0 0 0 0 0 {options}"
    refused = run(command)
    advice = re.search(r"--e-[rt]( \S+){3}", refused.err)[0]
    assert refused.status == 2 and "--lock" not in refused.err
    assert "Suggested" in run(f"{command} {advice}").out


def test_six_joints_are_refused_in_a_line():
    assert_refused(run("sweep ur5e --from-joints 0 1 1 1 1 1"), "no SEW angle to sweep")
    with pytest.raises(InputError, match="no SEW angle to sweep"):
        sweep(load_robot("ur5e"), np.eye(4))


def test_text_joins_equal_neighbours_and_keeps_to_degrees(tmp_path):
    # With limits a whole turn apart, one copy enters them just as another leaves.
    save_robot(with_limits(load_robot("iiwa14"), {0: (-1, 1), 4: (-math.pi, math.pi)}), tmp_path / "a.json")
    command = (
        "sweep --degrees --max-seconds 300",
        tmp_path / "a.json",
        "--from-joints",
        17,
        -46,
        29,
        80,
        -23,
        52,
        11,
    )
    text, arcs = run(*command).out, run(*command, "--json").json["arcs"]
    rows = [tuple(map(int, line.split()[2:4])) for line in text.splitlines() if line.endswith("  proved")]
    counts = [(arc["count"], arc["count_within_limits"]) for arc in arcs if arc["proved"]]
    assert rows == [pair for pair, _ in itertools.groupby(counts)] != counts
    assert text.startswith("iiwa14: 7 joints from") and not re.search(r"\brad\b", text)


def test_angles_that_look_like_degrees_are_noted():
    assert "degrees" in run("sweep panda --position 5 0 0 --rpy 180 0 0").out.split("Note:")[1]


def test_command_prints_arcs_as_text_and_json():
    text, every, record = run(FRANKA), run(FRANKA, "--slivers"), run(FRANKA, "--json").json
    arcs = record["arcs"]
    assert text.status == 0 and "Suggested: ψ = 53.6" in text.out.replace("-53", "53")
    assert text.out.count("  proved") == sum(arc["proved"] for arc in arcs) == 6
    assert "unproved: limit" not in text.out and every.out.count("unproved: limit") == 5
    assert (arcs[0]["start"], arcs[-1]["end"], record["angle_unit"]) == (-180, 180, "deg")
    assert [arc["count_within_limits"] for arc in arcs if arc["proved"]] == [0, 2, 0, 1, 2, 0]
    assert record["suggestion"]["room"] == pytest.approx(46.7, abs=0.1) and not record["partial"]


def test_command_exit_statuses():
    starved = run(FRANKA, "--max-megabytes", 0.1)
    assert starved.status == 3 and "Nothing is proved: the memory budget" in starved.out
    assert_refused(run("sweep franka"), "give a pose")
    assert_refused(run("sweep iiwa14 --from-joints 0 0 0 0 0 0 0"), "undefined")


def test_the_plot_is_written_before_anything_is_printed(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")

    def closed(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("builtins.print", closed)
    run("sweep franka --position 5 0 0 --rpy 0 0 0 --plot", tmp_path / "a.svg")
    assert (tmp_path / "a.svg").exists()


@pytest.mark.slow
def test_plot(tmp_path):
    pytest.importorskip("matplotlib")
    assert_refused(run(FRANKA, "--plot", tmp_path / "a.gif"), ".png or .svg")
    far = run("sweep franka --position 5 0 0 --rpy 0 0 0 --plot", tmp_path / "far.svg")
    assert far.status == 0 and "out of reach" in (tmp_path / "far.svg").read_text()
    result = swept("franka")
    figure = result.plot(tmp_path / "a.png", degrees=True)
    panels, (pose, usable) = figure.axes, figure.get_suptitle().splitlines()
    assert "rpy (" in pose and all(f"{math.degrees(end):.4g}" in usable for end in np.ravel(result.usable))
    assert result.usable and "unproved" not in usable
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    for panel, joint, pair in zip(panels[1:], result.robot.joint_names, result.robot.limits, strict=True):
        bold = np.concatenate([line.get_ydata() for line in panel.lines if line.get_linewidth() > 1])
        assert panel.get_ylabel() == f"{joint} (deg)"
        assert math.degrees(pair[0]) <= np.nanmin(bold) < np.nanmax(bold) <= math.degrees(pair[1])
