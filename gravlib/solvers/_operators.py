"""Linear maps from cells to data: stored and factorised, or solved by conjugate gradients."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.sparse.linalg import LinearOperator, cg

from gravlib._numerics import Array

_TOLERANCE = 0.1  # Newton's method corrects what is left
_MAX_STEPS = 50
_RANK = 200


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


class Matrix(NamedTuple):
    """A matrix that is known only by its products."""

    forward: Callable[[Array], Array]
    adjoint: Callable[[Array], Array]
    column_norms: Array


class Iterative:
    """`groups` numbers each cell's group, and `columns` gives a typical column of such groups."""

    def __init__(self, matrix: Matrix | Dense, groups: Array, columns: Callable[[Array], Array]):
        self.forward, self.adjoint = matrix.forward, matrix.adjoint
        self.column_norms, self.groups, self.columns = matrix.column_norms, groups, columns
        self.group_powers = np.bincount(groups, self.column_norms.ravel() ** 2) / np.bincount(
            groups
        )
        self.held = np.arange(min(_RANK, self.group_powers.size))
        self.rows = columns(self.held)
        self.products = self.rows @ self.rows.T

    def solve(self, weights: Array, damping: float, data: Array) -> Array:
        def product(values: Array) -> Array:
            return self.forward(weights * self.adjoint(values)) + damping * values

        matrix, inverse = (
            LinearOperator((data.size, data.size), action, dtype=float)
            for action in (product, self._rough_inverse(weights, damping))
        )
        return cg(matrix, data, rtol=_TOLERANCE, maxiter=_MAX_STEPS, M=inverse)[0]

    def _rough_inverse(self, weights: Array, damping: float) -> Callable[[Array], Array]:
        """Woodbury's formula on the groups that matter most. The rest count as more damping."""
        totals = np.bincount(self.groups, weights.ravel())
        powers = totals * self.group_powers
        self._hold(np.argpartition(powers, -self.held.size)[-self.held.size :])
        damping += (powers.sum() - powers[self.held].sum()) / self.rows.shape[1]
        shares = np.sqrt(totals[self.held])
        inner = shares[:, None] * self.products * shares + damping * np.eye(shares.size)
        factor = cho_factor(inner, check_finite=False)

        def inverse(values: Array) -> Array:
            amounts = cho_solve(factor, shares * (self.rows @ values), check_finite=False)
            return values - (shares * amounts) @ self.rows

        return inverse

    def _hold(self, wanted: Array) -> None:
        """Few of the groups change from one solve to the next, so only those are computed."""
        slots = np.flatnonzero(~np.isin(self.held, wanted))
        self.held[slots] = wanted[~np.isin(wanted, self.held)]
        self.rows[slots] = self.columns(self.held[slots])
        self.products[slots] = self.rows[slots] @ self.rows.T
        self.products[:, slots] = self.products[slots].T
