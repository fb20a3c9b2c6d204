"""The ZLS Burris gravimeter."""

import re

from gravlib._files.context import Context
from gravlib._files.meters.records import Records, numbered_lines, skip, struck_out, table_of
from gravlib._files.table import Table

DATE = r"(?:\d{4}[/-]\d\d?[/-]\d\d?|\d\d?/\d\d?/\d{4})"


def read_burris(text: str, context: Context) -> Table:
    """Station, perhaps an observer, meter, date, time, gravity, dial, feedback, tide, and so on."""
    records: Records = {}
    for number, line in numbered_lines(text):
        cells = re.split(r"[\s,]+", line.strip("#, "))
        try:
            at = [bool(re.fullmatch(DATE, it)) for it in cells].index(True, 2)
            gravity, _, _, tide, _, _, *_, height, upward, north, east = map(float, cells[at + 2 :])
        except ValueError:
            skip(number, line, context)
            continue
        records[number] = {
            "station": cells[0],
            "meter": cells[at - 1],
            "date": cells[at],
            "time": cells[at + 1],
            "reading (mGal)": gravity,
            "meter_tide": tide,
            "has_tide": True,
            "instrument_height": height,
            "altitude": upward,
            "latitude": north,
            "longitude": east,
            "rejected": struck_out(line),
        }
    return table_of(records, named_by_role=True, month_first=True)
