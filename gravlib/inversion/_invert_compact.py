"""From a gravity survey to a model of cells."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from gravlib._errors import InputError
from gravlib._types import Array
from gravlib.inversion._cells.mesh import Mesh
from gravlib.inversion._cells.noise_level import estimate_noise
from gravlib.inversion._cells.result import labelled
from gravlib.inversion._cells.whitened import Whitening
from gravlib.inversion._checks import check_degree, check_number
from gravlib.inversion._contrast import check_density
from gravlib.inversion._targets.scene import Scene
from gravlib.solvers._compact import Iterations, System, compact, minimum_norm
from gravlib.solvers._last_kubik import last_kubik
from gravlib.survey import read, stations

_AS_PUBLISHED = ("lewi", "undamped")
_METHODS = ("compact", "minimum_norm", *_AS_PUBLISHED)
_LARGEST_KERNEL = 6e7  # values


def invert_compact(
    survey: Any,
    contrast: float,
    cell_size: float | Sequence[float],
    depth: float,
    noise: float | None = None,
    regional: int | None = None,
    *,
    boreholes: Sequence[Sequence[float]] = (),
    strike_length: float | None = None,
    method: str = "compact",
) -> xr.Dataset:
    """Fill as few cells as possible with the contrast, so as to explain a gravity survey.

    Parameters
    ----------
    survey
        A survey from `gravlib.read`, or anything that `read` takes without hints.
    contrast
        In kg/m³, of either sign. Each cell's density lies between zero and this.
    cell_size, depth
        The cells' (width, height), and how far the mesh reaches below the ground, in m.
    noise
        The stations' standard deviation in mGal. 0 means exact data. None takes the survey's
        stated errors, or else estimates it.
    regional
        The degree of a trend that is fitted with the model; None for residual data.
    boreholes
        Rows of (distance, top, bottom, contrast). The cells whose centres lie between the two
        depths are fixed at that contrast.
    strike_length
        The cells' length across a profile, in m. By default they are endless.
    method
        `compact`; `minimum_norm`, for comparison; or the published scheme, with the damping of
        `lewi` or `undamped`. Those two ignore the noise level.

    Returns
    -------
    A Dataset with `density` on the cells' centres and `predicted` at the stations. Read its
    attribute `warnings`. docs/methods/05-compact.md lists the rest.
    """
    survey = read(survey)
    data, contrast = stations(survey), check_density(contrast)
    _check(data, noise, regional, strike_length, method)
    mesh = Mesh.under(data, _sizes(cell_size), check_number("depth of the mesh", depth))
    low, high = _bounds(mesh, data, boreholes, contrast)
    scene = Scene.of(data)
    errors, origin = _errors(scene, noise)
    is_weighted = errors.any() and method not in _AS_PUBLISHED
    whitening = Whitening(scene.trend(regional), errors if is_weighted else np.ones(errors.size))
    kernel = contrast * mesh.kernel(data, strike_length)
    # The model absorbs a little of the noise, so a true model leaves a little less than χ² = N.
    goal = whitening.freedom - np.sqrt(whitening.freedom) / 2 if is_weighted else 0.0
    system = System(whitening.dense(kernel), whitening.data(scene.values), goal, low, high)

    iterations, fills, rms = _iterations(system, method, contrast), [], []
    while True:
        try:
            fills.append(next(iterations))
        except StopIteration as stop:
            converged = stop.value
            break
        residual = (system.data - system.operator.forward(fills[-1])) * whitening.errors
        rms.append(np.sqrt(np.mean(residual**2)))
    trend = whitening.regional(scene.values - kernel.reshape(len(kernel), -1) @ fills[-1].ravel())
    settings = {"contrast": contrast, "method": method, "converged": int(converged)}
    settings["noise_from"] = origin
    settings |= {"strike_length": strike_length} if strike_length else {}
    fit = {"residual": residual, "regional": trend, "error": errors}
    return labelled(data, mesh, np.array(fills), np.array(rms), fit, settings)


def _check(
    data: xr.Dataset, noise: float | None, regional: int | None, length: float | None, method: str
) -> None:
    if data.attrs["field"] != "gravity":
        raise InputError("Compact inversion takes gravity. For magnetic data use interpret.")
    if "distance" not in data.coords:
        raise InputError("Compact inversion takes a profile. Cut one with survey.extract_profile.")
    if method not in _METHODS:
        raise InputError(f"There is no method {method!r}. Choose from {', '.join(_METHODS)}.")
    check_degree(regional)
    if noise is not None:
        check_number("noise", noise, zero=True)
    if length is not None:
        check_number("strike length", length)
    if data.sizes["station"] < len(Scene.of(data).trend(regional)) + 4:
        raise InputError(f"{data.sizes['station']} stations are too few. Measure more.")


def _sizes(cell_size: Any) -> tuple[float, float]:
    sizes = [check_number("cell size", size) for size in np.ravel(np.array(cell_size, object))]
    if len(sizes) not in (1, 2):
        raise InputError(f"The cell size must be (width, height) in metres, not {cell_size!r}.")
    return sizes[0], sizes[-1]


def _bounds(
    mesh: Mesh, data: xr.Dataset, boreholes: Sequence[Sequence[float]], contrast: float
) -> tuple[Array, Array]:
    cells, count = int(np.prod(mesh.shape)), data.sizes["station"]
    if count * max(cells, count) > _LARGEST_KERNEL:
        raise InputError(
            f"{cells:,} cells under {count:,} stations are too many to invert. Choose larger "
            "cells or a shallower mesh, or thin the stations with survey.grid."
        )
    return mesh.bounds(boreholes, contrast)


def _errors(scene: Scene, noise: float | None) -> tuple[Array, str]:
    """Each station's standard deviation, and where it came from."""
    if noise is not None:
        return np.full(scene.x.size, float(noise)), "argument"
    if "error" in scene.data and (scene.data.error > 0).all():
        return scene.data.error.values, "survey"
    return np.full(scene.x.size, estimate_noise(scene)), "estimate"


def _iterations(system: System, method: str, contrast: float) -> Iterations:
    def lewi(fill: Array, residual: Array) -> float:
        """μ = σm²/(1 + σe²) in g/cm³ and mGal, rescaled to a kernel of whole cells."""
        unit = contrast / 1000
        model_variance = np.sum((unit * fill) ** 2) / max(fill.size - 1, 1)
        return unit**2 * model_variance / (1 + residual @ residual / (residual.size - 1))

    if method in _AS_PUBLISHED:
        return last_kubik(system, lewi if method == "lewi" else lambda fill, residual: 0.0)
    return compact(system) if method == "compact" else minimum_norm(system)
