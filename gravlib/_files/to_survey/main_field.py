"""A survey's main field: as given, or else from the IGRF at its place and date.

The attribute `from_igrf` names the parts that were computed, so that another date can change them.
`declination_on_map` marks a UBC file's declination until the map's place tells where north is.
"""

import re
from functools import partial

import numpy as np
import xarray as xr

from gravlib._earth.igrf import igrf
from gravlib._earth.north import Place, about_north, place_of, true_bearing
from gravlib._errors import InputError
from gravlib._files.cells.dates import moment
from gravlib._files.context import Context
from gravlib._numerics import Array

PARTS = ("inclination", "declination", "intensity")
ASSUMED_DATE = "2020-01-01"  # the latest epoch that is final, so the numbers will never change
_YEARS = ("1960", "1975", "1990", "2005", "2029")
_ANGLES = {
    "inclination": (r"inclination|incl?\.?|i(?= ?=)", 90),
    "declination": (r"declination|decl?\.?(?= ?[:=])|d(?= ?=)", 360),
}
_DEGREES = r"([-+]?\d+(?:[.,]\d+)?)(?!\d|[.,]\d|° ?\d)(?: ?(?:°|deg\w*))?(?: ?(w|west|up)\b)?"
_SUSPECT = 10  # degrees between a given direction and the IGRF's


def angles_in_title(context: Context) -> dict[str, float]:
    """The field's direction, if the text above the data gives each angle once."""
    angles = {}
    for name, (spellings, limit) in _ANGLES.items():
        pattern = rf"(?<![a-z])(?:{spellings})\s*(?:\(\w*°?\))?\s*(?:[:=,;]|is|of)?\s*{_DEGREES}"
        found = {*re.findall(pattern, context.title.lower().replace("_", " "))}
        if len(found) != 1:
            return {}
        number, side = found.pop()
        angles[name] = float(number.replace(",", ".")) * (-1 if side in ("w", "west", "up") else 1)
        if abs(angles[name]) > limit:
            return {}
    if context.hints.inclination is None or context.hints.declination is None:
        context.note(
            "Took the main field's direction from the text above the data (--inclination)."
        )
    return angles


def with_main_field(survey: xr.Dataset, context: Context) -> xr.Dataset:
    """The survey with all that can be known of its main field, and of its north."""
    hints, attrs = context.hints, dict(survey.attrs)
    given = {name: value for name in PARTS if (value := getattr(hints, name)) is not None}
    if angles := [f"{name} {given[name]:g}°" for name in PARTS[:2] if name in given]:
        context.note(f"The main field has {' and '.join(angles)}.")
    if attrs["field"] != "magnetic":
        return survey.assign_attrs(given)
    if "convergence" in attrs and not given and hints.date is None:
        return survey
    for name in str(attrs.pop("from_igrf", "")).split():
        attrs.pop(name, None)
    if "declination" in given:
        attrs.pop("declination_on_map", None)
    attrs |= given | ({"date": hints.date} if hints.date else {})
    attrs |= {"declination_on_map": 1} if context.declination_on_map else {}
    if place := place_of(survey):
        _orient(attrs, place, context)
        height = float(np.clip(survey.upward.mean(), -1e4, 1e6))
        _complete(attrs, place, height, context)
    elif "declination" in given and "northing" in survey.coords:
        context.note("Assumed that the map's north is true north, as its place is unknown (--crs).")
    survey = survey.copy()
    survey.attrs = attrs
    return survey


def _orient(attrs: dict, place: Place, context: Context) -> None:
    north, east = (true_bearing(attrs["crs"], place, angle) for angle in (0, 90))
    if (east - north) % 360 > 180:
        raise InputError(
            "This survey was saved with axes that mirror the ground. Read the original file again."
        )
    if "convergence" not in attrs:
        attrs["convergence"] = north
        context.note(
            f"{about_north(north)} Declinations are from true north, and other bearings from grid "
            "north."
        )
    if attrs.pop("declination_on_map", None):
        crs = context.source_crs or attrs["crs"]
        attrs["declination"] = true_bearing(crs, place, attrs["declination"])
        context.note(
            f"The file's declination is from its own axes: it is {attrs['declination']:.1f}° from "
            "true north."
        )


def _complete(attrs: dict, place: Place, height: float, context: Context) -> None:
    # Data that are reduced to the pole no longer have the field of their place.
    wanted = PARTS[2:] if attrs.get("named_reduced") else PARTS
    missing = [name for name in wanted if name not in attrs]
    date, field_at = attrs.get("date", ASSUMED_DATE), partial(igrf, *place, height)
    field = field_at(moment(date))
    parts = _parts(field)
    told = (
        f"The IGRF here for {date} has inclination {parts['inclination']:.2f}°, declination "
        f"{parts['declination']:.2f}° and intensity {parts['intensity']:,.0f} nT"
    )
    if missing:
        attrs |= {name: parts[name] for name in missing} | {"from_igrf": " ".join(missing)}
        partly = f" It supplies only the {' and '.join(missing)}." if len(missing) < 3 else ""
        context.note(f"{told}.{partly}")
    if missing and "date" not in attrs:
        context.note(_about_assumed_date(field, [field_at(moment(year)) for year in _YEARS]))
    if {"inclination", "declination"} <= attrs.keys() and abs(attrs["inclination"]) != 90:
        dip, bearing = np.radians([attrs["inclination"], attrs["declination"]])
        used = np.array([np.sin(bearing), np.cos(bearing), -np.tan(dip)])
        if (apart := _angle(used, field)) > _SUSPECT:
            context.note(f"{told}. The direction given is {apart:.0f}° from that: check it.")


def _about_assumed_date(field: Array, others: list[Array]) -> str:
    turn = max(_angle(field, other) for other in others)
    change = np.abs(np.linalg.norm(others, axis=1) / np.linalg.norm(field) - 1).max()
    return (
        f"Assumed the date {ASSUMED_DATE} (--date). Between {_YEARS[0]} and {_YEARS[-1]} the field "
        f"here differs from that by up to about {turn:.1f}° in direction and {change:.1%} in "
        "strength; a fitted magnetisation could be out by as much."
    )


def _parts(field: Array) -> dict[str, float]:
    east, north, up = field
    return {
        "inclination": round(float(np.degrees(np.arctan2(-up, np.hypot(east, north)))), 3),
        "declination": round(float(np.degrees(np.arctan2(east, north))), 3),
        "intensity": round(float(np.linalg.norm(field)), 1),
    }


def _angle(one: Array, other: Array) -> float:
    return float(np.degrees(np.arctan2(np.linalg.norm(np.cross(one, other)), one @ other)))
