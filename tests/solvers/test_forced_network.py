import numpy as np
import pytest

from gravlib import InputError
from gravlib.kernels import block_gravity
from gravlib.solvers import forced_network


def cross(columns=11, rows=7):
    """Unit fields of 3 by 2 m blocks, and which of them make the cross."""
    mesh = np.meshgrid(3.0 * (np.arange(columns) - columns // 2), 2.0 * np.arange(rows))
    x, top = (values.ravel() for values in mesh)
    stations = np.arange(x.min() - 1.5, x.max() + 2)
    body = ((x == 0) & (top >= 2) & (top < 10)) | ((abs(x) < 4) & (top >= 4) & (top < 8))
    return block_gravity(stations[:, None] - x, top, top + 2, 1.5, 1), body


@pytest.mark.parametrize("mesh", [(9, 6), (11, 7), (15, 8)])
@pytest.mark.parametrize(("level", "unit"), [(500, 1), (-500, 1e6)])
def test_the_cross_is_recovered_in_any_sign_and_unit(mesh, level, unit):
    inputs, body = cross(*mesh)
    fit = forced_network(unit * inputs, unit * inputs @ (level * body), level)
    assert np.array_equal(fit.weights, level * body)
    assert fit.converged
    assert "goal" in fit.stop


def test_plain_descent_leaves_the_mass_too_shallow_and_says_so():
    inputs, body = cross()
    observed = inputs @ (500 * body)
    fit = forced_network(inputs, observed, 500, plain=True, pull=1, rounds=4)
    assert fit.weights[:11].any()
    assert not fit.converged
    assert "ran out" in fit.stop
    assert fit.history.shape == fit.trained.shape == (4, 77)
    assert set(fit.history.ravel()) == {0, 500}
    assert fit.errors == pytest.approx(
        np.sqrt(np.mean((fit.history @ inputs.T - observed) ** 2, 1))
    )
    assert fit.rms == fit.errors.min()


def test_forcing_feeds_back_into_training():
    inputs, body = cross()
    fit = forced_network(
        inputs, inputs @ (500 * body), 500, plain=True, pull=1, epochs=1, rounds=40
    )
    free = forced_network(
        inputs, inputs @ (500 * body), 500, plain=True, pull=0, epochs=1, rounds=40
    )
    assert np.array_equal(fit.trained[0], free.trained[0])
    assert not np.allclose(fit.trained[1], free.trained[1])


def test_data_of_the_wrong_sign_fill_nothing():
    inputs, body = cross()
    fit = forced_network(inputs, inputs @ (500 * body), -500, rounds=1)
    assert not fit.weights.any()
    assert not fit.converged


@pytest.mark.parametrize(
    ("observed", "level"), [([1, 2, 3], 1), ([1, np.nan], 1), ([1, 2], 0), ([1, 2], np.inf)]
)
def test_bad_input_is_refused(observed, level):
    with pytest.raises(InputError):
        forced_network(np.eye(2), observed, level)
