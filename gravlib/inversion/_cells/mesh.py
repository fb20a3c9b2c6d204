"""The cells under a survey."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from gravlib import kernels
from gravlib._errors import InputError
from gravlib._types import Array


@dataclass(frozen=True, eq=False)
class Mesh:
    """Columns of cells that hang from the ground. `centres` holds each axis, depth first."""

    centres: dict[str, Array]
    width: float
    height: float
    ground: Array  # the elevation of each column's top

    @classmethod
    def under(cls, data: xr.Dataset, cell_size: tuple[float, float], depth: float) -> "Mesh":
        width, height = cell_size
        along = data.distance.values
        centres = {
            "depth": height * (np.arange(_count(depth / height)) + 0.5),
            "distance": along.min() + width * np.arange(_count(np.ptp(along) / width + 0.5)),
        }
        return cls(centres, width, height, np.interp(centres["distance"], along, data.ground))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.centres.values())

    def kernel(self, data: xr.Dataset, strike_length: float | None) -> Array:
        """Each cell's field in mGal at unit contrast, as (stations, depth, distance)."""
        offsets = data.distance.values[:, None] - self.centres["distance"]
        above = data.upward.values[:, None] - self.ground
        kernel = np.empty((len(offsets), *self.shape))
        for layer in range(self.shape[0]):
            faces = above + layer * self.height, above + (layer + 1) * self.height
            if strike_length is None:
                kernel[:, layer] = kernels.block_gravity(offsets, *faces, self.width / 2, 1.0)
            else:
                halves = (self.width / 2, strike_length / 2)
                kernel[:, layer] = kernels.prism_gravity((offsets, 0.0), *faces, halves, 1.0)
        return kernel

    def bounds(self, logs: Sequence[Sequence[float]], contrast: float) -> tuple[Array, Array]:
        """The least and most fill of each cell: 0 and 1, unless a borehole has fixed it."""
        low, high = np.zeros(self.shape), np.ones(self.shape)
        for log in logs:
            *place, top, bottom, value = self._checked(log)
            axes = [*self.centres.values()][1:]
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
            low[cells] = high[cells] = value / contrast
        return low, high

    def _checked(self, log: Any) -> list[float]:
        names = [*list(self.centres)[:0:-1], "top", "bottom", "contrast"]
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


def _count(cells: float) -> int:
    if cells > 1e6:
        raise InputError(f"That is {cells:.3g} cells along one axis. Choose larger cells.")
    return max(int(np.ceil(cells - 1e-6)), 1)
