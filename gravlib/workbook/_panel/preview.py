"""What is about to be fitted, drawn quickly enough to follow the sliders."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from gravlib.survey import grid, remove_trend
from gravlib.workbook.figures._base import COLOURS, draw_map, panels

_MOST_NODES = 150  # along a side of the map, which is only some 350 pixels wide


def backdrop(survey: xr.Dataset, regional: int | None) -> xr.DataArray:
    """The survey less its trend, named by its title. This is the slow part of the preview."""
    degree = 1 if regional is None else regional
    if "distance" not in survey.coords:
        survey = grid(survey)
        every = slice(None, None, -(-max(survey.anomaly.shape) // _MOST_NODES))
        survey = survey.isel(easting=every, northing=every)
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
