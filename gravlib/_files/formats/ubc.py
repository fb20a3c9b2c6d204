"""UBC-GIF observation files, .grv and .mag: a count, then east, north, elevation, value, error."""

import re
from dataclasses import replace

from gravlib._errors import InputError
from gravlib._files.formats.delimited import read_delimited
from gravlib._files.hints import Hints
from gravlib._files.table import Table

_TOP_BYTES = 20_000


def read_ubc(text: str, hints: Hints, notes: list[str]) -> Table | None:
    """The stations of a UBC-GIF file, or None if the text is something else."""
    lines = text[:_TOP_BYTES].split("\n")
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
    table = read_delimited(body, hints, notes)
    if len(table.cells) != count:
        raise InputError(
            f"Line {count_line + 1} of this UBC-GIF file promises {count:,.0f} stations, but "
            f"{len(table.cells):,} follow. Copy the file again, or correct the count."
        )
    magnetic_values = magnetic or hints.field == "magnetic"
    value = "magnetic_nt" if magnetic_values else "gravity_mgal"
    names = ["easting_m", "northing_m", "upward_m", value, "error"]
    notes.append("Read as a UBC-GIF observation file.")
    attrs = _inducing_field(top[0][1], top[1][1]) if magnetic else {}
    width = table.cells.shape[1]
    return replace(table, names=(names + [""] * width)[:width], attrs=attrs)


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
    return {"inclination": inclination, "declination": declination, "intensity": intensity}
