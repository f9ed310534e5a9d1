import itertools

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from sewpoly.errors import InputError
from sewpoly.formats import meshes
from sewpoly.formats.meshes import convex_parts, hull, is_closed, read_mesh

trimesh = pytest.importorskip("trimesh")

GRID = np.array(list(itertools.product(range(4), repeat=3)), float)
TURN = Rotation.from_rotvec([0.3, -1.1, 0.7]).as_matrix()


def box(size, at=(0, 0, 0)):
    return trimesh.creation.box(size).apply_translation(at)


def parts_of(*bodies):
    whole = trimesh.util.concatenate(bodies)
    return convex_parts(np.array(whole.vertices), np.array(whole.faces))


@pytest.mark.parametrize("ending", meshes.ENDINGS)
def test_each_kind_of_file_is_read_and_scaled(tmp_path, ending):
    box([1, 2, 3], [1, 0, 0]).export(tmp_path / f"box.{ending}")
    vertices, triangles = read_mesh(tmp_path / f"box.{ending}", [-2, 1, 0.5])
    assert (vertices.shape, triangles.shape) == ((8, 3), (12, 3))
    assert np.allclose([vertices.min(0), vertices.max(0)], [[-3, -1, -0.75], [-1, 1, 0.75]])
    assert np.linalg.det(vertices[triangles]).sum() / 6 == pytest.approx(6)  # mirrored, yet wound outwards


def test_collada_has_a_unit(tmp_path):
    text = box([100, 200, 300]).export(file_type="dae").decode()
    (tmp_path / "box.dae").write_text(text.replace("<up_axis>", '<unit name="mm" meter="0.001"/><up_axis>'))
    assert np.allclose(np.ptp(read_mesh(tmp_path / "box.dae")[0], axis=0), [0.1, 0.2, 0.3])


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("a.stl", b"", "no triangles|damaged"),
        ("a.ply", b"ply\nnonsense", "damaged"),
        ("a.obj", b"v 0 0 0\nv 1 0 0\nv nan 1 0\nf 1 2 3\n", "finite"),
        ("a.step", b"", "save it as one of stl"),
    ],
)
def test_bad_files_are_refused(tmp_path, name, data, message):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_mesh(tmp_path / name)


def test_too_many_triangles_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(meshes, "MOST_TRIANGLES", 11)
    box([1, 1, 1]).export(tmp_path / "box.stl")
    with pytest.raises(InputError, match="over 11 triangles"):
        read_mesh(tmp_path / "box.stl")


@pytest.mark.parametrize(
    "points",
    [
        GRID,
        GRID @ TURN + 5,
        (GRID @ TURN).astype(np.float32),
        GRID * [1, 1, 0] @ TURN,
        GRID * [1, 0, 0] @ TURN,
        trimesh.creation.cylinder(1, 2, 64).subdivide().vertices @ TURN,
    ],
)
def test_a_hull_is_closed_and_each_face_supports_it(points):
    mesh = hull(points)
    vertices, triangles = np.array(mesh["vertices"]), np.array(mesh["triangles"])
    a, b, c = vertices[triangles].transpose(1, 0, 2)
    normals = np.cross(b - a, c - a)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    heights = np.sum(normals * a, axis=1)
    assert is_closed(triangles)
    assert (points @ normals.T - heights).max() < 1e-6
    assert (vertices.mean(0) @ normals.T - heights).max() < 0


def test_a_point_has_no_hull():
    with pytest.raises(InputError, match="no larger than a point"):
        hull([[1, 2, 3]] * 4)


def test_only_closed_convex_parts_become_hulls():
    ring = trimesh.creation.annulus(1, 2, 1, 8).apply_translation([9, 0, 0])
    parts = parts_of(box([1, 1, 1]), box([1, 2, 1], [3, 0, 0]).subdivide(), ring)
    assert [part["convex"] for part in parts] == [True, True, False]
    assert len(parts[2]["triangles"]) == len(ring.faces)


def test_a_bin_a_dent_and_a_cavity_are_not_filled_in():
    lidless = box([1, 1, 1])
    lidless.update_faces(lidless.face_normals[:, 2] < 0.5)
    dented = box([1, 1, 1]).subdivide()
    dented.vertices[np.argmin(np.linalg.norm(dented.vertices - [0, 0, 0.5], axis=1)), 2] -= 1e-4
    cavity = box([1, 1, 1])
    cavity.invert()
    for bodies in [lidless], [dented], [box([2, 2, 2]), cavity]:
        assert [part["convex"] for part in parts_of(*bodies)] == [False]
