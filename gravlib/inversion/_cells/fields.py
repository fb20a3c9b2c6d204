"""The cells' fields at the stations, stored or convolved, and the solver's operator from them."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from gravlib._numerics import Array
from gravlib.inversion._cells.convolved import Convolved, node_places
from gravlib.inversion._cells.material import Material
from gravlib.inversion._cells.mesh import Mesh
from gravlib.inversion._cells.route import Route
from gravlib.inversion._shared.noise import Whitening
from gravlib.solvers import Dense, Iterative, Matrix, Operator

_CHECKED_STATIONS = 12
_BLOCK_OVER_DEPTH = 0.6


@dataclass(frozen=True, eq=False)
class Fields:
    """`kernel` gives the anomaly from each cell's share of the contrast."""

    mesh: Mesh
    data: xr.Dataset
    material: Material
    route: Route
    kernel: Array | Convolved

    @classmethod
    def of(
        cls, mesh: Mesh, data: xr.Dataset, material: Material, length: float | None, route: Route
    ) -> "Fields":
        if route.is_stored:
            return cls(mesh, data, material, route, mesh.kernel(data, material, length))
        return cls(mesh, data, material, route, Convolved(mesh, data, material))

    def forward(self, fill: Array) -> Array:
        if isinstance(self.kernel, Convolved):
            return self.kernel.forward(fill)
        return np.tensordot(self.kernel, fill, fill.ndim)

    def operator(self, whitening: Whitening) -> Operator:
        matrix: Matrix | Dense
        if isinstance(self.kernel, Convolved):
            matrix = _whitened_products(
                Convolved(self.mesh, self.data, self.material, rough=True), whitening
            )
        else:
            matrix = _whitened_matrix(self.kernel, whitening)
            if self.route == Route.FACTORISED:
                return matrix
        sources = _PointSources(self.mesh, self.data, self.material)
        return Iterative(
            matrix, sources.labels, lambda blocks: whitening.data(sources.fields(blocks))
        )

    def accuracy(self, fill: Array) -> dict[str, float]:
        """The interpolation's error over the shallowest mass, where it is worst."""
        if self.route != Route.INTERPOLATED:
            return {}
        shallowness = np.tensordot(self.mesh.centres["depth"] ** -3, np.abs(fill), 1)
        rows, columns = np.round(node_places(self.mesh, self.data)[1:]).astype(int)
        worst = np.argsort(shallowness.take(rows * fill.shape[2] + columns, mode="clip"))
        checked = worst[-_CHECKED_STATIONS:]
        exact = [
            np.vdot(self.mesh.kernel(self.data.isel(station=[k]), self.material), fill)
            for k in checked
        ]
        errors = self.forward(fill)[checked] - np.array(exact)
        return {"interpolation_error": float(np.abs(errors).max())}


def _whitened_matrix(kernel: Array, whitening: Whitening) -> Dense:
    scaled = kernel.reshape(len(kernel), -1) / whitening.errors[:, None]
    whole = np.linalg.norm(scaled, axis=0)
    scaled -= whitening.basis @ (whitening.basis.T @ scaled)
    operator = Dense(scaled.reshape(kernel.shape))
    operator.column_norms = _balanced(whole.reshape(operator.shape), operator.column_norms)
    return operator


def _whitened_products(kernel: Convolved, whitening: Whitening) -> Matrix:
    whole, in_trend = kernel.squared_norms(1 / whitening.errors, whitening.basis)
    whole = np.maximum(whole, 1e-14 * whole.max())  # the FFT's rounding
    norms = _balanced(np.sqrt(whole), np.sqrt(np.maximum(whole - in_trend, 1e-6 * whole)))
    return Matrix(
        lambda fill: whitening.data(kernel.forward(fill)),
        lambda values: kernel.adjoint(whitening.detrended(values) / whitening.errors),
        norms.astype(kernel.convolution.precision),
    )


def _balanced(whole: Array, detrended: Array) -> Array:
    # Depth weights from the cells' whole fields leave a body about a tenth too shallow, and from
    # what the trend leaves of them, a tenth too deep. Their geometric mean does neither.
    return np.sqrt(whole * detrended)


class _PointSources:
    """A rough, low-rank picture of a 3D kernel, which makes conjugate gradients converge quickly.

    The cells are put in blocks that grow with depth. From above, a block looks like its centre.
    """

    def __init__(self, mesh: Mesh, data: xr.Dataset, material: Material):
        self.labels = _blocks(mesh).ravel()
        layer, row, column = np.indices(mesh.shape).reshape(3, -1)
        origin = [mesh.centres[name][0] for name in mesh.axes]
        upward = mesh.ground[row, column] - mesh.height * (layer + 0.5)
        cells = (mesh.width * row, mesh.width * column, upward)
        sizes = np.bincount(self.labels)
        self.centres = np.array([np.bincount(self.labels, axis) / sizes for axis in cells], "f4")
        places = (data.northing - origin[0], data.easting - origin[1], data.upward)
        self.stations = np.array(places, "f4")
        self.material, self.volume = material, mesh.width**2 * mesh.height
        self.softening = mesh.width**2 / 6  # keeps a near cell's field finite

    def fields(self, blocks: Array) -> Array:
        """The field of one full cell at the centre of each block, as (blocks, stations)."""
        north, east, up = self.stations[:, None] - self.centres[:, blocks, None]
        return self.volume * self.material.of_point(east, north, up, self.softening)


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
