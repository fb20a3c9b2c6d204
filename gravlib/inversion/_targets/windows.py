"""Cut a large survey into windows, one around each anomaly, small enough to fit."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import ndimage

from gravlib import survey
from gravlib._types import Array
from gravlib.inversion._shared.scene import Scene, positions

STATIONS = 500
_FAINTEST = 0.08  # of the strongest peak


@dataclass(frozen=True)
class Peak:
    """A maximum of the total gradient amplitude, and about how deep its source is."""

    x: float
    y: float
    breadth: float

    @property
    def radius(self) -> float:
        return 4.5 * self.breadth


def find_peaks(data: xr.Dataset) -> list[Peak]:
    """Maxima of height × total gradient amplitude, over place and height; strongest first.

    The total gradient peaks over a source whatever its sign or magnetisation. Continued upward and
    scaled by the height, it peaks at a height of about half the source's depth (Fedi 2007).
    """
    level = survey.remove_trend(data if "distance" in data.coords else survey.grid(data), 1)
    axes = ["distance"] if "distance" in level.coords else ["northing", "easting"]
    cell = max(float(np.median(np.diff(level[axis]))) for axis in axes)
    span = max(float(np.ptp(level[axis].values)) for axis in axes)
    heights = cell * 1.5 ** np.arange(max(np.log(span / cell / 8) / np.log(1.5), 1))
    layers = [survey.derivatives(survey.continue_upward(level, h)).total_gradient for h in heights]
    scaled = np.nan_to_num([h * layer.values for h, layer in zip(heights, layers, strict=True)])
    is_peak = scaled == ndimage.maximum_filter(scaled, 3, mode="nearest")
    found = np.argwhere(is_peak & (scaled >= _FAINTEST * scaled.max()))
    peaks = []
    for layer, *node in found[np.argsort(-scaled[tuple(found.T)], kind="stable")][:50]:
        place = [float(layers[layer][axis][at]) for axis, at in zip(axes, node, strict=True)]
        peaks.append(Peak(place[-1], place[0] if len(place) > 1 else 0.0, 2.5 * heights[layer]))
    return peaks


def window(data: xr.Dataset, peak: Peak) -> xr.Dataset:
    """The stations around a peak, thinned more the further out they are.

    Stations are chosen and not averaged, so each keeps its true place, height and value.
    """
    x, y = positions(data)
    offsets = np.column_stack([x - peak.x, y - peak.y]) / peak.breadth
    ranges = np.hypot(*offsets.T)
    enough = min(60, ranges.size - 1)
    reach = max(peak.radius / peak.breadth, np.partition(ranges, enough)[enough])
    near = np.flatnonzero(ranges <= reach)
    warped = offsets[near] / np.sqrt(1 + ranges[near, None])
    kept, cell = near, 0.005
    while kept.size > STATIONS:
        kept, cell = near[_one_per_cell(warped / cell)], cell * 1.15
    return data.isel(station=np.sort(kept))


def pooled(scene: Scene, offsets: Array, most: int) -> tuple[Scene, Array]:
    """At most `most` means of neighbouring stations, in cells that grow with their `offsets`.

    Also returns the matrix that takes values at the stations to those means.
    """
    count = scene.x.size
    if count <= most:
        return scene, np.eye(count)
    warped = offsets / np.sqrt(1 + np.hypot(*offsets.T))[:, None] ** 1.5
    groups, cell = np.arange(count), 0.005
    while groups.max() >= most:
        groups = np.unique(np.round(warped / cell) @ [1, 1e7], return_inverse=True)[1]
        cell *= 1.05
    average = (groups == np.arange(groups.max() + 1)[:, None]) * scene.weights**2
    weights = np.sqrt(average.sum(axis=1))
    average /= weights[:, None] ** 2
    x, y, upward, values = (average @ v for v in (scene.x, scene.y, scene.upward, scene.values))
    return Scene(
        scene.data.isel(station=average.argmax(axis=1)), x, y, upward, values, weights
    ), average


def _one_per_cell(points: Array) -> Array:
    cells = np.round(points)
    central_first = np.argsort(np.sum((points - cells) ** 2, axis=1), kind="stable")
    keys = (cells @ [1, 1e7])[central_first]
    return central_first[np.unique(keys, return_index=True)[1]]
