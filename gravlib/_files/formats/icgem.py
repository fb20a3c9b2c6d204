"""The grids of the ICGEM calculation service (.gdf), through Harmonica."""

import io
import re

import xarray as xr

from gravlib._files.context import Context
from gravlib._files.formats import raster

_KIND = "grid from ICGEM"
_TOP = 20_000


def read_icgem(text: str, context: Context) -> xr.Dataset | None:
    """The grid with its units, heights and gaps, or None if the text is something else."""
    head, end, _ = text[:_TOP].partition("end_of_head")
    # Columns that the user names in order are read as a table.
    if not end or "latitude_parallels" not in head or isinstance(context.hints.columns, list):
        return None
    from harmonica import load_icgem_gdf

    with raster.decoding(_KIND):
        raster.check_shape(*map(int, re.findall(r"itude_parallels\s+(\d+)", head)))
        loaded = load_icgem_gdf(io.StringIO(text.lstrip()))
        said = loaded.attrs
        units = dict(zip(said["attributes"].split(), said["attributes_units"].split(), strict=True))
        units.setdefault("height_over_ell", "".join(said.get("height_over_ell", "").split()[1:2]))
        gap = {"_FillValue": float(said["gapvalue"].split()[0])} if "gapvalue" in said else {}
    layers: dict[str, xr.DataArray] = {}
    for name, layer in loaded.data_vars.items():
        is_height = re.match(r"h(eight)?_over_", str(name))
        attrs = {"units": units[name]} | ({} if is_height else gap)
        # A column of heights comes first, and overrides the one height in the header.
        layers.setdefault("upward" if is_height else str(name), layer.assign_attrs(attrs))
    context.note(f"Read as a {_KIND}: a model of the field, not measurements.")
    return xr.Dataset(layers)
