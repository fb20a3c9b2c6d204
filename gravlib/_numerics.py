"""The array types, and small numerical tools that several packages need."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Values = float | Array


def robust_deviation(departures: Array) -> float:
    """The standard deviation of departures from zero, by their median, which ignores outliers."""
    return 1.4826 * float(np.median(np.abs(departures)))


def orthonormal(columns: Array) -> Array:
    """An orthonormal basis of the columns' span, whatever their scales and rank."""
    scaled = columns / (np.linalg.norm(columns, axis=0) + 1e-300)
    vectors, sizes, _ = np.linalg.svd(scaled, full_matrices=False)
    return vectors[:, sizes > 1e-9]
