"""`read`: a file, a DataFrame or an xarray object becomes a checked survey."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from gravlib._errors import InputError
from gravlib._files.check import GRID, check
from gravlib._files.formats import Content, parse
from gravlib._files.formats.file import load
from gravlib._files.from_table import frame_to_table, from_table
from gravlib._files.from_xarray import from_xarray, stated_crs
from gravlib._files.hints import Hints, parse_hints
from gravlib._files.projection import crs_text, parse_crs
from gravlib._files.provenance import declares_synthetic, stored_flags
from gravlib._files.quantities import Clues
from gravlib._files.table import Table
from gravlib._files.units import FIELD_UNIT

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | xr.DataArray | xr.Dataset

INDUCING_FIELD = ("inclination", "declination", "intensity")
_ATTRS = {"field", "name", "sha256", "crs", "notes", "depth_from"}


def read(source: Source, **hints: Any) -> xr.Dataset:
    """Read a gravity or magnetic survey, and check it.

    Parameters
    ----------
    source
        The path of a table (text, Excel, Geosoft XYZ, UBC-GIF) or a grid (netCDF, Surfer, Geosoft,
        GXF, ESRI ASCII, GeoTIFF), perhaps compressed; a DataFrame; a DataArray; or a Dataset.
        A survey that was already read passes through unchanged.
    **hints
        Only for what the source does not say. `value`: the anomaly's column. `columns`: every
        column's name in order, or role=column pairs. `field`: "gravity" or "magnetic".
        `length_unit`, `value_unit`: such as "km" and "ugal". `crs`: such as "EPSG:32640".
        `clearance`: the sensor's height above the ground (m). `ground`: the ground's elevation
        (m), or its column. `inclination`, `declination` (degrees) and `intensity` (nT): the main
        field. `encoding`: such as "cp1254". `decimal`: "point" or "comma". `sheet`: a workbook's.

    Returns
    -------
    xarray.Dataset
        `anomaly` (mGal or nT) and perhaps `error`, on `station` or on (`northing`, `easting`),
        with positions, `upward` and `ground` in metres. A profile has `distance`.
        `attrs["notes"]` tells what was read and assumed.

    Raises
    ------
    InputError
        If the source is unusable, or is ambiguous in a way that could misplace a body.
    """
    given = parse_hints(hints)
    if isinstance(source, pd.DataFrame):
        return _build(frame_to_table(source), given, [], {})
    if isinstance(source, xr.DataArray | xr.Dataset):
        return _build(source, given, [], {})
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A survey cannot be read from a {type(source).__name__}. "
            "Give a path, a DataFrame, a DataArray or a Dataset."
        )
    path = Path(os.path.expanduser(source))  # noqa: PTH111  (Path's raises on a name like "~$a")
    notes: list[str] = []
    try:
        data, sha256 = load(path)
        return _build(
            parse(data, given, notes), given, notes, {"name": path.name, "sha256": sha256}
        )
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def _build(content: Content, hints: Hints, notes: list[str], origin: dict[str, str]) -> xr.Dataset:
    if isinstance(content, xr.DataArray):
        unnamed = content.name is None or content.name in content.coords
        name = "anomaly" if unnamed else content.name
        content = content.to_dataset(name=name, promote_attrs=True)
    if isinstance(content, xr.Dataset) and _is_survey(content):
        survey = _reread(content, hints).assign_attrs(stored_flags(content.attrs))
    else:
        hints = with_stated(hints, content)
        file_name = origin.get("name", "")
        if isinstance(content, Table):
            survey = from_table(content, hints, Clues(content.title, file_name), notes)
        else:
            title = str(content.attrs.get("title", ""))
            clues = Clues(title, file_name, must_name_field=bool(origin))
            survey = from_xarray(content, hints, clues, notes)
        survey = complete(survey, content.attrs, hints, notes)
    title = content.title if isinstance(content, Table) else str(content.attrs.get("title", ""))
    survey.attrs["synthetic"] |= declares_synthetic(title, origin.get("name", ""))
    survey = check(_place_ground(survey, hints, notes), notes)
    known = {name: value for name in INDUCING_FIELD if (value := getattr(hints, name)) is not None}
    if angles := [f"{name} {known[name]:g}°" for name in INDUCING_FIELD[:2] if name in known]:
        notes.append(f"The main field has {' and '.join(angles)}.")
    earlier = survey.attrs["notes"].splitlines()
    lines = earlier + [note for note in notes if note not in earlier]
    return survey.assign_attrs(known | origin, notes="\n".join(lines))


def _is_survey(data: xr.Dataset) -> bool:
    """Whether `read` made this, so that its units and names need no second look."""
    if not (data.attrs.keys() >= _ATTRS and "anomaly" in data):
        return False
    dims, coords = set(data.anomaly.dims), set(data.coords)
    placed = coords >= set(GRID) or (dims == {"station"} and "distance" in coords)
    return (
        dims in ({"station"}, set(GRID))
        and placed
        and all(name in coords and set(data[name].dims) == dims for name in ("upward", "ground"))
        and data.anomaly.attrs.get("units") == FIELD_UNIT.get(data.attrs["field"], "")
    )


def _reread(survey: xr.Dataset, hints: Hints) -> xr.Dataset:
    """Refuse hints that would convert a survey twice."""
    crs = None if hints.crs is None else parse_crs(hints.crs)
    metric = crs is None or (crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1)
    agrees = {
        "value": hints.value in (None, "anomaly"),
        "columns": hints.columns is None,
        "field": hints.field in (None, survey.attrs["field"]),
        "length-unit": hints.length_unit in (None, "m"),
        "value-unit": hints.value_unit in (None, survey.anomaly.attrs["units"]),
        "ground": hints.ground == "ground" or not isinstance(hints.ground, str),
        "crs": crs is None or (metric and survey.attrs["crs"] in ("", crs_text(crs))),
    }
    for flag, fine in agrees.items():
        if not fine:
            raise InputError(
                f"This survey has already been read, so --{flag} cannot change it. "
                "Give that hint when reading the original."
            )
    return survey if crs is None else survey.assign_attrs(crs=crs_text(crs))


def with_stated(hints: Hints, content: Table | xr.Dataset) -> Hints:
    """Hints, completed by what the source's own attributes say."""
    stated = {name: content.attrs.get(name) for name in INDUCING_FIELD}
    if str(content.attrs.get("field")) in FIELD_UNIT and hints.value_unit is None:
        stated["field"] = content.attrs["field"]
    stated["crs"] = content.attrs.get("crs") if isinstance(content, Table) else stated_crs(content)
    missing = {name: value for name, value in stated.items() if getattr(hints, name) is None}
    checked = parse_hints(missing)
    return replace(hints, **{name: getattr(checked, name) for name in missing})


def complete(
    survey: xr.Dataset, stated: dict[Any, Any], hints: Hints, notes: list[str]
) -> xr.Dataset:
    """Add the coordinates and attributes that every survey has."""
    field, has_ground = survey.attrs["field"], "ground" in survey.coords
    flags = stored_flags(stated)
    flags["level_removed"] |= survey.attrs["level_removed"]
    if "upward" not in survey.coords:
        flags["upward_assumed"] = 1
        height = (hints.clearance or 0) + (hints.ground if isinstance(hints.ground, float) else 0)
        survey = survey.assign_coords(upward=xr.full_like(survey.anomaly, height).variable)
        notes.append(f"Assumed level stations at {height:g} m, as no elevations are given.")
    if not has_ground:
        survey = survey.assign_coords(ground=survey.upward.variable.copy())
    depth_from = "ground" if has_ground or field == "gravity" else "sensor"
    if not has_ground and hints.clearance is None and not isinstance(hints.ground, float):
        notes.append(
            "Assumed that the stations are on the ground (--clearance, --ground)."
            if field == "gravity"
            else "Depths are below the sensor, whose height is not given (--clearance, --ground)."
        )
    for name in survey.data_vars:
        survey[name].attrs["units"] = FIELD_UNIT[field]
    kept = {name: str(stated.get(name, "")) for name in ("name", "sha256", "notes")}
    return survey.assign_attrs(kept | flags, depth_from=depth_from)


def _place_ground(survey: xr.Dataset, hints: Hints, notes: list[str]) -> xr.Dataset:
    upward = survey.upward.variable
    if hints.clearance is not None:
        ground = upward - hints.clearance
        notes.append(f"The ground is {hints.clearance:g} m below the sensor.")
    elif isinstance(hints.ground, float):
        ground = upward.copy(data=np.full(upward.shape, hints.ground))
        notes.append(f"The ground is at an elevation of {hints.ground:g} m.")
        if (ground > upward).all():
            raise InputError(
                f"--ground {hints.ground:g} is above every station (the highest is at "
                f"{float(upward.max()):g} m). Give the ground's elevation, or use --clearance."
            )
        is_guess = survey.attrs["upward_assumed"]
        if survey.attrs["field"] == "magnetic" and is_guess and (ground == upward).all():
            notes.append("Depths are below the sensor, whose height is not given (--clearance).")
            return survey.assign_coords(ground=ground).assign_attrs(depth_from="sensor")
    else:
        return survey
    return survey.assign_coords(ground=ground).assign_attrs(depth_from="ground")
