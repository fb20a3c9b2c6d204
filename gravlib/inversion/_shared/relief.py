"""The warning that gravity still holds the pull of the hills."""

import numpy as np
import xarray as xr

from gravlib.inversion._shared.scene import positions
from gravlib.inversion._shared.veto import Veto

_SLAB = 0.11  # mGal for each metre of rock
_REMEDY = (
    "so a hill can pass for a dense body and a valley for a light one. Do not drill on this: use "
    "the Bouguer anomaly (--value), or make one with `gravlib reduce`."
)


def about_relief(data: xr.Dataset) -> list[str]:
    """For stations whose values are named free-air, or rise and fall with the ground."""
    if data.attrs["field"] != "gravity" or not np.ptp(data.ground.values):
        return []
    x, y = positions(data)
    plane = np.column_stack([np.ones(x.size), x - x.mean(), y - y.mean()])
    both = np.column_stack([data.ground.values, data.anomaly.values])
    relief, values = (both - plane @ np.linalg.lstsq(plane, both)[0]).T
    if _SLAB * relief.std() <= 0.2 * values.std() or not values.std():
        return []
    if data.attrs.get("free_air"):
        height = np.ptp(both[:, 0])
        return [Veto(f"These are free-air values over {height:.3g} m of relief, {_REMEDY}")]
    slope = relief @ values / (relief @ relief)
    if x.size >= 12 and abs(slope) > _SLAB / 2 and abs(slope) * relief.std() > 0.9 * values.std():
        return [Veto(f"The values follow the ground's height, at {slope:.2g} mGal/m, {_REMEDY}")]
    return []
