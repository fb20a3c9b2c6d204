"""A table becomes stations in metres and mGal or nT."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from gravlib._errors import InputError
from gravlib._files.cells.angles import with_plain_positions, without_lost_fixes
from gravlib._files.cells.missing import (
    flagged_rows,
    without_markers,
)
from gravlib._files.columns import quantities, sensors
from gravlib._files.columns.positions import keep_one_map_position
from gravlib._files.columns.roles import (
    assign_roles,
    column_labels,
    describe_columns,
    station_column,
)
from gravlib._files.columns.units import METRES, field_of
from gravlib._files.columns.vocabulary import Label, Roles, label, words_in
from gravlib._files.context import Context
from gravlib._files.table import Table, names_in, numbers
from gravlib._files.to_survey.gps_heights import steadied
from gravlib._files.to_survey.tidy import check_size
from gravlib._files.to_survey.to_metres import (
    Conversion,
    height_scale,
    map_frame,
    plain_frame,
    refuse_buried_sensor,
)
from gravlib._numerics import Array

_TOTAL = re.compile(r" *(totals?|sum|mean|average|min|max|toplam|ortalama|جمع|میانگین)[: ]*", re.I)

_NEGATIVE_SIDE = {
    "longitude": ({"w", "west"}, {"e", "east"}),
    "latitude": ({"s", "south"}, {"n", "north"}),
}


def from_table(table: Table, context: Context) -> xr.Dataset:
    """The table's stations, not yet sorted or merged."""
    check_size(len(table.cells))
    table = with_plain_positions(table, context)
    roles = assign_roles(table, context)
    keep_one_map_position(roles, table, context)
    sign = sensors.settle_sensors(roles, column_labels(table, context.hints), table, context)
    describe_columns(table, roles, context)
    table = without_lost_fixes(table, roles, context)
    in_order = sorted(roles.items(), key=lambda item: item[1][0])
    labels = {role: replace(it, role=role) for role, (_, it) in in_order}
    columns, remarks = _complete_rows(table, roles, context)
    context.title += f"\n{remarks}"
    coords, frame = positions_of(columns, labels, context)
    for role in sorted(columns.keys() & {"upward", "ground"}):
        scale = height_scale(labels[role], columns[role], frame.unit, context)
        coords[role] = columns[role] * scale
    _steady_heights(coords, labels, context)
    if "ground" in coords and context.hints.ground is None:
        refuse_buried_sensor(coords["ground"] - coords["upward"], labels)
    if "line" in columns:
        coords["line"] = columns["line"]
        if "easting" not in coords:
            _refuse_parallel_lines(coords["distance"], coords["line"])

    if "station_name" in columns:
        coords["station_name"] = columns["station_name"]

    if sensors.UPPER in columns:
        labels["value"] = sensors.difference(columns, labels, context)
    anomaly, unit, guessed = quantities.to_anomaly(labels["value"], columns["value"], context, sign)
    data, field = {"anomaly": anomaly}, str(field_of(unit))
    if field == "gravity":
        spans = [np.ptp(coords[n]) for n in ("distance", "easting", "northing") if n in coords]
        quantities.refuse_impossible_gravity(
            anomaly, max(spans), guessed_length=frame.unit is None, guessed_value=guessed
        )
    if "error" in columns:
        data |= quantities.to_errors(columns["error"], labels, unit, context)
    return xr.Dataset(
        {name: ("station", array) for name, array in data.items()},
        {name: ("station", array) for name, array in coords.items()},
        {"field": field, "crs": frame.crs},
    )


def _steady_heights(coords: dict[str, Array], labels: dict[str, Label], context: Context) -> None:
    """Smooth the sensor's elevations if they are noise, unless the user has vouched for them."""
    hints = context.hints
    named = hints.columns if isinstance(hints.columns, dict) else {}
    if "upward" not in coords or any(label(role).role == "upward" for role in named):
        return
    places = coords["easting"] + 1j * coords["northing"] if "easting" in coords else None
    coords["upward"] = steadied(
        coords["upward"],
        coords["distance"] + 0j if places is None else places,
        labels["upward"].name,
        context,
        on_ground="ground" not in coords and hints.ground is None and (hints.clearance or 0) < 5,
    )


def _complete_rows(table: Table, roles: Roles, context: Context) -> tuple[dict[str, Array], str]:
    """Each role's numbers from the rows that have all a station needs, and any other text."""
    parsed = {
        role: numbers(table.cells.iloc[:, at], table.decimal)
        for role, (at, _) in roles.items()
        if role != "line"
    }
    columns = {role: values for role, (values, _) in parsed.items()}
    keep = np.any([np.isfinite(values) for values in columns.values()], axis=0)
    remarks = _remarks(table, ~keep)
    note_left_out(table, ~keep, "holding no numbers", context)
    totals = keep & total_rows(table.cells)
    note_left_out(table, totals, "being a total or an average", context)
    keep &= ~totals
    used = {at: it.name for at, it in roles.values()}
    anomaly = np.where(keep, columns["value"], np.nan)
    for name, rows in flagged_rows(table, used, anomaly, context).items():
        note_left_out(table, keep & rows, f"being marked invalid in {name!r}", context)
        keep &= ~rows
    for role, (values, unreadable) in parsed.items():
        at, it = roles[role]
        if (bad := np.flatnonzero(unreadable & keep)).size:
            raise InputError(
                f"{table.row_word.capitalize()} {table.cells.index[bad[0]]} has "
                f"{str(table.cells.iloc[bad[0], at])[:40]!r} in {it.name!r}, which is not a "
                "number. Correct it, or leave the cell empty."
            )
        values = np.where(keep, values, np.nan)
        values = columns[role] = without_markers(values, it.name, role, table, context, remarks)
        is_spare = role == "ground" or (role == "upward" and "ground" not in roles)
        if is_spare and np.isnan(values).all():
            context.note(f"Ignored {it.name!r}: it holds only gaps.")
            del columns[role]
            continue
        if role != "error":
            note_left_out(table, keep & np.isnan(values), f"a gap in {it.name!r}", context)
            keep &= np.isfinite(values)
    if not keep.any():
        raise InputError("No row has both a position and a value. Check --columns and --value.")
    if "line" in roles:
        columns["line"] = names_in(table.cells.iloc[:, roles["line"][0]])
    elif table.lines is not None:
        columns["line"] = table.lines
    if (named := station_column(table, roles)) is not None:
        columns["station_name"] = names_in(table.cells.iloc[:, named])
    return {role: values[keep] for role, values in columns.items()}, remarks


def _remarks(table: Table, rows: Array) -> str:
    """The text of rows without numbers. A header may come again, but must say the same."""
    texts = table.cells[rows].drop_duplicates().head(100).astype("string").fillna("")
    header = [label(name) for name in table.names or []]
    for at, *cells in texts.itertuples():
        known = [pair for pair in zip(map(label, cells), header, strict=False) if pair[0].role]
        if len(known) >= 2 and any(_contradicts(*pair) for pair in known):
            raise InputError(
                f"{table.row_word.capitalize()} {at} starts another table, with other columns or "
                "units. Give each table a file of its own."
            )
    return "\n".join(" ".join(row) for row in texts.to_numpy())


def _contradicts(new: Label, old: Label) -> bool:
    same_unit = new.unit in (None, old.unit) and new.field in (None, old.field)
    return new.role != old.role or not same_unit


def total_rows(cells: pd.DataFrame) -> Array:
    """The summary rows that spreadsheets have under the data."""
    totals = np.zeros(len(cells), bool)
    totals[-8:] = [any(_TOTAL.fullmatch(str(cell)) for cell in row) for row in cells.tail(8).values]
    return totals


def note_left_out(table: Table, rows: Array, reason: str, context: Context) -> None:
    if rows.any():
        context.note(
            f"Left out {rows.sum():,} of {len(rows):,} rows for {reason} "
            f"(the first is {table.row_word} {table.cells.index[rows][0]})."
        )


def _refuse_parallel_lines(distance: Array, lines: Array) -> None:
    """Lines may continue one another, but those that overlap are not one profile."""
    spans = pd.Series(distance).groupby(lines).agg(["min", "max"]).drop("", errors="ignore")
    if (spans["max"] - spans["min"]).sum() > 1.2 * np.ptp(distance):
        raise InputError(
            "The file has several lines over the same distances. Give one line at a time, or "
            "--columns easting=NAME,northing=NAME."
        )


def positions_of(
    columns: dict[str, Array], labels: dict[str, Label], context: Context
) -> tuple[dict[str, Array], Conversion]:
    """The columns of a position in metres, on a map or along a line."""
    pair = [role for role in ("easting", "longitude", "northing", "latitude") if role in columns]
    if not pair:
        frame = plain_frame([labels["distance"]], context)
        return {"distance": columns["distance"] * frame.scales[0]}, frame
    x, y = (signed(columns[role], labels[role], context) for role in pair)
    frame = map_frame(x, y, [labels[role] for role in pair], context)
    if frame.unit != "ft" and not context.hints.columns:
        _refuse_swapped_axes(x, y, *(labels[role] for role in pair))
    x, y = x * frame.scales[0], y * frame.scales[1]
    if frame.transformer:
        x, y = frame.transformer.transform(x, y)
    coords = {"easting": x, "northing": y}
    if "distance" in columns:
        # Kept only if it agrees with the map, which also settles its unit.
        scale = METRES.get(labels["distance"].unit or frame.unit or "m", 1.0)
        distance = columns["distance"] * scale
        if _follows(distance, x, y):
            coords["distance"] = distance
        else:
            context.note(f"Ignored {labels['distance'].name!r}: it is not along one straight line.")
    return coords, frame


def signed(values: Array, it: Label, context: Context) -> Array:
    """Degrees under a name such as "Longitude (W)" are negative."""
    negative, positive = _NEGATIVE_SIDE.get(str(it.role), (set(), set()))
    words = words_in(it.name)
    if words & negative and not words & positive and values.min() >= 0:
        context.note(f"Assumed that {it.name!r} counts west or south, and changed its sign.")
        return -values
    return values


def _refuse_swapped_axes(x: Array, y: Array, east: Label, north: Label) -> None:
    """In Turkey and much of Europe and Asia, x is the northing."""
    swapped = 2.7e6 < np.median(x) < 9.4e6 and 1.6e5 < np.median(y) < 8.4e5
    if swapped and not any(word.startswith("east") for word in words_in(east.name)):
        raise InputError(
            f"{east.name!r}, near {np.median(x):,.0f}, looks like a northing, and {north.name!r} "
            "like an easting. Say which is which with --columns easting=NAME,northing=NAME."
        )


def _follows(distance: Array, x: Array, y: Array) -> bool:
    first = distance.argmin()
    measured = np.hypot(x - x[first], y - y[first])
    return bool(np.abs(distance - distance[first] - measured).max() <= 0.02 * measured.max())
