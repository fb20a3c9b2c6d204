"""The lines along which a map was walked or flown. Positions here are easting + 1j * northing."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from gravlib._files.read import read
from gravlib._numerics import Array
from gravlib.survey._layout import is_grid, is_profile
from gravlib.survey._levelling.tracks import (
    FEWEST_READINGS,
    lines_by_geometry,
    lines_by_order,
    rows_of,
)

LEAST_COVER = 0.7  # With fewer of the stations on lines, the lines are chance or roads.
WIDEST = 0.2  # A straight line's width over its length
RETRACED = 1.4  # A name whose lines add up to this many times its length holds several.
TIE_ANGLE = np.radians(20)  # A line further than this from the common bearing is a tie line.


@dataclass(frozen=True)
class Lines:
    """The lines of a map of stations."""

    number: Array  # each station's line, or -1 for a station on none, such as a turn
    names: list[str]
    spacing: float  # m between neighbouring lines, tie lines aside
    step: float  # m between readings along a line
    bearing: float  # of the parallel lines, in degrees clockwise from the map's north
    along: Array  # each station's distance in m on that bearing, from the hindmost station
    across: Array  # and to the left of it, from the station furthest right
    heading: Array  # each line's direction in the order of its rows, as a complex unit
    is_tie: Array  # for each line
    is_ordered: bool  # whether the rows follow the lines, so that `heading` can be believed

    @property
    def axis(self) -> complex:
        """The bearing as a complex unit."""
        return complex(np.exp(1j * np.radians(90 - self.bearing)))


def find_lines(data: xr.Dataset) -> Lines | None:
    """The lines of a checked map of stations, or None if it has no two parallel lines."""
    if is_grid(data) or is_profile(data) or data.anomaly.size < 2 * FEWEST_READINGS:
        return None
    places = data.easting.values + 1j * data.northing.values
    places = places - places.mean()
    if "line" in data.coords and (named := _described(places, *_by_name(places, data.line.values))):
        return named
    walked = _described(places, lines_by_order(places))
    # Rows sorted by a coordinate can run across the true lines, in long steps.
    if walked and walked.step < 1.5 * walked.spacing:
        return walked
    return _described(places, lines_by_geometry(places)) or walked


def line_profile(data: xr.Dataset, lines: Lines, number: int) -> xr.Dataset:
    """One line as a profile. Parallel lines share the origin and direction of `distance`."""
    rows = np.flatnonzero(lines.number == number)
    distance = lines.along[rows]
    if lines.is_tie[number]:
        heading = lines.heading[number] / lines.axis
        forward = heading * np.sign(heading.imag)
        distance = ((distance + 1j * lines.across[rows]) / forward).real
    return read(data.isel(station=rows).assign_coords(distance=("station", distance)))


def _by_name(places: Array, labels: Array) -> tuple[Array, list[str]]:
    """A line for each name that is one straight line, and the lines within any other name."""
    codes, own_names = pd.factorize(labels)
    order = np.argsort(codes, kind="stable")
    walked = np.empty_like(codes)
    walked[order] = lines_by_order(places[order], breaks=np.diff(codes[order]) != 0)
    number = np.full(len(places), -1)
    names: list[str] = []
    for name, rows in zip(own_names, rows_of(codes), strict=True):
        parts = [rows[part] for part in rows_of(walked[rows])]
        turned = places[rows] / _direction(places[rows])
        length, width = np.ptp(turned.real), np.ptp(turned.imag)
        travelled = sum(abs(places[part[-1]] - places[part[0]]) for part in parts)
        if len(rows) >= 3 and width < WIDEST * length and travelled < RETRACED * length:
            parts = [rows]
        for count, part in enumerate(parts, 1):
            number[part] = len(names)
            names.append(str(name) if len(parts) == 1 else f"{name}.{count}")
    return number, names


def _direction(places: Array) -> complex:
    """The long axis of some places, pointing from the first to the last."""
    # Squaring doubles an angle, so that opposite directions add up.
    axis = np.exp(0.5j * np.angle(np.sum((places - places.mean()) ** 2)))
    return complex(axis if ((places[-1] - places[0]) / axis).real >= 0 else -axis)


def _described(places: Array, number: Array, names: list[str] | None = None) -> Lines | None:
    """The geometry of numbered lines, if they make a survey of parallel lines."""
    if np.mean(number >= 0) < LEAST_COVER:
        return None
    members = rows_of(number)
    counts = np.array([len(rows) for rows in members])
    heading = np.array([_direction(places[rows]) for rows in members])
    candidates = heading[np.argsort(counts)[-50:]]
    is_parallel = np.abs((heading / candidates[:, None]).imag) < np.sin(TIE_ANGLE)
    is_parallel = is_parallel[np.argmax(is_parallel @ counts)]
    axis = np.sqrt(np.sum((counts * heading**2)[is_parallel]))
    axis /= abs(axis) * np.sign(max(axis.real, axis.imag, key=abs))
    along, across = (places / axis).real, (places / axis).imag

    parallel = [rows for rows, keep in zip(members, is_parallel, strict=True) if keep]
    starts = np.array([along[rows].min() for rows in parallel])
    ends = np.array([along[rows].max() for rows in parallel])
    offsets = np.array([across[rows].mean() for rows in parallel])
    # Only lines that lie abreast are neighbours.
    probes = np.quantile(along, np.linspace(0.1, 0.9, 9))
    gaps = np.concatenate([np.diff(np.sort(offsets[(starts <= p) & (p <= ends)])) for p in probes])
    if not gaps.any():
        return None
    gaps = gaps[gaps > 0.1 * gaps.mean()]  # A line that was walked again is not a neighbour.
    is_next = (np.diff(number) == 0) & (np.abs(np.diff(along)) < np.median(ends - starts) / 6)
    return Lines(
        number=number,
        names=names or [str(count + 1) for count in range(len(members))],
        spacing=float(np.median(gaps)),
        step=float(np.median((ends - starts) / (counts[is_parallel] - 1))),
        bearing=float(90 - np.angle(axis, deg=True)),
        along=along - along.min(),
        across=across - across.min(),
        heading=heading,
        is_tie=~is_parallel,
        is_ordered=bool(np.mean(is_next) > 0.5),
    )
