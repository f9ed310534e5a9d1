"""The pictures of joints along a path: nothing hidden, and the limits shaded."""

import math

import numpy as np
from matplotlib.colors import to_hex

import sewpoly

IIWA = sewpoly.load_robot("kuka_iiwa14")
JOINTS = np.linspace([0.3, 0.7, 0.4, 1.4, 0.5, 0.9, 0.1], [0.5, 0.8, 0.4, 1.2, 0.5, 1.0, 0.3], 3)
POSES = [IIWA.fk(q) for q in JOINTS]


def assert_shaded_past_the_limits(figure, scale):
    for axes, (low, high) in zip(
        sorted(figure.axes, key=lambda axes: axes.get_title("left"))[-7:], IIWA.limits, strict=True
    ):
        bottom, top = axes.get_ylim()
        spans = [(patch.get_y(), patch.get_y() + patch.get_height()) for patch in axes.patches]
        assert np.allclose(spans, [(bottom, scale * low), (scale * high, top)])


def test_coinciding_branches_all_show():
    figure = sewpoly.follow_path(IIWA, POSES, psi=0.5).plot()
    assert_shaded_past_the_limits(figure, 1)
    for axes in figure.axes:
        on_top = {}  # the last colour drawn at each point
        for line in axes.lines:
            if len(line.get_xdata()) > 2:
                points = np.round(line.get_xydata(), 6)
                on_top |= {(x, y): to_hex(line.get_color()) for x, y in points if not math.isnan(y)}
        assert len(set(on_top.values())) == 8


def test_a_plans_joints_are_drawn_against_their_limits():
    plan = sewpoly.plan(IIWA, POSES, budget=sewpoly.Budget(600))
    figure = plan.plot(degrees=True)
    assert_shaded_past_the_limits(figure, 180 / math.pi)
    drawn = {axes.get_title("left"): axes.lines[0].get_xydata() for axes in figure.axes}
    for name, angles in zip(IIWA.joint_names, np.degrees(plan.q.T), strict=True):
        assert np.allclose(drawn[f"{name} (deg)"], np.transpose([plan.at + 1, angles]))  # rows count from 1
