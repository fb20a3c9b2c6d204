"""Profiles cut from a map."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy import ndimage

from gravlib._checks import check_number, check_point
from gravlib._errors import InputError
from gravlib._numerics import Array
from gravlib.survey._grid import grid, rebuilt
from gravlib.survey._layout import (
    HEIGHTS,
    check_node_count,
    fill_nearest,
    fill_smoothly,
    is_profile,
    resampled,
    steps,
    without_gaps,
)


def extract_profile(
    survey: xr.Dataset,
    start: Sequence[float],
    end: Sequence[float],
    *,
    spacing: float | None = None,
) -> xr.Dataset:
    """Sample a map along a straight line.

    The samples are interpolated, so their errors are not independent.

    Parameters
    ----------
    survey : xarray.Dataset
        A grid, or a map of stations, which is gridded first.
    start, end : pair of float
        The ends of the line, each as (easting, northing) in m.
    spacing : float, optional
        The distance between samples in m. By default it is about that of the grid, with a sample at
        each end.

    Returns
    -------
    xarray.Dataset
        A profile: `anomaly` (mGal or nT) on `station`, with `distance` from `start`, `easting`,
        `northing`, `upward` and `ground` in m. Samples off the survey or on a blank are left out.

    Examples
    --------
    >>> from gravlib.survey import extract_profile, read
    >>> survey = read("data/synthetic_magnetic.csv")
    >>> profile = extract_profile(survey, (0, 100), (200, 100), spacing=50)
    >>> profile.distance.values.tolist()
    [0.0, 50.0, 100.0, 150.0, 200.0]
    """
    first, last = check_point("start", start), check_point("end", end)
    survey = grid(survey)
    if is_profile(survey):
        raise InputError("The survey is already a profile. A profile can only be cut from a map.")
    length = float(np.linalg.norm(last - first))
    if length == 0:
        raise InputError("start and end are the same point. Give the two ends of the profile.")
    if spacing is None:
        spacing = length / max(round(length / min(steps(survey))), 2)
    check_number("spacing", spacing)
    check_node_count(np.array([length]), spacing)
    distance = float(spacing) * np.arange(int(length / spacing + 1e-6) + 1)
    easting, northing = (first + np.outer(distance / length, last - first)).T

    anomaly, heights = _sample(survey, easting, northing)
    missing = int(np.isnan(anomaly).sum())
    if anomaly.size - missing < 3:
        raise InputError(
            "Fewer than 3 samples between start and end lie on the survey. Give each as (easting, "
            f"northing), within {survey.easting[0]:.0f} to {survey.easting[-1]:.0f} m east and "
            f"{survey.northing[0]:.0f} to {survey.northing[-1]:.0f} m north."
        )
    positions = {"distance": distance, "easting": easting, "northing": northing, **heights}
    coords = {name: ("station", values) for name, values in positions.items()}
    return resampled(
        without_gaps(rebuilt(survey, ("station",), anomaly, coords)),
        f"A profile was sampled every {spacing:.4g} m from ({first[0]:.1f}, {first[1]:.1f}) "
        f"to ({last[0]:.1f}, {last[1]:.1f}).",
        f"{missing} of its samples lay off the survey and were left out." if missing else "",
    )


def _sample(survey: xr.Dataset, easting: Array, northing: Array) -> tuple[Array, dict[str, Array]]:
    """The anomaly, NaN where the nearest node is blank or there is none, and the heights."""
    offsets = [northing - survey.northing.values[0], easting - survey.easting.values[0]]
    index = [offset / step for offset, step in zip(offsets, steps(survey), strict=True)]
    values = survey.anomaly.values
    covered = ndimage.map_coordinates(np.isfinite(values), index, order=0, mode="grid-constant")
    # An odd reflection carries the slope over the edge, where the cubic would otherwise flatten.
    margin = 8
    padded = np.pad(fill_smoothly(values), margin, mode="reflect", reflect_type="odd")
    anomaly = ndimage.map_coordinates(padded, np.add(index, margin), order=3, mode="nearest")
    heights = {
        name: ndimage.map_coordinates(
            fill_nearest(survey[name].values), index, order=1, mode="nearest"
        )
        for name in HEIGHTS
    }
    return np.where(covered, anomaly, np.nan), heights
