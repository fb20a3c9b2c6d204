import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from gravlib.solvers._tempering import Effort, settle, temper

EFFORT = Effort(chains=128, steps=14, settling=(25, 40, 110))


def sample(density, size, seed=0):
    rng = np.random.default_rng(seed)
    chains = settle(density, temper(density, size, EFFORT, rng), EFFORT, rng)
    return chains.points.reshape(-1, size), chains.log_evidence


@pytest.mark.parametrize("size, shortfall", [(3, 0.1), (21, 0.25), (34, 1)])
def test_a_linear_problem_has_the_textbook_posterior_and_evidence(size, shortfall):
    """21 and 34 are a free form's sizes. With many numbers the evidence comes out low."""
    rng, noise = np.random.default_rng(size), 0.05
    design = rng.normal(size=(30, size)) * 0.6 ** np.arange(size)
    data = design @ rng.normal(size=size) + rng.normal(0, noise, 30)

    def density(rows):
        return np.zeros(len(rows)), norm.logpdf(data, rows @ design.T, noise).sum(axis=1)

    points, log_evidence = sample(density, size)
    covariance = np.linalg.inv(design.T @ design / noise**2 + np.eye(size))
    mean = covariance @ design.T @ data / noise**2
    white = np.linalg.solve(np.linalg.cholesky(covariance), (points - mean).T)
    np.testing.assert_allclose(white.mean(axis=1), 0, atol=0.15)
    np.testing.assert_allclose(np.cov(white), np.eye(size), atol=0.2)
    marginal = multivariate_normal(cov=design @ design.T + noise**2 * np.eye(30))
    assert -shortfall < log_evidence - marginal.logpdf(data) < 0.1


def test_a_weight_on_the_prior_moves_it_and_adds_no_evidence():
    """The weight e^x turns a standard normal into one about 1."""

    def density(rows):
        return rows[:, 0] + 5, norm.logpdf(2, rows[:, 0], 1)

    points, log_evidence = sample(density, 2)
    assert points.mean(axis=0) == pytest.approx([1.5, 0], abs=0.05)
    assert log_evidence == pytest.approx(norm.logpdf(2, 1, np.sqrt(2)), abs=0.2)


def test_a_curved_ridge_matches_quadrature():
    """One run can misplace a quantile of so thin a ridge by 0.3, so eight are pooled."""

    def density(rows):
        return np.zeros(len(rows)), norm.logpdf(rows[:, 1], rows[:, 0] ** 2 - 1, 0.03)

    runs, log_evidences = zip(*(sample(density, 6, seed) for seed in range(8)), strict=True)
    x = np.linspace(-4, 4, 8001)
    marginal = norm.pdf(x) * norm.pdf(x**2 - 1, 0, np.hypot(1, 0.03))
    shares = [0.05, 0.25, 0.75, 0.95]
    expected = np.interp(shares, marginal.cumsum() / marginal.sum(), x)
    assert np.quantile(np.vstack(runs)[:, 0], shares) == pytest.approx(expected, abs=0.15)
    assert np.mean(log_evidences) == pytest.approx(np.log(np.trapezoid(marginal, x)), abs=0.3)
