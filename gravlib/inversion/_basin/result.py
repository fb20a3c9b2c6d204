"""The Dataset that `invert_basin` returns."""

import numpy as np
import xarray as xr

from gravlib._numerics import Array
from gravlib.inversion._basin.drilled import Holes
from gravlib.inversion._basin.fill import gravity_of
from gravlib.inversion._basin.fitting import Floors
from gravlib.inversion._basin.mesh import Columns, places_of
from gravlib.inversion._basin.observed import stations_of
from gravlib.inversion._shared.noise import Whitening
from gravlib.inversion._shared.prepared import METRES, Prepared

_KEPT = 40  # draws
_QUANTILES = [0.5, 0.05, 0.95]
_ENDINGS = ("", "_low", "_high")
_MGAL = {"units": "mGal"}


def labelled(
    prepared: Prepared, fit: Floors, columns: Columns, holes: Holes, errors: Array
) -> xr.Dataset:
    names = ["distance"] if columns.scene.is_profile else ["easting", "northing"]
    axes = tuple(names[::-1])
    band = np.quantile(fit.floors, _QUANTILES, axis=0)
    at_stations = _at_stations(fit, columns, band[0], prepared.whitening(errors))
    is_known = columns.is_near(np.vstack([places_of(columns.scene), holes.places]))
    band, some = (np.where(is_known, it, np.nan) for it in (band, fit.floors[:_KEPT]))
    below = {**METRES, "long_name": "depth of the floor below the ground"}
    return xr.Dataset(
        {
            **{
                f"floor{e}": (axes, columns.gridded(band[i]), below) for i, e in enumerate(_ENDINGS)
            },
            "floor_draws": (("draw", *axes), columns.gridded(some), below),
            "ground": (axes, columns.gridded(columns.ground), METRES),
            **{name: ("station", values, _MGAL) for name, values in at_stations.items()},
            **_totals(fit, columns, names),
            **(_at_holes(fit, holes, names) if len(holes) else {}),
        },
        coords={
            **{name: (name, at, METRES) for name, at in zip(names, columns.axes, strict=True)},
            **prepared.station_coords(),
            "bound": ["value", "low", "high"],
        },
        attrs={
            **prepared.attrs(),
            "rms": float(np.sqrt(np.mean(at_stations["residual"] ** 2))),
            "noise": float(np.sqrt(np.mean(errors**2))),
        },
    )


def _at_stations(
    fit: Floors, columns: Columns, floor: Array, whitening: Whitening
) -> dict[str, Array]:
    """The median floor's field, at the contrast within its interval that fits best."""
    scene = columns.scene
    unit = gravity_of(columns, stations_of(scene), floor, float(np.median(fit.fadings)))
    shape = whitening.data(unit)
    best = shape @ whitening.data(scene.values) / (shape @ shape + 1e-300)
    own = np.clip(best, *np.quantile(fit.contrasts, _QUANTILES[1:])) * unit
    regional = whitening.regional(scene.values - own)
    return {
        "observed": scene.values,
        "predicted": own + regional,
        "regional": regional,
        "residual": scene.values - own - regional,
    }


def _totals(fit: Floors, columns: Columns, names: list[str]) -> dict[str, tuple]:
    floors, places = fit.floors[:, columns.is_surveyed], columns.places[columns.is_surveyed]
    amount, unit = ("area", "m2") if len(names) == 1 else ("volume", "m3")
    deepest_at = places[floors.argmax(axis=1)].T
    draws = {
        "deepest": (floors.max(axis=1), "m"),
        **{f"deepest_{name}": (at, "m") for name, at in zip(names, deepest_at, strict=True)},
        amount: (floors.sum(axis=1) * columns.steps.prod(), unit),
        "contrast": (fit.contrasts, "kg/m3"),
        **({"fading": (fit.fadings, "m")} if np.isfinite(fit.fadings).all() else {}),
    }
    totals = {
        name: ("bound", np.quantile(values, _QUANTILES), {"units": units})
        for name, (values, units) in draws.items()
    }
    # Between two hollows the median place would be on the ridge.
    for name, at in zip(names, places[np.median(floors, axis=0).argmax()], strict=True):
        bounds = totals[f"deepest_{name}"][1]
        bounds[:] = at, min(at, bounds[1]), max(at, bounds[2])
    return totals


def _at_holes(fit: Floors, holes: Holes, names: list[str]) -> dict[str, tuple]:
    band = np.quantile(fit.left_out, _QUANTILES, axis=0)
    lengths = {
        **{f"hole_{name}": at for name, at in zip(names, holes.places.T, strict=True)},
        "hole_aside": holes.table.aside.to_numpy(float),
        "drilled": holes.depths,
        "tolerance": fit.tolerances,
        **{f"left_out{ending}": band[at] for at, ending in enumerate(_ENDINGS)},
    }
    return {
        "hole_name": ("hole", holes.table["name"].to_numpy(str)),
        "reached": ("hole", holes.reached),
        **{name: ("hole", values, METRES) for name, values in lengths.items()},
    }
