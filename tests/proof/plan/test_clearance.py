"""The proof that an arm is clear at every instant, against Coal at dense samples and against the checker."""

import numpy as np
import pytest
from cells import KINDS, Judge, gantry, random_shape
from plan_certificates import between, chain

from sewpoly import InputError, Robot, Scene, check
from sewpoly.kinematics.toolpath import Toolpath
from sewpoly.proof.plan.claim import Claim


def claim_in(robot, obstacles, needed=0.0):
    """The path asks nothing, so only the scene can fail it."""
    cell = Scene([shape | {"name": f"obstacle {i}"} for i, shape in enumerate(obstacles)]).bind(robot, needed)
    return Claim(robot, Toolpath(None, np.zeros((1, 3))), 1e3, 1.0, None, cell)


def random_cell(rng, types, base_joints):
    count = len(types)
    links = {f"link {frame}": {"frame": frame} for frame in range(count + 1)}
    frames = sorted({0, count // 2, count})
    shapes = [random_shape(rng, rng.choice(KINDS[:5]), 0.15) | {"link": f"link {frame}"} for frame in frames]
    extras = {"links": links, "root": f"link {base_joints}", "shapes": shapes, "allow": []}
    robot = Robot.from_dict(chain(types, base_joints) | extras)
    obstacles = [random_shape(rng, kind, 0.5) for kind in rng.choice(KINDS[:6], 2)]
    return claim_in(robot, [*obstacles, {"floor": -0.9}], 0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("types", "base_joints"), [("RRRR", 0), ("RPRRP", 0), ("PRRRPR", 3), ("RRPR", 4)])
def test_it_is_proved_just_when_it_is_clear(types, base_joints):
    rng, outcomes = np.random.default_rng(len(types) + base_joints), []
    while min(outcomes.count(True), outcomes.count(False)) < 3:
        try:
            claim = random_cell(rng, types, base_joints)
        except InputError:  # two shapes that always touch
            continue
        q, at = rng.uniform(-1, 1, (4, len(types))), np.zeros(4)
        if not all(map(claim.cell.is_clear, q)):
            continue
        judge, fault = Judge(claim.cell.problem()), claim.fault(q, at)
        room = min(map(judge.room, between(q, np.linspace(0, 3, 121))))
        assert room > 0 if fault is None else room < 0.01
        assert claim.touches(q, 0.001).any() == bool(fault)
        assert fault or check(claim.certificate(q, at)).scene.clearance == 0.01
        outcomes.append(fault is None)


@pytest.mark.parametrize("segment", range(5))
def test_a_sheet_between_two_waypoints_is_found_and_named(segment):
    corners = [[0.3 * segment + 0.1234, y, z] for y, z in ((-1, -1), (1, -1), (0, 1))]
    sheet = {"mesh": {"vertices": corners, "triangles": [[0, 1, 2]], "convex": False}}
    claim, q = claim_in(gantry({"sphere": 1e-5}), [sheet]), np.outer(np.arange(6) * 0.3, [1, 0, 0])
    assert claim.fault(q, np.zeros(6)).pair == ("tool", "obstacle 0")
    assert claim.touches(q, 0.001).tolist() == [index == segment for index in range(6)]


def test_a_long_pass_close_by_is_proved_and_checked_unless_it_takes_too_long():
    claim = claim_in(gantry({"box": [0.1] * 3}), [{"box": [5, 5, 0.1], "position": [0, 0, -0.3]}], 0.1)
    q, at = np.array([[-0.2, 0, -0.099], [0.2, 0, -0.099]]), np.zeros(2)
    assert claim.fault(q, at) is None and check(claim.certificate(q, at)).feasible
    assert claim.fault(q - [0, 0, 0.001], at) and claim.fault(q - [0, 0, 0.000999], at)


def test_a_mesh_of_many_triangles_is_written_for_the_checker():
    x, y = (grid.ravel() for grid in np.meshgrid(np.linspace(-1, 1, 9), np.linspace(-1, 1, 9)))
    cells = [9 * i + k for i in range(8) for k in range(8)]
    triangles = [[c, c + 1, c + 9] for c in cells] + [[c + 1, c + 10, c + 9] for c in cells]
    bowl = {
        "vertices": np.column_stack([x, y, x * x + y * y]).tolist(),
        "triangles": triangles,
        "convex": False,
    }
    claim = claim_in(gantry({"sphere": 0.1}), [{"mesh": bowl}])
    q, at = np.array([[-0.5, 0, 0.5], [0, 0, 0.15], [0.5, 0.5, 0.8]]), np.zeros(3)
    assert claim.fault(q, at) is None and check(claim.certificate(q, at)).feasible
    assert claim.fault(q - [0, 0, 0.06], at)
