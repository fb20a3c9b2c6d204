"""Any number of dumps and field books, as one table of gravity readings."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gravlib._errors import InputError
from gravlib._files.context import Context, declares_synthetic
from gravlib._files.fieldwork.dumps import READERS
from gravlib._files.fieldwork.field_book import Dial, is_field_book, read_field_book
from gravlib._files.fieldwork.log import Log
from gravlib._files.fieldwork.sheets import (
    Sheet,
    Source,
    columns_seen,
    is_workbook,
    name_of,
    naming,
    path_of,
    read_sheets,
)
from gravlib._files.formats.file import decode, load
from gravlib._files.meters import meter_of
from gravlib._findings import Caution

# Every reader gives station, time, meter and reading (mGal). These are the other columns.
_DEFAULTS = {
    "line": "",
    "loop": "",
    "utc_offset": np.nan,  # hours by which the clock is ahead of UTC
    "sd": np.nan,
    "set_up": 0.005,  # mGal: how well such a meter repeats when it is moved and levelled again
    "tilt": np.nan,  # arcseconds
    "meter_tide": np.nan,
    "has_tide": False,  # whether `reading` includes `meter_tide`
    "instrument_height": np.nan,
    "longitude": np.nan,
    "latitude": np.nan,
    "altitude": np.nan,
    "rejected": "",  # the reason
    "row_word": "line",
}


def read_readings(
    sources: Sequence[Source], dial: Dial, date: pd.Timestamp | None, log: Log
) -> tuple[pd.DataFrame, list[Sheet]]:
    """The readings in order of meter and time, and the typed tables, which may hold positions."""
    parts, sheets = [], []
    for number, source in enumerate(sources):
        name, own = name_of(source, "the table of readings"), Log()
        with naming(name):
            found, typed = _read(source, dial, date, own)
        log.notes += [f"{name}: {it}" for it in own.notes]
        log.warnings += [Caution(f"{name}: {it}", it.code) for it in own.warnings]
        log.synthetic |= own.synthetic or declares_synthetic("", name)
        parts += [_completed(part, name).assign(file=number) for part in found]
        sheets += typed
    if dial is not None and not sheets:
        log.warn("dial_unused")
    readings = pd.concat(parts).sort_values(["meter", "time"], kind="stable", ignore_index=True)
    same = ["meter", "time", "station", "reading"]
    is_copy = readings.file != readings.groupby(same, dropna=False).file.transform("first")
    is_copy |= readings.duplicated(same) & readings.meter_tide.notna()  # a meter logs each once
    readings.loc[is_copy, "rejected"] = "it was given twice"
    readings.loc[~np.isfinite(readings.reading), "rejected"] = "it is not a number"
    return readings, sheets


def _read(
    source: Source, dial: Dial, date: pd.Timestamp | None, log: Log
) -> tuple[list[pd.DataFrame], list[Sheet]]:
    if not isinstance(source, pd.DataFrame) and not is_workbook(data := load(path_of(source))[0]):
        text = decode(data, Context())
        log.synthetic = declares_synthetic(text[:2000], "")
        if (meter := meter_of(text)) and meter.make in READERS:
            readings = READERS[meter.make](text, date, log)
            log.note(f"Read {len(readings):,} readings of a {meter.make}.")
            return [readings], []
    sheets = read_sheets(source)
    books = [read_field_book(it, dial, date, log) for it in sheets if is_field_book(it)]
    if not books:
        raise InputError(
            "This is not the dump of a CG-5, a CG-6 or a Burris meter. A field book needs columns "
            f"named station, time and reading.{columns_seen(sheets)}"
        )
    log.note(f"Read {sum(map(len, books)):,} readings of a field book.")
    return books, sheets


def _completed(part: pd.DataFrame, name: str) -> pd.DataFrame:
    part = part.assign(**{key: value for key, value in _DEFAULTS.items() if key not in part})
    part = part[["station", "time", "meter", "reading", *_DEFAULTS]]
    # A meter writes zeros for a tide that is switched off, and for a place that nobody typed in.
    is_off = (part.meter_tide.fillna(0) == 0).groupby(part.meter).transform("all")
    nowhere = (part.longitude == 0) & (part.latitude == 0)
    return part.assign(
        time=part.time.astype("datetime64[ns]"),
        place=part.row_word + " " + part.index.astype(str) + f" of {name}",
        meter_tide=part.meter_tide.mask(is_off),
        has_tide=part.has_tide & ~is_off & part.meter_tide.notna(),
        longitude=part.longitude.mask(nowhere),
        latitude=part.latitude.mask(nowhere),
    )
