"""GEM Systems' magnetometers, such as the GSM-19."""

import re
from dataclasses import replace

import numpy as np

from gravlib._earth.projection import crs_in_prose
from gravlib._files.columns.evidence import sample
from gravlib._files.context import Context
from gravlib._files.meters.records import Records, cells_of, numbered_lines, table_of
from gravlib._files.table import Table

_COLUMNS = {"time", "nt", "sq", "sat", "x", "y", "easting", "northing", "lat", "lon"}
_MONTHS = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]
_BASE_ROW = r"\d{6}(?:\.\d+)?[\s,;]+\d{5}[.,]\d+(?:[\s,;]+\d\d)?$"


def read_gem(text: str, context: Context) -> Table:
    """A banner, a header, and the readings under the names of their lines."""
    records: Records = {}
    names: list[str] = []
    banner, line, day = "", None, None
    for number, row in numbered_lines(text):
        cells = cells_of(row.lstrip("/ "))
        if "nt" in (known := [it.lower() for it in cells]) and "time" in known:
            # What follows the known columns, such as pickets and VLF, comes and goes.
            names = cells[: 1 + max(at for at, it in enumerate(known) if it in _COLUMNS)]
        elif found := re.match(r"\W*line[\s,;]+([^\s,;]+)", row, re.IGNORECASE):
            line = found[1]
        elif found := re.match(rf"\W*ID .* (\d\d?) *({'|'.join(_MONTHS)}) *(\d\d)\W*$", row):
            day = f"20{found[3]}-{_MONTHS.index(found[2]) + 1:02}-{found[1]:0>2}"
        elif row.startswith("/") or not (names or re.match(_BASE_ROW, row)):
            banner += f"{row}\n"
        else:
            named = zip(names or ("time", "nT", "sq"), cells, strict=False)
            # The S of position-type is no hemisphere.
            records[number] = {**dict(named), "position-type": None, "line": line, "date": day}
    table = replace(table_of(records), title=banner)
    if found := re.search(r"(\d+) sensor distance cm", banner):
        context.note(f"The banner puts the sensors {int(found[1]) / 100:g} m apart (--separation).")
    if (found := re.search(r"(?m)^/(\d\d?)([C-X])$", banner)) and "WGS84" in banner:
        side = "N" if found[2] >= "N" else "S"  # the letter is a band of latitude
        table.attrs["crs"] = crs_in_prose(f"WGS84 UTM {found[1]}{side}")
    return with_degrees_named(table, context)


def with_degrees_named(table: Table, context: Context) -> Table:
    """Version 7 calls its position X and Y, even when that is the latitude and the longitude."""
    names = table.names or []
    if not {"X", "Y"} <= {*names}:
        return table
    x, y = (np.abs(sample(table, names.index(it))) for it in "XY")
    finer_than_a_tape = np.any(np.round(np.append(x, y) * 1e4, 6) % 1)
    if not finer_than_a_tape or np.median(x) > 90 or np.median(y) > 180:
        return table
    context.note("Assumed that X is the latitude and Y the longitude, as this meter writes them.")
    return replace(table, names=[{"X": "lat", "Y": "lon"}.get(it, it) for it in names])
