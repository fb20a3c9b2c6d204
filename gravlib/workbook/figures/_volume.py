"""Maps and cuts of a 3D compact model."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gravlib._types import Array
from gravlib.workbook.figures._base import COLOURS, draw_map, map_axes, panels
from gravlib.workbook.figures._compact import edges, fill_scale

_SLICES = 6


def model_fit(model: xr.Dataset) -> Figure:
    """The data, the model's field and what is left."""
    placed = model.drop_dims(["depth", "northing", "easting"])
    placed = placed.rename(station_easting="easting", station_northing="northing")
    figure, axes = panels(1, 3, height=3.1)
    low, high = float(placed.anomaly.min()), float(placed.anomaly.max())
    draw_map(axes[0], placed.anomaly, "Observed")
    draw_map(axes[1], placed.predicted, "Model", vmin=low, vmax=high)
    draw_map(axes[2], placed.residual, "Residual", centred=True)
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
    line: dict[str, Any] = {"color": COLOURS[1], "linewidth": 0.8}
    axes[0].axhline(at["northing"], **line)
    axes[0].axvline(at["easting"], **line)
    for ax, along, across in zip(axes[1:], list(point)[:0:-1], list(point)[1:], strict=True):
        section = _percent(model).isel({across: index[across]})
        ax.pcolormesh(*_edges(model, along, "depth"), section, **fill_scale(model))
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
    places = _edges(model, "easting", "northing")
    shade = ax.pcolormesh(*places, _percent(model)[layer], **fill_scale(model))
    ax.set_title(f"{float(f'{float(model.depth[layer]):.3g}'):,g} m deep")
    map_axes(ax)
    return shade


def _edges(model: xr.Dataset, *names: str) -> list[Array]:
    return [edges(model[n], model.cell_height if n == "depth" else model.cell_width) for n in names]


def _percent(model: xr.Dataset) -> xr.DataArray:
    return 100 * model.density / model.contrast


def _legend(model: xr.Dataset) -> str:
    return f"% of {model.contrast:,.0f} kg/m³"
