"""What every candidate body has: a prior, a geometry and a field.

A body's geometry is a function of independent standard normal numbers, so every prior is the same
unit Gaussian to the solvers. Lengths are set by the survey and by the body's own depth, never by a
unit. The field is linear in the body's amplitudes, which are solved for and not searched.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Literal

import numpy as np
from scipy.special import ndtr

from gravlib._numerics import Array, Values
from gravlib.inversion._shared.contrast import Contrast
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume

Normals = Mapping[str, Array]


@dataclass(frozen=True)
class Frame:
    """Where a body's prior is centred, and the depths that the survey can see."""

    x: float
    y: float
    ground: float
    leeway: float  # standard deviation of the position
    shallowest: float
    deepest: float
    strike: float = 0.0

    @classmethod
    def at(cls, scene: Scene, x: float, y: float, leeway: float, strike: float = 0.0) -> "Frame":
        x, y = scene.nearest_within(x, y)
        ground, leeway = (
            scene.level_at("ground", x, y),
            min(leeway, assume.MOST_LEEWAY * scene.span),
        )
        return cls(x, y, ground, leeway, scene.spacing / assume.SHALLOWEST, scene.span, strike)

    def depth(self, normal: Array) -> Array:
        """Every order of magnitude between the limits is equally likely."""
        return self.shallowest * (self.deepest / self.shallowest) ** ndtr(normal)


@dataclass(frozen=True)
class Shape:
    """Geometry, as columns with a row for each trial. `depth` is the centre's, below `ground`."""

    depth: Values
    half_width: Values = 0.0
    half_length: Values = 0.0
    half_height: Values = 0.0
    strike: Values = 0.0  # of the length, in radians clockwise from north
    x: Values = 0.0
    y: Values = 0.0
    ground: float = 0.0
    sag: Values = 0.0  # by how much the level midway between top and bottom is below the centre
    lean: Values = 0.0  # of a step's or a dyke's face: how far across it moves for each metre down
    splay: Values = 0.0  # by how much a dyke's half-width grows for each metre down
    hinge: Values = 0.0  # how far above the centre a leaning body passes through x and y

    @property
    def top(self) -> Values:
        return self.depth + self.sag - self.half_height

    def log_prior(self) -> Values:
        """A weight for what the normal numbers cannot say."""
        return 0.0

    def columns(self) -> dict[str, Values]:
        return {column.name: getattr(self, column.name) for column in fields(Shape)}

    def offsets(self, x: Values, y: Values) -> tuple[Values, Values]:
        """Across and along the strike, from the body's centre to a point."""
        east, north = x - self.x, y - self.y
        cosine, sine = np.cos(self.strike), np.sin(self.strike)
        return east * cosine - north * sine, east * sine + north * cosine


@dataclass(frozen=True)
class SeenShape:
    """A shape as the stations see it."""

    shape: Shape
    offsets: tuple[Values, Values]
    depth: Array  # of the centre, below each station
    scene: Scene

    @property
    def range(self) -> Values:
        return np.sqrt(self.offsets[0] ** 2 + self.offsets[1] ** 2)

    @property
    def faces(self) -> tuple[Array, Array]:
        return self.depth - self.shape.half_height, self.depth + self.shape.half_height


@dataclass(frozen=True)
class Body:
    """A kind of body. Sized bodies have a contrast as amplitude; the others, contrast × volume."""

    name: str
    normals: tuple[str, ...]
    geometry: Callable[[Normals, Frame], Shape]
    responses: Callable[[SeenShape], list[Array]]  # the field of each unit amplitude
    # That of unit amplitude; per metre if the body is endless, and NaN if it means nothing
    volume: Callable[[Shape], Values] = lambda shape: np.nan
    radius_power: int = 0  # if not sized: the amplitude is contrast × radius to this power
    endless: bool = False
    round_along: str = ""  # its round axes, of x across the strike, y along it and z down
    nudge: float = 1e-4  # of a normal, for finite differences
    is_step: bool = False  # it goes on for ever to the right of its strike
    sides: int = 1  # 2 if the rock may lie to the left instead, with the same field
    is_point: bool = False  # its size shows in no number that is reported
    least_width: float = (
        0.0  # for a sheet of no width: the half-width that a hole meets, in its top
    )
    family: Literal["ideal", "free", "basin"] = "ideal"

    @property
    def has_radius(self) -> bool:
        return bool(self.round_along) and not self.is_point

    @property
    def is_long(self) -> bool:
        return self.endless or self.round_along == "xz"

    def shape(self, normals: Array, frame: Frame) -> Shape:
        named = dict(zip(self.normals, normals.T[..., None], strict=True))
        x, y = frame.x + frame.leeway * named["x"], frame.y + frame.leeway * named.get("y", 0.0)
        return replace(self.geometry(named, frame), x=x, y=y, ground=frame.ground)

    def fields(self, shape: Shape, scene: Scene) -> Array:
        """Unit responses, as (trials, amplitudes, stations)."""
        offsets = (scene.x - shape.x, 0.0) if scene.is_profile else shape.offsets(scene.x, scene.y)
        depth = shape.depth + scene.upward - shape.ground
        return scene.as_read(
            lambda rise: np.stack(self.responses(SeenShape(shape, offsets, depth + rise, scene)), 1)
        )

    def log_odds(self, shape: Shape, contrast: Contrast | None) -> Values:
        """A priori. An ideal shape stands for a real body only under cover that hides its bumps."""
        if self.family == "free":  # its odds are given when the evidence is weighed
            return 0.0
        if self.is_step:  # beds do have flat tops
            return -np.log(self.sides)
        bulk = np.minimum(shape.half_width, shape.half_height)
        odds = 1 / (1 + (assume.IDEAL_COVER * bulk / np.maximum(shape.top, 1e-3 * bulk)) ** 2)
        return np.log(np.ravel(odds))


def lognormal(normal: Array, median: float, spread: float) -> Array:
    # The clip only keeps a wild trial step finite.
    return median * np.exp(spread * np.clip(normal, -9, 9))


def fullness(normal: Array) -> Array:
    """A half-height as a share of the centre's depth, so that the body stays under the ground."""
    scale, shift = assume.FULLNESS
    return ndtr(scale * normal - shift)


def any_strike(normals: Normals, frame: Frame) -> Values:
    """In radians, uniform over half a turn. A profile has no such number, and keeps the frame's."""
    return frame.strike + np.pi * (ndtr(normals.get("strike", 0.0)) - 0.5)


def any_lean(normals: Normals) -> Array:
    """The cotangent of a face's dip."""
    return np.sinh(assume.LEAN * np.clip(normals["lean"], -6, 6))


def point(normals: Normals, frame: Frame) -> Shape:
    return Shape(frame.depth(normals["depth"]))


def block(normals: Normals, frame: Frame) -> Shape:
    depth = frame.depth(normals["depth"])
    half_height = depth * fullness(normals["height"])
    if "strike" not in normals:
        width = lognormal(normals["width"], *assume.BLOCK_WIDTH)
        length = lognormal(normals["length"], *assume.BLOCK_LENGTH)
        return Shape(depth, depth * width, depth * length, half_height)
    # A quarter turn covers every strike, since width and length can swap.
    strike = frame.strike + np.pi / 2 * (ndtr(normals["strike"]) - 0.5)
    width, length = (lognormal(normals[side], *assume.BLOCK_SIDE) for side in ("width", "length"))
    return Shape(depth, depth * width, depth * length, half_height, strike)


def box_volume(shape: Shape) -> Values:
    return 8 * shape.half_width * shape.half_length * shape.half_height


def on_map(body: Body, *more: str) -> Body:
    return replace(body, normals=(*body.normals, "y", *more))
