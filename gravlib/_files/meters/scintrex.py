"""Scintrex gravimeters: the CG-3, the CG-5 and the CG-6."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from gravlib._files.context import Context
from gravlib._files.meters.records import (
    Records,
    cells_of,
    numbered_lines,
    skip,
    struck_out,
    table_of,
)
from gravlib._files.table import Table

_CG5_DAY_ZERO = pd.Timestamp("1900-01-30")  # of DEC.TIME+DATE, as far as dated dumps show
_CG5_MEASURES = ["alt", "grav", "sd", "tiltx", "tilty", "temp", "tide", "dur", "rej", "time"]
_CG5_MEASURES += ["dectimedate", "terrain", "date"]
_CG6_HEADER = (
    "Station Date Time CorrGrav Line StdDev StdErr RawGrav X Y SensorTemp TideCorr TiltCorr "
    "TempCorr DriftCorr MeasurDur InstrHeight LatUser LonUser ElevUser LatGPS LonGPS ElevGPS "
    "Corrections"
)
# Each role's name in the meter's own file, and in the form that a tablet logs for Tsoft
_CG6_NUMBERS = {
    "reading (mGal)": ("corrgrav", "corrgravitymgals"),
    "sd": ("stddev", ""),
    "meter_tide": ("tidecorr", "tidalcorrmgals"),
    "instrument_height": ("instrheight", ""),
    "instrument_height (cm)": ("", "instheightcm"),
    "latitude": ("latuser", "latitudedd"),
    "longitude": ("lonuser", "longitudedd"),
    "altitude": ("elevuser", "elevationm"),
    "gps_latitude": ("latgps", "gpslatdd"),
    "gps_longitude": ("longps", "gpslongdd"),
    "gps_altitude": ("elevgps", "gpsorthhgtm"),
}
_TILT_X, _TILT_Y = ("x", "xlevelarcsecs"), ("y", "ylevelarcsec")
_TSOFT_CLOCK = {"year": "year", "month": "month", "day": "dayofmonth"}
_TSOFT_CLOCK |= {"hour": "hour", "minute": "minute", "second": "second"}


def _key(name: str) -> str:
    key = re.sub(r"\W", "", name.lower())
    return {"stn": "station", "lon": "long", "etc": "tide"}.get(key, key)


def _rows(text: str, mark: str, settings: dict[str, str]) -> Iterator[tuple[int, str, list[str]]]:
    """Each line that is no heading, with the names in the last header that has this mark.

    `settings` is kept up to date with the headings above the line, such as "/ Meter: 001".
    """
    names: list[str] = []
    for number, line in numbered_lines(text):
        if found := re.match(r"/\s*([^:]+):\s*(.*)", line):
            key, value = _key(found[1]), found[2].strip(",;\t")
            settings[key] = f"{settings.get(key, '')}\n{value}" if key == "note" else value
            names = [] if key == "columnheaders" else names
        elif mark in line.lower() and "(" not in line[:14]:
            names = [_key(it) for it in cells_of(re.sub("-+", " ", line.lstrip("/")))]
        elif not line.startswith("/"):
            yield number, line, names
        elif "columnheaders" in settings and _key(line):  # one name to a line
            names.append(_key(line))


def read_cg5(text: str, context: Context) -> Table:
    """With LINE and STATION or with LAT and LONG, as it was dumped or saved by a spreadsheet."""
    settings: dict[str, str] = {}
    records: Records = {}
    note = ""
    for number, line, names in _rows(text, "tilty", settings):
        if re.match(r"(?i)line\s+\S+$", line):
            continue
        # A note that is a bare number, beside one that is not, is an air pressure or the like.
        notes = [it for it in settings.pop("note", "").split("\n") if it]
        note = ([it for it in notes if not re.fullmatch(r"[\d.]+", it)] or notes or [note])[-1]
        cells = cells_of(line.lstrip("# "))
        if not names:
            by_position = all(re.search(r"\.\d{3}\d*[1-9]", cell) for cell in cells[:2])
            names = [*(("lat", "long") if by_position else ("line", "station")), *_CG5_MEASURES]
        try:
            row = dict(zip(names, cells, strict=False))
            records[number] = _cg5_record(row, settings, note) | {"rejected": struck_out(line)}
        except (ValueError, KeyError):
            skip(number, line, context)
    _tell_cg5(records, context)
    if undated := [it for it in records.values() if not it["date"] and it["days"] is not None]:
        _count_days(undated, context)
    return table_of(records, named_by_role=True)


def _cg5_record(row: dict[str, str], settings: dict[str, str], note: str) -> dict[str, Any]:
    has_terrain = settings.get("terraincorr", "").upper().startswith("Y")
    terrain = float(row.get("terrain", 0)) * has_terrain
    north, east = (_signed(row.get(it) or settings.get(it) or "nan") for it in ("lat", "long"))
    noted, *remark = note.split() or [""]
    part_of_day = pd.Timedelta(row["time"]) / pd.Timedelta(days=1)
    return _autograv_record(row, settings.get("gmtdiff"), terrain) | {
        "station": _name(row["station"])
        if "station" in row
        else noted or f"{north:.4f} {east:.4f}",
        "line": _name(row.get("line", "")),
        "meter": f"CG-5 {settings.get('instrumentsn', '')}".strip(),
        "date": row.get("date"),
        "days": round(float(row["dectimedate"]) - part_of_day) if "dectimedate" in row else None,
        "first_day": settings.get("date", "").replace(" ", ""),
        "has_tide": not settings.get("tidecorrection", "").upper().startswith("N"),
        "latitude": north,
        "longitude": east,
        "altitude": float(row["alt"]) if row.keys() >= {"lat", "alt"} else np.nan,
        "terrain": terrain,
        "is_unnamed": "station" not in row and not noted,
        "remark": "" if "station" in row else " ".join(remark),
    }


def _autograv_record(row: dict[str, str], behind: str | None, terrain: float = 0) -> dict[str, Any]:
    """What the CG-3 and the CG-5 share. They count the hours by which the clock is behind UTC."""
    return {
        "time": row["time"],
        "utc_offset": -float(behind or "nan"),
        "reading (mGal)": float(row["grav"].rstrip("*")) - terrain,
        "sd": float(row.get("sd", "nan")),
        "tilt": np.hypot(float(row["tiltx"]), float(row["tilty"])),
        "meter_tide": float(row.get("tide", "nan")),
    }


def _name(cell: str) -> str:
    """A number without the zeros that the meter pads it with."""
    return f"{float(cell) + 0:.10g}" if re.fullmatch(r"-?\d+\.\d*", cell) else cell


def _signed(cell: str) -> float:
    """A number, perhaps with the letter of a hemisphere."""
    return float(cell.rstrip("NSEW ")) * (-1 if cell.endswith(("S", "W")) else 1)


def _tell_cg5(records: Records, context: Context) -> None:
    if any(it["is_unnamed"] for it in records.values()):
        context.warn("named_by_position")
    if len({it["remark"] for it in records.values()}) > 1:
        context.warn("unused_remarks")
    if any(it["terrain"] for it in records.values()):
        context.note("Took the CG-5's own terrain correction out of its readings.")


def _count_days(records: list[dict[str, Any]], context: Context) -> None:
    """Older dumps have no DATE column, but do count the days."""
    first = records[0]["days"]
    start = pd.to_datetime(context.hints.date or records[0]["first_day"], errors="coerce")
    start = _CG5_DAY_ZERO + pd.Timedelta(days=first) if pd.isna(start) else start
    context.note(f"The dump has no DATE column. Assumed that it starts on {start:%F} (--date).")
    for it in records:
        it["date"] = f"{start + pd.Timedelta(days=it['days'] - first):%Y-%m-%d}"


def read_cg3(text: str, context: Context) -> Table:
    """Each day has a heading, in which dates are yy/mm/dd and longitudes count westward."""
    settings: dict[str, str] = {}
    records: Records = {}
    for number, line, names in _rows(re.sub(r"(?i)(tilt|#) (?=[xyr])", r"\1", text), "tilty", {}):
        if found := re.findall(r"([A-Za-z][A-Za-z. ]*): *(-?\d[\d./ ]*?)(?:  |[ a-z]*$|h)", line):
            settings |= {_key(name): value for name, value in found}
        elif re.match(r"[#\s]*-?\d", line):
            try:
                row = dict(zip(names, cells_of(line.lstrip("# ").replace("*", " ")), strict=True))
                date = settings.get("date", "").replace(" ", "")
                records[number] = _autograv_record(row, settings.get("gmtdifference")) | {
                    "station": _name(row["station"]),
                    "line": _name(settings.get("line", "")),
                    "meter": f"CG-3 {_name(settings.get('serno', ''))}".strip(),
                    "date": date and f"{pd.to_datetime(date, format='%y/%m/%d'):%Y-%m-%d}",
                    "has_tide": True,
                    "latitude": float(settings.get("deglat", "nan")),
                    "longitude": -float(settings.get("deglong", "nan")),
                    "rejected": struck_out(line),
                }
            except (ValueError, KeyError):
                skip(number, line, context)
    return table_of(records, named_by_role=True)


def read_cg6(text: str, context: Context) -> Table:
    """The CG-6 keeps UTC, and says with each reading which corrections it holds."""
    settings: dict[str, str] = {}
    records: Records = {}
    for number, line, names in _rows(text, "corrgrav", settings):
        try:
            cells = cells_of(line.lstrip("# "))
            row = dict(zip(names or _CG6_HEADER.lower().split(), cells, strict=True))
            records[number] = _cg6_record(row, settings) | {"rejected": struck_out(line)}
        except (ValueError, KeyError):
            skip(number, line, context)
    return table_of(records, named_by_role=True)


def _cg6_record(row: dict[str, str], settings: dict[str, str]) -> dict[str, Any]:
    def number(*names: str) -> float:
        return next((float(row[it]) for it in names if row.get(it, "").strip("-")), np.nan)

    # The switches are those of the drift, the temperature, a spare, the tide and the tilt.
    switches = next((row[it].zfill(5) for it in row if it.startswith("corrections")), "11111")
    serial = settings.get("instrumentserialnumber") or settings.get("meter", "")
    clock = {"date": "date", "time": "time"} if "time" in row else _TSOFT_CLOCK
    return {
        "station": row.get("station") or settings["station"],
        "line": row.get("line") or settings.get("line", ""),
        "meter": f"CG-6 {serial.lstrip('0')}".strip(),
        **{role: row[name] for role, name in clock.items()},
        **{role: number(*names) for role, names in _CG6_NUMBERS.items()},
        "tilt": np.hypot(number(*_TILT_X), number(*_TILT_Y)),
        "utc_offset": 0.0,
        "has_tide": switches[3] == "1" and settings.get("tidalcorrection") != "Disabled",
    }
