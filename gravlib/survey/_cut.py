"""A profile made of a map's own stations, with nothing interpolated."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from gravlib._checks import check_point
from gravlib._errors import InputError
from gravlib._files.context import noted
from gravlib._numerics import Array
from gravlib.survey._grid import stations

FEWEST_STATIONS = 8  # that can tell a body from the regional field and the noise
_AHEAD = 1.8  # just under 2, so that a line midway between two rows of a grid keeps every column


def near_line(survey: xr.Dataset, profile: Sequence[Sequence[float]]) -> xr.Dataset:
    """A map's stations beside a line, as a profile.

    Samples of an interpolated map would share their errors, and pass for more readings than exist.
    """
    if "distance" in survey.coords:
        raise InputError("The survey is already a profile. Leave the parameter profile out.")
    if np.shape(np.array(profile, object))[:1] != (2,):
        raise InputError(
            f"profile is {profile!r}. Give its start and its end in metres, as "
            "[[easting, northing], [easting, northing]]."
        )
    start, end = (
        check_point("profile's start", profile[0]),
        check_point("profile's end", profile[1]),
    )
    length = float(np.linalg.norm(end - start))
    if length == 0:
        raise InputError("The profile starts and ends at the same point. Move one of its ends.")
    data = stations(survey)
    points = np.column_stack([data.easting, data.northing]) - start
    east, north = (end - start) / length
    along, aside = points @ [east, north], np.abs(points @ [north, -east])
    reach = half_line_spacing(KDTree(points, balanced_tree=False, compact_nodes=False))
    near = np.flatnonzero((aside <= reach) & (along >= -reach / 2) & (along <= length + reach / 2))
    chosen = _none_abreast(near[np.argsort(aside[near], kind="stable")], along, aside)
    if len(chosen) < FEWEST_STATIONS:
        raise InputError(
            f"Too few stations lie along the profile: {len(chosen)}, and it needs "
            f"{FEWEST_STATIONS}. Lengthen it, or move it onto the stations, which cover "
            f"{_extent(data.easting)} m east and {_extent(data.northing)} m north."
        )
    return noted(
        data.isel(station=chosen).assign_coords(
            distance=("station", along[chosen], {"units": "m"})
        ),
        f"The profile from {start[0]:,.1f} E, {start[1]:,.1f} N to {end[0]:,.1f} E, {end[1]:,.1f} "
        f"N holds the {len(chosen):,} nearest points of the map, at most "
        f"{aside[chosen].max():,.1f} m to the side.",
    )


def half_line_spacing(tree: KDTree) -> float:
    """Twice the usual distance from a place in the survey to a station: half the lines' spacing."""
    rng = np.random.default_rng(0)
    first, second = tree.data[rng.integers(tree.n, size=(2, 2000))]
    places = first + rng.random((2000, 1)) * (second - first)
    return 2 * float(np.median(tree.query(places)[0]))


def _none_abreast(nearest_first: Array, along: Array, aside: Array) -> list[int]:
    """In order along the line. The farther aside a station is, the wider a gap it must fill."""
    chosen: list[int] = []
    while nearest_first.size:
        chosen.append(int(nearest_first[0]))
        ahead = np.abs(along[nearest_first] - along[chosen[-1]])
        nearest_first = nearest_first[ahead > _AHEAD * aside[nearest_first]]
    return sorted(chosen, key=lambda station: along[station])


def _extent(axis: xr.DataArray) -> str:
    return f"{float(axis.min()):.0f} to {float(axis.max()):.0f}"
