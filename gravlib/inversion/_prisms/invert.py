"""From a magnetic survey to the tops and bottoms of prisms."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from gravlib._checks import check_choice, check_number
from gravlib._earth.north import convergence
from gravlib._errors import InputError
from gravlib._findings import as_attrs
from gravlib.inversion._prisms import arguments, cautions, fitting, model, result
from gravlib.inversion._shared.noise import Whitening
from gravlib.inversion._shared.prepared import Prepared
from gravlib.kernels import couplings

_METHODS = ("safeguarded", "gauss_newton")
_LARGEST_JACOBIAN = 6e7  # values


def invert_prisms(
    survey: Any,
    footprints: ArrayLike,
    top: ArrayLike,
    bottom: ArrayLike,
    susceptibility: ArrayLike,
    inducing_field: ArrayLike | None = None,
    *,
    remanence: ArrayLike | None = None,
    regional: int | None = None,
    noise: float | None = None,
    method: str = "safeguarded",
    max_iterations: int = 100,
) -> xr.Dataset:
    """Find the top and bottom of upright prisms of known outline and magnetisation.

    Each iteration solves (JᵀJ + λI) Δp = Jᵀr, where r is the misfit of the prisms' total-field
    anomaly (Bhattacharyya 1964) and J holds its derivatives by the depths.

    Parameters
    ----------
    survey : xarray.Dataset, table or path
        A magnetic survey from `gravlib.read`, or anything that `read` takes without hints.
    footprints : array
        Rows of (west, east, south, north) in m.
    top, bottom : float or array
        The starting depths in m below the ground: one for all the prisms, or one each.
    susceptibility : float or array
        The contrast with the host rock in SI, which is 4π times cgs: one for all, or one each.
    inducing_field : array, optional
        (intensity in nT, inclination, declination in degrees). None takes the survey's.
        Declinations are from true north.
    remanence : array, optional
        (strength in A/m, inclination, declination): one for all, or one each.
    regional : int, optional
        The degree of a trend that is fitted with the prisms. None fits nothing to an anomaly, and
        a level to a total field.
    noise : float, optional
        The stations' standard deviation in nT. None takes the survey's stated errors, or else
        estimates it from the residuals.
    method : str
        `safeguarded` keeps each top below the stations and above its bottom. `gauss_newton` takes
        every full step, as Öksüm and Dolmaz do, with λ = 0.
    max_iterations : int
        The most steps to take.

    Returns
    -------
    xarray.Dataset
        The errors assume that the footprints and magnetisation are right. Read the attribute
        `warnings`.

        - `top` and its standard error `top_error`, in m on `prism`. The error grows with the misfit
          where that exceeds the noise, and `top_constrained` is false where it passes 20% of the
          depth below the stations. `top_shift` is how far the top would move if every prism were
          10% more magnetised. The same for `bottom`.
        - `top_history`, `bottom_history` and `rms` at each `iteration`, of which 0 is the start.
        - `anomaly`, `predicted`, `residual`, `regional`: in nT, laid out as the survey is.
        - The attributes `converged`, `stop`, `chi_square` (per degree of freedom), `noise`,
          `noise_from`, `depth_from`, the settings and `format`. `strength_error` is the relative
          error with which the data would fix the magnetisation, and `strength_score` how many such
          errors stronger they would have it.

    Examples
    --------
    The top of a synthetic block, which is 40 m deep:

    >>> import gravlib
    >>> survey = gravlib.read("data/synthetic_magnetic.csv", clearance=0)
    >>> prisms = gravlib.invert_prisms(survey, [240, 340, 220, 380], 20, 300, 0.05, (48_000, 55, 4))
    >>> round(prisms.top.item())
    40
    """
    prepared = Prepared.of(survey, regional, noise)
    survey, data = prepared.survey, prepared.scene.data
    _check(data, method, max_iterations)
    points = np.column_stack([data.easting, data.northing, data.upward])
    outlines = arguments.check_footprints(footprints, points)
    count, field = len(outlines), arguments.check_main_field(inducing_field, survey)
    contrasts = arguments.per_prism("susceptibility", susceptibility, count)
    remanent = arguments.check_remanence(remanence, count)
    turn = np.array([0, 0, convergence(survey)])  # from true north to the map's
    magnetisations = arguments.magnetisations(contrasts, field - turn, remanent - turn)
    weights = couplings(arguments.direction(field - turn), magnetisations)

    errors, origin = prepared.errors(lambda _: 1.0)  # an estimate waits for the fit
    whitening = prepared.whitening(errors)
    _check_size(whitening, count)
    prisms = model.Prisms.under(data, points, outlines, weights)
    faces = {"top": top, "bottom": bottom}
    start = np.concatenate([arguments.per_prism(*face, count) for face in faces.items()])
    prisms.check_start(start)
    solve = fitting.safeguarded if method == "safeguarded" else fitting.gauss_newton
    fit = solve(prisms, whitening, prepared.scene.values, start, max_iterations)

    found = result.labelled(prepared, prisms, whitening, fit, origin)
    found["susceptibility"] = ("prism", contrasts, {"units": "SI"})
    for name, values in zip(("", "_inclination", "_declination"), remanent.T, strict=True):
        found[f"remanence{name}"] = ("prism", values, {"units": "degrees" if name else "A/m"})
    found.attrs |= dict(zip(arguments.FIELD_PARTS, field.tolist(), strict=True), method=method)
    return found.assign_attrs(as_attrs(cautions.about_prisms(found)))


def _check(data: xr.Dataset, method: str, iterations: int) -> None:
    if data.attrs["field"] != "magnetic":
        raise InputError("Prism inversion takes magnetic data. For gravity use invert_compact.")
    if "easting" not in data.coords:
        raise InputError(
            "Prism inversion needs each station's easting and northing. For a profile of "
            "distances alone, use interpret."
        )
    check_choice("method", method, _METHODS)
    check_number("largest number of iterations", iterations)


def _check_size(whitening: Whitening, prisms: int) -> None:
    count = whitening.errors.size
    if whitening.freedom < 2 * prisms + 4:
        raise InputError(f"{count} stations are too few for {2 * prisms} depths. Use fewer prisms.")
    if count * 2 * prisms > _LARGEST_JACOBIAN:
        raise InputError(
            f"{prisms:,} prisms under {count:,} stations are too many to invert. Use fewer prisms, "
            "or thin the stations with survey.grid."
        )
