"""A digital elevation model, from any grid that gravlib reads."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import xarray as xr
from pyproj import CRS

from gravlib._earth.projection import WGS84, parse_crs, unwrapped, vertical_unit
from gravlib._errors import InputError
from gravlib._files.cells.missing import blank_markers
from gravlib._files.columns.units import METRES
from gravlib._files.columns.vocabulary import label
from gravlib._files.context import Context
from gravlib._files.fieldwork.field_files import FieldFiles, path_of
from gravlib._files.formats import read_file
from gravlib._files.formats.side_cars import crs_beside, prj_text
from gravlib._files.table import Table, blank_dummies
from gravlib._files.to_survey.cf import decoded
from gravlib._files.to_survey.from_xarray import stated_crs
from gravlib._files.to_survey.stated_units import stated_unit
from gravlib._files.to_survey.tidy import even_axis
from gravlib._numerics import Array
from gravlib._settings import Hints

_Source: TypeAlias = str | os.PathLike[str] | xr.DataArray | xr.Dataset
Dems: TypeAlias = _Source | Sequence[_Source]

_ON_EARTH = (-11_000, 9_000)  # m; any other height, such as -32768, marks a blank


@dataclass(frozen=True)
class Dem:
    """Heights in metres on (y, x), NaN where blank. The axes rise evenly, through cell centres."""

    name: str
    x: Array
    y: Array
    heights: Array
    crs: CRS | None


def read_dems(sources: Dems, files: FieldFiles | None = None) -> list[Dem]:
    """One DEM or several."""
    dems = []
    for number, source in enumerate(sources if isinstance(sources, list | tuple) else [sources], 1):
        with (files or FieldFiles()).opening(source, f"DEM {number}") as context:
            context.hints = Hints()  # they are about the tables
            dems.append(_dem(_grid(source, context), context))
    return dems


def _grid(source: object, context: Context) -> xr.Dataset:
    content, beside, prj = source, None, ""
    if isinstance(source, str | os.PathLike):
        path = path_of(source)
        content, beside = read_file(path, context), crs_beside(path, context)
        prj = prj_text(path)
    if isinstance(content, xr.DataArray):
        content = content.to_dataset(name="height", promote_attrs=True)
    if not isinstance(content, xr.Dataset):
        kind = "table" if isinstance(content, Table) else type(content).__name__
        raise InputError(f"A DEM is a grid, and this is a {kind}. Give a GeoTIFF or another grid.")
    crs = stated_crs(content) or beside
    unit = vertical_unit(stated_crs(content) or "") or vertical_unit(prj)
    return decoded(content, context).squeeze().assign_attrs(crs=crs, vertical_unit=unit)


def _dem(grid: xr.Dataset, context: Context) -> Dem:
    layers = [it for it in grid.data_vars.values() if it.ndim == 2]
    if len(layers) != 1:
        raise InputError(
            "A DEM has one layer of heights, in rows that run east. Export the heights alone, "
            "on a grid that is not rotated."
        )
    layer, crs = layers[0], grid.attrs["crs"]
    axes = {label(str(dim)).role: dim for dim in layer.dims if dim in layer.coords}
    if axes.keys() == {"longitude", "latitude"}:
        east, north, crs = axes["longitude"], axes["latitude"], crs or WGS84
    elif axes.keys() == {"easting", "northing"}:
        east, north = axes["easting"], axes["northing"]
    else:
        raise InputError("The DEM's axes are not known. Name them easting and northing.")
    system = parse_crs(crs) if crs else None
    if system is not None and system.is_geographic:
        layer = layer.assign_coords({east: unwrapped(layer[east].to_numpy())})
    layer = layer.sortby([east, north]).transpose(north, east)
    x, y = (even_axis(layer[axis].to_numpy()).astype(float) for axis in (east, north))
    if any(np.ptp(np.diff(axis)) >= 0.01 * np.diff(axis).mean() for axis in (x, y)):
        raise InputError("The DEM's cells are not all of one size. Resample it on an even grid.")
    heights = blank_markers(blank_dummies(layer.to_numpy()), "the heights", context, "upward")
    heights = heights * _metres_per_unit(str(layer.attrs.get("units", "")), grid, system, context)
    heights[(heights < _ON_EARTH[0]) | (heights > _ON_EARTH[1])] = np.nan
    if np.isnan(heights).all():
        raise InputError("Every cell of the DEM is blank. Export it again, with heights in metres.")
    return Dem(context.file_name, x, y, heights, system)


def _metres_per_unit(text: str, grid: xr.Dataset, system: CRS | None, context: Context) -> float:
    """By the layer's own unit, else by its vertical system's. With neither it is like the map's."""
    if (unit := stated_unit(text) or stated_unit(text := grid.attrs["vertical_unit"])) is None:
        if system and system.is_projected and stated_unit(system.axis_info[0].unit_name) == "ft":
            context.warn("dem_in_feet")
            return METRES["ft"]
        return 1.0
    if unit not in METRES:
        raise InputError(
            f"The unit of its heights is given as {text[:40]!r}, which is no length that gravlib "
            "knows. Export it with heights in metres."
        )
    if unit != "m":
        context.note(f"Converted the heights from {unit} to metres.")
    return METRES[unit]
