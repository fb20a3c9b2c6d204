"""Surfer grids: ASCII, version 6 and version 7. All store rows from south to north.

`verde.load_surfer` is not used: it swaps the axes of a file that follows the specification.
"""

import re
import struct

import numpy as np
import xarray as xr

from gravlib._errors import InputError
from gravlib._files.formats import raster
from gravlib._files.hints import Hints
from gravlib._files.table import blank_dummies
from gravlib._types import Array

_KIND = "Surfer grid"
_HEADER_6 = struct.Struct("<4s2h6d")
_GRID_7 = struct.Struct("<2i8d")
_TAG = struct.Struct("<4sI")


def read_surfer_text(text: str, hints: Hints, notes: list[str]) -> xr.Dataset | None:
    """A Surfer ASCII grid, or None if the text is something else."""
    if not re.match(r"\s*DSAA\s", text):
        return None
    with raster.decoding(_KIND):
        *header, body = text.split(None, 9)
        columns, rows = int(header[1]), int(header[2])
        raster.check_shape(rows, columns)
        limits = [raster.to_float(word) for word in header[3:]]
        return _within(raster.parse_nodes(body, rows, columns, _KIND, notes), limits, notes)


def read_surfer_6(data: bytes, hints: Hints, notes: list[str]) -> xr.Dataset | None:
    """A Surfer 6 binary grid, or None if the bytes are something else."""
    if not data.startswith(b"DSBB"):
        return None
    with raster.decoding(_KIND):
        _, columns, rows, *limits = _HEADER_6.unpack_from(data)
        raster.check_shape(rows, columns)
        values = np.frombuffer(data, "<f4", offset=_HEADER_6.size).reshape(rows, columns)
        return _within(values, limits, notes)


def read_surfer_7(data: bytes, hints: Hints, notes: list[str]) -> xr.Dataset | None:
    """A Surfer 7 binary grid, or None if the bytes are something else."""
    if not data.startswith(b"DSRB"):
        return None
    with raster.decoding(_KIND):
        (version,) = struct.unpack_from("<i", data, _TAG.size)
        start, _ = _section(data, b"GRID", 0)
        rows, columns, x, y, dx, dy, low, high, rotation, blank = _GRID_7.unpack_from(data, start)
        raster.check_shape(rows, columns)
        if rotation:
            raise InputError(
                "This Surfer grid states a rotation, which Surfer itself does not use. "
                "Export its nodes as a table."
            )
        start, size = _section(data, b"DATA", start - _TAG.size)
        values = np.frombuffer(data, "<f8", size // 8, start).reshape(rows, columns)
        # Version 1 blanks all from the blank value up; some writers put it below the data.
        blanks = values >= blank if version == 1 and blank > high else values == blank
        limits = [x, x + dx * (columns - 1), y, y + dy * (rows - 1), low, high]
        return _within(np.where(blanks, np.nan, values), limits, notes)


def _section(data: bytes, wanted: bytes, at: int) -> tuple[int, int]:
    """The start and size of the next section with this tag."""
    for _ in range(100):
        tag, size = _TAG.unpack_from(data, at)
        if tag == wanted:
            return at + _TAG.size, size
        at += _TAG.size + size
    raise raster.damaged(_KIND)


def _within(values: Array, limits: list[float], notes: list[str]) -> xr.Dataset:
    west, east, south, north, low, high = limits
    rows, columns = values.shape
    values = blank_dummies(values)
    margin = 0.01 * (high - low)
    if outside := int(np.sum((values < low - margin) | (values > high + margin))):
        notes.append(
            f"Assumed that the file is sound, though {outside:,} values lie outside the range "
            f"in its header, {low:g} to {high:g}."
        )
    dx, dy = (east - west) / (columns - 1), (north - south) / (rows - 1)
    place = raster.Placement.from_south_west(west, south, dx, dy)
    return raster.to_dataset({"value": (values, "")}, place, _KIND, notes)
