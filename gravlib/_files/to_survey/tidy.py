"""The one check at the door: after it a survey is float64, sorted, and has no repeated station."""

import numpy as np
import pandas as pd
import xarray as xr

from gravlib._errors import InputError
from gravlib._files.context import Context
from gravlib._numerics import Array

GRID = ("northing", "easting")
MAX_STATIONS = 10_000_000
MAX_NODES = 25_000_000
_MAX_CELLS = 100_000_000
_MIN_STATIONS = 3
_MEASURES = ("anomaly", "error", "distance", "easting", "northing", "upward", "ground")


def check_size(count: int, *, grid: bool = False) -> None:
    """Refuse more stations or grid nodes than the limit."""
    limit, things = (MAX_NODES, "grid nodes") if grid else (MAX_STATIONS, "stations")
    if count > limit:
        raise InputError(
            f"{count:,} {things} are more than the limit of {limit:,}. Cut out the area you need."
        )


def check_cells(rows: int, width: int) -> None:
    """Refuse a table with more rows or cells than the limits."""
    check_size(rows)
    if rows * width > _MAX_CELLS:
        raise InputError(
            f"{rows:,} rows of {width:,} columns are more than the limit of {_MAX_CELLS:,} cells. "
            "Keep only the columns you need."
        )


def check(survey: xr.Dataset, context: Context) -> xr.Dataset:
    """Put a survey's geometry in order, noting each change. A tidy survey passes unchanged."""
    survey = _check_grid(survey, context) if survey.anomaly.ndim == 2 else survey
    if survey.anomaly.ndim == 2:
        return survey
    survey = _as_float(survey)
    needed = [name for name in _MEASURES if name in survey.variables and name != "error"]
    complete = np.all([np.isfinite(survey[name].to_numpy()) for name in needed], axis=0)
    if not complete.all():
        context.note(f"Left out {(~complete).sum():,} stations with no value or no position.")
        survey = survey.isel(station=complete)
    survey = _merge_repeats(survey, context)
    if survey.sizes["station"] < _MIN_STATIONS:
        raise InputError(
            f"Only {survey.sizes['station']} separate stations have a position and a value; at "
            f"least {_MIN_STATIONS} are needed. Check that the data are complete, and --columns."
        )
    if "distance" not in survey.coords:
        if _has_strays(survey.easting.data, survey.northing.data, context):
            return survey
        distance = _distance_along_line(survey.easting.data, survey.northing.data, context)
        if distance is None:
            return survey
        survey = _merge_repeats(survey.assign_coords(distance=("station", distance)), context)
    return survey.sortby("distance") if np.any(np.diff(survey.distance) < 0) else survey


def even_axis(axis: Array) -> Array:
    """The axis as float64, made exactly even if only rounding (float32, say) says it is not."""
    values = axis.astype("float64")
    even = np.linspace(values[0], values[-1], len(values))
    step = abs(even[-1] - even[0]) / max(len(even) - 1, 1)
    rounding = float(np.spacing(np.abs(axis).max())) if axis.dtype == "float32" else 0.0
    return even if 1e-7 * step < np.abs(values - even).max() <= 0.01 * step + rounding else values


def _as_float(survey: xr.Dataset) -> xr.Dataset:
    for name in _MEASURES:
        if name in survey.variables and survey[name].dtype != "float64":
            survey = survey.assign({name: survey[name].variable.astype("float64")})
    return survey


def _check_grid(survey: xr.Dataset, context: Context) -> xr.Dataset:
    survey = survey.transpose(*GRID, ...)
    for name in GRID:
        if np.any(np.diff(survey[name].to_numpy().astype("float64")) < 0):
            survey = survey.sortby(name)
        axis = survey[name].variable
        survey = survey.assign_coords({name: (name, even_axis(axis.to_numpy()), axis.attrs)})
    survey = _as_float(survey)
    if np.isinf(survey.anomaly).any():
        survey = survey.assign(anomaly=survey.anomaly.where(np.isfinite(survey.anomaly)))
    if survey.anomaly.count() < _MIN_STATIONS:
        raise InputError("The grid has next to no values. Check that it covers the survey.")
    steps = [np.diff(survey[name]) for name in GRID]
    if all(len(step) and step.min() > 0 and np.ptp(step) < 1e-5 * step[0] for step in steps):
        return _blank_unknown_heights(survey, context)
    context.note("The nodes do not form an even grid, so they are read as stations.")
    return survey.stack(station=GRID, create_index=False)


def _blank_unknown_heights(grid: xr.Dataset, context: Context) -> xr.Dataset:
    """Blank the nodes whose height is unknown, and keep NaN out of the heights."""
    for name in ("upward", "ground"):
        unknown = np.isnan(grid[name].to_numpy())
        if unknown.all():
            raise InputError(f"The grid's {name!r} is blank everywhere. Fill it in or remove it.")
        if lost := int((unknown & np.isfinite(grid.anomaly.to_numpy())).sum()):
            context.note(f"Blanked {lost:,} nodes that have no {name!r}.")
            grid = grid.assign(anomaly=grid.anomaly.where(~unknown))
        if unknown.any():
            grid = grid.assign_coords({name: grid[name].variable.fillna(float(grid[name].mean()))})
    return grid


def _merge_repeats(survey: xr.Dataset, context: Context) -> xr.Dataset:
    """Average the readings that share a position."""
    profile = "distance" in survey.coords
    position = survey.distance.data if profile else survey.easting.data + 1j * survey.northing.data
    first = _first_at_each(position)
    is_first = first == np.arange(len(first))
    if is_first.all():
        return survey
    group = (np.cumsum(is_first) - 1)[first]
    counts = np.bincount(group)
    merged = survey.isel(station=np.flatnonzero(is_first))
    for name in ("anomaly", "error", "upward", "ground"):
        if name in survey.variables:
            mean = np.bincount(group, survey[name].to_numpy()) / counts
            merged = merged.assign({name: merged[name].variable.copy(data=mean)})
    departure = survey.anomaly.to_numpy() - merged.anomaly.to_numpy()[group]
    if profile:
        _refuse_stacked_lines(survey, counts, departure)
    context.note(
        f"Averaged {counts[counts > 1].sum():,} readings at {(counts > 1).sum():,} repeated "
        f"positions; they differ from their means by up to {np.abs(departure).max():.3g}."
    )
    return merged


def _first_at_each(position: Array) -> Array:
    """For each row, the first row that has its position."""
    # Sorting one number finds the few rows that may repeat, far sooner than hashing every pair.
    key = position.real + np.pi * position.imag
    ordered = np.sort(key)
    rows = np.flatnonzero(pd.Series(key).isin(ordered[1:][ordered[1:] == ordered[:-1]]))
    group, _ = pd.factorize(position[rows])
    first = np.arange(len(position))
    first[rows] = rows[np.unique(group, return_index=True)[1]][group]
    return first


def _refuse_stacked_lines(survey: xr.Dataset, counts: Array, departure: Array) -> None:
    """Several lines, or a map whose second coordinate went unseen, are not one profile."""
    if "easting" in survey.coords or np.mean(counts > 1) < 0.5:
        return
    several = "line" in survey.coords and len(np.unique(survey.line)) > 1
    if several or departure.std() > 0.3 * survey.anomaly.to_numpy().std():
        raise InputError(
            "Most distances occur more than once, with different values: this looks like several "
            "lines. Give one line at a time, or --columns easting=NAME,northing=NAME."
        )


def _has_strays(east: Array, north: Array, context: Context) -> bool:
    """Whether a few stations lie far from a map, which would then pass for a line."""
    ranges = np.hypot(east - np.median(east), north - np.median(north))
    far = ranges > 20 * np.percentile(ranges, 90, method="lower")
    if not far.any():
        return False
    at = ranges.argmax()
    context.note(
        f"Assumed that {east[at]:,.1f} E, {north[at]:,.1f} N is no typing error, though it is "
        f"{ranges[at]:,.0f} m from most stations ({far.sum():,} far out in all)."
    )
    return _distance_along_line(east[~far], north[~far], Context()) is None


def _distance_along_line(east: Array, north: Array, context: Context) -> Array | None:
    """Distances along the line that the stations follow, or None if they cover an area."""
    points = np.column_stack([east - east.mean(), north - north.mean()])
    normal, direction = np.linalg.eigh(points.T @ points)[1].T
    direction = direction * np.sign(direction[np.abs(direction).argmax()])
    along, across = points @ direction, points @ normal
    width = np.ptp(across) / np.ptp(along)
    if width > 0.05:
        return None
    order = np.argsort(along)
    # Close parallel lines are narrow too, but they zigzag when taken in order.
    aside, ahead = np.abs(np.diff(across[order])), np.diff(along[order])
    abreast = np.mean(aside > np.maximum(2 * ahead, 0.005 * np.ptp(along))) > 0.4
    if abreast or (width > 0.002 and aside.sum() > np.ptp(along)):
        return None
    for name, varying, fixed in (("easting", east, north), ("northing", north, east)):
        if np.ptp(fixed) == 0 and np.abs(varying).max() < 1e5:
            context.note(f"The stations lie on one line: read as a profile along the {name}.")
            return varying
    context.note(
        f"The stations lie within {max(np.abs(across).max(), 0.01):,.2f} m of one line: "
        "read as a profile from "
        f"{east[order[0]]:,.1f} E, {north[order[0]]:,.1f} N, on a bearing of "
        f"{round(np.degrees(np.arctan2(*direction))) % 360}° from grid north."
    )
    return along - along.min()
