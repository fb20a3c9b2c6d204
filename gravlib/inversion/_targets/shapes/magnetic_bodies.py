"""The candidates for a magnetic anomaly. Their magnetisation is free, so remanence is allowed for.

On a map the amplitudes are the magnetisation's east, north and down components, or for an endless
body the two across its strike. On a profile they mix it with the main field's direction, which is
therefore not needed; the first is the curve of a body induced by a vertical field.
"""

from dataclasses import replace
from typing import Any

import numpy as np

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
from gravlib.kernels import magnetic_shapes as kernels


def _sheet(normals: Normals, frame: Frame) -> Shape:
    top = frame.depth(normals["depth"])
    half_height = top * lognormal(normals["height"], *assume.SHEET_HEIGHT)
    return Shape(top + half_height, half_height=half_height)


def _line(normals: Normals, frame: Frame) -> Shape:
    strike = any_strike(normals, frame)
    return Shape(frame.depth(normals["depth"]), strike=strike)


def _bar(normals: Normals, frame: Frame) -> Shape:
    """A level bar. Its half-length is in radii, until it is given iron's size."""
    strike = any_strike(normals, frame)
    half_length = 1 + lognormal(normals["length"], *assume.BAR_LENGTH)
    return Shape(frame.depth(normals["depth"]), half_length=half_length, strike=strike)


def _bar_field(seen: SeenShape) -> list[Array]:
    """Three dipoles at Gauss's points. On a profile the bar lies across the line."""
    shape, scene, fields = seen.shape, seen.scene, []
    for place, weight in zip(*np.polynomial.legendre.leggauss(3), strict=True):
        along = place * shape.half_length
        if scene.is_profile:
            unit = kernels.dipole_curves(seen.offsets[0], np.hypot(seen.depth, along))
        else:
            east = scene.x - shape.x - along * np.sin(shape.strike)
            north = scene.y - shape.y - along * np.cos(shape.strike)
            unit = kernels.dipole_responses((east, north), seen.depth, scene.main_field)
        fields.append(weight / 2 * np.array(unit))
    return list(np.sum(fields, axis=0))


def _dyke(normals: Normals, frame: Frame) -> Shape:
    """Placed by its top, which is all that a survey sees well. With no width, it is a contact."""
    top = frame.depth(normals["depth"])
    half_height = top * lognormal(normals["height"], *assume.DYKE_HEIGHT)
    half_width = (
        top * lognormal(normals["width"], *assume.DYKE_WIDTH) if "width" in normals else 0.0
    )
    swelling = lognormal(normals.get("swell", np.zeros(1)), *assume.DYKE_SWELL) - 1
    return Shape(
        top + half_height,
        half_width=half_width,
        splay=half_width * swelling / (2 * half_height),
        half_height=half_height,
        strike=any_strike(normals, frame),
        lean=any_lean(normals),
        hinge=half_height,
    )


def _faces(seen: SeenShape, sides: dict[int, int]) -> list[Array]:
    """Of the slabs beyond these sides, summed with these signs. The first curve is the induced."""
    shape, scene = seen.shape, seen.scene
    across = shape.offsets(scene.x, scene.y)[0]
    response = sum(
        sign
        * kernels.contact_response(
            across - side * shape.half_width, *seen.faces, shape.lean + side * shape.splay
        )
        for side, sign in sides.items()
    )
    main: Any = 1j
    if not scene.is_profile:
        east, north, down = scene.main_field
        main = east * np.cos(shape.strike) - north * np.sin(shape.strike) + 1j * down
    induced = main * main / (np.abs(main) + 1e-9) * response
    return [induced.real, induced.imag]


def _prism(seen: SeenShape) -> list[Array]:
    east, north, down = seen.scene.main_field
    cosine, sine = np.cos(seen.shape.strike), np.sin(seen.shape.strike)
    turned = (east * cosine - north * sine, east * sine + north * cosine, down)
    halves = (seen.shape.half_width, seen.shape.half_length)
    across, along, vertical = kernels.prism_responses(seen.offsets, seen.faces, halves, turned)
    return [across * cosine + along * sine, along * cosine - across * sine, vertical]


_DYKE = Body(
    "dyke",
    ("x", "depth", "height", "width", "lean", "swell"),
    _dyke,
    lambda seen: _faces(seen, {-1: 1, 1: -1}),
    endless=True,
)
_CONTACT = Body(
    "contact",
    ("x", "depth", "height", "lean"),
    _dyke,
    lambda seen: _faces(seen, {0: 1}),
    endless=True,
    is_step=True,
    sides=2,  # with remanence
)
_CYLINDER = Body(
    "horizontal_cylinder",
    ("x", "depth"),
    point,
    lambda s: kernels.cylinder_curves(s.offsets[0], s.depth),
    radius_power=2,
    round_along="xz",
    endless=True,
)
_DIPOLE = Body(
    "dipole",
    ("x", "depth"),
    point,
    lambda s: kernels.dipole_curves(s.offsets[0], s.depth),
    radius_power=3,
    round_along="xyz",
    is_point=True,
)
_DIPOLE_ON_MAP = replace(
    on_map(_DIPOLE),
    responses=lambda s: kernels.dipole_responses(s.offsets, s.depth, s.scene.main_field),
    volume=lambda shape: 1.0,
)
_BAR = replace(
    _DIPOLE_ON_MAP, normals=("x", "depth", "length"), geometry=_bar, responses=_bar_field
)
# An object and a pipe: on a map, and on a profile
IRON = (
    (on_map(_BAR, "strike"), replace(on_map(_CYLINDER, "strike"), geometry=_line)),
    (_BAR, _CYLINDER),
)

# The first of each list is the point source that the search scans with.
MAGNETIC_MAP = (
    _DIPOLE_ON_MAP,
    Body(
        "prism",
        ("x", "depth", "height", "width", "length", "y", "strike"),
        block,
        _prism,
        box_volume,
    ),
    on_map(_DYKE, "strike"),
    on_map(_CONTACT, "strike"),
)
MAGNETIC_PROFILE = (
    _DIPOLE,
    _CYLINDER,
    Body(
        "thin_dyke",
        ("x", "depth", "height"),
        _sheet,
        lambda s: kernels.dyke_curves(s.offsets[0], *s.faces),
        endless=True,
        least_width=assume.SHEET_WIDTH,
    ),
    _DYKE,
    _CONTACT,
)
