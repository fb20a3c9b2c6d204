"""A magnetometer's log, or any table of the total field with its times."""

import os
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gravlib._earth.projection import crs_text, parse_crs
from gravlib._errors import InputError
from gravlib._files.cells.times import TIME_COMPANY, TIME_ROLES, UNDATED, read_times, time_role
from gravlib._files.columns import evidence
from gravlib._files.columns.named_table import PLACES, NamedTable, Vocabulary, columns_seen, places
from gravlib._files.columns.sensors import OTHER_SENSOR, sensor_pair
from gravlib._files.columns.units import GRADIENT_UNITS, NANOTESLA, field_of
from gravlib._files.columns.vocabulary import (
    Label,
    is_base_station,
    is_gradient,
    label,
    side_of,
    words_in,
)
from gravlib._files.context import Context
from gravlib._files.fieldwork.field_files import FieldFiles, Source, only_table, path_of, tables_in
from gravlib._files.fieldwork.stations import NAME_ROLES, places_in
from gravlib._files.formats.file import load
from gravlib._files.meters import METERS, Meter, meter_of

# A gradient's column and its unit: per metre, between the sensors, or not stated
GRADIENTS = {
    "vertical_gradient_nt_per_m": "nT/m",
    "vertical_gradient_nt": "nT",
    "vertical_gradient": "",
}
_TOTAL_FIELD = (15_000, 120_000)  # nT; outside it the sensor has lost its signal
_LEAST_QUALITY = 5  # of each digit of GEM's sq, which runs from 0 to 9
_LEAST_SATELLITES = 4
_FIELD_WORDS = {"nt", "reading", "rdg", "field", "total", "f", "value"}
_NOT_RAW = {"cor", "corr", "corrected", "anomaly", "residual", "igrf", "diurnal", "gradient"}


def _is_total_field(it: Label) -> bool:
    words = words_in(it.name) | {it.name.lower()}
    is_field = it.field == "magnetic" or (it.field is None and bool(words & _FIELD_WORDS))
    return is_field and it.role in ("value", None) and not words & _NOT_RAW


_LOG = Vocabulary(
    {
        **TIME_ROLES,
        "quality": "sq",
        "satellites": "sat|sats|satellites",
        "total": _is_total_field,
        "gradient": lambda it: it.role == "other" and is_gradient(it),
        **places(*PLACES),
        **NAME_ROLES,
        "name": "=name|point|location",
    },
    company=f"{TIME_COMPANY} total field",
    stand_ins={"station": "name"},
    takes_first=(*TIME_ROLES, *NAME_ROLES, "total", "gradient", "quality", "satellites", "upward"),
)


@dataclass
class Recording:
    """The good readings: `time`, `total` in nT, and any place, `station` and `line`.

    A gradiometer's have a column of `OTHER_SENSOR` or `GRADIENTS` too.
    Without a date, `time` counts from a midnight.
    """

    name: str
    rows: pd.DataFrame
    crs: str
    utc_offset: float  # hours; NaN if the file does not say
    states_date: bool  # in the file, or in its name


def is_magnetic(source: Source, files: FieldFiles | None = None) -> bool:
    """Whether this is a magnetometer's log, and not a gravimeter's."""
    context = Context(files.hints) if files else Context()
    try:
        tables = tables_in(source, _LOG, context)
    except InputError:
        tables = []
    if context.meter in METERS and METERS[context.meter].layout:
        return METERS[context.meter].field == "magnetic"
    for table in tables:
        for at, it in table.rivals("total")[:1]:
            values = evidence.sample(table.table, at)
            if field := it.field or field_of(context.hints.value_unit):
                return field == "magnetic"
            return bool(values.size and _TOTAL_FIELD[0] < np.median(values) < _TOTAL_FIELD[1])
    return False


def is_own_log(source: object) -> bool:
    """Whether this is a file as a magnetometer wrote it on a survey."""
    meter = meter_in(source)
    return bool(meter and meter.field == "magnetic" and not meter.is_base)


def meter_in(source: object) -> Meter | None:
    """The instrument that wrote this file, if one did."""
    if not isinstance(source, str | os.PathLike):
        return None
    try:
        return meter_of(load(path_of(source))[0][:20_000].decode("latin-1"))
    except InputError:
        return None


def read_recording(
    source: Source, date: pd.Timestamp | None, files: FieldFiles, *, is_base: bool = False
) -> Recording:
    """One file's readings. `date` is the day on which they begin, if the file does not say."""
    unnamed = "The base's table" if is_base else "The table"
    with files.opening(source, unnamed, is_main=not is_base) as context:
        context.hints = replace(context.hints, date=date and f"{date:%Y-%m-%d}")
        table = _log_in(tables_in(source, _LOG, context), is_base)
        context.note(f"Read {len(table.table.cells):,} readings.")
        times = read_times(table)
        rows = pd.DataFrame(index=times.values.index) if is_base else _of_a_rover(table)
        crs = rows.attrs.get("crs") or (
            context.hints.crs and crs_text(parse_crs(context.hints.crs))
        )
        rows["time"] = times.values if times.is_dated or date else times.values - UNDATED
        rows["total"] = _in_nanotesla(table, "total")
        if len(rows) > 1 and rows.time.nunique() == 1:
            raise InputError("Every reading has the same time. Give the time of day of each.")
        if times.runs_back:
            context.warn("clock_runs_back")
        rows = _good(rows, table, is_base)
        if is_base:
            context.name_columns({role: it for role, (_, it) in table.used.items()}, [])
        else:
            table.tell_columns()
            files.instruments += [context.meter] if context.meter in METERS else []
        return Recording(context.file_name, rows, crs or "", times.utc_offset, times.is_dated)


def _log_in(tables: list[NamedTable], is_base: bool) -> NamedTable:
    if not (logs := [it for it in tables if time_role(it) and "total" in it]):
        raise InputError(
            "A magnetometer's table needs a column called time, and one of the total field, "
            f"called for example total_field_nt.{columns_seen(tables)}"
        )
    if (table := only_table(logs)).table.cells.empty:
        raise InputError("The table has no readings. Give one to a row, under the header.")
    # A rover's table may hold the base's field too.
    others = [at for at, it in table.rivals("total") if is_base_station(it.name) != is_base]
    if len(others) < len(table.rivals("total")):
        table.dismiss(others)
    return table


def _of_a_rover(table: NamedTable) -> pd.DataFrame:
    """The places and names, and the other sensor or else the gradient."""
    rows, total = places_in(table, lenient=True), table.column("total")
    for role in ("station", "line"):
        if role in table:
            rows[role] = table.text(role)
    if "line" not in table and table.table.lines is not None:
        rows["line"] = table.table.lines
    pair = dict(sensor_pair([label(it.name) for it in table.labels], table.table))
    if pair.pop(total[0], None):
        at, other = pair.popitem()
        name = OTHER_SENSOR[side_of(other.name)]
        table.context.note(
            f"Kept both sensors: {total[1].name!r} is magnetic_nt, and the other {name}."
        )
        table.pinned["other_sensor"] = at
        rows[name] = _in_nanotesla(table, "other_sensor")
    elif "gradient" in table:
        own = table.column("gradient")[1].unit or ""
        unit = "nT/m" if own in GRADIENT_UNITS else "nT" if own in NANOTESLA else ""
        name = next(name for name, it in GRADIENTS.items() if it == unit)
        scale = (GRADIENT_UNITS | NANOTESLA).get(own, 1)
        rows[name] = table.numbers("gradient", lenient=True) * scale
    return rows


def _in_nanotesla(table: NamedTable, role: str) -> np.ndarray:
    """--value-unit is for the files whose numbers it makes a total field of."""
    values, it = table.numbers(role, lenient=True), table.column(role)[1]
    middle = np.nanmedian(values) if np.isfinite(values).any() else np.nan
    for unit in (it.unit, table.context.hints.value_unit):
        if unit in NANOTESLA and _TOTAL_FIELD[0] < middle * NANOTESLA[unit] < _TOTAL_FIELD[1]:
            return values * NANOTESLA[unit]
    return values


def _good(rows: pd.DataFrame, table: NamedTable, is_base: bool) -> pd.DataFrame:
    quality, satellites = (table.numbers(it, lenient=True) for it in ("quality", "satellites"))
    is_poor = np.minimum(quality // 10, quality % 10) < _LEAST_QUALITY
    # A base, or a survey on a taped grid, needs no satellites.
    has_few = (satellites < _LEAST_SATELLITES) & (np.any(satellites > 0) and not is_base)
    has_signal = rows.total.between(*_TOTAL_FIELD)
    faults = {
        "no time that can be read": rows.time.isna(),
        "no total field from {:,} to {:,} nT".format(*_TOTAL_FIELD): ~has_signal,
        f"a poor signal (a digit of sq under {_LEAST_QUALITY})": is_poor,
        f"fewer than {_LEAST_SATELLITES} satellites": has_few,
    }
    flagged = table.invalid_rows(rows.total.to_numpy())
    faults |= {f"a mark against them in {name!r}": marked for name, marked in flagged.items()}
    keep = pd.Series(True, rows.index)
    for fault, where in faults.items():
        if (new := keep & where).any():
            table.context.note(
                f"Dropped {new.sum():,} with {fault}, the first in line {new.idxmax()}."
            )
            keep &= ~new
        if not keep.any():
            remedy = "Check them, and their unit (--value-unit)."
            raise InputError(f"No reading is left once those with {fault} are dropped. {remedy}")
    rows = rows[keep]
    for name in rows.columns.intersection(list(OTHER_SENSOR.values())):
        if (lost := ~rows[name].between(*_TOTAL_FIELD)).any():
            table.context.note(
                f"Left {name} blank in {lost.sum():,} readings, as it had no signal."
            )
            rows = rows.assign(**{name: rows[name].mask(lost)})
    return rows
