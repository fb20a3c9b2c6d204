"""Compact inversion as first published: no lower bound, no depth weights, no noise level."""

from collections.abc import Callable

import numpy as np

from gravlib._types import Array
from gravlib.solvers._compact import Iterations, System

_ETA = 1e-11
_MAX_ITERATIONS = 30


def last_kubik(system: System, damping: Callable[[Array, Array], float]) -> Iterations:
    """Iterate v = W⁻¹Aᵀ(AW⁻¹Aᵀ + μI)⁻¹g, where μ is `damping(fill, residual)` of the last model.

    A cell that reaches its target is fixed there for good, and its field is taken from the data.
    """
    operator, data = system.operator, system.data
    is_fixed = system.low == system.high
    fill, weights, mu = system.low * is_fixed, np.ones(system.low.shape), 0.0
    for _ in range(_MAX_ITERATIONS):
        previous, settled = fill, system.high * is_fixed
        weights = np.where(is_fixed, _ETA, weights)
        rounding = 1e-15 * np.vdot(weights, operator.column_norms**2)
        dual = operator.solve(weights, mu + rounding, data - operator.forward(settled))
        fill = settled + weights * operator.adjoint(dual)
        is_fixed = is_fixed | (fill >= system.high - 1e-9)
        fill = np.where(is_fixed, system.high, fill)
        yield fill
        if np.abs(fill - previous).max() < 1e-4:
            return True
        weights, mu = _ETA + fill**2, damping(fill, data - operator.forward(fill))
    return False
