"""Figures of a whole survey: with its targets marked, and as the panel previews it."""

import textwrap
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gravlib._errors import InputError
from gravlib._numerics import Array
from gravlib._text.anomaly_words import has_list
from gravlib.inversion import Answer
from gravlib.survey import continue_upward, derivatives, grid, reduce_to_pole, remove_trend, steps
from gravlib.workbook.figures._base import COLOURS, HALO, draw_map, legend_below, map_axes, panels
from gravlib.workbook.figures._drilling import mark_body, mark_boreholes
from gravlib.workbook.figures._fits import centre_of
from gravlib.workbook.figures._labels import label_apart
from gravlib.workbook.figures._maps import draw_contours, draw_scale_and_north, label_places
from gravlib.workbook.figures._numbered import TARGET, draw_stacked, quantity_of

_MOST_NODES = 150  # along a side of the map, which is only some 350 pixels wide
_WIDE = 0.4  # a map's height over its width
_CLIPPED = 0.003  # about the share of a map that the strongest few peaks cover


def overview(answer: Answer) -> Figure:
    """The survey as measured and without its regional field, with the targets marked.

    A magnetic map is also shown reduced to the pole, and as its total gradient and tilt. Lines
    that are too far apart to make a map are shown as stacked profiles, beside their plan.

    Parameters
    ----------
    answer
        From `gravlib.interpret`.

    Returns
    -------
    figure
        A matplotlib Figure, which shows when it ends a cell.

    Examples
    --------
    >>> from gravlib import interpret, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> answer = interpret(path, -2400, "horizontal_cylinder", regional=1)
    >>> figure = workbook.figures.overview(answer)
    """
    data, height = answer.survey, answer.provenance["parameters"].get("continuation")
    title = "Levelled" if data.attrs.get("levelled") else "As measured"
    title = f"Continued {height:g} m upward" if height else title
    if answer.profiles:
        return _lines_overview(answer)
    if "distance" in data.coords:
        figure, ax = panels(height=3.2)
        ax.plot(data.distance, data.anomaly, ".-", color="0.2", linewidth=0.5)
        ax.set(xlabel="Distance (m)", ylabel=f"{quantity_of(data)} ({data.anomaly.units})")
        ax.set_title(title)
        ax.ticklabel_format(useOffset=False)
        _mark_targets(ax, answer)
        return figure
    gridded = grid(data)
    degree = max((int(target.fit.regional_degree) for target in answer.targets), default=1)
    figure, axes = _map_panels(gridded, 4 if data.attrs["field"] == "magnetic" else 2)
    # Among many anomalies, a scale that held the strongest would show nothing else.
    draw = partial(_draw_clipped, share=_CLIPPED if has_list(answer) else 0)
    draw(axes[0], gridded.anomaly, title)
    draw_contours(axes[0], gridded.anomaly)
    residual = remove_trend(gridded, degree)
    if data.attrs["field"] == "magnetic":
        _draw_magnetic_maps(axes[1:], residual, draw)
    else:
        draw(axes[1], residual.anomaly, f"Minus a trend of degree {degree}", centred=True)
        draw_contours(axes[1], residual.anomaly)
    if data.anomaly.ndim == 1 and data.anomaly.size <= 3000:
        axes[0].plot(data.easting, data.northing, ".", color="black", markersize=1.2)
    for ax in (ax for ax in axes if ax.axison):
        _mark_targets(ax, answer)
        mark_boreholes(ax, answer.boreholes)
        draw_scale_and_north(ax)
    legend_below(axes[0], columns=5)
    return figure


def _map_panels(gridded: xr.Dataset, count: int) -> tuple[Figure, Any]:
    """Two to a row, unless the survey is so wide that they would be slivers."""
    shape = float(np.ptp(gridded.northing.values) / np.ptp(gridded.easting.values))
    columns = 1 if shape < _WIDE else 2
    rows, each = count // columns, min(0.9 + 7.2 / columns * shape, 4.8 if count == 2 else 4)
    figure, axes = panels(rows, columns, height=rows * max(each, 2))
    return figure, axes.ravel()


def _draw_clipped(
    ax: Axes, values: xr.DataArray, title: str, *, share: float, centred: bool = False, **style: Any
) -> None:
    """This share of the values runs off each end of the colour scale."""
    low, high = np.nanquantile(values, [share, 1 - share])
    if share and low < high:
        reach = max(-low, high)
        style |= {"vmin": -reach, "vmax": reach} if centred else {"vmin": low, "vmax": high}
    draw_map(ax, values, title, centred=centred, **style)


def _lines_overview(answer: Answer) -> Figure:
    figure, (plan, stack) = panels(1, 2, height=4.8, width_ratios=(1, 1.5))
    curves = draw_stacked(stack, answer.profiles)
    for line in answer.profiles:
        plan.plot(line.easting, line.northing, color="0.3", linewidth=0.7)
    starts = np.transpose([(it.easting[0], it.northing[0]) for it in answer.profiles])
    plan.plot(*starts, "o", color=COLOURS[2], markersize=4, label="Left end of each profile")
    marks = []
    for target in answer.targets:
        along = float(target.draws.x.median())
        marks.append((along, np.interp(along, *curves[target.fit.attrs["line_name"]])))
    names = [f"T{number}" for number in range(1, len(marks) + 1)]
    places = [[it.value for it in (t.easting, t.northing) if it] for t in answer.targets]
    map_axes(plan)
    plan.set_title("Where the lines lie")
    plan.margins(0.1)
    plan.set_adjustable("datalim")  # or a strip of lines would give a sliver of a map
    for ax, points in ((plan, places), (stack, marks)):
        if points:
            ax.plot(*np.transpose(points), linestyle="", label="Target (T)", **TARGET)
    mark_boreholes(plan, answer.boreholes)
    figure.draw_without_rendering()  # which settles the plan's limits
    draw_scale_and_north(plan)
    legend_below(plan, columns=4)
    for ax, points in ((plan, places), (stack, marks)):
        _name_targets(ax, np.array(points), names)
    return figure


def _name_targets(ax: Axes, places: Array, names: list[str]) -> None:
    if names:
        label_apart(ax, dict(enumerate(places)), dict(enumerate(names)), set(range(len(names))))


def _draw_magnetic_maps(axes: Any, residual: xr.Dataset, draw: Callable[..., None]) -> None:
    slopes = derivatives(residual)
    draw(axes[1], slopes.total_gradient, "Total gradient amplitude", cmap="magma_r")
    try:
        reduced = reduce_to_pole(residual)
    except InputError as error:
        axes[0].set_title("Not reduced to the pole")
        axes[0].set_axis_off()
        axes[0].text(0.5, 0.5, textwrap.fill(str(error), 40), ha="center", va="center")
        tilted, title = residual, "Tilt of the unreduced field"
    else:
        draw(axes[0], reduced.anomaly, "Reduced to the pole, if no remanence", centred=True)
        draw_contours(axes[0], reduced.anomaly)
        tilted, title = reduced, "Tilt of the reduced field"
    # Tilt shows the faintest ripple from node to node as boldly as a body.
    height = float(f"{max(steps(tilted)):.2g}")
    tilt = derivatives(continue_upward(tilted, height)).tilt
    draw_map(axes[2], tilt, f"{title}, {height:g} m higher", centred=True, vmin=-90, vmax=90)


def _mark_targets(ax: Axes, answer: Answer) -> None:
    label: dict[str, Any] = {"textcoords": "offset points", "weight": "bold", "path_effects": HALO}
    for number, target in enumerate(answer.targets, 1):
        if target.distance:
            x = target.distance.value
            ax.axvspan(target.distance.low, target.distance.high, color=COLOURS[1], alpha=0.2)
            ax.axvline(x, color=COLOURS[1], linewidth=1)
            top = {"xycoords": ("data", "axes fraction"), **label}
            ax.annotate(f"Target {number}", (x, 1), (4, -13), **top)
        else:
            mark_body(ax, target)
    if "distance" not in answer.survey.coords:
        places = np.array([centre_of(target) for target in answer.targets])
        label_places(ax, places, [f"T{n + 1}" for n in range(len(places))], zorder=7, **label)


def backdrop(survey: xr.Dataset, regional: int | str | None) -> xr.DataArray:
    """The survey less its trend, named by its title. This is the slow part of the preview."""
    if "distance" not in survey.coords:
        survey = grid(survey)
        every = slice(None, None, -(-max(survey.anomaly.shape) // _MOST_NODES))
        survey = survey.isel(easting=every, northing=every)
    if isinstance(regional, str):
        return survey.anomaly.rename("With no trend taken off")
    degree = 1 if regional is None else regional
    return remove_trend(survey, degree).anomaly.rename(f"Less a trend of degree {degree}")


def preview(
    residual: xr.DataArray, profile: list[list[float]] | None, line: xr.Dataset | None
) -> Figure:
    """A map, with the profile's ends and stations if there are any; or a profile alone."""
    if "distance" in residual.coords:
        figure, ax = panels(height=2.8, width=8)
        ax.plot(residual.distance, residual, ".-", color="0.2", linewidth=0.5)
        ax.set(xlabel="Distance (m)", ylabel=f"Anomaly ({residual.units})", title=residual.name)
        return figure
    figure, (plan, cut) = panels(1, 2, height=3.8, width=9)
    figure.set_layout_engine("none")  # a layout engine would double the time
    plan.set_position((0.07, 0.13, 0.34, 0.78))
    cut.set_position((0.61, 0.13, 0.37, 0.78))
    cut.set_visible(line is not None)
    draw_map(plan, residual, str(residual.name), centred=True)
    if profile:
        plan.plot(*np.transpose(profile), color=COLOURS[2], marker="o", markevery=[0])
    if line is not None:
        plan.plot(line.easting, line.northing, "k.", markersize=3)
        cut.plot(line.distance, line.anomaly, ".-", color="0.2", linewidth=0.5)
        cut.set(xlabel="Distance from the green dot (m)", ylabel=f"Anomaly ({residual.units})")
        cut.set_title(f"{line.anomaly.size:,} points, with the trend")
    return figure
