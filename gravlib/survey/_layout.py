"""What the processing steps share: the three layouts of a survey, blanks, notes and arguments."""

import numpy as np
import xarray as xr
from scipy import ndimage

from gravlib._errors import InputError
from gravlib._files.context import noted
from gravlib._files.to_survey.tidy import GRID, MAX_NODES
from gravlib._numerics import Array

HEIGHTS = ("upward", "ground")


def is_grid(survey: xr.Dataset) -> bool:
    return survey.anomaly.ndim == 2


def is_profile(survey: xr.Dataset) -> bool:
    return "distance" in survey.coords


def axes(survey: xr.Dataset) -> tuple[str, ...]:
    """Names of the horizontal coordinates, in the order of the array axes of a grid."""
    return ("distance",) if is_profile(survey) else GRID


def steps(survey: xr.Dataset) -> list[float]:
    """Spacing in m along each array axis of a grid or an even profile."""
    return [float(np.ptp(survey[name].values)) / (survey[name].size - 1) for name in axes(survey)]


def resampled(survey: xr.Dataset, *sentences: str) -> xr.Dataset:
    """As `noted`, for a step after which the values are no longer independent readings."""
    return noted(survey, *sentences).assign_attrs(resampled=1)


def only(survey: xr.Dataset, *names: str) -> xr.Dataset:
    """Drop the other variables, which a step would leave stale."""
    return survey.drop_vars([name for name in survey.data_vars if name not in names])


def without_gaps(survey: xr.Dataset) -> xr.Dataset:
    """Drop the blank samples of a profile. A grid keeps its blanks."""
    return survey if is_grid(survey) else survey.isel(station=np.isfinite(survey.anomaly.values))


def fill_nearest(values: Array) -> Array:
    """Give each blank the value of the nearest node that has one."""
    blank = np.isnan(values)
    if not blank.any():
        return values
    nearest = ndimage.distance_transform_edt(blank, return_distances=False, return_indices=True)
    return values[tuple(nearest)]


def fill_smoothly(values: Array) -> Array:
    """Fill the blanks without the steps that would ring in a filter."""
    blank = np.isnan(values)
    filled = fill_nearest(values)
    if blank.any():
        for width in (33, 17, 9, 5, 3):
            for _ in range(4):
                filled = np.where(blank, ndimage.uniform_filter(filled, width), values)
    return filled


def check_node_count(extents: Array, spacing: float) -> None:
    """Refuse a spacing that gives too few nodes across the extents (m), or too many in all."""
    counts = np.round(extents / spacing) + 1
    if counts.min() < 3:
        raise InputError(
            f"A spacing of {spacing:g} m leaves fewer than 3 nodes across {extents.min():g} m. "
            "Give a smaller spacing, or treat stations along one line as a profile."
        )
    if counts.prod() > MAX_NODES:
        raise InputError(
            f"A spacing of {spacing:g} m would make {counts.prod():,.0f} nodes. "
            "Give a larger spacing, in metres."
        )
