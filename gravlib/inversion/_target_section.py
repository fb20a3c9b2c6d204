"""A compact section through a target: a second picture, which assumes no shape."""

import numpy as np
import xarray as xr

from gravlib.inversion._cells.invert import invert_compact
from gravlib.inversion._targets.answer import Target
from gravlib.survey import extract_profile

_COLUMNS = 41


def section_through(target: Target, contrast: float) -> xr.Dataset:
    """Invert what is left of the data once the regional field and the neighbours are taken off.

    The cells are as long as the fitted body, since endless ones would need too little mass.
    """
    fit, draws = target.fit, target.draws.drop_vars("body")
    own = fit[["anomaly"]].assign(anomaly=fit.anomaly.copy(data=fit.body + fit.residual))
    middle = draws.median()
    depth = 2.5 * float(draws.depth.quantile(0.8))
    reach = max(1.2 * depth, 2 * float(np.nan_to_num(middle.half_width)))
    half_length = float(middle.half_length) if draws.half_length.notnull().mean() > 0.5 else None
    if "distance" in own.coords:
        gaps = np.abs(own.distance.values - float(middle.x))
        line = own.isel(station=gaps <= max(reach, np.sort(gaps)[:8][-1]))
    else:
        bearing = np.radians(target.strike.value if target.strike else 0.0)
        if target.strike and target.length:
            half_length = target.length.value / 2
        centre = np.array([middle.x, middle.y])
        across = reach * np.array([np.cos(bearing), -np.sin(bearing)])
        across *= np.sign(across[0]) or 1
        line = extract_profile(own, centre - across, centre + across, spacing=2 * reach / _COLUMNS)
        line = line.assign_coords(distance=line.distance - reach)
    width = min(float(np.ptp(line.distance.values)) / (_COLUMNS - 1), depth / 15)
    width = max(width, float(np.ptp(line.distance.values)) / 120)
    length = 2 * half_length if half_length else None
    noise = max(target.rms, 0.005 * abs(target.peak))
    return invert_compact(line, contrast, (width, depth / 20), depth, noise, strike_length=length)
