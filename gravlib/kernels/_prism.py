"""Gravity of the upright rectangular prism, and of the endless block."""

import numpy as np

from gravlib._numerics import Array, Values
from gravlib.kernels._point_and_line import G


def prism_gravity(
    offsets: tuple[Values, Values],
    top: Values,
    bottom: Values,
    half_sizes: tuple[Values, Values],
    contrast: Values,
) -> Array:
    """The gravity of an upright rectangular prism.

    g = Gρ Σ ± [x ln(y + r) + y ln(x + r) − z arctan(xy/zr)] over the eight corners, each at
    (x, y, z) and the distance r from the station (Nagy 1966). Harmonica sums prisms at fixed
    stations; this gives many trial prisms their own fields.

    Parameters
    ----------
    offsets : pair of floats or arrays
        The station's distances from the prism's axis, along its two sides, in m.
    top, bottom : float or array
        The depths of the two faces below the station, in m.
    half_sizes : pair of floats or arrays
        Half the lengths of those sides, in m.
    contrast : float or array
        The body's density less its host's, in kg/m³.

    Returns
    -------
    array
        The downward anomaly in mGal, in the shape that the arguments broadcast to.

    Examples
    --------
    >>> from gravlib import kernels
    >>> print(kernels.prism_gravity((0, 0), 20, 60, (10, 25), contrast=1500).round(4))
    0.2459
    """
    (x, y), (a, b) = offsets, half_sizes
    # On the mid-line the two halves pull alike, which halves the work for a profile.
    ends = [(b, 2)] if np.ndim(y) == 0 and y == 0 else [(b - y, 1), (-b - y, -1)]
    total = sum(
        side * weight * (_corner(edge, end, top) - _corner(edge, end, bottom))
        for edge, side in ((a - x, 1), (-a - x, -1))
        for end, weight in ends
    )
    return np.asarray(G * contrast * total)


def block_gravity(
    offset: Values, top: Values, bottom: Values, half_width: Values, contrast: Values
) -> Array:
    """The gravity across an endless block of rectangular section.

    g = Gρ Σ ± [x ln(x² + z²) + 2z arctan(x/z)] over the section's four corners, each at (x, z)
    from the station (Last and Kubik 1983).

    Parameters
    ----------
    offset : float or array
        The station's horizontal distance from the block's middle, in m.
    top, bottom : float or array
        The depths of the two faces below the station, in m.
    half_width : float or array
        In m.
    contrast : float or array
        The body's density less its host's, in kg/m³.

    Returns
    -------
    array
        The downward anomaly in mGal, in the shape that the arguments broadcast to.

    Examples
    --------
    >>> from gravlib import kernels
    >>> print(kernels.block_gravity(0, 20, 60, half_width=10, contrast=1500).round(4))
    0.4262
    """

    def corner(x: Values, z: Values) -> Array:
        z = np.maximum(np.abs(z), 1e-30)
        return x * np.log(x * x + z * z) + 2 * z * np.arctan(x / z)

    left, right = -half_width - offset, half_width - offset
    total = corner(right, bottom) - corner(right, top) - corner(left, bottom) + corner(left, top)
    return G * contrast * total


def step_gravity(
    offset: Values, top: Values, bottom: Values, lean: Values, contrast: Values
) -> Array:
    """The anomaly in mGal across a slab that ends against a fault (Geldart and others 1966).

    The slab lies at positive offsets from the middle of its face. `lean` is the cotangent of the
    face's dip, positive where the face dips towards the slab's side.
    """
    outcrop = offset + lean * (top + bottom) / 2  # from where the face would reach the station
    secant = 1 + lean * lean

    def level(z: Values) -> Array:
        across = outcrop - lean * z
        sheet = np.abs(z) * (np.pi / 2 + np.arctan2(across, np.abs(z)))
        turn = lean * np.abs(outcrop) * np.arctan2(secant * z - outcrop * lean, np.abs(outcrop))
        return sheet + (outcrop * np.log(z * z + across * across + 1e-300) / 2 + turn) / secant

    return 2 * G * contrast * (level(bottom) - level(top))


def mesh_gravity(east: Array, north: Array, down: Array) -> Array:
    """Each cell's anomaly at unit contrast, as (down, north, east), from its faces' offsets.

    Neighbours share their corners, which makes this eight times cheaper than separate prisms.
    """
    corners = _corner(east, north[:, None], down[:, None, None])
    return -G * np.diff(np.diff(np.diff(corners, axis=0), axis=1), axis=2)


def _corner(x: Values, y: Values, z: Values) -> Array:
    """The integral of 1/distance over the rectangle from the station to (x, y), at depth z."""
    # The floor keeps a station on an edge finite; the terms it touches are multiplied by zero.
    z = np.maximum(np.abs(z), 1e-30)
    xz, yz = x * x + z * z, y * y + z * z
    distance = np.sqrt(xz + y * y)
    # Each logarithm is an inverse hyperbolic sine, which NumPy takes three times as long over.
    sides = x * np.copysign(np.log((np.abs(y) + distance) / np.sqrt(xz)), y)
    sides += y * np.copysign(np.log((np.abs(x) + distance) / np.sqrt(yz)), x)
    return sides - z * np.arctan(x * y / (z * distance))
