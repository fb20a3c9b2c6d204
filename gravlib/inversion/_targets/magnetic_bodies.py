"""The candidates for a magnetic anomaly. Their magnetisation is free, so remanence is allowed for.

On a map the amplitudes are the magnetisation's east, north and down components. On a profile they
mix it with the main field's direction, which is therefore not needed.
"""

import numpy as np

from gravlib._types import Array
from gravlib.inversion._targets.bodies import (
    Body,
    Frame,
    Normals,
    Shape,
    Sight,
    block,
    box_volume,
    lognormal,
    point,
)
from gravlib.kernels import _magnetic_shapes as kernels


def _sheet(normals: Normals, frame: Frame) -> Shape:
    top = frame.depth(normals["depth"])
    half_height = top * lognormal(normals["height"], 4, 1.0)
    return Shape(top + half_height, half_height=half_height)


def _prism(sight: Sight) -> list[Array]:
    east, north, down = sight.scene.main_field
    cosine, sine = np.cos(sight.shape.strike), np.sin(sight.shape.strike)
    turned = (east * cosine - north * sine, east * sine + north * cosine, down)
    halves = (sight.shape.half_width, sight.shape.half_length)
    across, along, vertical = kernels.prism_responses(sight.offsets, sight.faces, halves, turned)
    return [across * cosine + along * sine, along * cosine - across * sine, vertical]


# The first of each list is the point source that the search scans with.
MAGNETIC_MAP = (
    Body(
        "dipole",
        ("x", "depth", "y"),
        point,
        lambda s: kernels.dipole_responses(s.offsets, s.depth, s.scene.main_field),
        lambda shape: 1.0,
        radius_power=3,
    ),
    Body(
        "prism",
        ("x", "depth", "height", "width", "length", "y", "strike"),
        block,
        _prism,
        box_volume,
    ),
)
MAGNETIC_PROFILE = (
    Body(
        "dipole",
        ("x", "depth"),
        point,
        lambda s: kernels.dipole_curves(s.offsets[0], s.depth),
        lambda shape: np.nan,
        radius_power=3,
    ),
    Body(
        "horizontal_cylinder",
        ("x", "depth"),
        point,
        lambda s: kernels.cylinder_curves(s.offsets[0], s.depth),
        lambda shape: np.nan,
        radius_power=2,
        endless=True,
    ),
    Body(
        "thin_dyke",
        ("x", "depth", "height"),
        _sheet,
        lambda s: kernels.dyke_curves(s.offsets[0], *s.faces),
        lambda shape: np.nan,
        endless=True,
    ),
)
