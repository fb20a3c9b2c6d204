"""The total-field anomaly of cells that the main field magnetises, as a share of that field.

Each is for a susceptibility of 1 SI, with no self-demagnetisation. `direction` is the main field's
unit vector along (x, y, down).
"""

import numpy as np

from gravlib._numerics import Array, Values
from gravlib.kernels._magnetic_shapes import Vector

_NUDGE = 1e-6  # m; keeps a station off a cell's faces and edges, where the field is not defined


def mesh_magnetic(east: Array, north: Array, down: Array, direction: Vector) -> Array:
    """Each cell's anomaly, as (down, north, east), from its faces' offsets from the station."""
    corners = _corner(east, north[:, None], down[:, None, None], direction)
    return np.diff(np.diff(np.diff(corners, axis=0), axis=1), axis=2)


def column_magnetic(
    offset: Array, depth: Array, half_sizes: tuple[float, float], direction: Vector
) -> Array:
    """A cell's anomaly on its mid-line is this at its bottom, less this at its top."""
    (a, b), total = half_sizes, np.zeros(())
    for side, end in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
        total = total + side * end * _corner(side * a - offset, end * b, depth, direction)
    return total


def _corner(x: Values, y: Values, z: Values, direction: Vector) -> Array:
    """Bhattacharyya (1964), with Laplace's equation for the second vertical derivative.

    That keeps the field continuous through a cell's top, so a station that the stepped ground
    leaves just inside a cell reads as if it were on it.
    """
    (fx, fy, fz), x, y, z = direction, x + _NUDGE, y + _NUDGE, z + _NUDGE
    xx, yy, zz = x * x, y * y, z * z
    slope = z / np.sqrt(xx + yy + zz)
    total = (fz * fz - fx * fx) * np.arctan(slope * (y / x))
    total += (fz * fz - fy * fy) * np.arctan(slope * (x / y))
    total += 2 * fx * fy * np.arcsinh(z / np.sqrt(xx + yy))
    total += 2 * fx * fz * np.arcsinh(y / np.sqrt(xx + zz))
    total += 2 * fy * fz * np.arcsinh(x / np.sqrt(yy + zz))
    return total / (4 * np.pi)
