"""Each solid's extents, bounding ball and inner balls, at their edges."""

import math
from itertools import product

import numpy as np
import pytest
from certificates import about_equal, balls, precision  # noqa: F401
from chains import TETRAHEDRON
from flint import arb

from sewpoly import CertificateError
from sewpoly.checker.common.shapes import read_solids

BOX = {"box": [2, 4, 6]}
CYLINDER = {"cylinder": {"radius": 5, "length": 24}}
CAPSULE = {"capsule": {"radius": 5, "length": 24}}
HULL = {"mesh": TETRAHEDRON}


def solid(shape):
    (only,) = read_solids({"name": "it"} | shape, "it")
    return only


def mesh(**changes):
    return {"mesh": TETRAHEDRON | changes}


@pytest.mark.parametrize("signs", list(product([1, -1], repeat=3)))
def test_extents(signs):
    d = np.array([3, 4, 12]) / 13 * signs
    expected = [
        (BOX, (3 + 8 + 36) / 13),
        ({"sphere": 5}, 5),
        (CYLINDER, (25 + 144) / 13),
        (CAPSULE, 5 + 144 / 13),
        (HULL, max(TETRAHEDRON["vertices"] @ d)),
        (mesh(vertices=(np.eye(4, 3) / 10).tolist()), max(*d, 0) / 10),
    ]
    assert all(about_equal(solid(shape).extent(balls(d)), extent) for shape, extent in expected)


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("vertex", [0, 3])
def test_a_hulls_extent_covers_the_rounding_of_its_direction(axis, vertex):
    vertices = np.zeros((4, 3))
    vertices[vertex, axis] = 1e30
    along = balls(1e-20 * np.eye(3)[axis] + np.eye(3)[axis - 1])
    assert about_equal(solid(mesh(vertices=vertices.tolist())).extent(along), 1e10, 1e-3)


@pytest.mark.parametrize(
    ("shape", "centre", "radius"),
    [
        (BOX, [0, 0, 0], 14**0.5),
        ({"sphere": 5}, [0, 0, 0], 5),
        (CYLINDER, [0, 0, 0], 13),
        (CAPSULE, [0, 0, 0], 17),
        (HULL, [2, 4, 6], 14**0.5),
        (mesh(vertices=[[0, 0, 0], [2, 1, 1], [1, 2, 1], [1, 1, 2]]), [1, 1, 1], 3**0.5),
        (mesh(vertices=[[2, 1, 1], [1, 2, 1], [1, 1, 2], [0, 0, 0]]), [1, 1, 1], 3**0.5),
    ],
)
def test_bounding_balls(shape, centre, radius):
    found, size = solid(shape).bounding_ball
    assert found == centre and about_equal(size, radius)


def test_a_floor_has_no_bounding_ball_or_extent():
    floor = solid({"floor": 2})
    assert floor.bounding_ball[1].is_nan() and floor.extent(balls([1, 0, 0])).is_nan()


@pytest.mark.parametrize(
    ("shape", "centre", "deepest"),
    [
        *((BOX, np.eye(3)[i] * side * (i + 0.75), 0.25) for i in range(3) for side in (1, -1)),
        ({"sphere": 5}, [1, -2, 2], 2),
        *((CYLINDER, [1.5, -2, z], deepest) for z, deepest in ((0, 2.5), (11, 1), (-11.5, 0.5))),
        *((CAPSULE, [1, -2, z], deepest) for z, deepest in ((11, 5 - 5**0.5), (14, 2), (-14, 2))),
        ({"floor": -1}, [7, 8, -3], 2),
        *((HULL, np.array([1.25, 2.25, 3.25]) - np.eye(3)[i] / 8, 0.125) for i in range(3)),
        (HULL, [1.5, 3, 4.5], 3 / 7),
    ],
)
def test_a_ball_is_inside_up_to_the_nearest_face(shape, centre, deepest):
    def holds(radius):
        return solid(shape).holds(balls(centre), arb(radius))

    assert holds(0) and holds(deepest - 1e-12)
    assert not holds(deepest + 1e-12) and not holds(arb(deepest, 1e-12)) and not holds(math.nan)


@pytest.mark.parametrize(
    ("shape", "point"), [(BOX, [1, 2, 3]), (CYLINDER, [3, 4, -12]), ({"floor": 1}, [9, 9, 1])]
)
def test_a_point_on_the_surface_is_inside_and_one_beyond_is_not(shape, point):
    assert solid(shape).holds(balls(point), arb(0))
    assert not solid(shape).holds(balls(np.multiply(point, 1 + 1e-12)), arb(0))


def test_a_surface_with_no_inside_holds_no_point():
    """Every point of its plane is on both of its faces; inside out, none is behind them all."""
    assert not solid(mesh(triangles=[[0, 1, 2], [0, 2, 1]])).holds(balls([99, 99, 3]), arb(0))
    inside_out = solid(mesh(triangles=[face[::-1] for face in TETRAHEDRON["triangles"]]))
    assert not inside_out.holds(balls([1.25, 2.25, 3.25]), arb(0))
    with pytest.raises(CertificateError, match="has no surface"):
        solid(mesh(triangles=[[0, 0, 1]])).holds(balls([99, 99, 99]), arb(0))


def test_a_face_with_no_area_is_passed_over():
    hull = solid(mesh(triangles=[[0, 0, 1], *TETRAHEDRON["triangles"]]))
    assert hull.holds(balls([1.25, 2.25, 3.25]), arb(0.2))


@pytest.mark.parametrize("face", range(4))
@pytest.mark.parametrize("times", [0, 2])
def test_a_surface_must_be_closed(face, times):
    faces = TETRAHEDRON["triangles"]
    with pytest.raises(CertificateError, match="not closed"):
        solid(mesh(triangles=faces[:face] + [faces[face]] * times + faces[face + 1 :])).holds(
            balls([9] * 3), 0
        )


def test_a_mesh_that_is_not_convex_is_its_triangles():
    pieces = read_solids(mesh(convex=False), "it")
    assert [piece.points for piece in pieces] == np.array(TETRAHEDRON["vertices"])[
        TETRAHEDRON["triangles"]
    ].tolist()
    assert all(piece.faces is None for piece in pieces)


@pytest.mark.parametrize(
    ("shape", "reason"),
    [
        ({}, "exactly one of"),
        (BOX | HULL, "exactly one of"),
        ({"box": [1, 1]}, "does not have 3 entries"),
        *(({"box": sides.tolist()}, "a side of it is negative") for sides in -np.eye(3)),
        ({"sphere": -1e-300}, "radius of it is negative"),
        ({"cylinder": {"radius": 1, "length": -1}}, "length of it is negative"),
        ({"capsule": {"radius": -1, "length": 1}}, "radius of it is negative"),
        ({"capsule": {"radius": 1, "length": 1, "height": 2}}, "unknown key 'height'"),
        *(({"floor": 0, key: 0}, "no pose or link") for key in ("position", "quat_xyzw", "link")),
        (mesh(scale=2), "unknown key 'scale'"),
        (mesh(convex=1), "neither true nor false"),
        (mesh(triangles=[]), "has no triangle"),
        (mesh(triangles=[[0, 1]]), "does not have 3 entries"),
        *((mesh(triangles=[[0, 1, corner]]), "from 0 to 3") for corner in (-1, 4, 2.0)),
        (mesh(vertices=[[0, 0]] * 4), "does not have 3 entries"),
    ],
)
def test_a_shape_that_is_written_wrongly_is_refused(shape, reason):
    with pytest.raises(CertificateError, match=reason):
        solid(shape)
