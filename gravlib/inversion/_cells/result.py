"""The Dataset that `invert_compact` returns."""

from typing import Any

import numpy as np
import xarray as xr

from gravlib._types import Array
from gravlib.inversion._cells.cautions import about_model
from gravlib.inversion._cells.mesh import Mesh
from gravlib.survey import stations

FORMAT = 1
_METRES, _MGAL, _DENSITY = {"units": "m"}, {"units": "mGal"}, {"units": "kg/m3"}


def labelled(
    survey: xr.Dataset,
    mesh: Mesh,
    fills: Array,
    rms: Array,
    fit: dict[str, Array],
    settings: dict[str, Any],
) -> xr.Dataset:
    """`fills` ends with the final model; `fit` holds residual, regional and error."""
    data = stations(survey)
    axes, observed = tuple(mesh.centres), data.anomaly.values
    densities = settings["contrast"] * fills + 0.0
    at_stations = {"anomaly": observed, "predicted": observed - fit["residual"], **fit}
    places = [name for name in ("distance", "easting", "northing", "upward") if name in data.coords]
    model = xr.Dataset(
        {
            "density": (axes, densities[-1], {**_DENSITY, "long_name": "density contrast"}),
            "rms": ("iteration", rms, _MGAL),
            **{name: ("station", values, _MGAL) for name, values in at_stations.items()},
        },
        coords={
            **{name: (name, centres, _METRES) for name, centres in mesh.centres.items()},
            "ground": (axes[1:], mesh.ground, _METRES),
            "iteration": np.arange(1, rms.size + 1),
            **{f"station_{name}": ("station", data[name].values, _METRES) for name in places},
        },
        attrs={
            "format": FORMAT,
            **{name: data.attrs[name] for name in ("name", "sha256", "crs", "notes")},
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
        model["history"] = (("iteration", *axes), densities, _DENSITY)
    model.attrs |= _amounts(float(densities[-1].sum()), mesh, settings)
    model.attrs["warnings"] = "\n".join(about_model(model, fills[-1]))
    return _on_grid(model, survey) if survey.anomaly.ndim == 2 else model


def _amounts(total_density: float, mesh: Mesh, settings: dict[str, Any]) -> dict[str, float]:
    per_metre = total_density * mesh.width * mesh.height
    length = settings.get("strike_length") if mesh.is_section else mesh.width
    suffix, mass = ("", per_metre * length) if length else ("_per_metre", per_metre)
    amounts = {"excess_mass": mass, "volume": mass / settings["contrast"] + 0.0}
    if "ore_density" in settings:
        amounts["tonnage"] = amounts["volume"] * settings["ore_density"] / 1000
    return {name + suffix: amount for name, amount in amounts.items()}


def _on_grid(model: xr.Dataset, survey: xr.Dataset) -> xr.Dataset:
    """Put the stations' values back on the survey's own nodes, blanks included."""
    has_value = np.isfinite(survey.anomaly.values)
    axes = {f"station_{name}": survey[name].values for name in ("northing", "easting")}
    gridded = model.drop_dims("station")
    gridded.coords.update({name: (name, nodes, _METRES) for name, nodes in axes.items()})
    for name, variable in model.drop_vars(axes).variables.items():
        if variable.dims == ("station",):
            values = np.full(has_value.shape, np.nan)
            values[has_value] = variable.values
            gridded[name] = (tuple(axes), values, variable.attrs)
    return gridded.set_coords("station_upward")
