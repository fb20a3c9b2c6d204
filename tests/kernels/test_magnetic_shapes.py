import harmonica as hm
import numpy as np
import pytest

from gravlib.kernels import _magnetic_shapes as shapes

EAST, NORTH = (axis.ravel() for axis in np.meshgrid(np.arange(-90, 141, 10.0), [-70, -8, 35, 120]))
UP = 3 + EAST / 50
AXES = [(1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, -1.0)]  # east, north, down


def along(field, inclination, declination):
    return np.dot(hm.magnetic_angles_to_vec(1, inclination, declination), field)


@pytest.mark.slow
@pytest.mark.parametrize("angles", [(55, 0), (-53, 150), (0, -20), (90, 0)])
def test_dipole_and_prism_agree_with_harmonica(angles):
    direction, places = shapes.unit_vector(*angles), (EAST, NORTH, UP)
    dipole = shapes.dipole_responses((EAST, NORTH), 30 + UP, direction)
    # Some stations lie exactly over the prism's sides and corners.
    prism = shapes.prism_responses((EAST, NORTH), (10 + UP, 60 + UP), (20, 35), direction)
    for axis, ours, our_prism in zip(AXES, dipole, prism, strict=True):
        vector = tuple(np.array([part]) for part in axis)
        theirs = along(hm.dipole_magnetic(places, (0, 0, -30), vector, "b"), *angles)
        np.testing.assert_allclose(ours, theirs, atol=1e-6 * np.abs(theirs).max())
        box = [-20, 20, -35, 35, -60, -10]
        theirs = along(hm.prism_magnetic(places, box, vector, "b"), *angles)
        np.testing.assert_allclose(our_prism, theirs, atol=1e-6 * np.abs(theirs).max())


@pytest.mark.parametrize(
    "box, curves",
    [
        ([-0.1, 0.1, -0.1, 0.1, -30.1, -29.9], lambda x: shapes.dipole_curves(x, 30 + 0 * x)),
        ([-0.1, 0.1, -1e5, 1e5, -30.1, -29.9], lambda x: shapes.cylinder_curves(x, 30 + 0 * x)),
        ([-0.01, 0.01, -1e6, 1e6, -90, -15], lambda x: shapes.dyke_curves(x, 15 + 0 * x, 90)),
    ],
)
def test_profile_curves_span_the_anomaly_of_any_magnetisation(box, curves):
    x = np.linspace(-100, 130, 40)
    field = hm.prism_magnetic((x, 0 * x, 0 * x), box, ([3.0], [-2.0], [5.0]), "b")
    anomaly, design = along(field, 35, 60), np.column_stack(curves(x))
    fitted = design @ np.linalg.lstsq(design, anomaly)[0]
    np.testing.assert_allclose(fitted, anomaly, atol=1e-4 * np.abs(anomaly).max())
