"""The times of readings, as people and meters write them, across midnight and with their zone."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gravlib._errors import InputError
from gravlib._files.columns.named_table import NamedTable
from gravlib._files.columns.vocabulary import words_in
from gravlib._files.table import numbers
from gravlib._numerics import Array

UNDATED = pd.Timestamp("1900-01-01")  # stands in for a day that nothing gives
DAY = pd.Timedelta(days=1)
_SPREADSHEET_ZERO = pd.Timestamp("1899-12-30")
# The part of a vocabulary that finds the times
TIME_ROLES = {
    "zone": "zone|timezone|tz",
    "time": "time|datetime|timestamp|clock|elapsed|sod|gpstime|saat|zaman, =t, "
    "second|seconds|sec|secs day|midnight",
    "date": "date|tarih",
    "utc": "utc|gmt",
    **{it: f"={it}|{it}s" for it in ("year", "month", "day", "hour", "minute", "second")},
}
TIME_COMPANY = "utc gmt local"
_CLOCK = (
    r"^(?P<date>.*?)[ T]*(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-6]\d(?:\.\d*)?))?"
    r" *(?P<half>[AP]M)? *(?P<zone>Z|(?:UTC|GMT)? ?(?:[+-]\d\d?(?::?\d\d)?)?)$"
)
_ZONE = r"(?<![A-Z])(?:UTC|GMT) ?(?:([+-])(\d\d?)(?::?(\d\d))?)?"
_SECONDS_IN = {
    "s sec secs second seconds sod": 1,
    "min mins minute minutes": 60,
    "h hr hrs hour hours": 3600,
}
_IN_NAME = r"(?<!\d)((?:19|20)\d\d)[-_]?(0[1-9]|1[0-2])[-_]?(0[1-9]|[12]\d|3[01])(?!\d)"
_ONE_WAY = ("%Y %m %d", "%Y%m%d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_EITHER_WAY = ("%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y")


@dataclass(frozen=True)
class Times:
    """Each row's time by one clock, NaT where it cannot be read."""

    values: pd.Series  # with no date in the file, they are on `date`, or else on UNDATED
    utc_offset: float  # hours by which the clock is ahead of UTC; NaN if nothing says
    is_dated: bool  # by the file, or by its name
    is_elapsed: bool  # they count from a start that is not midnight
    runs_back: bool  # by hours, as if the rows were of several days


def first_day(date: object) -> pd.Timestamp | None:
    """The `date` argument of `reduce`."""
    if date is None:
        return None
    day = pd.to_datetime(str(date)[:10], format="%Y-%m-%d", errors="coerce")
    if pd.isna(day):
        raise InputError(f"--date is {date!r}. Give year-month-day, as in 2024-03-17.")
    return day


def time_role(table: NamedTable) -> str | None:
    """The role of the column that holds the time of day."""
    return next(
        (it for it in ("time", "hour", "utc", "minute", "second", "date") if it in table), None
    )


def read_times(table: NamedTable, meters: pd.Series | None = None) -> Times:
    """The times in a table that has some. Each of the `meters` passes midnight in its own rows."""
    role, context = str(time_role(table)), table.context
    parts, is_elapsed = _clock_parts(table, role)
    clock = pd.to_timedelta(parts.seconds.round(3), unit="s").dt.as_unit("ns")
    written = _written_days(table, parts.date.where(clock.notna(), ""), role)
    date = first_day(context.hints.date)
    is_dated = bool((written != "").any()) and not table.table.attrs.get("has_false_dates")
    if is_dated:
        days = _parse_days(written, date, table)
    else:
        named = _day_in_name(context.file_name, date)
        days, is_dated = pd.Series(named or date or UNDATED, clock.index), named is not None
        if named:
            context.note(f"Assumed the date {named:%Y-%m-%d}, which is in the file's name.")
    if not is_elapsed:
        is_trusted = is_dated and bool((written != "").all())
        runs = clock.groupby([days] if meters is None else [days, meters])
        passed = runs.transform(_past_midnight, is_trusted).astype(clock.dtype)
        if (passed > clock).any():
            context.note("The clock passes midnight, so the readings after it are of the next day.")
        clock = passed
    steps = (days + clock).diff() / DAY
    zones = parts.zone.fillna(_stated_zone(table, role)).ffill().bfill()
    offset = zones.iloc[0]  # summer time may end within the survey
    times = days + clock + pd.to_timedelta((offset - zones).fillna(0), unit="h")
    runs_back = 0 < steps.between(-0.5, -0.1).sum() < len(steps) / 20 < (steps > 0).sum()
    return Times(times.dt.as_unit("ns"), offset, is_dated, is_elapsed, runs_back and not is_dated)


def _clock_parts(table: NamedTable, role: str) -> tuple[pd.DataFrame, bool]:
    """Each row's `seconds`, the `date` beside them and their `zone`; and if they are elapsed."""
    cells = table.cells(role)
    if cells.dtype.kind == "M":
        return _of_timestamps(cells), False
    parts = pd.DataFrame({"seconds": np.nan, "date": "", "zone": np.nan}, cells.index)
    if role == "hour" and "minute" in table:
        hour, minute, second = (_plain(table, it) for it in ("hour", "minute", "second"))
        return parts.assign(seconds=_in_seconds(hour, minute, np.nan_to_num(second))), False
    text = _text(cells).str.upper().str.replace(r"(?<=\d),(?=\d+$)", ".", regex=True)
    if not text.str.contains(":").any():
        return _of_numbers(table, role, text, parts)
    text = text.str.removeprefix("0 DAYS ").str.replace(r"^(\d\d?)(\d\d)$", r"\1:\2", regex=True)
    found = text.str.extract(_CLOCK).fillna("")
    hour, minute, second = (numbers(found[it], "point")[0] for it in ("hour", "minute", "second"))
    half = found.half.to_numpy(str)
    hour = np.where(half == "", hour, hour % 12 + 12 * (half == "PM"))
    zones = {it: _hours_ahead(f"UTC{it.lstrip('ZUTCGM ')}") for it in found.zone.unique() if it}
    seconds = _in_seconds(hour, minute, np.nan_to_num(second))
    zone = found.zone.map(zones).astype(float)
    return parts.assign(seconds=seconds, date=found.date, zone=zone), False


def _text(cells: pd.Series) -> pd.Series:
    return cells.astype("string").fillna("").str.strip()


def _plain(table: NamedTable, role: str) -> Array:
    return numbers(table.cells(role), table.table.decimal)[0]


def _in_seconds(hour: Array, minute: Array, second: Array) -> Array:
    is_time = (hour >= 0) & (hour <= 24) & (minute < 60) & (second <= 60)
    return np.where(is_time, 3600 * hour + 60 * minute + second, np.nan)


def _of_timestamps(stamps: pd.Series) -> pd.DataFrame:
    local, zone = stamps.dt.tz_localize(None), np.nan
    if stamps.dt.tz is not None:
        zone = (local - stamps.dt.tz_convert(None)).dt.total_seconds() / 3600
    seconds = (local - local.dt.normalize()).dt.total_seconds()
    return pd.DataFrame(
        {"seconds": seconds, "date": local.to_numpy("M8[D]").astype(str), "zone": zone}
    )


def _of_numbers(
    table: NamedTable, role: str, text: pd.Series, parts: pd.DataFrame
) -> tuple[pd.DataFrame, bool]:
    """Times with no colon. The column's name or the numbers themselves must say what they count."""
    values, name = _plain(table, role), table.column(role)[1].name
    known, words = values[np.isfinite(values)], words_in(table.described(role))
    if role == "date" or not known.size:
        return parts, False

    def assumed(meaning: str) -> None:
        table.context.note(f"Assumed that the times in {name!r} are {meaning}.")

    low, high = known.min(), known.max()
    if low > 5e8:
        assumed("counted from the start of 1970, in UTC")
        stamps = pd.to_datetime(values, unit="ms" if low > 5e11 else "s", utc=True, errors="coerce")
        return _of_timestamps(pd.Series(stamps, parts.index)), False
    size = next((size for names, size in _SECONDS_IN.items() if words & {*names.split()}), None)
    is_short = text[text != ""].str.fullmatch(r"\d{3,4}(\.0)?").mean() > 0.9
    is_hhmm = is_short and np.all(known % 100 < 60)
    if is_hhmm and size in (None, 3600) and "elapsed" not in words:
        assumed("hours and minutes, as 1305 for 13:05")
        return parts.assign(seconds=_in_seconds(values // 100, values % 100, 0 * values)), False
    if size:
        of_day = bool(words & {"day", "midnight", "sod", "utc", "gmt"})
        is_elapsed = not of_day and ("elapsed" in words or size == 60 or low * size < 600)
        assumed("counted from " + ("the start of the work" if is_elapsed else "midnight"))
        return parts.assign(seconds=values * size), is_elapsed
    if low > 2e4 and high < 6e4 and 0 < high - low < 10:  # no survey is over in ten seconds
        assumed("a spreadsheet's days")
        stamps = _SPREADSHEET_ZERO + pd.to_timedelta(values.round(8), unit="D").round("10ms")
        return _of_timestamps(pd.Series(stamps, parts.index)), False
    packed = _in_seconds(values // 10_000, values // 100 % 100, values % 100)
    if text.str.match(r"\d{5,6}(\.|$)").any() and np.isfinite(packed).sum() > 0.99 * known.size:
        return parts.assign(seconds=packed), False
    if 1 < high <= 24 and np.any(known % 1 >= 0.6):  # 9.30 could be half past nine
        assumed("decimal hours")
        return parts.assign(seconds=3600 * values), False
    if 10_000 < high < 2 * 86_400 and np.isfinite(packed).sum() < 0.9 * known.size:
        assumed("seconds from midnight")
        return parts.assign(seconds=values), False
    raise InputError(
        f"Times such as {text[text != ''].iloc[0]!r} could be read in several ways. Write them as "
        "13:05:20, or say what they count, as in --columns time_minutes=NAME."
    )


def _hours_ahead(text: str) -> float:
    """Of a zone such as UTC-04 or GMT+5:30 within this text. NaN if there is none."""
    if not (found := re.search(_ZONE, text.upper())):
        return np.nan
    return float(f"{found[1] or '+'}1") * (int(found[2] or 0) + int(found[3] or 0) / 60)


def _stated_zone(table: NamedTable, role: str) -> float:
    """The zone in the layout, in the name of the times' column, or on a line of the title."""
    statement = re.search(rf"(?im)(?:^\W*|times?\b.{{0,15}}?)({_ZONE})", table.table.title)
    zones = [table.table.attrs.get("utc_offset", np.nan), _hours_ahead(table.described(role))]
    zones += [_hours_ahead(statement[1])] if statement else []
    return next((it for it in zones if np.isfinite(it)), np.nan)


def _written_days(table: NamedTable, beside_time: pd.Series, role: str) -> pd.Series:
    if (beside_time != "").all() and role != "date":
        return beside_time
    text = _text(table.cells("date")).str.replace(r"[ T]\d\d?:\d\d.*|\.0$", "", regex=True)
    if all(part in table for part in ("year", "month", "day")):
        year, month, day = map(table.text, ("year", "month", "day"))
        text = (year + " " + month + " " + day).str.strip()
    elif "date" not in table and table.text("day").replace("", None).nunique() > 1:
        raise InputError("The days have no month and year. Give a column of whole dates.")
    is_remark = ~text.str.contains(r"\d") & (table.text(role) == "")  # such as a row of totals
    return beside_time.where(beside_time != "", text.mask(is_remark, ""))


def _day_in_name(name: str, date: pd.Timestamp | None) -> pd.Timestamp | None:
    found = re.search(_IN_NAME, name)
    named = pd.to_datetime("-".join(found.groups()), errors="coerce") if found else pd.NaT
    return named if pd.notna(named) and (date is None or abs(named - date) < 30 * DAY) else None


def _parse_days(text: pd.Series, date: pd.Timestamp | None, table: NamedTable) -> pd.Series:
    """Written dates, an empty one taking that above. `date` is one of them, to settle a doubt."""
    filled = text.replace("", None).ffill().bfill()
    text, word = filled.drop_duplicates(), table.table.row_word
    plain = text.str.replace(r"[-/., ]+", " ", regex=True)
    forms = _ONE_WAY + _EITHER_WAY[:: -1 if table.table.attrs.get("month_first") else 1]
    tries = [pd.to_datetime(plain, format=it, errors="coerce") for it in forms]
    tries = [days.where(days.dt.year.between(1901, 2200)) for days in tries]
    serials = pd.to_numeric(text.where(text.str.fullmatch(r"[2-6]\d{4}"))).astype(float)
    tries.append(_SPREADSHEET_ZERO + pd.to_timedelta(serials, unit="D"))
    whole = [days for days in tries if days.notna().all()]
    if not whole:
        row = max(tries, key=lambda days: days.count()).isna().idxmax()
        raise InputError(
            f"{text[row]!r} on {word} {row} is not a date, or is not written as "
            "the others are. Write year-month-day, as in 2024-03-17."
        )
    days, *others = [days for days in whole if (days == date).any()] or whole
    for other in others:
        if (other != days).any() and not table.table.attrs.get("month_first"):
            row = (other != days).idxmax()
            raise InputError(
                f"{text[row]!r} on {word} {row} could be {days[row]:%d %B %Y} or "
                f"{other[row]:%d %B %Y}. Say which, as in --date "
                f"{days[row]:%Y-%m-%d}, or write the dates as year-month-day."
            )
    return pd.Series(days.set_axis(text).loc[filled].to_numpy(), filled.index)


def _past_midnight(clock: pd.Series, is_dated: bool) -> pd.Series:
    """A clock that jumps by over half a day has passed midnight, in whichever order rows run.

    Where every row is dated, only one jump among rows that run in order shows a date copied down.
    """
    steps = clock.ffill().diff() / DAY
    back, on = steps < -0.5, steps > 0.5
    falls, rises = steps.between(-0.5, 0, "neither").sum(), steps.between(0, 0.5, "neither").sum()
    if is_dated and (back.sum() + on.sum() != 1 or (falls and rises)):
        return clock
    # Rows sorted by station jump both ways, and a long pause in one day jumps forward.
    days = -on.cumsum() if falls > 3 * rises else back.cumsum() - (on & back.any()).cumsum()
    return clock + (days - days.min()) * DAY
