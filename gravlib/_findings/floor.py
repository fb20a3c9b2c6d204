"""A basin, from `invert_basin`, as results.json holds it."""

from typing import Any

import numpy as np
import xarray as xr

TOTALS = (
    "deepest",
    "deepest_distance",
    "deepest_easting",
    "deepest_northing",
    "area",
    "volume",
    "contrast",
    "fading",
)
_BOUNDS = {"value": "", "low": "_low", "high": "_high"}


def basin_record(basin: xr.Dataset, places: list[list[float]]) -> dict[str, Any]:
    own = (basin.predicted - basin.regional).values
    return {
        **{name: _total(basin[name]) if name in basin else None for name in TOTALS},
        "holes_at": [floor_at(basin, place) for place in places],
        "peak": float(own.flat[np.nanargmax(np.abs(own))]),
        "rms": basin.attrs["rms"],
    }


def floor_at(basin: xr.Dataset, place: list[float]) -> dict[str, Any]:
    at = dict(zip(_axes(basin), place, strict=True))
    band = basin[[f"floor{end}" for end in _BOUNDS.values()]]
    # A station at the survey's edge may lie half a cell beyond the last node.
    within = {axis: np.clip(x, *band[axis].values[[0, -1]]) for axis, x in at.items()}
    return at | {"floor": _band(band.interp(within), "floor")}


def drilled_records(basin: xr.Dataset) -> list[dict[str, Any]]:
    holes = (basin.isel(hole=at) for at in range(basin.sizes.get("hole", 0)))
    return [
        {
            "name": hole.hole_name.item(),
            **{axis: hole[f"hole_{axis}"].item() for axis in _axes(basin)},
            **({"offset": hole.hole_aside.item()} if "distance" in basin.dims else {}),
            **{name: hole[name].item() for name in ("drilled", "reached", "tolerance")},
            "left_out": _band(hole, "left_out"),
        }
        for hole in holes
    ]


def _axes(basin: xr.Dataset) -> list[str]:
    return sorted(map(str, basin.floor.dims))


def _total(values: xr.DataArray) -> dict[str, float] | None:
    return _known({bound: values.sel(bound=bound).item() for bound in _BOUNDS})


def _band(point: xr.Dataset, name: str) -> dict[str, float] | None:
    return _known({bound: point[name + end].item() for bound, end in _BOUNDS.items()})


def _known(interval: dict[str, float]) -> dict[str, float] | None:
    return interval if np.isfinite(list(interval.values())).all() else None
