"""Polygons under a profile as a still figure, and the words that the editor shares with it."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from gravlib.inversion import Polygon
from gravlib.workbook.figures._base import COLOURS, legend_below, panels


def polygons(bodies: Mapping[str, Polygon]) -> Figure:
    """A profile's readings, and under them some polygons, each with its field and its misfit.

    Parameters
    ----------
    bodies
        By name, from one `workbook.polygon_editor`.

    Returns
    -------
    figure
        A matplotlib Figure, which shows when it ends a cell.

    Examples
    --------
    >>> from gravlib import workbook
    >>> editor = workbook.polygon_editor(workbook.example("synthetic_tunnel.csv"), -2400)
    >>> figure = workbook.figures.polygons({"As drawn": editor.polygon})
    """
    first = next(iter(bodies.values()))
    x, units = first.scene.x, first.scene.data.anomaly.units
    figure, (plot, section) = panels(2, 1, height=5, width=8, sharex=True, height_ratios=[2, 3])
    plot.plot(x, first.scene.values, "k.", markersize=4, zorder=3, label="Readings")
    section.plot(x, first.ground, color="0.3", linewidth=0.9)
    styles = zip(cycle(COLOURS), cycle(["-", "--", "-.", ":"]))
    for (name, body), (colour, dashes) in zip(bodies.items(), styles, strict=False):
        label = f"{name}: misfit {_rounded(body.misfit)} {units}"
        plot.plot(x, body.predicted, color=colour, linestyle=dashes, label=label)
        section.fill(*body.corners.T, fc=to_rgba(colour, 0.15), ec=colour, ls=dashes, lw=1.5)
    deepest = max(first.scene.span / 4, *(1.1 * b.corners[:, 1].max() for b in bodies.values()))
    plot.set(ylabel=f"Anomaly ({units})", title=f"Noise: about {_rounded(first.noise)} {units}")
    section.set(xlabel="Distance (m)", ylabel=depth_label(first), ylim=(deepest, -0.04 * deepest))
    legend_below(plot, columns=2)
    return figure


def depth_label(body: Polygon) -> str:
    level = body.scene.data.attrs["depth_from"]
    return f"Depth below the {'highest ' * bool(np.ptp(body.ground))}{level} (m)"


def verdict(body: Polygon) -> str:
    units = body.scene.data.anomaly.units
    numbers = f"Misfit {_rounded(body.misfit)} {units}; noise about {_rounded(body.noise)} {units}."
    return f"{numbers} {'It fits, and so may other shapes.' if body.fits else 'It does not fit.'}"


def _rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):,g}"
