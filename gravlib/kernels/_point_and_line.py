"""Gravity of bodies that pull as a point or a line of mass: spheres, lying cylinders and rods."""

import numpy as np

from gravlib._types import Array, Values

# The gravitational constant (CODATA 2018), scaled so that metres and kilograms give mGal.
G = 6.6743e-11 * 1e5


def columns(*derivatives: Values) -> Array:
    """Stack derivatives along a new last axis."""
    return np.stack(np.broadcast_arrays(*derivatives), axis=-1)


def sphere_gravity(offset: Values, depth: Values, radius: Values, contrast: Values) -> Array:
    """g = (4/3)πGρR³ z / (x² + z²)^(3/2), in mGal, for a centre at depth z."""
    squared = np.square(offset) + np.square(depth)
    return 4 / 3 * np.pi * G * contrast * radius**3 * depth / (squared * np.sqrt(squared))


def sphere_jacobian(offset: Values, depth: Values, radius: Values, contrast: Values) -> Array:
    """Derivatives of `sphere_gravity` by offset, depth and radius, along the last axis."""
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
    """g = 2πGρR² z / (x² + z²), in mGal, across an endless cylinder with its axis at depth z."""
    return 2 * np.pi * G * contrast * radius**2 * depth / (np.square(offset) + np.square(depth))


def horizontal_cylinder_jacobian(
    offset: Values, depth: Values, radius: Values, contrast: Values
) -> Array:
    """Derivatives of `horizontal_cylinder_gravity` by offset, depth and radius (last axis)."""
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
    """A horizontal line mass of finite length. `offsets` are (across, along) from its middle."""
    across, along = offsets
    squared = np.square(across) + np.square(depth)
    ends = (half_length - along, half_length + along)
    return G * mass_per_metre * depth / squared * sum(e / np.sqrt(squared + e * e) for e in ends)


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
