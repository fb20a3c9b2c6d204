"""What a floor may look like, given a first fit's relief.

Gravity cannot tell a sheet of fill under the whole survey from the regional field. So the floor is
tied down at its rims, the places where it is shallowest, and the cover there has a prior of its
own. A broad, flat rim is probably bedrock. One that is still rising where the survey ends is not.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky
from scipy.spatial.distance import cdist

from gravlib._numerics import Array
from gravlib.inversion._basin.mesh import Columns
from gravlib.inversion._basin.observed import matern

# Depths are shares of the greatest relief.
RIM = 0.06
_BROAD = {1: 0.09, 2: 0.2}  # of the columns: with this many on it, a rim counts as flat
# The cover is a lognormal number less an offset, cut off at zero: on a flat rim and a rising one.
_COVER_MEDIAN, _COVER_SPREAD, _COVER_OFFSET = (0.15, 0.6), (0.75, 1.2), 0.18
_SMOOTH, _ROUGH = 0.45, 0.025
_FAULT = 0.13  # of the depth, for each unit of slope
_TRUST = 0.6  # the share of the first fit's relief that is expected again


@dataclass(frozen=True, eq=False)
class Rims:
    """Groups of the shallowest columns: one at each end of a profile, up to four on a map."""

    weights: Array  # rows that average each group
    openness: Array  # from 0 for a flat rim to 1 for a rising one

    @classmethod
    def of(cls, columns: Columns, relief: Array) -> "Rims":
        surveyed = columns.is_surveyed
        is_rim = surveyed & (relief <= relief[surveyed].min() + RIM * relief[surveyed].max())
        is_rim |= surveyed & (relief <= RIM * relief[surveyed].max())
        dimensions = len(columns.axes)
        # They are parted at the basin's middle or, if all lie to one side of it, at their own.
        for weights in (surveyed * np.maximum(relief, 0) ** 2 + 1e-30, is_rim):
            middle = np.average(columns.places, axis=0, weights=weights)
            sectors = (columns.places > middle) @ 2 ** np.arange(dimensions)
            if np.unique(sectors[is_rim]).size > dimensions:
                break
        groups = np.array([is_rim & (sectors == sector) for sector in np.unique(sectors[is_rim])])
        counts = groups.sum(axis=1)
        breadth = counts if dimensions == 1 else np.full(counts.size, counts.sum())
        openness = np.clip(1.4 * (1 - breadth / surveyed.sum() / _BROAD[dimensions]), 0, 1)
        return cls(groups / counts[:, None], openness)


class Prior:
    """A Gaussian process for the floor, in m. `is_tied` is False if there is no regional field.

    `slab` is the fill that the data's whole range would take. Beyond a rising rim there may be
    that much, since what passes for a regional slope may be the floor's own. `drilled` is the most
    that a hole has met beyond the relief, which the cover must allow. `roughness` is a factor.
    """

    def __init__(
        self,
        columns: Columns,
        relief: Array,
        is_tied: bool,
        slab: float = 0.0,
        drilled: float = 0.0,
        roughness: float = 1.0,
    ):
        self.depth = float(relief[columns.is_surveyed].max())
        self.rims = rims = Rims.of(columns, relief)
        self._free = _covariance(columns, relief, self.depth, drilled, roughness)
        self._free_mean = _TRUST * np.maximum(relief, 0)
        self.ties = rims.weights if is_tied else rims.weights[:0]
        openness = rims.openness[: len(self.ties)]
        self._median = np.interp(openness, [0, 1], _COVER_MEDIAN)
        self._median *= 1 + openness * np.clip(slab / self.depth - 1, 0, 2)
        self._median = np.maximum(self._median, drilled / self.depth)
        self._spread = np.interp(openness, [0, 1], _COVER_SPREAD)
        centres = self.ties @ columns.places / columns.scene.span
        self._alike = np.exp(-(cdist(centres, centres) ** 2) / 2) + 1e-6 * np.eye(len(centres))
        self._bare = np.maximum(self.ties @ relief - RIM / 2 * self.depth, 0)
        shared = self.ties @ self._free
        self.sheets = np.linalg.solve(shared @ self.ties.T, shared)  # 1 m more on each rim

    def covariance(self, *, held: bool) -> Array:
        """With the cover on the rims `held` as it is, or free to change."""
        spread = 0 * self._spread if held else 1.4 * self.depth * self._median * self._spread
        cover = np.outer(spread, spread) * self._alike
        return self._free + self.sheets.T @ (cover @ self.sheets - self.ties @ self._free)

    def centre(self, *, bare: bool) -> Array:
        """The median floor or, if `bare`, that with no cover on the rims."""
        return self._tied(self._free_mean, np.full(len(self.ties), -np.inf if bare else 0))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        free = self._free_mean + normal(self._free, count, rng)
        return self._tied(free, normal(self._alike, count, rng))

    def _tied(self, free: Array, scores: Array) -> Array:
        cover = np.maximum(self._median * np.exp(self._spread * scores) - _COVER_OFFSET, 0)
        return free + (self._bare + self.depth * cover - free @ self.ties.T) @ self.sheets


def normal(covariance: Array, count: int, rng: np.random.Generator) -> Array:
    """An even number of rows, in opposite pairs, which steadies their median."""
    half = rng.standard_normal((count // 2, len(covariance)))
    half = half @ cholesky(covariance) if covariance.size else half
    return np.vstack([half, -half])


def above_rims(values: Array, terms: Array, is_used: Array) -> Array:
    """Less the polynomial that lies under nearly all of them. `terms` holds its terms as rows."""
    weights, rest = np.ones(is_used.sum()), values
    for _ in range(60 if len(terms) else 0):  # quantile regression, by reweighting
        fit = np.linalg.lstsq((terms[:, is_used] * weights).T, values[is_used] * weights)[0]
        rest = values - fit @ terms
        gaps = np.maximum(np.abs(rest[is_used]), 0.01 * np.ptp(rest[is_used]) + 1e-30)
        weights = np.sqrt(np.where(rest[is_used] > 0, 0.025, 0.975) / gaps)
    return rest


def _covariance(
    columns: Columns, relief: Array, depth: float, drilled: float, roughness: float
) -> Array:
    """A sheet, broad relief, and roughness that grows on steep sides, which may be faults."""
    deep = np.sum(relief[columns.is_surveyed] > 0.3 * depth)
    width = (max(deep, 3) * columns.steps.prod()) ** (1 / len(columns.axes))
    places = columns.places - columns.places.mean(axis=0)
    apart, step = cdist(places, places), columns.steps.max()
    blur = np.maximum(relief, 0) + 2 * step
    rough = roughness * _ROUGH * depth + np.minimum(
        _FAULT * columns.slopes(relief) * blur, 0.3 * depth
    )
    sheet = 1 + places @ places.T / columns.scene.span**2
    broad = (depth + 3 * drilled) ** 2 * sheet + (_SMOOTH * depth) ** 2 * matern(
        apart / (0.7 * width)
    )
    return broad + np.outer(rough, rough) * np.exp(-apart / max(0.1 * width, step))
