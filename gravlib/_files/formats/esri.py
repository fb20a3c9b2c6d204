"""ESRI ASCII grids: keywords, then rows from north to south."""

import re

import numpy as np
import xarray as xr

from gravlib._files.formats import raster
from gravlib._files.hints import Hints

_KIND = "grid in ESRI ASCII"
_KEYWORD = re.compile(
    r"\s*(ncols|nrows|[xy]ll(?:corner|center|centre)|cellsize|d[xy]|nodata(?:_value)?)[ \t]+(\S+)",
    re.IGNORECASE,
)


def read_esri(text: str, hints: Hints, notes: list[str]) -> xr.Dataset | None:
    """An ESRI ASCII grid, or None if the text is something else."""
    if not re.match(r"\s*n(cols|rows)[ \t]+\d", text, re.IGNORECASE):
        return None
    with raster.decoding(_KIND):
        header, at = {}, 0
        while found := _KEYWORD.match(text, at):
            key = found[1].lower().replace("centre", "center").removesuffix("_value")
            header[key], at = raster.to_float(found[2]), found.end()
        rows, columns = int(header["nrows"]), int(header["ncols"])
        raster.check_shape(rows, columns)
        values = raster.parse_nodes(text[at:], rows, columns, _KIND, notes)
        values[values == header.get("nodata")] = np.nan
        dx, dy = (header.get(key) or header["cellsize"] for key in ("dx", "dy"))
        x, y = _first_centre(header, "x", dx), _first_centre(header, "y", dy)
        place = raster.Placement.from_south_west(x, y, dx, dy)
        return raster.to_dataset({"value": (values[::-1], "")}, place, _KIND, notes)


def _first_centre(header: dict[str, float], axis: str, step: float) -> float:
    if f"{axis}llcenter" in header:
        return header[f"{axis}llcenter"]
    return header[f"{axis}llcorner"] + step / 2
