import numpy as np
import pytest
from cells import KINDS, gantry, random_shape
from support import ROOT

import sewpoly
from sewpoly import InputError, Robot, Scene
from sewpoly.plots.drawing import skeleton
from sewpoly.plots.scene import _cut, plot_cell
from sewpoly.plots.solids import BLOCKING, cell_solids

pytest.importorskip("matplotlib")

PANDA = sewpoly.load_robot("panda")
CELL = sewpoly.load_scene(ROOT / "docs/examples/cell.json")
READY = np.array([0, -0.785, 0, -2.356, 0, 1.571, 0.785])
SLIDER = Robot.from_dict(
    {
        "axes": [[0, 0, 1], [1, 0, 0], [0, 1, 0], [0, 1, 0]],
        "offsets": [[0, 0, 0.2], [0, 0, 0.1], [0, 0, 0.3], [0.4, 0, 0], [0.3, 0, 0]],
        "joint_types": ["revolute", "prismatic", "revolute", "revolute"],
        "limits": [None, [-1, 1], [-2, 2], [-2, 2]],
        "base_joints": 2,
    }
)


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_what_is_drawn_is_where_the_shape_is(kind):
    rng = np.random.default_rng(KINDS.index(kind))
    cell = Scene([{"floor": -1}]).bind(gantry(random_shape(rng, kind)))
    lowest = cell_solids(cell, [0.1, 0.2, 0.3])[0].corners[..., 2].min()
    assert -1e-9 < lowest + 1 - cell.clearance([0.1, 0.2, 0.3])[0] < 0.006


def test_a_polygon_or_a_segment_is_cut_to_the_view():
    view = np.array([[0, 1.0]] * 3)
    square = _cut(np.array([[-1, -1, 0.5], [5, -1, 0.5], [-1, 5, 0.5]]), view)
    assert {tuple(point) for point in square.round(9)} == {(x, y, 0.5) for x in (0, 1) for y in (0, 1)}
    assert set(_cut(np.array([[-1, 0.5, 0.5], [2, 0.5, 0.5]]), view)[:, 0].round(9)) == {0, 1}
    assert not len(_cut(square + 2, view))


def test_a_glb_has_named_parts_in_metres_with_y_up(tmp_path):
    trimesh = pytest.importorskip("trimesh")
    q = np.array([0.64, 0.1, 0, -1.2, 0, 1.571, 0.785])
    assert plot_cell(CELL.bind(PANDA), q, tmp_path / "cell.glb") is None
    model = trimesh.load(tmp_path / "cell.glb")
    assert np.allclose(model.geometry["shelf"].bounds.mean(axis=0), [0.65, 0.4, 0.35], atol=1e-6)
    colours = {name: model.geometry[name].visual.material.baseColorFactor for name in ("post", "table")}
    assert colours["post"][0] > 3 * colours["post"][1] and colours["table"][0] < 1.5 * colours["table"][1]
    with pytest.raises(InputError, match=r"or \.glb"):
        plot_cell(CELL.bind(PANDA), q, tmp_path / "cell.gif")


def test_a_skeleton_follows_slides_and_a_moving_base():
    q = np.array([0.3, 0.5, -0.4, 0.8])
    arm = skeleton(SLIDER, q)
    assert np.allclose(arm.chain[:3], [[0, 0, 0], [0, 0, 0.2], [0.5, 0, 0.2]])
    assert np.allclose(arm.chain[-1], SLIDER.fk(q)[:3, 3]) and arm.slides == [True, False, False, False]
    assert np.allclose(arm.axes[:2], [[1, 0, 0], [0, 0, 1]])


@pytest.mark.slow
def test_any_chain_is_drawn(tmp_path):
    answer = sewpoly.reach(SLIDER, position=SLIDER.fk([0.3, 0.5, -0.4, 0.8])[:3, 3])
    joints = answer.plot(tmp_path / "a.png", degrees=True).axes[1]
    assert [label.get_text() for label in joints.get_yticklabels()] == ["q1", "q2 (cm)", "q3", "q4"]
    assert joints.patches[0].get_width() == pytest.approx(200)
    answer.plot(tmp_path / "a.glb")
    assert (tmp_path / "a.glb").read_bytes()[:4] == b"glTF"


@pytest.mark.slow
def test_solutions_that_collide_are_marked(tmp_path):
    result = sewpoly.solve(PANDA, PANDA.fk(READY), lock={"q3": 0.1}, scene=CELL)
    figure = sewpoly.plot_solutions(result)
    assert ["not clear" not in axes.get_title() for axes in figure.axes] == result.clear.tolist()
    sewpoly.plot_solutions(result, tmp_path / "a.glb")
    assert b'"2 gripper"' in (tmp_path / "a.glb").read_bytes()


def test_what_blocks_is_red():
    solids = cell_solids(CELL.bind(PANDA), READY, {"post", "panda_link4"})
    assert {solid.name for solid in solids if solid.colour == BLOCKING} == {"post", "panda_link4"}
