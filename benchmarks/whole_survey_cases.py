"""Synthetic fields of buried iron, and bodies added to real surveys. The fields are Harmonica's.

An object is a short rod of five dipoles at any attitude, with a remanence of its own, so it is not
the point source that the list fits.
"""

from typing import NamedTuple

import harmonica as hm
import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

import gravlib

FIELD = (64.0, 4.0)
CLEARANCE, SEPARATION = 0.3, 0.65
LINES_APART, STEP, NOISE = 0.5, 0.2, 0.3
AROUND = 4  # the radius of an object's surroundings, in its distances from the sensor


class Objects(NamedTuple):
    """One row for each. `distance` is below the sensor, and `peak` is at the readings."""

    easting: np.ndarray
    northing: np.ndarray
    depth: np.ndarray
    distance: np.ndarray
    peak: np.ndarray
    clutter: np.ndarray  # what the survey held around it before it was added


def total_field(places, sources, moments, angles, separation=0.0):
    """In nT; with a separation, the lower sensor's less the upper's."""
    direction = hm.magnetic_angles_to_vec(1, *angles)
    east, north, up = places
    lower, upper = (
        np.dot(direction, hm.dipole_magnetic((east, north, up + rise), sources, moments, "b"))
        if rise or not is_upper
        else 0.0
        for is_upper, rise in enumerate((0.0, separation))
    )
    return lower - upper


def rod(rng, centre, length, angles):
    """Five dipoles in a row, magnetised along the main field, along the row, and at random."""
    axis = rng.normal(size=3) * [1, 1, 0.4]
    axis /= np.linalg.norm(axis)
    main = np.array(hm.magnetic_angles_to_vec(1, *angles))
    moment = main + 2 * axis * (axis @ main) + rng.normal(0, 0.5, 3)
    sources = np.reshape(centre, (3, 1)) + np.outer(axis, np.linspace(-0.4, 0.4, 5) * length)
    return tuple(sources), tuple(np.outer(moment, np.ones(5)))


def clutter_of(places, values, at):
    """The standard deviation about a plane."""
    plane = np.column_stack([np.ones(at.size), *(axis[at] - axis[at[0]] for axis in places[:2])])
    return np.std(values[at] - plane @ np.linalg.lstsq(plane, values[at])[0])


def add_objects(rng, places, ground, background, centres, distances, peaks, angles, separation):
    """The objects' summed field, and their truth. `peaks` maps an object's clutter to its peak."""
    tree = KDTree(np.column_stack(places[:2]))
    field, rows = np.zeros(tree.n), []
    for centre, distance in zip(centres, distances, strict=True):
        above = tree.query(centre)[1]
        elevation = places[2][above] - distance
        depth = ground[above] - elevation
        near = np.array(tree.query_ball_point(centre, 25 * distance))
        sources = rod(rng, [*centre, elevation], rng.uniform(0.1, 0.4) * distance, angles)
        own = total_field([axis[near] for axis in places], *sources, angles, separation)
        clutter = clutter_of(
            places, background, np.array(tree.query_ball_point(centre, AROUND * distance))
        )
        peak = peaks(clutter)
        field[near] += own * peak / np.abs(own).max()
        rows.append([*centre, depth, distance, peak, clutter])
    return field, Objects(*np.transpose(rows))


def kept_apart(places, apart):
    """Those of the places that are no nearer than `apart` to an earlier one."""
    too_near = np.zeros(len(places), bool)
    for first, second in sorted(KDTree(places).query_pairs(apart)):
        too_near[second] |= not too_near[first]
    return places[~too_near]


def walked_field(count, seed, *, side=50.0, gradiometer=False, stripes=True):
    """A square walked in zigzag, over iron and geology, as a survey and the objects' truth."""
    rng = np.random.default_rng(seed)
    separation = SEPARATION * gradiometer
    across, along = np.arange(0, side + 0.01, LINES_APART), np.arange(0, side, STEP)
    line = np.repeat(np.arange(across.size), along.size)
    way = 1 - 2 * (line % 2)
    north = np.where(way > 0, 0, side) + way * np.tile(along, across.size)
    north += rng.uniform(0, STEP, across.size)[line] + rng.normal(0, 0.01, line.size)
    east = across[line] + 0.03 * np.sin(north / 2 + rng.uniform(0, 7, across.size)[line])
    places = (east, north, np.full(line.size, CLEARANCE))
    background = geology(rng, places, side, separation) + rng.normal(0, NOISE, line.size)
    centres = kept_apart(rng.uniform(1, side - 1, (3 * count + 50, 2)), apart=1.5)[:count]
    field, truth = add_objects(
        rng,
        places,
        np.zeros(line.size),
        background,
        centres,
        CLEARANCE + rng.uniform(0.2, 1.2, len(centres)),
        lambda _: np.exp(rng.uniform(np.log(5), np.log(500))),
        FIELD,
        separation,
    )
    levels = stripes * (3 * way + rng.normal(0, 1.5, across.size)[line])
    table = {"easting_m": east, "northing_m": north + stripes * 0.08 * way}
    name = "gradient_nt" if gradiometer else "magnetic_nt"
    table[name] = field + background + levels
    hints = {"inclination": FIELD[0], "declination": FIELD[1], "clearance": CLEARANCE}
    hints |= {"separation": separation} if gradiometer else {}
    return gravlib.read(pd.DataFrame(table), **hints), truth


def geology(rng, places, side, separation):
    """Bedrock of uneven magnetisation, some 6 m down: waves of 15 to 60 m that sum to 10 nT."""
    field = np.zeros(places[0].size)
    for wavelength in np.geomspace(15, 60, 40):
        number, bearing = 2 * np.pi / wavelength, rng.uniform(0, np.pi)
        phase = number * (places[0] * np.sin(bearing) + places[1] * np.cos(bearing))
        seen = 1 - np.exp(-number * separation) if separation else 1
        field += seen * wavelength / 16 * np.cos(phase + rng.uniform(0, 2 * np.pi))
    return field


def on_real_ground(survey: xr.Dataset, seed, count, distances, times):
    """Objects whose peaks are so many `times` the clutter, added to a real magnetic map.

    Each lies within a third of the least distance of a reading. The clutter is measured without
    the survey's stripes.
    """
    rng = np.random.default_rng(seed)
    places = tuple(survey[name].values for name in ("easting", "northing", "upward"))
    stations = np.column_stack(places[:2])
    low, high = stations.min(axis=0) + 2 * distances[1], stations.max(axis=0) - 2 * distances[1]
    chosen = rng.choice(stations[((low < stations) & (stations < high)).all(axis=1)], 4 * count)
    centres = kept_apart(
        chosen + rng.uniform(-1, 1, chosen.shape) * distances[0] / 3, 4 * distances[1]
    )
    field, truth = add_objects(
        rng,
        places,
        survey.ground.values,
        gravlib.survey.level(survey).anomaly.values,
        centres[:count],
        rng.uniform(*distances, len(centres[:count])),
        lambda clutter: times * clutter,
        (survey.inclination, survey.declination),
        survey.attrs.get("separation", 0.0),
    )
    return with_field(survey, field), truth


class Lens(NamedTuple):
    easting: float
    northing: float
    half_width: float
    top: float
    contrast: float


def lens_on(survey: xr.Dataset, seed, times=6):
    """A lens of prisms under a real gravity map, so many `times` its scatter about a plane."""
    rng = np.random.default_rng(seed)
    places = tuple(survey[name].values for name in ("easting", "northing", "upward"))
    tree = KDTree(np.column_stack(places[:2]))
    half_width, top = rng.uniform(2000, 4000), rng.uniform(500, 1500)
    is_covered = tree.query_ball_point(tree.data, half_width, return_length=True) >= 12
    centre = rng.choice(tree.data[is_covered]) + rng.normal(0, 300, 2)
    ticks = np.linspace(-1.5, 1.5, 31) * half_width
    side, offsets = ticks[1] - ticks[0], (ticks + 1j * ticks[:, None]).ravel()
    turned = offsets * np.exp(1j * rng.uniform(0, np.pi)) / half_width
    inside = 1 - (turned.real / rng.uniform(1, 1.5)) ** 2 - turned.imag**2
    offsets, thickness = offsets[inside > 0], rng.uniform(0.25, 0.5) * half_width
    half = thickness * np.sqrt(inside[inside > 0])
    middle = survey.ground.values[tree.query(centre, k=4)[1]].mean() - top - thickness
    east, north = centre[0] + offsets.real, centre[1] + offsets.imag
    sides = [east - side / 2, east + side / 2, north - side / 2, north + side / 2]
    prisms = np.column_stack([*sides, middle - half, middle + half])
    unit = hm.prism_gravity(places, prisms, np.ones(len(prisms)), "g_z", parallel=False)
    contrast = times * clutter_of(places, survey.anomaly.values, np.arange(tree.n)) / unit.max()
    return with_field(survey, contrast * unit), Lens(*centre, half_width, top, contrast)


def with_field(survey: xr.Dataset, field) -> xr.Dataset:
    return survey.assign(anomaly=survey.anomaly.copy(data=survey.anomaly.values + field))


def lumpy_ground(seed, *, on_map=True, magnetic=False):
    """Drift along the lines and random waves of 6 to 60 m, with no body. 2,500 or 400 stations."""
    rng = np.random.default_rng(seed)
    ticks = np.arange(50) * 2.0
    east, north = (axis.ravel() for axis in np.meshgrid(ticks, ticks))
    east, north = (east, north) if on_map else (np.arange(400.0), np.zeros(400))
    values = rng.normal(0, 0.1, east.size) + np.cumsum(rng.normal(0, 0.02, east.size))
    slope = rng.uniform(0.3, 1)  # of the amplitudes against the wavelengths
    for wavelength in np.geomspace(6, 60, 150):
        bearing = rng.uniform(0, np.pi)
        phase = 2 * np.pi / wavelength * (east * np.sin(bearing) + north * np.cos(bearing))
        size = rng.normal(0, 0.1) * (wavelength / 20) ** slope
        values += size * np.cos(phase + rng.uniform(0, 2 * np.pi))
    table = {"easting_m": east, "northing_m": north} if on_map else {"distance_m": east}
    table |= {"magnetic_nt": 10 * values} if magnetic else {"gravity_mgal": values / 20}
    hints = {"inclination": FIELD[0], "declination": FIELD[1]} if magnetic else {}
    return gravlib.read(pd.DataFrame(table), **hints)
