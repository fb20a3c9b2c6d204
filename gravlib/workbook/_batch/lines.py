"""Each line of a survey as a profile of its own."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gravlib._errors import InputError
from gravlib.survey import read, write_netcdf
from gravlib.survey._formats import parse
from gravlib.survey._formats._file import load
from gravlib.survey._from_table import _line_names, from_table
from gravlib.survey._hints import Hints, parse_hints
from gravlib.survey._layout import noted
from gravlib.survey._quantities import Clues
from gravlib.survey._read import _complete, _with_stated
from gravlib.survey._roles import assign_roles
from gravlib.survey._table import Table

_NO_LINES = (
    "No line names were found. --by-line needs a column called line, or Geosoft's Line headers. "
    "Name another column with --columns line=NAME, or leave --by-line out."
)


def split_lines(path: Path, hints: dict[str, Any]) -> dict[str, bytes | InputError]:
    """Each line's name, in the file's order, and its profile as netCDF or why it is not one."""
    try:
        survey, remaining = _whole_survey(path, parse_hints(hints))
        if survey is None:
            survey = read(path, **hints)
        if "line" not in survey.coords or not any(survey.line.values):
            raise InputError(_NO_LINES)
    except InputError as error:
        raise InputError(f"{path.name}: {str(error).removeprefix(f'{path.name}: ')}") from None
    lines: dict[str, bytes | InputError] = {}
    names = survey.line.values
    for name, rows in pd.Series(names).groupby(names, sort=False).indices.items():
        try:
            lines[str(name)] = _profile(survey.isel(station=rows), str(name), remaining)
        except InputError as error:
            lines[str(name)] = InputError(f"{path.name}, line {str(name)!r}: {error}")
    return lines


def _whole_survey(path: Path, hints: Hints) -> tuple[xr.Dataset | None, dict[str, Any]]:
    """A table's stations and the hints still to apply; None if the file is not a table.

    Columns, units and projection are settled once for the file, as `read` does. But `read` goes on
    to average the stations that two lines share, and refuses lines over the same distances.
    """
    notes: list[str] = []
    data, sha256 = load(path)
    table = parse(data, hints, notes)
    if not isinstance(table, Table):
        return None, {}
    hints = _with_stated(hints, table)
    names, numbered = _numbered(table, hints)
    survey = from_table(numbered, hints, Clues(table.title, path.name), notes)
    survey = _complete(survey, table.attrs, hints, notes)
    survey = survey.assign_coords(line=("station", names[survey.line.values.astype(int)]))
    later = ["clearance", "inclination", "declination", "intensity"]
    later += ["ground"] if isinstance(hints.ground, float) else []
    survey = noted(survey.assign_attrs(name=path.name, sha256=sha256), *notes)
    return survey, {name: getattr(hints, name) for name in later}


def _numbered(table: Table, hints: Hints) -> tuple[np.ndarray, Table]:
    """Each row's line, and the table with row numbers in their place, so that no lines overlap."""
    rows = np.arange(len(table.cells))
    if column := assign_roles(table, hints, []).get("line"):
        cells = table.cells.copy()
        cells.isetitem(column[0], rows)
        return _line_names(table.cells.iloc[:, column[0]]), replace(table, cells=cells)
    if table.lines is None:
        raise InputError(_NO_LINES)
    return np.asarray(table.lines), replace(table, lines=rows)


def _profile(stations: xr.Dataset, name: str, hints: dict[str, Any]) -> bytes:
    if not name:
        raise InputError(
            f"{stations.sizes['station']:,} stations have no line name, so they are in no "
            "profile. Give every row its line."
        )
    origin = f"This is line {name} of {stations.attrs['name']}, SHA-256 {stations.attrs['sha256']}."
    profile = read(noted(stations.drop_vars("line"), origin), **hints)
    if "distance" not in profile.coords:
        raise InputError(
            "The stations do not follow one straight line, so they are not a profile. Give each "
            "straight part a name of its own, or leave --by-line out."
        )
    with tempfile.TemporaryDirectory() as folder:
        write_netcdf(profile, Path(folder, "line.nc"))
        return Path(folder, "line.nc").read_bytes()
