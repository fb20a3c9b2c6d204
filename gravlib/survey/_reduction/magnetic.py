"""A magnetometer's readings become an anomaly: less the day's variation, and the main field."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pyproj import Transformer
from scipy.interpolate import interpn

from gravlib._earth.igrf import igrf
from gravlib._earth.projection import WGS84, crs_text, parse_crs, unwrapped
from gravlib._errors import InputError
from gravlib._files.columns.sensors import OTHER_SENSOR
from gravlib._files.fieldwork.log_times import DAY
from gravlib._files.fieldwork.magnetometers import GRADIENTS, PLACES, Recording, read_recording
from gravlib._files.fieldwork.sheets import Source
from gravlib._findings import Caution, as_attrs
from gravlib._numerics import Array
from gravlib._text.templating import caution
from gravlib.survey._reduction import diurnal as variation
from gravlib.survey._reduction.diurnal import when
from gravlib.survey._reduction.places import name_key

_UNITS = dict.fromkeys(["diurnal_nt", "magnetic_nt", *OTHER_SENSOR.values()], "nT") | GRADIENTS
_FAR_FROM_IGRF = 2000.0  # nT at the median, which few rocks give over a whole survey


def reduce_magnetic(
    readings: Sequence[Source],
    diurnal: Sequence[Source] = (),
    base: str | None = None,
    date: pd.Timestamp | None = None,
    crs: Any = None,
    stations: pd.DataFrame | None = None,
) -> xr.Dataset:
    """Each good reading with its position, `time`, `diurnal_nt` and `magnetic_nt`.

    `stations` has positions by name, for readings with none. The base's record is on
    `base_reading`. Where no date is known, times count from midnight.
    """
    rovers, bases = _read(readings, diurnal, date)
    notes = [note for log in rovers + bases for note in log.notes]
    warnings = [warning for log in rovers + bases for warning in log.warnings]
    rows = _joined(rovers, notes)
    if stations is not None:
        rows = _with_stations(rows, stations)
    if bases:
        record = pd.concat([log.rows for log in bases]).groupby("time").total.mean()
        record, gap = variation.without_spikes(record, notes), variation.STATION_GAP
    else:
        record, gap = variation.visits(rows, base, notes), variation.VISITS_GAP
    rows = _placed(rows, warnings)
    if record is None:
        record, rows = rows.set_index("time").total[:0], rows.assign(diurnal_nt=0.0)
        warnings.append(caution("no_diurnal"))
    else:
        rows = _with_diurnal(rows, record, gap, notes, warnings)
    crs = _system(rovers, crs if stations is None else stations.attrs.get("crs") or crs)
    rows = _with_anomaly(_with_degrees(rows, crs), notes, warnings)
    for name in rows.columns.intersection(list(OTHER_SENSOR.values())):
        rows[name] -= rows.total - rows.magnetic_nt  # the same from both keeps their difference
    return _dataset(rows, record).assign_attrs(
        field="magnetic",
        crs=crs,
        synthetic=int(any(it.synthetic for it in rovers)),
        notes="\n".join(notes),
        **as_attrs(warnings),
    )


def _is_dated(log: Recording) -> bool:
    return bool(log.rows.time.dtype.kind == "M")


def _read(
    readings: Sequence[Source], diurnal: Sequence[Source], date: pd.Timestamp | None
) -> tuple[list[Recording], list[Recording]]:
    """The rovers' logs and the base's, all on one clock."""
    rovers = [read_recording(source, date) for source in readings]
    if (
        len(rovers) > 1
        and diurnal
        and (undated := [it.name for it in rovers if not it.states_date])
    ):
        rovers[0].warnings.append(caution("assumed_one_day", names=undated))
    first = next((it.rows.time.min().normalize() for it in rovers if _is_dated(it)), None)
    bases = [read_recording(source, first, is_base=True) for source in diurnal]
    logs = rovers + bases
    days = {it.rows.time.min().normalize() for it in logs if _is_dated(it)}
    for log in logs:
        if days and not _is_dated(log):
            log.rows["time"] += min(days)
            log.notes.append(f"{log.name}: Assumed the date {min(days):%Y-%m-%d}, of another file.")
        clock = logs[0].utc_offset
        if clock is not None and log.utc_offset is not None and log.utc_offset != clock:
            log.rows["time"] += clock - log.utc_offset
            log.notes.append(f"{log.name}: Moved its times to the time zone of {logs[0].name}.")
    if date is not None and first is not None and abs(first - date) > DAY:
        rovers[0].warnings.append(caution("date_unused", day=first))
    times = pd.concat([it.rows.time for it in rovers])
    for log in bases:
        if not (log.states_date and all(it.states_date for it in rovers)):
            _share_midnight(log, times, rovers)
    return rovers, bases


def _share_midnight(base: Recording, times: pd.Series, rovers: list[Recording]) -> None:
    """A base that is started before midnight, and a rover after it, count from different days."""
    start, end = base.rows.time.min(), base.rows.time.max()
    if times.max() - times.min() > DAY and not base.states_date:
        base.warnings.append(caution("undated_base", name=base.name, start=when(start)))
    shift = max((0, -1, 1), key=lambda days: (times - days * DAY).between(start, end).sum())
    if shift and base.states_date:
        for rover in rovers:
            rover.rows["time"] -= (not rover.states_date) * shift * DAY
    elif shift:
        base.rows["time"] += shift * DAY


def _joined(rovers: list[Recording], notes: list[str]) -> pd.DataFrame:
    rows = pd.concat([log.rows for log in rovers], ignore_index=True)
    if len(rovers) > 1 and (twice := rows.duplicated()).any():
        notes.append(f"Dropped {twice.sum():,} readings that were given twice.")
        rows = rows[~twice]
    return rows.sort_values("time", kind="stable", ignore_index=True)


def _with_stations(rows: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    if "station" not in rows:
        raise InputError("The readings name no stations. Leave --stations out, or add the names.")
    spelling = {name_key(name): name for name in stations.index}
    names = [it if it in stations.index else spelling.get(name_key(it)) for it in rows.station]
    places = stations.reindex(names)
    return rows.assign(**{name: places[name].to_numpy() for name in places})


def _placed(rows: pd.DataFrame, warnings: list[Caution]) -> pd.DataFrame:
    axes = next(([*pair] for pair in PLACES if {*pair} <= {*rows}), [])
    if not axes and len(along := [axis for axis in PLACES[1] if axis in rows]) == 1:
        rows, axes = rows.rename(columns={along[0]: "distance"}), ["distance"]
    lost = rows[axes].isna().any(axis=1)
    if not axes or lost.all():
        raise InputError(
            "The readings have no positions. Add columns called easting and northing, longitude "
            "and latitude, or distance, or give the stations' table with --stations."
        )
    if lost.any():
        names = rows.station[lost].unique()[:12] if "station" in rows else []
        warnings.append(
            caution("unplaced_readings", count=lost.sum(), names=[*filter(None, names)])
        )
    return rows[~lost]


def _with_diurnal(
    rows: pd.DataFrame, record: pd.Series, gap: float, notes: list[str], warnings: list[Caution]
) -> pd.DataFrame:
    field, held = variation.at_times(record, rows.time, gap)
    lost, span = np.isnan(field), f"from {when(record.index[0])} to {when(record.index[-1])}"
    missed = (
        f"from {when(rows.time[lost].min())} to {when(rows.time[lost].max())}" if lost.any() else ""
    )
    if lost.all():
        raise InputError(
            f"The base's record, {span}, covers none of the readings, {missed}. Check that both "
            f"have the same date and clock, and a base reading every {gap / 60:.0f} minutes."
        )
    if lost.any():
        warnings.append(
            caution("outside_base", count=lost.sum(), missed=missed, span=span, gap=gap)
        )
    if held.any():
        notes.append(
            f"{held.sum():,} readings are up to {variation.HELD:g} s outside the base's record, "
            "and take its nearest value."
        )
    field, rows = field[~lost], rows[~lost]
    level = np.median(field)
    notes.append(
        f"Took off the base's variation about {level:,.1f} nT, which runs from "
        f"{field.min() - level:+.1f} to {field.max() - level:+.1f} nT."
    )
    warnings += variation.storm_warnings(record, rows.time)
    return rows.assign(diurnal_nt=field - level)


def _system(rovers: list[Recording], given: Any) -> str:
    if given is not None:
        return crs_text(parse_crs(given))
    stated = {log.crs for log in rovers if log.crs and "easting" in log.rows}
    if len(stated) > 1:
        raise InputError("The files are in different coordinate systems. Reduce them one by one.")
    return stated.pop() if stated else ""


def _with_degrees(rows: pd.DataFrame, crs: str) -> pd.DataFrame:
    if "longitude" in rows or "easting" not in rows or not crs:
        return rows
    to_degrees = Transformer.from_crs(crs, WGS84, always_xy=True)
    longitude, latitude = to_degrees.transform(rows.easting.to_numpy(), rows.northing.to_numpy())
    return rows.assign(longitude=longitude, latitude=latitude)


def _with_anomaly(rows: pd.DataFrame, notes: list[str], warnings: list[Caution]) -> pd.DataFrame:
    steady = rows.total - rows.diurnal_nt
    if rows.time.dtype.kind != "M" or not {*PLACES[0]} <= {*rows}:
        needs = "a date (--date)" if "longitude" in rows else "a date and a place on Earth (--crs)"
        notes.append(f"Took off the median, {steady.median():,.1f} nT, as the IGRF needs {needs}.")
        return rows.assign(magnetic_nt=steady - steady.median())
    if not ((rows.latitude.abs() <= 90) & (rows.longitude.abs() <= 360)).all():
        raise InputError("Some longitudes or latitudes are not degrees. Check them, and --crs.")
    # One date serves all days, since the base's variation includes the main field's own.
    date = rows.time.median().to_pydatetime(warn=False)
    heights = rows.get("upward", pd.Series(0.0, rows.index))
    heights = heights.fillna(heights.median()).fillna(0)
    main = _main_field(np.column_stack([rows.longitude, rows.latitude, heights]), date)
    notes.append(f"Took off the IGRF of {date:%Y-%m-%d}, {np.median(main):,.0f} nT at the median.")
    if abs(level := np.median(steady - main)) > _FAR_FROM_IGRF:
        warnings.append(caution("far_from_igrf", level=level))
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
    kept = [name for name in ("line", *sum(PLACES, ()), "upward", "time") if name in rows]
    coords = {name: ("station", rows[name].to_numpy()) for name in kept}
    results = {name: unit for name, unit in _UNITS.items() if name in rows}
    data = {it: ("station", rows[it].to_numpy(), {"units": results[it]}) for it in results}
    data["base_nt"] = "base_reading", record.to_numpy(), {"units": "nT"}
    coords["base_time"] = "base_reading", record.index.to_numpy()
    coords["station"] = "station", rows.get("station", rows.index.to_series() + 1).to_numpy()
    return xr.Dataset(data, coords)
