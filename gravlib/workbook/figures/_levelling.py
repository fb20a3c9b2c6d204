"""A survey before and after levelling."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from scipy.spatial import KDTree

from gravlib._errors import InputError
from gravlib._types import Array
from gravlib.workbook.figures._base import map_axes, panels

PIXELS = 250_000  # in each map
WIDE = 1.6  # Maps this many times wider than tall are set one above the other.


def before_and_after(levelled: xr.Dataset) -> Figure:
    """Two maps on one colour scale, from what `survey.level` returned for a survey it changed."""
    if "unlevelled" not in levelled:
        raise InputError("This survey has no values from before levelling, so none can be drawn.")
    east = levelled.get("unlevelled_easting", levelled.easting)
    north = levelled.get("unlevelled_northing", levelled.northing)
    maps = {
        "As measured": _readings(east, north, levelled.unlevelled),
        "Levelled": _readings(levelled.easting, levelled.northing, levelled.anomaly),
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
        image = _draw_cells(ax, *readings, style)
        ax.set(title=title, facecolor="0.85")
        map_axes(ax)
        ax.label_outer()
    figure.set_layout_engine("compressed")
    figure.colorbar(image, ax=axes, label=levelled.anomaly.units, extend="both", aspect=30)
    return figure


def _readings(east: xr.DataArray, north: xr.DataArray, values: xr.DataArray) -> tuple[Array, Array]:
    """The positions, in rows, and the values of stations or of a grid's filled nodes."""
    known = np.isfinite(values.values)
    positions = [axis.variable.set_dims(values.sizes).values[known] for axis in (east, north)]
    return np.column_stack(positions), values.values[known]


def _draw_cells(ax: Axes, points: Array, values: Array, style: dict) -> AxesImage:
    """Colour each pixel by its nearest reading. Dots would leave stripes of their own."""
    (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    pixel = np.sqrt((east - west) * (north - south) / PIXELS)
    pixels = np.meshgrid(
        np.arange(west, east + pixel, pixel), np.arange(south, north + pixel, pixel)
    )
    tree = KDTree(points, balanced_tree=False)
    # Midway between two readings picked at random is nearly always within the survey.
    pairs = np.random.default_rng(0).integers(len(points), size=(2, 2000))
    reach = 2 * np.quantile(tree.query(points[pairs].mean(axis=0))[0], 0.75) + pixel
    nearest = tree.query(np.stack(pixels, axis=-1), distance_upper_bound=reach)[1]
    extent = (
        west - pixel / 2,
        pixels[0].max() + pixel / 2,
        south - pixel / 2,
        pixels[1].max() + pixel / 2,
    )
    return ax.imshow(np.append(values, np.nan)[nearest], origin="lower", extent=extent, **style)
