"""File formats, told apart by their content. Only SRTM tiles and pairs of files go by name.

To add one, write a function that returns None for content that is not its own, and list it below.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import xarray as xr

from gravlib._errors import InputError, readable
from gravlib._files.context import Context
from gravlib._files.formats.aseg_gdf2 import read_aseg_gdf2
from gravlib._files.formats.delimited import read_delimited
from gravlib._files.formats.er_mapper import read_er_mapper
from gravlib._files.formats.excel import is_workbook, read_excel, sheet_texts
from gravlib._files.formats.file import decode, load
from gravlib._files.formats.framed_tables import read_ubc, read_xyz
from gravlib._files.formats.gdal import read_geotiff
from gravlib._files.formats.gxf import read_gxf
from gravlib._files.formats.icgem import read_icgem
from gravlib._files.formats.netcdf import read_netcdf
from gravlib._files.formats.small_grids import (
    read_esri,
    read_geosoft,
    read_srtm,
    read_surfer_6,
    read_surfer_7,
    read_surfer_text,
)
from gravlib._files.meters import meter_of
from gravlib._files.meters.gem import read_gem, with_degrees_named
from gravlib._files.table import Table

Content = Table | xr.DataArray | xr.Dataset

_PATH_READERS: list[Callable[[Path, bytes, Context], Content | None]] = [
    read_er_mapper,
    read_aseg_gdf2,
    read_srtm,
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
    for read_by_path in _PATH_READERS:
        if (content := read_by_path(path, data, context)) is not None:
            return content
    for read_binary in _BINARY_READERS:
        if (content := read_binary(data, context)) is not None:
            return content
    return _from_text(decode(data, context), context)


def read_tables(path: Path, context: Context) -> list[Table]:
    """For a file that is no survey: its table, or each of a workbook's that has known columns."""
    data, context.sha256 = load(path)
    if is_workbook(data):
        context.file_name, tables = readable(path.name), []
        for name, text in sheet_texts(data, context).items():
            table = _from_text(text, context)
            if isinstance(table, Table):
                tables.append(replace(table, row_word="row", attrs=table.attrs | {"sheet": name}))
        return tables
    if not isinstance(table := read_file(path, context), Table):
        raise InputError("This is a grid. Give a table, with a row for each reading or place.")
    return [table]


def _from_text(text: str, context: Context) -> Content:
    meter, hints = meter_of(text), context.hints
    if meter and context.count_known and not isinstance(hints.columns, list) and meter.layout:
        context.meter = meter.make
        table = meter.layout(text, context)
        return replace(table, title=table.title or text[:2000])
    if meter and not context.count_known:
        if not (meter.may_be_survey or hints.value or hints.columns):
            raise InputError(meter.advice)
        context.meter = meter.make
    for read_text in _TEXT_READERS:
        if (content := read_text(text, context)) is not None:
            return content
    table = read_delimited(text, context)
    return with_degrees_named(table, context) if meter and meter.layout is read_gem else table
