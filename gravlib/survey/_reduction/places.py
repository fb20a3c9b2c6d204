"""Which station each reading belongs to, and where each station is."""

import re

import numpy as np
import pandas as pd

from gravlib._errors import InputError
from gravlib._files.context import Context, Log
from gravlib._files.fieldwork.stations import DEGREES, on_a_map
from gravlib._text.numbers import listed

_SAME_STATION = 0.15  # mGal: what drift can put between two readings of a station in one day
METRES_PER_DEGREE = 111_130.0
_LOGGED = ["longitude", "latitude", "altitude"]
_GPS_ERROR = 20.0  # m; a meter's own receiver is seldom out by more
_GPS_HEIGHT_ERROR = 120.0  # m, allowing for one height above the ellipsoid and one above the sea


def name_key(name: str) -> str:
    """What two spellings of a name share: "Base " is "base", and "007.0" is "7"."""
    parts = name.strip().casefold().split("/")
    return "/".join(re.sub(r"^(-?)0*(\d+)(?:\.0*)?$", r"\1\2", part) for part in parts)


def with_names(readings: pd.DataFrame, table: pd.DataFrame | None, log: Log) -> pd.DataFrame:
    """The readings with one name for each station, spelled as in the table if it is there."""
    known = [] if table is None else list(table.index)
    names = readings.station
    paired = names.where(readings.line == "", readings.line + "/" + names)
    keys = set(map(name_key, known))
    by_pair, by_number = (it.map(name_key).isin(keys).sum() for it in (paired, names))
    if by_pair > by_number:
        names = paired
    elif paired.nunique() > names.nunique() and not by_number:
        names = paired if _lines_tell_apart(readings, log) else names
    spelling = {name_key(name): name for name in reversed([*known, *names])}
    spelled = names.where(names.isin(known), names.map(name_key).map(spelling))
    if changed := [f"{a!r} as {b!r}" for a, b in zip(names, spelled, strict=True) if a != b]:
        log.note(f"Took {listed(changed)}.")
    return readings.assign(station=spelled)


def _lines_tell_apart(readings: pd.DataFrame, log: Log) -> bool:
    """Some crews number the stations afresh on each line. Others count their loops in LINE."""
    shared = readings.groupby("station").line.nunique() > 1
    day = readings.time.dt.normalize()
    values = readings.groupby(["meter", day, "station", "line"]).reading.median()
    each = values.groupby(level=[0, 1, 2])
    differ = (each.max() - each.min())[each.size() > 1].median() > _SAME_STATION
    runs = readings[readings.line != readings.line.shift()]
    returns = runs.assign(day=day).duplicated(["meter", "day", "line", "station"]).any()
    apart = bool(differ or (shared.mean() > 0.5 and returns))
    log.warn("shared_names", names=shared.index[shared], are_apart=apart)
    return apart


def locate(readings: pd.DataFrame, table: pd.DataFrame | None, log: Log) -> pd.DataFrame:
    """A row for each station that was read, in order, with what is known of its place."""
    names = pd.Index(readings.sort_values("time", kind="stable").station.unique(), name="station")
    has_map = table is not None and bool({"easting", "distance"} & {*table})
    logged = _logged_places(readings, names, Log() if has_map else log)
    if table is None:
        places = pd.DataFrame(index=names)
        if logged.altitude.nunique() > 1:
            places["upward"] = logged.altitude
            log.warn("meters_heights")
    else:
        if not names.isin(table.index).any():
            raise InputError(
                f"No name in the table of stations ({listed(table.index[:5])}) is among those "
                f"read ({listed(names[:5])}). Spell them alike."
            )
        if len(missing := names.difference(table.index, sort=False)):
            log.warn("unlisted_stations", names=missing)
        if len(unread := table.index.difference(names, sort=False)):
            log.note(f"These stations of the table were not read: {listed(unread)}.")
        places = table.reindex(names).dropna(axis=1, how="all")
        if "longitude" in places:
            _check_against_gps(places, _gps_places(readings, names), log)
    moves = len(logged[["longitude", "latitude"]].dropna().drop_duplicates()) > 1
    if moves and not {"easting", "distance"} & set(places):
        context = Context()
        places = on_a_map(places.assign(**logged[["longitude", "latitude"]]), context)
        log.notes += ["The positions are those in the meter's file.", *context.notes]
    return places


def _gps_places(readings: pd.DataFrame, names: pd.Index) -> pd.DataFrame:
    fixes = readings.groupby("station")[[f"gps_{it}" for it in _LOGGED]].median()
    return fixes.loc[names].set_axis(_LOGGED, axis=1)


def _offsets(places: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    """From each of the others to its place, as metres east + i north."""
    east = (places.longitude - others.longitude + 180) % 360 - 180
    east *= np.cos(np.radians(places.latitude))
    return METRES_PER_DEGREE * (east + 1j * (places.latitude - others.latitude))


def _logged_places(readings: pd.DataFrame, names: pd.Index, log: Log) -> pd.DataFrame:
    """What was typed into the meter, unless its GPS shows that to be left from another station."""
    typed = readings.groupby("station")[_LOGGED].median().loc[names]
    gps = _gps_places(readings, names)
    apart = _offsets(typed, gps).abs()
    is_stale = (apart > _GPS_ERROR) | (typed.duplicated([*DEGREES]) & (apart > _GPS_ERROR / 4))
    is_stale |= (typed.altitude - gps.altitude).abs() > _GPS_HEIGHT_ERROR
    if is_stale.any():
        log.warn("stale_position", names=names[is_stale])
    return typed.mask(is_stale | typed.latitude.isna() & gps.latitude.notna(), gps, axis=0)


def _check_against_gps(places: pd.DataFrame, gps: pd.DataFrame, log: Log) -> None:
    """An offset that all the stations share is another datum, and does no harm."""
    if len(offsets := _offsets(places, gps).dropna()) > 2:
        shared = np.median(np.real(offsets)) + 1j * np.median(np.imag(offsets))
        if (is_far := (offsets - shared).abs() > _GPS_ERROR).any():
            log.warn("far_from_gps", names=offsets.index[is_far], limit=_GPS_ERROR)


def with_places(readings: pd.DataFrame, places: pd.DataFrame, log: Log) -> pd.DataFrame:
    """The readings with the best position for their tide, and the meter's height."""
    listed_as = places.reindex(
        readings.station, columns=["longitude", "latitude", "instrument_height"]
    ).set_axis(readings.index)
    found = {}
    for role in ("longitude", "latitude"):
        # The tide changes by about a µGal in 40 km, so a neighbour's position will do.
        surveyed = listed_as[role].ffill().bfill()
        found[role] = (
            surveyed.fillna(readings[role]).fillna(readings[f"gps_{role}"]).ffill().bfill()
        )
    heights = listed_as.instrument_height.fillna(readings.instrument_height)
    heights = heights.fillna(heights.groupby([readings.meter, readings.station]).ffill())
    if heights.notna().any() and heights.isna().any():
        log.warn(
            "assumed_instrument_height",
            height=heights.median(),
            names=readings.station[heights.isna()],
        )
    return readings.assign(**found, instrument_height=heights.fillna(heights.median()).fillna(0))


def latitudes(places: pd.DataFrame, readings: pd.DataFrame, log: Log) -> pd.Series:
    """For normal gravity. On a local grid they come from the northings and the meter's place."""
    if "latitude" in places:
        return places.latitude
    middle = readings.latitude.median()
    if "northing" in places and np.isfinite(middle):
        log.note(f"Assumed that the grid's north is true north, at latitude {middle:.2f}° (--crs).")
        return middle + (places.northing - places.northing.mean()) / METRES_PER_DEGREE
    log.warn("no_latitudes")
    return pd.Series(np.nan, places.index)
