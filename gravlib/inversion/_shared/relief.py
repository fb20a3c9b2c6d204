"""The warning that gravity still holds the pull of the hills."""

import numpy as np
import xarray as xr

from gravlib._findings import Caution
from gravlib._text.templating import caution
from gravlib.inversion._shared.scene import positions

_SLAB = 0.11  # mGal for each metre of rock


def about_relief(data: xr.Dataset) -> list[Caution]:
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
        return [caution("free_air", relief=np.ptp(data.ground.values))]
    slope = relief @ values / (relief @ relief)
    if x.size >= 12 and abs(slope) > _SLAB / 2 and abs(slope) * relief.std() > 0.9 * values.std():
        return [caution("follows_relief", slope=slope)]
    return []
