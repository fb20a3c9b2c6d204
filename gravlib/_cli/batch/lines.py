"""Each line of a survey as a profile of its own."""

import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from gravlib._errors import InputError
from gravlib._files.context import noted
from gravlib._files.read import read_lines
from gravlib.survey import read, write_netcdf


def split_lines(path: Path, hints: dict[str, Any]) -> dict[str, bytes | InputError]:
    """Each line's name, in the file's order, and its profile as netCDF or why it is not one."""
    survey, remaining = read_lines(path, hints)
    lines: dict[str, bytes | InputError] = {}
    names = survey.line.values
    for name, rows in pd.Series(names).groupby(names, sort=False).indices.items():
        try:
            lines[str(name)] = _profile(survey.isel(station=rows), str(name), remaining)
        except InputError as error:
            lines[str(name)] = InputError(f"{path.name}, line {str(name)!r}: {error}")
    return lines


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
