"""Where a map is on the Earth, and how its north differs from true north."""

import numpy as np
import xarray as xr
from pyproj import Geod, Transformer
from pyproj.exceptions import ProjError

from gravlib._earth.projection import WGS84, is_geographic

Place = tuple[float, float]  # longitude and latitude


def place_of(survey: xr.Dataset) -> Place | None:
    """The middle of the survey, if it has a coordinate system on this planet."""
    if not survey.attrs.get("crs") or "northing" not in survey.coords:
        return None
    x, y = (float(survey[axis].min() + survey[axis].max()) / 2 for axis in ("easting", "northing"))
    try:
        place = Transformer.from_crs(survey.attrs["crs"], WGS84, always_xy=True).transform(x, y)
    except ProjError:
        return None
    return place if np.isfinite(place).all() else None


def true_bearing(crs: str, place: Place, on_map: float) -> float:
    """Degrees east of true north, of a line `on_map` degrees from the y axis towards the x axis."""
    to_map = Transformer.from_crs(WGS84, crs, always_xy=True)
    x, y = to_map.transform(*place)
    angle, steps = np.radians(on_map), np.array([0, 0.01 if is_geographic(crs) else 10])
    lon, lat = to_map.transform(
        x + steps * np.sin(angle), y + steps * np.cos(angle), direction="INVERSE"
    )
    return float(Geod(ellps="WGS84").inv(lon[0], lat[0], lon[1], lat[1])[0])


def convergence(survey: xr.Dataset) -> float:
    """How many degrees grid north lies east of true north; 0 if the place is not known.

    A part of a magnetic survey keeps the whole's, which goes with the whole's declination.
    """
    if "convergence" in survey.attrs:
        return float(survey.attrs["convergence"])
    place = place_of(survey)
    return true_bearing(survey.attrs["crs"], place, 0) if place else 0.0


def grid_declination(survey: xr.Dataset) -> float:
    """The main field's declination from the map's own north, in which all fields are computed."""
    return float(survey.attrs["declination"]) - convergence(survey)


def about_north(degrees: float) -> str:
    """A convergence in words."""
    return f"Grid north is {abs(degrees):.1f}° {'west' if degrees < 0 else 'east'} of true north."
