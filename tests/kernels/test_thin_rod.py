import harmonica as hm
import numpy as np
import pytest

from gravlib import kernels

X = np.linspace(-50, 50, 21)


def test_the_rod_is_a_line_of_point_masses():
    depths = 30 + 30 * (np.arange(2000) + 0.5) / 2000
    masses = np.full(2000, -800 * np.pi * 10**2 * 30 / 2000)
    points = (0 * depths, 0 * depths, -depths)
    expected = hm.point_gravity((X, 0 * X, 0 * X), points, masses, "g_z", parallel=False)
    assert kernels.thin_rod_gravity(X, 30, 60, 10, -800) == pytest.approx(expected, rel=1e-6)


def test_the_jacobian_matches_central_differences():
    def field(change):
        return kernels.thin_rod_gravity(X + change[0], *(change[1:] + np.array([12, 70, 15])), 1000)

    expected = np.column_stack([(field(step) - field(-step)) / 2e-4 for step in 1e-4 * np.eye(4)])
    assert kernels.thin_rod_jacobian(X, 12, 70, 15, 1000) == pytest.approx(expected, abs=1e-10)
