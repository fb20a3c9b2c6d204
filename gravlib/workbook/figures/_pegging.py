"""A plan of the stations and the proposed holes, from which to peg them out."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gravlib._files.output.exports import locate_on_map
from gravlib._findings import PLACES, Target
from gravlib._numerics import Array
from gravlib.inversion import Answer
from gravlib.survey import stations
from gravlib.workbook.figures._base import COLOURS, HALO, legend_below, map_axes, panels
from gravlib.workbook.figures._drilling import NAME_STYLE, mark_boreholes
from gravlib.workbook.figures._maps import draw_scale_and_north, label_places

_MOST_DOTS = 30_000


def plan_of_holes(answer: Answer) -> Figure | None:
    """None if no hole is advised. A profile with no map coordinates is drawn as a strip."""
    numbered = {n: it for n, it in enumerate(answer.targets, 1) if it.advised_hole}
    if not numbered:
        return None
    data = stations(answer.survey)
    is_strip = "easting" not in data.coords
    east = data.distance.values if is_strip else data.easting.values
    points = np.column_stack([east, 0 * east if is_strip else data.northing.values])
    holes = np.array([_place(answer, it) for it in numbered.values()])
    nearest = [int(np.hypot(*(points - it).T).argmin()) for it in holes]
    width, height = np.ptp(points, axis=0)
    figure, ax = panels(
        width=np.clip(2 + 3 * width / (height + 1e-9), 7, 10),
        height=1.7 if is_strip else np.clip(1.3 + 9 * height / (width + 1e-9), 2.4, 3.3),
    )
    dots = points[:: len(points) // _MOST_DOTS + 1].T
    ax.plot(
        *dots,
        ".",
        color="0.55",
        markersize=np.clip(60 / np.sqrt(len(points)), 0.7, 5),
        label="Station",
    )
    ax.plot(*points[nearest].T, "o", color="black", markersize=4, label="Nearest station")
    label = "Place to dig" if all(it.is_iron for it in numbered.values()) else "Proposed hole"
    ax.plot(*holes.T, "*", color=COLOURS[0], markersize=12, mfc="none", label=label, zorder=6)
    if is_strip:
        ax.set(xlabel="Distance along the profile (m)", yticks=[], ylim=(-1, 1))
    else:
        map_axes(ax)
        ax.set_adjustable("datalim")
        ax.margins(0.08)
        figure.draw_without_rendering()  # which settles the limits
        draw_scale_and_north(ax)
    if "distance" not in data.coords:
        mark_boreholes(ax, answer.boreholes)
    ends = [0, len(points) - 1] if "distance" in data.coords else []
    for at in {*nearest, *ends} if "station_name" in data.coords else ():
        ax.annotate(data.station_name.values[at], points[at], (-8, -8), ha="right", **NAME_STYLE)
    style: dict[str, Any] = {"textcoords": "offset points", "weight": "bold", "path_effects": HALO}
    label_places(ax, holes, [f"T{number}" for number in numbered], zorder=7, **style)
    legend_below(ax, columns=3)
    return figure


def _place(answer: Answer, target: Target) -> Array:
    place = {axis: it for axis in PLACES if (it := getattr(target.hole, axis)) is not None}
    locate_on_map([place], answer.survey)
    return np.array([place.get("easting", place.get("distance")), place.get("northing", 0.0)])
