"""Geosoft binary grids. Harmonica decodes them, once their size is known to be safe."""

import struct
import tempfile
import zlib
from pathlib import Path

import xarray as xr

from gravlib._errors import InputError
from gravlib._files.formats import raster
from gravlib._files.hints import Hints

_KIND = "Geosoft grid"
_SHAPE = struct.Struct("<5i")
_HEADER_BYTES = 512
_COMPRESSED = 1024  # added to the size of an element
_COLOUR = 3


def read_geosoft(data: bytes, hints: Hints, notes: list[str]) -> xr.Dataset | None:
    """A Geosoft grid, or None if the bytes are something else."""
    if len(data) < _SHAPE.size:
        return None
    element, kind, elements, vectors, order = _SHAPE.unpack_from(data)
    size = element - _COMPRESSED if element > _COMPRESSED else element
    if size not in (1, 2, 4, 8) or kind not in range(4) or order not in (1, -1):
        return None
    if kind == _COLOUR:
        raise InputError("This Geosoft grid holds colours, not values. Export the data grid.")
    from harmonica import load_oasis_montaj_grid

    with raster.decoding(_KIND), tempfile.TemporaryDirectory() as folder:
        raster.check_shape(vectors, elements)
        expected = elements * vectors * size
        stored = _inflated_size(data, expected) if element > size else len(data) - _HEADER_BYTES
        if stored != expected:
            raise raster.damaged(_KIND, "its size is not the one in its header")
        path = Path(folder, "grid.grd")  # Harmonica takes only a path, and ours may be gzipped
        path.write_bytes(data)
        grid = load_oasis_montaj_grid(path)
        dx, dy = (grid.spacing_e, grid.spacing_v)[::order]
        place = raster.Placement.from_south_west(
            grid.x_origin, grid.y_origin, dx, dy, grid.rotation
        )
        return raster.to_dataset({"value": (grid.to_numpy(), "")}, place, _KIND, notes)


def _inflated_size(data: bytes, expected: int) -> int:
    """The size of the compressed blocks, counted no further than just past `expected`."""
    (count,) = struct.unpack_from("<i", data, _HEADER_BYTES + 8)
    table = struct.unpack_from(f"<{count}q{count}i", data, _HEADER_BYTES + 16)
    total = 0
    for start, length in zip(table[:count], table[count:], strict=True):
        block = memoryview(data)[start + 16 : start + length]  # each has a header of its own
        size = len(zlib.decompressobj().decompress(block, expected - total + 1))
        total += size
        if total > expected or not size:
            break
    return total
