"""Repeated readings become occupations, one for each time the meter was set up, in loops."""

import numpy as np
import pandas as pd

from gravlib._errors import InputError
from gravlib._files.cells.times import UNDATED
from gravlib._files.context import Log

FREE_AIR = 0.3086  # mGal/m
_PAUSE = pd.Timedelta(minutes=20)  # between two readings of one occupation, at most
_PARKED, _ENDS = pd.Timedelta(hours=1), pd.Timedelta(minutes=10)
_NIGHT, _REST = pd.Timedelta(hours=6), pd.Timedelta(hours=3)
_MOST_TILT = 30.0  # arcseconds
_AVERAGED = ["reading", "tide", "meter_tide", "longman", "instrument_height", "added_tide"]


def when(time: pd.Timestamp) -> str:
    """A time for a message."""
    return f"{time:%H:%M}" if time.year == UNDATED.year else f"{time:%Y-%m-%d %H:%M}"


def occupy(readings: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Each occupation's means, its `value` at the station's mark, its `sigma` and its `loop`."""
    rows = readings.assign(added_tide=readings.tide * readings.added)
    rows["value"] = rows.reading + rows.tide + FREE_AIR * rows.instrument_height
    rows = _kept(rows, rows.rejected, log)
    if rows.empty:
        raise InputError("Every reading is marked as not to be used. Take the marks off some.")
    rows = _without_parked(rows, log)
    rows["visit"] = _visits(rows)
    rows = _kept(rows, _tilted(rows), log)
    rows = _kept(rows, _outlying(rows), log)
    _warn_of_disagreement(rows, log)
    found = _means(rows)
    found["loop"] = _loops(found)
    log.note(
        f"{len(rows):,} of {len(readings):,} readings make {len(found):,} occupations of "
        f"{found.station.nunique():,} stations. Loops or days: {found.loop.nunique()}."
    )
    return found


def _kept(rows: pd.DataFrame, reasons: pd.Series, log: Log) -> pd.DataFrame:
    for at in rows.index[reasons != ""]:
        row = rows.loc[at]
        log.note(f"Rejected {row.place} ({row.station}, {when(row.time)}): {reasons[at]}.")
    return rows[reasons == ""].copy()


def _visits(rows: pd.DataFrame) -> pd.Series:
    same = rows[["meter", "station", "loop"]]
    return ((same != same.shift()).any(axis=1) | (rows.time.diff() > _PAUSE)).cumsum()


def _without_parked(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """A meter left to log, as overnight, drifts unlike one that is carried. The ends are kept."""
    visits = _visits(rows)
    start, end = (rows.time.groupby(visits).transform(it) for it in ("min", "max"))
    idle = (end - start > _PARKED) & (rows.time > start + _ENDS) & (rows.time < end - _ENDS)
    for _, run in rows[idle].groupby(visits):
        first, last = run.iloc[0], run.iloc[-1]
        log.note(
            f"Left out {len(run):,} readings, from {first.place} to {last.place}: the meter stood "
            f"at {first.station} for over an hour, of which the first and last minutes are used."
        )
    return rows[~idle].copy()


def _tilted(rows: pd.DataFrame) -> pd.Series:
    """A meter corrects for its tilt, so a tilted reading is better than none."""
    bad = rows.tilt > _MOST_TILT
    bad &= ~bad.groupby(rows.visit).transform("all")
    return rows.tilt.map("the meter was tilted by {:.0f} arcseconds".format).where(bad, "")


def _scatter(rows: pd.DataFrame) -> pd.Series:
    """The usual scatter of one meter's readings within an occupation, unmoved by wild ones."""
    steps = rows.value.groupby(rows.visit).diff().abs()
    return (steps.groupby(rows.meter).transform("median") / 0.954).fillna(0)


def _outlying(rows: pd.DataFrame) -> pd.Series:
    values = rows.value.groupby(rows.visit)
    off = (rows.value - values.transform("median")).abs()
    own = 1.48 * off.groupby(rows.visit).transform("median")
    limit = np.maximum(4 * np.maximum(own, _scatter(rows)), 2 * rows.set_up)
    bad = (off > limit) & (values.transform("size") > 2)
    return off.map("it is {:.3f} mGal from the others of its occupation".format).where(bad, "")


def _warn_of_disagreement(rows: pd.DataFrame, log: Log) -> None:
    """Where no majority shows which readings are wrong, their mean is of little use."""
    values = rows.value.groupby(rows.visit)
    spread = values.transform("max") - values.transform("min")
    wide = spread > 10 * np.maximum(rows.set_up, _scatter(rows).clip(upper=0.02))
    for at, row in rows[wide].drop_duplicates("visit").iterrows():
        log.warn("scattered_readings", row=row, spread=spread[at])


def _means(rows: pd.DataFrame) -> pd.DataFrame:
    """Readings count by the meter's own standard deviation, where it gives one."""
    sd = rows.sd.where(rows.sd > 0)
    usual = sd.groupby(rows.visit).transform("median")
    weights = (np.maximum(sd / usual, 0.5) ** -2).fillna(1.0)
    weights /= weights.groupby(rows.visit).transform("sum")
    visits = rows.groupby("visit")
    found = visits[["station", "meter", "loop", "time", "set_up", "place"]].first()
    numbers = rows[["value", *_AVERAGED]].assign(
        seconds=(rows.time - visits.time.transform("first")).dt.total_seconds()
    )
    means = numbers.mul(weights, axis=0).groupby(rows.visit).sum(min_count=1)
    found["time"] += pd.to_timedelta(means.pop("seconds").round(), unit="s")
    count = visits.size()
    squares = visits.value.var(ddof=0) * count + _scatter(rows).groupby(rows.visit).first() ** 2
    sigma = np.sqrt(found.set_up**2 + squares / count**2)
    return found.join(means).assign(sigma=sigma, readings=count).reset_index(drop=True)


def _loops(found: pd.DataFrame) -> pd.Series:
    """A book's own loops, or else days of work. These end with a rest, and not at midnight."""
    pause = found.time.diff()
    rests = (pause > _NIGHT) | ((pause > _REST) & (found.station == found.station.shift()))
    rests &= (found.loop == "") | (pause > 4 * _NIGHT)
    same = found[["meter", "loop"]]
    numbers = (rests | (same != same.shift()).any(axis=1)).cumsum()
    first = found.groupby(numbers).first()
    names = first.loop.where(first.loop != "", first.time.map(when))
    if found.meter.nunique() > 1:
        names = first.meter + " " + names
    names = names.where(~names.duplicated(keep=False), names + " (" + first.time.map(when) + ")")
    return numbers.map(names)
