"""The gravity that is fitted, and everything in it that is not the floor."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from gravlib._numerics import Array
from gravlib.inversion._basin.mesh import places_of
from gravlib.inversion._shared.scene import Scene

_MOST = {1: 110, 2: 1600}  # readings on a profile and on a map
# What no floor explains, as shares of the anomaly. Smooth data do not make these smaller.
_LEAST_NOISE = 0.004
_BEDROCK = 0.01  # changes of density in the bedrock, over a tenth of the survey
_BEND = 0.02  # of the regional field, away from its polynomial
_FREE = 30.0  # the polynomial's own terms


@dataclass(frozen=True, eq=False)
class Observed:
    """The stations, averaged in blocks where there are more than the columns can use."""

    stations: Array  # rows of (x, y, upward, clearance)
    places: Array
    values: Array
    errors: Array
    trend: Array  # the regional field's terms, as rows
    span: float

    @classmethod
    def of(cls, scene: Scene, errors: Array, degree: int | None) -> "Observed":
        blocks = _blocks(places_of(scene), scene.span)
        weights = errors**-2.0
        totals = np.bincount(blocks, weights)

        def means(rows: Array) -> Array:
            sums = [np.bincount(blocks, weights * row) for row in rows]
            return np.reshape(sums, (-1, totals.size)) / totals

        return cls(
            means(stations_of(scene).T).T,
            means(places_of(scene).T).T,
            means(scene.values[None])[0],
            totals**-0.5,
            means(scene.trend(degree)),
            scene.span,
        )

    def scatter(self, basin: Array, unevenness: float, excess: float) -> Array:
        """The covariance of the noise, the bedrock's field and that of uneven fill.

        `basin` is the fill's own field, `unevenness` the share by which its contrast varies from
        place to place, and `excess` the noise that a fit has shown beyond the errors.
        """
        size = np.abs(basin).max()
        apart = cdist(self.places, self.places) / self.span
        covariance = (_BEDROCK * size) ** 2 * matern(apart / 0.1)
        covariance += (_BEND * size) ** 2 * np.exp(-((apart / 0.5) ** 2))
        covariance += unevenness**2 * np.outer(basin, basin) * np.exp(-apart / 0.2)
        return covariance + np.diag(self.errors**2 + excess**2 + (_LEAST_NOISE * size) ** 2)

    def regional(self) -> Array:
        """A covariance so wide that the polynomial is as good as free."""
        return (_FREE * np.ptp(self.values)) ** 2 * self.trend.T @ self.trend

    def detrended(self, values: Array) -> Array:
        return values - np.linalg.lstsq(self.trend.T, values)[0] @ self.trend


def stations_of(scene: Scene) -> Array:
    clearance = scene.upward - scene.data.ground.values
    return np.column_stack([scene.x, scene.y, scene.upward, clearance]).astype(float)


def matern(apart: Array) -> Array:
    """The correlation of a field that has a slope everywhere, but may have kinks."""
    return (1 + np.sqrt(3) * apart) * np.exp(-np.sqrt(3) * apart)


def _blocks(places: Array, span: float) -> Array:
    """Each station's block."""
    most = _MOST[places.shape[1]]
    blocks, width = np.arange(len(places)), span / most ** (1 / places.shape[1]) / 2
    while blocks.max() >= most:
        cells = ((places - places.min(axis=0)) // width).astype(int)
        blocks = np.unique(cells[:, 0] * 10**6 + cells[:, -1], return_inverse=True)[1]
        width *= 1.05
    return blocks
