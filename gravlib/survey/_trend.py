"""Polynomial regional fields."""

from collections.abc import Callable
from math import comb

import numpy as np
import xarray as xr

from gravlib._checks import check_whole
from gravlib._errors import InputError
from gravlib._files.context import noted
from gravlib._files.read import read
from gravlib._numerics import Array
from gravlib.survey._layout import axes, only

HIGHEST_DEGREE = 6  # Above this the fit loses precision, and is no regional field in any case.


def remove_trend(survey: xr.Dataset, degree: int) -> xr.Dataset:
    """Subtract the least-squares polynomial, as an estimate of the regional field.

    The polynomial also takes up part of each body's field, the more so the higher its degree.

    Parameters
    ----------
    survey : xarray.Dataset
        A profile, a map of stations or a grid, as `read` returns it.
    degree : int
        From 0 (the mean) to 6. Degree 1 is a line along a profile, and a plane on a map.

    Returns
    -------
    xarray.Dataset
        The same layout, with the residual as `anomaly` and the polynomial as `regional`, both in
        mGal or nT.

    Examples
    --------
    >>> from gravlib.survey import read, remove_trend
    >>> survey = read("data/synthetic_tunnel.csv")
    >>> residual = remove_trend(survey, 1)
    >>> round(abs(float(residual.anomaly.mean())), 9)
    0.0
    """
    check_whole("degree", degree, 0, HIGHEST_DEGREE)
    survey = only(read(survey), "anomaly", "error")
    anomaly = survey.anomaly
    points = np.column_stack(
        [survey[name].broadcast_like(anomaly).values.ravel() for name in axes(survey)]
    )
    values = anomaly.values.ravel()
    known = np.isfinite(values)
    terms = comb(degree + points.shape[1], degree)
    if known.sum() <= terms:
        raise InputError(
            f"A trend of degree {degree} has {terms} terms, so it would leave nothing of "
            f"{known.sum()} stations. Give a lower degree."
        )
    trend = fit_trend(points[known], values[known], degree)(points)
    trend = np.where(known, trend, np.nan).reshape(anomaly.shape)
    survey = survey.assign(
        anomaly=anomaly.copy(data=anomaly.values - trend), regional=anomaly.copy(data=trend)
    )
    return noted(survey, f"A polynomial trend of degree {degree} was removed.")


def fit_trend(points: Array, values: Array, degree: int) -> Callable[[Array], Array]:
    """Fit a polynomial to points in rows, of one or two columns, and return it as a function."""
    if points.shape[1] == 1:
        polynomial = np.polynomial.Polynomial.fit(points[:, 0], values, degree)
        return lambda where: polynomial(where[:, 0])

    import verde as vd

    # Verde loses terms on UTM coordinates. Centring, turning and scaling them leaves the same
    # family of polynomials, well conditioned even on a narrow strip.
    centre = points.mean(axis=0)
    variances, directions = np.linalg.eigh(np.cov((points - centre).T))
    to_local = directions / np.sqrt(np.maximum(variances, 1e-12 * variances.max()))
    trend = vd.Trend(degree).fit(tuple(((points - centre) @ to_local).T), values)
    return lambda where: trend.predict(tuple(((where - centre) @ to_local).T))
