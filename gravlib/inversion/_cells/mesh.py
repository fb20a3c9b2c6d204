"""The cells under a survey."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from gravlib._errors import InputError
from gravlib._numerics import Array
from gravlib.inversion._cells.material import Material


@dataclass(frozen=True, eq=False)
class Mesh:
    """Columns of cells that hang from the ground. `centres` holds each axis, depth first.

    Under a map the columns' tops step by whole cells, so that they are part of one level mesh.
    """

    centres: dict[str, Array]
    width: float
    height: float
    ground: Array  # the elevation of each column's top

    @staticmethod
    def shape_under(data: xr.Dataset, cell_size: tuple[float, float], depth: float) -> dict:
        """The number of cells along each axis."""
        axes = ["distance"] if "distance" in data.coords else ["northing", "easting"]
        across = {name: _count(np.ptp(data[name].values) / cell_size[0] + 0.5) for name in axes}
        return {"depth": _count(depth / cell_size[1]), **across}

    @classmethod
    def under(cls, data: xr.Dataset, cell_size: tuple[float, float], depth: float) -> "Mesh":
        (width, height), counts = cell_size, cls.shape_under(data, cell_size, depth)
        centres = {"depth": height * (np.arange(counts.pop("depth")) + 0.5)}
        centres |= {
            name: data[name].values.min() + width * np.arange(counts[name]) for name in counts
        }
        if "distance" in centres:
            ground = np.interp(centres["distance"], data.distance, data.ground)
        else:
            ground = _stepped(
                _ground_between(data, centres["easting"], centres["northing"]), height
            )
        return cls(centres, width, height, ground)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.centres.values())

    @property
    def axes(self) -> list[str]:
        """The horizontal ones."""
        return list(self.centres)[1:]

    @property
    def is_section(self) -> bool:
        return "distance" in self.centres

    @cached_property
    def air(self) -> Array:
        """How many of the level mesh's cells lie above the ground in each column."""
        return np.round((self.ground.max() - self.ground) / self.height).astype(int)

    @cached_property
    def level_layers(self) -> int:
        return self.shape[0] + int(self.air.max())

    @cached_property
    def _level_layer(self) -> Array:
        return self.air + np.arange(self.shape[0])[:, None, None]

    def levelled(self, cells: Array) -> Array:
        """The values on the level mesh, whose other cells are inactive."""
        if self.level_layers == self.shape[0]:
            return cells
        level = np.zeros((self.level_layers, *self.shape[1:]), cells.dtype)
        np.put_along_axis(level, self._level_layer, cells, axis=0)
        return level

    def draped(self, level: Array) -> Array:
        if self.level_layers == self.shape[0]:
            return level
        return np.take_along_axis(level, self._level_layer, axis=0)

    def kernel(self, data: xr.Dataset, material: Material, length: float | None = None) -> Array:
        """Each full cell's field, as (stations, *shape)."""
        if self.is_section:
            return self._section_kernel(data, material, length)
        north, east = (
            self.centres[name][0] + self.width * (np.arange(self.centres[name].size + 1) - 0.5)
            for name in self.axes
        )
        faces = self.ground.max() - self.height * np.arange(self.level_layers + 1)
        kernel = np.empty((data.sizes["station"], *self.shape))
        places = zip(data.easting.values, data.northing.values, data.upward.values, strict=True)
        for row, (x, y, z) in zip(kernel, places, strict=True):
            row[:] = self.draped(material.of_mesh(east - x, north - y, z - faces))
        return kernel

    def _section_kernel(self, data: xr.Dataset, material: Material, length: float | None) -> Array:
        offsets = data.distance.values[:, None] - self.centres["distance"]
        above = data.upward.values[:, None] - self.ground
        kernel = np.empty((len(offsets), *self.shape))
        for layer in range(self.shape[0]):
            faces = above + layer * self.height, above + (layer + 1) * self.height
            kernel[:, layer] = material.of_layer(offsets, faces, self.width, length)
        return kernel

    def bounds(
        self, logs: Sequence[Sequence[float]] | None, material: Material
    ) -> tuple[Array, Array]:
        """The least and most fill of each cell: 0 and 1, unless a borehole has fixed it."""
        low, high = np.zeros(self.shape), np.ones(self.shape)
        for log in () if logs is None else logs:
            *place, top, bottom, value = self._checked(log)
            if value:
                material.check(value, "borehole contrast")
            axes = [self.centres[name] for name in self.axes]
            gaps = [np.abs(axis - at) for axis, at in zip(axes, place[::-1], strict=True)]
            if max(gap.min() for gap in gaps) > self.width / 2:
                raise InputError(f"The borehole {log!r} is off the mesh. Give its place in metres.")
            layers = (self.centres["depth"] >= top) & (self.centres["depth"] < bottom)
            if not layers.any():
                raise InputError(
                    f"The borehole interval {log!r} holds no cell's centre. Use thinner cells, "
                    "or a deeper mesh."
                )
            cells: Any = (layers, *(gap.argmin() for gap in gaps))
            low[cells] = high[cells] = value / material.contrast
        return low, high

    def _checked(self, log: Any) -> list[float]:
        names = [*self.axes[::-1], "top", "bottom", "contrast"]
        try:
            row = np.asarray(log, float)
        except (TypeError, ValueError):
            row = np.empty(0)
        if row.shape != (len(names),) or not np.isfinite(row).all() or row[-3] >= row[-2]:
            raise InputError(
                f"Each row of boreholes must be ({', '.join(names)}), with the top above the "
                f"bottom. {log!r} is not."
            )
        return row.tolist()


def _ground_between(data: xr.Dataset, easting: Array, northing: Array) -> Array:
    """By inverse squared distance from the nearest stations, which never overshoots."""
    tree = KDTree(np.column_stack([data.easting, data.northing]))
    gaps, near = tree.query(np.stack(np.meshgrid(easting, northing), axis=-1), k=4)
    return np.average(data.ground.values[near], axis=-1, weights=1 / (gaps**2 + 1e-12))


def _stepped(ground: Array, height: float) -> Array:
    """Rounded to whole cells from the median, so that gentle relief stays level."""
    middle = float(np.median(ground).round(6))
    return middle + height * np.round((ground - middle) / height)


def _count(cells: float) -> int:
    if cells > 1e6:
        raise InputError(f"That is {cells:.3g} cells along one axis. Choose larger cells.")
    return max(int(np.ceil(cells - 1e-6)), 1)
