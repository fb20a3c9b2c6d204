"""A rough, low-rank picture of a 3D kernel, which makes conjugate gradients converge quickly."""

import numpy as np
import xarray as xr

from gravlib._types import Array
from gravlib.inversion._cells.mesh import Mesh
from gravlib.kernels._common import G

_BLOCK_OVER_DEPTH = 0.6


class PointMasses:
    """Blocks of cells that grow with depth. From above, a block's cells look like its centre."""

    def __init__(self, mesh: Mesh, data: xr.Dataset, contrast: float):
        self.labels = _blocks(mesh).ravel()
        layer, row, column = np.indices(mesh.shape).reshape(3, -1)
        origin = [mesh.centres[name][0] for name in mesh.axes]
        upward = mesh.ground[row, column] - mesh.height * (layer + 0.5)
        cells = (mesh.width * row, mesh.width * column, upward)
        sizes = np.bincount(self.labels)
        self.centres = np.array([np.bincount(self.labels, axis) / sizes for axis in cells], "f4")
        places = (data.northing - origin[0], data.easting - origin[1], data.upward)
        self.stations = np.array(places, "f4")
        self.strength = np.float32(G * contrast * mesh.width**2 * mesh.height)
        self.softening = np.float32(mesh.width**2 / 6)  # keeps a near cell's field finite

    def fields(self, blocks: Array) -> Array:
        """The field of one full cell at the centre of each block, as (blocks, stations)."""
        north, east, up = self.stations[:, None] - self.centres[:, blocks, None]
        squared = north * north + east * east + up * up + self.softening
        return self.strength * up / (squared * np.sqrt(squared))


def _blocks(mesh: Mesh) -> Array:
    labels, top, count = np.empty(mesh.shape, int), 0, 0
    rows, columns = np.indices(mesh.shape[1:])
    while top < mesh.shape[0]:
        size = _BLOCK_OVER_DEPTH * (top + 0.5) * mesh.height
        across, down = (max(round(size / side), 1) for side in (mesh.width, mesh.height))
        numbers = rows // across * (columns.max() // across + 1) + columns // across
        labels[top : top + down] = count + numbers
        top, count = top + down, count + numbers.max() + 1
    return labels
