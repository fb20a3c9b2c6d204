import harmonica as hm
import numpy as np
import pytest

from gravlib.kernels._polygon import edges_cross, polygon_gravity, polygon_magnetic

X = np.linspace(-200, 300, 26)
HEIGHTS = 6 + 5 * np.sin(X / 40)
STATIONS = np.column_stack([X, -HEIGHTS])
ARROW = np.array([[0, 20], [60, 20], [30, 50], [110, 100], [40, 100.0]])  # concave, and dipping


def slices():
    z = np.arange(20.025, 100, 0.05)
    west, east = np.interp(z, [20, 100], [0, 40]), np.interp(z, [20, 50, 100], [60, 30, 110])
    return np.column_stack(np.broadcast_arrays(west, east, -1e5, 1e5, -z - 0.025, -z + 0.025))


@pytest.mark.parametrize("corners", [ARROW, ARROW[::-1], ARROW[[0, 1, 1, 2, 3, 4]]])
def test_gravity_is_harmonicas(corners):
    boxes = slices()
    densities = np.full(len(boxes), 700)
    expected = hm.prism_gravity((X, 0 * X, HEIGHTS), boxes, densities, "g_z", parallel=False)
    assert polygon_gravity(STATIONS, corners, 700) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("corners", [ARROW, ARROW[::-1]])
@pytest.mark.parametrize("angles", [(90, 0), (60, 90), (-35, 20), (0, -120)])
def test_the_magnetic_anomaly_is_harmonicas(corners, angles):
    boxes, unit = slices(), np.array(hm.magnetic_angles_to_vec(1, *angles))
    vectors = tuple(np.outer(unit, np.full(len(boxes), 0.02 * 48_000e-9 / (4e-7 * np.pi))))
    expected = unit @ hm.prism_magnetic((X, 0 * X, HEIGHTS), boxes, vectors, "b", parallel=False)
    found = polygon_magnetic(STATIONS, corners, 0.02 * 48_000, complex(unit[0], -unit[2]))
    assert found == pytest.approx(expected, abs=0.01)


def test_stations_on_an_outcrop_and_on_its_corners():
    corners, box = np.array([[0, 0], [60, 0], [60, 30], [0, 30.0]]), [0, 60, -1e5, 1e5, -30, 0]
    expected = hm.prism_gravity((X, 0 * X, 0 * X), box, -400, "g_z", parallel=False)
    found = polygon_gravity(np.column_stack([X, 0 * X]), corners, -400)
    assert found == pytest.approx(expected, rel=1e-4)


def test_crossed_edges_are_told_from_a_concave_outline():
    assert not edges_cross(ARROW)
    assert edges_cross(ARROW[[1, 0, 2, 3, 4]])
