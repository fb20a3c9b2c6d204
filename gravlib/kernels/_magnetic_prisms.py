"""The total-field anomaly of upright prisms, and its derivatives by their tops and bottoms.

`points` are rows of (easting, northing, upward), and `boxes` rows of (west, east, south, north,
bottom, top), in metres. The stations must lie outside the boxes. Importing this module loads Numba.
"""

import numpy as np
from choclo.constants import VACUUM_MAGNETIC_PERMEABILITY
from choclo.prism import kernel_ee, kernel_en, kernel_eu, kernel_nn, kernel_nu
from numba import njit

from gravlib._types import Array

NANOTESLA_PER_AMPERE_METRE = 1e9 * VACUUM_MAGNETIC_PERMEABILITY  # of a field in air


def couplings(direction: Array, magnetisations: Array) -> Array:
    """Each prism's weights for the kernels ee, nn, en, eu and nu, in nT.

    `direction` is the main field's unit vector and `magnetisations` are rows in A/m, both as (east,
    north, up). Laplace's equation stands in for the sixth kernel.
    """
    (fe, fn, fu), (me, mn, mu) = direction, magnetisations.T
    weights = [fe * me - fu * mu, fn * mn - fu * mu]
    weights += [fe * mn + fn * me, fe * mu + fu * me, fn * mu + fu * mn]
    return NANOTESLA_PER_AMPERE_METRE / (4 * np.pi) * np.column_stack(weights)


@njit(error_model="numpy")
def anomaly(points: Array, boxes: Array, weights: Array) -> Array:
    """The summed anomaly in nT (Bhattacharyya 1964), from Choclo's kernels at the corners."""
    field = np.zeros(len(points))
    for prism in range(len(boxes)):
        ee, nn, en, eu, nu = weights[prism]
        for corner in range(8):
            i, j, k = corner // 4, corner // 2 % 2, corner % 2
            sign = 1.0 if (i + j + k) % 2 else -1.0
            for station in range(len(points)):
                x = boxes[prism, i] - points[station, 0]
                y = boxes[prism, 2 + j] - points[station, 1]
                z = boxes[prism, 4 + k] - points[station, 2]
                r = np.sqrt(x * x + y * y + z * z)
                total = ee * kernel_ee(x, y, z, r) + nn * kernel_nn(x, y, z, r)
                total += nu * kernel_nu(x, y, z, r)
                if en != 0 or eu != 0:
                    total += en * kernel_en(x, y, z, r) + eu * kernel_eu(x, y, z, r)
                field[station] += sign * total
    return field


@njit(error_model="numpy")
def sheets(points: Array, boxes: Array, weights: Array, face: int) -> Array:
    """The anomaly of each box's bottom (`face` 4) or top (5) as a thin sheet, in nT per metre.

    Raising a top adds that sheet, and raising a bottom removes it. Rows are prisms.
    """
    fields = np.zeros((len(boxes), len(points)))
    for prism in range(len(boxes)):
        ee, nn, en, eu, nu = weights[prism]
        for corner in range(4):
            i, j = corner // 2, corner % 2
            sign = 1.0 if i == j else -1.0
            for station in range(len(points)):
                x = boxes[prism, i] - points[station, 0]
                y = boxes[prism, 2 + j] - points[station, 1]
                z = boxes[prism, face] - points[station, 2]
                # The nudge keeps a station in line with an edge off the formula's 0/0.
                xz, yz = x * x + z * z + 1e-100, y * y + z * z + 1e-100
                total = en - y * (ee * x + eu * z) / xz - x * (nn * y + nu * z) / yz
                fields[prism, station] += sign * total / np.sqrt(xz + y * y)
    return fields
