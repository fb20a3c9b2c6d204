"""A basin: the data and their fit, and the floor with its band, in section or in plan."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gravlib._errors import InputError
from gravlib.workbook.figures._base import COLOURS, HALO, draw_map, legend_below, panels
from gravlib.workbook.figures._drilling import MOST_NAMES, NAME_STYLE
from gravlib.workbook.figures._maps import draw_contours, draw_scale_and_north, label_places

_SHOWN_DRAWS = 6
_FILL, _BEDROCK = "#f6ebcf", "0.88"
_DEEPEST: dict[str, Any] = {"fmt": "D", "color": COLOURS[1], "mec": "white", "zorder": 5}
_HOLE: dict[str, Any] = {"marker": "s", "color": COLOURS[2], "edgecolors": "black", "zorder": 6}


def basin(basin: xr.Dataset) -> Figure:
    """A basin's data and fit, and its floor: a section with a 90% band, or maps.

    Parameters
    ----------
    basin
        From `gravlib.invert_basin`.

    Returns
    -------
    figure
        A matplotlib Figure, which shows when it ends a cell.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from gravlib import invert_basin, workbook
    >>> x = np.linspace(-2000, 2000, 31)
    >>> synthetic = pd.DataFrame({"distance_m": x, "gravity_mgal": -3 * np.exp(-(x / 700) ** 2)})
    >>> figure = workbook.figures.basin(invert_basin(synthetic, contrast=-400))
    """
    if not isinstance(basin, xr.Dataset) or "floor" not in basin:
        raise InputError("This is not a basin. Give what gravlib.invert_basin returned.")
    return _section(basin) if "distance" in basin.floor.dims else _maps(basin)


def basin_at_a_glance(basin: xr.Dataset) -> Figure:
    """For a report's first page: the floor alone, in section or in plan."""
    if "distance" in basin.floor.dims:
        figure, ax = panels(height=3.6)
        _draw_floor(ax, basin)
        ax.margins(x=0.01)
    else:
        figure, (ax, doubt) = panels(1, 2, height=4.2)
        _draw_floor_maps(ax, doubt, basin)
    legend_below(ax, columns=4 if "drilled" in basin else 5)
    return figure


def basin_fit(basin: xr.Dataset) -> Figure:
    """The readings, the fit and the residuals, without the floor."""
    if "distance" in basin.floor.dims:
        figure, (data, misfit) = panels(2, 1, height=3.8, sharex=True, height_ratios=[3, 1])
        _draw_line_fit(data, misfit, basin)
        misfit.set_xlabel("Distance (m)")
        return figure
    figure, (data, misfit) = panels(1, 2, height=4.2)
    places = {it: ("station", basin[f"station_{it}"].values) for it in ("easting", "northing")}
    observed = xr.DataArray(basin.observed.values, places, "station", attrs={"units": "mGal"})
    draw_map(data, observed, "Observed")
    draw_map(
        misfit, observed.copy(data=observed - basin.predicted.values), "Residual", centred=True
    )
    return figure


def _section(basin: xr.Dataset) -> Figure:
    figure, (data, misfit, ground) = panels(3, 1, height=7.6, sharex=True, height_ratios=[3, 1, 4])
    _draw_line_fit(data, misfit, basin)
    _draw_floor(ground, basin)
    for ax in (data, misfit, ground):
        ax.margins(x=0.01)
    legend_below(ground, columns=4 if "drilled" in basin else 5)
    return figure


def _draw_line_fit(data: Axes, misfit: Axes, basin: xr.Dataset) -> None:
    along = basin.station_distance
    data.plot(along, basin.observed, ".", color="black", label="Observed", zorder=3)
    data.plot(along, basin.predicted, color=COLOURS[0], label="Fitted")
    data.plot(along, basin.regional, "--", color=COLOURS[1], label="Regional field")
    data.set_ylabel("Anomaly (mGal)")
    data.legend(fontsize="small")
    misfit.axhline(0, color="0.6", linewidth=0.8)
    misfit.plot(along, basin.observed - basin.predicted, ".", color="0.2")
    misfit.set_ylabel("Residual\n(mGal)")


def _draw_floor(ax: Axes, basin: xr.Dataset) -> None:
    """Depths count from the highest ground, so that relief keeps its shape."""
    x, summit = basin.distance.values, float(basin.ground.max())
    top = summit - basin.ground.values
    floor, low, high = (top + basin[name].values for name in ("floor", "floor_low", "floor_high"))
    ax.set_facecolor(_BEDROCK)
    ax.axhspan(-1e5, 0, color="white", linewidth=0, zorder=0)
    ax.fill_between(x, 0, top, color="white", linewidth=0)
    ax.fill_between(x, top, floor, color=_FILL, linewidth=0, label="Fill")
    ax.fill_between(x, low, high, color=COLOURS[0], alpha=0.25, linewidth=0, label="90% band")
    draws = basin.floor_draws.transpose("draw", "distance").values
    some = draws[:: -(-len(draws) // _SHOWN_DRAWS)]
    ax.plot(
        x, (top + some).T, color="0.3", linewidth=0.4, label=["Other floors that fit"] * len(some)
    )
    ax.plot(x, floor, color=COLOURS[0], linewidth=2, label="Floor")
    ax.plot(x, top, color="black", linewidth=1)
    place, depth = basin.deepest_distance.values, basin.deepest.values
    depth = depth + np.interp(place[0], x, top)
    ax.errorbar(place[0], depth[0], _bars(depth), _bars(place), label="Deepest point", **_DEEPEST)
    if "drilled" in basin:
        _draw_holes(ax, basin, np.interp(basin.hole_distance, x, top))
    bottom = 1.08 * max(high.max(), depth[2], ax.dataLim.y1)
    label = (
        f"Depth below {summit:,.0f} m elevation (m)" if top.max() > 0.002 * bottom else "Depth (m)"
    )
    ax.set(xlabel="Distance (m)", ylabel=label, ylim=(bottom, -0.06 * bottom))
    ax.set_title("Depths are not to the scale of distances", fontsize="small", loc="right")


def _bars(bounds: np.ndarray) -> list[list[float]]:
    value, low, high = bounds
    return [[value - low], [high - value]]


def _draw_holes(ax: Axes, basin: xr.Dataset, collars: np.ndarray) -> None:
    x, floor = basin.hole_distance.values, collars + basin.drilled.values
    ax.vlines(x, collars, floor, color="black", path_effects=HALO, zorder=5.5)
    reached = basin.reached.values
    if reached.any():
        ax.scatter(x[reached], floor[reached], label="Floor in a borehole", **_HOLE)
    if not reached.all():
        style: dict[str, Any] = _HOLE | {"marker": "o", "color": "white"}
        ax.scatter(x[~reached], floor[~reached], label="Borehole, ended in the fill", **style)
    _name_holes(ax, basin, x, floor)


def _name_holes(ax: Axes, basin: xr.Dataset, x: np.ndarray, y: np.ndarray) -> None:
    if len(x) <= MOST_NAMES:
        names = list(map(str, basin.hole_name.values))
        label_places(ax, np.column_stack([x, y]), names, **NAME_STYLE)


def _maps(basin: xr.Dataset) -> Figure:
    shape = float(np.clip(np.ptp(basin.northing.values) / np.ptp(basin.easting.values), 0.4, 1.3))
    figure, axes = panels(2, 2, height=2.2 + 7 * shape, width=10.5, gridspec_kw={"hspace": 0.06})
    (local, misfit), (floor, doubt) = axes
    places = {name: basin[f"station_{name}"].variable for name in ("easting", "northing")}
    for ax, less, title in (
        (local, basin.regional, "Observed minus regional"),
        (misfit, basin.predicted, "Residual"),
    ):
        values = xr.DataArray((basin.observed - less).variable, places, attrs={"units": "mGal"})
        draw_map(ax, values, title, centred=True)
        if ax is local:
            draw_contours(ax, values)
        draw_scale_and_north(ax)
    _draw_floor_maps(floor, doubt, basin)
    legend_below(floor, columns=2)
    return figure


def _draw_floor_maps(floor: Axes, doubt: Axes, basin: xr.Dataset) -> None:
    half = (basin.floor_high - basin.floor_low) / 2
    draw_map(
        floor, basin.floor.assign_attrs(units="m"), "Depth of the floor", cmap="YlGnBu", vmin=0
    )
    draw_map(
        doubt, half.assign_attrs(units="m"), "Half-width of its 90% band", cmap="Purples", vmin=0
    )
    levels = MaxNLocator(5).tick_values(0, float(basin.floor.max()))[1:]  # that of 0 is ragged
    lines = floor.contour(
        basin.easting, basin.northing, basin.floor, levels, colors="k", linewidths=0.4
    )
    for text in floor.clabel(lines, fontsize="x-small", fmt="%g"):
        text.set_path_effects(HALO)
    east, north = basin.deepest_easting.values, basin.deepest_northing.values
    floor.errorbar(east[0], north[0], _bars(north), _bars(east), label="Deepest point", **_DEEPEST)
    if "drilled" in basin:
        x, y = basin.hole_easting.values, basin.hole_northing.values
        for ax in (floor, doubt):
            ax.scatter(x, y, label="Borehole", **_HOLE)
        _name_holes(doubt, basin, x, y)
    draw_contours(doubt, half)
    for ax in (floor, doubt):
        draw_scale_and_north(ax)
