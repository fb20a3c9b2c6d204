"""Seeded synthetic surveys over known bodies. Every field comes from Harmonica, none from gravlib.

A body is a set of upright prisms, built with its centre of mass at depth 1 and then scaled to a
depth between 3 m and 3 km.
"""

from dataclasses import dataclass

import harmonica as hm
import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage

import gravlib

GRAVITY = ("sphere", "horizontal_cylinder", "vertical_cylinder")
MAGNETIC = ("dipole", "horizontal_cylinder", "thin_dyke")
ENDLESS = 1e4


@dataclass(frozen=True)
class Case:
    survey: xr.Dataset
    shape: str
    depth: float  # to the centre of mass
    top: float  # where a hole over the centre meets the body
    contrast: float


def make_case(
    seed: int,
    shapes: tuple[str, ...] = GRAVITY,
    *,
    on_map: bool = False,
    magnetic: bool = False,
    noise: float | None = None,
    errors: str = "independent",
) -> Case:
    """`noise` is a share of the anomaly's peak, by default 1 to 10%; "nothing" is a shape too."""
    rng = np.random.default_rng(seed)
    shape, depth = shapes[seed % len(shapes)], 3 * 1000 ** rng.random()
    prisms, shares, top = _body(shape, rng)
    east, north = _stations(rng, on_map)
    turn = rng.uniform(0, np.pi) if on_map else 0.0
    turned = (east + 1j * north) * np.exp(1j * turn)
    places = (depth * turned.real, depth * turned.imag, 0 * east)
    contrast = rng.choice([-1, 1]) * rng.uniform(200, 2000)
    hints = {}
    if magnetic:
        hints = {"inclination": rng.uniform(-80, 80), "declination": rng.uniform(-180, 180)}
        field = _magnetic(places, depth * prisms, shares, hints, turn, rng)
    else:
        field = hm.prism_gravity(places, depth * prisms, contrast * shares, "g_z", parallel=False)
    peak, span = np.abs(field).max(), np.ptp(east)
    regional = peak * (rng.normal(0, 5) + rng.normal(0, 0.4, 2) @ [east, north] / span)
    scatter = peak * (noise or rng.uniform(0.01, 0.1)) * _errors(errors, east, north, rng)
    values = field * (shape != "nothing") + regional + scatter
    columns = {"distance_m": depth * (east - east.min())}
    if on_map:
        columns = {"easting_m": 500_000 + depth * east, "northing_m": 4_000_000 + depth * north}
    table = pd.DataFrame(columns | {"magnetic_nt" if magnetic else "gravity_mgal": values})
    survey = gravlib.read(table, clearance=0, **hints)
    return Case(survey, shape, depth, depth * top, contrast)


def _stations(rng: np.random.Generator, on_map: bool) -> tuple[np.ndarray, np.ndarray]:
    """41 on a profile 6 to 12 depths long, or 15 × 13 on a map 5 to 8 depths wide; off-centre."""
    if not on_map:
        along = rng.uniform(6, 12) * (np.linspace(-0.5, 0.5, 41) + rng.uniform(-0.12, 0.12))
        return along, 0 * along
    nodes = np.reshape(np.meshgrid(np.arange(-7.0, 8), np.arange(-6.0, 7)), (2, -1))
    nodes += rng.uniform(-1.5, 1.5, (2, 1)) + rng.uniform(-0.2, 0.2, nodes.shape)
    return tuple(rng.uniform(5, 8) / 14 * nodes)


def _body(shape: str, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, float]:
    """Prisms, the multiple of the contrast in each, and the depth to the body's top."""
    if shape == "lump":
        return _lump(rng)
    # A round body has the field of a small core that holds all its mass.
    radius, core = rng.uniform(0.15, 0.6), 0.01
    if shape == "horizontal_cylinder":
        prisms, share = [[-core, core, -ENDLESS, ENDLESS, -1 - core, -1 + core]], np.pi / 4
        return np.array(prisms), np.array([share * (radius / core) ** 2]), 1 - radius
    if shape == "vertical_cylinder":
        return _pipe(rng)
    if shape == "thin_dyke":
        top = 2 / (1 + 3 * 10 ** rng.random())  # the bottom is 3 to 30 times as deep
        return np.array([[-core, core, -ENDLESS, ENDLESS, top - 2, -top]]), np.ones(1), top
    prisms = [[-core, core, -core, core, -1 - core, -1 + core]]
    return np.array(prisms), np.array([np.pi / 6 * (radius / core) ** 3]), 1 - radius


def _pipe(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, float]:
    top = 2 / (1 + 2 * 4 ** rng.random())  # the bottom is 2 to 8 times as deep
    radius = top * 0.15 * 6 ** rng.random()
    edges = -radius * np.cos(np.linspace(0, np.pi, 25))
    chord = np.sqrt(radius**2 - ((edges[1:] + edges[:-1]) / 2) ** 2)
    prisms = np.broadcast_arrays(edges[:-1], edges[1:], -chord, chord, top - 2, -top)
    return np.column_stack(prisms), np.ones(chord.size), top


def _lump(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, float]:
    """Up to 60 cells, grown at random and then stretched along each axis."""
    ore = np.zeros((15, 15, 15), bool)
    ore[7, 7, 7] = True
    faces = ndimage.generate_binary_structure(3, 1) * 1.0
    for _ in range(rng.integers(15, 60)):
        chance = ndimage.convolve(ore * 1.0, faces, mode="constant") ** 2 * ~ore
        ore.flat[rng.choice(ore.size, p=chance.ravel() / chance.sum())] = True
    centres = np.argwhere(ore) - np.argwhere(ore).mean(axis=0)
    sizes = rng.uniform(0.1, 0.25) * np.exp(rng.normal(0, [0.4, 0.6, 0.4]))
    sizes[2] = min(sizes[2], 0.85 / (centres[:, 2].max() + 0.5))
    low, high = ((centres + side) * sizes - [0, 0, 1] for side in (-0.5, 0.5))
    aside = np.hypot(*centres[:, :2].T)
    top = -high[aside == aside.min(), 2].max()
    return np.stack([low, high], axis=2).reshape(-1, 6), np.ones(len(low)), top


def _magnetic(
    places: tuple, prisms: np.ndarray, shares: np.ndarray, main: dict, turn: float, rng
) -> np.ndarray:
    """The total-field anomaly of a magnetisation in any direction, scaled to a peak of 200 nT."""
    vector = tuple(np.outer(rng.normal(size=3), shares))
    direction = hm.magnetic_angles_to_vec(
        1, main["inclination"], main["declination"] - np.degrees(turn)
    )
    field = np.dot(direction, hm.prism_magnetic(places, prisms, vector, "b", parallel=False))
    return 200 * field / np.abs(field).max()


def _errors(kind: str, east: np.ndarray, north: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    errors = rng.normal(size=east.size)
    if kind == "correlated":  # by 0.7 between neighbouring stations
        apart = np.hypot(east - east[:, None], north - north[:, None])
        return np.linalg.cholesky(0.7 ** (apart / np.median(np.sort(apart)[:, 1]))) @ errors
    if kind == "outliers":  # one station in twenty is off by 5 to 15 standard deviations
        wild = rng.choice(east.size, east.size // 20, replace=False)
        errors[wild] = rng.choice([-1, 1], wild.size) * rng.uniform(5, 15, wild.size)
    return errors
