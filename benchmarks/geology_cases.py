"""Seeded synthetic surveys over geological bodies. The fields come from Harmonica.

Each kind of body is a rule that says which points are inside it. The rule is sampled on a mesh, and
the upright prisms that result are the truth. Nothing here shares a formula with gravlib's priors.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import harmonica as hm
import numpy as np
import pandas as pd
import xarray as xr

import gravlib

ENDLESS = 1e3


@dataclass(frozen=True)
class Rock:
    """A body about x = y = 0, in any unit of length, with z down. A profile runs along x."""

    inside: Callable  # (x, y, z) -> bool, with arguments that broadcast
    half_sizes: tuple[float, float]  # of a box around it in plan
    depths: tuple[float, float]  # between which it lies
    reach: float  # half the length of a survey that suits it
    extruded: bool = False  # the same section all along y
    open_ended: bool = False  # it goes on for ever towards +x
    clutter: float = 0.0  # RMS field of lumps in the ground above it, as a share of the peak


@dataclass(frozen=True)
class Case:
    survey: xr.Dataset
    contrast: float | None
    prisms: np.ndarray  # in metres, in the body's own axes
    origin: complex  # of those axes on the survey
    turn: complex

    @property
    def top(self) -> float:
        return -self.prisms[:, 5].max()

    @property
    def centre(self) -> float:
        volumes = np.prod(self.prisms[:, 1::2] - self.prisms[:, ::2], axis=1)
        return -np.average(self.prisms[:, 4:].mean(axis=1), weights=volumes)

    def entry(self, x: float, y: float = 0.0) -> float:
        """The depth at which a vertical hole meets the body, or NaN."""
        at = (x + 1j * y - self.origin) / self.turn
        west, east, south, north, _, up = self.prisms.T
        under = (west <= at.real) & (at.real < east) & (south <= at.imag) & (at.imag < north)
        return -up[under].max() if under.any() else np.nan


def lens(rng, on_map):
    """An ellipsoid three to ten times as long as it is thick, at any dip."""
    dip, thin = rng.uniform(0, np.pi), 1 / rng.uniform(3, 10)
    strike = rng.uniform(0.6, 1.8) if on_map else rng.choice([2, 4, ENDLESS])
    half_height = np.hypot(np.sin(dip), thin * np.cos(dip))
    centre = half_height + rng.uniform(0.25, 0.9)

    def inside(x, y, z):
        along = x * np.cos(dip) + (z - centre) * np.sin(dip)
        across = (z - centre) * np.cos(dip) - x * np.sin(dip)
        return along**2 + (across / thin) ** 2 + (y / strike) ** 2 < 1

    half_width = np.hypot(np.cos(dip), thin * np.sin(dip))
    depths = (centre - half_height, centre + half_height)
    return Rock(inside, (half_width, strike), depths, half_width + 3 * centre, strike == ENDLESS)


def sheet(rng, on_map):
    """A nearly flat slab with square ends, three to ten times as wide as it is deep."""
    half, thickness, slope = rng.uniform(1.5, 5), rng.uniform(0.15, 0.7), rng.uniform(-0.1, 0.1)
    strike = half * (rng.uniform(0.6, 1.5) if on_map else rng.choice([1.5, 3, ENDLESS]))

    def inside(x, y, z):
        return (z > 1 + slope * x) & (z < 1 + thickness + slope * x)

    depths = (1 - abs(slope) * half, 1 + thickness + abs(slope) * half)
    return Rock(inside, (half, strike), depths, 1.3 * half + 4, extruded=True)


def cupola(rng, on_map):
    """A flat-floored pluton with sloping walls, and a cone or dome on its roof."""
    roof, floor = rng.uniform(0.25, 0.5), rng.uniform(0.9, 1.5)
    apex, radius, at = roof * rng.uniform(0.2, 0.6), rng.uniform(0.2, 0.45), rng.uniform(-0.4, 0.4)
    flare, power = rng.uniform(0.1, 0.6), rng.choice([1.3, 2, 4])
    strike = rng.uniform(0.8, 1.4) if on_map else rng.choice([1.3, ENDLESS])

    def inside(x, y, z):
        pluton = (z > roof) & (np.hypot(x, y / strike) < 1 + flare * (z - roof))
        return pluton | (
            z > apex + (roof - apex) * (np.hypot(x - at, y / strike) / radius) ** power
        ) & (z <= roof)

    half = 1 + flare * (floor - roof)
    return Rock(inside, (half, half * strike), (apex, floor), half + 2.2, strike == ENDLESS)


def fault(rng, on_map):
    """A bed that ends against a fault of any dip from 30°."""
    bottom, lean = 1 + rng.uniform(0.4, 3), 1 / np.tan(np.radians(rng.uniform(30, 150)))
    middle = (1 + bottom) / 2
    half = abs(lean) * (bottom - 1) / 2 + 0.2

    def inside(x, y, z):
        return x > lean * (z - middle)

    return Rock(inside, (half, ENDLESS), (1, bottom), half + 4 * middle, True, True)


def pipe(rng, on_map):
    """A diatreme: a flat-topped cone that narrows downward and plunges a little."""
    radius, height = rng.uniform(0.5, 2), rng.uniform(3, 8)
    taper, lean = rng.uniform(0.2, 0.9), rng.uniform(-0.25, 0.25)

    def inside(x, y, z):
        return np.hypot(x - lean * (z - 1), y) < radius * (1 - taper * (z - 1) / height)

    half = radius + abs(lean) * height
    return Rock(inside, (half, radius), (1, 1 + height), 2 * radius + 1.2 * height)


def tunnel(rng, on_map):
    """A round or arched tunnel under made ground."""
    radius, arched = rng.uniform(0.2, 0.5), rng.random() < 0.5

    def inside(x, y, z):
        return (np.hypot(x, z - 1) < radius) | (arched & (z > 1))

    depths = (1 - radius, 1 + radius)
    return Rock(inside, (radius, ENDLESS), depths, 4.5, True, clutter=rng.uniform(0.03, 0.07))


KINDS = {kind.__name__: kind for kind in (lens, sheet, cupola, fault, pipe, tunnel)}


@dataclass(frozen=True)
class Site:
    """41 to 61 stations on a profile, or 15 × 15 on a map, over a body at any scale and bearing."""

    rock: Rock
    scale: float
    places: np.ndarray  # complex, in the rock's unit of length
    turn: complex
    on_map: bool
    rng: np.random.Generator

    @classmethod
    def of(cls, kind: Callable, seed: int, on_map: bool) -> "Site":
        rng = np.random.default_rng([seed, *kind.__name__.encode()])
        rock, scale = kind(rng, on_map), 3 * 200 ** rng.random()
        places = _stations(rng, on_map) * rock.reach * (0.75 if on_map else 1)
        turn = np.exp(2j * np.pi * rng.random()) if on_map else rng.choice([-1, 1])
        return cls(rock, scale, places, turn, on_map, rng)

    @cached_property
    def prisms(self) -> np.ndarray:
        return self.scale * _prisms(self.rock)

    @property
    def stations(self) -> tuple:
        """In the body's own axes."""
        own = self.scale * self.places / self.turn + 0j
        return own.real, own.imag, np.zeros(own.size)

    def case(self, column, field, peak, noise, contrast, **hints) -> Case:
        """With noise and an unknown regional plane."""
        rng, places = self.rng, self.places
        slope = rng.normal(0, 0.4, 2) @ [places.real, places.imag] / np.ptp(places.real)
        values = field + peak * (rng.normal(0, 2) + slope + rng.normal(0, noise, places.size))
        origin = 500_000 + 4_000_000j if self.on_map else -self.scale * places.real.min()
        at = origin + self.scale * places
        columns = {"distance_m": at.real}
        if self.on_map:
            columns = {"easting_m": at.real, "northing_m": at.imag}
        survey = gravlib.read(pd.DataFrame(columns | {column: values}), **hints)
        return Case(survey, contrast, self.prisms, origin, self.turn)


def make_case(kind: Callable, seed: int, on_map: bool = False, noise: float = 0.02) -> Case:
    site = Site.of(kind, seed, on_map)
    rock, rng, stations = site.rock, site.rng, site.stations
    contrast = rng.choice([-1, 1]) * rng.uniform(150, 2000)
    contrasts = np.full(len(site.prisms), contrast)
    field = hm.prism_gravity(stations, site.prisms, contrasts, "g_z", parallel=False)
    peak = np.ptp(field) if rock.open_ended else np.abs(field).max()
    if rock.clutter:
        field += rock.clutter * peak * clutter(rng, stations, site.scale * rock.depths[0], on_map)
    return site.case("gravity_mgal", field, peak, noise, contrast)


def _stations(rng, on_map):
    if not on_map:
        along = np.linspace(-1, 1, rng.integers(41, 62))
        return along * rng.uniform(0.9, 1.3) + rng.uniform(-0.15, 0.15) + 0j
    nodes = np.reshape(np.meshgrid(*2 * [np.arange(-7.0, 8)]), (2, -1))
    nodes += rng.uniform(-1, 1, (2, 1)) + rng.uniform(-0.2, 0.2, nodes.shape)
    return (nodes[0] + 1j * nodes[1]) / 7 * rng.uniform(0.9, 1.2)


def _prisms(rock: Rock) -> np.ndarray:
    """One prism for each unbroken upright run of cells inside the body."""
    counts = (161, 1) if rock.extruded else (51, 31)
    east, north = (np.linspace(-h, h, n + 1) for h, n in zip(rock.half_sizes, counts, strict=True))
    down = np.linspace(*rock.depths, 201)
    middles = np.ix_(*((edges[1:] + edges[:-1]) / 2 for edges in (east, north, down)))
    cells = np.broadcast_to(rock.inside(*middles), (*counts, 200))
    changes = np.diff(cells.astype(int), prepend=0, append=0)
    (i, j, first), last = np.nonzero(changes == 1), np.nonzero(changes == -1)[2]
    if rock.open_ended:
        east[-1] = ENDLESS
    return np.column_stack(
        [east[i], east[i + 1], north[j], north[j + 1], -down[last], -down[first]]
    )


def clutter(rng, stations, cover, on_map):
    """The field of many small blocks of either sign in the cover, scaled to an RMS of 1."""
    count = 300 if on_map else 40
    x, y = (rng.uniform(axis.min(), axis.max(), count) for axis in stations[:2])
    half, top = cover * rng.uniform(0.15, 0.5, count), cover * rng.uniform(0.1, 0.4, count)
    blocks = np.column_stack([x - half, x + half, y - half, y + half, -top - 0.3 * cover, -top])
    field = hm.prism_gravity(stations, blocks, rng.normal(size=count), "g_z", parallel=False)
    return field / field.std()
