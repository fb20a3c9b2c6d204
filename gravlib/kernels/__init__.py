"""Model to field, with analytic Jacobians. Arrays in, arrays out; arguments broadcast.

Lengths are metres and contrasts kg/m³. Depths are measured down from the station, and `offset` is
the station's horizontal distance from the body's axis. Gravity is the downward component in mGal.
"""

from gravlib.kernels._point_and_line import (
    horizontal_cylinder_gravity,
    horizontal_cylinder_jacobian,
    horizontal_rod_gravity,
    sphere_gravity,
    sphere_jacobian,
    thin_rod_gravity,
    thin_rod_jacobian,
)
from gravlib.kernels._prism import block_gravity, prism_gravity
from gravlib.kernels._vertical_cylinder import vertical_cylinder_gravity, vertical_cylinder_jacobian

__all__ = [
    "block_gravity",
    "horizontal_cylinder_gravity",
    "horizontal_cylinder_jacobian",
    "horizontal_rod_gravity",
    "prism_gravity",
    "sphere_gravity",
    "sphere_jacobian",
    "thin_rod_gravity",
    "thin_rod_jacobian",
    "vertical_cylinder_gravity",
    "vertical_cylinder_jacobian",
]
