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
    ends = _closeness(offset, top) - _closeness(offset, bottom)
    return np.pi * G * contrast * radius**2 * ends


def thin_rod_jacobian(
    offset: Values, top: Values, bottom: Values, radius: Values, contrast: Values
) -> Array:
    """Derivatives of `thin_rod_gravity` by offset, top, bottom and radius (last axis)."""
    upper, lower = _closeness(offset, top), _closeness(offset, bottom)
    scale = np.pi * G * contrast * radius
    by_top, by_bottom = (scale * radius * end * end * end for end in (upper, lower))
    by_radius = 2 * scale * (upper - lower)
    return columns(offset * (by_bottom - by_top), -top * by_top, bottom * by_bottom, by_radius)


def _closeness(offset: Values, depth: Values) -> Array:
    return 1 / np.sqrt(np.square(offset) + np.square(depth))  # several times faster than hypot
