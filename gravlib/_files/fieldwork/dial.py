"""A gravimeter's readings in mGal, from their unit or from the divisions of its dial."""

import re
from typing import TypeAlias

import numpy as np
import pandas as pd

from gravlib._checks import check_number
from gravlib._errors import InputError
from gravlib._files.columns.named_table import NamedTable
from gravlib._files.columns.units import MGAL, has_strange_unit
from gravlib._files.columns.vocabulary import words_in
from gravlib._files.fieldwork.field_files import FieldFiles, Source, path_of
from gravlib._files.formats import read_file
from gravlib._files.table import Table, frame_to_table, numbers
from gravlib._numerics import Array
from gravlib._settings import Hints

Dial: TypeAlias = Source | float | None


def is_absolute(mgal: Array) -> bool:
    """Whether these are values of gravity itself, as it is anywhere on the ground."""
    return bool(976_000 < np.nanmin(mgal) <= np.nanmax(mgal) < 984_000)


def in_mgal(table: NamedTable, values: Array, dial: Dial, files: FieldFiles) -> Array:
    """The table's readings, which are these values."""
    it, context = table.column("reading")[1], table.context
    unit = it.unit if it.unit in MGAL else context.hints.value_unit
    if unit in MGAL:
        if dial is not None:
            context.warn("dial_unused", column=None if context.meter else it.name)
        return values * MGAL[unit]
    if dial is not None:
        return _by_dial(table, values, dial, files)
    for name, size in (MGAL | {"Gal": 1e3}).items() if it.role == "gravity" else ():
        if is_absolute(values * size):
            context.note(f"Assumed that {it.name!r} is absolute gravity, in {name}.")
            return values * size
    if words_in(it.name) & {"dial", "counter", "counts", "div", "divisions"}:
        raise InputError(
            f"{it.name!r} is in divisions of the dial. Give the meter's table, or its mGal "
            "per division, with --dial."
        )
    if it.unit not in (None, "m") or has_strange_unit(it.name):  # "meter reading" has no unit
        raise InputError(
            f"The unit of {it.name!r} is not one of {', '.join(MGAL)}. Name the unit that it "
            "amounts to with --value-unit, or give its size in mGal with --dial."
        )
    context.warn("assumed_mgal", column=it.name)
    return values


def _by_dial(table: NamedTable, values: Array, dial: Source | float, files: FieldFiles) -> Array:
    if table.text("meter").replace("", None).nunique() > 1:
        raise InputError(
            "One --dial cannot serve the several meters in this book. Convert their readings to "
            "mGal, or leave --dial out and give each meter's factor with --calibration."
        )
    if isinstance(dial, str) and re.fullmatch(r"-?[\d]*\.?\d+", dial):
        dial = float(dial)
    if isinstance(dial, int | float):
        table.context.note(f"One division of the dial is {dial:g} mGal.")
        return values * check_number("dial's factor", dial)
    counter, mgal = _dial_table(dial, files)
    span = f"{counter[0]:g} to {counter[-1]:g}"
    outside = (values < counter[0]) | (values > counter[-1])
    table.refuse(outside, "reading", f"is outside the dial table, {span}. Correct one of them.")
    table.context.note("Converted the readings to mGal by the dial table.")
    return np.interp(values, counter, mgal)


def _in_order(table: Table) -> list[int]:
    """The counter, the value and the factor: by their names, or else as they stand."""
    ranks = []
    for name in table.names or [""] * table.cells.shape[1]:
        is_value = re.search(r"(?i)gal|value", name)
        ranks.append(2 if re.search(r"(?i)factor|per|/", name) else 1 if is_value else 0)
    return (
        sorted(range(len(ranks)), key=ranks.__getitem__)
        if ranks.count(0) == 1
        else [*range(len(ranks))]
    )


def _dial_table(source: Source, files: FieldFiles) -> tuple[Array, Array]:
    """Counter readings and their values in mGal, between which the conversion is linear."""
    with files.opening(source, "The dial table") as context:
        context.hints = Hints(encoding=context.hints.encoding)  # the others are the book's
        is_frame = isinstance(source, pd.DataFrame)
        table = frame_to_table(source) if is_frame else read_file(path_of(source), context)
        rows = np.empty((0, 2))
        if isinstance(table, Table) and table.cells.shape[1] > 1:
            columns = [
                numbers(table.cells.iloc[:, at], table.decimal)[0] for at in _in_order(table)
            ]
            rows = np.column_stack(columns)
            rows = rows[np.isfinite(rows[:, :2]).all(axis=1)]
        if len(rows) < 2 or (np.diff(rows[:, :2], axis=0) <= 0).any():
            raise InputError(
                "A dial table has the counter reading and then its value in mGal, both rising "
                "from row to row. Put those two columns first."
            )
    counter, mgal = rows[:, 0], rows[:, 1]
    if rows.shape[1] > 2 and np.isfinite(rows[-1, 2]):  # the last interval has only its factor
        step = counter[-1] - counter[-2]
        counter = np.append(counter, counter[-1] + step)
        mgal = np.append(mgal, mgal[-1] + step * rows[-1, 2])
    return counter, mgal
