"""The reasons to doubt a compact model."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from gravlib._numerics import Array
from gravlib.inversion._shared.contrast import DEMAGNETISING


def about_model(model: xr.Dataset, fill: Array) -> Iterator[str]:
    """`fill` is each cell's share of the contrast."""
    count, chi_square = model.residual.count().item(), model.attrs.get("chi_square", 0)
    rms, units = float(model.rms[-1]), model.anomaly.units
    is_magnetic = "susceptibility" in model
    if is_magnetic:
        yield from _about_magnetisation(model)
    if not model.converged:
        yield "The iterations ran out before the model settled."
    if model.method == "compact" and _misses(model, count, chi_square):
        yield (
            f"The model leaves {rms:.2g} {units} RMS, which is more than the noise "
            f"({model.noise:.2g} {units}). Check the noise, the contrast and its sign, the "
            "regional field, and that the cells are small enough and the mesh deep enough."
        ) + " Remanence can also cause this." * is_magnetic
    if model.noise_from == "estimate" and model.noise > 0.04 * np.ptp(model.anomaly.values):
        yield (
            f"The noise was estimated at {model.noise:.2g} {units}, which is high. With few "
            "stations, shallow bodies look like noise and the model comes out too deep. Give the "
            "noise if you know it."
        )
    if model.noise_from == "floor":
        yield (
            f"A model of this size cannot be fitted more closely than {model.noise:.2g} {units}, "
            "so that was taken as the noise."
        )
    if model.attrs.get("interpolation_error", 0) > model.noise:
        yield (
            f"Above its shallowest cells the model's field is wrong by up to "
            f"{model.interpolation_error:.2g} {units}, since it was interpolated to the stations. "
            "Do not trust the top two layers; use smaller cells, or invert a part of the survey."
        )
    total = np.abs(fill).sum()
    if total < 1e-6:
        yield "The model is empty: no anomaly of this contrast's sign stands above the noise."
        return
    if model.method != "compact":
        return
    speckle = fill[0][fill[0] < 0.25].sum() / total
    if fill.ndim == 3 and speckle > 0.01:
        yield (
            f"{speckle:.0%} of the {'rock' if is_magnetic else 'mass'} is sprinkled thinly "
            "through the top layer. That is how noise gets fitted, and it leaves the body too "
            "shallow. Give a higher noise."
        )
    if _is_occupied(fill[-1], fill):
        yield (
            "The body reaches the bottom of the mesh, so its base is not known and it may have "
            "been pushed up or sideways. Deepen the mesh, or allow for a regional field."
        )
    sides = [fill.take(end, axis) for axis in range(1, fill.ndim) for end in (0, -1)]
    if any(_is_occupied(side, fill) for side in sides):
        yield (
            "The body reaches a side of the mesh, where the survey says little. It goes on beyond "
            "the survey, or a regional field is left in the data."
        )
    if fill.max() < 0.5:
        yield (
            "No cell is even half full: the body is smaller than a cell, or its contrast is lower "
            "than the one given."
        )


def _about_magnetisation(model: xr.Dataset) -> Iterator[str]:
    if angle := model.attrs.get("magnetisation_angle"):
        yield (
            f"The data ask for a magnetisation about {angle:.0f}° from the one that this model "
            "assumes. That suggests remanence, the wrong sign of susceptibility, or a wrong "
            "direction of the main field or the profile. Do not trust the model's place, depth or "
            "dip. The fitted bodies of `interpret` allow for remanence."
        )
    if abs(model.contrast) > DEMAGNETISING:
        yield (
            f"Above {DEMAGNETISING:g} SI a body's own field weakens and turns its magnetisation. "
            "The model leaves that out, so its volume is too small and its dip may be wrong."
        )


def _misses(model: xr.Dataset, count: int, chi_square: float) -> bool:
    if model.noise == 0:
        return bool(model.rms[-1] > 1e-6 * np.abs(model.anomaly).max())
    return chi_square > 1.1 + 2 * np.sqrt(2 / count)


def _is_occupied(face: Array, fill: Array) -> bool:
    return bool(face.max() > fill.max() / 2 and face.sum() > 0.002 * fill.sum())
