"""A survey before and after levelling."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from gravlib._errors import InputError
from gravlib.workbook.figures._base import map_axes, panels
from gravlib.workbook.figures._maps import draw_cells, readings_of

WIDE = 1.6  # Maps this many times wider than tall are set one above the other.


def before_and_after(levelled: xr.Dataset) -> Figure:
    """Two maps on one colour scale, from what `survey.level` returned for a survey it changed."""
    if "unlevelled" not in levelled:
        raise InputError("This survey has no values from before levelling, so none can be drawn.")
    east = levelled.get("unlevelled_easting", levelled.easting)
    north = levelled.get("unlevelled_northing", levelled.northing)
    maps = {
        "As measured": readings_of(east, north, levelled.unlevelled),
        "Levelled": readings_of(levelled.easting, levelled.northing, levelled.anomaly),
    }
    points, after = maps["Levelled"]
    # The scale spans the stripes and the ordinary ground, and lets the anomalies run off it.
    middle = np.median(after)
    stripes = np.nanquantile(np.abs(levelled.unlevelled - levelled.anomaly), 0.95)
    reach = max(1.5 * stripes, np.quantile(np.abs(after - middle), 0.9))
    style = {"cmap": "RdBu_r", "vmin": middle - reach, "vmax": middle + reach}

    width, height = np.ptp(points, axis=0)
    if width > WIDE * height:
        figure, axes = panels(2, 1, height=1.5 + 16 * min(height / width, 0.42))
    else:
        tall = min(1 + 4 * height / width, 8)
        wide = np.clip(2.2 + 2 * (tall - 1) * width / height, 4.5, 10)
        figure, axes = panels(1, 2, height=tall, width=wide)
    for ax, (title, readings) in zip(axes, maps.items(), strict=True):
        image = draw_cells(ax, *readings, style)
        ax.set(title=title, facecolor="0.85")
        map_axes(ax)
        ax.label_outer()
    figure.set_layout_engine("compressed")
    figure.colorbar(image, ax=axes, label=levelled.anomaly.units, extend="both", aspect=30)
    return figure
