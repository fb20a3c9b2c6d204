"""Figures of a compact model: a section, or the maps, cuts and body of a 3D one.

A 3D model may carry a variable `outline`, true for the cells of a known body, which is then drawn.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from gravlib._numerics import Array
from gravlib.workbook.figures._base import COLOURS, draw_blocks, draw_map, map_axes, panels
from gravlib.workbook.figures._maps import draw_contours, draw_scale_and_north

_SLICES = 6
_SHADES = ("#9CCBEA", "#3D8FC4", "#1A5E8C")  # of faces across depth, northing and easting
_VIEWS = {"From the south": -75, "From the east": 15}


def draw_section(
    ax: Axes, model: xr.Dataset, iteration: int | None = None, outline: Any = None
) -> QuadMesh:
    """Draw a compact section as percentages of its contrast.

    Parameters
    ----------
    ax
        The axes to draw on.
    model
        From `gravlib.invert_compact` on a profile.
    iteration
        Which iteration's section to draw; by default, the last.
    outline
        True for the cells of a known body, on (depth, distance).

    Returns
    -------
    mesh
        For a colour bar.

    Examples
    --------
    >>> from gravlib import invert_compact, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> model = invert_compact(path, -2400, cell_size=(4, 2), depth=20, regional=1)
    >>> figure, ax = workbook.figures.panels()
    >>> mesh = workbook.figures.draw_section(ax, model)
    """
    cells = cells_of(model) if iteration is None else model.history.sel(iteration=iteration)
    along, down = edges(model.distance, model.cell_width), edges(model.depth, model.cell_height)
    mesh = draw_blocks(ax, along, down, 100 * cells / model.contrast, **fill_scale(model))
    if outline is not None:
        _draw_outline(ax, along, down, np.asarray(outline, bool))
    return mesh


def compact_section(
    model: xr.Dataset, iteration: int | None = None, outline: Any = None, title: str = ""
) -> Figure:
    """The data and the final fit, over the section.

    Parameters
    ----------
    model
        From `gravlib.invert_compact` on a profile.
    iteration
        Which iteration's section to draw; by default, the last.
    outline
        True for the cells of a known body, on (depth, distance).
    title
        Shown above the data.

    Returns
    -------
    figure
        A matplotlib Figure, which shows when it ends a cell.

    Examples
    --------
    >>> from gravlib import invert_compact, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> model = invert_compact(path, -2400, cell_size=(4, 2), depth=20, regional=1)
    >>> figure = workbook.figures.compact_section(model)
    """
    figure, (fit, section) = panels(2, 1, height=5, width=9, sharex=True, height_ratios=[2, 3])
    fit.plot(model.station_distance, model.anomaly, "k.", markersize=5, label="Observed")
    fit.plot(model.station_distance, model.predicted, label="Model")
    if model.regional.any():
        fit.plot(model.station_distance, model.regional, "--", label="Regional field")
    fit.set(ylabel=f"Anomaly ({model.anomaly.units})", title=title)
    fit.legend(fontsize="small")
    mesh = draw_section(section, model, iteration, outline)
    section.set_ylabel("Depth below the ground (m)")
    figure.colorbar(mesh, ax=section, label=_legend(model))
    return figure


def cells_of(model: xr.Dataset) -> xr.DataArray:
    return model["susceptibility" if "susceptibility" in model else "density"]


def fill_scale(model: xr.Dataset) -> dict[str, Any]:
    # Only the default method is bounded below; the others can go negative.
    low, colours = (0, "Blues") if model.method == "compact" else (-100, "RdBu")
    return {"vmin": low, "vmax": 100, "cmap": colours}


def edges(centres: xr.DataArray, size: float) -> Array:
    return np.append(centres.values - size / 2, centres.values[-1] + size / 2)


def _draw_outline(ax: Axes, along: Array, down: Array, inside: Array) -> None:
    padded = np.pad(inside, 1)
    rows, columns = np.nonzero(np.diff(padded, axis=0)[:, 1:-1])
    ax.hlines(down[rows], along[columns], along[columns + 1], COLOURS[1], linewidth=1.8)
    rows, columns = np.nonzero(np.diff(padded, axis=1)[1:-1])
    ax.vlines(along[columns], down[rows], down[rows + 1], COLOURS[1], linewidth=1.8)


def model_fit(model: xr.Dataset) -> Figure:
    """The data, the model's field and what is left."""
    placed = model.drop_dims(["depth", "northing", "easting"])
    placed = placed.rename(station_easting="easting", station_northing="northing")
    figure, axes = panels(1, 3, height=3.1)
    low, high = float(placed.anomaly.min()), float(placed.anomaly.max())
    draw_map(axes[0], placed.anomaly, "Observed")
    draw_map(axes[1], placed.predicted, "Model", vmin=low, vmax=high)
    draw_map(axes[2], placed.residual, "Residual", centred=True)
    draw_contours(axes[0], placed.anomaly)
    draw_contours(axes[1], placed.predicted)
    draw_scale_and_north(axes[0])
    return figure


def depth_slices(model: xr.Dataset) -> Figure:
    """Six layers, from the top of the body to its base."""
    occupied = np.flatnonzero((abs(_percent(model)) > 25).any(["northing", "easting"]))
    first, last = occupied[[0, -1]] if occupied.size else (0, model.depth.size - 1)
    layers = np.unique(np.linspace(first, last, _SLICES).round().astype(int))
    rows, columns = (2, 3) if layers.size > 3 else (1, layers.size)
    figure, axes = panels(rows, columns, height=3 * rows, sharex=True, sharey=True, squeeze=False)
    for ax in axes.flat[layers.size :]:
        ax.set_visible(False)
    for ax, layer in zip(axes.flat, layers, strict=False):
        shade = _draw_layer(ax, model, layer)
        ax.label_outer()
    figure.colorbar(shade, ax=axes, label=_legend(model), shrink=0.8)
    return figure


def cuts(model: xr.Dataset, easting: float, northing: float, depth: float) -> Figure:
    """A plan and two sections through one point."""
    point = {"depth": depth, "northing": northing, "easting": easting}
    index = {name: int(np.abs(model[name].values - at).argmin()) for name, at in point.items()}
    at = {name: float(model[name][index[name]]) for name in index}
    # A fixed layout draws in half the time, which a slider needs.
    figure = Figure((10, 3.3))
    margins = {"left": 0.05, "right": 0.91, "bottom": 0.16, "top": 0.9, "wspace": 0.4}
    axes = figure.subplots(1, 3, gridspec_kw=margins)
    shade = _draw_layer(axes[0], model, index["depth"])
    line: dict[str, Any] = {"color": "0.4", "linewidth": 0.8}
    axes[0].axhline(at["northing"], **line)
    axes[0].axvline(at["easting"], **line)
    for ax, along, across in zip(axes[1:], list(point)[:0:-1], list(point)[1:], strict=True):
        section = _percent(model).isel({across: index[across]})
        ax.pcolormesh(*_edges(model, along, "depth"), section, **fill_scale(model))
        if "outline" in model:
            sideways, down = _edges(model, along, "depth")
            _draw_outline(ax, sideways, down, _known(model).isel({across: index[across]}).values)
        ax.axhline(at["depth"], **line)
        ax.axvline(at[along], **line)
        map_axes(ax)
        ax.set(title=f"{across.capitalize()} {at[across]:,.0f} m", aspect="auto")
        ax.set(xlabel=f"{along.capitalize()} (m)", ylabel="Depth below the ground (m)")
        ax.yaxis.set_major_locator(MaxNLocator(4))
        ax.invert_yaxis()
    figure.colorbar(shade, cax=figure.add_axes((0.925, 0.16, 0.014, 0.74)), label=_legend(model))
    return figure


def _draw_layer(ax: Axes, model: xr.Dataset, layer: int) -> Any:
    east, north = _edges(model, "easting", "northing")
    shade = ax.pcolormesh(east, north, _percent(model)[layer], **fill_scale(model))
    if "outline" in model:
        _draw_outline(ax, east, north, _known(model).values[layer])
    ax.set_title(f"{float(f'{float(model.depth[layer]):.3g}'):,g} m deep")
    map_axes(ax)
    return shade


def _edges(model: xr.Dataset, *names: str) -> list[Array]:
    return [edges(model[n], model.cell_height if n == "depth" else model.cell_width) for n in names]


def _known(model: xr.Dataset) -> xr.DataArray:
    return model.outline.astype(bool).transpose(*cells_of(model).dims)


def _percent(model: xr.Dataset) -> xr.DataArray:
    return 100 * cells_of(model) / model.contrast


def _legend(model: xr.Dataset) -> str:
    if "susceptibility" in model:
        return f"% of {model.contrast:g} SI"
    return f"% of {model.contrast:,.0f} kg/m³"


def body_view(model: xr.Dataset) -> Figure:
    """The cells that are more than half full, to scale, from two sides."""
    sizes = {"depth": model.cell_height, "northing": model.cell_width, "easting": model.cell_width}
    down, north, east = (edges(model[name], size) for name, size in sizes.items())

    def placed(corners: Array) -> Array:
        return np.stack([east[corners[..., 2]], north[corners[..., 1]], down[corners[..., 0]]], -1)

    sides = list(_outer_faces(cells_of(model).values / model.contrast > 0.5))
    faces = placed(np.concatenate(sides))
    shades = np.repeat(_SHADES, [len(side) for side in sides])
    figure, axes = panels(1, 2, height=4, subplot_kw={"projection": "3d", "computed_zorder": False})
    for ax, (title, azimuth) in zip(axes, _VIEWS.items(), strict=True):
        if len(faces):
            ax.add_collection3d(Poly3DCollection(faces, facecolors=shades, antialiased=False))
        if "outline" in model and model.outline.any():
            frame = placed(np.concatenate(list(_creases(_known(model).values))))
            ax.add_collection3d(Line3DCollection(frame, colors=COLOURS[1], linewidths=1))
        ax.set(title=title, xlim=east[[0, -1]], ylim=north[[0, -1]], zlim=down[[-1, 0]])
        ax.set_box_aspect([np.ptp(axis) for axis in (east, north, down)], zoom=0.85)
        ax.view_init(elev=20, azim=azimuth)
        for axis, name in ((ax.xaxis, "Easting"), (ax.yaxis, "Northing"), (ax.zaxis, "Depth")):
            axis.set_label_text(f"{name} (m)", fontsize="small")
            axis.set_major_locator(MaxNLocator(3, prune=None if name == "Depth" else "both"))
            axis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
            axis.labelpad = 2 if name == "Depth" else 14
        ax.tick_params(labelsize="x-small")
    return figure


def _outer_faces(inside: Array) -> Iterator[Array]:
    """For each axis, the faces between a full and an empty cell, as (face, corner, index)."""
    for axis, (_, first, second) in enumerate(
        np.roll(np.eye(3, dtype=int), -k, 0) for k in range(3)
    ):
        origins = np.argwhere(np.diff(inside, axis=axis, prepend=False, append=False))
        yield origins[:, None] + np.array([0 * first, first, first + second, second])


def _creases(inside: Array) -> Iterator[Array]:
    """For each axis, the cells' edges at which a body's surface bends, as (edge, end, index)."""
    for axis, step in enumerate(np.eye(3, dtype=int)):
        bends = inside
        for across in {0, 1, 2} - {axis}:
            bends = np.diff(bends, axis=across, prepend=False, append=False)
        yield np.argwhere(bends)[:, None] + np.array([0 * step, step])
