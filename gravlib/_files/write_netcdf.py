"""netCDF files that a GIS can place."""

from pathlib import Path

import xarray as xr

from gravlib._errors import InputError

_FORMAT = 1
_AXES = {"easting": "X", "northing": "Y"}


def write_netcdf(dataset: xr.Dataset, path: str | Path) -> None:
    """Save a survey, grid or model, with its coordinate system as the CF conventions ask."""
    dataset = dataset.copy().assign_attrs({"format": _FORMAT, **dataset.attrs})
    for name in _AXES.keys() & dataset.coords.keys():
        standard = f"projection_{_AXES[name].lower()}_coordinate"
        dataset[name].attrs |= {"standard_name": standard, "units": "m"}
        if name in dataset.dims:
            dataset[name].attrs["axis"] = _AXES[name]
    if crs := dataset.attrs.get("crs"):
        from pyproj import CRS

        for variable in dataset.data_vars.values():
            if _AXES.keys() <= variable.coords.keys():
                variable.attrs["grid_mapping"] = "spatial_ref"
        dataset["spatial_ref"] = ((), 0, CRS(crs).to_cf())
    try:
        dataset.assign_attrs(Conventions="CF-1.8").to_netcdf(path, engine="h5netcdf")
    except OSError as error:
        raise InputError(f"Cannot write {path}. Check that its folder exists.") from error
