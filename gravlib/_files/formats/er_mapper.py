"""ER Mapper grids: a text header, NAME.ers, and the cells in NAME. GDAL sees both in memory."""

import re
from pathlib import Path
from uuid import uuid4

import numpy as np
import xarray as xr
from pyproj import CRS

from gravlib._errors import InputError
from gravlib._files.context import Context
from gravlib._files.formats import gdal, raster
from gravlib._files.formats.side_cars import beside, er_mapper_cells, load_partner

_KIND = "grid from ER Mapper"
_HEADER = re.compile(rb"^\s*DatasetHeader\s+Begin", re.IGNORECASE | re.MULTILINE)


def read_er_mapper(path: Path, data: bytes, context: Context) -> xr.Dataset | None:
    """The bands of either file of the pair, or None if the file is something else."""
    if _HEADER.search(data[:1000]):
        header = data.decode("latin-1")
        _check(header)
        cells = load_partner(_cells_file(path, header), context)
    elif not path.suffix and (partner := beside(path, ".ers")):
        header, cells = load_partner(partner, context).decode("latin-1"), data
        _check(header)
    else:
        return None
    rasterio, folder = gdal.import_rasterio(_KIND), uuid4().hex
    alone = re.sub(r"(?im)^\s*DataFile\s*=.*$", "", header)
    # GDAL takes an angle's sign from its degrees, and so loses that of -0:30:0.
    alone = re.sub(
        r"-0+:(\d+):([\d.]+)", lambda it: repr(-int(it[1]) / 60 - float(it[2]) / 3600), alone
    )
    with (
        raster.decoding(_KIND),
        rasterio.Env(GDAL_PAM_ENABLED="NO"),
        rasterio.MemoryFile(cells, dirname=folder, filename="grid"),
        rasterio.MemoryFile(alone.encode("latin-1"), dirname=folder, filename="grid.ers") as memory,
        memory.open(driver="ERS") as image,
    ):
        size = image.count * image.height * image.width * np.dtype(image.dtypes[0]).itemsize
        # GDAL would fill a short file with zeros.
        if len(cells) < size + int(_entry(header, "HeaderOffset") or 0):
            raise raster.damaged(_KIND, "it has fewer cells than its header promises")
        grid = gdal.to_dataset(image, _KIND, context)
    space = re.split(r"(?i)CoordinateSpace\s+End", header)[0]
    if _entry(space, "Projection").upper() in ("RAW", "LOCAL"):
        grid.attrs["crs"] = ""
    elif grid.crs and (crs := CRS(grid.crs)).is_bound and crs.source_crs:
        # GDAL adds a datum shift, which hides the system's code.
        grid.attrs["crs"] = crs.source_crs.to_wkt() if crs.source_crs.to_epsg() else grid.crs
    if not grid.crs:
        in_degrees = _entry(space, "Projection").upper() == "GEODETIC"
        unit = "degrees" if in_degrees else _entry(space, "Units")
        grid.x.attrs["units"] = grid.y.attrs["units"] = "" if unit.lower() == "natural" else unit
    return grid


def _entry(header: str, key: str) -> str:
    found = re.search(rf"(?im)^\s*{key}\s*=(.*)$", header)
    return found[1].strip().strip('"') if found else ""


def _check(header: str) -> None:
    kinds = re.findall(r'datasettype\s*=\s*"?(\w*)', header.lower())
    if set(kinds) != {"erstorage"}:
        raise InputError(
            "This ER Mapper header only points to a file in another format. Give that file, or "
            "export the grid as a GeoTIFF."
        )
    if re.search("[1-9]", _entry(header, "Rotation")):  # which GDAL would ignore
        raise InputError("This ER Mapper grid is rotated. Export its nodes as a table.")


def _cells_file(path: Path, header: str) -> Path:
    if (found := er_mapper_cells(path, header)) is None:
        raise InputError(
            f"This is only the header of an ER Mapper grid. Put its cells, the file "
            f"{_entry(header, 'DataFile')[:80] or path.stem!r}, in the same folder."
        )
    return found
