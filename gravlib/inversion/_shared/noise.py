"""The stations' noise: where its size comes from, and the data in units of it."""

import numpy as np
from scipy.linalg import null_space
from scipy.spatial.distance import cdist
from scipy.special import softmax

from gravlib._numerics import Array, orthonormal
from gravlib.inversion._shared.scene import Scene

_STATIONS = 400
_LEAST = 1e-3  # of the data's range: cells are not exact enough to be fitted more closely


def estimate_noise(scene: Scene) -> float:
    """The standard deviation, by the marginal likelihood of white noise plus a buried layer.

    The layer holds random masses, and its depth and strength are averaged over.
    """
    peak = scene.tree.data[np.argmax(np.abs(scene.values - np.median(scene.values)))]
    near = scene.tree.query(peak, k=min(_STATIONS, scene.x.size))[1]
    apart = cdist(scene.tree.data[near], scene.tree.data[near])
    detrend = null_space(scene.trend(1)[:, near])
    values = scene.values[near] @ detrend
    fits = []
    for depth in np.geomspace(scene.spacing / 2, max(apart.max() / 3, 2 * scene.spacing), 12):
        correlation = (1 + (apart / (2 * depth)) ** 2) ** (-1 if scene.is_profile else -1.5)
        fits.append(_likelihoods(detrend.T @ correlation @ detrend, values))
    likelihoods, variances = np.hstack(fits)
    noise = float(np.sqrt(softmax(likelihoods) @ variances))
    return max(noise, _LEAST * float(np.ptp(scene.values)), 1e-12)


def _likelihoods(correlation: Array, values: Array) -> tuple[Array, Array]:
    """For many ratios of signal to noise: the log likelihood, and the noise's variance."""
    strengths, modes = np.linalg.eigh(correlation)
    spectra = 1 + np.geomspace(1e-1, 1e6, 60)[:, None] * np.maximum(strengths, 0)
    variances = np.mean((values @ modes) ** 2 / spectra, axis=1) + 1e-300
    return -(values.size * np.log(variances) + np.log(spectra).sum(axis=1)) / 2, variances


class Whitening:
    """Puts fields in units of the noise, and projects the regional field out of them.

    `trend` holds the regional field's terms as rows, and `errors` each station's noise.
    """

    def __init__(self, trend: Array, errors: Array):
        self.errors = errors
        self.basis = orthonormal((trend / errors).T) if len(trend) else trend.T

    @property
    def freedom(self) -> int:
        return self.errors.size - self.basis.shape[1]

    def data(self, values: Array) -> Array:
        """Of one field, or of several as rows."""
        return self.detrended(values / self.errors)

    def detrended(self, scaled: Array) -> Array:
        return scaled - scaled @ self.basis @ self.basis.T if self.basis.size else scaled

    def regional(self, unexplained: Array) -> Array:
        """Of one field, or of several as rows."""
        return self.errors * (unexplained / self.errors @ self.basis @ self.basis.T)
