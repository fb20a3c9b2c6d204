"""The reasons to doubt the depths of prisms."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from gravlib.inversion._prisms.result import LOOSE
from gravlib.inversion._shared.contrast import DEMAGNETISING

_SIGNIFICANT = 4.0  # standard deviations
_UNCHECKED = 0.04  # at this standard error, a strength 20% off may pass as right


def about_prisms(model: xr.Dataset) -> Iterator[str]:
    if not model.converged:
        yield f"The fit did not converge: {model.stop}. Do not use its depths; try another start."
    yield from _about_misfit(model)
    for face in ("top", "bottom"):
        if loose := _named(~model[f"{face}_constrained"]):
            yield (
                f"The data do not constrain the {face} of {loose}: the standard error is over "
                f"{LOOSE:.0%} of the depth below the stations, and the true range may be far wider."
            )
    if model.converged and (lost := _named(~(model.top_constrained | model.bottom_constrained))):
        yield (
            f"The fit has no hold on {lost}. Either little is there, or this is a false minimum "
            "in which the neighbouring depths are wrong too. Try another start."
        )
    if model.converged and (aloft := _named(model.top < -2 * model.top_error - 0.01)):
        yield f"The top of {aloft} is above the ground. Check the clearance and the susceptibility."
    if strong := _named(model.susceptibility > DEMAGNETISING):
        yield (
            f"The susceptibility of {strong} is above {DEMAGNETISING} SI, where a body weakens "
            "its own magnetisation. That is not modelled."
        )
    if model.depth_from == "sensor":
        yield "Depths are below the sensor. For depths below the ground, give clearance or ground."


def _about_misfit(model: xr.Dataset) -> Iterator[str]:
    count = int(model.residual.count())
    is_estimate = model.noise_from == "estimate"  # from 400 stations at most
    allowed = 1.2 + _SIGNIFICANT * np.sqrt(2 / (min(count, 400) if is_estimate else count))
    if model.chi_square > allowed:
        yield (
            f"The prisms leave {model.rms.values[-1]:.3g} nT RMS, which is more than the noise "
            f"({model.noise:.3g} nT), so the depths may be wrong by far more than their standard "
            "errors. Check the susceptibility (SI is 4π times cgs), remanence, footprints and "
            "regional field."
        )
    elif model.converged and abs(model.strength_score) > _SIGNIFICANT:
        yield (
            f"A {'stronger' if model.strength_score > 0 else 'weaker'} magnetisation would fit "
            "clearly better, so the depths may be wrong by far more than their standard errors. "
            "Check the susceptibility (SI is 4π times cgs) and remanence."
        )
    elif model.converged and model.strength_error > _UNCHECKED:
        yield from _about_strength(model)


def _about_strength(model: xr.Dataset) -> Iterator[str]:
    moves = [
        f"a {face} by {np.abs(shifts).max():,.1f} m"
        for face in ("top", "bottom")
        if (shifts := model[f"{face}_shift"].values[model[f"{face}_constrained"].values]).size
    ]
    if moves:
        yield (
            "These data cannot check the susceptibility, and the standard errors do not allow for "
            f"it. Each 10% that it is wrong can move {' and '.join(moves)}."
        )


def _named(chosen: xr.DataArray) -> str:
    """Such as "prisms 0, 3", or nothing if none is chosen."""
    numbers = np.flatnonzero(chosen.values)
    more = f" and {numbers.size - 10} more" if numbers.size > 10 else ""
    listed = ", ".join(map(str, numbers[:10])) + more
    return listed and f"prism{'s' if numbers.size > 1 else ''} {listed}"
