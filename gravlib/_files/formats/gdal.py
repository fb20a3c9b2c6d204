"""GeoTIFF and other rasters, through rasterio. GDAL sees one driver and only bytes in memory."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from typing import Any

import numpy as np
import xarray as xr

from gravlib._errors import InputError
from gravlib._files.context import Context
from gravlib._files.formats import raster
from gravlib._files.to_survey.tidy import check_size
from gravlib._numerics import Array

_KIND = "GeoTIFF"
_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_NO_SIDE_CARS = {"GDAL_PAM_ENABLED": "NO", "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR"}


def read_geotiff(data: bytes, context: Context) -> xr.Dataset | None:
    """A GeoTIFF's bands, or None if the bytes are something else."""
    if not data.startswith(_MAGIC):
        return None
    rasterio = import_rasterio(_KIND)
    with (
        raster.decoding(_KIND),
        _refusing_lost_tags(),
        rasterio.Env(**_NO_SIDE_CARS),
        rasterio.MemoryFile(data) as memory,
        memory.open(driver="GTiff", GEOREF_SOURCES="INTERNAL") as image,
    ):
        return to_dataset(image, _KIND, context)


def import_rasterio(kind: str) -> Any:
    """The module, which is optional."""
    try:
        import rasterio
    except ImportError:
        raise InputError(
            f"Reading a {kind} needs rasterio, which is gravlib's geotiff extra. "
            "Install it with: python -m pip install rasterio"
        ) from None
    return rasterio


def to_dataset(image: Any, kind: str, context: Context) -> xr.Dataset:
    """The bands of an open raster, with their units and coordinate system."""
    _check(image, kind)
    layers = {_band_name(image, at): _band(image, at) for at in _bands(image)}
    t = image.transform  # of the corners of cells
    first = t.c + (t.a + t.b) / 2, t.f + (t.d + t.e) / 2
    place = raster.Placement(first, (t.a, t.d), (t.b, t.e))
    mapped = image.crs and (image.crs.is_projected or image.crs.is_geographic)
    return raster.to_dataset(layers, place, kind, context).assign_attrs(
        crs=image.crs.to_wkt() if mapped else "",
        title=image.tags().get("TIFFTAG_IMAGEDESCRIPTION", ""),
    )


@contextmanager
def _refusing_lost_tags() -> Iterator[None]:
    """GDAL only logs that a tag was cut off, though it may hold the scale or the blank value."""
    logger, handler = logging.getLogger("rasterio"), BufferingHandler(10_000)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
    if any("IO error" in record.getMessage() for record in handler.buffer):
        raise raster.damaged(_KIND)


def _bands(image: Any) -> list[int]:
    return [at for at, meaning in enumerate(image.colorinterp) if meaning.name != "alpha"]


def _check(image: Any, kind: str) -> None:
    plain_bytes = image.dtypes[0] == "uint8" and image.scales[0] == 1
    if plain_bytes or image.colorinterp[0].name in ("palette", "red"):
        raise InputError(
            f"This {kind} is a picture: it holds colours, not values. "
            "Ask for the grid that it was drawn from."
        )
    if "complex" in image.dtypes[0]:
        raise InputError(f"This {kind} holds complex numbers. Export the anomaly itself.")
    if image.transform.is_identity:
        raise InputError(
            "This file does not say where its cells are, and world files are not read. "
            "Export it as a GeoTIFF."
        )
    for rows, columns in (image.shape, image.block_shapes[0]):
        check_size(rows * columns * image.count, grid=True)


def _band_name(image: Any, at: int) -> str:
    name = image.descriptions[at]
    if name and name not in ("x", "y") and image.descriptions.count(name) == 1:
        return str(name)
    return f"band{at + 1}" if len(_bands(image)) > 1 else "value"


def _band(image: Any, at: int) -> tuple[Array, str]:
    stored = image.read(at + 1, masked=True).astype("float64").filled(np.nan)
    unit = image.units[at] or image.tags(at + 1).get("units", "")
    return stored * image.scales[at] + image.offsets[at], unit
