"""Moving-window Euler deconvolution of a survey."""

import numpy as np
import xarray as xr

from gravlib._checks import check_number, check_whole
from gravlib._errors import InputError
from gravlib._files.context import noted
from gravlib._numerics import Array, robust_deviation
from gravlib.survey._euler_solver import solve_windows, window_centres, window_sums
from gravlib.survey._layout import (
    axes,
    fill_nearest,
    is_profile,
    steps,
)
from gravlib.survey._transforms import even_derivatives

# Noise of deviation σ that varies over a length h has a total gradient of 2 to 3 σ / h.
CLEAR_OF_NOISE = 6
CLEAR_OF_GRIDDED_NOISE = 8  # Interpolation can overshoot.
# One depth to the side of a body, its gradient is still this share of that straight above it.
FLANK_SHARE = 0.1


def euler(
    survey: xr.Dataset,
    structural_index: float,
    *,
    window: int = 5,
    tolerance: float | None = 0.1,
) -> xr.Dataset:
    """Locate sources by Euler deconvolution in a moving window (Reid and others, 1990).

    Parameters
    ----------
    survey : xarray.Dataset
        Any survey, with its regional trend removed. Stations are gridded first.
    structural_index : float
        The power of distance with which the field falls. For gravity it is 2 for a sphere, 1 for a
        cylinder and 0 for the edge of a thin sheet; for magnetics, one more. Give the same for
        a gradiometer: its readings fall faster by one power, which is added here.
    window : int
        The number of nodes along a side of the window.
    tolerance : float or None
        A solution is kept if its error is within this fraction of its distance below the sensor,
        it lies underground, on the survey and near its window, and the window's gradient is clear
        of the noise. None keeps every window that has a solution.

    Returns
    -------
    xarray.Dataset
        On `solution`, of which there may be none, and in m: `easting` and `northing` (or
        `distance`), `upward`, `depth` below the ground, and `depth_error`. That is the standard
        error of the window's own fit; it leaves out the error of a wrong index, which is usually
        much larger.

    Examples
    --------
    A synthetic profile over a horizontal cylinder whose axis is 20 m deep:

    >>> import numpy as np
    >>> import pandas as pd
    >>> from gravlib.survey import euler, read
    >>> x = np.arange(-300.0, 301, 2)
    >>> survey = read(pd.DataFrame({"distance_m": x, "gravity_mgal": 400 / (x**2 + 20**2)}))
    >>> round(float(euler(survey, 1).depth.median()))
    20
    """
    check_number("structural_index", structural_index, zero=True)
    if tolerance is not None:
        check_number("tolerance", tolerance)
    survey = even_derivatives(survey)
    _check_window(survey, window)
    names = [*reversed(axes(survey)), "upward"]
    coordinates = [survey[name].broadcast_like(survey.anomaly).values for name in names]
    gradient = [survey[f"d_{name}"].values for name in names]
    power = structural_index
    if separation := survey.attrs.get("separation"):
        # The difference of two heights is nearly the vertical derivative midway between them.
        power, coordinates[-1] = power + 1, coordinates[-1] + separation / 2
        survey = noted(survey, f"A gradiometer's index is one more than the field's: {power:g}.")
    source, error = solve_windows(coordinates, survey.anomaly.values, gradient, power, window)
    solved = np.isfinite(source[0]) & np.isfinite(error)
    found = {name: values[solved] for name, values in zip(names, source, strict=True)}
    node, on_survey = _nearest_nodes(survey, found)
    found["depth"] = fill_nearest(survey.ground.values)[node] - found["upward"]
    found["depth_error"] = error[solved]
    if tolerance is not None:
        gradients = survey.total_gradient.values
        strength = window_sums(gradients, window) / window**gradients.ndim
        sound = _well_determined(survey, coordinates, source, error, strength, window, tolerance)
        keep = sound[solved] & on_survey & (found["depth"] > 0)
        keep &= strength[solved] >= FLANK_SHARE * gradients[node]
        found = {name: values[keep] for name, values in found.items()}
    solutions = xr.Dataset(
        {name: ("solution", values, {"units": "m"}) for name, values in found.items()},
        attrs={**survey.attrs, "structural_index": structural_index, "window": window},
    )
    return noted(
        solutions,
        f"Euler deconvolution with index {structural_index:g} and windows of {window} nodes kept "
        f"{solutions.sizes['solution']} of {solved.sum()} solutions.",
    )


def _check_window(survey: xr.Dataset, window: int) -> None:
    # A window needs more nodes than unknowns for its error to be estimated.
    smallest, largest = 4 if is_profile(survey) else 3, min(survey.anomaly.shape)
    if largest < smallest:
        raise InputError(f"Euler deconvolution needs {smallest} stations or more, not {largest}.")
    check_whole("window", window, smallest, largest)


def _nearest_nodes(survey: xr.Dataset, found: dict[str, Array]) -> tuple[tuple[Array, ...], Array]:
    """The index of the node nearest each solution, and whether that lies on the survey."""
    node, inside = [], []
    for name, step in zip(axes(survey), steps(survey), strict=True):
        index = np.round((found[name] - survey[name].values[0]) / step)
        node.append(np.clip(index, 0, survey[name].size - 1).astype(int))
        inside.append(node[-1] == index)
    return tuple(node), np.all(inside, axis=0) & np.isfinite(survey.anomaly.values[tuple(node)])


def _well_determined(
    survey: xr.Dataset,
    coordinates: list[Array],
    source: list[Array],
    error: Array,
    strength: Array,
    window: int,
    tolerance: float,
) -> Array:
    """Which windows give a solution that the data support; `strength` is their mean gradient."""
    step, count = min(steps(survey)), window**survey.anomaly.ndim
    below_sensor = window_sums(coordinates[-1], window) / count - source[-1]
    horizontal = zip(source[:-1], coordinates[:-1], strict=True)
    offset = np.sqrt(sum((s - window_centres(c, window)) ** 2 for s, c in horizontal))
    station_noise = survey.attrs.get("station_noise", 0.0)
    # Noise obeys Euler's equation well, with sources just under the sensor: a small error alone
    # does not make a solution sound.
    return (
        (error <= tolerance * below_sensor)
        & (below_sensor >= step / 2)
        & (offset <= np.maximum(below_sensor, window * step / 2))
        & (strength > CLEAR_OF_NOISE * _noise(survey.anomaly.values) / step)
        & (strength * below_sensor > CLEAR_OF_GRIDDED_NOISE * station_noise)
    )


def _noise(values: Array) -> float:
    """Standard deviation of the noise from node to node, from the median fourth difference."""
    differences = np.concatenate([np.diff(values, 4, axis).ravel() for axis in range(values.ndim)])
    differences = differences[np.isfinite(differences)]
    return robust_deviation(differences) / np.sqrt(70) if differences.size else 0.0
