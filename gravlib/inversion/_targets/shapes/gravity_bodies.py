"""The ideal bodies that may explain a gravity anomaly: for each, its prior and its field."""

import numpy as np

from gravlib import kernels
from gravlib._numerics import Array
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.shapes.body import (
    Body,
    Frame,
    Normals,
    SeenShape,
    Shape,
    any_lean,
    any_strike,
    block,
    box_volume,
    lognormal,
    on_map,
    point,
)
from gravlib.kernels import step_gravity


def rod(normals: Normals, frame: Frame) -> Shape:
    depth = frame.depth(normals["depth"])
    strike = any_strike(normals, frame)
    return Shape(
        depth, half_length=depth * lognormal(normals["length"], *assume.ROD_LENGTH), strike=strike
    )


def pipe(normals: Normals, frame: Frame) -> Shape:
    top = frame.depth(normals["depth"])
    half_height = top * lognormal(normals["height"], *assume.PIPE_HEIGHT)
    radius = top * lognormal(normals["width"], *assume.PIPE_RADIUS)
    return Shape(top + half_height, radius, radius, half_height)


def slab(normals: Normals, frame: Frame) -> Shape:
    top = frame.depth(normals["depth"])
    half_height = top * lognormal(normals["height"], *assume.STEP_HEIGHT)
    strike = any_strike(normals, frame)
    lean = any_lean(normals)
    return Shape(top + half_height, half_height=half_height, strike=strike, lean=lean)


def _step_field(seen: SeenShape) -> list[Array]:
    across = seen.shape.offsets(seen.scene.x, seen.scene.y)[0]
    return [step_gravity(across, *seen.faces, seen.shape.lean, 1.0)]


_SPHERE = Body(
    "sphere",
    ("x", "depth"),
    point,
    lambda s: [kernels.sphere_gravity(s.range, s.depth, 1.0, 1.0)],
    lambda shape: 4 / 3 * np.pi,
    radius_power=3,
    round_along="xyz",
)
_ENDLESS_CYLINDER = Body(
    "horizontal_cylinder",
    ("x", "depth"),
    point,
    lambda s: [kernels.horizontal_cylinder_gravity(s.offsets[0], s.depth, 1.0, 1.0)],
    lambda shape: np.pi,
    radius_power=2,
    round_along="xz",
    endless=True,
)
_LYING_CYLINDER = Body(
    "horizontal_cylinder",
    ("x", "depth", "length", "y", "strike"),
    rod,
    lambda s: [kernels.horizontal_rod_gravity(s.offsets, s.depth, s.shape.half_length, np.pi)],
    lambda shape: 2 * np.pi * shape.half_length,
    radius_power=2,
    round_along="xz",
)
_UPRIGHT_CYLINDER = Body(
    "vertical_cylinder",
    ("x", "depth", "height", "width"),
    pipe,
    lambda s: [kernels.vertical_cylinder_gravity(s.range, *s.faces, s.shape.half_width, 1.0)],
    lambda shape: np.pi / 4 * box_volume(shape),
    round_along="xy",
)
_BLOCK = Body(
    "block",
    ("x", "depth", "height", "width", "length"),
    block,
    lambda s: [
        kernels.prism_gravity(s.offsets, *s.faces, (s.shape.half_width, s.shape.half_length), 1.0)
    ],
    box_volume,
)
# The slab lies to the right of its strike. One of the other sign on the left looks the same.
_STEP = Body(
    "step",
    ("x", "depth", "height", "lean"),
    slab,
    _step_field,
    endless=True,
    is_step=True,
)

# The first of each list is the point source that the search scans with.
GRAVITY_PROFILE = (_SPHERE, _ENDLESS_CYLINDER, _UPRIGHT_CYLINDER, _BLOCK, _STEP)
GRAVITY_MAP = (
    on_map(_SPHERE),
    _LYING_CYLINDER,
    on_map(_UPRIGHT_CYLINDER),
    on_map(_BLOCK, "strike"),
    on_map(_STEP, "strike"),
)
