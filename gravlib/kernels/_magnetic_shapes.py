"""Total-field anomalies of simple bodies, one for each component of an unknown magnetisation.

Vectors are (first offset's axis, second offset's axis, down). `direction` is the main field's unit
vector: the anomaly is the body's field along it, in nT.
"""

from itertools import product

import numpy as np

from gravlib._numerics import Array, Values

Vector = tuple[Values, Values, Values]
_NANOTESLA = 100.0  # μ₀/4π


def unit_vector(inclination: float, declination: float) -> Vector:
    """East, north and down, from angles in degrees."""
    dip, azimuth = np.radians([inclination, declination])
    return np.cos(dip) * np.sin(azimuth), np.cos(dip) * np.cos(azimuth), np.sin(dip)


def dipole_responses(
    offsets: tuple[Values, Values], depth: Array, direction: Vector
) -> list[Array]:
    """The anomalies of moments of 1 A·m² along each axis."""
    towards = (*offsets, -depth)
    squared = np.square(offsets[0]) + np.square(offsets[1]) + depth**2
    along = 3 * sum(f * r for f, r in zip(direction, towards, strict=True)) / squared
    scale = _NANOTESLA / (squared * np.sqrt(squared))
    return [scale * (along * r - f) for f, r in zip(direction, towards, strict=True)]


def prism_responses(
    offsets: tuple[Values, Values],
    faces: tuple[Array, Array],
    half_sizes: tuple[Values, Values],
    direction: Vector,
) -> list[Array]:
    """The anomalies of magnetisations of 1 A/m along each axis (Bhattacharyya 1964).

    Harmonica sums prisms at fixed stations; this gives many trial prisms their own fields.
    """
    # The nudge keeps a station over an edge off the formula's 0/0.
    xs, ys = (
        [side * half * (1 + 1e-9) - offset for side in (-1, 1)]
        for half, offset in zip(half_sizes, offsets, strict=True)
    )
    angles: list[Values] = [0.0, 0.0]
    products: list[list[Values]] = [[1.0] * 3, [1.0] * 3]  # of each sign: three logarithms in all
    for (i, x), (j, y), (k, z) in product(enumerate(xs), enumerate(ys), enumerate(faces)):
        is_positive, r = (i + j + k) % 2, np.sqrt(x * x + y * y + z * z)
        sign, slope = 1 - 2 * is_positive, z / r
        angles[0] = angles[0] + sign * np.arctan(slope * (y / x))
        angles[1] = angles[1] + sign * np.arctan(slope * (x / y))
        for axis, side in enumerate((x, y, z)):
            products[is_positive][axis] = products[is_positive][axis] * (side + r)
    yz, xz, xy = (
        np.log((over + 1e-300) / (under + 1e-300)) for under, over in zip(*products, strict=True)
    )
    xx, yy = angles
    rows = ((xx, xy, xz), (xy, yy, yz), (xz, yz, -xx - yy))
    fx, fy, fz = direction
    return [np.asarray(_NANOTESLA * (fx * a + fy * b + fz * c)) for a, b, c in rows]


def contact_response(offset: Values, top: Array, bottom: Array, lean: Values) -> Array:
    """S for an endless slab that lies beyond a face, whose anomaly is Re(f·M·S).

    The main field's direction f and the magnetisation M in A/m are complex: across the strike,
    plus i times down. The offset is from the face's top, and the face leans as a step's.
    """
    upper, lower = 1j * top - offset, 1j * bottom + lean * (bottom - top) - offset
    ratio = upper / lower  # NumPy's complex logarithm is several times slower than these two
    return -2 * _NANOTESLA / (lean + 1j) * (np.log(np.abs(ratio)) + 1j * np.angle(ratio))


def dipole_curves(offset: Values, depth: Array) -> list[Array]:
    """Three curves whose sums hold a dipole's anomaly on a profile, whatever the directions.

    They are scaled so that random directions of field and moment excite each about equally.
    """
    squared = np.square(offset) + depth**2
    inverse = 1 / np.sqrt(squared)
    plane = [inverse * curve for curve in cylinder_curves(offset, depth)]
    return [*plane, inverse / (np.sqrt(3) * squared)]


def cylinder_curves(offset: Values, depth: Array) -> list[Array]:
    """Likewise for an endless horizontal cylinder."""
    scale = 1 / (np.square(offset) + depth**2) ** 2
    return [scale * (depth**2 - np.square(offset)), scale * 2 * offset * depth]


def dyke_curves(offset: Values, top: Array, bottom: Array) -> list[Array]:
    """Likewise for an endless thin upright sheet."""
    upper, lower = (1 / (np.square(offset) + depth**2) for depth in (top, bottom))
    return [top * upper - bottom * lower, offset * (upper - lower)]
