"""The ground's height anywhere, at any coarseness, from the finest of several DEMs."""

from dataclasses import dataclass, field

import numpy as np
from pyproj import CRS, Transformer
from scipy import ndimage

from gravlib._errors import InputError
from gravlib._files.fieldwork.dem import Dem
from gravlib._numerics import Array

STEP = 3  # cells along the side of the next larger block
_SHORE = 10.0  # m; a blank is sea if a quarter of its rim is as near sea level as this


@dataclass
class Relief:
    """A DEM as it is seen from the stations' map. All lengths are in metres."""

    dem: Dem
    from_map: Transformer | None
    # For cells, and then for ever larger blocks: the share that has a height, and sums over it
    levels: list[list[Array]] = field(default_factory=list)

    @classmethod
    def seen_from(cls, dem: Dem, crs: CRS | None) -> "Relief":
        """Whichever of the two states no coordinate system is taken to share the other's."""
        if crs is None and dem.crs is not None and dem.crs.is_geographic:
            raise InputError(
                f"{dem.name} is in degrees, and the stations' coordinate system is not known. "
                "Give the stations' longitude and latitude, or their system with --crs."
            )
        if crs is None or dem.crs is None or crs == dem.crs:
            return cls(dem, None)
        return cls(dem, Transformer.from_crs(crs, dem.crs, always_xy=True))

    def on_map(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        x, y = self.dem.x[columns], self.dem.y[rows]
        return self.from_map.transform(x, y, direction="INVERSE") if self.from_map else (x, y)

    @property
    def cell(self) -> float:
        """The side of a square as large as the middle cell."""
        row, column = (size // 2 for size in self.dem.heights.shape)
        x, y = self.on_map(row - np.array([0, 0, 1]), column - np.array([0, 1, 0]))
        return float(np.sqrt(np.hypot(x[1:] - x[0], y[1:] - y[0]).prod()))

    def index(self, east: Array, north: Array) -> Array:
        """The fractional row and column of places on the map."""
        x, y = self.from_map.transform(east, north) if self.from_map else (east, north)
        if self.dem.crs is not None and self.dem.crs.is_geographic:
            middle = self.dem.x.mean()
            x = (np.nan_to_num(x, posinf=0) - middle + 180) % 360 - 180 + middle
        pairs = ((y, self.dem.y), (x, self.dem.x))
        at = [(v - axis[0]) * (len(axis) - 1) / np.ptp(axis) for v, axis in pairs]
        return np.clip(np.nan_to_num(at, nan=-1e9), -1e9, 1e9)

    def build(self, water: float) -> None:
        """Average the cells into blocks. `water` is the sea's density over the rock's."""
        known = np.isfinite(self.dem.heights)
        heights = np.where(known, self.dem.heights, 0)
        self.levels = [[known.astype("float32"), heights]]
        sums = [self.levels[0][0], *_moments(heights, water)]
        while max(sums[0].shape) > 1:
            sums = [_blocks(it) for it in sums]
            self.levels.append(sums)

    def height(self, east: Array, north: Array) -> tuple[Array, Array]:
        """The share of each place that has a height, and that height, between cell centres."""
        at = self.index(east, north)
        share, total = (_between(it, at) for it in self.levels[0])
        return share, total / np.maximum(share, 1e-12)

    def sums(self, east: Array, north: Array, size: float, water: float) -> list[Array]:
        """Over blocks of this size: the share that has a height, and that times each moment."""
        level = min(round(np.log(size / self.cell) / np.log(STEP)), len(self.levels) - 1)
        if level <= 0:
            share, height = self.height(east, north)
            return [share, *(share * it for it in _moments(height, water))]
        at = (self.index(east, north) + 0.5) / STEP**level - 0.5
        return [_between(it, at) for it in self.levels[level]]


def _moments(heights: Array, water: float) -> tuple[Array, Array]:
    """The height and its square, less what water makes up for below sea level.

    Far ground pulls as the square of its height above or below the station, so a block needs both.
    """
    rock = np.where(heights < 0, (1 - water) * heights, heights)
    return rock, rock * heights


def _blocks(cells: Array) -> Array:
    for axis in (0, 1):
        cells = np.add.reduceat(cells, np.arange(0, cells.shape[axis], STEP), axis, dtype=float)
    return cells / STEP**2


def _between(cells: Array, at: Array) -> Array:
    return ndimage.map_coordinates(cells, at, float, order=1, mode="grid-constant")


def fill_sea(relief: Relief, coarser: list[Relief]) -> int:
    """Put at sea level the blanks that have a shore, and count them.

    Where a coarser DEM has heights all round a place, such as the sea floor's, it stays blank.
    """
    heights = relief.dem.heights
    blank = np.isnan(heights)
    if not blank.any():
        return 0
    patches, count = ndimage.label(blank)
    rim = np.where(blank, 0, ndimage.maximum_filter(patches, 3))
    low = np.bincount(rim[np.abs(heights) < _SHORE], minlength=count + 1)
    is_sea = 4 * low > np.bincount(rim.ravel(), minlength=count + 1)
    rows, columns = np.nonzero(blank & is_sea[patches])
    for other in coarser:
        at = other.index(*relief.on_map(rows, columns))
        unknown = _between(np.isfinite(other.dem.heights).astype("float32"), at) < 0.999
        rows, columns = rows[unknown], columns[unknown]
    heights[rows, columns] = 0
    return len(rows)
