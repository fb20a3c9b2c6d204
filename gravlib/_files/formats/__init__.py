"""File formats, told apart by their content and never by their extension.

To add one, write a function that returns None for content that is not its own, and list it below.
"""

from collections.abc import Callable

import xarray as xr

from gravlib._files.formats.delimited import read_delimited
from gravlib._files.formats.esri import read_esri
from gravlib._files.formats.excel import read_excel
from gravlib._files.formats.geosoft import read_geosoft
from gravlib._files.formats.geotiff import read_geotiff
from gravlib._files.formats.gxf import read_gxf
from gravlib._files.formats.netcdf import read_netcdf
from gravlib._files.formats.surfer import read_surfer_6, read_surfer_7, read_surfer_text
from gravlib._files.formats.text import decode
from gravlib._files.formats.ubc import read_ubc
from gravlib._files.formats.xyz import read_xyz
from gravlib._files.hints import Hints
from gravlib._files.table import Table

Content = Table | xr.DataArray | xr.Dataset

_BINARY_READERS: list[Callable[[bytes, Hints, list[str]], Content | None]] = [
    read_netcdf,
    read_geotiff,
    read_surfer_6,
    read_surfer_7,
    read_geosoft,
    read_excel,
]
_TEXT_READERS: list[Callable[[str, Hints, list[str]], Content | None]] = [
    read_surfer_text,
    read_esri,
    read_gxf,
    read_xyz,
    read_ubc,
]


def parse(data: bytes, hints: Hints, notes: list[str]) -> Content:
    """What a file's unpacked bytes hold. Text that no format claims is a delimited table."""
    for read_binary in _BINARY_READERS:
        if (content := read_binary(data, hints, notes)) is not None:
            return content
    text = decode(data, hints.encoding, notes)
    for read_text in _TEXT_READERS:
        if (content := read_text(text, hints, notes)) is not None:
            return content
    return read_delimited(text, hints, notes)
