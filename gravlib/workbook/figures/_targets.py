"""Figures of a survey and its answer: where the targets are, their fits and the Euler check."""

import textwrap
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gravlib._errors import InputError
from gravlib._types import Array
from gravlib.inversion._targets.answer import Answer, Target
from gravlib.inversion._targets.slices import Line
from gravlib.inversion._targets.wording import is_advised
from gravlib.survey import continue_upward, derivatives, grid, reduce_to_pole, remove_trend
from gravlib.survey._layout import steps
from gravlib.workbook.figures._base import COLOURS, HALO, draw_map, legend_below, panels
from gravlib.workbook.figures._holes import mark_body, mark_boreholes
from gravlib.workbook.figures._maps import draw_contours, draw_scale_and_north, label_places

_MOST_NODES = 150  # along a side of the map, which is only some 350 pixels wide


def overview(answer: Answer) -> Figure:
    """The survey as measured and without its regional field, with the targets marked.

    A magnetic map is also shown reduced to the pole, and as its total gradient and tilt.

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
    title = f"Continued {height:g} m upward" if height else "As measured"
    if "distance" in data.coords:
        figure, ax = panels(height=3.2)
        ax.plot(data.distance, data.anomaly, ".-", color="0.2", linewidth=0.5)
        ax.set(xlabel="Distance (m)", ylabel=f"Anomaly ({data.anomaly.units})", title=title)
        ax.ticklabel_format(useOffset=False)
        _mark_targets(ax, answer)
        return figure
    gridded = grid(data)
    degree = max((int(target.fit.regional_degree) for target in answer.targets), default=1)
    rows = 2 if data.attrs["field"] == "magnetic" else 1
    figure, axes = panels(rows, 2, height=4.8 if rows == 1 else 8)
    axes = axes.ravel()
    draw_map(axes[0], gridded.anomaly, title)
    draw_contours(axes[0], gridded.anomaly)
    residual = remove_trend(gridded, degree)
    if data.attrs["field"] == "magnetic":
        _draw_magnetic_maps(axes[1:], residual)
    else:
        draw_map(axes[1], residual.anomaly, f"Minus a trend of degree {degree}", centred=True)
        draw_contours(axes[1], residual.anomaly)
    if data.anomaly.ndim == 1 and data.anomaly.size <= 3000:
        axes[0].plot(data.easting, data.northing, ".", color="black", markersize=1.2)
    for ax in (ax for ax in axes if ax.axison):
        _mark_targets(ax, answer)
        mark_boreholes(ax, answer.boreholes)
        draw_scale_and_north(ax)
    legend_below(axes[0], columns=5)
    return figure


def _draw_magnetic_maps(axes: Any, residual: xr.Dataset) -> None:
    slopes = derivatives(residual)
    draw_map(axes[1], slopes.total_gradient, "Total gradient amplitude", cmap="magma_r")
    try:
        reduced = reduce_to_pole(residual)
    except InputError as error:
        axes[0].set_title("Not reduced to the pole")
        axes[0].set_axis_off()
        axes[0].text(0.5, 0.5, textwrap.fill(str(error), 40), ha="center", va="center")
        tilted, title = residual, "Tilt of the unreduced field"
    else:
        draw_map(axes[0], reduced.anomaly, "Reduced to the pole, if no remanence", centred=True)
        draw_contours(axes[0], reduced.anomaly)
        tilted, title = reduced, "Tilt of the reduced field"
    # Tilt shows the faintest ripple from node to node as boldly as a body.
    height = float(f"{max(steps(tilted)):.2g}")
    tilt = derivatives(continue_upward(tilted, height)).tilt
    draw_map(axes[2], tilt, f"{title}, {height:g} m higher", centred=True, vmin=-90, vmax=90)


def target_fit(target: Target) -> Figure:
    """The stations, the fit with its 90% band, and the residuals.

    Parameters
    ----------
    target
        One of an answer's `targets`.

    Returns
    -------
    figure
        A matplotlib Figure, which shows when it ends a cell.

    Examples
    --------
    >>> from gravlib import interpret, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> answer = interpret(path, -2400, "horizontal_cylinder", regional=1)
    >>> figure = workbook.figures.target_fit(answer.targets[0])
    """
    fit = target.fit
    if "distance" in fit.coords:
        figure, axes = panels(2, 1, height=4.6, sharex=True, height_ratios=[3, 1])
        draw_fit(axes[0], fit.distance.values, fit)
        axes[1].axhline(0, color="0.6", linewidth=0.8)
        axes[1].plot(fit.distance, fit.residual, ".", color="0.2")
        axes[1].set(xlabel="Distance (m)", ylabel=f"Residual\n({fit.anomaly.units})")
        return figure
    figure, axes = panels(1, 3, height=3.9, width=11.5, width_ratios=[1, 1, 1.15])
    draw_local_map(axes[0], target)
    draw_map(axes[1], fit.residual, "Residual", centred=True)
    east, north = _place(target)
    axes[1].plot(east, north, "k+", markersize=10, path_effects=HALO)
    draw_scale_and_north(axes[1])
    # A line along a step or a long body would show nothing of it.
    bearing = round(target.strike.value + 90) % 180 if target.strike else 90
    along, aside = Line(east, north, bearing).offsets(fit.easting.values, fit.northing.values)
    # In each strip, the station nearest the line.
    spacing = np.sqrt(np.ptp(along) * np.ptp(aside) / along.size)
    strips, aside = np.round(0.8 * along / spacing), np.abs(aside)
    order = np.argsort(aside, kind="stable")
    near = order[np.unique(strips[order], return_index=True)[1]]
    near = near[aside[near] <= max(np.median(aside[near]), np.quantile(aside, 0.12))]
    draw_fit(axes[2], along[near], fit.isel(station=near))
    axes[2].locator_params(axis="x", nbins=5)
    way = "across the strike" if target.strike else "from west to east"
    axes[2].set(xlabel="Distance from the target (m)", title=f"Stations on a line {way}")
    return figure


def draw_local_map(ax: Axes, target: Target) -> None:
    """The stations about a target without the regional field, and the body under them."""
    local = (target.fit.anomaly - target.fit.regional).assign_attrs(target.fit.anomaly.attrs)
    draw_map(ax, local, "Observed minus regional", centred=True)
    draw_contours(ax, local)
    mark_body(ax, target)
    draw_scale_and_north(ax)


def as_advised(target: Target, survey_warnings: list[str], *, is_main: bool) -> Target:
    """The target as it is drawn: without its hole, if a warning rules that out."""
    advised = is_advised(target, survey_warnings, is_main=is_main)
    return target if advised else replace(target, hole=None)


def euler_check(answer: Answer, solutions: xr.Dataset) -> Figure:
    """Euler depths near each target, beside the target's own.

    Parameters
    ----------
    answer
        From `gravlib.interpret`.
    solutions
        From `workbook.show_euler_check`, with depths in m.

    Returns
    -------
    figure
        A matplotlib Figure, which shows when it ends a cell.

    Examples
    --------
    >>> from gravlib import interpret, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> answer = interpret(path, -2400, "horizontal_cylinder", regional=1)
    >>> solutions = workbook.show_euler_check(answer)  # doctest: +ELLIPSIS
    <IPython.core.display.HTML object>
    Figure(...
    >>> figure = workbook.figures.euler_check(answer, solutions)
    """
    figure, ax = panels(height=3.4)
    indices = np.unique(solutions.structural_index)
    jitter = np.random.default_rng(0).uniform(-0.04, 0.04, solutions.depth.size)
    for slot, (colour, index) in enumerate(zip(COLOURS, indices, strict=False), 1):
        rows = (solutions.structural_index == index).values
        where = solutions.target[rows] + 0.14 * slot + jitter[rows]
        ax.plot(where, solutions.depth[rows], ".", color=colour, label=f"Euler, index {index:g}")
    for part, marker, shift in (("centre", "o", 0.0), ("top", "v", -0.1)):
        label: str | None = f"Fitted {part}, 90% interval"
        for number, target in enumerate(answer.targets, 1):
            if depth := target.estimates[f"depth_to_{part}"]:
                bars = [[depth.value - depth.low], [depth.high - depth.value]]
                ax.errorbar(number + shift, depth.value, bars, fmt=f"k{marker}", label=label)
                label = None
    numbers = range(1, len(answer.targets) + 1)
    ax.set_xticks(numbers, [f"Target {number}" for number in numbers])
    ax.set(xlim=(0.5, len(numbers) + 0.7), ylim=(ax.get_ylim()[1], 0))
    centres = [float(target.draws.depth.median()) for target in answer.targets]
    if max(centres) > 8 * min(centres):  # or one deep target would flatten the rest
        ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(min(centres))))
        ax.yaxis.set_major_formatter("{x:,.10g}")
    ax.set_ylabel(f"Depth below the {answer.survey.attrs['depth_from']} (m)")
    figure.legend(loc="outside right upper", fontsize="small")
    return figure


def _place(target: Target) -> tuple[float, float]:
    return float(target.draws.x.median()), float(target.draws.y.median())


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
            mark_body(ax, as_advised(target, answer.warnings, is_main=number == 1))
    if "distance" not in answer.survey.coords:
        places = np.array([_place(target) for target in answer.targets])
        label_places(ax, places, [str(n + 1) for n in range(len(places))], zorder=7, **label)


def draw_fit(ax: Axes, along: Array, fit: xr.Dataset) -> None:
    ax.fill_between(along, fit.low, fit.high, color=COLOURS[0], alpha=0.25, label="90% band")
    ax.plot(along, fit.predicted, color=COLOURS[0], label="Best fit")
    ax.plot(along, fit.regional, "--", color=COLOURS[1], label="Regional field")
    ax.plot(along, fit.anomaly, ".", color="black", markersize=4, label="Observed")
    ax.set_ylabel(f"Anomaly ({fit.anomaly.units})")
    ax.ticklabel_format(useOffset=False)
    ax.legend(fontsize="small")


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
