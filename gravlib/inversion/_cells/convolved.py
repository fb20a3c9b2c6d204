"""A 3D mesh's field at the stations, by FFT."""

import numpy as np
import xarray as xr
from scipy import sparse

from gravlib._numerics import Array
from gravlib.inversion._cells.material import Material
from gravlib.inversion._cells.mesh import Mesh
from gravlib.kernels import Convolution

_STENCIL = 4  # nodes along each axis: cubic interpolation


class Convolved:
    """The field of each cell's fill, in mGal or nT.

    It is computed over every column, on levels one cell apart, and interpolated to the stations.
    That is exact for stations on those nodes.
    """

    def __init__(self, mesh: Mesh, data: xr.Dataset, material: Material, rough: bool = False):
        self.mesh, places = mesh, node_places(mesh, data)
        self.nodes = (level_count(places), *mesh.shape[1:])
        lowest = float(data.upward.min() - mesh.ground.max())
        self.is_even = material.is_even
        north, east = (
            mesh.width * (np.arange(0 if self.is_even else 1 - count, count + 1) - 0.5)
            for count in mesh.shape[1:]
        )
        down = lowest + mesh.height * np.arange(mesh.level_layers + self.nodes[0])
        self.table = material.of_mesh(east, north, down)
        self.convolution = Convolution(self.table, self.nodes[0], rough, self.is_even)
        self.sampler = _interpolation(places, self.nodes)
        self.nearest = _interpolation(np.round(places), self.nodes)

    def forward(self, fill: Array) -> Array:
        return self.sampler @ self.convolution.forward(self.mesh.levelled(fill)).ravel()

    def adjoint(self, values: Array) -> Array:
        return self._adjoint(self.convolution, values @ self.sampler)

    def squared_norms(self, scales: Array, basis: Array) -> tuple[Array, Array]:
        """Of each cell's field times `scales`: its sum of squares, and the part in `basis`.

        The stations are moved to their nearest nodes, which is close enough for weights.
        """
        squares = Convolution(self.table**2, self.nodes[0], is_even=self.is_even)
        whole = self._adjoint(squares, scales**2 @ self.nearest)
        parts = (self._adjoint(self.convolution, scales * term @ self.nearest) for term in basis.T)
        return whole, sum((part**2 for part in parts), np.zeros(whole.shape))

    def _adjoint(self, convolution: Convolution, nodes: Array) -> Array:
        return self.mesh.draped(convolution.adjoint(nodes.reshape(self.nodes)))


def node_places(mesh: Mesh, data: xr.Dataset) -> Array:
    """Each station's level, row and column as rows, in cells. Whole numbers are on a node."""
    places = np.array(
        [
            (data.upward.values - data.upward.values.min()) / mesh.height,
            *((data[name].values - mesh.centres[name][0]) / mesh.width for name in mesh.axes),
        ]
    )
    return np.where(np.abs(places - np.round(places)) < 1e-8, np.round(places), places)


def level_count(places: Array) -> int:
    return max(int(np.ceil(places[0].max())) + 1, _STENCIL) if places[0].any() else 1


def _interpolation(places: Array, shape: tuple[int, ...]) -> sparse.csr_array:
    """The matrix that interpolates from the nodes to the places."""
    count = places.shape[1]
    nodes, weights = np.zeros((count, 1), int), np.ones((count, 1))
    for place, size in zip(places, shape, strict=True):
        near, share = _lagrange(place, size)
        nodes = (size * nodes[:, :, None] + near[:, None]).reshape(count, -1)
        weights = (weights[:, :, None] * share[:, None]).reshape(count, -1)
    starts = nodes.shape[1] * np.arange(count + 1)
    return sparse.csr_array((weights.ravel(), nodes.ravel(), starts), (count, np.prod(shape)))


def _lagrange(place: Array, size: int) -> tuple[Array, Array]:
    """The nodes around each place along one axis, and their weights."""
    order = 1 if np.all(place % 1 == 0) else min(_STENCIL, size)
    first = np.clip(np.floor(place).astype(int) - (order - 1) // 2, 0, size - order)
    weights = np.ones((place.size, order))
    for node in range(order):
        for other in set(range(order)) - {node}:
            weights[:, node] *= (place - first - other) / (node - other)
    return first[:, None] + np.arange(order), weights
