"""The Dataset that `invert_compact` returns."""

from typing import Any

import numpy as np
import xarray as xr

from gravlib._types import Array
from gravlib.inversion._cells.cautions import about_model
from gravlib.inversion._cells.mesh import Mesh

FORMAT = 1
_METRES, _MGAL, _DENSITY = {"units": "m"}, {"units": "mGal"}, {"units": "kg/m3"}


def labelled(
    data: xr.Dataset,
    mesh: Mesh,
    fills: Array,
    rms: Array,
    fit: dict[str, Array],
    settings: dict[str, Any],
) -> xr.Dataset:
    """`fills` and `rms` run over the iterations; `fit` holds residual, regional and error."""
    axes, observed = tuple(mesh.centres), data.anomaly.values
    densities = settings["contrast"] * fills + 0.0
    at_stations = {"anomaly": observed, "predicted": observed - fit["residual"], **fit}
    places = [name for name in ("distance", "easting", "northing", "upward") if name in data.coords]
    model = xr.Dataset(
        {
            "density": (axes, densities[-1], {**_DENSITY, "long_name": "density contrast"}),
            "history": (("iteration", *axes), densities, _DENSITY),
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
    mass = float(densities[-1].sum() * mesh.width * mesh.height)
    if "strike_length" in settings:
        model.attrs["excess_mass"] = mass * settings["strike_length"]
    else:
        model.attrs["excess_mass_per_metre"] = mass
    return model.assign_attrs(warnings="\n".join(about_model(model, fills[-1])))
