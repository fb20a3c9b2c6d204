"""The steps from a meter's readings to an anomaly."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, DateFormatter
from matplotlib.figure import Figure

from gravlib._files.cells.times import UNDATED
from gravlib._files.output.station_table import rows_on
from gravlib.workbook.figures._base import COLOURS, draw_map, panels

_MOST_DOTS = 20_000
_NIGHT = 6  # hours


def tide(visits: pd.DataFrame) -> Figure:
    """The tide correction that was applied at each occupation, beside ours and the meter's."""
    figure, ax = panels(height=2.8, width=9)
    visits = visits.assign(time=_working_time(ax, visits.time))
    ax.plot(visits.time, visits.tide_mgal, ".", label="Applied")
    others = {"longman_mgal": ("+", "Computed (Longman)"), "meter_tide_mgal": ("o", "The meter's")}
    for name, (marker, label) in others.items():
        if visits[name].notna().any():
            ax.plot(visits.time, visits[name], marker, mfc="none", ms=8, zorder=1, label=label)
    ax.set(ylabel="Tide correction (mGal)")
    ax.legend(fontsize="small")
    return figure


def drift(visits: pd.DataFrame) -> Figure:
    """One meter's fitted drift, the occupations that fix it, and their residuals."""
    figure, (above, below) = panels(2, height=5, width=9, sharex=True, height_ratios=[2, 1])
    visits = visits.assign(time=_working_time(below, visits.time))
    visits = visits.assign(fitted=visits.drift_mgal + visits.offset_mgal)
    for number, (_, loop) in enumerate(visits.groupby("loop")):
        above.plot(loop.time, loop.fitted, color=COLOURS[0], label=None if number else "Fitted")
    kinds = {
        "Station read more than once": (visits.used & visits.repeated, "o", COLOURS[1]),
        "Station read once": (visits.used & ~visits.repeated, ".", "0.5"),
        "Left out": (~visits.used & visits.residual_mgal.notna(), "x", "black"),
    }
    for label, (chosen, marker, colour) in kinds.items():
        if len(rows := visits[chosen]):
            seen = rows.fitted + rows.residual_mgal
            above.plot(rows.time, seen, marker, color=colour, ms=5, label=label)
            below.plot(rows.time, rows.residual_mgal, marker, color=colour, ms=5)
    above.set(ylabel="Drift and tares (mGal)")
    above.legend(fontsize="small")
    below.axhline(0, color="0.7", lw=0.8, zorder=0)
    below.set(ylabel="Residual (mGal)")
    return figure


def base_record(table: xr.Dataset) -> Figure:
    """The base station's field, and what was taken off the survey's readings."""
    rows, base = _thinned(rows_on(table, "station")), _thinned(rows_on(table, "base_reading"))
    figure, axes = panels(2, height=4.4, width=9, sharex=True)
    axes[0].plot(base.base_time, base.base_nt, ".", ms=3)
    axes[0].set(ylabel="At the base (nT)")
    axes[0].ticklabel_format(axis="y", useOffset=False)
    axes[1].plot(rows.time, rows.diurnal_nt, ".", ms=3, color=COLOURS[1])
    axes[1].set(ylabel="Taken off (nT)")
    _time_axis(axes[1], rows.time)
    return figure


def density_trials(table: xr.Dataset) -> Figure:
    """How closely the anomaly follows the relief at each density."""
    figure, ax = panels(height=2.8, width=9)
    ax.plot(table.trial_density, table.height_correlation)
    ax.axhline(0, color="0.7", lw=0.8, zorder=0)
    ax.axvline(table.attrs["density"], color=COLOURS[1], ls="--", label="The density used")
    ax.set(xlabel="Density (kg/m³)", ylabel="Correlation with height")
    ax.legend(fontsize="small")
    return figure


def at_stations(rows: pd.DataFrame, titles: Mapping[str, str], units: str) -> Figure:
    """A panel for each column in `titles`: a map, or a graph if the stations cover no area."""
    rows, columns = _thinned(rows), min(2, len(titles))
    label, along = _along(rows)
    count = -(-len(titles) // columns)
    height = count * (3.8 if along is None else 2.4) + 0.4
    figure, axes = panels(count, columns, height=height, width=9, squeeze=False)
    for ax, (name, title) in zip(axes.flat, titles.items(), strict=False):
        if along is None:
            east, north = _metres(rows)
            places = {"easting": ("station", east), "northing": ("station", north)}
            draw_map(ax, xr.DataArray(rows[name], places, "station", attrs={"units": units}), title)
        else:
            ax.plot(along, rows[name], ".")
            ax.set(title=title, xlabel=label, ylabel=units)
            ax.ticklabel_format(useOffset=False, style="plain")
    for ax in axes.flat[len(titles) :]:
        ax.remove()
    return figure


def _metres(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Eastings and northings; for degrees, roughly, and from the south-west corner."""
    if "easting" in rows:
        return rows.easting.to_numpy(), rows.northing.to_numpy()
    east = np.unwrap(rows.longitude.ffill().bfill(), period=360) + 0 * rows.longitude
    east, north = 111_200 * east * np.cos(np.radians(rows.latitude.mean())), 111_200 * rows.latitude
    return (east - east.min()).to_numpy(), (north - north.min()).to_numpy()


def _along(rows: pd.DataFrame) -> tuple[str, np.ndarray | None]:
    """An axis along which to draw the stations, or None for a map."""
    if "distance" in rows:
        return "Distance (m)", rows.distance.to_numpy()
    if "easting" in rows or "longitude" in rows:
        points = np.column_stack(_metres(rows))
        if len(known := points[np.isfinite(points).all(axis=1)]) > 2:
            (breadth, length), axes = np.linalg.eigh(np.cov(known.T))
            if breadth > 0.05**2 * length:
                return "", None
            along = points @ axes[:, 1] * np.sign(axes[abs(axes[:, 1]).argmax(), 1])
            if length > 0:
                return "Distance (m)", along - np.nanmin(along)
    return "Row of stations.csv", np.arange(1, len(rows) + 1)


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.iloc[:: len(rows) // _MOST_DOTS + 1]


def _working_time(ax: Axes, times: pd.Series) -> pd.Series:
    """Label the axis, and give each time's place on it. Nights and idle weeks are cut short."""
    pauses = times.sort_values().diff() / pd.Timedelta(hours=1)
    is_night = pauses > _NIGHT
    if not is_night.any():
        _time_axis(ax, times)
        return times
    hours = pauses.mask(is_night, 2).fillna(0).cumsum()
    starts = hours[is_night | pauses.isna()]
    starts = starts.iloc[:: len(starts) // 20 + 1]
    ax.set_xticks(starts, times[starts.index].dt.strftime("%Y-%m-%d"), rotation=40, ha="right")
    ax.set(xlabel="The start of each day's work; the pauses between days are cut out")
    return hours


def _time_axis(ax: Axes, times: pd.Series) -> None:
    locator = AutoDateLocator()
    is_dated = times.min().year != UNDATED.year
    labels = ConciseDateFormatter(locator) if is_dated else DateFormatter("%H:%M")
    ax.xaxis.set(major_locator=locator, major_formatter=labels)
    ax.set(xlabel="Time by the meter's clock")
