"""Formats that put a frame of their own around a delimited table.

Geosoft XYZ has its rows under headers such as "Line 10" and "Tie 900". UBC-GIF observation files,
.grv and .mag, have a count, then east, north, elevation, value and error.
"""

import re
from dataclasses import replace

import numpy as np

from gravlib._errors import InputError
from gravlib._files.context import Context
from gravlib._files.formats.delimited import read_delimited
from gravlib._files.table import Table

_XYZ_TOP = 200_000
_LINE_HEADER = re.compile(
    r"^[ \t]*(line|tie|test|trend|base|special|random)[ \t,;]*([a-z]{0,2}-?\d[\w.:-]*)[ \t,;]*$",
    re.IGNORECASE | re.MULTILINE,
)
_FLIGHT_OR_DATE = re.compile(r"^[ \t]*//[ \t]*(?:flight|date)[ \t]+\d.*", re.I | re.MULTILINE)
_DATE = re.compile(r"^[ \t]*//[ \t]*date[ \t]+(\d\S*)", re.I | re.MULTILINE)
_UBC_TOP = 20_000


def read_xyz(text: str, context: Context) -> Table | None:
    """The rows of a Geosoft XYZ file, each with its line, or None if the text is something else."""
    if not any(
        found[1].lower() in ("line", "tie") for found in _LINE_HEADER.finditer(text[:_XYZ_TOP])
    ):
        return None
    starts, names, at, line = [], [""], 0, 1
    for found in _LINE_HEADER.finditer(text):
        line += text.count("\n", at, found.start())
        at = found.start()
        starts.append(line)
        names.append(found[2] if found[1].lower() == "line" else f"{found[1].title()} {found[2]}")
    table = read_delimited(_FLIGHT_OR_DATE.sub("", _LINE_HEADER.sub("", text)), context)
    if date := _DATE.search(text[:_XYZ_TOP]):
        table.attrs["date"] = date[1]
    context.note(f"Read as Geosoft XYZ, with {len(starts):,} Line or Tie headers.")
    lines = np.array([name[:40] for name in names])[np.searchsorted(starts, table.cells.index)]
    return replace(table, lines=lines)


def read_ubc(text: str, context: Context) -> Table | None:
    """The stations of a UBC-GIF file, or None if the text is something else."""
    lines = text[:_UBC_TOP].split("\n")
    top = [(at, row) for at, line in enumerate(lines) if (row := _leading_numbers(line))]
    widths = [len(row) for _, row in top[:4]]
    magnetic = widths[:3] in ([3, 3, 1], [3, 2, 1])
    header = 3 if magnetic else 1
    if len(widths) <= header or widths[header - 1] != 1 or widths[header] not in (4, 5):
        return None
    count_line, (count,) = top[header - 1]
    if any(_is_header(line) for line in lines[count_line + 1 : top[header][0]]):
        return None
    body = "\n" * (count_line + 1) + text.split("\n", count_line + 1)[-1]
    table = read_delimited(body, context)
    if len(table.cells) != count:
        raise InputError(
            f"Line {count_line + 1} of this UBC-GIF file promises {count:,.0f} stations, but "
            f"{len(table.cells):,} follow. Copy the file again, or correct the count."
        )
    # A count alone says neither the field nor its unit, which are then settled as for any table.
    is_grv = ".grv" in context.file_name.lower()
    value = "magnetic_nt" if magnetic else "gravity" if is_grv else "value"
    names = ["easting_m", "northing_m", "upward_m", value, "error"]
    context.note("Read as a UBC-GIF observation file.")
    attrs = _inducing_field(top[0][1], top[1][1]) if magnetic else {}
    width = table.cells.shape[1]
    title = "\n".join(line for line in lines[: top[header][0]] if re.search(r"[^\W\d]", line))
    return replace(table, names=(names + [""] * width)[:width], title=title, attrs=attrs)


def _is_header(line: str) -> bool:
    """A header between the count and the data makes it an ordinary table."""
    return line.strip()[:1].isalpha()


def _leading_numbers(line: str) -> list[float]:
    cells = re.split(r"[\s;]+", line.partition("!")[0].strip(" \t;"))
    try:
        return [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        return []


def _inducing_field(field: list[float], measured: list[float]) -> dict[str, float]:
    inclination, declination, intensity = field
    if measured[2:] == [0] or max(abs(measured[i] - field[i]) for i in (0, 1)) > 0.5:
        raise InputError(
            "The second line of this UBC-GIF file says that the data are not measured along the "
            "inducing field. Give a total-field anomaly."
        )
    angles = {"inclination": inclination, "declination": declination}
    return angles | {"intensity": intensity, "declination_on_map": 1}
