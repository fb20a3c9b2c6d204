"""The cells' fields at the stations, stored or convolved, and the solver's operator from them."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from gravlib._types import Array
from gravlib.inversion._cells.convolved import Convolved, node_places
from gravlib.inversion._cells.mesh import Mesh
from gravlib.inversion._cells.point_masses import PointMasses
from gravlib.inversion._cells.route import Route
from gravlib.inversion._shared.whitened import Whitening
from gravlib.solvers._iterative import Iterative, Matrix
from gravlib.solvers._operator import Dense, Operator

_CHECKED_STATIONS = 12


@dataclass(frozen=True, eq=False)
class Fields:
    """`kernel` gives mGal from each cell's share of the contrast."""

    mesh: Mesh
    data: xr.Dataset
    contrast: float
    route: Route
    kernel: Array | Convolved

    @classmethod
    def of(
        cls, mesh: Mesh, data: xr.Dataset, contrast: float, length: float | None, route: Route
    ) -> "Fields":
        if route.is_stored:
            return cls(mesh, data, contrast, route, contrast * mesh.kernel(data, length))
        return cls(mesh, data, contrast, route, Convolved(mesh, data, contrast))

    def forward(self, fill: Array) -> Array:
        if isinstance(self.kernel, Convolved):
            return self.kernel.forward(fill)
        return np.tensordot(self.kernel, fill, fill.ndim)

    def operator(self, whitening: Whitening) -> Operator:
        matrix: Matrix | Dense
        if isinstance(self.kernel, Convolved):
            matrix = whitening.convolved(Convolved(self.mesh, self.data, self.contrast, rough=True))
        else:
            matrix = whitening.dense(self.kernel)
            if self.route == Route.FACTORISED:
                return matrix
        masses = PointMasses(self.mesh, self.data, self.contrast)
        return Iterative(
            matrix, masses.labels, lambda blocks: whitening.data(masses.fields(blocks))
        )

    def accuracy(self, fill: Array) -> dict[str, float]:
        """The interpolation's error over the shallowest mass, where it is worst."""
        if self.route != Route.INTERPOLATED:
            return {}
        shallowness = np.tensordot(self.mesh.centres["depth"] ** -3, np.abs(fill), 1)
        rows, columns = np.round(node_places(self.mesh, self.data)[1:]).astype(int)
        worst = np.argsort(shallowness.take(rows * fill.shape[2] + columns, mode="clip"))
        checked = worst[-_CHECKED_STATIONS:]
        exact = [np.vdot(self.mesh.kernel(self.data.isel(station=[k])), fill) for k in checked]
        errors = self.forward(fill)[checked] - self.contrast * np.array(exact)
        return {"interpolation_error": float(np.abs(errors).max())}
