"""Linear maps from a mesh of cells to data, as compact inversion needs them."""

from typing import Protocol

import numpy as np

from gravlib._types import Array


class Operator(Protocol):
    """A matrix A, which need not be stored. Models have the mesh's shape; data are flat."""

    column_norms: Array  # how strongly the data see each cell

    def forward(self, model: Array) -> Array: ...

    def adjoint(self, data: Array) -> Array: ...

    def solve(self, weights: Array, damping: float, data: Array) -> Array:
        """(A diag(weights) Aᵀ + damping I)⁻¹ data, at least roughly."""


class Dense:
    """A stored matrix, of shape (data, *mesh)."""

    def __init__(self, kernel: Array):
        self.shape = kernel.shape[1:]
        # A row for each cell, so that picking cells copies whole rows.
        self.cells = np.ascontiguousarray(kernel.reshape(len(kernel), -1).T)
        self.column_norms = np.linalg.norm(self.cells, axis=1).reshape(self.shape)

    def forward(self, model: Array) -> Array:
        return model.ravel() @ self.cells

    def adjoint(self, data: Array) -> Array:
        return (self.cells @ data).reshape(self.shape)

    def solve(self, weights: Array, damping: float, data: Array) -> Array:
        used = np.flatnonzero(weights)
        scaled = self.cells[used] * np.sqrt(weights.ravel()[used, None])
        return np.linalg.solve(scaled.T @ scaled + damping * np.eye(data.size), data)
