"""Terrain corrections: a prism for each cell near the station, and for ever larger blocks far off.

The prisms are centred on the station, so that no step between two cells can fall beside it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from choclo.constants import GRAVITATIONAL_CONST
from choclo.prism import kernel_u
from pyproj import CRS, Transformer

from gravlib._compiled import compiled_exactly
from gravlib._earth.projection import metric_crs, parse_crs
from gravlib._errors import InputError
from gravlib._files.context import Log
from gravlib._files.fieldwork.dem import Dem
from gravlib._findings import Caution
from gravlib._numerics import Array
from gravlib._runtime import bar
from gravlib._text.templating import caution
from gravlib.survey._reduction.ground import STEP, Relief, fill_sea

_REACH = 166_700.0  # m, the outer edge of Hayford's zones
_SEA_WATER = 1030.0  # kg/m³
_HALF = 22  # blocks from the station to the edge of a ring; 2 * _HALF + 1 is a multiple of STEP
_NEAR = 2000.0  # m; ground that is missing within this is worth a warning
_BEND = 100.0  # m, or two cells if that is more: how far from a station the DEM is bent
_AT_ONCE = 20  # stations


@dataclass(frozen=True)
class Terrain:
    """What to add to each station's Bouguer anomaly, NaN if no DEM has it, and what to say."""

    mgal: Array
    notes: list[str]
    warnings: list[Caution]


def with_terrain(
    stations: pd.DataFrame, dems: list[Dem], crs: str | None, density: float, log: Log
) -> pd.DataFrame:
    """The stations with `terrain_correction_mgal`, which `bouguer_mgal` then includes."""
    places = stations.reindex(columns=["easting", "northing", "upward"]).dropna()
    if places.empty:
        raise InputError(
            "A terrain correction needs each station's height and its place on a map. Give "
            "easting and northing, or longitude and latitude, with --stations."
        )
    x, y, height = places.to_numpy().T
    system = parse_crs(crs) if crs else None
    terrain = terrain_correction(dems, list(places.index), (x, y, height), system, density)
    log.notes += [*terrain.notes, "The Bouguer anomaly includes the whole terrain correction."]
    log.warnings += terrain.warnings
    if len(places) < stations.upward.count():
        unplaced = stations.upward.dropna().index.difference(places.index).to_numpy()
        log.warn("terrain_unplaced", names=unplaced)
    mgal = pd.Series(terrain.mgal, places.index)
    return stations.assign(terrain_correction_mgal=mgal, bouguer_mgal=stations.bouguer_mgal + mgal)


def terrain_correction(
    dems: list[Dem],
    names: Sequence[str],
    places: tuple[Array, Array, Array],
    crs: CRS | None,
    density: float,
    between: tuple[float, float] = (0.0, _REACH),
) -> Terrain:
    """The correction for the ground `between` two distances from each station, on a flat Earth.

    `places` are the stations' x and y in `crs`, and the ground's height at them. The DEM is bent
    to meet each, as a station a few metres off it would stand on a tower or in a pit.
    """
    east, north, crs = _on_map(places[0], places[1], crs, dems)
    reliefs = sorted((Relief.seen_from(dem, crs) for dem in dems), key=lambda it: it.cell)
    notes = [_described(it, fill_sea(it, reliefs[at + 1 :])) for at, it in enumerate(reliefs)]
    is_dry = np.nanmin(places[2]) < -2  # as round the Dead Sea
    water = 0.0 if is_dry else _SEA_WATER / max(density, _SEA_WATER)
    if any(np.nanmin(dem.heights) < -2 for dem in dems):
        under = "dry, as a station is there" if is_dry else f"under water of {_SEA_WATER:g} kg/m³"
        notes.append(f"Assumed that ground below sea level is {under}.")
    for relief in reliefs:
        relief.build(water)
    ground, cells = _ground(reliefs, east, north)
    on = np.flatnonzero(np.isfinite(ground))
    if not on.size:
        raise InputError(_elsewhere(dems, east, north))
    rings = list(_rings(reliefs[0].cell, between[0], min(between[1], _far(reliefs, east, north))))
    offset, slack = places[2] - ground, np.maximum(2, cells / 4)
    usual = np.nanmedian(offset)
    datum = usual if abs(usual) > np.nanmedian(slack) else 0.0
    stations = np.array([east, north, ground, offset - datum, np.maximum(_BEND, 2 * cells)])
    mgal, covered = np.full((2, len(east)), np.nan)
    with bar(None, "Terrain", total=len(on)) as progress:
        for part in np.array_split(on, len(on) // _AT_ONCE + 1):
            mgal[part], covered[part] = _pull(reliefs, rings, stations[:, part, None], water)
            progress.update(len(part))
    notes.append(
        f"Terrain corrections run from {np.nanmin(mgal) * density:.3f} to "
        f"{np.nanmax(mgal) * density:.3f} mGal. They cover the DEMs out to "
        f"{between[1] / 1000:g} km at most, on a flat Earth. The stations' heights differ from the "
        f"DEM by {usual:+.1f} m at the median, and it is bent to meet each."
    )
    warnings = _warnings(np.asarray(names), np.abs(offset - usual) > slack, covered, datum)
    return Terrain(mgal * density, notes, list(warnings))


def _on_map(
    x: Array, y: Array, crs: CRS | None, dems: list[Dem]
) -> tuple[Array, Array, CRS | None]:
    """The stations in true metres, on a DEM's own map if it has such a one."""
    stated = next((it.crs for it in dems if it.crs is not None and it.crs.is_projected), None)
    source = crs or stated
    if source is None:
        return x, y, None
    target = metric_crs(x, y, source, stated)
    if target != source and (unplaced := [it.name for it in dems if it.crs is None]):
        raise InputError(
            f"{unplaced[0]} does not state its coordinate system, and the stations are not in "
            "metres on a map. Put its .prj file beside it, or give a GeoTIFF."
        )
    return *Transformer.from_crs(source, target, always_xy=True).transform(x, y), target


def _ground(reliefs: list[Relief], east: Array, north: Array) -> tuple[Array, Array]:
    """The height of the finest DEM that has one at each station, and the size of its cells."""
    ground, cells = np.full((2, len(east)), np.nan)
    for relief in reversed(reliefs):
        share, height = relief.height(east, north)
        ground[share > 0.2], cells[share > 0.2] = height[share > 0.2], relief.cell
    return ground, cells


def _far(reliefs: list[Relief], east: Array, north: Array) -> float:
    """A distance from any station that takes in every DEM."""
    corners = np.array([0, 0, -1, -1]), np.array([0, -1, 0, -1])
    x, y = np.hstack([relief.on_map(*corners) for relief in reliefs])
    return max(1.2 * float(np.hypot(x - east[:, None], y - north[:, None]).max()), _NEAR)


_Ring = tuple[float, Array, Array, Array]  # the blocks' size, offsets, and shares within reach


def _rings(size: float, nearest: float, farthest: float) -> Iterator[_Ring]:
    """A square of cells round the station, then square rings of larger blocks."""
    i, j = np.mgrid[-_HALF : _HALF + 1, -_HALF : _HALF + 1].reshape(2, -1)
    hole = -1
    while (hole + 0.5) * size < farthest:
        distance = size * np.hypot(i, j)
        share = np.clip(np.minimum(distance - nearest, farthest - distance) / size + 0.5, 0, 1)
        used = (np.maximum(abs(i), abs(j)) > hole) & (share > 0)
        yield size, size * i[used], size * j[used], share[used]
        size, hole = size * STEP, _HALF // STEP


def _pull(
    reliefs: list[Relief], rings: list[_Ring], stations: Array, water: float
) -> tuple[Array, Array]:
    """mGal for each kg/m³, and the share of the near ground that has a height."""
    east, north, ground, offset, bend = stations
    pull, found, near = np.zeros(len(east)), np.zeros(len(east)), 0.0
    for size, x, y, within in rings:
        left = np.ones((len(east), len(x)))
        level = ground + offset * np.minimum(np.hypot(x, y) / bend, 1)
        for relief in reliefs:
            share, first, second = relief.sums(east + x, north + y, size, water)
            square = (second - 2 * level * first) / np.maximum(share, 1e-12) + level**2
            taken = np.minimum(share, left)
            pull += _prisms(x, y, size, np.sqrt(np.maximum(square, 0)), taken * within)
            left -= taken
        area = size**2 * within * (np.hypot(x, y) < _NEAR)
        found, near = found + (1 - left) @ area, near + area.sum()
    return pull, found / near if near else found + 1


@compiled_exactly
def _prisms(x: Array, y: Array, size: float, heights: Array, shares: Array) -> Array:
    """A hill above the station and a valley below it both lessen gravity, and by as much."""
    pull = np.zeros(len(heights))
    for station, at in np.ndindex(heights.shape):
        top, share = heights[station, at], shares[station, at]
        if top > 0 and share > 1e-6:
            for i, j, k in np.ndindex(2, 2, 2):
                east, north, up = x[at] + (i - 0.5) * size, y[at] + (j - 0.5) * size, k * top
                corner = kernel_u(east, north, up, np.sqrt(east**2 + north**2 + up**2))
                pull[station] += share * (corner if (i + j + k) % 2 else -corner)
    return pull * GRAVITATIONAL_CONST * 1e5


def _described(relief: Relief, sea: int) -> str:
    heights = relief.dem.heights
    text = f"Terrain from {relief.dem.name}, in cells of {relief.cell:.3g} m"
    text += f", on {relief.dem.crs.name}." if relief.dem.crs else ", taken as on the stations' map."
    if sea:
        text += f" {sea:,} blank cells have a shore, and are taken as sea, at a height of 0."
    if blank := np.isnan(heights).sum():
        text += f" {blank:,} blank cells are left to another DEM, or else add nothing."
    return text


def _elsewhere(dems: list[Dem], east: Array, north: Array) -> str:
    dem = dems[0]
    return (
        f"No station lies on a DEM: they are near {east.mean():.0f}, {north.mean():.0f}, and "
        f"{dem.name} is near {dem.x.mean():.7g}, {dem.y.mean():.7g}. Check the coordinate system "
        "of each, or give the stations' longitude and latitude."
    )


def _warnings(names: Array, disagrees: Array, covered: Array, datum: float) -> Iterator[Caution]:
    if np.isnan(covered).any():
        yield caution("off_dem", names=names[np.isnan(covered)])
    if (covered < 0.9).any():
        yield caution("narrow_dem", names=names[covered < 0.9], radius=_NEAR)
    if disagrees.any():
        yield caution("dem_disagrees", names=names[disagrees])
    if datum:
        yield caution("dem_shifted", datum=datum)
