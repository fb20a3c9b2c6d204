"""`read`: a file, a DataFrame or an xarray object becomes a checked survey."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from gravlib._earth.projection import crs_in_prose, crs_text, is_reversed, parse_crs
from gravlib._errors import InputError
from gravlib._files.cells.angles import with_plain_positions
from gravlib._files.cells.dates import stated_date
from gravlib._files.columns.roles import assign_roles
from gravlib._files.columns.units import FIELD_UNIT
from gravlib._files.context import Context, declares_synthetic, stored_flags
from gravlib._files.formats import Content, read_file
from gravlib._files.formats.side_cars import crs_beside
from gravlib._files.hints import parse_hints
from gravlib._files.meters import METERS
from gravlib._files.paths import users_path
from gravlib._files.table import Table, frame_to_table, names_in
from gravlib._files.to_survey.cf import decoded
from gravlib._files.to_survey.from_reduction import (
    as_table_if_reduced,
    inherit,
    record_beside,
    record_of,
)
from gravlib._files.to_survey.from_table import from_table
from gravlib._files.to_survey.from_xarray import from_xarray, stated_crs
from gravlib._files.to_survey.main_field import PARTS, angles_in_title, with_main_field
from gravlib._files.to_survey.stated_units import check_table_units
from gravlib._files.to_survey.tidy import GRID, check
from gravlib._settings import Hints

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | xr.DataArray | xr.Dataset

_ATTRS = {"field", "name", "sha256", "crs", "notes", "depth_from"}
_NO_LINES = (
    "No line names were found. --by-line needs a column called line, or Geosoft's Line headers. "
    "Name another column with --columns line=NAME, or leave --by-line out."
)


def read(source: Source, **hints: Any) -> xr.Dataset:
    """Read a gravity or magnetic survey, and check it.

    Parameters
    ----------
    source : path, pandas.DataFrame, xarray.DataArray or xarray.Dataset
        The path of a table (text, Excel, Geosoft XYZ, ASEG-GDF2, UBC-GIF) or a grid (netCDF,
        Surfer, Geosoft, GXF, ESRI ASCII, GeoTIFF, ER Mapper, ICGEM), perhaps compressed; a
        DataFrame; a DataArray; or a Dataset.
        A survey that was already read passes through unchanged.
    **hints
        Only for what the source does not say. `value`: the anomaly's column. `columns`: every
        column's name in order, or role=column pairs. `field`: "gravity" or "magnetic".
        `length_unit`, `value_unit`: such as "km" and "ugal". `crs`: such as "EPSG:32640".
        `clearance`: the sensor's height above the ground (m). `ground`: the ground's elevation
        (m), or its column. `inclination`, `declination` (degrees) and `intensity` (nT): the main
        field, with the declination from true north. Where the survey's place is known, those not
        given come from the IGRF at `date`, such as "1990-06-01". `encoding`: such as "cp1254".
        `decimal`: "point" or "comma". `sheet`: a workbook's. `separation`: the distance (m)
        between the sensors of a vertical gradiometer, whose `clearance` is the lower sensor's.

    Returns
    -------
    xarray.Dataset
        `anomaly` (mGal or nT) and perhaps `error`, with positions, `upward` and `ground` in metres.
        A profile is on `station`, with `distance` ascending. A map is on `station`, with `easting`,
        `northing` and perhaps `line`. Either may have `station_name`. A grid is on (`northing`,
        `easting`), with NaN where it is blank. The attributes are:

        - `field`, `crs`, the source's `name` and `sha256`, and `notes` and `columns`, which tell
          what was read and assumed.
        - `depth_from`: the ground or the sensor. `upward_assumed` is 1 if there were no elevations.
        - `inclination`, `declination`, `intensity` and `convergence`, where they are known.
        - A gradiometer's `separation`. Its `anomaly` is the lower sensor's field less the upper's.
          `sensor` is the column that was used, if it is one of two.
        - `total_field`, the median reading, and `level_removed`, 1 if a constant was taken off it.
        - `lengths_converted`, `free_air` and `resampled`, where each applies.
        - `synthetic`: 1 if the file's name, or a statement above its data, says so.

    Raises
    ------
    InputError
        If the source is unusable, or is ambiguous in a way that could misplace a body.

    Examples
    --------
    >>> import gravlib
    >>> survey = gravlib.read("data/synthetic_magnetic.csv", clearance=30)
    >>> survey.field, survey.anomaly.units, survey.depth_from
    ('magnetic', 'nT', 'ground')
    """
    context = Context(parse_hints(hints))
    if isinstance(source, pd.DataFrame | xr.DataArray | xr.Dataset):
        content = frame_to_table(source) if isinstance(source, pd.DataFrame) else source
        return _checked(_understood(content, context), context)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"A survey cannot be read from a {type(source).__name__}. "
            "Give a path, a DataFrame, a DataArray or a Dataset."
        )
    path = users_path(source)
    with _naming(path, context):
        return _checked(_understood(_content(path, context), context), context)


def read_lines(path: Path, hints: dict[str, Any]) -> tuple[xr.Dataset, dict[str, Any]]:
    """The stations, each with its `line`, and the hints for `read` to apply to each line.

    A table's columns, units and projection are settled once, but it is not checked as a whole: that
    would average the stations that two lines share, and refuse lines over the same distances.
    """
    context = Context()
    with _naming(path, context):
        context.hints = parse_hints(hints)
        content, later = _content(path, context), []
        if isinstance(content, Table):
            names, numbered = _numbered(content, context.hints)
            survey = context.recorded_in(_understood(numbered, context))
            survey = survey.assign_coords(line=("station", names[survey.line.values.astype(int)]))
            later = ["clearance", "date", *PARTS]
            later += ["ground"] if isinstance(context.hints.ground, float) else []
        else:
            survey = _checked(_understood(content, context), context)
        if "line" not in survey.coords or not any(survey.line.values):
            raise InputError(_NO_LINES)
    return survey, {name: getattr(context.hints, name) for name in later}


@contextmanager
def _naming(path: Path, context: Context) -> Iterator[None]:
    """Put the file's name before any refusal, and with it what instrument wrote the file."""
    try:
        yield
    except InputError as error:
        advice = f"{METERS[context.meter].advice} Read as a survey: " if context.meter else ""
        raise InputError(f"{path.name}: {advice}{error}") from None


def _content(path: Path, context: Context) -> Content:
    """What the file holds, with the system in its .prj if nothing else gives one."""
    content = read_file(path, context)
    if context.meter and context.hints.separation is None:
        context.note(
            f"Assumed that these readings from a {context.meter} need no correction for "
            "changes with time (`gravlib reduce` makes it)."
        )
    if isinstance(content, Table):
        stated = content.attrs.get("crs") or crs_in_prose(content.title)
    else:
        stated = isinstance(content, xr.Dataset) and (_is_survey(content) or stated_crs(content))
    if not stated and context.hints.crs is None and (crs := crs_beside(path, context)):
        content.attrs["crs"] = crs
    if isinstance(content, Table) and (record := record_beside(path, context)):
        content.attrs["synthetic"] = int(record["synthetic"])
        inherit(record, context)
    return content


def _numbered(table: Table, hints: Hints) -> tuple[np.ndarray, Table]:
    """Each row's line, and the table with row numbers in their place, so that no lines overlap."""
    rows = np.arange(len(table.cells))
    trial = Context(hints)
    if column := assign_roles(with_plain_positions(table, trial), trial).get("line"):
        cells = table.cells.copy()
        cells.isetitem(column[0], rows)
        return names_in(table.cells.iloc[:, column[0]]), replace(table, cells=cells)
    if table.lines is None:
        raise InputError(_NO_LINES)
    return np.asarray(table.lines), replace(table, lines=rows)


def _understood(content: Content, context: Context) -> xr.Dataset:
    """The content under a survey's names and in its units, but not yet checked."""
    if isinstance(content, xr.DataArray):
        unnamed = content.name is None or content.name in content.coords
        name = "anomaly" if unnamed else content.name
        content = content.to_dataset(name=name, promote_attrs=True)
    if isinstance(content, xr.Dataset) and {"relative_mgal", "diurnal_nt"} & {*content.data_vars}:
        inherit(record_of(content), context)
    content = as_table_if_reduced(content, context)
    if isinstance(content, xr.Dataset):
        content = decoded(content, context)
    context.title = (
        content.title if isinstance(content, Table) else str(content.attrs.get("title", ""))
    )
    context.flags = stored_flags(content.attrs)
    context.flags["synthetic"] |= declares_synthetic(context.title, context.file_name)
    if isinstance(content, xr.Dataset) and _is_survey(content):
        return _reread(content, context.hints)
    if context.hints.declination is None:
        context.declination_on_map = bool(content.attrs.get("declination_on_map"))
    context.hints = _with_stated(content, context)
    if isinstance(content, Table):
        check_table_units(content, context)
        survey = from_table(content, context)
    else:
        context.must_name_field = bool(context.file_name)
        survey = from_xarray(content, context)
    is_undated = survey.attrs["field"] == "magnetic" and context.hints.date is None
    if is_undated and (stated := stated_date(content)):
        context.hints = replace(context.hints, date=stated[0])
        context.note("The survey's date is {}, from {} (--date).".format(*stated))
    return _complete(survey, content.attrs, context)


def _checked(survey: xr.Dataset, context: Context) -> xr.Dataset:
    """The finished survey: on its ground, in order, with its main field and its notes."""
    survey = check(_place_ground(survey, context), context)
    survey = with_main_field(survey.assign_attrs(context.flags), context)
    return context.recorded_in(survey)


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
    metric = metric and not (crs and is_reversed(crs) and not survey.attrs["crs"])
    agrees = {
        "value": hints.value in (None, "anomaly"),
        "columns": hints.columns is None,
        "field": hints.field in (None, survey.attrs["field"]),
        "length-unit": hints.length_unit in (None, "m"),
        "value-unit": hints.value_unit in (None, survey.anomaly.attrs["units"]),
        "separation": hints.separation in (None, survey.attrs.get("separation")),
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


def _with_stated(content: Table | xr.Dataset, context: Context) -> Hints:
    """Hints, completed by what the source's own attributes or its title say."""
    hints = context.hints
    stated = {name: content.attrs.get(name) for name in (*PARTS, "separation")}
    if stated["inclination"] is None:
        stated |= angles_in_title(context)
    if str(content.attrs.get("field")) in FIELD_UNIT and hints.value_unit is None:
        stated["field"] = content.attrs["field"]
    stated["crs"] = content.attrs.get("crs") if isinstance(content, Table) else stated_crs(content)
    missing = {name: value for name, value in stated.items() if getattr(hints, name) is None}
    checked = parse_hints(missing)
    return replace(hints, **{name: getattr(checked, name) for name in missing})


def _complete(survey: xr.Dataset, stated: dict[Any, Any], context: Context) -> xr.Dataset:
    """Add the coordinates and attributes that every survey has."""
    hints = context.hints
    field, has_ground = survey.attrs["field"], "ground" in survey.coords
    if "upward" not in survey.coords:
        context.flags["upward_assumed"] = 1
        height = (hints.clearance or 0) + (hints.ground if isinstance(hints.ground, float) else 0)
        survey = survey.assign_coords(upward=xr.full_like(survey.anomaly, height).variable)
        context.note(f"Assumed level stations at {height:g} m, as no elevations are given.")
    if not has_ground:
        survey = survey.assign_coords(ground=survey.upward.variable.copy())
    depth_from = "ground" if has_ground or field == "gravity" else "sensor"
    if not has_ground and hints.clearance is None and not isinstance(hints.ground, float):
        context.note(
            "Assumed that the stations are on the ground (--clearance, --ground)."
            if field == "gravity"
            else "Depths are below the sensor, whose height is not given (--clearance, --ground)."
        )
    for name in survey.data_vars:
        survey[name].attrs["units"] = FIELD_UNIT[field]
    kept = {name: str(stated.get(name, "")) for name in ("name", "sha256", "notes")}
    gradiometer = {} if hints.separation is None else {"separation": hints.separation}
    return survey.assign_attrs(kept, depth_from=depth_from, **gradiometer)


def _place_ground(survey: xr.Dataset, context: Context) -> xr.Dataset:
    hints, upward = context.hints, survey.upward.variable
    if hints.clearance is not None:
        ground = upward - hints.clearance
        context.note(f"The ground is {hints.clearance:g} m below the sensor.")
    elif isinstance(hints.ground, float):
        ground = upward.copy(data=np.full(upward.shape, hints.ground))
        context.note(f"The ground is at an elevation of {hints.ground:g} m.")
        if (ground > upward).all():
            raise InputError(
                f"--ground {hints.ground:g} is above every station (the highest is at "
                f"{float(upward.max()):g} m). Give the ground's elevation, or use --clearance."
            )
        is_guess = context.flags["upward_assumed"]
        if survey.attrs["field"] == "magnetic" and is_guess and (ground == upward).all():
            context.note("Depths are below the sensor, whose height is not given (--clearance).")
            return survey.assign_coords(ground=ground).assign_attrs(depth_from="sensor")
    else:
        return survey
    return survey.assign_coords(ground=ground).assign_attrs(depth_from="ground")
