"""A basin as one more candidate for a low: light fill from the ground down to a simple floor.

A trough has two sides. A half-graben has one, and runs on beyond the survey.
It is only detailed enough to be weighed against buried bodies. `invert_basin` maps the floor.
"""

from dataclasses import dataclass, replace
from functools import cache
from operator import attrgetter

import numpy as np

from gravlib._numerics import Array
from gravlib.inversion._shared.contrast import Contrast
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.shapes.body import (
    Body,
    Frame,
    Normals,
    SeenShape,
    Shape,
    lognormal,
    on_map,
    point,
)
from gravlib.inversion._targets.shapes.meshes import Surface, unit_mesh
from gravlib.kernels import step_gravity

FILL = Contrast(*assume.FILL)
_WAVES = 6
_LID = 0.5  # of a face's size: the kernels are rough for a face that is any nearer


@dataclass(frozen=True)
class Trough(Body):
    def shape(self, normals: Array, frame: Frame) -> Surface:
        axes = 3 if "y" in self.normals else 2
        named = dict(zip(self.normals, np.clip(normals, -6, 6).T[..., None], strict=True))
        plan, is_floor, waves = _unit_trough(axes)
        out = np.minimum(np.linalg.norm(plan, axis=0), 1)
        # One side may be steep, as at a fault, and the other gentle.
        flatness = lognormal(
            named["flatness"] + named["lopsided"] * np.tanh(4 * plan[0]), *assume.FLATNESS
        )
        floor = (1 - out**flatness) ** lognormal(named["flare"], *assume.FLARE)
        floor *= np.exp(assume.UNEVEN_FLOOR * np.clip(normals[:, -_WAVES:], -6, 6) @ waves)
        half_width = frame.deepest * lognormal(named["width"], *assume.BASIN_WIDTH)
        down = half_width * lognormal(named["depth"], *assume.BASIN_DEPTH) * floor * is_floor
        across, half_length = half_width * plan[0], None
        if axes == 2:
            columns = [frame.leeway * named["x"] + across, down]
            half_length = np.ravel(half_width * lognormal(named["length"], *assume.BASIN_LENGTH))
        else:
            along = half_width * np.exp(0.6 * np.abs(named["length"])) * plan[1]
            turned = (across + 1j * along) * np.exp(-1j * (frame.strike + 1.5 * named["strike"]))
            middle = frame.leeway * (named["x"] + 1j * named["y"])
            columns = [(middle + turned).real, (middle + turned).imag, down]
        vertices = np.stack(columns, axis=1).astype(np.float32)
        return Surface.of(vertices, frame, np.zeros(len(normals)), half_length)

    def fields(self, shape: Shape, scene: Scene) -> Array:
        assert isinstance(shape, Surface)
        sizes = np.abs(shape.areas[:, -1]) ** (1 if scene.is_profile else 0.5)
        # The fill reaches the ground under every station, whatever the relief.
        level = replace(
            scene, upward=shape.ground + scene.data.upward.values - scene.data.ground.values
        )
        return shape.responses(level, lowered=_LID * sizes)

    def log_odds(self, shape: Shape, contrast: Contrast | None) -> Array:
        return _log_odds(2 * np.ravel(np.minimum(shape.half_width, shape.half_length)), contrast)


def _log_odds(width: Array, contrast: Contrast | None) -> Array:
    """A low a few metres wide is seldom a valley, and a wide one often is."""
    log_widths, log_odds = np.log(list(assume.BASIN_ODDS.items())).T
    unlike_fill = np.log(contrast.median / FILL.median) / FILL.spread if contrast else 0.0
    return np.interp(np.log(width), log_widths, log_odds) - unlike_fill**2 / 2


@cache
def _unit_trough(axes: int) -> tuple[Array, Array, Array]:
    """The ball's vertices in plan, which of them are on the floor, and waves of the floor."""
    ball = unit_mesh(axes == 2).ball
    plan = ball[:-1] / np.linalg.norm(ball[:-1], axis=0).max()
    x, y = plan[0], plan[-1]
    waves = [np.cos(n * np.pi * (x + 1) / 2) / n for n in range(1, _WAVES + 1)]
    if axes == 3:
        waves[3:] = [y, x * y, np.cos(np.pi * y) / 2]
    return plan, ball[-1] > 0, np.array(waves)


def _trough(*more: str) -> Trough:
    own = ("x", "depth", "width", "length", "flatness", "lopsided", "flare", *more)
    normals = (*own, *(f"wave_{n}" for n in range(_WAVES)))
    return Trough(
        "basin", normals, point, lambda _: [], attrgetter("volume"), nudge=3e-3, family="basin"
    )


TROUGHS = (_trough("y", "strike"), _trough())  # for a map, and for a profile


@dataclass(frozen=True)
class Walled(Shape):
    """A slab from the ground down, whose wall has a lean for each part of its depth."""

    leans: tuple[Array, ...] = ()


@dataclass(frozen=True)
class HalfGraben(Body):
    def log_odds(self, shape: Shape, contrast: Contrast | None) -> Array:
        """Its width is not seen, so it is taken for that of a usual basin of its depth."""
        return _log_odds(4 * np.ravel(shape.half_height) / assume.BASIN_DEPTH[0], contrast)


def _walled(normals: Normals, frame: Frame) -> Walled:
    half = frame.deepest * lognormal(normals["depth"], *assume.GRABEN_DEPTH) / 2
    parts = enumerate(assume.GRABEN_LEANS)
    leans = tuple(lognormal(normals[f"wall_{n}"], lean, assume.GRABEN_SPREAD) for n, lean in parts)
    strike = frame.strike + 0.2 * normals.get("strike", 0.0)
    mean_lean = (leans[1] + leans[2]) / 2
    return Walled(half, half_height=half, strike=strike, lean=mean_lean, leans=leans)


def _walled_field(seen: SeenShape) -> list[Array]:
    shape, scene = seen.shape, seen.scene
    assert isinstance(shape, Walled)
    thicknesses = [2 * shape.half_height * share for share in assume.GRABEN_PARTS]
    runs = [thickness * lean for thickness, lean in zip(thicknesses, shape.leans, strict=True)]
    from_edge = shape.offsets(scene.x, scene.y)[0] + runs[0] + runs[1]
    top = scene.data.upward.values - scene.data.ground.values + 1e-3 * shape.half_height
    field = np.zeros_like(from_edge)
    for thickness, run, lean in zip(thicknesses, runs, shape.leans, strict=True):
        field += step_gravity(from_edge - run / 2, top, top + thickness, lean, 1.0)
        from_edge, top = from_edge - run, top + thickness
    return [field]


_HALF_GRABEN = HalfGraben(
    "basin",
    ("x", "depth", "wall_0", "wall_1", "wall_2", "wall_3"),
    _walled,
    _walled_field,
    endless=True,
    is_step=True,
    family="basin",
)
HALF_GRABENS = (on_map(_HALF_GRABEN, "strike"), _HALF_GRABEN)
