"""Model to field, with analytic Jacobians. Arrays in, arrays out; arguments broadcast.

Lengths are metres and contrasts kg/m³. Depths are measured down from the station, and `offset` is
the station's horizontal distance from the body's axis. Gravity is the downward component in mGal.
"""

from gravlib.kernels import _magnetic_prisms as magnetic_prisms
from gravlib.kernels import _magnetic_shapes as magnetic_shapes
from gravlib.kernels import _simple_sources as simple_sources
from gravlib.kernels import _surfaces as surfaces
from gravlib.kernels._columns import layer_gravity
from gravlib.kernels._convolution import Convolution
from gravlib.kernels._magnetic_cells import column_magnetic, mesh_magnetic
from gravlib.kernels._magnetic_prisms import NANOTESLA_PER_AMPERE_METRE, couplings
from gravlib.kernels._magnetic_shapes import Vector, dipole_responses, unit_vector
from gravlib.kernels._point_and_line import (
    G,
    horizontal_cylinder_gravity,
    horizontal_cylinder_jacobian,
    horizontal_rod_gravity,
    sphere_gravity,
    sphere_jacobian,
    thin_rod_gravity,
    thin_rod_jacobian,
)
from gravlib.kernels._polygon import edges_cross, polygon_gravity, polygon_magnetic, signed_area
from gravlib.kernels._prism import block_gravity, mesh_gravity, prism_gravity, step_gravity
from gravlib.kernels._simple_sources import LINE_MASS, POINT_MASS, Sensor, responses, slopes
from gravlib.kernels._surfaces import facets, pierce
from gravlib.kernels._vertical_cylinder import vertical_cylinder_gravity, vertical_cylinder_jacobian

# Only these are public. The other names above are for gravlib's own packages.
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


def __dir__() -> list[str]:
    return __all__
