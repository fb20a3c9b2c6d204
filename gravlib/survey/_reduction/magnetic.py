"""A magnetometer's readings become an anomaly: less the day's variation, and the main field."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pandas as pd
import xarray as xr
from scipy.interpolate import interpn

from gravlib._earth.igrf import igrf
from gravlib._earth.projection import unwrapped
from gravlib._errors import InputError
from gravlib._files.cells.times import DAY, first_day
from gravlib._files.columns.sensors import OTHER_SENSOR
from gravlib._files.context import Log
from gravlib._files.fieldwork.field_files import FieldFiles, Source
from gravlib._files.fieldwork.magnetometers import GRADIENTS, Recording, read_recording
from gravlib._numerics import Array
from gravlib.survey._reduction import diurnal as variation
from gravlib.survey._reduction.diurnal import AXES, when
from gravlib.survey._reduction.places import name_key

_UNITS = dict.fromkeys(["diurnal_nt", "magnetic_nt", *OTHER_SENSOR.values()], "nT") | GRADIENTS
_FAR_FROM_IGRF = 2000.0  # nT at the median, which few rocks give over a whole survey


def reduce_magnetic(
    readings: Sequence[Source],
    diurnal: Sequence[Source],
    stations: pd.DataFrame | None,
    base: str | None,
    utc_offset: float | None,
    files: FieldFiles,
) -> xr.Dataset:
    """Each good reading with its position, `time`, `diurnal_nt` and `magnetic_nt`.

    `stations` has positions by name, for readings with none. The base's record is on
    `base_reading`. Where no date is known, times count from midnight.
    """
    log = files.log
    rovers, bases = _read(readings, diurnal, utc_offset, files)
    rows = _joined(rovers, log)
    if stations is not None:
        rows = _with_stations(rows, stations)
    if bases:
        record, gap = variation.joined_record(bases, log), variation.STATION_GAP
    else:
        record, gap = variation.visits(rows, base, log), variation.VISITS_GAP
    rows = _placed(rows, log)
    if record is None:
        record, rows = rows.set_index("time").total[:0], rows.assign(diurnal_nt=0.0)
        log.warn("no_diurnal")
    else:
        rows = _with_diurnal(rows, record, gap, log)
    crs = (stations is not None and stations.attrs.get("crs")) or _system(rovers)
    rows = _with_anomaly(rows, log)
    for name in rows.columns.intersection(list(OTHER_SENSOR.values())):
        rows[name] -= rows.total - rows.magnetic_nt  # the same from both keeps their difference
    return _dataset(rows, record).assign_attrs(field="magnetic", crs=crs)


def _is_dated(recording: Recording) -> bool:
    return bool(recording.rows.time.dtype.kind == "M")


def _read(
    readings: Sequence[Source],
    diurnal: Sequence[Source],
    utc_offset: float | None,
    files: FieldFiles,
) -> tuple[list[Recording], list[Recording]]:
    """The rovers' logs and the base's, all on one clock."""
    date, log = first_day(files.hints.date), files.log
    rovers = [read_recording(source, date, files) for source in readings]
    undated = [it.name for it in rovers if not it.states_date]
    if len(rovers) > 1 and diurnal and undated:
        log.warn("assumed_one_day", names=undated)
    first = next((it.rows.time.min().normalize() for it in rovers if _is_dated(it)), None)
    bases = [read_recording(source, first, files, is_base=True) for source in diurnal]
    files.refuse_idle_hints()
    days = {it.rows.time.min().normalize() for it in rovers + bases if _is_dated(it)}
    for it in rovers + bases:
        if days and not _is_dated(it):
            it.rows["time"] += min(days)
            log.note(f"{it.name}: Assumed the date {min(days):%Y-%m-%d}, of another file.")
    _share_zone(rovers + bases, utc_offset, log)
    if date is not None and first is not None and abs(first - date) > DAY:
        log.warn("date_unused", day=first)
    for it in bases:
        if undated or not it.states_date:
            _share_midnight(it, rovers, log)
    return rovers, bases


def _share_zone(recordings: list[Recording], given: float | None, log: Log) -> None:
    """Move all the times to the first file's clock. `given` is for the files that state no zone."""
    silent = [it.name for it in recordings if np.isnan(it.utc_offset)]
    stated = {it.name: it.utc_offset for it in recordings if np.isfinite(it.utc_offset)}
    if given is None and silent and stated:
        name, hours = next(iter(stated.items()))
        log.warn("assumed_one_clock", names=silent, other=name, hours=hours)
        given = hours
    elif given is not None and not silent and given not in stated.values():
        log.warn("utc_offset_unused")
    zones = [it.utc_offset if np.isfinite(it.utc_offset) else given or 0 for it in recordings]
    for it, zone in zip(recordings, zones, strict=True):
        if zone != zones[0]:
            it.rows["time"] += pd.Timedelta(hours=zones[0] - zone).round("ms")
            log.note(f"{it.name}: Moved its times to the time zone of {recordings[0].name}.")


def _share_midnight(base: Recording, rovers: list[Recording], log: Log) -> None:
    """A base that is started before midnight, and a rover after it, count from different days."""
    times = pd.concat([it.rows.time for it in rovers])
    start, end = base.rows.time.min(), base.rows.time.max()
    if times.max() - times.min() > DAY and not base.states_date:
        log.warn("undated_base", name=base.name, start=when(start))
    shift = max((0, -1, 1), key=lambda days: (times - days * DAY).between(start, end).sum())
    if shift and base.states_date:
        for rover in rovers:
            rover.rows["time"] -= (not rover.states_date) * shift * DAY
    elif shift:
        base.rows["time"] += shift * DAY


def _joined(rovers: list[Recording], log: Log) -> pd.DataFrame:
    rows = pd.concat([it.rows for it in rovers], ignore_index=True)
    if len(rovers) > 1 and (twice := rows.duplicated()).any():
        log.note(f"Dropped {twice.sum():,} readings that were given twice.")
        rows = rows[~twice]
    return rows.sort_values("time", kind="stable", ignore_index=True)


def _with_stations(rows: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    if "station" not in rows:
        raise InputError("The readings name no stations. Leave --stations out, or add the names.")
    spelling = {name_key(name): name for name in stations.index}
    names = [it if it in stations.index else spelling.get(name_key(it)) for it in rows.station]
    places = stations.reindex(names)
    return rows.assign(**{name: places[name].to_numpy() for name in places})


def _placed(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    axes = next(([*pair] for pair in AXES if {*pair} <= {*rows}), [])
    lost = rows[axes].isna().any(axis=1)
    if not axes or lost.all():
        raise InputError(
            "The readings have no positions. Add columns called easting and northing, longitude "
            "and latitude, or distance, or give the stations' table with --stations. A base "
            "station's record goes with --diurnal, beside a survey."
        )
    if lost.any():
        names = rows.station[lost].unique()[:12] if "station" in rows else []
        log.warn("unplaced_readings", count=lost.sum(), names=[*filter(None, names)])
    return rows[~lost]


def _with_diurnal(rows: pd.DataFrame, record: pd.Series, gap: float, log: Log) -> pd.DataFrame:
    field, held = variation.at_times(record, rows.time, gap)
    lost, span = np.isnan(field), f"from {when(record.index[0])} to {when(record.index[-1])}"
    missed = (
        f"from {when(rows.time[lost].min())} to {when(rows.time[lost].max())}" if lost.any() else ""
    )
    if lost.all():
        raise InputError(
            f"The base's record, {span}, covers none of the readings, {missed}. Both need the "
            f"same date, and the base a reading every {gap / 60:.0f} minutes. If only one file "
            "states its time zone, give the other clock's hours ahead of UTC with --utc-offset."
        )
    if lost.any():
        log.warn("outside_base", count=lost.sum(), missed=missed, span=span, gap=gap)
    if held.any():
        log.note(
            f"{held.sum():,} readings are up to {variation.HELD:g} s outside the base's record, "
            "and take its nearest value."
        )
    field, rows = field[~lost], rows[~lost]
    level = np.median(field)
    log.note(
        f"Took off the base's variation about {level:,.1f} nT, which runs from "
        f"{field.min() - level:+.1f} to {field.max() - level:+.1f} nT."
    )
    variation.warn_of_storm(record, rows.time, log)
    return rows.assign(diurnal_nt=field - level)


def _system(rovers: list[Recording]) -> str:
    if len(stated := {it.crs for it in rovers if it.crs}) > 1:
        raise InputError("The files are in different coordinate systems. Reduce them one by one.")
    return stated.pop() if stated else ""


def _with_anomaly(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    steady = rows.total - rows.diurnal_nt
    if rows.time.dtype.kind != "M" or not {*AXES[0]} <= {*rows}:
        needs = "a date (--date)" if "longitude" in rows else "a date and a place on Earth (--crs)"
        log.note(f"Took off the median, {steady.median():,.1f} nT, as the IGRF needs {needs}.")
        return rows.assign(magnetic_nt=steady - steady.median())
    if not ((rows.latitude.abs() <= 90) & (rows.longitude.abs() <= 360)).all():
        raise InputError("Some longitudes or latitudes are not degrees. Check them, and --crs.")
    # One date serves all days, since the base's variation includes the main field's own.
    date = rows.time.median().to_pydatetime(warn=False)
    heights = rows.get("upward", pd.Series(0.0, rows.index))
    heights = heights.fillna(heights.median()).fillna(0)
    main = _main_field(np.column_stack([rows.longitude, rows.latitude, heights]), date)
    log.note(f"Took off the IGRF of {date:%Y-%m-%d}, {np.median(main):,.0f} nT at the median.")
    if abs(level := np.median(steady - main)) > _FAR_FROM_IGRF:
        log.warn("far_from_igrf", level=level)
    return rows.assign(magnetic_nt=steady - main)


def _main_field(places: Array, date: datetime) -> Array:
    """The IGRF's intensity, from nodes a tenth of a degree apart, as it is smooth and slow."""
    places = np.column_stack([unwrapped(places[:, 0]), places[:, 1:]])
    low, high = places.min(axis=0), places.max(axis=0) + 1e-6
    counts = np.minimum(2 + (high - low) // [0.1, 0.1, 1000], [40, 40, 4]).astype(int)
    axes = [np.linspace(*it) for it in zip(low, high, counts, strict=True)]
    longitude, latitude, height = np.meshgrid(*axes, indexing="ij")
    return interpn(axes, np.linalg.norm(igrf(longitude, latitude, height, date), axis=0), places)


def _dataset(rows: pd.DataFrame, record: pd.Series) -> xr.Dataset:
    rows = rows.dropna(axis=1, how="all")
    kept = [name for name in ("line", *sum(AXES, ()), "upward", "time") if name in rows]
    coords = {name: ("station", rows[name].to_numpy()) for name in kept}
    results = {name: unit for name, unit in _UNITS.items() if name in rows}
    data = {it: ("station", rows[it].to_numpy(), {"units": results[it]}) for it in results}
    data["base_nt"] = "base_reading", record.to_numpy(), {"units": "nT"}
    coords["base_time"] = "base_reading", record.index.to_numpy()
    coords["station"] = "station", rows.get("station", rows.index.to_series() + 1).to_numpy()
    return xr.Dataset(data, coords)
