import harmonica
import numpy as np
import pytest

from gravlib.inversion._targets.shapes.meshes import unit_mesh
from gravlib.kernels._magnetic_shapes import contact_response
from gravlib.kernels._prism import step_gravity
from gravlib.kernels._surfaces import (
    facets,
    outline_gravity,
    outline_magnetic,
    pierce,
    surface_gravity,
    surface_magnetic,
)

EAST = np.linspace(-150, 170, 33)
NORTH, UP = 0.4 * EAST - 9, 3 * np.sin(EAST / 30)
OUTLINE, MESH = unit_mesh(True), unit_mesh(False)
UNIFORM = np.zeros((1, 2), np.float32)


def placed(unit, half_sizes, centre):
    return np.float32([unit * np.c_[half_sizes] + np.c_[centre]])


def harmonica_field(prisms, north=0 * EAST, up=UP):
    prisms = np.atleast_2d(prisms)
    ones = np.ones(len(prisms))
    return harmonica.prism_gravity((EAST, north, up), prisms, ones, "g_z", parallel=False)


def assert_close(found, expected, share):
    np.testing.assert_allclose(found, expected, rtol=0, atol=share * np.abs(expected).max())


def outline_field(vertices, half_length, grading=UNIFORM):
    faces = facets(vertices, OUTLINE.faces)
    return outline_gravity(np.float32([EAST, -UP]), *faces, np.float32([half_length]), grading)[0]


def surface_field(vertices, grading=UNIFORM):
    faces = facets(vertices, MESH.faces)
    return surface_gravity(np.float32([EAST, NORTH, -UP]), *faces, grading)[0]


@pytest.mark.parametrize("half_length", [5, 60, 1e5])
def test_a_square_outline_is_harmonicas_prism(half_length):
    found = outline_field(placed(OUTLINE.box, [30, 15], [10, 40]), half_length)
    assert_close(found, harmonica_field([-20, 40, -half_length, half_length, -55, -25]), 1e-3)


def test_a_leaning_outline_is_a_stack_of_prisms():
    vertices = placed(OUTLINE.box, [10, 20], [0, 45])
    vertices[:, 0] += 1.5 * (vertices[:, 1] - 45)
    tops = np.arange(25, 65, 0.1)
    middles = 1.5 * (tops + 0.05 - 45)
    stack = np.broadcast_arrays(middles - 10, middles + 10, -80, 80, -tops - 0.1, -tops)
    assert_close(outline_field(vertices, 80), harmonica_field(np.column_stack(stack)), 3e-3)


def test_a_box_mesh_is_harmonicas_prism():
    found = surface_field(placed(MESH.box, [30, 20, 15], [10, -5, 50]))
    assert_close(found, harmonica_field([-20, 40, -25, 15, -65, -35], NORTH), 5e-3)


@pytest.mark.parametrize("slope", [-0.04, 0.03])
def test_a_contrast_that_changes_with_depth_is_a_stack_of_harmonicas_prisms(slope):
    tops, grading = np.arange(30, 70, 0.25), np.float32([[50, slope]])

    def stack(half_length, north):
        sides = np.broadcast_arrays(-20, 40, -half_length, half_length, -tops - 0.25, -tops)
        contrasts = 1 + slope * (tops + 0.125 - 50)
        stations = EAST, north, UP
        return harmonica.prism_gravity(
            stations, np.transpose(sides), contrasts, "g_z", parallel=False
        )

    outline, box = (
        placed(OUTLINE.box, [30, 20], [10, 50]),
        placed(MESH.box, [30, 25, 20], [10, 0, 50]),
    )
    for half_length in (25, 1e4):
        assert_close(
            outline_field(outline, half_length, grading), stack(half_length, 0 * EAST), 2e-3
        )
    assert_close(surface_field(box, grading), stack(25, NORTH), 0.01)


def test_a_ball_mesh_is_a_point_mass():
    """The facets lie inside the ball, and so hold 2% less."""
    found = surface_field(placed(MESH.ball, [20, 20, 20], [10, -5, 50]))
    mass = 4 / 3 * np.pi * 20**3
    shares = found / harmonica.point_gravity((EAST, NORTH, UP), (10, -5, -50), mass, "g_z")
    assert 0.97 < shares.min() <= shares.max() < min(1, shares.min() + 0.005)


@pytest.mark.parametrize("dip", [20, 60, 90, 135])
@pytest.mark.parametrize("top", [0, 25])
def test_a_step_is_a_stack_of_slabs(dip, top):
    lean, tops = 1 / np.tan(np.radians(dip)), top + np.arange(0, 40, 0.02)
    edges = lean * (tops + 0.01 - top - 20)
    stack = np.broadcast_arrays(edges, 1e6, -1e6, 1e6, -tops - 0.02, -tops)
    expected = harmonica_field(np.column_stack(stack), up=0 * EAST)
    assert_close(step_gravity(EAST, top, top + 40, lean, 1.0), expected, 1e-3)


@pytest.mark.parametrize("mesh, tolerance", [(OUTLINE, 0.05), (MESH, 0.6)])
def test_a_hole_meets_a_ball_where_pythagoras_says(mesh, tolerance):
    axes = len(mesh.box)
    vertices = placed(mesh.ball, [20] * axes, [10, -5][: axes - 1] + [50])
    offsets = np.array([[0, 0], [-12, 0], [7, 9], [3, -14], [20.5, 0], [-30, 4]])
    entry, leaving = (depths[0] for depths in pierce(vertices, mesh.faces, offsets + [10, -5]))
    half = np.sqrt(400 - np.sum(offsets[:4, : axes - 1] ** 2, axis=1))
    np.testing.assert_allclose([entry[:4], leaving[:4]], [50 - half, 50 + half], atol=tolerance)
    assert np.isinf([entry[4:], leaving[4:]]).all()


@pytest.mark.parametrize("mesh", [OUTLINE, MESH])
def test_no_hole_slips_between_the_faces_of_a_tilted_slab(mesh):
    axes = len(mesh.box)
    vertices = placed(mesh.box, [30] * (axes - 1) + [5], [0] * (axes - 1) + [50])
    vertices[:, -1] += 0.5 * vertices[:, 0]
    places = np.vstack([vertices[0, :2].T, np.random.default_rng(0).uniform(-29, 29, (200, 2))])
    places = places[np.abs(places[:, : axes - 1]).max(axis=1) < 29.5]
    entry, leaving = pierce(vertices, mesh.faces, places)
    np.testing.assert_allclose(entry[0], 45 + 0.5 * places[:, 0], atol=1e-3)
    np.testing.assert_allclose(leaving[0], 55 + 0.5 * places[:, 0], atol=1e-3)


def test_a_hole_through_a_fold_reports_the_upper_limb():
    fold = np.float32([[[0, 9, 9, 2, 2, 9, 9, 0], [1, 1, 2, 2, 5, 5, 7, 7]]])
    edges = np.column_stack([np.arange(8), np.roll(np.arange(8), -1)])
    entry, leaving = pierce(fold, edges, np.array([[1.0, 0], [6, 0]]))
    np.testing.assert_allclose([entry[0], leaving[0]], [[1, 1], [7, 2]])


@pytest.mark.parametrize("lip", [1.0, 0.5], ids=["flat", "inside out"])
def test_a_hole_passes_through_a_lip_that_holds_no_rock(lip):
    outline = np.float32([[[0, 9, 9, 2, 2, 6, 6, 0], [1, 1, lip, lip, 5, 5, 7, 7]]])
    edges = np.column_stack([np.arange(8), np.roll(np.arange(8), -1)])
    entry, leaving = pierce(outline, edges, np.array([[4.0, 0], [8, 0]]))
    np.testing.assert_allclose([entry[0], leaving[0]], [[5, np.inf], [7, np.inf]])


def harmonica_anomaly(prisms, magnetisation, main, north=0 * EAST):
    """Both vectors are east, north and down."""
    prisms, up = np.atleast_2d(prisms), np.array([1, 1, -1])
    vector = tuple(np.outer(up * magnetisation, np.ones(len(prisms))))
    return (
        up * main @ harmonica.prism_magnetic((EAST, north, UP), prisms, vector, "b", parallel=False)
    )


def test_a_magnetic_box_mesh_is_harmonicas_prism():
    main, magnetisation = np.array([0.36, 0.48, -0.8]), np.array([1.0, -2, 0.5])
    faces = facets(placed(MESH.box, [30, 20, 15], [10, -5, 50]), MESH.faces)
    rows = surface_magnetic(np.float32([EAST, NORTH, -UP]), *faces, np.float32(main))[0]
    expected = harmonica_anomaly([-20, 40, -25, 15, -65, -35], magnetisation, main, NORTH)
    assert_close(magnetisation @ rows, expected, 0.02)  # the faces are a third of their depth


@pytest.mark.parametrize("half_length", [20, 1e5])
def test_a_magnetic_outline_is_harmonicas_prism(half_length):
    faces = facets(placed(OUTLINE.box, [30, 15], [10, 40]), OUTLINE.faces)
    odd, xz, even = outline_magnetic(np.float32([EAST, -UP]), *faces, np.float32([half_length]))[0]
    prism, (x, _, z) = [-20, 40, -half_length, half_length, -55, -25], np.eye(3)
    assert_close(np.sqrt(3) * even + odd, harmonica_anomaly(prism, z, z), 5e-3)
    assert_close(np.sqrt(3) * even - odd, harmonica_anomaly(prism, x, x), 5e-3)
    assert_close(xz, harmonica_anomaly(prism, x, z), 5e-3)


@pytest.mark.parametrize("lean", [-1.2, 0, 0.6])
def test_a_contact_is_a_stack_of_magnetic_slabs(lean):
    tops = np.arange(20, 90, 0.1)
    stack = np.broadcast_arrays(lean * (tops - 19.95), 1e6, -1e6, 1e6, -tops - 0.1, -tops)
    expected = harmonica_anomaly(
        np.column_stack(stack), np.array([1, 3, -2]), np.array([0.36, 0.48, 0.8])
    )
    found = (0.36 + 0.8j) * (1 - 2j) * contact_response(EAST, 20 + UP, 90 + UP, lean)
    assert_close(found.real, expected, 1e-3)
