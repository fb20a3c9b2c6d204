"""Upright prisms in three dimensions."""

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from gravlib.workbook.figures._base import COLOURS


def draw_prisms(
    ax: Any,
    footprints: ArrayLike,
    top: ArrayLike,
    bottom: ArrayLike,
    title: str = "",
    *,
    deepest: float | None = None,
    colour: str = COLOURS[5],
) -> None:
    """Boxes on 3D axes, such as those of `panels(subplot_kw={"projection": "3d"})`.

    Lengths are given in m, and depth increases downward as far as `deepest`. The vertical scale is
    stretched to fill the axes.
    """
    outlines = np.atleast_2d(np.asarray(footprints, float))
    unit, metres = ("km", 1e3) if np.ptp(outlines[:, :2]) >= 5e3 else ("m", 1.0)
    west, east, south, north = outlines.T / metres
    tops, bottoms = (np.broadcast_to(depth, west.shape) / metres for depth in (top, bottom))
    sizes = east - west, north - south, bottoms - tops
    ax.bar3d(west, south, tops, *sizes, color=colour, edgecolor="0.15", linewidth=0.4, shade=False)
    floor = deepest / metres if deepest else 1.05 * bottoms.max()
    ax.set(title=title, zlim=(floor, min(0, tops.min())))
    width, length = east.max() - west.min(), north.max() - south.min()
    ax.set_box_aspect((width, length, 0.7 * max(width, length)), zoom=0.85)
    ax.view_init(elev=16, azim=-58)
    for axis, name in ((ax.xaxis, "Easting"), (ax.yaxis, "Northing"), (ax.zaxis, "Depth")):
        axis.set_label_text(f"{name} ({unit})", fontsize="small")
        axis.set_major_locator(MaxNLocator(3))
        axis.get_major_formatter().set_useOffset(False)
        axis.labelpad = -3 if unit == "km" else 4
    ax.tick_params(labelsize="small", pad=-1)
