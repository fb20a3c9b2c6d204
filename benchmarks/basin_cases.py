"""Synthetic basins of Harmonica's prisms, in shapes that `invert_basin` knows nothing of."""

from typing import NamedTuple

import harmonica
import numpy as np
import pandas as pd


class Case(NamedTuple):
    survey: pd.DataFrame
    settings: dict  # for `invert_basin`
    places: dict  # where the floor is known
    floor: np.ndarray


def section(rng: np.random.Generator):
    """A floor as a function of -1 to 1 across the basin: a bowl, graben, half graben, V or pair."""
    kind, peak, power = rng.integers(5), rng.uniform(-0.5, 0.5), rng.uniform(1.5, 4)
    step, tilt = rng.uniform(0.3, 0.7), rng.uniform(0.6, 1)
    knots, flip = np.linspace(-1, 1, 14), rng.choice([-1, 1])
    bumps = 1 + rng.uniform(-0.1, 0.1, knots.size)
    corners = [
        (np.linspace(-1, 1, 99), 1 - np.abs(np.linspace(-1, 1, 99)) ** power),
        ([-1, -0.96, -0.6, -0.56, 0.75, 1], [0, step, step, 1, tilt, 0]),
        ([-1, -0.93, peak, 1], [0, 1, step, 0]),
        ([-1, peak, 1], [0, 1, 0]),
        ([-1, -0.5, peak / 3, 0.5, 1], [0, 1, step * tilt, tilt, 0]),
    ][kind]
    return lambda at: np.interp(flip * at, *corners) * np.interp(at, knots, bumps)


def gravity(stations, sides, ground, floor, density, fading=None) -> np.ndarray:
    """Of columns with these (west, east, south, north), where there is any fill."""
    shares = np.linspace(0, 1, 13 if fading else 2)
    prisms, densities = [], []
    for upper, lower in zip(shares[:-1], shares[1:], strict=True):
        prisms.append(np.c_[sides, ground - lower * floor, ground - upper * floor][floor > 0])
        faded = 0.5 ** ((upper + lower) / 2 * floor / fading) if fading else np.ones(floor.size)
        densities.append((density * faded)[floor > 0])
    prisms, densities = np.vstack(prisms), np.concatenate(densities)
    return harmonica.prism_gravity(stations, prisms, densities, "g_z", parallel=False)


def observed(field, places, rng) -> np.ndarray:
    """With 1.5% noise and a regional plane."""
    size = np.abs(field).max()
    plane = sum(rng.uniform(-0.5, 0.5) * at / np.ptp(at) for at in places) + rng.uniform(-3, 3)
    return field + size * (plane + 0.015 * rng.standard_normal(field.size))


def profile(seed, *, fades=False, cut=False, cover=False, holes=0, uneven=False) -> Case:
    """`cut` ends the line over the basin's sides; `cover` lays a sheet of fill over everything."""
    rng = np.random.default_rng(seed)
    span, contrast = 10 ** rng.uniform(3, 4.5), -rng.uniform(250, 700)
    half, middle = span * rng.uniform(0.2, 0.36), span * rng.uniform(0.46, 0.54)
    depth, shape = half * rng.uniform(0.1, 0.5), section(rng)
    hills, phase = depth * rng.uniform(0, 0.15), rng.uniform(0, 6)
    ends = middle + half * rng.uniform(0.6, 1.1, 2) * [-1, 1] if cut else (0, span)
    sheet = depth * rng.uniform(0.05, 0.3) * cover

    def floor(at):
        return depth * shape((at - middle) / half) + sheet

    def ground(at):
        return 500 + hills * np.sin(7 * at / span + phase)

    edges = np.r_[-100 * span, np.linspace(-span / 4, 1.25 * span, 451), 100 * span]
    centres = np.clip((edges[1:] + edges[:-1]) / 2, -span / 4, 1.25 * span)
    count = rng.integers(30, 81)
    x = np.linspace(*ends, count) + rng.uniform(-0.3, 0.3, count) * np.ptp(ends) / count
    upward = ground(centres)[np.searchsorted(edges, x) - 1]
    sides = np.c_[edges[:-1], edges[1:], np.outer(np.ones(centres.size), [-1e3, 1e3]) * span]
    settings = {"contrast": contrast}
    if fades:
        settings["fading"] = depth * rng.uniform(0.7, 2)
    density = np.full(centres.size, contrast)
    if uneven:  # in blocks, and known only as a range
        density *= rng.uniform(0.8, 1.2, 16)[np.arange(centres.size) // 30]
        settings["contrast"] = tuple(contrast * rng.uniform(0.75, 1.33) * np.array([0.7, 1.4]))
    layers = (ground(centres), floor(centres), density, settings.get("fading"))
    values = observed(gravity((x, 0 * x, upward), sides, *layers), [x], rng)
    if holes:
        at = np.clip(middle + half * rng.uniform(-0.9, 0.9, holes), x[0], x[-1])
        settings["boreholes"] = pd.DataFrame({"distance_m": at, "bottom_m": floor(at)})
    survey = pd.DataFrame({"distance_m": x, "elevation_m": upward, "gravity_mgal": values})
    known = np.linspace(x[0], x[-1], 200)
    return Case(survey, settings, {"distance": known}, floor(known))


def open_profile(seed, *, half_graben=False, holes=True) -> Case:
    """A valley under a thick, tilted cover, or a half-graben. There may be a hole at each end."""
    rng = np.random.default_rng([seed, half_graben])
    span, contrast = 10 ** rng.uniform(3, 4.5), -rng.uniform(250, 700)
    depth, shape, flip = span * rng.uniform(0.02, 0.08), section(rng), rng.random() < 0.5
    covers, half = rng.uniform([0, 0.5], [0.5, 2]), rng.uniform(0.15, 0.3)
    fault, wall, far = rng.uniform([0.25, 0.01, 0.4], [0.6, 0.2, 1.4])

    def floor(at):
        share = 1 - at / span if flip else at / span
        if half_graben:
            return depth * np.interp(share, [fault, fault + wall, 1.2], [0, 1, far])
        return depth * (shape((share - 0.5) / half) + np.interp(share, [-0.2, 1.2], covers))

    edges = np.r_[-100 * span, np.linspace(-span / 4, 1.25 * span, 451), 100 * span]
    centres = (edges[1:] + edges[:-1]) / 2
    sides = np.c_[edges[:-1], edges[1:], np.outer(np.ones(centres.size), [-1e3, 1e3]) * span]
    x = np.linspace(0, span, rng.integers(30, 81))
    field = gravity((x, 0 * x, 0 * x), sides, 0 * centres, floor(centres), contrast)
    values = observed(field - field.max(), [x], rng)
    settings = {"contrast": contrast}
    if holes:
        at = span * rng.uniform([0, 0.93], [0.07, 1])
        settings["boreholes"] = pd.DataFrame({"distance_m": at, "bottom_m": floor(at)})
    known = np.linspace(0, span, 200)
    survey = pd.DataFrame({"distance_m": x, "gravity_mgal": values})
    return Case(survey, settings, {"distance": known}, floor(known))


def basin_map(seed, count=22, *, regular=False, prisms=60) -> Case:
    """An oval basin at any strike, or one time in three a valley that runs off the map."""
    rng = np.random.default_rng(seed)
    span, contrast = 10 ** rng.uniform(3.3, 4.5), -rng.uniform(250, 700)
    half, strike, shape = span * rng.uniform(0.2, 0.3), rng.uniform(0, np.pi), section(rng)
    depth = half * rng.uniform(0.1, 0.5)
    length = span * (0.9 if rng.random() < 1 / 3 else rng.uniform(0.3, 0.42))

    def floor(east, north):
        turned = (east - span / 2 + 1j * (north - span / 2)) * np.exp(1j * strike)
        taper = np.sqrt(np.maximum(1 - (turned.imag / length) ** 2, 1e-12))
        return depth * shape(turned.real / half / taper) * taper * (taper > 1e-3)

    def nodes(axis):
        return [at.ravel() for at in np.meshgrid(axis, axis)]

    step = span / prisms
    x, y = nodes(np.arange(-span / 2, 1.5 * span, step) + step / 2)
    sides = np.c_[x - step / 2, x + step / 2, y - step / 2, y + step / 2]
    east, north = nodes(np.linspace(0, span, count))
    if not regular:
        east, north = (at + rng.uniform(-0.4, 0.4, at.size) * span / count for at in (east, north))
    field = gravity((east, north, 0 * east), sides, 0 * x, floor(x, y), contrast)
    values = observed(field, [east, north], rng)
    survey = pd.DataFrame({"easting_m": east, "northing_m": north, "gravity_mgal": values})
    known = dict(
        zip(["easting", "northing"], nodes(np.linspace(0.02, 0.98, 50) * span), strict=True)
    )
    return Case(survey, {"contrast": contrast}, known, floor(*known.values()))
