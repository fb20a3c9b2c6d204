"""Upward continuation, reduction to the pole and derivatives, by Harmonica's Fourier filters."""

import warnings
from collections.abc import Callable

import numpy as np
import xarray as xr
from scipy import ndimage
from scipy.fft import next_fast_len

from gravlib._checks import check_number
from gravlib._earth.north import grid_declination
from gravlib._errors import InputError
from gravlib._files.context import noted
from gravlib._files.to_survey.tidy import GRID
from gravlib._numerics import Array
from gravlib.survey._grid import evenly_spaced
from gravlib.survey._layout import (
    axes,
    fill_smoothly,
    is_profile,
    only,
    resampled,
    steps,
    without_gaps,
)

# Reduction to the pole multiplies what runs along the magnetic meridian by 1 / sin²(inclination).
_LOWEST_INCLINATION = 20


def continue_upward(survey: xr.Dataset, height: float) -> xr.Dataset:
    """Compute the field as it would be measured higher up.

    Each wavenumber k is multiplied by exp(-k height). The filter takes the survey to be level,
    and a profile to cross bodies that are long at right angles to it.

    Parameters
    ----------
    survey : xarray.Dataset
        Any survey. Stations are gridded, and an uneven profile is resampled, first.
    height : float
        How much higher, in m.

    Returns
    -------
    xarray.Dataset
        A grid or a profile with the continued `anomaly` (mGal or nT). `upward` rises and `ground`
        stays, so depths keep their meaning.

    Examples
    --------
    >>> from gravlib.survey import continue_upward, read
    >>> survey = read("data/synthetic_tunnel.csv")
    >>> higher = continue_upward(survey, 5)
    >>> float((higher.upward - higher.ground).mean())
    5.0
    """
    import harmonica as hm

    check_number("height", height, zero=True)
    survey = _ready(survey)
    residual, plane = _split_off_plane(survey.anomaly.values)
    # A plane is the same at every height.
    continued = plane + _filter(
        residual, steps(survey), lambda padded: hm.upward_continuation(padded, height)
    )
    survey = survey.assign(anomaly=_like_anomaly(survey, continued, survey.anomaly.units))
    survey = survey.assign_coords(upward=survey.upward.copy(data=survey.upward.values + height))
    return without_gaps(resampled(survey, f"The field was continued {height:g} m upward."))


def reduce_to_pole(survey: xr.Dataset) -> xr.Dataset:
    """Compute a magnetic map as it would be in a vertical field, with each high over its body.

    The magnetisation is taken to lie along the main field (Baranov, 1957). A body with strong
    remanence keeps a low beside its high.

    Parameters
    ----------
    survey : xarray.Dataset
        A magnetic map with the attributes `inclination` and `declination`. Stations are gridded.

    Returns
    -------
    xarray.Dataset
        A grid of the reduced `anomaly` (nT), whose `inclination` is 90 and `declination` 0.

    Raises
    ------
    InputError
        If the inclination is within 20° of level, where the filter draws false stripes.

    Examples
    --------
    >>> from gravlib.survey import read, reduce_to_pole
    >>> survey = read("data/synthetic_magnetic.csv", inclination=55, declination=4)
    >>> reduce_to_pole(survey).inclination
    90.0
    """
    import harmonica as hm

    survey = _ready(survey)
    _check_reducible(survey)
    angles = survey.attrs["inclination"], grid_declination(survey)
    residual, plane = _split_off_plane(survey.anomaly.values)
    # The filter is undefined for a level and a plane, so they are left as they are.
    reduced = plane + _filter(
        residual,
        steps(survey),
        lambda padded: hm.reduction_to_pole(padded, *angles) + padded.mean(),
    )
    survey = survey.assign(anomaly=_like_anomaly(survey, reduced, survey.anomaly.units))
    survey = survey.assign_attrs(inclination=90.0, declination=0.0, from_igrf="")
    return resampled(survey, "The field was reduced to the pole, as if no body had remanence.")


def _check_reducible(survey: xr.Dataset) -> None:
    if survey.attrs["field"] != "magnetic" or is_profile(survey):
        raise InputError("Only a magnetic map can be reduced to the pole.")
    if not {"inclination", "declination"} <= survey.attrs.keys():
        raise InputError(
            "Reduction to the pole needs the direction of the Earth's field. Give --crs, or "
            "--inclination and --declination."
        )
    if abs(inclination := survey.attrs["inclination"]) < _LOWEST_INCLINATION:
        raise InputError(
            f"The inclination is {inclination:.1f}°. Within {_LOWEST_INCLINATION}° of level, "
            "reduction to the pole turns noise into false stripes. Use the total gradient."
        )


def derivatives(survey: xr.Dataset) -> xr.Dataset:
    """Add the field's horizontal and upward derivatives.

    Parameters
    ----------
    survey : xarray.Dataset
        Any survey. It is prepared as by `continue_upward`, under the same assumptions.

    Returns
    -------
    xarray.Dataset
        A grid or a profile with `anomaly` and, in mGal/m or nT/m: `d_easting` and `d_northing` (on
        a profile, `d_distance`); `d_upward`, which is negative over a dense body; and
        `total_gradient`, the length of them all together. `tilt` is the gradient's angle below the
        horizontal, in degrees: positive over a source and near zero at its edge, however weak it is
        (Miller and Singh, 1994). Reduce a magnetic map to the pole first for that to hold.

    Examples
    --------
    >>> from gravlib.survey import derivatives, read
    >>> survey = read("data/synthetic_tunnel.csv")
    >>> slopes = derivatives(survey)
    >>> list(slopes.data_vars), slopes.d_upward.units
    (['anomaly', 'd_distance', 'd_upward', 'total_gradient', 'tilt'], 'mGal/m')
    """
    survey = even_derivatives(survey)
    sideways = np.sqrt(sum(survey[f"d_{name}"].values ** 2 for name in axes(survey)))
    tilt = np.degrees(np.arctan2(-survey.d_upward.values, sideways))
    return without_gaps(survey.assign(tilt=_like_anomaly(survey, tilt, "degrees")))


def even_derivatives(survey: xr.Dataset) -> xr.Dataset:
    """As `derivatives`, but a profile keeps its gaps as NaN."""
    import harmonica as hm

    survey = _ready(survey)
    residual, plane = _split_off_plane(survey.anomaly.values)
    slopes = {
        f"d_{name}": _slope(residual + plane, axis, step)
        for axis, (name, step) in enumerate(zip(axes(survey), steps(survey), strict=True))
    }
    slopes["d_upward"] = _filter(residual, steps(survey), hm.derivative_upward)
    slopes["total_gradient"] = np.sqrt(sum(slope**2 for slope in slopes.values()))
    units = f"{survey.anomaly.units}/m"
    survey = survey.assign({name: _like_anomaly(survey, s, units) for name, s in slopes.items()})
    return noted(survey, "Derivatives of the field were computed.")


def _ready(survey: xr.Dataset) -> xr.Dataset:
    """Evenly spaced, with the filters' assumptions in its notes."""
    survey = only(evenly_spaced(survey), "anomaly")
    if min(survey.anomaly.shape) < 3:
        raise InputError("The grid has fewer than 3 nodes on a side. Filters need a wider one.")
    assumptions = []
    if is_profile(survey):
        assumptions.append("Filtering a profile assumes that the bodies are long across it.")
    relief = float(survey.upward.max() - survey.upward.min())
    if relief > min(steps(survey)):
        assumptions.append(
            f"Filtering treats the survey as level, though its heights span {relief:.0f} m."
        )
    return noted(survey, *(a for a in assumptions if a not in survey.attrs["notes"]))


def _like_anomaly(survey: xr.Dataset, values: Array, units: str) -> xr.Variable:
    blanked = np.where(np.isnan(survey.anomaly.values), np.nan, values)
    return xr.Variable(survey.anomaly.dims, blanked, {"units": units})


def _split_off_plane(values: Array) -> tuple[Array, Array]:
    """A residual with its blanks filled, and the plane through the survey's rim.

    A plane through all the nodes would be lifted by the anomalies, and leave a step at the edge.
    """
    known = np.isfinite(values)
    area = ndimage.binary_fill_holes(known)
    rim = known & ~ndimage.binary_erosion(area)
    terms = np.stack([np.ones(values.shape), *np.indices(values.shape)], axis=-1)
    plane = terms @ np.linalg.lstsq(terms[rim], values[rim])[0]
    return fill_smoothly(values - plane), plane


def _filter(
    residual: Array, spacings: list[float], apply: Callable[[xr.DataArray], xr.DataArray]
) -> Array:
    """Run one of Harmonica's filters, with the edges faded out so that they do not wrap round."""
    widths = [(n // 2, next_fast_len(2 * n) - n - n // 2) for n in residual.shape]
    inside = tuple(slice(n // 2, n // 2 + n) for n in residual.shape)
    padded = np.pad(residual, widths, mode="linear_ramp")
    if residual.ndim == 1:
        # Harmonica takes only grids: a profile is a grid whose rows are all alike.
        padded, spacings = np.tile(padded, (4, 1)), spacings * 2
    # Fresh axes, since rounding in UTM ones can fail Harmonica's test of even spacing.
    coords = [step * np.arange(n) for step, n in zip(spacings, padded.shape, strict=True)]
    with warnings.catch_warnings():
        # Harmonica and xrft call xarray in ways that it has deprecated.
        warnings.simplefilter("ignore", FutureWarning)
        warnings.simplefilter("ignore", DeprecationWarning)
        filtered = apply(xr.DataArray(padded, coords, GRID)).values
    return (filtered[0] if residual.ndim == 1 else filtered)[inside]


def _slope(values: Array, axis: int, step: float) -> Array:
    """Five-point differences. Harmonica's three points flatten a peak a few nodes wide."""
    values = np.moveaxis(values, axis, 0)
    slope = np.gradient(values, step, axis=0, edge_order=2)
    slope[2:-2] = (8 * (values[3:-1] - values[1:-3]) - (values[4:] - values[:-4])) / (12 * step)
    return np.moveaxis(slope, 0, axis)
