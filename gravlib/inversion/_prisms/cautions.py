"""The reasons to doubt the depths of prisms."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from gravlib._findings import Caution
from gravlib._text.templating import caution
from gravlib.inversion._prisms.result import LOOSE
from gravlib.inversion._shared.contrast import DEMAGNETISING

_SIGNIFICANT = 4.0  # standard deviations
_UNCHECKED = 0.04  # at this standard error, a strength 20% off may pass as right


def about_prisms(model: xr.Dataset) -> Iterator[Caution]:
    if not model.converged:
        yield caution("prisms_unsettled", stop=model.stop)
    yield from _about_misfit(model)
    for face in ("top", "bottom"):
        if loose := _numbers(~model[f"{face}_constrained"]):
            yield caution("loose_face", face=face, numbers=loose, limit=LOOSE)
    if model.converged and (lost := _numbers(~(model.top_constrained | model.bottom_constrained))):
        yield caution("lost_prism", numbers=lost)
    if model.converged and (aloft := _numbers(model.top < -2 * model.top_error - 0.01)):
        yield caution("prism_aloft", numbers=aloft)
    if strong := _numbers(model.susceptibility > DEMAGNETISING):
        yield caution("prism_demagnetised", numbers=strong, limit=DEMAGNETISING)
    if model.depth_from == "sensor":
        yield caution("prisms_below_sensor")


def _about_misfit(model: xr.Dataset) -> Iterator[Caution]:
    count = int(model.residual.count())
    is_estimate = model.noise_from == "estimate"  # from 400 stations at most
    allowed = 1.2 + _SIGNIFICANT * np.sqrt(2 / (min(count, 400) if is_estimate else count))
    if model.chi_square > allowed:
        yield caution("prisms_misfit", rms=model.rms.values[-1], noise=model.noise)
    elif model.converged and abs(model.strength_score) > _SIGNIFICANT:
        yield caution("wrong_strength", is_weak=model.strength_score > 0)
    elif model.converged and model.strength_error > _UNCHECKED:
        yield from _about_strength(model)


def _about_strength(model: xr.Dataset) -> Iterator[Caution]:
    moves = {
        face: np.abs(shifts).max()
        for face in ("top", "bottom")
        if (shifts := model[f"{face}_shift"].values[model[f"{face}_constrained"].values]).size
    }
    if moves:
        yield caution("unchecked_strength", moves=moves)


def _numbers(chosen: xr.DataArray) -> list[int]:
    return np.flatnonzero(chosen.values).tolist()
