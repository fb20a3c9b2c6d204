"""File formats, told apart by their content. Only the second file of a pair is found by name.

To add one, write a function that returns None for content that is not its own, and list it below.
"""

from collections.abc import Callable
from pathlib import Path

import xarray as xr

from gravlib._errors import InputError, readable
from gravlib._files.context import Context
from gravlib._files.formats.aseg_gdf2 import read_aseg_gdf2
from gravlib._files.formats.delimited import read_delimited
from gravlib._files.formats.er_mapper import read_er_mapper
from gravlib._files.formats.excel import read_excel
from gravlib._files.formats.file import decode, load
from gravlib._files.formats.framed_tables import read_ubc, read_xyz
from gravlib._files.formats.gdal import read_geotiff
from gravlib._files.formats.gxf import read_gxf
from gravlib._files.formats.icgem import read_icgem
from gravlib._files.formats.netcdf import read_netcdf
from gravlib._files.formats.small_grids import (
    read_esri,
    read_geosoft,
    read_surfer_6,
    read_surfer_7,
    read_surfer_text,
)
from gravlib._files.meters import meter_of
from gravlib._files.table import Table

Content = Table | xr.DataArray | xr.Dataset

_PAIR_READERS: list[Callable[[Path, bytes, Context], Content | None]] = [
    read_er_mapper,
    read_aseg_gdf2,
]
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
    read_icgem,
    read_xyz,
    read_ubc,
]


def read_file(path: Path, context: Context) -> Content:
    """What a file holds. Text that no format claims is a delimited table."""
    context.file_name = readable(path.name)
    data, context.sha256 = load(path)
    for read_pair in _PAIR_READERS:
        if (content := read_pair(path, data, context)) is not None:
            return content
    for read_binary in _BINARY_READERS:
        if (content := read_binary(data, context)) is not None:
            return content
    text = decode(data, context)
    context.meter = meter = meter_of(text)
    if meter and not (meter.may_be_survey or context.hints.value or context.hints.columns):
        context.meter = None  # so that the advice is given once
        raise InputError(meter.advice)
    for read_text in _TEXT_READERS:
        if (content := read_text(text, context)) is not None:
            return content
    return read_delimited(text, context)
