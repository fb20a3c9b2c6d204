"""Data and kernel in units of the noise, with the regional field projected out of both."""

import numpy as np

from gravlib._numerics import orthonormal
from gravlib._types import Array
from gravlib.inversion._cells.convolved import Convolved
from gravlib.solvers._iterative import Matrix
from gravlib.solvers._operator import Dense


class Whitening:
    """`trend` holds the regional field's terms as rows, and `errors` each station's noise."""

    def __init__(self, trend: Array, errors: Array):
        self.errors = errors
        self.basis = orthonormal((trend / errors).T) if len(trend) else trend.T

    @property
    def freedom(self) -> int:
        return self.errors.size - self.basis.shape[1]

    def data(self, values: Array) -> Array:
        """Of one field, or of several as rows."""
        return self._detrended(values / self.errors)

    def _detrended(self, scaled: Array) -> Array:
        return scaled - scaled @ self.basis @ self.basis.T if self.basis.size else scaled

    def regional(self, unexplained: Array) -> Array:
        return self.errors * (self.basis @ (unexplained / self.errors @ self.basis))

    def dense(self, kernel: Array) -> Dense:
        scaled = kernel.reshape(len(kernel), -1) / self.errors[:, None]
        whole = np.linalg.norm(scaled, axis=0)
        scaled -= self.basis @ (self.basis.T @ scaled)
        operator = Dense(scaled.reshape(kernel.shape))
        operator.column_norms = _balanced(whole.reshape(operator.shape), operator.column_norms)
        return operator

    def convolved(self, kernel: Convolved) -> Matrix:
        whole, in_trend = kernel.squared_norms(1 / self.errors, self.basis)
        whole = np.maximum(whole, 1e-14 * whole.max())  # the FFT's rounding
        norms = _balanced(np.sqrt(whole), np.sqrt(np.maximum(whole - in_trend, 1e-6 * whole)))
        return Matrix(
            lambda fill: self.data(kernel.forward(fill)),
            lambda values: kernel.adjoint(self._detrended(values) / self.errors),
            norms.astype(kernel.convolution.precision),
        )


def _balanced(whole: Array, detrended: Array) -> Array:
    # Depth weights from the cells' whole fields leave a body about a tenth too shallow, and from
    # what the trend leaves of them, a tenth too deep. Their geometric mean does neither.
    return np.sqrt(whole * detrended)
