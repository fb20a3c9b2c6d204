"""A typed field book, and the table that turns its dial readings into mGal."""

import re
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from gravlib._checks import check_number
from gravlib._errors import InputError
from gravlib._files.columns.units import MGAL
from gravlib._files.columns.vocabulary import words_in
from gravlib._files.context import Context
from gravlib._files.fieldwork.clock import read_times
from gravlib._files.fieldwork.log import Log
from gravlib._files.fieldwork.sheets import Sheet, Source, name_of, naming, path_of
from gravlib._files.formats import read_file
from gravlib._files.table import Table, frame_to_table, numbers
from gravlib._numerics import Array

Dial: TypeAlias = Source | float | None

_SET_UP = 0.01  # mGal: how well a meter that is read by eye repeats


def is_field_book(sheet: Sheet) -> bool:
    has_time = any(role in sheet for role in ("time", "hour", "date"))
    return has_time and "station" in sheet and "reading" in sheet


def read_field_book(sheet: Sheet, dial: Dial, date: pd.Timestamp | None, log: Log) -> pd.DataFrame:
    """The book's readings, indexed by their line."""
    word = sheet.table.row_word
    blank = np.isnan(sheet.numbers("reading"))
    for row in sheet.table.cells.index[blank & sheet.table.cells.notna().any(axis=1)]:
        name = sheet.text("station")[row] or "no station"
        log.note(f"Left out {word} {row} of the field book ({name}): it has no reading.")
    if blank.all():
        raise InputError("The field book has no readings. Give one to a row, under the header.")
    sheet = replace(sheet, table=replace(sheet.table, cells=sheet.table.cells[~blank]))
    names = sheet.text("station")
    sheet.refuse(names == "", "reading", "has no station. Name it on every row.")
    is_off = sheet.text("active").str.lower().isin(["0", "false", "no", "n"])
    if "tide" in sheet:
        log.note("Assumed that the field book's tide column has not been added to its readings.")
    return read_times(sheet, date, log).assign(
        station=names,
        reading=_in_mgal(sheet, dial, log),
        meter=sheet.text("meter").replace("", None).ffill().fillna("field book"),
        loop=sheet.text("loop").replace("", None).ffill().fillna(""),
        instrument_height=sheet.instrument_heights(),
        rejected=np.where(is_off, "it is marked as not to be used", ""),
        set_up=_SET_UP,
        row_word=word,
    )


def _in_mgal(sheet: Sheet, dial: Dial, log: Log) -> Array:
    values, it = sheet.numbers("reading"), sheet.column("reading")[1]
    if it.unit in MGAL:
        if dial is not None:
            log.warn("dial_unused", column=it.name)
        return values * MGAL[it.unit]
    if dial is None:
        if words_in(it.name) & {"dial", "counter", "div", "divisions"}:
            raise InputError(
                f"{it.name!r} is in divisions of the dial. Give the meter's table, or its mGal "
                "per division, with --dial."
            )
        log.warn("assumed_mgal", column=it.name)
        return values
    if sheet.text("meter").replace("", None).nunique() > 1:
        raise InputError(
            "One --dial cannot serve the several meters in this book. Convert their readings to "
            "mGal, or leave --dial out and give each meter's factor with --calibration."
        )
    if isinstance(dial, str) and re.fullmatch(r"-?[\d]*\.?\d+", dial):
        dial = float(dial)
    if isinstance(dial, int | float):
        log.note(f"One division of the dial is {dial:g} mGal.")
        return values * check_number("dial's factor", dial)
    counter, mgal = _dial_table(dial)
    span = f"{counter[0]:g} to {counter[-1]:g}"
    outside = (values < counter[0]) | (values > counter[-1])
    sheet.refuse(outside, "reading", f"is outside the dial table, {span}. Correct one of them.")
    log.note(f"Converted the readings to mGal by {name_of(dial, 'the dial table')}.")
    return np.interp(values, counter, mgal)


def _dial_table(source: Source) -> tuple[Array, Array]:
    """Counter readings and their values in mGal, between which the conversion is linear."""
    with naming(name_of(source, "The dial table")):
        is_frame = isinstance(source, pd.DataFrame)
        table = frame_to_table(source) if is_frame else read_file(path_of(source), Context())
        rows = np.empty((0, 2))
        if isinstance(table, Table) and table.cells.shape[1] > 1:
            rows = np.column_stack([numbers(it, table.decimal)[0] for _, it in table.cells.items()])
            rows = rows[np.isfinite(rows[:, :2]).all(axis=1)]
        if len(rows) < 2 or (np.diff(rows[:, :2], axis=0) <= 0).any():
            raise InputError(
                "A dial table has the counter reading and then its value in mGal, both rising "
                "from row to row. Put those two columns first."
            )
    counter, mgal = rows[:, 0], rows[:, 1]
    if rows.shape[1] > 2 and np.isfinite(rows[-1, 2]):  # the last interval has only its factor
        step = counter[-1] - counter[-2]
        return np.append(counter, counter[-1] + step), np.append(
            mgal, mgal[-1] + step * rows[-1, 2]
        )
    return counter, mgal
