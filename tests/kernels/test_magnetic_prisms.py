import harmonica as hm
import numpy as np

from gravlib.kernels._magnetic_prisms import anomaly, couplings, sheets

BOXES = np.array([[-20.0, 30, -10, 40, -90, -25], [30, 50, -60, 0, -50, -10]])
VECTORS = np.array([[1.0, -2, 0.5], [-0.3, 0.2, 3]])
DIRECTION = np.array([2, -3, 6]) / 7
WEIGHTS = couplings(DIRECTION, VECTORS)
# Over a vertex, over an edge, beside the boxes, and in line with an edge of a top
SPECIAL = [[-20, -10, 0], [30, 5, 0], [-70, 5, -40], [-20, 90, -25]]
POINTS = np.vstack(
    [np.random.default_rng(0).uniform([-99, -99, 0], [99, 99, 30], (40, 3)), SPECIAL]
)


def by_harmonica(boxes):
    coordinates, vectors = tuple(POINTS.T.copy()), tuple(VECTORS.T.copy())
    return DIRECTION @ hm.prism_magnetic(coordinates, boxes, vectors, "b", parallel=False)


def test_the_field_is_harmonicas():
    np.testing.assert_allclose(anomaly(POINTS, BOXES, WEIGHTS), by_harmonica(BOXES), rtol=1e-8)


def test_sheets_are_the_derivatives_of_harmonicas_field():
    for face, sign in ((4, -1), (5, 1)):
        for prism, sheet in enumerate(sheets(POINTS, BOXES, WEIGHTS, face)):
            step = np.zeros_like(BOXES)
            step[prism, face] = 1e-3
            slope = (by_harmonica(BOXES + step) - by_harmonica(BOXES - step)) / 2e-3
            np.testing.assert_allclose(sign * sheet, slope, rtol=1e-5, atol=1e-7)
