"""Where the stations are, from a table of them or from the columns beside their readings."""

from dataclasses import replace

import numpy as np
import pandas as pd
from pyproj import Transformer

from gravlib._earth.projection import WGS84
from gravlib._errors import InputError
from gravlib._files.cells.angles import without_lost_fixes
from gravlib._files.cells.times import TIME_COMPANY, TIME_ROLES
from gravlib._files.columns.named_table import PLACES, NamedTable, Vocabulary, columns_seen, places
from gravlib._files.columns.positions import keep_one_map_position, without_false_positions
from gravlib._files.columns.units import METRES
from gravlib._files.columns.vocabulary import Label, Roles, label, words_in
from gravlib._files.context import Context
from gravlib._files.fieldwork.field_files import FieldFiles, Source, on_chosen_sheet, tables_in
from gravlib._files.to_survey.from_table import note_left_out, positions_of, signed
from gravlib._files.to_survey.to_metres import height_scale, refuse_strange_unit
from gravlib._numerics import Array

METRIC, DEGREES = ("easting", "northing"), ("longitude", "latitude")
NAME_ROLES = {
    "line": "line",
    "station": "station|stn|sta|site|istasyon|nokta|ایستگاه",
    "name": "name|id|point|pt|peg|no|location|loc|benchmark",
}
# A field book may hold its stations, so the two kinds have one vocabulary.
FIELD_BOOK = Vocabulary(
    {
        "instrument_height": "instrument|instr|inst|meter|sensor|tripod height|ht|hgt|h, =hi|ih",
        **places(*PLACES, "ground"),
        "error": lambda it: it.role == "error",
        "correction": "tide|tidal|drift|terrain|correction|normal|theoretical|anomaly|bouguer|free",
        "feedback": "feedback|fb",
        **TIME_ROLES,
        "reading": "reading|readings|rdg|dial|counter|okuma",
        "gravity": lambda it: (
            it.role == "value" or bool(words_in(it.name) & {"g", "grav", "gravity"})
        ),
        "loop": "loop",
        "meter": "meter|gravimeter|instrument|serial",
        **NAME_ROLES,
    },
    company=f"{TIME_COMPANY} id",
    stand_ins={"station": "name", "reading": "gravity", "upward": "ground"},
)
_SAME = {"longitude": 1e-6, "latitude": 1e-6}  # degrees; lengths may differ by a millimetre
_HIGHEST_METER = 3  # m above its mark


def has_places(table: NamedTable) -> bool:
    return any(role in table for role in PLACES) and not table.table.attrs.get("named_by_role")


def read_stations(source: Source, files: FieldFiles) -> pd.DataFrame:
    """The table in a file or a DataFrame, as `station_table` gives it."""
    with files.opening(source, "The table of stations") as context:
        tables = tables_in(source, FIELD_BOOK, context)
        found = on_chosen_sheet([it for it in tables if "station" in it and has_places(it)])
        if not found:
            raise InputError(
                "A table of stations needs a column named station, and a position or a height: "
                f"easting and northing, longitude and latitude, or distance.{columns_seen(tables)}"
            )
        listed = [stations_in(it) for it in found]
        for it in found:
            it.tell_columns()
        return station_table(listed, context)


def station_names(table: NamedTable) -> pd.Series:
    """A table with no names has a station to a row."""
    if "station" in table:
        return table.text("station")
    rows = table.table.cells.index
    return pd.Series(range(1, len(rows) + 1), rows).astype(str)


def stations_in(table: NamedTable) -> pd.DataFrame:
    """Each valid row's station, with its place."""
    if table.table.cells.empty:
        raise InputError("The table lists no stations. Give one to a row, under the header.")
    rows = places_in(table).assign(station=station_names(table))
    if "line" in table:
        rows["line"] = table.text("line")
    if "reading" in table:  # a flag or a meter's height is then about the reading
        return rows
    rows["instrument_height"] = instrument_heights(table)
    for name, marked in table.invalid_rows(np.zeros(len(rows))).items():
        note_left_out(table.table, marked, f"being marked invalid in {name!r}", table.context)
        rows.loc[marked, "station"] = ""
    return rows


def station_table(listed: list[pd.DataFrame], context: Context) -> pd.DataFrame:
    """A row for each name, with those of `PLACES` that are known, in metres and degrees.

    Its `attrs` have the `crs`, and whether the heights are `ellipsoidal`.
    """
    rows = pd.concat(listed, ignore_index=True).dropna(axis=1, how="all")
    rows = rows[rows.station != ""]
    if "line" in rows and _clash(rows):
        rows["station"] = rows.line + "/" + rows.station
    if clash := _clash(rows):
        raise InputError(f"{clash} Keep one, give them different names, or choose a --sheet.")
    table = rows.drop(columns="line", errors="ignore").groupby("station", sort=False).first()
    table.attrs = {key: value for it in listed for key, value in it.attrs.items() if value}
    return on_a_map(table, context)


def _clash(rows: pd.DataFrame) -> str:
    """A sentence on the first station that is listed twice, in different places."""
    for role in rows.columns.intersection(PLACES):
        spread = rows.groupby("station")[role].agg(["min", "max"])
        for name, low, high in spread.itertuples():
            if high - low > _SAME.get(role, 0.0011):
                return f"The station {name!r} has two values of {role}, {low:.10g} and {high:.10g}."
    return ""


def instrument_heights(table: NamedTable) -> Array:
    """The meter's height above each station's mark, in metres."""
    heights = table.numbers("instrument_height")
    if "instrument_height" in table:
        refuse_strange_unit(it := table.column("instrument_height")[1])
        heights = heights * METRES.get(it.unit or "m", 1.0)
        remedy = f"Name its unit, as in --columns 'instrument_height_cm={it.name}'."
        fault = f"is too much for a meter's height. {remedy}"
        table.refuse(np.abs(heights) > _HIGHEST_METER, "instrument_height", fault)
    return heights


def places_in(table: NamedTable, *, lenient: bool = False) -> pd.DataFrame:
    """Each row's place in metres, and in degrees too if they are given or its system is known."""
    context, roles = table.context, _position_roles(table)
    on_map = dict(roles)
    keep_one_map_position(on_map, table.table, context)
    table.table = without_lost_fixes(table.table, on_map, context)
    rows = pd.DataFrame(index=table.table.cells.index)
    for role, (_, it) in roles.items():
        rows[role] = table.numbers(str(it.role), lenient=lenient)
    labels = {role: replace(it, role=role) for role, (_, it) in roles.items()}
    for role, limit in zip(DEGREES, (360, 90), strict=True):
        if role in rows and (known := rows[role].notna()).any():
            table.refuse(rows[role].abs() > limit, role, f"is no {role}. Give degrees.")
            rows.loc[known, role] = signed(rows[role][known].to_numpy(), labels[role], context)
    unit = None
    if "easting" in on_map:
        rows, unit = _in_metres(rows, {it: labels[it] for it in METRIC}, context)
    else:
        rows = rows.drop(columns=[*METRIC], errors="ignore")
    if "distance" in rows and unit:
        rows["distance"] *= METRES.get(labels["distance"].unit or unit, 1.0)
    elif "distance" in rows:
        rows, unit = _in_metres(rows, {"distance": labels["distance"]}, context)
    if np.isfinite(heights := table.numbers("upward", lenient=lenient)).any():
        it = table.column("upward")[1]
        rows["upward"] = heights * height_scale(it, heights, unit, context)
        rows.attrs["ellipsoidal"] = any(word.startswith("ellip") for word in words_in(it.name))
    return rows


def _position_roles(table: NamedTable) -> Roles:
    """The columns that place the rows, without those that only have a position's name."""
    for pair, other in ((METRIC, DEGREES), (DEGREES, METRIC)):
        if {*pair} <= table.pinned.keys():
            table.dismiss(
                [at for it in other if it not in table.pinned for at, _ in table.rivals(it)]
            )
    if not table.pinned.keys() & {*METRIC, *DEGREES}:
        free = dict(it for role in PLACES for it in table.rivals(role)[:2])
        kept = without_false_positions(free, {}, table.table, table.context)
        table.dismiss([at for at, it in kept.items() if it.role == "other"])
    roles = {role: table.column(role) for role in PLACES[:-1] if role in table}
    if len(roles) == 1 and roles.keys() <= {*METRIC}:  # a lone x
        return {"distance": roles.popitem()[1]}
    for pair in (METRIC, DEGREES):
        if len(found := roles.keys() & {*pair}) == 1:
            lacking = ({*pair} - found).pop()
            raise InputError(f"There is a column of {found.pop()} but none of {lacking}. Add it.")
    return roles


def on_a_map(rows: pd.DataFrame, context: Context) -> pd.DataFrame:
    """The rows with eastings and northings, if they have only degrees."""
    if "easting" in rows or not {*DEGREES} <= {*rows}:
        return rows
    return _in_metres(rows, {it: label(it) for it in DEGREES}, context)[0]


def _in_metres(
    rows: pd.DataFrame, labels: dict[str, Label], context: Context
) -> tuple[pd.DataFrame, str | None]:
    """The rows with this position converted, its system in their `attrs`, and its own unit."""
    if (known := rows[[*labels]].dropna()).empty:
        return rows, None
    found, frame = positions_of({it: known[it].to_numpy() for it in labels}, labels, context)
    if frame.crs and "longitude" not in rows:
        to_degrees = Transformer.from_crs(frame.crs, WGS84, always_xy=True).transform
        found |= dict(zip(DEGREES, to_degrees(found["easting"], found["northing"]), strict=True))
    rows = rows.assign(**{role: pd.Series(it, known.index) for role, it in found.items()})
    rows.attrs["crs"] = frame.crs or rows.attrs.get("crs", "")
    return rows, frame.unit
