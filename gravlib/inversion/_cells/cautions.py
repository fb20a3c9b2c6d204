"""The reasons to doubt a compact model."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from gravlib._findings import Caution
from gravlib._numerics import Array
from gravlib._text.templating import caution
from gravlib.inversion._shared.contrast import DEMAGNETISING


def about_model(model: xr.Dataset, fill: Array) -> Iterator[Caution]:
    """`fill` is each cell's share of the contrast."""
    count, chi_square = model.residual.count().item(), model.attrs.get("chi_square", 0)
    rms, units = float(model.rms[-1]), model.anomaly.units
    is_magnetic = "susceptibility" in model
    if angle := model.attrs.get("magnetisation_angle"):
        yield caution("cells_remanence", angle=angle)
    if is_magnetic and abs(model.contrast) > DEMAGNETISING:
        yield caution("cells_demagnetised", limit=DEMAGNETISING)
    if not model.converged:
        yield caution("cells_unsettled")
    if model.method == "compact" and _misses(model, count, chi_square):
        yield caution("cells_misfit", rms=rms, noise=model.noise, units=units)
    if model.noise_from == "estimate" and model.noise > 0.04 * np.ptp(model.anomaly.values):
        yield caution("high_noise", noise=model.noise, units=units)
    if model.noise_from == "floor":
        yield caution("noise_floor", noise=model.noise, units=units)
    if model.attrs.get("interpolation_error", 0) > model.noise:
        yield caution("interpolated_cells", error=model.interpolation_error, units=units)
    total = np.abs(fill).sum()
    if total < 1e-6:
        yield caution("empty_model")
        return
    if model.method != "compact":
        return
    speckle = fill[0][fill[0] < 0.25].sum() / total
    if fill.ndim == 3 and speckle > 0.01:
        yield caution("speckle", share=speckle, is_magnetic=is_magnetic)
    if _is_occupied(fill[-1], fill):
        yield caution("mesh_bottom")
    sides = [fill.take(end, axis) for axis in range(1, fill.ndim) for end in (0, -1)]
    if any(_is_occupied(side, fill) for side in sides):
        yield caution("mesh_side")
    if fill.max() < 0.5:
        yield caution("no_full_cell")


def _misses(model: xr.Dataset, count: int, chi_square: float) -> bool:
    if model.noise == 0:
        return bool(model.rms[-1] > 1e-6 * np.abs(model.anomaly).max())
    return chi_square > 1.1 + 2 * np.sqrt(2 / count)


def _is_occupied(face: Array, fill: Array) -> bool:
    return bool(face.max() > fill.max() / 2 and face.sum() > 0.002 * fill.sum())
