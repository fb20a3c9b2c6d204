"""The total-field anomaly of upright prisms, and its derivatives by their tops and bottoms.

`points` are rows of (easting, northing, upward), and `boxes` rows of (west, east, south, north,
bottom, top), in metres. The stations must lie outside the boxes.
"""

import numpy as np

from gravlib._compiled import compiled_exactly
from gravlib._numerics import Array

NANOTESLA_PER_AMPERE_METRE = 1e9 * 1.25663706212e-6  # of a field in air: μ0, by CODATA 2018
_Pair = tuple[float, float]
_Four = tuple[float, float, float, float]


def couplings(direction: Array, magnetisations: Array) -> Array:
    """Each prism's weights for the kernels ee, nn, en, eu and nu, in nT.

    `direction` is the main field's unit vector and `magnetisations` are rows in A/m, both as (east,
    north, up). Laplace's equation stands in for the sixth kernel.
    """
    (fe, fn, fu), (me, mn, mu) = direction, magnetisations.T
    weights = [fe * me - fu * mu, fn * mn - fu * mu]
    weights += [fe * mn + fn * me, fe * mu + fu * me, fn * mu + fu * mn]
    return NANOTESLA_PER_AMPERE_METRE / (4 * np.pi) * np.column_stack(weights)


@compiled_exactly
def anomaly(points: Array, boxes: Array, weights: Array) -> Array:
    """The summed anomaly in nT (Bhattacharyya 1964).

    The corners' terms are merged, so that four arctangents and three logarithms stand for forty.
    """
    field, r = np.zeros(len(points)), np.empty((2, 2, 2))
    for prism in range(len(boxes)):
        ee, nn, en, eu, nu = weights[prism]
        box = boxes[prism]
        for station in range(len(points)):
            east, north, up = points[station, 0], points[station, 1], points[station, 2]
            x, y = (box[0] - east, box[1] - east), (box[2] - north, box[3] - north)
            z = (box[4] - up, box[5] - up)
            for i in range(2):
                for j in range(2):
                    for k in range(2):
                        r[i, j, k] = np.sqrt(x[i] * x[i] + y[j] * y[j] + z[k] * z[k])
            # The distances to the corners, named by their sides along x, y and z
            lll, llh, lhl, lhh = r[0, 0, 0], r[0, 0, 1], r[0, 1, 0], r[0, 1, 1]
            hll, hlh, hhl, hhh = r[1, 0, 0], r[1, 0, 1], r[1, 1, 0], r[1, 1, 1]
            total = ee * _solid_angle(x[0], y, z, (lll, llh, lhl, lhh))
            total -= ee * _solid_angle(x[1], y, z, (hll, hlh, hhl, hhh))
            total += nn * _solid_angle(y[0], x, z, (lll, llh, hll, hlh))
            total -= nn * _solid_angle(y[1], x, z, (lhl, lhh, hhl, hhh))
            total += en * _edges(z[1] - z[0], (lll + llh, lhl + lhh, hll + hlh, hhl + hhh))
            total += eu * _edges(y[1] - y[0], (lll + lhl, llh + lhh, hll + hhl, hlh + hhh))
            total += nu * _edges(x[1] - x[0], (lll + hll, llh + hlh, lhl + hhl, lhh + hhh))
            field[station] += total
    return field


@compiled_exactly
def _solid_angle(away: float, u: _Pair, v: _Pair, r: _Four) -> float:
    """Of a rectangle, signed as `away`. Multiplying complex numbers adds their angles."""
    if away == 0:
        return 0.0
    gap = abs(away)
    product = complex(gap * r[0], u[0] * v[0]) * complex(gap * r[1], -u[0] * v[1])
    product *= complex(gap * r[2], -u[1] * v[0]) * complex(gap * r[3], u[1] * v[1])
    angle = np.arctan2(product.imag, product.real)
    # The true angle lies from 0 to 2π, and passes π only in front of the rectangle.
    is_in_front = u[0] * u[1] < 0 and v[0] * v[1] < 0
    if angle < (0 if is_in_front else -1):
        angle += 2 * np.pi
    return angle if away > 0 else -angle


@compiled_exactly
def _edges(length: float, sums: _Four) -> float:
    """The integrals of 1/distance along four parallel edges, from the distances to their ends."""
    a, b, c, d = sums
    over = (a + length) * (b - length) * (c - length) * (d + length)
    return np.log(over / ((a - length) * (b + length) * (c + length) * (d - length)))


@compiled_exactly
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
