"""A 3D model as the pair of files that UBC-GIF programs, SimPEG and mining packages open."""

from pathlib import Path

import numpy as np
import xarray as xr

from gravlib._errors import InputError
from gravlib.inversion._cells.mesh import Mesh

_INACTIVE = -100.0
_AXES = ("depth", "northing", "easting")


def write_ubc(model: xr.Dataset, path: str | Path) -> tuple[Path, Path]:
    """Write a 3D result of `invert_compact` as `path`.msh and `path`.den, and return both paths.

    The mesh is level and in elevations. Densities are contrasts in g/cm³, as the format has them.
    Cells above the ground or below the model's depth are inactive, and hold -100.
    """
    if "density" not in model or model.density.dims != _AXES:
        raise InputError("The UBC-GIF format holds 3D models. Give invert_compact a map.")
    width, height = float(model.cell_width), float(model.cell_height)
    mesh = Mesh({name: model[name].values for name in _AXES}, width, height, model.ground.values)
    cells = mesh.levelled(model.density.values / 1000, outside=_INACTIVE)
    layers, rows, columns = cells.shape
    corner = (model.easting[0] - width / 2, model.northing[0] - width / 2, mesh.ground.max())
    lines = [
        f"{columns} {rows} {layers}",
        " ".join(repr(float(value)) for value in corner),
        f"{columns}*{width!r}",
        f"{rows}*{width!r}",
        f"{layers}*{height!r}",
    ]
    mesh_file, model_file = Path(f"{path}.msh"), Path(f"{path}.den")
    try:
        mesh_file.write_text("\n".join(lines) + "\n")
        np.savetxt(model_file, np.moveaxis(cells, 0, -1).ravel(), "%.6g")  # down, east, then north
    except OSError as error:
        raise InputError(f"Cannot write {error.filename}. Check that its folder exists.") from error
    return mesh_file, model_file
