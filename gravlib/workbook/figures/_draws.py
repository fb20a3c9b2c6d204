"""Figures of what `fit_model` returns."""

import textwrap
from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gravlib._errors import InputError
from gravlib._findings import Interval, cautions_in
from gravlib._numerics import Array
from gravlib.workbook.figures._base import COLOURS, draw_map, panels

_LETTERS_PER_INCH = 14  # of a warning under a figure


def model_fit(draws: xr.Dataset) -> Figure:
    """The stations, the fit of your own model, and the residuals, above any warnings.

    Parameters
    ----------
    draws
        From `fit_model`.

    Returns
    -------
    figure
        On a profile, the band holds 90% of the models that were drawn, without the noise.

    Examples
    --------
    >>> from gravlib import fit_model, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> draws = fit_model(path, lambda x, z, a: a / ((x - 55) ** 2 + 200), {"a": (-50, 0)})
    >>> figure = workbook.figures.model_fit(draws)
    """
    _names(draws)
    low, fitted, high = np.quantile(draws.predicted, [0.05, 0.5, 0.95], axis=0)
    observed, units = draws.observed.values, draws.observed.units
    if "station_distance" not in draws.coords:
        figure, axes = panels(1, 3, height=3.9, width=11.5)
        places = {it: ("station", draws[f"station_{it}"].values) for it in ("easting", "northing")}
        limits = {"vmin": observed.min(), "vmax": observed.max()}
        maps = {"Observed": observed, "Fitted": fitted, "Residual": observed - fitted}
        for ax, (title, values) in zip(axes, maps.items(), strict=True):
            shown = xr.DataArray(values, places, "station", attrs={"units": units})
            is_residual = title == "Residual"
            draw_map(ax, shown, title, centred=is_residual, **({} if is_residual else limits))
        return _with_warnings(figure, draws)
    figure, (above, below) = panels(2, 1, height=4.6, sharex=True, height_ratios=[3, 1])
    distance = draws.station_distance.values
    above.fill_between(distance, low, high, alpha=0.3, linewidth=0, label="90% of the models")
    above.plot(distance, fitted, label="Their median")
    above.plot(distance, draws.regional_field, "--", color="0.5", label="Regional field")
    above.plot(distance, observed, ".", color="0.1", label="Observed")
    above.set(ylabel=f"Anomaly ({units})")
    above.legend(fontsize="small", frameon=False)
    below.axhline(0, color="0.6", linewidth=0.8)
    below.plot(distance, observed - fitted, ".", color="0.2")
    below.set(xlabel="Distance (m)", ylabel=f"Residual\n({units})")
    return _with_warnings(figure, draws)


def corner(draws: xr.Dataset, truth: Mapping[str, float] | None = None) -> Figure:
    """Each parameter's draws with its 90% interval, and the parameters against each other.

    A thin, slanting cloud means that the survey fixes a combination of two, and neither alone.

    Parameters
    ----------
    draws
        From `fit_model`.
    truth
        Values to mark, by name.

    Returns
    -------
    figure
        With any of the fit's warnings under it.

    Examples
    --------
    >>> from gravlib import fit_model, workbook
    >>> path = workbook.example("synthetic_tunnel.csv")
    >>> draws = fit_model(path, lambda x, z, a: a / ((x - 55) ** 2 + 200), {"a": (-50, 0)})
    >>> figure = workbook.figures.corner(draws)
    """
    names, marks = _names(draws), dict(truth or {})
    if unknown := [name for name in marks if name not in names]:
        raise InputError(f"There is no parameter {unknown[0]!r}. Choose from {', '.join(names)}.")
    side = 1.5 + 1.8 * len(names)
    figure, axes = panels(
        len(names), len(names), height=0.9 * side, width=max(side, 5), sharex="col", squeeze=False
    )
    for (row, column), ax in np.ndenumerate(axes):
        across, up = names[column], names[row]
        if column > row:
            ax.set_visible(False)
            continue
        if column == row:
            _draw_histogram(ax, across, draws[across].values)
        else:
            ax.plot(draws[across], draws[up], ".", markersize=2, alpha=0.25, rasterized=True)
            ax.yaxis.set_major_locator(MaxNLocator(3))
            ax.tick_params(labelleft=column == 0)
            ax.set(ylabel=up if column == 0 else "")
            if up in marks:
                ax.axhline(marks[up], color=COLOURS[1], linewidth=1)
        if across in marks:
            ax.axvline(marks[across], color=COLOURS[1], linewidth=1)
        ax.xaxis.set_major_locator(MaxNLocator(3))
        ax.ticklabel_format(useOffset=False)
        ax.tick_params(labelsize="small")
        ax.set(xlabel=across if row == len(names) - 1 else "")
    return _with_warnings(figure, draws)


def _draw_histogram(ax: Axes, name: str, values: Array) -> None:
    interval = Interval.of(values)
    ax.hist(values, 30, alpha=0.7)
    ax.axvspan(interval.low, interval.high, color="0.92", zorder=0)
    # A parameter may have any unit, so its digits follow the interval alone.
    digits = int(np.clip(1 - np.floor(np.log10(interval.high - interval.low + 1e-300)), 0, 16))
    form = f",.{digits}f" if digits < 6 and abs(interval.value) < 1e8 else ".3g"
    words = f"{interval.value:{form}} ({interval.low:{form}} to {interval.high:{form}})"
    ax.set_title(f"{name}\n{words}", fontsize="small")
    ax.set(yticks=[])


def _names(draws: xr.Dataset) -> list[str]:
    if not (isinstance(draws, xr.Dataset) and "log_evidence" in draws.attrs):
        raise InputError("This figure takes the draws that fit_model returns.")
    return [str(name) for name, values in draws.items() if values.dims == ("draw",)]


def _with_warnings(figure: Figure, draws: xr.Dataset) -> Figure:
    width = int(_LETTERS_PER_INCH * figure.get_figwidth())
    lines = [textwrap.fill(f"Warning: {it}", width) for it in cautions_in(draws.attrs)]
    if lines:
        figure.supxlabel("\n".join(lines), fontsize="small", x=0.02, ha="left", parse_math=False)
    return figure
