"""A magnetometer's log: GEM GSM-19, Geometrics .stn, or any table with times."""

import os
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gravlib._earth.projection import crs_in_prose, crs_text
from gravlib._errors import InputError
from gravlib._files.cells.angles import with_plain_positions, without_lost_fixes
from gravlib._files.columns.sensors import OTHER_SENSOR, sensor_pair
from gravlib._files.columns.units import GRADIENT_UNITS, METRES, NANOTESLA
from gravlib._files.columns.vocabulary import (
    Column,
    Label,
    Roles,
    is_base_station,
    is_gradient,
    label,
    side_of,
    words_in,
)
from gravlib._files.context import Context, declares_synthetic
from gravlib._files.fieldwork.log_times import log_times
from gravlib._files.fieldwork.sheets import Source, name_of, naming, path_of
from gravlib._files.formats import read_file
from gravlib._files.formats.file import decode, load
from gravlib._files.meters import meter_of
from gravlib._files.table import Table, frame_to_table, numbers
from gravlib._files.to_survey.from_table import line_names, signed
from gravlib._findings import Caution
from gravlib._text.templating import caution

PLACES = (("longitude", "latitude"), ("easting", "northing"), ("distance",))
# A gradient's column and its unit: per metre, between the sensors, or not stated
GRADIENTS = {
    "vertical_gradient_nt_per_m": "nT/m",
    "vertical_gradient_nt": "nT",
    "vertical_gradient": "",
}
_TOTAL_FIELD = (15_000, 120_000)  # nT; outside it the sensor has lost its signal
_LEAST_QUALITY = 5  # of each digit of GEM's sq, which runs from 0 to 9
_LEAST_SATELLITES = 4
_OWN_ROLES = {
    "time": {"time", "datetime", "timestamp", "clock", "utc"},
    "date": {"date"},
    "quality": {"sq"},
    "satellites": {"sat", "sats", "satellites"},
}
_FIELD_WORDS = {"nt", "reading", "rdg", "field", "total", "f"}
_NOT_RAW = {"cor", "corr", "corrected", "anomaly", "residual", "igrf", "diurnal", "gradient"}


@dataclass
class Recording:
    """The good readings: `time`, `total` in nT, and any place, `upward`, `station` and `line`.

    A gradiometer's have a column of `OTHER_SENSOR` or `GRADIENTS` too.
    Without a date, `time` counts from a midnight.
    """

    name: str
    rows: pd.DataFrame
    crs: str | None
    utc_offset: pd.Timedelta | None
    states_date: bool  # in the file, or in its name
    synthetic: bool
    notes: list[str]
    warnings: list[Caution]


def is_magnetic(source: Source) -> bool:
    """Whether this is a magnetometer's log, and not a gravimeter's."""
    if is_own_log(source):
        return True
    try:
        table = _table(source, Context(count_known=_count_known))
        at, it = _roles(table)["total"]
    except InputError:
        return False
    return it.field == "magnetic" or _is_total(table, at)


def is_own_log(source: object) -> bool:
    """Whether this is a file as a magnetometer wrote it."""
    if not isinstance(source, str | os.PathLike):
        return False
    try:
        meter = meter_of(load(path_of(source))[0][:20_000].decode("latin-1"))
    except InputError:
        return False
    return bool(meter and meter.make in _READERS)


def read_recording(
    source: Source, date: pd.Timestamp | None, *, is_base: bool = False
) -> Recording:
    """One file's readings. `date` is the day on which they begin, if the file does not say."""
    name = name_of(source, "The table")
    context = Context(count_known=_count_known)
    with naming(name):
        table = with_plain_positions(_table(source, context), context)
        roles = _roles(table, is_base)
        roles |= {} if is_base else _second_sensor(table, roles["total"], context)
        table = without_lost_fixes(table, roles, context)
        used = ", ".join(f"{it.name!r} as {role}" for role, (_, it) in roles.items())
        context.note(f"Read {len(table.cells):,} readings, with {used}.")
        rows = pd.DataFrame(
            {role: _column(table, role, *it, context) for role, it in roles.items()}
        )
        rows = rows.set_axis(table.cells.index)
        rows["time"], offset = log_times(rows.time, rows.get("date"), date, context)
        if len(rows) > 1 and rows.time.nunique() == 1:
            raise InputError("Every reading has the same time. Give the time of day of each.")
        rows = _good(rows, is_base, context)
    crs = table.attrs.get("crs") or crs_in_prose(table.title)
    rows = rows.drop(columns=["date", "quality", "satellites"], errors="ignore")
    notes = [f"{name}: {note}" for note in context.notes]
    warnings = (
        [caution("clock_runs_back", name=name)] if context.flags.get("clock_runs_back") else []
    )
    offset, states_date = table.attrs.get("utc_offset", offset), "undated" not in context.flags
    system, synthetic = crs_text(crs) if crs else None, declares_synthetic(table.title, name)
    return Recording(name, rows, system, offset, states_date, synthetic, notes, warnings)


def _table(source: Source, context: Context) -> Table:
    if isinstance(source, pd.DataFrame):
        return frame_to_table(source)
    path = path_of(source)
    data = load(path)[0]
    context.file_name, context.meter = path.name, meter_of(data[:20_000].decode("latin-1"))
    if context.meter and context.meter.make in _READERS:
        return _READERS[context.meter.make](decode(data, context), context)
    if not isinstance(table := read_file(path, context), Table):
        raise InputError("This is a grid. Give the magnetometer's readings, with their times.")
    return table


def _gem(text: str, context: Context) -> Table:
    """Lines that open with a slash are the banner, the header, or the start of a survey line."""
    names: list[str] = []
    rows, banner, line, day = {}, "", "", None
    for number, row in enumerate(text.split("\n"), 1):
        cells = row.lstrip("/ ").split()
        if {"time", "nt"} <= {cell.lower() for cell in cells}:
            names = cells
        elif found := re.match(r"\W*line\s+(\S+)", row, re.IGNORECASE):
            line = found[1]
        elif found := re.match(r"\W*ID .* (\d\d?) *([IVX]+) *(\d\d)\s*$", row):
            day = f"20{found[3]}-{_MONTHS.get(found[2], 0):02}-{found[1]:0>2}"
        elif row.lstrip().startswith("/") or not names:
            banner += f"{row}\n"
        elif cells:
            # What follows these columns, such as pickets and VLF, comes and goes.
            last = max(at for at, name in enumerate(names) if name.lower() in _GEM_COLUMNS)
            named = zip(names[: last + 1], cells, strict=False)
            rows[number] = {**dict(named), "line": line or None, "date": day}
    if not rows:
        raise InputError("No readings follow a header such as '/time nT sq'. Send the file again.")
    frame = pd.DataFrame(list(rows.values()), list(rows)).dropna(axis=1, how="all")
    frame = frame.drop(columns="position-type", errors="ignore")  # its S is no hemisphere
    table = Table(frame.set_axis(range(frame.shape[1]), axis=1), list(frame.columns))
    if found := re.search(r"(\d+) sensor distance cm", banner):
        context.note(f"The banner puts the sensors {int(found[1]) / 100:g} m apart (--separation).")
    if found := re.search(r"UTC([+-])(\d\d?):(\d\d)", banner):
        table.attrs["utc_offset"] = pd.Timedelta(f"{found[1]}{found[2]}h{found[3]}min")
    if (found := re.search(r"(?m)^/(\d\d?)([C-X])\s*$", banner)) and "WGS84" in banner:
        side = "N" if found[2] >= "N" else "S"  # the letter is a band of latitude
        table.attrs["crs"] = crs_in_prose(f"WGS84 UTM {found[1]}{side}")
    return table


def _geometrics(text: str, context: Context) -> Table:
    """Rows of type 0 are readings, and those of type 3 are marks. The newest come first."""
    readings, marks = {}, []
    for number, row in reversed(list(enumerate(text.split("\n"), 1))):
        match row.split():
            case ["0", first, *others, time, date, _]:
                readings[number] = (first, others[0] if others else None, time, date)
                sensors = 1 + len(others)
            case ["3", x, y, time, date, _, line, *_]:
                marks.append((x, y, line, time, date))
            case ["0" | "3", *_]:
                context.note(f"Left out line {number}, which is cut short.")
    if not readings:
        raise InputError("No reading is whole. Export the file again.")
    if sensors > 2:
        context.note(f"Kept the first two of the {sensors} sensors.")
    names = ["sensor 1 (nT)", "sensor 2 (nT)", "time", "date"]
    rows = pd.DataFrame(list(readings.values()), list(readings), names)
    rows["time"] = _stamps(rows)
    rows = rows.drop(columns="date")
    if marks:
        rows = rows.join(_between_marks(rows.time, marks))
        context.note("Assumed an even pace between the marks of a line, which are in metres.")
    return Table(rows.set_axis(range(rows.shape[1]), axis=1), list(rows.columns))


def _stamps(rows: pd.DataFrame) -> pd.Series:
    text = rows.date + " " + rows.time
    return pd.to_datetime(text, format="%m/%d/%y %H:%M:%S.%f", errors="coerce")


def _between_marks(times: pd.Series, listed: list) -> pd.DataFrame:
    marks = pd.DataFrame(listed, columns=["x", "y", "line", "time", "date"])
    marks = marks.assign(time=_stamps(marks)).dropna().sort_values("time", kind="stable")
    marks = marks.assign(**{axis: numbers(marks[axis], "point")[0] for axis in "xy"})
    places = pd.DataFrame({"x": np.nan, "y": np.nan, "line": ""}, times.index)
    for _, line in marks.groupby((marks.line != marks.line.shift()).cumsum()):
        start = line.time.iloc[0]
        on = times.between(start, line.time.iloc[-1])
        at, known = ((it - start).dt.total_seconds() for it in (times[on], line.time))
        for axis in "xy":
            places.loc[on, axis] = np.interp(at, known, line[axis])
        places.loc[on, "line"] = line.line.iloc[0]
    return places


_READERS = {"GEM magnetometer": _gem, "Geometrics magnetometer": _geometrics}
_GEM_COLUMNS = {"time", "nt", "sq", "sat", "x", "y", "easting", "northing", "lat", "lon"}
_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_MONTHS = {name: month for month, name in enumerate(_ROMAN, 1)}


def _role(it: Label) -> str | None:
    words = words_in(it.name) | {it.name.lower()}
    if own := [role for role, known in _OWN_ROLES.items() if words & known]:
        return own[0]
    is_field = it.field == "magnetic" or (it.field is None and words & _FIELD_WORDS)
    if is_field and it.role in ("value", None):
        return None if words & _NOT_RAW else "total"
    if it.name.lower() in ("name", "site", "point"):
        return "station"
    return it.role if it.role in (*sum(PLACES, ()), "upward", "station", "line") else None


def _count_known(names: list[str]) -> int:
    return sum(_role(label(name)) is not None for name in names)


def _is_total(table: Table, at: int) -> bool:
    values = pd.Series(numbers(table.cells.iloc[:, at], table.decimal)[0]).dropna()
    return bool(values.between(*_TOTAL_FIELD).mean() > 0.5)


def _roles(table: Table, is_base: bool = False) -> dict[str, tuple[int, Label]]:
    """The first column with each role. A rover's table may hold the base's field too."""
    labels = list(enumerate(map(label, table.names or [])))
    roles: dict[str, tuple[int, Label]] = {}
    for at, it in sorted(labels, key=lambda pair: is_base_station(pair[1].name) != is_base):
        if role := _role(it):
            roles.setdefault(role, (at, it))
    if "time" not in roles and "date" in roles:
        roles["time"] = roles.pop("date")
    if not roles.keys() >= {"time", "total"}:
        raise InputError(
            "A magnetometer's table needs a column called time, and one of the total field, "
            "called for example total_field_nt. Name them so."
        )
    return roles


def _second_sensor(table: Table, total: Column, context: Context) -> Roles:
    """The other sensor's column, or else the gradient's, under its name in the result."""
    labels = list(map(label, table.names or []))
    if total in (pair := sensor_pair(labels, table)):
        other = pair[pair[0] == total]
        name = OTHER_SENSOR[side_of(other[1].name)]
        context.note(f"Kept both sensors: {total[1].name!r} is magnetic_nt, and the other {name}.")
        return {name: other}
    for at, it in enumerate(labels):
        if it.role == "other" and is_gradient(it):
            unit = "nT/m" if it.unit in GRADIENT_UNITS else "nT" if it.unit in NANOTESLA else ""
            return {name: (at, it) for name, own in GRADIENTS.items() if own == unit}
    return {}


def _column(table: Table, role: str, at: int, it: Label, context: Context) -> np.ndarray:
    cells = table.cells.iloc[:, at]
    if role in ("time", "date"):
        return cells.to_numpy()
    if role in ("station", "line"):
        return line_names(cells)
    if role in ("easting", "northing", "distance") and cells.dtype.kind not in "iuf":
        cells = cells.astype("string").str.replace(r"^([\d.]+) ?[SW]$", r"-\1", regex=True)
        cells = cells.str.rstrip("NE ")  # a grid's 100E and 50S
    values = numbers(cells, table.decimal)[0]
    if role in PLACES[0] and (known := np.isfinite(values)).any():
        values[known] = signed(values[known], it, context)
    sizes = GRADIENT_UNITS | NANOTESLA if role in GRADIENTS else METRES
    return values * sizes.get(it.unit or "", 1.0)


def _good(rows: pd.DataFrame, is_base: bool, context: Context) -> pd.DataFrame:
    faults = {
        "no time that can be read": rows.time.isna(),
        "no total field from {:,} to {:,} nT".format(*_TOTAL_FIELD): ~rows.total.between(
            *_TOTAL_FIELD
        ),
    }
    if "quality" in rows:
        poor = np.minimum(rows.quality // 10, rows.quality % 10) < _LEAST_QUALITY
        faults[f"a poor signal (a digit of sq under {_LEAST_QUALITY})"] = poor
    # A survey on a taped grid has no satellites at all.
    if not is_base and "satellites" in rows and rows.satellites.max() > 0:
        faults[f"fewer than {_LEAST_SATELLITES} satellites"] = rows.satellites < _LEAST_SATELLITES
    keep = pd.Series(True, rows.index)
    for fault, where in faults.items():
        if (new := keep & where).any():
            first = new.idxmax()
            context.note(f"Dropped {new.sum():,} with {fault}, the first in line {first}.")
            keep &= ~new
        if not keep.any():
            raise InputError(f"No reading is left once those with {fault} are dropped. Check them.")
    rows = rows[keep]
    for name in rows.columns.intersection(list(OTHER_SENSOR.values())):
        if (lost := ~rows[name].between(*_TOTAL_FIELD)).any():
            context.note(f"Left {name} blank in {lost.sum():,} readings, as it had no signal.")
            rows = rows.assign(**{name: rows[name].mask(lost)})
    return rows
