import harmonica
import numpy as np
import pytest
from scipy import integrate

from gravlib import kernels

G = 6.6743e-6  # mGal from SI
OFFSETS = np.array([-300.0, -41.0, -13.5, -5.0, 0.0, 1e-4, 2.0, 13.0, 13.5, 14.0, 90.0])


def test_sphere_is_harmonicas_point_mass():
    mass = -800 * 4 / 3 * np.pi * 6**3
    stations = (OFFSETS, 0 * OFFSETS, 0 * OFFSETS)
    expected = harmonica.point_gravity(stations, (0, 0, -20), mass, "g_z")
    np.testing.assert_allclose(kernels.sphere_gravity(OFFSETS, 20, 6, -800), expected, rtol=1e-9)


def test_horizontal_cylinder_is_an_integrated_line_mass():
    expected = [
        integrate.quad(lambda y, x=x: 20 / (x * x + y * y + 400) ** 1.5, -np.inf, np.inf)[0]
        for x in OFFSETS
    ]
    found = kernels.horizontal_cylinder_gravity(OFFSETS, 20, 6, 900)
    np.testing.assert_allclose(found, G * 900 * np.pi * 36 * np.array(expected), rtol=1e-7)


@pytest.mark.parametrize(("top", "bottom"), [(5.4, 72), (0.5, 3), (200, 900), (-4, 30)])
def test_vertical_cylinder_is_the_integral_over_its_faces(top, bottom):
    def rods(angle, radius, x):
        squared = x * x + radius * radius - 2 * x * radius * np.cos(angle)
        return 2 * radius * ((squared + top**2) ** -0.5 - (squared + bottom**2) ** -0.5)

    expected = [integrate.dblquad(rods, 0, 13.5, 0, np.pi, args=(x,))[0] for x in OFFSETS]
    found = kernels.vertical_cylinder_gravity(OFFSETS, top, bottom, 13.5, 1500)
    np.testing.assert_allclose(found, G * 1500 * np.array(expected), rtol=1e-7)


def test_outcropping_cylinder_is_finite_on_its_rim_and_exact_on_its_axis():
    axis, inside, rim = kernels.vertical_cylinder_gravity(
        np.array([0, 10 - 1e-7, 10]), 0, 50, 10, 1
    )
    assert axis == pytest.approx(2 * np.pi * G * (50 + 10 - np.hypot(10, 50)))
    assert rim == pytest.approx(inside, rel=1e-5)


@pytest.mark.parametrize(
    ("body", "sizes"),
    [("sphere", (20, 6)), ("horizontal_cylinder", (20, 6)), ("vertical_cylinder", (5.4, 72, 13.5))],
)
def test_jacobians_match_finite_differences(body, sizes):
    forward = getattr(kernels, f"{body}_gravity")
    jacobian = getattr(kernels, f"{body}_jacobian")(OFFSETS, *sizes, 1500)
    for column, step in enumerate(1e-3 * np.eye(len(sizes) + 1)):
        above, below = (
            forward(OFFSETS + s[0], *(np.array(sizes) + s[1:]), 1500) for s in (step, -step)
        )
        np.testing.assert_allclose(jacobian[:, column], (above - below) / 2e-3, 1e-6, 1e-9)


@pytest.mark.parametrize("along", [0.0, 8.0, -30.0])
@pytest.mark.parametrize("top", [0.0, 6.0, -3.0])
def test_prism_is_harmonicas(along, top):
    stations = (OFFSETS, along + 0 * OFFSETS, 0 * OFFSETS)
    expected = harmonica.prism_gravity(stations, [-13, 13, -8, 8, -40, -top], 700, "g_z")
    found = kernels.prism_gravity((OFFSETS, along), top, 40, (13, 8), 700)
    np.testing.assert_allclose(found, expected, rtol=1e-7)


def test_horizontal_rod_is_a_row_of_point_masses():
    nodes, weights = np.polynomial.legendre.leggauss(100)
    points = (0 * nodes, 35 * nodes, 0 * nodes - 20)
    stations = (OFFSETS, 0 * OFFSETS + 25, 0 * OFFSETS)
    expected = harmonica.point_gravity(stations, points, 1e5 * 35 * weights, "g_z")
    found = kernels.horizontal_rod_gravity((OFFSETS, 25), 20, 35, 1e5)
    np.testing.assert_allclose(found, expected, rtol=1e-8)


@pytest.mark.parametrize("top", [0.0, 6.0, -3.0])
def test_block_is_a_very_long_prism(top):
    stations = (OFFSETS, 0 * OFFSETS, 0 * OFFSETS)
    expected = harmonica.prism_gravity(stations, [-13, 13, -1e6, 1e6, -40, -top], 700, "g_z")
    np.testing.assert_allclose(kernels.block_gravity(OFFSETS, top, 40, 13, 700), expected, 1e-6)
