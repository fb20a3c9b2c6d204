"""The Dataset that `invert_compact` returns."""

from typing import Any

import numpy as np
import xarray as xr

from gravlib._findings import as_attrs
from gravlib._numerics import Array
from gravlib.inversion._cells.cautions import about_model
from gravlib.inversion._cells.material import Material
from gravlib.inversion._cells.mesh import Mesh
from gravlib.inversion._shared.prepared import METRES, Prepared


def labelled(
    prepared: Prepared,
    mesh: Mesh,
    material: Material,
    fills: Array,
    rms: Array,
    fit: dict[str, Array],
    settings: dict[str, Any],
) -> xr.Dataset:
    """`fills` ends with the final model; `fit` holds residual, regional and error."""
    survey, axes, observed = prepared.survey, tuple(mesh.centres), prepared.scene.values
    cells = material.contrast * fills + 0.0
    of_cells, of_field = {"units": material.units}, {"units": material.field_units}
    at_stations = {"anomaly": observed, "predicted": observed - fit["residual"], **fit}
    model = xr.Dataset(
        {
            material.name: (
                axes,
                cells[-1],
                {**of_cells, "long_name": f"{material.name} contrast"},
            ),
            "rms": ("iteration", rms, of_field),
            **{name: ("station", values, of_field) for name, values in at_stations.items()},
        },
        coords={
            **{name: (name, centres, METRES) for name, centres in mesh.centres.items()},
            "ground": (axes[1:], mesh.ground, METRES),
            "iteration": np.arange(1, rms.size + 1),
            **prepared.station_coords(),
        },
        attrs={
            **prepared.attrs("notes"),
            **settings,
            "cell_width": mesh.width,
            "cell_height": mesh.height,
            "noise": float(np.sqrt(np.mean(fit["error"] ** 2))),
        },
    )
    model.depth.attrs |= {"positive": "down", "long_name": "depth of the centre below the ground"}
    if model.noise:
        model.attrs["chi_square"] = float(np.mean((fit["residual"] / fit["error"]) ** 2))
    if mesh.is_section:
        model["history"] = (("iteration", *axes), cells, of_cells)
    model.attrs |= _amounts(float(fills[-1].sum()), mesh, material, settings)
    model.attrs |= as_attrs(about_model(model, fills[-1]))
    return _on_grid(model, survey) if survey.anomaly.ndim == 2 else model


def _amounts(
    full_cells: float, mesh: Mesh, material: Material, settings: dict[str, Any]
) -> dict[str, float]:
    per_metre = full_cells * mesh.width * mesh.height
    length = settings.get("strike_length") if mesh.is_section else mesh.width
    suffix, volume = ("", per_metre * length) if length else ("_per_metre", per_metre)
    amounts = {"volume": volume}
    if material.name == "density":
        amounts["excess_mass"] = volume * material.contrast + 0.0
    if "ore_density" in settings:
        amounts["tonnage"] = amounts["volume"] * settings["ore_density"] / 1000
    return {name + suffix: amount for name, amount in amounts.items()}


def _on_grid(model: xr.Dataset, survey: xr.Dataset) -> xr.Dataset:
    """Put the stations' values back on the survey's own nodes, blanks included."""
    has_value = np.isfinite(survey.anomaly.values)
    axes = {f"station_{name}": survey[name].values for name in ("northing", "easting")}
    gridded = model.drop_dims("station")
    gridded.coords.update({name: (name, nodes, METRES) for name, nodes in axes.items()})
    for name, variable in model.drop_vars(axes).variables.items():
        if variable.dims == ("station",):
            values = np.full(has_value.shape, np.nan)
            values[has_value] = variable.values
            gridded[name] = (tuple(axes), values, variable.attrs)
    return gridded.set_coords("station_upward")
