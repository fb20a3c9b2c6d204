"""What makes a picture a map: cells, contours, a scale bar and north; and levelling's two maps."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from scipy.spatial import KDTree

from gravlib._errors import InputError
from gravlib._numerics import Array
from gravlib.workbook.figures._base import HALO, map_axes, panels

_CORNERS = np.array([[1, 1], [-1, 1], [1, -1], [-1, -1]])
_ROOM = 0.06  # of the map's side, which a short label takes up
_PIXELS = 250_000  # in a map of cells
WIDE = 1.6  # Maps this many times wider than tall are set one above the other.


def readings_of(
    east: xr.DataArray, north: xr.DataArray, values: xr.DataArray
) -> tuple[Array, Array]:
    """The positions, in rows, and the values of stations or of a grid's filled nodes."""
    known = np.isfinite(values.values)
    positions = [axis.variable.set_dims(values.sizes).values[known] for axis in (east, north)]
    return np.column_stack(positions), values.values[known]


def draw_cells(
    ax: Axes, points: Array, values: Array, style: dict, limits: Array | None = None
) -> AxesImage:
    """Colour each pixel by its nearest reading. Dots would leave stripes of their own."""
    whole = np.transpose([points.min(axis=0), points.max(axis=0)])
    (west, east), (south, north) = whole if limits is None else limits
    pixel = np.sqrt((east - west) * (north - south) / _PIXELS)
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


def draw_contours(ax: Axes, values: xr.DataArray) -> None:
    """Of a grid or of stations, at round values. They are read against the colour bar."""
    finite = values.values[np.isfinite(values.values)]
    if finite.size < 4 or not np.ptp(finite):
        return
    levels = MaxNLocator(8).tick_values(finite.min(), finite.max())
    # The contour of zero would follow the noise.
    levels = [it for it in levels if abs(it) > 1e-9 * np.ptp(finite)]
    style: dict[str, Any] = {"colors": "black", "linewidths": 0.5, "linestyles": "solid"}
    limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
    east, north = values.easting.values, values.northing.values
    if values.ndim == 2:
        ax.contour(east, north, values.values, levels, **style)
    elif np.linalg.matrix_rank(np.column_stack([east - east[0], north - north[0]])) == 2:
        ax.tricontour(east, north, values.values, levels, **style)
    ax.set(**limits)


def draw_scale_and_north(ax: Axes) -> None:
    """Call it once the map's limits are set."""
    most = np.ptp(ax.get_xlim()) / 3.5
    decade = 10 ** np.floor(np.log10(most))
    length = max(step * decade for step in (1, 2, 5) if step * decade <= most * 1.001)
    label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    style: dict[str, Any] = {"pad": 0.25, "borderpad": 0.4, "fontproperties": {"size": "small"}}
    thickness = np.ptp(ax.get_ylim()) / 120
    bar = AnchoredSizeBar(
        ax.transData, length, label, "lower left", size_vertical=thickness, zorder=7, **style
    )
    bar.patch.set(alpha=0.8, linewidth=0)
    ax.add_artist(bar)
    arrow = {"arrowstyle": "-|>", "color": "black", "path_effects": HALO}
    place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
    text: dict[str, Any] = {"ha": "center", "weight": "bold", "path_effects": HALO, "zorder": 7}
    ax.annotate("N", (0.94, 0.98), (0, -30), arrowprops=arrow, **place, **text)


def label_places(ax: Axes, places: Array, labels: list[str], **style: Any) -> None:
    """Each label takes the corner of its point that is clearest of other points and labels."""
    side = max(np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim()))
    points = np.asarray(places, float) / side
    taken = list(points)
    for place, point, label in zip(places, points, labels, strict=True):
        spots = point + _ROOM * 0.7 * _CORNERS
        clearance = np.linalg.norm(spots[:, None] - taken, axis=2).min(axis=1).round(4)
        corner = int(clearance.argmax())
        taken.append(spots[corner])
        right, up = _CORNERS[corner]
        ha, va = "left" if right > 0 else "right", "bottom" if up > 0 else "top"
        ax.annotate(label, tuple(place), (5 * right, 4 * up), ha=ha, va=va, **style)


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
