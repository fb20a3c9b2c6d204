"""The proposed hole and the boreholes, in section and in plan, and the plan of where to drill."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from gravlib._findings import Hole, Target
from gravlib._numerics import Array
from gravlib._text.numbers import percent
from gravlib.inversion import Line, Solids, are_hits
from gravlib.workbook.figures._base import CHANCE, COLOURS, HALO, draw_map, legend_below, panels
from gravlib.workbook.figures._maps import draw_contours, draw_scale_and_north, label_places

_NODES = 49  # along a side of the plan
_LONG_SHOT = 0.1  # below this chance, too few bodies are met to give a depth
MOST_NAMES = 12  # more would hide the picture
NAME_STYLE: dict[str, Any] = {
    "textcoords": "offset points",
    "fontsize": "x-small",
    "path_effects": HALO,
    "parse_math": False,
    "zorder": 6,
}
_STAR: dict[str, Any] = {"marker": "*", "markersize": 14, "mec": "white", "color": COLOURS[0]}


def place_of(hole: Hole) -> Array:
    at = (hole.easting, hole.northing) if hole.distance is None else (hole.distance, 0)
    return np.array(at, float)


def section_line(target: Target) -> Line:
    """On a map: through the hole, and across the strike, or towards the centre to show a dip."""
    if "distance" in target.fit.coords:
        return Line()
    centre = np.array([target.draws.x.median(), target.draws.y.median()])
    through = place_of(target.advised_hole) if target.advised_hole else centre
    bearing = 90.0
    if target.strike:
        bearing = target.strike.value + 90
    elif np.hypot(*(centre - through)) > 0.15 * target.draws.depth.median():
        bearing = np.degrees(np.arctan2(*(centre - through)))
    return Line(through[0], through[1], round(bearing) % 180)


def draw_dig(ax: Axes, along: float, collar: float) -> None:
    ax.plot(along, collar, linestyle="", label="Place to dig", zorder=6, **_STAR)


def draw_hole(ax: Axes, hole: Hole, along: float, collar: float) -> None:
    """The proposed hole in section. Its depths count from `collar`, the ground at its place."""
    end = collar + (hole.exit.high if hole.exit else 0)
    label = f"Proposed hole: {percent(hole.chance)} chance of a hit"
    ax.plot([along] * 2, [collar, end], "--", color=COLOURS[0], path_effects=HALO, zorder=4)
    ax.plot(along, collar, linestyle="", label=label, zorder=6, **_STAR)
    # Side by side, since the two intervals may overlap.
    for verb, depth, marker, side in (
        ("Enters", hole.entry, "v", -1),
        ("Leaves", hole.exit, "^", 1),
    ):
        if depth:
            ax.plot(
                [along + side * 0.012 * np.ptp(ax.get_xlim())] * 3,
                collar + np.array([depth.low, depth.value, depth.high]),
                color=COLOURS[0],
                linewidth=2.5,
                marker=marker,
                markevery=[1],
                markersize=8,
                markerfacecolor="white",
                solid_capstyle="butt",
                path_effects=[withStroke(linewidth=4, foreground="white")],
                label=f"{verb} at {depth} m",
                zorder=5,
            )


def draw_boreholes(ax: Axes, table: pd.DataFrame) -> None:
    """In section, from a table that also has each hole's `along` and `collar`.

    Each metre of a hole takes it `run` along the section and `fall` down.
    """
    rod: dict[str, Any] = {"solid_capstyle": "butt", "zorder": 4.5, "path_effects": HALO}
    for hole in table.to_dict("records"):
        top, bottom, end = hole["top"], hole["bottom"], hole["end"]
        last = np.nanmax([top, bottom, end])
        parts = [(0, last, "Borehole, barren")]
        if np.isfinite([top, bottom]).any():
            left = last if np.isnan(bottom) else bottom
            above = "Borehole, barren" if np.isfinite(top) else "Borehole, not logged"
            parts = [(0, np.fmin(top, left), above), (left, last, "Borehole, barren")]
            ax.plot(
                *_in_section(hole, np.fmin(top, left), left),
                color=COLOURS[2],
                linewidth=5,
                marker="s" if np.fmin(top, left) == left else "",  # only one contact is known
                markersize=3,
                label="Borehole, in the body",
                solid_capstyle="butt",
                zorder=4.6,
                path_effects=[withStroke(linewidth=7, foreground="k")],
            )
        for start, stop, label in parts:
            if stop > start:
                dashes = "-" if label.endswith("barren") else ":"
                ax.plot(*_in_section(hole, start, stop), f"k{dashes}", label=label, **rod)
        if len(table) <= MOST_NAMES:
            aside = float(f"{hole['aside']:.2g}")
            off = f", {aside:,g} m off" if aside > 0.01 * np.ptp(ax.get_xlim()) else ""
            in_view = 0.9 * (ax.get_ylim()[0] - hole["collar"]) / hole["fall"]
            foot = _in_section(hole, min(last, in_view))[:, 0]
            side, shift = ("right", 3) if foot[0] > np.mean(ax.get_xlim()) else ("left", -3)
            ax.annotate(f"{hole['name']}{off}", tuple(foot), (shift, -11), ha=side, **NAME_STYLE)


def _in_section(hole: dict[Any, Any], *lengths: float) -> Array:
    """The places in the section of points so far along a hole, as a row of each axis."""
    return np.outer([hole["run"], hole["fall"]], lengths) + [[hole["along"]], [hole["collar"]]]


def mark_boreholes(ax: Axes, table: pd.DataFrame | None) -> None:
    """In plan, those within the axes' limits."""
    if table is None:
        return
    table = table[table.x.between(*ax.get_xlim()) & table.y.between(*ax.get_ylim())]
    hits = are_hits(table)
    for rows, fill, marker, kind in ((hits, COLOURS[2], "s", "hit"), (~hits, "w", "o", "barren")):
        if rows.any():
            x, y, label = table.x[rows], table.y[rows], f"Borehole, {kind}"
            ax.scatter(x, y, c=fill, marker=marker, edgecolors="black", zorder=5, label=label)
    if len(table) <= MOST_NAMES:
        label_places(ax, table[["x", "y"]].to_numpy(), list(map(str, table["name"])), **NAME_STYLE)


def mark_body(ax: Axes, target: Target) -> None:
    """In plan: the body's outline, the line of its section and its hole. The limits stay."""
    limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
    reach = 2 * float(target.draws.depth.median())
    if target.solids and target.depth_to_top and not target.is_iron:
        chance, _ = _prospects(target.solids)
        reach = np.ptp(chance.easting.values) / 2
        if (level := float(chance.max()) / 2) > chance.min():
            style: dict[str, Any] = {"colors": "black", "linewidths": 1.4}
            outline = ax.contour(chance.easting, chance.northing, chance, [level], **style)
            outline.set_path_effects(HALO)
            ax.plot([], [], color="black", linewidth=1.4, label="Outline of the body")
    line = section_line(target).places(reach * np.array([-1, 1]))
    ax.plot(*line.T, "k--", linewidth=0.9, path_effects=HALO, label="Line of the section")
    if target.advised_hole:
        star: dict[str, Any] = _STAR | {"markersize": 11}
        label = "Place to dig" if target.is_iron else "Proposed hole"
        ax.plot(*place_of(target.advised_hole), linestyle="", label=label, zorder=6, **star)
    else:
        centre = target.draws.x.median(), target.draws.y.median()
        ax.plot(*centre, "k+", markersize=9, path_effects=HALO, label="Centre")
    ax.set(**limits)


def drilling_plan(target: Target, boreholes: pd.DataFrame | None) -> Figure | None:
    """The chance of a hit and the depth of entry, for a map's target that would be drilled."""
    solids, hole = target.solids, target.advised_hole
    if solids is None or hole is None or solids.scene.is_profile or target.is_iron:
        return None
    chance, entry = _prospects(solids)
    entry = entry.assign_attrs(units=f"m below the {target.fit.depth_from}")
    figure, axes = panels(1, 2, height=4.5)
    draw_map(axes[0], chance, "Chance of a hit", cmap=CHANCE, vmin=0, vmax=100)
    title = f"Depth of entry, where the chance is {_LONG_SHOT:.0%} or more"
    draw_map(axes[1], entry, title, cmap="cividis_r")
    if hole.entry:  # or centimetres on a flat roof would look like relief
        shade = axes[1].collections[0]
        low, high = shade.get_clim()
        shade.set_clim(min(low, hole.entry.low), max(high, hole.entry.high))
    draw_contours(axes[0], chance)
    for ax in axes:
        mark_body(ax, target)
        mark_boreholes(ax, boreholes)
        draw_scale_and_north(ax)
    legend_below(axes[0], columns=5)
    return figure


@lru_cache(maxsize=16)  # several of a report's maps show each body
def _prospects(solids: Solids) -> tuple[xr.DataArray, xr.DataArray]:
    """Grids of the chance of a hit in %, and of the depth of entry."""
    east, north = (np.linspace(low, high, _NODES) for low, high in _plan_limits(solids))
    chance, entry = solids.prospects(np.reshape(np.meshgrid(east, north), (2, -1)).T)
    entry[chance < _LONG_SHOT] = np.nan
    coords, shape = {"northing": north, "easting": east}, (_NODES, _NODES)
    percents = xr.DataArray(100 * chance.reshape(shape), coords, attrs={"units": "%"})
    return percents, xr.DataArray(entry.reshape(shape), coords)


def _plan_limits(solids: Solids) -> Array:
    """A square about the bodies, cut to the survey."""
    held = solids.bounds(0.9)
    middle, half = held.mean(axis=1), 0.7 * np.ptp(held, axis=1).max()
    return np.transpose([solids.scene.nearest_within(*(middle + side)) for side in (-half, half)])
