"""A reduction's parts as tables, and its stations as stations.csv."""

import json
from pathlib import Path

import pandas as pd
import xarray as xr

from gravlib._files.cells.times import UNDATED
from gravlib._files.output.exports import inert
from gravlib._files.to_survey.from_reduction import RECORD, record_of

STATIONS = "stations.csv"
_FIRST = ("station", "line", "time", "distance", "easting", "northing", "longitude", "latitude")


def rows_on(table: xr.Dataset, dimension: str) -> pd.DataFrame:
    """Whatever lies along this dimension alone. No rows if the table lacks it."""
    variables = table.variables.items()
    rows = pd.DataFrame({name: it.values for name, it in variables if it.dims == (dimension,)})
    for name in rows.select_dtypes("timedelta"):  # undated times count from midnight
        rows[name] += UNDATED
    first = [name for name in (*_FIRST, "upward") if name in rows]
    return rows[[*first, *rows.columns.drop(first)]]


def write_stations(table: xr.Dataset, folder: Path) -> None:
    """stations.csv, the record of its reduction, and the system of its eastings if that is known.

    Nothing is rounded, so that the file gives the same targets as the table.
    """
    rows = rows_on(table, "station")
    if "time" in rows and table.time.dtype.kind == "m":
        rows["time"] = rows.time.dt.time
    for name in rows.select_dtypes(exclude=["number", "datetime", "bool"]):
        rows[name] = rows[name].map(inert)
    rows.to_csv(folder / STATIONS, index=False, encoding="utf-8-sig", errors="replace")
    record = json.dumps(record_of(table), indent=2)
    (folder / STATIONS).with_suffix(RECORD).write_text(record + "\n", encoding="utf-8")
    if (crs := table.attrs.get("crs")) and "easting" in rows:
        from pyproj import CRS

        (folder / STATIONS).with_suffix(".prj").write_text(CRS(crs).to_wkt(), encoding="utf-8")
