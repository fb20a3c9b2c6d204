"""A section through a target, with the bodies that fit and the holes, and its depths by body."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from gravlib._findings import Target
from gravlib._numerics import Array
from gravlib._text.numbers import percent
from gravlib.inversion import Line, Scene, chance_inside, outlines, seen_from
from gravlib.workbook.figures._base import CHANCE, COLOURS, HALO, legend_below, panels
from gravlib.workbook.figures._drilling import (
    draw_boreholes,
    draw_dig,
    draw_hole,
    mark_boreholes,
    place_of,
    section_line,
)
from gravlib.workbook.figures._fits import draw_fit, draw_local_map

_SHADED, _OUTLINED = 500, 30  # bodies
_SHAPE, _WIDTHS = 0.56, (2.8, 1)  # the section's height over its width; its width and the other's
_NEAR = 0.15  # of the section's width: a borehole farther off it would mislead
_DASHES = ("--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (6, 2)), "-")  # colour is not the only cue


def target_depth(target: Target, *, boreholes: pd.DataFrame | None = None) -> Figure:
    """A section shaded by the probability of being inside the body, and the depth by body.

    Over the shading lie some outlines that all fit, and the proposed hole. On a map the section
    passes through that hole. Where the body's size is not known, it shows the possible centres.

    Parameters
    ----------
    target
        One of an answer's `targets`.
    boreholes
        The answer's `boreholes`, to draw those that lie near the section.

    Returns
    -------
    figure
        A matplotlib Figure, which shows when it ends a cell.

    Examples
    --------
    >>> from gravlib import interpret, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> answer = interpret(path, -2400, "horizontal_cylinder", regional=1)
    >>> figure = workbook.figures.target_depth(answer.targets[0])
    """
    figure, (section, spread) = panels(1, 2, height=4.9, sharey=True, width_ratios=_WIDTHS)
    section.set_box_aspect(_SHAPE)
    spread.set_box_aspect(_SHAPE * _WIDTHS[0] / _WIDTHS[1])
    _draw_section(section, target, boreholes)
    _draw_depths(spread, target)
    legend_below(section, columns=3)
    return figure


def target_at_a_glance(target: Target, boreholes: pd.DataFrame | None) -> Figure:
    """For a report's first page: the anomaly, in plan or along the profile, and the section."""
    figure, (data, section) = panels(1, 2, height=3.9, width_ratios=(1, 1.6))
    if "distance" in target.fit.coords:
        draw_fit(data, target.fit.distance.values, target.fit)
        data.set(xlabel="Distance (m)", title="The readings and the fit")
        data.locator_params(axis="x", nbins=4)
        data.set_box_aspect(_SHAPE * 1.6)
        data.legend(fontsize="x-small")
    else:
        draw_local_map(data, target)
        mark_boreholes(data, boreholes)
    section.set_box_aspect(_SHAPE)
    _draw_section(section, target, boreholes)
    legend_below(section, columns=5 if boreholes is None else 4)
    return figure


def _draw_section(ax: Axes, target: Target, boreholes: pd.DataFrame | None) -> None:
    """Depths count from one level, as the table's do. Each hole starts at its own ground."""
    draws, line, scene = target.draws, section_line(target), Scene.of(target.fit)

    def ground(places: Array) -> Array:
        return draws.ground - np.array([scene.level_at("ground", *at) for at in places])

    solids = target.solids if target.depth_to_top else None
    bodies = outlines(solids.some(_SHADED), line) if solids else []
    centres = np.column_stack([line.offsets(draws.x.values, draws.y.values)[0], draws.depth])
    low, high = _extent(bodies, centres, line.offsets(scene.x, scene.y)[0])
    if hole := target.advised_hole:
        hole_along, collar = line.offsets(*place_of(hole))[0], ground(place_of(hole)[None])[0]
        end = collar + (hole.exit.high if hole.exit else 0)
        low, high = np.minimum(low, hole_along), np.maximum(high, [hole_along, end])
    sky = min(0, ground(line.places(np.linspace(low[0], high[0], 40))).min())
    stretch = _set_limits(ax, low[0], high[0], sky, high[1])
    along = np.linspace(*ax.get_xlim(), 220)
    surface = ground(line.places(along))

    if solids:
        _draw_bodies(ax, bodies, along, surface)
    else:
        ax.plot(*centres[::2].T, ".", color=COLOURS[0], alpha=0.08, markersize=4)
        ax.set_title("Possible centres (the size is not known)")
    _draw_ground(ax, scene, along, surface, draws.ground)
    middle = "Middle of the fault" if target.is_step else "Centre"
    ax.plot(*np.median(centres, axis=0), "k+", ms=10, mew=1.5, path_effects=HALO, label=middle)
    if hole and target.is_iron:
        draw_dig(ax, float(hole_along), collar)
    elif hole:
        draw_hole(ax, hole, float(hole_along), collar)
    if (logs := seen_from(boreholes, scene)) is not None:
        logs = logs if "dip" in logs else logs.assign(dip=90.0, azimuth=0.0)
        near = _near(logs, line, along)
        headings = scene.heading(near.dip.to_numpy(), near.azimuth.to_numpy())
        run = Line(bearing=line.bearing).offsets(*headings[:, :2].T)[0]
        collars = ground(near[["x", "y"]].to_numpy())
        draw_boreholes(ax, near.assign(collar=collars, run=run, fall=headings[:, 2]))
    level = target.fit.depth_from + (" over the target" if np.ptp(surface) > 0.01 * high[1] else "")
    ax.set(xlabel=_distance_label(target, line, stretch), ylabel=f"Depth below the {level} (m)")


def _extent(bodies: list[Array], centres: Array, stations: Array) -> tuple[Array, Array]:
    """The corners of a box that holds most bodies. An endless one is cut off with the survey."""
    low, high = np.quantile(centres, [0.05, 0.95], axis=0)
    if met := [segments.reshape(-1, 2) for segments in bodies if len(segments)]:
        first = np.quantile([points.min(axis=0) for points in met], 0.1, axis=0)
        last = np.quantile([points.max(axis=0) for points in met], 0.9, axis=0)
        low = np.minimum(low, np.maximum(first, [stations.min(), 0]))
        high = np.maximum(high, np.minimum(last, [stations.max(), np.inf]))
    return low, high


def _set_limits(ax: Axes, left: float, right: float, top: float, bottom: float) -> int:
    """True to scale unless the body is very flat. Returns how many times depths are stretched."""
    width, height = 1.15 * (right - left), 1.25 * (bottom - top)
    stretch = max(int(_SHAPE * width / height), 1)
    width = max(width, height * stretch / _SHAPE)
    height, middle = width * _SHAPE / stretch, (left + right) / 2
    ax.set_xlim(middle - width / 2, middle + width / 2)
    ax.set_ylim(top + 0.94 * height, top - 0.06 * height)
    return stretch


def _draw_bodies(ax: Axes, bodies: list[Array], along: Array, surface: Array) -> None:
    depths = np.linspace(*ax.get_ylim()[::-1], 130)
    chance = chance_inside(bodies, along, depths)
    if chance.any():  # a thin dyke has no inside
        chance = np.ma.masked_where((depths[:, None] < surface) | (chance == 0), 100 * chance)
        shade = ax.pcolormesh(along, depths, chance, cmap=CHANCE, vmin=0, vmax=100)
        bar = ax.inset_axes((1.02, 0, 0.025, 1))
        ax.figure.colorbar(shade, cax=bar, label="Chance of being in the body (%)")
    chosen = np.linspace(0, len(bodies) - 1, _OUTLINED).astype(int)
    segments = list(np.concatenate([bodies[at] for at in chosen]))
    lines = LineCollection(
        segments, color="0.15", lw=0.5, alpha=0.45, label="Outlines that all fit"
    )
    ax.add_collection(lines, autolim=False)
    ax.set_title("Where the body is")


def _draw_ground(ax: Axes, scene: Scene, along: Array, surface: Array, level: float) -> None:
    # The sky hides any part of an outline that would stand above a valley.
    ax.fill_between(along, surface, ax.get_ylim()[1], color="#EAF3FA", linewidth=0, zorder=2.1)
    ax.plot(along, surface, color="0.3", linewidth=0.9, zorder=2.2)
    if scene.is_profile:
        ax.plot(scene.x, level - scene.data.ground, "v", color="0.3", markersize=3, zorder=2.2)


def _near(boreholes: pd.DataFrame, line: Line, section: Array) -> pd.DataFrame:
    along, aside = line.offsets(boreholes.x.to_numpy(float), boreholes.y.to_numpy(float))
    table = boreholes.assign(along=along, aside=np.hypot(aside, boreholes.aside))
    return table[table.along.between(*section[[0, -1]]) & (table.aside < _NEAR * np.ptp(section))]


def _distance_label(target: Target, line: Line, stretch: int) -> str:
    label = "Distance (m)"
    if "distance" not in target.fit.coords:
        way = "east" if line.bearing == 90 else f"on a bearing of {line.bearing:03.0f}° (grid)"
        origin = "proposed hole" if target.advised_hole and not target.is_iron else "target"
        label = f"Distance from the {origin}, {way} (m)"
    return label + (f". Depths are stretched {stretch} times" if stretch > 1 else "")


def _draw_depths(ax: Axes, target: Target) -> None:
    draws = target.draws
    shallowest = draws.top if target.depth_to_top else draws.depth
    edges = np.linspace(shallowest.min().item(), draws.depth.quantile(0.995).item(), 48)
    if target.depth_to_top:
        counts = np.histogram(draws.top, edges)[0]
        # Tops may crowd into a few bins, which must not flatten the centres.
        counts = counts * np.histogram(draws.depth, edges)[0].max() / max(counts.max(), 1)
        ax.stairs(
            counts, edges, orientation="horizontal", fill=True, color="0.8", label="top, any shape"
        )
    styles = [*zip(COLOURS[1:] + COLOURS[:1], _DASHES, strict=True), ("black", "-")]
    shares = target.body_probabilities.items()
    for (colour, dashes), (name, share) in zip(styles, shares, strict=False):
        if share >= 0.005:
            counts = np.histogram(draws.depth[draws.body == name], edges)[0]
            label = f"{name.replace('_', ' ')}, {percent(share)}"
            style: dict[str, Any] = {"color": colour, "linestyle": dashes, "linewidth": 1.5}
            ax.stairs(counts, edges, orientation="horizontal", label=label, **style)
    title = "Top, and centre by shape" if target.depth_to_top else "Depth to centre"
    ax.set(xlabel="Relative probability", xticks=[], xlim=(0, None), title=title)
    ax.legend(fontsize="x-small", loc="best")
