"""Figures of the targets: their fits, and the Euler check."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gravlib._findings import Target
from gravlib._numerics import Array
from gravlib.inversion import Answer, Line, Scene
from gravlib.workbook.figures._base import COLOURS, HALO, draw_map, panels
from gravlib.workbook.figures._drilling import mark_body
from gravlib.workbook.figures._maps import draw_contours, draw_scale_and_north
from gravlib.workbook.figures._numbered import quantity_of

_VISIBLE = 0.01  # of a figure's range of values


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
    east, north = centre_of(target)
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
    title = "Observed minus background" if _has_others(target.fit) else "Observed minus regional"
    draw_map(ax, local, title, centred=True)
    draw_contours(ax, local)
    mark_body(ax, target)
    draw_scale_and_north(ax)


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


def centre_of(target: Target) -> tuple[float, float]:
    return float(target.draws.x.median()), float(target.draws.y.median())


def _has_others(fit: xr.Dataset) -> bool:
    """Whether its `regional` is more than a polynomial, as it holds other anomalies too."""
    terms, regional = Scene.of(fit).trend(max(int(fit.regional_degree), 0)).T, fit.regional.values
    rest = regional - terms @ np.linalg.lstsq(terms, regional)[0]
    return bool(np.ptp(rest) > _VISIBLE * np.ptp(fit.anomaly.values))


def draw_fit(ax: Axes, along: Array, fit: xr.Dataset) -> None:
    background = "Regional and neighbours" if _has_others(fit) else "Regional field"
    ax.fill_between(along, fit.low, fit.high, color=COLOURS[0], alpha=0.25, label="90% band")
    ax.plot(along, fit.predicted, color=COLOURS[0], label="Best fit")
    ax.plot(along, fit.regional, "--", color=COLOURS[1], label=background)
    ax.plot(along, fit.anomaly, ".", color="black", markersize=4, label="Observed")
    ax.set_ylabel(f"{quantity_of(fit)} ({fit.anomaly.units})")
    ax.ticklabel_format(useOffset=False)
    ax.legend(fontsize="small")
