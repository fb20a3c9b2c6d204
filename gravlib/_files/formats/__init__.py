"""File formats, told apart by their content and never by their extension.

To add one, write a function that returns None for content that is not its own, and list it below.
"""

from collections.abc import Callable
from pathlib import Path

import xarray as xr

from gravlib._errors import readable
from gravlib._files.context import Context
from gravlib._files.formats.delimited import read_delimited
from gravlib._files.formats.excel import read_excel
from gravlib._files.formats.file import decode, load
from gravlib._files.formats.framed_tables import read_ubc, read_xyz
from gravlib._files.formats.geotiff import read_geotiff
from gravlib._files.formats.gxf import read_gxf
from gravlib._files.formats.netcdf import read_netcdf
from gravlib._files.formats.small_grids import (
    read_esri,
    read_geosoft,
    read_surfer_6,
    read_surfer_7,
    read_surfer_text,
)
from gravlib._files.table import Table

Content = Table | xr.DataArray | xr.Dataset

_BINARY_READERS: list[Callable[[bytes, Context], Content | None]] = [
    read_netcdf,
    read_geotiff,
    read_surfer_6,
    read_surfer_7,
    read_geosoft,
    read_excel,
]
_TEXT_READERS: list[Callable[[str, Context], Content | None]] = [
    read_surfer_text,
    read_esri,
    read_gxf,
    read_xyz,
    read_ubc,
]


def read_file(path: Path, context: Context) -> Content:
    """What a file holds. Text that no format claims is a delimited table."""
    context.file_name = readable(path.name)
    data, context.sha256 = load(path)
    for read_binary in _BINARY_READERS:
        if (content := read_binary(data, context)) is not None:
            return content
    text = decode(data, context)
    for read_text in _TEXT_READERS:
        if (content := read_text(text, context)) is not None:
            return content
    return read_delimited(text, context)
