"""Surveys and models as files that a GIS, UBC-GIF programs, SimPEG and mining packages open."""

from pathlib import Path

import numpy as np
import xarray as xr

from gravlib._errors import InputError
from gravlib._numerics import Array

_FORMAT = 1
_AXES = {"easting": "X", "northing": "Y"}
_LENGTHS = {"distance", "upward", "ground", "depth"}
_POSITIVE = {"upward": "up", "depth": "down"}
_INACTIVE = -100.0
_MODEL_AXES = ("depth", "northing", "easting")


def write_netcdf(dataset: xr.Dataset, path: str | Path) -> None:
    """Save a survey, grid or model, with its coordinate system as the CF conventions ask.

    Parameters
    ----------
    dataset : xarray.Dataset
        What `read`, a processing step or an inversion returned. Its units and attributes are kept.
    path : str or pathlib.Path
        The file to write or replace, in a folder that exists.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from gravlib.survey import read, write_netcdf
    >>> survey = read("data/synthetic_tunnel.csv")
    >>> with TemporaryDirectory() as folder:
    ...     write_netcdf(survey, f"{folder}/tunnel.nc")
    ...     read(f"{folder}/tunnel.nc").equals(survey)
    True
    """
    dataset = dataset.copy().assign_attrs({"format": _FORMAT, **dataset.attrs})
    for name in _AXES.keys() & dataset.coords.keys():
        standard = f"projection_{_AXES[name].lower()}_coordinate"
        dataset[name].attrs |= {"standard_name": standard, "units": "m"}
        if name in dataset.dims:
            dataset[name].attrs["axis"] = _AXES[name]
    for name in _LENGTHS & dataset.coords.keys():
        dataset[name].attrs.setdefault("units", "m")
        if name in _POSITIVE:
            dataset[name].attrs.setdefault("positive", _POSITIVE[name])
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


def write_ubc(model: xr.Dataset, path: str | Path) -> tuple[Path, Path]:
    """Save a 3D model as the mesh and model files of UBC-GIF.

    Parameters
    ----------
    model : xarray.Dataset
        What `invert_compact` returned for a map.
    path : str or pathlib.Path
        The files' name without its ending, in a folder that exists.

    Returns
    -------
    mesh_file, model_file : pathlib.Path
        `path`.msh, a level mesh in metres and elevations, and `path`.den, density contrasts in
        g/cm³, or for a magnetic model `path`.sus, in SI. Cells above the ground or below the
        model's depth are inactive, and hold -100.

    Examples
    --------
    A model of two cells, made by hand in the form that `invert_compact` gives:

    >>> from tempfile import TemporaryDirectory
    >>> import xarray as xr
    >>> from gravlib.inversion import write_ubc
    >>> model = xr.Dataset(
    ...     {"density": (("depth", "northing", "easting"), [[[0.0]], [[500.0]]])},
    ...     {"northing": [5], "easting": [5], "ground": (("northing", "easting"), [[100.0]])},
    ...     {"cell_width": 10, "cell_height": 5},
    ... )
    >>> with TemporaryDirectory() as folder:
    ...     mesh_file, model_file = write_ubc(model, f"{folder}/model")
    ...     model_file.read_text().split()
    ['0', '0.5']
    """
    is_magnetic = "susceptibility" in model
    name, ending, unit = ("susceptibility", "sus", 1) if is_magnetic else ("density", "den", 1000)
    if name not in model or model[name].dims != _MODEL_AXES:
        raise InputError("The UBC-GIF format holds 3D models. Give invert_compact a map.")
    width, height = float(model.cell_width), float(model.cell_height)
    ground = model.ground.values
    cells = _on_level_mesh(model[name].values / unit, ground, height)
    layers, rows, columns = cells.shape
    corner = (model.easting[0] - width / 2, model.northing[0] - width / 2, ground.max())
    lines = [
        f"{columns} {rows} {layers}",
        " ".join(repr(float(value)) for value in corner),
        f"{columns}*{width!r}",
        f"{rows}*{width!r}",
        f"{layers}*{height!r}",
    ]
    mesh_file, model_file = Path(f"{path}.msh"), Path(f"{path}.{ending}")
    try:
        mesh_file.write_text("\n".join(lines) + "\n")
        np.savetxt(model_file, np.moveaxis(cells, 0, -1).ravel(), "%.6g")  # down, east, then north
    except OSError as error:
        raise InputError(f"Cannot write {error.filename}. Check that its folder exists.") from error
    return mesh_file, model_file


def _on_level_mesh(cells: Array, ground: Array, height: float) -> Array:
    """Columns of cells that hang from the ground, among the inactive cells of one level block."""
    air = np.round((ground.max() - ground) / height).astype(int)
    level = np.full((len(cells) + air.max(), *ground.shape), _INACTIVE)
    np.put_along_axis(level, air + np.arange(len(cells))[:, None, None], cells, axis=0)
    return level
