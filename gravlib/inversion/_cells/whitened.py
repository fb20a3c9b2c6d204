"""Data and kernel in units of the noise, with the regional field projected out of both."""

import numpy as np

from gravlib._types import Array
from gravlib.inversion._targets.fitting import orthonormal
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
        scaled = values / self.errors
        return scaled - self.basis @ (scaled @ self.basis)

    def regional(self, unexplained: Array) -> Array:
        return self.errors * (self.basis @ (unexplained / self.errors @ self.basis))

    def dense(self, kernel: Array) -> Dense:
        scaled = kernel.reshape(len(kernel), -1) / self.errors[:, None]
        whole = np.linalg.norm(scaled, axis=0)
        scaled -= self.basis @ (self.basis.T @ scaled)
        operator = Dense(scaled.reshape(kernel.shape))
        # Depth weights from the cells' whole fields leave a body about a tenth too shallow, and
        # from what the trend leaves of them, a tenth too deep. Their geometric mean does neither.
        operator.column_norms = np.sqrt(whole.reshape(operator.shape) * operator.column_norms)
        return operator
