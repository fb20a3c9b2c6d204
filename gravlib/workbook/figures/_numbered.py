"""A survey with its anomalies numbered: on a map, along a profile, or on stacked profiles."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import AsinhNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, MultipleLocator

from gravlib._findings import Anomaly
from gravlib._numerics import Array
from gravlib._text.anomaly_words import Numbered
from gravlib.inversion import Answer
from gravlib.survey import remove_trend
from gravlib.workbook.figures._base import COLOURS, HALO, legend_below, map_axes, panels
from gravlib.workbook.figures._labels import label_apart
from gravlib.workbook.figures._maps import draw_cells, readings_of

Limits = Array  # [[left, right], [bottom, top]]

_WIDTH, _TALLEST = 9.0, 10.0  # inches; in this proportion a figure and its caption fill A4
_PALE = ListedColormap(colormaps["RdBu_r"](np.linspace(0.12, 0.88, 128)))  # so that black shows
_FOR_FOUR = 600  # with more numbers left over than this, four enlarged parts are too few
_OVERLAP = 0.04  # of a sheet's side, so that an anomaly on its edge can be numbered
_SQUARE = 0.9  # inches; a finer grid would crowd its UTM labels
_MOST_LINE_NAMES = 40
TARGET: dict[str, Any] = {"marker": "D", "color": "#F0E442", "markersize": 5.5, "mec": "black"}
_SMALL = {"markersize": 2.2, "markeredgewidth": 0.4, "path_effects": []}
_STYLES: dict[str, dict[str, Any]] = {
    "Doubtful": {"marker": "x", "color": "0.1", "markersize": 4, "path_effects": HALO},
    "Clear": {
        "marker": "o",
        "color": "black",
        "markersize": 4.5,
        "mec": "white",
        "markeredgewidth": 0.6,
    },
    "Target (T)": TARGET,
}


@dataclass(frozen=True, eq=False)
class NumberedFigure:
    """A figure, where on its axes each anomaly in view is marked, and which have their number."""

    figure: Figure
    ax: Axes
    places: dict[int, Array]
    numbered: set[int]


def sheets(answer: Answer, wanted: Numbered) -> Iterator[NumberedFigure]:
    """The whole survey, then enlarged parts of it where `wanted` numbers found no room."""
    whole = sheet(answer, wanted)
    yield whole
    missing = (wanted.keys() & whole.places.keys()) - whole.numbered
    splits = 2 if len(missing) < _FOR_FOUR else 3
    for part in _parts(whole.ax, splits, is_map=_is_map(answer)):
        if any(_is_within(whole.places[number], part) for number in missing):
            enlarged = sheet(answer, wanted, part + _OVERLAP * np.diff(part) * [-1, 1])
            missing -= enlarged.numbered
            yield enlarged


def sheet(
    answer: Answer, wanted: Numbered, limits: Limits | None = None, *, tallest: float = _TALLEST
) -> NumberedFigure:
    """The `wanted` anomalies are numbered in their order. The others get smaller marks."""
    draw = _on_map if _is_map(answer) else _on_profiles
    figure, ax, places = draw(answer, limits, tallest)
    view = np.array([ax.get_xlim(), ax.get_ylim()])
    places = {number: place for number, place in places.items() if _is_within(place, view)}
    for is_wanted, (label, style) in product((False, True), _STYLES.items()):
        numbers = [n for n in places if (n in wanted) == is_wanted]
        if own := [places[n] for n in numbers if _kind(answer.anomalies[n - 1]) == label]:
            marks = style | ({} if is_wanted else _SMALL)
            ax.plot(*np.transpose(own), linestyle="", label=label, zorder=5, **marks)
    ax.set(xlim=view[0], ylim=view[1])
    legend_below(ax, columns=5)
    rows = {number: row for number, row in wanted.items() if number in places}
    labels = {n: f"{n}=T{row.target}" if row.target else str(n) for n, row in rows.items()}
    bold = {number for number, row in rows.items() if row.target}
    return NumberedFigure(figure, ax, places, label_apart(ax, places, labels, bold))


def _is_map(answer: Answer) -> bool:
    return not (answer.profiles or "distance" in answer.survey.coords)


def _kind(row: Anomaly) -> str:
    return "Target (T)" if row.target else "Doubtful" if row.doubtful else "Clear"


def _is_within(place: Array, limits: Limits) -> bool:
    return bool(((limits[:, 0] <= place) & (place <= limits[:, 1])).all())


def _parts(ax: Axes, splits: int, *, is_map: bool) -> Iterator[Limits]:
    """From the top left. A profile is split only along its length."""
    columns, rows = splits, 1
    if is_map:  # parts of about the page's shape are enlarged most
        shape = np.ptp(ax.get_xlim()) / np.ptp(ax.get_ylim()) * _TALLEST / _WIDTH
        columns = int(np.clip(np.round(splits * np.sqrt(shape)), 1, splits**2))
        rows = splits**2 // columns
    across, up = np.linspace(*ax.get_xlim(), columns + 1), np.linspace(*ax.get_ylim(), rows + 1)
    for row, column in product(reversed(range(rows)), range(columns)):
        yield np.array([across[column : column + 2], up[row : row + 2]])


def _on_map(
    answer: Answer, limits: Limits | None, tallest: float
) -> tuple[Figure, Axes, dict[int, Array]]:
    residual = remove_trend(answer.survey, 1)
    points, values = readings_of(residual.easting, residual.northing, residual.anomaly)
    places = {
        number: np.array([row.easting.value, row.northing.value])
        for number, row in enumerate(answer.anomalies, 1)
        if row.easting and row.northing
    }
    if limits is None:
        everything = np.vstack([points, *places.values()])
        limits = np.transpose([everything.min(axis=0), everything.max(axis=0)])
        limits = limits + 0.02 * np.diff(limits).max() * np.array([-1, 1])
    width, height = np.diff(limits).ravel()
    inches = min((_WIDTH - 1.6) / width, (tallest - 1) / height)  # the rest is for the scales
    figure, ax = panels(height=max(inches * height, 1.5) + 1, width=_WIDTH)
    figure.set_layout_engine("compressed")
    # A page would crop a narrow map and then enlarge it, so this holds its width.
    figure.add_artist(Line2D([0, 1], [0.5, 0.5], linewidth=0))
    values = values - np.median(values)
    image = draw_cells(ax, points, values, {"cmap": _PALE, "norm": _stretch(values)}, limits)
    bar = figure.colorbar(image, ax=ax, shrink=0.8, aspect=35, pad=0.02, format="{x:,.10g}")
    bar.set_label(f"{quantity_of(answer.survey)}, less a plane ({residual.anomaly.units})")
    bar.set_ticks(_round_ticks(image.norm))
    bar.minorticks_off()
    for doubtful, colour, dashes in ((False, "black", "-"), (True, "0.3", ":")):
        if paths := [it.path for it in answer.anomalies if it.path and it.doubtful == doubtful]:
            label = "Long, doubtful" if doubtful else "Long"
            style: dict[str, Any] = {"color": colour, "linestyle": dashes, "path_effects": HALO}
            ax.add_collection(LineCollection(paths, linewidth=1.3, label=label, **style))
    ax.set(xlim=limits[0], ylim=limits[1], facecolor="0.88")
    map_axes(ax)
    # A grid to read places from, and no scale bar, which would hide the marks under it
    step = np.diff(MaxNLocator(10, steps=[1, 2, 5]).tick_values(0, 10 * _SQUARE / inches))[0]
    ax.xaxis.set_major_locator(MultipleLocator(step))
    ax.yaxis.set_major_locator(MultipleLocator(step))
    ax.grid(color="black", alpha=0.15, linewidth=0.5)
    return figure, ax, places


def quantity_of(survey: xr.Dataset) -> str:
    return "Lower sensor less upper" if survey.attrs.get("separation") else "Anomaly"


def _stretch(values: Array) -> AsinhNorm:
    """Even over the ordinary ground, and logarithmic beyond, so that weak anomalies show too."""
    reach = float(np.abs(values).max()) or 1.0
    ordinary = max(2 * float(np.median(np.abs(values))), reach / 1000)
    return AsinhNorm(ordinary, vmin=-reach, vmax=reach)


def _round_ticks(norm: Any) -> list[float]:
    reach = [float(f"{norm.inverse(share):.1g}") for share in (0.65, 0.8, 0.95)]
    return sorted({0.0, *(sign * it for it in reach for sign in (-1, 1) if it <= norm.vmax)})


def _on_profiles(
    answer: Answer, limits: Limits | None, tallest: float
) -> tuple[Figure, Axes, dict[int, Array]]:
    lines = answer.profiles or [answer.survey]
    figure, ax = panels(height=min(2.4 + 1.6 * len(lines), tallest), width=_WIDTH)
    curves = draw_stacked(ax, lines)
    places = {}
    for number, row in enumerate(answer.anomalies, 1):
        if row.distance:
            at = row.distance.value
            places[number] = np.array([at, np.interp(at, *curves[row.line])])
    ax.update_datalim(np.reshape(list(places.values()), (-1, 2)))
    ax.margins(0.02, 0.08)
    if limits is not None:
        ax.set_xlim(*limits[0])
    return figure, ax, places


def draw_stacked(ax: Axes, lines: list[xr.Dataset]) -> dict[str | None, tuple[Array, Array]]:
    """Lines one above another at one scale. Returns each one's curve as drawn, by its name."""
    quantity, units = quantity_of(lines[0]), lines[0].anomaly.units
    ax.set_xlabel("Distance (m)")
    ax.ticklabel_format(axis="x", useOffset=False)
    if len(lines) == 1:
        (line,) = lines
        ax.plot(line.distance, line.anomaly, ".-", color=COLOURS[0], linewidth=0.6, markersize=2)
        ax.set_ylabel(f"{quantity} ({units})")
        ax.ticklabel_format(useOffset=False)
        return {line.attrs.get("line_name"): (line.distance.values, line.anomaly.values)}
    lines = _side_by_side(lines)
    # Most lines then keep to their own lane, and one great anomaly does not flatten the rest.
    lane = float(f"{np.median([np.ptp(it.anomaly.values) for it in lines]) or 1:.1g}")
    curves: dict[str | None, tuple[Array, Array]] = {}
    for rank, line in enumerate(lines):
        values = line.anomaly.values
        curve = line.distance.values, rank + (values - np.median(values)) / lane
        ax.plot(*curve, color=COLOURS[2 * (rank % 2)], linewidth=0.7)
        curves[line.attrs["line_name"]] = curve
    every = -(-len(lines) // _MOST_LINE_NAMES)
    names = list(map(str, curves))[::every]
    ax.set_yticks(range(0, len(lines), every), names, parse_math=False, fontsize="small")
    ax.grid(axis="y", color="0.85", linewidth=0.5)
    ax.set_ylabel("Line")
    ax.set_title(f"{quantity}: from one line's level to the next is {lane:,.10g} {units}")
    return curves


def _side_by_side(lines: list[xr.Dataset]) -> list[xr.Dataset]:
    """In their order on the ground, as seen with the distance increasing to the right."""
    places = [it.easting.values + 1j * it.northing.values for it in lines]
    longest = max(places, key=len)
    aside = [(it.mean() / (longest[-1] - longest[0])).imag for it in places]
    return [lines[at] for at in np.argsort(aside)]
