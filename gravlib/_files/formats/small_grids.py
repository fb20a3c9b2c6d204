"""Grid formats that need only a short reader: Surfer, ESRI ASCII, Geosoft and SRTM.

Surfer's three forms store rows from south to north, and ESRI's from north to south.
`verde.load_surfer` is not used: it swaps the axes of a file that follows the specification.
GDAL is not used for these two: it is optional, and they must open without it.
Harmonica decodes Geosoft's grids, once their size is known to be safe.
"""

import io
import math
import re
import struct
import tempfile
import zipfile
import zlib
from pathlib import Path

import numpy as np
import xarray as xr

from gravlib._errors import InputError
from gravlib._files.context import Context
from gravlib._files.formats import raster
from gravlib._files.formats.file import check_bytes
from gravlib._files.table import blank_dummies
from gravlib._numerics import Array

_SURFER = "Surfer grid"
_SURFER_6 = struct.Struct("<4s2h6d")
_SURFER_7 = struct.Struct("<2i8d")
_SURFER_TAG = struct.Struct("<4sI")
_ESRI = "grid in ESRI ASCII"
_ESRI_KEYWORD = re.compile(
    r"\s*(ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|d[xy]|nodata(?:_value)?)[ \t]+(\S+)",
    re.IGNORECASE,
)
_GEOSOFT = "Geosoft grid"
_GEOSOFT_SHAPE = struct.Struct("<5i")
_GEOSOFT_HEADER = 512
_COMPRESSED = 1024  # added to the size of an element
_COLOUR = 3
_SRTM = "tile of SRTM"


def read_surfer_text(text: str, context: Context) -> xr.Dataset | None:
    """A Surfer ASCII grid, or None if the text is something else."""
    if not re.match(r"\s*DSAA\s", text):
        return None
    with raster.decoding(_SURFER):
        *header, body = text.split(None, 9)
        columns, rows = int(header[1]), int(header[2])
        raster.check_shape(rows, columns)
        limits = [raster.to_float(word) for word in header[3:]]
        return _surfer_grid(
            raster.parse_nodes(body, rows, columns, _SURFER, context), limits, context
        )


def read_surfer_6(data: bytes, context: Context) -> xr.Dataset | None:
    """A Surfer 6 binary grid, or None if the bytes are something else."""
    if not data.startswith(b"DSBB"):
        return None
    with raster.decoding(_SURFER):
        _, columns, rows, *limits = _SURFER_6.unpack_from(data)
        raster.check_shape(rows, columns)
        values = np.frombuffer(data, "<f4", offset=_SURFER_6.size).reshape(rows, columns)
        return _surfer_grid(values, limits, context)


def read_surfer_7(data: bytes, context: Context) -> xr.Dataset | None:
    """A Surfer 7 binary grid, or None if the bytes are something else."""
    if not data.startswith(b"DSRB"):
        return None
    with raster.decoding(_SURFER):
        (version,) = struct.unpack_from("<i", data, _SURFER_TAG.size)
        start, _ = _section(data, b"GRID", 0)
        rows, columns, x, y, dx, dy, low, high, rotation, blank = _SURFER_7.unpack_from(data, start)
        raster.check_shape(rows, columns)
        if rotation:
            raise InputError(
                "This Surfer grid states a rotation, which Surfer itself does not use. "
                "Export its nodes as a table."
            )
        start, size = _section(data, b"DATA", start - _SURFER_TAG.size)
        values = np.frombuffer(data, "<f8", size // 8, start).reshape(rows, columns)
        # Version 1 blanks all from the blank value up; some writers put it below the data.
        blanks = values >= blank if version == 1 and blank > high else values == blank
        limits = [x, x + dx * (columns - 1), y, y + dy * (rows - 1), low, high]
        return _surfer_grid(np.where(blanks, np.nan, values), limits, context)


def _section(data: bytes, wanted: bytes, at: int) -> tuple[int, int]:
    """The start and size of the next section with this tag."""
    for _ in range(100):
        tag, size = _SURFER_TAG.unpack_from(data, at)
        if tag == wanted:
            return at + _SURFER_TAG.size, size
        at += _SURFER_TAG.size + size
    raise raster.damaged(_SURFER)


def _surfer_grid(values: Array, limits: list[float], context: Context) -> xr.Dataset:
    west, east, south, north, low, high = limits
    rows, columns = values.shape
    values = blank_dummies(values)
    margin = 0.01 * (high - low)
    if outside := int(np.sum((values < low - margin) | (values > high + margin))):
        context.note(
            f"Assumed that the file is sound, though {outside:,} values lie outside the range "
            f"in its header, {low:g} to {high:g}."
        )
    dx, dy = (east - west) / (columns - 1), (north - south) / (rows - 1)
    place = raster.Placement.from_south_west(west, south, dx, dy)
    return raster.to_dataset({"value": (values, "")}, place, _SURFER, context)


def read_esri(text: str, context: Context) -> xr.Dataset | None:
    """An ESRI ASCII grid, or None if the text is something else."""
    if not re.match(r"\s*n(cols|rows)[ \t]+\d", text, re.IGNORECASE):
        return None
    with raster.decoding(_ESRI):
        header, at, blank = {}, 0, ""
        while found := _ESRI_KEYWORD.match(text, at):
            key = found[1].lower().replace("centre", "center").removesuffix("_value")
            word, at = found[2], found.end()
            if key == "nodata" and not re.fullmatch(r"[+-]?[.,]?\d[\d.,eE+-]*", word):
                blank = word
            else:
                header[key] = raster.to_float(word)
        body = (
            re.sub(rf"(?i)(?<!\S){re.escape(blank)}(?!\S)", "nan", text[at:])
            if blank
            else text[at:]
        )
        rows, columns = int(header["nrows"]), int(header["ncols"])
        raster.check_shape(rows, columns)
        values = raster.parse_nodes(body, rows, columns, _ESRI, context)
        values[values == header.get("nodata")] = np.nan
        dx, dy = (header.get(key) or header["cellsize"] for key in ("dx", "dy"))
        x, y = _first_centre(header, "x", dx), _first_centre(header, "y", dy)
        place = raster.Placement.from_south_west(x, y, dx, dy)
        return raster.to_dataset({"value": (values[::-1], "")}, place, _ESRI, context)


def _first_centre(header: dict[str, float], axis: str, step: float) -> float:
    if f"{axis}llcenter" in header:
        return header[f"{axis}llcenter"]
    return header[f"{axis}llcorner"] + step / 2


def read_geosoft(data: bytes, context: Context) -> xr.Dataset | None:
    """A Geosoft grid, or None if the bytes are something else."""
    if len(data) < _GEOSOFT_SHAPE.size:
        return None
    element, kind, elements, vectors, order = _GEOSOFT_SHAPE.unpack_from(data)
    size = element - _COMPRESSED if element > _COMPRESSED else element
    if size not in (1, 2, 4, 8) or kind not in range(4) or order not in (1, -1):
        return None
    if kind == _COLOUR:
        raise InputError("This Geosoft grid holds colours, not values. Export the data grid.")
    from harmonica import load_oasis_montaj_grid

    with raster.decoding(_GEOSOFT), tempfile.TemporaryDirectory() as folder:
        raster.check_shape(vectors, elements)
        expected = elements * vectors * size
        stored = _inflated_size(data, expected) if element > size else len(data) - _GEOSOFT_HEADER
        if stored != expected:
            raise raster.damaged(_GEOSOFT, "its size is not the one in its header")
        path = Path(folder, "grid.grd")  # Harmonica takes only a path, and ours may be gzipped
        path.write_bytes(data)
        grid = load_oasis_montaj_grid(path)
        dx, dy = (grid.spacing_e, grid.spacing_v)[::order]
        place = raster.Placement.from_south_west(
            grid.x_origin, grid.y_origin, dx, dy, grid.rotation
        )
        return raster.to_dataset({"value": (grid.to_numpy(), "")}, place, _GEOSOFT, context)


def _inflated_size(data: bytes, expected: int) -> int:
    """The size of the compressed blocks, counted no further than just past `expected`."""
    (count,) = struct.unpack_from("<i", data, _GEOSOFT_HEADER + 8)
    table = struct.unpack_from(f"<{count}q{count}i", data, _GEOSOFT_HEADER + 16)
    total = 0
    for start, length in zip(table[:count], table[count:], strict=True):
        block = memoryview(data)[start + 16 : start + length]  # each has a header of its own
        size = len(zlib.decompressobj().decompress(block, expected - total + 1))
        total += size
        if total > expected or not size:
            break
    return total


def read_srtm(path: Path, data: bytes, context: Context) -> xr.Dataset | None:
    """One square degree of heights, from the north, named after its south-west corner."""
    if ".hgt" not in path.name.lower():
        return None
    if not (corner := re.search(r"([NS])(\d\d)_?([EW])(\d{3})", path.name.upper())):
        raise InputError("Only its name says where an SRTM tile is. Name it as in N39W105.hgt.")
    with raster.decoding(_SRTM):
        if data.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                tile = next(it for it in archive.infolist() if it.filename.lower().endswith(".hgt"))
                check_bytes(tile.file_size)
                data = archive.read(tile)
        rows = 3601 if len(data) == 2 * 3601 * 1801 else math.isqrt(len(data) // 2)  # far north
        heights = np.frombuffer(data, ">i2").reshape(rows, -1)
        if heights.shape[1] not in (rows, 1801):
            raise raster.damaged(_SRTM)
        west = int(corner[4]) * (-1 if corner[3] == "W" else 1)
        north = int(corner[2]) * (-1 if corner[1] == "S" else 1) + 1
        steps = (1 / (heights.shape[1] - 1), 0), (0, -1 / (rows - 1))
    layers = {"height": (np.where(heights == -32768, np.nan, heights), "m")}
    place = raster.Placement((west, north), *steps, "degrees")
    return raster.to_dataset(layers, place, _SRTM, context).assign_attrs(crs="EPSG:4326")
