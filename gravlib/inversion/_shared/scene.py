"""The stations that are fitted together, as plain arrays."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from gravlib._earth.north import grid_declination
from gravlib._numerics import Array, Values
from gravlib.kernels import Vector, unit_vector


@dataclass(frozen=True, eq=False)
class Scene:
    """A few hundred stations at most. On a profile `x` is the distance and `y` is zero."""

    data: xr.Dataset
    x: Array
    y: Array
    upward: Array
    values: Array
    weights: Array  # the inverse of each station's relative noise

    @classmethod
    def of(cls, data: xr.Dataset, weights: Array | None = None) -> "Scene":
        x, y = positions(data)
        weights = np.ones_like(x) if weights is None else weights
        return cls(data, x, y, data.upward.values, data.anomaly.values, weights)

    def without(self, station: int) -> "Scene":
        return Scene.of(self.data.drop_isel(station=station), np.delete(self.weights, station))

    @cached_property
    def is_profile(self) -> bool:
        return "distance" in self.data.coords

    @cached_property
    def is_magnetic(self) -> bool:
        return self.data.attrs["field"] == "magnetic"

    @cached_property
    def main_field(self) -> Vector:
        """Along the map's own east and north, and down."""
        return unit_vector(self.data.attrs["inclination"], grid_declination(self.data))

    @cached_property
    def separation(self) -> float:
        """Between a vertical gradiometer's sensors, in m; 0 for one sensor."""
        return float(self.data.attrs.get("separation", 0.0))

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(np.column_stack([self.x, self.y]))

    @cached_property
    def spacing(self) -> float:
        return float(np.median(self.tree.query(self.tree.data, k=2)[0][:, 1]))

    @cached_property
    def span(self) -> float:
        return float(max(np.ptp(self.x), np.ptp(self.y)))

    def as_read(self, field_at: Callable[[float], Array]) -> Array:
        """What the instrument reads, from the field at so many metres above the stations."""
        return field_at(0.0) - field_at(self.separation) if self.separation else field_at(0.0)

    def nearest_within(self, x: float, y: float) -> tuple[float, float]:
        """The nearest point that is among the stations, or at most two spacings beyond them."""
        margin = 2 * self.spacing
        east, north = (
            np.clip(at, v.min() - margin, v.max() + margin) for at, v in ((x, self.x), (y, self.y))
        )
        return float(east), float(north)

    def holds(self, x: float, y: float) -> bool:
        return self.nearest_within(x, y) == (x, y)

    def level_at(self, name: str, x: float, y: float) -> float:
        """The elevation `ground` or `upward` at a point, from the stations around it."""
        levels = self.data[name].values
        if self.is_profile:
            return float(np.interp(x, self.x, levels))
        gaps, near = self.tree.query([x, y], k=min(8, levels.size))
        closeness = 1 / (gaps + 0.01 * self.spacing)
        plane = np.column_stack([np.ones(near.size), self.x[near] - x, self.y[near] - y])
        # The ridge keeps the slope across a single line of stations at zero.
        design = np.vstack([plane * closeness[:, None], [[0, 0.05, 0], [0, 0, 0.05]]])
        level = np.linalg.lstsq(design, np.append(levels[near] * closeness, [0, 0]))[0][0]
        return float(np.clip(level, levels[near].min(), levels[near].max()))

    def on_map(self, distance: Values, axis: str) -> Array:
        """The `easting` or the `northing` of places along a profile that has them."""
        return np.interp(distance, self.x, self.data[axis].values)

    def from_map(self, easting: float, northing: float) -> tuple[float, float]:
        """The distance along such a profile that is nearest a place, and how far aside that is."""
        gaps = np.hypot(self.data.easting.values - easting, self.data.northing.values - northing)
        return float(self.x[gaps.argmin()]), float(gaps.min())

    def heading(self, dip: Values, azimuth: Values) -> Array:
        """Unit vectors along holes, as (x, y, down) on the last axis.

        The dip is below the horizontal, and the azimuth clockwise from the map's north, in degrees.
        A profile that has no place on a map is taken to run east.
        """
        bearing = np.pi / 2
        if self.is_profile and "easting" in self.data.coords:
            bearing = np.arctan2(
                *np.polyfit(self.x, np.c_[self.data.easting, self.data.northing], 1)[0]
            )
        turn, level = bearing - np.radians(azimuth), np.cos(np.radians(dip)).round(12)
        return np.stack([level * np.cos(turn), level * np.sin(turn), np.sin(np.radians(dip))], -1)

    def trend(self, degree: int | None) -> Array:
        """The polynomial's terms as rows, lowest degree first."""
        x, y = ((axis - axis.mean()) / self.span for axis in (self.x, self.y))
        terms = [
            x ** (order - power) * y**power
            for order in range(0 if degree is None else degree + 1)
            for power in range(1 if self.is_profile else order + 1)
        ]
        return np.reshape(terms, (-1, x.size))


def positions(data: xr.Dataset) -> tuple[Array, Array]:
    if "distance" in data.coords:
        return data.distance.values, np.zeros(data.distance.size)
    return data.easting.values, data.northing.values
