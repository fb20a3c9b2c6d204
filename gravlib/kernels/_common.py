"""What the kernels share."""

import numpy as np

from gravlib._types import Array, Values

# The gravitational constant (CODATA 2018), scaled so that metres and kilograms give mGal.
G = 6.6743e-11 * 1e5


def columns(*derivatives: Values) -> Array:
    """Stack derivatives along a new last axis."""
    return np.stack(np.broadcast_arrays(*derivatives), axis=-1)
