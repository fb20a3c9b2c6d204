"""Coordinate systems. Whatever is not true metres east and north goes to its UTM zone."""

import re
from itertools import product
from typing import Any

import numpy as np
from pyproj import CRS, Proj, Transformer
from pyproj.exceptions import ProjError

from gravlib._errors import InputError
from gravlib._numerics import Array

WGS84 = "EPSG:4326"
_POLAR = 72  # degrees of latitude; beyond it the polar map's scale is less than 2% out
_WIDEST = 30  # degrees of longitude; UTM's scale is 3% out at the edges of such a survey


def parse_crs(given: Any) -> CRS:
    """A map or geographic coordinate system from a code, WKT or a PROJ string."""
    try:
        crs = CRS.from_user_input(int(given) if str(given).isdecimal() else given).to_2d()
    except ProjError:
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise InputError(
            f"{str(given)[:60]!r} is not a coordinate system of a map. "
            "Give a code, as in --crs EPSG:32640."
        )
    return crs


def is_geographic(given: Any) -> bool:
    """Whether a system is given, and is in degrees."""
    return given is not None and parse_crs(given).is_geographic


def unwrapped(longitude: Array) -> Array:
    """A grid's longitudes without the jump from 360 to 0, or from 180 to -180."""
    ordered = np.sort(longitude)
    gaps = np.diff(ordered)
    if not gaps.size or not 180 < gaps.max() < 360:
        return longitude
    return np.where(longitude > ordered[gaps.argmax()], longitude - 360.0, longitude)


def utm_of(fixes: Array, tolerance: float) -> CRS | None:
    """The UTM zone, if any, in which these degrees are these metres. Surveys overrun their zone."""
    x, y, longitude, latitude = fixes
    centre = _mean_longitude(longitude)
    for shift, side in product((0, -6, 6), (1, -1)):
        crs = _utm_zone(centre + shift, side)
        east, north = Proj(crs)(longitude, latitude)
        if np.median(np.hypot(east - x, north - y)) < tolerance:
            return crs
    return None


def crs_text(crs: CRS) -> str:
    """The EPSG code where there is one, else WKT."""
    code = crs.to_epsg()
    return f"EPSG:{code}" if code else crs.to_wkt()


def crs_in_prose(text: str) -> CRS | None:
    """The system that a title or a column's name states, if it does so in full."""
    code = re.search(r"EPSG[: ]*(\d{4,5})", text, re.IGNORECASE)
    datum = re.search(r"WGS[ _]?84|NAD[ _]?(83|27)", text, re.IGNORECASE)
    zone = re.search(r"UTM[ _]*(?:zone)?[ _]*(\d\d?) ?([NS])(?![a-z])", text, re.IGNORECASE)
    try:
        if code:
            return parse_crs(code[1])
        if datum and zone:
            name = f"NAD{datum[1]}" if datum[1] else "WGS 84"
            return parse_crs(f"{name} / UTM zone {int(zone[1])}{zone[2].upper()}")
    except InputError:
        pass  # prose need not be a real system
    return None


def refuse_possible_band(crs: CRS, northing: Array) -> None:
    """A GPS receiver's "40S" is the latitude band from 32° to 40° north, as in Iran and Turkey."""
    zone = crs.utm_zone or ""
    if zone.endswith("S") and 3.5e6 < np.median(northing) < 4.5e6:
        number = int(zone[:-1])
        raise InputError(
            f"Zone {zone} may mean the south, or the band S in the north. On WGS 84, give "
            f"--crs EPSG:{32600 + number} for the north or --crs EPSG:{32700 + number}."
        )


def is_reversed(crs: CRS) -> bool:
    """Whether an axis points west or south. On a polar map both are said to point the same way."""
    directions = {axis.direction for axis in crs.axis_info}
    return len(directions) == 2 and bool(directions & {"west", "south"})


def refuse_swapped_axes(crs: CRS, x: Array, y: Array) -> None:
    """Where the axes point west and south, no custom says which of them is the easting."""
    if not is_reversed(crs) or (area := crs.area_of_use) is None:
        return
    a, b = float(np.median(x)), float(np.median(y))
    lon, lat = Transformer.from_crs(crs, WGS84, always_xy=True).transform([a, b], [b, a])
    as_given, swapped = (
        area.west - 1 < east < area.east + 1 and area.south - 1 < north < area.north + 1
        for east, north in zip(lon, lat, strict=True)
    )
    if swapped and not as_given:
        raise InputError(
            f"The positions lie where {crs.name} is used only if their two columns change places. "
            "Name them the other way round, with --columns easting=NAME,northing=NAME."
        )


def metric_crs(x: Array, y: Array, source: CRS, wanted: CRS | None = None) -> CRS:
    """A system in true metres at these points: `source`, else `wanted`, else their UTM zone."""
    if source.is_geographic:
        _check_degrees(x, y)
    to_degrees = Transformer.from_crs(source, source.geodetic_crs, always_xy=True)
    step = len(x) // 10_000 + 1
    longitude, latitude = to_degrees.transform(x[::step], y[::step])
    if not np.isfinite([longitude, latitude]).all():
        raise InputError(f"The positions lie outside {source.name}. Correct --crs.")
    centre = _mean_longitude(longitude), float(np.mean(latitude))
    if _is_true_metres(source, *centre):
        return source
    if np.abs((longitude - centre[0] + 180) % 360 - 180).max() > _WIDEST / 2:
        if latitude.min() > _POLAR or latitude.max() < -_POLAR:
            return _utm_zone(0, np.sign(centre[1]) * 90)
        raise InputError(
            f"The positions span over {_WIDEST}° of longitude, too much for one flat map. "
            "Cut out the area you need, and check for stations at 0, 0."
        )
    return wanted if wanted is not None and _is_true_metres(wanted, *centre) else _utm_zone(*centre)


def refuse_possible_degrees(x: Array, y: Array, *, unnamed: bool = False) -> None:
    """Stop at coordinates of no stated unit that suit degrees, or km, better than metres."""
    sizes = sorted([np.abs(x).max(), np.abs(y).max()])
    extent = max(np.ptp(x), np.ptp(y))
    in_range = sizes[0] <= 90 and sizes[1] <= 360
    # A local grid starts at its origin, or is centred on it.
    is_local = all(min(abs(v.min()), abs(v.max())) <= 0.1 * extent for v in (x, y)) or (
        extent < 170 and all(abs(v.min() + v.max()) <= 0.1 * extent for v in (x, y))
    )
    is_suspect = in_range and unnamed and not is_local
    if not is_suspect and extent >= 3 and not np.any(x % 0.5) and not np.any(y % 0.5):
        return  # laid out with a tape
    if extent < 60 and x.min() > 160 and x.max() < 840 and y.min() > 2000 and y.max() < 10_000:
        raise InputError(
            f"Positions near {x.mean():.4g}, {y.mean():.4g} may be UTM coordinates in km. "
            "Give --length-unit km or --length-unit m."
        )
    off_origin = extent < 1 or min(np.abs(x).min(), np.abs(y).min()) > 0
    is_small = extent < min(10, sizes[1] / 2) and off_origin
    is_remote = in_range and any(np.abs(v).min() > np.ptp(v) > 0.05 * extent for v in (x, y))
    if is_suspect or is_remote or (in_range and is_small):
        raise InputError(
            f"Positions near {x.mean():.4g}, {y.mean():.4g} may be degrees or lengths. Give "
            "--crs EPSG:4326 for longitude and latitude, or --length-unit m (or km)."
        )


def refuse_degree_spacing(x: Array, y: Array) -> None:
    """Stop at grid axes of no stated unit whose step suits degrees better than metres."""
    step = max(np.ptp(axis) / max(len(axis) - 1, 1) for axis in (x, y))
    if step < 0.11 and np.abs(x).max() <= 360 and np.abs(y).max() <= 90:
        raise InputError(
            f"A grid spacing of {step:.3g} may be in degrees or a length. Give --crs EPSG:4326 "
            "for longitude and latitude, or --length-unit m (or km)."
        )


def _check_degrees(longitude: Array, latitude: Array) -> None:
    if np.abs(latitude).max() > 90 or np.abs(longitude).max() > 360:
        raise InputError(
            f"Longitudes up to {np.abs(longitude).max():g} and latitudes up to "
            f"{np.abs(latitude).max():g} are not degrees. Check --crs, or name the right "
            "columns with --columns longitude=NAME,latitude=NAME."
        )


def _mean_longitude(longitude: Array) -> float:
    """A mean that survives the 180° meridian."""
    return float(np.angle(np.exp(1j * np.radians(longitude)).mean(), deg=True))


def _is_true_metres(crs: CRS, longitude: float, latitude: float) -> bool:
    if not crs.is_projected or crs.axis_info[0].unit_conversion_factor != 1 or is_reversed(crs):
        return False
    factors = Proj(crs).get_factors(longitude, latitude)
    return bool(max(abs(factors.meridional_scale - 1), abs(factors.parallel_scale - 1)) < 0.01)


def _utm_zone(longitude: float, latitude: float) -> CRS:
    if not -80 <= latitude <= 84:
        return CRS.from_epsg(5041 if latitude > 0 else 5042)  # the polar caps of the UTM system
    zone = int((longitude + 180) // 6) % 60 + 1
    return CRS.from_epsg((32600 if latitude >= 0 else 32700) + zone)


def vertical_unit(system: str) -> str:
    """The unit of heights in a compound system, or in an older .prj. Empty if it has none."""
    try:
        return next((it.unit_name for it in CRS(system).axis_info if it.direction == "up"), "")
    except ProjError:
        found = re.search(r"(?im)^Zunits\s+(?!no\b)(\S+)", system)
        return found[1] if found else ""
