"""From stations to evenly spaced nodes, and back."""

import numpy as np
import xarray as xr
from scipy.interpolate import Akima1DInterpolator
from scipy.spatial import Delaunay, KDTree, QhullError

from gravlib._checks import check_number
from gravlib._errors import InputError
from gravlib._files.read import read
from gravlib._files.to_survey.tidy import GRID
from gravlib._numerics import Array
from gravlib.survey._interpolate import block_means, linear_surface, smooth_surface, station_noise
from gravlib.survey._layout import (
    HEIGHTS,
    check_node_count,
    fill_nearest,
    is_grid,
    is_profile,
    resampled,
    without_gaps,
)

DEFAULT_MOST_NODES = 600  # Along the longer side of a map
DEFAULT_MOST_SAMPLES = 100_000  # Along a profile
MANY_STATIONS = 20_000


def grid(survey: xr.Dataset, *, spacing: float | None = None) -> xr.Dataset:
    """Interpolate a map of stations to a grid, blank where there are no stations.

    A profile is resampled evenly, with no samples in its wide gaps. A grid or an even profile
    passes through unless a spacing is given.

    Parameters
    ----------
    survey : xarray.Dataset
        A profile, a map of stations or a grid, as `read` returns it.
    spacing : float, optional
        The distance between nodes in m, which is kept exactly. By default it is the usual distance
        between neighbouring stations, or a quarter of that between lines, with at most about 600
        nodes a side.

    Returns
    -------
    xarray.Dataset
        `anomaly` (mGal or nT), `upward` and `ground` (m) on (`northing`, `easting`) or, for a
        profile, on `station`. No other variable is interpolated.

    Examples
    --------
    >>> from gravlib.survey import grid, read
    >>> survey = read("data/synthetic_magnetic.csv")
    >>> nodes = grid(survey, spacing=50)
    >>> nodes.anomaly.dims
    ('northing', 'easting')
    >>> float(nodes.easting[1] - nodes.easting[0])
    50.0
    """
    return without_gaps(evenly_spaced(survey, spacing))


def stations(survey: xr.Dataset) -> xr.Dataset:
    """Turn a grid into a map of stations, without its blanks.

    Parameters
    ----------
    survey : xarray.Dataset
        A grid. Any other survey passes through.

    Returns
    -------
    xarray.Dataset
        The same variables in the same units, on `station`.

    Examples
    --------
    >>> from gravlib.survey import grid, read, stations
    >>> survey = read("data/synthetic_magnetic.csv")
    >>> stations(grid(survey, spacing=50)).anomaly.dims
    ('station',)
    """
    survey = read(survey)
    if not is_grid(survey):
        return survey
    rows, columns = np.nonzero(np.isfinite(survey.anomaly.values))
    return survey.drop_indexes(GRID).isel(
        northing=xr.Variable("station", rows), easting=xr.Variable("station", columns)
    )


def evenly_spaced(survey: xr.Dataset, spacing: float | None = None) -> xr.Dataset:
    """As `grid`, but a profile keeps its gaps as NaN, so that its samples are even."""
    if spacing is not None:
        check_number("spacing", spacing)
    survey = read(survey)
    if is_profile(survey):
        return _resample_profile(survey, spacing)
    if is_grid(survey) and spacing is None:
        return survey
    return _grid_map(stations(survey), spacing)


def _grid_map(survey: xr.Dataset, spacing: float | None) -> xr.Dataset:
    import verde as vd

    points = np.column_stack([survey.easting, survey.northing])
    corner, extents = points.min(axis=0), np.ptp(points, axis=0)
    points = points - corner
    usual_spacing, reach = _station_scales(points)
    spacing = usual_spacing if spacing is None else float(spacing)
    check_node_count(extents, spacing)
    east, north = vd.grid_coordinates(
        (0, extents[0], 0, extents[1]), spacing=spacing, adjust="region"
    )
    nodes = np.column_stack([east.ravel(), north.ravel()])

    # Half-size blocks keep the detail of a small survey; a large one has stations to spare.
    block = spacing if len(points) > MANY_STATIONS else spacing / 2
    columns = np.column_stack([survey[name] for name in ("anomaly", *HEIGHTS)])
    centres, means = block_means(points, columns, block)
    mesh = _triangulate(centres)
    survey = _with_noise(survey, centres, means[:, 0])
    anomaly, method = smooth_surface(mesh, means[:, 0], nodes)
    heights = linear_surface(mesh, means[:, 1:], nodes)

    distance = KDTree(points, balanced_tree=False).query(nodes)[0]
    outside = np.isnan(heights[:, 0])
    blank = distance > np.where(outside, 0.75 * spacing, max(reach, 0.75 * spacing))
    anomaly = np.where(blank, np.nan, fill_nearest(anomaly.reshape(east.shape)).ravel())
    coords = {"easting": corner[0] + east[0], "northing": corner[1] + north[:, 0]}
    for name, height in zip(HEIGHTS, heights.T, strict=True):
        coords[name] = (GRID, fill_nearest(height.reshape(east.shape)))
    return resampled(
        rebuilt(survey, GRID, anomaly.reshape(east.shape), coords),
        f"The stations were gridded at {spacing:g} m with {method}. Nodes outside the survey, "
        f"or more than {max(reach, 0.75 * spacing):.4g} m from a station, are blank.",
    )


def _station_scales(points: Array) -> tuple[float, float]:
    """The default spacing, and how far from a station a node may lie, in m."""
    finest = np.ptp(points, axis=0).max() / DEFAULT_MOST_NODES
    if len(points) > MANY_STATIONS:
        points, _ = block_means(points, points[:, :0], finest)
    corners = points[_triangulate(points).simplices]
    # A triangle's middle side is the step between stations, or between lines where there are any.
    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    usual_gap, wide_gap = np.percentile(np.median(sides, axis=1), [50, 90])
    neighbour = np.median(KDTree(points).query(points, k=2)[0][:, 1])
    spacing = min(max(neighbour, usual_gap / 4), np.ptp(points, axis=0).min() / 2)
    return float(f"{max(spacing, finest):.3g}"), float(wide_gap)


def _with_noise(survey: xr.Dataset, points: Array, values: Array) -> xr.Dataset:
    """Record the noise now: once it has been interpolated, it looks like small bodies."""
    noise = max(station_noise(points, values), survey.attrs.get("station_noise", 0.0))
    return survey.assign_attrs(station_noise=noise)


def _triangulate(points: Array) -> Delaunay:
    try:
        return Delaunay(points)
    except QhullError:
        raise InputError(
            "The stations lie along one line, so they cannot be gridded. "
            "Give their distances along it, to treat them as a profile."
        ) from None


def _resample_profile(survey: xr.Dataset, spacing: float | None) -> xr.Dataset:
    distance = survey.distance.values
    gaps, length = np.diff(distance), np.ptp(distance)
    if spacing is None:
        if len(gaps) > 1 and np.ptp(gaps) <= 1e-6 * gaps.mean():
            return survey
        usual = max(np.median(gaps), length / DEFAULT_MOST_SAMPLES)
        spacing = length / max(round(length / usual), 2)
    check_node_count(np.array([length]), spacing)
    samples = distance[0] + spacing * np.arange(int(length / spacing + 1e-6) + 1)

    centres, means = block_means(distance[:, None], survey.anomaly.values[:, None], spacing / 2)
    survey = _with_noise(survey, centres, means[:, 0])
    # Akima's curve does not swing across a gap as a cubic spline does.
    curve = Akima1DInterpolator(centres[:, 0], means[:, 0], method="makima")
    anomaly = curve(samples, extrapolate=True)
    reach = max(1.5 * np.percentile(gaps, 90, method="lower"), spacing)
    anomaly[KDTree(distance[:, None]).query(samples[:, None])[0] > reach] = np.nan
    coords = {"distance": ("station", samples)}
    for name in ("easting", "northing", *HEIGHTS):
        if name in survey.coords:
            coords[name] = ("station", np.interp(samples, distance, survey[name].values))
    return resampled(
        rebuilt(survey, ("station",), anomaly, coords),
        f"The profile was resampled every {spacing:.4g} m, within {reach:.4g} m of a station.",
    )


def rebuilt(survey: xr.Dataset, dims: tuple[str, ...], anomaly: Array, coords: dict) -> xr.Dataset:
    """The survey at new positions, with the attributes of the old."""
    result = xr.Dataset({"anomaly": (dims, anomaly)}, coords, dict(survey.attrs))
    for name, variable in result.variables.items():
        variable.attrs = dict(survey[name].attrs) if name in survey.variables else {"units": "m"}
    return result
