"""The steps from a table of gravity readings to the Dataset of stations."""

import numpy as np
import pandas as pd
import xarray as xr

from gravlib._errors import InputError
from gravlib._files.columns.named_table import PLACES
from gravlib._files.context import Log
from gravlib._files.fieldwork.dem import Dem
from gravlib._files.fieldwork.dial import is_absolute
from gravlib._text.numbers import listed
from gravlib.survey._reduction.adjustment import Adjustment, adjust
from gravlib.survey._reduction.bouguer import anomalies, density_trials, tell_datum
from gravlib.survey._reduction.occupations import FREE_AIR, occupy
from gravlib.survey._reduction.places import latitudes, locate, name_key, with_names, with_places
from gravlib.survey._reduction.terrain import with_terrain
from gravlib.survey._reduction.tide import with_tides
from gravlib.survey._reduction.ties import groups

_DECISIVE = 9.0  # of an adjustment's score: odds of about 100 to 1
_CLOSURE = {
    "station": str,
    "loop": str,
    "start": "datetime64[ns]",
    "end": "datetime64[ns]",
    "mgal": float,
}


def reduce_gravity(
    readings: pd.DataFrame,
    table: pd.DataFrame | None,
    bases: dict[str, float | None],
    log: Log,
    *,
    density: float,
    tide: str,
    drift: int | None,
    tares: bool,
    dems: list[Dem],
) -> xr.Dataset:
    """What `reduce` returns for gravity, but for its notes and warnings."""
    readings = with_names(readings, table, log)
    places = locate(readings, table, log)
    readings = with_places(readings, places, log)
    if readings.is_final.all():
        values, working = _as_given(readings, bases, log)
    else:
        values, working = _adjusted(with_tides(readings, tide, log), bases, log, tide, drift, tares)
    stations = places[[it for it in PLACES if it in places]].join(values)
    if "upward" in stations:
        latitude = latitudes(places, readings, log)
        stations = stations.join(anomalies(stations, latitude, working.base, density, log))
        tell_datum(places.attrs.get("ellipsoidal", False), log)
    else:
        log.warn("no_heights")
    if dems:
        stations = with_terrain(stations, dems, places.attrs.get("crs"), density, log)
    parts = [
        _on("station", stations.reset_index()),
        working,
        density_trials(stations, density, log),
    ]
    result = xr.merge(parts, combine_attrs="no_conflicts")
    return result.assign_attrs(field="gravity", density=density, crs=places.attrs.get("crs", ""))


def _adjusted(
    readings: pd.DataFrame,
    bases: dict[str, float | None],
    log: Log,
    tide: str,
    drift: int | None,
    tares: bool,
) -> tuple[pd.DataFrame, xr.Dataset]:
    """Each station's gravity with its error, and the working that gave them."""
    occupations = occupy(readings, log)
    base, known, level = _datum(occupations, bases, log)
    tied = _tied(occupations, known, log)
    found = adjust(occupations[tied].reset_index(drop=True), known, drift, tares)
    if tide == "auto" and occupations.added_tide.any():
        bare = occupations.assign(
            value=occupations.value - occupations.added_tide,
            tide=occupations.tide - occupations.added_tide,
        )
        other = adjust(bare[tied].reset_index(drop=True), known, drift, tares)
        if other.score < found.score - _DECISIVE:
            occupations, found = bare, other
            log.warn("tide_left_out")
    log.notes += found.log.notes
    log.warnings += found.log.warnings
    parts = [
        _on("occupation", _occupation_table(occupations, tied, found)),
        _on("closure", _closures(occupations, base).add_prefix("closure_")),
        _on("tare", found.tares.add_prefix("tare_")),
    ]
    attrs = {"base": base} | ({"repeatability": found.scatter} if found.scatter else {})
    working = xr.merge(parts).assign_attrs(attrs)
    return _values(found.stations.gravity, found.stations.error, level), working


def _as_given(
    readings: pd.DataFrame, bases: dict[str, float | None], log: Log
) -> tuple[pd.DataFrame, xr.Dataset]:
    """As `_adjusted`, for values that are already free of tide and drift."""
    for row in readings[readings.rejected != ""].itertuples():
        log.note(f"Rejected {row.place} ({row.station}): {row.rejected}.")
    kept = readings[readings.rejected == ""].assign(loop="")
    kept["value"] = kept.reading + FREE_AIR * kept.instrument_height
    stations = kept.groupby("station")
    gravity = stations.value.mean()
    base, _, level = _datum(kept, dict(list(bases.items())[:1]), log)
    if level is None and is_absolute(gravity.to_numpy()):
        level = gravity[base]
    errors = np.fmax(stations.sd.mean(), stations.value.std())
    return _values(gravity - gravity[base], errors, level), xr.Dataset(attrs={"base": base})


def _values(relative: pd.Series, errors: pd.Series, level: float | None) -> pd.DataFrame:
    values = pd.DataFrame({"relative_mgal": relative, "error_mgal": errors})
    return values if level is None else values.assign(gravity_mgal=relative + level)


def _datum(
    occupations: pd.DataFrame, bases: dict[str, float | None], log: Log
) -> tuple[str, dict[str, float], float | None]:
    """The base, the stations that are held fixed relative to it, and its absolute gravity."""
    names = list(occupations.sort_values("time", kind="stable").station)
    if not bases:
        group = groups(occupations)
        largest = occupations.station.groupby(group).nunique().idxmax()
        visits = occupations.station[group == largest].value_counts()
        base = next(name for name in names if visits.get(name) == visits.max())
        log.note(f"Gravity is relative to {base}, the station most often read (--base).")
        return base, {base: 0.0}, None
    spelling = {name_key(name): name for name in names}
    values = {}
    for name, value in bases.items():
        if name_key(name) not in spelling:
            some = listed(list(spelling.values())[:20])
            raise InputError(f"The base {name!r} has no readings. Choose among {some}.")
        values[name if name in names else spelling[name_key(name)]] = value
    base, level = next(iter(values.items()))
    log.note(f"Gravity is relative to {base}. Held fixed: {listed(values)}.")
    return base, {name: (value or 0) - (level or 0) for name, value in values.items()}, level


def _tied(occupations: pd.DataFrame, known: dict[str, float], log: Log) -> np.ndarray:
    group = groups(occupations)
    tied = np.isin(group, group[occupations.station.isin(list(known))])
    if not tied.all():
        log.warn("untied", names=occupations.station[~tied])
    return tied


def _occupation_table(rows: pd.DataFrame, tied: np.ndarray, found: Adjustment) -> pd.DataFrame:
    fitted = found.occupations.set_axis(rows.index[tied])
    columns = {
        "occupation_station": rows.station,
        **{name: rows[name] for name in ("time", "meter", "loop", "readings")},
        **{f"{it}_mgal": rows[it] for it in ("reading", "tide", "meter_tide", "longman")},
        "instrument_height_mgal": FREE_AIR * rows.instrument_height,
        "drift_mgal": fitted.drift,
        "offset_mgal": fitted.tare,
        "residual_mgal": fitted.residual,
        "used": fitted.used.reindex(rows.index, fill_value=False),
    }
    return pd.DataFrame(columns)


def _closures(occupations: pd.DataFrame, base: str) -> pd.DataFrame:
    """The change between one visit and the next to each loop's own base, before any drift."""
    found = []
    for loop, rows in occupations.groupby("loop", sort=False):
        visits = rows.station.value_counts(sort=False)
        name = base if visits.get(base, 0) > 1 else visits.idxmax()
        own = rows[rows.station == name]
        steps = zip(own.time[:-1], own.time[1:], np.diff(own.value), strict=True)
        found += [(name, loop, *step) for step in steps]
    return pd.DataFrame(found, columns=list(_CLOSURE)).astype(_CLOSURE)


def _on(dim: str, table: pd.DataFrame) -> xr.Dataset:
    arrays = {
        str(name): np.array(it, dtype=str if it.dtype.kind == "O" else None)
        for name, it in table.items()
    }
    return xr.Dataset(
        {
            name: (dim, it, {"units": "mGal"} if name.endswith("_mgal") else {})
            for name, it in arrays.items()
        }
    )
