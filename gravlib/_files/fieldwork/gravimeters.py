"""Any number of dumps and field books, as one table of gravity readings."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gravlib._errors import InputError
from gravlib._files.cells.times import DAY, UNDATED, read_times, time_role
from gravlib._files.columns.named_table import NamedTable, columns_seen
from gravlib._files.columns.units import MGAL
from gravlib._files.context import Context
from gravlib._files.fieldwork.dial import Dial, in_mgal, is_absolute
from gravlib._files.fieldwork.field_files import FieldFiles, Source, on_chosen_sheet, tables_in
from gravlib._files.fieldwork.stations import (
    FIELD_BOOK,
    has_places,
    instrument_heights,
    station_names,
    station_table,
    stations_in,
)
from gravlib._numerics import Array

# What a meter logs beside each reading, and its value in a field book
_LOGGED = {
    "line": "",
    "sd": np.nan,
    "tilt": np.nan,  # arcseconds
    "meter_tide": np.nan,
    "has_tide": False,  # whether `reading` includes `meter_tide`
    **{gps + it: np.nan for gps in ("", "gps_") for it in ("longitude", "latitude", "altitude")},
    "rejected": "",  # the reason
}
_SET_UP, _SET_UP_BY_EYE = 0.005, 0.01  # mGal: how well a meter repeats when it is levelled again


def read_readings(
    sources: Sequence[Source], dial: Dial, files: FieldFiles, *, with_places: bool
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The readings in order of meter and time and, if asked, the stations that the books place.

    Values that are already free of tide and drift have no `time`.
    """
    parts: list[pd.DataFrame] = []
    listed: list[pd.DataFrame] = []
    for number, source in enumerate(sources):
        with files.opening(source, "the table of readings", is_main=True) as context:
            tables = tables_in(source, FIELD_BOOK, context)
            books = _books(tables, may_be_final=not with_places)
            for book in books:
                part = _readings(book, dial, files).assign(file=number)
                parts.append(_after(parts, part, context))
            others = [it for it in tables if "station" in it and not time_role(it)]
            placed = [it for it in dict.fromkeys(books + others) if with_places and has_places(it)]
            listed += map(stations_in, placed)
            for it in dict.fromkeys([*books, *placed]):
                it.tell_columns()
    readings = pd.concat(parts).sort_values(["meter", "time"], kind="stable", ignore_index=True)
    if readings.is_final.nunique() > 1:
        raise InputError("Only some of the files have times. Reduce the others apart.")
    same = ["meter", "time", "station", "reading"]
    is_copy = readings.file != readings.groupby(same, dropna=False).file.transform("first")
    is_copy |= readings.duplicated(same) & readings.meter_tide.notna()  # a meter logs each once
    readings.loc[is_copy, "rejected"] = "it was given twice"
    with files.opening(None, "The positions beside the readings") as context:
        return readings, station_table(listed, context) if listed else None


def _books(tables: list[NamedTable], may_be_final: bool) -> list[NamedTable]:
    """The tables of readings. One with no times needs its stations' places, here or elsewhere."""
    valued = [it for it in tables if "reading" in it]
    books = [it for it in valued if time_role(it) and "station" in it]
    books = books or [it for it in valued if has_places(it) or (may_be_final and "station" in it)]
    if not books:
        raise InputError(
            "This is not the dump of a meter that gravlib knows. A field book needs columns named "
            f"station, time and reading.{columns_seen(tables)}"
        )
    return on_chosen_sheet(books)


def _readings(book: NamedTable, dial: Dial, files: FieldFiles) -> pd.DataFrame:
    context, is_dump = book.context, bool(book.table.attrs.get("named_by_role"))
    values, word = book.numbers("reading"), book.table.row_word
    for row, name in book.text("station")[np.isnan(values)].items():
        context.note(f"Left out {word} {row} ({name or 'no station'}): it has no reading.")
    book.keep(np.isfinite(values))
    if book.table.cells.empty:
        raise InputError("The table has no readings. Give one to a row, under the header.")
    book.refuse(station_names(book) == "", "reading", "has no station. Name it on every row.")
    rows = pd.DataFrame(_LOGGED, book.table.cells.index).assign(
        **{it: book.cells(it) for it in _LOGGED if is_dump and it in book},
        station=station_names(book),
        reading=in_mgal(book, values[np.isfinite(values)], dial, files) + _feedback(book),
        meter=book.text("meter").replace("", None).ffill().fillna("field book"),
        loop=book.text("loop").replace("", None).ffill().fillna(""),
        instrument_height=instrument_heights(book),
        set_up=_SET_UP if is_dump else _SET_UP_BY_EYE,
        place=f"{word} " + book.table.cells.index.astype(str) + f" of {context.file_name}",
    )
    has_clock = time_role(book) not in (None, "date") or book.text("date").str.contains(":").any()
    is_final = not has_clock or "station" not in book
    is_final |= is_absolute(rows.reading.to_numpy()) and rows.station.is_unique
    rows = _as_final(rows, book) if is_final else _with_times(rows, book)
    for name, marked in ({} if is_dump else book.invalid_rows(rows.reading.to_numpy())).items():
        rows.loc[marked, "rejected"] = f"it is marked invalid in {name!r}"
    kind = context.meter if is_dump else "table" if is_final else "field book"
    context.note(f"Read {len(rows):,} readings of a {kind}.")
    named = [it for it in rows.meter.unique() if it != "field book"]
    files.instruments += [f"{kind.split()[0]} {it}" if is_dump else it for it in named]
    return _without_placeholders(rows).assign(is_final=is_final)


def _feedback(book: NamedTable) -> Array | float:
    """What a meter's electronics add to its dial. In volts it cannot be used."""
    if not (found := [it for _, it in book.rivals("feedback") if it.unit in MGAL]):
        return 0.0
    book.context.warn("added_feedback", column=found[0].name)
    return np.nan_to_num(book.numbers("feedback")) * MGAL[str(found[0].unit)]


def _as_final(rows: pd.DataFrame, book: NamedTable) -> pd.DataFrame:
    if not is_absolute(rows.reading.to_numpy()):
        book.context.warn("no_times")
    units = [book.column(it)[1].unit for it in ("error", "reading") if it in book]
    unit = next(filter(None, units), "")
    return rows.assign(time=UNDATED, sd=book.numbers("error") * MGAL.get(unit, 1.0))


def _with_times(rows: pd.DataFrame, book: NamedTable) -> pd.DataFrame:
    times, is_dump = read_times(book, rows.meter), book.table.attrs.get("named_by_role")
    values, is_lost = times.values, times.values.isna()
    if times.is_elapsed:  # with no time of day there is no tide, whatever the date
        values = values - values.min().normalize() + UNDATED
    rows = rows.assign(time=values, is_dated=times.is_dated)
    if is_dump:
        rows.loc[is_lost, "rejected"] = "its time cannot be read"
        return rows.assign(time=values.ffill().bfill(), utc_offset=book.cells("utc_offset"))
    book.refuse(is_lost, str(time_role(book)), "is not a time. Write it as 14:05 or 14:05:30.")
    for _, day in rows.groupby([rows.meter, values.dt.normalize()]):
        is_by_station = (day.station != day.station.shift()).sum() == day.station.nunique()
        if (backward := day.time.diff() < pd.Timedelta(0)).any() and not is_by_station:
            raise InputError(
                f"The time goes backward on {book.table.row_word} {backward.idxmax()}. Put the "
                "readings in order, use a 24-hour clock, and give each day its date."
            )
    return rows.assign(utc_offset=times.utc_offset)


def _after(earlier: list[pd.DataFrame], rows: pd.DataFrame, context: Context) -> pd.DataFrame:
    """Undated books that one meter cannot have filled on one day are of different days."""
    if not earlier or "is_dated" not in rows or rows.is_dated.all():
        return rows
    before = pd.concat(earlier).query("meter in @rows.meter")
    overlaps = before.time.between(rows.time.min(), rows.time.max()).any()
    if not overlaps or len(before.merge(rows, on=["station", "time", "reading"])):
        return rows
    context.warn("assumed_next_day")
    return rows.assign(
        time=rows.time + before.time.max().normalize() - rows.time.min().normalize() + DAY
    )


def _without_placeholders(rows: pd.DataFrame) -> pd.DataFrame:
    """A meter writes zeros for a tide that is switched off, and for a place that it lacks."""
    is_off = (rows.meter_tide.fillna(0) == 0).groupby(rows.meter).transform("all")
    for pair in (["longitude", "latitude"], ["gps_longitude", "gps_latitude"]):
        rows.loc[(rows[pair] == 0).all(axis=1), pair] = np.nan
    return rows.assign(
        meter_tide=rows.meter_tide.mask(is_off),
        has_tide=rows.has_tide & ~is_off & rows.meter_tide.notna(),
    )
