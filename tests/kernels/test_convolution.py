import harmonica as hm
import numpy as np
import pytest

from gravlib.kernels._convolution import Convolution
from gravlib.kernels._prism import mesh_gravity

LAYERS, ROWS, COLUMNS, WIDTH, HEIGHT = 20, 7, 10, 30.0, 12.0


def convolution(levels, above, rough=False):
    east, north = (WIDTH * (np.arange(count + 1) - 0.5) for count in (COLUMNS, ROWS))
    table = mesh_gravity(east, north, above + HEIGHT * np.arange(LAYERS + levels))
    return Convolution(table, levels, rough)


@pytest.mark.parametrize("levels, above", [(1, 1.0), (1, 0.0), (3, 5.0)])
@pytest.mark.parametrize("rough, tolerance", [(False, 1e-8), (True, 2e-4)])
def test_the_field_is_that_of_harmonicas_prisms(levels, above, rough, tolerance):
    density = np.random.default_rng(0).normal(0, 500, (LAYERS, ROWS, COLUMNS))
    k, j, i = np.indices(density.shape).reshape(3, -1)
    sides = [WIDTH * (index + side) for index in (i, j) for side in (-0.5, 0.5)]
    prisms = np.column_stack([*sides, -HEIGHT * (k + 1), -HEIGHT * k])
    level, row, column = np.indices((levels, ROWS, COLUMNS))
    places = (WIDTH * column, WIDTH * row, above + HEIGHT * level)
    expected = hm.prism_gravity(places, prisms, density.ravel(), field="g_z")
    found = convolution(levels, above, rough).forward(density)
    assert np.abs(found - expected).max() < tolerance * np.abs(expected).max()


@pytest.mark.parametrize("levels", [1, 3])
@pytest.mark.parametrize("rough, tolerance", [(False, 1e-12), (True, 1e-4)])
def test_the_adjoint_is_the_transpose(levels, rough, tolerance):
    rng, operator = np.random.default_rng(1), convolution(levels, 1.0, rough)
    cells, nodes = (rng.normal(size=(count, ROWS, COLUMNS)) for count in (LAYERS, levels))
    there, back = np.vdot(operator.forward(cells), nodes), np.vdot(cells, operator.adjoint(nodes))
    assert there == pytest.approx(back, rel=tolerance)
