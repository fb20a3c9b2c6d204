"""Prisms under a survey. `depths` are all the tops, then all the bottoms, below the ground."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import xarray as xr

from gravlib._errors import InputError
from gravlib._numerics import Array
from gravlib.inversion._shared.scene import Scene
from gravlib.kernels import magnetic_prisms as kernel


@dataclass(frozen=True, eq=False)
class Prisms:
    points: Array
    footprints: Array
    weights: Array
    ground: Array  # its elevation over each prism's centre
    ceiling: Array  # the depth of the lowest station over each prism; negative for a flown survey
    separation: float | None = None  # of a gradiometer's sensors, of which `points` are the lower

    @classmethod
    def under(cls, data: xr.Dataset, points: Array, footprints: Array, weights: Array) -> "Prisms":
        scene, (x, y, upward) = Scene.of(data.drop_vars("distance", errors="ignore")), points.T
        ground, lowest = np.zeros((2, len(footprints)))
        for prism, (west, east, south, north) in enumerate(footprints):
            centre = (west + east) / 2, (south + north) / 2
            over = upward[(west <= x) & (x <= east) & (south <= y) & (y <= north)]
            ground[prism] = scene.level_at("ground", *centre)
            lowest[prism] = over.min() if over.size else scene.level_at("upward", *centre)
        return cls(
            points, footprints, weights, ground, ground - lowest, data.attrs.get("separation")
        )

    @property
    def span(self) -> float:
        return float(np.ptp(self.points[:, :2], axis=0).max())

    def field(self, depths: Array) -> Array:
        return _field(self, tuple(depths))

    def slopes(self, depths: Array) -> Array:
        """The derivatives of the field, with a row for each depth."""
        boxes = self.boxes(depths)
        bottoms, tops = (self.as_read(kernel.sheets, boxes, self.weights, face) for face in (4, 5))
        return np.vstack([-tops, bottoms])

    def as_read(self, field: Callable[..., Array], *sources: Array | int) -> Array:
        """A kernel at the stations, less that at a gradiometer's upper sensor."""
        lower = field(self.points, *sources)
        if self.separation is None:
            return lower
        return lower - field(self.points + [0, 0, self.separation], *sources)

    def gaps(self, depths: Array) -> Array:
        """From the stations to each top, then from each top to its bottom. All must be positive."""
        top, bottom = np.split(depths, 2)
        return np.concatenate([top - self.ceiling, bottom - top])

    def depths(self, gaps: Array) -> Array:
        cover, thickness = np.split(gaps, 2)
        return np.concatenate([self.ceiling + cover, self.ceiling + cover + thickness])

    def check_start(self, depths: Array) -> None:
        cover, thickness = np.split(self.gaps(depths), 2)
        if (high := np.flatnonzero(cover <= 0)).size:
            raise InputError(
                f"Prism {high[0]} starts at or above the stations, where its field is not defined. "
                f"Give a top deeper than {self.ceiling[high[0]]:g} m; depths are positive down."
            )
        if (flat := np.flatnonzero(thickness <= 0)).size:
            raise InputError(f"Prism {flat[0]} has no thickness. Give a bottom below its top.")

    def boxes(self, depths: Array) -> Array:
        top, bottom = np.split(depths, 2)
        boxes = np.column_stack([self.footprints, self.ground - bottom, self.ground - top])
        return np.ascontiguousarray(boxes)  # Numba would compile again for another layout


@lru_cache(maxsize=1)  # the result asks again for the solver's last field
def _field(prisms: Prisms, depths: tuple[float, ...]) -> Array:
    return prisms.as_read(kernel.anomaly, prisms.boxes(np.array(depths)), prisms.weights)
