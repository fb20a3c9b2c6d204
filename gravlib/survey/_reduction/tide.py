"""The earth tide, and the choice between ours and the meter's."""

import numpy as np
import pandas as pd

from gravlib._files.cells.times import UNDATED
from gravlib._files.context import Log
from gravlib._numerics import Array

TIDES = ("auto", "longman", "meter", "none")
_ELASTIC = 1.16  # the yielding earth's tide, over that of a rigid one
_AGREES = 0.01  # mGal
_MOON, _SUN = 4.9028e12, 1.32712e20  # G times the mass, m³/s²
_TO_MOON, _TO_SUN = 3.84402e8, 1.495979e11  # mean distances, m
_ECCENTRICITY, _MOTIONS = 0.0549, 0.074804  # of the moon's orbit; the sun's speed over the moon's
_INCLINATION, _OBLIQUITY = np.radians([5.145, 23.452])


def longman(utc: Array, longitude: Array, latitude: Array) -> Array:
    """The correction to add to a reading, in mGal (Longman 1959, J. Geophys. Res. 64, 2351)."""
    days = (utc - np.datetime64("1899-12-31T12:00")) / np.timedelta64(1, "D")
    centuries = days / 36525
    moon = 4.720008894 + 8399.70927456 * centuries  # mean longitudes, in radians
    perigee = 5.835151628 + 71.0180412089 * centuries - 1.8e-4 * centuries**2
    sun = 4.881627983 + 628.331950894 * centuries
    node = 4.523601612 - 33.757146295 * centuries
    perihelion = 4.908229418 + 0.0300025492 * centuries
    meridian = 2 * np.pi * (days % 1) + np.radians(longitude) + sun
    sine, cosine = np.sin(np.radians(latitude)), np.cos(np.radians(latitude))
    radius = 6.37827e6 / np.sqrt(1 + 0.006738 * sine**2)

    def zenith_cosine(tilt: Array, along: Array, meridian: Array) -> Array:
        across = np.cos(along) * np.cos(meridian) + np.cos(tilt) * np.sin(along) * np.sin(meridian)
        return sine * np.sin(tilt) * np.sin(along) + cosine * across

    # The moon's orbit against the equator: its tilt, and where the two cross.
    i, w, e, m = _INCLINATION, _OBLIQUITY, _ECCENTRICITY, _MOTIONS
    tilt = np.arccos(np.cos(w) * np.cos(i) - np.sin(w) * np.sin(i) * np.cos(node))
    crossing = np.arcsin(np.sin(i) * np.sin(node) / np.sin(tilt))
    to_node = np.arctan2(
        np.sin(w) * np.sin(node) / np.sin(tilt),
        np.cos(node) * np.cos(crossing) + np.sin(node) * np.sin(crossing) * np.cos(w),
    )
    phases = np.array(
        [moon - perigee, 2 * (moon - perigee), moon - 2 * sun + perigee, 2 * (moon - sun)]
    )
    ahead = np.array([2 * e, 5 / 4 * e**2, 15 / 4 * m * e, 11 / 8 * m**2]) @ np.sin(phases)
    nearer = np.array([e, e**2, 15 / 8 * m * e, m**2]) @ np.cos(phases)
    distance = _TO_MOON / (1 + nearer / (1 - e**2))
    c = zenith_cosine(tilt, moon - node + to_node + ahead, meridian - crossing)
    lunar = 3 * c**2 - 1 + 1.5 * radius / distance * (5 * c**3 - 3 * c)
    lunar *= _MOON * radius / distance**3

    e_earth = 0.01675104 - 4.18e-5 * centuries
    distance = _TO_SUN / (1 + e_earth * np.cos(sun - perihelion) / (1 - e_earth**2))
    c = zenith_cosine(w, sun + 2 * e_earth * np.sin(sun - perihelion), meridian)
    solar = _SUN * radius / distance**3 * (3 * c**2 - 1)
    return _ELASTIC * 1e5 * (lunar + solar)


def with_tides(readings: pd.DataFrame, choice: str, log: Log) -> pd.DataFrame:
    """The readings freed of the meter's tide, with `longman` and the `tide` to apply.

    `added` marks those whose tide is ours, where the meter applied none.
    """
    ours = pd.Series(_tide_at(readings), readings.index)
    ours = ours.where(readings.time > UNDATED + pd.Timedelta(days=365))
    theirs = readings.meter_tide.where(readings.has_tide)
    tide = {
        "auto": theirs.fillna(ours),
        "longman": ours.fillna(theirs),
        "meter": theirs.fillna(0),
        "none": theirs.fillna(0) * 0,
    }[choice]
    is_ours = ours.notna() & ((choice == "longman") | ((choice == "auto") & theirs.isna()))
    if tide.isna().any() or (choice == "longman" and ours.isna().any()):
        log.warn("no_tide", count=ours.isna().sum())
    if (is_ours & theirs.isna() & readings.utc_offset.isna()).any():
        log.warn("assumed_utc")
    if is_ours.any():
        log.note(f"Applied Longman's tide, times {_ELASTIC}, to {is_ours.sum():,} readings.")
    if choice == "none":
        log.note("No tide was applied, and any that the meter applied was taken out.")
    elif (kept := theirs.notna() & ~is_ours).any():
        log.note(f"Kept the meter's own tide in {kept.sum():,} readings (--tide).")
    for meter, rows in readings[ours.notna() & theirs.notna()].groupby("meter"):
        _compare(str(meter), rows, log)
    return readings.assign(
        reading=readings.reading - theirs.fillna(0),
        longman=ours,
        tide=tide.fillna(0),
        added=is_ours & theirs.isna(),
    )


def _tide_at(rows: pd.DataFrame, hours: float = 0, east: int = 1, north: int = 1) -> Array:
    utc = rows.time - pd.to_timedelta(rows.utc_offset.fillna(0) + hours, unit="h")
    return longman(utc.to_numpy(), east * rows.longitude.values, north * rows.latitude.values)


def _compare(meter: str, rows: pd.DataFrame, log: Log) -> None:
    """A wrong clock, time zone or sign of longitude shows as a difference between the tides."""

    def gap(hours: float = 0, east: int = 1, north: int = 1) -> float:
        return float(np.abs(_tide_at(rows, hours, east, north) - rows.meter_tide.values).max())

    if gap() <= _AGREES:
        log.note(f"The tide of {meter} differs from Longman's by up to {gap():.4f} mGal.")
        return
    causes = {
        "the longitude had the other sign": gap(east=-1),
        "the latitude had the other sign": gap(north=-1),
    }
    stated = rows.utc_offset.fillna(0).iloc[0]
    for offset in np.arange(-12, 14.5, 0.5):
        causes[f"the clock were at UTC{offset:+g}"] = gap(offset - stated)
    fits = sorted((it for it in causes if causes[it] < _AGREES / 2), key=causes.__getitem__)
    log.warn("tides_differ", meter=meter, gap=gap(), causes=fits[:2])
