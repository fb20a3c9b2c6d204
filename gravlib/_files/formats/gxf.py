"""Grid eXchange Files, revision 3, plain or compressed."""

import csv
import math
import re
from contextlib import suppress

import numpy as np
import xarray as xr

from gravlib._earth.projection import crs_text, parse_crs
from gravlib._errors import InputError
from gravlib._files.columns.units import METRES
from gravlib._files.context import Context
from gravlib._files.formats import raster
from gravlib._numerics import Array

_KIND = "GXF grid"
_TOP = 200_000
# #SENSE: whether the stored rows are vertical, start in the east, start in the north.
_SENSES = {
    1: (False, False, False),
    -1: (True, False, False),
    2: (True, False, True),
    -2: (False, False, True),
    3: (False, True, True),
    -3: (True, True, True),
    4: (True, True, False),
    -4: (False, True, False),
}
_ZERO = 37  # the character for 0 in base 90
Header = dict[str, list[str]]


def read_gxf(text: str, context: Context) -> xr.Dataset | None:
    """A GXF grid, or None if the text is something else."""
    top = text[:_TOP]
    if not all(re.search(rf"^#{key} *$", top, re.MULTILINE) for key in ("POINTS", "ROWS")):
        return None
    with raster.decoding(_KIND):
        head, body = re.split(r"^#GRID *\n", text, maxsplit=1, flags=re.MULTILINE)
        header = _header(head)
        values, value_unit = _values(header, body, context)
        sense = int(_number(header, "SENSE", 1))
        vertical, from_east, from_north = _SENSES[sense]
        values = (values.T if vertical else values)[:: -1 if from_north else 1]
        values = values[:, :: -1 if from_east else 1]
        if abs(sense) != 1:
            context.note(
                "Assumed that the origin is the bottom left node, as GXF specifies; "
                "some programs write the first stored node instead."
            )
        place = _placement(header, vertical, context)
        grid = raster.to_dataset({"value": (values, value_unit)}, place, _KIND, context)
        return grid.assign_attrs(title=" ".join(header.get("TITLE", [])), crs=_crs(header, context))


def _header(head: str) -> Header:
    """The lines under each label."""
    parts = re.split(r"^#(\S+).*\n", re.sub(r"\\ *\n", "", head), flags=re.MULTILINE)
    return {
        key: [line.strip() for line in lines.split("\n") if line.strip()]
        for key, lines in zip(parts[1::2], parts[2::2], strict=True)
    }


def _fields(header: Header, key: str) -> list[str]:
    line = (header.get(key) or [""])[0]
    return next(csv.reader([re.sub(r"[,\s]+", " ", line)], delimiter=" "))


def _number(header: Header, key: str, default: float) -> float:
    return raster.to_float(header[key][0].split()[0].strip('",')) if key in header else default


def _values(header: Header, body: str, context: Context) -> tuple[Array, str]:
    """The values as they are stored, and their unit."""
    rows, points = int(_number(header, "ROWS", 0)), int(_number(header, "POINTS", 0))
    raster.check_shape(rows, points)
    if digits := int(_number(header, "GTYPE", 0)):
        stored = _expand(body, digits, rows * points).reshape(rows, points)
    else:
        stored = raster.parse_nodes(body, rows, points, _KIND, context)
        if header.get("DUMMY"):
            stored[stored == _number(header, "DUMMY", np.nan)] = np.nan
    scale, offset, *unit = _fields(header, "TRANSFORM") or ["1", "0"]
    return stored * float(scale) + float(offset), " ".join(unit)


def _expand(body: str, digits: int, count: int) -> Array:
    """Base-90 numbers, where ! is a blank and " is followed by a count and what to repeat."""
    packed = re.sub(r"^\$.*|\s", "", body, flags=re.MULTILINE).encode("ascii")
    words = np.frombuffer(packed, "u1").reshape(-1, digits)
    blank, repeat = words[:, 0] == ord("!"), words[:, 0] == ord('"')
    if np.any(words[~blank & ~repeat] < _ZERO):
        raise raster.damaged(_KIND, "one of its values is not a number")
    numbers = np.zeros(len(words))
    for digit in words.T:
        numbers = numbers * 90 + digit - _ZERO
    numbers[blank | repeat] = np.nan
    marks = np.flatnonzero(repeat)
    times = np.ones(len(words))
    times[marks + 2] = numbers[marks + 1]
    times[marks] = times[marks + 1] = 0
    if times.sum() != count:
        raise raster.damaged(_KIND, f"it does not hold the {count:,} values that it promises")
    return np.repeat(numbers, times.astype(int))


def _placement(header: Header, vertical: bool, context: Context) -> raster.Placement:
    keys = ["XORIGIN", "YORIGIN", "PTSEPARATION", "RWSEPARATION"]
    defaults = dict(zip(keys, [0, 0, 1, 1], strict=True))
    if absent := [f"#{key} is {it}" for key, it in defaults.items() if key not in header]:
        context.note(f"Assumed that {' and '.join(absent)}, as the file does not say.")
    unit, scale = _length_unit(_fields(header, "UNIT_LENGTH"))
    x, y, along, across = (_number(header, key, it) * scale for key, it in defaults.items())
    dx, dy = (across, along) if vertical else (along, across)
    return raster.Placement.from_south_west(x, y, dx, dy, _number(header, "ROTATION", 0), unit)


def _length_unit(fields: list[str]) -> tuple[str, float]:
    """A unit that we know, and how many of it make the file's."""
    if not fields:
        return "", 1
    if fields[0].lower().startswith("deg"):
        return "degree", 1
    metres = float(fields[1]) if len(fields) > 1 else METRES[fields[0]]
    known = [unit for unit, size in METRES.items() if math.isclose(size, metres, rel_tol=1e-5)]
    return (known[0], 1) if known else ("m", metres)


def _crs(header: Header, context: Context) -> str:
    name = (header.get("MAP_PROJECTION") or [""])[0].strip('"')
    with suppress(InputError):
        # PROJ also matches names that are merely alike.
        if name and (crs := parse_crs(name)).name.casefold() == name.casefold():
            return crs_text(crs)
    if name:
        context.note(f"Ignored the projection {name[:60]!r}, which is no standard name (--crs).")
    return ""
