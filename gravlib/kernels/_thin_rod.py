"""Gravity of a vertical cylinder whose mass is drawn into its axis."""

import numpy as np

from gravlib._types import Array, Values
from gravlib.kernels._common import G, columns


def thin_rod_gravity(
    offset: Values, top: Values, bottom: Values, radius: Values, contrast: Values
) -> Array:
    """πGρR² [(x² + top²)^−½ − (x² + bottom²)^−½] in mGal, for an upright rod.

    It holds only while the radius is well under the depth to the top, and otherwise overstates
    the peak. `vertical_cylinder_gravity` takes the same arguments and is exact.
    """
    ends = 1 / np.hypot(offset, top) - 1 / np.hypot(offset, bottom)
    return np.pi * G * contrast * radius**2 * ends


def thin_rod_jacobian(
    offset: Values, top: Values, bottom: Values, radius: Values, contrast: Values
) -> Array:
    """Derivatives of `thin_rod_gravity` by offset, top, bottom and radius (last axis)."""
    upper, lower = 1 / np.hypot(offset, top), 1 / np.hypot(offset, bottom)
    by = (
        radius * offset * (lower**3 - upper**3),
        -radius * top * upper**3,
        radius * bottom * lower**3,
        2 * (upper - lower),
    )
    return columns(*(np.pi * G * contrast * radius * derivative for derivative in by))
