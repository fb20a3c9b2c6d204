"""Boreholes and outcrops, as data about the floor."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from gravlib._files.fieldwork.boreholes import (
    COLUMNS,
    OFF_LINE_TOLERANCE,
    Boreholes,
    read_boreholes,
)
from gravlib._numerics import Array
from gravlib.inversion._shared.scene import Scene

_TOLERANCE = 0.03  # of a hole's depth, where the table gives none
_LEAST = 0.015  # of the basin's depth: a column's floor is the mean over its width


@dataclass(frozen=True, eq=False)
class Holes:
    """`depths` is the floor where a hole `reached` it, and otherwise how deep it is at least."""

    table: pd.DataFrame
    places: Array
    depths: Array
    reached: Array

    @classmethod
    def of(cls, source: Boreholes | None, data: xr.Dataset) -> "Holes":
        table = pd.DataFrame(columns=COLUMNS) if source is None else read_boreholes(source, data)
        scene, logs = Scene.of(data), table[COLUMNS[1:]].astype(float)
        lengths = logs.bottom.fillna(logs[["top", "end"]].max(axis=1)).to_numpy()
        # An inclined hole counts where it met the floor, or stopped.
        runs = lengths[:, None] * scene.heading(logs.dip.to_numpy(), logs.azimuth.to_numpy())
        collars = logs[["x", "y"]].to_numpy()
        places = collars + runs[:, :2]
        rises = [
            scene.level_at("ground", *foot) - scene.level_at("ground", *collar)
            for foot, collar in zip(places, collars, strict=True)
        ]
        if scene.is_profile:
            table, places = table.assign(aside=logs.aside + np.abs(runs[:, 1])), places[:, :1]
        return cls(table, places, np.maximum(runs[:, 2] + rises, 0), logs.bottom.notna().to_numpy())

    def __len__(self) -> int:
        return len(self.table)

    def names(self, chosen: Array) -> str:
        return ", ".join(self.table["name"][chosen])

    def tolerances(self, depth: float) -> Array:
        """Standard deviations in m, in a basin of this depth."""
        stated, aside = self.table[["tolerance", "aside"]].to_numpy(float).T
        own = np.where(np.isnan(stated), _TOLERANCE * self.depths, stated)
        return np.sqrt(own**2 + (_LEAST * depth) ** 2 + (OFF_LINE_TOLERANCE * aside) ** 2)
