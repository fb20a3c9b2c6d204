"""Euler deconvolution around each target: a second opinion that assumes no body's field."""

import numpy as np
import pandas as pd
import xarray as xr

from gravlib import survey
from gravlib._errors import InputError
from gravlib.inversion._targets.answer import Answer, Target

# The structural indices between which the fitted bodies lie, on a map and on a profile. The
# filters take a profile's bodies to be long, so there they run from a sheet to a line.
_INDICES = {"gravity": ((1.0, 2.0), (0.0, 1.0)), "magnetic": ((1.0, 3.0), (1.0, 2.0))}
_COLUMNS = {"target": int, "structural_index": float, "depth": float}


def euler_near_targets(answer: Answer) -> xr.Dataset:
    """The `depth` of each Euler solution near a `target`, with its `structural_index`."""
    rows = [
        (number, index, depth)
        for number, target in enumerate(answer.targets, 1)
        for index, depth in _solutions(target)
    ]
    table = pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
    return table.rename_axis("solution").to_xarray()


def _solutions(target: Target) -> list[tuple[float, float]]:
    fit, draws = target.fit, target.draws.drop_vars("body").median()
    local = fit[["anomaly"]].assign(anomaly=fit.anomaly.copy(data=fit.anomaly - fit.regional))
    top = draws.depth - draws.half_height.fillna(0)
    # A tall body's anomaly is as narrow as its top makes it.
    sharpest = min(draws.depth, 2 * top + draws.half_width.fillna(draws.depth))
    reach = float(sharpest + (fit.upward - fit.ground).median())
    is_profile = "distance" in fit.coords
    indices = _INDICES[fit.attrs["field"]][is_profile]
    found: list[tuple[float, float]] = []
    try:
        # Derivatives amplify noise; a little continuation tames it and does not move the source.
        smooth = survey.continue_upward(local, reach / 5)
        step = float(np.median(np.diff(smooth.distance if is_profile else smooth.easting)))
        window = int(np.clip(1.5 * reach / step, 5, max(min(smooth.anomaly.shape) // 2, 5)))
        for index in indices:
            solved = survey.euler(smooth, index, window=window, tolerance=0.15)
            x, y = (solved.distance, 0) if is_profile else (solved.easting, solved.northing)
            near = np.hypot(x - draws.x, y - draws.y) < reach / 2
            found += [(index, depth) for depth in solved.depth.values[near.values]]
    except InputError:  # too few stations for a window: there is then no second opinion
        return []
    return found
