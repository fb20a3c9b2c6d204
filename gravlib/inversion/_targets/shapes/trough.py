"""A basin as one more candidate for a low: light fill from the ground down to a simple floor.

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
from gravlib.inversion._targets.shapes.body import Body, Frame, Shape, lognormal, point
from gravlib.inversion._targets.shapes.meshes import Surface, unit_mesh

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
        """A low a few metres wide is seldom a valley, and a wide one often is."""
        width = 2 * np.ravel(np.minimum(shape.half_width, shape.half_length))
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
