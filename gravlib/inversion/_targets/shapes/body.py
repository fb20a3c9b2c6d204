"""What every candidate body has: a prior, a geometry and a field.

A body's geometry is a function of independent standard normal numbers, so every prior is the same
unit Gaussian to the solvers. Lengths are set by the survey and by the body's own depth, never by a
unit. The field is linear in the body's amplitudes, which are solved for and not searched.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace

import numpy as np
from scipy.special import ndtr

from gravlib._numerics import Array, Values
from gravlib.inversion._shared.scene import Scene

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
        ground, leeway = scene.level_at("ground", x, y), min(leeway, scene.span / 8)
        return cls(x, y, ground, leeway, scene.spacing / 10, scene.span, strike)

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
    volume: Callable[[Shape], Values]  # that of unit amplitude; per metre if the body is endless
    radius_power: int = 0  # if not sized: the amplitude is contrast × radius to this power
    endless: bool = False
    round_along: str = ""  # its round axes, of x across the strike, y along it and z down
    nudge: float = 1e-4  # of a normal, for finite differences
    is_step: bool = False  # it goes on for ever to the right of its strike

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


def lognormal(normal: Array, median: float, spread: float) -> Array:
    # The clip only keeps a wild trial step finite.
    return median * np.exp(spread * np.clip(normal, -9, 9))


def point(normals: Normals, frame: Frame) -> Shape:
    return Shape(frame.depth(normals["depth"]))


def block(normals: Normals, frame: Frame) -> Shape:
    depth = frame.depth(normals["depth"])
    half_height = depth * ndtr(0.8 * normals["height"] - 0.2)
    if "strike" not in normals:
        # A profile is usually laid across a body's length.
        width, length = lognormal(normals["width"], 0.5, 0.8), lognormal(normals["length"], 1, 0.9)
        return Shape(depth, depth * width, depth * length, half_height)
    # A quarter turn covers every strike, since width and length can swap.
    strike = frame.strike + np.pi / 2 * (ndtr(normals["strike"]) - 0.5)
    width, length = (lognormal(normals[side], 0.6, 0.9) for side in ("width", "length"))
    return Shape(depth, depth * width, depth * length, half_height, strike)


def box_volume(shape: Shape) -> Values:
    return 8 * shape.half_width * shape.half_length * shape.half_height


def on_map(body: Body, *more: str) -> Body:
    return replace(body, normals=(*body.normals, "y", *more))
