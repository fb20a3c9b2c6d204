"""Gravity of the finite vertical cylinder.

The vertical attraction of an upright body is the potential of its top face less that of its bottom
face. A disc's potential is a sum of the three complete elliptic integrals.
"""

import numpy as np
from scipy import special

from gravlib._numerics import Array, Values
from gravlib.kernels._point_and_line import G, columns


def vertical_cylinder_gravity(
    offset: Values, top: Values, bottom: Values, radius: Values, contrast: Values
) -> Array:
    """The exact gravity of a vertical cylinder, at any offset and any ratio of radius to depth.

    g = Gρ [U(top) − U(bottom)], where U is the integral of 1/distance over that face: a sum of
    complete elliptic integrals (Singh 1977). On the axis, U(z) = 2π [√(R² + z²) − z].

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
    >>> print(kernels.vertical_cylinder_gravity(0, 20, 60, radius=10, contrast=1500).round(4))
    0.0964
    """
    return G * contrast * (_disc(offset, top, radius) - _disc(offset, bottom, radius))


def vertical_cylinder_jacobian(
    offset: Values, top: Values, bottom: Values, radius: Values, contrast: Values
) -> Array:
    """The analytic derivatives of `vertical_cylinder_gravity`.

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
    >>> print(kernels.vertical_cylinder_jacobian(15, 20, 60, radius=10, contrast=1500).round(4))
    [-0.0024 -0.0039  0.0008  0.0141]
    """
    upper = _disc_gradient(offset, top, radius)
    lower = _disc_gradient(offset, bottom, radius)
    by = (upper[0] - lower[0], upper[1], -lower[1], upper[2] - lower[2])
    return columns(*(G * contrast * derivative for derivative in by))


def _disc(offset: Values, depth: Values, radius: Values) -> Array:
    """The integral of 1/distance over a horizontal disc."""
    far, _, first, second, third = _elliptic_terms(offset, depth, radius)
    rim = far * second + ((radius**2 - offset**2) * first + depth**2 * third) / far
    return 2 * rim - 2 * np.pi * np.abs(depth) * np.heaviside(radius - np.abs(offset), 0.5)


def _disc_gradient(offset: Values, depth: Values, radius: Values) -> tuple[Array, Array, Array]:
    """Derivatives of `_disc` by offset, depth and radius."""
    far, parameter, first, second, third = _elliptic_terms(offset, depth, radius)
    # Near the axis the closed form is 0/0; its series takes over.
    closed = ((2 - parameter) * first - 2 * second) / np.maximum(parameter, 1e-4)
    ring = np.where(parameter < 1e-4, np.pi / 16 * parameter * (1 + 0.75 * parameter), closed)
    over_disc = np.heaviside(radius - np.abs(offset), 0.5)
    return (
        -4 * radius / far * ring * np.sign(offset),
        2 * depth / far * (first + third) - np.copysign(2 * np.pi, depth) * over_disc,
        4 * radius * first / far,
    )


def _elliptic_terms(offset: Values, depth: Values, radius: Values) -> tuple[Array, ...]:
    """Distance to the far rim, m, K(m), E(m), and γΠ(1 − γ², m) for γ = (R − r)/(R + r)."""
    reach = radius + np.abs(offset)
    gap = radius - np.abs(offset)
    far_squared = reach**2 + depth**2
    complement = np.maximum((gap**2 + depth**2) / far_squared, 1e-30)
    ratio = gap / reach
    third = ratio * _third_kind(np.where(ratio == 0, 1, ratio**2), complement)
    parameter = 1 - complement
    first, second = special.ellipkm1(complement), special.ellipe(parameter)
    return np.sqrt(far_squared), parameter, first, second, third


def _third_kind(pole: Array, complement: Array) -> Array:
    """Π(1 − pole, 1 − complement) by Bulirsch's (1969) iteration.

    SciPy's Carlson forms give the same, but several times more slowly, and `interpret` spends
    much of its time here.
    """
    arithmetic: Values = 1.0
    geometric = np.sqrt(complement)
    root = np.sqrt(pole)
    cosine, sine = np.ones_like(root), 1 / root
    while True:
        product = arithmetic * geometric
        step = product / root
        cosine, sine = cosine + sine / root, 2 * (sine + cosine * step)
        root = root + step
        unsettled = np.any(np.abs(arithmetic - geometric) > 1e-7 * arithmetic)
        arithmetic = arithmetic + geometric
        if not unsettled:
            return np.pi / 2 * (sine + cosine * arithmetic) / (arithmetic * (arithmetic + root))
        geometric = 2 * np.sqrt(product)
