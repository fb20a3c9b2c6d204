"""Gravity of bodies that pull as a point or a line of mass: spheres, lying cylinders and rods."""

import numpy as np

from gravlib._numerics import Array, Values

# The gravitational constant (CODATA 2018), scaled so that metres and kilograms give mGal.
G = 6.6743e-11 * 1e5


def columns(*derivatives: Values) -> Array:
    """Stack derivatives along a new last axis."""
    return np.stack(np.broadcast_arrays(*derivatives), axis=-1)


def sphere_gravity(offset: Values, depth: Values, radius: Values, contrast: Values) -> Array:
    """The gravity of a buried sphere.

    g = (4/3)πGρR³ z / (x² + z²)^(3/2), for offset x and depth z (Telford and others 1990).

    Parameters
    ----------
    offset : float or array
        The station's horizontal distance from the centre, in m.
    depth : float or array
        Of the centre, below the station, in m.
    radius : float or array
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
    >>> print(kernels.sphere_gravity(0, depth=30, radius=10, contrast=1500).round(4))
    0.0466
    """
    squared = np.square(offset) + np.square(depth)
    return 4 / 3 * np.pi * G * contrast * radius**3 * depth / (squared * np.sqrt(squared))


def sphere_jacobian(offset: Values, depth: Values, radius: Values, contrast: Values) -> Array:
    """The analytic derivatives of `sphere_gravity`.

    Parameters
    ----------
    offset : float or array
        The station's horizontal distance from the centre, in m.
    depth : float or array
        Of the centre, below the station, in m.
    radius : float or array
        In m.
    contrast : float or array
        The body's density less its host's, in kg/m³.

    Returns
    -------
    array
        The derivatives by offset, depth and radius, in mGal/m, along a new last axis.

    Examples
    --------
    >>> from gravlib import kernels
    >>> print(kernels.sphere_jacobian(15, depth=30, radius=10, contrast=1500).round(4))
    [-0.0013 -0.0016  0.01  ]
    """
    squared = np.square(offset) + np.square(depth)
    scale = 4 / 3 * np.pi * G * contrast * radius**2 / squared**2.5
    return columns(
        -3 * scale * radius * offset * depth,
        scale * radius * (squared - 3 * depth**2),
        3 * scale * depth * squared,
    )


def horizontal_cylinder_gravity(
    offset: Values, depth: Values, radius: Values, contrast: Values
) -> Array:
    """The gravity across an endless horizontal cylinder.

    g = 2πGρR² z / (x² + z²), for offset x and depth z (Telford and others 1990).

    Parameters
    ----------
    offset : float or array
        The station's horizontal distance from the axis, in m.
    depth : float or array
        Of the axis, below the station, in m.
    radius : float or array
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
    >>> print(kernels.horizontal_cylinder_gravity(0, depth=30, radius=10, contrast=1500).round(4))
    0.2097
    """
    return 2 * np.pi * G * contrast * radius**2 * depth / (np.square(offset) + np.square(depth))


def horizontal_cylinder_jacobian(
    offset: Values, depth: Values, radius: Values, contrast: Values
) -> Array:
    """The analytic derivatives of `horizontal_cylinder_gravity`.

    Parameters
    ----------
    offset : float or array
        The station's horizontal distance from the axis, in m.
    depth : float or array
        Of the axis, below the station, in m.
    radius : float or array
        In m.
    contrast : float or array
        The body's density less its host's, in kg/m³.

    Returns
    -------
    array
        The derivatives by offset, depth and radius, in mGal/m, along a new last axis.

    Examples
    --------
    >>> from gravlib import kernels
    >>> print(kernels.horizontal_cylinder_jacobian(15, depth=30, radius=10, contrast=1500).round(4))
    [-0.0045 -0.0034  0.0335]
    """
    squared = np.square(offset) + np.square(depth)
    scale = 2 * np.pi * G * contrast * radius / squared**2
    return columns(
        -2 * scale * radius * offset * depth,
        scale * radius * (squared - 2 * depth**2),
        2 * scale * depth * squared,
    )


def horizontal_rod_gravity(
    offsets: tuple[Values, Values], depth: Values, half_length: Values, mass_per_metre: Values
) -> Array:
    """The gravity of a horizontal line of mass, of finite length.

    g = Gλz/s² Σ e/√(s² + e²), where s² = across² + z², and the sum is over the distances to the
    two ends, e = half_length ± along (Telford and others 1990).

    Parameters
    ----------
    offsets : pair of floats or arrays
        The station's distances (across, along) the rod from its middle, in m.
    depth : float or array
        Of the rod, below the station, in m.
    half_length : float or array
        In m.
    mass_per_metre : float or array
        The excess mass λ, in kg/m.

    Returns
    -------
    array
        The downward anomaly in mGal, in the shape that the arguments broadcast to.

    Examples
    --------
    >>> from gravlib import kernels
    >>> print(kernels.horizontal_rod_gravity((0, 0), 30, 50, mass_per_metre=5e5).round(4))
    0.1908
    """
    across, along = offsets
    squared = np.square(across) + np.square(depth)
    ends = (half_length - along, half_length + along)
    return G * mass_per_metre * depth / squared * sum(e / np.sqrt(squared + e * e) for e in ends)


def thin_rod_gravity(
    offset: Values, top: Values, bottom: Values, radius: Values, contrast: Values
) -> Array:
    """The gravity of a vertical cylinder whose mass is drawn into its axis.

    g = πGρR² [(x² + top²)^−½ − (x² + bottom²)^−½], for offset x (Telford and others 1990).
    It holds only while the radius is well under the depth to the top, and otherwise overstates
    the peak. `vertical_cylinder_gravity` takes the same arguments and is exact.

    Parameters
    ----------
    offset : float or array
        The station's horizontal distance from the axis, in m.
    top, bottom : float or array
        The depths of the two faces below the station, in m.
    radius : float or array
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
    >>> print(kernels.thin_rod_gravity(0, 20, 60, radius=10, contrast=1500).round(4))
    0.1048
    """
    ends = _closeness(offset, top) - _closeness(offset, bottom)
    return np.pi * G * contrast * radius**2 * ends


def thin_rod_jacobian(
    offset: Values, top: Values, bottom: Values, radius: Values, contrast: Values
) -> Array:
    """The analytic derivatives of `thin_rod_gravity`.

    Parameters
    ----------
    offset : float or array
        The station's horizontal distance from the axis, in m.
    top, bottom : float or array
        The depths of the two faces below the station, in m.
    radius : float or array
        In m.
    contrast : float or array
        The body's density less its host's, in kg/m³.

    Returns
    -------
    array
        The derivatives by offset, top, bottom and radius, in mGal/m, along a new last axis.

    Examples
    --------
    >>> from gravlib import kernels
    >>> print(kernels.thin_rod_jacobian(15, 20, 60, radius=10, contrast=1500).round(4))
    [-0.0028 -0.004   0.0008  0.015 ]
    """
    upper, lower = _closeness(offset, top), _closeness(offset, bottom)
    scale = np.pi * G * contrast * radius
    by_top, by_bottom = (scale * radius * end * end * end for end in (upper, lower))
    by_radius = 2 * scale * (upper - lower)
    return columns(offset * (by_bottom - by_top), -top * by_top, bottom * by_bottom, by_radius)


def _closeness(offset: Values, depth: Values) -> Array:
    return 1 / np.sqrt(np.square(offset) + np.square(depth))  # several times faster than hypot
