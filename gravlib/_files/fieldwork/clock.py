"""The dates and times of a field book, in the ways that people type them."""

import re

import numpy as np
import pandas as pd

from gravlib._errors import InputError
from gravlib._files.columns.vocabulary import words_in
from gravlib._files.fieldwork.log import Log
from gravlib._files.fieldwork.sheets import Sheet

UNDATED = pd.Timestamp("1900-01-01")  # stands in for a day that nothing gives
_DAY = pd.Timedelta(days=1)
_ELAPSED = {"elapsed", "min", "mins", "minutes", "s", "sec", "seconds"}
_CLOCK = (
    r"(?i)^(?P<date>.*?)[ T]*(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?"
    r" *(?P<half>[ap]m)? *(?P<zone>Z|UTC|[+-]\d\d:?\d\d)?$"
)
_ONE_WAY = ("%Y %m %d", "%Y%m%d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_EITHER_WAY = ("%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y")


def parse_date(date: object) -> pd.Timestamp | None:
    """The `date` argument."""
    if date is None:
        return None
    day = pd.to_datetime(str(date)[:10], format="%Y-%m-%d", errors="coerce")
    if pd.isna(day):
        raise InputError(f"--date is {date!r}. Give year-month-day, as in 2024-03-17.")
    return day


def read_times(sheet: Sheet, date: pd.Timestamp | None, log: Log) -> pd.DataFrame:
    """Each row's `time` by its clock, and the clock's `utc_offset` in hours where it is stated."""
    parts = _clock_parts(sheet)
    hour = parts.hour.astype(float)
    half = parts.half.fillna("").str.lower()
    hour = hour.where(half == "", hour % 12 + 12 * (half == "pm"))
    seconds = 3600 * hour + 60 * parts.minute.astype(float) + parts.second.astype(float).fillna(0)
    fault = "is not a time. Write it as 14:05 or 14:05:30."
    sheet.refuse(~seconds.between(0, 86400), "time" if "time" in sheet else "hour", fault)
    days = _days(sheet, parts.date.fillna(""), date)
    times = (days + pd.to_timedelta(seconds, unit="s")).astype("datetime64[ns]")
    for _, rows in times.groupby([sheet.text("meter"), days]):
        times[rows.index] = _past_midnight(rows, sheet, log)
    offsets = parts.zone.fillna("").map(_hours_ahead).astype(float)
    if "time" in sheet and re.search(r"(?i)(utc|gmt)\W*$", sheet.column("time")[1].name):
        offsets = offsets.fillna(0)
    return pd.DataFrame({"time": times, "utc_offset": offsets})


def _clock_parts(sheet: Sheet) -> pd.DataFrame:
    if "time" in sheet or "hour" not in sheet:
        role = "time" if "time" in sheet else "date"
        text = sheet.text(role)
        if words_in(sheet.column(role)[1].name) & _ELAPSED:  # 110 minutes is not ten past one
            return text.str.extract(_CLOCK)
        # 0930 is half past nine, but 9.30 could be that or 9.3 hours.
        return text.str.replace(r"^(\d\d?)(\d\d)$", r"\1:\2", regex=True).str.extract(_CLOCK)
    parts = sheet.text("time").str.extract(_CLOCK)
    minute = sheet.numbers("minute") if "minute" in sheet else 0.0
    return parts.assign(hour=sheet.numbers("hour"), minute=minute, second=sheet.numbers("second"))


def _hours_ahead(zone: str) -> float:
    if zone[:1] in ("+", "-"):
        return float(f"{zone[0]}1") * (int(zone[1:3]) + int(zone[-2:]) / 60)
    return 0.0 if zone else np.nan


def _days(sheet: Sheet, beside_time: pd.Series, date: pd.Timestamp | None) -> pd.Series:
    """A date that is written once holds for the rows below it."""
    text = beside_time.where(beside_time != "", sheet.text("date"))
    if all(part in sheet for part in ("year", "month", "day")):
        text = sheet.text("year") + " " + sheet.text("month") + " " + sheet.text("day")
    text = text.str.replace(r"[ T]\d\d?:\d\d.*", "", regex=True).str.strip()
    if (text == "").all():
        if sheet.text("day").replace("", None).nunique() > 1:
            raise InputError("The days have no month and year. Give a column of whole dates.")
        return pd.Series(date or UNDATED, text.index)
    return parse_days(text, date, sheet.table.row_word)


def parse_days(text: pd.Series, date: pd.Timestamp | None, row_word: str) -> pd.Series:
    """Written dates, an empty one taking that above. `date` is one of them, to settle a doubt."""
    text = text.replace("", None).ffill().bfill()
    plain = text.str.replace(r"[-/., ]+", " ", regex=True)
    tries = [pd.to_datetime(plain, format=it, errors="coerce") for it in _ONE_WAY + _EITHER_WAY]
    tries = [days.where(days.dt.year.between(1901, 2200)) for days in tries]
    whole = [days for days in tries if days.notna().all()]
    if not whole:
        row = max(tries, key=lambda days: days.count()).isna().idxmax()
        raise InputError(
            f"{text[row]!r} on {row_word} {row} is not a date, or is not written as "
            "the others are. Write year-month-day, as in 2024-03-17."
        )
    whole = [days for days in whole if (days == date).any()] or whole
    if others := [days for days in whole if (days != whole[0]).any()]:
        other = others[0]
        row = (other != whole[0]).idxmax()
        raise InputError(
            f"{text[row]!r} on {row_word} {row} could be {whole[0][row]:%d %B %Y} or "
            f"{other[row]:%d %B %Y}. Say which, as in --date "
            f"{whole[0][row]:%Y-%m-%d}, or write the dates as year-month-day."
        )
    return whole[0]


def _past_midnight(times: pd.Series, sheet: Sheet, log: Log) -> pd.Series:
    """The times under one date. Where they fall back by more than half a day, a day is added."""
    steps = times.diff()
    midnights, backward = steps < -_DAY / 2, steps < pd.Timedelta(0)
    word = sheet.table.row_word
    if (odd := backward & ~midnights).any():
        if _is_grouped(sheet.text("station")[times.index]):
            return times  # the book is sorted by station
        raise InputError(
            f"The time goes backward on {word} {odd.idxmax()}. Put the readings in order, use a "
            "24-hour clock, and give each day its date."
        )
    for row in times.index[midnights]:
        log.note(f"Assumed that midnight passed before {word} {row}, where the clock starts again.")
    return times + midnights.cumsum() * _DAY


def _is_grouped(names: pd.Series) -> bool:
    """Whether all the rows of each name stand together."""
    return (names != names.shift()).sum() == names.nunique()
