import numpy as np
import pytest
from scipy.stats import norm

from gravlib.solvers._importance import importance_sample, resample


def test_a_curved_density_has_its_closed_form_moments_and_integral():
    def banana(points):
        x, y, z = points.T
        return np.log(7) + norm.logpdf(x, 1) + norm.logpdf(y, x**2, 0.3) + norm.logpdf(z, y, 0.1)

    rng = np.random.default_rng(0)
    along = np.linspace(-1, 3.5, 10)  # rough Gaussians on the ridge, as `interpret` gives
    start = np.column_stack([along, along**2, along**2]), np.array([np.eye(3) / 4] * 10)
    sample = importance_sample(banana, *start, rng, goal=5000, max_rounds=25)
    x, y, _ = sample.points[resample(sample.weights, 20_000, rng)].T
    assert sample.log_evidence == pytest.approx(np.log(7), abs=0.05)
    assert np.quantile(x, [0.05, 0.5, 0.95]) == pytest.approx([-0.645, 1, 2.645], abs=0.12)
    assert y.mean() == pytest.approx(2, rel=0.08)
