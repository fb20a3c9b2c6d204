"""The columns of fill under a survey."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.spatial import KDTree

from gravlib._numerics import Array
from gravlib.inversion._shared.scene import Scene
from gravlib.kernels import layer_gravity

_UNDER_PROFILE = 101
_UNDER_MAP = (400, 1600)  # about one to a station, within these limits
# The edges of the columns beyond the survey, in spans. The last is as good as endless.
_MARGINS = {1: np.array([0.02, 0.05, 0.1, 0.2, 0.4, 50]), 2: np.array([0.1, 50])}


@dataclass(frozen=True, eq=False)
class Columns:
    """A regular row or grid of columns, with a margin of wider ones. Axes are x, then y."""

    scene: Scene
    axes: list[Array]  # the centres of the regular columns

    @classmethod
    def under(cls, scene: Scene, holes: Array) -> "Columns":
        """Reaching all the stations, and the holes, which are rows of (x,) or (x, y)."""
        places = np.vstack([places_of(scene), holes])
        low, high = places.min(axis=0), places.max(axis=0)
        if scene.is_profile:
            return cls(scene, [np.linspace(low[0], high[0], _UNDER_PROFILE)])
        total = np.clip(scene.x.size, *_UNDER_MAP)
        extents = np.maximum(high - low, scene.span / 50)
        counts = np.maximum(np.round(extents / np.sqrt(extents.prod() / total)), 4).astype(int)
        return cls(scene, list(map(np.linspace, low, low + extents, counts)))

    @cached_property
    def steps(self) -> Array:
        return np.array([axis[1] - axis[0] for axis in self.axes])

    @cached_property
    def _edges(self) -> list[Array]:
        margin = _MARGINS[len(self.axes)] * self.scene.span
        inner = [
            np.append(axis - step / 2, axis[-1] + step / 2)
            for axis, step in zip(self.axes, self.steps, strict=True)
        ]
        return [np.r_[edges[0] - margin[::-1], edges, edges[-1] + margin] for edges in inner]

    @cached_property
    def _centres(self) -> list[Array]:
        """An endless column counts as standing just beyond its inner edge."""
        reach = 0.3 * self.scene.span
        bounded = [np.clip(e, e[1] - reach, e[-2] + reach) for e in self._edges]
        return [(edges[1:] + edges[:-1]) / 2 for edges in bounded]

    @cached_property
    def places(self) -> Array:
        return np.column_stack(_spread(self._centres))

    @cached_property
    def is_regular(self) -> Array:
        flags = [np.pad(np.ones(a.size, bool), _MARGINS[len(self.axes)].size) for a in self.axes]
        return reduce(np.logical_and, _spread(flags))

    @cached_property
    def is_surveyed(self) -> Array:
        """The regular columns, less those in the empty parts of a map."""
        if self.scene.is_profile:
            return self.is_regular
        return self.is_regular & self.is_near(places_of(self.scene))

    def is_near(self, points: Array) -> Array:
        """The columns whose floor a reading at one of these points tells of."""
        reach = max(3 * self.scene.spacing, 0.08 * self.scene.span)
        return KDTree(points).query(self.places)[0] <= reach

    @cached_property
    def ground(self) -> Array:
        levels = self.scene.data.ground.values
        if not np.ptp(levels):
            return np.full(len(self.places), float(levels[0]))
        return np.array([self.scene.level_at("ground", p[0], p[-1]) for p in self.places])

    def gravity(self, stations: Array, levels: Array) -> Array:
        """See `layer_gravity`."""
        lows, highs = (_spread([e[part] for e in self._edges]) for part in np.s_[:-1, 1:])
        sides = np.column_stack([side for pair in zip(lows, highs, strict=True) for side in pair])
        levels = np.broadcast_to(levels, (len(sides), levels.shape[-1])).copy()
        return layer_gravity(np.ascontiguousarray(stations), sides, self.ground, levels)

    def weights_at(self, points: Array) -> Array:
        """The matrix that interpolates the columns' values to the points."""
        rows = np.ones((len(points), 1))
        for centres, at in zip(self._centres, points.T, strict=True):
            along = RegularGridInterpolator([centres], np.eye(centres.size))(at[:, None])
            rows = (rows[:, :, None] * along[:, None]).reshape(
                len(at), rows.shape[1] * len(centres)
            )
        return rows

    def slopes(self, values: Array) -> Array:
        table = values.reshape([centres.size for centres in self._centres])
        parts = [np.gradient(table, at, axis=axis) for axis, at in enumerate(self._centres)]
        return np.linalg.norm(parts, axis=0).ravel()

    def gridded(self, values: Array) -> Array:
        """The regular columns' values along the last axis, as (x,) or (y, x)."""
        shape = (*values.shape[:-1], *(axis.size for axis in self.axes))
        table = values[..., self.is_regular].reshape(shape)
        return table if self.scene.is_profile else table.swapaxes(-1, -2)


def places_of(scene: Scene) -> Array:
    """The stations as rows of (x,) or (x, y)."""
    return scene.tree.data[:, : 1 if scene.is_profile else 2]


def _spread(axes: list[Array]) -> list[Array]:
    return [values.ravel() for values in np.meshgrid(*axes, indexing="ij")]
