"""From gravity at the stations to the free-air and Bouguer anomalies."""

import warnings

import boule
import numpy as np
import pandas as pd
import xarray as xr
from scipy.constants import G

from gravlib._files.context import Log
from gravlib._numerics import Array
from gravlib.survey._reduction.occupations import FREE_AIR

SLAB = 2 * np.pi * G * 1e5  # mGal for each metre and kg/m³
_TRIAL_DENSITIES = np.arange(1000.0, 3501.0, 50.0)
_FEWEST, _LEAST_RELIEF = 8, 0.25  # stations; metres of standard deviation about a plane


def anomalies(
    stations: pd.DataFrame, latitude: pd.Series, base: str, density: float, log: Log
) -> pd.DataFrame:
    """The corrections, each to be added, and the anomalies.

    With no absolute gravity, or no latitudes, the corrections are zero at the base.
    """
    height, has_latitude = stations.upward, latitude.notna().any()
    at_sea = _normal_gravity(latitude, height * 0) if has_latitude else height * 0
    above = _normal_gravity(latitude, height) if has_latitude else -FREE_AIR * height
    corrections = pd.DataFrame(
        {
            "latitude_correction_mgal": -at_sea,
            "free_air_correction_mgal": at_sea - above,
            "bouguer_correction_mgal": -SLAB * density * height,
        }
    )
    whole = corrections.dropna().index
    placed = stations.loc[whole].filter(items=["easting", "distance"]).dropna().index
    if len(lacking := stations.index.difference(placed, sort=False)):
        log.warn("no_anomaly", names=lacking)
    if "gravity_mgal" in stations and has_latitude:
        gravity = stations.gravity_mgal
    else:
        gravity, datum = stations.relative_mgal, base if base in whole or whole.empty else whole[0]
        corrections -= corrections.loc[datum]
        log.note(f"The anomalies are relative: every correction is zero at {datum}.")
    free_air = gravity + corrections.iloc[:, 0] + corrections.iloc[:, 1]
    log.note(f"Normal gravity is that of GRS80, and the Bouguer slab has {density:g} kg/m³.")
    return corrections.assign(
        free_air_mgal=free_air, bouguer_mgal=free_air + corrections.iloc[:, 2]
    )


def _normal_gravity(latitude: pd.Series, height: pd.Series) -> pd.Series:
    with warnings.catch_warnings():
        # Boule warns below the ellipsoid, where the same formula gives the usual free-air term.
        warnings.filterwarnings("ignore", "Formulas used are valid")
        values = boule.GRS80.normal_gravity((None, latitude.to_numpy(), height.to_numpy()))
    return pd.Series(values, height.index)


def tell_datum(is_ellipsoidal: bool, log: Log) -> None:
    log.note(
        "The heights are above the ellipsoid, as their column says, so the anomalies are strictly "
        "gravity disturbances."
        if is_ellipsoidal
        else "Assumed that the heights are of the ground, above sea level. Another datum shifts "
        "all the anomalies of a small survey alike."
    )
    log.note("The errors leave out those of the heights, which add 0.002 mGal a centimetre.")


def density_trials(stations: pd.DataFrame, density: float, log: Log) -> xr.Dataset:
    """Nettleton's test: how the anomaly follows the relief at each density, a plane aside."""
    axes = ["easting", "northing"] if "easting" in stations else ["distance"]
    rows = stations.reindex(columns=[*axes, "upward", "free_air_mgal"])
    rows = rows.assign(terrain=stations.get("terrain_correction_mgal", 0.0)).dropna()
    if len(rows) < _FEWEST:
        return xr.Dataset()
    plane = np.column_stack([np.ones(len(rows)), rows[axes] - rows[axes].mean()])

    def rough(values: Array) -> Array:
        return values - plane @ np.linalg.lstsq(plane, values, rcond=1e-6)[0]

    height, free_air = rough(rows.upward.to_numpy()), rough(rows.free_air_mgal.to_numpy())
    if height.std() < _LEAST_RELIEF:
        return xr.Dataset()
    pull = SLAB * height - rough(rows.terrain.to_numpy()) / (density or 1)  # for each kg/m³
    trials = free_air - _TRIAL_DENSITIES[:, None] * pull
    norms = np.maximum(np.linalg.norm(trials, axis=1) * np.linalg.norm(height), 1e-30)
    best = float(free_air @ height / (pull @ height))
    log.note(
        f"A density of {best:,.0f} kg/m³ leaves the least of the relief in the anomaly. That is "
        "the ground's density only if what is buried does not follow the relief."
    )
    return xr.Dataset(
        {"height_correlation": ("trial_density", trials @ height / norms)},
        {"trial_density": _TRIAL_DENSITIES},
        {"best_density": best},
    )
