"""Geometrics magnetometers: the G-858's .stn file, and the record of a G-856 or G-857."""

import re

import numpy as np
import pandas as pd

from gravlib._files.context import Context
from gravlib._files.meters.records import Records, numbered_lines, skip, table_of
from gravlib._files.table import Table, numbers

# A star for a timed reading, the line, the day of the year, the time, the station, and the field
# in tenths of a nT. A question mark before the field shows a poor signal.
G856_ROW = r"\*? *(\d+) +(\d{1,3}) +([0-2]\d[0-5]\d[0-5]\d) +(\d+)( *\? *| +)(\d{6})$"
_NEAR_DAYS = 60  # a day of the year that is further from --date was never set
_FIX_GAP = 5.0  # s between two fixes of a GPS, beyond which the path is not known
_OFF_ZONE = 3.5  # hours between a clock and the sun, beyond which it is no country's time


def read_g856(text: str, context: Context) -> Table:
    """The record has no year, so its days count only if `date` falls near them."""
    records: Records = {}
    given = pd.Timestamp(context.hints.date) if context.hints.date else None
    for number, line in numbered_lines(text):
        if not (found := re.match(G856_ROW, line)):
            skip(number, line, context)
            continue
        later = (int(found[2]) - given.day_of_year + 182) % 365 - 182 if given else np.inf
        records[number] = {
            "date": f"{given + pd.Timedelta(days=later):%F}" if abs(later) < _NEAR_DAYS else None,
            "time": found[3],
            "total field (nT)": int(found[6]) / 10,
            "signal ok": "?" not in found[5],
        }
    return table_of(records)


def read_g858(text: str, context: Context) -> Table:
    """Rows of type 0 are readings, 3 marks and 21 a GPS's sentences. The newest come first."""
    records: Records = {}
    marks, fixes = [], []
    for number, row in reversed(list(numbered_lines(text))):
        match row.split():
            case ["0", first, *others, time, date, _]:
                sensors = {f"sensor {n} (nT)": it for n, it in enumerate([first, *others][:2], 1)}
                records[number] = sensors | {"time": f"{date} {time}"}
                if len(others) > 1 and len(records) == 1:
                    context.note(f"Kept the first two of the {1 + len(others)} sensors.")
            case ["3", x, y, time, date, _, line, *_]:
                marks.append({"x (m)": x, "y (m)": y, "line": line, "time": f"{date} {time}"})
            case ["21", sentence, time, date, *_] if fix := _fix(sentence):
                fixes.append(fix | {"time": f"{date} {time}"})
            case ["0" | "3", *_]:
                context.note(f"Left out line {number}, which is cut short.")
    table = table_of(records)
    rows = table.cells.set_axis(table.names, axis=1)
    rows["time"], attrs = _stamps(rows.time), {}
    if marks:
        rows = rows.join(_between_marks(rows.time, _in_order(marks)))
    if fixes:
        track = _in_order(fixes)
        rows = rows.filter(regex=r"^(?![xy] )").join(_along_track(rows.time, track))
        attrs = _clock_against_gps(track, context)
    elif marks:
        context.note("Assumed an even pace between the marks of a line, which are in metres.")
    return Table(rows.set_axis(range(rows.shape[1]), axis=1), list(rows.columns), attrs=attrs)


def _fix(sentence: str) -> dict[str, float] | None:
    """An NMEA GGA sentence, in which 4806.5 is 48° 6.5'. None if it has no position."""
    angle = r"(\d+)(\d\d\.\d+),([NSEW])"
    gga = rf"\$G.GGA,(\d\d)(\d\d)(\d\d\.?\d*),{angle},{angle},[1-9],\d*,[\d.]*,(-?\d+\.?\d*)?,"
    if not (found := re.match(gga, sentence)):
        return None
    north, east = (
        (int(found[at]) + float(found[at + 1]) / 60) * (-1 if found[at + 2] in "SW" else 1)
        for at in (4, 7)
    )
    utc = int(found[1]) + int(found[2]) / 60 + float(found[3]) / 3600
    return {
        "latitude": north,
        "longitude": east,
        "elevation (m)": float(found[10] or "nan"),
        "utc": utc,
    }


def _stamps(text: pd.Series) -> pd.Series:
    return pd.to_datetime(text, format="%m/%d/%y %H:%M:%S.%f", errors="coerce")


def _in_order(events: list) -> pd.DataFrame:
    rows = pd.DataFrame(events)
    return (
        rows.assign(time=_stamps(rows.time))
        .dropna(subset="time")
        .sort_values("time", kind="stable")
    )


def _seconds(times: pd.Series) -> pd.Series:
    return (times - pd.Timestamp("2000-01-01")).dt.total_seconds()


def _between_marks(times: pd.Series, marks: pd.DataFrame) -> pd.DataFrame:
    places = pd.DataFrame({"x (m)": np.nan, "y (m)": np.nan, "line": ""}, times.index)
    for _, line in marks.groupby((marks.line != marks.line.shift()).cumsum()):
        on = times.between(line.time.iloc[0], line.time.iloc[-1])
        for axis in ("x (m)", "y (m)"):
            known = numbers(line[axis], "point")[0]
            places.loc[on, axis] = np.interp(_seconds(times[on]), _seconds(line.time), known)
        places.loc[on, "line"] = line.line.iloc[0]
    return places


def _along_track(times: pd.Series, track: pd.DataFrame) -> pd.DataFrame:
    """Each reading's place between the fixes. It has none where the GPS was lost."""
    wanted, known = _seconds(times).to_numpy(), _seconds(track.time).to_numpy()
    padded = np.concatenate([[-np.inf], known, [np.inf]])
    after = np.searchsorted(padded, np.nan_to_num(wanted))
    is_lost = (padded[after] - padded[after - 1] > _FIX_GAP) & ~np.isin(wanted, known)
    axes = ("latitude", "longitude", "elevation (m)")
    places = {it: np.where(is_lost, np.nan, np.interp(wanted, known, track[it])) for it in axes}
    return pd.DataFrame(places, times.index)


def _clock_against_gps(track: pd.DataFrame, context: Context) -> dict[str, float]:
    """The hours by which the logger is ahead of UTC, and whether anyone had set its clock."""
    by_the_sun = track.longitude.median() / 15
    ahead = _seconds(track.time) / 3600 - track.utc
    off_zone = ((ahead - by_the_sun + 12) % 24 - 12).median()
    if is_unset := abs(off_zone) > _OFF_ZONE:
        context.warn("logger_clock", hours=by_the_sun + off_zone)
    return {"utc_offset": by_the_sun + off_zone, "has_false_dates": is_unset}
