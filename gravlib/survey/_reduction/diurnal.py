"""The field's change with time, from a base station or from repeated visits to one place."""

import numpy as np
import pandas as pd

from gravlib._errors import InputError
from gravlib._files.context import Log
from gravlib._files.fieldwork.magnetometers import Recording
from gravlib._numerics import Array

AXES = (("longitude", "latitude"), ("easting", "northing"), ("distance",))
STATION_GAP, VISITS_GAP = 600.0, 3 * 3600.0  # s: the longest gap that a straight line may bridge
HELD = 120.0  # s: how long the nearest value serves beyond that
_SPIKE = 10.0  # nT from the median of five readings in a row
# nT between two records of a base: more than a quiet day differs from the next, and than most do
_ODD_STEP, _MOVED = 15.0, 30.0
_STORM = {"5min": 15.0, "60min": 50.0}  # nT; a quiet day changes by 10 to 20 nT in an hour


def seconds(times: pd.Series | pd.Index) -> Array:
    """Since 1970 or, for times with no date, since their first midnight."""
    values = times.to_numpy()
    return values.astype(f"{values.dtype.kind}8[ms]").astype(float) / 1000


def joined_record(bases: list[Recording], log: Log) -> pd.Series:
    """The bases' records as one. A base that was set up again elsewhere has another level."""
    spells = []
    for base in bases:
        own = _without_spikes(base.rows.groupby("time").total.mean(), log)
        restarts = np.diff(seconds(own.index), prepend=-np.inf) > VISITS_GAP
        spells += [(base.name, spell) for _, spell in own.groupby(restarts.cumsum())]
    spells.sort(key=lambda it: it[1].index[0])
    joined = [spells[0][1]]
    for name, spell in spells[1:]:
        step, is_sure = _step(max(joined, key=lambda it: it.index[-1]), spell)
        is_moved = is_sure or abs(step) > _MOVED
        if abs(step) > (1 if is_sure else _ODD_STEP):
            log.warn(
                "base_level", name=name, start=when(spell.index[0]), step=step, is_moved=is_moved
            )
        joined.append(spell - step * is_moved)
    return pd.concat(joined).groupby(level=0).mean()


def _step(before: pd.Series, after: pd.Series) -> tuple[float, bool]:
    """How much higher the later record reads, and whether both read at one time to prove it.

    Records of different days are compared at the same time of day, as the variation repeats.
    """
    known, times = seconds(before.index), seconds(after.index)
    for days in range(int((times[-1] - known[0]) // 86_400) + 1):
        earlier = np.interp(times - 86_400 * days, known, before, left=np.nan, right=np.nan)
        if np.isfinite(earlier).any() and (days == 0 or times[0] - known[-1] > VISITS_GAP):
            return float(np.nanmedian(after - earlier)), days == 0
    return float(after.iloc[:5].median() - before.iloc[-5:].median()), False


def _without_spikes(record: pd.Series, log: Log) -> pd.Series:
    """A passing car is not the field, and would be taken off every reading of that moment."""
    if len(record) < 5 or np.median(np.diff(seconds(record.index))) > 60:
        return record
    spikes = (record - record.rolling(5, center=True, min_periods=3).median()).abs() > _SPIKE
    if spikes.any():
        log.note(f"Dropped {spikes.sum():,} spikes of over {_SPIKE:g} nT from the base record.")
    return record[~spikes]


def visits(rows: pd.DataFrame, base: str | None, log: Log) -> pd.Series | None:
    """The mean field of each visit to the base, by its time. `rows` are in order of time.

    Unless it is named, the base is the station called so, or the place most often come back to.
    """
    names = rows.get("station", pd.Series("", rows.index)).fillna("").str.casefold()
    if base is not None:
        at_base = names == str(base).strip().casefold()
    elif (called := names.str.fullmatch(r"base\W*\w{0,7}")).any():
        at_base = names == names[called].mode()[0]
    elif (at_base := _most_visited(rows, names)) is None:
        return None
    is_new = (at_base & ~at_base.shift(fill_value=False)) | (
        rows.time.diff() > pd.Timedelta("10min")
    )
    means = rows[at_base].groupby(is_new.cumsum())[["time", "total"]].mean()
    if len(means) < 2:
        if base is None:
            return None
        raise InputError(
            f"The base {base!r} was visited {'only once' if len(means) else 'in no row'}. Name a "
            "station that was read twice or more, or give a base station's file with --diurnal."
        )
    first = rows[at_base].iloc[0]
    place = first.get("station") or f"the place of the reading at {when(first.time)}"
    apart = np.diff(seconds(means.time))
    log.note(
        f"The variation is drawn straight between {len(means)} visits to {place}, typically "
        f"{np.median(apart) / 60:.0f} minutes apart (--base). Faster changes stay in the anomaly."
    )
    return means.set_index("time").total


def _most_visited(rows: pd.DataFrame, names: pd.Series) -> pd.Series | None:
    """A place with three visits or more that span the survey, as lines that cross do not have."""
    axes = [axis for pair in AXES for axis in pair if axis in rows]
    if not axes:
        return None
    # Lines may share their stations' names, or their distances.
    keys = [names, *(rows[axis] for axis in axes)]
    keys += [rows.line] if axes == ["distance"] and "line" in rows else []
    place = rows.groupby(keys).ngroup()
    arrivals = rows.time[place != place.shift()].groupby(place).agg(["size", "min", "max"])
    spans = arrivals["max"] - arrivals["min"] >= 0.8 * (rows.time.max() - rows.time.min())
    counts = arrivals["size"][spans & (arrivals["size"] >= 3)]
    return place == counts.idxmax() if len(counts) else None


def at_times(record: pd.Series, times: pd.Series, longest_gap: float) -> tuple[Array, Array]:
    """The base's field at each time, NaN where it is not known, and where it is only held."""
    known, wanted, values = seconds(record.index), seconds(times), record.to_numpy()
    padded = np.concatenate([[-np.inf], known, [np.inf]])
    after = np.searchsorted(padded, wanted)
    since, until = wanted - padded[after - 1], padded[after] - wanted
    bridged = (since + until <= longest_gap) | (until == 0)
    held = ~bridged & (np.minimum(since, until) <= HELD)
    nearest = values[np.where(since < until, after - 2, after - 1)]
    return np.select([bridged, held], [np.interp(wanted, known, values), nearest], np.nan), held


def warn_of_storm(record: pd.Series, times: pd.Series, log: Log) -> None:
    """Warn if the field changed fast while readings were being taken."""
    taken, known = np.sort(seconds(times)), seconds(record.index)
    first, last = (np.searchsorted(taken, known + side * STATION_GAP) for side in (-1, 1))
    in_use = record[last > first]
    for window, limit in reversed(_STORM.items()):
        # The straight lines between sparse visits count too.
        span = pd.Timedelta(window).total_seconds()
        before = np.interp(seconds(in_use.index) - span, known, record.to_numpy())
        low, high = in_use.rolling(window).min(), in_use.rolling(window).max()
        change = np.maximum(high, before) - np.minimum(low, before)
        if change.max() > limit:
            log.warn("storm", change=change.max(), span=span, end=when(change.idxmax()))
            return


def when(time: pd.Timestamp | pd.Timedelta) -> str:
    """A time for a message."""
    if isinstance(time, pd.Timedelta):
        return f"{pd.Timestamp(0) + time:%H:%M:%S}"
    return f"{time:%Y-%m-%d %H:%M:%S}"
