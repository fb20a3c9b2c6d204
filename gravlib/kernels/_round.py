"""Gravity of the sphere and the horizontal cylinder."""

import numpy as np

from gravlib._types import Array, Values
from gravlib.kernels._common import G, columns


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
