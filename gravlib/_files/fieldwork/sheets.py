"""Typed tables, whose columns are found by name: field books and tables of stations."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from gravlib._errors import InputError
from gravlib._files.columns.units import METRES, fold
from gravlib._files.columns.vocabulary import Label, label, listing, words_in
from gravlib._files.context import Context
from gravlib._files.formats.delimited import read_delimited
from gravlib._files.formats.excel import read_excel
from gravlib._files.formats.file import decode, load
from gravlib._files.formats.raster import decoding
from gravlib._files.table import Table, frame_to_table, numbers
from gravlib._files.to_survey.from_table import line_names
from gravlib._numerics import Array
from gravlib._settings import Hints

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

PLACES = ("distance", "easting", "northing", "longitude", "latitude", "upward")
# The first role that shares a word with the name wins, so "meter reading" is a reading.
_WORDS = {
    "tide": "tide tidal",
    "time": "time datetime timestamp clock utc gmt saat zaman",
    "date": "date tarih",
    **{part: f"{part} {part}s" for part in ("year", "month", "day", "hour", "minute", "second")},
    "reading": "reading readings rdg dial counter okuma",
    "gravity": "g grav gravity gobs",
    "loop": "loop",
    "active": "active use used",
    "meter": "meter gravimeter instrument serial",
    "line": "line",
    "station": "station stn sta site istasyon nokta ایستگاه",
    "name": "name id point pt peg no",
}
_INSTRUMENT = {"instrument", "instr", "inst", "meter", "sensor", "tripod"}


@dataclass(frozen=True)
class Sheet:
    """A table, and the columns that are named for each role."""

    table: Table
    columns: dict[str, list[tuple[int, Label]]]

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def column(self, role: str) -> tuple[int, Label]:
        """The one column with this role."""
        if len(found := self.columns[role]) > 1:
            rivals = listing([it for _, it in found])
            raise InputError(f"Several columns could be the {role}: {rivals}. Keep one of them.")
        return found[0]

    def text(self, role: str) -> pd.Series:
        """The cells as they are spelled. Empty where there is no cell, or no such column."""
        cells = self.table.cells
        if role not in self:
            return pd.Series("", cells.index, dtype=str)
        return pd.Series(line_names(cells.iloc[:, self.column(role)[0]]), cells.index, dtype=str)

    def numbers(self, role: str) -> Array:
        """The cells as numbers, with NaN for gaps."""
        if role not in self:
            return np.full(len(self.table.cells), np.nan)
        at, it = self.column(role)
        values, unreadable = numbers(self.table.cells.iloc[:, at], self.table.decimal)
        self.refuse(unreadable, role, f"in {it.name!r} is not a number. Correct it, or empty it.")
        return values

    def refuse(self, rows: Array | pd.Series, role: str, fault: str) -> None:
        """Stop at the first of these rows, quoting its cell."""
        if rows.any():
            cell = self.text(role)[np.asarray(rows)]
            raise InputError(f"{cell.iloc[0]!r} on {self.table.row_word} {cell.index[0]} {fault}")

    def instrument_heights(self) -> Array:
        """The meter's height above each station's mark, in metres."""
        heights = self.numbers("instrument_height")
        if "instrument_height" in self:
            it = self.column("instrument_height")[1]
            heights = heights * METRES.get(it.unit or "m", 1.0)
            fault = "is too much for a meter's height. Name its unit, as in instrument_height_cm."
            self.refuse(np.abs(heights) > 3, "instrument_height", fault)
        return heights


def sheet_of(table: Table) -> Sheet:
    """The table with its columns' roles."""
    columns: dict[str, list[tuple[int, Label]]] = {}
    for at, name in enumerate(table.names or []):
        if role := _role(name):
            columns.setdefault(role, []).append((at, label(name)))
    for role, stand_in in (("station", "name"), ("reading", "gravity"), ("upward", "ground")):
        if role not in columns and stand_in in columns:
            columns[role] = columns[stand_in]
    return Sheet(table, columns)


def _role(name: str) -> str | None:
    words, it = words_in(name), label(name)
    if words & _INSTRUMENT and words & {"height", "ht", "h"} or words - {"m", "cm"} == {"hi"}:
        return "instrument_height"
    if it.role in (*PLACES, "ground") and words != {"meter"}:  # the instrument, not the unit
        return it.role
    if it.role == "error":
        return None
    return next((role for role, known in _WORDS.items() if words & {*fold(known).split()}), None)


def _count_known(names: list[str]) -> int:
    return len({_role(name) for name in names} - {None})


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"\xd0\xcf\x11\xe0", b"PK\x03\x04"))


def path_of(source: object) -> Path:
    """The file that an argument names."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A {type(source).__name__} cannot be read. Give a path or a DataFrame.")
    return Path(os.path.expanduser(source))  # noqa: PTH111  (Path's raises on a name like "~$a")


def name_of(source: Source, otherwise: str) -> str:
    return otherwise if isinstance(source, pd.DataFrame) else path_of(source).name


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put the file's name before any refusal. The flags of `read` are no remedy here."""
    try:
        yield
    except InputError as error:
        if error.remedy and {"encoding", "decimal", "columns", "length_unit", "sheet"} & {
            *error.flags
        }:
            remedy = "Save it as CSV in UTF-8, with decimal points and units in the columns' names."
            raise InputError(f"{name}: {error.cause} {remedy}") from None
        raise InputError(f"{name}: {error}") from None


def read_sheets(source: Source) -> list[Sheet]:
    """The table in a text file or a DataFrame, or every table in a workbook."""
    if isinstance(source, pd.DataFrame):
        return [sheet_of(frame_to_table(source))]
    data, _ = load(path_of(source))
    if not is_workbook(data):
        context = Context(count_known=_count_known)
        return [sheet_of(read_delimited(decode(data, context), context))]
    from python_calamine import CalamineWorkbook

    with decoding("workbook"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        tops = {it: book.get_sheet_by_name(it).to_python(nrows=40) for it in book.sheet_names}
    names = [it for it in tops if any(_count_known([*map(str, row)]) > 1 for row in tops[it])]
    tables = [read_excel(data, Context(Hints(sheet=it), count_known=_count_known)) for it in names]
    return [sheet_of(table) for table in tables if table]


def columns_seen(sheets: list[Sheet]) -> str:
    """A sentence for a message about a missing column."""
    labels = [label(name) for sheet in sheets for name in sheet.table.names or []]
    return f" Its columns are {listing(labels)}." if labels else ""
