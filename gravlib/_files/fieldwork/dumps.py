"""The files that Scintrex and Burris gravimeters write. Each reader indexes readings by line."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from gravlib._errors import InputError
from gravlib._files.fieldwork.log import Log
from gravlib._text.templating import caution

Reader = Callable[[str, pd.Timestamp | None, Log], pd.DataFrame]

_CG5_DAY_ZERO = pd.Timestamp("1900-01-30")  # of DEC.TIME+DATE, as far as dated dumps show
_MARKED = "it is marked with #"


def read_cg5(text: str, date: pd.Timestamp | None, log: Log) -> pd.DataFrame:
    """Either layout. Each reading has the settings of the last header above it."""
    header: dict[str, str] = {}
    rows: dict[int, dict[str, Any]] = {}
    notes: list[str] = []
    name = ""
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if found := re.match(r"/\s*([^:]+):\s*(.*)", line):
            header[found[1].lower()] = found[2]
            notes += [found[2]] if found[1].lower() == "note" and found[2] else []
        elif found := re.match(r"/-+(\w+)", line):
            header["first column"] = found[1].upper()
        elif line and not line.lower().startswith(("/", "line")):
            # A note that is a bare number, beside one that is not, is an air pressure or the like.
            named = [it for it in notes if not re.fullmatch(r"[\d.]+", it)] or notes
            name, notes = named[-1] if named else name, []
            try:
                rows[number] = _cg5_row(line, header, name)
            except (ValueError, IndexError):
                _skip(number, line, log)
    readings = _frame(rows)
    if readings.unnamed.any():
        log.warn("named_by_position")
    if readings.remark.nunique() > 1:
        log.warn("unused_remarks")
    if (readings.terrain != 0).any():
        log.note("Took the CG-5's own terrain correction out of its readings.")
    return readings.assign(time=_cg5_days(readings, date, log) + readings.clock)


def _cg5_row(line: str, header: dict[str, str], note: str) -> dict[str, Any]:
    cells = line.lstrip("#").split()
    first, second, altitude, gravity, sd, x, y, _, tide = map(_signed, cells[:9])
    latitude, longitude = (_signed(header.get(it) or "nan") for it in ("lat", "long"))
    if "first column" in header:
        by_position = header["first column"] == "LAT"
    else:
        by_position = all(re.search(r"\.\d{3}\d*[1-9]", cell) for cell in cells[:2])
    if by_position:
        name, *remark = note.split() or [f"{first:.4f} {second:.4f}"]
        place = {"station": name, "latitude": first, "longitude": second, "altitude": altitude}
    else:
        remark = []
        place = {"station": f"{second + 0:.10g}", "line": f"{first + 0:.10g}"}
        place |= {"latitude": latitude, "longitude": longitude}
    clock = pd.Timedelta(cells[11])
    has_terrain = header.get("terrain corr.", "").upper().startswith("Y")
    terrain = float(cells[13]) * has_terrain
    return (
        place
        | {
            "meter": f"CG-5 {header.get('instrument s/n', '')}".strip(),
            "reading": gravity - terrain,
            "terrain": terrain,
            "sd": sd,
            "tilt": np.hypot(x, y),
            "meter_tide": tide,
            "has_tide": not header.get("tide correction", "").upper().startswith("N"),
            "utc_offset": -float(header.get("gmt diff.") or "nan"),  # the CG-5 counts westward
            "clock": clock,
            "day": pd.to_datetime("".join(cells[14:]), format="%Y/%m/%d") if cells[14:] else pd.NaT,
            "day_number": round(float(cells[12]) - clock / pd.Timedelta(days=1)),
            "survey_day": header.get("date", "").replace(" ", ""),
            "unnamed": by_position and not note,
            "remark": " ".join(remark),
            "rejected": _MARKED * line.startswith("#"),
        }
    )


def _signed(cell: str) -> float:
    """A number, perhaps with the letter of a hemisphere."""
    return float(cell.rstrip("NSEW ")) * (-1 if cell.endswith(("S", "W")) else 1)


def _cg5_days(readings: pd.DataFrame, date: pd.Timestamp | None, log: Log) -> pd.Series:
    """Older dumps have no DATE column, but do count the days."""
    if readings.day.notna().all():
        return readings.day
    first = readings.day_number.iloc[0]
    stated = pd.to_datetime(readings.survey_day.iloc[0], format="%Y/%m/%d", errors="coerce")
    start = date or (_CG5_DAY_ZERO + pd.Timedelta(days=first) if pd.isna(stated) else stated)
    log.note(f"The dump has no DATE column. Assumed that it starts on {start:%Y-%m-%d} (--date).")
    return start + pd.to_timedelta(readings.day_number - first, unit="D")


def read_cg6(text: str, date: pd.Timestamp | None, log: Log) -> pd.DataFrame:
    """The CG-6 keeps UTC, and says with each reading which corrections it holds."""
    rows: dict[int, dict[str, Any]] = {}
    names: list[str] = []
    meter = "CG-6"
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        cells = [
            it.strip() for it in re.split(r"[\t,]" if re.search("[\t,]", line) else " +", line)
        ]
        if "corrgrav" in line.lower():
            names = [it.lower().lstrip("/ ") for it in cells]
        elif found := re.search(r"(?i)serial number:\W*0*(\w+)", line):
            meter = f"CG-6 {found[1]}"
        elif line and not line.startswith("/"):
            try:
                rows[number] = _cg6_row(dict(zip(names, cells, strict=True))) | {"meter": meter}
            except (ValueError, KeyError):
                _skip(number, line, log)
    return _frame(rows)


def _cg6_row(cells: dict[str, str]) -> dict[str, Any]:
    def number(name: str) -> float:
        return float(cells[name]) if cells.get(name, "").strip("-") else np.nan

    key = next((name for name in cells if name.startswith("corrections")), "")
    switches = dict(zip(re.findall(r"\w+", key)[1:], cells.get(key, "").zfill(5), strict=False))
    source = "user" if number("latuser") or np.isnan(number("latgps")) else "gps"
    return {
        "station": cells["station"],
        "line": cells.get("line", ""),
        "time": pd.to_datetime(f"{cells['date']} {cells['time']}", format="ISO8601"),
        "utc_offset": 0.0,
        "reading": float(cells["corrgrav"]),
        "sd": number("stddev"),
        "tilt": np.hypot(number("x"), number("y")),
        "meter_tide": number("tidecorr"),
        "has_tide": switches.get("tide", "1") == "1",
        "instrument_height": number("instrheight"),
        "latitude": number(f"lat{source}"),
        "longitude": number(f"lon{source}"),
        "altitude": number(f"elev{source}"),
    }


def read_burris(text: str, date: pd.Timestamp | None, log: Log) -> pd.DataFrame:
    """Station, perhaps an observer, meter, date, time, gravity, dial, feedback, tide, and so on."""
    rows: dict[int, dict[str, Any]] = {}
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        cells = re.split(r"[\s,]+", line.lstrip("# "))
        try:
            at = [bool(re.fullmatch(r"\d{4}/\d\d/\d\d", it)) for it in cells].index(True, 2)
            gravity, _, _, tide, _, _, _, *_, altitude, north, east = map(float, cells[at + 2 :])
            time = pd.to_datetime(" ".join(cells[at : at + 2]), format="%Y/%m/%d %H:%M:%S")
        except ValueError:
            _skip(number, line, log)
            continue
        rows[number] = {
            "station": cells[0],
            "meter": cells[at - 1],
            "time": time,
            "reading": gravity,
            "meter_tide": tide,
            "has_tide": True,
            "altitude": altitude,
            "latitude": north,
            "longitude": east,
            "rejected": _MARKED * line.startswith("#"),
        }
    return _frame(rows)


def _skip(number: int, line: str, log: Log) -> None:
    left_out = caution("broken_line", number=number, line=line[:60])
    if re.search(r"\d\.\d", line):
        log.warnings.append(left_out)
    elif line:
        log.note(left_out)


def _frame(rows: dict[int, dict[str, Any]]) -> pd.DataFrame:
    if not rows:
        raise InputError("No line is a whole reading. Dump the meter's memory again, as text.")
    return pd.DataFrame.from_dict(rows, orient="index")


READERS: dict[str, Reader] = {
    "Scintrex CG-5": read_cg5,
    "Scintrex CG-6": read_cg6,
    "ZLS Burris": read_burris,
}
