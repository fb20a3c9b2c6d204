"""The look that all figures share, and maps, blocks and prisms drawn in it."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patheffects import AbstractPathEffect, withStroke
from matplotlib.ticker import MaxNLocator, StrMethodFormatter
from numpy.typing import ArrayLike

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
# It stops short of dark brown, so that outlines and holes show on it.
CHANCE = ListedColormap(plt.get_cmap("YlOrBr")(np.linspace(0, 0.68, 128)))
HALO: list[AbstractPathEffect] = [withStroke(linewidth=2.5, foreground="white")]


def panels(
    rows: int = 1, columns: int = 1, *, height: float = 3.6, width: float = 10, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes in the workbook's style, like `pyplot.subplots`.

    Parameters
    ----------
    rows, columns
        Of axes.
    height, width
        Of the figure, in inches.
    **options
        For `pyplot.subplots`.

    Returns
    -------
    figure
        It shows once, when it ends a cell or is displayed.
    axes
        One Axes, or an array of them.

    Examples
    --------
    >>> from gravlib.workbook import figures
    >>> figure, axes = figures.panels(1, 2)
    >>> len(axes)
    2
    """
    figure, axes = plt.subplots(rows, columns, figsize=(width, height), **options)
    plt.close(figure)
    figure.set_layout_engine("constrained", w_pad=0.1)
    for ax in figure.axes:
        ax.set_prop_cycle(color=COLOURS)
    return figure, axes


def draw_map(
    ax: Axes, values: xr.DataArray, title: str = "", *, centred: bool = False, **style: Any
) -> None:
    """Draw a grid, or stations as dots, with a colour bar.

    Parameters
    ----------
    ax
        The axes to draw on.
    values
        With `easting` and `northing` in m. Its attribute `units` labels the colour bar.
    title
        Shown above the map.
    centred
        Whether the colours diverge from zero, which suits residuals.
    **style
        For `pcolormesh` or `scatter`.

    Examples
    --------
    >>> from gravlib import read, workbook
    >>> survey = read(workbook.example("synthetic_sabzevar.csv"))
    >>> figure, ax = workbook.figures.panels()
    >>> workbook.figures.draw_map(ax, survey.anomaly, "Synthetic gravity")
    """
    finite = values.values[np.isfinite(values.values)]
    if centred:
        reach = float(np.abs(finite).max()) or 1.0
        style = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach, **style}
    if values.ndim == 2:
        artist: Any = ax.pcolormesh(values.easting, values.northing, values, **style)
    else:
        size = float(np.clip(16_000 / values.size, 4, 45))
        artist = ax.scatter(values.easting, values.northing, size, values, linewidths=0, **style)
        ax.set_facecolor("0.85" if centred else "white")
    bar = ax.inset_axes((1.04, 0, 0.05, 1))
    ax.figure.colorbar(artist, cax=bar, label=values.attrs.get("units", ""))
    ax.set(title=title)
    map_axes(ax)


class _InnerTicks(MaxNLocator):
    """Few ticks, and none in a corner, where long UTM labels would collide."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        if abs(vmax) >= 1e5 and vmax > vmin:  # only two such labels fit, well apart
            unit = 10 ** np.floor(np.log10((vmax - vmin) / 8))
            return unit * np.round((vmin + (vmax - vmin) * np.array([0.23, 0.77])) / unit)
        margin = 0.1 * (vmax - vmin)
        ticks = np.asarray(super().tick_values(vmin + margin, vmax - margin))
        ticks = ticks[(ticks >= vmin + margin) & (ticks <= vmax - margin)]
        return ticks[::2] if ticks.size > 3 else ticks


def map_axes(ax: Axes) -> None:
    ax.set(xlabel="Easting (m)", ylabel="Northing (m)", aspect="equal")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(_InnerTicks(3, steps=[1, 2, 4, 5, 10]))
        axis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    ax.tick_params(labelsize="small")
    ax.tick_params(axis="y", labelrotation=90)
    plt.setp(ax.get_yticklabels(), verticalalignment="center")


def legend_below(ax: Axes, columns: int) -> None:
    """Under the figure, with each of the axes' labels once."""
    handles, labels = ax.get_legend_handles_labels()
    if entries := dict(zip(labels, handles, strict=True)):
        style: dict[str, Any] = {"ncols": columns, "fontsize": "small", "frameon": False}
        ax.figure.legend(entries.values(), entries, loc="outside lower center", **style)


def draw_blocks(
    ax: Axes, distance_edges: ArrayLike, depth_edges: ArrayLike, values: ArrayLike, **style: Any
) -> QuadMesh:
    """Colour a section of rectangular blocks, with depth increasing downward.

    Parameters
    ----------
    ax
        The axes to draw on.
    distance_edges, depth_edges
        The blocks' edges in m.
    values
        One for each block, on (depth, distance).
    **style
        For `pcolormesh`.

    Returns
    -------
    mesh
        For a colour bar.

    Examples
    --------
    >>> from gravlib.workbook import figures
    >>> figure, ax = figures.panels()
    >>> mesh = figures.draw_blocks(ax, [0, 10, 20], [0, 5], [[0, 1500]])
    """
    distances, depths, blocks = map(np.asarray, (distance_edges, depth_edges, values))
    # On a fine mesh the outlines would hide the colours.
    outline = (
        {"edgecolors": (0.5, 0.5, 0.5, 0.15), "linewidth": 0.3} if max(blocks.shape) <= 60 else {}
    )
    mesh = ax.pcolormesh(distances, depths, blocks, **{"cmap": "Blues", **outline, **style})
    ax.set(xlabel="Distance (m)", ylabel="Depth (m)", ylim=(depths.max(), depths.min()))
    return mesh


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
    """Draw upright prisms, with depth increasing downward and stretched to fill the axes.

    Parameters
    ----------
    ax
        3D axes.
    footprints
        Each prism's (west, east, south, north) in m.
    top, bottom
        Depths in m: one for each prism, or one for all.
    title
        Shown above the axes.
    deepest
        The depth of the axes' floor in m; by default, just below the prisms.
    colour
        Of the faces.

    Examples
    --------
    >>> from gravlib.workbook import figures
    >>> figure, ax = figures.panels(subplot_kw={"projection": "3d"})
    >>> figures.draw_prisms(ax, [(0, 100, 0, 200)], top=20, bottom=80)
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
