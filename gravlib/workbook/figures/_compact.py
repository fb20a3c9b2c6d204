"""Figures of a compact model."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure

from gravlib._types import Array
from gravlib.workbook.figures._base import COLOURS, panels
from gravlib.workbook.figures._blocks import draw_blocks


def draw_section(
    ax: Axes, model: xr.Dataset, iteration: int | None = None, outline: Any = None
) -> QuadMesh:
    """A section as percentages of the contrast. `outline` marks the true body's cells."""
    density = model.density if iteration is None else model.history.sel(iteration=iteration)
    along, down = edges(model.distance, model.cell_width), edges(model.depth, model.cell_height)
    mesh = draw_blocks(ax, along, down, 100 * density / model.contrast, **fill_scale(model))
    if outline is not None:
        _draw_outline(ax, along, down, np.asarray(outline, bool))
    return mesh


def compact_section(
    model: xr.Dataset, iteration: int | None = None, outline: Any = None, title: str = ""
) -> Figure:
    """The data and the final fit, over the section."""
    figure, (fit, section) = panels(2, 1, height=5, width=9, sharex=True, height_ratios=[2, 3])
    fit.plot(model.station_distance, model.anomaly, "k.", markersize=5, label="Observed")
    fit.plot(model.station_distance, model.predicted, label="Model")
    if model.regional.any():
        fit.plot(model.station_distance, model.regional, "--", label="Regional field")
    fit.set(ylabel="Anomaly (mGal)", title=title)
    fit.legend(fontsize="small")
    mesh = draw_section(section, model, iteration, outline)
    section.set_ylabel("Depth below the ground (m)")
    figure.colorbar(mesh, ax=section, label=f"% of {model.contrast:,.0f} kg/m³")
    return figure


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
