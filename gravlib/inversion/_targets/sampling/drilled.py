"""Holes that were drilled, as data about one target."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gravlib._files.fieldwork.boreholes import DEPTHS, OFF_LINE_TOLERANCE
from gravlib._numerics import Array
from gravlib.inversion._shared.scene import Scene
from gravlib.inversion._targets import assumptions as assume
from gravlib.inversion._targets.search.one_body import FittedBody
from gravlib.inversion._targets.shapes.body import Frame
from gravlib.inversion._targets.shapes.solids import along_holes


@dataclass(frozen=True, eq=False)
class Drilled:
    """Rows of a borehole table, and the height of the ground at each above a frame's."""

    table: pd.DataFrame
    frame: Frame
    ground: Array
    headings: Array

    @classmethod
    def of(cls, table: pd.DataFrame | None, scene: Scene, frame: Frame) -> "Drilled | None":
        if table is None:
            return None
        levels = [scene.level_at("ground", x, y) for x, y in zip(table.x, table.y, strict=True)]
        headings = scene.heading(table.dip.to_numpy(), table.azimuth.to_numpy())
        if scene.is_profile:  # a hole that leaves the line counts for less
            deepest = table[list(DEPTHS)].max(axis=1)
            table = table.assign(aside=table.aside + np.abs(headings[:, 1]) * deepest)
        return cls(table, frame, np.array(levels) - frame.ground, headings)

    @cached_property
    def _columns(self) -> Array:
        return (
            self.table[["x", "y", "top", "bottom", "end", "tolerance", "aside"]].to_numpy(float).T
        )

    def misfits(self, vertices: Array) -> Array:
        """For each body and hole, the sum of squared departures in tolerances."""
        x, y, top, bottom, end, stated, aside = self._columns
        entry, leaving = along_holes(vertices, self.frame, np.c_[x, y], self.ground, self.headings)

        def squared(gap: Array, depth: Array) -> Array:
            least_depth = self.frame.shallowest * assume.SHALLOWEST  # the stations' spacing
            usual = assume.LOG_TOLERANCE * np.maximum(depth, least_depth)
            tolerance = np.hypot(
                np.where(np.isnan(stated), usual, stated), OFF_LINE_TOLERANCE * aside
            )
            return np.nan_to_num(np.minimum(np.abs(gap) / tolerance, assume.LOG_MISS)) ** 2

        is_hit = ~(np.isnan(top) & np.isnan(bottom))
        ended_inside = np.where(is_hit & np.isnan(bottom), end, np.nan)
        barren_to = np.where(is_hit, np.nan, end)
        return (
            squared(entry - top, top)
            + squared(leaving - bottom, bottom)
            + squared(np.maximum(ended_inside - leaving, 0), end)
            + squared(np.maximum(barren_to - entry, 0), end)
        )

    def log_likelihood(self, vertices: Array) -> Array:
        return (
            -(assume.LOG_TAILS + 1)
            / 2
            * np.log1p(self.misfits(vertices) / assume.LOG_TAILS).sum(axis=1)
        )


def are_hits(table: pd.DataFrame) -> Array:
    return (table.top.notna() | table.bottom.notna()).to_numpy()


def seen_from(table: pd.DataFrame | None, scene: Scene) -> pd.DataFrame | None:
    """The holes as they are, or for one line of a map, by their distances along it and aside."""
    return (
        _beside_line(table, scene)
        if table is not None and "line_name" in scene.data.attrs
        else table
    )


def _beside_line(table: pd.DataFrame, scene: Scene) -> pd.DataFrame:
    places = np.reshape([scene.from_map(log.x, log.y) for log in table.itertuples()], (-1, 2))
    return table.assign(x=places[:, 0], y=0.0, aside=places[:, 1])


def owners(table: pd.DataFrame, sources: list[tuple[Scene, FittedBody]]) -> Array:
    """For each hit, the index of the nearest source; -1 for a barren hole, or one far from all."""
    gaps = np.full((len(sources) + 1, len(table)), assume.HIT_WITHIN)
    for row, (scene, source) in zip(gaps[1:], sources, strict=True):
        seen = _beside_line(table, scene) if "line_name" in scene.data.attrs else table
        headings = scene.heading(seen.dip.to_numpy(), seen.azimuth.to_numpy())
        down_hole = seen.top.fillna(seen.bottom).fillna(0).to_numpy()
        x, y = seen[["x", "y"]].to_numpy().T + down_hole * headings[:, :2].T
        y, breadth = y * (not scene.is_profile), source.breadth(scene)
        across, along = source.shape.offsets(x, y)
        row[:] = (source.beside(x, y) + 0.01 * np.hypot(across, along)) / breadth
        row += (seen is not table) * seen.aside.to_numpy() / breadth
    return np.where(are_hits(table), np.argmin(gaps, axis=0) - 1, -1)
