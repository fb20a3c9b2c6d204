"""The times in a magnetometer's log, across midnight, and with a date if one can be found."""

import re

import numpy as np
import pandas as pd

from gravlib._errors import InputError
from gravlib._files.context import Context
from gravlib._files.fieldwork.clock import parse_days
from gravlib._files.table import numbers

DAY = pd.Timedelta(days=1)
_CLOCK = r"(?:^|[ T])(\d\d?):(\d\d)(?::(\d\d(?:\.\d*)?))? ?([AP]M)? ?(Z|[+-]\d\d:?\d\d)?$"
_IN_NAME = r"(?<!\d)((?:19|20)\d\d)[-_]?(0[1-9]|1[0-2])[-_]?(0[1-9]|[12]\d|3[01])(?!\d)"


def log_times(
    times: pd.Series,
    dates: pd.Series | None,
    date: pd.Timestamp | None,
    context: Context,
) -> tuple[pd.Series, pd.Timedelta | None]:
    """Each row's time, or with no date its time since the first midnight; and UTC's offset.

    The flags `undated` and `clock_runs_back` are set where they hold.
    """
    if times.dtype.kind == "M" and dates is None:
        known = times.dropna()
        offset = known.iloc[0].utcoffset() if len(known) else None
        if offset is not None:  # summer time may end within the survey
            times = times.dt.tz_convert(None) + offset
        return times.dt.as_unit("ns"), offset
    text = _text(times).str.upper().str.replace(",", ".").str.removeprefix("0 DAYS ")
    clock, offset = _clock(text, context)
    beside = text.str.extract(r"(.*?)[ T]*\d\d?:\d\d")[0].fillna("").where(clock.notna(), "")
    written = beside if dates is None else _text(dates).str.replace(_CLOCK, "", regex=True)
    if (written != "").any():
        days = parse_days(written, date, "line").dt.as_unit("ns")
        if (beside != "").any() or ((written != "").all() and days.nunique() > 1):
            return days + clock, offset
        # A date that is written once, or is copied down, does not change at midnight.
        return days + clock.groupby(days).transform(_past_midnight, context), offset
    clock = _past_midnight(clock, context)
    if found := re.search(_IN_NAME, context.file_name):
        named = pd.to_datetime("-".join(found.groups()), errors="coerce")
        if pd.notna(named) and (date is None or abs(named - date) < 30 * DAY):
            context.note(f"Assumed the date {named:%Y-%m-%d}, which is in the file's name.")
            return named + clock, offset
    context.flags["undated"] = 1
    return clock if date is None else date + clock, offset


def _text(cells: pd.Series) -> pd.Series:
    return cells.astype("string").fillna("").str.strip()


def _clock(text: pd.Series, context: Context) -> tuple[pd.Series, pd.Timedelta | None]:
    """The time of day, from 13:05:20, 1:05 PM, 130520.0 or decimal hours."""
    parts, zones = text.str.extract(_CLOCK), []
    if parts[0].notna().any():
        hours, minutes, seconds = (numbers(parts[at], "point")[0] for at in range(3))
        half = parts[3].fillna("").to_numpy(str)
        hours = np.where(half == "", hours, hours % 12 + 12 * (half == "PM"))
        seconds, zones = np.nan_to_num(seconds), list(parts[4].dropna().unique())
    else:
        hours, minutes, seconds = _packed(numbers(text, "point")[0], text, context)
    if len(zones) > 1:
        raise InputError("The times are in more than one time zone. Write them all in one.")
    valid = (hours >= 0) & (hours <= 24) & (minutes < 60) & (seconds <= 60)
    total = pd.Series(np.where(valid, 3600 * hours + 60 * minutes + seconds, np.nan), text.index)
    offset = (
        pd.Timedelta(pd.Timestamp(f"2000-01-01 00:00{zones[0]}").utcoffset()) if zones else None
    )
    return pd.to_timedelta(total.round(3), unit="s").dt.as_unit("ns"), offset


def _packed(values: np.ndarray, text: pd.Series, context: Context) -> tuple[np.ndarray, ...]:
    known, zero = values[np.isfinite(values)], np.zeros(len(values))
    is_long = text.str.match(r"\d{5,6}(\.|$)").any()
    if is_long and np.mean((known % 100 < 60) & (known % 10_000 < 6000)) > 0.99:
        return values // 10_000, values // 100 % 100, values % 100
    if known.size and known.max() <= 24 and np.any(known % 1 >= 0.6) and known.max() > 1:
        context.note("Assumed that the times are decimal hours.")
        return values, zero, zero
    if known.size and known.min() >= 100 and not np.any(known % 1) and np.all(known % 100 < 60):
        context.note("Assumed that the times are hours and minutes, as 1305 for 13:05.")
        return values // 100, values % 100, zero
    raise InputError(f"Times such as {text.iloc[0]!r} are not understood. Write them as 13:05:20.")


def _past_midnight(clock: pd.Series, context: Context) -> pd.Series:
    """A clock that jumps by over half a day has passed midnight, in whichever order rows run."""
    steps = clock.ffill().diff() / DAY
    back, on = steps < -0.5, steps > 0.5
    # Rows sorted by station jump both ways, and a long pause in one day jumps forward.
    newest_first = (steps < 0).sum() > 3 * (steps > 0).sum()
    days = -on.cumsum() if newest_first else back.cumsum() - (on & back.any()).cumsum()
    if 0 < steps.between(-0.5, -0.1).sum() < len(steps) / 20 and not newest_first:
        context.flags["clock_runs_back"] = 1
    if days.any():
        context.note("The clock passes midnight, so the readings after it are of the next day.")
    return clock + (days - days.min()) * DAY
