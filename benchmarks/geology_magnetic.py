"""Seeded synthetic magnetic surveys over geological bodies. The fields come from Harmonica.

The main field has any inclination. Each body has a remanence in a random direction, a third to
twice as strong as its induced magnetisation.
"""

from collections.abc import Callable

import harmonica as hm
import numpy as np
from geology_cases import ENDLESS, Case, Rock, Site


def _lean(rng, least_dip):
    return 1 / np.tan(np.radians(rng.uniform(least_dip, 180 - least_dip)))


def thick_dyke(rng, on_map):
    """One to four times as wide as its cover is thick. It may swell or pinch with depth."""
    half, lean, height, swell = (
        *(rng.uniform(0.5, 2), _lean(rng, 40)),
        *rng.uniform([4, -0.4], [15, 0.4]),
    )

    def inside(x, y, z):
        return np.abs(x - lean * (z - 1)) < half * (1 + swell * (z - 1) / height)

    box = 1.4 * half + abs(lean) * height
    return Rock(inside, (box, ENDLESS), (1, 1 + height), 2 * half + 8, extruded=True)


def contact(rng, on_map):
    """Magnetic basement that ends against a fault, which flattens a little with depth."""
    lean, height = _lean(rng, 45), rng.uniform(3, 12)

    def inside(x, y, z):
        return x > lean * (z - 1) * (1 + 0.3 * (z - 1) / height)

    return Rock(inside, (1.3 * abs(lean) * height + 0.5, ENDLESS), (1, 1 + height), 11, True, True)


def dipping_sheet(rng, on_map):
    """A bed with square ends and a limited strike, dipping at 20° to 70°."""
    dip, length, thickness = np.radians(rng.uniform(20, 70)), *rng.uniform([2.5, 0.4], [6, 1])
    strike = rng.uniform(1.5, 4) if on_map else rng.choice([4, 8, ENDLESS])
    half, middle = (
        length / 2 * np.cos(dip),
        1 + (length * np.sin(dip) + thickness * np.cos(dip)) / 2,
    )

    def inside(x, y, z):
        along = x * np.cos(dip) + (z - middle) * np.sin(dip)
        across = (z - middle) * np.cos(dip) - x * np.sin(dip)
        return (np.abs(along) < length / 2) & (np.abs(across) < thickness / 2)

    return Rock(inside, (half + thickness, strike), (1, 2 * middle - 1), half + 7, extruded=True)


def plunging_pipe(rng, on_map):
    """A flat-topped pipe that narrows downward, and plunges at 50° or more."""
    radius, height, taper = rng.uniform([0.6, 4, 0], [2, 9, 0.6])
    lean = _lean(rng, 50)

    def inside(x, y, z):
        return np.hypot(x - lean * (z - 1), y) < radius * (1 - taper * (z - 1) / height)

    return Rock(inside, (radius + abs(lean) * height, radius), (1, 1 + height), 2 * radius + 5)


KINDS = {kind.__name__: kind for kind in (thick_dyke, contact, dipping_sheet, plunging_pipe)}


def make_case(kind: Callable, seed: int, on_map: bool = False, noise: float = 0.02) -> Case:
    site = Site.of(kind, seed, on_map)
    field, hints = field_of(site, site.prisms, np.ones(len(site.prisms)))
    return site.case("magnetic_nt", field, np.abs(field).max(), noise, None, **hints)


def field_of(site: Site, prisms: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, dict]:
    """Of prisms with these shares of the magnetisation; and the hints for `read`."""
    rng = site.rng
    inclination, declination = rng.uniform(-90, 90), rng.uniform(-180, 180)
    # In the body's own axes. A profile may run on any bearing, and is not told it.
    main = np.array(
        hm.magnetic_angles_to_vec(1, inclination, declination + np.angle(site.turn, deg=True))
    )
    remanence = rng.normal(size=3)
    remanence *= 6 ** rng.random() / 3 / np.linalg.norm(remanence)
    vector = tuple(np.outer(main + remanence, shares))
    field = main @ hm.prism_magnetic(site.stations, prisms, vector, "b", parallel=False)
    return field, {"inclination": inclination, "declination": declination, "clearance": 0}
