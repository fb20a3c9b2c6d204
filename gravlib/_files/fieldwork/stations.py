"""A table of stations: their names, positions and heights."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pyproj import Transformer

from gravlib._earth.projection import WGS84
from gravlib._errors import InputError
from gravlib._files.cells.angles import with_plain_positions
from gravlib._files.columns.vocabulary import label, words_in
from gravlib._files.context import Context
from gravlib._files.fieldwork.log import Log
from gravlib._files.fieldwork.sheets import (
    PLACES,
    Sheet,
    Source,
    columns_seen,
    name_of,
    naming,
    read_sheets,
    sheet_of,
)
from gravlib._files.to_survey.from_table import signed
from gravlib._files.to_survey.to_metres import height_scale, map_frame, plain_frame
from gravlib._numerics import Array
from gravlib._settings import Hints

_SAME = {"longitude": 1e-6, "latitude": 1e-6}  # degrees; lengths may differ by a millimetre


def lists_stations(sheet: Sheet) -> bool:
    return "station" in sheet and any(role in sheet for role in PLACES)


def read_stations(source: Source, crs: Any, log: Log) -> pd.DataFrame:
    """The table in a file or a DataFrame, as `stations_in` gives it."""
    with naming(name_of(source, "The table of stations")):
        sheets = read_sheets(source)
        if not (found := [it for it in sheets if lists_stations(it)]):
            raise InputError(
                "A table of stations needs a column named station, and a position or a height: "
                f"easting and northing, longitude and latitude, or distance.{columns_seen(sheets)}"
            )
        return stations_in(found, crs, log)


def stations_in(sheets: list[Sheet], crs: Any, log: Log) -> pd.DataFrame:
    """A row for each name, with those of `PLACES` that are known, in metres and degrees.

    Its `attrs` have the `crs`, and whether the heights are `ellipsoidal`.
    """
    context = Context(Hints(crs=crs))
    rows = pd.concat([_rows(sheet, context) for sheet in sheets], ignore_index=True)
    rows = rows[rows.station != ""].dropna(axis=1, how="all")
    if "line" in rows and _clash(rows):
        rows["station"] = rows.line + "/" + rows.station
    if clash := _clash(rows):
        raise InputError(f"{clash} Keep one, or give the stations different names.")
    table = rows.drop(columns="line", errors="ignore").groupby("station", sort=False).first()
    table = with_both_positions(table, context, sheets[0])
    heights = [it.column("upward")[1].name for it in sheets if "upward" in it]
    table.attrs["ellipsoidal"] = any(
        word.startswith("ellip") for name in heights for word in words_in(name)
    )
    log.notes += [it for it in context.notes if "--length-unit" not in it]
    return table


def _rows(sheet: Sheet, context: Context) -> pd.DataFrame:
    context.title = sheet.table.title
    sheet = sheet_of(with_plain_positions(sheet.table, context))
    columns: dict[str, Any] = {role: sheet.numbers(role) for role in PLACES if role in sheet}
    if "easting" in columns and not columns.keys() & {"northing", "distance"}:
        columns["distance"] = columns.pop("easting")  # a lone x
        sheet = replace(sheet, columns=sheet.columns | {"distance": sheet.columns["easting"]})
    for pair in (("easting", "northing"), ("longitude", "latitude")):
        if pair[0] in columns and pair[1] not in columns:
            raise InputError(f"There is a column of {pair[0]} but none of {pair[1]}. Add it.")
    for role, limit in (("longitude", 360), ("latitude", 90)):
        if role in columns:
            sheet.refuse(np.abs(columns[role]) > limit, role, f"is no {role}. Give degrees.")
            known = np.isfinite(columns[role])
            if known.any():
                columns[role][known] = signed(columns[role][known], sheet.column(role)[1], context)
    lengths = [sheet.column(it)[1] for it in ("distance", "easting") if it in columns]
    if "distance" in columns:
        columns["distance"] = columns["distance"] * plain_frame(lengths[:1], context).scales[0]
    if "upward" in columns:
        unit = lengths[0].unit if lengths else None
        scale = height_scale(sheet.column("upward")[1], columns["upward"], unit, context)
        columns["upward"] = columns["upward"] * scale
    if "reading" not in sheet:
        columns["instrument_height"] = sheet.instrument_heights()
    if "line" in sheet:
        columns["line"] = sheet.text("line")
    return pd.DataFrame({"station": sheet.text("station"), **columns})


def _clash(rows: pd.DataFrame) -> str:
    """A sentence on the first station that is listed twice, in different places."""
    for role in rows.columns.intersection(PLACES):
        spread = rows.groupby("station")[role].agg(["min", "max"])
        for name, low, high in spread.itertuples():
            if high - low > _SAME.get(role, 0.0011):
                return f"The station {name!r} has two values of {role}, {low:.10g} and {high:.10g}."
    return ""


def with_both_positions(
    table: pd.DataFrame, context: Context, sheet: Sheet | None = None
) -> pd.DataFrame:
    """The table with metres for the map, and with degrees too if its system is known."""
    pair = ["easting", "northing"] if "easting" in table else ["longitude", "latitude"]
    if not set(pair) <= set(table) or (known := table[pair].dropna()).empty:
        return table
    labels = [sheet.column(it)[1] if sheet and it in sheet else label(it) for it in pair]
    x, y = known.to_numpy().T
    frame = map_frame(x, y, labels, context)
    x, y = x * frame.scales[0], y * frame.scales[1]
    x, y = frame.transformer.transform(x, y) if frame.transformer else (x, y)
    found: dict[str, Array] = {"easting": x, "northing": y}
    if frame.crs and "longitude" not in table:
        degrees = Transformer.from_crs(frame.crs, WGS84, always_xy=True).transform(x, y)
        found |= dict(zip(("longitude", "latitude"), degrees, strict=True))
    table = table.assign(**{role: pd.Series(it, known.index) for role, it in found.items()})
    table.attrs["crs"] = frame.crs
    return table
