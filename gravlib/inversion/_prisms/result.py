"""The Dataset that `invert_prisms` returns."""

from dataclasses import replace

import numpy as np
import xarray as xr

from gravlib._numerics import Array
from gravlib.inversion._prisms.fitting import trade_with_strength, variances, whitened_slopes
from gravlib.inversion._prisms.model import Prisms
from gravlib.inversion._shared.noise import Whitening, estimate_noise
from gravlib.inversion._shared.prepared import METRES, Prepared
from gravlib.inversion._shared.scene import Scene
from gravlib.solvers import Fit

LOOSE = 0.2  # a standard error above this share of the depth below the stations is no constraint
_EXACT = 1e-5  # of the data's range: a misfit below this needs no explaining
_NANOTESLA = {"units": "nT"}


def labelled(
    prepared: Prepared, prisms: Prisms, whitening: Whitening, fit: Fit, origin: str
) -> xr.Dataset:
    """`origin` says where the errors in `whitening` came from; for "estimate" they are all 1."""
    survey, scene, field = prepared.survey, prepared.scene, prisms.field(fit.parameters)
    regional = whitening.regional(scene.values - field)
    residual = scene.values - field - regional
    scatter = fit.misfit / (whitening.freedom - fit.parameters.size)
    floor = max(_EXACT * float(np.ptp(scene.values)), 1e-12)
    noise = _noise_scale(replace(scene, values=residual), floor) if origin == "estimate" else 1.0
    # Errors that the misfit belies are scaled up to it; stated errors are never scaled down.
    variance = scatter if origin == "estimate" else max(scatter, 1.0)
    slopes = whitened_slopes(prisms, whitening, fit.parameters)
    errors = np.sqrt(variance * variances(slopes))
    shifts, unmatched = trade_with_strength(slopes, whitening.data(field))
    leverage = float(np.linalg.norm(unmatched)) + 1e-100
    typical = float(np.mean(whitening.errors**-2.0) ** -0.5)
    deviation = max(np.sqrt(variance), floor / typical)
    fields = {"anomaly": scene.values, "predicted": field + regional}
    fields |= {"regional": regional, "residual": residual}
    model = xr.Dataset(
        {
            **_depths(prisms, fit, errors, np.log(1.1) * shifts),
            "rms": ("iteration", typical * np.sqrt(fit.misfits / field.size), _NANOTESLA),
            **{name: _laid_out(survey, values) for name, values in fields.items()},
        },
        coords={"iteration": np.arange(len(fit.misfits)), **_places(prisms)},
    )
    return model.assign_attrs(
        prepared.attrs("notes", "depth_from", "separation"),
        converged=int(fit.converged),
        stop=str(fit.stop),
        noise=noise * typical,
        noise_from=origin,
        chi_square=float(scatter / noise**2),
        strength_error=float(deviation / leverage),
        strength_score=float(unmatched @ (residual / whitening.errors) / leverage / deviation),
    )


def _noise_scale(residuals: Scene, floor: float) -> float:
    """The part of the residuals that no buried source could make."""
    return floor if residuals.values.std() < floor else estimate_noise(residuals)


def _depths(prisms: Prisms, fit: Fit, errors: Array, shifts: Array) -> dict[str, tuple]:
    variables: dict[str, tuple] = {}
    halves = (np.split(values, 2, axis=-1) for values in (fit.history, errors, shifts))
    for name, history, error, shift in zip(("top", "bottom"), *halves, strict=True):
        variables[name] = ("prism", history[-1], {**METRES, "positive": "down"})
        variables[f"{name}_error"] = ("prism", error, METRES)
        variables[f"{name}_shift"] = ("prism", shift, METRES)  # if 10% more magnetised
        variables[f"{name}_constrained"] = ("prism", error < LOOSE * (history[-1] - prisms.ceiling))
        variables[f"{name}_history"] = (("iteration", "prism"), history, METRES)
    return variables


def _places(prisms: Prisms) -> dict[str, tuple]:
    names = ("west", "east", "south", "north", "prism_ground")
    columns = zip(names, [*prisms.footprints.T, prisms.ground], strict=True)
    return {name: ("prism", values, METRES) for name, values in columns}


def _laid_out(survey: xr.Dataset, values: Array) -> xr.DataArray:
    """Values at the stations, on the survey's own grid if it has one."""
    full = np.full(survey.anomaly.shape, np.nan)
    full[np.isfinite(survey.anomaly.values)] = values
    return survey.anomaly.copy(data=full)
