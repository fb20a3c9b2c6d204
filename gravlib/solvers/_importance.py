"""Adaptive multiple importance sampling (Cornuet and others 2012), with the evidence."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from gravlib._numerics import Array

_TAILS = 6  # degrees of freedom of the proposals: heavier tails than the posterior's
_COMPONENTS = 8


@dataclass(frozen=True)
class Sample:
    """Weighted points from a density, and the logarithm of that density's integral."""

    points: Array
    weights: Array
    log_evidence: float

    @property
    def effective_size(self) -> float:
        return float(1 / (self.weights @ self.weights))


@dataclass(frozen=True)
class _Mixture:
    """Student's t distributions; each factor is the Cholesky factor of a scale matrix."""

    shares: Array
    means: Array
    factors: Array

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        which = rng.choice(self.shares.size, count, p=self.shares)
        steps = rng.normal(size=(count, self.means.shape[1]))
        steps /= np.sqrt(rng.chisquare(_TAILS, (count, 1)) / _TAILS)
        return self.means[which] + np.einsum("nij,nj->ni", self.factors[which], steps)

    def densities(self, points: Array) -> Array:
        """Each component's share of the density, as (components, points)."""
        size = points.shape[1]
        white = np.linalg.inv(self.factors) @ (points.T - self.means[:, :, None])
        constant = gammaln((_TAILS + size) / 2) - gammaln(_TAILS / 2)
        scale = self.shares * np.exp(constant) / (_TAILS * np.pi) ** (size / 2)
        scale /= np.einsum("kii->ki", self.factors).prod(axis=1)
        squares = np.einsum("kdn,kdn->kn", white, white)
        return scale[:, None] * (1 + squares / _TAILS) ** (-(_TAILS + size) / 2)


def importance_sample(
    log_density: Callable[[Array], Array],
    means: Array,
    covariances: Array,
    rng: np.random.Generator,
    *,
    goal: float = 500,
    batch: int = 1000,
    max_rounds: int = 12,
) -> Sample:
    """Sample a density from rough local Gaussians, until `goal` effective points or `max_rounds`.

    Each round draws from a mixture fitted to all the points so far, and every point is weighted
    against all the mixtures together, so that none is wasted.
    """
    mixtures = [_Mixture(np.full(len(means), 1 / len(means)), means, _cholesky(covariances))]
    points, target, proposal = np.empty((0, means.shape[1])), np.empty(0), np.empty(0)
    while True:
        fresh = mixtures[-1].draw(batch, rng)
        proposal = np.append(
            proposal + mixtures[-1].densities(points).sum(axis=0),
            sum(mixture.densities(fresh).sum(axis=0) for mixture in mixtures),
        )
        points = np.vstack([points, fresh])
        target = np.append(target, np.nan_to_num(log_density(fresh), nan=-1e300, neginf=-1e300))
        log_weights = target - np.log(proposal / len(mixtures))
        weights = np.exp(log_weights - log_weights.max())
        sample = Sample(points, weights / weights.sum(), log_weights.max() + np.log(weights.mean()))
        if sample.effective_size >= goal or len(mixtures) == max_rounds:
            return sample
        mixtures.append(_fit_mixture(points, _flattened(log_weights, 15 * points.shape[1]), rng))


def resample(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Indices in proportion to their weights, by systematic resampling."""
    marks = (rng.random() + np.arange(count)) / count
    return np.minimum(np.searchsorted(np.cumsum(weights), marks), weights.size - 1)


def _flattened(log_weights: Array, keep: int) -> Array:
    """Weights with the largest few cut to equal size, so that a covariance can be had from them."""
    ceiling = np.partition(log_weights, -keep)[-keep]
    weights = np.exp(np.minimum(log_weights - ceiling, 1.5))
    return weights / weights.sum()


def _fit_mixture(points: Array, weights: Array, rng: np.random.Generator) -> _Mixture:
    """A few steps of expectation-maximisation, from components centred on random points."""
    size = points.shape[1]
    count = int(np.clip(1 / (weights @ weights) / (6 * size), 1, _COMPONENTS))
    kept, repeats = np.unique(resample(weights, 1200, rng), return_counts=True)
    points, weights = points[kept], repeats / repeats.sum()
    overall = np.cov(points.T, aweights=weights)
    means = points[rng.choice(len(points), count, replace=False, p=weights)]
    mixture = _Mixture(np.full(count, 1 / count), means, _cholesky(np.array([overall] * count) / 2))
    for _ in range(6):
        owned = mixture.densities(points) + 1e-300
        owned *= weights / owned.sum(axis=0)
        shares = owned.sum(axis=1) + 1e-12
        means = owned @ points / shares[:, None]
        spread = points - means[:, None]
        scatter = (spread * owned[..., None]).mT @ spread
        # Two points' worth of the components' pooled scatter keeps a small one from collapsing.
        pooled = 2 / len(points)
        covariances = (scatter + pooled * scatter.sum(axis=0)) / (shares + pooled)[:, None, None]
        mixture = _Mixture(shares / shares.sum(), means, _cholesky(0.9 * covariances))
    return mixture


def _cholesky(covariances: Array) -> Array:
    jitter = 1e-12 * np.trace(covariances, axis1=1, axis2=2)[:, None, None]
    return np.linalg.cholesky(covariances + jitter * np.eye(covariances.shape[-1]))
