"""`region` against shapes that are known, against `reach`, and against the checker."""

import math
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import ROOT

import sewpoly
from sewpoly import Budget, InputError, Robot, region
from sewpoly.workspace.regions import paving

sys.path.append(str(ROOT / "benchmarks"))
import soak_region

X, Y, Z, NONE = [1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0]
DOWN = sewpoly.pose_from_rpy(NONE, [math.pi, 0, 0])
UR5E, PANDA = sewpoly.load_robot("ur5e"), sewpoly.load_robot("panda")
BIN = {"x": (0.3, 0.6), "y": (-0.2, 0.2), "z": (0.1, 0.35)}
EDGE = {"x": (0.6, 1.0), "y": (0, 0.2), "z": 0.2, "resolution": 0.05}
# Its tool reaches the shell between radii 0.5 and 1.5.
SHELL = Robot.from_dict({"axes": [Z, Y, Y], "offsets": [NONE, NONE, X, [0.5, 0, 0]]})


def radii(cells, centre=NONE):
    """Each cell's least and greatest distance from a point."""
    ends = cells - np.reshape(centre, (3, 1))
    nearest = np.clip(0, ends[..., 0], ends[..., 1])
    return np.linalg.norm(nearest, axis=1), np.linalg.norm(np.abs(ends).max(axis=2), axis=1)


def assert_holds(answer):
    verdict = sewpoly.check(answer.certificate)
    assert (verdict.status, verdict.everywhere) == (answer.status, answer.everywhere)
    assert verdict.shares == pytest.approx(answer.shares, abs=1e-6)
    assert verdict.cells == {name: (answer.verdicts == name).sum() for name in verdict.cells}
    assert soak_region.disagreements(answer, np.random.default_rng(0)) == []


@pytest.mark.parametrize("robot", [UR5E, PANDA])
@pytest.mark.parametrize("goal", [{"poses": DOWN}, {"axis": [0, 0, -2]}, {"positions": NONE}])
def test_a_bin_is_proved_in_a_few_cells(robot, goal):
    answer = region(robot, **goal, **BIN)
    assert (answer.status, answer.everywhere, answer.counterexample) == ("complete", True, None)
    assert len(answer.cells) <= 8 and set(answer.verdicts) == {"all"}
    assert answer.best == pytest.approx([0.45, 0, 0.225]) and answer.room == pytest.approx(0.125)
    assert answer.summary().startswith("Proved") and "Collisions are not considered" in answer.summary()
    assert_holds(answer)


def test_a_shell_is_paved_to_its_edges():
    answer = region(SHELL, positions=NONE, x=(0, 1.6), y=(0, 1.6), z=0, resolution=0.1)
    least, most = radii(answer.cells)
    inside, outside = (least > 0.5 + 1e-9) & (most < 1.5 - 1e-9), (most < 0.5 - 1e-9) | (least > 1.5 + 1e-9)
    assert (answer.verdicts == np.where(inside, "all", np.where(outside, "none", "open"))).all()
    assert np.ptp(answer.cells[answer.verdicts == "open"], axis=2).max() == pytest.approx(0.1)
    assert np.ptp(answer.cells[:, :2], axis=2).prod(axis=1).sum() == pytest.approx(1.6**2)
    assert 0.4 < answer.room < 0.5 and abs(np.linalg.norm(answer.best) - 1) < 0.1


def test_work_grows_with_the_boundary():
    box = {"x": (1.0, 1.16), "y": (1.0, 1.16), "z": 0}
    coarse, fine = (
        len(region(SHELL, positions=NONE, **box, resolution=size).cells) for size in (0.02, 0.0025)
    )
    assert 5 * coarse < fine < 12 * coarse  # and not 64 times as many


@pytest.mark.parametrize(("move", "sign"), [("goals", 1), ("base", -1)])
def test_a_part_fits_where_all_its_points_do(move, sign):
    points = np.array([[0.9, 0, 0], [1.3, 0.1, 0], [1.1, 0, 0.2]])
    answer = region(SHELL, positions=points, x=(-0.8, 0.8), y=(0, 0.2), z=0, resolution=0.1, move=move)
    for index, point in enumerate(points):
        least, most = radii(answer.cells, -sign * point)
        assert ((least > 0.5) & (most < 1.5))[answer.verdicts == "all"].all()
        assert ((most < 0.5) | (least > 1.5))[answer.failing == index].all()
    assert set(answer.failing) >= {-1, 0, 1} and ((answer.failing >= 0) == (answer.verdicts == "none")).all()
    assert -0.35 < sign * answer.best[0] < 0.1
    assert_holds(answer)


def test_a_pocket_between_samples_is_found():
    """The UR5e cannot point down within 133 mm of its first axis. The box cuts a sliver off that."""
    answer = region(UR5E, DOWN, x=(0.1325, 0.5), y=(-0.13, 0.2), z=0.3, resolution=0.2)
    assert answer.everywhere is False and math.hypot(*answer.counterexample[:2]) < 0.1333
    assert_holds(answer)


def test_a_coarse_resolution_does_not_cost_a_yes():
    assert region(UR5E, DOWN, x=(0.15, 0.7), y=(-0.3, 0.3), z=0.3, resolution=1).everywhere is True


def test_cells_on_a_singularity_stay_open(monkeypatch):
    """The IRB 120's wrist is straight once along this line."""
    monkeypatch.setattr(paving, "FURTHER_CELLS", 8)
    answer = region(sewpoly.load_robot("irb120"), DOWN, x=(0.25, 0.4), y=0, z=0, resolution=0.02)
    assert (answer.status, answer.everywhere) == ("complete", None) and 0 < answer.shares["open"] < 0.1
    assert answer.summary().startswith("Undecided")
    assert_holds(answer)


@pytest.mark.parametrize(("x", "expected"), [(0.5, True), (1.5, False)])
def test_one_point(x, expected):
    answer = region(PANDA, DOWN, x=x, y=0, z=0.3)
    assert answer.everywhere is expected and answer.cells.tolist() == [[[x, x], [0, 0], [0.3, 0.3]]]
    assert (answer.best if expected else answer.counterexample).tolist() == [x, 0, 0.3]
    assert_holds(answer)


def test_limits_and_a_margin_narrow_what_is_reached():
    """The turntable stops at 0.4 rad, where y = tan(0.4) = 0.423."""
    limits = [[-0.5, 0.5], None, None]
    answer = region(SHELL, positions=NONE, x=1, y=(0, 1), z=0, limits=limits, margin=0.1, resolution=0.01)
    assert answer.shares["all"] < math.tan(0.4) < 1 - answer.shares["none"] < answer.shares["all"] + 0.02
    assert "narrower" in sewpoly.check(answer.certificate, robot=SHELL).summary()


def test_a_held_joint():
    limits = [pair if joint != 2 else (0.3, 0.3) for joint, pair in enumerate(PANDA.limits)]
    answer = region(PANDA, DOWN, **EDGE, limits=limits)
    assert answer.shares["all"] > 0.2
    assert_holds(answer)


@pytest.mark.parametrize("base_joints", [0, 2])
def test_eight_joints_with_a_rail_in_millimetres(base_joints):
    data = {
        "axes": [Y, *PANDA.axes],
        "offsets": 1000 * np.vstack([[5, 0, 0], PANDA.offsets]),
        "length_unit": "mm",
    }
    data |= {"joint_types": ["prismatic"] + ["revolute"] * 7, "limits": [[0, 800], *PANDA.limits]}
    robot = Robot.from_dict(data | {"base_joints": base_joints, "tool_rotation": PANDA.tool_rotation})
    pose = robot.fk([400, 0.3, 0.2, 0.1, -1.8, 0.2, 2.0, 0.5])
    answer = region(robot, pose, x=(-100, 1500), y=0, z=(0, 50), resolution=200)
    assert answer.shares["all"] > 0 and answer.shares["none"] > 0
    assert_holds(answer)


def test_stopping_early():
    answer = region(UR5E, DOWN, x=(-1, 1), y=(-1, 1), z=(0, 1), resolution=0.01, stop_early=True)
    assert (answer.status, answer.stopped_by, answer.everywhere) == ("partial", "stop_early", False)
    assert len(answer.cells) == 1
    assert_holds(answer)


@pytest.mark.parametrize(("budget", "cause"), [(Budget(1e-9), "time"), (Budget(600, 0.04), "memory")])
def test_what_a_stopped_paving_says_still_holds(budget, cause):
    answer = region(UR5E, DOWN, **EDGE | {"resolution": 0.001}, budget=budget)
    assert (answer.status, answer.stopped_by) == ("partial", cause) and "allow more" in answer.summary()
    assert_holds(answer)


def test_workers_change_nothing():
    class Copying(ThreadPoolExecutor):
        """Tasks and their results travel as they do to other processes."""

        def submit(self, function, *task):
            task = pickle.loads(pickle.dumps(task))
            return super().submit(lambda: pickle.loads(pickle.dumps(function(*task))))

    with Copying(3) as executor:
        ways = {}, {"workers": 2}, {"executor": executor}
        assert len({region(UR5E, DOWN, **EDGE, **way).certificate.to_json() for way in ways}) == 1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"x": (0.6, 0.3)}, "x runs backwards"),
        ({"y": (0, 1, 5)}, "y, if it is not one number, must be 2 numbers"),
        ({"z": math.nan}, "NaN"),
        ({"z": None}, "z, if"),
        ({"resolution": 0}, "positive length"),
        ({"resolution": -1}, "positive length"),
        ({"resolution": "fine"}, "one number"),
        ({"resolution": 1e-4}, "over 1,000,000,000 cells"),
        ({"resolution": 1e-320}, "over 1,000,000,000 cells"),
        ({"x": (1e6, 1e6 + 1e-3), "y": 0, "z": 0, "resolution": 1e-9}, "lost in rounding"),
        ({"move": "tool"}, "'goals' or 'base'"),
        ({"scene": sewpoly.Scene()}, "no scene"),
        ({"poses": []}, "no goals"),
        ({"poses": None}, "give poses, or positions"),
        ({"poses": [DOWN] * 10_001}, "at most 10,000"),
        ({"poses": [DOWN, np.ones((3, 3))]}, "pose 1"),
        ({"axis": Z}, "position and axis already"),
        ({"poses": None, "positions": [X, Y], "axis": [Z] * 3}, "3 rows for 2"),
        ({"poses": None, "axis": NONE}, "is zero"),
        ({"margin": -1}, "margin"),
        ({"limits": [(0, 0)] + [None] * 5}, "5 joints that move"),
        ({"workers": 0}, "workers"),
        ({"executor": 3}, "submit"),
        ({"budget": 5}, "Budget"),
    ],
)
def test_bad_input_gets_one_line(change, words):
    with pytest.raises(InputError, match=words) as caught:
        region(UR5E, **{"poses": DOWN} | BIN | change)
    assert "\n" not in str(caught.value)


def test_a_box_in_millimetres_is_doubted():
    assert "millimetres" in region(UR5E, DOWN, x=(300, 600), y=0, z=200).notes[0]


@pytest.mark.parametrize("ranges", [EDGE, EDGE | {"y": 0}, BIN])
def test_a_plot_shows_the_cells_of_its_slice_and_the_arm(ranges, tmp_path):
    pytest.importorskip("matplotlib")
    answer = region(UR5E, DOWN, **ranges)
    (axes,) = answer.plot(tmp_path / "a.svg").axes
    drawn = {part.get_label(): len(part.get_paths()) for part in axes.collections}
    assert drawn == {name: (answer.verdicts == name).sum() for name in ("all", "none", "open")}
    assert axes.lines[0].get_xydata()[-1] == pytest.approx(answer.best[:2], abs=1e-8)
    with pytest.raises(InputError, match="outside the box"):
        answer.plot(at={"z": 5})
