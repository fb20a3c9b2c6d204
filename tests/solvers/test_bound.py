import numpy as np
import pytest

from gravlib import InputError
from gravlib.solvers import cramer_rao

X = np.linspace(2, 9, 15)
LINE = np.column_stack([X, np.ones(15)])


@pytest.mark.parametrize("noise", [0.3, 0.1 * X])
def test_a_straight_line_has_polyfits_covariance(noise):
    _, covariance = np.polyfit(X, X, 1, w=np.ones(15) / noise, cov="unscaled")
    assert cramer_rao(LINE, noise) == pytest.approx(np.sqrt(np.diag(covariance)))


def test_the_parameters_units_do_not_matter():
    units = np.array([1e-12, 1e12])
    assert cramer_rao(LINE * units, 1) * units == pytest.approx(cramer_rao(LINE, 1))


def test_only_what_the_data_cannot_see_is_infinite():
    bound = cramer_rao(np.column_stack([LINE, 2 * LINE[:, 1], 0 * X]), 1)
    assert bound == pytest.approx([1 / (X.std() * np.sqrt(15)), np.inf, np.inf, np.inf])
    assert np.isinf(cramer_rao(LINE[:1], 1)).all()


@pytest.mark.parametrize("noise", [0, np.nan, [1, 2]])
def test_bad_noise_is_refused(noise):
    with pytest.raises(InputError, match="noise"):
        cramer_rao(LINE, noise)
