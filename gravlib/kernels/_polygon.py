"""Fields of an endless body whose section is a polygon (Talwani and others 1959, 1964).

`corners` is (corners, 2) and `stations` is (stations, 2), each as distance and depth in m. The
corners go round either way, and edges must not cross. Seen from a station, a point of the section
is the complex number w = distance + i depth, and Green's theorem turns an integral over the area
into a sum over the edges.
"""

import numpy as np

from gravlib._numerics import Array
from gravlib.kernels._point_and_line import G

_LIFT = 1e-6j  # m: keeps a station on an outcrop outside the body, and off a corner's log(0)


def polygon_gravity(stations: Array, corners: Array, contrast: float) -> Array:
    """In mGal, for a contrast in kg/m³: g = −2 G ρ Im ∬ dA / w."""
    starts, slopes, logs = _edges(stations, corners)
    return G * contrast * np.sum((starts.conj() - slopes * starts) * logs, axis=1).real


def polygon_magnetic(stations: Array, corners: Array, strength: float, direction: complex) -> Array:
    """The total-field anomaly in nT of induced magnetisation: ΔT = k F Re(f² ∬ dA / w²) / 2π.

    `strength` is k F, the SI susceptibility times the main field in nT. `direction` is f, the part
    of the main field's unit vector that lies in the section: along the profile + i down.
    """
    _, slopes, logs = _edges(stations, corners)
    return strength / (4 * np.pi) * (direction**2 * (logs @ slopes)).imag


def signed_area(corners: Array) -> float:
    """In m². Its sign tells which way the corners go round."""
    return float(np.sum(_cross(corners, np.roll(corners, -1, axis=0))) / 2)


def edges_cross(corners: Array) -> bool:
    ends = np.roll(corners, -1, axis=0)
    first, last = (_cross((ends - corners)[:, None], p - corners[:, None]) for p in (corners, ends))
    straddles = first * last < 0
    return bool((straddles & straddles.T).any())


def _cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _edges(stations: Array, corners: Array) -> tuple[Array, Array, Array]:
    """For each edge: w at its start, dw̄/dw along it, and ∫ dw / w with the sign of the area."""
    points = corners @ [1, 1j]
    starts = points - (stations @ [1, 1j] - _LIFT)[:, None]
    slopes = np.exp(-2j * np.angle(np.roll(points, -1) - points))
    logs = np.log(np.roll(starts, -1, axis=1) / starts)
    return starts, slopes, np.sign(signed_area(corners)) * logs
